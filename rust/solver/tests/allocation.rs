//! A GP that has been solved once is solved again without allocating.

use signomial::{Backend, Builder, Settings, Solver, Status};

/// Neighbours share a sum, and the first two variables are tied by a monomial equality.
fn chain(length: usize) -> (Builder, Vec<f64>) {
    let inverses: Vec<_> = (0..length).map(|j| [(j, -1.0)]).collect();
    let cost: Vec<_> = inverses.iter().map(|powers| (1.0, &powers[..])).collect();
    let mut builder = Builder::minimize(length, &cost).equal(&[(1.0, &[(0, 1.0), (1, -1.0)])], 1.5);
    let mut coefficients = [vec![1.0; length], vec![1.0, -1.5]].concat();
    for j in 1..length {
        builder = builder.at_most(&[(1.0, &[(j - 1, 1.0)]), (2.0, &[(j, 1.0)])], 3.0);
        coefficients.extend([1.0, 2.0, -3.0]);
    }
    (builder.bounds(2, 0.1, 10.0), coefficients)
}

#[test]
fn solving_again_allocates_nothing() {
    for (length, backend) in [(5, Backend::Dense), (60, Backend::Dense), (300, Backend::Sparse)] {
        let (builder, mut coefficients) = chain(length);
        let mut settings = Settings::default();
        settings.backend = backend;
        let mut solver = Solver::new(builder.build().unwrap());
        let mut objective = 0.0;
        let first = allocation_counter::measure(|| objective = solver.solve(&settings).objective);
        assert!(first.count_total > 0);

        let again = allocation_counter::measure(|| {
            for is_warm in [true, false, true] {
                coefficients[..length].iter_mut().for_each(|cost| *cost *= 2.0);
                objective *= 2.0;
                assert_eq!(solver.set_coefficients(&coefficients), Ok(true));
                let solution =
                    if is_warm { solver.resolve(&settings) } else { solver.solve(&settings) };
                assert_eq!(solution.status, Status::Optimal);
                assert!((solution.objective / objective - 1.0).abs() < 1e-7);
            }
        });
        assert_eq!(again.count_total, 0, "{length} variables, {backend:?}");
    }
}
