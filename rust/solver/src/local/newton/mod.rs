//! Newton's method on the true signomial program: a penalty-barrier method in `ln x`.
//!
//! It minimises the merit function for a falling sequence of `z`, raising the penalty of any row
//! that stays violated, and stops on the KKT conditions.

mod convergence;
mod curvature;
mod direction;
mod escape;
mod merged;
mod merit;
mod runaway;
mod search;
mod stage;
mod steering;
mod verdict;

use self::convergence::{Ending, VIOLATION_SHARE};
use self::direction::Direction;
use self::merit::Merit;
use self::runaway::Runaway;
use self::search::Search;
use self::stage::{Schedule, Stage};
use crate::budget::Budget;
use crate::local::point::Point;
use crate::presolve::standard::Standard;
use crate::settings::Backend;
use crate::status::Status;

/// Where Newton's method begins.
#[derive(Debug)]
pub struct Handover<'a> {
    /// The point.
    pub y: &'a [f64],
    /// As a round leaves them; empty if there was none.
    pub multipliers: &'a [f64],
    /// The barrier parameter.
    pub z: f64,
    /// Where the anchor pulls to.
    pub centre: &'a [f64],
}

/// The workspace of the method.
#[derive(Clone)]
pub(crate) struct Newton {
    point: Point,
    merit: Merit,
    direction: Direction,
    runaway: Runaway,
    search: Search,
}

impl Newton {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let point = Point::new(standard);
        Self {
            merit: Merit::new(standard),
            direction: Direction::new(standard, &point, backend),
            runaway: Runaway::default(),
            search: Search::new(&point),
            point,
        }
    }

    fn begin(&mut self, standard: &Standard, from: &Handover) {
        self.merit.anchor.centre.copy_from_slice(from.centre);
        self.point.move_to(standard, from.centre);
        self.merit.set_natural_scale(standard, &self.point);
        self.point.move_to(standard, from.y);
        self.merit.begin(standard, &self.point, from.z, from.multipliers);
        self.direction.restart();
        self.runaway.restart(&self.point, from.centre);
        self.search.restart();
    }

    /// Ends at a KKT point, with its model factored; or says why not. `Unbounded` is only a suspicion.
    fn run(&mut self, standard: &Standard, budget: &mut Budget) -> Result<(), Status> {
        let tolerance = budget.settings.tolerance;
        let mut schedule = Schedule::new(standard, tolerance);
        let mut stage = Stage::new(self.point.violation(standard));
        for steps in 0.. {
            let (z, violation) = (self.merit.z, self.point.violation(standard));
            if self.runaway.has_left(&self.point, violation, &self.merit) {
                return Err(Status::Unbounded);
            }
            budget.spend(steps, z, &self.point.y)?;
            self.review_penalties(standard, &mut stage, violation);
            self.direction.linearise(standard, &self.point, &mut self.merit);
            if !self.direction.factor(z) {
                break;
            }
            self.direction.find_newton_step(z);
            let decrement = self.direction.decrement;

            // A step on probation is expected to be far from settled.
            let pressure = if self.search.is_on_probation() { 0.0 } else { decrement };
            if let Some(higher) =
                schedule.unjamming_z(&mut stage, z, pressure, violation, steps == 0)
            {
                self.merit.raise_z(standard, &self.point, higher);
                (self.direction.damping, self.direction.restraint) = (0.0, 0.0);
                stage = Stage::new(violation);
                continue;
            }

            let is_last = z <= schedule.last_z && self.merit.fits_scale(&self.point);
            let is_settled = schedule.has_settled(&stage, z, decrement, is_last);
            if is_settled && stage.may_leave_saddle(is_last) && self.leave_saddle(standard) {
                stage.steps += 1;
                continue;
            }
            if is_settled && is_last {
                match self.try_to_end(standard, &mut stage, tolerance) {
                    Ending::Finished => return Ok(()),
                    Ending::LookAgain => continue,
                    Ending::NotYet => {}
                }
            }
            if is_settled && self.raise_overdrawn(standard, z.max(VIOLATION_SHARE * tolerance))? {
                stage.renew(violation);
                continue;
            }

            let Self { point, merit, direction, search, .. } = self;
            stage.note_step(search.advance(standard, point, merit, direction));
            if is_settled && !is_last {
                self.lower_z(standard, schedule.next_z(z));
                stage = Stage::new(violation);
            } else if is_settled {
                self.polish(standard, &stage, tolerance);
            }
        }
        Err(Status::NumericalError)
    }

    fn lower_z(&mut self, standard: &Standard, z: f64) {
        self.direction.damping *= (z / self.merit.z).min(1.0);
        self.merit.lower_z(standard, &self.point, z);
        self.search.forgive();
    }
}
