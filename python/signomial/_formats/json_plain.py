"""A shortcut from the terms of a flat JSON file to arrays, which checks them all at once.

It refuses nothing. Whatever it is not sure of is left to the reader, which names the place.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.factors import Factors
from signomial._expressions.ragged import offsets, owners
from signomial._expressions.table import Table
from signomial._formats.listing import Row, Sides

_KEYS = {"version", "name", "variables", "parameters", "constraints", "bounds", "start", "meta"}
_GOALS = "minimize", "maximize"
_ROW_KEYS = {"name", "terms", "sense", "rhs", "moved"}
_SENSES = {"<=", ">=", "=="}


class Flat(NamedTuple):
    top: dict[str, Any]
    rows: list[Row]  # with no terms
    sides: Sides


def read_flat(text: str) -> Flat | None:
    try:
        return _flat(text)
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
        return None


def _flat(text: str) -> Flat:
    top = json.loads(text, strict=False)
    (goal,) = top.keys() - _KEYS
    rows = top.get("constraints", [])
    _require(goal in _GOALS and _are([rows], list) and _are(rows, dict))
    _require(_ROW_KEYS.issuperset(chain.from_iterable(rows)))
    sums, senses, rights = (list(map(itemgetter(key), rows)) for key in ("terms", "sense", "rhs"))
    labels = list(map(dict.get, rows, repeat("name")))
    moved = list(map(dict.get, rows, repeat("moved"), repeat(0)))
    sums.insert(0, top[goal])
    _require(_are(sums, list) and _SENSES.issuperset(senses) and _are(moved, int))
    given = [label for label in labels if label is not None]
    _require(all(map(str.strip, given)))

    terms = list(chain.from_iterable(sums))
    given_coefficients, powers = zip(*terms, strict=True)
    coefficients = _numbers(given_coefficients)
    exponents = _numbers(list(chain.from_iterable(map(dict.values, powers))))
    colons = len(exponents) + sum(map(len, rows)) + "".join(given).count(":")
    _require(_has_no_repeats(text, top, colons))
    # Names are numbered as they are first met.
    numbers: dict[str, int] = defaultdict(count().__next__)
    numbered = map(numbers.__getitem__, chain.from_iterable(powers))
    columns = np.fromiter(numbered, np.int64, len(exponents))

    counts = np.fromiter(map(len, sums), np.int64, len(sums))
    on_right, rhs = np.array([0, *moved], np.int64), _numbers([0, *rights])
    _require(((on_right >= 0) & (on_right <= counts)).all())
    written = np.stack([counts - on_right, on_right], axis=1)
    coefficients[owners(offsets(written.ravel())) % 2 == 1] *= -1
    written[:, 1] += rhs != 0
    ends = np.cumsum(counts)[rhs != 0]
    lengths = np.insert(np.fromiter(map(len, powers), np.int64, len(powers)), ends, 0)
    factors = Factors(offsets(lengths), columns, exponents)
    table = Table(offsets(written.ravel()), np.insert(coefficients, ends, rhs[rhs != 0]), factors)
    # As `map(Row, ...)`, with no call of Python for each.
    listed: list[Row] = list(
        map(tuple.__new__, repeat(Row), zip(labels, repeat([]), senses, repeat([])))
    )
    return Flat(top, listed, Sides(table, list(numbers)))


def plain_bounds(bounds: dict[str, Any], variables: set[str]) -> dict[str, tuple[float, float]]:
    """All the bounds, if each is two positive numbers in order; and otherwise none."""
    pairs = list(bounds.values())
    try:
        _require(variables.issuperset(bounds) and _are(pairs, list) and set(map(len, pairs)) == {2})
        lower, upper = _numbers(list(chain.from_iterable(pairs))).reshape(-1, 2).T
        _require(((lower > 0) & (lower <= upper)).all())
    except (OverflowError, ValueError):
        return {}
    return dict(zip(bounds, zip(lower.tolist(), upper.tolist(), strict=True), strict=True))


def _has_no_repeats(text: str, top: dict[str, Any], in_rows: int) -> bool:
    """A key that is repeated leaves a colon in the text that the value does not account for."""
    keyed = [top.get(key) or () for key in ("parameters", "bounds", "start")]
    colons = len(top) + in_rows + sum(map(len, keyed))
    colons += json.dumps([top.get("name"), top.get("meta")]).count(":")
    return text.count(":") == colons and ("\\" not in text or "\\u003" not in text)


def _numbers(values: Sequence[Any]) -> Floats:
    _require(_are(values, int, float))
    numbers = np.fromiter(values, np.float64, len(values))
    _require(np.isfinite(numbers).all())
    return numbers


def _are(values: Sequence[Any], *kinds: type) -> bool:
    return set(map(type, values)) <= set(kinds)


def _require(holds: object) -> None:
    if not holds:
        raise ValueError("the file is not plain")
