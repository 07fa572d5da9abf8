//! The price of each constraint, from the weights of its terms.

use crate::error::Error;
use crate::problem::program::Program;
use crate::solution::Solution;

impl Solution {
    /// For each constraint of the program that was solved, `d objective / d limit`, where the
    /// constraint is `Σ terms <= limit` or `Σ terms == limit`. They are NaN if there is no solution.
    ///
    /// [`Builder::at_least`](crate::Builder::at_least) reverses its signs, and so that of its dual.
    ///
    /// # Errors
    /// If the program is not of the solution's size.
    pub fn duals(&self, program: &Program) -> Result<Vec<f64>, Error> {
        Error::check_length("log_x", program.column_count(), self.log_x.len())?;
        Error::check_length("term_weights", program.term_count(), self.term_weights.len())?;
        Error::check_length("multipliers", program.row_count(), self.multipliers.len())?;
        let dual = |row| match (self.status.is_solved(), self.is_polished) {
            (false, _) => f64::NAN,
            (true, true) => 0.0 - self.multipliers[row],
            (true, false) => 0.0 - self.fitted_multiplier(program, row),
        };
        Ok((1..program.first_operand()).map(dual).collect())
    }

    /// A term's weight is its row's multiplier times its value, over the objective. This fits
    /// that by least squares, with the largest term as the unit so that nothing overflows.
    fn fitted_multiplier(&self, program: &Program, row: usize) -> f64 {
        let terms = program.terms_of(row).filter(|&term| program.signs[term] != 0);
        let log = |term| program.log_coefficients[term] + program.exponents.dot(term, &self.log_x);
        let largest = terms.clone().map(log).fold(f64::NEG_INFINITY, f64::max);
        let (mut products, mut squares) = (0.0, 0.0);
        for term in terms {
            let value = f64::from(program.signs[term]) * (log(term) - largest).exp();
            products += self.term_weights[term] * value;
            squares += value * value;
        }
        if products == 0.0 { 0.0 } else { self.objective * products / squares * (-largest).exp() }
    }
}
