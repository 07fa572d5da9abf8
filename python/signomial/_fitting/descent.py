"""Levenberg and Marquardt's method from a start, and a tournament between starts."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from signomial._arrays import Floats
from signomial._fitting.families import Family

# A parameter of size 1 costs as much as this share of the error. That is too little to spoil a fit,
# and enough to stop a term that few points touch, or two that cancel, from running away.
_RIDGE = 2e-3
# A descent ends once a step gains less than this share of the squared error.
_LEAST_GAIN = 1e-6
# An error in the logarithm that rounding alone could leave.
EXACT = 1e-13


class Trial(NamedTuple):
    planes: Floats
    free: Floats = np.empty(0)
    error: float = math.inf  # the root mean square


def descend(family: Family, start: Trial, evaluations: int) -> Trial:
    """At most so many evaluations of the residuals, from `start`."""
    terms, points = len(start.planes), len(family.target)
    first = np.concatenate([start.planes.ravel(), start.free])
    cache: dict[bytes, tuple[Floats, Floats, Floats]] = {}

    def evaluate(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        if (key := parameters.tobytes()) not in cache:
            cache.clear()
            cache[key] = family.residuals(*family.split(parameters, terms))
        return cache[key]

    def residuals(parameters: Floats) -> Floats:
        return np.concatenate([evaluate(parameters)[0], ridge * parameters])

    def jacobian(parameters: Floats) -> Floats:
        _, by_term, by_free = evaluate(parameters)
        rows[: start.planes.size, :points] = family.jacobian(
            family.split(parameters, terms)[0], by_term
        )
        rows[start.planes.size :, :points] = by_free
        return rows

    error = _root_mean_square(evaluate(first)[0])
    if not EXACT < error < math.inf:
        return start._replace(error=error)
    # No worse an error than the best monomial's counts, however bad the start.
    ridge = _RIDGE * math.sqrt(points) * min(error, _root_mean_square(family.target))
    rows = np.hstack([np.empty((len(first), points)), ridge * np.eye(len(first))])
    last = leastsq(
        residuals,
        first,
        Dfun=jacobian,
        col_deriv=True,
        full_output=True,  # or it would warn on reaching the limit
        ftol=_LEAST_GAIN,
        xtol=EXACT,
        maxfev=evaluations,
        diag=np.ones(len(first)),
        factor=1.0,
    )[0]
    return Trial(*family.split(last, terms), _root_mean_square(evaluate(last)[0]))


def tournament(
    family: Family, starts: Iterable[Trial], rounds: Iterable[tuple[int, int]]
) -> list[Trial]:
    """Each round gives every trial some evaluations and keeps some; the best comes first."""
    trials = list(starts)
    for evaluations, kept in rounds:
        ranked = sorted((descend(family, each, evaluations) for each in trials), key=_error)
        # Many starts reach one minimum, and its copies would crowd out the others.
        trials = [
            each
            for place, each in enumerate(ranked)
            if not place or each.error > ranked[place - 1].error * (1 + 10 * _LEAST_GAIN)
        ][:kept]
    return trials


def finish(family: Family, trial: Trial, evaluations: int, most_descents: int) -> Trial:
    """Descend while it pays. The ridge shrinks with the error, so exact data are met exactly."""
    trial = descend(family, trial, evaluations)
    for _ in range(most_descents - 1):
        before, trial = trial.error, descend(family, trial, evaluations)
        if trial.error > before * (1 - _RIDGE):
            break
    return trial


def _error(trial: Trial) -> float:
    return trial.error


def _root_mean_square(values: Floats) -> float:
    found = math.sqrt(values @ values / len(values))
    return found if math.isfinite(found) else math.inf
