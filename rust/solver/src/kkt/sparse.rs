//! The sparse back end, with a factor that suits the length of its columns.

use super::Parts;
use super::assembly::Assembly;
use super::choice::FACTOR;
use super::dissected::Dissected;
use super::pattern::{Ordering, Pattern};
use super::simplicial::Simplicial;
use crate::memory::Grant;

/// Multiply-adds for each entry of the factor above which dense fronts pay for their overhead.
const FRONTAL_WORK: f64 = 16.0;
/// For each entry of a simplicial factor: its value, its row, its place by rows, and its targets.
const SIMPLICIAL_BYTES: f64 = 44.0;

#[derive(Clone)]
#[allow(clippy::large_enum_variant)] // the whole is boxed
pub(super) enum Sparse {
    Simplicial(Assembly, Simplicial<f64>),
    Frontal(Dissected),
}

impl Sparse {
    /// `None` if the solve is halted.
    pub fn new(pattern: Pattern, ordering: Ordering) -> Option<(Self, Grant)> {
        if ordering.work > FRONTAL_WORK * ordering.entries {
            let (whole, grant) = Dissected::whole(pattern, ordering)?;
            return Some((Self::Frontal(whole), grant));
        }
        let bytes = SIMPLICIAL_BYTES * (ordering.entries + pattern.rows.len() as f64);
        FACTOR.make(bytes, || {
            let (simplicial, place_of) = Simplicial::new(&pattern, ordering);
            Self::Simplicial(Assembly::new(pattern, &place_of), simplicial)
        })
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        match self {
            Self::Simplicial(assembly, ldl) => {
                assembly.fill(parts, &mut ldl.entries);
                ldl.factor(most_negative)
            }
            Self::Frontal(ldl) => ldl.factor(parts, most_negative),
        }
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        match self {
            Self::Simplicial(_, ldl) => ldl.solve(x),
            Self::Frontal(ldl) => ldl.solve(x),
        }
    }
}
