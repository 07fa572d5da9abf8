//! A solve from the caller's own start.

use std::ops::ControlFlow;

use crate::error::Error;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::Solver;

impl Solver {
    /// Like [`solve`](Self::solve), from a value for each variable, or NaN for one that has none.
    ///
    /// The start need not be feasible. It decides which local optimum is found, so a GP ignores it.
    ///
    /// # Errors
    /// If a setting is out of its range, or the start has the wrong length or a value that is
    /// neither positive nor NaN.
    pub fn solve_from(&mut self, settings: &Settings, start: &[f64]) -> Result<&Solution, Error> {
        settings.check()?;
        let program = self.program();
        Error::check_length("start", program.variables, start.len())?;
        for (index, &value) in start.iter().enumerate() {
            if value.is_infinite() || value <= 0.0 && !program.is_real(index) {
                let allowed = "positive and finite, or NaN";
                return Err(Error::Value { array: "start", index, value, allowed });
            }
        }
        if self.is_geometric() || start.iter().all(|value| value.is_nan()) {
            return Ok(self.solve(settings));
        }
        Ok(self.solve_written(settings, start, false, &mut |_| ControlFlow::Continue(())))
    }
}
