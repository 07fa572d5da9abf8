//! How far an iterate is from the equations of the central path, and what it proves.

use std::ops::Range;

use super::data::Gp;
use super::variables::Variables;
use crate::elementary::ln_each;
use crate::halves;
use crate::math::{add_scaled, dot, larger, log_sum, max_abs};
use crate::products::Products;
use crate::schedule::Schedule;

/// A slack is set to the value that its equation gives if that changes it by a factor in this range.
const RESET_RANGE: [f64; 2] = [0.1, 100.0];
/// Near the end of the path the Newton matrix is too ill-conditioned to do reliably better.
const ATTAINABLE_RESIDUAL: f64 = 1e-9;
/// The error of a long sum of weights, as a share of the largest.
const ROUNDING: f64 = 1e3 * f64::EPSILON;
/// Two points that doubles can hold are no further apart than this in `ln x`.
const WIDEST_RANGE: f64 = 1500.0;

#[derive(Clone, Debug)]
pub(crate) struct Residuals {
    /// The logarithm of each term at `y`; for an equality, that is its residual.
    pub logs: Vec<f64>,
    /// `ln(δ/λ) - ln term - s`
    pub slack: Vec<f64>,
    /// `Aᵀδ + cost`
    pub orthogonality: Vec<f64>,
    /// `1 - Σ objective's δ`
    pub normality: f64,
    pub(super) exponents: Products,
    sums: Schedule,
    work: Vec<f64>,
}

/// What is known of an iterate as an answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    /// Of `ln objective`: its value at `y` less the dual bound.
    pub gap: f64,
    pub violation: f64,
    pub dual_violation: f64,
}

impl Residuals {
    pub fn new(gp: &Gp) -> Self {
        Self {
            logs: vec![0.0; gp.exponents.len()],
            slack: vec![0.0; gp.terms],
            orthogonality: vec![0.0; gp.variables],
            normality: 0.0,
            exponents: Products::new(&gp.exponents, gp.variables),
            sums: Schedule::of(&gp.sum_starts),
            work: vec![0.0; gp.variables],
        }
    }

    pub fn update(&mut self, gp: &Gp, at: &mut Variables) {
        self.update_slacks(gp, at);
        halves::each(&mut at.s, [&self.slack], |s, [exact]| *s = reset_slack(*s, exact));
        halves::each(&mut self.slack, [&at.s], |residual, [s]| *residual -= s);
        self.orthogonality.copy_from_slice(&gp.cost);
        self.exponents.add_combination(&gp.exponents, &at.delta, &mut self.orthogonality);
        for ((residual, y), rest) in self.orthogonality.iter_mut().zip(&at.y).zip(&gp.rest) {
            *residual += gp.damping * (y - rest);
        }
    }

    /// Sets `logs`.
    pub fn evaluate(&mut self, gp: &Gp, y: &[f64]) {
        self.exponents.multiply(&gp.exponents, y, &mut self.logs);
        halves::each(&mut self.logs, [&gp.log_coefficients], |log, [added]| *log += added);
    }

    /// Sets `slack` to the values that the slacks' equations give.
    pub fn update_slacks(&mut self, gp: &Gp, at: &Variables) {
        self.evaluate(gp, &at.y);
        let (delta, slack) = (&at.delta[..gp.terms], &mut self.slack[..gp.terms]);
        self.sums.update(
            slack,
            #[inline(always)]
            |_, sum, shares| {
                let delta = &delta[sum];
                let scale = 1.0 / delta.iter().sum::<f64>();
                shares.iter_mut().zip(delta).for_each(|(share, delta)| *share = delta * scale);
            },
        );
        // The objective's λ is 1 by the normality condition.
        slack[gp.objective()].copy_from_slice(&delta[gp.objective()]);
        if gp.has_objective {
            self.normality = 1.0 - delta[gp.objective()].iter().sum::<f64>();
        }
        halves::parts(&mut slack[..gp.singles().start], |_, shares| ln_each(shares));
        slack[gp.objective()].iter_mut().for_each(|slack| *slack -= at.y0);
        slack[gp.singles()].fill(0.0);
        halves::each(slack, [&self.logs], |slack, [log]| *slack -= log);
    }

    pub fn dual_violation(&self, at: &Variables) -> f64 {
        larger(max_abs(&self.orthogonality) / max_abs(&at.delta).max(1.0), self.normality.abs())
    }

    /// Recovers the primal point `exp(y)` and compares its value with the dual's.
    pub fn accuracy(&self, gp: &Gp, at: &Variables) -> Accuracy {
        let log_sum_of = |k: usize| log_sum(&self.logs[gp.sum(k)]);
        let first = usize::from(gp.has_objective);
        let worst = |sums: Range<usize>| sums.map(|k| log_sum_of(first + k)).fold(0.0, larger);
        let mut violation = halves::reduce(gp.sum_count() - first, worst, larger);
        violation = larger(max_abs(&self.logs[gp.equalities()]), violation);
        let mut gap = 0.0;
        if gp.has_objective {
            gap = (log_sum_of(0) + at.y0) * (1.0 - self.normality) + self.normality;
        }
        violation = self.logs[gp.singles()].iter().copied().fold(violation, larger);
        gap += self.complementarity(gp, at, 0);
        Accuracy { gap, violation, dual_violation: self.dual_violation(at) }
    }

    /// The weighted slack of the terms from `first` on. The constraints' is at least 0 wherever
    /// they hold, by the inequality of the arithmetic and geometric means.
    pub fn complementarity(&self, gp: &Gp, at: &Variables, first: usize) -> f64 {
        let terms = first..gp.terms;
        dot(&at.delta[terms.clone()], &at.s[terms.clone()])
            + dot(&at.delta[terms.clone()], &self.slack[terms])
            - dot(&at.delta[gp.equalities()], &self.logs[gp.equalities()])
    }

    /// Whether the constraints' weights prove that every point violates one by `margin` or more:
    /// their weighted slack is negative here, and changes too slowly with `y` to reach zero.
    pub fn proves_infeasibility(&mut self, gp: &Gp, at: &Variables, margin: f64) -> bool {
        let first = gp.objective().end;
        let shortfall = -self.complementarity(gp, at, first);
        if shortfall <= 0.0 {
            return false;
        }
        let slope = &mut self.work[..];
        slope.fill(0.0);
        for i in first..gp.exponents.len() {
            gp.exponents.add_row(i, at.delta[i], slope);
        }
        let total = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        shortfall > WIDEST_RANGE * total(slope) + margin * total(&at.delta[first..])
    }

    /// Whether the iterate is on the central path at `z`, where the anchor's force is `z · pull`.
    pub fn is_central(
        &mut self,
        gp: &Gp,
        at: &Variables,
        z: f64,
        pull: &[f64],
        tolerance: f64,
    ) -> bool {
        let is_central = |((delta, s), residual): ((&f64, &f64), &f64)| {
            (delta * s - z).abs() <= tolerance * z && residual.abs() <= tolerance * s
        };
        if !at.delta.iter().zip(&at.s).zip(&self.slack).all(is_central) {
            return false;
        }
        let force = &mut self.work[..];
        force.copy_from_slice(&self.orthogonality);
        add_scaled(z, pull, force);
        let rounding = ATTAINABLE_RESIDUAL + ROUNDING * max_abs(&at.delta);
        let residual = max_abs(force).max(max_abs(&self.logs[gp.equalities()]));
        residual <= z * (tolerance + max_abs(pull)) + rounding
    }
}

/// The value that a slack's equation gives, if that is near enough to take its place.
#[inline(always)]
pub(super) fn reset_slack(s: f64, exact: f64) -> f64 {
    if exact > RESET_RANGE[0] * s && exact < RESET_RANGE[1] * s { exact } else { s }
}
