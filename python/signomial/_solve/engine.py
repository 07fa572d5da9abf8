"""Chooses a method for a form, and keeps Rust's workspace from one solve to the next."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._compile.form import Form
from signomial._errors import ModelError
from signomial._solve import default_method, paper_method
from signomial._solve.loaded_form import LoadedForm
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.population import Population
from signomial._solve.proof import among_cases, prove, search
from signomial._solve.record import fields_of
from signomial._solve.run import PLAIN_RUN, Run
from signomial._status import Status


class Engine:
    """Solves forms. Those that share their `columns` array share one presolve and one ordering.

    A start has a value for each variable, and NaN for one that has none. `near` says that starts
    are optima of a nearby problem, to be followed rather than searched from.
    Several threads may use one engine at once. It pickles as a new one.
    """

    __slots__ = ("_idle",)

    def __init__(self) -> None:
        self._idle: list[LoadedForm] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, ()

    def solve(
        self, form: Form, run: Run = PLAIN_RUN, start: Floats | None = None, near: bool = False
    ) -> Outcome:
        if form.discrete is not None:
            return self.prove(form, run, start, near)
        loaded = self._take(form, run.options.backend)
        if loaded.route == "geometric" and run.options.method != "pseudo_dual":
            run.phase = "path"
            record = loaded.workspace.solve(run.limits, near)
        else:
            starts = _as_starts(form, start)
            record = _solve_alike(loaded, run, None, starts, near, None, is_search=False).rows[0]
        outcome = Outcome(record, loaded.fields)
        if loaded.route == "written" and not near:
            outcome = among_cases(loaded, run, outcome)
        self._idle.append(loaded)
        return outcome

    def prove(
        self, form: Form, run: Run, start: Floats | None = None, near: bool = False
    ) -> Outcome:
        """A plain solve, and then the search for the global optimum from its answer."""
        first = self.solve(form if form.discrete is None else form.relaxed(), run, start, near)
        return self.prove_from(form, run, first)

    def prove_from(self, form: Form, run: Run, first: Outcome) -> Outcome:
        with self._borrowed(form, run.options.backend) as loaded:
            return prove(loaded, run, first)

    def solve_many(
        self,
        form: Form,
        run: Run = PLAIN_RUN,
        *,
        coefficients: Floats | None = None,
        starts: Floats | None = None,
        near: bool = False,
        looseness: Floats | None = None,
    ) -> Outcomes:
        """Solves for each row of `coefficients`, from each row of `starts`, or both in step.

        One row of starts serves all coefficients. `looseness` multiplies each start's first z_tol.
        Memory grows with the rows, so the caller chunks; an answer does not depend on the threads.
        """
        starts = _as_starts(form, starts)
        if form.discrete is not None:
            return self._search_each(form, run, coefficients, starts)
        with self._borrowed(form, run.options.backend) as loaded:
            if coefficients is None:
                return _solve_alike(loaded, run, None, starts, near, looseness)
            coefficients = np.ascontiguousarray(coefficients, float)
            return _solve_batch(loaded, run, coefficients, starts, near, looseness)

    def follow(self, form: Form, coefficients: Floats, start: Floats) -> Outcomes:
        """Newton's method on the written form, for each row of coefficients, from one optimum."""
        with self._borrowed(form) as loaded:
            return loaded.solve_written(
                PLAIN_RUN, np.ascontiguousarray(coefficients), _as_starts(form, start), near=True
            )

    def is_geometric(self, form: Form) -> bool:
        """Whether the form is a GP after presolve, so that one solve is global."""
        with self._borrowed(form) as loaded:
            return loaded.route == "geometric" and form.discrete is None

    def is_infeasible(self, form: Form, most_nodes: int) -> bool:
        """Whether a search of so many nodes proves that no choice is feasible."""
        with self._borrowed(form) as loaded:
            found = search(loaded, PLAIN_RUN, _as_starts(form, None)[0], most_nodes=most_nodes)
        return found.status is Status.INFEASIBLE

    def centre(self, form: Form, start: Floats | None = None) -> Floats:
        """The point at which terms and constraints balance best; it moves with the units.

        If the form is not multiplied out, it is the start as given.
        """
        with self._borrowed(form) as loaded:
            return loaded.workspace.centre(_as_starts(form, start)[0])

    def derivative(self, form: Form, outcome: Outcome, changes: Floats) -> Floats:
        """How the optimal `ln x` moves as the `ln|coefficients|` move by `changes`."""
        with self._borrowed(form) as loaded:
            return loaded.workspace.derivative(outcome.rows, np.ascontiguousarray(changes))

    def undetermined(self, form: Form, outcome: Outcome) -> Flags:
        """The variables that can move without leaving the optimum. Costs one factorisation."""
        with self._borrowed(form) as loaded:
            return loaded.workspace.undetermined(outcome.rows)

    def _search_each(
        self, form: Form, run: Run, coefficients: Floats | None, starts: Floats
    ) -> Outcomes:
        if coefficients is None:  # a search covers every start
            return self.solve(form, run, starts[0]).repeated(len(starts))
        outcomes = Outcomes.without_points(len(coefficients), fields_of(form))
        for at, own in enumerate(np.array(coefficients, float)):
            start = starts[at % len(starts)]
            outcomes.rows[at] = self.solve(form.with_coefficients(own), run, start).rows
        return outcomes

    def _take(self, form: Form, backend: str | None) -> LoadedForm:
        """With no `backend`, any will do."""
        try:
            loaded = self._idle.pop() if self._idle else None
        except IndexError:  # another thread was quicker
            loaded = None
        if (
            loaded is None
            or loaded.form.columns is not form.columns
            or backend not in (None, loaded.backend)
        ):
            return LoadedForm(form, backend or "auto")
        if loaded.form is not form:
            loaded.load(form)
        return loaded

    @contextmanager
    def _borrowed(self, form: Form, backend: str | None = None) -> Iterator[LoadedForm]:
        loaded = self._take(form, backend)
        yield loaded
        self._idle.append(loaded)


def _as_starts(form: Form, starts: Floats | None) -> Floats:
    if starts is None:
        return np.full((1, len(form.lower)), np.nan)
    return np.ascontiguousarray(starts if starts.ndim > 1 else starts[None], float)


def _solve_batch(
    loaded: LoadedForm,
    run: Run,
    coefficients: Floats,
    starts: Floats,
    near: bool,
    looseness: Floats | None,
) -> Outcomes:
    """A point that needs another presolve, as when a coefficient changes sign, waits its turn."""
    form, count = loaded.form, len(coefficients)
    outcomes, left = Outcomes.blank(0, loaded.fields), np.arange(count)
    while len(left):
        loaded.load(form.with_coefficients(coefficients[left[0]].copy()))
        is_first = len(left) == count
        own = coefficients if is_first else coefficients[left]
        own_starts = starts if len(starts) == 1 else starts[left]
        own_looseness = None if looseness is None else looseness[left]
        found = _solve_alike(loaded, run, own, own_starts, near, own_looseness)
        if is_first:
            outcomes = found
        else:
            outcomes.put(left, found)
        if run.is_over:
            outcomes.abandon(outcomes.is_pending, run.stop_status)
            break
        left = left[1:][found.is_pending[1:]]
    return outcomes


def _solve_alike(
    loaded: LoadedForm,
    run: Run,
    coefficients: Floats | None,
    starts: Floats,
    near: bool,
    looseness: Floats | None,
    is_search: bool = True,
) -> Outcomes:
    """Solves the points that suit the loaded form's presolve, and leaves the others pending."""
    workspace, method = loaded.workspace, run.options.method
    if loaded.route == "written" and (method == "auto" or not workspace.has_flat_form):
        if method != "auto":
            raise ModelError(
                f'method="{method}" needs sums of terms in positive variables, and this model is '
                "not multiplied out to those: it has a real variable, exp or log, a part that may "
                "be zero or negative, or too many terms; use the default method"
            )
        return loaded.solve_written(run, coefficients, starts, near, same_route=True)
    if method == "pseudo_dual":
        first = paper_method.solve_pseudo_dual(loaded, run)
        if coefficients is None:
            return first.repeated(len(starts))
        outcomes = Outcomes.blank(len(coefficients), loaded.fields)  # it has no batched form
        outcomes.rows[0] = first.rows
        return outcomes
    if loaded.route == "geometric":
        if coefficients is None:
            return Outcome(workspace.solve(run.limits, near), loaded.fields).repeated(len(starts))
        return Outcomes(workspace.solve_batch(run.limits, coefficients), loaded.fields)

    population = Population(loaded, run, starts, coefficients)
    if coefficients is not None:
        population = population.select(~np.isnan(population.side_logs[:, 0]))
    scales = 1.0 if looseness is None else looseness[population.index]
    if method == "condensation":
        found = paper_method.solve(population, scales)
    else:
        # Among many starts, each must answer for its own basin.
        restarts = coefficients is not None or not is_search
        found = default_method.solve(population, scales, near, restarts)
    if coefficients is None:
        return found
    outcomes = Outcomes.blank(len(coefficients), loaded.fields)
    outcomes.put(population.index, found)
    return outcomes
