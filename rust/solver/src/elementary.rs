//! `ln` and `exp` of whole arrays, without branches so that the compiler can use vector
//! instructions. They are right to about one rounding, and the same on every processor.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use crate::math::wide;

/// `ln 2` in two parts, of which the first has few enough digits to be multiplied exactly.
const LN_2: [f64; 2] = [0.693_145_751_953_125, 1.428_606_820_309_417_3e-6];
const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
/// Near this number doubles are one apart, and their last bits count in whole numbers.
const WHOLE: f64 = (3u64 << (FRACTION_BITS - 1)) as f64;
/// `exp` is a normal double within this.
const NORMAL_LOG: f64 = 708.0;

/// Replaces each number by its logarithm.
pub(crate) fn ln_each(numbers: &mut [f64]) {
    let is_usual = |x: f64| (f64::MIN_POSITIVE..f64::INFINITY).contains(&x);
    replace_each(numbers, is_usual, usual_ln, f64::ln);
}

/// Replaces each number by its exponential.
pub(crate) fn exp_each(numbers: &mut [f64]) {
    replace_each(numbers, |x| x.abs() <= NORMAL_LOG, usual_exp, f64::exp);
}

#[inline(always)]
fn replace_each(
    numbers: &mut [f64],
    is_usual: impl Fn(f64) -> bool,
    usual: impl Fn(f64) -> f64,
    general: impl Fn(f64) -> f64,
) {
    wide(
        #[inline(always)]
        || {
            if numbers.iter().fold(true, |all, &x| all & is_usual(x)) {
                for x in numbers {
                    *x = usual(*x);
                }
            } else {
                for x in numbers {
                    *x = if is_usual(*x) { usual(*x) } else { general(*x) };
                }
            }
        },
    );
}

/// With `x = 2ᵏ (1 + f)` for `1 + f` within `√2` of 1, and `s = f / (2 + f)`,
/// `ln(1 + f) = 2 atanh s = f - s (f - 2 s² (1/3 + s²/5 + ...))`.
#[inline(always)]
pub(crate) fn usual_ln(x: f64) -> f64 {
    let biased = (x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> FRACTION_BITS;
    let k = f64::from_bits(WHOLE.to_bits() + biased) - (WHOLE + EXPONENT_BIAS as f64);
    let f = f64::from_bits(x.to_bits() + 1f64.to_bits() - (biased << FRACTION_BITS)) - 1.0;
    let s = f / (2.0 + f);
    let series = polynomial([3., 5., 7., 9., 11., 13., 15., 17., 19., 21.].map(|n| 2.0 / n), s * s);
    k * LN_2[0] + (f - (s * (f - s * s * series) - k * LN_2[1]))
}

/// With `x = k ln 2 + r` for `r` within `ln √2` of 0, `exp x = 2ᵏ (1 + r + r² (1/2! + r/3! + ...))`.
#[inline(always)]
fn usual_exp(x: f64) -> f64 {
    const INVERSE_FACTORIALS: [f64; 12] = {
        let (mut inverses, mut n) = ([0.5; 12], 1);
        while n < inverses.len() {
            inverses[n] = inverses[n - 1] / (n + 2) as f64;
            n += 1;
        }
        inverses
    };
    let shifted = x * LOG2_E + WHOLE;
    let k = shifted - WHOLE;
    let r = (x - k * LN_2[0]) - k * LN_2[1];
    let power = f64::from_bits((shifted.to_bits() + EXPONENT_BIAS) << FRACTION_BITS);
    power * (1.0 + (r + r * r * polynomial(INVERSE_FACTORIALS, r)))
}

/// Horner's rule on an even number of coefficients, in pairs to halve the chain of dependence.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 2] + coefficients[N - 1] * x;
    for pair in (0..N / 2 - 1).rev() {
        sum = sum * (x * x) + (coefficients[2 * pair] + coefficients[2 * pair + 1] * x);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::scatter;

    fn agrees(each: fn(&mut [f64]), library: fn(f64) -> f64, numbers: &[f64]) {
        let mut results = numbers.to_vec();
        each(&mut results);
        for (&x, found) in numbers.iter().zip(results) {
            let exact = library(x);
            let is_close = (found - exact).abs() <= 2.0 * f64::EPSILON * exact.abs();
            assert!(is_close || found == exact || found.is_nan() && exact.is_nan(), "{x}");
        }
    }

    #[test]
    fn both_agree_with_the_standard_library_at_every_scale() {
        for scale in [1e-12, 1e-3, 0.4, 3.0, 708.0] {
            let logs: Vec<f64> = (0..20_001).map(|i| scale * scatter(i)).collect();
            agrees(exp_each, f64::exp, &logs);
            agrees(ln_each, f64::ln, &logs.iter().map(|log| log.exp()).collect::<Vec<_>>());
        }
    }

    #[test]
    fn the_ends_of_the_range_and_what_is_no_number_are_kept() {
        let (tiny, huge) = (f64::MIN_POSITIVE, f64::INFINITY);
        let odd =
            [0.0, 1.0, -1.0, tiny, tiny / 8.0, f64::MAX, huge, -huge, f64::NAN, -740.0, 709.5];
        agrees(exp_each, f64::exp, &odd);
        agrees(ln_each, f64::ln, &odd);
    }
}
