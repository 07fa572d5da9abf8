//! The extension module `signomial._native`: arrays in and out, and the GIL released.

mod cutoff;
mod evaluation;
mod form;
mod limits;
mod memory;
mod monitor;
mod pattern;
mod proof;
mod record;
mod tables;
mod threads;
mod workspace;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;
    use pyo3::types::PyTuple;

    use crate::record;

    #[pymodule_export]
    use crate::evaluation::evaluate;
    #[pymodule_export]
    use crate::limits::Limits;
    #[pymodule_export]
    use crate::memory::require_memory;
    #[pymodule_export]
    use crate::proof::prove;
    #[pymodule_export]
    use crate::record::{record_fields, status_codes};
    #[pymodule_export]
    use crate::workspace::Workspace;

    #[pyo3::pyfunction]
    #[allow(clippy::needless_pass_by_value)] // Python's calling convention
    fn time_newton_matrix(exponents: numpy::PyReadonlyArray2<f64>) -> f64 {
        let exponents = exponents.as_array();
        let rows: Vec<f64> = exponents.iter().copied().collect();
        signomial::timing::newton_matrix(&rows, exponents.ncols()).as_secs_f64()
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const IS_RELEASE_BUILD: bool = !cfg!(debug_assertions);

    #[pymodule_init]
    fn name_columns(module: &Bound<PyModule>) -> PyResult<()> {
        let py = module.py();
        module.add("RECORD_HEADER", PyTuple::new(py, record::header())?)?;
        module.add("ROUND_CONTROLS", PyTuple::new(py, record::Controls::NAMES)?)?;
        module.add("ROUND_REPORTS", PyTuple::new(py, record::REPORTS)?)
    }
}
