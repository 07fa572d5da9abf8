"""A problem as it was written, in one table: what is compiled, wherever it came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Indices
from signomial._compile.blocks import Blocks
from signomial._compile.constraint_list import ConstraintList, fill_names
from signomial._compile.variable_set import VariableSet
from signomial._errors import ModelError
from signomial._expressions.constraint import Constraint, copied_constraint
from signomial._expressions.domain import WHOLE, declared_domain
from signomial._expressions.expression import Expression, from_table, from_terms, join
from signomial._expressions.factors import Factors
from signomial._expressions.node import Node
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import lengths, offsets
from signomial._expressions.symbols import symbols_of, with_ancestors
from signomial._expressions.table import Table
from signomial._expressions.text import of_element
from signomial._expressions.variable import Variable
from signomial._units.unit import Unit

SENSES = ("<=", "==", ">=")  # indexed by `Model.senses + 1`
_SENSE_CODES = {sense: code - 1 for code, sense in enumerate(SENSES)}


class Formula(NamedTuple):
    """One side of a row as a file wrote it."""

    text: str
    labels: tuple[str, ...]  # of its terms, if there are as many of these


@dataclass(kw_only=True, eq=False)
class Model:
    """Row 0 is the objective, whose right side is empty; the constraints' elements follow."""

    variables: VariableSet
    parameters: list[Parameter]
    nodes: list[Node] = field(default_factory=list)  # all that the sides lead to, inputs first
    sides: Table  # the left and the right side of each row in turn
    senses: Indices  # for each row: -1 is <=, 0 is ==, 1 is >=
    constraints: Blocks  # of rows, from row 1
    maximize: bool = False
    has_objective: bool = True
    objective_unit: Unit | None = None
    unnamed: frozenset[str] = frozenset()  # the default names among those of the constraints
    groups: dict[str, range] = field(default_factory=dict)  # the blocks of a named list
    formulas: dict[int, Formula] = field(default_factory=dict)  # of some of the sides, by place
    objective: Expression | None = None  # these two are filled in by `write_out`, if not before
    written: list[Constraint] | None = None  # one a block

    def text_of(self, side: int) -> str:
        """One of the sides, for a report."""
        if side in self.formulas:
            return self.formulas[side].text
        self.variables.objects()  # for their names
        return of_element(self.sides, side)

    def write_out(self) -> list[Constraint]:
        """Make the objects that a model from a file has not needed so far."""
        if self.written is None:
            sides, blocks = self.sides, self.constraints
            keep = self.variables.objects(), self.parameters, self.nodes
            table = Table(sides.starts, sides.coefficients, sides.factors, keep)
            each = from_table(table, (table.size,))
            self.objective = each[0]._labelled(self.objective_unit) if self.has_objective else None
            written = []
            for block, (shape, row) in enumerate(
                zip(blocks.shapes, blocks.starts.tolist(), strict=False)
            ):
                at = 2 * blocks.positions(block) if shape else 2 * row
                sense = SENSES[self.senses[row] + 1] if np.size(at) else "<="
                left, right = (each[at + side]._labelled(blocks.units[block]) for side in (0, 1))
                written.append(copied_constraint(left, sense, right, None))
            self.written = written
        return self.written


def model_of_expressions(
    objective: Expression | None, maximize: bool, listed: ConstraintList
) -> Model:
    written, zero = listed.constraints, from_terms([], None)
    shapes, units = [each.shape for each in written], [each._left._unit for each in written]
    constraints = Blocks("constraint", listed.names, shapes, first=1, units=units)
    constraints.axes = listed.axes
    lefts = [zero if objective is None else objective, *(each._left for each in written)]
    sides = join([*lefts, zero, *(each._right for each in written)])
    variables, parameters, nodes = symbols_in(sides)
    return Model(
        variables=VariableSet.of(variables),
        parameters=parameters,
        nodes=nodes,
        sides=sides.take(np.arange(sides.size).reshape(2, -1).T.ravel()),
        senses=sense_codes([each._sense for each in written], lengths(constraints.starts)),
        constraints=constraints,
        maximize=maximize,
        has_objective=objective is not None,
        objective_unit=lefts[0]._unit,
        unnamed=listed.unnamed,
        groups=listed.groups,
        objective=objective,
        written=written,
    )


def model_of_arrays(
    *,
    variables: Sequence[str],  # a name for each column
    constraints: Sequence[str | None],  # a name for each row from 1; None gets a default
    senses: Sequence[str],  # "<=", ">=" or "==", for each row from 1
    coefficients: ArrayLike,  # for each term, with its sign as written on its side
    rows: ArrayLike,  # for each term, in any order
    on_right: ArrayLike,  # for each term: is it on the right-hand side?
    powers: tuple[ArrayLike, ArrayLike, ArrayLike],  # (term, column, exponent); repeats add up
    parameters: Sequence[Parameter] = (),  # their elements are further columns
    maximize: bool = False,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    start: ArrayLike | None = None,  # NaN or 0 is none
    integers: Sequence[int] = (),  # the columns that are whole numbers
    choices: Mapping[int, ArrayLike] | None = None,  # the values that some columns are among
) -> Model:
    """A signomial program in positive variables, as other programs hold one."""
    names, unnamed = fill_names(list(constraints))
    if len(senses) != len(names) or not set(senses) <= set(SENSES):
        raise ModelError('each constraint needs a sense, one of "<=", ">=" and "=="')
    low, high, first = (
        np.full(len(variables), default if given is None else given, np.float64)
        for given, default in ((lower, 0.0), (upper, np.inf), (start, np.nan))
    )
    first[first == 0] = np.nan
    domains = dict.fromkeys(map(int, integers), WHOLE)
    for at, values in (choices or {}).items():
        domains[at] = declared_domain(variables[at], at in domains, values) or WHOLE
    blocks = Blocks("variable", list(variables))
    declared = VariableSet.declare(blocks, low, high, first, domains=domains)
    atoms = np.concatenate([declared.atoms, *(p._atom + np.arange(p.size) for p in parameters)])
    row, numbers = _indices(rows, len(names) + 1, "row"), np.asarray(coefficients, np.float64)
    if not row.shape == np.shape(on_right) == numbers.shape:
        raise ModelError("each term needs one coefficient, one row and one side")
    side = 2 * row + np.asarray(on_right, np.bool_)
    order = np.argsort(side, kind="stable")
    starts = offsets(np.bincount(side, minlength=2 * len(names) + 2))
    return Model(
        variables=declared,
        parameters=list(parameters),
        sides=Table(starts, numbers[order], _factors(powers, order, atoms)),
        senses=sense_codes(senses),
        constraints=Blocks("constraint", names, first=1),
        maximize=maximize,
        unnamed=unnamed,
    )


def symbols_in(table: Table) -> tuple[list[Variable], list[Parameter], list[Node]]:
    """All that a table leads to, oldest first."""
    symbols = with_ancestors(symbols_of(table.factors.atoms))
    return (
        [each for each in symbols if isinstance(each, Variable)],
        [each for each in symbols if isinstance(each, Parameter)],
        [each for each in symbols if isinstance(each, Node)],
    )


def sense_codes(senses: Sequence[str], repeats: Indices | int = 1) -> Indices:
    """`Model.senses`, from those of the constraints."""
    codes = np.fromiter(map(_SENSE_CODES.__getitem__, senses), np.int64, len(senses))
    return np.concatenate(([-1], codes.repeat(repeats)))


def _indices(given: ArrayLike, count: int, what: str) -> Indices:
    indices = np.asarray(given, np.int64)
    if len(indices) and not 0 <= indices.min() <= indices.max() < count:
        raise ModelError(f"a {what} index is outside 0 to {count - 1}")
    return indices


def _factors(
    triples: tuple[ArrayLike, ArrayLike, ArrayLike], order: Indices, atoms: Indices
) -> Factors:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    terms = places[_indices(triples[0], len(places), "term")]
    columns = _indices(triples[1], len(atoms), "column")
    exponents = np.asarray(triples[2], np.float64)
    if not terms.shape == columns.shape == exponents.shape or not np.isfinite(exponents).all():
        raise ModelError("each power needs a term, a column and a finite exponent")
    by_term = np.argsort(terms, kind="stable")
    starts = offsets(np.bincount(terms, minlength=len(places)))
    return Factors(starts, atoms[columns[by_term]], exponents[by_term]).tidy()
