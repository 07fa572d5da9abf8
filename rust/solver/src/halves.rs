//! Loops over long arrays, in two halves that two threads can share.
//!
//! Where an array is cut depends on its length alone, so no result depends on the threads. The loops
//! are bound by memory, so that more parts would gain little.

use std::ops::Range;

use crate::math::wide;
use crate::parallel;

/// A loop over fewer numbers is done before another thread has woken.
pub(crate) const LONG: usize = if cfg!(test) { 500 } else { 1 << 16 };

/// Applies `rule` to each of `results` and the `inputs` in its place, as far as all of them go.
#[inline(always)]
pub(crate) fn each<const N: usize>(
    results: &mut [f64],
    inputs: [&[f64]; N],
    rule: impl Fn(&mut f64, [f64; N]) + Sync,
) {
    let length = inputs.iter().fold(results.len(), |length, input| length.min(input.len()));
    parts(
        &mut results[..length],
        #[inline(always)]
        |places, results| {
            let mut own = inputs;
            for input in &mut own {
                *input = &input[places.start..][..results.len()];
            }
            for i in 0..results.len() {
                rule(&mut results[i], std::array::from_fn(|k| own[k][i]));
            }
        },
    );
}

/// Does `work` on all of `results`, or on each half with its places.
#[inline(always)]
pub(crate) fn parts(results: &mut [f64], work: impl Fn(Range<usize>, &mut [f64]) + Sync) {
    if results.len() < LONG {
        return work(0..results.len(), results);
    }
    let (length, middle) = (results.len(), results.len() / 2);
    let (first, second) = results.split_at_mut(middle);
    both([(0..middle, first), (middle..length, second)], |(places, results)| {
        wide(
            #[inline(always)]
            || work(places, results),
        );
    });
}

/// What `measure` makes of all places up to `length`, or of each half and then `join`.
#[inline(always)]
pub(crate) fn reduce(
    length: usize,
    measure: impl Fn(Range<usize>) -> f64 + Sync,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    if length < LONG {
        return measure(0..length);
    }
    let (mut first, mut second) = (0.0, 0.0);
    let halves = [(0..length / 2, &mut first), (length / 2..length, &mut second)];
    both(halves, |(places, result)| *result = measure(places));
    join(first, second)
}

/// The number that `n` others come before, from the largest down. It overwrites them.
/// `n` is less than a quarter of their count.
pub(crate) fn nth_largest(numbers: &mut [f64], n: usize) -> f64 {
    let descending = |a: &f64, b: &f64| b.total_cmp(a);
    if numbers.len() < LONG {
        return *numbers.select_nth_unstable_by(n, descending).1;
    }
    let (middle, leaders) = (numbers.len() / 2, n + 1);
    parts(numbers, |_, half| _ = half.select_nth_unstable_by(n, descending));
    numbers.copy_within(middle..middle + leaders, leaders);
    *numbers[..2 * leaders].select_nth_unstable_by(n, descending).1
}

/// Kept out of line, so that small solves do not fetch its code.
#[cold]
#[inline(never)]
pub(crate) fn both<Job: Send>(jobs: [Job; 2], work: impl Fn(Job) + Sync) {
    parallel::for_each(parallel::threads_for_jobs(jobs.len()), jobs.into_iter(), work);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::scatter;

    #[test]
    fn halved_loops_agree_with_whole_ones() {
        let _allowance = parallel::Allowance::new(2);
        for length in [LONG - 1, 2 * LONG + 1] {
            let numbers: Vec<f64> = (0..length).map(scatter).collect();
            let mut doubled = vec![1.0; length + 1];
            each(&mut doubled, [&numbers], |result, [x]| *result *= 2.0 * x);
            assert!(doubled.iter().copied().eq(numbers.iter().map(|x| 2.0 * x).chain([1.0])));
            assert_eq!(reduce(length, |places| places.len() as f64, |a, b| a + b), length as f64);

            let found = nth_largest(&mut numbers.clone(), 7);
            assert_eq!(numbers.iter().filter(|&&x| x > found).count(), 7);
        }
    }
}
