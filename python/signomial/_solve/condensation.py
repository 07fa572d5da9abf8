"""Step 1 of the paper: posynomials become monomials, for all starts at once."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from signomial._arrays import Floats
from signomial._solve.record import PerStart

if TYPE_CHECKING:
    from signomial._native import _Pattern

# Added to both sides of a P - Q objective, as a share of the larger, so that neither is empty.
OBJECTIVE_MARGIN = 1e-6


class Condenser:
    """Condenses the sides that a workspace lists. Arrays have a row for each start, or are one row.

    At a point, each term of a posynomial has a share of its value. By the inequality of the
    arithmetic and geometric means, the monomial with the shares' mean exponents is nowhere above
    the posynomial, and it has the same value and gradient at the point.
    """

    def __init__(self, pattern: _Pattern) -> None:
        self.pattern = pattern
        self.terms = len(pattern["term_starts"])
        self.is_difference = pattern["is_difference"]

    def condense(self, log_coefficients: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The logarithm of each side at `y`, and the exponents of its monomial."""
        pattern = self.pattern
        products = y.take(pattern["columns"], -1)
        products *= pattern["exponents"]
        logs = np.add.reduceat(products, pattern["term_starts"], -1)
        logs += log_coefficients
        log_values = np.logaddexp.reduceat(logs, pattern["side_starts"], -1)
        logs -= log_values.take(pattern["side_of"], -1)
        parts = np.exp(logs).take(pattern["term_by_place"], -1)
        parts *= pattern["exponents_by_place"]
        return log_values, np.add.reduceat(parts, pattern["place_starts"], -1)

    def shift_objective(self, log_values: Floats, exponents: Floats) -> PerStart:
        """Adds a constant to each side of a P - Q objective so that they are equal at the point.

        Their ratio is then 1 there and lower exactly where the objective is, whatever its sign.
        Changes Q's monomial in place, and returns the logarithm of P's constant.
        """
        sides = log_values.T
        log_q, log_p = sides[0], sides[1]
        larger = max(log_p, log_q) if sides.ndim == 1 else np.maximum(log_p, log_q)
        log_total = larger + OBJECTIVE_MARGIN
        of_q = exponents.T[: self.pattern["objective_places"]]
        of_q *= np.exp(log_q - log_total)
        sides[0] = log_total
        return log_total + np.log(-np.expm1(log_p - log_total))
