//! Refuses what would not fit in memory, as a `ModelError`.

use pyo3::prelude::*;
use signomial::memory::{Shortage, has_room};

pyo3::import_exception!(signomial._errors, ModelError);

/// What a solver takes for each term and each exponent, if its factor is sparse. A chain of
/// half a million terms was measured to take this much as an SP, and a fifth less as a GP.
const TERM_BYTES: f64 = 900.0;
const EXPONENT_BYTES: f64 = 150.0;

pub fn refusal(shortage: Shortage<'_>) -> PyErr {
    ModelError::new_err(shortage.to_string())
}

#[pyfunction]
pub fn require_memory(what: &str, bytes: f64, advice: &str) -> PyResult<()> {
    let shortage = Shortage { what, bytes, is_beyond_limit: false, advice };
    if has_room(bytes) { Ok(()) } else { Err(refusal(shortage)) }
}

pub fn solver_bytes(terms: usize, exponents: usize) -> f64 {
    TERM_BYTES * terms as f64 + EXPONENT_BYTES * exponents as f64
}

/// How many of `wanted` things of `each` bytes to make. They may take half of what is free.
pub fn count_that_fits(wanted: usize, each: f64) -> usize {
    let mut halves = std::iter::successors(Some(wanted), |&count| Some(count / 2));
    halves.find(|&count| has_room(2.0 * each * count as f64)).unwrap_or(0)
}
