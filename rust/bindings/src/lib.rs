//! The extension module `signomial._native`: arrays in and out, and the GIL released.

mod evaluation;
mod form;
mod limits;
mod record;
mod team;
mod workspace;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::evaluation::evaluate;
    #[pymodule_export]
    use crate::limits::Limits;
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
}
