//! A geometric program in `y = ln x`.

use std::ops::Range;
use std::sync::Arc;

use crate::presolve::standard::{Kind, Standard};
use crate::sparse_rows::SparseRows;

/// Minimise `cost · y + ln Σ objective terms`, where each sum of terms and each single term is at
/// most 1 and each equality's term is 1. Term `i` is `exp(exponents[i] · y + log_coefficients[i])`.
#[derive(Clone, Debug)]
pub(crate) struct Gp {
    pub variables: usize,
    /// The objective's terms, the sums', the single terms, then the equalities.
    pub exponents: Arc<SparseRows>,
    pub log_coefficients: Vec<f64>,
    /// Offsets of the sums into the terms. The first sum is the objective's, if it has one.
    pub sum_starts: Vec<u32>,
    pub has_objective: bool,
    /// The number of terms, without the equalities.
    pub terms: usize,
    pub cost: Vec<f64>,
    /// Adds `damping / 2 · |y - rest|²` to the objective, over the length of `rest`.
    pub damping: f64,
    pub rest: Vec<f64>,
}

impl Gp {
    pub fn empty(variables: usize, capacity: &SparseRows) -> Self {
        let exponents = SparseRows::with_capacity(capacity.len(), capacity.entry_count());
        Self::of_terms(variables, Arc::new(exponents), Vec::with_capacity(capacity.len()))
    }

    fn of_terms(variables: usize, exponents: Arc<SparseRows>, log_coefficients: Vec<f64>) -> Self {
        Self {
            variables,
            exponents,
            log_coefficients,
            sum_starts: vec![0],
            has_objective: false,
            terms: 0,
            cost: vec![0.0; variables],
            damping: 0.0,
            rest: Vec::new(),
        }
    }

    /// The terms are those of a standard form with no Q, less an objective of one term.
    pub fn new(standard: &Standard) -> Self {
        let objective = standard.rows[0].p();
        let skipped = usize::from(objective.len() == 1);
        let exponents = if skipped == 0 {
            Arc::clone(&standard.exponents)
        } else {
            Arc::new(standard.exponents.part(skipped..standard.exponents.len()))
        };
        let log_coefficients = standard.log_coefficients[skipped..].to_vec();
        let mut gp = Self::of_terms(standard.variables, exponents, log_coefficients);
        gp.has_objective = objective.len() > 1;
        if objective.len() == 1 {
            standard.exponents.add_row(0, 1.0, &mut gp.cost);
        }
        let sums =
            &standard.rows[usize::from(!gp.has_objective)..standard.rows_of(Kind::Posynomial).end];
        gp.sum_starts.extend(sums.iter().map(|row| row.end - skipped as u32));
        gp.terms = gp.exponents.len() - standard.rows_of(Kind::MonomialEquality).len();
        gp
    }

    pub fn exponents_mut(&mut self) -> &mut SparseRows {
        Arc::make_mut(&mut self.exponents)
    }

    pub fn push(&mut self, exponents: impl IntoIterator<Item = (u32, f64)>, log_coefficient: f64) {
        self.exponents_mut().push(exponents);
        self.log_coefficients.push(log_coefficient);
    }

    /// Makes a sum of the terms pushed since the last one.
    pub fn end_sum(&mut self) {
        self.sum_starts.push(self.exponents.len() as u32);
    }

    pub fn sum_count(&self) -> usize {
        self.sum_starts.len() - 1
    }

    pub fn sum(&self, k: usize) -> Range<usize> {
        self.sum_starts[k] as usize..self.sum_starts[k + 1] as usize
    }

    #[inline]
    pub fn sums(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.sum_starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    pub fn objective(&self) -> Range<usize> {
        0..self.sum_starts[usize::from(self.has_objective)] as usize
    }

    pub fn singles(&self) -> Range<usize> {
        self.sum_starts[self.sum_count()] as usize..self.terms
    }

    pub fn equalities(&self) -> Range<usize> {
        self.terms..self.exponents.len()
    }
}
