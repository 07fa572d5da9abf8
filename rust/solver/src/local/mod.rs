//! Local optima of signomial programs: the condensed GPs of the outer loop, and Newton's method.

pub(crate) mod centre;
pub(crate) mod condense;
pub(crate) mod newton;
pub(crate) mod penalty;
mod point;
