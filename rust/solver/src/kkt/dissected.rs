//! A multifrontal factor of a whole matrix, or of two halves that meet only at the top.
//!
//! Each half is ordered, analysed, assembled, factored and solved by itself, so two threads can share
//! all that work. A long thin graph cut into more parts would have wider fronts between the cuts.

use super::Parts;
use super::assembly::Assembly;
use super::bisection::{Bisection, Side};
use super::choice::FACTOR;
use super::fronts::Fronts;
use super::multifrontal::Multifrontal;
use super::pattern::{MOST_ENTRIES, Ordering, Pattern};
use super::tree::Tree;
use crate::math::add_scaled;
use crate::memory::Grant;
use crate::sparse_rows::SparseRows;
use crate::{halt, parallel};

/// Keeping the separator for last may multiply the work of the halves by this at the most.
const MOST_EXTRA_WORK: f64 = 1.5;

#[derive(Clone)]
pub(super) struct Dissected {
    /// One or two. The first factors the top.
    pieces: Vec<Piece>,
}

#[derive(Clone)]
struct Piece {
    assembly: Assembly,
    ldl: Multifrontal,
    /// What its last factorisation returned.
    negative: Option<usize>,
}

impl Dissected {
    /// `None` if the solve is halted.
    pub fn whole(pattern: Pattern, ordering: Ordering) -> Option<(Self, Grant)> {
        FACTOR.fits(size_of::<f64>() as f64 * ordering.entries).then_some(())?;
        let tree = Tree::new(&pattern, ordering.old_of)?;
        Self::of(vec![(pattern, tree)], 0)
    }

    /// `None` if the solve is halted, or the matrix has no cut that is worth making.
    pub fn in_halves(n: usize, vectors: &SparseRows, border: &[u32]) -> Option<(Self, Grant)> {
        let cut = Bisection::new(n, vectors, border)?;
        let side_of = |node: u32| cut.nodes[node as usize];
        let halves = parallel::map([Side::First, Side::Second], |side| {
            let pattern = Pattern::of_half(vectors, border, &cut, side);
            let mut ordering = pattern.ordering();
            (ordering.entries <= MOST_ENTRIES / 2.0).then_some(())?;
            ordering.old_of.retain(|&node| [side, Side::Both].contains(&side_of(node)));
            let free = Tree::new(&pattern, ordering.old_of)?;
            let mut order = free.order_towards(|node| side_of(node) == Side::Both);
            order.extend(cut.on(Side::Both));
            let tree = Tree::new(&pattern, order)?;
            (tree.work() <= MOST_EXTRA_WORK * free.work()).then_some((pattern, tree))
        });
        Self::of(halves.into_iter().collect::<Option<_>>()?, cut.on(Side::Both).count())
    }

    fn of(pieces: Vec<(Pattern, Tree)>, separator: usize) -> Option<(Self, Grant)> {
        let entries = pieces.iter().flat_map(|(_, tree)| &tree.below).map(|&n| f64::from(n));
        let is_possible =
            halt::noted().is_none() && FACTOR.fits(size_of::<f64>() as f64 * entries.sum::<f64>());
        let plans = parallel::map(is_possible.then_some(pieces)?, |(pattern, tree)| {
            let (plan, place_of) = Fronts::new(&tree, separator, pattern.rows.len());
            (Assembly::new(pattern, &place_of), plan)
        });
        let bytes = plans.iter().map(|(_, plan)| Multifrontal::bytes(plan)).sum();
        let pieces = plans.into_iter().map(|(assembly, plan)| Piece {
            assembly,
            ldl: Multifrontal::new(plan),
            negative: None,
        });
        FACTOR.make(bytes, || Self { pieces: pieces.collect() })
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        let threads = parallel::threads_for_jobs(self.pieces.len());
        parallel::for_each(threads, self.pieces.iter_mut(), |piece| {
            piece.assembly.fill(parts, &mut piece.ldl.entries);
            piece.negative = piece.ldl.factor_below_top(most_negative);
        });
        let negative: usize = self.pieces.iter().map(|piece| piece.negative).sum::<Option<_>>()?;
        if let [Piece { ldl: first, .. }, Piece { ldl: second, .. }] = &mut self.pieces[..] {
            // Both have added the separator's diagonal.
            let separator = &second.plan.old_of[second.plan.top().first..];
            let diagonal = first.top().0.iter_mut().step_by(separator.len() + 1);
            diagonal.zip(separator).for_each(|(entry, &k)| *entry -= parts.diagonal[k as usize]);
            add_scaled(1.0, second.top().0, first.top().0);
        }
        Some(negative + self.pieces[0].ldl.factor_top()?)
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        let threads = parallel::threads_for_jobs(self.pieces.len());
        parallel::for_each(
            threads,
            self.pieces.iter_mut().enumerate(),
            |(number, Piece { ldl, .. })| {
                ldl.x.iter_mut().zip(&ldl.plan.old_of).for_each(|(own, &k)| *own = x[k as usize]);
                if number > 0 {
                    ldl.top().1.fill(0.0);
                }
                let [below, _] = ldl.stages();
                ldl.forwards(below);
            },
        );
        if let [Piece { ldl: first, .. }, Piece { ldl: second, .. }] = &mut self.pieces[..] {
            add_scaled(1.0, second.top().1, first.top().1);
            let [_, top] = first.stages();
            first.forwards(top.clone());
            first.backwards(top);
            second.top().1.copy_from_slice(first.top().1);
        }
        parallel::for_each(threads, self.pieces.iter_mut(), |Piece { ldl, .. }| {
            let [below, _] = ldl.stages();
            ldl.backwards(below);
        });
        for Piece { ldl, .. } in &self.pieces {
            ldl.x.iter().zip(&ldl.plan.old_of).for_each(|(&own, &k)| x[k as usize] = own);
        }
    }
}
