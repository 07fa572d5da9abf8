//! Python's `Form`, read as a program.

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use signomial::{Arrays, Graph, Program};

use crate::memory::{require_memory, solver_bytes};

/// Up to this length, copying an array is quicker than registering a borrow with `NumPy`.
const MOST_COPIED: usize = 1000;
/// What a program takes for each term or exponent, at the most.
const COPIED_BYTES: f64 = 24.0;

enum Entries<'py, T: Element> {
    Copied(Vec<T>),
    Lent(PyReadonlyArray1<'py, T>),
}

impl<'py, T: Element> FromPyObject<'_, 'py> for Entries<'py, T> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = array.cast::<PyArray1<T>>()?;
        Ok(if array.len() <= MOST_COPIED {
            Self::Copied(array.to_vec()?)
        } else {
            Self::Lent(array.try_readonly()?)
        })
    }
}

impl<T: Element> Entries<'_, T> {
    fn all(&self) -> PyResult<&[T]> {
        Ok(match self {
            Self::Copied(entries) => entries,
            Self::Lent(array) => array.as_slice()?,
        })
    }
}

#[derive(FromPyObject)]
pub struct Form<'py> {
    row_starts: Entries<'py, i64>,
    term_starts: Entries<'py, i64>,
    columns: Entries<'py, i64>,
    exponents: Entries<'py, f64>,
    coefficients: Entries<'py, f64>,
    equality: Entries<'py, bool>,
    maximize: bool,
    lower: Entries<'py, f64>,
    upper: Entries<'py, f64>,
    real: Entries<'py, bool>,
    node_kinds: Entries<'py, i64>,
    operand_starts: Entries<'py, i64>,
}

impl Form<'_> {
    /// The program, if there is room for its solver.
    pub fn program(&self) -> PyResult<Program> {
        let bytes = solver_bytes(self.coefficients.all()?.len(), self.exponents.all()?.len());
        require_memory("solving a model of this size", bytes, "make it smaller")?;
        self.program_with(self.coefficients.all()?)
    }

    /// The program with these coefficients in place of the form's own.
    pub fn program_with(&self, coefficients: &[f64]) -> PyResult<Program> {
        let bytes = COPIED_BYTES * (coefficients.len() + self.exponents.all()?.len()) as f64;
        require_memory("a copy of the model", bytes, "make it smaller")?;
        let arrays = Arrays {
            row_starts: self.row_starts.all()?,
            term_starts: self.term_starts.all()?,
            columns: self.columns.all()?,
            exponents: self.exponents.all()?,
            coefficients,
            equality: self.equality.all()?,
            maximize: self.maximize,
            lower: self.lower.all()?,
            upper: self.upper.all()?,
        };
        let graph = Graph {
            real: self.real.all()?,
            node_kinds: self.node_kinds.all()?,
            operand_starts: self.operand_starts.all()?,
        };
        Program::from_written(&arrays, &graph)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }
}
