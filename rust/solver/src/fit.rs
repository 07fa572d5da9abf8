//! Least squares on the logarithms of terms, from which every method takes its first point.

use crate::kkt::{Kkt, Step};
use crate::math::max_abs;

/// Far below the weight of any term, so that it only settles directions that change none.
const RIDGE: f64 = 1e-9;
/// A fit beyond this in `ln x` has followed a direction that the terms barely determine, and is
/// made again with a ridge that keeps it where doubles have room.
const FAR: f64 = 200.0;
const FIRM_RIDGE: f64 = 1e-2;
/// A term this far below its limit, in logs, is a remote bound that should not sway the fit.
const REMOTE: f64 = 8.0;
/// A weight that changes by less than this factor is not worth another fit.
const NOTABLE: f64 = 10.0;
pub(crate) const MOST_REFITS: usize = 3;

/// Minimises the weighted squares of `vector · x + offset`. Leaves `x` at zero if that fails.
pub(crate) fn solve(kkt: &mut Kkt, step: &mut Step) {
    step.force.fill(0.0);
    for ridge in [RIDGE, FIRM_RIDGE] {
        kkt.diagonal.fill(ridge);
        if kkt.factor() {
            kkt.solve(step);
        } else {
            step.x.fill(0.0);
        }
        if max_abs(&step.x) <= FAR {
            break;
        }
    }
}

/// Weighs down the terms whose logarithms are far below 0. Says whether that changes the fit.
pub(crate) fn discount_remote(weights: &mut [f64], logs: impl Iterator<Item = f64>) -> bool {
    let mut has_changed = false;
    for (weight, log) in weights.iter_mut().zip(logs) {
        let wanted = if log < -REMOTE { log.powi(-2) } else { 1.0 };
        has_changed |= wanted * NOTABLE < *weight || wanted > NOTABLE * *weight;
        *weight = wanted;
    }
    has_changed
}
