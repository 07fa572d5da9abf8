//! Sizes the cheapest open tank for several volumes, with one presolve for them all.

use signomial::{Builder, Error, Settings, Solver};

fn main() -> Result<(), Error> {
    let (radius, height) = (0, 1);
    let floor = (30.0, &[(radius, 2.0)][..]);
    let wall = (20.0, &[(radius, 1.0), (height, 1.0)][..]);
    let program = Builder::minimize(2, &[floor, wall])
        .at_least(&[(std::f64::consts::PI, &[(radius, 2.0), (height, 1.0)])], 1.0)
        .bounds(height, 0.0, 3.0)
        .build()?;

    let (mut solver, settings) = (Solver::new(program), Settings::default());
    for volume in [1.0, 10.0, 100.0] {
        // `at_least` holds its row as `limit - terms <= 0`.
        solver.set_coefficients(&[30.0, 20.0, -std::f64::consts::PI, volume])?;
        let solution = solver.resolve(&settings);
        let x: Vec<f64> = solution.x().collect();
        println!(
            "volume {volume:5}: {:?}, cost {:7.2}, radius {:.3}, height {:.3}",
            solution.status, solution.objective, x[radius], x[height]
        );
    }
    Ok(())
}
