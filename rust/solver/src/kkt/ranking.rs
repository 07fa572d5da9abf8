//! Tells the stiff vectors of a Newton matrix, whose `w |v|²` is large, from the soft ones.

use super::Parts;
use crate::math::{dot, wide};

/// A vector within this factor of the stiffest that must count as soft may as well be soft too.
const STIFF: f64 = 10.0;

#[derive(Clone, Default)]
pub(super) struct Ranking {
    /// `|v|²` of each vector, as it was last found.
    squares: Vec<f64>,
    stiffnesses: Vec<f64>,
    stiff: Vec<u32>,
    soft: Vec<u32>,
}

impl Ranking {
    /// Those with negative weights or among the `most_stiff`, and the others. Both keep their order.
    pub fn divide(
        &mut self,
        parts: &Parts,
        vectors: &[u32],
        most_stiff: usize,
    ) -> (&[u32], &[u32]) {
        let known =
            vectors[..self.squares.len()].partition_point(|&j| (j as usize) < parts.constant);
        self.squares.truncate(known);
        for &j in &vectors[known..] {
            let values = parts.vectors.row(j as usize).1;
            self.squares.push(wide(
                #[inline(always)]
                || dot(values, values),
            ));
        }
        // A negative weight cancels others, and so needs all its digits.
        let stiffnesses = vectors.iter().zip(&self.squares).map(|(&j, square)| {
            let weight = parts.folded_weights[j as usize];
            if weight < 0.0 { f64::INFINITY } else { weight * square }
        });
        self.stiffnesses.clear();
        self.stiffnesses.extend(stiffnesses.clone());
        let (_, &mut next, _) =
            self.stiffnesses.select_nth_unstable_by(most_stiff, |a, b| b.total_cmp(a));
        for list in [&mut self.stiff, &mut self.soft] {
            list.clear();
            list.reserve(vectors.len());
        }
        for (&j, stiffness) in vectors.iter().zip(stiffnesses) {
            let is_stiff = stiffness > (STIFF * next).min(f64::MAX);
            if is_stiff { &mut self.stiff } else { &mut self.soft }.push(j);
        }
        (&self.stiff, &self.soft)
    }

    /// For when the vectors that were constant have changed.
    pub fn forget_lengths(&mut self) {
        self.squares.clear();
    }
}
