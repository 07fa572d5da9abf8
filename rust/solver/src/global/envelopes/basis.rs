//! A vertex of an LP, as the constraints that meet there and the inverse of their matrix.
//!
//! The inverse is held whole. That suits programs of up to some hundreds of columns, whose bases
//! are mostly bounds and short rows: an exchange touches only the entries that it changes.

use crate::math::add_scaled;

/// What is left of an entry that cancels. Keeping it would fill the inverse.
const CANCELLED: f64 = 1e-13;
/// A row with at most one entry in this many is worth updating entry by entry.
const SPARSE: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Basis {
    n: usize,
    /// Entry `j · n + i` is the rate of column `j` when only the constraint at place `i` changes.
    inverse: Vec<f64>,
    /// The constraint at each place: a column's bound below `n`, and a row from there on.
    pub constraints: Vec<u32>,
    /// 1 where it is at its lower limit, and -1 at its upper.
    pub sides: Vec<f64>,
    pub is_active: Vec<bool>,
    /// The entering constraint as a combination of the active ones, and where that is not zero.
    pub combination: Vec<f64>,
    pub support: Vec<u32>,
    /// The rate of each column along the edge on which the leaving constraint changes.
    pub edge: Vec<f64>,
    /// The squared length of each place's edge, if they are up to date.
    lengths: Vec<f64>,
    has_lengths: bool,
    overlaps: Vec<f64>,
}

impl Basis {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self {
            n: columns,
            inverse: vec![0.0; columns * columns],
            constraints: vec![0; columns],
            sides: vec![1.0; columns],
            is_active: vec![false; columns + rows],
            combination: vec![0.0; columns],
            support: Vec::with_capacity(columns),
            edge: vec![0.0; columns],
            lengths: vec![0.0; columns],
            has_lengths: false,
            overlaps: vec![0.0; columns],
        }
    }

    /// The corner where every column is at its lower bound.
    pub fn reset(&mut self) {
        self.inverse.fill(0.0);
        self.is_active.fill(false);
        self.has_lengths = false;
        for j in 0..self.n {
            self.inverse[j * self.n + j] = 1.0;
            (self.constraints[j], self.sides[j], self.is_active[j]) = (j as u32, 1.0, true);
        }
    }

    /// The rates of one column.
    #[inline]
    pub fn rates(&self, column: usize) -> &[f64] {
        &self.inverse[column * self.n..(column + 1) * self.n]
    }

    /// Sets `combination` for a constraint with these entries.
    pub fn express(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        self.combination.fill(0.0);
        for (column, value) in entries.filter(|entry| entry.1 != 0.0) {
            let start = column as usize * self.n;
            add_scaled(value, &self.inverse[start..start + self.n], &mut self.combination);
        }
        self.support.clear();
        for (place, part) in self.combination.iter_mut().enumerate() {
            if part.abs() > CANCELLED {
                self.support.push(place as u32);
            } else {
                *part = 0.0;
            }
        }
    }

    pub fn find_edge(&mut self, place: usize) {
        for (rate, entry) in self.edge.iter_mut().zip(self.inverse[place..].iter().step_by(self.n))
        {
            *rate = if entry.abs() > CANCELLED { *entry } else { 0.0 };
        }
    }

    #[inline]
    pub fn squared_length(&mut self, place: usize) -> f64 {
        if !std::mem::replace(&mut self.has_lengths, true) {
            self.lengths.fill(0.0);
            for rates in self.inverse.chunks_exact(self.n) {
                self.lengths.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += rate * rate);
            }
        }
        self.lengths[place]
    }

    /// Like `exchange`, and keeps the edges' lengths up to date.
    pub fn exchange_with_lengths(&mut self, place: usize, constraint: usize, side: f64) -> f64 {
        self.overlaps.fill(0.0);
        for (rates, &rate) in self.inverse.chunks_exact(self.n).zip(&self.edge) {
            if rate != 0.0 && SPARSE * self.support.len() <= self.n {
                self.support
                    .iter()
                    .for_each(|&i| self.overlaps[i as usize] += rate * rates[i as usize]);
            } else if rate != 0.0 {
                add_scaled(rate, rates, &mut self.overlaps);
            }
        }
        let (pivot, own) = (self.combination[place], self.overlaps[place]);
        for i in self.support.iter().map(|&i| i as usize) {
            let factor = self.combination[i] / pivot;
            let length = self.lengths[i] + factor * (factor * own - 2.0 * self.overlaps[i]);
            // An edge moves a constraint of length 1 at the rate 1.
            self.lengths[i] = length.max(1.0);
        }
        self.lengths[place] = (own / (pivot * pivot)).max(1.0);
        let work = self.exchange(place, constraint, side);
        self.has_lengths = true;
        2.0 * work
    }

    /// Puts the expressed constraint at the place whose edge was found. Returns the work done.
    pub fn exchange(&mut self, place: usize, constraint: usize, side: f64) -> f64 {
        let (pivot, is_sparse) = (self.combination[place], SPARSE * self.support.len() <= self.n);
        let mut changed = 0;
        self.has_lengths = false;
        for (rates, &rate) in self.inverse.chunks_exact_mut(self.n).zip(&self.edge) {
            if rate != 0.0 {
                let factor = rate / pivot;
                if is_sparse {
                    for &i in &self.support {
                        rates[i as usize] -= factor * self.combination[i as usize];
                    }
                } else {
                    add_scaled(-factor, &self.combination, rates);
                }
                rates[place] = factor;
                changed += 1;
            }
        }
        self.is_active[self.constraints[place] as usize] = false;
        self.is_active[constraint] = true;
        (self.constraints[place], self.sides[place]) = (constraint as u32, side);
        (changed * (4 + self.support.len().min(self.n / SPARSE)) + 5 * self.n) as f64
    }
}
