"""Which way a CVXPY problem would like each of its subexpressions to move."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

EITHER = frozenset({-1, 1})
# These move with their arguments whatever the signs; other atoms are trusted on positive ones only.
_SIGN_BLIND = frozenset({"AddExpression", "NegExpression", "Promote", "Sum", "index"})


def pressures(problem: Any) -> dict[int, set[int]]:
    """By a node's id: -1 if some use of it gains from a fall, and 1 if some use from a rise."""
    pending = [(problem.objective.expr, 1 if problem.objective.NAME == "maximize" else -1)]
    for constraint in problem.constraints:
        if type(constraint).__name__ == "Inequality":
            pending += zip(constraint.args, (-1, 1), strict=True)
        else:
            pending += [(arg, way) for arg in constraint.args for way in EITHER]
    found: dict[int, set[int]] = defaultdict(set)
    while pending:
        node, way = pending.pop()
        if way not in found[id(node)]:
            found[id(node)].add(way)
            for at, arg in enumerate(node.args):
                pending += [(arg, way * slope) for slope in _slopes(node, at)]
    return found


def _slopes(atom: Any, at: int) -> frozenset[int]:
    if hasattr(atom, "is_incr") and (
        type(atom).__name__ in _SIGN_BLIND or all(arg.is_nonneg() for arg in atom.args)
    ):
        if atom.is_incr(at):
            return frozenset({1})
        if atom.is_decr(at):
            return frozenset({-1})
    return EITHER
