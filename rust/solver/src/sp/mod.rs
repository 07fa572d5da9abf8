//! Signomial programs: the condensed GPs of the outer loop, and Newton's method to finish.

pub(crate) mod centre;
pub(crate) mod condensed;
mod curvature;
pub(crate) mod newton;
mod point;
mod price;

/// The anchor's strength: about that of the barrier on a variable's own bound at zero.
const PULL: f64 = 0.5;
