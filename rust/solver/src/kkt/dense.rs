//! The dense back end: plain loops for small matrices, faer's blocked kernels for large ones.

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par, Spec};

use super::Parts;
use super::supernodal::Scratch;
use crate::math::add_scaled;
use crate::sparse_rows::{self, SparseRows};

/// Up to this order the plain loops beat the blocked kernels.
const SMALL: usize = 20;
/// A vector that fills one part in this many is cheaper to multiply as a dense one.
const PANEL_SPARSITY: usize = 5;
/// Vectors multiplied at a time: enough for full speed, few enough to stay in the cache.
const PANEL_WIDTH: usize = 192;

#[derive(Clone)]
pub(super) struct Dense {
    variables: usize,
    order: usize,
    /// The lower triangle by columns; then L below the diagonal and 1/D on it.
    matrix: Vec<f64>,
    /// The vectors from this length up go through the panel.
    long: usize,
    long_vectors: Vec<u32>,
    panel: Vec<f64>,
    scratch: Option<Scratch>,
}

impl Dense {
    pub fn new(variables: usize, border: usize, vectors: &SparseRows) -> Self {
        let order = variables + border;
        let long = (variables / PANEL_SPARSITY).max(SMALL / 2);
        let long = if variables <= SMALL { usize::MAX } else { long };
        let long_vectors: Vec<u32> =
            (0..vectors.len() as u32).filter(|&j| vectors.span(j as usize).len() >= long).collect();
        let needed = || cholesky_in_place_scratch::<f64>(order, Par::Seq, Spec::default());
        Self {
            variables,
            order,
            matrix: vec![0.0; order * order],
            long,
            panel: vec![0.0; 2 * variables * long_vectors.len().min(PANEL_WIDTH)],
            long_vectors,
            scratch: (order > SMALL).then(|| Scratch::new(needed())),
        }
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        self.assemble(parts);
        let Some(scratch) = &mut self.scratch else {
            return self.factor_small(most_negative);
        };
        cholesky_in_place(
            MatMut::from_column_major_slice_mut(&mut self.matrix, self.order, self.order),
            LdltRegularization::default(),
            Par::Seq,
            MemStack::new(&mut scratch.buffer),
            Spec::default(),
        )
        .ok()?;
        let mut negative = 0;
        for pivot in self.matrix.iter_mut().step_by(self.order + 1) {
            negative += usize::from(*pivot < 0.0);
            *pivot = pivot.is_normal().then(|| 1.0 / *pivot)?;
        }
        Some(negative)
    }

    fn assemble(&mut self, parts: &Parts) {
        let order = self.order;
        self.matrix.fill(0.0);
        for (&weight, (columns, values)) in parts.folded_weights.iter().zip(parts.vectors.rows()) {
            if columns.len() >= self.long || weight == 0.0 {
                continue;
            }
            for (first, (&column, value)) in columns.iter().zip(values).enumerate() {
                let target = &mut self.matrix[column as usize * order..];
                sparse_rows::add_scaled(
                    weight * value,
                    &columns[first..],
                    &values[first..],
                    target,
                );
            }
        }
        self.add_long_vectors(parts);
        for (row, &j) in (self.variables..).zip(parts.border) {
            for (column, value) in parts.vectors.entries(j as usize) {
                self.matrix[column as usize * order + row] = value;
            }
        }
        let diagonal = self.matrix.iter_mut().step_by(order + 1);
        for (entry, added) in diagonal.zip(parts.diagonal) {
            *entry += added + parts.damping * entry.abs();
        }
    }

    fn add_long_vectors(&mut self, parts: &Parts) {
        let n = self.variables;
        for chunk in self.long_vectors.chunks(PANEL_WIDTH) {
            let (plain, scaled) = self.panel[..2 * n * chunk.len()].split_at_mut(n * chunk.len());
            let panel_columns = plain.chunks_exact_mut(n).zip(scaled.chunks_exact_mut(n));
            for (&j, (plain, scaled)) in chunk.iter().zip(panel_columns) {
                let (columns, values) = parts.vectors.row(j as usize);
                if columns.len() == n {
                    plain.copy_from_slice(values);
                } else {
                    plain.fill(0.0);
                    parts.vectors.add_row(j as usize, 1.0, plain);
                }
                let weight = parts.folded_weights[j as usize];
                for (scaled, plain) in scaled.iter_mut().zip(plain) {
                    *scaled = weight * *plain;
                }
            }
            let whole =
                MatMut::from_column_major_slice_mut(&mut self.matrix, self.order, self.order);
            matmul(
                whole.submatrix_mut(0, 0, n, n),
                BlockStructure::TriangularLower,
                Accum::Add,
                MatRef::from_column_major_slice(scaled, n, chunk.len()),
                BlockStructure::Rectangular,
                MatRef::from_row_major_slice(plain, chunk.len(), n),
                BlockStructure::Rectangular,
                1.0,
                Par::Seq,
            );
        }
    }

    fn factor_small(&mut self, most_negative: usize) -> Option<usize> {
        let order = self.order;
        let mut negative = 0;
        for j in 0..order {
            let (column, later) = self.matrix[j * order..].split_at_mut(order);
            negative += usize::from(column[j] < 0.0);
            if negative > most_negative || !column[j].is_normal() {
                return None;
            }
            let inverse = 1.0 / column[j];
            column[j] = inverse;
            for (k, target) in (j + 1..).zip(later.chunks_exact_mut(order)) {
                let ratio = column[k] * inverse;
                if ratio != 0.0 {
                    add_scaled(-ratio, &column[k..], &mut target[k..]);
                }
                column[k] = ratio;
            }
        }
        Some(negative)
    }

    pub fn solve(&self, x: &mut [f64]) {
        if self.order == 0 {
            return;
        }
        let columns = self.matrix.chunks_exact(self.order).enumerate();
        for (j, column) in columns.clone() {
            add_scaled(-x[j], &column[j + 1..], &mut x[j + 1..]);
        }
        for (j, column) in columns.rev() {
            x[j] = x[j] * column[j] - crate::math::dot(&column[j + 1..], &x[j + 1..]);
        }
    }
}
