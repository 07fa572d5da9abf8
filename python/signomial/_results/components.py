"""Each component's share of the sensitivity of an optimum."""

import numpy as np

from signomial._compile.layout import Layout
from signomial._expressions.components import parts_of
from signomial._results.duals import Duals


def in_tree_order(layout: Layout) -> list[str]:
    """The top level, which is "", and then each component directly before those inside it."""
    places = {name: at for at, name in enumerate(layout.components)}
    return ["", *sorted(places, key=lambda name: [places[each] for each in _path(name)])]


def sensitivity_shares(duals: Duals) -> dict[str, float]:
    """Of the summed sizes of the sensitivities to all constraints and bounds; empty if that is 0.

    A component's share includes those inside it. That of "" is for what is in no component.
    """
    layout = duals.layout
    if not layout.components:
        return {}
    rows = slice(1, layout.constraints.size + 1)
    kinds = (
        (layout.constraints, np.abs(duals.constraints[rows]) * duals.binding[rows]),
        (layout.variables, (np.abs(duals.bounds) * duals.binding_bounds).sum(axis=1)),
    )
    sums = dict.fromkeys(in_tree_order(layout), 0.0)
    total = float(sum(sizes.sum() for _, sizes in kinds))
    if not 0 < total < np.inf:
        return {}
    for blocks, sizes in kinds:
        for name, size in zip(blocks.names, blocks.sums(sizes).tolist(), strict=True):
            for each in _path(layout.component_of(name)) if size else ():
                sums[each] += size / total
    return sums


def _path(component: str) -> list[str]:
    """From the outermost component that holds it, to itself."""
    parts = parts_of(component)
    return [".".join(parts[: end + 1]) for end in range(len(parts))]
