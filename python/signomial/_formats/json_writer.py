"""Writing the JSON format: one constraint a line, and only the keys that the problem needs."""

import json
from typing import Any

from signomial._formats.json_reader import VERSION
from signomial._formats.listing import FUNCTIONS, LISTS, UNIT, Listing, NamedTerms, Row
from signomial._formats.units import written_unit

_encode = json.JSONEncoder(ensure_ascii=False).encode


def write_json(listing: Listing) -> str:
    definitions = [
        _encode(
            {
                name: {
                    operation: [*map(_terms, operands)]
                    if operation in LISTS
                    else _terms(operands[0])
                }
            }
        )[1:-1]
        for name, (operation, operands) in listing.definitions.items()
    ]
    bounds = {
        name: [
            None if end == none else end
            for end, none in zip(pair, listing.no_bounds(name), strict=True)
        ]
        for name, pair in listing.bounds.items()
    }
    real = [name for name in listing.variables if name in listing.real]
    # A file is marked as new only if it is, so that earlier releases read all that they can.
    integers = [name for name in listing.variables if name in listing.integers]
    catalogues = {
        name: {"rows": labels, "columns": columns}
        for name, (labels, columns) in listing.catalogues.items()
    }
    is_new = (
        real
        or integers
        or listing.choices
        or catalogues
        or any(each.operation in (*FUNCTIONS, "fitted") for each in listing.definitions.values())
    )
    members = {
        "version": _encode(VERSION if is_new or listing.has_units else 1),
        "name": listing.name is not None and _encode(listing.name),
        "variables": _encode(listing.variables),
        "real": real and _encode(real),
        "integers": integers and _encode(integers),
        "choices": listing.choices and _encode(listing.choices),
        "catalogues": catalogues and _encode(catalogues),
        "parameters": listing.parameters and _encode(listing.parameters),
        "units": listing.units and _encode({n: str(unit) for n, unit in listing.units.items()}),
        "definitions": definitions and _block("{", definitions, "}"),
        "maximize" if listing.maximize else "minimize": _encode(
            listing.objective and _terms(listing.objective)
        ),
        "constraints": _block("[", [_encode(_row(row)) for row in listing.rows], "]"),
        "bounds": bounds and _encode(bounds),
        "start": listing.start and _encode(listing.start),
        "meta": listing.meta is not None and _encode(listing.meta),
    }
    lines = [f'  "{key}": {text}' for key, text in members.items() if text]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _block(opening: str, items: list[str], closing: str) -> str:
    return opening + ("\n    " + ",\n    ".join(items) + "\n  " if items else "") + closing


def _terms(terms: NamedTerms) -> list[Any]:
    """The unit of a coefficient is a third item."""
    return [
        (coefficient, {n: e for n, e in powers.items() if n != UNIT + unit}, unit)
        if (unit := written_unit(powers))
        else (coefficient, powers)
        for coefficient, powers in terms
    ]


def _row(row: Row) -> dict[str, Any]:
    rhs: float | list[Any]
    moved, rhs = row.right, 0.0
    for number, powers, *unit in _terms(moved[-1:]):
        if number and not powers:
            moved, rhs = moved[:-1], [number, *unit] if unit else number
    members: dict[str, Any] = {} if row.name is None else {"name": row.name}
    members["terms"] = _terms(row.left + [(-coefficient, powers) for coefficient, powers in moved])
    members |= {"sense": row.sense, "rhs": rhs}
    # The constraint means the same to a reader that ignores this; sensitivities need the sides.
    return members | {"moved": len(moved)} if moved else members
