//! Gives up a start that has settled near an optimum which is no better than one already known.

use pyo3::prelude::*;
use signomial::Progress;

/// A point that has settled at this `z`, and is this nearly feasible, has chosen its optimum. At
/// ten times that `z`, starts were seen to go on to better ones than their values promised.
const LATE_Z: f64 = 1e-5;
const NEARLY_FEASIBLE: f64 = 1e-2;

/// Python's `Cutoff`. A cost is the objective, negated if that is maximised.
#[derive(Clone, Copy, FromPyObject)]
pub struct Cutoff {
    sign: f64,
    cost: f64,
    gain_per_z: f64,
}

impl Cutoff {
    /// Whether a stage of Newton's method has just ended at `z` with no hope of beating the cost.
    pub fn excludes(&self, z: f64, next: &Progress) -> bool {
        next.z() < z
            && z <= LATE_Z
            && next.snapshot().is_some_and(|seen| {
                seen.violation <= NEARLY_FEASIBLE
                    && self.sign * seen.objective - self.gain_per_z * z > self.cost
            })
    }
}
