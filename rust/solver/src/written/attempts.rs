//! The runs of Newton's method that solving a written program may take.
//!
//! Plain variables suit residuals and distances, and logarithms suit products of many scales.
//! A run in logarithms only finds the place; the verdict is that of a run in plain variables.

use std::cell::Cell;

use super::convexity::{Convexity, Geometry};
use super::interval::Ranges;
use super::logarithms::{Signed, add_up};
use super::magnitudes::magnitudes;
use super::newton::{Newton, Start};
use crate::budget::Budget;
use crate::math::scatter;
use crate::problem::program::Program;
use crate::solution::Solution;
use crate::status::Status;
use crate::verify::checker::FEASIBLE;
use crate::verify::doubt::LOST;

/// A start is moved this share of its size, or of its range, inside a bound; or the second share,
/// if it is near an optimum.
const INSIDE: [f64; 2] = [0.02, 1e-9];
/// A variable that may be zero starts at about this share of its size, since zero itself is so
/// often a saddle or a pole.
const OFF_ZERO: f64 = 0.1;
/// Restarts from scattered points, up to this far from the first in `ln x`. Each costs a whole
/// solve, so a program gets as many as its size leaves of a fixed allowance of terms.
const SCATTER: f64 = 3.0;
const MOST_RESTARTS: usize = 8;
const RESTART_TERMS: usize = 4000;
/// A flat optimum of up to this many variables is tried from either side, for a gain of this share.
const MOST_FLAT_VARIABLES: usize = 12;
const CLEAR_GAIN: f64 = 1e-7;
/// Steps that a brief attempt may take.
const BRIEF_STEPS: usize = 120;

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// One short run, for an answer that is only to be improved.
    Brief,
    /// From the given start only.
    Full,
    WithRestarts,
}

pub(crate) struct Attempts<'a> {
    program: &'a Program,
    ranges: Ranges,
    typical: Vec<f64>,
    effort: Effort,
    /// In plain variables, and in logarithms.
    is_convex: [bool; 2],
    /// Set once a run in doubles has failed.
    insists_on_precision: Cell<bool>,
}

impl<'a> Attempts<'a> {
    pub fn new(program: &'a Program, effort: Effort) -> Self {
        let typical = magnitudes(program, &vec![f64::NAN; program.variables]);
        let ranges = Ranges::new(program);
        let is_convex = [Geometry::Plain, Geometry::Logs]
            .map(|geometry| Convexity::new(program, &ranges, geometry).is_convex(None));
        Self { program, ranges, typical, effort, is_convex, insists_on_precision: Cell::new(false) }
    }

    /// From a value or NaN for each variable.
    pub fn solve(
        &self,
        given: &[f64],
        is_near: bool,
        budget: &mut Budget,
        solution: &mut Solution,
    ) {
        let program = self.program;
        if (0..program.variables).any(|j| program.lower[j] > program.upper[j]) {
            return self.blame_bounds(solution);
        }
        let has_logs = (0..program.variables).any(|j| !program.is_real(j));
        let geometries: &[Geometry] = match has_logs {
            false => &[Geometry::Plain],
            true if self.is_convex == [false, true] => &[Geometry::Logs, Geometry::Plain],
            true => &[Geometry::Plain, Geometry::Logs],
        };
        let count = if self.effort == Effort::WithRestarts {
            MOST_RESTARTS.min(RESTART_TERMS / (program.term_count() + 1))
        } else {
            0
        };
        let follow = is_near.then_some((0, Geometry::Plain, true));
        let first = geometries.iter().map(|&geometry| (0, geometry, false));
        let scattered =
            (1..=count).map(|number| (number, geometries[(number / 2) % geometries.len()], false));

        let mut found = Solution::new(program);
        for (place, (number, geometry, is_near)) in
            follow.into_iter().chain(first).chain(scattered).enumerate()
        {
            self.run(&self.start(given, number, is_near), geometry, is_near, budget, &mut found);
            let is_over = budget.is_over();
            if place == 0 || says_more(&found, solution) {
                solution.clone_from(&found);
            }
            if is_over && !is_final(solution.status) {
                solution.status = if is_final(found.status) || found.status == Status::TimeLimit {
                    found.status
                } else {
                    Status::IterationLimit
                };
            }
            if is_over || self.effort == Effort::Brief || is_final(solution.status) {
                break;
            }
        }
    }

    /// For each variable, whether it can move without leaving this optimum.
    pub fn undetermined(&self, x: &[f64], budget: &mut Budget) -> Vec<bool> {
        let x = self.start(x, 0, true);
        let mut found = Solution::new(self.program);
        let newton = self.run_once(&x, Geometry::Plain, true, budget, &mut found);
        newton
            .filter(|_| found.status.is_solved())
            .map_or_else(|| vec![false; x.len()], |mut newton| newton.undetermined())
    }

    fn run(
        &self,
        x: &[f64],
        geometry: Geometry,
        is_near: bool,
        budget: &mut Budget,
        found: &mut Solution,
    ) {
        self.run_with_care(x, geometry, is_near, budget, found);
        let is_conflict = matches!(found.status, Status::Infeasible | Status::LocallyInfeasible);
        if geometry == Geometry::Logs && !is_conflict && !budget.is_over() {
            let is_sane = found.direction.is_empty() && !self.hides_a_constant(found);
            let is_near = is_sane && found.status.is_solved();
            let x = if is_sane { self.start(&found.values, 0, is_near) } else { x.to_vec() };
            self.run_with_care(&x, Geometry::Plain, is_near, budget, found);
        }
    }

    /// Runs again if doubles have failed, or if the optimum is so flat that a curved valley may
    /// lead down from it, which no straight probe finds.
    fn run_with_care(
        &self,
        x: &[f64],
        geometry: Geometry,
        is_near: bool,
        budget: &mut Budget,
        found: &mut Solution,
    ) {
        let Some(mut newton) = self.run_once(x, geometry, is_near, budget, found) else { return };
        if self.effort == Effort::Brief || budget.is_over() {
            return;
        }
        if !newton.is_precise()
            && !is_final(found.status)
            && !self.insists_on_precision.replace(true)
        {
            return self.run_with_care(x, geometry, is_near, budget, found);
        }
        let may_be_saddle = found.status == Status::LocallyOptimal && geometry == Geometry::Plain;
        if may_be_saddle
            && self.program.variables <= MOST_FLAT_VARIABLES
            && newton.undetermined().contains(&true)
        {
            let (gain, mut other) = (if self.program.maximize { 1.0 } else { -1.0 }, found.clone());
            for aside in newton.neighbours() {
                self.run_once(&self.start(&aside, 0, true), geometry, true, budget, &mut other);
                let is_better =
                    gain * (other.objective - found.objective) > CLEAR_GAIN * other.objective.abs();
                if other.status == Status::Unbounded || (other.status.is_solved() && is_better) {
                    return found.clone_from(&other);
                }
            }
        }
    }

    /// Whether a point is so far out that rounding there could hide a contradiction.
    pub fn hides_a_constant(&self, found: &Solution) -> bool {
        let program = self.program;
        let columns: Vec<_> = found
            .values
            .iter()
            .zip(&found.log_x)
            .map(|(value, &log)| Signed { sign: 1f64.copysign(*value), log })
            .collect();
        (1..program.user_rows).any(|row| {
            let is_constant = |term: &usize| {
                program.signs[*term] != 0 && program.exponents.span(*term).is_empty()
            };
            let constant = program
                .terms_of(row)
                .filter(is_constant)
                .map(|term| program.log_coefficients[term])
                .reduce(f64::max);
            constant.is_some_and(|constant| {
                constant - add_up(program, program.terms_of(row), &columns).1 < LOST.ln()
            })
        })
    }

    fn run_once(
        &self,
        x: &[f64],
        geometry: Geometry,
        is_near: bool,
        budget: &mut Budget,
        found: &mut Solution,
    ) -> Option<Newton<'_>> {
        found.status = Status::NumericalError;
        let start = Start {
            x,
            typical: &self.typical,
            geometry,
            is_near,
            is_convex: self.is_convex.contains(&true),
            insists_on_precision: self.insists_on_precision.get(),
            most_steps: (self.effort == Effort::Brief).then_some(BRIEF_STEPS),
        };
        let mut newton = Newton::new(self.program, &self.ranges, start, budget.settings.backend)?;
        newton.solve(budget, found);
        Some(newton)
    }

    /// The start of this number, strictly within the bounds. The first has the given values.
    fn start(&self, given: &[f64], number: usize, is_near: bool) -> Vec<f64> {
        let program = self.program;
        let mut sizes = self.typical.clone();
        let given = &given[..program.variables];
        if given.iter().any(|value| value.is_nan()) && given.iter().any(|value| value.is_normal()) {
            sizes = magnitudes(program, given);
        }
        let value = |j: usize| {
            let (lower, upper, luck) =
                (program.lower[j], program.upper[j], scatter(number * program.variables + j));
            let is_given = given[j].is_finite() && (given[j] > 0.0 || program.is_real(j));
            let wanted = match (number, program.is_real(j) && lower < 0.0) {
                (0, _) if is_given => given[j],
                (0, true) => OFF_ZERO * sizes[j] * (1.0 + OFF_ZERO * luck),
                (0, false) => sizes[j],
                (_, true) => SCATTER * luck * sizes[j],
                (_, false) => sizes[j] * (SCATTER * luck).exp(),
            };
            let margin = |bound: f64| {
                let size = if bound == 0.0 && !program.is_real(j) {
                    0.0
                } else if program.is_real(j) {
                    bound.abs().max(sizes[j])
                } else {
                    bound
                };
                if bound.is_finite() {
                    INSIDE[usize::from(is_near)] * size.min(upper - lower)
                } else {
                    0.0
                }
            };
            let inside = wanted.max(lower + margin(lower)).min(upper - margin(upper));
            if lower < inside && inside < upper { inside } else { f64::midpoint(lower, upper) }
        };
        (0..program.variables).map(value).collect()
    }

    fn blame_bounds(&self, solution: &mut Solution) {
        solution.clear();
        for j in
            (0..self.program.variables).filter(|&j| self.program.lower[j] > self.program.upper[j])
        {
            solution.bound_weights[j] = [1.0, -1.0];
        }
        (solution.status, solution.objective, solution.violation) =
            (Status::Infeasible, f64::NAN, 1.0);
    }
}

/// Whether there is nothing that another attempt could add.
pub(crate) fn is_final(status: Status) -> bool {
    status.is_solved() || matches!(status, Status::Unbounded | Status::Infeasible)
}

/// A claim beats a feasible point, which refutes local infeasibility, which beats no claim at all.
fn says_more(later: &Solution, earlier: &Solution) -> bool {
    let rank = |solution: &Solution| match solution.status {
        status if is_final(status) => 0,
        Status::LocallyInfeasible => 2,
        _ if solution.violation <= FEASIBLE => 1,
        _ => 3,
    };
    (rank(later), later.violation) < (rank(earlier), earlier.violation)
}
