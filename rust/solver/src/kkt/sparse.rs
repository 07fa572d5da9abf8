//! The sparse back end: assembly through a scatter map, into one of two kinds of factor.

use super::Parts;
use super::choice::FACTOR;
use super::pattern::{Ordering, Pattern};
use super::simplicial::{Simplicial, add_outer_product};
use super::supernodal::Supernodal;
use crate::memory::Grant;
use crate::schedule::Schedule;

/// Multiply-adds for each entry of the factor above which dense blocks pay for their overhead.
const SUPERNODAL_WORK: f64 = 24.0;
/// For each entry of a simplicial factor: its value, its row, its place by rows, and its targets.
const SIMPLICIAL_BYTES: f64 = 44.0;

#[derive(Clone)]
enum Ldl {
    Simplicial(Simplicial<f64>),
    Supernodal(Supernodal),
}

#[derive(Clone)]
pub(super) struct Sparse {
    folded: Schedule,
    /// As in `Pattern`, but places in the factor's own storage.
    targets: Vec<u32>,
    diagonal_targets: Vec<u32>,
    ldl: Ldl,
}

impl Sparse {
    /// `None` if the solve is halted.
    pub fn new(mut pattern: Pattern, ordering: Ordering) -> Option<(Self, Grant)> {
        let mut diagonal_targets = pattern.starts[..pattern.order()].to_vec();
        let (ldl, grant) = if ordering.work > SUPERNODAL_WORK * ordering.entries {
            let (supernodal, grant) = Supernodal::new(&pattern, &ordering)?;
            (Ldl::Supernodal(supernodal), grant)
        } else {
            let bytes = SIMPLICIAL_BYTES * (ordering.entries + pattern.rows.len() as f64);
            let ((simplicial, place_of), grant) =
                FACTOR.make(bytes, || Simplicial::new(&pattern, ordering))?;
            for target in pattern.targets.iter_mut().chain(&mut diagonal_targets) {
                *target = place_of[*target as usize];
            }
            (Ldl::Simplicial(simplicial), grant)
        };
        Some((
            Self { folded: pattern.folded, targets: pattern.targets, diagonal_targets, ldl },
            grant,
        ))
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        let entries = match &mut self.ldl {
            Ldl::Simplicial(ldl) => &mut ldl.entries[..],
            Ldl::Supernodal(ldl) => &mut ldl.entries[..],
        };
        entries.fill(0.0);
        let (mut targets, values) = (&self.targets[..], &parts.vectors.values[..]);
        let weights = parts.folded_weights;
        self.folded.for_each(
            #[inline(always)]
            |j, span| add_outer_product(weights[j], &values[span], &mut targets, entries),
        );
        let mut targets = targets.iter();
        for &j in parts.border {
            for (&value, &target) in parts.vectors.row(j as usize).1.iter().zip(&mut targets) {
                entries[target as usize] = value;
            }
        }
        for (&target, added) in self.diagonal_targets.iter().zip(parts.diagonal) {
            let entry = &mut entries[target as usize];
            *entry += added + parts.damping * entry.abs();
        }
        match &mut self.ldl {
            Ldl::Simplicial(ldl) => ldl.factor(most_negative),
            Ldl::Supernodal(ldl) => ldl.factor(),
        }
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        match &mut self.ldl {
            Ldl::Simplicial(ldl) => ldl.solve(x),
            Ldl::Supernodal(ldl) => ldl.solve(x),
        }
    }
}
