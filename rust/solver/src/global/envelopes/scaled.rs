//! An LP as the simplex method sees it: each column runs from 0 to 1, and each row has length 1.
//!
//! Tolerances then shrink with a node's ranges, and do not depend on units.

use super::lp::Lp;
use crate::global::interval::Interval;

/// A constraint holds if it is broken by no more than this, and the rounding of its limit.
const FEASIBLE: f64 = 1e-9;
/// A column with no upper bound gets one this many times its typical size. A proof ignores it.
pub(super) const ARTIFICIAL: f64 = 1e6;

/// The constraints are the columns' bounds and then the rows.
#[derive(Clone, Debug)]
pub(super) struct Scaled {
    /// A column is `origin + unit · its scaled value`.
    pub origins: Vec<f64>,
    pub units: Vec<f64>,
    /// What each row has been multiplied by.
    pub factors: Vec<f64>,
    pub lows: Vec<f64>,
    pub highs: Vec<f64>,
    pub tolerances: Vec<f64>,
    /// In the places of the LP's own.
    values: Vec<f64>,
    /// The entries by column: offsets, and the row and the place of each.
    column_starts: Vec<u32>,
    by_column: Vec<(u32, u32)>,
}

impl Scaled {
    pub fn new(lp: &Lp, columns: usize) -> Self {
        let (rows, pattern) = (lp.rows.len(), &lp.rows.columns);
        let places = |row: usize| lp.rows.span(row).map(move |place| (row as u32, place as u32));
        let mut by_column: Vec<_> = (0..rows).flat_map(places).collect();
        by_column.sort_by_key(|entry| pattern[entry.1 as usize]);
        let start =
            |j: u32| by_column.partition_point(|entry| pattern[entry.1 as usize] < j) as u32;
        Self {
            origins: vec![0.0; columns],
            units: vec![1.0; columns],
            factors: vec![1.0; rows],
            lows: vec![0.0; columns + rows],
            highs: vec![0.0; columns + rows],
            tolerances: vec![FEASIBLE; columns + rows],
            values: vec![0.0; pattern.len()],
            column_starts: (0..=columns as u32).map(start).collect(),
            by_column,
        }
    }

    pub fn load(&mut self, lp: &Lp, domain: &[Interval], typical: &[f64]) {
        for (j, range) in domain.iter().enumerate() {
            self.origins[j] = range.low;
            (self.units[j], self.highs[j]) = if range.is_finite() {
                (range.width(), f64::from(range.width() > 0.0))
            } else {
                (typical[j].max(range.low), ARTIFICIAL)
            };
        }
        (0..lp.rows.len()).for_each(|row| self.load_row(lp, row));
    }

    pub fn load_row(&mut self, lp: &Lp, row: usize) {
        let (mut at_origin, mut size, mut square) = (0.0, lp.sizes[row], 0.0);
        let values = &mut self.values[lp.rows.span(row)];
        for (scaled, (j, value)) in values.iter_mut().zip(lp.rows.entries(row)) {
            let part = value * self.origins[j as usize];
            *scaled = value * self.units[j as usize];
            (at_origin, size, square) =
                (at_origin + part, size + part.abs(), square + *scaled * *scaled);
        }
        let constraint = self.origins.len() + row;
        if square.is_normal() && size.is_finite() {
            let factor = 1.0 / square.sqrt();
            for value in values {
                *value *= factor;
            }
            self.factors[row] = factor;
            self.lows[constraint] = (lp.limits[row].low - at_origin) * factor;
            self.highs[constraint] = (lp.limits[row].high - at_origin) * factor;
            self.tolerances[constraint] = FEASIBLE + 4.0 * lp.errors[row] * size * factor;
        } else {
            values.fill(0.0);
            (self.lows[constraint], self.highs[constraint]) = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }

    /// The limit of a constraint on the side 1 (lower) or -1.
    #[inline]
    pub fn limit(&self, constraint: usize, side: f64) -> f64 {
        if side > 0.0 { self.lows[constraint] } else { self.highs[constraint] }
    }

    pub fn entries<'a>(
        &'a self,
        lp: &'a Lp,
        constraint: usize,
    ) -> impl Iterator<Item = (u32, f64)> + 'a {
        let row = constraint.checked_sub(self.origins.len());
        let span = row.map_or(0..0, |row| lp.rows.span(row));
        let entries =
            lp.rows.columns[span.clone()].iter().copied().zip(self.values[span].iter().copied());
        entries.chain(row.is_none().then_some((constraint as u32, 1.0)))
    }

    /// Adds `factor` times the value of each constraint at `point` to `sums`. Returns the work.
    pub fn add_values(&self, factor: f64, point: &[f64], sums: &mut [f64]) -> f64 {
        let (bounds, rows) = sums.split_at_mut(point.len());
        let mut work = point.len();
        for (j, &value) in point.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let value = factor * value;
            bounds[j] += value;
            let entries =
                &self.by_column[self.column_starts[j] as usize..self.column_starts[j + 1] as usize];
            for &(row, place) in entries {
                rows[row as usize] += value * self.values[place as usize];
            }
            work += 5 + entries.len();
        }
        1.5 * work as f64
    }
}
