//! Remembers the best point seen, and notices when the iterates leave for good.

use super::point::Point;
use crate::math::larger;

/// The violation of a point that counts as feasible on the way.
const FEASIBLE: f64 = 1e-8;
/// A point this near the start in `ln x` can still be written down and used.
const NEAR: f64 = 100.0;
/// No two points that doubles can hold are this far apart in `ln x`. Iterates that are feasible
/// and still improving out there show that no such point on their path is an optimum.
const BEYOND: f64 = 1500.0;
/// Iterates that are not feasible by here never will be.
const LOST: f64 = 6000.0;
/// A variable that moved by less than this in `ln x`, all that way, only settled.
const SETTLING: f64 = 10.0;

#[derive(Clone, Default)]
pub(super) struct Runaway {
    start: Vec<f64>,
    /// The feasible point near the start with the least objective; failing that, the least violation.
    pub best: Vec<f64>,
    best_sides: [f64; 2],
    best_violation: f64,
}

pub(super) enum Course {
    Holds,
    Unbounded,
    Lost,
}

impl Runaway {
    pub fn restart(&mut self, point: &Point) {
        self.start.clone_from(&point.y);
        self.best.clone_from(&point.y);
        (self.best_sides, self.best_violation) = (point.sides[0], f64::INFINITY);
    }

    pub fn follow(&mut self, point: &Point, violation: f64, log_scale: Option<f64>) -> Course {
        let distance =
            point.y.iter().zip(&self.start).map(|(y, start)| (y - start).abs()).fold(0.0, larger);
        let value = |sides| super::point::Objective::new(sides, log_scale).value;
        let gain = || value(self.best_sides) - value(point.sides[0]);
        let (is_feasible, had_feasible) = (violation <= FEASIBLE, self.best_violation <= FEASIBLE);
        if distance > BEYOND && is_feasible && had_feasible && gain() > 1.0 {
            return Course::Unbounded;
        }
        let is_better = if had_feasible {
            is_feasible && gain() > 0.0
        } else {
            violation < self.best_violation
        };
        if is_better && (distance < NEAR || (is_feasible && !had_feasible)) {
            self.best.copy_from_slice(&point.y);
            (self.best_sides, self.best_violation) = (point.sides[0], violation);
        }
        if distance < LOST { Course::Holds } else { Course::Lost }
    }

    /// From the best point to where the iterates went.
    pub fn direction(&self, point: &Point) -> impl Iterator<Item = f64> {
        let moves = point.y.iter().zip(&self.best).map(|(y, best)| y - best);
        moves.map(|change| if change.abs() < SETTLING { 0.0 } else { change })
    }
}
