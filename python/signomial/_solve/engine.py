"""Chooses a method for a form, and keeps Rust's workspace from one solve to the next."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._compile.form import Form
from signomial._native import Workspace
from signomial._solve import default_method, paper_method
from signomial._solve.outcome import OPTIMAL, STATUS, Outcome, Outcomes
from signomial._solve.population import Population, Stage
from signomial._solve.run import PLAIN_RUN, Run


class _Bench:
    """A workspace, and the form that it holds."""

    __slots__ = ("backend", "form", "stage", "workspace")

    def __init__(self, form: Form, backend: str) -> None:
        self.form, self.backend = form, backend
        self.stage: Stage | None = None
        self.workspace = Workspace(
            form.row_starts,
            form.term_starts,
            form.columns,
            form.exponents,
            form.coefficients,
            form.equality,
            form.maximize,
            form.lower,
            form.upper,
        )

    def load(self, form: Form) -> None:
        if not self.workspace.set_coefficients(form.coefficients):
            self.stage = None
        self.form = form

    def populate(self, run: Run, log_starts: Floats, coefficients: Floats | None) -> Population:
        if self.stage is None:
            self.stage = Stage(self.workspace, run.limits)
        return Population(self.stage, run, log_starts, coefficients)


class Engine:
    """Solves forms. Those that share their `columns` array share one presolve and one ordering.

    Starts are `ln x` over all columns, with NaN for a variable that has no start. `near` says
    that they are optima of a nearby problem, to be followed rather than searched from.
    Several threads may use one engine at once. It pickles as a new one.
    """

    __slots__ = ("_idle",)

    def __init__(self) -> None:
        self._idle: list[_Bench] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, ()

    def solve(
        self, form: Form, run: Run = PLAIN_RUN, log_start: Floats | None = None, near: bool = False
    ) -> Outcome:
        bench = self._take(form, run.options.backend)
        if bench.workspace.is_geometric and run.options.method != "pseudo_dual":
            run.phase = "path"
            record = bench.workspace.solve(run.limits, near)
        else:
            starts = _no_start(form) if log_start is None else log_start[None]
            record = _solve_alike(bench, run, None, starts, near, None, is_search=False)[0]
        self._idle.append(bench)
        return Outcome(record, len(form.lower))

    def solve_many(
        self,
        form: Form,
        run: Run = PLAIN_RUN,
        *,
        coefficients: Floats | None = None,
        log_starts: Floats | None = None,
        near: bool = False,
        looseness: Floats | None = None,
    ) -> Outcomes:
        """Solves for each row of `coefficients`, from each row of `log_starts`, or both in step.

        One row of starts serves all coefficients. `looseness` multiplies each start's first z_tol.
        Memory grows with the rows, so the caller chunks; an answer does not depend on the threads.
        """
        starts = _no_start(form) if log_starts is None else np.ascontiguousarray(log_starts, float)
        if coefficients is not None:
            coefficients = np.ascontiguousarray(coefficients, float)
        with self._borrowed(form, run.options.backend) as bench:
            records = self._solve_batch(bench, run, coefficients, starts, near, looseness)
        return Outcomes(records, len(form.lower))

    def is_geometric(self, form: Form) -> bool:
        """Whether the form is a GP after presolve, so that one solve is global."""
        with self._borrowed(form) as bench:
            return bench.workspace.is_geometric

    def centre(self, form: Form, log_start: Floats | None = None) -> Floats:
        """The `ln x` at which terms and constraints balance best; it moves with the units."""
        with self._borrowed(form) as bench:
            return bench.workspace.centre(_no_start(form)[0] if log_start is None else log_start)

    def derivative(self, form: Form, outcome: Outcome, changes: Floats) -> Floats:
        """How the optimal `ln x` moves as the `ln|coefficients|` move by `changes`."""
        with self._borrowed(form) as bench:
            return bench.workspace.derivative(outcome.record, np.ascontiguousarray(changes))

    def undetermined(self, form: Form, outcome: Outcome) -> Flags:
        """The columns that can move without leaving the optimum. Costs one factorisation."""
        with self._borrowed(form) as bench:
            return bench.workspace.undetermined(outcome.record)

    def _take(self, form: Form, backend: str | None) -> _Bench:
        """With no `backend`, any will do."""
        try:
            bench = self._idle.pop()
        except IndexError:
            return _Bench(form, backend or "auto")
        if bench.form.columns is not form.columns or backend not in (None, bench.backend):
            return _Bench(form, backend or "auto")
        if bench.form is not form:
            bench.load(form)
        return bench

    @contextmanager
    def _borrowed(self, form: Form, backend: str | None = None) -> Iterator[_Bench]:
        bench = self._take(form, backend)
        yield bench
        self._idle.append(bench)

    def _solve_batch(
        self,
        bench: _Bench,
        run: Run,
        coefficients: Floats | None,
        starts: Floats,
        near: bool,
        looseness: Floats | None,
    ) -> Floats:
        if coefficients is None:
            return _solve_alike(bench, run, None, starts, near, looseness)
        count, form = len(coefficients), bench.form
        records = np.empty((count, bench.workspace.record_length))
        if run.options.method == "pseudo_dual":  # for study only: it has no batched form
            for record, own in zip(records, coefficients, strict=True):
                bench.load(replace(form, coefficients=own))
                record[:] = paper_method.solve_pseudo_dual(bench.workspace, run)
            return records
        left = np.arange(count)
        # A point that needs another presolve, as when a coefficient changes sign, waits its turn.
        while len(left):
            bench.load(replace(form, coefficients=coefficients[left[0]].copy()))
            own_starts = starts if len(starts) == 1 else starts[left]
            own_looseness = None if looseness is None else looseness[left]
            is_first = len(left) == count
            own = coefficients if is_first else coefficients[left]
            found = _solve_alike(bench, run, own, own_starts, near, own_looseness)
            if is_first:
                records = found
            else:
                records[left] = found
            left = left[1:][found[1:, STATUS] < OPTIMAL]
        return records


def _no_start(form: Form) -> Floats:
    return np.full((1, len(form.lower)), np.nan)


def _solve_alike(
    bench: _Bench,
    run: Run,
    coefficients: Floats | None,
    starts: Floats,
    near: bool,
    looseness: Floats | None,
    is_search: bool = True,
) -> Floats:
    """The records of the points that suit the bench's presolve; the others' status is negative."""
    workspace, options = bench.workspace, run.options
    if options.method == "pseudo_dual":
        return paper_method.solve_pseudo_dual(workspace, run)[None].repeat(len(starts), axis=0)
    if workspace.is_geometric:
        if coefficients is None:
            return workspace.solve(run.limits, near)[None].repeat(len(starts), axis=0)
        return workspace.solve_batch(run.limits, coefficients)

    population = bench.populate(run, starts, coefficients)
    records = np.full((len(population), workspace.record_length), -1.0)
    if coefficients is not None:
        population = population.select(~np.isnan(population.side_logs[:, 0]))
    scales = 1.0 if looseness is None else looseness[population.index]
    if options.method == "condensation":
        paper_method.solve(population, scales, records)
    else:
        # Among many starts, each must answer for its own basin.
        restarts = coefficients is not None or not is_search
        default_method.solve(population, scales, near, restarts, records)
    return records
