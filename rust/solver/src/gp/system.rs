//! The Newton equations of the GP dual, reduced to a system the size of the variables.
//!
//! The dual's Hessian is diagonal plus rank one in each sum, so δ and s can be eliminated. With
//! `d = δ / (1 + s)`, each term adds `d a aᵀ` and each sum adds `u uᵀ / ρ`, where `u = Σ d a` and
//! `ρ = Σ d s` (`-Σ d` for the objective). A single term adds `(δ / s) a aᵀ`.

use super::data::Gp;
use super::residuals::Residuals;
use super::variables::Variables;
use crate::kkt::{Kkt, Step};
use crate::math::{self, dot, wide};
use crate::products::{LEAST_BLOCK, threads_for};
use crate::schedule::Schedule;
use crate::settings::Backend;
use crate::sparse_rows::{SparseRows, add_scaled};
use crate::{halves, parallel};

#[derive(Clone)]
pub(crate) struct System {
    /// Its vectors are the GP's terms and equalities, then each sum's `u`.
    pub kkt: Kkt,
    pub step: Step,
    /// For each exponent of a term in a sum, its place in that sum's `u`.
    places: Vec<u32>,
    /// For the terms that are in sums, and for the sums.
    summed: Schedule,
    pub(super) sums: Schedule,
}

impl System {
    pub fn new(gp: &Gp, backend: Backend) -> Self {
        let summed = gp.exponents.spans(0..gp.singles().start).len();
        let rows = gp.exponents.len() + gp.sum_count();
        let mut vectors = SparseRows::with_capacity(
            rows,
            gp.exponents.entry_count() + summed.min(gp.variables * gp.sum_count()),
        );
        vectors.append(&gp.exponents, 0..gp.exponents.len());
        let mut places = Vec::new();
        if has_dense_sums(gp) {
            gp.sums().for_each(|_| vectors.push((0..gp.variables as u32).map(|j| (j, 0.0))));
        } else {
            places.reserve_exact(summed);
            let mut scratch = vec![0; gp.variables];
            for sum in gp.sums() {
                let columns = &gp.exponents.columns[gp.exponents.spans(sum)];
                vectors.push_union(columns, &mut places, &mut scratch);
            }
        }
        let mut kkt = Kkt::new(gp.variables, vectors, gp.equalities(), backend);
        kkt.constant = gp.exponents.len();
        let summed = Schedule::of(&gp.exponents.starts[..=gp.singles().start]);
        Self { step: kkt.new_step(), kkt, places, summed, sums: Schedule::of(&gp.sum_starts) }
    }

    /// Takes exponents that have changed in value but not in pattern.
    pub fn load(&mut self, gp: &Gp) {
        self.kkt.load(&gp.exponents.values);
    }

    /// Sets each sum's `u` from the terms' weights.
    pub fn form_sums(&mut self, gp: &Gp) {
        let (d, values) = (&self.kkt.weights[..], &mut self.kkt.vectors.values[..]);
        values[gp.exponents.entry_count()..].fill(0.0);
        if has_dense_sums(gp) {
            let (n, (exponents, sums)) =
                (gp.variables, values.split_at_mut(gp.exponents.entry_count()));
            let sums = sums.chunks_exact_mut(n).zip(gp.sums());
            let threads = threads_for(&exponents[..n * gp.singles().start]);
            return parallel::for_each(threads, sums, |(u, sum)| {
                wide(
                    #[inline(always)]
                    || sum.for_each(|i| math::add_scaled(d[i], &exponents[n * i..], u)),
                );
            });
        }
        let (places, exponents) = (&self.places[..], &gp.exponents.values[..self.places.len()]);
        self.summed.for_each(
            #[inline(always)]
            |i, span| add_scaled(d[i], &places[span.clone()], &exponents[span], values),
        );
    }

    /// Factors the matrix at an iterate. The caller has set the diagonal.
    pub fn factor(&mut self, gp: &Gp, at: &Variables) -> bool {
        let (d, inverse_rho) = self.kkt.weights.split_at_mut(gp.exponents.len());
        for (terms, offset) in [(0..gp.singles().start, 1.0), (gp.singles(), 0.0)] {
            let pairs = [&at.delta[terms.clone()], &at.s[terms.clone()]];
            halves::each(&mut d[terms], pairs, |d, [delta, s]| *d = delta / (offset + s));
        }
        self.sums.map(
            inverse_rho,
            #[inline(always)]
            |_, sum| 1.0 / dot(&d[sum.clone()], &at.s[sum]),
        );
        if gp.has_objective {
            inverse_rho[0] = -1.0 / d[gp.objective()].iter().sum::<f64>();
        }
        self.form_sums(gp);
        self.kkt.factor()
    }

    /// The step that removes the residuals and changes each `δ s` by `changes · δ`.
    /// The caller has set the force; the solve is refined to `tolerance`, if there is one.
    pub fn solve(
        &mut self,
        gp: &Gp,
        at: &Variables,
        residuals: &Residuals,
        changes: &[f64],
        tolerance: Option<f64>,
        step: &mut Variables,
    ) {
        let count = gp.exponents.len();
        let (offsets, sum_offsets) = self.step.offsets.split_at_mut(count);
        halves::each(offsets, [changes, &residuals.slack], |offset, [change, residual]| {
            *offset = change - residual;
        });
        offsets[gp.equalities()].copy_from_slice(&residuals.logs[gp.equalities()]);
        let d = &self.kkt.weights[..count];
        self.sums.map(
            sum_offsets,
            #[inline(always)]
            |_, sum| dot(&d[sum.clone()], &offsets[sum]),
        );
        if gp.has_objective {
            sum_offsets[0] -= residuals.normality;
        }
        self.kkt.solve(&mut self.step);
        if let Some(tolerance) = tolerance {
            self.kkt.refine(&mut self.step, tolerance);
        }

        // A sum's multiplier is the relative change of its λ, or for the objective the change of y0.
        let (multipliers, growths) = self.step.multipliers.split_at(count);
        step.y.copy_from_slice(&self.step.x);
        step.y0 = if gp.has_objective { growths[0] } else { 0.0 };
        let (d, summed) = (&self.kkt.weights[..count], gp.singles().start);
        step.delta[summed..].copy_from_slice(&multipliers[summed..]);
        self.sums.update(
            &mut step.delta,
            #[inline(always)]
            |k, sum, by| {
                for ((by, own), d) in by.iter_mut().zip(&multipliers[sum.clone()]).zip(&d[sum]) {
                    *by = own + growths[k] * d;
                }
            },
        );
        let known = [changes, &at.s, &step.delta, &at.delta];
        halves::each(&mut step.s, known, |ds, [change, s, by, delta]| {
            *ds = change - s * by / delta;
        });
    }
}

/// Whether every term in a sum has every variable, so that each sum is a dense block.
fn has_dense_sums(gp: &Gp) -> bool {
    let (n, summed) = (gp.variables, gp.singles().start);
    n >= LEAST_BLOCK && gp.exponents.spans(0..summed).len() == n * summed
}
