//! The C interface of the solver. `include/signomial.h` is generated from these sources.

mod failure;
mod outcome;
mod pointers;
mod program;
mod settings;
mod solver;

use signomial::Solution;

pub use failure::{Code, signomial_last_error};
use failure::{Failure, guard};
pub use outcome::{Outcome, Status};
use pointers::{null, optional, required, write};
pub use program::Program;
pub use settings::{Settings, signomial_default_settings};
use solver::Method;
pub use solver::Solver;

/// Checks and copies a program, and sets `*solver` to a new solver for it, or to null on failure.
///
/// # Safety
/// Each array of the program must have the length that its field states.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_create(
    program: *const Program,
    solver: *mut *mut Solver,
) -> Code {
    guard(|| {
        if solver.is_null() {
            return Err(null("solver"));
        }
        unsafe { solver.write(std::ptr::null_mut()) };
        let program = unsafe { program.as_ref() }.ok_or_else(|| null("program"))?;
        let made = unsafe { Solver::new(program.continuous()?, program.discrete()?) };
        unsafe { solver.write(Box::into_raw(Box::new(made))) };
        Ok(())
    })
}

/// Frees a solver. Null is allowed.
///
/// # Safety
/// The solver must not be used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_free(solver: *mut Solver) {
    guard(|| {
        drop((!solver.is_null()).then(|| unsafe { Box::from_raw(solver) }));
        Ok(())
    });
}

/// Solves a GP to its global optimum, and any other program to a local one. With discrete
/// variables it is `signomial_prove`. `settings` and `start` may be null.
///
/// # Safety
/// A start must have a value, or NaN, for each variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_solve(
    solver: *mut Solver,
    settings: *const Settings,
    start: *const f64,
    outcome: *mut Outcome,
) -> Code {
    unsafe { run(Method::Solve, solver, settings, start, outcome) }
}

/// Like `signomial_solve`, but a GP starts from its last optimum, which is quicker if the
/// coefficients have changed little.
///
/// # Safety
/// Each pointer must be null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_resolve(
    solver: *mut Solver,
    settings: *const Settings,
    outcome: *mut Outcome,
) -> Code {
    unsafe { run(Method::Resolve, solver, settings, std::ptr::null(), outcome) }
}

/// Searches for the global optimum, until the gap is closed or the time runs out. The outcome is
/// then the best solution, with the bound so far. `settings` and `start` may be null.
///
/// # Safety
/// A start must have a value, or NaN, for each variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_prove(
    solver: *mut Solver,
    settings: *const Settings,
    start: *const f64,
    outcome: *mut Outcome,
) -> Code {
    unsafe { run(Method::Prove, solver, settings, start, outcome) }
}

/// Replaces the coefficient of every term.
///
/// # Safety
/// The array must have `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_set_coefficients(
    solver: *mut Solver,
    coefficients: *const f64,
    count: usize,
) -> Code {
    guard(|| {
        let solver = unsafe { solver.as_mut() }.ok_or_else(|| null("solver"))?;
        solver.set_coefficients(unsafe { required("coefficients", coefficients, count) }?)
    })
}

/// Writes the value of each variable at the last solve.
///
/// # Safety
/// The array must have room for `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_values(
    solver: *const Solver,
    values: *mut f64,
    count: usize,
) -> Code {
    unsafe { read("values", solver, values, count, |solution, _| Ok(solution.x().collect())) }
}

/// Writes d objective / d limit for each of the `rows - 1` constraints, where the constraint is
/// that its terms sum to at most, or exactly, the limit. They are NaN if there is no solution.
///
/// # Safety
/// The array must have room for `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_duals(
    solver: *const Solver,
    duals: *mut f64,
    count: usize,
) -> Code {
    unsafe { read("duals", solver, duals, count, |solution, program| Ok(solution.duals(program)?)) }
}

/// Writes d ln|objective| / d ln|coefficient| for each term, at a solution. If a plain solve ends
/// infeasible, they are large for the constraints in conflict.
///
/// # Safety
/// The array must have room for `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_term_weights(
    solver: *const Solver,
    weights: *mut f64,
    count: usize,
) -> Code {
    unsafe { read("weights", solver, weights, count, |found, _| Ok(found.term_weights.clone())) }
}

/// Writes the same for the lower and then the upper bound of each variable: two numbers for each.
///
/// # Safety
/// The array must have room for `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn signomial_bound_weights(
    solver: *const Solver,
    weights: *mut f64,
    count: usize,
) -> Code {
    unsafe { read("weights", solver, weights, count, |found, _| Ok(found.bound_weights.concat())) }
}

unsafe fn run(
    method: Method,
    solver: *mut Solver,
    settings: *const Settings,
    start: *const f64,
    outcome: *mut Outcome,
) -> Code {
    guard(|| {
        let solver = unsafe { solver.as_mut() }.ok_or_else(|| null("solver"))?;
        if outcome.is_null() {
            return Err(null("outcome"));
        }
        let settings =
            unsafe { settings.as_ref() }.copied().unwrap_or(signomial_default_settings());
        let start = unsafe { optional("start", start, solver.program().variable_count()) }?;
        solver.solve(method, &settings, start)?;
        unsafe { outcome.write(solver.solution()?.into()) };
        Ok(())
    })
}

unsafe fn read(
    name: &str,
    solver: *const Solver,
    out: *mut f64,
    count: usize,
    numbers: impl FnOnce(&Solution, &signomial::Program) -> Result<Vec<f64>, Failure>,
) -> Code {
    guard(|| {
        let solver = unsafe { solver.as_ref() }.ok_or_else(|| null("solver"))?;
        let numbers = numbers(solver.solution()?, solver.program())?;
        unsafe { write(name, &numbers, out, count) }
    })
}
