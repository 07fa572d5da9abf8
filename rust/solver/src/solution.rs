//! An answer in the user's terms.

use crate::problem::program::Program;
use crate::status::Status;

/// How a solve ended, with its point and duals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// What is claimed.
    pub status: Status,
    /// The objective at the point.
    pub objective: f64,
    /// The logarithm of each variable. Where nothing is claimed, the point is the best one seen.
    pub log_x: Vec<f64>,
    /// For each term, `d ln|objective| / d ln|coefficient|` at the optimum. For a GP that is the
    /// dual weight δ, and for a right-hand side it is -λ. If the status is infeasible or locally
    /// so, they are large for the constraints in conflict, and zero or nearly so for the others.
    pub term_weights: Vec<f64>,
    /// For each variable, the same for its lower and its upper bound.
    pub bound_weights: Vec<[f64; 2]>,
    /// If the status is unbounded or unattained, the direction in which `log_x` runs off, with a
    /// largest entry of ±1; otherwise empty.
    pub direction: Vec<f64>,
    /// The most by which a constraint or bound is broken, as a share of its largest term.
    pub violation: f64,
    /// The relative duality gap of a solved GP; otherwise NaN.
    pub gap: f64,
    /// The Newton steps taken.
    pub iterations: usize,
}

impl Solution {
    pub(crate) fn new(program: &Program) -> Self {
        Self {
            status: Status::NumericalError,
            objective: f64::NAN,
            log_x: vec![0.0; program.variables],
            term_weights: vec![0.0; program.term_count()],
            bound_weights: vec![[0.0; 2]; program.variables],
            direction: Vec::new(),
            violation: f64::NAN,
            gap: f64::NAN,
            iterations: 0,
        }
    }

    /// The value of each variable.
    pub fn x(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.log_x.iter().map(|log| log.exp())
    }
}
