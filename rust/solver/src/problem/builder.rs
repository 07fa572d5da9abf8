//! Builds a program term by term.

use crate::error::Error;
use crate::problem::program::{Arrays, Program};

/// A coefficient and its `(variable, exponent)` pairs, in any order.
pub type Term<'a> = (f64, &'a [(usize, f64)]);

/// States a [`Program`]: first its objective, then its constraints and bounds.
///
/// The program's terms are numbered in the order given, and the right-hand side of a constraint
/// is one more term after its others, with the coefficient `-limit`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    row_starts: Vec<usize>,
    term_starts: Vec<usize>,
    columns: Vec<usize>,
    exponents: Vec<f64>,
    coefficients: Vec<f64>,
    equality: Vec<bool>,
    maximize: bool,
    lower: Vec<f64>,
    upper: Vec<f64>,
    error: Option<Error>,
}

impl Builder {
    /// Begins a program that minimises a sum of terms in this many variables.
    pub fn minimize(variables: usize, objective: &[Term]) -> Self {
        let empty = Self {
            row_starts: vec![0],
            term_starts: vec![0],
            columns: Vec::new(),
            exponents: Vec::new(),
            coefficients: Vec::new(),
            equality: Vec::new(),
            maximize: false,
            lower: vec![0.0; variables],
            upper: vec![f64::INFINITY; variables],
            error: None,
        };
        empty.row(objective, 1.0, None, false)
    }

    /// Begins a program that maximises a sum of terms in this many variables.
    pub fn maximize(variables: usize, objective: &[Term]) -> Self {
        Self { maximize: true, ..Self::minimize(variables, objective) }
    }

    /// Adds `Σ terms <= limit`.
    pub fn at_most(self, terms: &[Term], limit: f64) -> Self {
        self.row(terms, 1.0, Some(limit), false)
    }

    /// Adds `Σ terms >= limit`, which is held with every sign reversed: `-Σ terms <= -limit`.
    pub fn at_least(self, terms: &[Term], limit: f64) -> Self {
        self.row(terms, -1.0, Some(limit), false)
    }

    /// Adds `Σ terms == limit`.
    pub fn equal(self, terms: &[Term], limit: f64) -> Self {
        self.row(terms, 1.0, Some(limit), true)
    }

    /// Bounds a variable; a `lower` of 0 or an infinite `upper` is no bound.
    pub fn bounds(mut self, variable: usize, lower: f64, upper: f64) -> Self {
        if variable < self.lower.len() {
            (self.lower[variable], self.upper[variable]) = (lower, upper);
        } else {
            self.error = Some(Error::Bound { variable, variables: self.lower.len() });
        }
        self
    }

    /// Checks the program.
    ///
    /// # Errors
    /// If a number is not finite, or a term or bound names a variable that does not exist.
    pub fn build(self) -> Result<Program, Error> {
        if let Some(error) = self.error {
            return Err(error);
        }
        Program::from_arrays(&Arrays {
            row_starts: &self.row_starts,
            term_starts: &self.term_starts,
            columns: &self.columns,
            exponents: &self.exponents,
            coefficients: &self.coefficients,
            equality: &self.equality,
            maximize: self.maximize,
            lower: &self.lower,
            upper: &self.upper,
        })
    }

    fn row(mut self, terms: &[Term], sign: f64, limit: Option<f64>, equality: bool) -> Self {
        let constant = limit.map(|limit| (-limit, &[][..]));
        for (coefficient, powers) in terms.iter().copied().chain(constant) {
            let mut powers = powers.to_vec();
            powers.sort_by_key(|power| power.0);
            for same in powers.chunk_by(|a, b| a.0 == b.0) {
                self.columns.push(same[0].0);
                self.exponents.push(same.iter().map(|power| power.1).sum());
            }
            self.term_starts.push(self.columns.len());
            self.coefficients.push(sign * coefficient);
        }
        self.row_starts.push(self.coefficients.len());
        self.equality.push(equality);
        self
    }
}
