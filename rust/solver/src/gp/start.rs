//! First iterates: from nothing, from a point, or from the answer to a nearby GP.

use super::data::Gp;
use super::path::Path;
use crate::math::{larger, log_sum_into_shares, max_abs};

/// Far below the weight of any term, so that it only settles directions that change none.
const FIT_RIDGE: f64 = 1e-9;
/// A fit beyond this in `ln x` has followed a direction that the terms barely determine, and is
/// made again with a ridge that keeps it where doubles have room.
const FAR: f64 = 200.0;
const FIRM_RIDGE: f64 = 1e-2;
/// A term this far below its limit, in logs, is a remote bound that should not sway the fit.
const REMOTE: f64 = 8.0;
const MOST_REFITS: usize = 3;
/// Dual weights are sensitivities, which are mostly somewhat below 1.
const FIRST_Z: f64 = 0.3;
/// A warm start backs off to a `z` of this share of the residuals that the change has caused.
const UPSET_SHARE: f64 = 0.1;

impl Path {
    /// Starts where the terms of each sum are most nearly equal and the constraints nearly tight.
    /// That point moves with the variables' units, so the whole solve is independent of them.
    pub fn start_cold(&mut self, gp: &Gp) {
        self.system.kkt.restart();
        self.system.kkt.weights[..gp.terms].fill(1.0);
        for _ in 0..=MOST_REFITS {
            self.fit(gp, FIT_RIDGE);
            if max_abs(&self.at.y) > FAR {
                self.fit(gp, FIRM_RIDGE);
            }
            gp.evaluate(&self.at.y, &mut self.residuals.logs);
            let mut changed = false;
            for (weight, log) in self
                .system
                .kkt
                .weights
                .iter_mut()
                .zip(&self.residuals.logs)
                .take(gp.terms)
                .skip(gp.objective().end)
            {
                let wanted = if *log < -REMOTE { (1.0 / log).powi(2) } else { 1.0 };
                changed |= wanted < 0.1 * *weight || wanted > 10.0 * *weight;
                *weight = wanted;
            }
            if !changed {
                break;
            }
        }
        let anchored = self.anchor.centre.len();
        self.anchor.centre.copy_from_slice(&self.at.y[..anchored]);
        self.start_at_point(gp, FIRST_Z);
    }

    /// Least squares on the logarithms of the terms, with the weights that the system holds.
    fn fit(&mut self, gp: &Gp, ridge: f64) {
        let (system, count) = (&mut self.system, gp.exponents.len());
        system.step.force.fill(0.0);
        system.step.offsets[..count].copy_from_slice(&gp.log_coefficients);
        system.step.offsets[count..].fill(0.0);
        for sum in gp.sums().skip(usize::from(gp.has_objective)) {
            let share = (sum.len() as f64).ln();
            system.step.offsets[sum].iter_mut().for_each(|offset| *offset += share);
        }
        system.kkt.weights[count..].fill(0.0);
        if gp.has_objective {
            // The objective's terms are fitted to their own mean, whatever its units.
            system.kkt.weights[count] = -1.0 / gp.objective().len() as f64;
            system.step.offsets[count] = gp.log_coefficients[gp.objective()].iter().sum();
        }
        system.form_sums(gp);
        system.kkt.diagonal.fill(ridge);
        if system.kkt.factor() {
            system.kkt.solve(&mut system.step);
            self.at.y.copy_from_slice(&system.step.x);
        } else {
            self.at.y.fill(0.0);
        }
    }

    /// Chooses weights and slacks of about `δ s = z` for the current `y`.
    pub fn start_at_point(&mut self, gp: &Gp, z: f64) {
        let at = &mut self.at;
        for sum in gp.sums() {
            at.delta[sum.clone()].fill(1.0 / sum.len() as f64);
        }
        at.delta[gp.equalities()].fill(0.0);
        at.y0 = 0.0;
        self.residuals.update_slacks(gp, at);
        if gp.has_objective {
            at.y0 = -log_sum_into_shares(&mut self.residuals.logs[gp.objective()]);
            self.residuals.slack[gp.objective()].iter_mut().for_each(|slack| *slack -= at.y0);
            at.y0 -= 1.0;
        }
        for (s, exact) in at.s.iter_mut().zip(&self.residuals.slack) {
            *s = 1.0 + larger(0.0, *exact);
        }
        for i in gp.objective().end..gp.terms {
            at.delta[i] = z / at.s[i];
        }
    }

    /// Moves the last iterate far enough from the boundary to follow a changed GP, and to `z` at least.
    pub fn start_warm(&mut self, gp: &Gp, z: f64) {
        self.residuals.update(gp, &mut self.at);
        let at = &mut self.at;
        let upsets = at
            .delta
            .iter()
            .zip(&self.residuals.slack)
            .map(|(delta, residual)| delta.min(1.0) * residual.abs());
        let upset = upsets.fold(UPSET_SHARE * max_abs(&self.residuals.orthogonality), larger);
        let z = z.max(UPSET_SHARE * upset.min(1.0));
        for (delta, s) in at.delta.iter_mut().zip(&mut at.s) {
            if *delta * *s < z {
                let (small, large) = if *delta < *s { (delta, s) } else { (s, delta) };
                *large = large.max(z.sqrt());
                *small = z / *large;
            }
        }
    }
}
