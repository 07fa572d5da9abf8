//! Python's `Form`, read as a program.

use numpy::{Element, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use signomial::{Arrays, Graph, Program};

use crate::memory::{require_memory, solver_bytes};

/// An array's entries. For a small one, copying is quicker than registering a borrow with `NumPy`.
struct Copied<T>(Vec<T>);

impl<T: Element> FromPyObject<'_, '_> for Copied<T> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let array = array.cast::<PyArray1<T>>()?;
        require_memory(
            "a copy of the model",
            (size_of::<T>() * array.len()) as f64,
            "make it smaller",
        )?;
        Ok(Self(array.to_vec()?))
    }
}

#[derive(FromPyObject)]
pub struct Form {
    row_starts: Copied<i64>,
    term_starts: Copied<i64>,
    columns: Copied<i64>,
    exponents: Copied<f64>,
    coefficients: Copied<f64>,
    equality: Copied<bool>,
    maximize: bool,
    lower: Copied<f64>,
    upper: Copied<f64>,
    real: Copied<bool>,
    node_kinds: Copied<i64>,
    operand_starts: Copied<i64>,
}

impl Form {
    /// The program, if there is room for its solver.
    pub fn program(&self) -> PyResult<Program> {
        let bytes = solver_bytes(self.coefficients.0.len(), self.exponents.0.len());
        require_memory("solving a model of this size", bytes, "make it smaller")?;
        self.program_with(&self.coefficients.0)
    }

    /// The program with these coefficients in place of the form's own.
    pub fn program_with(&self, coefficients: &[f64]) -> PyResult<Program> {
        let arrays = Arrays {
            row_starts: &self.row_starts.0,
            term_starts: &self.term_starts.0,
            columns: &self.columns.0,
            exponents: &self.exponents.0,
            coefficients,
            equality: &self.equality.0,
            maximize: self.maximize,
            lower: &self.lower.0,
            upper: &self.upper.0,
        };
        let graph = Graph {
            real: &self.real.0,
            node_kinds: &self.node_kinds.0,
            operand_starts: &self.operand_starts.0,
        };
        Program::from_written(&arrays, &graph)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }
}
