"""For each class that kept its name: from its attributes in the first release to a state.

The states are those of version 1, which every later release reads.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._migration import outcomes
from signomial._migration.problems import compiled_problem, flat_form
from signomial._solve.engine import Engine
from signomial._studies.grid import Grid
from signomial._studies.ranges import search_box

_VERSION: dict[str, Any] = {"version": 1}
# The release kept the logarithms of its sampled starts within this.
_LOG_RANGE = 700.0
_PROBLEMS_OWN = {
    *("_compiled", "_name", "_objective", "_variables", "_views", "_engine", "_meta"),
    *("_own_start", "_own_start_is_for"),
}


def _problem(old: dict[str, Any]) -> dict[str, Any]:
    released, compiled = old["_compiled"], compiled_problem(old)
    # A result needs both problems, and has only the release's, or only its layout.
    released.upgraded, released.layout.compiled = compiled, released
    added = {name: value for name, value in old.items() if name not in _PROBLEMS_OWN}
    return _VERSION | {"problem": compiled, "attributes": added}


def _solution(old: dict[str, Any]) -> dict[str, Any]:
    snapshot = old["_snapshot"]
    instance = snapshot.compiled.upgraded.at(snapshot.values)
    return _how_solved(old) | {"problem": instance, "outcome": _outcome(old["_outcome"], snapshot)}


def _sweep(old: dict[str, Any]) -> dict[str, Any]:
    compiled, grid = old["_problem"]._compiled, _grid(old["_grid"])
    released, records = old["_layout"].compiled, old["_outcomes"].records
    values = Grid.from_data(grid).at(np.arange(len(records)))
    found = outcomes.written_outcomes(
        records, released, released._current[1].form, compiled, values
    )
    own = {"problem": compiled, "grid": grid, "outcomes": found, "refused": old["_refused"]}
    return _how_solved(old) | own


def _multistart(old: dict[str, Any]) -> dict[str, Any]:
    snapshot, plan = old["_snapshot"], old["_plan"]
    if hasattr(plan, "source"):
        starts = plan.source if isinstance(plan.source, np.ndarray) else _grid(plan.source)
    else:
        starts = old["starts"] if "starts" in old else _sampled_starts(plan)
    return _how_solved(old) | {
        "problem": snapshot.compiled.upgraded.at(snapshot.values),
        "starts": starts,
        "objective": old["_objective"],
        "status": outcomes.status_names(old["_codes"]),
        "basins": old["_basins"],
        "optima": [_outcome(each, snapshot) for each in old["_optima"]],
        "best": _outcome(old["_best"], snapshot),
    }


def _geometric_program(old: tuple[None, dict[str, Any]]) -> dict[str, Any]:
    slots = {"slots": old[1]["_slots"], "equality_slots": old[1]["_equality_slots"]}
    return {**_VERSION, **vars(old[1]["_form"]), **slots}


def _result(old: tuple[None, dict[str, Any]]) -> dict[str, Any]:
    program, records = old[1]["_program"], old[1]["_records"]
    found = outcomes.flat_outcomes(np.atleast_2d(records), len(program._form.lower))
    outcome = outcomes.only(found) if records.ndim == 1 else found
    return _VERSION | {"program": program, "outcome": outcome}


BY_KIND: dict[str, Callable[[Any], dict[str, Any]]] = {
    "problem": _problem,
    "solution": _solution,
    "sweep": _sweep,
    "multistart": _multistart,
    "geometric program": _geometric_program,
    "result": _result,
}


def _how_solved(old: dict[str, Any]) -> dict[str, Any]:
    return _VERSION | {"options": vars(old["_options"]), "was_stopped": old["_was_stopped"]}


def _outcome(old: Any, snapshot: Any) -> dict[str, Any]:
    released = snapshot.compiled
    found = outcomes.written_outcomes(
        old.record[None], released, snapshot.form, released.upgraded, snapshot.values[None]
    )
    return outcomes.only(found)


def _grid(old: Any) -> dict[str, Any]:
    return {"base": old.base, "axes": [(a.name, a.positions, a.values) for a in old.axes]}


def _sampled_starts(plan: Any) -> Floats:
    """The release kept only the seed, so its starts are drawn again, in the box of its own form."""
    from scipy.stats import qmc

    form, own, count = flat_form(plan.snapshot.form), plan.own, plan.count - 1
    if not count or not len(own):
        return np.tile(own, (plan.count, 1))
    released = plan.snapshot.compiled
    start = outcomes.with_auxiliaries(own, released, released.upgraded.at(plan.snapshot.values))
    low, high = (each[: len(own)] for each in search_box(form, Engine().centre(form, start)))
    covered = min(len(own), qmc.Sobol.MAXDIM)
    sobol = qmc.Sobol(covered, seed=plan.seed)
    sobol.random(1)  # the own start took the first point's place
    beyond = np.random.default_rng(plan.seed).random((count, len(own) - covered))
    points = low + np.hstack([sobol.random(count), beyond]) * (high - low)
    return np.vstack([own, np.exp(np.clip(points, -_LOG_RANGE, _LOG_RANGE))])
