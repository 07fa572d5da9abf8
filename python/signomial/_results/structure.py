"""What the structure of a form says: its bounds, the signs of its terms, and what rows use."""

import numpy as np

from signomial._arrays import Flags, Indices
from signomial._compile.form import Form
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, owners


def is_flat(form: Form) -> bool:
    """Whether the form is plain sums of terms in positive variables."""
    return not len(form.node_kinds) and not form.real.any()


def has_bounds(form: Form) -> Flags:
    """Variables x 2: whether there is a lower, and an upper, bound."""
    has_lower = form.lower > np.where(form.real, -np.inf, 0.0)
    return np.stack([has_lower, form.upper < np.inf], axis=1)


def first_operand_row(form: Form) -> int:
    return len(form.equality) - int(form.operand_starts[-1])


def node_rows(form: Form) -> Indices:
    """The first operand row of each node."""
    return first_operand_row(form) + form.operand_starts[:-1]


def unsigned_monomials(form: Form) -> Flags:
    """The terms that surely have the sign of their coefficient, or are 0."""
    may_be_negative = np.append(form.real, np.zeros(len(form.node_kinds), np.bool_))
    is_odd, first = form.exponents % 2 == 1, first_operand_row(form)
    terms = form.row_starts[first + form.operand_starts].tolist()
    factors = form.term_starts[terms].tolist()
    for node, kind in enumerate(form.node_kinds.tolist()):
        if kind not in (Kind.BASE, Kind.EXP, Kind.ABS):
            own = slice(factors[node], factors[node + 1])
            may_be_negative[len(form.real) + node] = (
                kind == Kind.LOG
                or (form.coefficients[terms[node] : terms[node + 1]] < 0).any()
                or (may_be_negative[form.columns[own]] & is_odd[own]).any()
            )
    return np.logical_not(count_runs(may_be_negative[form.columns] & is_odd, form.term_starts))


def needed_columns(form: Form, rows: Indices) -> Flags:
    """The variables and nodes that these rows depend on, through terms that are not zero."""
    variables, first = len(form.lower), first_operand_row(form)
    is_needed = np.zeros(variables + len(form.node_kinds), np.bool_)
    terms = owners(form.term_starts)
    is_live = form.coefficients[terms] != 0
    is_chosen = np.zeros(len(form.equality), np.bool_)
    is_chosen[rows] = True
    is_needed[form.columns[is_live & is_chosen[owners(form.row_starts)[terms]]]] = True
    factors = form.term_starts[form.row_starts[first + form.operand_starts]].tolist()
    for node in reversed(range(len(form.node_kinds))):
        if is_needed[variables + node]:
            own = slice(factors[node], factors[node + 1])
            is_needed[form.columns[own][is_live[own]]] = True
    return is_needed
