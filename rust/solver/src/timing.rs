//! For the benchmarks, which compare one kernel with BLAS. Not a stable interface.

use std::time::{Duration, Instant};

use crate::kkt::Kkt;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// The time to form and factor the Newton matrix of dense exponents, given row after row.
pub fn newton_matrix(exponents: &[f64], variables: usize) -> Duration {
    let mut vectors = SparseRows::default();
    for row in exponents.chunks_exact(variables.max(1)) {
        vectors.push((0..).zip(row.iter().copied()));
    }
    let mut kkt = Kkt::new(variables, vectors, 0..0, Backend::Automatic);
    kkt.weights.fill(1.0);
    kkt.diagonal.fill(1.0);
    // As in every step of a solve but the first, the buffers have been touched before.
    kkt.factor();
    let start = Instant::now();
    kkt.factor();
    start.elapsed()
}
