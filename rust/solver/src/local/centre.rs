//! A first point for a signomial program that does not depend on the units of its variables.

use crate::fit;
use crate::kkt::Kkt;
use crate::presolve::standard::{Kind, Standard};
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// Makes a value that the user gave prevail over the terms.
const GIVEN_WEIGHT: f64 = 1e6;

/// A wish that `offset + exponents · y` be zero.
pub(crate) struct Wish {
    pub offset: f64,
    pub exponents: Vec<(u32, f64)>,
}

/// The point where the terms of each side are most nearly equal and the sides of each constraint
/// balance, by least squares on their logarithms.
pub(crate) fn centre(standard: &Standard, wishes: &[Wish], backend: Backend, y: &mut [f64]) {
    let terms = &standard.exponents;
    let mut vectors = SparseRows::clone(terms);
    let mut offsets = standard.log_coefficients.clone();
    let mut weights = vec![1.0; terms.len()];
    let (mut places, mut scratch) = (Vec::new(), vec![0; standard.variables]);
    for row in &standard.rows {
        for side in [row.p(), row.q()] {
            let share = (side.len() as f64).ln();
            offsets[side].iter_mut().for_each(|offset| *offset += share);
        }
        // A row with two sides, like the objective, is fitted to its own mean, whatever its units.
        let all = row.terms();
        if (row.is_signomial() || row.kind == Kind::Objective) && !all.is_empty() {
            places.clear();
            let entries = terms.spans(all.clone());
            vectors.push_union(&terms.columns[entries.clone()], &mut places, &mut scratch);
            for (&place, a) in places.iter().zip(&terms.values[entries]) {
                vectors.values[place as usize] += a;
            }
            weights.push(-1.0 / all.len() as f64);
            offsets.push(offsets[all].iter().sum());
        }
    }
    for wish in wishes {
        vectors.push(wish.exponents.iter().copied());
        weights.push(GIVEN_WEIGHT);
        offsets.push(wish.offset);
    }

    let mut kkt = Kkt::new(standard.variables, vectors, 0..0, backend);
    let mut step = kkt.new_step();
    (kkt.weights, step.offsets) = (weights, offsets);
    let convex = standard
        .terms_of(standard.rows_of(Kind::Posynomial).start..standard.rows_of(Kind::Monomial).end);
    for _ in 0..=fit::MOST_REFITS {
        fit::solve(&mut kkt, &mut step);
        let logs = convex.clone().map(|i| terms.dot(i, &step.x) + step.offsets[i]);
        if !fit::discount_remote(&mut kkt.weights[convex.clone()], logs) {
            break;
        }
    }
    y.copy_from_slice(&step.x);
}
