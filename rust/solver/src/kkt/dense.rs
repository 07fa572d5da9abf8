//! The dense back end: plain loops for small matrices, faer's blocked kernels for large ones.

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::{MatMut, Par, Spec};

use super::Parts;
use super::panel::Panel;
use super::supernodal::Scratch;
use crate::math::add_scaled;
use crate::sparse_rows::{self, SparseRows};

/// Up to this order the plain loops beat the blocked kernels.
const SMALL: usize = 20;
/// A vector that fills one part in this many is cheaper to multiply as a dense one.
const PANEL_SPARSITY: usize = 5;

#[derive(Clone)]
pub(super) struct Dense {
    variables: usize,
    order: usize,
    /// The lower triangle by columns; then L below the diagonal and 1/D on it.
    matrix: Vec<f64>,
    /// The vectors from this length up go through the panel.
    long: usize,
    panel: Panel,
    scratch: Option<Scratch>,
}

impl Dense {
    pub fn new(variables: usize, border: usize, vectors: &SparseRows) -> Self {
        let order = variables + border;
        let long = (variables / PANEL_SPARSITY).max(SMALL / 2);
        let long = if variables <= SMALL { usize::MAX } else { long };
        let long_vectors =
            (0..vectors.len() as u32).filter(|&j| vectors.span(j as usize).len() >= long);
        let needed = || cholesky_in_place_scratch::<f64>(order, Par::Seq, Spec::default());
        Self {
            variables,
            order,
            matrix: vec![0.0; order * order],
            long,
            panel: Panel::new(variables, long_vectors),
            scratch: (order > SMALL).then(|| Scratch::new(needed())),
        }
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        if self.panel.can_be_rough() {
            self.assemble(parts, true);
            let negative = self.decompose(most_negative).filter(|&found| found <= most_negative);
            let pivots = self.matrix.iter().step_by(self.order + 1).map(|inverse| 1.0 / inverse);
            if negative.is_some() && self.panel.resolves(pivots) {
                return negative;
            }
        }
        self.assemble(parts, false);
        self.decompose(most_negative)
    }

    fn decompose(&mut self, most_negative: usize) -> Option<usize> {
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

    fn assemble(&mut self, parts: &Parts, is_rough: bool) {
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
        if self.long != usize::MAX {
            let whole = MatMut::from_column_major_slice_mut(&mut self.matrix, order, order);
            self.panel.add(
                parts,
                is_rough,
                whole.submatrix_mut(0, 0, self.variables, self.variables),
            );
        }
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
