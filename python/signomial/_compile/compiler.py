"""The two ways to a compiled problem: from expressions, and from flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._compile.coefficients import Coefficients
from signomial._compile.compiled import Compiled
from signomial._compile.constraint_list import ConstraintList, fill_names
from signomial._compile.definitions import NO_DEFINITIONS
from signomial._compile.form import Form
from signomial._compile.layout import SENSES, Layout
from signomial._compile.linking import Linked, flat_values, link
from signomial._errors import ModelError
from signomial._expressions.expression import Expression, from_terms, join
from signomial._expressions.factors import Factors
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import lengths, offsets, owners
from signomial._expressions.table import Table

_SENSE_CODES = {sense: code - 1 for code, sense in enumerate(SENSES)}


@dataclass(frozen=True, kw_only=True, eq=False)
class FlatProblem:
    """A problem as it was written, in arrays. Terms are in any order; so are the triples."""

    variables: Sequence[str]  # a name for each column
    constraints: Sequence[str | None]  # a name for each row from 1; None gets a default
    senses: Sequence[str]  # "<=", ">=" or "==", for each row from 1
    coefficients: ArrayLike  # for each term, with its sign as written on its side
    rows: ArrayLike  # for each term; row 0 is the objective
    on_right: ArrayLike  # for each term: is it on the right-hand side?
    powers: tuple[ArrayLike, ArrayLike, ArrayLike]  # (term, column, exponent); repeats add up
    maximize: bool = False
    has_objective: bool = True
    lower: ArrayLike | None = None  # for each column; 0 is none
    upper: ArrayLike | None = None  # for each column; infinity is none
    start: ArrayLike | None = None  # for each column; NaN or 0 is none
    parameters: Sequence[Parameter] = ()
    # (term, position among the parameters' elements, exponent)
    parameter_powers: tuple[ArrayLike, ArrayLike, ArrayLike] = ((), (), ())


def compile_expressions(
    objective: Expression | None, maximize: bool, listed: ConstraintList
) -> Compiled:
    written, zero = listed.constraints, from_terms([], None)
    constraints = Blocks("constraint", listed.names, [each.shape for each in written], first=1)
    codes = np.array([_SENSE_CODES[each._sense] for each in written], np.int64)
    senses = np.concatenate(([-1], codes.repeat(lengths(constraints.starts))))
    lefts = [zero if objective is None else objective, *(each._left for each in written)]
    sides = join([*lefts, zero, *(each._right for each in written)])
    sides = sides.take(np.arange(sides.size).reshape(2, -1).T.ravel())
    signs = np.where(senses == 1, -1.0, 1.0)[:, None] * [1.0, -1.0]
    linked = link(sides.scale(signs.ravel()).sum_runs(2))
    on_right = np.zeros(len(linked.table.coefficients), np.bool_)
    on_right[: len(sides.coefficients)] = owners(sides.starts) & 1

    variables = linked.variables
    layout = Layout(
        variables=Blocks("variable", [v._name for v in variables], [v._shape for v in variables]),
        parameters=_parameter_blocks(linked.parameters),
        constraints=constraints,
        senses=senses,
        on_right=on_right,
        start=flat_values([variable._start for variable in variables]),
        unnamed=listed.unnamed,
        groups=listed.groups,
        written=written,
    )
    count = linked.auxiliaries.count
    lower = np.concatenate([flat_values([v._lower for v in variables]), np.zeros(count)])
    upper = np.concatenate([flat_values([v._upper for v in variables]), np.full(count, np.inf)])
    compiled = _finish(linked, layout, lower, upper, maximize, objective is not None)
    compiled._objective, compiled._variables = objective, variables
    return compiled


def compile_arrays(flat: FlatProblem) -> Compiled:
    variables = Blocks("variable", list(flat.variables))
    names, unnamed = fill_names(list(flat.constraints))
    parameters = _parameter_blocks(list(flat.parameters))
    if len(flat.senses) != len(names) or not set(flat.senses) <= set(SENSES):
        raise ModelError('each constraint needs a sense, one of "<=", ">=" and "=="')
    senses = np.array([-1, *(_SENSE_CODES[sense] for sense in flat.senses)], np.int64)
    rows = _indices(flat.rows, len(senses), "row")
    on_right: Flags = np.array(flat.on_right, np.bool_)
    numbers: Floats = np.array(flat.coefficients, np.float64)
    if not rows.shape == on_right.shape == numbers.shape:
        raise ModelError("each term needs one coefficient, one row and one side")
    numbers[on_right != (senses[rows] == 1)] *= -1
    order = np.argsort(rows, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    factors = _factors(flat.powers, places, variables.size)
    table = Table(offsets(np.bincount(rows, minlength=len(senses))), numbers[order], factors)
    powers = _factors(flat.parameter_powers, places, parameters.size)
    linked = Linked(
        nodes=[],
        variables=[],
        parameters=list(flat.parameters),
        table=table,
        coefficients=Coefficients(table.coefficients, powers, NO_DEFINITIONS),
        auxiliaries=NO_DEFINITIONS,
        auxiliary_atoms=np.empty(0, np.int64),
    )
    lower, upper, start = (
        np.full(variables.size, default if given is None else given, np.float64)
        for given, default in ((flat.lower, 0.0), (flat.upper, np.inf), (flat.start, np.nan))
    )
    start[start == 0] = np.nan
    for what, wrong in (
        ("lower bound", ~(lower >= 0) | np.isinf(lower)),
        ("upper bound", ~(upper > 0)),
        ("start", (start < 0) | np.isinf(start)),
    ):
        if wrong.any():
            name = variables.names[wrong.argmax()]
            raise ModelError(f"the {what} of {name!r} must be a positive number")
    constraints = Blocks("constraint", names, first=1)
    layout = Layout(variables, parameters, constraints, senses, on_right[order], start, unnamed)
    return _finish(linked, layout, lower, upper, flat.maximize, flat.has_objective)


def _finish(
    linked: Linked,
    layout: Layout,
    lower: Floats,
    upper: Floats,
    maximize: bool,
    has_objective: bool,
) -> Compiled:
    for name in layout.parameters.index.keys() & layout.variables.index.keys():
        raise ModelError(f"{name!r} names both a variable and a parameter; rename one of them")
    table = linked.table
    if not np.isfinite(table.factors.exponents).all():
        raise ModelError("an exponent is infinite or NaN; exponents must be finite numbers")
    equality = np.zeros(table.size, np.bool_)
    equality[: len(layout.senses)] = layout.senses == 0
    form = Form(
        row_starts=np.ascontiguousarray(table.starts),
        term_starts=np.ascontiguousarray(table.factors.starts),
        columns=np.ascontiguousarray(table.factors.atoms),
        exponents=np.ascontiguousarray(table.factors.exponents),
        coefficients=table.coefficients,
        equality=equality,
        maximize=maximize,
        lower=lower,
        upper=upper,
        real=np.zeros(len(upper), np.bool_),
        node_kinds=np.zeros(0, np.int64),
        operand_starts=np.zeros(1, np.int64),
    )
    return Compiled(linked, layout, form, has_objective)


def _parameter_blocks(parameters: list[Parameter]) -> Blocks:
    return Blocks("parameter", [p._name for p in parameters], [p._shape for p in parameters])


def _indices(given: ArrayLike, count: int, what: str) -> Indices:
    indices = np.asarray(given, np.int64)
    if len(indices) and not 0 <= indices.min() <= indices.max() < count:
        raise ModelError(f"a {what} index is outside 0 to {count - 1}")
    return indices


def _factors(
    triples: tuple[ArrayLike, ArrayLike, ArrayLike], places: Indices, width: int
) -> Factors:
    terms = places[_indices(triples[0], len(places), "term")]
    atoms, exponents = _indices(triples[1], width, "column"), np.asarray(triples[2], np.float64)
    if not terms.shape == atoms.shape == exponents.shape or not np.isfinite(exponents).all():
        raise ModelError("each power needs a term, a column and a finite exponent")
    order = np.argsort(terms, kind="stable")
    starts = offsets(np.bincount(terms, minlength=len(places)))
    return Factors(starts, atoms[order], exponents[order]).tidy()
