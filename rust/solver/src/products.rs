//! The products of sparse rows with a vector, planned once for rows of a fixed pattern.

use std::ops::Range;

use crate::math::{self, wide};
use crate::parallel;
use crate::schedule::Schedule;
use crate::sparse_rows::{SparseRows, add_scaled, dot};

/// Consecutive rows that have every column are taken as a dense block, from this many of each.
pub(crate) const LEAST_BLOCK: usize = 32;
/// A block has a part for each so many entries, which take far longer than waking a thread.
const ENTRIES_PER_PART: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
const MOST_PARTS: usize = 8;
/// Rows of a block that are read side by side, since one stream leaves the memory half idle. They lie
/// far apart, since streams that end after one row take twice as long.
const STREAMS: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Products {
    width: usize,
    blocks: Vec<Range<usize>>,
    /// The rows that are in no block.
    pub sparse: Schedule,
    spare: Vec<f64>,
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
        Self { width, blocks, sparse, spare: Vec::new() }
    }

    /// `products[i] = row i · x`
    pub fn multiply(&self, rows: &SparseRows, x: &[f64], products: &mut [f64]) {
        let (columns, values) = rows.arrays();
        self.sparse.map(
            products,
            #[inline(always)]
            |_, span| dot(&columns[span.clone()], &values[span], x),
        );
        for block in &self.blocks {
            let values = &values[rows.spans(block.clone())];
            multiply_block(values, &x[..self.width], &mut products[block.clone()]);
        }
    }

    /// `sum += Σ factors[i] · row i`
    pub fn add_combination(&mut self, rows: &SparseRows, factors: &[f64], sum: &mut [f64]) {
        let (columns, values) = rows.arrays();
        self.sparse.add_up(
            &mut sum[..self.width],
            &mut self.spare,
            #[inline(always)]
            |row, span, sum| add_scaled(factors[row], &columns[span.clone()], &values[span], sum),
        );
        for block in &self.blocks {
            let values = &values[rows.spans(block.clone())];
            combine_block(values, &factors[block.clone()], &mut sum[..self.width], &mut self.spare);
        }
    }
}

pub(crate) fn threads_for(block: &[f64]) -> usize {
    parallel::threads_for_jobs(block.len() / ENTRIES_PER_PART)
}

/// The rows in each part of a block. They depend on its size alone, and so does the order of any sum.
fn rows_per_part(block: &[f64], rows: usize) -> usize {
    rows.div_ceil((block.len() / ENTRIES_PER_PART).clamp(1, MOST_PARTS))
}

fn multiply_block(block: &[f64], x: &[f64], products: &mut [f64]) {
    let (width, share) = (x.len(), rows_per_part(block, products.len()));
    let parts = block.chunks(share * width).zip(products.chunks_mut(share));
    parallel::for_each(threads_for(block), parts, |(rows, products)| {
        wide(
            #[inline(always)]
            || {
                let (row, length) =
                    (|i: usize| &rows[i * width..][..width], products.len() / STREAMS);
                for i in 0..length {
                    let found = dots::<STREAMS>(std::array::from_fn(|k| row(k * length + i)), x);
                    (0..STREAMS).for_each(|k| products[k * length + i] = found[k]);
                }
                for i in STREAMS * length..products.len() {
                    products[i] = math::dot(row(i), x);
                }
            },
        );
    });
}

#[inline(always)]
fn dots<const N: usize>(rows: [&[f64]; N], x: &[f64]) -> [f64; N] {
    let (blocks, rest) = x.as_chunks::<4>();
    let rows: [_; N] = std::array::from_fn(|i| rows[i][..x.len()].as_chunks::<4>());
    let mut sums = [[0.0; 4]; N];
    for (place, x) in blocks.iter().enumerate() {
        for i in 0..N {
            let values = rows[i].0[place];
            sums[i] = std::array::from_fn(|lane| sums[i][lane] + values[lane] * x[lane]);
        }
    }
    std::array::from_fn(|i| sums[i].iter().sum::<f64>() + math::dot(rows[i].1, rest))
}

/// `sum += Σ factors[i] · row i`. Each part is first added up in `spare`, which is left zero.
fn combine_block(block: &[f64], factors: &[f64], sum: &mut [f64], spare: &mut Vec<f64>) {
    let (width, share) = (sum.len(), rows_per_part(block, factors.len()));
    let used = width * factors.len().div_ceil(share);
    spare.resize(used.max(spare.len()), 0.0);
    let parts = block.chunks(share * width).zip(factors.chunks(share)).zip(spare.chunks_mut(width));
    parallel::for_each(threads_for(block), parts, |((rows, factors), sum)| {
        wide(
            #[inline(always)]
            || {
                let term = |i: usize| (factors[i], &rows[i * width..][..width]);
                let sum = &mut sum[..width];
                let length = factors.len() / STREAMS;
                for i in 0..length {
                    let [(p, a), (q, b), (r, c), (s, d)] =
                        std::array::from_fn::<_, STREAMS, _>(|k| term(k * length + i));
                    for j in 0..width {
                        sum[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
                    }
                }
                for (factor, row) in (STREAMS * length..factors.len()).map(term) {
                    math::add_scaled(factor, row, sum);
                }
            },
        );
    });
    for part in spare[..used].chunks_mut(width) {
        math::add_scaled(1.0, part, sum);
        part.fill(0.0);
    }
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
        let mut plan = Products::new(&rows, width);
        assert_eq!(plan.blocks, [20..123, 201..count]);
        let numbers: Vec<f64> = (0..count).map(scatter).collect();
        let mut on = |threads| {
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
