//! A point, with the value of every operation there.

use super::model::{Model, Row};
use crate::written::tape::Values;

#[derive(Clone, Debug)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub values: Values,
}

impl Point {
    /// At these values of the program's variables, with this share of room in each epigraph.
    pub fn new(model: &Model, start: &[f64], margin: f64) -> Self {
        let mut x: Vec<f64> =
            start.iter().enumerate().map(|(j, &value)| model.coordinate(j, value)).collect();
        x.resize(model.variables(), 0.0);
        let mut values = model.recording.tape.new_values();
        model.tighten(&mut x, margin, &mut values);
        Self { x, values }
    }

    pub fn evaluate(&mut self, model: &Model) {
        model.recording.tape.evaluate(&self.x, &mut self.values);
    }

    pub fn violation(&self, row: Row) -> f64 {
        row.violation_at(self.values.get(row.step))
    }
}

impl Row {
    /// Infinite if the value is undefined.
    pub fn violation_at(self, value: f64) -> f64 {
        match value {
            _ if value.is_nan() => f64::INFINITY,
            _ if self.is_equality => value.abs(),
            _ => value.max(0.0),
        }
    }
}
