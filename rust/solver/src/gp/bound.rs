//! Weak duality: the bound that any weights at all prove on a GP.
//!
//! By the inequality of the arithmetic and geometric means, `Σ δ (ln term - ln(δ/λ))` is at most 0
//! wherever a constraint holds. Added to the cost, that is a plane below it on the feasible set.
//! Its slope is the residual of orthogonality, and its lowest point on the ranges is the bound.

use super::data::Gp;
use crate::sparse_rows::as_run;

/// No positive double has a logarithm beyond this.
pub(crate) const DOUBLES: f64 = 745.2;
/// The share by which an exponent or a logarithm may be off, after presolve's arithmetic and ours.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Where a variable has no range, a slope up to this is taken for error and charged over the range
/// of the doubles. A steeper one may be real, as in an unbounded GP, and proves nothing.
const STEEPEST_ERROR: f64 = 1e-5;

#[derive(Clone, Debug)]
pub(crate) struct DualBound {
    /// The range of each variable; an end may be infinite.
    pub ranges: Vec<[f64; 2]>,
    /// The size that each variable stays within while the program's variables are doubles.
    pub reaches: Vec<f64>,
    /// The bound also covers points that break each constraint by this share.
    pub leeway: f64,
    slopes: Vec<f64>,
    errors: Vec<f64>,
}

/// A sum, and a number that its rounding is below when multiplied by `ROUNDING`.
#[derive(Default)]
struct Tally {
    sum: f64,
    size: f64,
}

impl Tally {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.size += value.abs() + self.sum.abs();
    }
}

impl DualBound {
    pub fn new(variables: usize) -> Self {
        Self {
            ranges: vec![[f64::NEG_INFINITY, f64::INFINITY]; variables],
            reaches: vec![DOUBLES; variables],
            leeway: 0.0,
            slopes: vec![0.0; variables],
            errors: vec![0.0; variables],
        }
    }

    /// Sets the ranges from the GP's constraints on single variables.
    pub fn take_ranges(&mut self, gp: &Gp) {
        self.ranges.fill([f64::NEG_INFINITY, f64::INFINITY]);
        for term in gp.singles() {
            if let (&[j], &[exponent]) = gp.exponents.row(term) {
                // A range only limits the charge for the residual, so it may as well be generous.
                let end = -gp.log_coefficients[term] / exponent + exponent.signum();
                self.ranges[j as usize][usize::from(exponent > 0.0)] = end;
            }
        }
    }

    /// A number that the GP's objective, in logarithms, is nowhere below.
    pub fn on_objective(&mut self, gp: &Gp, weights: &[f64]) -> f64 {
        self.slopes.copy_from_slice(&gp.cost);
        let total = if gp.has_objective { weights[gp.objective()].iter().sum() } else { 1.0 };
        self.lowest_point(gp, weights, 1.0 / total)
    }

    /// Whether the constraints' weights prove that no point in the ranges is feasible.
    pub fn refutes(&mut self, gp: &Gp, weights: &[f64]) -> bool {
        self.slopes.fill(0.0);
        !gp.has_objective
            && self.lowest_point(gp, weights, 1.0 / crate::math::max_abs(weights)) > 0.0
    }

    /// How much the last bound lost to the residual, at the most.
    pub fn charge(&self) -> f64 {
        self.charge_for(&self.slopes)
    }

    /// The most that a bound loses to this residual of orthogonality.
    pub fn charge_for(&self, slopes: &[f64]) -> f64 {
        let widths = self.ranges.iter().zip(&self.reaches);
        let widths = widths.map(|([low, high], &reach)| (high - low).min(reach));
        slopes.iter().zip(widths).map(|(slope, width)| slope.abs() * width).sum()
    }

    /// Of the plane that `scale · weights` add to `slopes`.
    fn lowest_point(&mut self, gp: &Gp, weights: &[f64], scale: f64) -> f64 {
        let mut height = Tally::default();
        let mut row_weights = 0.0;
        for sum in gp.sums() {
            let lambda: f64 = weights[sum.clone()].iter().sum();
            // λ is itself rounded, and that moves every logarithm.
            height.size += scale * lambda * sum.len() as f64;
            for delta in weights[sum].iter().filter(|delta| **delta > 0.0) {
                height.add(-scale * delta * (delta / lambda).ln());
            }
        }
        self.errors.fill(0.0);
        for (i, (columns, exponents)) in gp.exponents.rows().enumerate() {
            let weight = scale * weights[i];
            if weight < 0.0 && i < gp.terms {
                return f64::NEG_INFINITY;
            }
            row_weights += if i < gp.objective().end { 0.0 } else { weight.abs() };
            height.add(weight * gp.log_coefficients[i]);
            let add = |slope: &mut f64, error: &mut f64, exponent: f64| {
                *slope += weight * exponent;
                *error += (weight * exponent).abs() + slope.abs();
            };
            if let Some(run) = as_run(columns) {
                let sums = self.slopes[run.clone()].iter_mut().zip(&mut self.errors[run]);
                sums.zip(exponents).for_each(|((slope, error), &a)| add(slope, error, a));
            } else {
                for (&j, &a) in columns.iter().zip(exponents) {
                    add(&mut self.slopes[j as usize], &mut self.errors[j as usize], a);
                }
            }
        }
        for (j, &[low, high]) in self.ranges.iter().enumerate() {
            let (slope, reach) = (self.slopes[j], self.reaches[j]);
            let downhill = if slope > 0.0 { low } else { high };
            if downhill.is_infinite() && slope.abs() > STEEPEST_ERROR {
                return f64::NEG_INFINITY;
            }
            height.add(slope * downhill.clamp(-reach, reach));
            height.size += self.errors[j] * low.abs().max(high.abs()).min(reach);
        }
        let bound = height.sum - ROUNDING * (height.size + row_weights) - self.leeway * row_weights;
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::scatter;
    use crate::sparse_rows::SparseRows;

    /// Minimise `x + 4 / x`, which is 4 at the weights (1/2, 1/2).
    fn valley() -> Gp {
        let mut gp = Gp::empty(1, &SparseRows::default());
        gp.push([(0, 1.0)], 0.0);
        gp.push([(0, -1.0)], 4f64.ln());
        gp.end_sum();
        (gp.has_objective, gp.terms) = (true, 2);
        gp
    }

    #[test]
    fn the_optimal_weights_prove_the_optimum_and_no_weights_prove_more() {
        let (gp, mut dual) = (valley(), DualBound::new(1));
        let shortfall = 4f64.ln() - dual.on_objective(&gp, &[0.5, 0.5]);
        assert!((0.0..1e-10).contains(&shortfall));
        dual.ranges[0] = [-3.0, 3.0];
        for k in 0..1000 {
            let weights = [1.0 + scatter(2 * k), 1.0 + scatter(2 * k + 1)];
            assert!((-10.0..=4f64.ln()).contains(&dual.on_objective(&gp, &weights)));
        }
    }

    #[test]
    fn a_real_slope_on_a_variable_with_no_range_proves_nothing() {
        assert_eq!(DualBound::new(1).on_objective(&valley(), &[0.6, 0.4]), f64::NEG_INFINITY);
    }
}
