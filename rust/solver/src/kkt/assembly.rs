//! Adds up a sparse Newton matrix through a scatter map, straight into the storage of its factor.

use super::Parts;
use super::pattern::Pattern;
use super::simplicial::add_outer_product;
use crate::schedule::Schedule;

#[derive(Clone)]
pub(super) struct Assembly {
    folded: Schedule,
    /// As in `Pattern`, but places in the factor's storage. One beyond its end takes nothing.
    targets: Vec<u32>,
    diagonal_targets: Vec<u32>,
}

impl Assembly {
    /// `place_of` has the place of each entry of the pattern.
    pub fn new(pattern: Pattern, place_of: &[u32]) -> Self {
        let Pattern { folded, mut targets, starts: mut diagonal_targets, .. } = pattern;
        diagonal_targets.pop();
        for target in targets.iter_mut().chain(&mut diagonal_targets) {
            *target = place_of.get(*target as usize).copied().unwrap_or(*target);
        }
        Self { folded, targets, diagonal_targets }
    }

    pub fn fill(&self, parts: &Parts, entries: &mut [f64]) {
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
                if let Some(entry) = entries.get_mut(target as usize) {
                    *entry = value;
                }
            }
        }
        for (&target, added) in self.diagonal_targets.iter().zip(parts.diagonal) {
            if let Some(entry) = entries.get_mut(target as usize) {
                *entry += added + parts.damping * entry.abs();
            }
        }
    }
}
