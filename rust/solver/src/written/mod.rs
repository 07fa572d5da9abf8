//! A program as it was written, on which every claim is settled.
//!
//! Its rows are sums of terms over variables and nodes, which may be zero or negative. Where it
//! pays, `expansion` multiplies it out to the flat program that presolve and the methods take.

pub(crate) mod attempts;
pub(crate) mod convexity;
mod derivatives;
pub(crate) mod evaluator;
pub(crate) mod expansion;
pub(crate) mod interval;
pub(crate) mod logarithms;
mod magnitudes;
mod newton;
pub(crate) mod pressure;
pub(crate) mod recording;
pub(crate) mod tape;

use self::convexity::{Convexity, Geometry};
use self::expansion::Expansion;
use self::interval::Ranges;
use crate::problem::builder::Builder;
use crate::problem::program::Program;
use crate::solution::Solution;

/// A program that is not flat, beside the flat one that a solver holds.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub program: Program,
    /// `None` if it has no flat form. The solver's is then empty.
    pub expansion: Option<Expansion>,
    /// Whether the flat form would only obscure that it is convex in `x`, or lacks points at zero.
    pub prefers_newton: bool,
    /// Whether even a flat form that is a GP is no use, since an equality may hold at zero alone.
    pub has_zero_roots: bool,
    pub solution: Solution,
}

impl Written {
    /// Also returns the flat program.
    pub fn new(program: Program) -> (Self, Program) {
        let (expansion, flat) = Expansion::new(&program).unzip();
        let prefers_newton =
            expansion.as_ref().zip(flat.as_ref()).is_some_and(|(expansion, flat)| {
                let has_real = (0..program.variables).any(|j| program.is_real(j));
                let is_convex = || {
                    Convexity::new(&program, &Ranges::from_signs(&program), Geometry::Plain)
                        .is_convex(None)
                };
                ((has_real || expansion.has_signed_nodes) && is_convex())
                    || (has_real && !expansion.is_exact(&program, flat))
            });
        let has_zero_roots = program.equality.contains(&true)
            && (0..program.variables).any(|j| program.is_real(j))
            && expansion
                .as_ref()
                .zip(flat.as_ref())
                .is_some_and(|(expansion, flat)| !expansion.is_exact(&program, flat));
        let empty = || Builder::minimize(0, &[]).build().expect("an empty program has no fault");
        (
            Self {
                solution: Solution::new(&program),
                program,
                expansion,
                has_zero_roots,
                prefers_newton,
            },
            flat.unwrap_or_else(empty),
        )
    }
}
