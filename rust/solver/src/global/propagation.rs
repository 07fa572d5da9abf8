//! Narrows the ranges of a lifting's columns by its rows and relations, until little changes.

use super::interval::{Empty, Interval};
use super::lifting::{DATA_ERROR, Lifting};
use super::meter::Meter;

/// Propagation can creep for ever. A pass is repeated only if it took this share off some range.
const WORTH_A_PASS: f64 = 0.05;
const MOST_PASSES: usize = 12;
/// The work of one pass for an entry of a row, and for a relation.
const ENTRY_WORK: f64 = 8.0;
const RELATION_WORK: f64 = 40.0;

struct Pass<'a> {
    domain: &'a mut [Interval],
    has_gained: bool,
}

/// Narrows `domain` to the points that meet the rows within `leeway` and beat the cutoff, and
/// returns a bound on their objective.
pub(super) fn propagate(
    lifting: &Lifting,
    domain: &mut [Interval],
    cutoff: f64,
    leeway: f64,
    meter: &mut Meter,
) -> Result<f64, Empty> {
    let relations = lifting.powers.len() + lifting.products.len();
    let work = ENTRY_WORK * lifting.rows.entry_count() as f64 + RELATION_WORK * relations as f64;
    let mut pass = Pass { domain, has_gained: true };
    let mut bound = f64::NEG_INFINITY;
    for _ in 0..MOST_PASSES {
        if !std::mem::take(&mut pass.has_gained) {
            break;
        }
        meter.spend(work);
        pass.forwards(lifting)?;
        if lifting.has_objective {
            bound = pass.row(lifting, 0, 1.0, cutoff, DATA_ERROR)?;
        }
        for row in 1..lifting.rows.len() {
            pass.row(lifting, row, 1.0, 0.0, leeway + DATA_ERROR)?;
            if lifting.equality[row] {
                pass.row(lifting, row, -1.0, 0.0, leeway + DATA_ERROR)?;
            }
        }
        pass.backwards(lifting)?;
    }
    Ok(bound)
}

impl Pass<'_> {
    #[inline]
    fn narrow(&mut self, column: usize, to: Interval) -> Result<(), Empty> {
        let before = self.domain[column];
        if to.low > before.low || to.high < before.high {
            self.domain[column].meet(to)?;
            self.has_gained |= self.domain[column].shrinkage_from(before) > WORTH_A_PASS
                || (before.low == 0.0 && to.low > 0.0 && !before.is_finite());
        }
        Ok(())
    }

    fn forwards(&mut self, lifting: &Lifting) -> Result<(), Empty> {
        for power in &lifting.powers {
            self.narrow(power.column, self.domain[power.base].power(power.exponent))?;
        }
        for product in &lifting.products {
            let [a, b] = product.factors;
            self.narrow(product.column, self.domain[a].times(self.domain[b]))?;
        }
        Ok(())
    }

    fn backwards(&mut self, lifting: &Lifting) -> Result<(), Empty> {
        for product in lifting.products.iter().rev() {
            let [a, b] = product.factors;
            self.narrow(a, self.domain[product.column].over(self.domain[b]))?;
            self.narrow(b, self.domain[product.column].over(self.domain[a]))?;
        }
        for power in &lifting.powers {
            self.narrow(power.base, self.domain[power.column].root(power.exponent))?;
        }
        Ok(())
    }

    /// Narrows by `sign · row <= limit`, with each coefficient lowered by the share `error`.
    /// Returns the least that the left side can be.
    fn row(
        &mut self,
        lifting: &Lifting,
        row: usize,
        sign: f64,
        limit: f64,
        error: f64,
    ) -> Result<f64, Empty> {
        let (columns, values) = lifting.rows.row(row);
        let rounding = 2.0 * f64::EPSILON * (columns.len() + 2) as f64;
        let error = error + rounding;
        let lowered = |value: f64| sign * value - error * value.abs();
        let least_of = |a: f64, range: Interval| a * if a > 0.0 { range.low } else { range.high };
        let constant = lifting.constants[row];
        let (mut least, mut unlimited) = (sign * constant.sum - error * constant.size, 0);
        for (&column, &value) in columns.iter().zip(values) {
            let part = least_of(lowered(value), self.domain[column as usize]);
            if part.is_finite() {
                least += part;
            } else {
                unlimited += 1;
            }
        }
        let room = limit - least;
        if unlimited == 0 && room < 0.0 {
            return Err(Empty);
        }
        if unlimited <= 1 && room.is_finite() {
            for (&column, &value) in columns.iter().zip(values) {
                let (a, range) = (lowered(value), self.domain[column as usize]);
                let part = least_of(a, range);
                if unlimited == 1 && part.is_finite() {
                    continue;
                }
                // Taking a large part out of the sum again leaves its rounding behind.
                let own = if unlimited == 0 { part + rounding * part.abs() } else { 0.0 };
                let end = (room + own) / a;
                if a > 0.0 && end < range.high {
                    self.narrow(column as usize, Interval::positive(0.0, end))?;
                } else if a < 0.0 && end > range.low {
                    self.narrow(column as usize, Interval::positive(end, f64::INFINITY))?;
                }
            }
        }
        Ok(if unlimited == 0 { least } else { f64::NEG_INFINITY })
    }
}
