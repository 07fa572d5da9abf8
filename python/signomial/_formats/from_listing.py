"""From a `Listing` to a compiled problem."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain, repeat
from operator import add, mul
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from signomial._compile.blocks import Blocks
from signomial._compile.compiled import Compiled
from signomial._compile.constraint_list import fill_names
from signomial._compile.labels import CoefficientError
from signomial._compile.model import Model, sense_codes, symbols_in
from signomial._compile.variable_set import VariableSet
from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.expression import Expression, from_terms, join
from signomial._expressions.factors import Factors
from signomial._expressions.fitted import fitted_from_file
from signomial._expressions.named import label_arrays
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import lengths, offsets
from signomial._expressions.table import Table
from signomial._expressions.text import counts_from_zero
from signomial._formats.arrays import Array, find_arrays, find_groups
from signomial._formats.discrete import listed_domains, shared_domain
from signomial._formats.listing import Family, Formulas, Listing, NamedTerms, Operation, Part, Term
from signomial._formats.units import apply, numbers_of
from signomial._units.unit import Unit

# Makes the error for a cause, at a part of the file or (with ...) in the file as a whole.
Blame: TypeAlias = Callable[[Part | EllipsisType, str], ModelError]

OPERATIONS: dict[Operation, Callable[..., Expression]] = {
    "sum": lambda operand: operand,
    "max": functions.maximum,
    "min": functions.minimum,
    "exp": functions.exp,
    "log": functions.log,
    "abs": abs,
    "fitted": fitted_from_file,
}


def build(listing: Listing, blame: Blame) -> Compiled:
    with _blaming(blame, ...):
        variables, parameters = _variables(listing), _parameters(listing)
    tabulator = _Tabulator(listing, variables, parameters)
    if listing.formulas:
        label_arrays([*variables.objects(), *parameters], listing.axes)
        sides, families = tabulator.sides_of(listing.formulas), listing.formulas.families
        with _blaming(blame, ...):
            constraints, unnamed = _families(families, tabulator.row_units[1:])
        senses = sense_codes([each.sense for each in families], lengths(constraints.starts))
    else:
        sides, senses = tabulator.sides(blame), sense_codes([row.sense for row in listing.rows])
        with _blaming(blame, ...):
            joins_rows = bool(listing.definitions) or variables.blocks.has_arrays
            constraints, unnamed = _constraints(listing, joins_rows, tabulator.row_units[1:])
    model = Model(
        variables=variables,
        parameters=parameters,
        nodes=symbols_in(sides)[2] if tabulator.needs_algebra or listing.formulas else [],
        sides=sides,
        senses=senses,
        constraints=constraints,
        maximize=listing.maximize,
        has_objective=listing.objective is not None,
        objective_unit=tabulator.row_units[0],
        unnamed=unnamed,
        groups=find_groups(constraints.names),
    )
    try:
        compiled = Compiled(model, listing.name, listing.meta)
    except CoefficientError as error:
        raise blame(_part(error.row), str(error)) from None
    except ModelError as error:
        raise blame(..., str(error)) from None
    compiled.layout.variables.excuses = compiled.layout.parameters.excuses = listing.excuses
    compiled.indexed_text = listing.formulas.text if listing.formulas else None
    return compiled


@contextlib.contextmanager
def _blaming(blame: Blame, part: Part | EllipsisType) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise blame(part, str(error)) from None


def _part(row: int) -> Part:
    return row - 1 if row else None


def _variables(listing: Listing) -> VariableSet:
    names = listing.variables
    each = [listing.bounds.get(name) or listing.no_bounds(name) for name in names]
    lower, upper = np.fromiter(chain.from_iterable(each), np.float64).reshape(-1, 2).T.copy()
    start = np.fromiter(map(listing.start.get, names, repeat(math.nan)), np.float64)
    real, units = list(map(listing.real.__contains__, names)), list(map(listing.units.get, names))
    domains = listed_domains(listing)
    if not domains and "]" not in "".join(names):  # no arrays to look for
        blocks = Blocks("variable", names, units=units)
        return VariableSet.declare(blocks, lower, upper, start, np.array(real, bool))
    traits = list(zip(real, units, map(shared_domain, names, map(domains.get, names)), strict=True))
    arrays = _uniform(find_arrays(names, list(listing.parameters), listing.axes), names, traits)
    firsts = [(names[each.members[0]], each.shape) for each in arrays]
    by_block = {
        block: shared_domain(name, domains[name]) if shape else domains[name]
        for block, (name, shape) in enumerate(firsts)
        if name in domains
    }
    blocks = Blocks(
        "variable",
        [a.name for a in arrays],
        [a.shape for a in arrays],
        units=_of_first(arrays, units),
    )
    return VariableSet.declare(
        blocks, lower, upper, start, np.array(real, bool)[blocks.starts[:-1]], by_block
    )


def _parameters(listing: Listing) -> list[Parameter]:
    names, values = list(listing.parameters), np.array(list(listing.parameters.values()))
    units = [listing.units.get(name) for name in names]
    return [
        Parameter(each.name, values[each.members].reshape(each.shape), units=units[each.members[0]])
        for each in _uniform(find_arrays(names, listing.variables, listing.axes), names, units)
    ]


def _constraints(
    listing: Listing, joins_rows: bool, units: list[Unit | None]
) -> tuple[Blocks, frozenset[str]]:
    """The blocks and the default names. With `joins_rows`, rows that list an array become one."""
    given, shapes = [row.name for row in listing.rows], None
    if joins_rows:
        spelt = [name or "" for name in given]
        traits = [(row.sense, unit) for row, unit in zip(listing.rows, units, strict=True)]
        arrays = _uniform(find_arrays(spelt), spelt, traits)
        units = _of_first(arrays, units)
        given, shapes = [each.name or None for each in arrays], [each.shape for each in arrays]
    names, unnamed = fill_names(given)
    return Blocks("constraint", names, shapes, first=1, units=units), unnamed


def _families(families: list[Family], units: list[Unit | None]) -> tuple[Blocks, frozenset[str]]:
    names, unnamed = fill_names([each.name for each in families])
    pairs = zip(names, families, strict=True)
    axes = {name: each.axes for name, each in pairs if not counts_from_zero(each.axes)}
    shapes = [tuple(map(len, each.axes)) for each in families]
    return Blocks("constraint", names, shapes, first=1, units=units, axes=axes), unnamed


def _uniform(arrays: list[Array], names: list[str], traits: Sequence[object]) -> list[Array]:
    """The arrays, but that one whose members differ in a trait is taken apart."""
    kept = []
    for array in arrays:
        if array.shape and len({traits[at] for at in array.members}) > 1:
            kept += [Array(names[at], (), range(at, at + 1)) for at in array.members]
        else:
            kept.append(array)
    return kept


def _of_first(arrays: list[Array], units: list[Unit | None]) -> list[Unit | None]:
    return [units[array.members[0]] for array in arrays]


class _Tabulator:
    """Puts atoms in place of names. A side that needs any algebra goes through expressions."""

    def __init__(
        self, listing: Listing, variables: VariableSet, parameters: list[Parameter]
    ) -> None:
        self.listing, self.variables = listing, variables
        self.keep = variables, parameters
        own = (range(each._atom, each._atom + each.size) for each in parameters)
        atoms = chain(variables.atoms.tolist(), *own)
        self.atoms = dict(zip(chain(listing.variables, listing.parameters), atoms, strict=True))
        self.defined: dict[str, Expression] = {}
        self.needs_algebra = bool(listing.definitions or listing.real or listing.has_units)
        self.row_units: list[Unit | None] = [None] * (len(listing.rows) + 1)

    def sides(self, blame: Blame) -> Table:
        listing = self.listing
        if listing.sides is not None:
            table, names = listing.sides
            atoms = np.fromiter(map(self.atoms.__getitem__, names), np.int64, len(names))
            factors = replace(table.factors, atoms=atoms[table.factors.atoms])
            return Table(table.starts, table.coefficients, factors.tidy(), self.keep)
        sides = [listing.objective or [], []]
        for row in listing.rows:
            sides += row.left, row.right
        if not self.needs_algebra:
            return self._table(sides)
        self.variables.objects()  # nodes refer to them
        if listing.has_units:
            return self._sides_with_units(sides, blame)
        for name, (operation, operands) in listing.definitions.items():
            with _blaming(blame, name):
                self.defined[name] = OPERATIONS[operation](*map(self._expression, operands))
        special = listing.definitions.keys() | listing.real
        chosen = np.zeros(len(sides), np.bool_)
        expressions = []
        for at, terms in enumerate(sides):
            if not all(special.isdisjoint(powers) for _, powers in terms):
                with _blaming(blame, _part(at // 2)):
                    expressions.append(self._expression(terms))
                chosen[at], sides[at] = True, []
        return self._table(sides).replace(chosen, join(expressions))

    def _sides_with_units(self, sides: list[NamedTerms], blame: Blame) -> Table:
        units: dict[str, Unit | None] = dict(self.listing.units)
        for name, definition in self.listing.definitions.items():
            with _blaming(blame, name):
                value = apply(definition, OPERATIONS[definition.operation], units, self._term)
            self.defined[name], units[name] = value._labelled(None), value._unit
        with _blaming(blame, None):
            expressions, self.row_units[0] = numbers_of(sides[:1], units, self._term)
        expressions.append(from_terms([], None))
        for row in range(1, len(self.row_units)):
            with _blaming(blame, _part(row)):
                pair, self.row_units[row] = numbers_of(
                    sides[2 * row : 2 * row + 2], units, self._term
                )
            expressions += pair
        return join(expressions)

    def sides_of(self, formulas: Formulas) -> Table:
        objective, pairs = formulas.expressions(self.atoms, self.keep)
        lefts, rights = [left for left, _ in pairs], [right for _, right in pairs]
        self.row_units = [each._unit for each in (objective, *lefts)]
        sides = join([objective, *lefts, from_terms([], None), *rights])
        return sides.take(np.arange(sides.size).reshape(2, -1).T.ravel())

    def _table(self, sides: list[NamedTerms]) -> Table:
        terms = list(chain.from_iterable(sides))
        powers = [each for _, each in terms]
        factors = Factors(
            offsets(np.fromiter(map(len, powers), np.int64)),
            np.fromiter(map(self.atoms.__getitem__, chain.from_iterable(powers)), np.int64),
            np.fromiter(chain.from_iterable(map(dict.values, powers)), np.float64),
        )
        coefficients = np.array([coefficient for coefficient, _ in terms], np.float64)
        starts = offsets([len(each) for each in sides])
        return Table(starts, coefficients, factors.tidy(), self.keep)

    def _expression(self, terms: NamedTerms) -> Expression:
        return reduce(add, map(self._term, terms)) if terms else from_terms([], None)

    def _term(self, term: Term) -> Expression:
        coefficient, powers = term
        plain, factors = [], []
        for name, exponent in powers.items():
            if name in self.defined:
                factors.append(
                    self.defined[name] ** exponent if exponent != 1 else self.defined[name]
                )
            elif name in self.listing.real and not exponent.is_integer():
                factors.append(
                    from_terms([(1.0, ((self.atoms[name], 1.0),))], self.keep) ** exponent
                )
            elif exponent:
                plain.append((self.atoms[name], exponent))
        if plain or coefficient != 1 or not factors:
            factors.append(from_terms([(coefficient, tuple(sorted(plain)))], self.keep))
        return reduce(mul, factors)
