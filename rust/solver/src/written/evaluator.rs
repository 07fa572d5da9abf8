//! The values of a program's rows, for callers that solve nothing.

use super::logarithms::{Signed, add_up, append_nodes};
use super::recording::Recording;
use super::tape::Values;
use crate::problem::program::Program;

/// Evaluates one program at many points. Not a stable interface.
#[derive(Debug)]
pub struct Evaluator {
    recording: Recording,
    values: Values,
    program: Program,
}

impl Evaluator {
    /// With these coefficients in place of the program's. One that is not finite leaves its rows undefined.
    pub fn new(program: &Program, coefficients: &[f64]) -> Self {
        let mut program = program.clone();
        for (term, &coefficient) in coefficients.iter().enumerate().take(program.term_count()) {
            program.coefficients[term] =
                if coefficient.is_finite() { coefficient } else { f64::NAN };
            program.signs[term] = if coefficient < 0.0 { -1 } else { i8::from(coefficient != 0.0) };
            program.log_coefficients[term] = program.coefficients[term].abs().ln();
        }
        program.maximize = false;
        let recording = Recording::plain(&program);
        Self { values: recording.tape.new_values(), recording, program }
    }

    /// Sets the sum of each row, at a value for each variable. It is NaN where undefined.
    pub fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) {
        self.recording.tape.evaluate(x, &mut self.values);
        for (row, &step) in rows.iter_mut().zip(&self.recording.rows) {
            *row = self.values.get(step) + 0.0;
        }
        if self.recording.tape.has_left_range(&self.values) {
            let mut columns: Vec<_> = x.iter().map(|&value| Signed::of(value)).collect();
            append_nodes(&self.program, &mut columns);
            for (row, sum) in rows.iter_mut().enumerate() {
                *sum = add_up(&self.program, self.program.terms_of(row), &columns).0.value() + 0.0;
            }
        }
    }
}
