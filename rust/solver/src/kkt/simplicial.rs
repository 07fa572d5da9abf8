//! The LDL factorisation for factors with short columns.
//!
//! It walks the elimination tree once, at analysis, and the matrix is assembled straight into the
//! factor's storage. A short column *pushes* its products to places that the analysis has listed.
//! For a long one that list would be too large, so later columns *pull* from it instead.

use std::ops::{AddAssign, Div, Mul, Neg, Range, Sub, SubAssign};

use super::pattern::{NONE, Ordering, Pattern};
use crate::schedule::{SHORT, Schedule, WINDOW};
use crate::{halt, sparse_rows};

/// Columns between two looks at the clock.
const COLUMNS_PER_LOOK: usize = 1 << 14;

/// More columns in one pass would not fit in the registers.
const WIDEST_PULL: u32 = 4;

/// A number of the factor, with the two loops over a sparse column.
pub(super) trait Entry:
    Copy
    + AddAssign
    + SubAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    fn rounded(self) -> f64;
    fn add_scaled(factor: Self, columns: &[u32], values: &[Self], sum: &mut [Self]);
    fn dot(columns: &[u32], values: &[Self], x: &[Self]) -> Self;

    /// Does `work` with the instructions that this arithmetic needs to be quick.
    #[inline(always)]
    fn compute<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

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

/// Adds `weight · v vᵀ` to the entries that the next of `targets` name, as in [`Pattern`].
#[inline(always)]
#[allow(clippy::range_plus_one)] // a loop over an inclusive range is not unrolled as well
pub(super) fn add_outer_product<T: Entry>(
    weight: T,
    v: &[T],
    targets: &mut &[u32],
    entries: &mut [T],
) {
    let own;
    (own, *targets) = targets.split_at(triangle(v.len()));
    for b in 0..v.len() {
        let (scaled, own) = (weight * v[b], &own[triangle(b)..][..b + 1]);
        for a in 0..b + 1 {
            entries[own[a] as usize] += scaled * v[a];
        }
    }
}

#[inline(always)]
fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

/// What a later column takes from a long one: the entries from its own row down.
#[derive(Clone, Copy)]
struct Pull {
    column: u32,
    pivot: u32,
    start: u32,
    end: u32,
    /// How many pulls, from this one on, are on the same rows and so share one pass over them.
    width: u32,
}

#[derive(Clone)]
pub(super) struct Simplicial<T> {
    old_of: Vec<u32>,
    /// Columns of the factor, each with its diagonal first and after all that it depends on.
    columns: Schedule,
    rows: Vec<u32>,
    /// The matrix; after `factor`, L·D below the diagonal and 1/D on it.
    pub entries: Vec<T>,
    /// Both in the order of `columns`.
    targets: Vec<u32>,
    pulls: Vec<Pull>,
    work: Vec<T>,
}

impl<T: Entry> Simplicial<T> {
    /// Also returns the place in `entries` of each entry of the pattern.
    pub fn new(pattern: &Pattern, ordering: Ordering) -> (Self, Vec<u32>) {
        let order = pattern.order();
        let matrix = pattern.lower_rows(&ordering.new_of);

        // Row k of the factor is the union of the tree's paths from the entries of the matrix's.
        let mut parent = vec![NONE; order];
        let mut visited = vec![NONE; order];
        let mut lengths = vec![1u32; order];
        let mut row_starts = Vec::with_capacity(order + 1);
        let mut row_entries = Vec::with_capacity(2 * pattern.rows.len());
        for k in 0..order {
            row_starts.push(row_entries.len());
            visited[k] = k as u32;
            for &(column, _) in matrix.row(k) {
                let mut j = column as usize;
                while visited[j] != k as u32 {
                    visited[j] = k as u32;
                    lengths[j] += 1;
                    row_entries.push(j as u32);
                    parent[j] = parent[j].min(k as u32);
                    j = parent[j] as usize;
                }
            }
        }
        row_starts.push(row_entries.len());
        let row =
            |k: usize| row_entries[row_starts[k]..row_starts[k + 1]].iter().map(|&j| j as usize);
        let is_short = |j: usize| lengths[j] as usize <= SHORT;

        // Where each column's entries, targets and pulls begin.
        let mut columns = Schedule::with_capacity(order);
        let (mut starts, mut next_target, mut first_pull) =
            (visited, vec![0; order], vec![0; order]);
        let (mut entry_count, mut target_count, mut pull_count) = (0, 0, 0);
        for k in by_level(&parent, &lengths) {
            let length = lengths[k] as usize;
            (starts[k], next_target[k], first_pull[k]) =
                (entry_count as u32, target_count, pull_count);
            columns.push(k, entry_count..entry_count + length);
            entry_count += length;
            target_count += if is_short(k) { triangle(length - 1) } else { 0 };
            pull_count += row(k).filter(|&j| !is_short(j)).count();
        }

        let mut last_place = starts.clone();
        let mut rows = vec![0; entry_count];
        let mut targets = vec![0; target_count];
        let mut pulls = vec![Pull { column: 0, pivot: 0, start: 0, end: 0, width: 1 }; pull_count];
        let mut place_of = vec![0; pattern.rows.len()];
        for k in 0..order {
            rows[starts[k] as usize] = k as u32;
            for j in row(k) {
                last_place[j] += 1;
                rows[last_place[j] as usize] = k as u32;
            }
            let (mut last_pulled, mut leader) = (None, 0);
            for j in row(k) {
                let (pivot, start) = (starts[j], last_place[j]);
                if is_short(j) {
                    for &above in &rows[pivot as usize + 1..=start as usize] {
                        targets[next_target[j]] = last_place[above as usize];
                        next_target[j] += 1;
                    }
                } else {
                    let end = pivot + lengths[j];
                    pulls[first_pull[k]] = Pull { column: k as u32, pivot, start, end, width: 1 };
                    // A column's rows are among its parent's, so as many are the same ones.
                    let is_alike = last_pulled
                        .is_some_and(|last: usize| parent[last] as usize == j)
                        && pulls[leader].end - pulls[leader].start == end - start;
                    if is_alike && pulls[leader].width < WIDEST_PULL {
                        pulls[leader].width += 1;
                    } else {
                        leader = first_pull[k];
                    }
                    last_pulled = Some(j);
                    first_pull[k] += 1;
                }
            }
            for &(column, entry) in matrix.row(k) {
                place_of[entry as usize] = last_place[column as usize];
            }
        }
        let (entries, work) = (vec![T::ZERO; entry_count], vec![T::ZERO; order]);
        (Self { old_of: ordering.old_of, columns, rows, entries, targets, pulls, work }, place_of)
    }

    pub fn factor(&mut self, most_negative: usize) -> Option<usize> {
        T::compute(
            #[inline(always)]
            || {
                let (rows, entries, work) =
                    (&self.rows[..], &mut self.entries[..], &mut self.work[..]);
                let (mut targets, mut pulls) = (&self.targets[..], &self.pulls[..]);
                work.fill(T::ZERO);
                let (mut negative, mut done) = (0, 0);
                self.columns.try_for_each(
                    #[inline(always)]
                    |k, span| {
                        done += 1;
                        if done % COLUMNS_PER_LOOK == 0 && halt::is_due() {
                            return None;
                        }
                        if pulls.first().is_some_and(|pull| pull.column as usize == k) {
                            pulls = pull(pulls, span.clone(), rows, entries, work);
                        }
                        let column = &mut entries[span];
                        let pivot = column[0].rounded();
                        negative += usize::from(pivot < 0.0);
                        if negative > most_negative || !pivot.is_normal() {
                            return None;
                        }
                        column[0] = T::ONE / column[0];
                        if column.len() <= SHORT {
                            let (mut copy, length) = ([T::ZERO; SHORT], column.len());
                            copy[..length].copy_from_slice(column);
                            add_outer_product(-copy[0], &copy[1..length], &mut targets, entries);
                        }
                        Some(())
                    },
                )?;
                Some(negative)
            },
        )
    }

    pub fn solve(&mut self, x: &mut [T]) {
        T::compute(
            #[inline(always)]
            || {
                let (rows, work) = (&self.rows[..], &mut self.work[..]);
                let entries = &self.entries[..rows.len()];
                for (work, &old) in work.iter_mut().zip(&self.old_of) {
                    *work = x[old as usize];
                }
                self.columns.for_each(
                    #[inline(always)]
                    |k, span| {
                        let (rows, entries) = (&rows[span.clone()], &entries[span]);
                        T::add_scaled(-work[k] * entries[0], &rows[1..], &entries[1..], work);
                    },
                );
                self.columns.for_each_backwards(
                    #[inline(always)]
                    |k, span| {
                        let (rows, entries) = (&rows[span.clone()], &entries[span]);
                        work[k] = (work[k] - T::dot(&rows[1..], &entries[1..], work)) * entries[0];
                    },
                );
                for (&work, &old) in work.iter().zip(&self.old_of) {
                    x[old as usize] = work;
                }
            },
        );
    }
}

/// Does the pulls of the column that the first is for, which lies at `span`. Returns the others.
#[inline(never)]
fn pull<'a, T: Entry>(
    mut pulls: &'a [Pull],
    span: Range<usize>,
    rows: &[u32],
    entries: &mut [T],
    work: &mut [T],
) -> &'a [Pull] {
    T::compute(
        #[inline(always)]
        || {
            let column = pulls[0].column;
            while let Some(first) = pulls.first().filter(|pull| pull.column == column) {
                match first.width {
                    1 => pull_together::<T, 1>(pulls, rows, entries, work),
                    2 => pull_together::<T, 2>(pulls, rows, entries, work),
                    3 => pull_together::<T, 3>(pulls, rows, entries, work),
                    _ => pull_together::<T, { WIDEST_PULL as usize }>(pulls, rows, entries, work),
                }
                pulls = &pulls[first.width as usize..];
            }
            for (&row, entry) in rows[span.clone()].iter().zip(&mut entries[span]) {
                *entry -= std::mem::replace(&mut work[row as usize], T::ZERO);
            }
            pulls
        },
    )
}

#[inline(always)]
fn pull_together<T: Entry, const N: usize>(
    pulls: &[Pull],
    rows: &[u32],
    entries: &[T],
    work: &mut [T],
) {
    let (pulls, rows) = (&pulls[..N], &rows[pulls[0].start as usize..pulls[0].end as usize]);
    let (mut columns, mut ratios) = ([&entries[..0]; N], [T::ZERO; N]);
    for j in 0..N {
        columns[j] = &entries[pulls[j].start as usize..][..rows.len()];
        ratios[j] = columns[j][0] * entries[pulls[j].pivot as usize];
    }
    for i in 0..rows.len() {
        let mut sum = ratios[0] * columns[0][i];
        for j in 1..N {
            sum += ratios[j] * columns[j][i];
        }
        work[rows[i] as usize] += sum;
    }
}

/// The columns by their height in the tree, within windows. Those of one height do not depend on
/// each other, so they can stand by length, and the processor can overlap their work.
fn by_level(parent: &[u32], lengths: &[u32]) -> impl Iterator<Item = usize> {
    let mut keys = vec![(0u16, 0u16, 0u32); parent.len()];
    for k in 0..parent.len() {
        let (height, above) = (keys[k].0, parent[k] as usize);
        keys[k] = (height, lengths[k].min(SHORT as u32 + 1) as u16, k as u32);
        if above / WINDOW == k / WINDOW {
            keys[above].0 = keys[above].0.max(height + 1);
        }
    }
    let packed = |&(height, length, k): &(u16, u16, u32)| {
        u64::from(height) << 48 | u64::from(length) << 32 | u64::from(k)
    };
    keys.chunks_mut(WINDOW).for_each(|window| window.sort_unstable_by_key(packed));
    keys.into_iter().map(|(.., k)| k as usize)
}
