//! How much splitting each variable has raised the bound, for each unit that it moved the point.
//!
//! Threads add to whole-number tallies, whose sums do not depend on the order, and read only what
//! was published between batches. So the search is the same on any number of threads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Tallies count in steps of this share of the objective.
const STEP: f64 = 1e-10;
/// One rise counts for at most this many times the objective, which keeps a tally from overflowing.
const STEEPEST: f64 = 1e2;

/// The split that a node came from, until the node has been solved.
#[derive(Clone, Copy, Debug)]
pub(in crate::global) struct Branch {
    pub variable: usize,
    /// Its value in the parent's relaxation.
    pub value: f64,
}

#[derive(Debug, Default)]
struct Tally {
    sum: AtomicU64,
    count: AtomicU64,
}

/// Each variable has a tally for the lower part and one for the upper. The last is over all.
#[derive(Debug)]
pub(super) struct PseudoCosts {
    running: Vec<Tally>,
    published: Vec<Tally>,
}

impl PseudoCosts {
    pub fn new(variables: usize) -> Self {
        let tallies = || (0..=2 * variables).map(|_| Tally::default()).collect();
        Self { running: tallies(), published: tallies() }
    }

    /// `slope` is the rise, as a share of the objective, over the distance moved.
    pub fn record(&self, variable: usize, side: usize, slope: f64) {
        #[allow(clippy::cast_sign_loss)] // it is clamped, and NaN becomes 0
        let steps = (slope.clamp(0.0, STEEPEST) / STEP) as u64;
        for place in [2 * variable + side, self.running.len() - 1] {
            self.running[place].sum.fetch_add(steps, Relaxed);
            self.running[place].count.fetch_add(1, Relaxed);
        }
    }

    pub fn publish(&self) {
        for (from, to) in self.running.iter().zip(&self.published) {
            to.sum.store(from.sum.load(Relaxed), Relaxed);
            to.count.store(from.count.load(Relaxed), Relaxed);
        }
    }

    /// How often the less tried of a variable's two parts has been solved.
    pub fn trials(&self, variable: usize) -> u64 {
        let count = |side: usize| self.published[2 * variable + side].count.load(Relaxed);
        count(0).min(count(1))
    }

    /// The mean slope; that of all variables, for one that has not been tried.
    pub fn slope(&self, variable: usize, side: usize) -> f64 {
        let places = [2 * variable + side, self.published.len() - 1];
        let mean = |place: usize| {
            let Tally { sum, count } = &self.published[place];
            let count = count.load(Relaxed);
            (count > 0).then(|| STEP * sum.load(Relaxed) as f64 / count as f64)
        };
        places.into_iter().find_map(mean).unwrap_or(1.0)
    }
}
