//! The best solution so far, and the cutoff that follows from it.

use super::heuristic::Value;
use super::watch::Watch;
use crate::answer::Answer;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::Solver;
use crate::status::Status;

/// Where an objective's terms cancel, its gap is measured against this share of the largest.
const CANCELLED_SHARE: f64 = 1e-3;
/// An objective whose own terms all vanish, as a sum of squares can, is measured against this share
/// of the terms that it multiplies out to. It is far below their rounding, and above its square.
const VANISHED_SHARE: f64 = 1e-20;
/// The cutoff lies this share of the gap below the best value, so that rounding cannot reopen it.
const WITHIN_GAP: f64 = 0.99;
/// A solution is better only by more than this share; less is the same optimum found again.
const SAME_OPTIMUM: f64 = 1e-7;

pub(super) struct Incumbent {
    /// Checked, and in the user's terms. Until one is solved, the least infeasible.
    pub solution: Solution,
    /// The same point in the flat program.
    pub log_x: Vec<f64>,
    /// The objective as it is minimised; infinite until there is a solution.
    pub value: f64,
    /// A direction along which any solution would improve without limit, if one is known.
    pub ray: Option<Vec<f64>>,
    /// The cutoff is at most this, whatever the value.
    pub ceiling: f64,
    /// What a gap is a share of.
    scale: f64,
    gap: f64,
}

/// What a gap is a share of, at an objective whose largest term has this size.
pub(super) fn scale(objective: f64, size: f64) -> f64 {
    objective.abs().max(CANCELLED_SHARE * size)
}

/// The size of the objective's largest term as it was written, at a solution and its flat `log_x`.
/// The terms that it multiplies out to can be far larger, and would excuse a wide gap.
pub(super) fn written_size(solver: &Solver, solution: &Solution, log_x: &[f64]) -> f64 {
    let flat = Value::at(&solver.program, log_x).size;
    Value::at(solver.program(), &solution.log_x).size.max(VANISHED_SHARE / CANCELLED_SHARE * flat)
}

/// The share of `scale` by which `bound` is below `value`.
pub(super) fn relative_gap(value: f64, bound: f64, scale: f64) -> f64 {
    if bound >= value { 0.0 } else { (value - bound) / scale }
}

impl Incumbent {
    pub fn new(solver: &Solver, gap: f64) -> Self {
        let mut solution = Solution::new(solver.program());
        solution.violation = f64::INFINITY;
        let log_x = vec![0.0; solver.program.variables];
        Self {
            solution,
            log_x,
            value: f64::INFINITY,
            ray: None,
            ceiling: f64::INFINITY,
            scale: 1.0,
            gap,
        }
    }

    pub fn exists(&self) -> bool {
        self.value.is_finite()
    }

    pub fn is_unbounded(&self) -> bool {
        self.solution.status == Status::Unbounded
    }

    /// Points that do not beat this need not be searched.
    pub fn cutoff(&self) -> f64 {
        (self.value - WITHIN_GAP * self.gap * self.scale).min(self.ceiling)
    }

    /// What a new solution must beat.
    pub fn to_beat(&self) -> f64 {
        self.value - SAME_OPTIMUM * self.scale
    }

    pub fn gap_to(&self, bound: f64) -> f64 {
        relative_gap(self.value, bound, self.scale)
    }

    /// Takes the solution of a program that no search can be made on.
    pub fn take_unproved(&mut self, solver: &Solver, solution: Solution) {
        if solution.status.is_solved() {
            self.value = solver.objective_sign() * solution.objective;
        }
        self.solution = solution;
    }

    /// Keeps a solution for one choice of the discrete variables, if it is better. `size` is that
    /// of its objective's largest term.
    pub fn take_held(&mut self, solver: &Solver, mut solution: Solution, size: f64) {
        let value = solver.objective_sign() * solution.objective;
        let is_better = solution.status.is_solved() && value.is_finite() && value < self.to_beat();
        if self.is_unbounded() || !(is_better || solution.status == Status::Unbounded) {
            return;
        }
        if solution.status == Status::Optimal {
            solution.status = Status::LocallyOptimal;
        }
        if let Some(ray) = self.ray.take() {
            (solution.status, solution.direction) = (Status::Unbounded, ray);
        }
        let logs = self.log_x.iter_mut().zip(solver.flat_start(&solution.values));
        logs.filter(|(_, log)| log.is_finite()).for_each(|(own, log)| *own = log);
        self.solution = solution;
        if is_better {
            (self.value, self.scale) = (value, scale(value, size));
        }
    }

    /// Has the solver settle and check an answer, and keeps it if it is better. Says if it was.
    pub fn offer(
        &mut self,
        solver: &mut Solver,
        settings: &Settings,
        answer: &Answer,
        watch: &mut Watch,
    ) -> bool {
        let settings = Settings { time_limit: None, ..settings.clone() };
        let mut go_on = |_: &crate::Progress| watch.flow();
        let solution = solver
            .conclude(&settings, &mut go_on, |_, methods, _| methods.answer.clone_from(answer));
        let solution = solution.clone();
        self.consider(solver, solution, &answer.y)
    }

    /// Likewise for a checked solution, which is at `y` in the standard form.
    pub fn consider(&mut self, solver: &Solver, solution: Solution, y: &[f64]) -> bool {
        let value = solver.objective_sign() * solution.objective;
        let is_better = solution.status.is_solved() && value.is_finite() && value < self.to_beat();
        // A verdict, and then a smaller violation, is the most that can be had without a solution.
        let rank = |solution: &Solution| {
            (solution.status != Status::LocallyInfeasible, solution.violation)
        };
        let is_nearer = !self.exists()
            && (self.solution.violation.is_infinite() || rank(&solution) < rank(&self.solution));
        if self.is_unbounded() || !(is_better || is_nearer || solution.status == Status::Unbounded)
        {
            return false;
        }
        self.solution = solution;
        solver.presolve.restore_point(y, &mut self.log_x);
        if is_better {
            (self.value, self.scale) =
                (value, scale(value, written_size(solver, &self.solution, &self.log_x)));
        }
        is_better
    }
}
