//! A program as it was written, on which every claim is settled.
//!
//! Its rows are sums of terms over variables and nodes, which may be zero or negative. Where it
//! pays, `expansion` multiplies it out to the flat program that presolve and the methods take.

pub(crate) mod evaluator;
pub(crate) mod expansion;
pub(crate) mod interval;
pub(crate) mod logarithms;
pub(crate) mod pressure;
pub(crate) mod recording;
pub(crate) mod tape;

use self::expansion::Expansion;
use crate::problem::builder::Builder;
use crate::problem::program::Program;
use crate::solution::Solution;

/// A program that is not flat, beside the flat one that a solver holds.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub program: Program,
    /// `None` if it has no flat form. The solver's is then empty.
    pub expansion: Option<Expansion>,
    pub solution: Solution,
}

impl Written {
    /// Also returns the flat program.
    pub fn new(program: Program) -> (Self, Program) {
        let (expansion, flat) = Expansion::new(&program).unzip();
        let empty = || Builder::minimize(0, &[]).build().expect("an empty program has no fault");
        (Self { solution: Solution::new(&program), program, expansion }, flat.unwrap_or_else(empty))
    }
}
