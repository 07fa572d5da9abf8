//! How a solve ends.

/// What is claimed of a [`Solution`](crate::Solution). A claim of a solution is checked on the
/// program as it was given, not on its presolved form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Feasible and globally optimal, proved by the duality gap.
    Optimal,
    /// Feasible, meets the KKT conditions, and is no saddle.
    LocallyOptimal,
    /// The value is right, but only approached along the solution's direction.
    Unattained,
    /// The objective improves without limit along the solution's direction.
    Unbounded,
    /// No point is feasible; the solution's weights are the proof.
    Infeasible,
    /// The violation of the constraints is at a local minimum above zero.
    LocallyInfeasible,
    /// No claim: the iterations ran out, or the watcher asked to stop.
    IterationLimit,
    /// No claim: the time ran out.
    TimeLimit,
    /// No claim: progress stopped, or the answer failed its check.
    NumericalError,
}

impl Status {
    /// Whether the point is feasible and its objective the (local) optimum.
    pub fn is_solved(self) -> bool {
        matches!(self, Self::Optimal | Self::LocallyOptimal | Self::Unattained)
    }
}
