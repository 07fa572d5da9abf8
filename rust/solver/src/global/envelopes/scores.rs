//! Which variables the LP's error is due to, and how large each column usually is.

use super::{Envelopes, WIDE};
use crate::global::interval::{HUGE, Interval, power};
use crate::global::lifting::Lifting;

/// What a broken row with no multiplier counts for, beside the errors that have a price.
const IDLE_WEIGHT: f64 = 1e-3;
/// Priced errors that add up to less than this share of the gap cannot close it, and may be mere
/// rounding. The broken rows then count as if the errors were that large.
const LEAST_TOTAL: f64 = 1e-3;

impl Envelopes {
    /// Scores each variable by the errors of its columns at the point, priced by the rows.
    pub(super) fn score(&mut self, domain: &[Interval], gap: f64) {
        let Self { point, exact, prices, scores, .. } = self;
        let lifting = &self.planes.lifting;
        for (j, exact) in exact.iter_mut().enumerate() {
            let factors = lifting.monomials.entries(j).map(|(v, a)| {
                if a == 1.0 { point[v as usize] } else { power(point[v as usize], a) }
            });
            *exact = factors.product::<f64>().min(HUGE);
        }
        prices.fill(0.0);
        let own = self.simplex.multipliers().filter(|entry| entry.0 < lifting.rows.len());
        for (row, multiplier) in own.chain([(0, -1.0)]) {
            lifting.rows.entries(row).for_each(|(j, a)| prices[j as usize] -= multiplier * a);
        }
        let mut total: f64 = 0.0;
        for (j, price) in prices.iter_mut().enumerate() {
            *price = (*price * (exact[j] - point[j])).abs();
            total += *price;
        }
        if gap.is_finite() {
            total = total.max(LEAST_TOTAL * gap);
        }
        let idle_weight = IDLE_WEIGHT * if total > 0.0 { total } else { 1.0 };
        for row in 1..lifting.rows.len() {
            let (mut sum, mut size) = (lifting.constants[row].sum, lifting.constants[row].size);
            for (j, a) in lifting.rows.entries(row) {
                sum += a * exact[j as usize];
                size += a.abs() * (exact[j as usize] + point[j as usize]);
            }
            if sum > 0.0 || (lifting.equality[row] && sum < 0.0) {
                for (j, a) in lifting.rows.entries(row) {
                    prices[j as usize] +=
                        idle_weight * (a * (exact[j as usize] - point[j as usize])).abs() / size;
                }
            }
        }
        scores.fill(0.0);
        let breadth = |v: usize| match (domain[v].is_finite(), self.root[v].is_finite()) {
            (false, _) => WIDE,
            (true, true) => domain[v].width() / self.root[v].width(),
            (true, false) => domain[v].width() / domain[v].high.max(self.typical[v]),
        };
        for j in (lifting.variables..domain.len()).filter(|&j| prices[j] > 0.0) {
            let variables = lifting.monomials.row(j).0.iter().map(|&v| v as usize);
            let widest = variables.clone().map(breadth).fold(f64::MIN_POSITIVE, f64::max);
            variables.for_each(|v| scores[v] += prices[j] * breadth(v) / widest);
        }
    }
}

/// Each column's value at a point; but for a variable that is nearly zero there, the value at which
/// it would begin to matter in a row.
pub(super) fn typical_sizes(lifting: &Lifting, log_x: &[f64]) -> Vec<f64> {
    let at =
        |j: usize, log_x: &[f64]| lifting.monomials.dot(j, log_x).exp().clamp(1.0 / HUGE, HUGE);
    let mut matters = vec![f64::INFINITY; lifting.variables];
    for row in 0..lifting.rows.len() {
        let sizes =
            lifting.rows.entries(row).map(|(j, a)| (j as usize, a.abs() * at(j as usize, log_x)));
        let largest =
            sizes.clone().fold(lifting.constants[row].size, |most, entry| most.max(entry.1));
        for (j, size) in sizes {
            for (v, a) in lifting.monomials.entries(j).filter(|entry| entry.1 > 0.0) {
                let rise = ((largest / size).ln() / a).max(0.0);
                matters[v as usize] = matters[v as usize].min(rise);
            }
        }
    }
    let rises = matters.iter().map(|rise| if rise.is_finite() { *rise } else { 0.0 });
    let log_x: Vec<_> = log_x.iter().zip(rises).map(|(log, rise)| log + rise).collect();
    (0..lifting.columns()).map(|j| at(j, &log_x)).collect()
}
