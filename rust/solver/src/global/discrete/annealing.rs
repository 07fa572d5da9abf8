//! Simulated annealing, for a program in which a few continuous variables tie many discrete ones.
//!
//! No one discrete variable can then move to any gain, since the others hold the continuous ones in
//! place. So this moves two continuous variables, and lets every discrete one follow on its own.

use super::neighbours::Neighbours;
use super::sets::Sets;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::math::scatter;
use crate::problem::program::Program;

/// It suits a program with at least this many discrete variables to each continuous one.
const FEW: usize = 3;
/// A run makes this many moves for each continuous variable, of up to this size in `ln x`.
const MOVES: usize = 500;
const LONGEST_MOVE: f64 = 0.4;
/// The temperature falls from the first of these shares of the objective to the second.
const TEMPERATURES: [f64; 2] = [4e-3, 2e-4];
/// What breaking a constraint costs, beside a change of the objective; and what is no break.
const PENALTY: f64 = 1e6;
const ROUNDING: f64 = 1e-7;
const TERM_WORK: f64 = 15.0;

pub(super) struct Annealing<'a> {
    pub flat: &'a Program,
    pub sets: &'a Sets,
    pub domain: &'a [Interval],
    /// It has the rows' values at `point`.
    pub rows: &'a mut Neighbours,
    pub point: Vec<f64>,
    /// Each variable that the present move has changed, with its value before.
    pub undo: Vec<(usize, f64)>,
}

impl Annealing<'_> {
    pub fn suits(flat: &Program, sets: &Sets) -> bool {
        let continuous = flat.variables - sets.variables().count();
        (1..=sets.used.len() / FEW).contains(&continuous)
            && !flat.equality.contains(&true)
            && sets.tables.iter().all(|table| table.variables.len() == 1)
    }

    /// The best point of one run. Each `seed` gives another run.
    pub fn run(mut self, seed: usize, meter: &mut Meter) -> Vec<f64> {
        let (flat, sets) = (self.flat, self.sets);
        let free: Vec<_> = (0..flat.variables).filter(|&j| !sets.is_discrete(j)).collect();
        let mut draws = (seed << 24..).map(scatter);
        let mut draw = || draws.next().unwrap_or(0.0);
        let (size, moves) = (self.objective().abs(), MOVES * free.len());
        let mut best = (self.objective(), self.point.clone());
        for number in 0..moves {
            let before = self.objective();
            self.undo.clear();
            for _ in 0..2 {
                #[allow(clippy::cast_sign_loss)] // it is not negative
                let j = free[(draw().abs() * free.len() as f64) as usize % free.len()];
                let value = self.point[j] * (LONGEST_MOVE * draw() * draw()).exp();
                self.set(j, value.max(flat.lower[j]).min(flat.upper[j]));
            }
            let mut followers: Vec<_> = (self.undo.iter().flat_map(|own| self.rows.rows_of(own.0)))
                .filter(|&row| row > 0)
                .flat_map(|row| &flat.exponents.columns[flat.exponents.spans(flat.terms_of(row))])
                .map(|&j| j as usize)
                .filter(|&j| sets.is_discrete(j))
                .collect();
            followers.sort_unstable();
            followers.dedup();
            let terms: usize = followers.into_iter().map(|j| self.follow(j)).sum();

            let [hot, cold] = TEMPERATURES;
            let temperature = size * hot * (cold / hot).powf(number as f64 / moves as f64);
            let is_kept = self.objective() - before <= -temperature * draw().abs().ln()
                && self.undo.iter().all(|own| self.violation(own.0) == 0.0);
            if !is_kept {
                while let Some((j, value)) = self.undo.pop() {
                    self.shift(j, value);
                }
            } else if self.objective() < best.0 {
                best = (self.objective(), self.point.clone());
            }
            if !meter.spend(TERM_WORK * (terms + flat.user_rows) as f64) {
                break;
            }
        }
        best.1
    }

    /// Steps a discrete variable to its best value for the others. Returns the terms worked on.
    fn follow(&mut self, j: usize) -> usize {
        let cost = |own: &Self| own.objective() + PENALTY * own.violation(j);
        let mut trials = 0;
        for side in [0, 1] {
            // An objective can fall for ever along a whole number.
            while trials < MOVES {
                let (value, before) = (self.point[j], cost(self));
                let at = if side == 0 { value.next_down() } else { value };
                let next = self.sets.around(j, at, self.domain).map_or(value, |ends| ends[side]);
                self.shift(j, next);
                trials += 1;
                if next == value || cost(self) >= before - ROUNDING {
                    self.shift(j, value);
                    break;
                }
                self.undo.push((j, value));
            }
        }
        2 * trials * self.rows.rows_of(j).count()
    }

    fn objective(&self) -> f64 {
        -self.rows.room(0)
    }

    fn violation(&self, j: usize) -> f64 {
        let rows = self.rows.rows_of(j).filter(|&row| row > 0);
        rows.map(|row| (-self.rows.room(row) - ROUNDING).max(0.0)).sum()
    }

    fn set(&mut self, j: usize, value: f64) {
        self.undo.push((j, self.point[j]));
        self.shift(j, value);
    }

    fn shift(&mut self, j: usize, value: f64) {
        self.rows.scale(j, value / std::mem::replace(&mut self.point[j], value));
    }
}
