"""What the weights of an optimum say about parameters, constraints and bounds."""

from dataclasses import replace

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._caching import cached_property
from signomial._compile.compiled import Instance
from signomial._compile.expansion import expanded_weights
from signomial._compile.form import Form
from signomial._expressions.ragged import count_runs, lengths
from signomial._native import evaluate
from signomial._results.movement import log_derivative
from signomial._results.scaled_terms import ScaledTerms
from signomial._results.structure import first_operand_row, has_bounds
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.starts import usable_start

# An objective within this many tolerances of 0, as a share of its largest term, may well be 0.
ZERO_TOLERANCES = 2
# One that is polished is 0 if its weights, to which its rounding is in proportion, reach this.
LOST_TO_ROUNDING = 1e13
# A multiplier this large is suspected of having no limit. One that has none falls as the root of
# the room it is given, so PROBE_ROOM, a hundred tolerances, divides it by ten or more; a finite
# one hardly moves.
SUSPECT_RATE = 300.0
PROBE_ROOM = 1 + 1e-6
PROBE_FALL = 3.0
# The same at a polished point, whose only error is rounding.
POLISHED_ROOM = 1 + 1e-12
# A constraint with less slack than this binds, whatever its multiplier.
TIGHT = 1e-6
# One with more slack than this does not. Between the two, a barrier method has left either the
# slack or the multiplier small, and the larger tells which is really there.
LOOSE = 1e-3
# At a polished point, room is none if the variables need to move by only this share to use it up.
ROUNDING = 1e-14
# Stands in for a coefficient that is passing through 0, as a share of its row's largest term.
TRACE = 1e-14


class Duals:
    """Whatever needs an optimum is NaN without one."""

    def __init__(
        self, engine: Engine, instance: Instance, outcome: Outcome, options: Options
    ) -> None:
        # With discrete variables, all is said of the problem with the choices held.
        self.discrete = instance.form.discrete
        self.unheld = instance
        if self.discrete is not None:
            form = instance.form.held(outcome.x) if outcome.is_solved else instance.form.relaxed()
            instance = replace(instance, form=form)
        self.engine, self.instance, self.outcome, self.options = engine, instance, outcome, options
        self.form = instance.form
        self.layout = instance.compiled.layout
        self.terms = ScaledTerms.at(self.form, outcome)

    @cached_property
    def objective_is_zero(self) -> bool:
        if self.outcome.is_polished:
            largest = np.abs(self.outcome.weights).max(initial=0)
            return self.outcome.objective == 0 or not largest < LOST_TO_ROUNDING
        return bool(abs(self.terms.excess[0]) <= ZERO_TOLERANCES * self.options.tolerance)

    @cached_property
    def rates(self) -> Floats:
        """For each row: d objective / d(a constant added to the row), each in its own unit."""
        terms = self.terms
        if self._is_exact:
            return _scaled(self.outcome.multipliers, terms.log_units - terms.log_units[0])
        weights = terms.by_row(self.outcome.weights * terms.values)
        rates: Floats = weights / np.maximum(terms.by_row(terms.values**2), 1.0)
        return rates * self._scale

    @cached_property
    def bound_rates(self) -> Floats:
        """Variables x 2: d objective / d log bound, in the objective's unit."""
        if self._is_exact:
            log_x = self.outcome.log_x[: len(self.form.lower)]
            rates = _scaled(self.outcome.bound_multipliers, log_x - self.terms.log_units[0])
            return rates[:, None] * self._pressed_bounds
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
        rates, bound_rates = np.abs(self.rates), np.abs(self.bound_rates)
        rows, bounds = rates > SUSPECT_RATE, bound_rates > SUSPECT_RATE
        rows[first_operand_row(self.form) :] = False
        squares = self._vanishing_squares()
        roomy, probe = self._with_room(rows, bounds) if rows.any() or bounds.any() else (None, None)
        if roomy is None or probe is None or not probe.is_solved:
            return squares, np.zeros_like(bounds)
        eased = Duals(self.engine, replace(self.instance, form=roomy), probe, self.options)
        # The units of the objective differ if its terms all but vanish.
        eased_rates, eased_bound_rates = (
            _scaled(np.abs(each), eased.terms.log_units[0] - self.terms.log_units[0])
            for each in (eased.rates, eased.bound_rates)
        )
        # A multiplier that falls to nothing was one of a constraint that has come free.
        return (
            squares | (rows & (rates > PROBE_FALL * eased_rates) & (eased_rates > 0)),
            bounds & (bound_rates > PROBE_FALL * eased_bound_rates) & (eased_bound_rates > 0),
        )

    def _vanishing_squares(self) -> Flags:
        """Rows such as q**2 + r**2 <= 0 that hold the objective back, though they have no slope."""
        form, squares = self.form, np.zeros(len(self.form.equality), np.bool_)
        if self._is_exact:
            is_square = (form.exponents > 0) & (form.exponents % 2 == 0)
            is_other = (count_runs(is_square, form.term_starts) == 0) | (form.coefficients < 0)
            is_other |= count_runs(form.exponents % 2 != 0, form.term_starts) > 0
            others = count_runs(is_other & (form.coefficients != 0), form.row_starts)
            rows = slice(1, first_operand_row(form))
            squares[rows] = ((others == 0) & (self.outcome.multipliers != 0))[rows]
        return squares

    def _with_room(self, rows: Flags, bounds: Flags) -> tuple[Form, Outcome]:
        """The problem with a little more room in these rows and bounds, and its optimum."""
        form, start = self.form, usable_start(self.form, self.outcome.x)
        room = POLISHED_ROOM if self._is_exact else PROBE_ROOM
        gains = (rows & ~form.equality)[self.terms.rows] & (self.terms.values < 0)
        roomy = replace(
            form,
            coefficients=form.coefficients * np.where(gains, room, 1.0),
            lower=form.lower / np.where(bounds[:, 0], room ** np.sign(form.lower), 1.0),
            upper=form.upper * np.where(bounds[:, 1], room ** np.sign(form.upper), 1.0),
        )
        # A new engine, so that the problem's own keeps its workspace.
        if self._is_exact:
            return roomy, Engine().follow(roomy, roomy.coefficients[None], start)[0]
        return roomy, Engine().solve(roomy, start=start, near=True)

    @cached_property
    def weights(self) -> Floats:
        """d log|objective| / d log|coefficient| for each term."""
        unknown = self.unlimited[0][self.terms.rows] | self._has_no_logarithm
        return np.where(unknown, np.nan, self.outcome.weights) + 0.0

    def weights_of(self, row: int) -> Floats:
        """The weights of one row's terms once it is multiplied out, the left side first."""
        rate = None
        if self._is_exact and not self._has_no_logarithm and not self.unlimited[0][row]:
            rate = float(self.outcome.multipliers[row]) / self.outcome.objective
        return expanded_weights(self.instance, row, self.weights, self.outcome.values, rate)

    @cached_property
    def bounds(self) -> Floats:
        """Variables x 2: the sensitivities to the lower and the upper bounds."""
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
            return np.full(len(self.instance.values), np.nan)
        terms = self.terms
        with np.errstate(over="ignore", invalid="ignore"):
            rates = self._finite_rates[terms.rows] / terms.excess[0]
            slopes = rates * terms.signs * np.exp(terms.log_monomials - terms.log_units[terms.rows])
        return self.instance.pull_back(self.weights, np.where(rates == 0, 0.0, slopes)) + 0.0

    @cached_property
    def prices(self) -> Floats:
        """For each of the user's rows: d objective / d(a constant added to its right side)."""
        senses = self.layout.senses
        if self._is_exact:
            prices = np.where(self.unlimited[0], np.nan, self.outcome.multipliers)[: len(senses)]
        else:
            units = self.terms.log_units
            prices = _scaled(self._finite_rates, units[0] - units)[: len(senses)]
        return np.where(senses == 1, prices, -prices) + 0.0

    @cached_property
    def slack(self) -> Floats:
        """`ScaledTerms.slack` of the rows. At a polished optimum, what binds has none at all."""
        return np.where(self.binding, 0.0, self.terms.slack) if self._is_exact else self.terms.slack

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
        binding: Flags
        if self._is_exact:
            binding = self.form.equality | (self.outcome.multipliers != 0) | self._has_no_room()
        else:
            binding = _binds(self.terms.slack, self.rates)
        binding &= ~self.is_constant
        binding[0] = binding[first_operand_row(self.form) :] = False
        return binding

    @cached_property
    def is_constant(self) -> Flags:
        """For each row: has it no variables?"""
        varies = (self.form.coefficients != 0) & (lengths(self.form.term_starts) > 0)
        return np.logical_not(count_runs(varies, self.form.row_starts))

    @cached_property
    def binding_bounds(self) -> Flags:
        """Variables x 2: is the variable at its lower, and at its upper, bound?"""
        binding: Flags
        if self._is_exact:
            binding = self._pressed_bounds | (self._bound_slack <= ROUNDING)
        else:
            binding = _binds(self._bound_slack, self.bound_rates)
        if self.discrete is not None:
            binding[self.discrete.columns] = False
        return binding

    def derivative(self, positions: Indices) -> Floats:
        """d log|x| / d log|p| for each variable, as these elements of parameters scale together."""
        if not self.outcome.is_solved or self.unlimited[0].any():
            return np.full(len(self.form.lower), np.nan)
        terms, form = self.terms, self.form
        changes = self.instance.push_forward(positions.ravel(), log=False)
        if self._is_exact:
            return log_derivative(self.engine, form, self.outcome, changes) + 0.0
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
    def _is_exact(self) -> bool:
        """Whether the point and the multipliers are right to rounding."""
        return self.outcome.is_polished and self.outcome.is_solved

    @cached_property
    def _bound_slack(self) -> Floats:
        """Variables x 2: as `ScaledTerms.slack`, and 1 where there is no bound."""
        x, limits = self.outcome.x[:, None], np.stack([self.form.lower, self.form.upper], axis=1)
        with np.errstate(all="ignore"):
            slack = (x - limits) * [1, -1] / np.maximum(np.abs(x), np.abs(limits))
        return np.where(has_bounds(self.form), np.where(x == limits, 0.0, slack), 1.0)

    @cached_property
    def _pressed_bounds(self) -> Flags:
        """Variables x 2: the bound that a polished point's multiplier belongs to, by its sign."""
        costs = self.outcome.bound_multipliers * (-1 if self.form.maximize else 1)
        return np.stack([costs > 0, costs < 0], axis=1)

    def _has_no_room(self) -> Flags:
        """The rows whose room is within what rounding the variables can do to them."""
        form, x = self.form, self.outcome.x
        # Irregular, so that the moves do not cancel in a difference.
        shifts = ROUNDING * np.sin(np.outer([0, 1, 2], np.arange(1, len(x) + 1) ** 1.5))
        with np.errstate(invalid="ignore", over="ignore"):
            sums = evaluate(form, x * (1 + shifts), form.coefficients[None])
            noise = np.nan_to_num(np.abs(sums[1:] - sums[0])).max(axis=0)
            is_tight: Flags = (-sums[0] <= noise) & (sums[0] != 0)
        # A sum of 0 may be an underflow, which the scaled terms see through.
        return is_tight | (self.terms.slack <= ROUNDING)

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


def _scaled(values: Floats, log_factors: Floats) -> Floats:
    """The product, in which 0 stays 0 however large its factor."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(values == 0, 0.0, values * np.exp(log_factors))


def _binds(slack: Floats, rates: Floats) -> Flags:
    binds: Flags = slack <= np.clip(np.nan_to_num(np.abs(rates)), TIGHT, LOOSE)
    return binds
