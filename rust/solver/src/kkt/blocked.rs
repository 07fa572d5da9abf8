//! LDL factorisation a block at a time, so that a long one can be halted. faer's own cannot be.

use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::linalg::{temp_mat_scratch, temp_mat_zeroed};
use faer::mat::AsMatMut;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, MatMut, MatRef, Par, Spec};

use crate::halt;

/// A factorisation of more multiply-adds than this, a tenth of a second's worth, is done here.
pub(super) const LONG_WORK: f64 = if cfg!(test) { 1e5 } else { 1e9 };
/// Columns at a time: enough for faer's products to run at full speed.
const BLOCK: usize = if cfg!(test) { 16 } else { 192 };
/// Numbers cleared between two looks at the clock. Fresh pages make clearing slow.
const CLEARED: usize = 1 << 21;

/// The working memory for a factor of this order.
pub(super) fn scratch(order: usize) -> StackReq {
    let diagonal = cholesky_in_place_scratch::<f64>(BLOCK, Par::Seq, Spec::default());
    temp_mat_scratch::<f64>(order, BLOCK).and(temp_mat_scratch::<f64>(BLOCK, BLOCK)).or(diagonal)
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
        let (mut top, _, mut below, mut rest) =
            columns.rb_mut().get_mut(first.., first..).split_at_mut(size, size);
        let exact = LdltRegularization::default();
        cholesky_in_place(top.rb_mut(), exact, Par::Seq, stack, Spec::default()).ok()?;
        solve_unit_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), Par::Seq);
        for (j, column) in below.rb_mut().col_iter_mut().enumerate() {
            let inverse = 1.0 / top[(j, j)];
            column.iter_mut().for_each(|entry| *entry *= inverse);
        }
        for next in (0..rest.ncols()).step_by(BLOCK) {
            let end = (next + BLOCK).min(rest.ncols());
            let target = rest.rb_mut().get_mut(next.., next..end);
            subtract_product(target, below.rb().get(next.., ..), top.rb(), stack)?;
        }
    }
    Some(())
}

/// Subtracts the first columns of `L D Lᵀ`, where D is the diagonal of `pivots`.
fn subtract_product(
    target: MatMut<f64>,
    l: MatRef<f64>,
    pivots: MatRef<f64>,
    stack: &mut MemStack,
) -> Option<()> {
    let (mut scaled, _) = temp_mat_zeroed::<f64, _, _>(target.ncols(), l.ncols(), stack);
    let mut scaled = scaled.as_mat_mut();
    for (j, column) in scaled.rb_mut().col_iter_mut().enumerate() {
        let pivot = pivots[(j, j)];
        column.iter_mut().zip(l.col(j).iter()).for_each(|(scaled, entry)| *scaled = pivot * entry);
    }
    matmul(target, Accum::Add, l, scaled.rb().transpose(), -1.0, Par::Seq);
    (!halt::is_due()).then_some(())
}

/// Factors a sparse matrix, given as (row, column, value) in its lower triangle, into faer's layout.
pub(super) fn factor_supernodes(
    symbolic: &SymbolicSupernodalCholesky<u32>,
    entries: impl Iterator<Item = (u32, u32, f64)>,
    factor: &mut [f64],
    stack: &mut MemStack,
) -> Option<()> {
    let layout = Layout(symbolic);
    clear(factor)?;
    for (row, column, value) in entries {
        let node = layout.node_of(column);
        factor[layout.column_start(node, column) + layout.place(node, row)] += value;
    }
    let mut places = Vec::new();
    for node in 0..symbolic.n_supernodes() {
        let (rows, width) = (symbolic.supernode(node).pattern(), layout.width(node));
        let (start, end) = (layout.start(node), layout.start(node + 1));
        let (own, later) = factor[start..].split_at_mut(end - start);
        let mut own = MatMut::from_column_major_slice_mut(own, width + rows.len(), width);
        factor_columns(own.rb_mut(), stack)?;

        // Each of its rows below the diagonal block is a column of a later supernode.
        for first in (0..rows.len()).step_by(BLOCK) {
            let rows = &rows[first..];
            let (mut update, stack) =
                temp_mat_zeroed::<f64, _, _>(rows.len(), BLOCK.min(rows.len()), stack);
            let mut update = update.as_mat_mut();
            for part in (0..width).step_by(BLOCK) {
                let part = part..width.min(part + BLOCK);
                let l = own.rb().get(width + first.., part.clone());
                subtract_product(update.rb_mut(), l, own.rb().get(part.clone(), part), stack)?;
            }
            let mut target = node;
            for (j, &column) in rows.iter().take(BLOCK).enumerate() {
                if column >= symbolic.supernode_end()[target] {
                    target = layout.node_of(column);
                    layout.find_places(target, &rows[j..], &mut places);
                }
                let into = &mut later[layout.column_start(target, column) - end..];
                let places = &places[places.len() - (rows.len() - j)..];
                for (&place, change) in places.iter().zip(update.rb().get(j.., j).iter()) {
                    into[place] += change;
                }
            }
        }
    }
    Some(())
}

/// A supernode is stored by columns: its own square block, and below that the rows of its pattern.
struct Layout<'a>(&'a SymbolicSupernodalCholesky<u32>);

impl Layout<'_> {
    fn node_of(&self, column: u32) -> usize {
        self.0.supernode_end().partition_point(|&end| end <= column)
    }

    fn width(&self, node: usize) -> usize {
        (self.0.supernode_end()[node] - self.0.supernode_begin()[node]) as usize
    }

    fn start(&self, node: usize) -> usize {
        self.0.col_ptr_for_val()[node] as usize
    }

    fn column_start(&self, node: usize, column: u32) -> usize {
        let height = self.width(node) + self.0.supernode(node).pattern().len();
        self.start(node) + height * (column - self.0.supernode_begin()[node]) as usize
    }

    /// Where a row lies in each column of a supernode.
    fn place(&self, node: usize, row: u32) -> usize {
        if row < self.0.supernode_end()[node] {
            (row - self.0.supernode_begin()[node]) as usize
        } else {
            self.width(node) + self.0.supernode(node).pattern().partition_point(|&own| own < row)
        }
    }

    fn find_places(&self, node: usize, rows: &[u32], places: &mut Vec<usize>) {
        places.clear();
        places.extend(rows.iter().map(|&row| self.place(node, row)));
    }
}
