//! Whether a point that has run far out is real evidence that the objective has no limit.
//!
//! Out there a row is met only to a share of its largest term, which can hide a contradiction, as
//! in `y >= x + 10, y <= x + 5`. But rows that contradict each other have dependent gradients. If
//! those of the tight rows are independent, an exactly feasible point lies a short step away; and
//! if the objective's is independent of them too, it is still falling there.

use crate::local::point::Point;
use crate::math::{add_scaled, dot};
use crate::presolve::standard::Standard;

/// A row with less room than this, in logs, is tight. An objective whose sides are this close
/// has cancelled.
const TIGHT: f64 = 1e-3;
/// A gradient by `ln x` is independent of others if this much of it is left by projection.
const INDEPENDENT: f64 = 1e-2;
/// The test is dense, and cubic in the variables.
const MOST_VARIABLES: usize = 300;

pub(super) fn is_clear(standard: &Standard, far: &Point, log_scale: Option<f64>) -> bool {
    let has_cancelled = log_scale.is_some() && far.value(0).abs() < TIGHT;
    if standard.variables > MOST_VARIABLES || has_cancelled {
        return false;
    }
    let tight = (1..standard.rows.len()).filter(|&k| far.value(k) > -TIGHT).map(|k| (k, [1.0; 2]));
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for (k, [p, q]) in tight.chain([(0, far.objective(log_scale).weights)]) {
        let (row, mut gradient) = (standard.rows[k], vec![0.0; standard.variables]);
        row.p().for_each(|i| standard.exponents.add_row(i, p * far.shares[i], &mut gradient));
        row.q().for_each(|i| standard.exponents.add_row(i, -q * far.shares[i], &mut gradient));
        for unit in &basis {
            add_scaled(-dot(unit, &gradient), unit, &mut gradient);
        }
        let length = dot(&gradient, &gradient).sqrt();
        if length.is_nan() || length < INDEPENDENT {
            return false;
        }
        basis.push(gradient.iter().map(|entry| entry / length).collect());
    }
    true
}
