//! The last digits of an optimum: the barriers hold it a little way off what binds.

use super::model::Source;
use super::point::Point;
use super::{Newton, ROUNDINGS_ALLOWED};
use crate::math::add_scaled;
use crate::problem::graph::Function;

/// A trace is looked for down to this size, by this many halvings of its logarithm's range.
const LEAST_TRACE: f64 = 1e-280;
const TRACE_HALVINGS: usize = 60;
/// A variable is a trace if its barrier is this share of the forces on it.
const TRACE_SHARE: f64 = 1e-8;

impl Newton<'_> {
    /// Moves the point onto the rows that bind, and exactly onto such bounds, unless that does harm.
    pub(super) fn land(&mut self, multipliers: &[f64]) {
        if self.model.units.is_some() || multipliers.iter().all(|&multiplier| multiplier == 0.0) {
            return;
        }
        let (model, mut on_rows) = (&self.model, self.point.clone());
        let room = |_: &_, k: usize| {
            if multipliers[k] == 0.0 { 0.0 } else { self.point.values.get(model.rows[k].step) }
        };
        add_scaled(1.0, self.direction.correction(model, room), &mut on_rows.x);
        for trial in [
            self.on_bounds(on_rows.clone(), multipliers),
            self.on_bounds(self.point.clone(), multipliers),
            on_rows,
        ] {
            if let Some(landed) = self.if_harmless(trial) {
                self.point = landed;
                return;
            }
        }
    }

    fn on_bounds(&self, mut point: Point, multipliers: &[f64]) -> Point {
        let program = self.model.program;
        for (row, &multiplier) in self.model.rows.iter().zip(multipliers) {
            if let Source::Bound(j, side) = row.source
                && j < program.variables
                && (multiplier != 0.0 || row.is_equality)
            {
                let bound = [program.lower[j], program.upper[j]][side];
                point.x[j] =
                    if bound != 0.0 || program.is_real(j) { bound } else { self.point.x[j] };
            }
        }
        point
    }

    fn if_harmless(&self, mut trial: Point) -> Option<Point> {
        self.model.tighten(&mut trial.x, 0.0, &mut trial.values);
        let is_met = |(k, row): (usize, &super::model::Row)| match row.source {
            Source::Constraint(_) => {
                trial.violation(*row) <= self.allowance(k).max(self.point.violation(*row))
            }
            Source::Bound(j, _) if j < self.model.program.variables => {
                trial.violation(*row) == 0.0 && (trial.x[j] > 0.0 || self.model.program.is_real(j))
            }
            _ => true,
        };
        let (value, slack) =
            (self.objective_at(&trial), self.barriers * self.merit.z + self.direction.noise);
        let is_as_good = value.is_finite() && value <= self.objective_at(&self.point) + slack;
        (is_as_good && self.model.rows.iter().enumerate().all(is_met)).then_some(trial)
    }

    /// Under a logarithm, a variable can have its optimum far below where the barrier holds it, as a
    /// trace species does in a free energy. Moves those to where their slopes vanish, and lists them.
    pub(super) fn settle_traces(&mut self) -> Vec<usize> {
        let (model, tape) = (&self.model, &self.model.recording.tape);
        if !model.program.has_node(Function::Log) {
            return Vec::new();
        }
        let is_zero_bound = |k: usize| match model.rows[k].source {
            Source::Bound(j, 0)
                if j < model.program.variables
                    && model.program.lower[j] == 0.0
                    && model.units.is_none() =>
            {
                Some(j)
            }
            _ => None,
        };
        let objective = self.direction.sizes[model.rows.len()];
        let is_trace = |j: &usize| {
            self.point.x[*j] * TRACE_SHARE < self.merit.z / objective * self.merit.radii[*j]
        };
        let mut traces: Vec<_> = (0..model.rows.len())
            .filter_map(is_zero_bound)
            .filter(is_trace)
            .map(|j| (j, LEAST_TRACE.ln(), self.point.x[j].ln() + 1.0))
            .collect();
        let seeds = model
            .rows
            .iter()
            .zip(self.multipliers(true))
            .filter(|pair| matches!(pair.0.source, Source::Constraint(_) | Source::Tie));
        let seeds: Vec<_> = seeds
            .map(|(row, multiplier)| (row.step, multiplier))
            .chain([(model.objective, 1.0)])
            .collect();
        let (mut trial, derivatives) = (self.point.clone(), &mut self.direction.derivatives);
        for halving in 0..if traces.is_empty() { 0 } else { TRACE_HALVINGS } {
            // The first look is at the floor, to see which of them are pushed back from it.
            let guess =
                |low: f64, high: f64| if halving == 0 { low } else { f64::midpoint(low, high) };
            trial.x.copy_from_slice(&self.point.x);
            for &(j, low, high) in &traces {
                trial.x[j] = guess(low, high).exp();
            }
            trial.evaluate(model);
            tape.differentiate(&trial.values, &mut derivatives.partials);
            derivatives.set_adjoints(tape, seeds.iter().copied());
            traces.retain_mut(|(j, low, high)| {
                let (middle, is_too_small) = (guess(*low, *high), derivatives.adjoints[*j] < 0.0);
                *if is_too_small { low } else { high } = middle;
                is_too_small || halving > 0
            });
        }
        if !traces.is_empty() {
            // The other variables make up for what the traces have given up.
            let change = |_: &_, k: usize| match model.rows[k].source {
                Source::Bound(..) | Source::Domain => 0.0,
                _ => {
                    trial.values.get(model.rows[k].step) - self.point.values.get(model.rows[k].step)
                }
            };
            let mut correction = self.direction.correction(model, change).to_vec();
            for trace in &traces {
                correction[trace.0] = 0.0;
            }
            add_scaled(1.0, &correction, &mut trial.x);
            trial.evaluate(model);
        }
        let is_met = |k: usize| {
            trial.violation(model.rows[k]) <= ROUNDINGS_ALLOWED[1] * self.direction.roundings[k]
        };
        if !traces.is_empty() && (0..model.rows.len()).all(is_met) {
            self.point = trial;
        }
        self.direction.measure(&self.model, &self.point, &self.typical);
        traces.iter().map(|trace| trace.0).collect()
    }
}
