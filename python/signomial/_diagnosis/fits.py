"""Notes on the fits that a model uses."""

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.expression import from_table
from signomial._expressions.symbols import CONSTANT_BIT
from signomial._expressions.table import Table
from signomial._expressions.text import clip, of_atom
from signomial._results.duals import Duals
from signomial._results.wording import agree, listed

# A bound that was copied from a range printed to six digits may lie this far outside it.
_MARGIN = 1e-5
# A tie whose sum is this far below 1 has room, and not just the error of a solve.
_SLACK = 1e-4
# The inputs that are named, furthest outside first.
_SHOWN = 3


def notes_on_fits(duals: Duals) -> list[str]:
    return [*_outside_the_data(duals), *_loose_ties(duals)]


def _outside_the_data(duals: Duals) -> list[str]:
    instance = duals.instance
    compiled = instance.compiled
    nodes = [node for node in compiled.model.nodes if node.data_range]
    if not nodes:
        return []
    table = Table.join([node.table() for node in nodes])
    values: Floats = instance.evaluate(from_table(table, (table.size,)), duals.outcome.x)
    low, high = np.repeat([node.data_range for node in nodes], [n.size for n in nodes], axis=0).T
    atoms = table.factors.atoms
    # Of an array, the problem may use only some elements.
    is_used = np.isin(atoms, compiled.linked.node_atoms) | (atoms & CONSTANT_BIT != 0)
    with np.errstate(all="ignore"):
        excess = np.where(is_used, np.maximum(low / values, values / high), 0)
    outside = np.flatnonzero(excess > 1 + _MARGIN)
    places: dict[str, None] = {}
    for at in outside[np.argsort(-excess[outside], kind="stable")].tolist():
        name, value = of_atom(int(atoms[at])), f"{values[at]:.6g}"
        name = clip(name[1:-1] if name.startswith("(") else name)
        subject = f"an input is {value}" if name == value else f"{name} is {value}"
        places[f"{subject}, where the data run from {low[at]:.6g} to {high[at]:.6g}"] = None
    if not places:
        return []
    more = [f"and {len(places) - _SHOWN:,} more"] * (len(places) > _SHOWN)
    return [
        "A fit is used outside the range of its data, where it may be far off: "
        f"{'; '.join([*list(places)[:_SHOWN], *more])}. Bound its inputs, or fit wider data."
    ]


def _loose_ties(duals: Duals) -> list[str]:
    compiled = duals.instance.compiled
    loose = [at for row, at in compiled.ties.columns.items() if duals.terms.excess[row] < -_SLACK]
    if not loose:
        return []
    names = listed([compiled.column_name(column) for column in loose])
    return [
        f"Nothing presses {names} down onto {agree(len(loose), 'its', 'their')} implicit fit, so "
        "the fit's own value is lower, and the constraints that use it have more room."
    ]
