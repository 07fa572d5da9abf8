//! Starts, the check of settings, and duals, against values in closed form.

use std::ops::ControlFlow;

use signomial::{Builder, Error, ProofSettings, Settings, Solver, Status};

/// (x - 1)² (x - 3)² + 1, which is least at 1 and at 3.
fn two_wells() -> Solver {
    let x = |power| [(0, power)];
    let terms =
        [(1.0, &x(4.0)[..]), (-8.0, &x(3.0)), (22.0, &x(2.0)), (-24.0, &x(1.0)), (10.0, &[])];
    Solver::new(Builder::minimize(1, &terms).build().unwrap())
}

#[test]
fn a_start_decides_which_optimum_is_found() {
    let mut solver = two_wells();
    for (start, optimum) in [(0.8, 1.0), (3.3, 3.0)] {
        let solution = solver.solve_from(&Settings::default(), &[start]).unwrap();
        assert_eq!(solution.status, Status::LocallyOptimal);
        assert!((solution.x().next().unwrap() - optimum).abs() < 1e-6);
    }
}

#[test]
fn bad_starts_are_refused() {
    for start in [&[][..], &[1.0, 1.0], &[0.0], &[-1.0], &[f64::INFINITY]] {
        let error = two_wells().solve_from(&Settings::default(), start).unwrap_err();
        assert!(error.to_string().starts_with("start"), "{error}");
    }
}

#[test]
fn bad_settings_are_refused() {
    for (tolerance, steps) in [(f64::NAN, 9), (0.0, 9), (1e-3, 9), (1e-8, 0)] {
        let mut settings = Settings::default();
        (settings.tolerance, settings.max_iterations) = (tolerance, steps);
        let (mut solver, options) = (two_wells(), ProofSettings::default());
        assert!(matches!(solver.solve_from(&settings, &[1.0]), Err(Error::Setting { .. })));
        let proof = solver.prove(&settings, &options, &mut |_| ControlFlow::Continue(()));
        assert!(matches!(proof, Err(Error::Setting { .. })));
    }
}

#[test]
fn duals_are_the_slopes_of_the_optimum() {
    let (x, y) = ((0, 1.0), (1, 1.0));
    let sum = [(1.0, &[x][..]), (1.0, &[y])];
    // The most x y with x + y <= b is b² / 4, and the most x + y with x² + y² == b is √(2b).
    let geometric = Builder::maximize(2, &[(1.0, &[x, y])]).at_most(&sum, 6.0);
    let signomial =
        Builder::maximize(2, &sum).equal(&[(1.0, &[(0, 2.0)]), (1.0, &[(1, 2.0)])], 8.0);
    let negative = Builder::minimize(2, &[(-1.0, &[x, y])]).at_most(&sum, 6.0);
    for (builder, slope) in [(geometric, 3.0), (signomial, 0.25), (negative, -3.0)] {
        let program = builder.at_most(&[(1.0, &[x])], 50.0).build().unwrap();
        for start in [[f64::NAN; 2], [1.0, 2.0]] {
            let mut solver = Solver::new(program.clone());
            let solution = solver.solve_from(&Settings::default(), &start).unwrap();
            let duals = solution.duals(&program).unwrap();
            assert!((duals[0] - slope).abs() < 1e-5 && duals[1].abs() < 1e-7, "{duals:?}");
            assert!(solution.duals(two_wells().program()).is_err());
        }
    }
}
