"""From a compiled problem to a `Listing`."""

import math
from itertools import pairwise

from signomial._compile.compiled import Compiled
from signomial._compile.layout import Layout
from signomial._compile.variable_set import flat_values
from signomial._expressions import scalars
from signomial._expressions.node import Kind, Node
from signomial._expressions.symbols import CONSTANT_BIT, ELEMENT_MASK, symbol_of
from signomial._expressions.table import Table
from signomial._formats.discrete import list_discrete
from signomial._formats.listing import Definition, Listing, NamedTerms, Operation, Row
from signomial._formats.units import spell

_OPERATIONS: dict[Kind, Operation] = {
    Kind.SUM: "sum",
    Kind.BASE: "sum",
    Kind.MAXIMUM: "max",
    Kind.MINIMUM: "min",
    Kind.EXP: "exp",
    Kind.LOG: "log",
    Kind.ABS: "abs",
}


def list_problem(compiled: Compiled) -> Listing:
    """The problem as it was written, at the current values of its parameters."""
    layout = compiled.layout
    variables = layout.variables.element_names
    values = flat_values([parameter.value for parameter in compiled.parameters])
    starts = zip(variables, layout.start.tolist(), strict=True)
    listing = Listing(
        name=compiled.name,
        meta=compiled.meta,
        variables=variables,
        real={name for name, real in zip(variables, layout.real.tolist(), strict=True) if real},
        parameters=dict(zip(layout.parameters.element_names, values.tolist(), strict=True)),
        maximize=compiled.sense == "maximize",
        start={name: value for name, value in starts if not math.isnan(value)},
    )
    bounds = zip(variables, compiled.lower.tolist(), compiled.upper.tolist(), strict=True)
    listing.bounds = {
        n: (low, high) for n, low, high in bounds if (low, high) != listing.no_bounds(n)
    }
    list_discrete(compiled, listing)
    namer = _Namer(compiled, [*variables, *listing.parameters])
    sides = namer.sums(compiled.model.sides)
    listing.objective = sides[0] if compiled.has_objective else None
    # A default name counts its constraint's place, which a file without arrays may not keep.
    unnamed = frozenset() if layout.constraints.has_arrays else layout.unnamed
    listing.rows = [
        Row(
            None if name in unnamed else name, sides[2 * row], layout.sense(row), sides[2 * row + 1]
        )
        for row, name in enumerate(layout.constraints.element_names, 1)
    ]
    listing.definitions = namer.definitions()
    _add_units(listing, layout)
    return listing


def _add_units(listing: Listing, layout: Layout) -> None:
    for blocks in layout.variables, layout.parameters:
        if blocks.has_units:
            pairs = zip(blocks.element_names, blocks.element_units, strict=True)
            listing.units |= {name: unit for name, unit in pairs if unit}
    if listing.units or layout.objective_unit or layout.constraints.has_units:
        listing.has_units = True
        spell(listing, layout.objective_unit, layout.constraints.element_units)


class _Namer:
    """Puts names in place of atoms, and makes a definition of each element of a node."""

    def __init__(self, compiled: Compiled, names: list[str]) -> None:
        atoms = compiled.model.variables.atoms.tolist()
        atoms += [each._atom + at for each in compiled.parameters for at in range(each.size)]
        self.names = dict(zip(atoms, names, strict=True))
        layout = compiled.layout
        self.taken = {*names, *layout.variables.names, *layout.parameters.names}
        self.pending: list[int] = []
        self.bases: set[int] = set()
        self.roots: dict[int, str] = {}
        self.count = 0

    def sums(self, table: Table) -> list[NamedTerms]:
        whole = scalars.from_table(table.sum_runs(table.size), 0) if table.size else []
        terms = self._terms(whole)
        return [terms[first:end] for first, end in pairwise(table.starts.tolist())]

    def definitions(self) -> dict[str, Definition]:
        found = {}
        while self.pending:
            atom = self.pending.pop()
            node, operands = symbol_of(atom), [self._terms(each) for each in _operands(atom)]
            operands += [[(end, {})] for end in node.data_range or ()]
            found[atom] = Definition(
                "fitted" if node.data_range else _OPERATIONS[node.kind], operands
            )
        ordered = {}
        for atom in sorted(found):  # a node is younger than its inputs
            ordered[self.names[atom]] = found[atom]
            if atom in self.roots:
                ordered[self.roots[atom]] = Definition("sum", [[(1.0, {self.names[atom]: 0.5})]])
        return ordered

    def _terms(self, terms: scalars.TermList) -> NamedTerms:
        return [
            (coefficient, dict(map(self._factor, sorted(powers, key=_parameters_first))))
            for coefficient, powers in terms
        ]

    def _factor(self, power: tuple[int, float]) -> tuple[str, float]:
        atom, exponent = power
        if atom not in self.names:
            self.names[atom] = self._new_name()
            self.pending.append(atom)
            if (
                not atom & CONSTANT_BIT
                and (node := symbol_of(atom)).kind is Kind.BASE
                and not node.data_range
            ):
                self.bases.add(atom)
        if atom in self.bases and exponent.is_integer():
            if atom not in self.roots:
                self.roots[atom] = self._new_name()
            # sqrt(a - b)^2 says that a > b, which (a - b) would not.
            return self.roots[atom], 2 * exponent
        return self.names[atom], exponent

    def _new_name(self) -> str:
        while True:
            self.count += 1
            if (name := f"part{self.count}") not in self.taken:
                return name


def _parameters_first(power: tuple[int, float]) -> bool:
    return not power[0] & CONSTANT_BIT


def _operands(atom: int) -> list[scalars.TermList]:
    node: Node = symbol_of(atom)
    first = (atom & ELEMENT_MASK) * node.arity
    table = node.operands[0]
    if isinstance(table, Table):
        return [scalars.from_table(table, at) for at in range(first, first + node.arity)]
    return [terms for terms in node.operands if isinstance(terms, list)]
