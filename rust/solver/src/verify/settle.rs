//! The one place where a status is settled: a flat program's answer, judged as the program was written.

use super::certificate::has_certificate;
use super::checker::FEASIBLE;
use super::doubt::{Doubt, ROUNDING, SMALL};
use crate::budget::Budget;
use crate::gp::limit;
use crate::halt;
use crate::math::max_abs;
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::solution::Solution;
use crate::status::Status;
use crate::written::attempts::{Attempts, Effort, is_final};
use crate::written::expansion::Expansion;

/// A point is as good as the one that finishing reaches if their objectives are this close.
const SAME_OBJECTIVE: f64 = 1e-6;
/// Finishing that changes a GP's objective by less than this share has not changed its answer.
const UNCHANGED: f64 = 1e-9;
/// Rows that leave no room between them have many multipliers, and a barrier drifts to the largest.
/// Weights that finishing raises by this factor are not taken, though its point is.
const INFLATED: f64 = 30.0;
/// How far along a ray, in `ln x`, the check of it begins.
const ALONG_RAY: f64 = 10.0;

/// What a method has claimed of a flat program.
pub(crate) struct Claim<'a> {
    pub flat: &'a Program,
    pub presolve: &'a Presolve,
    pub written: &'a Program,
    /// With the flat terms' weights; `None` if the written program is the flat one.
    pub expansion: Option<(&'a Expansion, &'a [f64])>,
    pub doubt: Doubt,
    pub is_geometric: bool,
    /// Whether the point is only to be judged, as the paper's methods want, and not improved.
    pub is_probe: bool,
}

impl Claim<'_> {
    /// `solution` has the claim in the written program's terms. It stands, or is replaced.
    pub fn settle(&self, budget: &mut Budget, solution: &mut Solution) {
        let doubt = self.doubt(solution);
        if doubt == Doubt::None || (budget.is_over() && !is_final(solution.status)) {
            return;
        }
        let mut finished = self.finish(doubt, budget, solution);
        if self.expansion.is_none() && !self.is_geometric {
            keep_local(self.flat, &mut finished);
        }
        let is_same = (finished.objective - solution.objective).abs()
            <= SAME_OBJECTIVE * finished.objective.abs().max(solution.objective.abs());
        if self.exponents_decide() {
            if is_same && solution.status.is_solved() && finished.status.is_solved() {
                finished.status = solution.status;
                finished.direction.clone_from(&solution.direction);
            } else if !self.exponents_allow(solution, &finished, budget) {
                finished.status = Status::NumericalError;
                finished.direction.clear();
            }
        }
        if doubt == Doubt::Mild && self.is_unchanged(solution, &finished) {
            let is_worse = (finished.objective > solution.objective) != self.written.maximize;
            if is_worse && solution.violation <= ROUNDING {
                // Finishing has only stopped sooner along a flat valley.
                return;
            }
            if max_abs(&finished.term_weights) > INFLATED * max_abs(&solution.term_weights) {
                (solution.values, solution.log_x) = (finished.values, finished.log_x);
                (solution.objective, solution.violation) = (finished.objective, finished.violation);
                return;
            }
        }
        let status = match (solution.status, finished.status) {
            // A cost of one sign that falls to zero has always been called unbounded.
            (Status::Unbounded, Status::Unattained | Status::Unbounded)
                if self.expansion.is_none_or(|(expansion, _)| !expansion.has_signed_nodes) =>
            {
                return;
            }
            (claimed, found)
                if self.is_probe && found.is_solved() && !(claimed.is_solved() && is_same) =>
            {
                solution.status = if is_final(claimed) { Status::NumericalError } else { claimed };
                return solution.direction.clear();
            }
            (_, Status::Optimal | Status::LocallyOptimal)
                if self.is_geometric && self.is_exact() =>
            {
                Status::Optimal
            }
            (_, found) if !is_final(found) && doubt < Doubt::Strong => return halt::forget(),
            (_, found) => found,
        };
        let gap = if is_same && finished.gap.is_nan() { solution.gap } else { finished.gap };
        *solution = Solution {
            status,
            gap: if status == Status::Optimal { gap } else { f64::NAN },
            ..finished
        };
    }

    fn doubt(&self, solution: &Solution) -> Doubt {
        let Some((expansion, weights)) = self.expansion else { return self.doubt };
        let is_benign = self.is_benign();
        // Finishing a small program costs little, and a node can magnify any error.
        let cheap = if self.flat.term_count() <= SMALL { Doubt::Mild } else { Doubt::None };
        self.doubt.max(match solution.status {
            status if is_benign && status.is_solved() && solution.violation > FEASIBLE => {
                Doubt::Strong
            }
            status if is_benign && status.is_solved() && !self.is_geometric => cheap,
            _ if is_benign => Doubt::None,
            Status::Infeasible if expansion.carries_proof(self.written, self.flat, weights) => {
                Doubt::None
            }
            Status::Optimal if self.is_exact() && solution.violation <= FEASIBLE => cheap,
            _ => Doubt::Strong,
        })
    }

    /// Whether every variable and node of the written program is positive.
    fn is_benign(&self) -> bool {
        self.expansion.is_none_or(|(expansion, _)| !expansion.has_signed_nodes)
            && !(0..self.written.variables).any(|j| self.written.is_real(j))
    }

    /// A GP's exponents show whether its optimum is only a limit. Finishing judges that by the pace
    /// of the variables, and is misled by one that is stopped far away or has ceased to matter.
    fn exponents_decide(&self) -> bool {
        self.is_geometric && self.is_benign() && self.is_exact()
    }

    /// Whether a GP's exponents bear out what finishing claims, where that is not the first claim.
    fn exponents_allow(&self, first: &Solution, finished: &Solution, budget: &mut Budget) -> bool {
        match finished.status {
            Status::Unattained | Status::Unbounded => first.status == Status::Unbounded,
            // Far from 1, finishing can come to rest while the violation still has a slope.
            Status::Infeasible if first.status != Status::Infeasible => match self.expansion {
                None => has_certificate(self.flat, finished),
                Some(_) => first.status != Status::NumericalError,
            },
            // A point that failed its check, as by being out of range, may still be feasible.
            Status::LocallyInfeasible => {
                first.status != Status::NumericalError || first.violation > FEASIBLE
            }
            Status::Optimal | Status::LocallyOptimal if first.status != Status::Optimal => {
                let own = &finished.log_x[..self.written.variables];
                let log_x = self
                    .expansion
                    .map_or_else(|| own.to_vec(), |(nodes, _)| nodes.complete(self.flat, own));
                let kept = self.presolve.kept_variables().iter();
                let y: Vec<_> = kept.map(|&j| log_x[j as usize]).collect();
                limit::is_attained_at(&self.presolve.standard, &y, budget)
            }
            _ => true,
        }
    }

    /// Whether finishing has left the optimal value of a flat GP as it was.
    fn is_unchanged(&self, solution: &Solution, finished: &Solution) -> bool {
        self.is_geometric
            && self.expansion.is_none()
            && [solution.status, finished.status] == [Status::Optimal; 2]
            && (finished.objective - solution.objective).abs()
                < UNCHANGED * solution.objective.abs()
    }

    fn is_exact(&self) -> bool {
        self.expansion.is_none_or(|(expansion, _)| expansion.is_exact(self.written, self.flat))
    }

    /// Newton's method on the written form: from the point, and failing that from its own start.
    fn finish(&self, doubt: Doubt, budget: &mut Budget, from: &Solution) -> Solution {
        let attempts = Attempts::new(
            self.written,
            if doubt == Doubt::Mild { Effort::Brief } else { Effort::Full },
        );
        let mut finished = Solution::new(self.written);
        let no_start = vec![f64::NAN; self.written.variables];
        let is_sane = !attempts.hides_a_constant(from)
            && !matches!(from.status, Status::Infeasible | Status::Unbounded);
        let start = if is_sane { &from.values } else { &no_start };
        attempts.solve(start, is_sane && from.status.is_solved(), budget, &mut finished);
        if is_sane && doubt == Doubt::Strong && !is_final(finished.status) && !budget.is_over() {
            let mut afresh = finished.clone();
            attempts.solve(&no_start, false, budget, &mut afresh);
            return if is_final(afresh.status) { afresh } else { finished };
        }
        if from.status == Status::Unbounded
            && finished.direction.is_empty()
            && finished.status.is_solved()
        {
            // A local optimum does not refute the ray, so that is followed from some way along it.
            let along =
                from.values.iter().zip(&from.direction).map(|(x, way)| x * (ALONG_RAY * way).exp());
            let mut onward = finished.clone();
            attempts.solve(&along.collect::<Vec<_>>(), false, budget, &mut onward);
            return if onward.direction.is_empty() { finished } else { onward };
        }
        finished
    }
}

/// Makes the claims about a flat signomial program local, even if it happens to be convex, so that
/// they do not depend on which method ended the solve. Only linear rows prove it infeasible.
pub(crate) fn keep_local(program: &Program, solution: &mut Solution) {
    let is_linear_conflict = || {
        let mut blamed = (0..program.term_count()).filter(|&i| solution.term_weights[i] != 0.0);
        program.is_linear() || blamed.all(|i| matches!(program.exponents.row(i).1, [] | [1.0]))
    };
    solution.status = match solution.status {
        Status::Optimal => Status::LocallyOptimal,
        Status::Infeasible if !is_linear_conflict() => Status::LocallyInfeasible,
        status => status,
    };
    solution.gap = f64::NAN;
}
