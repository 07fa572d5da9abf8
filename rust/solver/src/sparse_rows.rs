//! A list of sparse vectors: the exponents of terms, or the vectors of a Newton matrix.

use std::ops::Range;

use crate::schedule::SHORT;
use crate::{halves, math};

/// From this length, a row without gaps is worth handing to the vector instructions.
const SHORTEST_RUN: usize = SHORT + 1;

#[derive(Clone, Debug)]
pub(crate) struct SparseRows {
    pub starts: Vec<u32>,
    /// Increasing within each row.
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Default for SparseRows {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl SparseRows {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The entries of consecutive rows.
    #[inline]
    pub fn spans(&self, rows: Range<usize>) -> Range<usize> {
        self.starts[rows.start] as usize..self.starts[rows.end] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let span = self.span(row);
        (&self.columns[span.clone()], &self.values[span])
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (u32, f64)> + Clone + '_ {
        let (columns, values) = self.row(row);
        columns.iter().copied().zip(values.iter().copied())
    }

    pub fn push(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len() as u32);
    }

    /// A copy of consecutive rows.
    pub fn part(&self, rows: Range<usize>) -> Self {
        let mut part = Self::with_capacity(rows.len(), self.spans(rows.clone()).len());
        part.append(self, rows);
        part
    }

    /// Appends consecutive rows of another list.
    pub fn append(&mut self, other: &Self, rows: Range<usize>) {
        let entries = other.spans(rows.clone());
        let (from, to) = (entries.start as u32, self.columns.len() as u32);
        let ends = &other.starts[rows.start + 1..=rows.end];
        self.starts.extend(ends.iter().map(|end| end - from + to));
        let (columns, values) = (&other.columns[entries.clone()], &other.values[entries]);
        let mut copy_columns = || self.columns.extend(columns);
        let mut copy_values = || self.values.extend(values);
        if columns.len() < halves::LONG {
            copy_columns();
            copy_values();
        } else {
            halves::both::<&mut (dyn FnMut() + Send)>(
                [&mut copy_values, &mut copy_columns],
                |copy| copy(),
            );
        }
    }

    /// Appends a zero row that has a place for each of `columns`, which may repeat, and appends
    /// those places to `places`. `place_of` is scratch with an entry for each column.
    pub fn push_union(&mut self, columns: &[u32], places: &mut Vec<u32>, place_of: &mut [u32]) {
        let start = self.columns.len();
        for &column in columns {
            place_of[column as usize] = u32::MAX;
        }
        for &column in columns {
            if std::mem::take(&mut place_of[column as usize]) == u32::MAX {
                self.columns.push(column);
            }
        }
        self.columns[start..].sort_unstable();
        for place in start..self.columns.len() {
            place_of[self.columns[place] as usize] = place as u32;
        }
        places.extend(columns.iter().map(|&column| place_of[column as usize]));
        self.values.resize(self.columns.len(), 0.0);
        self.starts.push(self.columns.len() as u32);
    }

    #[inline]
    pub fn dot(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.row(row);
        dot(columns, values, x)
    }

    #[inline]
    pub fn add_row(&self, row: usize, factor: f64, sum: &mut [f64]) {
        let (columns, values) = self.row(row);
        add_scaled(factor, columns, values, sum);
    }

    /// `products[i] = row i · x`, for as many rows as `products` has room for.
    pub fn multiply(&self, x: &[f64], products: &mut [f64]) {
        for (product, (columns, values)) in products.iter_mut().zip(self.rows()) {
            *product = dot(columns, values, x);
        }
    }

    /// `sum += Σ factors[i] · row i`, over as many rows as there are factors.
    pub fn add_combination(&self, factors: &[f64], sum: &mut [f64]) {
        for (&factor, (columns, values)) in factors.iter().zip(self.rows()) {
            add_scaled(factor, columns, values, sum);
        }
    }

    /// The columns and the values, which the compiler then knows to be of one length.
    #[inline(always)]
    pub fn arrays(&self) -> (&[u32], &[f64]) {
        (&self.columns, &self.values[..self.columns.len()])
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        let values = &self.values[..self.columns.len()];
        self.starts.windows(2).map(move |ends| {
            let span = ends[0] as usize..ends[1] as usize;
            (&self.columns[span.clone()], &values[span])
        })
    }
}

/// The range that increasing `columns` cover, if it is long and has no gaps.
#[inline(always)]
pub(crate) fn as_run(columns: &[u32]) -> Option<Range<usize>> {
    let first = *columns.first()? as usize;
    let is_run = columns.len() >= SHORTEST_RUN
        && columns[columns.len() - 1] as usize + 1 == first + columns.len();
    is_run.then_some(first..first + columns.len())
}

// Most rows have one to three entries, for which a loop's own overhead would be most of the work.
#[inline(always)]
pub(crate) fn dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let at = |j: u32| x[j as usize];
    match (columns, values) {
        (&[i], &[a]) => a * at(i),
        (&[i, j], &[a, b]) => a * at(i) + b * at(j),
        (&[i, j, k], &[a, b, c]) => a * at(i) + b * at(j) + c * at(k),
        _ => {
            if let Some(run) = as_run(columns) {
                return math::dot(values, &x[run]);
            }
            let (values, mut sum) = (&values[..columns.len()], -0.0);
            for entry in 0..columns.len() {
                sum += values[entry] * at(columns[entry]);
            }
            sum
        }
    }
}

/// `sum[columns] += factor · values`, for increasing columns.
#[inline(always)]
pub(crate) fn add_scaled(factor: f64, columns: &[u32], values: &[f64], sum: &mut [f64]) {
    match (columns, values) {
        (&[i], &[a]) => sum[i as usize] += factor * a,
        (&[i, j], &[a, b]) => {
            sum[i as usize] += factor * a;
            sum[j as usize] += factor * b;
        }
        _ => {
            if let Some(run) = as_run(columns) {
                return math::add_scaled(factor, values, &mut sum[run]);
            }
            let values = &values[..columns.len()];
            for entry in 0..columns.len() {
                sum[columns[entry] as usize] += factor * values[entry];
            }
        }
    }
}

/// The entries of `left + factor · right`, on the union of the two increasing patterns.
pub(crate) fn combine(
    left: impl Iterator<Item = (u32, f64)>,
    factor: f64,
    right: impl Iterator<Item = (u32, f64)>,
) -> impl Iterator<Item = (u32, f64)> {
    let (mut left, mut right) = (left.peekable(), right.peekable());
    std::iter::from_fn(move || {
        let column = match (left.peek(), right.peek()) {
            (Some(l), Some(r)) => l.0.min(r.0),
            (Some(only), None) | (None, Some(only)) => only.0,
            (None, None) => return None,
        };
        let l = left.next_if(|e| e.0 == column).map_or(0.0, |e| e.1);
        let r = right.next_if(|e| e.0 == column).map_or(0.0, |e| e.1);
        Some((column, l + factor * r))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_has_one_sorted_place_for_each_column() {
        let (mut rows, mut places) = (SparseRows::default(), Vec::new());
        rows.push([(1, 5.0)]);
        rows.push_union(&[3, 0, 3, 2], &mut places, &mut [7; 4]);
        assert_eq!(rows.row(1).0, [0, 2, 3]);
        assert_eq!(places, [3, 1, 3, 2]);
    }

    #[test]
    fn combining_keeps_both_patterns() {
        let (left, right) = ([(0, 1.0), (2, 2.0)], [(1, 3.0), (2, 1.0)]);
        let sum: Vec<_> = combine(left.into_iter(), -2.0, right.into_iter()).collect();
        assert_eq!(sum, [(0, 1.0), (1, -6.0), (2, 0.0)]);
    }
}
