//! Path following for the sake of a bound: it ends as soon as the weights prove enough.

use super::bound::DualBound;
use super::data::Gp;
use super::path::Path;
use super::system::System;
use super::variables::Variables;
use crate::math::{dot, max_abs};

/// A relaxation that takes more steps than this is degenerate, and splitting it is cheaper.
const MOST_STEPS: usize = 60;
/// Nor is it worth going on after this many steps in which the error has not halved.
const PATIENCE: usize = 8;
/// Infeasibility is tested for when the weighted violation is this large, and again each time that
/// has grown by this factor. A weight below this share of its slack has no part in the proof.
const SUSPECT: f64 = 1.0;
const MORE_SUSPECT: f64 = 3.0;
const FAINT: f64 = 1.0;
/// Below this, rounding spoils the steps before they improve the bound.
const LEAST_Z: f64 = 1e-15;
/// A point shows how high the bound can go if it is feasible within this share of the tolerance.
const NEARLY_FEASIBLE: f64 = 0.01;
/// A cost this far below what is of use means that the GP is unbounded.
const LOST: f64 = 100.0;
/// Weights that seem to prove enough are tried once their residual is this small.
const PURIFIABLE: f64 = 0.01;
const PURIFICATIONS: usize = 1;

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
    /// Whether any feasible point may end a run whose bound would be useless.
    pub needs_no_point: bool,
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounded {
    /// The best that was proved: infinite if the GP is infeasible.
    pub bound: f64,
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
        let mut bound = f64::NEG_INFINITY;
        self.step.delta.copy_from_slice(&self.at.delta);
        let needs_purifying = dual.charge_for(&self.residuals.orthogonality) > tolerance;
        for pass in usize::from(needs_purifying)..=MOST_PURIFICATIONS {
            if pass > 0 {
                self.purify(gp, 1.0);
            }
            bound = bound.max(dual.on_objective(gp, &self.step.delta));
            if bound.is_finite() && dual.charge() <= tolerance {
                return bound;
            }
        }
        bound.max(dual.on_objective(gp, &self.at.delta))
    }

    /// Removes the residual of the weights in `step`, by changing each in proportion to its size.
    /// They are to balance `cost_share` times the cost.
    fn purify(&mut self, gp: &Gp, cost_share: f64) {
        let (System { kkt, step, .. }, weights) = (&mut self.system, &mut self.step.delta);
        let count = gp.exponents.len();
        kkt.weights[..gp.terms].copy_from_slice(&weights[..gp.terms]);
        kkt.weights[count..].fill(0.0);
        step.offsets.fill(0.0);
        if gp.has_objective {
            // The objective's weights keep their sum.
            kkt.weights[count] = -1.0 / weights[gp.objective()].iter().sum::<f64>();
        }
        step.force.iter_mut().zip(&gp.cost).for_each(|(force, cost)| *force = cost_share * cost);
        self.residuals.exponents.add_combination(&gp.exponents, weights, &mut step.force);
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

    /// Whether weights that are growing without limit have become a proof of infeasibility. They
    /// only double with each step, so the cost that they still balance is taken out of them.
    fn is_refuted(&mut self, gp: &Gp, dual: &mut DualBound) -> bool {
        let Variables { delta, s, .. } = &self.at;
        self.step.delta.copy_from_slice(delta);
        for (weight, s) in self.step.delta.iter_mut().zip(s) {
            *weight = if *weight > FAINT * s { *weight } else { 0.0 };
        }
        (0..MOST_PURIFICATIONS).any(|_| {
            self.purify(gp, 0.0);
            dual.refutes(gp, &self.step.delta)
        })
    }

    /// Raises `bound` to what the weights prove, as they are or, if that is not `good`, purified.
    fn prove(&mut self, gp: &Gp, dual: &mut DualBound, good: f64, bound: &mut f64) {
        self.step.delta.copy_from_slice(&self.at.delta);
        for pass in 0..=PURIFICATIONS {
            if pass > 0 {
                self.purify(gp, 1.0);
            }
            let proved = dual.on_objective(gp, &self.step.delta);
            if proved > *bound {
                *bound = proved;
                self.best.delta.copy_from_slice(&self.step.delta);
            }
            if *bound >= good {
                break;
            }
        }
        self.look(gp);
    }

    /// The weights behind the last finite bound.
    pub fn proof(&self) -> &[f64] {
        &self.best.delta
    }

    /// Follows the path from the current iterate while `go_on`, which is asked before each step.
    pub fn bound(
        &mut self,
        gp: &Gp,
        dual: &mut DualBound,
        wanted: Wanted,
        mut go_on: impl FnMut() -> bool,
    ) -> Bounded {
        let mut bound = f64::NEG_INFINITY;
        let (mut least_error, mut idle, mut suspect) = (f64::INFINITY, 0, SUSPECT);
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

            let is_near = steps > 0 && gap.max((value - lagrangian).abs()) <= tolerance;
            let is_past = lagrangian >= wanted.enough && dual_residual < PURIFIABLE;
            if is_near && value <= wanted.useless || value < wanted.useless - LOST {
                return Bounded { bound, is_settled: true };
            }
            if is_near || is_past || is_last {
                go_on();
                let good =
                    if is_past { wanted.enough } else { value.max(lagrangian) - 2.0 * tolerance };
                self.prove(gp, dual, good, &mut bound);
                if bound >= good {
                    return Bounded { bound, is_settled: true };
                }
            } else if steps > 0 && lagrangian - value > suspect {
                suspect = MORE_SUSPECT * (lagrangian - value);
                if go_on() && self.is_refuted(gp, dual) {
                    return Bounded { bound: f64::INFINITY, is_settled: true };
                }
                self.look(gp);
            } else if wanted.needs_no_point
                && value <= wanted.useless
                && self.residuals.accuracy(gp, &self.at).violation <= tolerance * NEARLY_FEASIBLE
            {
                return Bounded { bound, is_settled: true };
            }
            if is_last || !go_on() || !self.factor(gp, z) {
                break;
            }
            let target = self.predict(gp, z, 0.0, 0.1 * LEAST_Z);
            self.take_step(gp, z, target, 0.0, error);
        }
        Bounded { bound, is_settled: false }
    }
}
