"""The search for the best fit, which adds one term at a time.

Least squares has many local minima here. Each count of terms is started from the best fits with one
term fewer, from random partitions of the data, and from the simpler kind with as many terms.
"""

from collections.abc import Iterator

import numpy as np

from signomial._arrays import Floats
from signomial._fitting.descent import EXACT, Trial, finish, tournament
from signomial._fitting.families import (
    Family,
    Implicit,
    Maximum,
    Signomial,
    Softmax,
    free_sharpness,
    sharpness_of,
)

# Starts compete on this many points, or on this many for each parameter. The winners see them all.
_SAMPLE_POINTS, _POINTS_PER_PARAMETER = 400, 20
# Counts of starts, and rounds of (evaluations, trials kept), that found the same minima from each
# of several seeds on tables of up to four inputs.
_PARTITIONS, _ADDITIONS, _RANDOM_SIGNOMIALS = 16, 12, 24
_MAXIMUM_ROUNDS = (8, 10), (25, 4)
_SMOOTH_ROUNDS = (15, 6), (40, 3)
_SIGNOMIAL_ROUNDS = (15, 12), (40, 5), (100, 3)
_FINAL_EVALUATIONS, _FINAL_DESCENTS = 150, 12
# A finalist is finished on all the points only if it is within this factor of the best.
_CONTENDER = 1.1
# Starting widths of a softmax's rounded corners, in units of the best monomial's error.
_CORNER_WIDTHS = 0.3, 3.0
# Steadies the plane through a part of the data with too few points to fix one.
_PLANE_RIDGE = 1e-6

_FAMILIES: dict[str, type[Family]] = {
    "max": Maximum,
    "softmax": Softmax,
    "implicit": Implicit,
    "signomial": Signomial,
}


def search(basis: Floats, target: Floats, kind: str, terms: int, seed: int) -> Iterator[Trial]:
    """Fits of 2 to `terms` terms to `target`, which is what the best monomial leaves over."""
    random = np.random.default_rng(seed)
    size = max(_SAMPLE_POINTS, _POINTS_PER_PARAMETER * terms * len(basis))
    # Evenly through the points, which are in the order of the output.
    sample = np.linspace(0, len(target) - 1, min(size, len(target))).round().astype(int)
    starts = _Starts(basis[:, sample], target[sample], random)
    whole = _FAMILIES[kind](basis, target)
    levels = starts.signomials() if kind == "signomial" else starts.convex(kind)
    for _, finalists in zip(range(2, terms + 1), levels, strict=False):
        ranked = tournament(whole, finalists, [(_SMOOTH_ROUNDS[0][0], len(finalists))])
        is_exact = False
        for trial in ranked[:2]:
            if trial.error <= _CONTENDER * ranked[0].error and not is_exact:
                finished = finish(whole, trial, _FINAL_EVALUATIONS, _FINAL_DESCENTS)
                is_exact = finished.error <= EXACT
                yield finished
        if is_exact:
            return


class _Starts:
    """The finalists for 2, 3, ... terms, on a sample of the points."""

    def __init__(self, basis: Floats, target: Floats, random: np.random.Generator) -> None:
        self.basis, self.target, self.random = basis, target, random
        self.spread = max(float(np.sqrt(np.mean(target**2))), EXACT)

    def convex(self, kind: str) -> Iterator[list[Trial]]:
        data = self.basis, self.target
        flat = np.zeros((1, len(self.basis)))
        gentle = np.array([free_sharpness(1 / self.spread)])
        maxima, soft, implicit = [Trial(flat)], [Trial(flat, gentle)], [Trial(flat, gentle)]
        while True:
            terms = len(maxima[0].planes) + 1
            partitions = [Trial(self._partition(terms)) for _ in range(_PARTITIONS)]
            grown = self._grown(Maximum(*data), maxima, _ADDITIONS)
            maxima = tournament(Maximum(*data), partitions + grown, _MAXIMUM_ROUNDS)
            if kind == "max":
                yield maxima
                continue
            rounded = [
                _rounded(each.planes, 1 / (width * self.spread))
                for each in maxima[:3] + partitions[:1]
                for width in _CORNER_WIDTHS
            ]
            grown = self._grown(Softmax(*data), soft, _ADDITIONS // 2)
            soft = tournament(Softmax(*data), rounded + grown, _SMOOTH_ROUNDS)
            if kind == "softmax":
                yield soft
                continue
            freed = [Trial(each.planes, each.free.repeat(terms)) for each in soft + rounded[:2]]
            grown = [
                Trial(each.planes, np.append(each.free, self.random.choice(each.free)))
                for each in self._grown(Implicit(*data), implicit, _ADDITIONS // 2)
            ]
            implicit = tournament(Implicit(*data), freed + grown, _SMOOTH_ROUNDS)
            yield implicit

    def signomials(self) -> Iterator[list[Trial]]:
        family = Signomial(self.basis, self.target)
        best = [Trial(family.with_coefficients(np.zeros((1, len(self.basis) - 1))))]
        while True:
            terms = len(best[0].planes) + 1
            slopes = [self._partition(terms)[:, 1:] for _ in range(_PARTITIONS // 2)]
            slopes += [self._slopes(terms) for _ in range(_RANDOM_SIGNOMIALS)]
            slopes += [
                np.vstack([best[each % len(best)].planes[:, 1:], self._slopes(1)])
                for each in range(_ADDITIONS)
            ]
            starts = [Trial(family.with_coefficients(each)) for each in slopes]
            best = tournament(family, starts, _SIGNOMIAL_ROUNDS)
            yield best

    def _slopes(self, count: int) -> Floats:
        """Mixtures of the points, so that the order of the inputs makes no difference."""
        points = len(self.target)
        directions = self.random.normal(size=(count, points)) @ self.basis[1:].T / np.sqrt(points)
        sizes = np.sqrt(self.spread) * np.exp(self.random.normal(size=(count, 1)))
        return np.asarray(directions * sizes)

    def _distances(self, centre: int) -> Floats:
        distances: Floats = ((self.basis - self.basis[:, centre, None]) ** 2).sum(axis=0)
        # Rounded so that on a grid, rounding errors do not choose between equal distances.
        return distances.round(8)

    def _plane(self, chosen: np.ndarray) -> Floats:
        basis = self.basis[:, chosen]
        normal = basis @ basis.T + _PLANE_RIDGE * np.eye(len(basis))
        return np.asarray(np.linalg.solve(normal, basis @ self.target[chosen]), dtype=float)

    def _partition(self, terms: int) -> Floats:
        """A plane through the points nearest to each of some random ones."""
        centres = self.random.choice(len(self.target), terms, replace=False)
        nearest = np.argmin([self._distances(centre) for centre in centres], axis=0)
        return np.array([self._plane(nearest == part) for part in range(terms)])

    def _grown(self, family: Family, fits: list[Trial], count: int) -> list[Trial]:
        """The fits with one more plane, through the neighbours of a point that they fall below."""
        grown, points = [], len(self.target)
        for each in range(count):
            planes, free, _ = fits[each % min(2, len(fits))]
            shortfall = np.maximum(-family.residuals(planes, free)[0], EXACT) ** 2
            centre = self.random.choice(points, p=shortfall / shortfall.sum())
            size = max(len(self.basis) + 1, int(points / len(planes) / self.random.uniform(2, 8)))
            plane = self._plane(np.argsort(self._distances(centre), kind="stable")[:size])
            if len(free):  # a soft term adds to the others everywhere, so it enters from below
                plane[0] -= 2 / sharpness_of(free).mean()
            grown.append(Trial(np.vstack([planes, plane]), free))
        return grown


def _rounded(planes: Floats, sharpness: float) -> Trial:
    return Trial(planes, np.array([free_sharpness(sharpness)]))
