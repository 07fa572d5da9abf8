//! The check of a proof of infeasibility on the user's own rows.

use super::checker::LARGEST_LOG;
use crate::math::max_abs;
use crate::problem::program::Program;
use crate::solution::Solution;

/// What may be left of the weighted exponents' sum, as a share of the largest weight.
const ORTHOGONAL: f64 = 1e-5;
/// A conflict that holds in a limit has a margin of zero, give or take this.
const NO_MARGIN: f64 = 1e-9;

/// Whether a solution's weights, with those of the bounds, prove a flat program infeasible.
pub(super) fn has_certificate(program: &Program, solution: &Solution) -> bool {
    let mut weights = solution.term_weights.clone();
    for row in program.user_rows..program.rows() {
        let (variable, side) = program.bound_of(row);
        let weight = solution.bound_weights[variable][side];
        weights.extend([-weight, weight]);
    }
    proves_infeasibility(program, &weights, &solution.log_x)
}

/// Whether the weighted constraints fail at every point.
///
/// By the inequality of the means, `Σ λ ln(P/Q) >= Σ w ln(term λ / |w|)` where each Q is one term.
/// If the weighted exponents cancel, the right side is the same everywhere, and must be positive.
pub(crate) fn proves_infeasibility(program: &Program, weights: &[f64], log_x: &[f64]) -> bool {
    let mut residual = vec![0.0; program.variables];
    program.exponents.add_combination(weights, &mut residual);
    let (mut margin, mut has_merged_terms) = (0.0, false);
    for row in 1..program.rows() {
        let terms = program.terms_of(row).filter(|&term| weights[term] != 0.0);
        let multiplier = terms.clone().map(|term| weights[term].abs()).sum::<f64>() / 2.0;
        // Presolve has made one term of these, and has worked out its coefficient from theirs.
        has_merged_terms |= terms.clone().filter(|&term| weights[term] < 0.0).count() > 1;
        for term in terms {
            let log = program.log_coefficients[term] + program.exponents.dot(term, log_x);
            margin += weights[term] * (log + (multiplier / weights[term].abs()).ln());
        }
    }
    // A margin can also be so wide that the residual cannot use it up within the range of floats.
    let reach = |(left, log): (&f64, &f64)| left * log + left.abs() * LARGEST_LOG;
    let is_wide = margin > residual.iter().zip(log_x).map(reach).sum::<f64>();
    let is_orthogonal = max_abs(&residual) <= ORTHOGONAL * max_abs(weights);
    (is_wide && !has_merged_terms) || (is_orthogonal && (has_merged_terms || margin > -NO_MARGIN))
}
