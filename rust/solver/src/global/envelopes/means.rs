//! Terms that are geometric means of others in their row, as `x³` is of `x⁴` and 1, or `x y` of
//! `x²` and `y²`.
//!
//! Such a term is below every weighted arithmetic mean of the two. That needs no bounds, so it is
//! what shows that a polynomial's highest powers outweigh the rest, and gives its variables ranges.

use super::lp::Lp;
use crate::global::lifting::Lifting;
use crate::sparse_rows::combine;

/// The planes of one mean, which move to where they are needed.
pub(super) const PLANES: usize = 3;
/// Finding the means takes the square of a row's terms, so a longer row has none.
const LONGEST_ROW: usize = 200;
/// Exponents are in line if they agree this closely, which is rounding. Over the range of the
/// doubles, that can change a term by no more than this share.
const IN_LINE: f64 = 4.0 * f64::EPSILON;
const ERROR: f64 = 1e-10;
const LARGEST_DEGREE: f64 = 100.0;
/// A plane is kept within this factor of the usual ratio, unless it would then cut nothing off.
const MODERATE: f64 = 100.0;
/// It is worth moving for a column that is too large by this share.
const WORTH_A_PLANE: f64 = 1e-7;

/// `column = far ^ share · near ^ (1 - share)`, where no `near` is the constant 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mean {
    column: usize,
    far: usize,
    near: Option<usize>,
    share: f64,
    /// The first of its rows in the LP.
    pub row: usize,
}

/// The way from one term's exponents to another's: `length` times `direction`, whose first entry is 1.
struct Way {
    to: Option<usize>,
    direction: Vec<(u32, f64)>,
    length: f64,
}

/// Finds the means that stand against their two terms in a row, and adds idle rows for them.
pub(super) fn means(lifting: &Lifting, lp: &mut Lp) -> Vec<Mean> {
    let mut found: Vec<Mean> = Vec::new();
    let is_moderate =
        |j: usize| lifting.monomials.entries(j).map(|e| e.1.abs()).sum::<f64>() <= LARGEST_DEGREE;
    for row in (0..lifting.rows.len()).filter(|&row| lifting.rows.span(row).len() <= LONGEST_ROW) {
        let terms = || {
            lifting
                .rows
                .entries(row)
                .map(|(j, a)| (j as usize, a))
                .filter(|term| is_moderate(term.0))
        };
        for (column, own) in terms().filter(|term| term.1 < 0.0 || lifting.equality[row]) {
            let opposite = terms().filter(|term| term.1 * own < 0.0).map(|term| Some(term.0));
            let mut ways: Vec<_> =
                opposite.chain([None]).filter_map(|to| Way::new(lifting, column, to)).collect();
            // The longest way on each side gives the mean that holds furthest out.
            ways.sort_by(|a, b| b.length.total_cmp(&a.length));
            let mut taken: Vec<&Way> = Vec::new();
            for up in ways.iter().filter(|way| way.length > 0.0) {
                let down = ways.iter().rev().find(|way| way.length < 0.0 && way.is_along(up));
                let Some(down) = down.filter(|_| !taken.iter().any(|way| way.is_along(up))) else {
                    continue;
                };
                taken.push(up);
                let (far, near) = if up.to.is_some() { (up, down) } else { (down, up) };
                let (Some(end), share) = (far.to, near.length / (near.length - far.length)) else {
                    continue;
                };
                // A power of a variable has its own tangents.
                let is_power = near.to.is_none() && column.min(end) < lifting.variables;
                let is_known =
                    found.iter().any(|m| (m.column, m.far, m.near) == (column, end, near.to));
                if !is_power && !is_known && found.len() < 2 * lifting.columns() {
                    found.push(Mean { column, far: end, near: near.to, share, row: lp.rows.len() });
                    for _ in 0..PLANES {
                        lp.push_pattern([column, end].into_iter().chain(near.to), ERROR);
                    }
                }
            }
        }
    }
    found
}

impl Way {
    fn new(lifting: &Lifting, from: usize, to: Option<usize>) -> Option<Self> {
        let target = to.into_iter().flat_map(|to| lifting.monomials.entries(to));
        let steps = combine(target, -1.0, lifting.monomials.entries(from));
        let mut direction: Vec<_> = steps.filter(|step| step.1 != 0.0).collect();
        let length = direction.first()?.1;
        for step in &mut direction {
            step.1 /= length;
        }
        Some(Self { to, direction, length })
    }

    fn is_along(&self, other: &Self) -> bool {
        let agree = |(a, b): (&(u32, f64), &(u32, f64))| {
            a.0 == b.0 && (a.1 - b.1).abs() <= IN_LINE * a.1.abs()
        };
        self.direction.len() == other.direction.len()
            && self.direction.iter().zip(&other.direction).all(agree)
    }
}

impl Mean {
    /// `far / near`, from the value of each column.
    pub fn ratio(&self, value: impl Fn(usize) -> f64) -> f64 {
        value(self.far) / self.near.map_or(1.0, value)
    }

    /// Sets one of its rows to the plane that touches where `far / near` is `ratio`.
    pub fn set_plane(&self, ratio: f64, row: usize, lp: &mut Lp) {
        let mean = ratio.powf(self.share);
        let (far, near) = (self.share * mean / ratio, (1.0 - self.share) * mean);
        match self.near {
            _ if !(far.is_normal() && near.is_normal()) => lp.clear(row),
            Some(_) => lp.set(row, &[1.0, -far, -near], -1.0, 0.0),
            None => lp.set(row, &[1.0, -far], -1.0, near),
        }
    }

    /// The ratio of a plane that cuts off a point, if its column is too large there.
    pub fn cutting_ratio(&self, value: impl Fn(usize) -> f64, usual: f64) -> Option<f64> {
        let (own, far, near) = (value(self.column), value(self.far), self.near.map_or(1.0, &value));
        if own <= (1.0 + WORTH_A_PLANE) * far.powf(self.share) * near.powf(1.0 - self.share) {
            return None;
        }
        let (least, most) =
            ((far / own).powf(1.0 / (1.0 - self.share)), (own / near).powf(1.0 / self.share));
        Some((far / near).max(usual / MODERATE).min(usual * MODERATE).max(least).min(most))
    }
}
