"""Each kind of fit as a function of its parameters, in logarithms, with its Jacobian.

`basis` has a row of ones and a row for each input, and a column for each point. `planes` has a row
for each term, so that `planes @ basis` is the logarithm of each term at each point.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.fitted import implicit_maximum

# Sharper than this, a softmax is within 0.07% of a maximum of two terms, and no easier to solve.
MOST_SHARPNESS = 1000.0
# Its reciprocal is a power of the sum, which must not overflow.
LEAST_SHARPNESS = 0.02
_LOG_LEAST, _LOG_SPAN = math.log(LEAST_SHARPNESS), math.log(MOST_SHARPNESS / LEAST_SHARPNESS)
# Below this share of the datum, a signomial's logarithm is continued as a line, so that a trial
# which goes negative is led back.
_LEAST_SHARE = 1e-3
# A trial term is capped here, which keeps the square of a residual finite.
_MOST_LOG = 150.0


def soft_maximum(logs: Floats, sharpness: float) -> tuple[Floats, Floats]:
    """ln(sum(exp(sharpness * logs))) / sharpness down each column, and each term's share."""
    top = logs.max(axis=0)
    shares = np.exp(sharpness * (logs - top))
    total = shares.sum(axis=0)
    return top + np.log(total) / sharpness, shares / total


def sharpness_of(free: Floats) -> Floats:
    """The sharpness within its limits that any real number stands for."""
    return np.asarray(np.exp(_LOG_LEAST + _LOG_SPAN * (1 + np.tanh(free)) / 2))


def free_sharpness(sharpness: float) -> float:
    """The inverse of `sharpness_of`, kept off the limits, where it would be stuck."""
    return math.atanh(min(max(2 * (math.log(sharpness) - _LOG_LEAST) / _LOG_SPAN - 1, -0.9), 0.9))


class Family(ABC):
    """The parameters are the planes, row by row, and then any free sharpnesses."""

    def __init__(self, basis: Floats, target: Floats) -> None:
        self.basis, self.target = basis, target

    def split(self, parameters: Floats, terms: int) -> tuple[Floats, Floats]:
        size = terms * len(self.basis)
        return parameters[:size].reshape(terms, -1), parameters[size:]

    @abstractmethod
    def residuals(self, planes: Floats, free: Floats) -> tuple[Floats, Floats, Floats]:
        """The errors, their derivative by each term's logarithm, and by each free sharpness."""

    def jacobian(self, planes: Floats, by_term: Floats) -> Floats:
        """A row for each entry of the planes."""
        return (by_term[:, None, :] * self.basis).reshape(planes.size, -1)


class Maximum(Family):
    def residuals(self, planes: Floats, free: Floats) -> tuple[Floats, Floats, Floats]:
        logs = planes @ self.basis
        is_top = logs.argmax(axis=0) == np.arange(len(planes))[:, None]
        return logs.max(axis=0) - self.target, is_top.astype(float), logs[:0]


class Softmax(Family):
    def residuals(self, planes: Floats, free: Floats) -> tuple[Floats, Floats, Floats]:
        logs = planes @ self.basis
        value, shares = soft_maximum(logs, sharpness_of(free)[0])
        by_log_sharpness = (shares * logs).sum(axis=0) - value
        return value - self.target, shares, _chain(free) * by_log_sharpness


class Implicit(Family):
    def residuals(self, planes: Floats, free: Floats) -> tuple[Floats, Floats, Floats]:
        logs, sharpness = planes @ self.basis, sharpness_of(free)
        value, shares = implicit_maximum(logs, sharpness)
        weights = sharpness[:, None] * shares
        weights /= weights.sum(axis=0)
        return value - self.target, weights, _chain(free) * weights * (logs - value)


class Signomial(Family):
    """A plane begins with the term's coefficient rather than its logarithm, so it may cross 0."""

    def shapes(self, slopes: Floats) -> Floats:
        """Each term without its coefficient, as a share of the datum."""
        return np.exp(np.minimum(slopes @ self.basis[1:] - self.target, _MOST_LOG))

    def with_coefficients(self, slopes: Floats) -> Floats:
        """The planes of least relative error for these exponents, which is a linear problem."""
        shapes = self.shapes(slopes)
        sizes = np.maximum(shapes.max(axis=1), np.exp(-_MOST_LOG))
        scaled = np.linalg.lstsq(shapes.T / sizes, np.ones(len(self.target)), rcond=None)[0]
        return np.column_stack([scaled / sizes, slopes])

    def residuals(self, planes: Floats, free: Floats) -> tuple[Floats, Floats, Floats]:
        shapes = self.shapes(planes[:, 1:])
        share = planes[:, 0] @ shapes
        floored = np.maximum(share, _LEAST_SHARE)
        return np.log(floored) + (share - floored) / floored, shapes / floored, shapes[:0]

    def jacobian(self, planes: Floats, by_term: Floats) -> Floats:
        rows = by_term[:, None, :] * self.basis
        rows[:, 1:] *= planes[:, :1, None]
        return rows.reshape(planes.size, -1)


def _chain(free: Floats) -> Floats:
    """The derivative of each ln(sharpness) by its free parameter, as a column."""
    return np.reshape(_LOG_SPAN * (1 - np.tanh(free) ** 2) / 2, (-1, 1))
