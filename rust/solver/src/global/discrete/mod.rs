//! Whole numbers, choices from tables, and the cases of a maximum on its wrong side.
//!
//! In a flat program they are further ranges of the same trees: `branching` wraps a relaxation so
//! that it keeps to the `sets` and splits between their values, and the `chooser` finds solutions.
//! Any other program is split by `enumeration` until its parts are convex or flat. Either way a
//! solution comes from a `restriction` of the user's program, with every choice `held`.

mod annealing;
mod branching;
mod cases;
mod chooser;
mod dependence;
mod descent;
mod design;
mod diving;
mod endless;
mod enumeration;
mod held;
mod hull;
mod moves;
mod neighbours;
mod pseudo_costs;
mod restriction;
mod sets;

pub(super) use self::chooser::Chooser;
pub(super) use self::enumeration::Enumeration;
pub(super) use self::pseudo_costs::Branch;
pub(super) use self::sets::Sets;
