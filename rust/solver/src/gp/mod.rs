//! Geometric programs: path following on the dual, and a verdict on how it ends.

pub(crate) mod bound;
pub(crate) mod bounding;
pub(crate) mod data;
mod feasibility;
pub(crate) mod limit;
pub(crate) mod lockstep;
pub(crate) mod path;
mod recession;
mod residuals;
mod start;
pub(crate) mod system;
pub(crate) mod variables;

use std::ops::Range;

use crate::anchor::Anchor;
use crate::answer::Answer;
use crate::budget::Budget;
use crate::math::max_abs;
use crate::paper::big_m;
use crate::presolve::standard::Standard;
use crate::settings::Backend;
use crate::status::Status;
use crate::verify::checker::LARGEST_LOG;
use bound::DualBound;
use data::Gp;
use lockstep::Lockstep;
use path::{Ending, Goal, Path};

/// Constraints that must be relaxed by more than this share are infeasible. Those that need less
/// have no interior, and are solved with this much room.
const THIN: f64 = 1e-9;
/// Steps of at most this share of the way to the boundary, for a second attempt.
const CAUTIOUS: f64 = 0.8;
/// It starts this far up the central path, well clear of the boundary.
const CAUTIOUS_Z: f64 = 10.0;

/// Looks for a proof that a signomial program's convex constraints alone have no solution, and if
/// there is one makes it the answer.
pub(crate) fn refute(standard: &Standard, budget: &mut Budget, answer: &mut Answer) -> bool {
    let part = standard.convex_part();
    let mut found = Answer::new(&part);
    let tolerance = budget.settings.tolerance;
    let mut geometric = Geometric::new(&part, budget.settings.backend);
    geometric.solve(&part, tolerance, false, budget, &mut found);
    if found.status == Status::Infeasible {
        // Diverging iterates leave some weight on rows that have no part in the conflict.
        if let Ok(relaxation) = feasibility::least_relaxation(&geometric.gp, budget)
            && relaxation.log_factor > THIN
        {
            (found.weights, found.y) = (relaxation.weights, relaxation.y);
        }
        let (others, own) =
            answer.weights.split_at_mut(standard.exponents.len() - found.weights.len());
        others.fill(0.0);
        own.copy_from_slice(&found.weights);
        (answer.status, answer.y) = (found.status, found.y);
    }
    found.status == Status::Infeasible
}

/// A GP and the workspace that solves it.
#[derive(Clone)]
pub(crate) struct Geometric {
    gp: Gp,
    path: Path,
    dual: DualBound,
    /// Whether `path` holds the optimum of the last solve.
    is_warm: bool,
    lockstep: Option<Box<Lockstep>>,
    /// If `path` holds a lane's iterate for the next solve, the steps that led there.
    head_start: Option<usize>,
}

impl Geometric {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let gp = Gp::new(standard);
        let anchor = Anchor::new(gp.variables);
        let dual = DualBound::new(gp.variables);
        let path = Path::new(&gp, backend, anchor);
        Self { path, dual, gp, is_warm: false, lockstep: None, head_start: None }
    }

    pub fn suits_lockstep(&self) -> bool {
        Lockstep::suits(&self.gp)
    }

    /// Gives the standard form's present coefficients to these lanes.
    pub fn load_lanes(&mut self, standard: &Standard, lanes: Range<usize>) {
        let skipped = standard.exponents.len() - self.gp.exponents.len();
        let lockstep = self.lockstep.get_or_insert_with(|| Box::new(Lockstep::new(&self.gp)));
        lanes.for_each(|lane| lockstep.load(lane, &standard.log_coefficients[skipped..]));
    }

    /// Takes each lane from the last optimum towards its own.
    pub fn follow_lanes(&mut self, tolerance: f64, most_steps: usize) {
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.follow(&self.gp, &self.path, tolerance, most_steps);
        }
    }

    /// Lets the next solve go on from where a lane has arrived, if it has.
    pub fn take_lane(&mut self, lane: usize) {
        let lockstep = self.lockstep.as_ref();
        self.head_start = lockstep.and_then(|lockstep| lockstep.unload(lane, &mut self.path.at));
    }

    /// Solves for the standard form's present coefficients; if `warm`, from the last optimum.
    pub fn solve(
        &mut self,
        standard: &Standard,
        tolerance: f64,
        warm: bool,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        self.solve_by_path(standard, tolerance, warm, budget, answer);
        let has_point = answer.status.is_solved() || answer.status == Status::Unbounded;
        let is_out_of_range = has_point && max_abs(&answer.y) > LARGEST_LOG;
        if is_out_of_range && warm {
            // Vanishing terms go further out with each warm start.
            answer.clear();
            return self.solve(standard, tolerance, false, budget, answer);
        }
        if answer.status == Status::NumericalError || is_out_of_range {
            match limit::solve(standard, tolerance, budget) {
                Ok(Some(found)) => (*answer, self.is_warm) = (found, false),
                Err(status) if budget.is_over() && !has_point => answer.status = status,
                _ => {}
            }
        }
    }

    fn solve_by_path(
        &mut self,
        standard: &Standard,
        tolerance: f64,
        warm: bool,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        let skipped = standard.exponents.len() - self.gp.exponents.len();
        self.gp.log_coefficients.copy_from_slice(&standard.log_coefficients[skipped..]);
        answer.status = self
            .find(standard, Goal::Optimum(tolerance), warm, budget, answer)
            .unwrap_or_else(|status| status);
        self.is_warm = answer.status.is_solved();

        answer.y.copy_from_slice(&self.path.at.y);
        answer.weights[..skipped].fill(1.0);
        answer.weights[skipped..].copy_from_slice(&self.path.at.delta);
        answer.gap = if self.is_warm { self.path.accuracy.gap.abs() } else { f64::NAN };
        if self.is_warm {
            // A feasible set with no interior was solved with more room than it has.
            self.gp.log_coefficients.copy_from_slice(&standard.log_coefficients[skipped..]);
            let left_out: f64 = standard.log_coefficients[..skipped].iter().sum();
            answer.log_bound =
                left_out + self.path.final_bound(&self.gp, &mut self.dual, tolerance);
        }
        if answer.status == Status::Infeasible {
            answer.weights[standard.rows[0].p()].fill(0.0);
        }
    }

    fn find(
        &mut self,
        standard: &Standard,
        goal: Goal,
        warm: bool,
        budget: &mut Budget,
        answer: &mut Answer,
    ) -> Result<Status, Status> {
        let Self { gp, path, .. } = self;
        let mut ending = Ending::Stalled;
        if let Some(alpha) = budget.settings.reduction {
            ending =
                big_m::BigM::new(gp, budget.settings.backend).solve(gp, goal, alpha, budget, path);
            if ending == Ending::Reached {
                // The artificial GP's optimum is this one's only if its M was large enough.
                ending = path.follow(gp, goal, budget);
            }
        } else if let Some(steps) = self.head_start.take().filter(|_| warm) {
            budget.iterations += steps;
            ending = path.follow(gp, goal, budget);
        } else if warm && self.is_warm {
            path.start_warm(gp, 0.0);
            ending = path.follow(gp, goal, budget);
        }
        if ending == Ending::Stalled {
            path.start_cold(gp);
            ending = path.follow(gp, goal, budget);
        }
        if ending == Ending::Stalled {
            let relaxation = match feasibility::least_relaxation(gp, budget) {
                Ok(relaxation) => relaxation,
                Err(Ending::Stopped(status)) => return Err(status),
                Err(_) => return Err(Status::NumericalError),
            };
            path.at.y.copy_from_slice(&relaxation.y);
            if relaxation.log_factor > THIN {
                path.at.delta.copy_from_slice(&relaxation.weights);
                return Ok(Status::Infeasible);
            }
            if let Some(direction) = recession::unbounded_direction(standard, budget)? {
                answer.direction = direction;
                return Ok(Status::Unbounded);
            }
            let room = (relaxation.log_factor + THIN).max(0.0);
            let constraints = gp.objective().end..gp.terms;
            gp.log_coefficients[constraints].iter_mut().for_each(|log| *log -= room);
            path.start_at_point(gp, max_abs(&gp.cost).max(CAUTIOUS_Z));
            path.boldness = CAUTIOUS;
            ending = path.follow(gp, goal, budget);
            path.boldness = 1.0;
        }
        match ending {
            Ending::Reached => Ok(path.vanishing_direction(gp, standard, budget)?.map_or(
                Status::Optimal,
                |direction| {
                    answer.direction = direction;
                    Status::Unattained
                },
            )),
            Ending::Infeasible => Ok(Status::Infeasible),
            Ending::Stalled => Err(Status::NumericalError),
            Ending::Stopped(status) => Err(status),
        }
    }
}
