"""The constraints that tie the outputs of implicit fits to their inputs.

The tie of the variable `y` is the constraint named `y.implicit`, in a model and in a file alike. As
an inequality it only keeps `y` at or above the fit, which is exact while nothing else gains from a
larger `y`. Whether anything does follows from the signs of the coefficients.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._compile.model import Model
from signomial._errors import ModelError
from signomial._expressions.node import Kind

SUFFIX = ".implicit"
_OTHERS = -1
# What gains if a value goes up, and if it goes down: nothing, the tie of one column, or _OTHERS.
Gains: TypeAlias = tuple[int | None, int | None]


class LooseTieError(ModelError):
    """The problem would gain from a value above the fit, for each variable in `names`."""

    names: frozenset[str] = frozenset()


class Ties:
    """Those that are inequalities."""

    def __init__(self, model: Model, form: Form) -> None:
        self._form, self._variables = form, model.variables.blocks
        self.columns: dict[int, int] = {}  # by row
        self._known: dict[bytes, frozenset[str]] = {}
        constraints, variables = model.constraints, self._variables
        self._names: dict[int, str] = {}
        if SUFFIX not in "".join(constraints.names):
            return
        for block, name in enumerate(constraints.names):
            if name.endswith(SUFFIX) and (own := name.removesuffix(SUFFIX)) in variables.index:
                rows = constraints.positions(block).ravel().tolist()
                columns = variables.positions(variables.index[own]).ravel().tolist()
                for row, column in zip(rows, columns, strict=False):
                    if model.senses[row] == -1:
                        self.columns[row], self._names[column] = column, own

    def refusal(self, coefficients: Floats) -> LooseTieError | None:
        if not self.columns:
            return None
        signs = np.sign(coefficients).astype(np.int8)
        if (key := signs.tobytes()) not in self._known:
            gains = gains_of(self._form, signs.tolist(), self.columns)
            loose = (n for at, n in self._names.items() if gains[at][0] not in (None, at))
            self._known[key] = frozenset(loose)
        if not (names := self._known[key]):
            return None
        error = LooseTieError(
            f"{min(names) + SUFFIX!r} only keeps {min(names)!r} at or above its fit, and this "
            "problem may gain from a larger value; in a file, write == in that constraint, and "
            "after a parameter has changed its sign, build the problem again"
        )
        error.names = names
        return error


def gains_of(form: Form, signs: list[int], ties: dict[int, int]) -> list[Gains]:
    """For each column. Where a sign is unknown, both directions may gain."""
    row_starts, term_starts = form.row_starts.tolist(), form.term_starts.tolist()
    factors = list(zip(form.columns.tolist(), form.exponents.tolist(), strict=True))
    first_operand = len(row_starts) - 1 - int(form.operand_starts[-1])
    operand_starts, kinds = (form.operand_starts + first_operand).tolist(), form.node_kinds.tolist()

    def terms(first: int, end: int) -> list[tuple[int, list[tuple[int, float]]]]:
        span = range(row_starts[first], row_starts[end])
        return [(signs[t], factors[term_starts[t] : term_starts[t + 1]]) for t in span if signs[t]]

    signed, has_signed_operand = form.real.tolist(), []
    for node, kind in enumerate(kinds):
        operands = terms(*operand_starts[node : node + 2])
        is_signed = any(sign < 0 or any(signed[at] for at, _ in own) for sign, own in operands)
        has_signed_operand.append(is_signed)
        signed.append(
            kind == Kind.LOG or (is_signed and kind not in (Kind.BASE, Kind.EXP, Kind.ABS))
        )
    gains: list[Gains] = [(None, None)] * len(signed)

    def press(first: int, end: int, up: int | None, down: int | None) -> None:
        either = _joined(up, down)
        for sign, own in terms(first, end):
            unknown = sum(signed[at] for at, _ in own)
            for at, exponent in own:
                new = (up, down) if sign * exponent > 0 else (down, up)
                if unknown > (signed[at] and exponent == 1):
                    new = either, either
                gains[at] = _joined(gains[at][0], new[0]), _joined(gains[at][1], new[1])

    press(0, 1, *((_OTHERS, None) if form.maximize else (None, _OTHERS)))
    for row in range(1, first_operand):
        press(row, row + 1, _OTHERS if form.equality[row] else None, ties.get(row, _OTHERS))
    for node in reversed(range(len(kinds))):
        up, down = gains[len(form.real) + node]
        if has_signed_operand[node] and kinds[node] in (Kind.ABS, Kind.BASE, Kind.LOG):
            # Keeping an operand within its function's domain pushes it up too.
            up, down = _OTHERS, _joined(up, down) if kinds[node] == Kind.ABS else down
        press(operand_starts[node], operand_starts[node + 1], up, down)
    return gains


def _joined(first: int | None, second: int | None) -> int | None:
    return second if first is None else first if second in (None, first) else _OTHERS
