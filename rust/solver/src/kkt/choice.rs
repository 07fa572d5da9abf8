//! Chooses the back end, and which vectors stay out of the matrix as its border.

use std::ops::Range;

use super::Factor;
use super::dense::Dense;
use super::pattern::Pattern;
use super::sparse::Sparse;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// Up to this many variables, ordering a sparse matrix costs more than it saves.
const ALWAYS_DENSE: usize = 24;
/// A longer vector would add a dense block to a sparse matrix, so it goes to the border.
pub(super) const LONG_VECTOR: usize = 24;
/// Shorter ones can overlap and fill the factor too. So where a factorisation takes this many
/// multiply-adds for each entry of the matrix, it pays to order a second one with this limit.
const COSTLY: f64 = 150.0;
const SHORT_VECTOR: usize = 10;
/// The wider border makes each solve longer, so it must leave at most this share of the work.
const WORTHWHILE: f64 = 0.6;
/// A matrix with this share of its entries filled has a factor that is all but dense.
const DENSE_SHARE: f64 = 0.25;

pub(super) fn choose(
    n: usize,
    vectors: &SparseRows,
    equalities: &Range<usize>,
    backend: Backend,
) -> (Vec<u32>, Factor) {
    let length = |j: u32| vectors.span(j as usize).len();
    let border_beyond = |longest: usize| -> Vec<u32> {
        let is_border = |&j: &u32| length(j) > longest || equalities.contains(&(j as usize));
        (0..vectors.len() as u32).filter(is_border).collect()
    };
    let dense = || {
        let border: Vec<u32> = equalities.clone().map(|j| j as u32).collect();
        let factor = Dense::new(n, border.len(), vectors);
        (border, Factor::Dense(factor))
    };
    let (order, is_automatic) = (n + equalities.len(), backend == Backend::Automatic);
    let is_crowded = |entries: usize| {
        is_automatic && entries as f64 >= DENSE_SHARE * (order as f64).powi(2) / 2.0
    };
    if backend == Backend::Dense || (is_automatic && order <= ALWAYS_DENSE) {
        return dense();
    }
    let mut border = border_beyond(LONG_VECTOR);
    if is_crowded(border.iter().map(|&j| length(j)).sum()) {
        return dense();
    }
    let mut pattern = Pattern::new(n, vectors, &border);
    if is_crowded(pattern.rows.len()) {
        return dense();
    }

    let mut ordering = pattern.ordering();
    if ordering.work > COSTLY * pattern.rows.len() as f64 {
        let wider = border_beyond(SHORT_VECTOR);
        if wider.len() > border.len() {
            let other = Pattern::new(n, vectors, &wider);
            let others = other.ordering();
            if others.work < WORTHWHILE * ordering.work {
                (border, pattern, ordering) = (wider, other, others);
            }
        }
    }
    (border, Factor::Sparse(Box::new(Sparse::new(pattern, ordering))))
}
