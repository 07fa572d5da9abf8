//! Primal-dual path following on the GP dual, from an infeasible start.

use super::data::Gp;
use super::residuals::{Accuracy, Residuals};
use super::system::System;
use super::variables::Variables;
use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::halves;
use crate::math::{larger, max_abs};
use crate::settings::Backend;
use crate::status::Status;

/// The constraints are met this much more closely than the objective, since a violation buys cost.
pub(super) const VIOLATION_SHARE: f64 = 0.1;
/// Aiming at a gap much below the tolerance would only make the matrix worse conditioned.
pub(super) const GAP_SHARE: f64 = 0.3;
/// The share of the way to the boundary that a step goes: the more, the faster z is falling.
pub(super) const TO_BOUNDARY: [f64; 2] = [0.95, 0.9999];
/// A step is refined until its residual is this share of the iterate's own error.
const STEP_ACCURACY: f64 = 1e-2;
/// A step this short is given up for one that only centres.
const BLOCKED: f64 = 0.03;
/// When rounding ends progress, an iterate within this factor of the tolerance is still an answer.
const ACCEPTABLE_FACTOR: f64 = 20.0;
/// A term with this many times its share of the gap leaves its variables much less accurate than
/// the rest, which is worth one more step.
pub(super) const UNEVEN: f64 = 100.0;
/// Each `δ s` within this share of `z` counts as on the central path.
const CENTRAL: f64 = 0.05;
/// Beyond this distance in `ln x` from the start, no answer could be written as a double.
const RUNAWAY: f64 = 3000.0;
/// Weights this large suggest that the dual is unbounded, which is then tested.
const LARGE_WEIGHT: f64 = 1e3;
/// A run is given up after this many steps in which neither z nor the residuals have halved.
const PATIENCE: f64 = 30.0;
/// Keeps the matrix definite in directions that change no term.
pub(super) const LEAST_CURVATURE: f64 = 1e-14;

/// Where to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// At the optimum, to this relative error.
    Optimum(f64),
    /// On the central path at this `z`.
    Centre(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Reached,
    /// The weights are a proof.
    Infeasible,
    Stalled,
    Stopped(Status),
}

/// The workspace of the method, for GPs of one pattern.
#[derive(Clone)]
pub(crate) struct Path {
    pub at: Variables,
    pub anchor: Anchor,
    /// The most of the way to the boundary that a step may go.
    pub boldness: f64,
    /// The paper's α: one plain Newton step to `(1 - α) z` replaces the predictor and corrector.
    pub reduction: Option<f64>,
    /// Ends a run after this many steps, wherever it is.
    pub step_cap: Option<usize>,
    pub accuracy: Accuracy,
    pub(crate) residuals: Residuals,
    pub(crate) system: System,
    pub(super) step: Variables,
    pub(super) best: Variables,
    /// The change wanted in each `δ s`, over δ.
    changes: Vec<f64>,
    pull: Vec<f64>,
}

impl Path {
    pub fn new(gp: &Gp, backend: Backend, anchor: Anchor) -> Self {
        Self {
            at: Variables::new(gp),
            anchor,
            boldness: 1.0,
            reduction: None,
            step_cap: None,
            accuracy: Accuracy { gap: f64::NAN, violation: f64::NAN, dual_violation: f64::NAN },
            residuals: Residuals::new(gp),
            system: System::new(gp, backend),
            step: Variables::new(gp),
            best: Variables::new(gp),
            changes: vec![0.0; gp.terms],
            pull: vec![0.0; gp.variables],
        }
    }

    /// Takes exponents that have changed in value but not in pattern.
    pub fn load(&mut self, gp: &Gp) {
        self.system.load(gp);
    }

    /// Follows the path from the current iterate.
    pub fn follow(&mut self, gp: &Gp, goal: Goal, budget: &mut Budget) -> Ending {
        let (z_floor, tolerance) = match goal {
            Goal::Optimum(tolerance) => (0.0, tolerance),
            Goal::Centre(z_tol) => (z_tol, budget.settings.tolerance),
        };
        let least_z =
            if z_floor > 0.0 { z_floor } else { GAP_SHARE * tolerance / gp.terms.max(1) as f64 };
        let mut progress = Progress::new(PATIENCE / self.reduction.unwrap_or(1.0));
        let mut least_error = ACCEPTABLE_FACTOR * tolerance;
        let mut best = None;
        self.system.kkt.restart();

        for steps in 0.. {
            let z = self.look(gp);
            if z_floor > 0.0 {
                let is_near = steps > 0 && z <= (1.0 + CENTRAL) * z_floor;
                if is_near && self.residuals.is_central(gp, &self.at, z_floor, &self.pull, CENTRAL)
                {
                    return Ending::Reached;
                }
            } else if z * gp.terms as f64 <= ACCEPTABLE_FACTOR * tolerance {
                self.accuracy = self.residuals.accuracy(gp, &self.at);
                let Accuracy { gap, violation, dual_violation } = self.accuracy;
                let error = max_abs(&[gap, violation / VIOLATION_SHARE, dual_violation]);
                let is_even = || self.at.largest_product() * gp.terms as f64 <= UNEVEN * tolerance;
                if error <= tolerance && (least_error <= tolerance || is_even()) {
                    return Ending::Reached;
                }
                if error < least_error {
                    (least_error, best) = (error, Some(self.accuracy));
                    self.best.copy_from(&self.at);
                } else if best.is_some() {
                    progress.hurry();
                }
            }
            if self.step_cap == Some(steps) {
                return Ending::Reached;
            }
            let largest_weight = max_abs(&self.at.delta);
            if largest_weight > LARGE_WEIGHT
                && self.residuals.proves_infeasibility(gp, &self.at, tolerance)
            {
                return Ending::Infeasible;
            }
            if let Err(status) = budget.spend(steps, z, &self.at.y) {
                return Ending::Stopped(status);
            }

            let dual_residual = max_abs(&self.residuals.orthogonality);
            let is_lost = max_abs(&self.at.y[..self.anchor.centre.len()]) > RUNAWAY
                || largest_weight.is_infinite();
            if is_lost || progress.has_stalled(z + dual_residual) || !self.factor(gp, z) {
                break;
            }
            let target = match self.reduction {
                Some(alpha) => self.aim_at(((1.0 - alpha) * z).max(z_floor)),
                None => self.predict(gp, z, z_floor, least_z),
            };
            let error = (dual_residual + z).max(VIOLATION_SHARE * tolerance);
            self.take_step(gp, z, target, z_floor, error);
        }
        let Some(accuracy) = best else { return Ending::Stalled };
        self.accuracy = accuracy;
        self.at.copy_from(&self.best);
        Ending::Reached
    }

    /// Finds the residuals and the anchor's pull at the iterate, and returns its `z`.
    pub(super) fn look(&mut self, gp: &Gp) -> f64 {
        self.residuals.update(gp, &mut self.at);
        self.anchor.linearise(&self.at.y, &mut self.pull, &mut self.system.kkt.diagonal);
        self.at.z()
    }

    /// Moves towards `target`, from an iterate whose own error is `error`.
    pub(super) fn take_step(&mut self, gp: &Gp, z: f64, target: f64, z_floor: f64, error: f64) {
        let accuracy = STEP_ACCURACY * error;
        let mut alpha = self.correct(gp, z, target, accuracy);
        if alpha < BLOCKED {
            // The second-order terms can pin a pair to the boundary; a plain step frees it.
            self.residuals.update(gp, &mut self.at);
            let target = self.aim_at(z.max(z_floor));
            alpha = self.correct(gp, z, target, accuracy);
        }
        self.at.advance(&self.step, alpha);
    }

    pub(super) fn factor(&mut self, gp: &Gp, z: f64) -> bool {
        let (anchored, free) = self.system.kkt.diagonal.split_at_mut(self.anchor.centre.len());
        for curvature in anchored {
            *curvature = z * *curvature + LEAST_CURVATURE;
        }
        free.fill(LEAST_CURVATURE);
        for curvature in &mut self.system.kkt.diagonal[..gp.rest.len()] {
            *curvature += gp.damping;
        }
        self.system.factor(gp, &self.at)
    }

    fn set_force(&mut self, z: f64) {
        let forces = self.system.step.force.iter_mut().zip(&self.residuals.orthogonality);
        for ((force, residual), pull) in forces.zip(&self.pull) {
            *force = -residual - z * pull;
        }
    }

    /// Sets the changes that take every `δ s` to `z`, and returns it.
    fn aim_at(&mut self, z: f64) -> f64 {
        let pairs = [&self.at.delta[..], &self.at.s];
        halves::each(&mut self.changes, pairs, |change, [delta, s]| *change = z / delta - s);
        z
    }

    /// Tries the step to `z_floor`, and sets the changes for the real step from how that went.
    /// Returns the `z` that they aim at, which is at least `least`.
    pub(super) fn predict(&mut self, gp: &Gp, z: f64, z_floor: f64, least: f64) -> f64 {
        self.aim_at(z_floor);
        self.set_force(z_floor);
        self.system.solve(gp, &self.at, &self.residuals, &self.changes, None, &mut self.step);
        let alpha = self.at.distance_to_boundary(&self.step).min(1.0);
        let sigma =
            (self.at.z_after(&self.step, alpha) / z.max(f64::MIN_POSITIVE)).min(1.0).powi(3);
        let target = (sigma * z).max(least);

        // The real step will bend much as this one does: in each product δ s, and in ln(δ/λ).
        let (at, by, trust) = (&self.at, &self.step, alpha.sqrt());
        let known = [&at.delta[..], &at.s, &by.delta, &by.s];
        halves::each(&mut self.changes, known, |change, [delta, s, d_delta, d_s]| {
            *change = (target - trust * d_delta * d_s) / delta - s;
        });
        let slack = &mut self.residuals.slack[..gp.singles().start];
        halves::each(slack, [&at.delta, &by.delta], |residual, [delta, d_delta]| {
            *residual -= bend(alpha, d_delta / delta);
        });
        let growths = &self.system.step.multipliers[gp.exponents.len()..];
        let first = usize::from(gp.has_objective);
        self.system.sums.update(
            slack,
            #[inline(always)]
            |k, _, residuals| {
                let common = if k < first { 0.0 } else { bend(alpha, growths[k]) };
                for residual in residuals {
                    *residual += common;
                }
            },
        );
        target
    }

    /// Finds the step to `target`, refined to `accuracy`, and returns its length.
    fn correct(&mut self, gp: &Gp, z: f64, target: f64, accuracy: f64) -> f64 {
        self.set_force(target);
        self.system.solve(
            gp,
            &self.at,
            &self.residuals,
            &self.changes,
            Some(accuracy),
            &mut self.step,
        );
        let share = (1.0 - target / z).clamp(TO_BOUNDARY[0], TO_BOUNDARY[1]).min(self.boldness);
        let alpha = (share * self.at.distance_to_boundary(&self.step)).min(1.0);
        if (BLOCKED..1.0).contains(&alpha) && self.reduction.is_none() && self.boldness == 1.0 {
            return self.at.lengthen(&mut self.step, alpha, share, &mut self.changes);
        }
        alpha
    }
}

/// `(α r - ln(1 + α r)) / α`, in a form that stays mild when a weight grows manyfold.
#[inline(always)]
pub(super) fn bend(alpha: f64, r: f64) -> f64 {
    0.5 * alpha * r * r / (1.0 + 2.0 / 3.0 * alpha * larger(0.0, r))
}

/// Notices when a run no longer gets anywhere.
struct Progress {
    least: f64,
    idle: f64,
    patience: f64,
}

impl Progress {
    fn new(patience: f64) -> Self {
        Self { least: f64::INFINITY, idle: 0.0, patience }
    }

    fn has_stalled(&mut self, error: f64) -> bool {
        if error < 0.5 * self.least {
            (self.least, self.idle) = (error, 0.0);
        }
        self.idle += 1.0;
        self.idle > self.patience
    }

    /// With an acceptable answer in hand, a step that fails to improve it counts for many.
    fn hurry(&mut self) {
        self.idle += self.patience / 3.0;
    }
}
