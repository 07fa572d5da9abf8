//! Whether a claim about a flat program can stand as it is, or needs finishing on the written form.
//!
//! The methods work to a share of each row's largest term. That is all there is to say unless
//! something much smaller matters: a term, a difference of terms, or the room between two rows.

use std::ops::Range;

use super::certificate::proves_infeasibility;
use crate::answer::Answer;
use crate::math::{larger, max_abs};
use crate::problem::program::Program;
use crate::solution::Solution;
use crate::status::Status;

/// A program of up to this many terms is finished on any doubt. A larger one always has some term
/// that is negligible, and some variable that hardly matters.
pub(crate) const SMALL: usize = 300;
/// Weights beyond this mean that the objective, or the room in a row, is a difference of terms
/// this many times as large, and has lost as many digits.
const CANCELLING: f64 = 1e3;
/// A violation this small, as a share of the largest term, is rounding in the logarithms.
pub(crate) const ROUNDING: f64 = 3e-14;
/// A violation of this share of a term distorts it, and one of the second share hides it.
const DISTORTING: f64 = 1e-5;
const HIDING: f64 = 1e-2;
/// A constant below this share of its row is, or soon would be, lost in rounding.
pub(crate) const LOST: f64 = 1e-11;
/// A row with less room than this and as little weight, or slope, is one side of a narrow band.
const NARROW: f64 = 1e-3;
/// A violation is harmless if a step of this much in `ln x` repairs it.
const SHORT_REPAIR: f64 = 1.5e-9;
/// A least violation below this may be nothing but terms that cancel.
const SLIGHT: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    None,
    /// The claim is right to the tolerance, but could be much more accurate.
    Mild,
    /// The claim may be false.
    Strong,
}

/// A flat program's claim, with what its check worked out.
pub(crate) struct Evidence<'a> {
    pub program: &'a Program,
    pub solution: &'a Solution,
    /// Each term over the largest of its row, and its weight; the bounds' terms too.
    pub shares: &'a [f64],
    pub weights: &'a [f64],
    pub answer: &'a Answer,
    pub is_geometric: bool,
    /// Whether presolve found a row whose terms all have one sign.
    pub is_refuted_by_a_row: bool,
}

impl Evidence<'_> {
    pub fn doubt(&self) -> Doubt {
        let (program, solution) = (self.program, self.solution);
        let is_small = program.term_count() <= SMALL;
        match solution.status {
            Status::LocallyInfeasible if solution.violation < SLIGHT && is_small => {
                return Doubt::Strong;
            }
            Status::Infeasible
                if !self.is_refuted_by_a_row
                    && !proves_infeasibility(program, self.weights, &solution.log_x) =>
            {
                return Doubt::Strong;
            }
            Status::NumericalError if self.is_geometric && (is_small || program.is_linear()) => {
                return Doubt::Strong;
            }
            Status::Unbounded if self.answer.escapes_clearly => return Doubt::None,
            status if status.is_solved() || status == Status::Unbounded => {}
            _ => return Doubt::None,
        }
        let (mut distortion, mut is_narrow) = (0.0, false);
        // Terms are meant to vanish at a limit, unless it is one of feasibility.
        let has_limit = solution.status == Status::Unattained && !program.terms_of(0).is_empty();
        let is_broken = solution.violation > ROUNDING;
        for row in 1..program.rows() {
            let terms = program.terms_of(row);
            let sum: f64 = self.shares[terms.clone()].iter().sum();
            let excess = if program.equality[row] { sum.abs() } else { sum };
            if excess > -ROUNDING && terms.len() > 2 {
                let (smallest, constant) = self.smallest_terms(terms.clone());
                if constant < LOST {
                    return Doubt::Strong;
                }
                if excess > ROUNDING || program.equality[row] {
                    distortion = larger(
                        distortion,
                        excess.max(ROUNDING)
                            / if is_small && !has_limit { smallest } else { constant },
                    );
                }
            }
            if is_small && is_broken && excess > -NARROW && !is_narrow {
                let is_weightless = excess < -ROUNDING
                    && self.is_geometric
                    && max_abs(&self.weights[terms.clone()]) < NARROW;
                is_narrow =
                    is_weightless || !self.is_as_steep_as(terms, NARROW.max(excess / SHORT_REPAIR));
            }
        }
        let is_cancelling = solution.status.is_solved() && max_abs(self.weights) > CANCELLING;
        let has_equations = !self.is_geometric
            && program.terms_of(0).is_empty()
            && program.equality.contains(&true);
        match () {
            () if self.answer.finds_descent => Doubt::Strong,
            () if distortion > HIDING => Doubt::Strong,
            () if is_cancelling && is_small && !self.is_geometric => Doubt::Strong,
            () if is_cancelling => Doubt::Mild,
            () if solution.status == Status::Unbounded
                && (is_broken || !self.is_geometric)
                && is_small =>
            {
                Doubt::Strong
            }
            () if (is_broken || !self.is_geometric) && program.is_linear() => Doubt::Mild,
            () if is_small && has_equations => Doubt::Strong,
            () if is_small && is_narrow => Doubt::Mild,
            () if distortion > DISTORTING && is_small && !self.is_geometric => Doubt::Mild,
            () => Doubt::None,
        }
    }

    /// The least share of any term, and the largest of a constant; 1 if there is none.
    fn smallest_terms(&self, terms: Range<usize>) -> (f64, f64) {
        let present = terms.filter(|&term| self.program.signs[term] != 0);
        let constants =
            present.clone().filter(|&term| self.program.exponents.span(term).is_empty());
        let share = |term: usize| self.shares[term].abs();
        (
            present.map(share).fold(1.0, f64::min),
            constants.map(share).reduce(f64::max).unwrap_or(1.0),
        )
    }

    /// Whether a row has this slope by some `ln x`, as a share of its largest term, or no variable.
    fn is_as_steep_as(&self, terms: Range<usize>, least: f64) -> bool {
        let exponents = &self.program.exponents;
        let slope_by = |&column: &u32| {
            let own = |term: usize| {
                exponents.entries(term).find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1)
            };
            terms.clone().map(|term| self.shares[term] * own(term)).sum::<f64>().abs()
        };
        let mut slopes =
            exponents.columns[exponents.spans(terms.clone())].iter().map(slope_by).peekable();
        slopes.peek().is_none() || slopes.any(|slope| slope >= least)
    }
}
