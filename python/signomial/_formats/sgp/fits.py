"""A fit as lines to paste into a .sgp file."""

from signomial._fitting import wording
from signomial._fitting.fit import Fit
from signomial._formats.sgp.writer import _name as spelt


def fit_lines(fit: Fit) -> list[str]:
    formula, samples = fit._formula, fit._samples
    *inputs, output = map(spelt, samples.names)
    comments = [*wording.summary(formula, samples), *wording.ranges(samples)]
    lines = wording.formula_lines(wording.for_print(formula, samples), inputs, output)
    if formula.kind == "implicit":
        comments.append(f"This keeps {output} at or above the fit. If larger is better, write ==.")
        lines[0] = f"{spelt(samples.names[-1] + '.implicit')}: {lines[0]}"
        lines[-1] += " <= 1"
    else:
        lines[0] = f"define {lines[0]}"
    return [*(f"# {comment}" for comment in comments), *lines]
