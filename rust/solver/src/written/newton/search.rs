//! How far to go along a direction, and the probes that a point must survive to be a minimum.

use super::Newton;
use super::merit::Charge;
use super::model::Row;
use crate::math::{add_scaled, larger};

/// The share of the expected fall in merit that a step must deliver.
const SUFFICIENT: f64 = 1e-3;
/// The share of the way to a wall, or to the bend of a penalty, that a step may go.
const TO_BOUNDARY: f64 = 0.995;
/// The longest step at first, in units of the variables' sizes. It grows while it is all used.
pub(super) const FIRST_RADIUS: f64 = 4.0;
const RADIUS_GROWTH: f64 = 4.0;
const MOST_RADIUS: f64 = 1e6;
const MOST_RADIUS_IN_LOGS: f64 = 30.0;
const BACKTRACK: f64 = 0.35;
const MOST_TRIALS: usize = 45;
/// Corrections go on while each leaves at most this share of the excess merit.
const MOST_CORRECTIONS: usize = 25;
const CORRECTION_GAIN: f64 = 0.6;
/// The damping changes by this factor with the model's fortunes. As a share of `z`, it starts at
/// the first value and is dropped below the second.
const DAMPING_FACTOR: f64 = 5.0;
const FIRST_DAMPING: f64 = 1.0;
const LEAST_DAMPING: f64 = 0.1;
/// A probe's lengths, in units of the scales, fall by this factor from 1 to next to rounding.
const PROBE_FACTOR: f64 = 0.25;
const PROBE_LENGTHS: i32 = 22;
const PROBE_STRIDE: usize = 3;
/// With up to this many variables, each is probed on its own too.
const MOST_PROBED: usize = 24;
/// A probe must gain this many times what the barriers and rounding could account for.
const PROBE_MARGIN: f64 = 30.0;

impl Newton<'_> {
    /// Moves the point and the multipliers. Returns the share of the step taken; 0 if none helps.
    pub(super) fn advance(&mut self) -> f64 {
        let (before, size) = self.merit_here();
        let ceiling = before + self.direction.noise + 4.0 * f64::EPSILON * size;
        let reach = |j: usize| {
            self.direction.step[j].abs() / self.direction.scales[j].max(self.merit.radii[j])
        };
        let length = (0..self.point.x.len()).map(reach).fold(0.0, larger);
        let (wall, bend) = self.nearest_barriers();
        let longest = (self.radius / length).min(wall).min(1.0);

        let (mut alpha, mut misses) = (longest, 0);
        while !self.try_step(alpha, ceiling - SUFFICIENT * alpha * self.direction.decrement) {
            // Short of the nearest bend, only the model's own error can be to blame.
            misses += usize::from(alpha <= bend);
            if misses == MOST_TRIALS || alpha * length < f64::EPSILON * f64::EPSILON {
                return 0.0;
            }
            alpha = if alpha > bend {
                bend.max(BACKTRACK * BACKTRACK * alpha)
            } else {
                BACKTRACK * alpha
            };
        }
        self.adapt(misses, alpha * length >= TO_BOUNDARY * self.radius);
        if self.trial.x == self.point.x && alpha < longest {
            return 0.0;
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        for (k, row) in self.model.rows.iter().enumerate() {
            let share = if row.is_equality { alpha } else { alpha.sqrt() };
            self.merit.charges[k].advance(self.direction.estimate(k), share);
        }
        alpha
    }

    /// Looks along the directions in which the model is flat or concave, and moves to the best point
    /// found. That exposes saddles and inflections. Returns the gain, if there is one that counts.
    pub(super) fn probe(&mut self) -> Option<f64> {
        if self.is_convex && self.merit.baseline.is_some() {
            return None;
        }
        let (before, size) = self.merit_here();
        let doubt = self.barriers * self.merit.z + self.direction.noise + f64::EPSILON * size;
        let (mut least, mut best) = (before - PROBE_MARGIN * doubt, None);
        let variables = self.model.program.variables;
        for probed in 0..=if variables <= MOST_PROBED { variables } else { 0 } {
            match probed.checked_sub(1) {
                None => self.direction.find_softest(&self.model),
                Some(own) => {
                    self.direction.find_response(&self.model, |j| f64::from(j == own), 1);
                }
            }
            for way in [1.0, -1.0] {
                // Outwards, and no further than the first rise, which would be another basin.
                let length = |k: i32| way * TO_BOUNDARY * PROBE_FACTOR.powi(k);
                // Most lengths are too short to show anything, and are passed in strides.
                let noise = PROBE_MARGIN * doubt;
                let strides = (0..PROBE_LENGTHS).rev().step_by(PROBE_STRIDE).skip(1);
                let quiet = strides
                    .take_while(|&k| {
                        (self.correct(length(k), f64::INFINITY) - before).abs() <= noise
                    })
                    .last();
                for alpha in (0..quiet.unwrap_or(PROBE_LENGTHS)).rev().map(length) {
                    let reached = self.correct(alpha, least);
                    // What a penalty has paid for is no gain.
                    let is_worse = |(k, row): (usize, &Row)| {
                        self.trial.violation(*row) > self.point.violation(*row) + self.allowance(k)
                    };
                    if reached < least
                        && self.merit.baseline.is_some()
                        && self.model.rows.iter().enumerate().any(is_worse)
                    {
                        break;
                    } else if reached < least {
                        (least, best) = (reached, Some(self.trial.clone()));
                    } else if reached > before + noise {
                        break;
                    }
                }
            }
        }
        self.point = best?;
        Some(before - least)
    }

    /// The merit and the size of its parts, with the objective counted from its value here.
    fn merit_here(&mut self) -> (f64, f64) {
        self.merit.baseline =
            self.merit.baseline.map(|_| self.point.values.exact[self.model.objective]);
        self.merit.value(&self.model, &self.point.x, &self.point.values)
    }

    /// The shares of the step at which it meets a wall, and the bend of a penalty.
    fn nearest_barriers(&self) -> (f64, f64) {
        let (mut wall, mut bend) = (f64::INFINITY, f64::INFINITY);
        for (k, charge) in self.merit.charges.iter().enumerate() {
            let (tangent, change) = (&self.direction.tangents[k], self.direction.changes[k]);
            match charge {
                Charge::Wall { .. } if change > 0.0 => wall = wall.min(tangent.s / change),
                Charge::Elastic { penalty, .. } => bend = bend.min(penalty.reach(tangent, change)),
                _ => {}
            }
        }
        (TO_BOUNDARY * wall, TO_BOUNDARY * bend)
    }

    /// Sets the damping and the radius for the next step, from how this one went.
    fn adapt(&mut self, misses: usize, used_radius: bool) {
        let (damping, z) = (&mut self.direction.damping, self.merit.z);
        *damping = match misses {
            0 if *damping < LEAST_DAMPING * z => 0.0,
            0 => *damping / DAMPING_FACTOR,
            1 => *damping,
            _ => (*damping * DAMPING_FACTOR).max(FIRST_DAMPING * z),
        };
        if used_radius {
            let most = if self.model.units.is_some() { MOST_RADIUS_IN_LOGS } else { MOST_RADIUS };
            self.radius = (RADIUS_GROWTH * self.radius).min(most);
        } else if misses > 0 {
            self.radius = (self.radius / RADIUS_GROWTH).max(FIRST_RADIUS);
        }
    }

    fn try_step(&mut self, alpha: f64, wanted: f64) -> bool {
        self.correct(alpha, wanted) <= wanted
    }

    /// Places the trial point at a share of the step, and undoes what the rows' curvature has done
    /// until the merit is down to `wanted`. Returns the least merit seen, which is the trial's if so.
    fn correct(&mut self, alpha: f64, wanted: f64) -> f64 {
        let Self { model, point, trial, merit, direction, .. } = self;
        trial.x.copy_from_slice(&point.x);
        add_scaled(alpha, &direction.step, &mut trial.x);
        let mut least = f64::INFINITY;
        for _ in 0..=MOST_CORRECTIONS {
            trial.evaluate(model);
            let reached = merit.value(model, &trial.x, &trial.values).0;
            let is_gaining = reached - wanted < CORRECTION_GAIN * (least - wanted);
            least = least.min(reached);
            if reached <= wanted || !is_gaining {
                break;
            }
            let correction = direction.correction(model, |direction, k| {
                let step = model.rows[k].step;
                trial.values.exact[step].sub_accurate(point.values.exact[step]).0
                    - alpha * direction.changes[k]
            });
            add_scaled(1.0, correction, &mut trial.x);
        }
        least
    }
}
