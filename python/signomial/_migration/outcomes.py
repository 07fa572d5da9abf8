"""Today's outcome data for the first release's records. Nothing is solved again.

A record was six numbers, and then ln x, the direction, the bounds' weights and the terms' weights.
Its columns ended with an auxiliary variable for each node, and its rows with `operand - auxiliary`
for each operand.
"""

from typing import Any

import numpy as np

from signomial import _native
from signomial._arrays import Floats, Indices
from signomial._compile.compiled import Compiled, Instance
from signomial._compile.form import Form
from signomial._expressions.node import Kind
from signomial._expressions.ragged import lengths, take_runs
from signomial._migration.problems import flat_form, side_of_terms
from signomial._migration.symbols import moved_atoms
from signomial._solve.engine import Engine

_NUMBERS = "objective", "violation", "gap", "iterations", "rounds"
_HEADER = 1 + len(_NUMBERS)
# By their codes. A point that was never solved had a code of NaN or -1.
_STATUSES = (
    *("optimal", "locally_optimal", "unattained", "unbounded", "infeasible"),
    *("locally_infeasible", "iteration_limit", "time_limit", "numerical_error", ""),
)


def status_names(codes: Any) -> Any:
    return np.array(_STATUSES)[np.where(codes >= 0, codes, -1).astype(np.int64)]


def flat_outcomes(records: Floats, columns: int) -> dict[str, Any]:
    """The data of records (points x length) in their own columns and terms."""
    numbers = dict(zip(_NUMBERS, records[:, 1:_HEADER].T, strict=True))
    ends = _HEADER + columns * np.array([0, 1, 2, 4])
    _, log_x, direction, bound_weights, weights = np.split(records, ends, axis=1)
    with np.errstate(over="ignore"):
        values = np.exp(log_x)
    return numbers | {
        "status": status_names(records[:, 0]).tolist(),
        "iterations": np.nan_to_num(numbers["iterations"]),
        "rounds": np.nan_to_num(numbers["rounds"]),
        "is_polished": np.zeros(len(records)),
        "values": values,
        "log_x": log_x,
        "direction": direction,
        "bound_weights": bound_weights,
        "weights": weights,
    }


def only(data: dict[str, Any]) -> dict[str, Any]:
    """The data of a batch of one, without the batch's axis."""
    return {name: each[0] for name, each in data.items()}


def written_outcomes(
    records: Floats, old: Any, old_form: Any, compiled: Compiled, parameters: Floats
) -> dict[str, Any]:
    """The same on today's form. `parameters` has a row of values for each record."""
    form, count = compiled._template, len(compiled.lower)
    data = flat_outcomes(records, len(old_form.lower))
    _settle_attained(data, count, old_form)
    auxiliaries = _auxiliary_of_nodes(old, compiled)
    if len(auxiliaries):
        coefficients = np.nan_to_num(compiled.coefficients.at(parameters), posinf=0, neginf=0)
        true = _node_values(form, data["values"][:, :count], coefficients)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.abs(true))
        # The auxiliary serves where overflow, or rounding under a root, loses the true value.
        is_lost = ~np.isfinite(logs) | ((form.node_kinds == Kind.BASE) & (true < 0))
        is_lost &= (auxiliaries >= 0) & ((true != 0) | (form.node_kinds == Kind.BASE))
        for name, own in ("values", true), ("log_x", logs):
            nodes = np.where(is_lost, data[name][:, count + auxiliaries], own)
            data[name] = np.hstack([data[name][:, :count], nodes])
    return data | {
        "values": data["values"][:, : count + len(auxiliaries)],
        "log_x": data["log_x"][:, : count + len(auxiliaries)],
        "direction": data["direction"][:, :count],
        "bound_weights": data["bound_weights"][:, : 2 * count],
        "weights": _weights(data["weights"], old, form, auxiliaries),
    }


def with_auxiliaries(start: Floats, old: Any, instance: Instance) -> Floats:
    """A start over the release's columns. An auxiliary has none unless its value is positive."""
    form, extended = instance.form, np.full(len(old.lower), np.nan)
    extended[: len(start)] = start
    auxiliaries = _auxiliary_of_nodes(old, instance.compiled)
    if len(auxiliaries):
        values = _node_values(form, start[None], form.coefficients[None])[0]
        is_given = (auxiliaries >= 0) & (values > 0) & (values < np.inf)
        extended[len(start) + auxiliaries[is_given]] = values[is_given]
    return extended


def _settle_attained(data: dict[str, Any], count: int, old_form: Any) -> None:
    """The release called a point an optimum if only auxiliaries ran off from it."""
    moves = data["direction"] != 0
    is_reached = moves[:, count:].any(axis=1) & ~moves[:, :count].any(axis=1)
    points = np.flatnonzero(is_reached & (np.array(data["status"]) == "unattained"))
    if len(points):
        is_global = Engine().is_geometric(flat_form(old_form))
        for point in points.tolist():
            data["status"][point] = "optimal" if is_global else "locally_optimal"


def _auxiliary_of_nodes(old: Any, compiled: Compiled) -> Indices:
    """For each of today's nodes, its auxiliary in the release; -1 for a base that was added."""
    atoms = moved_atoms(old.linked.auxiliary_atoms, old._labels._node_atoms, old.linked.nodes)
    place = {atom: at for at, atom in enumerate(atoms.tolist())}
    return np.array([place.get(atom, -1) for atom in compiled.linked.node_atoms.tolist()], np.int64)


def _node_values(form: Form, x: Floats, coefficients: Floats) -> Floats:
    rows = _native.evaluate(form, np.ascontiguousarray(x), np.ascontiguousarray(coefficients))
    operands, firsts = rows[:, -form.operand_starts[-1] :], form.operand_starts[:-1]
    least, most = (pick.reduceat(operands, firsts, axis=1) for pick in (np.minimum, np.maximum))
    return np.where(form.node_kinds == Kind.MINIMUM, least, most)


def _weights(old_weights: Floats, old: Any, form: Form, auxiliaries: Indices) -> Floats:
    """Each term keeps its weight, and the terms that were the auxiliaries themselves go."""
    given = np.argsort(side_of_terms(old), kind="stable")
    weights = np.zeros((len(old_weights), len(form.coefficients)))
    weights[:, : len(given)] = old_weights[:, given]
    if not len(auxiliaries):
        return weights
    first_row, is_kept = len(old.layout.senses), auxiliaries >= 0
    old_rows = first_row + take_runs(old.linked.auxiliaries.operand_starts, auxiliaries[is_kept])[1]
    starts, old_terms = take_runs(old.linked.table.starts, old_rows)
    rows = first_row + take_runs(form.operand_starts, np.flatnonzero(is_kept))[1]
    terms = take_runs(form.row_starts, rows)[1]
    weights[:, terms] = old_weights[:, np.delete(old_terms, starts[1:] - 1)]

    # The one term of an added base weighs what its uses do, each times its exponent.
    term_of_factor = np.arange(len(form.coefficients)).repeat(lengths(form.term_starts))
    for node in np.flatnonzero(~is_kept).tolist():
        uses = form.columns == len(form.lower) + node
        term = form.row_starts[first_row + form.operand_starts[node]]
        weights[:, term] = weights[:, term_of_factor[uses]] @ form.exponents[uses]
    return weights
