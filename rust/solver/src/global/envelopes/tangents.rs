//! The tangents that move: a few for each power and each mean, placed where the LP's point is wrong.
//!
//! A node keeps the points at which they touch, those of the powers first.

use super::Envelopes;
use super::means::PLANES;
use super::planes::{TANGENTS, curvature, set_tangent};
use super::simplex::Simplex;
use crate::global::interval::{Interval, power};

/// A tangent is moved for a power that is off by this share of its range.
const WORTH_A_TANGENT: f64 = 1e-8;
/// At first a mean's planes touch at the best solution, and this factor to either side of its usual ratio.
const SPREAD: f64 = 4.0;

impl Envelopes {
    pub(super) fn first_touches(&self) -> Vec<f64> {
        let lifting = &self.planes.lifting;
        let at_best = |column: usize| lifting.monomials.dot(column, &self.log_x).exp();
        let powers = lifting.powers.iter().flat_map(|power| {
            std::array::from_fn::<_, TANGENTS, _>(
                |k| if k == 0 { at_best(power.base) } else { 0.0 },
            )
        });
        let means = self.planes.means.iter().flat_map(|mean| -> [f64; PLANES] {
            let usual = mean.ratio(|column| self.typical[column]);
            [mean.ratio(at_best), usual * SPREAD, usual / SPREAD]
        });
        powers.chain(means).collect()
    }

    /// Brings the powers' tangents within their ranges, and sets the means' rows.
    pub(super) fn place_tangents(&mut self, domain: &[Interval], touches: &mut [f64]) {
        let powers = &self.planes.lifting.powers;
        let (touches, ratios) = touches.split_at_mut(TANGENTS * powers.len());
        for (touches, power) in touches.chunks_exact_mut(TANGENTS).zip(powers) {
            let range = domain[power.base];
            let size = self.typical[power.base].max(range.low);
            let width = if range.is_finite() { range.width() } else { SPREAD * size };
            for (k, at) in touches.iter_mut().enumerate() {
                if !(range.low < *at && *at < range.high) {
                    *at = range.low + width * (k as f64 + 1.0) / (TANGENTS as f64 + 1.0);
                }
            }
        }
        for (ratios, mean) in ratios.chunks_exact(PLANES).zip(&self.planes.means) {
            for (row, &ratio) in (mean.row..).zip(ratios) {
                mean.set_plane(ratio, row, &mut self.lp);
            }
        }
    }

    /// Cuts off the LP's point wherever a tangent can, and says whether that was anywhere.
    pub(super) fn move_tangents(&mut self, domain: &[Interval], touches: &mut [f64]) -> bool {
        let Self { planes, simplex, lp, typical, .. } = self;
        let (touches, ratios) = touches.split_at_mut(TANGENTS * planes.lifting.powers.len());
        let mut any = false;
        for (k, &relation) in planes.lifting.powers.iter().enumerate() {
            let (range, value) = (domain[relation.column], simplex.column(relation.column));
            let mut at = domain[relation.base].nearest(simplex.column(relation.base));
            let size = if range.is_finite() { range.width() } else { value };
            if curvature(relation) * (power(at, relation.exponent) - value)
                <= WORTH_A_TANGENT * size
            {
                continue;
            }
            // Where the curve is all but vertical, a tangent nearer the point's level cuts as well.
            let level = || value.powf(1.0 / relation.exponent);
            if relation.exponent < 1.0 {
                at = at.max(level().min(domain[relation.base].high) / SPREAD);
            } else if !range.is_finite() {
                at = at.min(SPREAD * level().max(typical[relation.base]));
            }
            let first = planes.tangent_row(k, 0);
            if let Some(row) = idlest(simplex, first..first + TANGENTS) {
                touches[TANGENTS * k + row - first] = at;
                set_tangent(relation, at, row, lp);
                simplex.load_row(lp, row);
                any = true;
            }
        }
        for (ratios, mean) in ratios.chunks_exact_mut(PLANES).zip(&planes.means) {
            let value = |column: usize| domain[column].nearest(simplex.column(column));
            if let Some(ratio) = mean.cutting_ratio(value, mean.ratio(|column| typical[column]))
                && let Some(row) = idlest(simplex, mean.row..mean.row + PLANES)
            {
                ratios[row - mean.row] = ratio;
                mean.set_plane(ratio, row, lp);
                simplex.load_row(lp, row);
                any = true;
            }
        }
        any
    }
}

/// Of some rows, the one that the vertex is furthest from, unless all are active.
fn idlest(simplex: &Simplex, rows: std::ops::Range<usize>) -> Option<usize> {
    let idle = rows.filter(|&row| !simplex.is_active(row));
    idle.max_by(|&a, &b| simplex.room(a).total_cmp(&simplex.room(b)))
}
