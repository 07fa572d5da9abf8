//! The products of sparse rows with a vector, planned once for rows of a fixed pattern.

use std::ops::Range;

use crate::math::{self, wide};
use crate::parallel;
use crate::schedule::Schedule;
use crate::sparse_rows::{SparseRows, add_scaled, dot};

/// Consecutive rows that have every column are taken as a dense block, from this many of each.
pub(crate) const LEAST_BLOCK: usize = 32;
/// A block gets a thread for each so many entries, which take far longer than starting one.
const ENTRIES_PER_THREAD: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
/// Rows of a block that are read side by side, since one stream leaves the memory half idle.
const STREAMS: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Products {
    width: usize,
    blocks: Vec<Range<usize>>,
    /// The rows that are in no block.
    pub sparse: Schedule,
}

impl Products {
    pub fn new(rows: &SparseRows, width: usize) -> Self {
        let mut blocks: Vec<Range<usize>> = Vec::new();
        if width >= LEAST_BLOCK {
            for row in (0..rows.len()).filter(|&row| rows.span(row).len() == width) {
                match blocks.last_mut() {
                    Some(block) if block.end == row => block.end += 1,
                    _ => blocks.push(row..row + 1),
                }
            }
            blocks.retain(|block| block.len() >= LEAST_BLOCK);
        }
        let sparse = Schedule::of_some(&rows.starts, |row| {
            let next = blocks.partition_point(|block| block.end <= row);
            blocks.get(next).is_none_or(|block| row < block.start)
        });
        Self { width, blocks, sparse }
    }

    /// `products[i] = row i · x`
    pub fn multiply(&self, rows: &SparseRows, x: &[f64], products: &mut [f64]) {
        let (columns, values) = rows.arrays();
        self.sparse.for_each(
            #[inline(always)]
            |row, span| products[row] = dot(&columns[span.clone()], &values[span], x),
        );
        for block in &self.blocks {
            let values = &values[rows.spans(block.clone())];
            multiply_block(values, &x[..self.width], &mut products[block.clone()]);
        }
    }

    /// `sum += Σ factors[i] · row i`
    pub fn add_combination(&self, rows: &SparseRows, factors: &[f64], sum: &mut [f64]) {
        let (columns, values) = rows.arrays();
        self.sparse.for_each(
            #[inline(always)]
            |row, span| add_scaled(factors[row], &columns[span.clone()], &values[span], sum),
        );
        for block in &self.blocks {
            let values = &values[rows.spans(block.clone())];
            combine_block(values, &factors[block.clone()], &mut sum[..self.width]);
        }
    }
}

pub(crate) fn threads_for(block: &[f64]) -> usize {
    let useful = block.len() / ENTRIES_PER_THREAD;
    if useful > 1 { useful.min(parallel::threads()) } else { 1 }
}

/// Each thread takes some of the rows.
fn multiply_block(block: &[f64], x: &[f64], products: &mut [f64]) {
    let (width, threads) = (x.len(), threads_for(block));
    let share = products.len().div_ceil(threads);
    let jobs = block.chunks(share * width).zip(products.chunks_mut(share));
    parallel::for_each(threads, jobs, |(rows, products)| {
        wide(
            #[inline(always)]
            || {
                let (groups, rest) = products.as_chunks_mut::<STREAMS>();
                let mut rows = rows.chunks_exact(STREAMS * width);
                for (products, rows) in groups.iter_mut().zip(&mut rows) {
                    *products = dots(rows, x);
                }
                for (product, row) in rest.iter_mut().zip(rows.remainder().chunks_exact(width)) {
                    [*product] = dots(row, x);
                }
            },
        );
    });
}

/// The products with `N` consecutive rows, each summed in the same order whatever `N` is.
#[inline(always)]
fn dots<const N: usize>(rows: &[f64], x: &[f64]) -> [f64; N] {
    let (blocks, rest) = x.as_chunks::<4>();
    let rows: [_; N] = std::array::from_fn(|i| rows[i * x.len()..][..x.len()].as_chunks::<4>());
    let mut sums = [[0.0; 4]; N];
    for (place, x) in blocks.iter().enumerate() {
        for i in 0..N {
            let values = rows[i].0[place];
            sums[i] = std::array::from_fn(|lane| sums[i][lane] + values[lane] * x[lane]);
        }
    }
    std::array::from_fn(|i| sums[i].iter().sum::<f64>() + math::dot(rows[i].1, rest))
}

/// `sum += Σ factors[i] · row i`. Each thread takes some of the columns,
/// so that the order of every sum is the same.
pub(crate) fn combine_block(block: &[f64], factors: &[f64], sum: &mut [f64]) {
    let (width, threads) = (sum.len(), threads_for(block));
    let share = width.div_ceil(threads);
    parallel::for_each(threads, sum.chunks_mut(share).enumerate(), |(part, sum)| {
        let length = sum.len();
        let row = |i: usize| &block[i * width + part * share..][..length];
        wide(
            #[inline(always)]
            || {
                let (groups, rest) = factors.as_chunks::<STREAMS>();
                for (first, &[p, q, r, s]) in (0..).step_by(STREAMS).zip(groups) {
                    let (a, b, c, d) = (row(first), row(first + 1), row(first + 2), row(first + 3));
                    for j in 0..length {
                        sum[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
                    }
                }
                for (i, &factor) in (factors.len() - rest.len()..).zip(rest) {
                    math::add_scaled(factor, row(i), sum);
                }
            },
        );
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{max_abs, scatter};

    #[test]
    fn planned_products_are_the_plain_ones_and_the_same_on_any_threads() {
        let (width, count, mut rows) = (45, 300, SparseRows::default());
        for i in 0..count {
            let length = if (20..123).contains(&i) || i > 200 { width } else { i % (width + 1) };
            rows.push((width - length..width).map(|j| (j as u32, scatter(i * width + j))));
        }
        let plan = Products::new(&rows, width);
        assert_eq!(plan.blocks, [20..123, 201..count]);
        let numbers: Vec<f64> = (0..count).map(scatter).collect();
        let on = |threads| {
            let _allowance = parallel::Allowance::new(threads);
            let (mut products, mut sum) = (vec![0.0; count], vec![1.0; width]);
            plan.multiply(&rows, &numbers, &mut products);
            plan.add_combination(&rows, &numbers, &mut sum);
            [products, sum].concat()
        };
        assert_eq!(on(1), on(3));

        let mut errors = [vec![0.0; count], vec![1.0; width]].concat();
        rows.multiply(&numbers, &mut errors[..count]);
        rows.add_combination(&numbers, &mut errors[count..]);
        math::add_scaled(-1.0, &on(1), &mut errors);
        assert!(max_abs(&errors) < 1e-12);
    }
}
