//! The options of a solve or a proof, as one C struct.

use std::time::Duration;

use crate::failure::{Code, Failure};

/// The options of a solve. Start from `signomial_default_settings()` and change fields.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Settings {
    /// The relative error allowed in the objective, from 1e-12 to 1e-7.
    pub tolerance: f64,
    /// The most Newton steps in one run of a method.
    pub max_iterations: usize,
    /// In seconds. 0 is the default: no limit for a solve, and 60 for a search. INFINITY is none.
    pub time_limit: f64,
    /// The relative distance from the bound at which a search ends.
    pub gap: f64,
    /// The threads that a search may use; 0 is one for each core.
    pub threads: usize,
}

/// The settings that a null pointer stands for.
#[unsafe(no_mangle)]
pub extern "C" fn signomial_default_settings() -> Settings {
    let signomial::Settings { tolerance, max_iterations, .. } = signomial::Settings::default();
    let search = signomial::ProofSettings::default();
    Settings {
        tolerance,
        max_iterations,
        time_limit: 0.0,
        gap: search.gap,
        threads: search.threads,
    }
}

impl Settings {
    pub(crate) fn checked(&self) -> Result<signomial::Settings, Failure> {
        let seconds = self.time_limit;
        if seconds.is_nan() || seconds < 0.0 {
            let message = format!("time_limit is {seconds}, but must be at least 0");
            return Err(Failure(Code::BadInput, message));
        }
        let mut settings = signomial::Settings::default();
        (settings.tolerance, settings.max_iterations) = (self.tolerance, self.max_iterations);
        settings.time_limit =
            (seconds > 0.0).then(|| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        settings.check()?;
        Ok(settings)
    }
}
