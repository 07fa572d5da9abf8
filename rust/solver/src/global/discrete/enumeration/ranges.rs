//! The bound that interval arithmetic gives a part, which needs no convexity.

use crate::solver::Solver;
use crate::written::interval::Ranges;

/// Interval arithmetic on the written form ignores rounding, so it must win by this share.
const MARGIN: f64 = 1e-6;

/// The least objective that the bounds of the variables allow; infinite if they break a constraint.
pub(super) fn least_by_ranges(solver: &Solver) -> f64 {
    let program = solver.program();
    let ranges = Ranges::new(program);
    let least = |row: usize, way: f64| -> f64 {
        let ends = program.terms_of(row).map(|term| {
            let range = ranges.term(program, term);
            if way > 0.0 { range.low } else { -range.high }
        });
        ends.map(|end| end - MARGIN * end.abs()).sum()
    };
    let is_broken = |row: usize| {
        least(row, 1.0) > MARGIN || (program.equality[row] && least(row, -1.0) > MARGIN)
    };
    if (1..program.first_operand()).any(is_broken) {
        return f64::INFINITY;
    }
    Some(least(0, solver.objective_sign()))
        .filter(|least| least.is_finite())
        .unwrap_or(f64::NEG_INFINITY)
}
