//! The merit function's quadratic model at a point, and the directions that it gives.

use super::merit::{Charge, Merit};
use super::model::Model;
use super::point::Point;
use crate::kkt::PreciseKkt;
use crate::local::penalty::Tangent;
use crate::math::{larger, scatter};
use crate::settings::Backend;
use crate::written::derivatives::Derivatives;

/// The shift is a share of each variable's concave curvature. It is found by trial, starting from
/// the last one that worked.
const FIRST_SHIFT: f64 = 1e-4;
const LEAST_SHIFT: f64 = 1e-16;
const MOST_SHIFT: f64 = 1e12;
const SHIFT_FACTOR: f64 = 4.0;
/// Each pass of inverse iteration shrinks what is not the softest direction.
const SOFTEST_PASSES: usize = 10;

pub(super) struct Direction {
    pub derivatives: Derivatives,
    /// For each variable, the length that counts as large.
    pub scales: Vec<f64>,
    /// For each row and then the objective: how much it changes over those lengths, and how much
    /// rounding alone may change it.
    pub sizes: Vec<f64>,
    pub roundings: Vec<f64>,
    /// The least change in the merit that means anything.
    pub noise: f64,
    /// What rounding the variables costs through the curvature alone.
    pub curvature_noise: f64,
    pub tangents: Vec<Tangent>,
    /// The change in `x`, and the change in each row that the model expects of it.
    pub step: Vec<f64>,
    pub changes: Vec<f64>,
    /// Twice the fall in merit that the model expects of the step.
    pub decrement: f64,
    /// Shortens the step, as a curvature of this much over each scale.
    pub damping: f64,
    /// What the last factorisation needed; 0 if the model is convex.
    pub shift: f64,
    last_shift: f64,
    pub kkt: PreciseKkt,
    errors: Vec<[f64; 2]>,
    concavity: Vec<f64>,
    force: Vec<f64>,
    loads: Vec<f64>,
}

impl Direction {
    /// `None` if the derivatives would not fit in memory.
    pub fn new(model: &Model, backend: Backend, insists_on_precision: bool) -> Option<Self> {
        let (tape, n, rows) = (&model.recording.tape, model.variables(), model.rows.len());
        let (derivatives, vectors) =
            Derivatives::new(tape, n, model.rows.iter().map(|row| row.step))?;
        Some(Self {
            derivatives,
            scales: vec![1.0; n],
            sizes: vec![0.0; rows + 1],
            roundings: vec![0.0; rows + 1],
            noise: 0.0,
            curvature_noise: 0.0,
            tangents: vec![Tangent::default(); rows],
            step: vec![0.0; n],
            changes: vec![0.0; rows],
            decrement: 0.0,
            damping: 0.0,
            shift: 0.0,
            last_shift: 0.0,
            errors: vec![[0.0; 2]; tape.len()],
            concavity: vec![0.0; n],
            force: vec![0.0; n],
            loads: vec![0.0; vectors.len()],
            kkt: PreciseKkt::new(n, vectors, backend, insists_on_precision),
        })
    }

    /// Takes the gradients, sizes and roundings at a point. `typical` are the variables' sizes.
    pub fn measure(&mut self, model: &Model, point: &Point, typical: &[f64]) {
        let tape = &model.recording.tape;
        for (j, scale) in self.scales.iter_mut().enumerate() {
            *scale =
                if model.is_positive(j) { point.x[j] } else { point.x[j].abs().max(typical[j]) };
        }
        self.derivatives.set_gradients(tape, &point.values);
        // An epigraph that tends to zero is known no better than what it lies above.
        for (j, epigraph) in (model.program.variables..)
            .zip(&model.recording.epigraphs)
            .filter(|pair| pair.1.may_vanish)
        {
            let own = std::mem::take(&mut self.scales[j]);
            let sizes = epigraph.ties.iter().map(|&tie| self.derivatives.size(tie, &self.scales));
            self.scales[j] =
                own.max(sizes.filter(|size| size.is_normal()).reduce(f64::min).unwrap_or(0.0));
        }
        tape.sample_errors(&point.values, &self.derivatives.partials, &mut self.errors);
        for (k, step) in model.rows.iter().map(|row| row.step).chain([model.objective]).enumerate()
        {
            self.sizes[k] = self.derivatives.size(step, &self.scales);
            let [first, second] = self.errors[step];
            let value = if k == model.rows.len() { point.values.get(step).abs() } else { 0.0 };
            self.roundings[k] = f64::EPSILON * (self.sizes[k] + value) + first.hypot(second);
        }
    }

    /// Forms the model at a point that has been measured, and finds the step to its minimum.
    /// Returns false if it has none.
    pub fn find_newton_step(&mut self, model: &Model, point: &Point, merit: &mut Merit) -> bool {
        self.linearise(model, point, merit);
        if !self.factor(point, merit) {
            return false;
        }
        self.loads.fill(0.0);
        for (k, row) in model.rows.iter().enumerate() {
            let slope =
                self.tangents[k].slope + merit.levelling_slope(k, *row, point.values.get(row.step));
            self.loads[self.derivatives.vector_of(row.step)] -= slope;
        }
        for (j, force) in self.force.iter_mut().enumerate() {
            *force = -merit.pull(j, point.x[j]).0;
        }
        if merit.baseline.is_some() {
            self.derivatives.gradients.add_row(model.objective, -1.0, &mut self.force);
        }
        self.decrement = self.kkt.solve(&self.force, &self.loads);
        self.adopt(model, 1.0);
        self.decrement.is_finite() && self.noise.is_finite()
    }

    fn linearise(&mut self, model: &Model, point: &Point, merit: &mut Merit) {
        let tape = &model.recording.tape;
        for (k, row) in model.rows.iter().enumerate() {
            self.tangents[k] = merit.tangent(k, point.values.get(row.step));
        }
        let seeds = model
            .rows
            .iter()
            .zip(&merit.charges)
            .map(|(row, charge)| (row.step, charge.multiplier()));
        self.derivatives
            .set_adjoints(tape, seeds.chain(merit.baseline.map(|_| (model.objective, 1.0))));
        let PreciseKkt { vectors, weights, .. } = &mut self.kkt;
        self.derivatives.set_hessian(tape, &point.values, &self.scales, vectors, weights);

        self.concavity.fill(0.0);
        for (vector, &weight) in weights.iter().enumerate().filter(|pair| *pair.1 < 0.0) {
            vectors
                .entries(vector)
                .for_each(|(j, value)| self.concavity[j as usize] -= weight * value * value);
        }
        let rounding_cost = |(vector, weight): (usize, &f64)| {
            let rounding: f64 =
                vectors.entries(vector).map(|(j, value)| (value * point.x[j as usize]).abs()).sum();
            weight.abs() * (f64::EPSILON * rounding).powi(2)
        };
        self.curvature_noise =
            weights.iter().enumerate().filter(|pair| *pair.1 != 0.0).map(rounding_cost).sum();
        self.noise =
            self.curvature_noise + merit.baseline.map_or(0.0, |_| self.roundings[model.rows.len()]);
        for (k, row) in model
            .rows
            .iter()
            .enumerate()
            .filter(|pair| !matches!(merit.charges[pair.0], Charge::None))
        {
            let (Tangent { slope, stiffness, .. }, rounding) =
                (self.tangents[k], self.roundings[k]);
            weights[self.derivatives.vector_of(row.step)] +=
                stiffness * merit.levelling_share(k, *row, point.values.get(row.step));
            self.noise += (slope.abs() + stiffness * rounding) * rounding;
        }
    }

    /// Factors the model, with the least shift found that makes it convex.
    fn factor(&mut self, point: &Point, merit: &Merit) -> bool {
        self.shift = 0.0;
        while self.shift <= MOST_SHIFT {
            for j in 0..self.scales.len() {
                let softness = self.scales[j].powi(-2);
                self.kkt.diagonal[j] = merit.pull(j, point.x[j]).1
                    + self.damping * softness
                    + self.shift * (self.concavity[j] + merit.z * softness);
            }
            if self.kkt.factor() {
                self.last_shift = if self.shift > 0.0 { self.shift } else { self.last_shift };
                return true;
            }
            self.shift = match (self.shift, self.last_shift) {
                (0.0, 0.0) => FIRST_SHIFT,
                (0.0, last) => (last / SHIFT_FACTOR).max(LEAST_SHIFT),
                (shift, _) => shift * SHIFT_FACTOR,
            };
        }
        false
    }

    /// Makes the step the response to a force, in units of the scales, with a largest entry of 1.
    /// Each further pass feeds the response back, which leaves the direction of least curvature.
    pub fn find_response(
        &mut self,
        model: &Model,
        force: impl Fn(usize) -> f64,
        passes: usize,
    ) -> f64 {
        self.loads.fill(0.0);
        self.step.iter_mut().enumerate().for_each(|(j, step)| *step = force(j) * self.scales[j]);
        let mut length = 0.0;
        for _ in 0..passes {
            for j in 0..self.force.len() {
                self.force[j] = self.step[j] / self.scales[j] / self.scales[j];
            }
            self.kkt.solve(&self.force, &self.loads);
            length = self.length_of(&self.kkt.x);
            self.adopt(model, 1.0 / length);
        }
        length
    }

    /// Makes the step a unit one along the direction of least curvature, which may be negative.
    pub fn find_softest(&mut self, model: &Model) {
        self.find_response(model, scatter, SOFTEST_PASSES);
    }

    /// The move that undoes an unexpected change of `error(k)` in each row.
    pub fn correction(&mut self, model: &Model, error: impl Fn(&Self, usize) -> f64) -> &[f64] {
        self.loads.fill(0.0);
        self.force.fill(0.0);
        for (k, row) in
            model.rows.iter().enumerate().filter(|pair| self.tangents[pair.0].stiffness != 0.0)
        {
            self.loads[self.derivatives.vector_of(row.step)] -=
                self.tangents[k].stiffness * error(self, k);
        }
        self.kkt.solve(&self.force, &self.loads);
        &self.kkt.x
    }

    /// What rounding would do to the Lagrangian if its terms were added up in doubles, as its
    /// gradient's are.
    pub fn gross_rounding(&self, point: &Point) -> f64 {
        let parts =
            self.derivatives.adjoints.iter().zip(&point.values.exact).filter(|pair| *pair.0 != 0.0);
        f64::EPSILON * parts.map(|(adjoint, value)| (adjoint * value.0).abs()).sum::<f64>()
    }

    /// What a row's multiplier becomes after the whole step.
    pub fn estimate(&self, k: usize) -> f64 {
        self.tangents[k].slope + self.tangents[k].stiffness * self.changes[k]
    }

    /// The largest entry of a move, in units of the scales.
    pub fn length_of(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.scales).map(|(step, scale)| step.abs() / scale).fold(0.0, larger)
    }

    fn adopt(&mut self, model: &Model, factor: f64) {
        self.step.iter_mut().zip(&self.kkt.x).for_each(|(step, x)| *step = factor * x);
        for (change, row) in self.changes.iter_mut().zip(&model.rows) {
            *change = factor * self.kkt.products[self.derivatives.vector_of(row.step)];
        }
    }
}
