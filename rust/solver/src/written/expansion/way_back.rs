//! Points and weights, between a flat program and the written one that it came from.

use super::Expansion;
use crate::math::{dot, larger};
use crate::problem::program::Program;
use crate::solution::Solution;
use crate::written::logarithms::{Signed, add_up, append_nodes, extreme};

/// An auxiliary with less weight than this is idle, and is given this much room, in logs.
const IDLE: f64 = 1e-7;
const LOOSENING: f64 = 1e-5;

impl Expansion {
    /// The flat `ln x` with each auxiliary at its true value; NaN where that is not positive.
    pub fn complete(&self, flat: &Program, log_x: &[f64]) -> Vec<f64> {
        let mut columns: Vec<_> = log_x.iter().map(|&log| Signed { sign: 1.0, log }).collect();
        for tie in &self.ties {
            // A row is `operand - auxiliary`, or that negated for one that is pressed up.
            let way = -flat.sign_as_written(flat.terms_of(tie.rows.start).end - 1);
            let operands = tie.rows.clone().map(|row| {
                let terms = flat.terms_of(row);
                let sum = add_up(flat, terms.start..terms.end - 1, &columns).0;
                Signed { sign: way * sum.sign, ..sum }
            });
            let value = extreme(operands, way);
            let is_positive = value.sign > 0.0 && value.log.is_finite();
            columns.push(Signed { sign: 1.0, log: if is_positive { value.log } else { f64::NAN } });
        }
        columns.iter().map(|column| column.log).collect()
    }

    /// Writes a solution of the flat program in the written one's terms.
    pub fn restore(&self, written: &Program, flat: &Solution, solution: &mut Solution) {
        let n = written.variables;
        solution.clear();
        (solution.status, solution.gap, solution.iterations) =
            (flat.status, flat.gap, flat.iterations);
        solution.direction.extend(flat.direction.iter().take(n));
        solution.bound_weights.copy_from_slice(&flat.bound_weights[..n]);
        self.origins.add_combination(&flat.term_weights, &mut solution.term_weights);

        let mut columns: Vec<_> =
            flat.log_x[..n].iter().map(|&log| Signed { sign: 1.0, log }).collect();
        append_nodes(written, &mut columns);
        for (j, column) in columns.iter().enumerate() {
            (solution.values[j], solution.log_x[j]) = (column.value(), column.log);
        }
        solution.values[..n].copy_from_slice(&flat.values[..n]);
        let sum_of = |row: usize| add_up(written, written.terms_of(row), &columns);
        solution.objective = sum_of(0).0.value();
        let excesses =
            (1..written.first_operand()).chain(written.user_rows..written.rows()).map(|row| {
                let (sum, log_largest) = sum_of(row);
                let excess = if written.equality[row] { 1.0 } else { sum.sign }
                    * (sum.log - log_largest).exp();
                if excess.is_nan() { f64::INFINITY } else { excess }
            });
        solution.violation = excesses.fold(0.0, larger);
    }

    /// The weights of the flat terms at a flat point, from those of the written ones.
    pub fn flat_weights(
        &self,
        written: &Program,
        flat: &Program,
        log_x: &[f64],
        weights: &[f64],
    ) -> Vec<f64> {
        let mut values = vec![0.0; flat.signs.len()];
        let (mut remaining, mut unit) = (weights.to_vec(), vec![0.0; weights.len()]);
        // A row's weights are its values times one multiplier. Outer rows come first, and take
        // their part out of the inner terms that they have multiplied out.
        let constraints = 0..written.first_operand();
        for row in constraints.clone().chain((constraints.end..flat.user_rows).rev()) {
            flat.evaluate_row(row, log_x, &mut values);
            let (terms, own) = (flat.terms_of(row), written.terms_of(self.sources[row]));
            unit[own.clone()].fill(0.0);
            terms.clone().for_each(|term| self.origins.add_row(term, values[term], &mut unit));
            let (unit, wanted) = (&unit[own.clone()], &remaining[own]);
            let multiplier = dot(unit, wanted) / dot(unit, unit).max(f64::MIN_POSITIVE);
            for term in terms {
                values[term] *= multiplier;
                self.origins.add_row(term, -values[term], &mut remaining);
            }
        }
        values.truncate(flat.term_count());
        values
    }

    /// Moves each auxiliary that nothing presses off its operands, so that its rows do not bind.
    pub fn loosen_idle_ties(&self, flat: &Program, weights: &[f64], log_x: &mut [f64]) {
        let first = flat.variables - self.ties.len();
        for (log, tie) in log_x[first..].iter_mut().zip(&self.ties) {
            let own = |row: usize| flat.terms_of(row).end - 1;
            if !flat.equality[tie.rows.start]
                && tie.rows.clone().all(|row| weights[own(row)].abs() < IDLE)
            {
                *log -= flat.sign_as_written(own(tie.rows.start)) * LOOSENING;
            }
        }
    }

    /// How the logarithms of the flat coefficients move with those of the written ones.
    pub fn flat_changes(&self, changes: &[f64]) -> Vec<f64> {
        (0..self.origins.len()).map(|term| self.origins.dot(term, changes)).collect()
    }
}
