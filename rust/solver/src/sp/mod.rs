//! Signomial programs: the condensed GPs of the outer loop, and Newton's method to finish.

pub(crate) mod centre;
pub(crate) mod condensed;
mod curvature;
mod direction;
mod merit;
pub(crate) mod newton;
mod point;
mod price;
mod runaway;
mod search;
pub(crate) mod template;
mod verdict;
