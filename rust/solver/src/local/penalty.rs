//! What a constraint adds to the merit function: a barrier inside, a linear penalty outside.
//!
//! A row of value `c` is written `c = t - s` with `s, t > 0` and charged the least
//! `high·t - low·s - z ln s - z ln t`. That is smooth in `c`, and its slope is a multiplier between
//! `low` and `high`. Bounded multipliers make dependent, degenerate and inconsistent constraints
//! ordinary cases. An inequality has `low = 0`; an equality's range is centred on its multiplier.

use crate::elementary::ln_each;

/// Rows whose logarithms are taken together, in room on the stack.
const BATCH: usize = 64;
/// A step may shrink a multiplier's distance to an end of its range to this share, no further.
const LEAST_SHRINK: f64 = 0.02;
/// A multiplier's distance to each end stays within this factor of what the slacks imply.
const MOST_DRIFT: f64 = 1e8;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Penalty {
    low: f64,
    high: f64,
    /// The width in `c` of the bend between barrier and penalty.
    bend: f64,
    /// The multiplier, as its distances from `low` and to `high`: either may be tiny.
    above_low: f64,
    below_high: f64,
}

/// A penalty, linearised: after `c` changes by `dc`, the multiplier is `slope + stiffness · dc`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tangent {
    pub slope: f64,
    pub stiffness: f64,
    pub s: f64,
    pub t: f64,
}

impl Penalty {
    pub fn inequality(multiplier: f64, high: f64, z: f64) -> Self {
        let above_low = multiplier.clamp(f64::MIN_POSITIVE, f64::MIN_POSITIVE.max(0.99 * high));
        Self { low: 0.0, high, bend: z / high, above_low, below_high: high - above_low }
    }

    pub fn equality(multiplier: f64, reach: f64, bend: f64) -> Self {
        Self {
            low: multiplier - reach,
            high: multiplier + reach,
            bend,
            above_low: reach,
            below_high: reach,
        }
    }

    pub fn multiplier(&self) -> f64 {
        if self.above_low < self.below_high {
            self.low + self.above_low
        } else {
            self.high - self.below_high
        }
    }

    pub fn range(&self) -> f64 {
        self.high - self.low
    }

    /// Whether the multiplier presses against an end of its range that is a penalty.
    pub fn is_saturated(&self) -> bool {
        self.below_high < 0.2 * self.above_low
            || (self.low != 0.0 && self.above_low < 0.2 * self.below_high)
    }

    fn z(&self) -> f64 {
        self.bend * self.range()
    }

    #[inline]
    fn slacks(&self, c: f64) -> (f64, f64) {
        let root = (c * c + 4.0 * self.bend * self.bend).sqrt();
        let large = self.bend + 0.5 * (root + c.abs());
        let small = self.bend + 2.0 * self.bend * self.bend / (root + c.abs());
        if c > 0.0 { (small, large) } else { (large, small) }
    }

    /// The linear part of the value, and the number whose logarithm is the barrier.
    #[inline]
    fn parts(&self, c: f64) -> (f64, f64) {
        let (s, t) = self.slacks(c);
        (self.high * t - self.low * s, s + t)
    }

    /// Up to a constant.
    #[inline]
    pub fn value(&self, c: f64) -> f64 {
        let (linear, width) = self.parts(c);
        linear - self.z() * width.ln()
    }

    /// The sum of the values of rows with these `[ln P, ln Q]`.
    pub fn total(penalties: &[Self], sides: &[[f64; 2]]) -> f64 {
        let (mut total, mut linear, mut logs) = (0.0, [0.0; BATCH], [0.0; BATCH]);
        for (penalties, sides) in penalties.chunks(BATCH).zip(sides.chunks(BATCH)) {
            for (k, (penalty, [p, q])) in penalties.iter().zip(sides).enumerate() {
                (linear[k], logs[k]) = penalty.parts(p - q);
            }
            ln_each(&mut logs[..penalties.len()]);
            for (penalty, (linear, log)) in penalties.iter().zip(linear.iter().zip(&logs)) {
                total += linear - penalty.z() * log;
            }
        }
        total
    }

    /// Also pulls a multiplier that has strayed back towards the slacks.
    #[inline]
    pub fn tangent(&mut self, c: f64) -> Tangent {
        let (s, t) = self.slacks(c);
        let (above_low, below_high) = (self.z() / s, self.z() / t);
        self.above_low = self.above_low.max(above_low / MOST_DRIFT);
        self.below_high = self.below_high.max(below_high / MOST_DRIFT);
        Tangent {
            slope: if c > 0.0 { self.high - below_high } else { self.low + above_low },
            stiffness: 1.0 / (s / self.above_low + t / self.below_high),
            s,
            t,
        }
    }

    /// The share of a change in `c` that takes a slack to zero.
    #[inline]
    pub fn reach(&self, tangent: &Tangent, dc: f64) -> f64 {
        let change = tangent.slope + tangent.stiffness * dc - self.multiplier();
        let ds = (self.z() / tangent.s - change) / self.above_low - 1.0;
        let dt = (self.z() / tangent.t + change) / self.below_high - 1.0;
        1.0 / (-ds).max(-dt).max(f64::MIN_POSITIVE)
    }

    /// Moves the multiplier a share of the way to `wanted`, staying inside the range.
    #[inline]
    pub fn advance(&mut self, wanted: f64, share: f64) {
        let least = LEAST_SHRINK;
        let change = share * (wanted - self.multiplier());
        let change =
            change.max((least - 1.0) * self.above_low).min((1.0 - least) * self.below_high);
        self.above_low += change;
        self.below_high -= change;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_is_the_derivative_of_the_value() {
        for mut penalty in [Penalty::inequality(1.0, 50.0, 0.1), Penalty::equality(-2.0, 8.0, 0.01)]
        {
            for c in [-3.0, -0.01, 0.0, 0.002, 4.0] {
                let value = |c| Penalty::total(&[penalty], &[[c, 0.0]]);
                let difference = (value(c + 1e-7) - penalty.value(c - 1e-7)) / 2e-7;
                assert!((penalty.tangent(c).slope - difference).abs() < 1e-5, "{c}");
            }
        }
    }
}
