//! What a caller may choose about a solve.

use std::time::Duration;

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
    /// The relative error allowed in the objective; 1e-8 by default.
    pub tolerance: f64,
    /// The most Newton steps in one run of a method; 1,000 by default.
    pub max_iterations: usize,
    /// The longest a solve may take; no limit by default.
    pub time_limit: Option<Duration>,
    /// Read when a solver first factors its program.
    pub backend: Backend,
    /// The α of the paper's own iteration, to solve GPs by that. For study, and not stable.
    #[doc(hidden)]
    pub reduction: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_iterations: 1000,
            time_limit: None,
            backend: Backend::Automatic,
            reduction: None,
        }
    }
}
