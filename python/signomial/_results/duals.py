"""What the weights of an optimum say about parameters, constraints and bounds."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.compiled import Snapshot
from signomial._expressions.ragged import count_runs, lengths
from signomial._results.scaled_terms import ScaledTerms
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.starts import usable_start

# An objective within this many tolerances of 0, as a share of its largest term, may well be 0.
ZERO_TOLERANCES = 2
# A multiplier this large is suspected of having no limit. One that has none falls as the root of
# the room it is given, so PROBE_ROOM, a hundred tolerances, divides it by ten or more; a finite
# one hardly moves.
SUSPECT_RATE = 300.0
PROBE_ROOM = 1 + 1e-6
PROBE_FALL = 3.0
# A constraint with less slack than this binds, whatever its multiplier.
TIGHT = 1e-6
# One with more slack than this does not. Between the two, a barrier method has left either the
# slack or the multiplier small, and the larger tells which is really there.
LOOSE = 1e-3
# Stands in for a coefficient that is passing through 0, as a share of its row's largest term.
TRACE = 1e-14


class Duals:
    """Whatever needs an optimum is NaN without one."""

    def __init__(
        self, engine: Engine, snapshot: Snapshot, outcome: Outcome, options: Options
    ) -> None:
        self.engine, self.snapshot, self.outcome, self.options = engine, snapshot, outcome, options
        self.form = snapshot.form
        self.layout = snapshot.compiled.layout
        self.terms = ScaledTerms(self.form, outcome.log_x)

    @cached_property
    def objective_is_zero(self) -> bool:
        return bool(abs(self.terms.excess[0]) <= ZERO_TOLERANCES * self.options.tolerance)

    @cached_property
    def rates(self) -> Floats:
        """For each row: d objective / d(a constant added to the row), each in its own unit."""
        terms = self.terms
        weights = terms.by_row(self.outcome.weights * terms.values)
        rates: Floats = weights / np.maximum(terms.by_row(terms.values**2), 1.0)
        return rates * self._scale

    @cached_property
    def bound_rates(self) -> Floats:
        """Columns x 2: d objective / d log bound, in the objective's unit."""
        return self.outcome.bound_weights * self._scale

    @cached_property
    def _scale(self) -> float:
        """From weights to changes in the objective, in its unit. It holds at an objective of 0."""
        if not self.outcome.is_solved:
            return np.nan
        values = self.terms.values[: self.form.row_starts[1]]
        weight = float(self.outcome.weights[: len(values)] @ values)
        return float(values @ values) / weight if weight else 0.0

    @cached_property
    def unlimited(self) -> tuple[Flags, Flags]:
        """The rows, and the bounds, whose multipliers are not finite. A suspect costs a solve."""
        form, rates, bound_rates = self.form, np.abs(self.rates), np.abs(self.bound_rates)
        rows, bounds = rates > SUSPECT_RATE, bound_rates > SUSPECT_RATE
        probe = None
        if rows.any() or bounds.any():
            gains = (rows & ~form.equality)[self.terms.rows] & (form.coefficients < 0)
            roomy = replace(
                form,
                coefficients=form.coefficients * np.where(gains, PROBE_ROOM, 1.0),
                lower=form.lower / np.where(bounds[:, 0], PROBE_ROOM, 1.0),
                upper=form.upper * np.where(bounds[:, 1], PROBE_ROOM, 1.0),
            )
            probe = Engine().solve(roomy, start=usable_start(form, self.outcome.x), near=True)
        if probe is None or not probe.is_solved:
            return np.zeros_like(rows), np.zeros_like(bounds)
        eased = Duals(self.engine, replace(self.snapshot, form=roomy), probe, self.options)
        return (
            rows & (rates > PROBE_FALL * np.abs(eased.rates)),
            bounds & (bound_rates > PROBE_FALL * np.abs(eased.bound_rates)),
        )

    @cached_property
    def weights(self) -> Floats:
        """d log|objective| / d log|coefficient| for each term."""
        unknown = self.unlimited[0][self.terms.rows] | self._has_no_logarithm
        return np.where(unknown, np.nan, self.outcome.weights) + 0.0

    @cached_property
    def bounds(self) -> Floats:
        """Columns x 2: the sensitivities to the lower and the upper bounds."""
        unknown = self.unlimited[1] | self._has_no_logarithm
        return np.where(unknown, np.nan, self.outcome.bound_weights) + 0.0

    @cached_property
    def constraints(self) -> Floats:
        """For each row: d log|objective| / d log(a factor on its right side)."""
        sums = self.terms.by_row(np.where(self._on_right, self.weights, 0.0))
        return np.where(self._has_no_logarithm, np.nan, sums) + 0.0

    @cached_property
    def parameters(self) -> Floats:
        """For each element of each parameter: d log|objective| / d log|value|."""
        if self._has_no_logarithm:
            return np.full(len(self.snapshot.values), np.nan)
        terms = self.terms
        with np.errstate(over="ignore", invalid="ignore"):
            rates = self._finite_rates[terms.rows] / terms.excess[0]
            slopes = rates * np.exp(terms.log_monomials - terms.log_units[terms.rows])
        return self.snapshot.pull_back(self.weights, np.where(rates == 0, 0.0, slopes)) + 0.0

    @cached_property
    def prices(self) -> Floats:
        """For each of the user's rows: d objective / d(a constant added to its right side)."""
        senses = self.layout.senses
        rates, units = self._finite_rates[: len(senses)], self.terms.log_units[: len(senses)]
        with np.errstate(over="ignore", invalid="ignore"):
            prices = np.where(rates == 0, 0.0, rates * np.exp(units[0] - units))
        return np.where(senses == 1, prices, -prices) + 0.0

    @property
    def slack(self) -> Floats:
        """`ScaledTerms.slack` of the rows."""
        return self.terms.slack

    @property
    def binding_names(self) -> tuple[str, ...]:
        """The user's constraints that have no room left at an optimum."""
        if not self.outcome.is_solved:
            return ()
        names = self.layout.constraints.element_names
        return tuple(names[at] for at in np.flatnonzero(self.binding[1 : len(names) + 1]).tolist())

    @cached_property
    def binding(self) -> Flags:
        """For each row: is it an equality, or an inequality with no room left?"""
        binding = _binds(self.slack, self.rates) & ~self.is_constant
        binding[0] = False
        return binding

    @cached_property
    def is_constant(self) -> Flags:
        """For each row: has it no variables?"""
        varies = (self.form.coefficients != 0) & (lengths(self.form.term_starts) > 0)
        return np.logical_not(count_runs(varies, self.form.row_starts))

    @cached_property
    def bound_slack(self) -> Floats:
        """Columns x 2: as `ScaledTerms.slack`."""
        log_x = self.outcome.log_x
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.stack([log_x - np.log(self.form.lower), np.log(self.form.upper) - log_x], 1)
        slack: Floats = -np.sign(room) * np.expm1(-np.abs(room))
        return slack

    @cached_property
    def binding_bounds(self) -> Flags:
        return _binds(self.bound_slack, self.bound_rates)

    def derivative(self, positions: Indices) -> Floats:
        """d log x / d log|p| for each column, as these elements of parameters scale together."""
        if not self.outcome.is_solved or self.unlimited[0].any():
            return np.full(len(self.form.lower), np.nan)
        terms, form = self.terms, self.form
        changes = self.snapshot.push_forward(positions.ravel(), log=False)
        outcome = self.outcome.copy()
        passing = np.flatnonzero((form.coefficients == 0) & (changes != 0))
        if len(passing):
            rows, coefficients = terms.rows[passing], form.coefficients.copy()
            with np.errstate(over="ignore"):
                sizes = np.exp(terms.log_units[rows] - terms.log_monomials[passing])
            coefficients[passing] = TRACE * np.clip(sizes, 1e-290, 1e290)
            outcome.weights[passing] = TRACE * self.rates[rows] / (self._scale or 1.0)
            form = replace(form, coefficients=coefficients)
        np.divide(changes, form.coefficients, out=changes, where=changes != 0)
        return self.engine.derivative(form, outcome, changes) + 0.0

    @property
    def _has_no_logarithm(self) -> bool:
        return not self.outcome.is_solved or self.objective_is_zero

    @cached_property
    def _finite_rates(self) -> Floats:
        return np.where(self.unlimited[0], np.nan, self.rates)

    @cached_property
    def _on_right(self) -> Flags:
        """The terms of each right side. One of 0 is no use, so `a - b <= 0` counts as `a <= b`."""
        coefficients, rows, layout = self.form.coefficients, self.terms.rows, self.layout
        has_side = self.terms.by_row(np.abs(coefficients) * layout.on_right) > 0
        is_negated = np.zeros(len(has_side), np.bool_)
        is_negated[: len(layout.senses)] = layout.senses == 1
        return np.where(has_side[rows], layout.on_right, (coefficients < 0) != is_negated[rows])


def _binds(slack: Floats, rates: Floats) -> Flags:
    binds: Flags = slack <= np.clip(np.nan_to_num(np.abs(rates)), TIGHT, LOOSE)
    return binds
