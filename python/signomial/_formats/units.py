"""The units of a listing's terms. Reading checks and converts them, and writing spells them out.

A file says what its numbers mean, as a Python model does, so that one written by hand is checked
too. A compiled problem has only converted coefficients; `spell` gives each the unit that it needs.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from itertools import chain, islice

from signomial._expressions import dimensions
from signomial._expressions.expression import Expression, from_terms
from signomial._formats.listing import UNIT, Definition, Listing, NamedTerms, Operation, Term
from signomial._units.quantities import parse
from signomial._units.unit import Unit, factor, is_shorter, power, product, shared_by, tidy, times

Units = Mapping[str, Unit | None]  # by the names of variables, parameters and definitions


def numbers_of(
    sums: list[NamedTerms], units: Units, build: Callable[[Term], Expression]
) -> tuple[list[Expression], Unit | None]:
    """Sums that are compared with each other, as plain numbers in one unit; and that unit."""
    measured = []
    for coefficient, powers in chain.from_iterable(sums):
        unit, scale = _unit_of(powers, units)
        measured.append(build((coefficient * scale, _names(powers)))._labelled(unit))
    verb = dimensions.ADD if len(sums) == 1 else dimensions.COMBINE
    aligned, first = dimensions.aligned(measured, verb)
    unit, zero = _common_unit(sums, units) if first else None, from_terms([], None)
    if unit is not first:
        aligned = [dimensions.converted(m, m._unit and unit, "a term") for m in measured]
    terms = (each._labelled(None) for each in aligned)
    return [sum(islice(terms, len(each)), zero) for each in sums], unit


def apply(
    definition: Definition,
    function: Callable[..., Expression],
    units: Units,
    build: Callable[[Term], Expression],
) -> Expression:
    """The value of a definition, with its unit."""
    operation, sums = definition
    if operation != "fitted":
        operands, unit = numbers_of(sums, units, build)
        return function(*(each._labelled(unit) for each in operands))
    separate = [numbers_of([terms], units, build) for terms in sums]
    value, *ends = (operand._labelled(unit) for (operand,), unit in separate)
    what = "an end of the range"  # a plain number is in the units of the input
    ends = [dimensions.converted(end, end._unit and value._unit, what) for end in ends]
    return function(value, *ends)


def spell(listing: Listing, objective: Unit | None, rows: list[Unit | None]) -> None:
    """Put units on the coefficients, so that the objective and the rows read back in these."""
    units: dict[str, Unit | None] = dict(listing.units)
    for name, (operation, operands) in listing.definitions.items():
        units[name] = _unit_for(operation, operands, units)
        listing.definitions[name] = Definition(operation, _spelt(operands, units[name], units))
    if listing.objective is not None:
        (listing.objective,) = _spelt([listing.objective], objective, units)
    for at, (row, unit) in enumerate(zip(listing.rows, rows, strict=True)):
        left, right = _spelt([row.left, row.right], unit, units)
        listing.rows[at] = row._replace(left=left, right=right)


def written_unit(powers: Mapping[str, float]) -> str | None:
    """The text of the unit that `spell` has put on a term."""
    return next((key.removeprefix(UNIT) for key in powers if key.startswith(UNIT)), None)


def _unit_of(powers: Mapping[str, float], units: Units) -> tuple[Unit | None, float]:
    """The unit of a term, and the factor that its coefficient gains on the way there."""
    unit, written, scale = None, None, 1.0
    for name in sorted(powers, key=lambda name: powers[name] < 0):  # the order of a .sgp file
        if name.startswith(UNIT):
            written = product(written, power(parse(name.removeprefix(UNIT)), powers[name]))
        else:
            unit, step = times(unit, power(units.get(name), powers[name]))
            scale *= step
    return product(unit, written), scale


def _unit_for(operation: Operation, operands: list[NamedTerms], units: Units) -> Unit | None:
    """A node keeps no unit. Any will do, since the terms that use it make up the difference."""
    if operation in ("exp", "log", "fitted"):
        return None
    first = next((powers for terms in operands for _, powers in terms if powers), {})
    return _unit_of(first, units)[0]


def _common_unit(sums: list[NamedTerms], units: Units) -> Unit | None:
    """The unit in which sums are read: by the rules of `dimensions`, from the terms alone."""
    each = [_unit_of_sum(terms, units) for terms in sums]
    if len(sums) == 2 and each[1] and is_shorter(each[1], each[0]):
        has_products = any(len(_names(powers)) > 1 for _, powers in sums[0])
        if has_products:
            return each[1]
    return _unit_of_sum(list(chain.from_iterable(sums)), units)


def _unit_of_sum(terms: NamedTerms, units: Units) -> Unit | None:
    found = []
    for coefficient, powers in sorted(terms, key=lambda term: not _names(term[1])):
        if (unit := _unit_of(powers, units)[0]) or coefficient:
            found.append(unit)
    if not found or None in found:
        return None
    return reduce(lambda first, second: shared_by(first, second)[0], found)


def _names(powers: Mapping[str, float]) -> dict[str, float]:
    return {name: exponent for name, exponent in powers.items() if not name.startswith(UNIT)}


def _spelt(sums: list[NamedTerms], unit: Unit | None, units: Units) -> list[NamedTerms]:
    """Mere conversions are left to the reader, unless it would then end in another unit."""
    natural = [[_term(term, unit, units, False) for term in terms] for terms in sums]
    if _common_unit(natural, units) is unit:
        return natural
    return [[_term(term, unit, units, True) for term in terms] for terms in sums]


def _term(term: Term, unit: Unit | None, units: Units, is_explicit: bool) -> Term:
    coefficient, powers = term
    own, scale = _unit_of(powers, units)
    missing = product(unit, power(own, -1.0))
    if missing and own and not (is_explicit or missing.dimension or missing.angle):
        missing, scale = None, scale * factor(own, unit)
    number = coefficient if scale == 1 else tidy(coefficient / scale)
    return number, ({f"{UNIT}{missing}": 1.0} if missing else {}) | powers
