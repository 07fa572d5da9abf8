//! Whether a flat program leaves out points that the written one has.
//!
//! Its variables are positive, so it has no point at which a node or a real variable is zero, or
//! a divisor negative. A global claim carries over only if that loses nothing.

use rustc_hash::FxHashMap;

use super::{Expansion, Tie};
use crate::problem::program::Program;
use crate::sparse_rows::combine;
use crate::written::interval::Ranges;

/// Each pass carries positivity along one more link of a chain that runs against the rows' order.
const MOST_PASSES: usize = 8;

impl Expansion {
    /// Whether every written point is a limit of flat ones, so that a bound on those holds for it.
    pub fn is_exact(&self, written: &Program, flat: &Program) -> bool {
        // At zero, a row whose sides both vanish holds whatever its other variables are.
        let vanishes = self.vanishing_columns(written, flat);
        let may_vanish =
            |term: usize| flat.exponents.entries(term).any(|(j, _)| vanishes[j as usize]);
        let is_lost = |row: usize| {
            let side_may_vanish = |sign: i8| {
                let mut side =
                    flat.terms_of(row).filter(|&term| flat.signs[term] == sign).peekable();
                // A row that only keeps an auxiliary above its operand holds for any larger one.
                side.peek().is_none() || side.all(may_vanish)
            };
            let is_epigraph = row >= written.first_operand()
                && !flat.equality[row]
                && flat.signs[flat.terms_of(row).end - 1] < 0;
            let has_positive = flat.terms_of(row).any(|term| flat.signs[term] > 0);
            !is_epigraph
                && (has_positive || flat.equality[row])
                && side_may_vanish(1)
                && side_may_vanish(-1)
        };
        !(1..flat.user_rows).any(is_lost) && self.divisors_are_positive(written, flat)
    }

    /// Whether a proof that the flat program is infeasible, with these weights, holds as written.
    pub fn carries_proof(&self, written: &Program, flat: &Program, weights: &[f64]) -> bool {
        let vanishes = self.vanishing_columns(written, flat);
        let is_blamed =
            |row: &usize| weights[flat.terms_of(*row)].iter().any(|&weight| weight != 0.0);
        let mut blamed = (1..flat.user_rows).filter(is_blamed).flat_map(|row| flat.terms_of(row));
        !blamed.any(|term| flat.exponents.entries(term).any(|(j, _)| vanishes[j as usize]))
            && self.divisors_are_positive(written, flat)
    }

    /// The flat columns that may be zero at a feasible point of the written program.
    fn vanishing_columns(&self, written: &Program, flat: &Program) -> Vec<bool> {
        let real = (0..written.variables).map(|j| written.is_real(j) && written.lower[j] == 0.0);
        let mut vanishes: Vec<_> = real.chain(self.ties.iter().map(|tie| tie.may_vanish)).collect();
        if !vanishes.contains(&true) {
            return vanishes;
        }
        for (&j, &exponent) in flat.exponents.columns.iter().zip(&flat.exponents.values) {
            vanishes[j as usize] &= exponent > 0.0;
        }
        // One term that outweighs a positive one is positive, and so are its factors.
        for _ in 0..MOST_PASSES {
            for (row, sign) in (1..flat.user_rows).flat_map(|row| [(row, -1), (row, 1)]) {
                let is_positive = |term: usize| {
                    flat.signs[term] == -sign
                        && flat.exponents.entries(term).all(|(j, _)| !vanishes[j as usize])
                };
                if let Some(term) = lone_term(flat, row, sign)
                    && (sign < 0 || flat.equality[row])
                    && flat.terms_of(row).any(is_positive)
                {
                    flat.exponents.entries(term).for_each(|(j, _)| vanishes[j as usize] = false);
                }
            }
        }
        vanishes
    }

    /// Whether the bounds, or a single constraint, keep each divisor of mixed signs from being negative.
    fn divisors_are_positive(&self, written: &Program, flat: &Program) -> bool {
        let mut assumed: Vec<&Tie> =
            self.ties.iter().filter(|tie| tie.is_assumed_positive).collect();
        if !assumed.is_empty() {
            let ranges = Ranges::new(written);
            assumed.retain(|tie| ranges.columns[written.variables + tie.node].low < 0.0);
        }
        if assumed.is_empty() {
            return true;
        }
        // Each ratio of a term to the lone larger side of its constraint, as (row, ln coefficient).
        let mut limited: FxHashMap<_, Vec<(usize, f64)>> = FxHashMap::default();
        for row in 1..written.first_operand() {
            for (key, log) in
                lone_term(flat, row, -1).into_iter().flat_map(|lone| ratios(flat, row, lone))
            {
                limited.entry(key).or_default().push((row, log));
            }
        }
        assumed.iter().all(|tie| {
            let row = tie.rows.start;
            let own = flat.terms_of(row).end - 1;
            let Some(lone) = lone_term(flat, row, -flat.signs[own]) else { return false };
            let mut parts: FxHashMap<_, f64> = FxHashMap::default();
            for (key, log) in ratios(flat, row, lone).take(flat.terms_of(row).len() - 2) {
                *parts.entry(key).or_default() += log.exp();
            }
            let candidates = parts.keys().next().and_then(|key| limited.get(key));
            candidates.into_iter().flatten().any(|&(constraint, _)| {
                parts.iter().all(|(key, &part)| {
                    let same = limited
                        .get(key)
                        .into_iter()
                        .flatten()
                        .filter(|other| other.0 == constraint);
                    same.map(|other| other.1.exp()).sum::<f64>() >= part
                })
            })
        })
    }
}

/// The term of this sign, if a row has just one.
fn lone_term(flat: &Program, row: usize, sign: i8) -> Option<usize> {
    let mut terms = flat.terms_of(row).filter(|&term| flat.signs[term] == sign);
    terms.next().filter(|_| terms.next().is_none())
}

/// Each other term of a row over the lone one: its exponents' bits, and its coefficient's logarithm.
fn ratios(flat: &Program, row: usize, lone: usize) -> impl Iterator<Item = (Vec<(u32, u64)>, f64)> {
    flat.terms_of(row).filter(move |&term| term != lone).map(move |term| {
        let exponents = combine(flat.exponents.entries(term), -1.0, flat.exponents.entries(lone));
        let key =
            exponents.filter(|entry| entry.1 != 0.0).map(|(j, exponent)| (j, exponent.to_bits()));
        (key.collect(), flat.log_coefficients[term] - flat.log_coefficients[lone])
    })
}
