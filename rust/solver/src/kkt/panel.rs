//! Adds `Σ w v vᵀ` over long vectors to a dense matrix, as products of panels.
//!
//! That is most of the work on a large dense program. The matrix is ill-conditioned only through
//! its stiffest vectors, of which there are no more than variables, so the others can be summed
//! in single precision at twice the speed. Refinement removes their error.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use super::Parts;
use crate::math::{dot, wide};
use crate::{halt, parallel};

/// Vectors multiplied at a time: enough for full speed, few enough to stay in the cache.
const WIDTH: usize = 192;
/// Single precision pays from this many variables, with this many vectors for each.
const LEAST_VARIABLES: usize = 150;
const LEAST_DEPTH: usize = 3;
/// The vectors in single precision are summed in at most this many batches, which threads can share.
const MOST_BATCHES: usize = 7;
/// Fewer multiply-adds than this are done before another thread has started.
const LEAST_SHARED_WORK: usize = if cfg!(test) { 1000 } else { 50_000_000 };
/// A pivot below this share of what was summed in single precision has too few right digits.
const LEAST_PIVOT: f64 = 1e-3;
/// Columns of the matrix between two looks at the clock.
const STRIP: usize = if cfg!(test) { 64 } else { 1024 };

#[derive(Clone)]
pub(super) struct Panel {
    variables: usize,
    /// The long vectors, each with its stiffness `w |v|²`.
    vectors: Vec<(f64, u32)>,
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

enum Job<'a> {
    Stiff(&'a mut [f64], MatMut<'a, f64>),
    Soft(&'a mut Batch),
}

/// Each takes about as long as the stiff vectors do.
fn batch_count(variables: usize, vectors: usize) -> usize {
    let pays = variables >= LEAST_VARIABLES && vectors >= LEAST_DEPTH * variables;
    if pays { (vectors / (2 * variables)).min(MOST_BATCHES) } else { 0 }
}

impl Panel {
    pub fn bytes(variables: usize, vectors: usize) -> f64 {
        let (n, panels) = (variables as f64, (2 * variables * vectors.min(WIDTH)) as f64);
        8.0 * panels + batch_count(variables, vectors) as f64 * 4.0 * (panels + n * n)
    }

    pub fn new(variables: usize, vectors: impl Iterator<Item = u32>) -> Self {
        let vectors: Vec<_> = vectors.map(|j| (0.0, j)).collect();
        let size = 2 * variables * vectors.len().min(WIDTH);
        let batch = |_| Batch { panels: vec![0.0; size], sum: vec![0.0; variables * variables] };
        let batches = (0..batch_count(variables, vectors.len())).map(batch).collect();
        Self { variables, vectors, double: vec![0.0; size], batches }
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
        let threads = if is_large { parallel::threads().min(self.batches.len() + 1) } else { 1 };
        parallel::for_each(threads, self.vectors.chunks_mut(WIDTH), |vectors| {
            for (stiffness, j) in vectors {
                let (weight, values) =
                    (parts.folded_weights[*j as usize], parts.vectors.row(*j as usize).1);
                // A negative weight cancels others, and so needs all its digits.
                *stiffness = if weight < 0.0 {
                    f64::INFINITY
                } else {
                    weight
                        * wide(
                            #[inline(always)]
                            || dot(values, values),
                        )
                };
            }
        });
        // A whole sort makes the order of the sums independent of earlier solves.
        self.vectors.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let (stiff, soft) = self.vectors.split_at_mut(n);
        // In their own order, the vectors are read as they lie in memory.
        soft.sort_unstable_by_key(|&(_, j)| j);

        let shares = soft.chunks(soft.len().div_ceil(self.batches.len()));
        let first = (&*stiff, Job::Stiff(&mut self.double, matrix.as_mut()));
        let jobs = std::iter::once(first).chain(shares.zip(self.batches.iter_mut().map(Job::Soft)));
        parallel::for_each(threads, jobs, |(vectors, job)| match job {
            Job::Stiff(panels, matrix) => _ = add_products(parts, vectors, panels, |x| x, matrix),
            Job::Soft(Batch { panels, sum }) => {
                sum.fill(0.0);
                let sum = MatMut::from_column_major_slice_mut(sum, n, n);
                add_products(parts, vectors, panels, |x| x as f32, sum);
            }
        });
        for (j, column) in matrix.col_iter_mut().enumerate() {
            let column = &mut column.try_as_col_major_mut()?.as_slice_mut()[j..];
            for batch in &self.batches {
                for (entry, &rough) in column.iter_mut().zip(&batch.sum[j * n + j..]) {
                    *entry += f64::from(rough);
                }
            }
        }
        halt::noted().is_none().then_some(())
    }
}

/// Writes each vector, times its factor, as a dense column of `panel`.
fn pack<T: Copy>(
    parts: &Parts,
    vectors: &[(f64, u32)],
    panel: &mut [T],
    factor: impl Fn(u32) -> f64,
    narrow: impl Fn(f64) -> T,
) {
    let n = panel.len() / vectors.len();
    for (&(_, j), dense) in vectors.iter().zip(panel.chunks_exact_mut(n)) {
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
    vectors: &[(f64, u32)],
    panel: &mut [T],
    narrow: impl Fn(f64) -> T,
    mut matrix: MatMut<T>,
) -> Option<()> {
    let n = matrix.nrows();
    for chunk in vectors.chunks(WIDTH) {
        let (plain, scaled) = panel[..2 * n * chunk.len()].split_at_mut(n * chunk.len());
        // Each side takes the root of the weight, which keeps both within range.
        let weight = |j: u32| parts.folded_weights[j as usize];
        let has_negative = chunk.iter().any(|&(_, j)| weight(j) < 0.0);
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
