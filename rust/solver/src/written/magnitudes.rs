//! A typical size for each variable, which moves with the units.

use crate::fit;
use crate::kkt::Kkt;
use crate::problem::graph::Function;
use crate::problem::program::Program;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// A bound says less of a size than a term does, since it is often only generous.
const BOUND_WEIGHT: f64 = 0.05;
const GUARD_WEIGHT: f64 = 1e-3;
/// Makes a value that the user gave prevail over the terms.
const GIVEN_WEIGHT: f64 = 1e3;

/// The sizes at which the terms of each sum are most nearly equal, by least squares on their
/// logarithms. `given` has a value or NaN for each variable.
pub(crate) fn magnitudes(program: &Program, given: &[f64]) -> Vec<f64> {
    // The unknowns are the logarithms of the columns' sizes, then of the rows'.
    let columns = program.column_count();
    let (mut vectors, mut offsets, mut weights) = (SparseRows::default(), Vec::new(), Vec::new());
    let mut wish = |entries: &mut dyn Iterator<Item = (u32, f64)>, offset: f64, weight: f64| {
        vectors.push(entries);
        offsets.push(offset);
        weights.push(weight);
    };
    let level = |row: usize| ((columns + row) as u32, -1.0);
    for row in 0..program.user_rows {
        for term in program.terms_of(row).filter(|&term| program.signs[term] != 0) {
            // A high power would otherwise outweigh all else.
            let degree =
                program.exponents.row(term).1.iter().fold(1.0, |most: f64, p| most.max(p.abs()));
            wish(
                &mut program.exponents.entries(term).chain([level(row)]),
                program.log_coefficients[term],
                degree.powi(-2),
            );
        }
    }
    for (column, node) in (program.variables as u32..).zip(&program.nodes) {
        if matches!(node.function, Function::Exp | Function::Log) {
            wish(&mut [(column, 1.0)].into_iter(), 0.0, 1.0);
            let weight = if node.function == Function::Exp { 1.0 } else { BOUND_WEIGHT };
            wish(&mut [level(node.operands.start)].into_iter(), 0.0, weight);
        } else {
            for row in node.operands.clone() {
                // A number in a maximum is often only a guard.
                let is_number = program.exponents.spans(program.terms_of(row)).is_empty();
                wish(
                    &mut [(column, 1.0), level(row)].into_iter(),
                    0.0,
                    if is_number { GUARD_WEIGHT } else { 1.0 },
                );
            }
        }
    }
    for j in 0..program.variables {
        let values = [
            (program.lower[j], BOUND_WEIGHT),
            (program.upper[j], BOUND_WEIGHT),
            (given[j], GIVEN_WEIGHT),
        ];
        for (value, weight) in values.into_iter().filter(|pair| pair.0.is_normal()) {
            wish(&mut [(j as u32, 1.0)].into_iter(), -value.abs().ln(), weight);
        }
    }
    let mut kkt = Kkt::new(columns + program.user_rows, vectors, 0..0, Backend::Automatic);
    let mut step = kkt.new_step();
    (kkt.weights, step.offsets) = (weights, offsets);
    fit::solve(&mut kkt, &mut step);
    let size = |j: usize| {
        let widest = program.lower[j].abs().max(program.upper[j].abs());
        step.x[j].exp().min(if widest > 0.0 { widest } else { f64::INFINITY })
    };
    (0..program.variables).map(|j| size(j).max(program.lower[j]).max(-program.upper[j])).collect()
}
