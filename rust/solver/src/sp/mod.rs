//! Signomial programs: the condensed GPs of the outer loop, and Newton's method to finish.

pub(crate) mod centre;
pub(crate) mod condensed;
mod convergence;
mod curvature;
mod direction;
mod merit;
pub(crate) mod newton;
mod penalties;
mod point;
mod price;
mod runaway;
mod search;
mod stage;
pub(crate) mod template;
mod verdict;
