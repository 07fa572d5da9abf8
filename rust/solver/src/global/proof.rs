//! What a caller may choose about a proof, and what it gets back.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::problem::discrete::Choice;
use crate::solution::Solution;

/// The options of [`Solver::prove`](crate::Solver::prove). Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProofSettings {
    /// The relative gap at which the best solution counts as optimal; 1e-4 by default.
    pub gap: f64,
    /// How many threads may work at once; by default 0, which is one for each core. The result
    /// does not depend on it, unless the search is stopped.
    pub threads: usize,
    /// The bytes that open nodes may take, past which the search goes depth first; 1 GiB by default.
    pub memory: usize,
    /// A value, or NaN, for each variable, best of all a known solution; or empty, the default.
    pub start: Vec<f64>,
    /// The variables that must be whole numbers; by default none.
    pub integers: Vec<usize>,
    /// The variables that must take their values from tables; by default none.
    pub choices: Vec<Choice>,
    /// How many nodes may be visited; by default any number.
    #[doc(hidden)]
    pub most_nodes: Option<usize>,
    /// The cutoff of a larger search that this one is a part of.
    pub(crate) ceiling: f64,
}

impl ProofSettings {
    /// How long a search may take if [`Settings::time_limit`](crate::Settings::time_limit) sets no
    /// limit. Some would otherwise never end.
    pub const TIME_LIMIT: Duration = Duration::from_secs(60);

    pub(crate) fn is_discrete(&self) -> bool {
        !(self.integers.is_empty() && self.choices.is_empty())
    }
}

impl Default for ProofSettings {
    fn default() -> Self {
        Self {
            gap: 1e-4,
            threads: 0,
            memory: 1 << 30,
            start: Vec::new(),
            integers: Vec::new(),
            choices: Vec::new(),
            most_nodes: None,
            ceiling: f64::INFINITY,
        }
    }
}

/// Sees how a search stands, about twenty times a second, and may stop it.
pub type ProofWatcher<'a> = &'a mut dyn FnMut(&Standing) -> ControlFlow<()>;

/// How a search stands at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// The time since it began.
    pub elapsed: Duration,
    /// The objective of the best solution, if there is one.
    pub best: Option<f64>,
    /// No feasible point has a better objective than this, if a finite one is proved.
    pub bound: Option<f64>,
    /// The distance from `best` to `bound`, as a share of the former, or of a thousandth of the
    /// objective's largest term if that is more. Infinite if either is missing.
    pub gap: f64,
    /// The nodes that have been closed or split.
    pub nodes: usize,
    /// The nodes that wait.
    pub open: usize,
    /// The relaxations that have been solved, for bounds and to narrow ranges.
    pub relaxations: usize,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofEnding {
    /// The gap is closed, or the program is infeasible or unbounded.
    Settled,
    /// The time ran out.
    TimeLimit,
    /// The watcher asked to stop.
    Stopped,
    /// The bound can rise no further, for want of bounds on variables or of precision.
    Blocked,
    /// Some part of the program has no relaxation, so there was only a local solve.
    NoRelaxation,
}

/// A bound that a variable lacks, and whose lack holds a proof back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MissingBound {
    /// The variable's index.
    pub variable: usize,
    /// Whether it is the upper bound, or a lower one above zero.
    pub is_upper: bool,
}

/// The best solution that a search found, and how far from the global optimum it can be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    /// Its status is `Optimal`, `Unattained` or `Infeasible` if that is proved, and otherwise what
    /// a local solve would say. `Unattained` is a proof only if the gap is closed.
    pub solution: Solution,
    /// Why the search ended.
    pub ending: ProofEnding,
    /// How it stood then.
    pub standing: Standing,
    /// How it stood whenever the best value or the bound moved appreciably, and at the end.
    pub history: Vec<Standing>,
    /// If the gap is wide open, the variables that run off in the relaxation, the furthest first.
    pub missing_bounds: Vec<MissingBound>,
}
