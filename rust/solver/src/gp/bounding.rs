//! Path following for the sake of a bound: it ends as soon as the weights prove enough.

use super::bound::DualBound;
use super::data::Gp;
use super::path::Path;
use super::system::System;
use crate::math::{dot, max_abs};

/// A relaxation that takes more steps than this is degenerate, and splitting it is cheaper.
const MOST_STEPS: usize = 60;
/// Nor is it worth going on after this many steps in which the error has not halved.
const PATIENCE: usize = 8;
/// Weights this large suggest that the dual is unbounded, which is then tested.
const LARGE_WEIGHT: f64 = 1e3;
/// Below this, rounding spoils the steps before they improve the bound.
const LEAST_Z: f64 = 1e-15;
/// A point that breaks no constraint by more than this shows how high the bound can go.
const NEARLY_FEASIBLE: f64 = 1e-6;

/// Weights that must be zero take a few passes to get there. One this small is as good as zero.
const MOST_PURIFICATIONS: usize = 3;
const LEAST_WEIGHT: f64 = 1e-18;

/// What is wanted of a GP whose objective is its cost alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    /// A bound this high settles the matter.
    pub enough: f64,
    /// A bound this low is of no use.
    pub useless: f64,
    /// The bound may fall short of the optimum by this share of the way from there to `enough`,
    pub share: f64,
    /// but by no more than this.
    pub tolerance: f64,
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounded {
    /// The best that was proved: infinite if the GP is infeasible.
    pub bound: f64,
    /// What the last weights prove.
    pub last: f64,
    /// Whether the run got what was wanted.
    pub is_settled: bool,
}

impl Path {
    /// The bound that the weights of an optimum prove, which should be within about `tolerance`.
    ///
    /// Their residual of orthogonality is charged over the range of the doubles, which can cost a
    /// thousand times that. If it does, they are moved to where they have none.
    pub fn final_bound(&mut self, gp: &Gp, dual: &mut DualBound, tolerance: f64) -> f64 {
        dual.take_ranges(gp);
        let mut bound = dual.on_objective(gp, &self.at.delta);
        self.step.delta.copy_from_slice(&self.at.delta);
        for _ in 0..MOST_PURIFICATIONS {
            if bound.is_finite() && dual.charge <= tolerance {
                break;
            }
            self.purify(gp);
            bound = bound.max(dual.on_objective(gp, &self.step.delta));
        }
        bound
    }

    /// Removes the residual of the weights in `step`, by changing each in proportion to its size.
    fn purify(&mut self, gp: &Gp) {
        let (System { kkt, step, .. }, weights) = (&mut self.system, &mut self.step.delta);
        let count = gp.exponents.len();
        kkt.weights[..gp.terms].copy_from_slice(&weights[..gp.terms]);
        kkt.weights[count..].fill(0.0);
        step.offsets.fill(0.0);
        if gp.has_objective {
            // The objective's weights keep their sum.
            kkt.weights[count] = -1.0 / weights[gp.objective()].iter().sum::<f64>();
        }
        step.force.copy_from_slice(&gp.cost);
        gp.exponents.add_combination(weights, &mut step.force);
        step.force.iter_mut().for_each(|force| *force = -*force);
        kkt.diagonal.fill(LEAST_WEIGHT);
        kkt.restart();
        self.system.form_sums(gp);
        let System { kkt, step, .. } = &mut self.system;
        if !kkt.factor() {
            return;
        }
        kkt.solve(step);
        let common = if gp.has_objective { step.multipliers[count] } else { 0.0 };
        weights[gp.objective()].iter_mut().for_each(|weight| *weight *= 1.0 + common);
        for (i, (weight, change)) in weights.iter_mut().zip(&step.multipliers).enumerate() {
            *weight = if i < gp.terms { (*weight + change).max(0.0) } else { *weight + change };
        }
    }

    /// Follows the path from the current iterate while `go_on`, which is asked before each step.
    pub fn bound(
        &mut self,
        gp: &Gp,
        dual: &mut DualBound,
        wanted: Wanted,
        mut go_on: impl FnMut() -> bool,
    ) -> Bounded {
        let mut found =
            Bounded { bound: f64::NEG_INFINITY, last: f64::NEG_INFINITY, is_settled: true };
        let (mut least_error, mut idle) = (f64::INFINITY, 0);
        self.system.kkt.restart();
        for steps in 0.. {
            let z = self.look(gp);
            let (value, gap) = (dot(&gp.cost, &self.at.y), z * gp.terms as f64);
            let tolerance = (wanted.share * (wanted.enough - value).abs()).min(wanted.tolerance);
            let lagrangian = value - self.residuals.complementarity(gp, &self.at, 0);
            let dual_residual = max_abs(&self.residuals.orthogonality);
            let error = z + dual_residual;
            idle = if error < 0.5 * least_error { 0 } else { idle + 1 };
            least_error = if idle == 0 { error } else { least_error };
            let is_last = steps == MOST_STEPS || idle > PATIENCE || z < LEAST_Z;

            found.last = f64::NEG_INFINITY;
            if lagrangian >= wanted.enough || gap <= tolerance || is_last {
                found.last = dual.on_objective(gp, &self.at.delta);
                found.bound = found.bound.max(found.last);
            }
            if found.bound >= wanted.enough {
                return found;
            }
            if max_abs(&self.at.delta) > LARGE_WEIGHT && dual.refutes(gp, &self.at.delta) {
                return Bounded { bound: f64::INFINITY, ..found };
            }
            if value <= wanted.useless.max(found.bound + tolerance) {
                let violation = self.residuals.accuracy(gp, &self.at).violation;
                let is_close = lagrangian <= found.bound + tolerance && violation <= tolerance;
                if is_close || violation <= NEARLY_FEASIBLE {
                    return found;
                }
            }
            if is_last || !go_on() || !self.factor(gp, z) {
                break;
            }
            let target = self.predict(gp, z, 0.0, 0.1 * LEAST_Z);
            self.take_step(gp, z, target, 0.0, error);
        }
        Bounded { is_settled: false, ..found }
    }
}
