//! What a method finds, in the terms of the standard form and not yet checked.

use crate::presolve::standard::Standard;
use crate::status::Status;

#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub status: Status,
    pub y: Vec<f64>,
    /// Each term's value times its row's multiplier: positive in a P, negative in a Q.
    pub weights: Vec<f64>,
    /// Where `y` runs off to; empty if it does not.
    pub direction: Vec<f64>,
    /// The relative duality gap of a GP.
    pub gap: f64,
    /// What the weights of a GP prove the logarithm of its objective to be nowhere below.
    pub log_bound: f64,
    /// The logarithm of what a `P - Q` objective was divided by.
    pub log_scale: Option<f64>,
    /// Whether a better point lies along a direction in which a local optimum is flat.
    pub finds_descent: bool,
    /// Whether an unbounded objective was followed out past where rounding could deceive.
    pub escapes_clearly: bool,
    /// Whether the point was only judged, and is not to be improved.
    pub is_probe: bool,
}

impl Answer {
    pub fn new(standard: &Standard) -> Self {
        Self {
            status: Status::NumericalError,
            y: vec![0.0; standard.variables],
            weights: vec![0.0; standard.exponents.len()],
            direction: Vec::new(),
            gap: f64::NAN,
            log_bound: f64::NEG_INFINITY,
            log_scale: None,
            finds_descent: false,
            escapes_clearly: false,
            is_probe: false,
        }
    }

    pub fn clear(&mut self) {
        self.direction.clear();
        self.log_bound = f64::NEG_INFINITY;
        (self.finds_descent, self.escapes_clearly) = (false, false);
        (self.gap, self.log_scale, self.is_probe) = (f64::NAN, None, false);
    }
}
