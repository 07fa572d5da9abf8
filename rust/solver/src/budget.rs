//! The limits on a solve, and the watcher that sees each iteration.

use std::time::Instant;

use crate::halt::{self, Scope};
use crate::parallel::Allowance;
use crate::progress::Snapshot;
use crate::settings::Settings;
use crate::status::Status;

/// Where a method stands before one of its steps.
pub(crate) struct Iterate<'a> {
    /// The barrier parameter.
    pub z: f64,
    /// Begins with the standard form's variables; `None` in a problem that has others.
    pub y: Option<&'a [f64]>,
    /// In its place, from a method that works on the written form.
    pub written: Option<&'a dyn Fn() -> Snapshot>,
}

pub(crate) struct Budget<'a> {
    pub settings: &'a Settings,
    /// Steps taken so far, by all methods.
    pub iterations: usize,
    /// Whether the method at work has the standard form's variables.
    pub shows_points: bool,
    deadline: Option<Instant>,
    /// Whether the clock or the watcher has ended the solve.
    is_over: bool,
    _scope: Scope,
    _threads: Allowance,
    /// Returns whether to go on.
    watch: &'a mut dyn FnMut(&Iterate) -> bool,
}

impl<'a> Budget<'a> {
    pub fn new(settings: &'a Settings, watch: &'a mut dyn FnMut(&Iterate) -> bool) -> Self {
        let deadline = settings.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self {
            settings,
            iterations: 0,
            shows_points: true,
            deadline,
            is_over: false,
            _scope: Scope::new(deadline),
            _threads: Allowance::new(settings.threads),
            watch,
        }
    }

    /// Pays for a step of a run that has taken `steps`, or says why there is to be none.
    pub fn spend(&mut self, steps: usize, z: f64, y: &[f64]) -> Result<(), Status> {
        self.spend_on(steps, &Iterate { z, y: self.shows_points.then_some(y), written: None })
    }

    pub fn spend_on(&mut self, steps: usize, iterate: &Iterate) -> Result<(), Status> {
        if let Some(halt) = halt::noted() {
            return Err(halt.status());
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.is_over = true;
            return Err(Status::TimeLimit);
        }
        let has_steps = steps < self.settings.max_iterations;
        self.is_over = self.is_over || (has_steps && !(self.watch)(iterate));
        if self.is_over || !has_steps {
            return Err(Status::IterationLimit);
        }
        self.iterations += 1;
        Ok(())
    }

    pub fn is_over(&self) -> bool {
        self.is_over || halt::noted().is_some()
    }
}
