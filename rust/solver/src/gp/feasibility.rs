//! Phase one: the least factor by which every constraint must be relaxed.

use super::data::Gp;
use super::path::{Ending, Goal, Path};
use crate::anchor::Anchor;
use crate::budget::Budget;

/// The logarithm of the factor is found this closely, well within any margin that it is tested by.
const TOLERANCE: f64 = 1e-10;
/// Where a flat optimum puts that out of reach, this will do for a logarithm that is clearly not 0.
const ROUGH_TOLERANCE: f64 = 1e-8;
const CLEAR: f64 = 1e-6;

pub(super) struct Relaxation {
    /// The logarithm of the factor: negative if the constraints hold with room to spare.
    pub log_factor: f64,
    pub y: Vec<f64>,
    /// For each term of the GP; a proof of infeasibility if `log_factor` is positive.
    pub weights: Vec<f64>,
}

/// Minimises `t >= -1` such that no constraint is off by more than `exp(t)`.
pub(super) fn least_relaxation(gp: &Gp, budget: &mut Budget) -> Result<Relaxation, Ending> {
    let (t, first) = (gp.variables as u32, gp.objective().end);
    let mut relaxed = Gp::empty(gp.variables + 1, &gp.exponents);
    let push = |relaxed: &mut Gp, i: usize, sign: f64| {
        let exponents = gp.exponents.entries(i).map(|(j, a)| (j, sign * a));
        relaxed.push(exponents.chain([(t, -1.0)]), sign * gp.log_coefficients[i]);
    };
    for sum in gp.sums().skip(usize::from(gp.has_objective)) {
        sum.for_each(|i| push(&mut relaxed, i, 1.0));
        relaxed.end_sum();
    }
    (gp.singles().start..gp.exponents.len()).for_each(|i| push(&mut relaxed, i, 1.0));
    gp.equalities().for_each(|i| push(&mut relaxed, i, -1.0));
    relaxed.push([(t, -1.0)], -1.0);
    relaxed.terms = relaxed.exponents.len();
    relaxed.cost[t as usize] = 1.0;

    let anchor = Anchor::new(gp.variables);
    let mut path = Path::new(&relaxed, budget.settings.backend, anchor);
    path.start_cold(&relaxed);
    let mut ending = path.follow(&relaxed, Goal::Optimum(TOLERANCE), budget);
    if ending == Ending::Stalled && path.at.y[t as usize].abs() > CLEAR {
        path.start_cold(&relaxed);
        ending = path.follow(&relaxed, Goal::Optimum(ROUGH_TOLERANCE), budget);
    }
    if ending != Ending::Reached {
        return Err(ending);
    }
    let (own, reversed) = path.at.delta.split_at(gp.exponents.len() - first);
    let mut weights = vec![0.0; first];
    weights.extend(own);
    crate::math::add_scaled(-1.0, reversed, &mut weights[gp.equalities()]);
    let y = path.at.y[..gp.variables].to_vec();
    Ok(Relaxation { log_factor: path.at.y[t as usize], y, weights })
}
