//! Where the entries of a sparse Newton matrix lie, and which vectors add to each.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::bisection::{Bisection, Side};
use crate::halt;
use crate::schedule::Schedule;
use crate::sparse_rows::SparseRows;

/// No column, or no entry.
pub(super) const NONE: u32 = u32::MAX;
/// A sparse factor is indexed by 32 bits, and its dense blocks hold some zeros too.
pub(super) const MOST_ENTRIES: f64 = 2e9;
/// With more entries than this, ordering a pattern may take a notable part of a second.
const LONG_ORDERING: usize = 200_000;

/// The upper triangle by columns, unsorted, with the diagonal first in each column.
pub(super) struct Pattern {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
    /// The vectors that are not in the border.
    pub folded: Schedule,
    /// For each folded vector, each `b` and each `a <= b`, the entry that takes `v[a] v[b]`;
    /// then the entry of each number in the border, or `NONE` if the other half has it.
    pub targets: Vec<u32>,
}

impl Pattern {
    pub fn new(n: usize, vectors: &SparseRows, border: &[u32]) -> Self {
        let folded = Schedule::of_some(&vectors.starts, |j| is_folded(j, border));
        Self::of(n, vectors, folded, border, &|_, _| true)
    }

    /// The entries that one half holds. The other half's own nodes have only their diagonal.
    pub fn of_half(vectors: &SparseRows, border: &[u32], cut: &Bisection, side: Side) -> Self {
        let folded =
            Schedule::of_some(&vectors.starts, |j| cut.vectors[j] == side && is_folded(j, border));
        let n = cut.nodes.len() - border.len();
        Self::of(n, vectors, folded, border, &|j, variable| cut.holder(j, variable) == side)
    }

    fn of(
        n: usize,
        vectors: &SparseRows,
        folded: Schedule,
        border: &[u32],
        holds: &dyn Fn(usize, u32) -> bool,
    ) -> Self {
        // For each column, the runs of targets that it owns: (first target, first and last entry).
        let mut run_starts = vec![0u32; n + 2];
        for j in folded.numbers() {
            for &column in vectors.row(j).0 {
                run_starts[column as usize + 2] += 1;
            }
        }
        accumulate(&mut run_starts);
        let mut runs = vec![(0u32, 0u32, 0u32); run_starts[n + 1] as usize];
        let mut target_count = 0;
        for j in folded.numbers() {
            let span = vectors.span(j);
            for entry in span.clone() {
                let next = &mut run_starts[vectors.columns[entry] as usize + 1];
                runs[*next as usize] = (target_count, span.start as u32, entry as u32);
                *next += 1;
                target_count += (entry - span.start + 1) as u32;
            }
        }

        let mut targets = vec![0; target_count as usize];
        let mut starts = Vec::with_capacity(n + border.len() + 1);
        let mut rows = Vec::with_capacity(n + runs.len());
        // An entry before the current column's start is left over from an earlier column.
        let mut entry_of = vec![0u32; n];
        for column in 0..n {
            let start = rows.len() as u32;
            starts.push(start);
            entry_of[column] = start;
            rows.push(column as u32);
            let owned = &runs[run_starts[column] as usize..run_starts[column + 1] as usize];
            for &(target, first, last) in owned {
                let partners = &vectors.columns[first as usize..=last as usize];
                for (target, &row) in targets[target as usize..].iter_mut().zip(partners) {
                    if entry_of[row as usize] < start {
                        entry_of[row as usize] = rows.len() as u32;
                        rows.push(row);
                    }
                    *target = entry_of[row as usize];
                }
            }
        }
        for (column, &j) in (n as u32..).zip(border) {
            starts.push(rows.len() as u32);
            rows.push(column);
            for &row in vectors.row(j as usize).0 {
                let is_held = holds(j as usize, row);
                targets.push(if is_held { rows.len() as u32 } else { NONE });
                rows.extend(is_held.then_some(row));
            }
        }
        starts.push(rows.len() as u32);
        Self { starts, rows, folded, targets }
    }

    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The lower triangle in a new order. A node with no neighbours may be left out, as `NONE`.
    pub fn lower_rows(&self, new_of: &[u32]) -> LowerRows {
        let entries = || {
            (0..self.order()).filter(|&column| new_of[column] != NONE).flat_map(|column| {
                (self.starts[column]..self.starts[column + 1]).map(move |entry| {
                    let (a, b) = (new_of[self.rows[entry as usize] as usize], new_of[column]);
                    (a.max(b) as usize, a.min(b), entry)
                })
            })
        };
        let mut starts = vec![0; self.order() + 2];
        entries().for_each(|(row, ..)| starts[row + 2] += 1);
        accumulate(&mut starts);
        let mut sorted = vec![(0, 0); self.rows.len()];
        entries().for_each(|(row, column, entry)| {
            sorted[starts[row + 1] as usize] = (column, entry);
            starts[row + 1] += 1;
        });
        LowerRows { starts, entries: sorted }
    }

    /// If the solve is halted meanwhile, the ordering is empty and its work infinite.
    pub fn ordering(&self) -> Ordering {
        if self.rows.len() <= LONG_ORDERING {
            return minimum_degree(&self.starts, &self.rows);
        }
        let (starts, rows) = (self.starts.clone(), self.rows.clone());
        halt::aside(move || minimum_degree(&starts, &rows)).unwrap_or(Ordering {
            old_of: Vec::new(),
            new_of: Vec::new(),
            work: f64::INFINITY,
            entries: f64::INFINITY,
        })
    }
}

fn is_folded(vector: usize, border: &[u32]) -> bool {
    border.binary_search(&(vector as u32)).is_err()
}

pub(super) struct LowerRows {
    starts: Vec<u32>,
    entries: Vec<(u32, u32)>,
}

impl LowerRows {
    /// The column of each entry, and its number in the pattern.
    pub fn row(&self, k: usize) -> &[(u32, u32)] {
        &self.entries[self.starts[k] as usize..self.starts[k + 1] as usize]
    }
}

fn minimum_degree(starts: &[u32], rows: &[u32]) -> Ordering {
    let order = starts.len() - 1;
    let mut old_of: Vec<u32> = (0..order as u32).collect();
    let mut new_of = old_of.clone();
    let needed = amd::order_maybe_unsorted_scratch::<u32>(order, rows.len());
    let (work, entries) = amd::order_maybe_unsorted(
        &mut old_of,
        &mut new_of,
        SymbolicSparseColMatRef::new_unsorted_checked(order, order, starts, None, rows),
        amd::Control::default(),
        MemStack::new(&mut MemBuffer::new(needed)),
    )
    .map_or((0.0, 0.0), |flops| (flops.n_mult_subs_ldl, flops.n_div));
    Ordering { old_of, new_of, work, entries }
}

/// A fill-reducing order.
pub(super) struct Ordering {
    pub old_of: Vec<u32>,
    pub new_of: Vec<u32>,
    /// The multiply-adds of a factorisation, and the factor's entries below its diagonal.
    pub work: f64,
    pub entries: f64,
}

/// Turns counts into running totals.
pub(super) fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
