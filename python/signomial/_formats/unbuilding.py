"""From a `Problem` to a `Listing`."""

import math
from itertools import pairwise

from signomial._compile.compiled import Compiled
from signomial._compile.linking import flat_values
from signomial._expressions import scalars
from signomial._expressions.expression import join
from signomial._expressions.node import Kind, Node
from signomial._expressions.symbols import CONSTANT_BIT, ELEMENT_MASK, symbol_of
from signomial._expressions.table import Table
from signomial._formats.listing import NO_BOUNDS, Definition, Listing, Operation, Row, Terms

_OPERATIONS: dict[Kind, Operation] = {Kind.MAXIMUM: "max", Kind.MINIMUM: "min"}


def list_problem(problem: Compiled) -> Listing:
    """The problem as it was written, at the current values of its parameters."""
    compiled = problem
    layout = compiled.layout
    variables = layout.variables.element_names
    values = flat_values([parameter.value for parameter in compiled.parameters])
    bounds = zip(compiled.lower.tolist(), compiled.upper.tolist(), strict=True)
    starts = zip(variables, layout.start.tolist(), strict=True)
    listing = Listing(
        name=problem.name,
        meta=problem.meta,
        variables=variables,
        parameters=dict(zip(layout.parameters.element_names, values.tolist(), strict=True)),
        maximize=problem.sense == "maximize",
        # Bounds go on past the user's variables, to the auxiliary ones.
        bounds={n: pair for n, pair in zip(variables, bounds, strict=False) if pair != NO_BOUNDS},
        start={name: value for name, value in starts if not math.isnan(value)},
    )
    namer = _Namer(problem, [*variables, *listing.parameters])
    if problem.objective is not None:
        listing.objective = namer.sums(join([problem.objective]))[0]
    constraints = problem.constraints
    lefts = namer.sums(join([each.left for each in constraints]))
    rights = namer.sums(join([each.right for each in constraints]))
    # A default name counts its constraint's place, which a file without arrays may not keep.
    unnamed = frozenset() if layout.constraints.has_arrays else layout.unnamed
    listing.rows = [
        Row(None if name in unnamed else name, lefts[at], layout.sense(at + 1), rights[at])
        for at, name in enumerate(layout.constraints.element_names)
    ]
    listing.definitions = namer.definitions()
    return listing


class _Namer:
    """Puts names in place of atoms, and makes a definition of each element of a node."""

    def __init__(self, problem: Compiled, names: list[str]) -> None:
        symbols = [*problem.variables, *problem.parameters]
        atoms = [each._atom + at for each in symbols for at in range(each.size)]
        self.names = dict(zip(atoms, names, strict=True))
        self.taken = set(names)
        self.pending: list[int] = []
        self.roots: dict[int, str] = {}
        self.count = 0

    def sums(self, table: Table) -> list[Terms]:
        whole = scalars.from_table(table.sum_runs(table.size), 0) if table.size else []
        terms = self._terms(whole)
        return [terms[first:end] for first, end in pairwise(table.starts.tolist())]

    def definitions(self) -> dict[str, Definition]:
        found = {}
        while self.pending:
            atom = self.pending.pop()
            operation = _OPERATIONS.get(symbol_of(atom).kind, "sum")
            found[atom] = Definition(operation, [self._terms(each) for each in _operands(atom)])
        ordered = {}
        for atom in sorted(found):  # a node is younger than its inputs
            ordered[self.names[atom]] = found[atom]
            if atom in self.roots:
                ordered[self.roots[atom]] = Definition("sum", [[(1.0, {self.names[atom]: 0.5})]])
        return ordered

    def _terms(self, terms: scalars.Terms) -> Terms:
        return [
            (coefficient, dict(map(self._factor, sorted(powers, key=_parameters_first))))
            for coefficient, powers in terms
        ]

    def _factor(self, power: tuple[int, float]) -> tuple[str, float]:
        atom, exponent = power
        if atom not in self.names:
            self.names[atom] = self._new_name()
            self.pending.append(atom)
            if _is_signed_root(atom):
                self.roots[atom] = self._new_name()
        if atom in self.roots and exponent.is_integer():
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


def _operands(atom: int) -> list[scalars.Terms]:
    node: Node = symbol_of(atom)
    first = (atom & ELEMENT_MASK) * node.arity
    table = node.operands[0]
    if isinstance(table, Table):
        return [scalars.from_table(table, at) for at in range(first, first + node.arity)]
    return [terms for terms in node.operands if isinstance(terms, list)]


def _is_signed_root(atom: int) -> bool:
    """Whether this is a sum that could be negative but for standing under a root."""
    if atom & CONSTANT_BIT or symbol_of(atom).kind is not Kind.SUM:
        return False
    terms = _operands(atom)[0]
    return scalars.has_parameters(terms) or any(coefficient < 0 for coefficient, _ in terms)
