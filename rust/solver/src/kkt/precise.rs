//! The same system in double-double arithmetic, for Newton's method on a written program.
//!
//! Folding squares the condition number. A line fitted to timestamps, or the balance of a trace
//! species, then leaves doubles no digit. A factor too costly for this falls back to doubles.

use qd::Quad;

use super::choice::LONG_VECTOR;
use super::pattern::Pattern;
use super::simplicial::{Entry, Simplicial};
use super::{Kkt, Step};
use crate::math::{dot, wide};
use crate::schedule::Schedule;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// The most multiply-adds that a factorisation may take: about 10 ms as a rule, and a second where
/// doubles have failed.
const MOST_WORK: [f64; 2] = [1e6, 1e8];
/// A few roundings of the diagonal, so that a matrix that is only singular counts as definite.
const FINE_DAMPING: f64 = 1e-29;
const PLAIN_DAMPING: f64 = 4e-15;

/// `diagonal + Σ weights[j] vⱼ vⱼᵀ`.
pub(crate) struct PreciseKkt {
    pub vectors: SparseRows,
    pub weights: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The last solution, and its product with each vector.
    pub x: Vec<f64>,
    pub products: Vec<f64>,
    factor: Factor,
}

enum Factor {
    Fine(Box<Fine>),
    Plain(Box<Kkt>, Step),
}

struct Fine {
    folded: Schedule,
    border: Vec<u32>,
    targets: Vec<u32>,
    diagonal_targets: Vec<u32>,
    ldl: Simplicial<Quad>,
    work: Vec<Quad>,
}

impl PreciseKkt {
    pub fn new(n: usize, vectors: SparseRows, backend: Backend, insists: bool) -> Self {
        let factor = Fine::new(n, &vectors, MOST_WORK[usize::from(insists)]).map_or_else(
            || {
                let kkt = Kkt::new(n, vectors.clone(), 0..0, backend);
                let step = kkt.new_step();
                Factor::Plain(Box::new(kkt), step)
            },
            |fine| Factor::Fine(Box::new(fine)),
        );
        let zeros = vec![0.0; vectors.len()];
        Self {
            weights: zeros.clone(),
            products: zeros,
            diagonal: vec![0.0; n],
            x: vec![0.0; n],
            vectors,
            factor,
        }
    }

    pub fn is_precise(&self) -> bool {
        matches!(self.factor, Factor::Fine(_))
    }

    /// Says whether the matrix is positive definite. Only then may it be solved with.
    pub fn factor(&mut self) -> bool {
        match &mut self.factor {
            Factor::Fine(fine) => wide(
                #[inline(always)]
                || fine.factor(&self.vectors, &self.weights, &self.diagonal),
            ),
            Factor::Plain(kkt, _) => {
                kkt.vectors.values.copy_from_slice(&self.vectors.values);
                kkt.weights.copy_from_slice(&self.weights);
                kkt.diagonal.copy_from_slice(&self.diagonal);
                kkt.factor_damped(PLAIN_DAMPING)
            }
        }
    }

    /// Solves for `force + Σ loads[j] vⱼ`, and returns the work that this does along the solution.
    pub fn solve(&mut self, force: &[f64], loads: &[f64]) -> f64 {
        match &mut self.factor {
            Factor::Fine(fine) => wide(
                #[inline(always)]
                || fine.solve(&self.vectors, force, loads, &mut self.x, &mut self.products),
            ),
            Factor::Plain(kkt, step) => {
                step.force.copy_from_slice(force);
                kkt.vectors.add_combination(loads, &mut step.force);
                kkt.solve(step);
                kkt.refine(step, 0.0);
                self.x.copy_from_slice(&step.x);
                for (j, &weight) in self.weights.iter().enumerate() {
                    self.products[j] = if weight == 0.0 {
                        kkt.vectors.dot(j, &step.x)
                    } else {
                        step.multipliers[j] / weight
                    };
                }
                dot(&step.force, &step.x)
            }
        }
    }
}

#[inline(always)]
fn product(a: f64, b: f64) -> Quad {
    Quad::from(a) * Quad::from(b)
}

impl Fine {
    fn new(n: usize, vectors: &SparseRows, most_work: f64) -> Option<Self> {
        let is_long = |j: &u32| vectors.span(*j as usize).len() > LONG_VECTOR;
        let border: Vec<u32> = (0..vectors.len() as u32).filter(is_long).collect();
        let work_of = |(columns, _): (&[u32], &[f64])| {
            (columns.len() * columns.len().min(LONG_VECTOR) / 2) as f64
        };
        if vectors.rows().map(work_of).sum::<f64>() > most_work {
            return None;
        }
        let mut pattern = Pattern::new(n, vectors, &border);
        let ordering = pattern.ordering();
        if ordering.work > most_work {
            return None;
        }
        let (ldl, place_of) = Simplicial::new(&pattern, ordering);
        let mut diagonal_targets = pattern.starts[..pattern.order()].to_vec();
        for target in pattern.targets.iter_mut().chain(&mut diagonal_targets) {
            *target = place_of[*target as usize];
        }
        let work = vec![Quad::ZERO; pattern.order()];
        Some(Self {
            folded: pattern.folded,
            border,
            targets: pattern.targets,
            diagonal_targets,
            ldl,
            work,
        })
    }

    #[inline(always)]
    fn factor(&mut self, vectors: &SparseRows, weights: &[f64], diagonal: &[f64]) -> bool {
        let entries = &mut self.ldl.entries;
        entries.fill(Quad::ZERO);
        let mut targets = self.targets.iter();
        for j in self.folded.numbers() {
            let values = vectors.row(j).1;
            for (last, &value) in values.iter().enumerate() {
                let scaled = product(weights[j], value);
                for (&value, &target) in values[..=last].iter().zip(&mut targets) {
                    entries[target as usize] += scaled * Quad::from(value);
                }
            }
        }
        // A vector of the border carries the root of its weight, so that any weight will do.
        let mut negative = 0;
        for (&j, &pivot) in self.border.iter().zip(&self.diagonal_targets[diagonal.len()..]) {
            let weight = weights[j as usize];
            for (&value, &target) in vectors.row(j as usize).1.iter().zip(&mut targets) {
                entries[target as usize] = product(weight.abs().sqrt(), value);
            }
            entries[pivot as usize] = Quad::from(if weight < 0.0 { 1.0 } else { -1.0 });
            negative += usize::from(weight >= 0.0);
        }
        for (&target, &added) in self.diagonal_targets.iter().zip(diagonal) {
            let entry = &mut entries[target as usize];
            *entry += Quad::from(added) + Quad::from(FINE_DAMPING * entry.0.abs());
        }
        self.ldl.factor(negative) == Some(negative)
    }

    #[inline(always)]
    fn solve(
        &mut self,
        vectors: &SparseRows,
        force: &[f64],
        loads: &[f64],
        x: &mut [f64],
        products: &mut [f64],
    ) -> f64 {
        let work = &mut self.work[..];
        work.fill(Quad::ZERO);
        work.iter_mut().zip(force).for_each(|(work, &force)| *work = Quad::from(force));
        for ((columns, values), &load) in vectors.rows().zip(loads).filter(|pair| *pair.1 != 0.0) {
            for (&j, &value) in columns.iter().zip(values) {
                work[j as usize] += product(load, value);
            }
        }
        let total = work[..x.len()].to_vec();
        self.ldl.solve(work);
        x.iter_mut().zip(&*work).for_each(|(x, work)| *x = work.0);
        for (product, (columns, values)) in products.iter_mut().zip(vectors.rows()) {
            let mut sum = Quad::ZERO;
            for (&j, &value) in columns.iter().zip(values) {
                sum = sum.add_accurate(work[j as usize] * Quad::from(value));
            }
            *product = sum.0;
        }
        total.iter().zip(&*work).map(|(force, x)| force.0 * x.0).sum()
    }
}

impl Entry for Quad {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;

    fn rounded(self) -> f64 {
        self.0
    }

    #[inline(always)]
    fn add_scaled(factor: Self, columns: &[u32], values: &[Self], sum: &mut [Self]) {
        for (&j, &value) in columns.iter().zip(values) {
            sum[j as usize] += factor * value;
        }
    }

    #[inline(always)]
    fn dot(columns: &[u32], values: &[Self], x: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for (&j, &value) in columns.iter().zip(values) {
            sum += value * x[j as usize];
        }
        sum
    }

    #[inline(always)]
    fn compute<R>(work: impl FnOnce() -> R) -> R {
        wide(work)
    }
}
