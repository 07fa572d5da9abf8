//! The dense back end: plain loops for small matrices, and a single front for the others.

use faer::MatMut;

use super::Parts;
use super::blocked;
use super::front::Eliminator;
use super::panel::Panel;
use crate::halt;
use crate::math::{add_scaled, dot, wide};
use crate::schedule::{SHORT, unrolled};
use crate::sparse_rows::{self, SparseRows};

/// Up to this order the plain loops beat the tiles.
const SMALL: usize = 20;
/// A vector that fills one part in this many is cheaper to multiply as a dense one.
const PANEL_SPARSITY: usize = 5;
/// Scattered products between two looks at the clock.
const PRODUCTS_PER_LOOK: usize = 1 << 23;

#[derive(Clone)]
pub(super) struct Dense {
    variables: usize,
    order: usize,
    /// The lower triangle by columns; then L below the diagonal and 1/D on it.
    matrix: Vec<f64>,
    long: usize,
    pub panel: Panel,
    eliminator: Option<Eliminator>,
}

impl Dense {
    pub fn bytes(variables: usize, border: usize, vectors: &SparseRows) -> f64 {
        let matrix = size_of::<f64>() as f64 * ((variables + border) as f64).powi(2);
        matrix + Panel::bytes(variables, long_vectors(variables, vectors).count())
    }

    pub fn new(variables: usize, border: usize, vectors: &SparseRows) -> Self {
        let order = variables + border;
        Self {
            variables,
            order,
            matrix: vec![0.0; order * order],
            long: panel_length(variables),
            panel: Panel::new(variables, long_vectors(variables, vectors)),
            eliminator: (order > SMALL).then(|| Eliminator::new(order, 0)),
        }
    }

    /// Returns the count of negative pivots, or `None` on a breakdown or more than `most_negative`.
    pub fn factor(&mut self, parts: &Parts, most_negative: usize) -> Option<usize> {
        if self.panel.can_be_rough() {
            self.assemble(parts, true)?;
            let negative = self.decompose(most_negative).filter(|&found| found <= most_negative);
            let pivots = self.matrix.iter().step_by(self.order + 1).map(|inverse| 1.0 / inverse);
            if negative.is_some() && self.panel.resolves(pivots) {
                return negative;
            }
        }
        self.assemble(parts, false)?;
        self.decompose(most_negative)
    }

    fn decompose(&mut self, most_negative: usize) -> Option<usize> {
        let Some(eliminator) = &mut self.eliminator else {
            return unrolled(
                self.order,
                #[inline(always)]
                |order| factor_small(order, &mut self.matrix, most_negative),
            );
        };
        eliminator.eliminate(&mut self.matrix, self.order, &mut [], most_negative)
    }

    fn assemble(&mut self, parts: &Parts, is_rough: bool) -> Option<()> {
        let order = self.order;
        blocked::clear(&mut self.matrix)?;
        let mut products = 0;
        let (matrix, long, (columns, values)) =
            (&mut self.matrix[..], self.long, parts.vectors.arrays());
        let weights = parts.folded_weights;
        parts.schedule.try_for_each(
            #[inline(always)]
            move |j, span| {
                let (weight, columns, values) = (weights[j], &columns[span.clone()], &values[span]);
                if columns.len() >= long || weight == 0.0 {
                    return Some(());
                }
                if columns.len() > SHORT {
                    products += columns.len() * columns.len();
                    if products > PRODUCTS_PER_LOOK {
                        products = (!halt::is_due()).then_some(0)?;
                    }
                }
                for first in 0..columns.len() {
                    let target = &mut matrix[columns[first] as usize * order..][..order];
                    let scaled = weight * values[first];
                    sparse_rows::add_scaled(scaled, &columns[first..], &values[first..], target);
                }
                Some(())
            },
        )?;
        if self.long != usize::MAX {
            let whole = MatMut::from_column_major_slice_mut(&mut self.matrix, order, order);
            self.panel.add(
                parts,
                is_rough,
                whole.submatrix_mut(0, 0, self.variables, self.variables),
            )?;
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
        Some(())
    }

    pub fn solve(&self, x: &mut [f64]) {
        if self.order <= SHORT {
            unrolled(
                self.order,
                #[inline(always)]
                |order| substitute(order, &self.matrix, x),
            );
        } else {
            wide(
                #[inline(always)]
                || substitute(self.order, &self.matrix, x),
            );
        }
    }
}

#[inline(always)]
fn factor_small(order: usize, matrix: &mut [f64], most_negative: usize) -> Option<usize> {
    let matrix = &mut matrix[..order * order];
    let (mut negative, mut column) = (0, [0.0; SMALL]);
    for j in 0..order {
        let pivot = matrix[j * order + j];
        negative += usize::from(pivot < 0.0);
        if negative > most_negative || !pivot.is_normal() {
            return None;
        }
        let inverse = 1.0 / pivot;
        matrix[j * order + j] = inverse;
        column[..order].copy_from_slice(&matrix[j * order..][..order]);
        for k in j + 1..order {
            let ratio = column[k] * inverse;
            matrix[j * order + k] = ratio;
            // Whole columns are quicker than parts of many lengths. Nothing reads above the diagonal.
            let first = if order <= SHORT { 0 } else { k };
            add_scaled(-ratio, &column[first..order], &mut matrix[k * order..][first..order]);
        }
    }
    Some(negative)
}

#[inline(always)]
fn substitute(order: usize, factor: &[f64], x: &mut [f64]) {
    let (factor, x) = (&factor[..order * order], &mut x[..order]);
    for j in 0..order {
        add_scaled(-x[j], &factor[j * order..][j + 1..order], &mut x[j + 1..]);
    }
    for j in (0..order).rev() {
        let column = &factor[j * order..][..order];
        x[j] = x[j] * column[j] - dot(&column[j + 1..], &x[j + 1..]);
    }
}

/// The vectors from this length up go through the panel.
fn panel_length(variables: usize) -> usize {
    if variables <= SMALL { usize::MAX } else { (variables / PANEL_SPARSITY).max(SMALL / 2) }
}

fn long_vectors(variables: usize, vectors: &SparseRows) -> impl Iterator<Item = u32> {
    let long = panel_length(variables);
    (0..vectors.len() as u32).filter(move |&j| vectors.span(j as usize).len() >= long)
}
