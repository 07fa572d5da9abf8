//! What can be claimed of the point at which Newton's method ends, in the program's own terms.

use super::merit::Charge;
use super::model::Source;
use super::point::Point;
use super::{Ending, Newton, ROUNDINGS_ALLOWED};
use crate::budget::Budget;
use crate::math::{larger, max_abs, scatter};
use crate::progress::Snapshot;
use crate::solution::Solution;
use crate::status::Status;
use crate::written::convexity::{Convexity, Geometry};

/// If rounding keeps `z` above this share of the objective's size, the optimum has not been found.
const VAGUE: f64 = 1e-7;
/// A row with up to this many roundings of room binds.
const TIGHT: f64 = 1e3;
/// A row with less than this share of the largest weight has no part in a conflict.
const BLAMELESS: f64 = 1e-7;
/// A variable is free if a force as weak as a barrier's moves it by this share of its scale.
const FREE: f64 = 1e-3;
/// A neighbour is this share of the scales away.
const ASIDE: f64 = 0.05;

impl Newton<'_> {
    /// Runs the method, and writes what it finds.
    pub fn solve(&mut self, budget: &mut Budget, solution: &mut Solution) {
        let ending = self.run(budget);
        solution.clear();
        solution.status = match ending {
            Ok(Ending::Left { is_on_ray }) => {
                self.judge_departure(is_on_ray, budget.settings.tolerance, &mut solution.direction)
            }
            Ok(Ending::Feasible) => Status::Optimal,
            Ok(Ending::Stationary) => {
                self.judge_optimum(budget.settings.tolerance, &mut solution.direction)
            }
            Err(Status::LocallyInfeasible) if self.proves_infeasibility() => Status::Infeasible,
            Err(status) => status,
        };
        let multipliers = self.multipliers(ending != Ok(Ending::Feasible));
        let is_conflict = matches!(solution.status, Status::Infeasible | Status::LocallyInfeasible);
        if ending == Ok(Ending::Stationary) && !self.is_stationary(solution.status, &multipliers) {
            solution.status = Status::NumericalError;
            solution.direction.clear();
        }
        let has_failed = matches!(solution.status, Status::NumericalError | Status::IterationLimit);
        if has_failed && self.find_axis_ray(&mut solution.direction) {
            solution.status = Status::Unbounded;
        }
        if solution.status.is_solved() {
            self.write_multipliers(&multipliers, solution);
            self.land(&multipliers);
        } else if is_conflict {
            self.write_multipliers(&multipliers, solution);
        } else if let Some(feasible) = &self.feasible {
            let is_better =
                self.is_feasible() && self.objective_at(&self.point) < self.objective_at(feasible);
            if solution.status == Status::Unbounded || !is_better {
                self.point = feasible.clone();
            }
        }
        self.write_point(solution);
        self.write_weights(is_conflict, solution);
        if solution.status == Status::LocallyOptimal && self.is_held_by_rounding(solution) {
            solution.status = Status::NumericalError;
        }
        if solution.status == Status::LocallyOptimal && self.is_convex(solution.objective) {
            solution.status = Status::Optimal;
            let gap = self.barriers * self.merit.z / solution.objective.abs();
            solution.gap = if gap <= budget.settings.tolerance { gap } else { f64::NAN };
        }
    }

    /// For each variable, whether it can move without leaving the optimum that was just found.
    pub fn undetermined(&mut self) -> Vec<bool> {
        let mut is_free = vec![false; self.model.program.variables];
        // The factor resolves no force that is much weaker than rounding.
        let z = self.merit.z + TIGHT * self.direction.curvature_noise;
        // Two probes, since one may happen to have no part along a flat direction.
        for probe in 0..2 {
            let length = self.direction.find_response(&self.model, |j| scatter(2 * j + probe), 1);
            for (j, is_free) in is_free.iter_mut().enumerate() {
                let response = z * length * self.direction.step[j].abs();
                *is_free |= response > FREE * self.direction.scales[j].max(self.typical[j]);
            }
        }
        is_free
    }

    pub fn is_precise(&self) -> bool {
        self.direction.kkt.is_precise()
    }

    /// Points on either side of the optimum that was just found, along its flattest direction.
    pub fn neighbours(&mut self) -> [Vec<f64>; 2] {
        self.direction.find_softest(&self.model);
        let moves =
            self.point.x.iter().zip(&self.direction.step).take(self.model.program.variables);
        [ASIDE, -ASIDE].map(|share| moves.clone().map(|(x, step)| x + share * step).collect())
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let point = self.true_point();
        let values = self.model.values_of(&point.values);
        Snapshot {
            log_x: values.iter().map(|value| value.abs().ln()).collect(),
            values,
            objective: point.values.get(self.model.recording.rows[0]),
            violation: self.violation_at(&point),
        }
    }

    fn judge_optimum(&mut self, tolerance: f64, direction: &mut Vec<f64>) -> Status {
        if let Some(status) = self.judge_unresolved().filter(|_| self.is_feasible()) {
            return status;
        }
        // What the model still expects to gain, or rounding could hide, must not matter.
        let rounding = self.direction.gross_rounding(&self.point);
        let allowed = tolerance * self.objective_at(&self.point).abs()
            + rounding
            + TIGHT * (self.barriers * self.merit.z + self.direction.noise);
        if !self.is_feasible()
            || self.direction.decrement.is_nan()
            || self.direction.decrement > allowed
        {
            return Status::NumericalError;
        }
        let size =
            self.objective_at(&self.point).abs().max(self.direction.sizes[self.model.rows.len()]);
        let is_vague = self.merit.z > (VAGUE * size).max(f64::EPSILON * self.first_z);
        if is_vague
            && !self.is_at_rest()
            && !self.is_losing_gradient()
            && !self.model.program.terms_of(0).is_empty()
        {
            return Status::NumericalError;
        }
        let traces = self.settle_traces();
        let pace = |j: usize| {
            let (pace, is_real) =
                (self.history.pace(&self.model, j), self.model.program.is_real(j));
            let way = if is_real { pace.max(0.0).copysign(self.point.x[j]) } else { pace };
            let is_outward =
                way * (self.point.x[j] - self.merit.centre[j]) > 0.0 || (!is_real && way < 0.0);
            if is_outward && self.is_open(j, way) && !traces.contains(&j) { way } else { 0.0 }
        };
        direction.extend((0..self.model.program.variables).map(pace));
        let fastest = max_abs(direction);
        if fastest == 0.0 || self.model.units.is_some() {
            direction.clear();
            return if self.model.program.terms_of(0).is_empty() {
                Status::Optimal
            } else {
                Status::LocallyOptimal
            };
        }
        for way in direction {
            *way /= fastest;
        }
        Status::Unattained
    }

    /// Whether the violation that is at its least is convex, and so is at its least everywhere.
    fn proves_infeasibility(&self) -> bool {
        let (model, multipliers) = (&self.model, self.multipliers(true));
        let is_broken = |k: usize| {
            self.point.violation(model.rows[k]) > self.allowance(k) && !self.history.is_vanishing(k)
        };
        let is_convex_in = |geometry: Geometry| {
            let convexity = Convexity::new(model.program, model.ranges, geometry);
            model.rows.iter().zip(&multipliers).all(|(row, &multiplier)| match row.source {
                Source::Constraint(own) if multiplier != 0.0 => {
                    convexity.has_convex_violation(own, row.is_ratio)
                }
                Source::Domain => multiplier == 0.0,
                _ => true,
            })
        };
        let is_settled = self.direction.decrement
            <= TIGHT * (self.barriers * self.merit.z + self.direction.noise);
        is_settled
            && (0..model.rows.len()).any(|k| multipliers[k] != 0.0 && is_broken(k))
            && (is_convex_in(Geometry::Logs)
                || (model.units.is_none() && is_convex_in(Geometry::Plain)))
    }

    fn is_convex(&self, objective: f64) -> bool {
        let convexity = |geometry| Convexity::new(self.model.program, self.model.ranges, geometry);
        [Geometry::Plain, Geometry::Logs]
            .into_iter()
            .any(|geometry| convexity(geometry).is_convex(Some(objective)))
    }

    /// Each row's multiplier, which is exactly 0 if it has room. All are 0 unless `are_known`.
    pub(super) fn multipliers(&self, are_known: bool) -> Vec<f64> {
        let multiplier = |k: usize| {
            let (row, c) = (self.model.rows[k], self.point.values.get(self.model.rows[k].step));
            let binds = row.is_equality
                || c >= -TIGHT * self.direction.roundings[k]
                || self.history.is_vanishing(k);
            let estimate = self.direction.estimate(k);
            let counts = are_known && binds && !matches!(self.merit.charges[k], Charge::None);
            if counts && (row.is_equality || estimate > 0.0) { estimate } else { 0.0 }
        };
        (0..self.model.rows.len()).map(multiplier).collect()
    }

    fn write_multipliers(&mut self, multipliers: &[f64], solution: &mut Solution) {
        let (model, is_solved) = (&self.model, solution.status.is_solved());
        let sense = if is_solved && model.program.maximize { -1.0 } else { 1.0 };
        let seeds =
            model.rows.iter().zip(multipliers).map(|(row, &multiplier)| (row.step, multiplier));
        let derivatives = &mut self.direction.derivatives;
        derivatives.set_adjoints(
            &model.recording.tape,
            seeds.chain(is_solved.then_some((model.objective, 1.0))),
        );
        for (multiplier, &step) in solution.multipliers.iter_mut().zip(&model.recording.rows) {
            *multiplier = sense * derivatives.adjoints[step] + 0.0;
        }
        for (row, &multiplier) in model.rows.iter().zip(multipliers).filter(|pair| *pair.1 != 0.0) {
            match row.source {
                Source::Bound(j, side) if j < model.program.variables => {
                    let unit = if model.is_in_logs(j) {
                        self.point.values.get(model.recording.columns[j])
                    } else {
                        1.0
                    };
                    let rate = multiplier * [1.0, -1.0][side] / unit;
                    let (side, bound) = if rate > 0.0 {
                        (0, model.program.lower[j])
                    } else {
                        (1, model.program.upper[j])
                    };
                    if bound != 0.0 || model.program.is_real(j) {
                        solution.bound_multipliers[j] += sense * rate;
                        // A bound at 0 has no weight, but in a conflict it must show.
                        solution.bound_weights[j][side] = if is_solved {
                            sense * rate * bound
                        } else {
                            rate * bound.abs().max(self.typical[j])
                        };
                    }
                }
                // It bypasses the row's own operation.
                Source::Constraint(own) if row.is_ratio => {
                    solution.multipliers[own] = multiplier / self.largest_term(&self.point, own);
                }
                _ => {}
            }
        }
    }

    fn write_point(&mut self, solution: &mut Solution) {
        self.point = self.true_point();
        for (j, &step) in self.model.recording.columns.iter().enumerate() {
            solution.values[j] = self.point.values.get(step) + 0.0;
            solution.log_x[j] = solution.values[j].abs().ln();
        }
        solution.objective = self.point.values.get(self.model.recording.rows[0]) + 0.0;
        solution.violation = self.violation_at(&self.point);
        solution.is_polished = solution.status.is_solved();
    }

    /// Turns multipliers into weights, which are relative to the objective or to the largest.
    fn write_weights(&self, is_conflict: bool, solution: &mut Solution) {
        let program = self.model.program;
        for row in (0..program.user_rows).filter(|&row| solution.multipliers[row] != 0.0) {
            for term in program.terms_of(row) {
                solution.term_weights[term] =
                    solution.multipliers[row] * self.term_at(&self.point, term);
            }
            // A row in conflict must show, even if its terms are all zero.
            if let Some(first) = program
                .terms_of(row)
                .next()
                .filter(|_| is_conflict && self.largest_term(&self.point, row) == 0.0)
            {
                solution.term_weights[first] = solution.multipliers[row];
            }
        }
        let bounds = solution.bound_weights.as_flattened_mut();
        let largest = max_abs(&solution.term_weights).max(max_abs(bounds));
        let unit = if is_conflict { largest } else { solution.objective };
        for weight in solution.term_weights.iter_mut().chain(bounds).filter(|_| unit != 0.0) {
            let is_noise = is_conflict
                && (weight.is_nan() || weight.abs() < BLAMELESS * f64::EPSILON * largest);
            *weight = if is_noise { 0.0 } else { *weight / unit };
        }
        if is_conflict {
            solution.multipliers.fill(0.0);
            solution.bound_multipliers.fill(0.0);
        }
    }

    /// The point with each epigraph at its function's value.
    fn true_point(&self) -> Point {
        let mut point = self.point.clone();
        self.model.tighten(&mut point.x, 0.0, &mut point.values);
        point
    }

    pub(super) fn objective_at(&self, point: &Point) -> f64 {
        point.values.get(self.model.objective)
    }

    fn term_at(&self, point: &Point, term: usize) -> f64 {
        let (step, factor) = self.model.recording.terms[term];
        factor * step.map_or(1.0, |step| point.values.get(step))
    }

    fn largest_term(&self, point: &Point, row: usize) -> f64 {
        self.model
            .program
            .terms_of(row)
            .map(|term| self.term_at(point, term).abs())
            .fold(0.0, larger)
    }

    /// The most by which a constraint is broken, as a share of its largest term; or of how much it
    /// changes with its variables, if that is more, as it is when all its terms vanish.
    fn violation_at(&self, point: &Point) -> f64 {
        let share = |(k, row): (usize, &super::model::Row)| {
            let Source::Constraint(own) = row.source else { return 0.0 };
            let violation = row.violation_at(point.values.get(self.model.recording.rows[own]));
            let largest = self.largest_term(point, own);
            let is_rounding =
                !row.is_ratio && violation <= ROUNDINGS_ALLOWED[1] * self.direction.roundings[k];
            let size = if is_rounding { largest.max(self.direction.sizes[k]) } else { largest };
            if violation.is_finite() {
                violation / size.max(f64::MIN_POSITIVE)
            } else {
                f64::INFINITY
            }
        };
        self.model.rows.iter().enumerate().map(share).fold(0.0, larger)
    }
}
