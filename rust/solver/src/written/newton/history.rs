//! The points at which the stages settled. How they move as `z` falls shows, whatever the units,
//! which rows bind and which variables have no limit.

use super::model::Model;
use super::point::Point;
use crate::problem::graph::Function;

/// Movement is compared between spans in which `z` falls by at least this factor.
const SPAN: f64 = 300.0;
/// The room in a row that binds falls at least as this power of `z`; 1 is usual, and 1/2 degenerate.
const BINDING_POWER: f64 = 0.25;
/// A variable with no limit keeps this share of its pace from one span to the next.
const KEPT_PACE: f64 = 0.7;
/// It moves by at least this in `ln |x|` as `ln z` falls by 1; under an `exp`, by the second.
const RUNNING: [f64; 2] = [0.03, 2e-3];
/// A point that moves by less than this share is at rest, once `z` has fallen by the second.
const AT_REST: f64 = 1e-13;
const RESTING_Z: f64 = 1e-14;
/// More stages than this are never looked back on.
const REMEMBERED: usize = 10;

struct Record {
    z: f64,
    x: Vec<f64>,
    rows: Vec<f64>,
}

#[derive(Default)]
pub(super) struct History(Vec<Record>);

impl History {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn note(&mut self, model: &Model, point: &Point, z: f64) {
        if self.0.len() == REMEMBERED {
            self.0.remove(0);
        }
        let rows = model.rows.iter().map(|row| point.values.get(row.step)).collect();
        self.0.push(Record { z, x: point.x.clone(), rows });
    }

    /// Whether the variables that have these scales stayed where they were in the last stage.
    pub fn is_at_rest(&self, scales: &[f64], first_z: f64) -> bool {
        let [.., before, last] = &self.0[..] else { return false };
        let stays = |j: usize| (last.x[j] - before.x[j]).abs() <= AT_REST * scales[j];
        last.z <= RESTING_Z * first_z && (0..scales.len()).all(stays)
    }

    /// Whether a row's value is vanishing with `z`.
    pub fn is_vanishing(&self, k: usize) -> bool {
        let Some((last, before)) =
            self.0.last().and_then(|last| Some((last, self.span_before(last)?)))
        else {
            return false;
        };
        last.rows[k].abs() <= before.rows[k].abs() * (last.z / before.z).powf(BINDING_POWER)
    }

    /// The change in `ln |x|` as `ln z` falls by 1, if that shows no sign of ending; otherwise 0.
    pub fn pace(&self, model: &Model, j: usize) -> f64 {
        let has_exp = model.program.has_node(Function::Exp);
        let spans = || {
            let last = self.0.last()?;
            let middle = self.span_before(last)?;
            Some([(self.span_before(middle)?, middle), (middle, last)])
        };
        let pace =
            |(from, to): (&Record, &Record)| (to.x[j] / from.x[j]).ln() / (from.z / to.z).ln();
        let [earlier, later] = spans().map_or([0.0; 2], |spans| spans.map(pace));
        if earlier.abs() >= RUNNING[usize::from(has_exp)] && later / earlier >= KEPT_PACE {
            later
        } else {
            0.0
        }
    }

    fn span_before(&self, end: &Record) -> Option<&Record> {
        self.0.iter().rev().find(|record| record.z >= SPAN * end.z)
    }
}
