//! A round of condensation, and what is made of the point that the rounds reach.

use crate::gp::path::Ending;
use crate::local::condense::{Condensed, Round, RoundReport};
use crate::local::newton::{Handover, Newton};
use crate::progress::Snapshot;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::{Solver, Watcher};
use crate::status::Status;

/// A point in the user's terms.
pub fn snapshot(solver: &Solver, y: &[f64]) -> Snapshot {
    Snapshot::new(&solver.program, &solver.presolve, y)
}

/// Solves one condensed GP to its `z_tol`. Returns `Optimal` if that was reached, the report, and
/// the steps taken.
pub fn round(
    solver: &mut Solver,
    settings: &Settings,
    round: &mut Round,
    watcher: Watcher,
) -> (Status, RoundReport, usize) {
    let ((ending, report), steps) = solver.run(settings, watcher, |presolve, methods, budget| {
        let new = || Box::new(Condensed::new(&presolve.standard, settings.backend));
        methods.condensed.get_or_insert_with(new).solve(&presolve.standard, round, budget)
    });
    let status = match ending {
        Ending::Reached => Status::Optimal,
        Ending::Infeasible => Status::Infeasible,
        Ending::Stalled => Status::NumericalError,
        Ending::Stopped(status) => status,
    };
    (status, report, steps)
}

/// What to do with the point that the rounds have reached.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    /// Run Newton's method on the true program from it.
    Finish,
    /// Say what can be claimed of it as it stands.
    Judge,
}

/// Makes a checked solution, and leaves its point in `y`.
pub fn conclude<'a>(
    solver: &'a mut Solver,
    settings: &Settings,
    task: Task,
    from: &Handover,
    y: &mut [f64],
    watcher: Watcher,
) -> &'a Solution {
    solver.conclude(settings, watcher, |presolve, methods, budget| {
        let new = || Box::new(Newton::new(&presolve.standard, settings.backend));
        let method = match task {
            Task::Finish => Newton::solve,
            Task::Judge => Newton::judge,
        };
        method(
            methods.newton.get_or_insert_with(new),
            &presolve.standard,
            from,
            budget,
            &mut methods.answer,
        );
        y.copy_from_slice(&methods.answer.y);
    })
}
