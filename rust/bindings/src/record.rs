//! A solution as one row of numbers, so that a solve makes one array. `outcome.py` reads it.

use signomial::sensitivity::Optimum;
use signomial::{Program, Solution, Status};

/// The status, objective, violation, gap and iterations, and a place for the count of rounds.
const HEADER: usize = 6;
/// In place of a status: these coefficients do not make a GP.
pub const NOT_GEOMETRIC: f64 = -1.0;

pub fn length(program: &Program) -> usize {
    HEADER + 4 * program.variable_count() + program.term_count()
}

/// The place of a status in Python's `Status`.
pub fn code(status: Status) -> f64 {
    match status {
        Status::Optimal => 0.0,
        Status::LocallyOptimal => 1.0,
        Status::Unattained => 2.0,
        Status::Unbounded => 3.0,
        Status::Infeasible => 4.0,
        Status::LocallyInfeasible => 5.0,
        Status::IterationLimit => 6.0,
        Status::TimeLimit => 7.0,
        _ => 8.0,
    }
}

/// Writes the header, ln x, the direction, the bounds' weights and the terms' into zeros.
pub fn write(solution: &Solution, record: &mut [f64]) {
    let n = solution.log_x.len();
    let (header, rest) = record.split_at_mut(HEADER);
    let Solution { objective, violation, gap, iterations, .. } = *solution;
    header.copy_from_slice(&[
        code(solution.status),
        objective,
        violation,
        gap,
        iterations as f64,
        0.0,
    ]);
    rest[..n].copy_from_slice(&solution.log_x);
    rest[n..n + solution.direction.len()].copy_from_slice(&solution.direction);
    rest[2 * n..4 * n].copy_from_slice(solution.bound_weights.as_flattened());
    rest[4 * n..].copy_from_slice(&solution.term_weights);
}

pub fn read<'a>(program: &Program, record: &'a [f64]) -> Optimum<'a> {
    let (n, rest) = (program.variable_count(), &record[HEADER..]);
    Optimum {
        log_x: &rest[..n],
        values: &[],
        is_polished: false,
        bound_weights: rest[2 * n..4 * n].as_chunks().0,
        term_weights: &rest[4 * n..],
    }
}
