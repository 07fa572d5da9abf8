"""Prints a model as a script, element by element."""

from __future__ import annotations

from collections import Counter

from benchmarks.ordinary.trace import Step, Trace, Unknown

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "**": _POWER}
# A piece of text, and how tightly it binds.
Piece = tuple[str, int]


def script(trace: Trace) -> str:
    names = [each.name.replace("[", "_").rstrip("]") for each in trace.unknowns]
    lines = ["import signomial as sg", *map(_declaration, names, trace.unknowns)]
    uses = Counter(place for step in trace.steps for place in step.operands)
    pieces: list[Piece] = []
    for step in trace.steps:
        is_unknown = step.operation == "unknown"
        piece = (names[step.datum], _ATOM) if is_unknown else _piece(step, pieces)
        if step.operands and uses[step.place] > 1:
            lines.append(f"_{step.place} = {piece[0]}")
            piece = f"_{step.place}", _ATOM
        pieces.append(piece)
    lines.append("problem = sg.Problem(")
    if trace.has_objective:
        goal = "maximize" if trace.is_maximized else "minimize"
        lines.append(f"    {goal}={pieces[trace.objective.place][0]},")
    rows = [
        f"        {pieces[row.left.place][0]} {row.sense} {pieces[row.right.place][0]},"
        for row in trace.rows
    ]
    return "\n".join([*lines, "    subject_to=[", *rows, "    ],", ")"])


def _declaration(name: str, unknown: Unknown) -> str:
    bounds = {"lower": unknown.lower, "upper": unknown.upper}
    options = "".join(f", {key}={value}" for key, value in bounds.items() if value is not None)
    return (
        f'{name} = sg.Variable("{name}"{options}{", positive=False" * (not unknown.is_positive)})'
    )


def _piece(step: Step, pieces: list[Piece]) -> Piece:
    operation, operands = step.operation, [pieces[place] for place in step.operands]
    if operation == "number":
        return repr(step.datum).removesuffix(".0"), _SIGN if step.datum < 0 else _ATOM
    if operation == "negative":
        return f"-{_enclosed(operands[0], _POWER)}", _SIGN
    if operation in _BINDING:
        binding = _BINDING[operation]
        left = _enclosed(operands[0], _ATOM if operation == "**" else binding)
        return f"{left} {operation} {_enclosed(operands[1], binding + 1)}", binding
    function = "abs" if operation == "abs" else f"sg.{operation}"
    return f"{function}({', '.join(text for text, _ in operands)})", _ATOM


def _enclosed(piece: Piece, binding: int) -> str:
    return piece[0] if piece[1] >= binding else f"({piece[0]})"
