//! The bound of a GP, which its dual weights prove with no search.

use super::incumbent::{relative_gap, scale, written_size};
use super::objective::at_least;
use crate::solution::Solution;
use crate::solver::{Route, Solver};

impl Solver {
    /// The last solution, with its bound and the gap to that if it is of a solved GP.
    pub(crate) fn bounded_solution(&mut self) -> &Solution {
        let is_exact = self.route() == Route::Geometric && self.flat_is_exact();
        let stated = self.written.as_ref().map_or(&self.solution, |written| &written.solution);
        let (least, size) =
            (self.least_objective(), written_size(self, stated, &self.solution.log_x));
        let sign = self.objective_sign();
        let solution =
            self.written.as_mut().map_or(&mut self.solution, |written| &mut written.solution);
        if is_exact && solution.status.is_solved() && least.is_finite() {
            // A point that breaks a constraint by a rounding can be just past the optimum.
            let value = sign * solution.objective;
            solution.bound = sign * least.min(value);
            solution.gap = relative_gap(value, least, scale(value, size));
        }
        solution
    }

    /// What the objective is multiplied by to be minimised.
    pub(super) fn objective_sign(&self) -> f64 {
        if self.program().maximize { -1.0 } else { 1.0 }
    }

    /// The bound on the standard objective as one on the program's, as that is minimised.
    fn least_objective(&self) -> f64 {
        let (presolve, log) = (&self.presolve, self.methods.answer.log_bound);
        let (standard, constant) = (&presolve.standard, presolve.objective_constant());
        if standard.rows[0].p().all(|term| standard.exponents.span(term).is_empty()) {
            at_least(constant, 0.0)
        } else if presolve.inverts_objective() {
            at_least(constant, -(-log).exp())
        } else {
            // The standard objective has the size of the constant among its terms.
            at_least(constant - constant.abs(), log.exp())
        }
    }
}
