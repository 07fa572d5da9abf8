"""Outcomes and options as plain data, which users' pickles and solution files hold.

The keys are a file format: go on reading each, or give the state that holds them a new version.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields as dataclass_fields
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._native import RECORD_HEADER
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.record import Fields, status_codes, status_names
from signomial._solve.search import Search

VERSION = 1
# For each kind, what makes a state from the first release's pickle. `_migration` fills it in when
# such a pickle is opened.
UPGRADES: dict[str, Callable[[Any], dict[str, Any]]] = {}


def checked_state(state: Any, kind: str) -> dict[str, Any]:
    """The state of a pickled object, if it is of a version that this release reads."""
    # The first release pickled its attributes, among which a user's may be called "version".
    if not isinstance(state, dict) or "version" not in state or "_compiled" in state:
        if kind not in UPGRADES:
            raise _unreadable(kind)
        try:
            return UPGRADES[kind](state)
        except (AttributeError, LookupError, TypeError) as error:
            raise _unreadable(kind) from error
    if state["version"] > VERSION:
        raise ModelError(f"this {kind} was pickled by a later release; upgrade signomial")
    return state


def outcome_to_data(found: Outcome | Outcomes) -> dict[str, Any]:
    """Each field by its name, with the batch as the first axis. An array of zeros is left out."""
    data: dict[str, Any] = {
        name: found.rows[..., place].copy() for place, name in enumerate(RECORD_HEADER)
    }
    status = status_names(data.pop("status_code")).tolist()
    arrays = {name: found.rows[..., span] for name, span in _spans(found.fields).items()}
    filled = {name: array.copy() for name, array in arrays.items() if array.view(np.int64).any()}
    if isinstance(found, Outcome) and found.search is not None:
        data["search"] = found.search.to_data()
    return {"status": status, **data, **filled}


def outcome_from_data(data: dict[str, Any], fields: Fields) -> Outcome:
    outcome = Outcome(_rows(data, fields, ()), fields)
    if not data["status"] or outcome.iterations < 0:
        raise ValueError("the status or the count of iterations is missing")
    if "search" in data:
        outcome.search = Search.from_data(data["search"], fields.variables)
    return outcome


def outcomes_from_data(data: dict[str, Any], fields: Fields) -> Outcomes:
    return Outcomes(_rows(data, fields, (len(data["status"]),)), fields)


def options_to_data(options: Options) -> dict[str, Any]:
    """Those that are not the defaults. An endless time limit is none."""
    given = {each.name: getattr(options, each.name) for each in dataclass_fields(options)}
    return {
        name: value if isinstance(value, str | int) else np.asarray(value).item()
        for name, value in given.items()
        if value != getattr(DEFAULT_OPTIONS, name) and value != math.inf
    }


def _unreadable(kind: str) -> ModelError:
    return ModelError(f"this {kind} was pickled in a form that this release does not read")


def _spans(fields: Fields) -> dict[str, slice]:
    return {name: span for name, span in fields._asdict().items() if isinstance(span, slice)}


def _rows(data: dict[str, Any], fields: Fields, batch: tuple[int, ...]) -> Any:
    """A number that the data lack, being from an earlier release, is NaN."""
    rows = np.zeros((*batch, fields.length))
    known = data | {"status_code": status_codes(data["status"])}
    for name, place in (
        {name: at for at, name in enumerate(RECORD_HEADER)} | _spans(fields)
    ).items():
        target = rows[..., place]
        if name not in known:
            target[...] = 0 if isinstance(place, slice) else np.nan
        elif (values := np.array(known[name], np.float64)).shape == target.shape:
            target[...] = values
        else:
            raise ValueError(f"{name!r} does not fit the problem")
    return rows
