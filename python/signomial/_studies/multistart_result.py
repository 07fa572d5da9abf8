"""What a search from many starts found."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from signomial._arrays import Floats, Indices
from signomial._caching import cached_property
from signomial._compile.compiled import Instance
from signomial._results.wording import agree, counted, headed
from signomial._solution.solution import Solution
from signomial._solve import state
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.record import fields_of, status_codes, status_names
from signomial._status import Status, Stopped
from signomial._studies import tables
from signomial._studies.grid import Grid
from signomial._studies.starts import ListedStarts, Starts

# What a print lists: it should fit on a screen.
SHOWN_OPTIMA = 10
SHOWN_VARIABLES = 4


class Multistart:
    """The result of `Problem.multistart`. Its arrays have an entry for each start."""

    __module__ = "signomial"

    def __init__(
        self,
        engine: Engine,
        instance: Instance,
        plan: Starts,
        *,
        objective: Floats,
        codes: NDArray[np.int8],
        basins: Indices,
        optima: list[Outcome],
        best: Outcome,
        was_stopped: Stopped,
        options: Options,
    ) -> None:
        self._engine, self._instance, self._plan, self._options = engine, instance, plan, options
        self._objective, self._codes, self._basins = objective, codes, basins
        self._optima, self._best, self._was_stopped = optima, best, was_stopped

    @property
    def objective(self) -> Floats:
        """The optimum that each start reached; NaN if it reached none."""
        return _read_only(self._objective)

    @property
    def status(self) -> NDArray[np.str_]:
        """How each start ended, as strings that compare equal to a `Status`."""
        return status_names(self._codes)

    @property
    def basins(self) -> Indices:
        """The place in `optima` of the optimum that each start reached; -1 if it reached none."""
        return _read_only(self._basins)

    @property
    def shares(self) -> Floats:
        """For each of `optima`, the fraction of all starts that reached it."""
        return self._counts() / len(self)

    @cached_property
    def optima(self) -> list[Solution]:
        """The distinct optima, best first."""
        return [self._solution(outcome) for outcome in self._optima]

    @cached_property
    def best(self) -> Solution:
        """The best optimum, unless a start showed that the problem is unbounded.

        If no start found an optimum, this is the end that says most, with its own status.
        """
        return self._solution(self._best)

    @cached_property
    def starts(self) -> Floats:
        """Starts x variables, in the order of `problem.variables`; NaN was left to the solver."""
        return _read_only(self._plan.open()(len(self)))

    def __len__(self) -> int:
        return len(self._objective)

    def __repr__(self) -> str:
        return f"<Multistart: {self._title()}>"

    def __str__(self) -> str:
        return tables.as_text(self._title(), *self._table())

    def _repr_html_(self) -> str:
        return tables.as_html(self._title(), *self._table())

    def __getstate__(self) -> dict[str, Any]:
        """Sampled starts are written out, as a later release may sample others."""
        source = self._plan.source if isinstance(self._plan, ListedStarts) else None
        return {
            "version": state.VERSION,
            "problem": self._instance,
            "starts": source.to_data() if isinstance(source, Grid) else self.starts,
            "objective": self._objective,
            "status": self.status,
            "basins": self._basins,
            "optima": [state.outcome_to_data(outcome) for outcome in self._optima],
            "best": state.outcome_to_data(self._best),
            "options": state.options_to_data(self._options),
            "was_stopped": self._was_stopped,
        }

    def __setstate__(self, given: object) -> None:
        data = state.checked_state(given, "multistart")
        starts, fields = data["starts"], fields_of(data["problem"].form)
        source = Grid.from_data(starts) if isinstance(starts, dict) else starts
        Multistart.__init__(
            self,
            Engine(),
            data["problem"],
            ListedStarts(len(data["objective"]), source),
            objective=data["objective"],
            codes=status_codes(data["status"]),
            basins=data["basins"],
            optima=[state.outcome_from_data(each, fields) for each in data["optima"]],
            best=state.outcome_from_data(data["best"], fields),
            was_stopped=data["was_stopped"],
            options=Options.from_keywords(data["options"]),
        )

    def _solution(self, outcome: Outcome) -> Solution:
        return Solution(self._engine, self._instance, outcome, self._options, self._was_stopped)

    def _counts(self) -> Indices:
        return np.bincount(self._basins + 1, minlength=len(self._optima) + 1)[1:]

    def _title(self) -> str:
        count = len(self._optima)
        found = f"{count:,} {agree(count, 'optimum', 'distinct optima')}" if count else "no optimum"
        return f"{found} from {counted(len(self), 'start')}"

    def _table(self) -> tuple[list[list[str]], list[str]]:
        notes = []
        if len(self._optima) > SHOWN_OPTIMA:
            notes.append(f"... and {len(self._optima) - SHOWN_OPTIMA:,} more")
        if (self._basins < 0).any():
            notes.append(f"No optimum from: {tables.tally(self._codes[self._basins < 0])}")
        if self._best.status is Status.UNBOUNDED:
            notes.append("The problem is unbounded; print(runs.best) says how.")
        shown = self._optima[:SHOWN_OPTIMA]
        if not shown:
            return [], notes
        blocks = self._instance.compiled.layout.variables
        log_x = np.array([outcome.log_x[: blocks.size] for outcome in shown])
        x = np.array([outcome.x for outcome in shown])
        # The variables that tell the optima apart best.
        with np.errstate(all="ignore"):
            shares = np.ptp(x, axis=0) / np.abs(x).max(axis=0)
            spread = np.where(self._instance.form.real, shares, np.ptp(log_x, axis=0))
        columns = np.sort(np.argsort(-spread, kind="stable")[:SHOWN_VARIABLES])
        objective = headed("objective", self._instance.compiled.layout.objective_unit)
        names = [headed(blocks.name_at(column), blocks.unit_at(column)) for column in columns]
        rows = [["", objective, "status", "starts", "share", *names]]
        for place, (outcome, count) in enumerate(zip(shown, self._counts(), strict=False)):
            summary = (
                f"{outcome.objective:.8g}",
                outcome.status,
                f"{count:,}",
                f"{100 * count / len(self):.3g}%",
            )
            rows.append([str(place), *summary, *map(tables.number, x[place, columns])])
        return rows, notes


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
