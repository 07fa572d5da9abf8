//! From the user's starts to points.

use super::snapshot;
use crate::local::centre::{Wish, centre};
use crate::settings::Settings;
use crate::solver::Solver;

/// The point nearest to the user's `values`, where NaN leaves a variable to be chosen.
pub fn start(solver: &Solver, settings: &Settings, values: &[f64], y: &mut [f64]) {
    let log_x = solver.flat_start(values);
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

/// The user's variables at [`start`]. With no flat form to balance, they stay as they were given.
pub fn centre_of(solver: &Solver, values: &[f64]) -> Vec<f64> {
    if !solver.has_flat_form() {
        return values.to_vec();
    }
    let mut y = vec![0.0; solver.presolve.standard.variables];
    start(solver, &Settings::default(), values, &mut y);
    let mut centre = snapshot(solver, &y).values;
    centre.truncate(solver.program().variable_count());
    centre
}
