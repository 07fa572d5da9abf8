//! The paper's pseudo-dual method, from a solver to a checked solution.

use super::balance;
use crate::local::newton::{Handover, Newton};
use crate::paper::pseudo_dual::{PseudoDual, PseudoDualOptions};
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::{Solver, Watcher};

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
