"""Pickles that outlive the package's private layout.

An object reduces to a call of `signomial._restore` with a version, a word for its kind, and plain
data. The name of that function, the words and the meaning of the data are a file format: change
them only with a new version, and go on reading the old.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.factors import Factors
from signomial._expressions.scalars import TermList
from signomial._expressions.symbols import ELEMENT_MASK, first_atom, symbol_of, symbols_of
from signomial._expressions.table import Table
from signomial._units.unit import Unit, to_data

VERSION = 1

Reduced: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]
_Restorer = TypeVar("_Restorer", bound=Callable[..., Any])
_restorers: dict[str, Callable[..., Any]] = {}


def restores(kind: str) -> Callable[[_Restorer], _Restorer]:
    """Marks the function that makes an object of this kind from the keywords of `reduced`."""

    def register(restorer: _Restorer) -> _Restorer:
        _restorers[kind] = restorer
        return restorer

    return register


def reduced(kind: str, /, **data: object) -> Reduced:
    """What `__reduce__` returns."""
    return _restore, (VERSION, kind, data)


def unit_entry(unit: Unit | None) -> dict[str, Any]:
    """The keyword for a unit, which is left out where there is none."""
    return {"unit": to_data(unit)} if unit else {}


def _restore(version: int, kind: str, data: dict[str, Any]) -> Any:
    if version > VERSION or kind not in _restorers:
        raise ModelError(f"this {kind} was pickled by a later release; upgrade signomial")
    return _restorers[kind](**data)


_restore.__module__ = "signomial"


def pack(sums: TermList | Table) -> dict[str, Any]:
    """Terms with a symbol's place in a list and an element for each atom, which is not portable."""
    if isinstance(sums, list):
        firsts = sorted({first_atom(atom) for _, powers in sums for atom, _ in powers})
        place = {first: at for at, first in enumerate(firsts)}
        terms = [
            (coefficient, [(place[first_atom(a)], a & ELEMENT_MASK, e) for a, e in powers])
            for coefficient, powers in sums
        ]
        return {"symbols": [symbol_of(first) for first in firsts], "terms": terms}
    atoms = sums.factors.atoms
    symbols = symbols_of(atoms)
    return {
        "symbols": symbols,
        "sum_starts": sums.starts,
        "coefficients": sums.coefficients,
        "term_starts": sums.factors.starts,
        "places": np.searchsorted([symbol._atom for symbol in symbols], first_atom(atoms)),
        "elements": atoms & ELEMENT_MASK,
        "exponents": sums.factors.exponents,
    }


def unpack(packed: dict[str, Any]) -> TermList | Table:
    firsts = [symbol._atom for symbol in packed["symbols"]]
    if "terms" in packed:
        return [
            (coefficient, tuple(sorted([(firsts[at] + element, e) for at, element, e in powers])))
            for coefficient, powers in packed["terms"]
        ]
    atoms = np.array(firsts, np.int64)[packed["places"]] + packed["elements"]
    factors = Factors(packed["term_starts"], atoms, packed["exponents"]).tidy()
    return Table(packed["sum_starts"], packed["coefficients"], factors, packed["symbols"])
