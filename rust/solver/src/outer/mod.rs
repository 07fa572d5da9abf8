//! The steps that the Python package's outer loop is made of. Not a stable interface.
//!
//! Points here are in the variables that presolve leaves, in logarithms.

mod pattern;
mod pseudo_dual;
mod rounds;
mod starts;

pub use self::pattern::{Pattern, pattern, side_coefficients, try_coefficients};
pub use self::pseudo_dual::{has_pseudo_dual, pseudo_dual};
pub use self::rounds::{Task, conclude, round, snapshot};
pub use self::starts::{balance, centre_of, start};
pub use crate::local::condense::{Round, RoundReport};
pub use crate::local::newton::Handover;
pub use crate::paper::pseudo_dual::PseudoDualOptions;
