"""Today's compiled problem for the first release's, with the same terms in the same order."""

from typing import Any

import numpy as np

from signomial._compile.blocks import Blocks
from signomial._compile.compiled import Compiled
from signomial._compile.form import Form
from signomial._compile.model import Model, symbols_in
from signomial._compile.variable_set import VariableSet
from signomial._expressions.expression import from_terms, join
from signomial._expressions.factors import Factors
from signomial._expressions.ragged import lengths, offsets, owners
from signomial._expressions.table import Table


def compiled_problem(attributes: dict[str, Any]) -> Compiled:
    """From the attributes of a released `Problem`."""
    old = attributes["_compiled"]
    layout, objects = old.layout, attributes["_variables"]
    if objects is None:
        blocks = Blocks("variable", layout.variables.names)
        variables = VariableSet.declare(blocks, old.lower, old.upper, layout.start)
    else:
        variables = VariableSet.of(objects)
    if layout.written is None:
        sides, nodes = _sides_of_arrays(old, variables), []
    else:
        sides = _sides_of_constraints(attributes["_objective"], layout.written)
        nodes = symbols_in(sides)[2]
    model = Model(
        variables=variables,
        parameters=old.parameters,
        nodes=nodes,
        sides=sides,
        senses=layout.senses,
        constraints=Blocks("constraint", layout.constraints.names, layout.constraints.shapes, 1),
        maximize=old.maximize,
        has_objective=old.has_objective,
        unnamed=layout.unnamed,
        groups=layout.groups,
        objective=attributes["_objective"],
        written=layout.written,
    )
    compiled = _compile(model, attributes["_name"], attributes.get("_meta"), old._current[1].values)
    compiled.layout.start = compiled.layout.start_with(layout.start)
    compiled.layout.variables.excuses = layout.variables.excuses
    compiled.layout.parameters.excuses = layout.parameters.excuses
    if hasattr(old, "_constants"):
        from signomial.interop._gpkit_constants import following

        return following(compiled, old._constants)
    return compiled


def flat_form(old: Any) -> Form:
    """The release's own form, in which each node is an auxiliary variable tied by constraints."""
    pattern = old.row_starts, old.term_starts, old.columns, old.exponents
    no_nodes = np.zeros(0, np.int64), np.zeros(1, np.int64)
    real = np.zeros(len(old.lower), np.bool_)
    rest = old.equality, old.maximize, old.lower, old.upper
    return Form(*pattern, old.coefficients, *rest, real, *no_nodes)


def side_of_terms(old: Any) -> Any:
    """For each term of the user's rows: twice its row, plus 1 if it is on the right."""
    rows = owners(old.linked.table.starts[: len(old.layout.senses) + 1])
    return 2 * rows + old.layout.on_right[: len(rows)]


def _compile(model: Model, name: str | None, meta: Any, last_valid: Any) -> Compiled:
    """The parameters may have been left at values that make no problem, as where 1/p meets 0."""
    current = [parameter._value for parameter in model.parameters]
    starts = offsets([parameter.size for parameter in model.parameters])
    for parameter, first in zip(model.parameters, starts.tolist(), strict=False):
        values = last_valid[first : first + parameter.size].reshape(parameter.shape)
        parameter._value = parameter._checked(values)
    try:
        compiled = Compiled(model, name, meta)
    finally:
        for parameter, value in zip(model.parameters, current, strict=True):
            parameter._value = value
    compiled._current = object(), compiled._current[1]  # so that the values are read again
    return compiled


def _sides_of_constraints(objective: Any, written: list[Any]) -> Table:
    zero = from_terms([], None)
    lefts = [zero if objective is None else objective, *(each.left for each in written)]
    sides = join([*lefts, zero, *(each.right for each in written)])
    return sides.take(np.arange(sides.size).reshape(2, -1).T.ravel())


def _sides_of_arrays(old: Any, variables: VariableSet) -> Table:
    """A problem from a file had only its rows, each `left - right` or the negative of that."""
    table, coefficients, senses = old.linked.table, old.linked.coefficients, old.layout.senses
    elements = [each._atom + np.arange(each.size) for each in old.parameters]
    constants = np.concatenate([np.empty(0, np.int64), *elements])
    own, powers = table.factors, coefficients.powers
    counts = np.zeros(len(table.coefficients), np.int64)
    counts[coefficients.terms] = lengths(powers.starts)
    factors = Factors(own.starts, variables.atoms[own.atoms], own.exponents).tidy()
    factors = factors.times(
        Factors(offsets(counts), constants[powers.atoms], powers.exponents).tidy()
    )
    side = side_of_terms(old)
    numbers = table.coefficients * np.where((side % 2 == 1) != (senses[side // 2] == 1), -1, 1)
    order = np.argsort(side, kind="stable")
    starts = offsets(np.bincount(side, minlength=2 * len(senses)))
    return Table(starts, numbers[order], factors.take(order))
