//! The merit function's quadratic model at a point, and the directions that it gives.

use super::curvature::Curvature;
use super::merit::Merit;
use crate::local::penalty::Tangent;
use crate::local::point::{Objective, Point};
use crate::math::{dot, max_abs, scatter};
use crate::presolve::standard::Standard;
use crate::settings::Backend;

/// A few roundings of the diagonal, so that a matrix that is only singular counts as definite.
const ROUNDING: f64 = 4e-15;
/// The shift is a share of the concave curvature: at 1 the model is about as convex as a
/// condensation. It is found by trial, starting from the last one that worked.
const FIRST_SHIFT: f64 = 1e-3;
const LEAST_SHIFT: f64 = 1e-9;
const MOST_SHIFT: f64 = 1e6;
const SHIFT_FACTOR: f64 = 3.0;
/// After a shift above this, trying none would waste a factorisation.
const STUBBORN_SHIFT: f64 = 1e-2;
/// Negative curvature below this share is rounding, or a flat direction.
const FLAT_SHIFT: f64 = 1e-6;
/// A step is refined until its residual is this share of the barrier's own forces.
const STEP_ACCURACY: f64 = 1e-2;
/// Each pass of inverse iteration at least halves what is not the most negative direction.
const SADDLE_PASSES: usize = 12;
/// Enough for a row that is met only at a tangent, or in a limit, where convergence is linear.
const MOST_PROJECTIONS: usize = 60;
const PROJECTION_RIDGE: f64 = 1e-13;
/// If what was added to the diagonal bears this much of a unit force, the model itself is flat.
const PROPPED: f64 = 0.3;
/// A point that a unit force moves further than this, in `ln x`, may be an inflection.
const SOFT: f64 = 1e3;

#[derive(Clone)]
pub(super) struct Direction {
    pub objective: Objective,
    pub tangents: Vec<Tangent>,
    /// The objective's is 1.
    pub multipliers: Vec<f64>,
    /// The change in `y`, and the change in each row that the model expects of it.
    pub step: Vec<f64>,
    pub changes: Vec<f64>,
    /// Twice the fall in merit that the model expects of the step.
    pub decrement: f64,
    /// Added to the diagonal to shorten the step: the same for each variable, and a share of each
    /// variable's own curvature.
    pub damping: f64,
    pub restraint: f64,
    shift: f64,
    curvature: Curvature,
    /// The usual curvature, while the exact one stands in for it.
    set_aside: Option<Box<Curvature>>,
    backend: Backend,
    gradient: Vec<f64>,
    pull: Vec<f64>,
    pull_curvature: Vec<f64>,
}

impl Direction {
    pub fn new(standard: &Standard, point: &Point, backend: Backend) -> Self {
        let (n, rows) = (standard.variables, standard.rows.len());
        Self {
            objective: point.objective(None),
            tangents: vec![Tangent { slope: 1.0, ..Tangent::default() }; rows],
            multipliers: vec![1.0; rows],
            step: vec![0.0; n],
            changes: vec![0.0; rows],
            decrement: 0.0,
            damping: 0.0,
            restraint: 0.0,
            shift: 0.0,
            curvature: Curvature::new(standard, backend, true),
            set_aside: None,
            backend,
            gradient: vec![0.0; n],
            pull: vec![0.0; n],
            pull_curvature: vec![0.0; n],
        }
    }

    pub fn restart(&mut self) {
        (self.damping, self.restraint, self.shift) = (0.0, 0.0, 0.0);
        if let Some(usual) = self.set_aside.take() {
            self.curvature = *usual;
        }
    }

    /// Uses the exact curvature until the next restart. Says whether that is a change.
    pub fn make_exact(&mut self, standard: &Standard) -> bool {
        let was_convexified = self.curvature.is_convexified();
        if was_convexified {
            let exact = Curvature::new(standard, self.backend, false);
            self.set_aside = Some(Box::new(std::mem::replace(&mut self.curvature, exact)));
        }
        was_convexified
    }

    pub fn linearise(&mut self, standard: &Standard, point: &Point, merit: &mut Merit) {
        self.objective = point.objective(merit.log_scale);
        for k in 1..standard.rows.len() {
            self.tangents[k] = merit.penalties[k].tangent(point.value(k));
            self.multipliers[k] = merit.penalties[k].multiplier();
        }
        self.curvature.set_gradients(standard, point, &self.objective);
        self.curvature.set_weights(
            standard,
            point,
            &self.objective,
            &self.multipliers,
            &self.tangents,
        );
        merit.anchor.linearise(&point.y, &mut self.pull, &mut self.pull_curvature);
        self.curvature.combine_gradients(|k| self.tangents[k].slope, &mut self.gradient);
        crate::math::add_scaled(merit.z, &self.pull, &mut self.gradient);
    }

    /// Factors the model, with the least shift found that makes it convex.
    pub fn factor(&mut self, z: f64) -> bool {
        let eased = if self.shift > 0.0 {
            (self.shift / SHIFT_FACTOR).max(LEAST_SHIFT)
        } else {
            FIRST_SHIFT
        };
        self.shift = if self.shift > STUBBORN_SHIFT { eased } else { 0.0 };
        while self.shift <= MOST_SHIFT {
            let Curvature { kkt, concavity, convexity, .. } = &mut self.curvature;
            for j in 0..kkt.diagonal.len() {
                kkt.diagonal[j] = z * self.pull_curvature[j]
                    + self.damping
                    + self.restraint * (convexity[j] + concavity[j])
                    + self.shift * (concavity[j] + z);
            }
            // Past a shift of 1 the trouble is more likely rounding than curvature.
            if kkt.factor_damped(ROUNDING * self.shift.max(1.0).powi(2)) {
                return true;
            }
            self.shift = if self.shift == 0.0 { eased } else { self.shift * SHIFT_FACTOR };
        }
        false
    }

    pub fn find_newton_step(&mut self, z: f64) {
        let Curvature { kkt, step, .. } = &mut self.curvature;
        step.force.iter_mut().zip(&self.gradient).for_each(|(force, gradient)| *force = -gradient);
        kkt.solve_for_force(step);
        kkt.refine(step, STEP_ACCURACY * z);
        self.adopt(1.0);
        self.decrement = -dot(&self.gradient, &self.step);
    }

    /// If the model has negative curvature, makes the step a unit one along it, and returns it.
    pub fn find_way_off_saddle(&mut self, z: f64) -> Option<f64> {
        if self.shift <= FLAT_SHIFT {
            return None;
        }
        let Curvature { kkt, step, concavity, .. } = &mut self.curvature;
        step.x.iter_mut().enumerate().for_each(|(j, x)| *x = scatter(j));
        let shifted = |j: usize, x: f64| self.shift * (concavity[j] + z) * x;
        let mut curvature = 0.0;
        for _ in 0..SADDLE_PASSES {
            (0..step.x.len()).for_each(|j| step.force[j] = shifted(j, step.x[j]));
            kkt.solve_for_x(step);
            let length = max_abs(&step.x);
            let own = step.x.iter().enumerate().map(|(j, &x)| x * (step.force[j] - shifted(j, x)));
            curvature = own.sum::<f64>() / (length * length);
            step.x.iter_mut().for_each(|x| *x /= length);
        }
        let downhill = -dot(&self.gradient, &step.x).signum();
        (curvature < 0.0).then(|| {
            self.adopt(downhill);
            curvature
        })
    }

    /// The move that undoes an unexpected change of `error(k)` in each row.
    pub fn correction(&mut self, error: impl Fn(usize) -> f64) -> &[f64] {
        let mut force = std::mem::take(&mut self.curvature.step.force);
        self.curvature.combine_gradients(|k| -self.tangents[k].stiffness * error(k), &mut force);
        self.curvature.step.force = force;
        self.curvature.kkt.solve_for_x(&mut self.curvature.step);
        &self.curvature.step.x
    }

    /// How the merit's minimum moves as `ln z` falls by 1, and by how much the point lags behind it.
    pub fn drift(&mut self, standard: &Standard, z: f64, drift: &mut Vec<f64>) {
        let Self { curvature, tangents, .. } = self;
        drift.resize(self.step.len(), 0.0);
        let release = |k: usize| {
            let Tangent { stiffness, s, t, .. } = tangents[k];
            if standard.rows[k].is_equality() { 0.0 } else { stiffness * (s - t) }
        };
        curvature.combine_gradients(release, drift);
        for j in 0..drift.len() {
            curvature.step.force[j] = drift[j] + z * self.pull[j] - self.gradient[j];
        }
        curvature.kkt.solve_for_x(&mut curvature.step);
        drift.copy_from_slice(&curvature.step.x);
    }

    /// If a unit force would move the point far, makes the step a unit one that way, and says so.
    /// The force is on one variable, or in an arbitrary direction.
    pub fn find_soft_direction(&mut self, variable: Option<usize>) -> bool {
        let Curvature { kkt, step, concavity, convexity, .. } = &mut self.curvature;
        step.force.iter_mut().enumerate().for_each(|(j, force)| {
            *force = variable
                .map_or_else(|| scatter(j) + scatter(j).signum(), |own| f64::from(j == own));
        });
        kkt.solve_for_x(step);
        let added = |j: usize| {
            self.damping
                + self.restraint * (convexity[j] + concavity[j])
                + self.shift * concavity[j]
        };
        let is_propped = (0..step.x.len()).any(|j| added(j) * step.x[j].abs() > PROPPED);
        let length = max_abs(&step.x);
        // An objective whose terms cancel is stationary only to a share of those terms.
        let is_soft = is_propped || length * max_abs(&self.objective.weights).max(1.0) > SOFT;
        if is_soft {
            self.adopt(1.0 / length);
        }
        is_soft
    }

    /// Moves a point to the nearest feasible one by Gauss-Newton steps, and says if that worked.
    pub fn project(&mut self, standard: &Standard, point: &mut Point, feasible: f64) -> bool {
        for _ in 0..MOST_PROJECTIONS {
            if point.violation(standard) <= feasible {
                return true;
            }
            let counts =
                |k: usize| k > 0 && (standard.rows[k].is_equality() || point.value(k) > -feasible);
            self.curvature.set_gradients(standard, point, &point.objective(None));
            self.curvature.weigh_gradients(|k| f64::from(counts(k)));
            self.curvature.combine_gradients(
                |k| if counts(k) { -point.value(k) } else { 0.0 },
                &mut self.gradient,
            );
            let Curvature { kkt, step, .. } = &mut self.curvature;
            step.force.copy_from_slice(&self.gradient);
            kkt.diagonal.fill(PROJECTION_RIDGE);
            if !kkt.factor_damped(ROUNDING) {
                break;
            }
            kkt.solve_for_x(step);
            crate::math::add_scaled(1.0 / max_abs(&step.x).max(1.0), &step.x, &mut point.y);
            point.evaluate(standard);
        }
        false
    }

    /// The largest derivative of the Lagrangian, over the largest multiplier.
    pub fn stationarity(&mut self) -> f64 {
        self.curvature.combine_gradients(|k| self.multipliers[k], &mut self.pull_curvature);
        max_abs(&self.pull_curvature) / max_abs(&self.multipliers).max(self.objective.weights[0])
    }

    /// The largest entry of a row's gradient.
    pub fn slope(&self, k: usize) -> f64 {
        max_abs(self.curvature.gradient(k).1)
    }

    /// What a row's multiplier becomes after the whole step.
    #[inline]
    pub fn estimate(&self, k: usize) -> f64 {
        self.tangents[k].slope + self.tangents[k].stiffness * self.changes[k]
    }

    fn adopt(&mut self, sign: f64) {
        self.step.iter_mut().zip(&self.curvature.step.x).for_each(|(step, x)| *step = sign * x);
        for (k, change) in self.changes.iter_mut().enumerate() {
            *change = sign * self.curvature.last_change(k);
        }
    }
}
