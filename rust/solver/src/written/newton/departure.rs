//! Iterates that leave for good: towards zero, infinity or a pole.

use super::Newton;
use super::model::Row;
use super::point::Point;
use crate::math::{max_abs, scatter};
use crate::status::Status;

/// A variable has left when it is this far, in `ln |x|`, from its size at the start.
const BEYOND: f64 = 115.0;
/// So has an objective this large, whose square would overflow.
const HUGE: f64 = 1e140;
/// From this far out, rounding is about to hide the rows' constants, so the way on is tested by
/// extrapolating: several times, each this much further.
const FAR: f64 = 27.0;
const LEAP: f64 = 1e5;
const LEAPS: i32 = 6;
/// Along one variable the way is exact, so it is followed further. A logarithm falls by as much in
/// each leap, and whatever falls by less than this share of the last one has a limit.
const AXIS_LEAPS: i32 = 20;
const KEPT_FALL: f64 = 0.9999;
/// The share of its size by which a row may be broken out there, for the error in the direction.
const ASTRAY: f64 = 1e-10;
/// An objective that still changes by this share of its whole fall, as the variables that have left
/// change by their own size, is not tending to a limit.
const STILL_FALLING: f64 = 1e-4;
/// A variable that went less than this share of the way out only settled.
const SETTLING: f64 = 0.02;
/// Trying whether a variable is needed costs an evaluation.
const MOST_BYSTANDERS: usize = 200;
/// An objective that rounding changes by this share is at a pole, if a move of that share from the
/// point gives back a tenth of it, which is still under the second share of what its slope promises.
const UNRESOLVED: f64 = 1e-6;
const STEEP: f64 = 1e-5;

impl Newton<'_> {
    /// Whether a variable or the objective is too far out to come back.
    pub(super) fn has_left(&self) -> bool {
        (self.merit.baseline.is_some() && self.objective_at(&self.point) < -HUGE)
            || self.furthest() > BEYOND
    }

    /// Whether the point is far out, on a feasible ray along which the objective goes on falling.
    pub(super) fn is_on_ray(&mut self) -> bool {
        let Some(origin) =
            self.feasible.clone().filter(|_| self.furthest() > FAR && self.has_no_floor())
        else {
            return false;
        };
        let is_on_ray = self.is_feasible()
            && [false, true].into_iter().any(|in_logs| self.keeps_falling(&origin, in_logs));
        self.direction.measure(&self.model, &self.point, &self.typical);
        is_on_ray
    }

    fn keeps_falling(&mut self, origin: &Point, in_logs: bool) -> bool {
        let (mut far, furthest) = (self.point.clone(), self.furthest());
        let (mut last, mut first_fall) = (self.objective_at(&self.point), None);
        for leap in 1..=LEAPS {
            for j in 0..self.model.program.variables {
                let (x, way) = (self.point.x[j], self.way_out(j));
                far.x[j] = match (in_logs, self.model.is_in_logs(j)) {
                    (_, true) => x + way / furthest * LEAP.powi(leap).ln(),
                    (true, false) => x * LEAP.powf(f64::from(leap) * way * x.signum() / furthest),
                    _ if way * x > SETTLING * furthest * x.abs() => {
                        x + LEAP.powi(leap) * (x - origin.x[j])
                    }
                    _ => x,
                };
            }
            self.model.tighten(&mut far.x, 0.0, &mut far.values);
            self.direction.measure(&self.model, &far, &self.typical);
            let rows = self.model.rows.iter().zip(&self.direction.sizes);
            let is_near = rows.into_iter().all(|(row, size)| {
                far.violation(*row) <= ASTRAY * size || far.violation(*row) == 0.0
            });
            let fall = std::mem::replace(&mut last, self.objective_at(&far)) - last;
            if !(is_near && fall > 0.0 && fall >= 0.5 * *first_fall.get_or_insert(fall)) {
                return false;
            }
            if last < -HUGE {
                break;
            }
        }
        true
    }

    /// Whether one variable, moved alone from the first feasible point, breaks no row and lowers
    /// the objective without end. The iterates miss that when its pull drags them off an equality.
    pub(super) fn find_axis_ray(&self, direction: &mut Vec<f64>) -> bool {
        let variables = self.model.program.variables;
        let is_plain = self.model.units.is_none() && self.has_no_floor();
        let Some(origin) = self.feasible.as_ref().filter(|_| is_plain) else { return false };
        let axes = (0..variables.min(MOST_BYSTANDERS)).flat_map(|j| [(j, 1.0), (j, -1.0)]);
        let mut open = axes.filter(|&(j, way)| self.is_open(j, way));
        let ray = open.find(|&(j, way)| self.falls_along_axis(origin, j, way));
        if let Some((own, way)) = ray {
            direction.extend((0..variables).map(|j| if j == own { way } else { 0.0 }));
        }
        ray.is_some()
    }

    fn falls_along_axis(&self, origin: &Point, j: usize, way: f64) -> bool {
        let (mut far, mut last, mut last_fall) = (origin.clone(), self.objective_at(origin), 0.0);
        for leap in 1..=AXIS_LEAPS {
            far.x[j] = if self.model.program.is_real(j) {
                way * origin.x[j].abs().max(self.typical[j]) * LEAP.powi(leap)
            } else {
                origin.x[j] * LEAP.powf(way * f64::from(leap))
            };
            self.model.tighten(&mut far.x, 0.0, &mut far.values);
            let is_met = |row: &Row| far.violation(*row) <= origin.violation(*row);
            let fall = std::mem::replace(&mut last, self.objective_at(&far)) - last;
            if !(self.model.rows.iter().all(is_met) && fall > 0.0 && fall >= KEPT_FALL * last_fall)
            {
                return false;
            }
            if last < -HUGE {
                break;
            }
            // The first leap also crosses whatever the objective does near the point.
            last_fall = if leap > 1 { fall } else { 0.0 };
        }
        true
    }

    /// What can be claimed once the iterates have left. `is_on_ray` is already known.
    pub(super) fn judge_departure(
        &self,
        is_on_ray: bool,
        tolerance: f64,
        direction: &mut Vec<f64>,
    ) -> Status {
        let Some(feasible) = self.feasible.as_ref().filter(|_| self.is_feasible()) else {
            return Status::NumericalError;
        };
        let (value, furthest) = (self.objective_at(&self.point), self.furthest());
        let fall = self.objective_at(feasible) - value;
        let way = |j: usize| {
            if self.way_out(j).abs() > SETTLING * furthest {
                self.way_out(j) / furthest
            } else {
                0.0
            }
        };
        // Only the variables that have left say whether the objective is levelling off.
        let outward = |(j, slope): (u32, f64)| {
            let has_left = (j as usize) < self.model.program.variables && way(j as usize) != 0.0;
            if has_left { slope.abs() * self.direction.scales[j as usize] } else { 0.0 }
        };
        let outward: f64 =
            self.direction.derivatives.gradients.entries(self.model.objective).map(outward).sum();
        let is_falling =
            self.has_no_floor() && fall > 0.0 && (value < -HUGE || outward >= STILL_FALLING * fall);
        let negligible = tolerance * tolerance * fall.max(value.abs());
        let status = match () {
            () if is_on_ray || is_falling => Status::Unbounded,
            () if outward + self.barriers * self.merit.z + self.direction.decrement
                <= negligible =>
            {
                Status::Unattained
            }
            () => return Status::NumericalError,
        };
        direction.extend((0..self.model.program.variables).map(way));
        if status == Status::Unbounded {
            self.drop_bystanders(feasible, direction);
        }
        status
    }

    /// Takes out of a ray each variable that only drifted along with the others.
    fn drop_bystanders(&self, origin: &Point, direction: &mut [f64]) {
        let running: Vec<_> = (0..direction.len()).filter(|&j| direction[j] != 0.0).collect();
        let (mut far, halfway) = (
            self.point.clone(),
            f64::midpoint(self.objective_at(origin), self.objective_at(&self.point)),
        );
        for &j in running.iter().take(MOST_BYSTANDERS) {
            let own = std::mem::replace(&mut far.x[j], origin.x[j]);
            self.model.tighten(&mut far.x, 0.0, &mut far.values);
            let is_met = self
                .model
                .rows
                .iter()
                .enumerate()
                .all(|(k, row)| far.violation(*row) <= self.allowance(k));
            if is_met && self.objective_at(&far) < halfway {
                direction[j] = 0.0;
            } else {
                far.x[j] = own;
            }
        }
        let fastest = max_abs(direction).max(f64::MIN_POSITIVE);
        for way in direction {
            *way /= fastest;
        }
    }

    /// What to say in place of an optimum whose objective is lost in rounding, if it is.
    pub(super) fn judge_unresolved(&self) -> Option<Status> {
        let value = self.objective_at(&self.point);
        if self.direction.noise <= UNRESOLVED * value.abs() {
            return None;
        }
        let mut aside = self.point.clone();
        for (j, x) in aside.x.iter_mut().enumerate() {
            *x += UNRESOLVED * self.direction.scales[j] * scatter(j);
        }
        let gives_back = |point: &mut Point| {
            self.model.tighten(&mut point.x, 0.0, &mut point.values);
            let slopes = self.direction.derivatives.gradients.entries(self.model.objective);
            let expected: f64 = slopes
                .map(|(j, slope)| (slope * UNRESOLVED * self.direction.scales[j as usize]).abs())
                .sum();
            let found = self.objective_at(point);
            found.abs() < -0.9 * value && (found - value).abs() < STEEP * expected
        };
        let mut opposite = aside.clone();
        opposite.x.iter_mut().zip(&self.point.x).for_each(|(x, own)| *x = 2.0 * own - *x);
        if gives_back(&mut aside) || gives_back(&mut opposite) {
            return Some(if self.has_no_floor() {
                Status::Unbounded
            } else {
                Status::NumericalError
            });
        }
        (self.furthest() > FAR && value < 0.0).then_some(Status::NumericalError)
    }

    /// Whether a variable has no bound on the side that this sign points to.
    pub(super) fn is_open(&self, j: usize, way: f64) -> bool {
        let program = self.model.program;
        let least = if program.is_real(j) { f64::NEG_INFINITY } else { 0.0 };
        if way > 0.0 { program.upper[j] == f64::INFINITY } else { program.lower[j] == least }
    }

    /// How far a variable has gone, in `ln |x|`, towards an end of its range that is no bound.
    fn way_out(&self, j: usize) -> f64 {
        let x = self.point.x[j];
        let growth = match () {
            () if self.model.is_in_logs(j) => x,
            () if self.model.is_positive(j) && x < self.merit.centre[j] => {
                (x / self.merit.centre[j]).ln()
            }
            () => (x.abs() / self.merit.radii[j]).ln().max(0.0).copysign(x),
        };
        if self.is_open(j, growth) { growth } else { 0.0 }
    }

    fn furthest(&self) -> f64 {
        (0..self.model.program.variables).fold(0.0, |most, j| max_abs(&[most, self.way_out(j)]))
    }

    fn has_no_floor(&self) -> bool {
        let range = self.model.ranges.rows[0];
        HUGE <= if self.model.program.maximize { range.high } else { -range.low }
    }
}
