//! Solves for the continuous variables, with every choice held.

use std::ops::ControlFlow;

use super::restriction::{Case, Restriction};
use super::sets::Sets;
use crate::global::heuristic::Value;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::local::newton::{Handover, Newton};
use crate::problem::program::Program;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::{Route, Solver};
use crate::status::Status;

/// The work for a term: to take new coefficients, and for one step.
const LOADING_WORK: f64 = 400.0;
const STEP_WORK: f64 = 150.0;
/// The barrier parameter of a local solve from a relaxation's point, which should stay near it.
const NEAR_Z: f64 = 1e-3;
/// A convex program that comes with no dual bound is taken as solved to this share.
const CONVEX_ERROR: f64 = 1e-7;

/// What a solve says of a part of the domain.
#[derive(Clone)]
pub(super) struct Solved {
    /// In the whole program's terms.
    pub solution: Solution,
    /// No point of the part has a lower objective, as that is minimised.
    pub bound: f64,
    /// The objective's largest term.
    pub size: f64,
}

/// A restriction and its solver, which is kept while only the fixed values change.
pub(super) struct Held {
    pub restriction: Restriction,
    pub solver: Option<Solver>,
    settings: Settings,
}

impl Held {
    /// With each discrete variable fixed.
    pub fn all(whole: &Program, sets: &Sets, cases: &[Case], settings: &Settings) -> Self {
        let bounds = |j: usize| Interval { low: whole.lower[j], high: whole.upper[j] };
        let ranges: Vec<_> =
            (0..whole.variables).map(|j| (!sets.is_discrete(j)).then(|| bounds(j))).collect();
        Self::new(Restriction::new(whole, &ranges, cases), settings)
    }

    pub fn new(restriction: Restriction, settings: &Settings) -> Self {
        let mut settings = settings.clone();
        settings.time_limit = None;
        Self { restriction, solver: None, settings }
    }

    /// `point` has the fixed variables' values, and a start or NaN for each of the others.
    pub fn solve(&mut self, whole: &Program, point: &[f64], meter: &mut Meter) -> Solved {
        let coefficients = self.restriction.coefficients(whole, point);
        let terms = coefficients.len() as f64;
        meter.spend(LOADING_WORK * terms);
        let is_loaded =
            self.solver.as_mut().is_some_and(|own| own.set_coefficients(&coefficients).is_ok());
        if !is_loaded {
            self.solver = self.restriction.program(whole, &coefficients).map(Solver::new);
        }
        let Some(solver) = &mut self.solver else {
            let is_undefined = coefficients.iter().any(|coefficient| coefficient.is_nan());
            let bound = if is_undefined { f64::INFINITY } else { f64::NEG_INFINITY };
            return Solved { solution: Solution::new(whole), bound, size: 0.0 };
        };
        let start = self.restriction.start(point);
        let mut go_on = |_: &crate::Progress| {
            let goes_on = meter.spend(STEP_WORK * terms);
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let mut own = solve_from(solver, &self.settings, &start, &mut go_on);
        let size = Value::at(solver.program(), &own.log_x).size;
        let is_constant = start.is_empty();
        if is_constant && own.status.is_solved() && whole.nodes.is_empty() {
            // Whole numbers should add up to one, and not to what their logarithms give.
            own.objective = coefficients[solver.program().terms_of(0)].iter().sum::<f64>() + 0.0;
        }
        let sign = solver.objective_sign();
        let bound = match own.status {
            Status::Infeasible => f64::INFINITY,
            Status::LocallyInfeasible if is_constant => f64::INFINITY,
            status if status.is_solved() && own.bound.is_finite() => sign * own.bound,
            status if status == Status::Optimal || (status.is_solved() && is_constant) => {
                sign * own.objective - CONVEX_ERROR * own.objective.abs()
            }
            _ => f64::NEG_INFINITY,
        };
        Solved { solution: self.restriction.restore(whole, point, &own), bound, size }
    }
}

/// By the solver's own route, from a start where that has a use for one.
fn solve_from(
    solver: &mut Solver,
    settings: &Settings,
    start: &[f64],
    watcher: crate::Watcher,
) -> Solution {
    let has_start = start.iter().any(|value| value.is_finite());
    let from_start = match solver.route() {
        Route::Written if has_start => Some(solver.solve_written(settings, start, false, watcher)),
        Route::Condensation if has_start && solver.presolve.impossible_row.is_none() => {
            let log_x = solver.flat_start(start);
            let kept = solver.presolve.kept_variables().iter();
            let y: Vec<_> = kept.map(|&j| log_x[j as usize]).collect();
            y.iter().all(|log| log.is_finite()).then(|| {
                solver.conclude(settings, watcher, |presolve, methods, budget| {
                    let standard = &presolve.standard;
                    let fresh = || Box::new(Newton::new(standard, settings.backend));
                    let from = Handover { y: &y, multipliers: &[], z: NEAR_Z, centre: &y };
                    let newton = methods.newton.get_or_insert_with(fresh);
                    newton.solve(standard, &from, budget, &mut methods.answer);
                })
            })
        }
        _ => None,
    };
    match from_start {
        Some(solution) if solution.status.is_solved() => solution.clone(),
        _ => solver.solve_watched(settings, false, watcher).clone(),
    }
}
