#![doc = include_str!("../README.md")]
#![warn(missing_docs)]
// Inlining is how an inner loop is compiled once for each length and each set of instructions.
#![allow(clippy::inline_always)]

mod anchor;
mod answer;
mod budget;
mod duals;
mod elementary;
mod error;
mod fit;
mod global;
mod gp;
#[doc(hidden)]
pub mod halt;
mod halves;
mod kkt;
mod local;
mod math;
#[doc(hidden)]
pub mod memory;
#[doc(hidden)]
pub mod outer;
mod paper;
mod parallel;
mod presolve;
mod problem;
mod products;
mod progress;
mod run;
mod schedule;
mod settings;
mod solution;
mod solver;
mod sparse_rows;
mod start;
mod status;
#[doc(hidden)]
pub mod timing;
mod verify;
mod written;

pub use error::Error;
pub use global::proof::{MissingBound, Proof, ProofEnding, ProofSettings, ProofWatcher, Standing};
pub use problem::builder::{Builder, Term};
pub use problem::discrete::Choice;
#[doc(hidden)]
pub use problem::graph::Graph;
pub use problem::program::{Arrays, Program};
pub use progress::{Progress, Snapshot};
pub use settings::{Backend, Settings};
pub use solution::Solution;
#[doc(hidden)]
pub use solver::Route;
pub use solver::{Solver, Watcher};
pub use status::Status;
#[doc(hidden)]
pub use verify::sensitivity;
#[doc(hidden)]
pub use written::evaluator::Evaluator;
