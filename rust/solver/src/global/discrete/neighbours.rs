//! Guesses which neighbouring choices are better, from the weights of a solution.
//!
//! A move takes one variable to its next value, or a catalogue to another row. The constraints that
//! have only discrete variables are checked outright, and a move that breaks one is paired with
//! another that mends it. The rest of its effect is what the weights of its terms say.

use super::sets::Sets;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::problem::program::Program;

/// Pairs grow as the square of the moves, so only this many of each are tried.
const MOST_PAIRED: usize = 600;
/// This many guesses are kept.
const MOST_GUESSES: usize = 200;
/// A smaller gain, as a share of the objective, is rounding; and so is a smaller violation.
const LEAST_GAIN: f64 = 1e-7;
const ROUNDING: f64 = 1e-12;
const ENTRY_WORK: f64 = 60.0;
const PAIR_WORK: f64 = 15.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Move {
    /// The variables, and their new values.
    pub changes: Vec<(usize, f64)>,
    /// The change in the objective, as a share of it: if no other constraint comes to bind,
    hope: f64,
    /// and if continuous variables must make up for all that it breaks.
    fear: f64,
    /// What it adds to each constraint that has only discrete variables.
    uses: Vec<(usize, f64)>,
}

pub(super) struct Neighbours {
    /// The terms of each variable, with its exponent there.
    terms: Vec<Vec<(usize, f64)>>,
    rows: Vec<usize>,
    is_pure: Vec<bool>,
    /// Each term's value, and each row's room, over the row's largest term.
    values: Vec<f64>,
    rooms: Vec<f64>,
    /// What it costs to mend each row by its cheapest continuous variable.
    prices: Vec<f64>,
}

impl Neighbours {
    pub fn new(flat: &Program, sets: &Sets) -> Self {
        let (mut terms, mut rows) = (vec![Vec::new(); flat.variables], Vec::new());
        let mut is_pure = vec![true; flat.user_rows];
        for row in 0..flat.user_rows {
            for term in flat.terms_of(row) {
                rows.push(row);
                for (j, exponent) in flat.exponents.entries(term) {
                    terms[j as usize].push((term, exponent));
                    is_pure[row] &= row > 0 && sets.is_discrete(j as usize);
                }
            }
        }
        let (values, rooms) = (vec![0.0; rows.len()], vec![0.0; flat.user_rows]);
        Self { terms, rows, is_pure, values, prices: rooms.clone(), rooms }
    }

    /// One or two moves each, the most promising first. `weights` are those of the flat terms, as
    /// shares of the objective that is minimised, and `domain` has the variables' ranges.
    pub fn guesses(
        &mut self,
        (flat, sets): (&Program, &Sets),
        (point, log_x): (&[f64], &[f64]),
        weights: &[f64],
        domain: &[Interval],
        meter: &mut Meter,
    ) -> Vec<Move> {
        self.weigh(flat, sets, log_x, weights);
        let mut moves = Vec::new();
        for changes in sets.steps_from(point, domain) {
            moves.push(self.assess(flat, changes, point, weights));
        }
        moves.sort_by(|a, b| a.rank().total_cmp(&b.rank()));
        let mut found: Vec<(f64, usize, Option<usize>)> = Vec::new();
        let mut pairs = 0;
        for (a, first) in moves.iter().enumerate().filter(|own| own.1.hope < -LEAST_GAIN) {
            if self.fits(flat, &[first]) {
                found.push((first.rank(), a, None));
            } else if a < MOST_PAIRED {
                let partners = moves.iter().enumerate().take(MOST_PAIRED).filter(|(_, second)| {
                    pairs += 1;
                    first.hope + second.hope < -LEAST_GAIN
                        && first.changes[0].0 != second.changes[0].0
                        && self.fits(flat, &[first, second])
                });
                found.extend(
                    partners.take(3).map(|(b, own)| (first.rank() + own.rank(), a, Some(b))),
                );
            }
        }
        meter
            .spend(ENTRY_WORK * flat.exponents.entry_count() as f64 + PAIR_WORK * f64::from(pairs));
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let joined = found
            .into_iter()
            .take(MOST_GUESSES)
            .map(|(_, a, b)| b.map_or_else(|| moves[a].clone(), |b| moves[a].and(&moves[b])));
        joined.collect()
    }

    /// Whether these moves together break no constraint of only discrete variables any further.
    pub fn fits(&self, flat: &Program, moves: &[&Move]) -> bool {
        let uses = || moves.iter().flat_map(|own| &own.uses);
        uses().all(|&(row, _)| {
            let excess = uses().filter(|own| own.0 == row).map(|own| own.1).sum::<f64>()
                - self.rooms[row].max(0.0);
            (if flat.equality[row] { excess.abs() } else { excess }) <= ROUNDING
        })
    }

    fn weigh(&mut self, flat: &Program, sets: &Sets, log_x: &[f64], weights: &[f64]) {
        for row in 0..flat.user_rows {
            flat.evaluate_row(row, log_x, &mut self.values);
            self.rooms[row] = -self.values[flat.terms_of(row)].iter().sum::<f64>();
        }
        self.prices.fill(f64::INFINITY);
        for (_, terms) in self.terms.iter().enumerate().filter(|own| !sets.is_discrete(own.0)) {
            // The weights that press a variable up balance those that press it down.
            let force = terms.iter().map(|&(term, a)| (a * weights[term]).abs()).sum::<f64>() / 2.0;
            for same in terms.chunk_by(|a, b| self.rows[a.0] == self.rows[b.0]) {
                let slope: f64 = same.iter().map(|&(term, a)| a * self.values[term]).sum();
                let price = &mut self.prices[self.rows[same[0].0]];
                *price = price.min(force / slope.abs());
            }
        }
    }

    fn assess(
        &self,
        flat: &Program,
        changes: Vec<(usize, f64)>,
        point: &[f64],
        weights: &[f64],
    ) -> Move {
        let mut logs: Vec<(usize, f64)> = Vec::new();
        for &(j, value) in &changes {
            let step = (value / point[j]).ln();
            logs.extend(self.terms[j].iter().map(|&(term, a)| (term, a * step)));
        }
        logs.sort_by_key(|entry| entry.0);
        let mut own = Move { changes, ..Move::default() };
        for in_row in logs.chunk_by(|a, b| self.rows[a.0] == self.rows[b.0]) {
            let (row, mut used, mut cost) = (self.rows[in_row[0].0], 0.0, 0.0);
            for same in in_row.chunk_by(|a, b| a.0 == b.0) {
                let growth = same.iter().map(|entry| entry.1).sum::<f64>().exp_m1();
                used += self.values[same[0].0] * growth;
                cost += weights[same[0].0] * growth;
            }
            if self.is_pure[row] {
                own.uses.push((row, used));
                // Only a conflict gives such a row a weight.
                (own.hope, own.fear) = (own.hope + cost, own.fear + cost);
                continue;
            }
            let broken = if row == 0 || flat.equality[row] { 0.0 } else { used - self.rooms[row] };
            own.hope += cost;
            own.fear += if broken > 0.0 { cost.max(broken * self.prices[row]) } else { cost };
        }
        own
    }
}

impl Move {
    /// Lower is better.
    fn rank(&self) -> f64 {
        self.hope.midpoint(self.fear)
    }

    pub fn shares_a_variable(&self, other: &Self) -> bool {
        self.changes.iter().any(|own| other.changes.iter().any(|change| change.0 == own.0))
    }

    pub fn and(&self, other: &Self) -> Self {
        let mut uses = [&self.uses[..], &other.uses].concat();
        uses.sort_by_key(|entry| entry.0);
        let sums = uses.chunk_by(|a, b| a.0 == b.0);
        Self {
            changes: [&self.changes[..], &other.changes].concat(),
            hope: self.hope + other.hope,
            fear: self.fear + other.fear,
            uses: sums.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum())).collect(),
        }
    }
}
