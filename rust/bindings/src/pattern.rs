//! The tables of indices with which Python condenses. For a small problem, `NumPy` would take longer
//! to make them than Rust takes to solve it.

use numpy::PyArray1;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use signomial::outer::Pattern;

/// `_Pattern` in the module's stub describes the entries.
pub fn as_dict<'py>(py: Python<'py>, pattern: &Pattern) -> PyResult<Bound<'py, PyDict>> {
    let indices =
        |indices: &[usize]| PyArray1::from_iter(py, indices.iter().map(|&i| i.cast_signed()));
    let Pattern { side_starts, term_starts, places, exponents, .. } = pattern;
    let mut by_place: Vec<usize> = (0..places.len()).collect();
    by_place.sort_by_key(|&entry| places[entry]);
    let place_starts: Vec<usize> = (0..places.iter().max().map_or(0, |last| last + 1))
        .map(|place| by_place.partition_point(|&entry| places[entry] < place))
        .collect();
    let term_of = owners(term_starts);
    let term_by_place = by_place.iter().map(|&entry| term_of[entry].cast_signed());
    let exponents_by_place = by_place.iter().map(|&entry| exponents[entry]);

    let fields = PyDict::new(py);
    fields.set_item(intern!(py, "side_starts"), indices(&side_starts[..side_starts.len() - 1]))?;
    fields.set_item(intern!(py, "side_of"), indices(&owners(side_starts)))?;
    fields.set_item(intern!(py, "term_starts"), indices(&term_starts[..term_starts.len() - 1]))?;
    fields.set_item(intern!(py, "columns"), indices(&pattern.columns))?;
    fields.set_item(intern!(py, "exponents"), PyArray1::from_slice(py, exponents))?;
    fields.set_item(intern!(py, "place_starts"), indices(&place_starts))?;
    fields.set_item(intern!(py, "term_by_place"), PyArray1::from_iter(py, term_by_place))?;
    fields
        .set_item(intern!(py, "exponents_by_place"), PyArray1::from_iter(py, exponents_by_place))?;
    fields.set_item(intern!(py, "is_difference"), pattern.is_difference)?;
    fields.set_item(intern!(py, "objective_places"), pattern.objective_places)?;
    fields.set_item(intern!(py, "has_equalities"), pattern.has_equalities)?;
    fields.set_item(intern!(py, "variables"), pattern.variables)?;
    fields.set_item(intern!(py, "rows"), pattern.rows)?;
    fields.set_item(intern!(py, "state"), pattern.state)?;
    Ok(fields)
}

/// The run that each item is in.
fn owners(starts: &[usize]) -> Vec<usize> {
    let runs = starts.windows(2).enumerate();
    runs.flat_map(|(run, ends)| std::iter::repeat_n(run, ends[1] - ends[0])).collect()
}
