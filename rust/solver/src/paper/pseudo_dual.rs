//! Path following straight on the pseudo-dual of a signomial program (the paper's section 5.2).
//!
//! Each row is written `Σ σ c xᵃ <= 1` with signs σ, and has `λ = Σ σ δ`. The equations are the GP
//! dual's with `σ δ` in place of δ, but the function is no longer concave: the Newton matrix is
//! indefinite, λ can run into zero, and a stationary point may be a maximum. It often fails, as
//! the paper found, and whatever it returns must be judged.

use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::gp::data::Gp;
use crate::gp::path::{Ending, Goal, Path};
use crate::gp::system::System;
use crate::gp::variables::Variables;
use crate::math::{dot, max_abs};
use crate::presolve::standard::Standard;
use crate::sparse_rows::combine;
use crate::status::Status;

/// Keeps directions that change no term from making the matrix singular.
const RIDGE: f64 = 1e-12;
/// Well above 1, so that at first the barrier outweighs the negative terms' curvature.
const FIRST_SLACK: f64 = 10.0;
/// A step this short has met the boundary for good.
const SHORTEST_STEP: f64 = 1e-12;
/// Phase one needs a feasible point, not a precise one.
const PHASE_ONE_TOLERANCE: f64 = 1e-6;

/// The choices that the paper leaves to the user.
#[derive(Clone, Copy, Debug)]
pub struct PseudoDualOptions {
    /// σ₀, the sign of the optimum as minimised, if the objective has terms of both signs.
    pub sign: Option<f64>,
    /// Each step aims at `1 - alpha` times z.
    pub alpha: f64,
    /// The share of the way to the boundary that a step may go.
    pub step_factor: f64,
    /// Whether to start from a point that meets the linear constraints, in place of all ones.
    pub two_phase: bool,
}

/// A stationary point, with multipliers as Newton's method takes them.
pub(crate) struct Stationary {
    pub y: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub z: f64,
}

pub(crate) struct PseudoDual {
    /// Every row is a sum; the signs are beside it.
    gp: Gp,
    signs: Vec<f64>,
    sigma0: f64,
    at: Variables,
    step: Variables,
    system: System,
}

impl PseudoDual {
    /// The standard form has an objective and no equalities.
    pub fn new(standard: &Standard, sigma0: f64, budget: &Budget) -> Self {
        let (terms, logs) = (&standard.exponents, &standard.log_coefficients);
        let (mut gp, mut signs) = (Gp::empty(standard.variables, terms), Vec::new());
        for (k, row) in standard.rows.iter().enumerate() {
            // The term of Q with the fewest variables becomes the 1 on the right.
            let divisor = row.q().min_by_key(|&i| terms.span(i).len()).filter(|_| k > 0);
            for i in row.terms().filter(|&i| Some(i) != divisor) {
                let below = divisor.into_iter().flat_map(|d| terms.entries(d));
                gp.push(
                    combine(terms.entries(i), -1.0, below),
                    logs[i] - divisor.map_or(0.0, |d| logs[d]),
                );
                signs.push(if row.p().contains(&i) { 1.0 } else { -1.0 });
            }
            gp.end_sum();
        }
        (gp.terms, gp.has_objective) = (signs.len(), true);
        let system = System::new(&gp, budget.settings.backend);
        Self { at: Variables::new(&gp), step: Variables::new(&gp), system, gp, signs, sigma0 }
    }

    pub fn solve(
        &mut self,
        options: &PseudoDualOptions,
        budget: &mut Budget,
    ) -> Result<Stationary, Status> {
        self.at.s.fill(FIRST_SLACK);
        if options.two_phase {
            self.start_feasible(budget)?;
        } else {
            self.start_at_ones();
        }
        let tolerance = budget.settings.tolerance;
        let last_z = tolerance / self.gp.terms as f64;
        for steps in 0.. {
            let z = self.at.z();
            let error = self.set_equations(((1.0 - options.alpha) * z).max(0.5 * last_z));
            if z <= last_z && error <= tolerance {
                return Ok(self.stationary_point());
            }
            budget.spend(steps, z, &self.at.y)?;
            if !self.system.kkt.factor_indefinite() {
                break;
            }
            self.find_step(((1.0 - options.alpha) * z).max(0.5 * last_z));
            let alpha = (options.step_factor * self.distance_to_boundary()).min(1.0);
            if alpha < SHORTEST_STEP || !max_abs(&self.step.y).is_finite() {
                break;
            }
            self.at.advance(&self.step, alpha);
        }
        Err(Status::NumericalError)
    }

    pub fn point(&self) -> &[f64] {
        &self.at.y
    }

    /// Every δ is 1, except that a row's positive terms grow as far as it takes to keep λ positive.
    fn start_at_ones(&mut self) {
        self.at.delta.fill(1.0);
        for sum in self.gp.sums().skip(1) {
            let positive = sum.clone().filter(|&i| self.signs[i] > 0.0);
            let count = positive.clone().count() as f64;
            positive.for_each(|i| {
                self.at.delta[i] = ((sum.len() as f64 - count + 1.0) / count).max(1.0);
            });
        }
    }

    /// Weights that meet the linear constraints are the terms, at its minimum, of the posynomial
    /// `Σ exp(σ (a·y + level of the row))` with one more term in each row for its λ.
    fn start_feasible(&mut self, budget: &mut Budget) -> Result<(), Status> {
        let n = self.gp.variables;
        let mut balance = Gp::empty(n + self.gp.sum_count(), &self.gp.exponents);
        for (level, sum) in (n as u32..).zip(self.gp.sums()) {
            for i in sum {
                let exponents = self.gp.exponents.entries(i).chain([(level, 1.0)]);
                balance.push(exponents.map(|(j, a)| (j, self.signs[i] * a)), 0.0);
            }
        }
        for k in 0..self.gp.sum_count() {
            balance.push([((n + k) as u32, if k == 0 { -self.sigma0 } else { -1.0 })], 0.0);
        }
        balance.end_sum();
        (balance.terms, balance.has_objective) = (balance.exponents.len(), true);
        let mut path = Path::new(&balance, budget.settings.backend, Anchor::new(balance.variables));
        path.start_cold(&balance);
        budget.shows_points = false;
        let ending = path.follow(&balance, Goal::Optimum(PHASE_ONE_TOLERANCE), budget);
        budget.shows_points = true;
        let unit = path.at.delta[self.gp.terms];
        self.at.delta.iter_mut().zip(&path.at.delta).for_each(|(own, found)| *own = found / unit);
        match ending {
            Ending::Reached => Ok(()),
            Ending::Stopped(status) => Err(status),
            _ => Err(Status::NumericalError),
        }
    }

    fn lambda(&self, delta: &[f64], sum: std::ops::Range<usize>) -> f64 {
        dot(&self.signs[sum.clone()], &delta[sum])
    }

    /// Sets the Newton system for the step to `target`, and returns the largest residual.
    fn set_equations(&mut self, target: f64) -> f64 {
        let (terms, mut error) = (self.gp.terms, 0.0_f64);
        self.system.step.force.fill(0.0);
        for (k, sum) in self.gp.sums().enumerate() {
            let lambda = self.lambda(&self.at.delta, sum.clone());
            let level = if k == 0 { self.at.y0 } else { lambda.ln() };
            let System { kkt, step, .. } = &mut self.system;
            for i in sum.clone() {
                let (delta, s, sigma) = (self.at.delta[i], self.at.s[i], self.signs[i]);
                let log_term = self.gp.log_coefficients[i] + self.gp.exponents.dot(i, &self.at.y);
                let residual = sigma * (delta.ln() - level - log_term) - s;
                error = error.max((delta * residual).abs());
                kkt.weights[i] = delta / (s + sigma);
                step.offsets[i] = sigma * (target / delta - s - residual);
                self.gp.exponents.add_row(i, -sigma * delta, &mut step.force);
            }
            let (d, s) = (&kkt.weights[sum.clone()], &self.at.s[sum.clone()]);
            let normality = if k == 0 { self.sigma0 - lambda } else { 0.0 };
            let slacks =
                d.iter().zip(s).zip(&self.signs[sum.clone()]).map(|((d, s), sigma)| sigma * d * s);
            let rho: f64 = if k == 0 { -d.iter().sum::<f64>() } else { slacks.sum() };
            step.offsets[terms + k] = dot(d, &step.offsets[sum]) - normality;
            kkt.weights[terms + k] = 1.0 / rho;
            error = error.max(normality.abs());
        }
        self.system.form_sums(&self.gp);
        self.system.kkt.diagonal.fill(RIDGE);
        error.max(max_abs(&self.system.step.force))
    }

    fn find_step(&mut self, target: f64) {
        let System { kkt, step: solved, .. } = &mut self.system;
        kkt.solve(solved);
        kkt.refine(solved, 0.0);
        let (at, step) = (&self.at, &mut self.step);
        step.y.copy_from_slice(&solved.x);
        step.y0 = solved.multipliers[self.gp.terms];
        for (sum, growth) in self.gp.sums().zip(&solved.multipliers[self.gp.terms..]) {
            for i in sum {
                step.delta[i] = self.signs[i] * (solved.multipliers[i] + kkt.weights[i] * growth);
                step.s[i] = (target - at.s[i] * (at.delta[i] + step.delta[i])) / at.delta[i];
            }
        }
    }

    fn distance_to_boundary(&self) -> f64 {
        let falls = self.gp.sums().skip(1).map(|sum| {
            -self.lambda(&self.step.delta, sum.clone()) / self.lambda(&self.at.delta, sum)
        });
        self.at.distance_to_boundary(&self.step).min(1.0 / falls.fold(0.0, f64::max))
    }

    fn stationary_point(&self) -> Stationary {
        let positive = |sum: std::ops::Range<usize>| {
            sum.filter(|&i| self.signs[i] > 0.0).map(|i| self.at.delta[i]).sum()
        };
        let mut multipliers: Vec<f64> = self.gp.sums().map(positive).collect();
        multipliers[0] = -self.at.y0;
        Stationary { y: self.at.y.clone(), multipliers, z: self.at.z() }
    }
}
