//! The values of a form's rows.

use numpy::ndarray::Array2;
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use signomial::Evaluator;

use crate::form::Form;

/// Points by rows, from points by variables. `coefficients` has one row, or one for each point.
#[pyfunction]
#[allow(clippy::needless_pass_by_value)] // Python's calling convention
pub fn evaluate<'py>(
    py: Python<'py>,
    form: Form,
    x: PyReadonlyArray2<f64>,
    coefficients: PyReadonlyArray2<f64>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (x, coefficients) = (x.as_array(), coefficients.as_array());
    let program = form.program_with(&vec![1.0; coefficients.ncols()])?;
    if x.ncols() != program.variable_count() || ![1, x.nrows()].contains(&coefficients.nrows()) {
        return Err(PyValueError::new_err("the points or the coefficients do not fit the form"));
    }
    let mut sums = Array2::zeros((x.nrows(), program.row_count()));
    let mut evaluator = None;
    for (point, (x, mut sums)) in x.rows().into_iter().zip(sums.rows_mut()).enumerate() {
        if point < coefficients.nrows() {
            evaluator = Some(Evaluator::new(&program, &coefficients.row(point).to_vec()));
        }
        if let Some((evaluator, sums)) = evaluator.as_mut().zip(sums.as_slice_mut()) {
            evaluator.evaluate(&x.to_vec(), sums);
        }
        py.check_signals()?;
    }
    Ok(PyArray2::from_owned_array(py, sums))
}
