//! Whether a claim about a flat program can stand as it is, or needs finishing on the written form.
//!
//! The methods work to a share of each row's largest term. That is all there is to say unless
//! something much smaller matters: a term, a difference of terms, or the room between two rows.

use crate::math::{larger, max_abs};
use crate::problem::program::Program;
use crate::solution::Solution;

/// Weights beyond this mean that the objective, or the room in a row, is a difference of terms
/// this many times as large, and has lost as many digits.
const CANCELLING: f64 = 1e3;
/// A violation this small, as a share of the largest term, is rounding in the logarithms.
const ROUNDING: f64 = 3e-14;
/// A violation of this share of a row's smallest term distorts it, and one of the second hides it.
const DISTORTING: f64 = 1e-5;
const HIDING: f64 = 1e-2;
/// A row with less room than this, and no weight to speak of, is one side of a narrow band.
const NARROW: f64 = 1e-3;
const WEIGHTLESS: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    None,
    /// The claim is right to the tolerance, but could be much more accurate.
    Mild,
    /// The claim may be false.
    Strong,
}

/// `shares` has each term over the largest of its row, and `weights` the bounds' terms too.
pub(crate) fn doubt(
    program: &Program,
    solution: &Solution,
    shares: &[f64],
    weights: &[f64],
    is_geometric: bool,
) -> Doubt {
    let (mut distortion, mut is_narrow) = (0.0, false);
    for row in 1..program.rows() {
        let terms = program.terms_of(row);
        let sum: f64 = shares[terms.clone()].iter().sum();
        let excess = if program.equality[row] { sum.abs() } else { sum };
        if excess > ROUNDING || (program.equality[row] && !is_geometric) {
            let present = terms.filter(|&term| program.signs[term] != 0);
            let smallest = present.map(|term| shares[term].abs()).fold(1.0, f64::min);
            distortion = larger(distortion, excess.max(ROUNDING) / smallest);
        } else if -excess < NARROW && -excess > ROUNDING {
            is_narrow |= max_abs(&weights[terms]) < WEIGHTLESS;
        }
    }
    let largest = max_abs(weights);
    match () {
        () if program.term_count() > 200 => Doubt::None,
        () if largest > CANCELLING || distortion > HIDING => Doubt::Strong,
        () if distortion > DISTORTING && !is_geometric => Doubt::Mild,
        () if is_narrow && solution.violation > ROUNDING => Doubt::Mild,
        () => Doubt::None,
    }
}
