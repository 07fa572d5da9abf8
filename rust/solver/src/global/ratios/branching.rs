//! Which ratios the GP's error is due to, and where to split them.

use super::pairs::{Secant, softplus};
use super::{NARROWEST, REMOTE, Ratios};
use crate::global::interval::Interval;

/// A split lies this share of the way from the point to where the secant is furthest off.
const TOWARDS_WORST: f64 = 0.7;
/// What a secant with no multiplier counts for if its constraint is broken.
const IDLE_WEIGHT: f64 = 1e-4;
/// A constraint counts as broken from this share on.
const BROKEN: f64 = 1e-7;
/// It leaves each part at least this share of the range, or 1.
const LEAST_PART: f64 = 0.1;
/// The curve bends within about this `r` of zero, and is nearly straight beyond.
const BEND: f64 = 2.0;
/// A range with one end is split at most this many times as far out as that end.
const OUTWARDS: f64 = 1.5;

impl Ratios {
    /// Scores each ratio by its secants' multipliers times their errors at the point.
    pub(super) fn score(&mut self, domain: &[Interval]) {
        let (outer, at) = (&self.outer, &self.optimum);
        self.scores.fill(0.0);
        self.worst_pairs.fill((0, -1.0));
        // The columns with each `g` at its true value.
        let exact = &mut self.path.at.y;
        exact.copy_from_slice(&at.y);
        for (k, pair) in outer.pairs.pairs.iter().enumerate() {
            exact[outer.pairs.first + k] =
                softplus(pair.r(outer.pairs.ratios[pair.ratio].at(exact)));
        }
        for row in &outer.reversed {
            let log = |i: usize| outer.gp.exponents.dot(i, exact) + outer.gp.log_coefficients[i];
            let is_broken = row.terms.clone().map(|i| log(i).exp()).sum::<f64>() > 1.0 + BROKEN;
            for &k in &row.pairs {
                let pair = outer.pairs.pairs[k];
                let r = pair.r(outer.pairs.ratios[pair.ratio].at(&at.y));
                let error = (at.y[outer.pairs.first + k] - softplus(r)).max(0.0);
                let range = outer.variables + pair.ratio;
                let score = match (Secant::over(domain[range]), is_broken) {
                    (Some(_), true) => (at.delta[outer.secant_row(k)] + IDLE_WEIGHT) * error,
                    (None, true) => 1.0 + error,
                    (Some(_), false) => IDLE_WEIGHT * at.delta[outer.secant_row(k)] * error,
                    (None, false) => 0.0,
                };
                self.scores[range] += score;
                if score > self.worst_pairs[pair.ratio].1 {
                    self.worst_pairs[pair.ratio] = (k, score);
                }
            }
        }
    }

    /// Where to split a ratio's range, for the sake of the pair that it is worst in.
    pub(super) fn split_ratio(&self, ratio: usize, range: Interval) -> Option<f64> {
        let pair = self.outer.pairs.pairs[self.worst_pairs[ratio].0];
        let r_range = pair.r_range(range);
        if range.width() <= 2.0 * NARROWEST || r_range.low > REMOTE || r_range.high < -REMOTE {
            return None;
        }
        let r = r_range.nearest(pair.r(self.outer.pairs.ratios[ratio].at(&self.optimum.y)));
        let split = (split_r(r_range, r) - pair.offset) / pair.slope;
        (range.low < split && split < range.high).then_some(split)
    }
}

/// Where to split the range of an `r`, which the GP's optimum puts at `r`.
fn split_r(range: Interval, r: f64) -> f64 {
    let Interval { low, high } = range;
    let step = BEND / 2.0;
    match Secant::over(range) {
        Some(Secant { slope, .. }) if range.is_finite() => {
            let worst = range.nearest((slope / (1.0 - slope)).ln());
            let margin = (LEAST_PART * range.width()).min(1.0);
            (r + TOWARDS_WORST * (worst - r)).max(low + margin).min(high - margin)
        }
        _ if low < -BEND && high > BEND => r.max(-step).min(step),
        // Each step outwards takes most of what is left of the error beyond it.
        _ if low.is_finite() => r.max(low.max(-step) + step).min(OUTWARDS * low.max(0.0) + BEND),
        _ => -split_r(Interval { low: -high, high: f64::INFINITY }, -r),
    }
}
