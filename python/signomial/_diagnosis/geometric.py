"""What keeps a problem from being a geometric program. Nothing is solved."""

from dataclasses import replace

import numpy as np

from signomial._arrays import Flags
from signomial._compile.form import Form
from signomial._expressions.factors import Factors
from signomial._expressions.ragged import count_runs, lengths, owners
from signomial._expressions.table import Table
from signomial._results.structure import first_operand_row
from signomial._solve.engine import Engine

# Each trial is a presolve. Halving finds some tens of rows among thousands with this many.
MOST_TRIALS = 200


def obstacles(form: Form) -> tuple[dict[int, str], bool]:
    """The rows that could not stand in a GP, each with the reason; and whether that is all."""
    rows = first_operand_row(form)
    starts = form.row_starts[: rows + 1]
    factors = Factors(form.term_starts, form.columns, form.exponents)
    merged = Table(form.row_starts, form.coefficients, factors).span(0, rows).merged()
    positive = count_runs(merged.coefficients > 0, merged.starts)
    negative = merged.counts - positive
    kinds = np.append(form.real, np.full(len(form.node_kinds), 2))[form.columns]
    has_real, has_node = (count_runs(kinds == k, form.term_starts[starts]) > 0 for k in (1, 2))

    found = dict.fromkeys(np.flatnonzero(has_real).tolist(), "it holds a real variable")
    equality = form.equality[:rows]
    has_sum = (positive > 0) & (negative > 0) & ((negative > 1) | equality & (positive > 1))
    varies = lengths(merged.factors.starts[: merged.starts[1] + 1]) > 0
    costs = merged.coefficients[: merged.starts[1]][varies] * (-1 if form.maximize else 1)
    has_sum[0] = (costs < 0).any() and len(costs) > 1
    for row in np.flatnonzero(has_sum & ~has_node).tolist():
        reason = "it is an equality with a sum" if equality[row] else "its larger side is a sum"
        found.setdefault(row, reason if row else "it is neither one term nor a sum of costs")

    # What becomes of brackets and functions is the solver's to say, so it is asked.
    suspects = np.flatnonzero(has_node & ~has_real)
    pending, trials = [suspects] if len(suspects) else [], 0
    while pending and trials < MOST_TRIALS:
        group, trials = pending.pop(), trials + 1
        if Engine().is_geometric(_only(form, np.isin(np.arange(rows), group))):
            continue
        if len(group) > 1:
            pending += np.array_split(group, 2)[::-1]
        else:
            found[int(group[0])] = "a bracket or a function stands where a GP cannot have it"
    return dict(sorted(found.items())), not pending


def _only(form: Form, chosen: Flags) -> Form:
    """The form with no terms in the rows of the user's that are not chosen."""
    kept = np.append(chosen, np.ones(len(form.equality) - len(chosen), np.bool_))
    factors = Factors(form.term_starts, form.columns, form.exponents)
    table = Table(form.row_starts, form.coefficients, factors).where(kept[owners(form.row_starts)])
    used = np.isin(np.arange(len(form.real)), table.factors.atoms)
    return replace(
        form,
        row_starts=table.starts,
        term_starts=table.factors.starts,
        columns=table.factors.atoms,
        exponents=table.factors.exponents,
        coefficients=table.coefficients,
        real=form.real & used,
        lower=np.where(used, form.lower, 0.0),
        upper=np.where(used, form.upper, np.inf),
    )
