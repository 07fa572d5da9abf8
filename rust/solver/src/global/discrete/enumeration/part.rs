//! A part of the search, and the order in which parts are visited.

use std::cmp::Ordering;

use crate::global::interval::Interval;

#[derive(Clone)]
pub(super) struct Part {
    pub domain: Vec<Interval>,
    pub cases: Vec<Option<usize>>,
    /// No point of the part has a lower objective.
    pub bound: f64,
    /// The optimum of the last relaxation, which may be local, and its point.
    pub estimate: f64,
    pub point: Vec<f64>,
    pub depth: usize,
}

/// The lowest estimate comes first, and then the deepest part.
impl Ord for Part {
    fn cmp(&self, other: &Self) -> Ordering {
        other.estimate.total_cmp(&self.estimate).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}
