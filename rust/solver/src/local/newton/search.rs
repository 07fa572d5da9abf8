//! How far to go along a direction.
//!
//! A step that is straight in `ln x` keeps monomials true, and one that is straight in `x` keeps
//! linear rows true and takes a vanishing variable to its place at once; both are tried. What
//! curvature is left is undone by corrections, or forgiven for a few steps by a watchdog.

use super::direction::Direction;
use super::merit::Merit;
use crate::local::penalty::Penalty;
use crate::local::point::Point;
use crate::math::{add_scaled, dot, max_abs};
use crate::presolve::standard::Standard;

/// The share of the expected fall in merit that a step must deliver.
const SUFFICIENT: f64 = 1e-2;
/// The error in the merit, as a share of the sizes that are summed in it.
const ROUNDING: f64 = 1e-14;
/// The longest step in `ln x` at first, and after the model has proved good many times.
const FIRST_RADIUS: f64 = 4.0;
const MOST_RADIUS: f64 = 300.0;
/// The share of the way to the nearest barrier that a step which hit one falls back to.
const TO_BOUNDARY: f64 = 0.99;
/// Lengths in `ln x` to try along negative curvature that is too slight to gain from in one unit.
const LEAPS: [f64; 3] = [3.0, 8.0, 20.0];
/// Lengths in `ln x` at which to look past an inflection, for a gain that the barriers cannot explain.
const PROBES: [f64; 3] = [0.005, 0.04, 0.25];
const PROBE_GAIN: f64 = 1e-7;
const BACKTRACK: f64 = 0.4;
/// A barrier within this share of the step may be worth crossing, so the step falls back by degrees.
const NEAR_WALL: f64 = 0.05;
const WALL_BACKTRACK: f64 = 0.2;
/// The share of the expected fall that a step off a saddle must deliver, times the model's 1/2.
const SADDLE_SUFFICIENT: f64 = 0.1;
const MOST_TRIALS: usize = 30;
/// A step that is straight in `x` leaves a variable at least this share of itself.
const LEAST_SHARE: f64 = 0.01;
/// Corrections go on while each leaves at most this share of the excess merit.
const MOST_CORRECTIONS: usize = 3;
const CORRECTION_GAIN: f64 = 0.7;
/// The watchdog allows this many steps to make up for a rise in merit or violation below this.
const PROBATION: usize = 8;
const FORGIVABLE: f64 = 0.3;
/// Each time it has to go back, it waits this many steps longer before forgiving again.
const COOLING: usize = 3;
/// The damping changes by this factor with the model's fortunes. As a share of `z`, it starts at
/// the first value and is dropped below the second.
const DAMPING_FACTOR: f64 = 4.0;
const FIRST_DAMPING: f64 = 0.1;
const LEAST_DAMPING: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct Search {
    trial: Point,
    radius: f64,
    /// Whether steps are straight in `x`; whichever kind worked last is tried first.
    is_plain: bool,
    watchdog: Watchdog,
}

/// The last point that was reached on merit.
#[derive(Clone, Default)]
struct Watchdog {
    y: Vec<f64>,
    penalties: Vec<Penalty>,
    merit: f64,
    /// Steps since then; 0 if the present point is that one.
    steps: usize,
    returns: usize,
    wait: usize,
}

impl Search {
    pub fn new(point: &Point) -> Self {
        Self {
            trial: point.clone(),
            radius: FIRST_RADIUS,
            is_plain: false,
            watchdog: Watchdog::default(),
        }
    }

    pub fn restart(&mut self) {
        (self.radius, self.is_plain) = (FIRST_RADIUS, false);
        (self.watchdog.steps, self.watchdog.returns, self.watchdog.wait) = (0, 0, 0);
    }

    pub fn is_on_probation(&self) -> bool {
        self.watchdog.steps > 0
    }

    pub fn go_straight_in_logs(&mut self) {
        self.is_plain = false;
    }

    /// For when the merit function changes, and old values of it mean nothing.
    pub fn forgive(&mut self) {
        self.watchdog.steps = 0;
    }

    /// Moves the point and the multipliers. Returns the share of the step taken; 0 if none helps.
    pub fn advance(
        &mut self,
        standard: &Standard,
        point: &mut Point,
        merit: &mut Merit,
        direction: &mut Direction,
    ) -> f64 {
        let before = merit.value(point);
        if self.watchdog.has_run_out(before) {
            point.move_to(standard, &self.watchdog.y);
            merit.penalties.copy_from_slice(&self.watchdog.penalties);
            return f64::MIN_POSITIVE;
        }
        let rows = 1..standard.rows.len();
        let reach =
            |k: usize| merit.penalties[k].reach(&direction.tangents[k], direction.changes[k]);
        let wall = TO_BOUNDARY * rows.clone().map(reach).fold(f64::INFINITY, f64::min);
        let ceiling = before + noise(before, point, direction);
        let length = max_abs(&direction.step);
        let longest = (self.radius / length).min(1.0);

        let (mut alpha, mut misses) = (longest, 0);
        for trial in 0.. {
            let wanted = ceiling - SUFFICIENT * alpha * direction.decrement;
            if self.try_step(standard, point, merit, direction, alpha, wanted) {
                break;
            }
            // Short of the nearest barrier, only the model's own error can be to blame.
            if alpha <= wall {
                if misses == 0
                    && self.try_otherwise(standard, point, merit, direction, alpha, wanted)
                {
                    break;
                }
                misses += 1;
            }
            if trial == MOST_TRIALS {
                direction.damping = (direction.damping * DAMPING_FACTOR.powi(3)).max(merit.z);
                return 0.0;
            }
            alpha = match alpha {
                _ if alpha <= wall => BACKTRACK * alpha,
                _ if wall < NEAR_WALL * alpha => WALL_BACKTRACK * alpha,
                _ => wall,
            };
        }
        self.adapt(direction, merit.z, length, misses > 0, alpha < longest);
        self.watchdog.steps += usize::from(self.is_on_probation());
        std::mem::swap(point, &mut self.trial);
        for k in rows {
            let share = if standard.rows[k].is_equality() { alpha } else { alpha.sqrt() };
            merit.penalties[k].advance(direction.estimate(k), share);
        }
        alpha
    }

    /// Moves along a unit direction of this negative curvature, if that gains more than `least`.
    pub fn leave_saddle(
        &mut self,
        standard: &Standard,
        point: &mut Point,
        merit: &Merit,
        direction: &mut Direction,
        curvature: f64,
        least: f64,
    ) -> bool {
        let before = merit.value(point);
        // Along a variable that has collapsed, the gain grows exponentially from next to nothing.
        if -curvature <= least {
            self.is_plain = false;
            for alpha in LEAPS {
                if self.try_step(standard, point, merit, direction, alpha, before - least) {
                    std::mem::swap(point, &mut self.trial);
                    return true;
                }
            }
        }
        let mut alpha = 1.0;
        while -curvature * alpha * alpha > least {
            if self.try_step(
                standard,
                point,
                merit,
                direction,
                alpha,
                before + SADDLE_SUFFICIENT * curvature * alpha * alpha,
            ) {
                std::mem::swap(point, &mut self.trial);
                return true;
            }
            alpha *= BACKTRACK;
        }
        false
    }

    /// Whether the merit falls along the step or against it, though the model is flat there.
    pub fn finds_descent(
        &mut self,
        standard: &Standard,
        point: &Point,
        merit: &Merit,
        direction: &mut Direction,
    ) -> bool {
        let wanted = merit.value(point) - PROBE_GAIN;
        self.is_plain = false;
        let mut lengths = PROBES.into_iter().flat_map(|length| [length, -length]);
        lengths.any(|alpha| self.try_step(standard, point, merit, direction, alpha, wanted))
    }

    /// Sets the damping and the radius for the next step, from how this one went.
    fn adapt(
        &mut self,
        direction: &mut Direction,
        z: f64,
        length: f64,
        has_missed: bool,
        was_cut: bool,
    ) {
        let was_too_long = length > self.radius;
        if has_missed || (was_too_long && was_cut) {
            direction.damping = (direction.damping * DAMPING_FACTOR).max(FIRST_DAMPING * z);
        } else if direction.damping < LEAST_DAMPING * z {
            direction.damping = 0.0;
        } else {
            direction.damping /= DAMPING_FACTOR;
        }
        if was_too_long && !was_cut {
            self.radius = (2.0 * self.radius).min(MOST_RADIUS);
        } else if has_missed {
            self.radius = (0.5 * self.radius).max(FIRST_RADIUS);
        }
        // Cutting a step holds back every variable; damping holds back only those that run.
        let curvature = direction.decrement / dot(&direction.step, &direction.step);
        if length > self.radius {
            direction.damping += curvature * (length / self.radius - 1.0);
        }
    }

    fn place(&mut self, point: &Point, step: &[f64], alpha: f64) {
        for ((trial, y), step) in self.trial.y.iter_mut().zip(&point.y).zip(step) {
            let step = alpha * step;
            *trial = y + if self.is_plain { (1.0 + step).max(LEAST_SHARE).ln() } else { step };
        }
    }

    /// Whether the step, with corrections, brings the merit down to `wanted`.
    fn try_step(
        &mut self,
        standard: &Standard,
        point: &Point,
        merit: &Merit,
        direction: &mut Direction,
        alpha: f64,
        wanted: f64,
    ) -> bool {
        self.place(point, &direction.step, alpha);
        let (length, changes) =
            (alpha.abs() * max_abs(&direction.step), std::mem::take(&mut direction.changes));
        let mut excess = f64::INFINITY;
        for corrections in 0..=MOST_CORRECTIONS {
            self.trial.evaluate(standard);
            let previous = std::mem::replace(&mut excess, merit.value(&self.trial) - wanted);
            if !(0.0..CORRECTION_GAIN * previous).contains(&excess)
                || corrections == MOST_CORRECTIONS
            {
                break;
            }
            let correction =
                direction.correction(|k| self.trial.value(k) - point.value(k) - alpha * changes[k]);
            if max_abs(correction) > length {
                break;
            }
            add_scaled(1.0, correction, &mut self.trial.y);
        }
        direction.changes = changes;
        excess < 0.0
    }

    /// Tries the other kind of step, then the better of the two on probation.
    fn try_otherwise(
        &mut self,
        standard: &Standard,
        point: &Point,
        merit: &Merit,
        direction: &mut Direction,
        alpha: f64,
        wanted: f64,
    ) -> bool {
        self.is_plain ^= true;
        if self.try_step(standard, point, merit, direction, alpha, wanted) {
            return true;
        }
        let first_choice = !self.is_plain;
        let mut merit_of = |is_plain: bool| {
            self.is_plain = is_plain;
            self.place(point, &direction.step, alpha);
            self.trial.evaluate(standard);
            merit.value(&self.trial)
        };
        let (other, mut least) = (merit_of(!first_choice), merit_of(first_choice));
        if other < least {
            least = merit_of(!first_choice);
        }
        let watchdog = &mut self.watchdog;
        let rise = least - if watchdog.steps > 0 { watchdog.merit } else { wanted };
        let is_forgivable = watchdog.wait == 0
            && rise < FORGIVABLE
            && self.trial.violation(standard) < point.violation(standard).max(FORGIVABLE);
        if is_forgivable && watchdog.steps == 0 {
            watchdog.y.clone_from(&point.y);
            watchdog.penalties.clone_from(&merit.penalties);
            (watchdog.merit, watchdog.steps) = (wanted, 1);
        }
        is_forgivable
    }
}

impl Watchdog {
    /// Whether to go back, given the merit that the last step reached.
    fn has_run_out(&mut self, merit: f64) -> bool {
        self.wait = self.wait.saturating_sub(1);
        if self.steps > 0 && merit <= self.merit {
            (self.steps, self.returns) = (0, 0);
        }
        let has_run_out = self.steps > PROBATION;
        if has_run_out {
            self.returns += 1;
            (self.steps, self.wait) = (0, COOLING * self.returns);
        }
        has_run_out
    }
}

fn noise(merit: f64, point: &Point, direction: &Direction) -> f64 {
    let sizes = direction
        .multipliers
        .iter()
        .zip(&point.sides)
        .map(|(weight, [p, _])| weight.abs() * (1.0 + p.abs()));
    let objective = direction.objective.weights[0] * (1.0 + point.sides[0][0].abs());
    ROUNDING * (merit.abs() + objective + sizes.sum::<f64>())
}
