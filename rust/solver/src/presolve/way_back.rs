//! From the standard form's points and duals to the user's.

use super::Presolve;
use super::table::Term;
use super::tape::{Addend, Register};

/// Keeps the weight of a cancelled term finite at a point that means nothing, as a proof has.
const LARGEST_LOG_WEIGHT: f64 = 200.0;
/// Keeps the search for a witness from going quadratic in a long row with many cancellations.
const MOST_WITNESSES: usize = 32;

impl Presolve {
    /// Whether the standard objective differs from the user's by a constant, so that the same
    /// relative error in it may be a larger one in theirs.
    pub fn shifts_objective(&self) -> bool {
        self.output.shifts_objective
    }

    /// Whether the standard objective is the reciprocal of a monomial that is to be large.
    pub fn inverts_objective(&self) -> bool {
        self.output.sources.first().is_some_and(|source| source.above.is_none())
    }

    /// The constant term of the objective as it is minimised.
    pub fn objective_constant(&self) -> f64 {
        let value = |term: Term| f64::from(term.sign) * self.table.tape.value(term.register).exp();
        self.output.constant.map_or(0.0, value)
    }

    /// The user's variable for each of the standard form's.
    pub fn kept_variables(&self) -> &[u32] {
        &self.output.variables
    }

    /// The user's `ln x` at `y`. A variable that occurs nowhere is 1.
    pub fn restore_point(&self, y: &[f64], log_x: &mut [f64]) {
        self.restore_direction(y, log_x);
        for (log_x, definition) in log_x.iter_mut().zip(&self.elimination.definitions) {
            *log_x += definition.map_or(0.0, |d| self.table.tape.value(d.offset));
        }
    }

    /// How the user's `ln x` moves when `y` moves by `step`.
    pub fn restore_direction(&self, step: &[f64], direction: &mut [f64]) {
        direction.fill(0.0);
        for (&variable, &step) in self.output.variables.iter().zip(step) {
            direction[variable as usize] = step;
        }
        for (variable, definition) in self.elimination.definitions.iter().enumerate() {
            if let Some(definition) = definition {
                direction[variable] =
                    self.table.exponents.dot(definition.exponents as usize, direction);
            }
        }
    }

    /// A user's `ln x` as an offset and exponents in `y`.
    pub fn express(&self, variable: usize) -> (f64, Vec<(u32, f64)>) {
        let kept = |(old, exponent): (u32, f64)| {
            Some((self.output.variables.binary_search(&old).ok()? as u32, exponent))
        };
        match self.elimination.definition(variable as u32) {
            Some(definition) => (
                self.table.tape.value(definition.offset),
                self.table
                    .exponents
                    .entries(definition.exponents as usize)
                    .filter_map(kept)
                    .collect(),
            ),
            None => (0.0, kept((variable as u32, 1.0)).into_iter().collect()),
        }
    }

    /// The weights of the user's terms, from those of the standard form's, at the head of `weights`.
    ///
    /// A term's weight is its value times its row's multiplier, which is also the derivative of the
    /// optimum by the log of its coefficient. The objective's multiplier is `exp(-log_scale)`.
    pub fn restore_weights(
        &self,
        standard: &[f64],
        log_scale: f64,
        log_x: &[f64],
        weights: &mut Vec<f64>,
    ) {
        weights.clear();
        weights.resize(self.table.tape.values.len(), 0.0);
        for (source, weight) in self.output.sources.iter().zip(standard) {
            if let Some(above) = source.above {
                weights[above as usize] += weight;
            }
            if let Some(below) = source.below {
                weights[below as usize] -= weight;
            }
        }
        if let Some(constant) = self.output.constant {
            let size = (self.table.tape.value(constant.register) - log_scale).exp();
            weights[constant.register as usize] = f64::from(constant.sign) * size;
        }
        // Its terms have one sign, so any of them shows that their sum is not zero. The newest is
        // one that absorbed a term of the other sign, if any did.
        let impossible = self.impossible_row.iter().flat_map(|&row| self.table.terms_of(row));
        if let Some(register) = impossible.map(|term| term.register).max() {
            weights[register as usize] = 1.0;
        }
        self.table.tape.backwards(weights, |weights, sum, addend| {
            self.cancelled_weight(weights, sum, addend, log_scale, log_x)
        });
    }

    /// The weight of a term that cancelled: its value, times the multiplier of a term that did not.
    fn cancelled_weight(
        &self,
        weights: &[f64],
        sum: Register,
        addend: &Addend,
        log_scale: f64,
        log_x: &[f64],
    ) -> f64 {
        let log_value = |register, exponents: u32| {
            self.table.tape.value(register) + self.table.exponents.dot(exponents as usize, log_x)
        };
        let cancellation = &self.cancellations[self.cancellations.partition_point(|c| c.sum < sum)];
        let own = log_value(addend.register, cancellation.exponents);
        // In a row with room to spare, a small term's weight overstates the multiplier.
        let others = self.table.terms_of(cancellation.row as usize).iter();
        let largest = others
            .take(MOST_WITNESSES)
            .map(|term| (term, log_value(term.register, term.exponents)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        let (multiplier, log_witness) = match largest {
            _ if cancellation.row == 0 => (1.0, log_scale),
            None => return 0.0,
            Some((witness, log)) => {
                (weights[witness.register as usize] * f64::from(witness.sign), log)
            }
        };
        multiplier * f64::from(addend.sign) * (own - log_witness).min(LARGEST_LOG_WEIGHT).exp()
    }
}
