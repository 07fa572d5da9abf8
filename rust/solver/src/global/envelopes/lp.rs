//! A linear program over positive columns, and what any multipliers prove of it.

use crate::global::interval::Interval;
use crate::global::lifting::DATA_ERROR;
use crate::sparse_rows::SparseRows;

/// Row 0 is the objective, less its constant; its upper limit is the cutoff.
#[derive(Clone, Debug, Default)]
pub(super) struct Lp {
    /// In no order within a row, and a column may come twice.
    pub rows: SparseRows,
    /// Of each row's sum. A row with none is idle.
    pub limits: Vec<Interval>,
    /// The share by which each row's coefficients may be off.
    pub errors: Vec<f64>,
    /// What its limits may be off by that share of.
    pub sizes: Vec<f64>,
}

/// What is minimised.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cost {
    Objective,
    /// A column, times ±1.
    Column(usize, f64),
    /// Zero, so that a bound above it proves the rows infeasible.
    Nothing,
}

impl Lp {
    /// Adds an idle row on these columns, and returns its number.
    pub fn push_pattern(&mut self, columns: impl IntoIterator<Item = usize>, error: f64) -> usize {
        self.rows.push(columns.into_iter().map(|column| (column as u32, 0.0)));
        self.limits.push(Interval::REAL);
        self.errors.push(error + DATA_ERROR);
        self.sizes.push(0.0);
        self.limits.len() - 1
    }

    pub fn values_mut(&mut self, row: usize) -> &mut [f64] {
        let span = self.rows.span(row);
        &mut self.rows.values[span]
    }

    /// Makes a row `sign · (values · columns - limit) >= 0`, or idle if a number is not finite.
    pub fn set(&mut self, row: usize, values: &[f64], sign: f64, limit: f64) {
        if !(values.iter().sum::<f64>() + limit).is_finite() {
            return self.clear(row);
        }
        self.values_mut(row).copy_from_slice(values);
        self.sizes[row] = limit.abs();
        self.limits[row] = if sign > 0.0 {
            Interval { low: limit, high: f64::INFINITY }
        } else {
            Interval { low: f64::NEG_INFINITY, high: limit }
        };
    }

    pub fn clear(&mut self, row: usize) {
        self.values_mut(row).fill(0.0);
        (self.limits[row], self.sizes[row]) = (Interval::REAL, 0.0);
    }

    /// The lower bound on the cost that multipliers of the rows prove, with all error charged.
    ///
    /// Sets `reduced` so that the cost exceeds that bound by at least each entry times its column's
    /// distance from the end that the entry's sign favours.
    pub fn bound(
        &self,
        cost: Cost,
        multipliers: impl Iterator<Item = (usize, f64)>,
        domain: &[Interval],
        reduced: &mut [f64],
    ) -> f64 {
        // Every number is rounded down, which is safe because no column is negative.
        let add = |sum: &mut f64, value: f64, error: f64| {
            *sum += value;
            *sum -= error * value.abs() + 2.0 * f64::EPSILON * sum.abs();
        };
        let subtract_row = |reduced: &mut [f64], row: usize, multiplier: f64| {
            for (column, value) in self.rows.entries(row) {
                add(&mut reduced[column as usize], -multiplier * value, self.errors[row]);
            }
        };
        reduced.fill(0.0);
        match cost {
            Cost::Objective => subtract_row(reduced, 0, -1.0),
            Cost::Column(column, sign) => reduced[column] = sign,
            Cost::Nothing => {}
        }
        let mut bound = 0.0;
        for (row, multiplier) in multipliers {
            let limit = if multiplier > 0.0 { self.limits[row].low } else { self.limits[row].high };
            if limit.is_finite() {
                subtract_row(reduced, row, multiplier);
                add(&mut bound, multiplier * limit, f64::EPSILON);
                add(&mut bound, -multiplier.abs() * self.errors[row] * self.sizes[row], 0.0);
            }
        }
        for (&reduced, range) in reduced.iter().zip(domain).filter(|(reduced, _)| **reduced != 0.0)
        {
            add(
                &mut bound,
                reduced * if reduced > 0.0 { range.low } else { range.high },
                f64::EPSILON,
            );
        }
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }
}
