"""How a search for the global optimum went, and that as plain data."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, get_args

import numpy as np

# The gap is closed, or the problem infeasible or unbounded; the time ran out; the watcher or
# Ctrl-C ended it; the bound can rise no further; a part of the model has no relaxation.
Ending = Literal["settled", "time_limit", "stopped", "blocked", "no_relaxation"]


class Standing(NamedTuple):
    """How a search stands. `best` and `bound` are NaN, and `gap` infinite, until there is one."""

    seconds: float
    best: float
    bound: float
    gap: float
    nodes: int
    open: int
    relaxations: int


class Search(NamedTuple):
    ending: Ending
    # The last is how it ended. It is empty if no search was needed, or there was no time for one.
    history: tuple[Standing, ...] = ()
    missing_bounds: tuple[tuple[int, bool], ...] = ()  # a variable, and whether it is the upper

    def to_data(self) -> dict[str, Any]:
        return {
            "ending": self.ending,
            "history": np.array(self.history, float).ravel(),
            "missing_bounds": [list(each) for each in self.missing_bounds],
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], variables: int) -> Search:
        rows = np.array(data["history"], float).reshape(-1, len(Standing._fields)).tolist()
        missing = tuple((int(column), bool(side)) for column, side in data["missing_bounds"])
        if data["ending"] not in get_args(Ending) or any(
            not 0 <= column < variables for column, _ in missing
        ):
            raise ValueError("its search does not fit the problem")
        history = tuple(Standing._make([*row[:4], *map(int, row[4:])]) for row in rows)
        return cls(data["ending"], history, missing)
