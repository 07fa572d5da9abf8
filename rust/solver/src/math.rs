//! Small operations on slices of numbers.

use faer::traits::pulp;

/// Does `work` with the widest vector instructions that the processor has, and its fused
/// multiply-add, without which double-double arithmetic calls a function for each product. Only
/// what is inlined into it gains, and no result changes.
#[inline(always)]
pub(crate) fn wide<T>(work: impl FnOnce() -> T) -> T {
    wide_fused(
        #[inline(always)]
        |_| work(),
    )
}

/// Multiplies and adds in one instruction where there is one, so its last bit depends on the processor.
#[derive(Clone, Copy)]
pub(crate) struct Fused(bool);

impl Fused {
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, sum: f64) -> f64 {
        if self.0 { a.mul_add(b, sum) } else { a * b + sum }
    }
}

/// Like [`wide`], for work that wants the quickest multiply-add.
#[inline(always)]
pub(crate) fn wide_fused<T>(work: impl FnOnce(Fused) -> T) -> T {
    struct Work<F>(F);
    impl<T, F: FnOnce(Fused) -> T> pulp::WithSimd for Work<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            self.0(Fused(!S::IS_SCALAR))
        }
    }
    pulp::Arch::new().dispatch(Work(work))
}

/// Sums in several lanes, which lets the compiler use vector instructions.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) =
        (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let blocks = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    a_rest.iter().zip(b_rest).fold(blocks, |sum, (a, b)| sum + a * b)
}

/// `sum += factor · x`
#[inline(always)]
pub(crate) fn add_scaled(factor: f64, x: &[f64], sum: &mut [f64]) {
    for (sum, x) in sum.iter_mut().zip(x) {
        *sum += factor * x;
    }
}

/// The larger of two numbers in one instruction; `a` if they are unordered.
#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The largest of 0 and each `value(a, b)` that is a number, in lanes as for `dot`.
#[inline(always)]
pub(crate) fn largest_of(a: &[f64], b: &[f64], value: impl Fn(f64, f64) -> f64) -> f64 {
    let length = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) =
        (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], value(a[lane], b[lane])));
    }
    let blocks = larger(larger(lanes[0], lanes[2]), larger(lanes[1], lanes[3]));
    a_rest.iter().zip(b_rest).fold(blocks, |most, (&a, &b)| larger(most, value(a, b)))
}

/// The largest magnitude; infinite if any entry is NaN, so that it passes no test for smallness.
#[inline]
pub(crate) fn max_abs(x: &[f64]) -> f64 {
    largest_of(x, x, |x, _| if x.abs() < f64::INFINITY { x.abs() } else { f64::INFINITY })
}

/// The logarithm of the sum of terms with these logarithms; minus infinity if there are none.
#[inline]
pub(crate) fn log_sum(logs: &[f64]) -> f64 {
    if let [only] = logs {
        return *only;
    }
    let top = logs.iter().copied().fold(f64::NEG_INFINITY, larger);
    top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
}

/// Turns the logarithms of some terms into their shares of the sum, and returns the sum's log.
#[inline]
pub(crate) fn log_sum_into_shares(logs: &mut [f64]) -> f64 {
    if let [only] = logs {
        return std::mem::replace(only, 1.0);
    }
    let top = logs.iter().copied().fold(f64::NEG_INFINITY, larger);
    let mut sum = 0.0;
    for log in logs.iter_mut() {
        *log = (*log - top).exp();
        sum += *log;
    }
    let inverse = 1.0 / sum;
    for share in logs {
        *share *= inverse;
    }
    top + sum.ln()
}

/// A fixed pseudo-random number in (-1, 1) for each index (the `SplitMix64` finaliser).
#[inline]
pub(crate) fn scatter(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_huge_terms_do_not_overflow() {
        let mut logs = [5000.0, 5000.0 + 3f64.ln()];
        let log_sum = log_sum_into_shares(&mut logs);
        assert!((log_sum - 5000.0 - 4f64.ln()).abs() < 1e-11);
        assert!((logs[1] - 0.75).abs() < 1e-11);
    }

    #[test]
    fn nan_is_never_small() {
        assert_eq!(max_abs(&[1.0, f64::NAN, -2.0]), f64::INFINITY);
        assert_eq!(max_abs(&[1.0, -2.0]), 2.0);
    }
}
