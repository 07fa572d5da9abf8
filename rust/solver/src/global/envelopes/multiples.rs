//! Rows times variables (Sherali and Adams's reformulation-linearisation).
//!
//! A row stays true when multiplied by `x - low` or `high - x`, and an equality when multiplied by
//! `x`. Where the products are columns, that ties them together as no envelope of one alone can.

use super::lp::Lp;
use crate::global::interval::Interval;
use crate::global::lifting::Lifting;

/// Products are made for the purpose, of linear rows, only while the columns are this few.
const MOST_COMPLETED_COLUMNS: usize = 80;
/// The multiples may have this many times the entries of the program's rows, and a few more.
const FILL_FACTOR: usize = 10;
const FILL_ALLOWANCE: usize = 5000;

/// An inequality times a variable's distance from each of its ends: two rows of the LP, whose
/// entries are the products, the inequality's own, and the variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Multiple {
    row: usize,
    variable: usize,
    first: usize,
}

/// Adds the rows to the LP, and returns those that depend on the domain.
pub(super) fn multiples(lifting: &mut Lifting, leeway: f64, lp: &mut Lp) -> Vec<Multiple> {
    let n = lifting.variables;
    // The variables that each column can be multiplied by, to give another.
    let mut partners = vec![Vec::new(); lifting.columns()];
    for product in &lifting.products {
        let [a, b] = product.factors;
        partners[a].extend((b < n).then_some(b));
        partners[b].extend((a < n).then_some(a));
    }
    for power in lifting.powers.iter().filter(|power| power.exponent == 2.0) {
        partners[power.base].push(power.base);
    }

    let (mut found, mut room) =
        (Vec::new(), FILL_FACTOR * lifting.rows.entry_count() + FILL_ALLOWANCE);
    for row in 1..lifting.rows.len() {
        let columns: Vec<_> = lifting.rows.row(row).0.iter().map(|&j| j as usize).collect();
        let mut variables: Vec<_> = columns.iter().flat_map(|&j| &partners[j]).copied().collect();
        variables.sort_unstable();
        for group in variables.chunk_by(|a, b| a == b).filter(|_| columns.len() > 1) {
            let (variable, missing) = (group[0], columns.len().saturating_sub(group.len()));
            let may_complete = columns.iter().all(|&j| j < n)
                && (lifting.columns() + missing <= MOST_COMPLETED_COLUMNS
                    && group.len() >= missing
                    || lifting.equality[row] && missing == 1 && group.len() > 1);
            if (missing > 0 && !may_complete) || 4 * columns.len() > room {
                continue;
            }
            let monomials = columns.iter().map(|&j| lifting.times(j, variable as u32, 1.0));
            let Some(monomials) = monomials.collect::<Option<Vec<_>>>() else { continue };
            if monomials.iter().any(Vec::is_empty) {
                continue;
            }
            room -= 4 * columns.len();
            let products: Vec<_> =
                monomials.iter().map(|monomial| lifting.column(monomial)).collect();
            let pattern = products.iter().chain(&columns).chain([&variable]).copied();
            let multiple =
                Multiple { row, variable, first: lp.push_pattern(pattern.clone(), leeway) };
            if lifting.equality[row] {
                multiple.set(lifting, multiple.first, 0.0, Interval { low: 0.0, high: 0.0 }, lp);
            } else {
                lp.push_pattern(pattern, leeway);
                found.push(multiple);
            }
        }
    }
    found
}

impl Multiple {
    pub fn load(self, lifting: &Lifting, domain: &[Interval], lp: &mut Lp) {
        let Interval { low, high } = domain[self.variable];
        self.set(lifting, self.first, low, Interval { low: f64::NEG_INFINITY, high: 0.0 }, lp);
        if high.is_finite() {
            self.set(lifting, self.first + 1, high, Interval::POSITIVE, lp);
        } else {
            lp.clear(self.first + 1);
        }
    }

    /// Says that the row times `variable - end` is within `limits`.
    fn set(self, lifting: &Lifting, row: usize, end: f64, limits: Interval, lp: &mut Lp) {
        let (own, constant) = (lifting.rows.row(self.row).1, lifting.constants[self.row]);
        // A constant that is a difference of larger ones has more error than a coefficient may.
        if constant.size > constant.sum.abs() {
            return;
        }
        let values = lp.values_mut(row);
        for (k, &value) in own.iter().enumerate() {
            (values[k], values[own.len() + k]) = (value, -end * value);
        }
        values[2 * own.len()] = constant.sum;
        let shift = end * constant.sum;
        lp.limits[row] = Interval { low: limits.low + shift, high: limits.high + shift };
        lp.sizes[row] = shift.abs();
    }
}
