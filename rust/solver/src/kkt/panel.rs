//! Adds `Σ w v vᵀ` over long vectors to a dense matrix, as products of panels.
//!
//! That is most of the work on a large dense program. The matrix is ill-conditioned only through
//! its stiffest vectors, of which there are no more than variables, so the others can be summed
//! in single precision at twice the speed. Refinement removes their error.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use super::Parts;
use crate::halt;
use crate::math::dot;

/// Vectors multiplied at a time: enough for full speed, few enough to stay in the cache.
const WIDTH: usize = 192;
/// Single precision pays from this many variables, with this many vectors for each.
const LEAST_VARIABLES: usize = 150;
const LEAST_DEPTH: usize = 3;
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
    single: Vec<f32>,
    /// The sum in single precision; empty if that does not pay.
    rough: Vec<f32>,
}

fn pays(variables: usize, vectors: usize) -> bool {
    variables >= LEAST_VARIABLES && vectors >= LEAST_DEPTH * variables
}

impl Panel {
    pub fn bytes(variables: usize, vectors: usize) -> f64 {
        let (n, panels) = (variables as f64, (2 * variables * vectors.min(WIDTH)) as f64);
        8.0 * panels + if pays(variables, vectors) { 4.0 * (panels + n * n) } else { 0.0 }
    }

    pub fn new(variables: usize, vectors: impl Iterator<Item = u32>) -> Self {
        let vectors: Vec<_> = vectors.map(|j| (0.0, j)).collect();
        let size = 2 * variables * vectors.len().min(WIDTH);
        let pays = pays(variables, vectors.len());
        Self {
            variables,
            vectors,
            double: vec![0.0; size],
            single: vec![0.0; if pays { size } else { 0 }],
            rough: vec![0.0; if pays { variables * variables } else { 0 }],
        }
    }

    pub fn can_be_rough(&self) -> bool {
        !self.rough.is_empty()
    }

    /// Whether the pivots of a rough sum stand well clear of its rounding.
    pub fn resolves(&self, pivots: impl Iterator<Item = f64>) -> bool {
        let sums = self.rough.iter().step_by(self.variables + 1);
        pivots.zip(sums).all(|(pivot, &sum)| pivot >= LEAST_PIVOT * f64::from(sum))
    }

    /// Adds to the lower triangle of a matrix the size of the variables. `None` is a halt.
    pub fn add(&mut self, parts: &Parts, is_rough: bool, mut matrix: MatMut<f64>) -> Option<()> {
        let n = self.variables;
        let mut stiff = &self.vectors[..];
        if is_rough {
            for (stiffness, j) in &mut self.vectors {
                let (weight, values) =
                    (parts.folded_weights[*j as usize], parts.vectors.row(*j as usize).1);
                // A negative weight cancels others, and so needs all its digits.
                *stiffness =
                    if weight < 0.0 { f64::INFINITY } else { weight * dot(values, values) };
            }
            // A whole sort makes the order of the sums independent of earlier solves.
            self.vectors.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            let soft;
            (stiff, soft) = self.vectors.split_at(n);
            self.rough.fill(0.0);
            let rough = MatMut::from_column_major_slice_mut(&mut self.rough, n, n);
            add_products(parts, soft, &mut self.single, |x| x as f32, rough)?;
            for (j, column) in self.rough.chunks_exact(n).enumerate() {
                (j..n).for_each(|i| matrix[(i, j)] += f64::from(column[i]));
            }
        }
        add_products(parts, stiff, &mut self.double, |x| x, matrix)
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
        let panel_columns = plain.chunks_exact_mut(n).zip(scaled.chunks_exact_mut(n));
        for (&(_, j), (plain, scaled)) in chunk.iter().zip(panel_columns) {
            let (columns, values) = parts.vectors.row(j as usize);
            let weight = parts.folded_weights[j as usize];
            // Each side takes the root of the weight, which keeps both within range.
            let (root, signed) = (weight.abs().sqrt(), weight.abs().sqrt().copysign(weight));
            if columns.len() == n {
                for ((plain, scaled), value) in plain.iter_mut().zip(scaled).zip(values) {
                    (*plain, *scaled) = (narrow(root * value), narrow(signed * value));
                }
            } else {
                plain.fill(narrow(0.0));
                scaled.fill(narrow(0.0));
                for (&column, value) in columns.iter().zip(values) {
                    plain[column as usize] = narrow(root * value);
                    scaled[column as usize] = narrow(signed * value);
                }
            }
        }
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
