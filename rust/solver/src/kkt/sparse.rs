//! The sparse back end: assembly through a scatter map, into one of two kinds of factor.

use super::Parts;
use super::choice::FACTOR;
use super::pattern::{Ordering, Pattern};
use super::simplicial::Simplicial;
use super::supernodal::Supernodal;
use crate::memory::Grant;

/// Multiply-adds for each entry of the factor above which dense blocks pay for their overhead.
const SUPERNODAL_WORK: f64 = 24.0;
/// For each entry of a simplicial factor: its value, its row, and its place by rows.
const SIMPLICIAL_BYTES: f64 = 24.0;

#[derive(Clone)]
enum Ldl {
    Simplicial(Simplicial<f64>),
    Supernodal(Supernodal),
}

#[derive(Clone)]
pub(super) struct Sparse {
    folded: Vec<u32>,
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
        let mut targets = self.targets.iter();
        for &j in &self.folded {
            let weight = parts.folded_weights[j as usize];
            let values = parts.vectors.row(j as usize).1;
            for (last, value) in values.iter().enumerate() {
                let scaled = weight * value;
                for (value, &target) in values[..=last].iter().zip(&mut targets) {
                    entries[target as usize] += scaled * value;
                }
            }
        }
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
