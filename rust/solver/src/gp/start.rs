//! First iterates: from nothing, from a point, or from the answer to a nearby GP.

use super::data::Gp;
use super::path::Path;
use crate::fit;
use crate::math::{larger, log_sum_into_shares, max_abs};

/// Dual weights are sensitivities, which are mostly somewhat below 1.
const FIRST_Z: f64 = 0.3;
/// Weights that start too large take many steps to fall, so they start within this factor of the
/// objective's slope.
const SLOPE_MARGIN: f64 = 3.0;
/// A warm start backs off to a `z` of this share of the residuals that the change has caused.
const UPSET_SHARE: f64 = 0.1;

impl Path {
    /// Starts where the terms of each sum are most nearly equal and the constraints nearly tight.
    /// That point moves with the variables' units, so the whole solve is independent of them.
    pub fn start_cold(&mut self, gp: &Gp) {
        self.system.kkt.restart();
        self.system.kkt.weights[..gp.terms].fill(1.0);
        let constraints = gp.objective().end..gp.terms;
        for _ in 0..=fit::MOST_REFITS {
            self.fit(gp);
            self.residuals.evaluate(gp, &self.at.y);
            let logs = self.residuals.logs[constraints.clone()].iter().copied();
            if !fit::discount_remote(&mut self.system.kkt.weights[constraints.clone()], logs) {
                break;
            }
        }
        let anchored = self.anchor.centre.len();
        self.anchor.centre.copy_from_slice(&self.at.y[..anchored]);
        let z = FIRST_Z * (SLOPE_MARGIN * self.objective_slope(gp)).min(1.0);
        self.start_at_point(gp, z);
    }

    /// The most that the objective's logarithm changes with one `ln x`, if its terms are equal. The
    /// constraints' weights balance that, so they are small if it is.
    fn objective_slope(&mut self, gp: &Gp) -> f64 {
        let slopes = &mut self.residuals.orthogonality;
        slopes.copy_from_slice(&gp.cost);
        let share = 1.0 / gp.objective().len() as f64;
        for (j, a) in gp.objective().flat_map(|i| gp.exponents.entries(i)) {
            slopes[j as usize] += share * a.abs();
        }
        let slope = max_abs(slopes);
        if slope > 0.0 { slope } else { 1.0 }
    }

    /// Least squares on the logarithms of the terms, with the weights that the system holds.
    fn fit(&mut self, gp: &Gp) {
        let (system, count) = (&mut self.system, gp.exponents.len());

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
        fit::solve(&mut system.kkt, &mut system.step);
        self.at.y.copy_from_slice(&system.step.x);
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
        let z = z.max(warm_z(upsets.fold(0.0, larger), max_abs(&self.residuals.orthogonality)));
        for (delta, s) in at.delta.iter_mut().zip(&mut at.s) {
            [*delta, *s] = back_off(*delta, *s, z);
        }
    }
}

/// The `z` to back off to, for the largest weighted residual of a slack and that of orthogonality.
pub(super) fn warm_z(of_slacks: f64, of_orthogonality: f64) -> f64 {
    UPSET_SHARE * larger(UPSET_SHARE * of_orthogonality, of_slacks).min(1.0)
}

/// A weight and its slack with a product of at least `z`, for which the smaller does the growing.
#[inline(always)]
pub(super) fn back_off(delta: f64, s: f64, z: f64) -> [f64; 2] {
    let large = larger(larger(delta, s), z.sqrt());
    let moved = if delta < s { [z / large, large] } else { [large, z / large] };
    if delta * s < z { moved } else { [delta, s] }
}
