//! The extension module `signomial._native`: NumPy arrays in and out, and the GIL released.

mod limits;
mod record;
mod team;
mod workspace;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::limits::Limits;
    #[pymodule_export]
    use crate::workspace::Workspace;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const IS_RELEASE_BUILD: bool = !cfg!(debug_assertions);
}
