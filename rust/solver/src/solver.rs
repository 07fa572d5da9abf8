//! A program with everything that is kept between its solves.

use std::ops::ControlFlow;

use crate::answer::Answer;
use crate::budget::{Budget, Iterate};
use crate::error::Error;
use crate::gp::Geometric;
use crate::local::centre::centre;
use crate::local::condense::Condensed;
use crate::local::newton::{Handover, Newton};
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::progress::Progress;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::status::Status;
use crate::verify::checker::Checker;

/// An objective shifted by a constant may be this much smaller than its terms and still be solved
/// to the tolerance; much more is beyond doubles.
const SHIFT_MARGIN: f64 = 50.0;
/// The barrier parameter at which Newton's method starts when nothing came before it.
const FIRST_Z: f64 = 0.1;

/// Sees each iteration, and may stop the solve.
pub type Watcher<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// Solves one program, again and again as its coefficients change.
///
/// Presolve, the ordering and the symbolic factor are done once, and a later solve of a GP that
/// ends optimal allocates no memory.
#[derive(Clone)]
pub struct Solver {
    pub(crate) program: Program,
    pub(crate) presolve: Presolve,
    pub(crate) methods: Methods,
    pub(crate) solution: Solution,
    checker: Checker,
}

/// The workspace of each method, made when it is first used.
#[derive(Clone)]
pub(crate) struct Methods {
    pub answer: Answer,
    geometric: Option<Box<Geometric>>,
    pub condensed: Option<Box<Condensed>>,
    pub newton: Option<Box<Newton>>,
}

impl Methods {
    fn new(presolve: &Presolve) -> Self {
        Self {
            answer: Answer::new(&presolve.standard),
            geometric: None,
            condensed: None,
            newton: None,
        }
    }
}

impl Solver {
    /// Presolves a program.
    pub fn new(program: Program) -> Self {
        let presolve = Presolve::new(&program);
        Self {
            methods: Methods::new(&presolve),
            solution: Solution::new(&program),
            checker: Checker::new(&program),
            presolve,
            program,
        }
    }

    /// The program, with its present coefficients.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Whether the program is a GP after presolve, so that its optimum is global.
    pub fn is_geometric(&self) -> bool {
        self.presolve.standard.is_geometric()
    }

    /// Replaces the coefficient of every term, and returns whether the workspace was kept. It is
    /// unless a coefficient changes sign or presolve must decide differently.
    ///
    /// # Errors
    /// If there are not as many as terms, or one is not finite. The solver is then unchanged.
    pub fn set_coefficients(&mut self, coefficients: &[f64]) -> Result<bool, Error> {
        let is_kept =
            self.program.set_coefficients(coefficients)? && self.presolve.update(&self.program);
        if !is_kept {
            self.presolve = Presolve::new(&self.program);
            self.methods = Methods::new(&self.presolve);
        }
        Ok(is_kept)
    }

    /// Solves a GP to its global optimum. Any other program is solved to a local optimum by
    /// Newton's method alone, which is less sure than the Python package's default method.
    pub fn solve(&mut self, settings: &Settings) -> &Solution {
        self.solve_watched(settings, false, &mut |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), but a GP starts from its last optimum, which is quicker if the
    /// coefficients have changed little.
    pub fn resolve(&mut self, settings: &Settings) -> &Solution {
        self.solve_watched(settings, true, &mut |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), or [`resolve`](Self::resolve) if `warm`, with a watcher.
    pub fn solve_watched(
        &mut self,
        settings: &Settings,
        warm: bool,
        watcher: Watcher,
    ) -> &Solution {
        self.conclude(settings, watcher, |presolve, methods, budget| {
            let (standard, answer) = (&presolve.standard, &mut methods.answer);
            if presolve.impossible_row.is_some() {
                answer.status = Status::Infeasible;
            } else if standard.is_geometric() {
                let tolerance = settings.tolerance
                    / if presolve.shifts_objective() { SHIFT_MARGIN } else { 1.0 };
                let geometric = methods
                    .geometric
                    .get_or_insert_with(|| Box::new(Geometric::new(standard, settings.backend)));
                geometric.solve(standard, tolerance, warm, budget, answer);
            } else {
                let mut y = vec![0.0; standard.variables];
                centre(standard, &[], settings.backend, &mut y);
                let newton = methods
                    .newton
                    .get_or_insert_with(|| Box::new(Newton::new(standard, settings.backend)));
                newton.solve(
                    standard,
                    &Handover { y: &y, multipliers: &[], z: FIRST_Z, centre: &y },
                    budget,
                    answer,
                );
            }
        })
    }

    /// Runs a method within a budget, and returns its result and the steps that it took.
    pub(crate) fn run<T>(
        &mut self,
        settings: &Settings,
        watcher: Watcher,
        method: impl FnOnce(&Presolve, &mut Methods, &mut Budget) -> T,
    ) -> (T, usize) {
        let (program, presolve) = (&self.program, &self.presolve);
        let mut watch =
            |iterate: &Iterate| watcher(&Progress { program, presolve, iterate }).is_continue();
        let mut budget = Budget::new(settings, &mut watch);
        (method(presolve, &mut self.methods, &mut budget), budget.iterations)
    }

    /// Runs a method that leaves an answer, and checks that answer on the user's program.
    pub(crate) fn conclude(
        &mut self,
        settings: &Settings,
        watcher: Watcher,
        method: impl FnOnce(&Presolve, &mut Methods, &mut Budget),
    ) -> &Solution {
        self.methods.answer.clear();
        ((), self.solution.iterations) = self.run(settings, watcher, method);
        self.checker.check(&self.program, &self.presolve, &self.methods.answer, &mut self.solution);
        &self.solution
    }
}
