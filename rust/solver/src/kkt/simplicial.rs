//! The LDL factorisation for factors with short columns.
//!
//! It walks the elimination tree once, at analysis, and the matrix is assembled straight into the
//! factor's storage. faer's simplicial routine permutes the matrix and walks the tree in every
//! factorisation: profiled, it takes twice as long on aircraft models and three times on a chain.

use std::ops::{Div, Mul, Neg, Sub, SubAssign};

use super::pattern::{Ordering, Pattern, accumulate};
use crate::{halt, sparse_rows};

const NONE: u32 = u32::MAX;
/// Columns between two looks at the clock.
const COLUMNS_PER_LOOK: usize = 1 << 14;

/// A number of the factor, with the two loops over a sparse column.
pub(super) trait Entry:
    Copy + SubAssign + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    fn rounded(self) -> f64;
    fn add_scaled(factor: Self, columns: &[u32], values: &[Self], sum: &mut [Self]);
    fn dot(columns: &[u32], values: &[Self], x: &[Self]) -> Self;
}

#[allow(clippy::inline_always)] // as the functions that these call
impl Entry for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn rounded(self) -> f64 {
        self
    }

    #[inline(always)]
    fn add_scaled(factor: f64, columns: &[u32], values: &[f64], sum: &mut [f64]) {
        sparse_rows::add_scaled(factor, columns, values, sum);
    }

    #[inline(always)]
    fn dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
        sparse_rows::dot(columns, values, x)
    }
}

#[derive(Clone)]
pub(super) struct Simplicial<T> {
    old_of: Vec<u32>,
    /// Columns of the factor, each with its diagonal first.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// The matrix; after `factor`, L·D below the diagonal and 1/D on it.
    pub entries: Vec<T>,
    /// For each row of the factor, its entries left of the diagonal as (column, place).
    row_starts: Vec<u32>,
    row_entries: Vec<(u32, u32)>,
    work: Vec<T>,
}

impl<T: Entry> Simplicial<T> {
    /// Also returns the place in `entries` of each entry of the pattern.
    pub fn new(pattern: &Pattern, ordering: Ordering) -> (Self, Vec<u32>) {
        let order = pattern.order();
        let (matrix_starts, matrix_rows) = lower_rows(pattern, &ordering.new_of);
        let matrix_row =
            |k: usize| &matrix_rows[matrix_starts[k] as usize..matrix_starts[k + 1] as usize];

        // Row k of the factor is the union of the tree's paths from the entries of the matrix's.
        let mut parent = vec![NONE; order];
        let mut visited = vec![NONE; order];
        let mut starts = vec![1u32; order + 1];
        starts[0] = 0;
        let mut row_starts = Vec::with_capacity(order + 1);
        let mut row_entries = Vec::with_capacity(2 * pattern.rows.len());
        for k in 0..order {
            row_starts.push(row_entries.len() as u32);
            visited[k] = k as u32;
            for &(column, _) in matrix_row(k) {
                let mut j = column as usize;
                while visited[j] != k as u32 {
                    visited[j] = k as u32;
                    starts[j + 1] += 1;
                    row_entries.push((j as u32, 0));
                    parent[j] = parent[j].min(k as u32);
                    j = parent[j] as usize;
                }
            }
        }
        row_starts.push(row_entries.len() as u32);
        accumulate(&mut starts);

        let mut last_place = starts.clone();
        let mut rows = vec![0; starts[order] as usize];
        let mut place_of = vec![0; pattern.rows.len()];
        for k in 0..order {
            rows[starts[k] as usize] = k as u32;
            for (column, place) in
                &mut row_entries[row_starts[k] as usize..row_starts[k + 1] as usize]
            {
                last_place[*column as usize] += 1;
                *place = last_place[*column as usize];
                rows[*place as usize] = k as u32;
            }
            for &(column, entry) in matrix_row(k) {
                place_of[entry as usize] = last_place[column as usize];
            }
        }
        let factor = Self {
            old_of: ordering.old_of,
            entries: vec![T::ZERO; rows.len()],
            work: vec![T::ZERO; order],
            starts,
            rows,
            row_starts,
            row_entries,
        };
        (factor, place_of)
    }

    pub fn factor(&mut self, most_negative: usize) -> Option<usize> {
        let Self { starts, rows, entries, row_starts, row_entries, work, .. } = self;
        work.fill(T::ZERO);
        let mut negative = 0;
        for k in 0..work.len() {
            if (k + 1) % COLUMNS_PER_LOOK == 0 && halt::is_due() {
                return None;
            }
            for &(j, place) in &row_entries[row_starts[k] as usize..row_starts[k + 1] as usize] {
                let below = place as usize..starts[j as usize + 1] as usize;
                let ratio = entries[below.start] * entries[starts[j as usize] as usize];
                T::add_scaled(ratio, &rows[below.clone()], &entries[below], work);
            }
            let column = starts[k] as usize..starts[k + 1] as usize;
            for (&row, entry) in rows[column.clone()].iter().zip(&mut entries[column.clone()]) {
                *entry -= std::mem::replace(&mut work[row as usize], T::ZERO);
            }
            let pivot = &mut entries[column.start];
            negative += usize::from(pivot.rounded() < 0.0);
            if negative > most_negative || !pivot.rounded().is_normal() {
                return None;
            }
            *pivot = T::ONE / *pivot;
        }
        Some(negative)
    }

    pub fn solve(&mut self, x: &mut [T]) {
        let Self { old_of, starts, rows, entries, work, .. } = self;
        for (work, &old) in work.iter_mut().zip(&*old_of) {
            *work = x[old as usize];
        }
        let column = |k: usize| {
            let below = starts[k] as usize + 1..starts[k + 1] as usize;
            (entries[below.start - 1], &rows[below.clone()], &entries[below])
        };
        for k in 0..work.len() {
            let (inverse, rows, entries) = column(k);
            T::add_scaled(-work[k] * inverse, rows, entries, work);
        }
        for k in (0..work.len()).rev() {
            let (inverse, rows, entries) = column(k);
            work[k] = (work[k] - T::dot(rows, entries, work)) * inverse;
            x[old_of[k] as usize] = work[k];
        }
    }
}

/// The reordered lower triangle by rows, as (column, entry of the pattern).
fn lower_rows(pattern: &Pattern, new_of: &[u32]) -> (Vec<u32>, Vec<(u32, u32)>) {
    let entries = || {
        (0..pattern.order()).flat_map(|column| {
            (pattern.starts[column]..pattern.starts[column + 1]).map(move |entry| {
                let (a, b) = (new_of[pattern.rows[entry as usize] as usize], new_of[column]);
                (a.max(b) as usize, a.min(b), entry)
            })
        })
    };
    let mut starts = vec![0; pattern.order() + 2];
    entries().for_each(|(row, ..)| starts[row + 2] += 1);
    accumulate(&mut starts);
    let mut sorted = vec![(0, 0); pattern.rows.len()];
    entries().for_each(|(row, column, entry)| {
        sorted[starts[row + 1] as usize] = (column, entry);
        starts[row + 1] += 1;
    });
    (starts, sorted)
}
