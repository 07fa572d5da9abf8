//! The linear system behind every Newton step.
//!
//! Each method in this crate has a Newton matrix of the form `diag + Σ wⱼ vⱼ vⱼᵀ`, for sparse
//! vectors `vⱼ` of fixed pattern and weights of any sign. With multipliers `mⱼ`, a step solves
//!
//! ```text
//! diag · x + Σ mⱼ vⱼ = force        mⱼ = wⱼ (vⱼ · x + offsetⱼ)
//! ```
//!
//! An infinite weight makes `vⱼ · x + offsetⱼ = 0` an equality. Most vectors are *folded* into a
//! matrix the size of `x`. Equalities, and vectors long enough to fill a sparse factor, stay as
//! rows of a *border*.

mod assembly;
mod bisection;
mod blocked;
mod choice;
mod dense;
mod dissected;
mod front;
mod fronts;
mod multifrontal;
mod panel;
mod pattern;
mod precise;
mod ranking;
mod simplicial;
mod sparse;
#[cfg(test)]
mod tests;
mod tiled;
mod tree;

use std::ops::Range;

use crate::math::{add_scaled, larger, max_abs};
use crate::memory::{self, Grant};
use crate::products::Products;
use crate::schedule::Schedule;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;
use crate::{halt, halves};
use dense::Dense;
pub(crate) use precise::PreciseKkt;
use sparse::Sparse;

/// The least share by which the diagonal is raised: a few roundings, so that a pivot that
/// cancels to nothing comes out positive.
const LEAST_DAMPING: f64 = 1e-15;
/// Past this share the factor is too far from the matrix for refinement to mend it.
const MOST_DAMPING: f64 = 1e-7;
/// Crosses that range in a handful of factorisations.
const DAMPING_RISE: f64 = 30.0;
/// Stands in for the zero pivot of an equality, so that dependent equalities factor.
const EQUALITY_PIVOT: f64 = 1e-11;
/// Keeps the pivot `-1 / weight` of a weightless border row finite.
const LEAST_BORDER_WEIGHT: f64 = 1e-30;
/// Refinement gains several digits a pass or none at all.
const MOST_REFINEMENTS: usize = 4;

#[derive(Clone)]
#[allow(clippy::large_enum_variant)] // a box would cost every small solve an allocation
enum Factor {
    Dense(Dense),
    Sparse(Box<Sparse>),
}

/// A factor with its share of the memory. There is none after a halt, or in a copy that would not
/// fit; the next factorisation then tries to make it again.
struct Storage(Option<(Factor, Grant)>);

impl Clone for Storage {
    fn clone(&self) -> Self {
        let copy = |(factor, grant): &(Factor, Grant)| {
            memory::make_if_room(grant.bytes, || factor.clone())
        };
        Self(self.0.as_ref().and_then(copy))
    }
}

impl Storage {
    fn solve(&mut self, x: &mut [f64]) {
        match &mut self.0 {
            Some((Factor::Dense(dense), _)) => dense.solve(x),
            Some((Factor::Sparse(sparse), _)) => sparse.solve(x),
            None => x.fill(0.0),
        }
    }
}

/// The numbers that a back end assembles.
struct Parts<'a> {
    vectors: &'a SparseRows,
    /// All of them, but for some that are long enough for the panel.
    schedule: &'a Schedule,
    /// As in [`Kkt`].
    constant: usize,
    /// Zero for the vectors of the border.
    folded_weights: &'a [f64],
    border: &'a [u32],
    /// The diagonal of the variables, then of the border.
    diagonal: &'a [f64],
    damping: f64,
}

/// One right-hand side and its solution.
#[derive(Clone)]
pub(crate) struct Step {
    pub force: Vec<f64>,
    pub offsets: Vec<f64>,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Kkt {
    pub vectors: SparseRows,
    /// So many of the first vectors change only through `load`.
    pub constant: usize,
    pub weights: Vec<f64>,
    pub diagonal: Vec<f64>,
    plan: Products,
    border: Vec<u32>,
    folded_weights: Vec<f64>,
    pivots: Vec<f64>,
    damping: f64,
    factor: Storage,
    equalities: Range<usize>,
    backend: Backend,
    work: Vec<f64>,
    products: Vec<f64>,
}

impl Kkt {
    /// Analyses the pattern of `vectors`, of which those in `equalities` have infinite weight.
    pub fn new(n: usize, vectors: SparseRows, equalities: Range<usize>, backend: Backend) -> Self {
        let mut weights = vec![0.0; vectors.len()];
        weights[equalities.clone()].fill(f64::INFINITY);
        let mut kkt = Self {
            diagonal: vec![0.0; n],
            folded_weights: vec![0.0; vectors.len()],
            products: vec![0.0; vectors.len()],
            pivots: Vec::new(),
            work: Vec::new(),
            damping: LEAST_DAMPING,
            plan: Products::new(&vectors, n),
            vectors,
            constant: 0,
            weights,
            border: Vec::new(),
            factor: Storage(None),
            equalities,
            backend,
        };
        kkt.analyse();
        kkt
    }

    fn analyse(&mut self) {
        let n = self.diagonal.len();
        let (border, factor) =
            choice::choose(n, &self.vectors, &self.equalities, self.backend).unzip();
        (self.border, self.factor) = (border.unwrap_or_default(), Storage(factor));
        self.pivots.resize(n + self.border.len(), 0.0);
        self.work.resize(n + self.border.len(), 0.0);
    }

    /// Takes new values for the constant vectors.
    pub fn load(&mut self, values: &[f64]) {
        self.vectors.values[..values.len()].copy_from_slice(values);
        if let Some((Factor::Dense(dense), _)) = &mut self.factor.0 {
            dense.panel.ranking.forget_lengths();
        }
    }

    pub fn new_step(&self) -> Step {
        Step {
            force: vec![0.0; self.diagonal.len()],
            offsets: vec![0.0; self.weights.len()],
            x: vec![0.0; self.diagonal.len()],
            multipliers: vec![0.0; self.weights.len()],
        }
    }

    /// Factors the matrix with its diagonal raised by the share `damping`, and says whether that is
    /// positive definite (where the equalities hold). Only then may it be solved with.
    pub fn factor_damped(&mut self, damping: f64) -> bool {
        self.factor_counting(damping, true)
    }

    /// Factors a matrix whatever the signs of its pivots, so long as none is zero.
    pub fn factor_indefinite(&mut self) -> bool {
        self.factor_counting(LEAST_DAMPING, false)
    }

    fn factor_counting(&mut self, damping: f64, must_be_definite: bool) -> bool {
        if halt::noted().is_some() {
            return false;
        }
        if self.factor.0.is_none() {
            self.analyse();
        }
        let (variables, border) = self.pivots.split_at_mut(self.diagonal.len());
        variables.copy_from_slice(&self.diagonal);
        self.folded_weights.copy_from_slice(&self.weights);
        let mut negative = 0;
        for (pivot, &j) in border.iter_mut().zip(&self.border) {
            let weight = std::mem::take(&mut self.folded_weights[j as usize]);
            *pivot = if weight.is_infinite() {
                -EQUALITY_PIVOT * (damping / LEAST_DAMPING)
            } else {
                -1.0 / weight.abs().max(LEAST_BORDER_WEIGHT).copysign(weight)
            };
            negative += usize::from(*pivot < 0.0);
        }
        let parts = Parts {
            vectors: &self.vectors,
            schedule: &self.plan.sparse,
            constant: self.constant,
            folded_weights: &self.folded_weights,
            border: &self.border,
            diagonal: &self.pivots,
            damping,
        };
        let most = if must_be_definite { negative } else { usize::MAX };
        let found = match &mut self.factor.0 {
            Some((Factor::Dense(dense), _)) => dense.factor(&parts, most),
            Some((Factor::Sparse(sparse), _)) => sparse.factor(&parts, most),
            None => None,
        };
        found.is_some_and(|found| found == negative || !must_be_definite)
    }

    /// Factors a matrix that is positive semidefinite but for rounding, damping it as needed.
    pub fn factor(&mut self) -> bool {
        while !self.factor_damped(self.damping) {
            if self.damping >= MOST_DAMPING || halt::noted().is_some() {
                return false;
            }
            self.damping *= DAMPING_RISE;
        }
        true
    }

    /// Forgets the damping that earlier matrices needed.
    pub fn restart(&mut self) {
        self.damping = LEAST_DAMPING;
    }

    pub fn solve(&mut self, step: &mut Step) {
        let n = self.diagonal.len();
        let loads = [&self.folded_weights[..], &step.offsets];
        halves::each(&mut step.multipliers, loads, |m, [weight, offset]| *m = weight * offset);
        step.x.fill(0.0);
        self.work[..n].fill(0.0);
        self.plan.add_combination(&self.vectors, &step.multipliers, &mut self.work);
        for (work, force) in self.work.iter_mut().zip(&step.force) {
            *work = force - *work;
        }
        for (work, &j) in self.work[n..].iter_mut().zip(&self.border) {
            *work = -step.offsets[j as usize];
        }
        self.correct(step);
    }

    /// Solves a step whose offsets are all zero.
    pub fn solve_for_force(&mut self, step: &mut Step) {
        self.load_force(&step.force);
        step.x.fill(0.0);
        step.multipliers.fill(0.0);
        self.correct(step);
    }

    /// Solves for a force alone, and finds only `x`: the multipliers and the offsets are ignored.
    pub fn solve_for_x(&mut self, step: &mut Step) {
        self.load_force(&step.force);
        self.factor.solve(&mut self.work);
        step.x.copy_from_slice(&self.work[..self.diagonal.len()]);
    }

    fn load_force(&mut self, force: &[f64]) {
        let (variables, border) = self.work.split_at_mut(self.diagonal.len());
        variables.copy_from_slice(force);
        border.fill(0.0);
    }

    /// Improves a solution until its residual is below `tolerance` or stops falling. Working on
    /// the multipliers recovers the digits that folding large weights has lost.
    pub fn refine(&mut self, step: &mut Step, tolerance: f64) {
        let mut previous = f64::INFINITY;
        for _ in 0..MOST_REFINEMENTS {
            let residual = self.residual(step);
            if residual <= tolerance || residual > 0.5 * previous {
                return;
            }
            previous = residual;
            self.correct(step);
        }
    }

    /// Leaves of `step.x` the part that only `ridge`, the diagonal, resists: each pass shrinks the
    /// rest by the ridge over its curvature.
    pub fn project_on_null_space(&mut self, step: &mut Step, ridge: f64, passes: usize) {
        for _ in 0..passes {
            step.force.iter_mut().zip(&step.x).for_each(|(force, x)| *force = ridge * x);
            self.solve_for_x(step);
        }
    }

    fn residual(&mut self, step: &Step) -> f64 {
        let (top, bottom) = self.work.split_at_mut(self.diagonal.len());
        top.fill(0.0);
        self.plan.add_combination(&self.vectors, &step.multipliers, top);
        for j in 0..top.len() {
            top[j] = step.force[j] - self.pivots[j] * step.x[j] - top[j];
        }
        let mut largest = max_abs(top);
        for (work, &j) in bottom.iter_mut().zip(&self.border) {
            let (j, weight) = (j as usize, self.weights[j as usize]);
            let give = if weight == 0.0 { 0.0 } else { step.multipliers[j] / weight };
            *work = give - step.offsets[j] - self.vectors.dot(j, &step.x);
            largest = larger(largest, work.abs() * weight.abs().min(1.0));
        }
        largest
    }

    /// Adds to `step` the solution for the right-hand side in `work`.
    fn correct(&mut self, step: &mut Step) {
        self.factor.solve(&mut self.work);
        let (x, border) = self.work.split_at(self.diagonal.len());
        add_scaled(1.0, x, &mut step.x);
        self.plan.multiply(&self.vectors, x, &mut self.products);
        let changes = [&self.folded_weights[..], &self.products];
        halves::each(&mut step.multipliers, changes, |m, [weight, product]| *m += weight * product);
        for (change, &j) in border.iter().zip(&self.border) {
            step.multipliers[j as usize] += change;
        }
    }
}
