//! The steps that the Python package's outer loop is made of. Not a stable interface.
//!
//! Points here are in the variables that presolve leaves, in logarithms.

use crate::gp::path::Ending;
use crate::local::centre::{Wish, centre};
use crate::local::condense::Condensed;
pub use crate::local::condense::{Round, RoundReport};
pub use crate::local::newton::Handover;
use crate::local::newton::Newton;
use crate::paper::pseudo_dual::PseudoDual;
pub use crate::paper::pseudo_dual::PseudoDualOptions;
use crate::progress::Snapshot;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::{Solver, Watcher};
use crate::status::Status;

/// The posynomials that a round condenses, as flat arrays, and the sizes of a round's arrays.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Offsets of the sides into their terms.
    pub side_starts: Vec<usize>,
    /// Offsets of the terms into their exponents. Every term has at least one, if only a zero.
    pub term_starts: Vec<usize>,
    /// The variable of each exponent.
    pub columns: Vec<usize>,
    /// The exponents.
    pub exponents: Vec<f64>,
    /// Which exponent of the sides' monomials each exponent adds to.
    pub places: Vec<usize>,
    /// Whether the objective is `P - Q`; the first two sides are then its Q and its P.
    pub is_difference: bool,
    /// The number of exponents in the monomial of the first side.
    pub objective_places: usize,
    /// Whether there are signomial equalities.
    pub has_equalities: bool,
    /// The length of a point.
    pub variables: usize,
    /// The length of a round's multipliers.
    pub rows: usize,
    /// The length of a round's state.
    pub state: usize,
}

/// Takes the new coefficients only if they need no new presolve. If they do, the solver is left
/// unusable until it is given some that do not.
pub fn try_coefficients(solver: &mut Solver, signs: &Solver, coefficients: &[f64]) -> bool {
    solver.try_coefficients(signs, coefficients)
}

fn condensed<'a>(solver: &'a mut Solver, settings: &Settings) -> &'a Condensed {
    let new = || Box::new(Condensed::new(&solver.presolve.standard, settings.backend));
    solver.methods.condensed.get_or_insert_with(new)
}

/// Prepares the workspaces of the outer loop, and describes its arrays.
pub fn layout(solver: &mut Solver, settings: &Settings) -> Layout {
    let state = condensed(solver, settings).state_size();
    let standard = &solver.presolve.standard;
    solver.methods.newton.get_or_insert_with(|| Box::new(Newton::new(standard, settings.backend)));
    let mut layout = Layout {
        side_starts: vec![0],
        term_starts: vec![0],
        is_difference: standard.objective_is_difference(),
        has_equalities: !standard
            .rows_of(crate::presolve::standard::Kind::SignomialEquality)
            .is_empty(),
        variables: standard.variables,
        rows: standard.rows.len(),
        state,
        ..Layout::default()
    };
    let Some(condensed) = &solver.methods.condensed else { return layout };
    layout.objective_places =
        condensed.template.sides.supports.starts.get(1).map_or(0, |&end| end as usize);
    let mut places = condensed.template.sides.places.iter().map(|&place| place as usize);
    for side in &condensed.template.sides.terms {
        for term in side.clone() {
            let (columns, exponents) = standard.exponents.row(term);
            let (columns, exponents) = if columns.is_empty() {
                layout.places.push(0);
                (&[0][..], &[0.0][..])
            } else {
                layout.places.extend(places.by_ref().take(columns.len()));
                (columns, exponents)
            };
            layout.columns.extend(columns.iter().map(|&column| column as usize));
            layout.exponents.extend(exponents);
            layout.term_starts.push(layout.columns.len());
        }
        layout.side_starts.push(layout.term_starts.len() - 1);
    }
    layout
}

/// Writes the logarithms of the coefficients of the sides' terms. Needs [`layout`] first.
pub fn side_coefficients(solver: &Solver, logs: &mut [f64]) {
    let terms = solver
        .methods
        .condensed
        .iter()
        .flat_map(|condensed| condensed.template.sides.terms.iter().cloned().flatten());
    for (log, term) in logs.iter_mut().zip(terms) {
        *log = solver.presolve.standard.log_coefficients[term];
    }
}

/// The point nearest to the user's `log_x`, where NaN leaves a variable to be chosen.
pub fn start(solver: &Solver, settings: &Settings, log_x: &[f64], y: &mut [f64]) {
    if log_x.iter().all(|log| log.is_finite()) {
        for (y, &variable) in y.iter_mut().zip(solver.presolve.kept_variables()) {
            *y = log_x[variable as usize];
        }
        return;
    }
    let wish = |(variable, log): (usize, &f64)| {
        let (offset, exponents) = solver.presolve.express(variable);
        Wish { offset: offset - log, exponents }
    };
    let wishes: Vec<_> =
        log_x.iter().enumerate().filter(|(_, log)| log.is_finite()).map(wish).collect();
    centre(&solver.presolve.standard, &wishes, settings.backend, y);
}

/// The start of a point that has none.
pub fn balance(solver: &Solver, settings: &Settings, y: &mut [f64]) {
    centre(&solver.presolve.standard, &[], settings.backend, y);
}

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

/// The user's `ln x` at [`start`].
pub fn centre_of(solver: &Solver, log_x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; solver.presolve.standard.variables];
    start(solver, &Settings::default(), log_x, &mut y);
    snapshot(solver, &y).log_x
}

/// Whether presolve has left what the pseudo-dual is defined for: an objective, and no equalities.
pub fn has_pseudo_dual(solver: &Solver) -> bool {
    let rows = &solver.presolve.standard.rows;
    rows[0].end > 0 && !rows.iter().any(|row| row.is_equality())
}

/// Solves the pseudo-dual by path following, and claims only what Newton's method bears out.
pub fn pseudo_dual<'a>(
    solver: &'a mut Solver,
    settings: &Settings,
    options: &PseudoDualOptions,
    watcher: Watcher,
) -> &'a Solution {
    let mut centre = vec![0.0; solver.presolve.standard.variables];
    balance(solver, settings, &mut centre);
    let sense = if solver.program.maximize { -1.0 } else { 1.0 };
    solver.conclude(settings, watcher, |presolve, methods, budget| {
        let (standard, answer) = (&presolve.standard, &mut methods.answer);
        let signs = match options.sign {
            _ if standard.rows[0].q().is_empty() => vec![1.0],
            _ if standard.rows[0].p().is_empty() => vec![-1.0],
            Some(sign) => vec![sense * sign],
            None => vec![1.0, -1.0],
        };
        for sigma0 in signs {
            let mut method = PseudoDual::new(standard, sigma0, budget);
            budget.shows_points = true;
            match method.solve(options, budget) {
                Ok(found) => {
                    let from = Handover {
                        y: &found.y,
                        multipliers: &found.multipliers,
                        z: found.z,
                        centre: &centre,
                    };
                    Newton::new(standard, settings.backend).judge(standard, &from, budget, answer);
                }
                Err(status) => {
                    answer.status = status;
                    answer.y.copy_from_slice(method.point());
                }
            }
            if answer.status.is_solved() {
                break;
            }
        }
    })
}
