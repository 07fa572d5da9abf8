//! The limits of one call to `solve`, which hold over all the calls into Rust that it makes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use signomial::{Backend, Settings};

#[pyclass(frozen, module = "signomial._native")]
pub struct Limits {
    settings: Settings,
    pub deadline: Option<Instant>,
    /// Once set, from any thread, it stops every solve that has these limits.
    pub is_stopped: Arc<AtomicBool>,
    /// 0 is one for each core.
    pub threads: usize,
    /// Called with z, the objective, the violation and the variables' values; a true result stops the solve.
    pub watcher: Option<Py<PyAny>>,
}

#[pymethods]
impl Limits {
    #[new]
    #[allow(clippy::too_many_arguments)] // Python's calling convention
    fn new(
        tolerance: f64,
        max_iterations: usize,
        seconds: Option<f64>,
        backend: &str,
        threads: usize,
        watcher: Option<Py<PyAny>>,
        reduction: Option<f64>,
        parent: Option<&Self>,
    ) -> Self {
        let mut settings = Settings::default();
        (settings.tolerance, settings.max_iterations) = (tolerance, max_iterations);
        settings.reduction = reduction;
        settings.backend = match backend {
            "dense" => Backend::Dense,
            "sparse" => Backend::Sparse,
            _ => Backend::Automatic,
        };
        let allowed =
            seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let deadline = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
        let is_stopped = parent.map(|parent| Arc::clone(&parent.is_stopped)).unwrap_or_default();
        Self { settings, deadline, is_stopped, threads, watcher }
    }

    /// Also stops the solves of the limits that have these as their `parent`.
    fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    #[getter]
    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

impl Limits {
    /// The settings of a solve that starts now.
    pub fn settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        settings.time_limit =
            self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        settings
    }
}
