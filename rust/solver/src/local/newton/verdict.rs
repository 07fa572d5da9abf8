//! What can be claimed of the point at which Newton's method ends, or of one handed to it.

use super::{Handover, Newton, escape, runaway};
use crate::answer::Answer;
use crate::budget::Budget;
use crate::math::max_abs;
use crate::presolve::standard::{Kind, Standard};
use crate::status::Status;
use crate::verify::checker::FEASIBLE;

/// A variable that moves by more than this in `ln x` as `ln z` falls by 1 has no limit: one that
/// vanishes moves by 1 or 1/2, and one that has a limit by about `z`.
const RUNS_OFF: f64 = 0.1;
/// An objective that has fallen by this much in logs, on the way out, is not tending to a limit.
const CLEAR_GAIN: f64 = 5.0;
/// A variable that moved by less than this share of the way out only settled.
const SETTLING: f64 = 5e-3;
/// A point is as good as the optimum that Newton's method finds from it if it is this close in
/// relative objective, or in relative violation.
const SAME_OBJECTIVE: f64 = 1e-6;
const SAME_VIOLATION: f64 = 1e-3;
/// With up to this many variables, each is probed for an inflection on its own too.
const MOST_PROBED: usize = 8;

impl Newton {
    pub fn solve(
        &mut self,
        standard: &Standard,
        from: &Handover,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        self.begin(standard, from);
        answer.status = match self.run(standard, budget) {
            Ok(()) if self.merit.has_lost_objective(&self.point) => Status::NumericalError,
            Ok(()) if self.find_limit(standard, &mut answer.direction) => Status::Unattained,
            Ok(()) => {
                answer.finds_descent = self.finds_descent(standard);
                Status::LocallyOptimal
            }
            Err(Status::Unbounded) if !self.find_ray(standard, answer) => Status::NumericalError,
            Err(status) => status,
        };
        if matches!(
            answer.status,
            Status::IterationLimit | Status::TimeLimit | Status::NumericalError
        ) {
            self.point.move_to(standard, &self.runaway.best);
        }
        self.write(standard, answer);
        let is_in_doubt =
            matches!(answer.status, Status::LocallyInfeasible | Status::NumericalError);
        if is_in_doubt && self.point.violation(standard) > FEASIBLE {
            crate::gp::refute(standard, budget, answer);
        }
    }

    /// Says what can be claimed of a point as it stands. The method is run as a probe, and a claim
    /// needs it to find nothing better: that exposes saddles and collapsed variables.
    pub fn judge(
        &mut self,
        standard: &Standard,
        from: &Handover,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        (budget.shows_points, answer.is_probe) = (false, true);
        self.solve(standard, from, budget, answer);
        if matches!(answer.status, Status::Infeasible | Status::Unbounded) {
            return;
        }
        let measure = |newton: &Self| {
            (newton.point.objective(newton.merit.log_scale), newton.point.violation(standard))
        };
        let probed = measure(self);
        self.point.move_to(standard, from.y);
        let (objective, violation) = measure(self);
        let is_borne_out = match answer.status {
            Status::LocallyInfeasible => (violation / probed.1 - 1.0).abs() < SAME_VIOLATION,
            status => {
                !status.is_solved() || (objective.value - probed.0.value).abs() < SAME_OBJECTIVE
            }
        };
        if !is_borne_out {
            answer.status = Status::NumericalError;
            answer.direction.clear();
        } else if answer.status.is_solved() {
            let unit = objective.factor_from(from.multipliers.first().copied());
            let multipliers = self.direction.multipliers.iter_mut().zip(from.multipliers).skip(1);
            multipliers.for_each(|(own, given)| *own = unit * given);
        }
        self.write(standard, answer);
    }

    /// Whether the optimum is flat, and a better point lies that way, as past an inflection.
    fn finds_descent(&mut self, standard: &Standard) -> bool {
        let Self { point, merit, direction, search, .. } = self;
        if !direction.find_soft_direction(None) {
            return false;
        }
        let mut alone = 0..if standard.variables <= MOST_PROBED { standard.variables } else { 0 };
        search.finds_descent(standard, point, merit, direction)
            || alone.any(|j| {
                direction.find_soft_direction(Some(j))
                    && search.finds_descent(standard, point, merit, direction)
            })
    }

    fn write(&self, standard: &Standard, answer: &mut Answer) {
        let objective = self.point.objective(self.merit.log_scale);
        let weights =
            if answer.status == Status::LocallyInfeasible { [0.0; 2] } else { objective.weights };
        self.point.term_weights(
            standard,
            weights,
            &self.direction.multipliers,
            &mut answer.weights,
        );
        answer.y.copy_from_slice(&self.point.y);
        answer.log_scale = objective.log_unit;
    }

    /// Whether the iterates left by way of feasible points and kept improving. If so, goes back to
    /// a feasible point near where they left, and sets the direction from there.
    fn find_ray(&mut self, standard: &Standard, answer: &mut Answer) -> bool {
        let Self { point, merit, runaway, .. } = self;
        if !merit.anchor.distance(&point.y).is_finite()
            || !self.direction.project(standard, point, runaway::FEASIBLE)
            || merit.has_lost_objective(point)
        {
            return false;
        }
        answer.escapes_clearly = escape::is_clear(standard, point, merit.log_scale);
        let (far, far_value) = (point.y.clone(), point.objective(merit.log_scale).value);
        let is_found = [&runaway.departure, &runaway.best].into_iter().any(|near| {
            point.move_to(standard, near);
            self.direction.project(standard, point, runaway::FEASIBLE)
                && far_value < point.objective(merit.log_scale).value - CLEAR_GAIN
        });
        if is_found {
            let moves = far.iter().zip(&point.y).map(|(far, near)| far - near);
            answer.direction.extend(moves.map(|change| {
                if change.abs() < SETTLING * runaway::BEYOND { 0.0 } else { change }
            }));
        }
        is_found
    }

    /// Whether some variables are held back by nothing but the barrier; if so, sets their direction.
    fn find_limit(&mut self, standard: &Standard, direction: &mut Vec<f64>) -> bool {
        self.direction.drift(standard, self.merit.z, direction);
        for j in 0..direction.len() {
            if self.merit.anchor.outward(j, &self.point.y, direction) < RUNS_OFF {
                direction[j] = 0.0;
            }
        }
        // A variable that is heading for a bound, however remote, attains its optimum there.
        let limits = standard.terms_of(standard.rows_of(Kind::Monomial));
        let ahead: Vec<_> =
            limits.filter(|&i| standard.exponents.dot(i, direction) > RUNS_OFF).collect();
        for (j, _) in ahead.into_iter().flat_map(|i| standard.exponents.entries(i)) {
            direction[j as usize] = 0.0;
        }
        if max_abs(direction) == 0.0 {
            direction.clear();
        }
        !direction.is_empty()
    }
}
