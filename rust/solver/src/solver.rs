//! A program with everything that is kept between its solves.

use std::ops::ControlFlow;

use crate::answer::Answer;
use crate::budget::{Budget, Iterate};
use crate::error::Error;
use crate::gp::Geometric;
use crate::halt;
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
use crate::verify::settle::{Claim, keep_local};
use crate::written::Written;
use crate::written::attempts::{Attempts, Effort};

/// The barrier parameter at which Newton's method starts when nothing came before it.
const FIRST_Z: f64 = 0.1;

/// Sees each iteration, and may stop the solve.
pub type Watcher<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// How a program is solved. Not a stable interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// It is, or reduces to, a GP: by path following.
    Geometric,
    /// By condensation, then Newton's method.
    Condensation,
    /// By Newton's method on the written form alone.
    Written,
}

/// Solves one program, again and again as its coefficients change.
///
/// Presolve, the ordering and the symbolic factor are done once, and a later solve of a GP that
/// ends optimal allocates no memory.
#[derive(Clone)]
pub struct Solver {
    /// The flat program: the user's, or what `written` multiplies out to.
    pub(crate) program: Program,
    pub(crate) written: Option<Box<Written>>,
    pub(crate) presolve: Presolve,
    pub(crate) methods: Methods,
    pub(crate) solution: Solution,
    checker: Checker,
}

/// The workspace of each method, made when it is first used.
#[derive(Clone)]
pub(crate) struct Methods {
    pub answer: Answer,
    pub geometric: Option<Box<Geometric>>,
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
        let (written, program) = if program.is_flat() {
            (None, program)
        } else {
            let (written, flat) = Written::new(program);
            (Some(Box::new(written)), flat)
        };
        let presolve = Presolve::new(&program);
        Self {
            written,
            methods: Methods::new(&presolve),
            solution: Solution::new(&program),
            checker: Checker::new(&program),
            presolve,
            program,
        }
    }

    /// The program, with its present coefficients.
    pub fn program(&self) -> &Program {
        self.written.as_ref().map_or(&self.program, |written| &written.program)
    }

    /// Whether the program is a GP after presolve, so that its optimum is global.
    pub fn is_geometric(&self) -> bool {
        self.route() == Route::Geometric
    }

    /// How the program is best solved.
    #[doc(hidden)]
    pub fn route(&self) -> Route {
        match &self.written {
            Some(written) if written.expansion.is_none() || written.has_zero_roots => {
                Route::Written
            }
            _ if self.presolve.standard.is_geometric() => Route::Geometric,
            Some(written) if written.prefers_newton => Route::Written,
            None if self.program.is_linear() => Route::Written,
            _ => Route::Condensation,
        }
    }

    /// Whether the program multiplies out to sums of terms in positive variables.
    #[doc(hidden)]
    pub fn has_flat_form(&self) -> bool {
        self.written.as_ref().is_none_or(|written| written.expansion.is_some())
    }

    /// Whether a bound on the flat program holds for the program as it was written.
    pub(crate) fn flat_is_exact(&self) -> bool {
        self.written.as_ref().is_none_or(|written| {
            written
                .expansion
                .as_ref()
                .is_some_and(|expansion| expansion.is_exact(&written.program, &self.program))
        })
    }

    /// The flat program's `ln x` at a value, or NaN, for each of the user's variables.
    pub(crate) fn flat_start(&self, values: &[f64]) -> Vec<f64> {
        let log = |value: &f64| if *value > 0.0 { value.ln() } else { f64::NAN };
        let log_x: Vec<f64> = values.iter().take(self.program().variables).map(log).collect();
        match self.written.as_ref().map(|written| &written.expansion) {
            Some(Some(expansion)) => expansion.complete(&self.program, &log_x),
            Some(None) => Vec::new(),
            None => log_x,
        }
    }

    /// Replaces the coefficient of every term, and returns whether the workspace was kept. It is
    /// unless a coefficient changes sign or presolve must decide differently.
    ///
    /// # Errors
    /// If there are not as many as terms, or one is not finite. The solver is then unchanged.
    pub fn set_coefficients(&mut self, coefficients: &[f64]) -> Result<bool, Error> {
        let is_kept = self.user_program().set_coefficients(coefficients)? && self.update_flat();
        if !is_kept {
            *self = Self::new(self.program().clone());
        }
        Ok(is_kept)
    }

    /// Takes new coefficients only if the presolve of `model`, of which this is a copy, suits them.
    /// If not, the solver is left unusable until it is given some that do.
    pub(crate) fn try_coefficients(&mut self, model: &Self, coefficients: &[f64]) -> bool {
        self.user_program().set_coefficients(coefficients).is_ok()
            && self.program().signs == model.program().signs
            && self.update_flat()
    }

    fn user_program(&mut self) -> &mut Program {
        self.written.as_mut().map_or(&mut self.program, |written| &mut written.program)
    }

    fn update_flat(&mut self) -> bool {
        if let Some(Written { program, expansion: Some(expansion), .. }) = self.written.as_deref() {
            expansion.update(program, &mut self.program);
        }
        self.presolve.update(&self.program)
    }

    /// Newton's method on the written form, from a value or NaN for each variable. `near` says
    /// that the start is the optimum of a program much like this one.
    #[doc(hidden)]
    pub fn solve_written(
        &mut self,
        settings: &Settings,
        start: &[f64],
        near: bool,
        watcher: Watcher,
    ) -> &Solution {
        let Self { program: flat, presolve, written, solution, .. } = self;
        let mut watch = |iterate: &Iterate| {
            watcher(&Progress { program: flat, presolve, iterate }).is_continue()
        };
        let mut budget = Budget::new(settings, &mut watch);
        let (program, solution) = match written.as_deref_mut() {
            Some(Written { program, solution, .. }) => (&*program, solution),
            None => (&*flat, solution),
        };
        // Each of many starts must answer for its own basin.
        let effort = if start.iter().all(|value| value.is_nan()) {
            Effort::WithRestarts
        } else {
            Effort::Full
        };
        Attempts::new(program, effort).solve(start, near, &mut budget, solution);
        if program.is_flat() && !presolve.standard.is_geometric() {
            keep_local(program, solution);
        }
        halt::withdraw(solution);
        solution.iterations = budget.iterations;
        solution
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
        if self.route() == Route::Written {
            let start = vec![f64::NAN; self.program().variables];
            return self.solve_written(settings, &start, false, watcher);
        }
        self.conclude(settings, watcher, |presolve, methods, budget| {
            let (standard, answer) = (&presolve.standard, &mut methods.answer);
            if presolve.impossible_row.is_some() {
                answer.status = Status::Infeasible;
            } else if standard.is_geometric() {
                let tolerance = presolve.tolerance_for(settings.tolerance);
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
        });
        self.bounded_solution()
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
        let Self { program: flat, written, presolve, methods, solution, checker } = self;
        let mut watch = |iterate: &Iterate| {
            watcher(&Progress { program: flat, presolve, iterate }).is_continue()
        };
        let mut budget = Budget::new(settings, &mut watch);
        methods.answer.clear();
        method(presolve, methods, &mut budget);
        checker.check(flat, presolve, &methods.answer, solution);

        let is_geometric = presolve.standard.is_geometric();
        let doubt = checker.doubt(flat, solution, &methods.answer, presolve);
        let claim = Claim {
            flat,
            presolve,
            written: flat,
            expansion: None,
            doubt,
            is_geometric,
            is_probe: methods.answer.is_probe,
        };
        let (claim, solution) = match written.as_deref_mut() {
            Some(Written { program, expansion: Some(expansion), solution: restored, .. }) => {
                expansion.restore(program, solution, restored);
                (
                    Claim {
                        written: program,
                        expansion: Some((expansion, &solution.term_weights)),
                        ..claim
                    },
                    restored,
                )
            }
            _ => (claim, solution),
        };
        if halt::noted().is_none() {
            claim.settle(&mut budget, solution);
        }
        halt::withdraw(solution);
        solution.iterations = budget.iterations;
        solution
    }
}
