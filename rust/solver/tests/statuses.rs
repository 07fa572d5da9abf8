//! Each status, on a program whose answer is known in closed form.

use std::ops::ControlFlow;
use std::time::Duration;

use signomial::{Backend, Builder, Error, Settings, Solution, Solver, Status};

const X: (usize, f64) = (0, 1.0);
const Y: (usize, f64) = (1, 1.0);
const OVER_X: (usize, f64) = (0, -1.0);

fn solve_with(builder: Builder, settings: &Settings) -> Solution {
    Solver::new(builder.build().unwrap()).solve(settings).clone()
}

fn solve(builder: Builder) -> Solution {
    solve_with(builder, &Settings::default())
}

/// The least `x + 4 y` with `x y >= 1` is 4, at (2, 1/2).
fn hyperbola() -> Builder {
    Builder::minimize(2, &[(1.0, &[X]), (4.0, &[Y])]).at_least(&[(1.0, &[X, Y])], 1.0)
}

#[test]
fn both_back_ends_find_the_optimum_and_its_weights() {
    for backend in [Backend::Dense, Backend::Sparse] {
        let mut settings = Settings::default();
        settings.backend = backend;
        let solution = solve_with(hyperbola(), &settings);
        assert_eq!(solution.status, Status::Optimal);
        assert!((solution.objective - 4.0).abs() < 1e-7 && solution.gap < 1e-8);
        assert!(solution.x().zip([2.0, 0.5]).all(|(x, right)| (x - right).abs() < 1e-6));
        let mut weights = solution.term_weights.iter().zip([0.5, 0.5, -0.5, 0.5]);
        assert!(weights.all(|(weight, right)| (weight - right).abs() < 1e-6));
    }
}

#[test]
fn a_bound_that_binds_has_its_sensitivity() {
    let solution = solve(hyperbola().bounds(0, 0.0, 1.0));
    assert!((solution.objective - 5.0).abs() < 1e-7);
    assert!((solution.bound_weights[0][1] + 0.6).abs() < 1e-6);
}

#[test]
fn a_certificate_leaves_out_the_constraints_that_are_not_in_conflict() {
    let solution =
        solve(hyperbola().at_most(&[(1.0, &[X]), (1.0, &[Y])], 1.9).at_most(&[(1.0, &[X])], 50.0));
    assert_eq!(solution.status, Status::Infeasible);
    assert!(solution.term_weights[2..7].iter().all(|weight| weight.abs() > 0.1));
    assert!(solution.term_weights[7].abs() < 1e-3);
}

#[test]
fn a_cost_that_falls_to_zero_is_unbounded() {
    let solution = solve(Builder::minimize(1, &[(1.0, &[X])]).at_most(&[(1.0, &[X])], 2.0));
    assert_eq!((solution.status, &solution.direction[..]), (Status::Unbounded, &[-1.0][..]));
}

#[test]
fn an_infimum_that_is_only_approached_is_unattained() {
    let solution = solve(Builder::minimize(1, &[(3.0, &[]), (1.0, &[OVER_X])]));
    assert_eq!((solution.status, &solution.direction[..]), (Status::Unattained, &[1.0][..]));
    assert!((solution.objective - 3.0).abs() < 1e-6);
}

#[test]
fn a_signomial_program_is_only_called_locally_optimal() {
    let circle = Builder::minimize(2, &[(-1.0, &[X]), (-1.0, &[Y])])
        .equal(&[(1.0, &[(0, 2.0)]), (1.0, &[(1, 2.0)])], 2.0);
    let solution = solve(circle);
    assert_eq!(solution.status, Status::LocallyOptimal);
    assert!((solution.objective + 2.0).abs() < 1e-7);
}

#[test]
fn limits_and_watchers_stop_a_solve() {
    let mut settings = Settings::default();
    settings.time_limit = Some(Duration::ZERO);
    assert_eq!(solve_with(hyperbola(), &settings).status, Status::TimeLimit);

    let mut solver = Solver::new(hyperbola().build().unwrap());
    let stopped = solver.solve_watched(&Settings::default(), false, &mut |progress| {
        if progress.z() < 1e-2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(stopped.status, Status::IterationLimit);
    assert!(stopped.iterations > 0);
}

#[test]
fn bad_input_is_a_typed_error() {
    let error = |builder: Builder| builder.build().unwrap_err();
    assert_eq!(
        error(Builder::minimize(1, &[(1.0, &[Y])])),
        Error::Variable { term: 0, variables: 1 }
    );
    assert_eq!(error(hyperbola().bounds(2, 1.0, 2.0)), Error::Bound { variable: 2, variables: 2 });
    assert!(matches!(error(hyperbola().at_most(&[], f64::NAN)), Error::Value { index: 4, .. }));

    let mut solver = Solver::new(hyperbola().build().unwrap());
    assert!(matches!(solver.set_coefficients(&[1.0]), Err(Error::Length { expected: 4, .. })));
    assert_eq!(solver.solve(&Settings::default()).status, Status::Optimal);
}
