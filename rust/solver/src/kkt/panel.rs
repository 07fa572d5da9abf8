//! Adds `Σ w v vᵀ` over long vectors to a dense matrix, as products of panels.
//!
//! That is most of the work on a large dense program. The matrix is ill-conditioned only through
//! its stiffest vectors, of which there are no more than variables, so the others can be summed
//! in single precision at twice the speed. Refinement removes their error.

use std::iter::repeat;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use super::Parts;
use super::ranking::Ranking;
use crate::math::wide;
use crate::{halt, parallel};

/// Vectors multiplied at a time: enough for full speed, few enough to stay in the cache.
const WIDTH: usize = 192;
/// Single precision pays from this many variables, with this many vectors for each.
const LEAST_VARIABLES: usize = 150;
const LEAST_DEPTH: usize = 3;
/// The vectors in single precision are summed in at most this many batches, which threads can share.
const MOST_BATCHES: usize = 8;
/// Fewer multiply-adds than this are done before another thread has started.
const LEAST_SHARED_WORK: usize = if cfg!(test) { 1000 } else { 50_000_000 };
/// A pivot below this share of what was summed in single precision has too few right digits.
const LEAST_PIVOT: f64 = 1e-3;
/// Columns of the matrix between two looks at the clock.
const STRIP: usize = if cfg!(test) { 64 } else { 1024 };

#[derive(Clone)]
pub(super) struct Panel {
    variables: usize,
    vectors: Vec<u32>,
    pub ranking: Ranking,
    double: Vec<f64>,
    /// Empty if single precision does not pay.
    batches: Vec<Batch>,
}

/// A sum in single precision, and the panels that it is made from.
#[derive(Clone)]
struct Batch {
    panels: Vec<f32>,
    sum: Vec<f32>,
}

/// Each has a sum of its own to clear and add, so they are few. Threads share a power of two evenly.
fn batch_count(variables: usize, vectors: usize) -> usize {
    let pays = variables >= LEAST_VARIABLES && vectors >= LEAST_DEPTH * variables;
    if pays { 1 << (vectors / variables * 2 / 3).min(MOST_BATCHES).ilog2() } else { 0 }
}

impl Panel {
    pub fn bytes(variables: usize, vectors: usize) -> f64 {
        let (n, panels) = (variables as f64, (2 * variables * vectors.min(WIDTH)) as f64);
        8.0 * panels + batch_count(variables, vectors) as f64 * 4.0 * (panels + n * n)
    }

    pub fn new(variables: usize, vectors: impl Iterator<Item = u32>) -> Self {
        let vectors: Vec<_> = vectors.collect();
        let size = 2 * variables * vectors.len().min(WIDTH);
        let batch = |_| Batch { panels: vec![0.0; size], sum: vec![0.0; variables * variables] };
        let batches = (0..batch_count(variables, vectors.len())).map(batch).collect();
        Self { variables, vectors, ranking: Ranking::default(), double: vec![0.0; size], batches }
    }

    pub fn can_be_rough(&self) -> bool {
        !self.batches.is_empty()
    }

    /// Whether the pivots of a rough sum stand well clear of its rounding.
    pub fn resolves(&self, pivots: impl Iterator<Item = f64>) -> bool {
        let rough = |j: usize| -> f64 {
            self.batches.iter().map(|batch| f64::from(batch.sum[j * (self.variables + 1)])).sum()
        };
        pivots.zip(0..self.variables).all(|(pivot, j)| pivot >= LEAST_PIVOT * rough(j))
    }

    /// Adds to the lower triangle of a matrix the size of the variables. `None` is a halt.
    pub fn add(&mut self, parts: &Parts, is_rough: bool, mut matrix: MatMut<f64>) -> Option<()> {
        let n = self.variables;
        if !is_rough {
            return add_products(parts, &self.vectors, &mut self.double, |x| x, matrix);
        }
        let is_large = self.vectors.len() * n * n / 2 >= LEAST_SHARED_WORK;
        let threads = if is_large { parallel::threads_for_jobs(self.batches.len()) } else { 1 };
        let (stiff, soft) = self.ranking.divide(parts, &self.vectors, n);

        // The first batch comes with the stiff vectors, which cost double, so it has fewer of its own.
        let share = (soft.len() + 2 * stiff.len()).div_ceil(self.batches.len());
        let (first, others) = soft.split_at(share.saturating_sub(2 * stiff.len()).min(soft.len()));
        let shares = std::iter::once(first).chain(others.chunks(share)).chain(repeat(&[][..]));
        let mut exact = Some((&mut self.double, matrix.as_mut()));
        let jobs = self.batches.iter_mut().zip(shares).map(|job| (job, exact.take()));
        parallel::for_each(threads, jobs, |((Batch { panels, sum }, vectors), exact)| {
            if let Some((panels, matrix)) = exact {
                add_products(parts, stiff, panels, |x| x, matrix);
            }
            sum.fill(0.0);
            let sum = MatMut::from_column_major_slice_mut(sum, n, n);
            add_products(parts, vectors, panels, |x| x as f32, sum);
        });
        let columns = matrix.col_iter_mut().enumerate();
        parallel::for_each(threads, columns, |(j, column)| {
            let Some(column) = column.try_as_col_major_mut() else { return };
            let column = &mut column.as_slice_mut()[j..];
            for batch in &self.batches {
                for (entry, &rough) in column.iter_mut().zip(&batch.sum[j * n + j..]) {
                    *entry += f64::from(rough);
                }
            }
        });
        halt::noted().is_none().then_some(())
    }
}

/// Writes each vector, times its factor, as a dense column of `panel`.
fn pack<T: Copy>(
    parts: &Parts,
    vectors: &[u32],
    panel: &mut [T],
    factor: impl Fn(u32) -> f64,
    narrow: impl Fn(f64) -> T,
) {
    let n = panel.len() / vectors.len();
    for (&j, dense) in vectors.iter().zip(panel.chunks_exact_mut(n)) {
        let ((columns, values), factor) = (parts.vectors.row(j as usize), factor(j));
        if columns.len() == n {
            wide(
                #[inline(always)]
                || {
                    for (entry, value) in dense.iter_mut().zip(values) {
                        *entry = narrow(factor * value);
                    }
                },
            );
        } else {
            dense.fill(narrow(0.0));
            for (&column, value) in columns.iter().zip(values) {
                dense[column as usize] = narrow(factor * value);
            }
        }
    }
}

fn add_products<T: RealField + Copy>(
    parts: &Parts,
    vectors: &[u32],
    panel: &mut [T],
    narrow: impl Fn(f64) -> T,
    mut matrix: MatMut<T>,
) -> Option<()> {
    let n = matrix.nrows();
    for chunk in vectors.chunks(WIDTH) {
        let (plain, scaled) = panel[..2 * n * chunk.len()].split_at_mut(n * chunk.len());
        // Each side takes the root of the weight, which keeps both within range.
        let weight = |j: u32| parts.folded_weights[j as usize];
        let has_negative = chunk.iter().any(|&j| weight(j) < 0.0);
        pack(parts, chunk, plain, |j| weight(j).abs().sqrt(), &narrow);
        if has_negative {
            pack(parts, chunk, scaled, |j| weight(j).abs().sqrt().copysign(weight(j)), &narrow);
        }
        let scaled = if has_negative { &*scaled } else { &*plain };
        let scaled = MatRef::from_column_major_slice(scaled, n, chunk.len());
        let plain = MatRef::from_row_major_slice(plain, chunk.len(), n);
        for first in (0..n).step_by(STRIP) {
            let end = n.min(first + STRIP);
            for (rows, shape) in [
                (first..end, BlockStructure::TriangularLower),
                (end..n, BlockStructure::Rectangular),
            ] {
                if !rows.is_empty() {
                    matmul(
                        matrix.as_mut().get_mut(rows.clone(), first..end),
                        shape,
                        Accum::Add,
                        scaled.get(rows, ..),
                        BlockStructure::Rectangular,
                        plain.get(.., first..end),
                        BlockStructure::Rectangular,
                        narrow(1.0),
                        Par::Seq,
                    );
                }
            }
            if vectors.len() > WIDTH || n > STRIP {
                (!halt::is_due()).then_some(())?;
            }
        }
    }
    Some(())
}
