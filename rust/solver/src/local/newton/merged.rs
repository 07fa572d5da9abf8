//! One vector in the Newton matrix for a long signomial row, in place of three.
//!
//! Beside its terms, a row with multiplier λ and stiffness w adds `λ (q qᵀ - p pᵀ) + w g gᵀ`, where
//! `g = p - q`. That form has one positive eigenvalue, and one negative of size below `λ² / 2w`,
//! which is about `z` unless the row is broken. Without it the model is more convex by that much,
//! and a sparse factor has a third as many long rows, which can be a tenth of the work.

use crate::local::point::Point;
use crate::presolve::standard::{Row, Standard};
use crate::sparse_rows::SparseRows;

/// A shorter row, or one among fewer variables, adds little to the factor, and is kept exact.
const LONG_ROW: usize = 10;
const MANY_VARIABLES: usize = 24;
/// The pivot of an exact merge must be at least this share of the multiplier.
const LEAST_PIVOT: f64 = 0.5;

/// The gradients of the merged rows.
#[derive(Clone, Default)]
pub(super) struct Merged {
    pub gradients: SparseRows,
    /// For each exponent of each row, its place in the row's gradient.
    places: Vec<u32>,
    first_places: Vec<u32>,
}

/// `weight · v vᵀ` for `v = a p + b q`, and the weight of the first term of each side.
#[derive(Debug)]
pub(super) struct RankOne {
    pub factors: [f64; 2],
    pub weight: f64,
    /// Only for a side of one term, which is its own mean.
    pub lone_weights: [f64; 2],
}

impl Merged {
    /// Takes a row if that pays, and returns its number here.
    pub fn admit(&mut self, standard: &Standard, row: Row, scratch: &mut [u32]) -> Option<usize> {
        let columns = &standard.exponents.columns[standard.exponents.spans(row.terms())];
        if !row.is_signomial() || standard.variables <= MANY_VARIABLES || !is_long(columns) {
            return None;
        }
        let (first, start) = (self.places.len(), self.gradients.entry_count() as u32);
        self.first_places.push(first as u32);
        self.gradients.push_union(columns, &mut self.places, scratch);
        self.places[first..].iter_mut().for_each(|place| *place -= start);
        Some(self.first_places.len() - 1)
    }

    pub fn places(&self, number: usize) -> &[u32] {
        &self.places[self.first_places[number] as usize..]
    }

    pub fn set_gradient(&mut self, number: usize, sides: &Sides, factors: [f64; 2]) {
        let places = &self.places[self.first_places[number] as usize..];
        let span = self.gradients.span(number);
        sides.combine(factors, places, &mut self.gradients.values[span]);
    }
}

fn is_long(columns: &[u32]) -> bool {
    let (mut seen, mut count) = ([0; LONG_ROW + 1], 0);
    columns.iter().any(|column| {
        if !seen[..count].contains(column) {
            (seen[count], count) = (*column, count + 1);
        }
        count > LONG_ROW
    })
}

/// The two sides of a row at a point.
pub(super) struct Sides<'a> {
    pub standard: &'a Standard,
    pub row: Row,
    pub point: &'a Point,
}

impl Sides<'_> {
    /// `sum = a p + b q`
    pub fn combine(&self, factors: [f64; 2], places: &[u32], sum: &mut [f64]) {
        sum.fill(0.0);
        let mut places = places.iter();
        for (side, factor) in [self.row.p(), self.row.q()].into_iter().zip(factors) {
            for i in side {
                let share = factor * self.point.shares[i];
                for (a, &place) in self.standard.exponents.row(i).1.iter().zip(&mut places) {
                    sum[place as usize] += share * a;
                }
            }
        }
    }
}

impl RankOne {
    /// Nothing is left out where a side of one term can take the rest of the form.
    pub fn new(multiplier: f64, w: f64, is_lone: [bool; 2]) -> Self {
        let [of_p, of_q] = [w - multiplier, w + multiplier];
        let least = LEAST_PIVOT * multiplier.abs();
        if is_lone[0] && of_q > least {
            let lone_weights = [w * multiplier / of_q, -multiplier];
            return Self { factors: [w / of_q, -1.0], weight: of_q, lone_weights };
        }
        if is_lone[1] && of_p > least {
            let lone_weights = [multiplier, -w * multiplier / of_p];
            return Self { factors: [1.0, -w / of_p], weight: of_p, lone_weights };
        }
        let root = w.hypot(multiplier);
        let tilt = w / (root + multiplier.abs()).max(f64::MIN_POSITIVE);
        Self {
            factors: if multiplier > 0.0 { [tilt, -1.0] } else { [1.0, -tilt] },
            weight: (w + root) / (1.0 + tilt * tilt),
            lone_weights: [multiplier, -multiplier],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The merged form less the true one, at a step that changes the sides by `[p, q]`.
    fn excess(multiplier: f64, w: f64, is_lone: [bool; 2], [p, q]: [f64; 2]) -> f64 {
        let RankOne { factors: [a, b], weight, lone_weights } =
            RankOne::new(multiplier, w, is_lone);
        let lone = |side: usize, change: f64, usual: f64| {
            if is_lone[side] { (lone_weights[side] - usual) * change * change } else { 0.0 }
        };
        weight * (a * p + b * q).powi(2) + lone(0, p, multiplier) + lone(1, q, -multiplier)
            - (multiplier * (q * q - p * p) + w * (p - q).powi(2))
    }

    #[test]
    fn a_merged_row_is_never_less_convex_and_little_more() {
        for multiplier in [-3.0, -0.1, 0.0, 0.2, 5.0_f64] {
            for w in [0.0, 0.15, 3.0, 5.0, 1e4] {
                for is_lone in [[false, false], [true, false], [false, true], [true, true]] {
                    let most = multiplier.abs().min(multiplier * multiplier / (2.0 * w));
                    for angle in (0..16).map(f64::from) {
                        let excess = excess(multiplier, w, is_lone, angle.sin_cos().into());
                        assert!((-1e-10..most + 1e-10).contains(&excess), "{multiplier} {w}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_stiff_row_with_a_side_of_one_term_is_merged_exactly() {
        for is_lone in [[true, false], [false, true]] {
            for multiplier in [-2.0, 2.0] {
                assert!(excess(multiplier, 7.0, is_lone, [0.3, 1.1]).abs() < 1e-13);
            }
        }
    }
}
