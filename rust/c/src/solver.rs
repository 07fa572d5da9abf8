//! What a C caller's handle holds, and the solves that it can ask for.

use std::ops::ControlFlow;

use signomial::{ProofSettings, Solution};

use crate::failure::{Code, Failure};
use crate::settings::Settings;

/// A program with all that is kept between its solves. One thread at a time may use it.
pub struct Solver {
    core: signomial::Solver,
    /// Holds the discrete variables.
    search: ProofSettings,
    solution: Option<Solution>,
    /// Set during a change, so that it stays set if a panic leaves the change half made.
    is_broken: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Solve,
    Resolve,
    Prove,
}

impl Solver {
    pub(crate) fn new(program: signomial::Program, search: ProofSettings) -> Self {
        Self { core: signomial::Solver::new(program), search, solution: None, is_broken: false }
    }

    pub(crate) fn program(&self) -> &signomial::Program {
        self.core.program()
    }

    pub(crate) fn solution(&self) -> Result<&Solution, Failure> {
        self.check_sound()?;
        let unsolved =
            || Failure(Code::NotSolved, "these coefficients have not been solved".into());
        self.solution.as_ref().ok_or_else(unsolved)
    }

    pub(crate) fn set_coefficients(&mut self, coefficients: &[f64]) -> Result<(), Failure> {
        self.change(|solver| {
            solver.core.set_coefficients(coefficients)?;
            solver.solution = None;
            Ok(())
        })
    }

    pub(crate) fn solve(
        &mut self,
        method: Method,
        given: &Settings,
        start: Option<&[f64]>,
    ) -> Result<(), Failure> {
        let settings = given.checked()?;
        self.change(|Self { core, search, solution, .. }| {
            let is_discrete = !(search.integers.is_empty() && search.choices.is_empty());
            *solution = Some(if method == Method::Prove || is_discrete {
                (search.gap, search.threads) = (given.gap, given.threads);
                search.start = start.unwrap_or_default().to_vec();
                core.prove(&settings, search, &mut |_| ControlFlow::Continue(()))?.solution
            } else if let Some(start) = start {
                core.solve_from(&settings, start)?.clone()
            } else if method == Method::Resolve {
                core.resolve(&settings).clone()
            } else {
                core.solve(&settings).clone()
            });
            Ok(())
        })
    }

    fn change(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.check_sound()?;
        self.is_broken = true;
        let result = work(self);
        self.is_broken = false;
        result
    }

    fn check_sound(&self) -> Result<(), Failure> {
        if self.is_broken {
            return Err(Failure(Code::Internal, "an earlier fault has spoilt this solver".into()));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use signomial::Builder;

    use super::*;
    use crate::failure::{guard, signomial_last_error};

    #[test]
    fn a_panic_becomes_a_code_and_spoils_the_solver() {
        let program = Builder::minimize(1, &[(1.0, &[(0, 1.0)])]).build().unwrap();
        let mut solver = Solver::new(program, ProofSettings::default());
        assert_eq!(guard(|| solver.set_coefficients(&[2.0])), Code::Ok);
        assert_eq!(guard(|| solver.change(|_| panic!("on purpose"))), Code::Internal);
        let message = unsafe { CStr::from_ptr(signomial_last_error()) };
        assert_eq!(message, c"a fault in the library: on purpose");
        assert_eq!(guard(|| solver.set_coefficients(&[2.0])), Code::Internal);
    }
}
