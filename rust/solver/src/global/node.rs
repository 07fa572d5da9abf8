//! A node of a tree: a part of the feasible set, and what is known of it.

use super::discrete::Branch;
use super::interval::Interval;

#[derive(Debug, Default)]
pub(super) struct Node {
    /// The range of each of the program's variables, in `x`; then those of the relaxation's own
    /// quantities. Any of them may be narrowed or split.
    pub domain: Vec<Interval>,
    /// No point of the domain has a lower objective.
    pub bound: f64,
    pub depth: u32,
    /// The depth from which narrowing is tried again, after it has not paid.
    pub narrows_from: u32,
    /// Where every range is being narrowed in turn, as at the root.
    pub sweep: Option<Sweep>,
    /// The depth at which that was last begun.
    pub swept_at: u32,
    pub warm: WarmStart,
    pub branch: Option<Branch>,
}

/// How far a pass over all the ranges has come.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sweep {
    pub next: usize,
    /// The ranges tried, and the sum of the shares that they lost.
    pub tried: usize,
    pub shrinkage: f64,
    /// The node's bound when the pass began.
    pub bound: f64,
}

/// Where the relaxation's solver left off, in its own terms.
#[derive(Debug, Default)]
pub(super) struct WarmStart {
    pub is_set: bool,
    pub numbers: Vec<f64>,
    pub indices: Vec<u32>,
}

/// Two nodes in place of one. They differ in one range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub range: usize,
    /// Where the lower part ends, and where the upper begins. For a continuous range, the same.
    pub ends: [f64; 2],
}

impl Node {
    /// A root, with room for a warm start of so many numbers and indices.
    pub fn root(domain: Vec<Interval>, numbers: usize, indices: usize) -> Self {
        let bound = f64::NEG_INFINITY;
        let warm =
            WarmStart { is_set: false, numbers: vec![0.0; numbers], indices: vec![0; indices] };
        Self { domain, bound, sweep: Some(Sweep::default()), warm, ..Self::default() }
    }

    /// Keeps the lower part, and makes `other` the upper, in the memory that it already has.
    pub fn split(&mut self, split: Split, other: &mut Self) {
        (self.depth, self.sweep) = (self.depth + 1, None);
        (other.bound, other.depth, other.sweep) = (self.bound, self.depth, None);
        (other.narrows_from, other.swept_at) = (self.narrows_from, self.swept_at);
        self.branch = self.branch.filter(|branch| branch.variable == split.range);
        other.branch = self.branch;
        other.domain.clone_from(&self.domain);
        other.warm.is_set = self.warm.is_set;
        other.warm.numbers.clone_from(&self.warm.numbers);
        other.warm.indices.clone_from(&self.warm.indices);
        [self.domain[split.range].high, other.domain[split.range].low] = split.ends;
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.domain[..])
            + size_of_val(&self.warm.numbers[..])
            + size_of_val(&self.warm.indices[..])
    }
}
