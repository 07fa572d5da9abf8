//! Finds the continuous variables whose best values follow from the others with no solve.
//!
//! An arrival time is as low as its constraints allow, and a rate as high. Such a variable is
//! *dependent*: the objective does not resist it, and the rows that do, its *limits*, each give it
//! in closed form from variables that are already known.

use std::collections::VecDeque;

use super::sets::Sets;
use crate::problem::program::Program;

/// A variable's place in a term.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub row: usize,
    pub term: usize,
    pub exponent: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Dependent {
    pub variable: usize,
    /// 1 if it is as high as it may be, and -1 if as low.
    pub way: f64,
    /// Each limit's row, and the reciprocal of the variable's exponent there.
    pub limits: Vec<(usize, f64)>,
}

pub(super) struct Dependence {
    /// The entries of each variable, by row. The bounds of discrete variables are left out.
    pub entries: Vec<Vec<Entry>>,
    /// Each depends only on those before it.
    pub dependents: Vec<Dependent>,
    /// The other continuous variables.
    pub free: Vec<usize>,
    /// For each row that is a limit, its dependent's place.
    pub owners: Vec<Option<usize>>,
    /// For each limit, the exponent that its dependent has in all its terms there.
    pub exponents: Vec<f64>,
}

impl Dependence {
    pub fn new(flat: &Program, sets: &Sets) -> Self {
        let mut entries = vec![Vec::new(); flat.variables];
        // The continuous variables of each row that are not yet known.
        let mut unknown = vec![Vec::new(); flat.rows()];
        for (row, unknown) in unknown.iter_mut().enumerate() {
            for term in flat.terms_of(row).filter(|&term| flat.signs[term] != 0) {
                for (j, exponent) in flat.exponents.entries(term).filter(|entry| entry.1 != 0.0) {
                    let j = j as usize;
                    let is_first = entries[j].last().is_none_or(|last: &Entry| last.row != row);
                    unknown.extend((is_first && row > 0 && !sets.is_discrete(j)).then_some(j));
                    if row < flat.user_rows || !sets.is_discrete(j) {
                        entries[j].push(Entry { row, term, exponent });
                    }
                }
            }
        }
        let mut counts: Vec<_> = unknown.iter().map(Vec::len).collect();
        let mut is_known: Vec<_> =
            (0..flat.variables).map(|j| sets.is_discrete(j) || entries[j].is_empty()).collect();
        let mut waiting: VecDeque<_> = (0..flat.variables).collect();
        // Where none follows, the variable with the most entries is taken as given.
        let mut givens: Vec<_> = (0..flat.variables).collect();
        givens.sort_by_key(|&j| entries[j].len());
        let (dependents, free, owners) = (Vec::new(), Vec::new(), vec![None; flat.rows()]);
        let mut own = Self { entries, dependents, free, owners, exponents: vec![0.0; flat.rows()] };
        loop {
            let is_given = waiting.is_empty();
            let Some(j) = waiting.pop_front().or_else(|| givens.pop()) else { return own };
            if is_known[j] {
                continue;
            }
            let ways = [1.0, -1.0].map(|way| own.dependent(flat, j, way, &counts));
            match ways.into_iter().flatten().max_by_key(|found| found.limits.len()) {
                Some(found) => {
                    for &(row, root) in &found.limits {
                        own.exponents[row] = 1.0 / root;
                        own.owners[row] = Some(own.dependents.len());
                    }
                    own.dependents.push(found);
                }
                None if is_given => own.free.push(j),
                None => continue,
            }
            is_known[j] = true;
            let rows = own.entries[j].chunk_by(|a, b| a.row == b.row).map(|same| same[0].row);
            for row in rows.filter(|&row| row > 0) {
                counts[row] -= 1;
                if counts[row] == 1 {
                    waiting.extend(unknown[row].iter().find(|&&other| !is_known[other]));
                }
            }
        }
    }

    /// The variable as one that goes as far this `way` as it can, or that an equality gives.
    /// `counts` has the number of unknown variables in each row.
    fn dependent(
        &self,
        flat: &Program,
        variable: usize,
        way: f64,
        counts: &[usize],
    ) -> Option<Dependent> {
        let is_closed = |same: &[Entry]| {
            let shape = |entry: &Entry| (entry.exponent, flat.signs[entry.term]);
            counts[same[0].row] == 1 && same.iter().all(|entry| shape(entry) == shape(&same[0]))
        };
        let limit = |same: &[Entry]| (same[0].row, 1.0 / same[0].exponent);
        let is_equality = |same: &[Entry]| same[0].row > 0 && flat.equality[same[0].row];
        let rows = self.entries[variable].chunk_by(|a, b| a.row == b.row);
        if let Some(same) = rows.clone().find(|same| is_equality(same) && is_closed(same)) {
            return Some(Dependent { variable, way, limits: vec![limit(same)] });
        }
        let resists =
            |entry: &Entry| way * f64::from(flat.signs[entry.term]) * entry.exponent > 0.0;
        let resisting = rows.filter(|same| is_equality(same) || same.iter().any(resists));
        let limits: Option<Vec<_>> =
            resisting.map(|same| is_closed(same).then(|| limit(same))).collect();
        Some(Dependent { variable, way, limits: limits.filter(|limits| !limits.is_empty())? })
    }
}
