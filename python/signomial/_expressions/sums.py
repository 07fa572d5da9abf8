"""Adding up the sums that `+` has put off."""

from __future__ import annotations

from typing import TYPE_CHECKING

from signomial._expressions import scalars
from signomial._expressions.checks import Shape
from signomial._expressions.scalars import TermList
from signomial._expressions.table import Table

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression


def add_up(expression: Expression) -> None:
    """Carry out the additions that were put off, innermost first and without recursion.

    A long sum that has another use goes in as a node. A running total that is used at each step
    then costs a few terms a step, and a sum that is only added to stays flat.
    """
    waiting = [expression]
    while waiting:
        total = waiting.pop()
        if not isinstance(total._body, tuple):
            continue
        parts, absorbed = _addends(total._body)
        if unready := [part for part in parts if isinstance(part._body, tuple)]:
            waiting += [total, *reversed(unready)]
            continue
        for each in absorbed:
            each._uses += 1
        parts = [part._shortened() if part._uses > 1 else part for part in parts]
        total._keep = [part._keep for part in parts]
        total._body = _concatenated([part._peek() for part in parts], total._shape)


def _addends(pair: tuple[Expression, Expression]) -> tuple[list[Expression], list[Expression]]:
    """What a sum adds up, in order; and the sums on the way there, which have no other use."""
    parts, absorbed, pending = [], [], [pair[1], pair[0]]
    while pending:
        item = pending.pop()
        body = item._body
        if isinstance(body, tuple) and item._uses == 1:
            absorbed.append(item)
            pending += body[::-1]
        else:
            parts.append(item)
    return parts, absorbed


def _concatenated(parts: list[TermList | Table], shape: Shape) -> TermList | Table:
    lists = [part for part in parts if isinstance(part, list)]
    if len(lists) == len(parts):
        return [term for terms in lists for term in terms]
    if not shape:
        return scalars.gather(parts).sum_runs(len(parts))
    return Table.add([part for part in parts if isinstance(part, Table)])
