//! Ranges of numbers, and arithmetic on them that rounds outwards.

/// Covers the rounding of a few operations, `powf` among them.
const OUTWARDS: f64 = 8.0 * f64::EPSILON;
/// A positive quantity's ends are 0, infinite or within this factor of 1, so that the product of
/// two neither overflows nor vanishes.
pub(super) const HUGE: f64 = 1e150;

/// The closed range from `low` to `high`. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// No feasible point that beats the cutoff lies in the ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Empty;

impl Interval {
    pub const REAL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const POSITIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    /// The range of a positive quantity from ends that were rounded to nearest. NaN is no limit.
    #[inline]
    pub fn positive(low: f64, high: f64) -> Self {
        Self {
            low: if low > 1.0 / HUGE { (low * (1.0 - OUTWARDS)).min(HUGE) } else { 0.0 },
            high: if high < HUGE {
                (high * (1.0 + OUTWARDS)).max(1.0 / HUGE)
            } else {
                f64::INFINITY
            },
        }
    }

    #[inline]
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn is_finite(self) -> bool {
        self.width().is_finite()
    }

    /// The nearest number in the range.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    /// Keeps the part that lies in `other`.
    #[inline]
    pub fn meet(&mut self, other: Self) -> Result<(), Empty> {
        *self = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        if self.low <= self.high { Ok(()) } else { Err(Empty) }
    }

    /// The share of `before` that is gone. Gaining an end counts as all of it.
    pub fn shrinkage_from(self, before: Self) -> f64 {
        if before.is_finite() {
            return if before.width() > 0.0 { 1.0 - self.width() / before.width() } else { 0.0 };
        }
        let gained = |now: f64, then: f64| now.is_finite() && then.is_infinite();
        f64::from(gained(self.low, before.low) || gained(self.high, before.high))
    }

    /// For positive quantities, as are `over` and `power`.
    #[inline]
    pub fn times(self, other: Self) -> Self {
        Self::positive(self.low * other.low, self.high * other.high)
    }

    #[inline]
    pub fn over(self, other: Self) -> Self {
        Self::positive(self.low / other.high, self.high / other.low)
    }

    pub fn power(self, exponent: f64) -> Self {
        let [from, to] = [self.low, self.high].map(|end| power(end, exponent));
        if exponent > 0.0 { Self::positive(from, to) } else { Self::positive(to, from) }
    }

    /// The inverse of `power`. The rounding of `1 / exponent` is magnified by a logarithm.
    pub fn root(self, exponent: f64) -> Self {
        let Self { low, high } = self.power(1.0 / exponent);
        let error = HUGE.ln() * f64::EPSILON;
        Self::positive(low * (1.0 - error), high * (1.0 + error))
    }

    /// The logarithms of a positive quantity.
    pub fn ln(self) -> Self {
        let [low, high] = [self.low.ln(), self.high.ln()];
        Self { low: low - OUTWARDS * low.abs(), high: high + OUTWARDS * high.abs() }
    }

    pub fn exp(self) -> Self {
        Self::positive(self.low.exp(), self.high.exp())
    }

    /// `self + factor · other`, for quantities of either sign and a factor other than 0.
    pub fn plus_multiple(self, factor: f64, other: Self) -> Self {
        let [from, to] = [factor * other.low, factor * other.high];
        let [low, high] = if factor > 0.0 { [from, to] } else { [to, from] };
        Self {
            low: self.low + low - OUTWARDS * (self.low.abs() + low.abs()),
            high: self.high + high + OUTWARDS * (self.high.abs() + high.abs()),
        }
    }
}

/// `powf`, with short cuts for the commonest exponents.
#[inline]
pub(super) fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        2.0 => base * base,
        -1.0 => 1.0 / base,
        0.5 => base.sqrt(),
        _ => base.powf(exponent),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_and_infinity_give_no_limit() {
        let unit = Interval { low: 0.0, high: 1.0 };
        assert_eq!(unit.times(Interval::POSITIVE), Interval::POSITIVE);
        assert_eq!(unit.over(unit), Interval::POSITIVE);
        assert_eq!(unit.power(-2.0).high, f64::INFINITY);
    }

    #[test]
    fn a_root_undoes_a_power_with_room_to_spare() {
        for value in [1e-40, 0.3, 7.0, 1e40] {
            let back = Interval { low: value, high: value }.power(3.0).root(3.0);
            assert!(back.low < value && value < back.high && back.width() < 1e-12 * value);
        }
    }
}
