//! Chooses the back end, and which vectors stay out of the matrix as its border.

use std::ops::Range;

use super::Factor;
use super::dense::Dense;
use super::dissected::Dissected;
use super::pattern::{MOST_ENTRIES, Pattern};
use super::sparse::Sparse;
use crate::halt;
use crate::memory::{Grant, Purpose};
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
/// A matrix of this many products is cut in two if it can be, unless they are so few for each
/// variable that its factor will have short columns.
const LEAST_HALVED: usize = if cfg!(test) { 20_000 } else { 300_000 };
const LEAST_HALVED_DEPTH: usize = 20;

/// The bytes of a product in a pattern: its target, its entry, and the ordering's copies of that.
const PRODUCT_BYTES: f64 = 24.0;

const ASKED_DENSE: Purpose =
    Purpose { what: "the dense Newton matrix", advice: "use the backend \"auto\"" };
pub(super) const FACTOR: Purpose = Purpose {
    what: "the factor of the Newton matrix",
    advice: "the variables are too many for how widely they are coupled; in a batch, each thread \
             needs a factor of its own",
};

/// The border and the factor; `None` if the solve is halted.
pub(super) fn choose(
    n: usize,
    vectors: &SparseRows,
    equalities: &Range<usize>,
    backend: Backend,
) -> Option<(Vec<u32>, (Factor, Grant))> {
    if halt::noted().is_some() {
        return None;
    }
    let length = |j: u32| vectors.span(j as usize).len();
    let border_beyond = |longest: usize| -> Vec<u32> {
        let is_border = |&j: &u32| length(j) > longest || equalities.contains(&(j as usize));
        (0..vectors.len() as u32).filter(is_border).collect()
    };
    let dense = || {
        let border: Vec<u32> = equalities.clone().map(|j| j as u32).collect();
        let purpose = if backend == Backend::Dense { ASKED_DENSE } else { FACTOR };
        let make = || Factor::Dense(Dense::new(n, border.len(), vectors));
        let factor = purpose.make(Dense::bytes(n, border.len(), vectors), make)?;
        Some((border, factor))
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
    let products =
        |length: usize| if length > LONG_VECTOR { length } else { length * (length + 1) / 2 };
    let products: usize = (0..vectors.len() as u32).map(length).map(products).sum();
    if !FACTOR.fits(PRODUCT_BYTES * products as f64) {
        return None;
    }
    if products >= LEAST_HALVED.max(LEAST_HALVED_DEPTH * n) && products as f64 <= MOST_ENTRIES {
        if let Some((halves, grant)) = Dissected::in_halves(n, vectors, &border) {
            return Some((border, (Factor::Sparse(Box::new(Sparse::Frontal(halves))), grant)));
        }
        halt::noted().is_none().then_some(())?;
    }
    let mut pattern = Pattern::new(n, vectors, &border);
    if is_crowded(pattern.rows.len()) {
        return dense();
    }

    let mut ordering = pattern.ordering();
    if halt::noted().is_none() && ordering.work > COSTLY * pattern.rows.len() as f64 {
        let wider = border_beyond(SHORT_VECTOR);
        if wider.len() > border.len() {
            let other = Pattern::new(n, vectors, &wider);
            let others = other.ordering();
            if others.work < WORTHWHILE * ordering.work {
                (border, pattern, ordering) = (wider, other, others);
            }
        }
    }
    if halt::noted().is_some() {
        return None;
    }
    if ordering.entries.max(products as f64) > MOST_ENTRIES {
        FACTOR.refuse(size_of::<f64>() as f64 * ordering.entries.max(products as f64), true);
        return None;
    }
    let (sparse, grant) = Sparse::new(pattern, ordering)?;
    Some((border, (Factor::Sparse(Box::new(sparse)), grant)))
}
