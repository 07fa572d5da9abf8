//! A point that can be changed a few variables at a time, at the cost of only the terms that move.
//!
//! Its dependent variables follow, so their limits always hold. Any other constraint may be broken,
//! for a penalty.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dependence::{Dependence, Entry};
use crate::global::interval::power;
use crate::problem::program::Program;

/// A smaller violation, as a share of a row's terms, is rounding.
const ROUNDING: f64 = 1e-10;
/// The work for a term that is changed, and for one that is only read.
const CHANGE_WORK: f64 = 12.0;
const READ_WORK: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
struct Totals {
    penalty: f64,
    broken: usize,
}

/// A term as it was before a change, with its row's sums.
struct Change {
    entry: Entry,
    value: f64,
    sums: [f64; 2],
}

pub(super) struct Design {
    pub dependence: Dependence,
    pub point: Vec<f64>,
    /// The work since the caller last took it.
    pub work: f64,
    /// The point at `load`.
    origin: Vec<f64>,
    /// Each term, over the size that its row had at the origin. In a limit, the dependent variable
    /// stays at the origin.
    values: Vec<f64>,
    /// Whether a term is in a limit and has its dependent variable.
    is_owned: Vec<bool>,
    /// For each row, the sums of the terms that are not owned, and of those that are.
    sums: Vec<[f64; 2]>,
    /// What each row costs for being broken by its whole size.
    prices: Vec<f64>,
    totals: Totals,
    /// The dependents whose limits have moved.
    stale: BinaryHeap<Reverse<usize>>,
    is_stale: Vec<bool>,
    /// What `undo` puts back.
    changes: Vec<Change>,
    moved: Vec<(usize, f64)>,
    kept: Totals,
}

impl Design {
    pub fn new(flat: &Program, dependence: Dependence) -> Self {
        let mut is_owned = vec![false; flat.log_coefficients.len()];
        for (place, dependent) in dependence.dependents.iter().enumerate() {
            for entry in &dependence.entries[dependent.variable] {
                is_owned[entry.term] |= dependence.owners[entry.row] == Some(place);
            }
        }
        Self {
            point: Vec::new(),
            work: 0.0,
            origin: Vec::new(),
            values: vec![0.0; is_owned.len()],
            is_owned,
            sums: vec![[0.0; 2]; flat.rows()],
            prices: vec![1.0; flat.rows()],
            totals: Totals::default(),
            stale: BinaryHeap::new(),
            is_stale: vec![false; dependence.dependents.len()],
            changes: Vec::new(),
            moved: Vec::new(),
            kept: Totals::default(),
            dependence,
        }
    }

    /// Starts afresh from a point. Returns the unit of the objective, unless a dependent variable
    /// has no value there.
    pub fn load(&mut self, flat: &Program, point: &[f64]) -> Option<f64> {
        (self.point, self.origin) = (point.to_vec(), point.to_vec());
        let log_x: Vec<_> = point.iter().map(|value| value.ln()).collect();
        let mut unit = 1.0;
        for (row, sums) in self.sums.iter_mut().enumerate() {
            let (top, terms) =
                (flat.evaluate_row(row, &log_x, &mut self.values), flat.terms_of(row));
            let size = self.values[terms.clone()].iter().map(|value| value.abs()).sum::<f64>();
            let size = size.max(f64::MIN_POSITIVE);
            unit = if row == 0 { size * top.exp() } else { unit };
            *sums = [0.0; 2];
            for term in terms {
                self.values[term] /= size;
                sums[usize::from(self.is_owned[term])] += self.values[term];
            }
        }
        self.work += CHANGE_WORK * self.values.len() as f64;
        self.count_penalties();
        self.stale = (0..self.is_stale.len()).map(Reverse).collect();
        self.is_stale.fill(true);
        let is_defined = self.settle();
        self.keep();
        is_defined.then_some(unit)
    }

    pub fn objective(&self) -> f64 {
        self.sums[0][0]
    }

    /// The objective with the penalties.
    pub fn cost(&self) -> f64 {
        self.objective() + self.totals.penalty
    }

    pub fn is_feasible(&self) -> bool {
        self.totals.broken == 0
    }

    /// Multiplies the price of each broken row by `factor`, or if there is none divides them all.
    /// So the design stays near the edge of what is feasible, where the best ones are.
    pub fn adjust_prices(&mut self, factor: f64, range: [f64; 2]) {
        let is_feasible = self.is_feasible();
        for row in 0..self.sums.len() {
            if is_feasible {
                self.prices[row] = (self.prices[row] / factor).max(range[0]);
            } else if self.violation(row) > 0.0 {
                self.prices[row] = (self.prices[row] * factor).min(range[1]);
            }
        }
        self.count_penalties();
        self.keep();
    }

    /// Moves one variable. The dependents wait for `settle`.
    pub fn set(&mut self, variable: usize, value: f64) {
        let before = std::mem::replace(&mut self.point[variable], value);
        self.moved.push((variable, before));
        let (factor, count) = (value / before, self.dependence.entries[variable].len());
        self.work += CHANGE_WORK * count as f64;
        for k in 0..count {
            let entry = self.dependence.entries[variable][k];
            let Entry { row, term, exponent } = entry;
            let owner = self.dependence.owners[row];
            if owner.is_some_and(|place| self.dependence.dependents[place].variable == variable) {
                continue;
            }
            let (value, was) = (self.values[term], self.violation(row));
            self.changes.push(Change { entry, value, sums: self.sums[row] });
            self.values[term] *= growth(factor, exponent);
            self.sums[row][usize::from(self.is_owned[term])] += self.values[term] - value;
            if let Some(place) = owner {
                self.mark(place);
            } else {
                let is = self.violation(row);
                self.totals.penalty += self.prices[row] * (is - was);
                self.totals.broken =
                    self.totals.broken + usize::from(is > 0.0) - usize::from(was > 0.0);
            }
        }
    }

    /// Has `settle` work a dependent out again.
    pub fn mark(&mut self, place: usize) {
        if !std::mem::replace(&mut self.is_stale[place], true) {
            self.stale.push(Reverse(place));
        }
    }

    /// Moves the dependents to their limits. Says whether each has a value.
    pub fn settle(&mut self) -> bool {
        while let Some(Reverse(place)) = self.stale.pop() {
            self.is_stale[place] = false;
            let own = &self.dependence.dependents[place];
            self.work += CHANGE_WORK + READ_WORK * own.limits.len() as f64;
            let mut end = f64::INFINITY;
            for &(row, root) in &own.limits {
                let [rest, owned] = self.sums[row];
                end = end.min(own.way * growth((-rest / owned).max(0.0), root));
            }
            let (variable, value) = (own.variable, own.way * end * self.origin[own.variable]);
            if !value.is_normal() {
                return false;
            }
            if value != self.point[variable] {
                self.set(variable, value);
            }
        }
        true
    }

    /// Whether a limit would let its dependent stay as it is, if `variable` took this value.
    /// `same` are that variable's entries in the limit.
    pub fn would_hold(&self, variable: usize, value: f64, same: &[Entry]) -> bool {
        let row = same[0].row;
        let Some(place) = self.dependence.owners[row] else { return true };
        let mut sums = self.sums[row];
        for entry in same {
            let change = growth(value / self.point[variable], entry.exponent) - 1.0;
            sums[usize::from(self.is_owned[entry.term])] += change * self.values[entry.term];
        }
        let own = self.dependence.dependents[place].variable;
        let factor = growth(self.point[own] / self.origin[own], self.dependence.exponents[row]);
        sums[0] + sums[1] * factor <= ROUNDING
    }

    /// Makes the changes so far final.
    pub fn keep(&mut self) {
        self.changes.clear();
        self.moved.clear();
        self.kept = self.totals;
    }

    /// Goes back to the last `keep`.
    pub fn undo(&mut self) {
        for Change { entry, value, sums } in self.changes.drain(..).rev() {
            (self.values[entry.term], self.sums[entry.row]) = (value, sums);
        }
        for (variable, value) in self.moved.drain(..).rev() {
            self.point[variable] = value;
        }
        for Reverse(place) in self.stale.drain() {
            self.is_stale[place] = false;
        }
        self.totals = self.kept;
    }

    fn violation(&self, row: usize) -> f64 {
        let is_checked = row > 0 && self.dependence.owners[row].is_none();
        if is_checked { (self.sums[row][0] - ROUNDING).max(0.0) } else { 0.0 }
    }

    fn count_penalties(&mut self) {
        let mut totals = Totals::default();
        for (row, price) in self.prices.iter().enumerate() {
            totals.penalty += price * self.violation(row);
            totals.broken += usize::from(self.violation(row) > 0.0);
        }
        self.totals = totals;
        self.work += READ_WORK * self.prices.len() as f64;
    }
}

#[inline]
fn growth(factor: f64, exponent: f64) -> f64 {
    if exponent == 1.0 { factor } else { power(factor, exponent) }
}
