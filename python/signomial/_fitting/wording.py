"""A fit in words and symbols. The formulas are in the syntax of .sgp files."""

from collections.abc import Sequence

import numpy as np

from signomial._arrays import Floats
from signomial._fitting.formula import Formula
from signomial._fitting.samples import Samples
from signomial._text.source import printable

_TITLES = {
    "monomial": "Monomial",
    "max": "Max-affine",
    "softmax": "Softmax-affine",
    "implicit": "Implicit softmax-affine",
    "signomial": "Signomial",
}
# Rounding for print may move a fit by this share of its own error, or by the floor.
_ROUNDING_SHARE, _ROUNDING_FLOOR = 1e-3, 1e-10
_LEAST_DIGITS, _ALL_DIGITS = 4, 17


def title(formula: Formula) -> str:
    terms = len(formula.coefficients)
    return f"{_TITLES[formula.kind]} fit" + f" with {terms} terms" * (terms > 1)


def errors(log_errors: Floats) -> str:
    typical, largest = np.sqrt(np.mean(log_errors**2)), np.abs(np.expm1(log_errors)).max()
    return f"RMS error {percent(typical)}, largest {percent(largest)}"


def summary(formula: Formula, samples: Samples) -> list[str]:
    log_errors = formula.log_errors(samples.log_inputs, samples.log_output)
    worst = samples.values[np.abs(np.expm1(log_errors)).argmax()]
    place = ", ".join(f"{name} = {worst[at]:.4g}" for at, name in enumerate(samples.names[:-1]))
    return [
        printable(f"{title(formula)}, of {samples.label(-1)} at {len(log_errors):,} points"),
        printable(f"{errors(log_errors)} at {place}"),
    ]


def ranges(samples: Samples) -> list[str]:
    return [
        printable(f"{samples.label(at)} from {low:.6g} to {high:.6g}")
        for at, (low, high) in enumerate(samples.ranges.values())
    ]


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def for_print(formula: Formula, samples: Samples) -> Formula:
    """The formula with the fewest digits that leave it the same fit."""
    data = samples.log_inputs, samples.log_output
    exact = formula.log_errors(*data)
    allowed = max(_ROUNDING_SHARE * np.sqrt(np.mean(exact**2)), _ROUNDING_FLOOR)
    for digits in range(_LEAST_DIGITS, _ALL_DIGITS):
        if np.abs((short := formula.rounded(digits)).log_errors(*data) - exact).max() <= allowed:
            return short
    return formula


def formula_lines(
    formula: Formula, inputs: Sequence[str], output: str, unit: float = 1.0
) -> list[str]:
    """`output = ...` with a term on each line; for the implicit kind, the sum that equals 1.

    A softmax's terms are measured in `unit`.
    """
    terms = [
        " ".join(
            [number(abs(coefficient))]
            + [f"{name}^{number(p)}" for name, p in zip(inputs, powers, strict=True) if p]
        )
        for coefficient, powers in zip(formula.coefficients, formula.exponents, strict=True)
    ]
    powers = [number(each) for each in formula.sharpness]
    signs = ["-" if each < 0 else "+" for each in formula.coefficients]
    if formula.kind == "implicit":
        first, *rest = (f"({t} / {output})^{p}" for t, p in zip(terms, powers, strict=True))
        return [first, *(f"    + {term}" for term in rest)]
    if formula.kind == "max":
        return [f"{output} = max(", *(f"    {t}," for t in terms[:-1]), f"    {terms[-1]})"]
    if formula.kind == "softmax":
        times, over = ("", "") if unit == 1 else (f"{number(unit)} ", f" / {number(unit)}")
        first, *rest = (f"({term}{over})^{powers[0]}" for term in terms)
        return [
            f"{output} = {times}(",
            f"    {first}",
            *(f"    + {t}" for t in rest),
            f")^(1/{powers[0]})",
        ]
    later = (f"    {sign} {term}" for sign, term in zip(signs[1:], terms[1:], strict=True))
    return [f"{output} = {signs[0].strip('+')}{terms[0]}", *later]


def number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    shortest = np.format_float_scientific(value, trim="-")
    return min(repr(float(value)).removesuffix(".0"), shortest, key=len)
