//! How a solve ended, as C's plain data.

use signomial::Solution;

/// What is claimed of a solution.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Feasible, and proved to be globally optimal.
    Optimal = 0,
    /// Feasible, and no point nearby is better.
    LocallyOptimal = 1,
    /// The value is right, but only approached as variables run to 0 or infinity.
    Unattained = 2,
    /// The objective improves without limit.
    Unbounded = 3,
    /// No point is feasible.
    Infeasible = 4,
    /// The violation of the constraints is at a local minimum above zero.
    LocallyInfeasible = 5,
    /// No claim: the iterations ran out.
    IterationLimit = 6,
    /// No claim: the time ran out.
    TimeLimit = 7,
    /// No claim: progress stopped, or the answer failed its check.
    NumericalError = 8,
}

/// How a solve ended.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// What is claimed.
    pub status: Status,
    /// The objective at the point, which is an optimum only if the status says so.
    pub objective: f64,
    /// No feasible point has a better objective than this; NaN if nothing is proved.
    pub bound: f64,
    /// The relative distance from the objective to the bound; NaN if either is missing.
    pub gap: f64,
    /// The most by which a constraint or bound is broken, as a share of its largest term.
    pub violation: f64,
    /// The Newton steps taken, except at the nodes of a search.
    pub iterations: usize,
}

impl From<&Solution> for Outcome {
    fn from(solution: &Solution) -> Self {
        let status = match solution.status {
            signomial::Status::Optimal => Status::Optimal,
            signomial::Status::LocallyOptimal => Status::LocallyOptimal,
            signomial::Status::Unattained => Status::Unattained,
            signomial::Status::Unbounded => Status::Unbounded,
            signomial::Status::Infeasible => Status::Infeasible,
            signomial::Status::LocallyInfeasible => Status::LocallyInfeasible,
            signomial::Status::IterationLimit => Status::IterationLimit,
            signomial::Status::TimeLimit => Status::TimeLimit,
            _ => Status::NumericalError,
        };
        let &Solution { objective, bound, gap, violation, iterations, .. } = solution;
        Self { status, objective, bound, gap, violation, iterations }
    }
}
