"""The numbers of a fit, in the data's own units, and how they come from the search's."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.fitted import implicit_maximum
from signomial._fitting.families import sharpness_of, soft_maximum

KINDS = "monomial", "max", "softmax", "implicit", "signomial"
# The logarithm of the largest coefficient or power of an input that a formula may hold. A double
# reaches 709, which leaves room for the rest of a model and for inputs beyond the data.
MOST_LOG = 300.0
# Inputs whose logarithms are linearly related to within this share cannot be told apart.
DEPENDENT = 1e-4
# A further term is kept only if it takes off this share of the error.
_WORTH_A_TERM = 1e-3
# An error in the logarithm that no further term could be trusted to lessen.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Formula:
    """Term k is `coefficients[k] * prod(inputs ** exponents[k])`."""

    kind: str
    coefficients: Floats
    exponents: Floats
    sharpness: Floats  # of each term; 1 where the kind has none

    def values(self, log_inputs: Floats) -> Floats:
        """The output for each row of logarithms of the inputs."""
        logs = np.log(np.abs(self.coefficients))[:, None] + self.exponents @ log_inputs.T
        if self.kind == "signomial":
            top = logs.max(axis=0)
            return np.asarray(np.exp(top) * (np.sign(self.coefficients) @ np.exp(logs - top)))
        if self.kind == "softmax":
            return np.exp(soft_maximum(logs, self.sharpness[0])[0])
        if self.kind == "implicit":
            return np.exp(implicit_maximum(logs, self.sharpness)[0])
        return np.asarray(np.exp(logs.max(axis=0)))

    def log_errors(self, log_inputs: Floats, log_output: Floats) -> Floats:
        """Infinite where the fit is not positive."""
        with np.errstate(all="ignore"):
            return np.log(np.maximum(self.values(log_inputs), 0)) - log_output

    def reach(self, log_inputs: Floats) -> Floats:
        """For each term, a limit on the logarithm of any product of its factors over the data."""
        with np.errstate(divide="ignore"):
            sizes = np.abs(np.log(np.abs(self.coefficients)))
        return np.asarray(sizes + np.abs(self.exponents) @ np.abs(log_inputs).max(axis=0))

    def rounded(self, digits: int) -> Formula:
        short = np.vectorize(lambda number: float(f"{number:.{digits}g}"))
        return replace(
            self,
            coefficients=short(self.coefficients),
            exponents=short(self.exponents.round(digits + 1)),
            sharpness=short(self.sharpness),
        )


def best_formula(
    log_inputs: Floats, log_output: Floats, kind: str, terms: int, seed: int
) -> Formula:
    """The formula of least error with at most so many terms, each of which earns its place."""
    from signomial._fitting.search import search

    # The search sees uncorrelated inputs of unit variance, and what the best monomial leaves of
    # the output. So neither the units nor the order of the rows or columns affects it.
    centre, mean, whitening = log_inputs.mean(axis=0), log_output.mean(), whiten(log_inputs)
    white = (log_inputs - centre) @ whitening
    trend = white.T @ (log_output - mean) / len(white)
    left = log_output - mean - white @ trend
    order = np.lexsort(((white**2).sum(axis=1).round(8), left.round(8), log_output))
    basis = np.vstack([np.ones(len(white)), white[order].T])

    def restored(kind: str, planes: Floats, free: Floats) -> Formula:
        exponents = (planes[:, 1:] + trend) @ whitening.T
        scale = np.exp(mean - exponents @ centre)
        coefficients = scale * (planes[:, 0] if kind == "signomial" else np.exp(planes[:, 0]))
        sharpness = (sharpness_of(free) if len(free) else 1) * np.ones(len(planes))
        ranks = np.argsort(-planes[:, 0], kind="stable")
        return Formula(kind, coefficients[ranks], exponents[ranks], sharpness[ranks])

    def error(formula: Formula) -> float:
        if not formula.reach(log_inputs).max() <= 2 * MOST_LOG:
            return np.inf
        return float(np.sqrt(np.mean(formula.log_errors(log_inputs, log_output) ** 2)))

    with np.errstate(all="ignore"):
        best = restored("monomial", np.zeros((1, len(basis))), np.empty(0))
        if terms > 1 and len(basis) > 1 and error(best) > _NEGLIGIBLE:
            for planes, free, _ in search(basis, left[order], kind, terms, seed):
                found = restored(kind, planes, free)
                margin = _WORTH_A_TERM * (len(planes) > len(best.coefficients))
                if error(found) < error(best) * (1 - margin):
                    best = found
                if error(best) <= _NEGLIGIBLE:
                    break
        if not np.isfinite(error(best)):
            raise ModelError(
                "the fit's coefficients would overflow; divide each column by a typical value"
            )
    return best


def whiten(log_inputs: Floats) -> Floats:
    """A column for each independent combination of the inputs, scaled to unit variance."""
    spread = np.where(np.ptp(log_inputs, axis=0) > 0, log_inputs.std(axis=0), np.inf)
    standard = (log_inputs - log_inputs.mean(axis=0)) / spread / np.sqrt(len(log_inputs))
    _, sizes, directions = np.linalg.svd(standard, full_matrices=False)
    kept = sizes > DEPENDENT
    return np.asarray(directions[kept].T / sizes[kept] / spread[:, None])
