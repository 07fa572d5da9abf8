//! Arrays of two axes from Python, a row at a time.

use std::fmt::Display;

use numpy::{PyArray2, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub type Table<'py> = Bound<'py, PyArray2<f64>>;

pub fn bad_input(error: impl Display) -> PyErr {
    PyValueError::new_err(format!("{error}"))
}

/// The rows of a table; its one row again and again, if it has only one.
pub fn rows<'a>(table: &'a PyReadonlyArray2<f64>) -> PyResult<impl Iterator<Item = &'a [f64]>> {
    let (all, count, width) = (row_major(table)?, table.shape()[0], table.shape()[1]);
    Ok((0..count).cycle().map(move |row| &all[row * width..][..width]))
}

fn row_major<'a>(table: &'a PyReadonlyArray2<f64>) -> PyResult<&'a [f64]> {
    if table.is_c_contiguous() {
        Ok(table.as_slice()?)
    } else {
        Err(bad_input("an array is not in C order"))
    }
}

pub fn rows_mut<'a>(
    table: &'a mut PyReadwriteArray2<f64>,
) -> PyResult<impl Iterator<Item = &'a mut [f64]>> {
    row_major(table)?;
    let (count, width) = (table.shape()[0], table.shape()[1]);
    let mut rest = table.as_slice_mut()?;
    Ok((0..count).map_while(move |_| rest.split_off_mut(..width)))
}
