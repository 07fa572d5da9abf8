//! A local search: goes from a solution to a better neighbour, for as long as it finds one.
//!
//! From a choice that is infeasible, it repairs: the weights of the conflict say which way to go.

use super::held::Solved;
use super::neighbours::{Move, Neighbours};
use super::sets::Sets;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::solver::Solver;

/// A solution is given up after this many of its neighbours have failed.
const PATIENCE: usize = 12;
/// A repair gets this many steps, and one more for each discrete variable.
const REPAIRS: usize = 4;
/// One is better only by more than this share.
const BETTER: f64 = 1e-7;

pub(super) struct Descent {
    /// The present solution, and what is left to try from it.
    pub at: Solved,
    guesses: Option<Vec<Move>>,
    failures: usize,
    /// How many guesses are tried at once. It grows while they are right.
    bundle: usize,
    repairs: usize,
}

impl Descent {
    pub fn new(at: Solved) -> Self {
        Self { at, guesses: None, failures: 0, bundle: 1, repairs: 0 }
    }

    /// The next point to solve at, if any is left.
    pub fn next(
        &mut self,
        (solver, sets): (&Solver, &Sets),
        neighbours: &mut Neighbours,
        domain: &[Interval],
        meter: &mut Meter,
    ) -> Option<Vec<f64>> {
        if self.repairs > REPAIRS + sets.used.len() {
            return None;
        }
        let (solution, flat) = (&self.at.solution, &solver.program);
        let mut point: Vec<_> = solution.x().collect();
        let guesses = self.guesses.get_or_insert_with(|| {
            let log_x = solver.flat_start(&point);
            let mut weights = match solver.written.as_ref().and_then(|own| own.expansion.as_ref()) {
                Some(own) => {
                    own.flat_weights(solver.program(), flat, &log_x, &solution.term_weights)
                }
                None => solution.term_weights.clone(),
            };
            let sign = solver.objective_sign() * solution.objective.signum();
            let sign = if solution.status.is_solved() { sign } else { 1.0 };
            for weight in &mut *weights {
                *weight *= sign;
            }
            neighbours.guesses((flat, sets), (&point, &log_x), &weights, domain, meter)
        });
        let (first, rest) = guesses.split_first().filter(|_| self.failures < PATIENCE)?;
        let (mut bundle, mut count) = (first.clone(), 1);
        for guess in rest {
            if count < self.bundle
                && !bundle.shares_a_variable(guess)
                && neighbours.fits(flat, &[&bundle, guess])
            {
                (bundle, count) = (bundle.and(guess), count + 1);
            }
        }
        self.bundle = count;
        bundle.changes.iter().for_each(|&(j, value)| point[j] = value);
        Some(point)
    }

    /// Takes the solve at the last point; `None` if that was tried before.
    pub fn learn(&mut self, found: Option<Solved>, sign: f64) {
        let objective = self.at.solution.objective;
        let is_better = |found: &Solved| {
            let gain = sign * (objective - found.solution.objective);
            found.solution.status.is_solved() && gain > BETTER * objective.abs()
        };
        let is_new = found.is_some();
        if !self.at.solution.status.is_solved()
            && let Some(found) = found
        {
            let repairs = if found.solution.status.is_solved() { 0 } else { self.repairs + 1 };
            *self = Self { repairs, ..Self::new(found) };
        } else if let Some(found) = found.filter(is_better) {
            *self = Self { bundle: 2 * self.bundle, ..Self::new(found) };
        } else if self.bundle > 1 {
            self.bundle /= 2;
        } else if let Some(guesses) = &mut self.guesses {
            guesses.remove(0);
            self.failures += usize::from(is_new);
        }
    }
}
