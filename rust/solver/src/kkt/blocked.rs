//! LDL factorisation a block at a time, so that a long one can be halted. faer's own cannot be.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::triangular::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::linalg::{temp_mat_scratch, temp_mat_zeroed};
use faer::mat::AsMatMut;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par, Spec, unzip, zip};

use crate::halt;

/// Columns at a time: enough for faer's products to run at full speed.
const BLOCK: usize = if cfg!(test) { 16 } else { 192 };
/// Numbers cleared between two looks at the clock. Fresh pages make clearing slow.
const CLEARED: usize = 1 << 21;

/// Working memory for the functions here, which a clone allocates afresh.
pub(super) struct Scratch(MemBuffer);

impl Scratch {
    pub fn new() -> Self {
        let diagonal = cholesky_in_place_scratch::<f64>(BLOCK, Par::Seq, Spec::default());
        Self(MemBuffer::new(temp_mat_scratch::<f64>(BLOCK, BLOCK).or(diagonal)))
    }

    pub fn stack(&mut self) -> &mut MemStack {
        MemStack::new(&mut self.0)
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::new()
    }
}

/// Fills with zeros. `None`, here as below, is a halt or a breakdown.
pub(super) fn clear(numbers: &mut [f64]) -> Option<()> {
    for (number, part) in numbers.chunks_mut(CLEARED).enumerate() {
        if number > 0 && halt::is_due() {
            return None;
        }
        part.fill(0.0);
    }
    Some(())
}

/// Factors the first columns of a matrix, given from the diagonal down. Leaves L below D.
pub(super) fn factor_columns(mut columns: MatMut<f64>, stack: &mut MemStack) -> Option<()> {
    let width = columns.ncols();
    for first in (0..width).step_by(BLOCK) {
        let size = BLOCK.min(width - first);
        let (mut top, _, mut below, rest) =
            columns.rb_mut().get_mut(first.., first..).split_at_mut(size, size);
        let exact = LdltRegularization::default();
        cholesky_in_place(top.rb_mut(), exact, Par::Seq, stack, Spec::default()).ok()?;
        solve_unit_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), Par::Seq);
        for (j, column) in below.rb_mut().col_iter_mut().enumerate() {
            let inverse = 1.0 / top[(j, j)];
            zip!(column).for_each(|unzip!(entry)| *entry *= inverse);
        }
        subtract_product(rest, Accum::Add, below.rb(), top.rb(), stack)?;
    }
    Some(())
}

/// Sets the lower triangle of `update` to that of `-L D Lᵀ`.
pub(super) fn set_update(
    mut update: MatMut<f64>,
    l: MatRef<f64>,
    pivots: MatRef<f64>,
    stack: &mut MemStack,
) -> Option<()> {
    for first in (0..l.ncols()).step_by(BLOCK) {
        let part = first..l.ncols().min(first + BLOCK);
        let (l, pivots) = (l.get(.., part.clone()), pivots.get(part.clone(), part));
        let start = if first == 0 { Accum::Replace } else { Accum::Add };
        subtract_product(update.rb_mut(), start, l, pivots, stack)?;
    }
    Some(())
}

/// Subtracts the first columns of `L D Lᵀ`, from the diagonal down. D is the diagonal of `pivots`.
fn subtract_product(
    mut target: MatMut<f64>,
    start: Accum,
    l: MatRef<f64>,
    pivots: MatRef<f64>,
    stack: &mut MemStack,
) -> Option<()> {
    for first in (0..target.ncols()).step_by(BLOCK) {
        let end = target.ncols().min(first + BLOCK);
        let (mut scaled, _) = temp_mat_zeroed::<f64, _, _>(end - first, l.ncols(), stack);
        let mut scaled = scaled.as_mat_mut();
        for j in 0..l.ncols() {
            let pivot = pivots[(j, j)];
            zip!(scaled.rb_mut().col_mut(j), l.get(first..end, j))
                .for_each(|unzip!(scaled, entry)| *scaled = pivot * entry);
        }
        for (rows, shape) in [(first..end, TriangularLower), (end..l.nrows(), Rectangular)] {
            if !rows.is_empty() {
                let (target, left) =
                    (target.rb_mut().get_mut(rows.clone(), first..end), l.get(rows, ..));
                let right = scaled.rb().transpose();
                matmul(target, shape, start, left, Rectangular, right, Rectangular, -1.0, Par::Seq);
            }
        }
        if l.nrows() > BLOCK && halt::is_due() {
            return None;
        }
    }
    Some(())
}
