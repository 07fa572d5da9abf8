//! What a caller may choose about a solve.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::error::Error;

/// Smaller errors than these are lost to rounding in the Newton systems; larger ones would not
/// pass the check that every claim must.
const TOLERANCES: RangeInclusive<f64> = 1e-12..=1e-7;

/// How the Newton systems are factored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Chosen from the size and pattern of the program.
    #[default]
    Automatic,
    /// One dense matrix the size of the variables.
    Dense,
    /// A sparse factor in a fill-reducing order.
    Sparse,
}

/// The options of a solve. Start from [`Settings::default`] and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The relative error allowed in the objective, from 1e-12 to 1e-7; 1e-8 by default.
    pub tolerance: f64,
    /// The most Newton steps in one run of a method; 1,000 by default.
    pub max_iterations: usize,
    /// The longest a solve may take; no limit by default.
    pub time_limit: Option<Duration>,
    /// Read when a solver first factors its program.
    pub backend: Backend,
    /// The most threads for the dense products of one large solve, whose answer does not depend on
    /// it; 0 is one for each core, and 1 the default. Starting a thread allocates memory.
    pub threads: usize,
    /// The α of the paper's own iteration, to solve GPs by that. For study, and not stable.
    #[doc(hidden)]
    pub reduction: Option<f64>,
}

impl Settings {
    /// Checks that each setting is in its range. The methods of [`Solver`](crate::Solver) that
    /// return a `Result` do so themselves; before any other, it is for the caller to do.
    ///
    /// # Errors
    /// With the first that is not.
    pub fn check(&self) -> Result<(), Error> {
        let (tolerance, steps) = (self.tolerance, self.max_iterations);
        let is_usable = TOLERANCES.contains(&tolerance);
        Error::check_setting("tolerance", tolerance, "from 1e-12 to 1e-7", is_usable)?;
        Error::check_setting("max_iterations", steps as f64, "at least 1", steps > 0)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_iterations: 1000,
            time_limit: None,
            backend: Backend::Automatic,
            threads: 1,
            reduction: None,
        }
    }
}
