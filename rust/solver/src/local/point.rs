//! A signomial program evaluated at a point.

use std::sync::Arc;

use crate::math::larger;
use crate::presolve::standard::Standard;
use crate::products::Products;

/// Below this share of its terms, a `P - Q` objective counts as zero and is measured against them.
const LEAST_SCALE: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub y: Vec<f64>,
    /// Of each term in its side.
    pub shares: Vec<f64>,
    /// `[ln P, ln Q]` of each row.
    pub sides: Vec<[f64; 2]>,
    plan: Arc<Products>,
}

/// The objective as it is minimised: `ln P - ln Q`, or `asinh((P - Q) / scale)`, which grows like
/// a logarithm whatever its sign.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    pub value: f64,
    /// The derivatives by `ln P` and by `-ln Q`.
    pub weights: [f64; 2],
    /// For a difference, the second derivative of `asinh` over the square of the first.
    pub bend: Option<f64>,
    /// For a difference, the logarithm of `d(P - Q) / d value`.
    pub log_unit: Option<f64>,
}

impl Objective {
    /// `log_scale` is given exactly when the objective is a difference.
    pub fn new([log_p, log_q]: [f64; 2], log_scale: Option<f64>) -> Self {
        let Some(log_scale) = log_scale else {
            return Self { value: log_p - log_q, weights: [1.0; 2], bend: None, log_unit: None };
        };
        let top = log_p.max(log_q).max(log_scale);
        let [p, q, scale] = [log_p, log_q, log_scale].map(|log| (log - top).exp());
        let unit = ((p - q).powi(2) + scale * scale).sqrt().max(f64::EPSILON);
        Self {
            value: (((p - q).abs() + unit).ln() + top - log_scale).copysign(p - q),
            weights: [p / unit, q / unit],
            bend: Some((q - p) / unit),
            log_unit: Some(top + unit.ln()),
        }
    }

    /// What turns multipliers for an objective in another unit into multipliers for this one.
    pub fn factor_from(&self, log_unit: Option<f64>) -> f64 {
        self.log_unit.zip(log_unit).map_or(1.0, |(own, other)| (other - own).exp())
    }
}

impl Point {
    pub fn new(standard: &Standard) -> Self {
        Self {
            y: vec![0.0; standard.variables],
            shares: vec![0.0; standard.exponents.len()],
            sides: vec![[0.0; 2]; standard.rows.len()],
            plan: Arc::new(Products::new(&standard.exponents, standard.variables)),
        }
    }

    pub fn move_to(&mut self, standard: &Standard, y: &[f64]) {
        self.y.copy_from_slice(y);
        self.evaluate(standard);
    }

    pub fn evaluate(&mut self, standard: &Standard) {
        standard.evaluate(&self.plan, &self.y, &mut self.shares, &mut self.sides);
    }

    #[inline]
    pub fn value(&self, row: usize) -> f64 {
        self.sides[row][0] - self.sides[row][1]
    }

    #[inline]
    pub fn violation_of(&self, standard: &Standard, row: usize) -> f64 {
        if standard.rows[row].is_equality() {
            self.value(row).abs()
        } else {
            self.value(row).max(0.0)
        }
    }

    pub fn violation(&self, standard: &Standard) -> f64 {
        (1..standard.rows.len()).map(|row| self.violation_of(standard, row)).fold(0.0, larger)
    }

    pub fn objective(&self, log_scale: Option<f64>) -> Objective {
        Objective::new(self.sides[0], log_scale)
    }

    /// The logarithm of the size of a `P - Q` objective, at least `share` of its terms'.
    pub fn log_size(&self, share: f64) -> f64 {
        let [log_p, log_q] = self.sides[0];
        log_p.max(log_q) + (-(-(log_p - log_q).abs()).exp_m1()).max(share).max(LEAST_SCALE).ln()
    }

    /// Sets each term's weight: its share times its row's multiplier, negative in a Q.
    pub fn term_weights(
        &self,
        standard: &Standard,
        objective: [f64; 2],
        multipliers: &[f64],
        weights: &mut [f64],
    ) {
        for (k, row) in standard.rows.iter().enumerate() {
            let [p, q] = if k == 0 { objective } else { [multipliers[k]; 2] };
            row.p().for_each(|i| weights[i] = p * self.shares[i]);
            row.q().for_each(|i| weights[i] = -q * self.shares[i]);
        }
    }
}
