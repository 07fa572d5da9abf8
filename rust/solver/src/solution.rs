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
    /// The value of each variable and node; `log_x` has the logarithms of their sizes.
    #[doc(hidden)]
    pub values: Vec<f64>,
    /// Whether Newton's method on the written form took the point as far as rounding allows.
    #[doc(hidden)]
    pub is_polished: bool,
    /// If polished, for each row: d objective / d(a constant added to it). It is 0 where there is room.
    #[doc(hidden)]
    pub multipliers: Vec<f64>,
    /// If polished, for each variable: d objective / d(its bound), if one binds.
    #[doc(hidden)]
    pub bound_multipliers: Vec<f64>,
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
    /// No feasible point has a better objective than this; NaN if nothing is proved. A solved GP has
    /// one, and so has the result of [`Solver::prove`](crate::Solver::prove).
    pub bound: f64,
    /// The distance from the objective to the bound, as a share of the former, or of a thousandth
    /// of its largest term if that is more. NaN if there is no bound or no solution.
    pub gap: f64,
    /// The Newton steps taken.
    pub iterations: usize,
}

impl Solution {
    pub(crate) fn new(program: &Program) -> Self {
        Self {
            status: Status::NumericalError,
            objective: f64::NAN,
            log_x: vec![0.0; program.column_count()],
            values: vec![1.0; program.column_count()],
            is_polished: false,
            multipliers: vec![0.0; program.user_rows],
            bound_multipliers: vec![0.0; program.variables],
            term_weights: vec![0.0; program.term_count()],
            bound_weights: vec![[0.0; 2]; program.variables],
            direction: Vec::new(),
            violation: f64::NAN,
            bound: f64::NAN,
            gap: f64::NAN,
            iterations: 0,
        }
    }

    /// Forgets the duals and the direction.
    pub(crate) fn clear(&mut self) {
        self.term_weights.fill(0.0);
        self.bound_weights.fill([0.0; 2]);
        self.multipliers.fill(0.0);
        self.bound_multipliers.fill(0.0);
        self.direction.clear();
        (self.is_polished, self.bound, self.gap) = (false, f64::NAN, f64::NAN);
    }

    /// The value of each variable.
    pub fn x(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.values[..self.bound_weights.len()].iter().copied()
    }
}
