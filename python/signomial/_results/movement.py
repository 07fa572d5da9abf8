"""How a polished optimum moves with the coefficients, by differences of solves at rounding."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._solve.engine import Engine
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.starts import usable_start

# Relative changes to try. The first leaves about ten digits; the others are for a parameter such as
# an offset, of which a millionth is enough to change what binds.
STEPS = 1e-6, 1e-8, 1e-10, 1e-12
# A step is short enough if the moves to its two sides differ by less than this share of their size,
# or by no more than rounding does in ln x.
STRAIGHT = 1e-3
ROUNDING = 1e-13


def log_derivative(engine: Engine, form: Form, optimum: Outcome, changes: Floats) -> Floats:
    """d ln|x| / dt as the coefficients move by t times `changes`. It is NaN where x is 0.

    At a kink, where no step is short enough, it is the mean of the slopes on the two sides.
    """
    start = usable_start(form, optimum.x)
    slopes: list[Floats] = []
    for step in STEPS:
        coefficients = form.coefficients + np.outer([step, -step], changes)
        found = engine.follow(form, coefficients, start)
        if not (found.is_solved.all() and found.is_polished.all()):
            continue
        ahead, behind = _relative_moves(optimum, found)
        slopes.append((ahead - behind) / (2 * step))
        if not (np.abs(ahead + behind) > STRAIGHT * _largest(ahead - behind) + ROUNDING).any():
            return slopes[-1]
    return slopes[0] if slopes else np.full(len(start), np.nan)


def _relative_moves(optimum: Outcome, found: Outcomes) -> Floats:
    x, count = optimum.x, optimum.fields.variables
    with np.errstate(all="ignore"):
        in_logs = found.log_x[:, :count] - optimum.log_x[:count]
        moves = np.where(np.isfinite(x) & (x != 0), (found.x - x) / x, in_logs)
    return np.where(np.isfinite(moves), moves, np.nan)


def _largest(values: Floats) -> float:
    return float(np.abs(np.nan_to_num(values)).max(initial=0))
