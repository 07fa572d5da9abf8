//! What can be claimed of the point at which Newton's method ends, or of one handed to it.

use super::newton::{Handover, Newton};
use crate::answer::Answer;
use crate::budget::Budget;
use crate::math::max_abs;
use crate::solution::FEASIBLE;
use crate::standard::{Kind, Standard};
use crate::status::Status;

/// A variable that moves by more than this in `ln x` as `ln z` falls by 1 has no limit: one that
/// vanishes moves by 1 or 1/2, and one that has a limit by about `z`.
const RUNS_OFF: f64 = 0.1;
/// A point is as good as the optimum that Newton's method finds from it if it is this close in
/// relative objective, or in relative violation.
const SAME_OBJECTIVE: f64 = 1e-6;
const SAME_VIOLATION: f64 = 1e-3;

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
            Ok(()) if self.find_limit(standard, &mut answer.direction) => Status::Unattained,
            Ok(()) => Status::LocallyOptimal,
            Err(status) => status,
        };
        if answer.status == Status::Unbounded {
            answer.direction.extend(self.runaway.direction(&self.point));
        }
        if !answer.status.is_solved() && answer.status != Status::LocallyInfeasible {
            self.point.y.copy_from_slice(&self.runaway.best);
            self.point.evaluate(standard);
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
        budget.shows_points = false;
        self.solve(standard, from, budget, answer);
        if matches!(answer.status, Status::Infeasible | Status::Unbounded) {
            return;
        }
        let measure = |newton: &Self| {
            (newton.point.objective(newton.merit.log_scale), newton.point.violation(standard))
        };
        let probed = measure(self);
        self.point.y.copy_from_slice(from.y);
        self.point.evaluate(standard);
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

    /// Whether some variables are held back by nothing but the barrier; if so, sets their direction.
    fn find_limit(&mut self, standard: &Standard, direction: &mut Vec<f64>) -> bool {
        self.direction.drift(standard, self.merit.z, direction);
        direction.iter_mut().filter(|rate| rate.abs() < RUNS_OFF).for_each(|rate| *rate = 0.0);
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
