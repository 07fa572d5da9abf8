//! The check of an answer on the flat program, as it was before presolve.

use super::doubt::{Doubt, Evidence};
use crate::answer::Answer;
use crate::math::{larger, log_sum_into_shares, max_abs};
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::solution::Solution;
use crate::status::Status;

/// The most by which a point called feasible may break a constraint, over its largest term.
pub(crate) const FEASIBLE: f64 = 2e-7;
/// At a point called optimal, the most that the Lagrangian's derivatives by `ln x`, or a multiplier
/// times its slack, may be as a share of the largest weight.
const KKT: f64 = 1e-6;
/// `exp` overflows or vanishes soon beyond this.
pub(crate) const LARGEST_LOG: f64 = 700.0;
/// A share of the largest entry of a proof or direction below which an entry is rounding.
const NOISE: f64 = 1e-7;

/// The objective and the violation of a program at a point.
pub(crate) struct Measure {
    /// The objective as minimised is `objective · exp(log_unit)`.
    objective: f64,
    log_unit: f64,
    pub violation: f64,
}

impl Measure {
    pub fn new(program: &Program, log_x: &[f64], values: &mut [f64]) -> Self {
        let log_unit = program.evaluate_row(0, log_x, values);
        let objective = values[program.terms_of(0)].iter().sum();
        let mut violation = 0.0;
        for row in 1..program.rows() {
            program.evaluate_row(row, log_x, values);
            let excess: f64 = values[program.terms_of(row)].iter().sum();
            violation =
                larger(violation, if program.equality[row] { excess.abs() } else { excess });
        }
        let is_a_point = max_abs(log_x).is_finite();
        Self { objective, log_unit, violation: if is_a_point { violation } else { f64::INFINITY } }
    }

    pub fn objective(&self, program: &Program) -> f64 {
        let value = if self.objective == 0.0 { 0.0 } else { self.objective * self.log_unit.exp() };
        if program.maximize { 0.0 - value } else { value }
    }
}

/// Turns answers into solutions, and withdraws any claim that the user's program does not bear out.
#[derive(Clone, Debug)]
pub(crate) struct Checker {
    values: Vec<f64>,
    weights: Vec<f64>,
    gradient: Vec<f64>,
}

impl Checker {
    pub fn new(program: &Program) -> Self {
        Self {
            values: vec![0.0; program.signs.len()],
            weights: Vec::new(),
            gradient: vec![0.0; program.variables],
        }
    }

    pub fn check(
        &mut self,
        program: &Program,
        presolve: &Presolve,
        answer: &Answer,
        solution: &mut Solution,
    ) {
        if solution.is_polished {
            solution.clear();
        }
        presolve.restore_point(&answer.y, &mut solution.log_x);
        solution.values.iter_mut().zip(&solution.log_x).for_each(|(value, log)| *value = log.exp());
        let is_conflict = matches!(answer.status, Status::Infeasible | Status::LocallyInfeasible);
        let log_scale = match answer.log_scale {
            _ if is_conflict => f64::INFINITY,
            Some(log_scale) => log_scale,
            None => self.log_objective(presolve, &answer.y),
        };
        presolve.restore_weights(&answer.weights, log_scale, &solution.log_x, &mut self.weights);
        self.weights.truncate(program.signs.len());
        let measure = Measure::new(program, &solution.log_x, &mut self.values);

        let is_feasible = measure.violation <= FEASIBLE
            && max_abs(&solution.log_x[..program.variables - program.auxiliaries]) <= LARGEST_LOG;
        let is_borne_out = match answer.status {
            Status::Unbounded => is_feasible,
            status if status.is_solved() => is_feasible && self.kkt_residual(program) <= KKT,
            _ => true,
        };
        solution.status = if is_borne_out { answer.status } else { Status::NumericalError };
        if is_feasible {
            let bounds = program.lower.iter().zip(&program.upper);
            for (value, (&lower, &upper)) in solution.values.iter_mut().zip(bounds) {
                *value = value.max(lower).min(upper);
            }
        }
        solution.objective = measure.objective(program);
        solution.violation = measure.violation;
        (solution.bound, solution.gap) = (f64::NAN, answer.gap);

        solution.direction.clear();
        if is_borne_out && !answer.direction.is_empty() {
            solution.direction.resize(program.variables, 0.0);
            presolve.restore_direction(&answer.direction, &mut solution.direction);
            normalise(&mut solution.direction, NOISE);
        }
        if is_conflict {
            // The thinner the margin, the less a proof can spare.
            normalise(&mut self.weights, NOISE * measure.violation.min(1.0));
        } else if measure.objective != 0.0 {
            let factor = (log_scale - measure.log_unit).exp() / measure.objective;
            self.weights.iter_mut().for_each(|weight| *weight *= factor);
        }
        self.write_weights(program, solution);
    }

    /// How far the solution that was just checked can be trusted.
    pub fn doubt(
        &self,
        program: &Program,
        solution: &Solution,
        answer: &Answer,
        presolve: &Presolve,
    ) -> Doubt {
        let (is_geometric, is_refuted_by_a_row) =
            (presolve.standard.is_geometric(), presolve.impossible_row.is_some());
        let (shares, weights) = (&self.values[..], &self.weights[..]);
        Evidence { program, solution, shares, weights, answer, is_geometric, is_refuted_by_a_row }
            .doubt()
    }

    /// The logarithm of the sum that a standard objective of one sign stands for.
    fn log_objective(&mut self, presolve: &Presolve, y: &[f64]) -> f64 {
        let standard = &presolve.standard;
        let logs = &mut self.values[..standard.rows[0].end as usize];
        if logs.is_empty() {
            return 0.0;
        }
        standard.exponents.multiply(y, logs);
        crate::math::add_scaled(1.0, &standard.log_coefficients, logs);
        let log_sum = log_sum_into_shares(logs);
        if presolve.inverts_objective() { -log_sum } else { log_sum }
    }

    fn kkt_residual(&mut self, program: &Program) -> f64 {
        self.gradient.fill(0.0);
        program.exponents.add_combination(&self.weights, &mut self.gradient);
        let mut residual = max_abs(&self.gradient);
        for terms in (1..program.rows()).map(|row| program.terms_of(row)) {
            let slack = -self.values[terms.clone()].iter().sum::<f64>();
            residual = larger(residual, slack * max_abs(&self.weights[terms]));
        }
        let largest = max_abs(&self.weights);
        if largest.is_finite() { residual / largest.max(1.0) } else { f64::INFINITY }
    }

    fn write_weights(&self, program: &Program, solution: &mut Solution) {
        solution.term_weights.copy_from_slice(&self.weights[..program.term_count()]);
        for row in program.user_rows..program.rows() {
            let (variable, side) = program.bound_of(row);
            solution.bound_weights[variable][side] = self.weights[program.terms_of(row).end - 1];
        }
    }
}

/// Scales to a largest magnitude of 1, and clears the rounding.
fn normalise(entries: &mut [f64], noise: f64) {
    let largest = max_abs(entries);
    for entry in entries {
        *entry = if entry.abs() > noise * largest { *entry / largest } else { 0.0 };
    }
}
