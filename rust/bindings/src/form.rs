//! Python's `Form`, read as a program.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use signomial::{Arrays, Graph, Program};

use crate::memory::{require_memory, solver_bytes};

#[derive(FromPyObject)]
pub struct Form<'py> {
    row_starts: PyReadonlyArray1<'py, i64>,
    term_starts: PyReadonlyArray1<'py, i64>,
    columns: PyReadonlyArray1<'py, i64>,
    exponents: PyReadonlyArray1<'py, f64>,
    coefficients: PyReadonlyArray1<'py, f64>,
    equality: PyReadonlyArray1<'py, bool>,
    maximize: bool,
    lower: PyReadonlyArray1<'py, f64>,
    upper: PyReadonlyArray1<'py, f64>,
    real: PyReadonlyArray1<'py, bool>,
    node_kinds: PyReadonlyArray1<'py, i64>,
    operand_starts: PyReadonlyArray1<'py, i64>,
}

impl Form<'_> {
    /// The program, if there is room for its solver.
    pub fn program(&self) -> PyResult<Program> {
        let bytes = solver_bytes(self.coefficients.len()?, self.exponents.len()?);
        require_memory("solving a model of this size", bytes, "make it smaller")?;
        self.program_with(self.coefficients.as_slice()?)
    }

    /// The program with these coefficients in place of the form's own.
    pub fn program_with(&self, coefficients: &[f64]) -> PyResult<Program> {
        let arrays = Arrays {
            row_starts: self.row_starts.as_slice()?,
            term_starts: self.term_starts.as_slice()?,
            columns: self.columns.as_slice()?,
            exponents: self.exponents.as_slice()?,
            coefficients,
            equality: self.equality.as_slice()?,
            maximize: self.maximize,
            lower: self.lower.as_slice()?,
            upper: self.upper.as_slice()?,
        };
        let graph = Graph {
            real: self.real.as_slice()?,
            node_kinds: self.node_kinds.as_slice()?,
            operand_starts: self.operand_starts.as_slice()?,
        };
        Program::from_written(&arrays, &graph)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }
}
