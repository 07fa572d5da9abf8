#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod anchor;
mod answer;
mod budget;
mod builder;
mod error;
mod fit;
mod gp;
mod kkt;
mod math;
#[doc(hidden)]
pub mod outer;
mod presolve;
mod program;
mod progress;
#[doc(hidden)]
pub mod sensitivity;
mod settings;
mod solution;
mod solver;
mod sp;
mod sparse_rows;
mod standard;
mod status;
#[doc(hidden)]
pub mod timing;

pub use builder::{Builder, Term};
pub use error::Error;
pub use program::{Arrays, Program};
pub use progress::{Progress, Snapshot};
pub use settings::{Backend, Settings};
pub use solution::Solution;
pub use solver::{Solver, Watcher};
pub use status::Status;
