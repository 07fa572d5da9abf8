//! Remembers the best point seen, and notices when the iterates leave for good.

use super::merit::Merit;
use crate::local::point::{Objective, Point};

/// The violation of a point that counts as feasible on the way.
pub(super) const FEASIBLE: f64 = 1e-8;
/// A point this near the centre in `ln x` can be written down, even raised to large powers.
const NEAR: f64 = 30.0;
/// No two points that doubles can hold are this far apart in `ln x`. A feasible point out there
/// that is better still shows that no such point on the iterates' path is an optimum.
pub(super) const BEYOND: f64 = 1500.0;
/// A point further out than this is no use to a user, however good.
const WITHIN_REACH: f64 = 150.0;
/// A violation that a projection can be expected to remove.
const NEARLY_FEASIBLE: f64 = 1e-2;

#[derive(Clone, Default)]
pub(super) struct Runaway {
    /// The feasible point with the least objective; failing that, the least violation.
    pub best: Vec<f64>,
    best_sides: [f64; 2],
    best_violation: f64,
    /// The last point that was near the centre, and nearly feasible if any was.
    pub departure: Vec<f64>,
    departure_violation: f64,
}

impl Runaway {
    pub fn restart(&mut self, point: &Point, centre: &[f64]) {
        self.best.clone_from(&point.y);
        centre.clone_into(&mut self.departure);
        (self.best_violation, self.departure_violation) = (f64::INFINITY, f64::INFINITY);
    }

    /// Notes a point, and says whether it is beyond reach.
    pub fn has_left(&mut self, point: &Point, violation: f64, merit: &Merit) -> bool {
        let distance = merit.anchor.distance(&point.y);
        if distance < NEAR && violation <= self.departure_violation.max(NEARLY_FEASIBLE) {
            self.departure.copy_from_slice(&point.y);
            self.departure_violation = violation;
        }
        let value = |sides| Objective::new(sides, merit.log_scale).value;
        let is_better = if self.best_violation <= FEASIBLE {
            violation <= FEASIBLE && value(point.sides[0]) < value(self.best_sides)
        } else {
            violation < self.best_violation
        };
        if is_better && distance < WITHIN_REACH {
            self.best.copy_from_slice(&point.y);
            (self.best_sides, self.best_violation) = (point.sides[0], violation);
        }
        distance > BEYOND
    }
}
