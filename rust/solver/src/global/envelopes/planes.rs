//! The rows of the LP: the program's own, and planes that enclose its powers and products.

use super::lp::Lp;
use super::means::{Mean, means};
use super::multiples::{Multiple, multiples};
use crate::global::interval::{Interval, power};
use crate::global::lifting::{DATA_ERROR, Lifting, Power};

/// The tangents to a power that move to where they are needed, besides the two at its ends.
pub(super) const TANGENTS: usize = 4;
/// The rows of a power: a secant, and the tangents.
const POWER_ROWS: usize = 3 + TANGENTS;

/// Where each kind of row is in the LP. The program's own come first, in their order.
#[derive(Clone, Debug)]
pub(super) struct Planes {
    pub lifting: Lifting,
    pub means: Vec<Mean>,
    multiples: Vec<Multiple>,
    first_product: usize,
    first_power: usize,
}

impl Planes {
    /// Lays out an LP, and sets the rows that no domain changes.
    pub fn new(mut lifting: Lifting, log_x: &[f64], leeway: f64) -> (Self, Lp) {
        let mut lp = Lp::default();
        for row in 0..lifting.rows.len() {
            let (columns, values) = lifting.rows.row(row);
            lp.push_pattern(
                columns.iter().map(|&j| j as usize),
                if row == 0 { 0.0 } else { leeway },
            );
            let constant = lifting.constants[row];
            if row == 0 {
                lp.values_mut(row).copy_from_slice(values);
            } else if columns.len() > 1 || lifting.equality[row] {
                // Propagation has made a bound of any shorter inequality.
                lp.set(row, values, -1.0, -constant.sum);
                lp.sizes[row] = constant.size;
                if lifting.equality[row] {
                    lp.limits[row].low = lp.limits[row].high;
                }
            }
        }
        super::convexity::add_tangents(&lifting, log_x, &mut lp);
        let means = means(&lifting, &mut lp);
        let multiples = multiples(&mut lifting, leeway, &mut lp);
        let first_product = lp.rows.len();
        for product in lifting.products.iter().flat_map(|product| [product; 4]) {
            lp.push_pattern([product.column, product.factors[0], product.factors[1]], 0.0);
        }
        let first_power = lp.rows.len();
        for power in lifting.powers.iter().flat_map(|power| [power; POWER_ROWS]) {
            lp.push_pattern([power.column, power.base], 0.0);
        }
        (Self { lifting, means, multiples, first_product, first_power }, lp)
    }

    pub fn set_cutoff(&self, cutoff: f64, lp: &mut Lp) {
        let constant = self.lifting.constants[0];
        lp.limits[0] = Interval::REAL;
        lp.sizes[0] = 0.0;
        if self.lifting.has_objective && cutoff.is_finite() {
            (lp.limits[0].high, lp.sizes[0]) =
                (cutoff - constant.sum, cutoff.abs() + constant.size);
        }
    }

    /// The least objective where row 0 of the LP is at least `bound`.
    pub fn objective(&self, bound: f64) -> f64 {
        let constant = self.lifting.constants[0];
        let least = bound + constant.sum - DATA_ERROR * (bound.abs() + constant.size);
        if self.lifting.has_objective { least } else { f64::NEG_INFINITY }
    }

    /// Sets the rows that depend on the domain. `touches` has the points of each power's tangents.
    pub fn load(&self, domain: &[Interval], touches: &[f64], lp: &mut Lp) {
        for multiple in &self.multiples {
            multiple.load(&self.lifting, domain, lp);
        }
        for (k, product) in self.lifting.products.iter().enumerate() {
            // McCormick's planes: (a - one of its ends) (b - one of its ends) has a known sign.
            let [a, b] = product.factors.map(|factor| domain[factor]);
            let corners = [
                (a.low, b.low, 1.0),
                (a.high, b.high, 1.0),
                (a.low, b.high, -1.0),
                (a.high, b.low, -1.0),
            ];
            for (row, (a, b, sign)) in (self.first_product + 4 * k..).zip(corners) {
                lp.set(row, &[1.0, -b, -a], sign, -a * b);
            }
        }
        for (k, &relation) in self.lifting.powers.iter().enumerate() {
            let (row, range) = (self.first_power + POWER_ROWS * k, domain[relation.base]);
            set_secant(relation, range, row, lp);
            let touches = touches[TANGENTS * k..][..TANGENTS].iter().copied();
            for (row, at) in (row + 1..).zip([range.low, range.high].into_iter().chain(touches)) {
                set_tangent(relation, at, row, lp);
            }
        }
    }

    /// The row of one of a power's moving tangents.
    pub fn tangent_row(&self, power: usize, tangent: usize) -> usize {
        self.first_power + POWER_ROWS * power + (POWER_ROWS - TANGENTS) + tangent
    }
}

/// 1 for a convex power, and -1 for a concave one.
pub(super) fn curvature(relation: Power) -> f64 {
    if (0.0..1.0).contains(&relation.exponent) { -1.0 } else { 1.0 }
}

pub(super) fn set_tangent(relation: Power, at: f64, row: usize, lp: &mut Lp) {
    let (p, value) = (relation.exponent, power(at, relation.exponent));
    let slope = p * value / at;
    if value.is_normal() && slope.is_normal() {
        lp.set(row, &[1.0, -slope], curvature(relation), (1.0 - p) * value);
    } else {
        lp.clear(row);
    }
}

fn set_secant(relation: Power, range: Interval, row: usize, lp: &mut Lp) {
    let [from, to] = [range.low, range.high].map(|end| power(end, relation.exponent));
    let (slope, sign) = ((to - from) / range.width(), curvature(relation));
    // Whatever the rounding of the slope, the line clears both ends.
    let height = |end: f64, value: f64| {
        sign * (value - slope * end) + 8.0 * f64::EPSILON * (value + (slope * end).abs())
    };
    let height = height(range.low, from).max(height(range.high, to)) + f64::MIN_POSITIVE;
    lp.set(row, &[1.0, -slope], -sign, sign * height);
}
