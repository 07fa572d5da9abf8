"""A fit as lines to paste into a .sgp file."""

from dataclasses import replace

from signomial._compile.ties import SUFFIX
from signomial._fitting import wording
from signomial._fitting.expressions import needs_root, typical_output
from signomial._fitting.fit import Fit
from signomial._formats.sgp.writer import name_text as spelt
from signomial._text.source import printable


def fit_lines(fit: Fit) -> list[str]:
    samples = fit._samples
    formula, name = wording.for_print(fit._formula, samples), samples.names[-1]
    lines = [f"# {line}" for line in wording.summary(fit._formula, samples)]
    inputs = [spelt(f"{name}.{each}") for each in samples.ranges]
    for at, (each, (low, high)) in enumerate(samples.ranges.items()):
        if not formula.exponents[:, at].any():
            continue
        units = f"  # {printable(unit)}" if (unit := samples.units[at]) else ""
        lines.append(f"define {inputs[at]} = fitted({spelt(each)}, {low:.6g}, {high:.6g}){units}")
    output = spelt(name)
    if not needs_root(fit._formula, samples):
        first, *rest = wording.formula_lines(formula, inputs, output, typical_output(samples))
        return [*lines, f"define {first}", *rest]
    first, *rest, last = wording.formula_lines(replace(formula, kind="implicit"), inputs, output)
    lines.append(f"# This keeps {output} at or above the fit. Where larger is better, write ==.")
    return [*lines, f"{spelt(name + SUFFIX)}: {first}", *rest, f"{last} <= 1"]
