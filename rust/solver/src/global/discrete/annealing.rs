//! Simulated annealing, for a program whose continuous variables mostly follow from the discrete.
//!
//! A design then costs a few terms to try, where a solve costs thousands. A run can be put down and
//! taken up again, and each is longer than the last, since the time to be had is not known.

use super::dependence::Dependence;
use super::design::Design;
use super::moves::{Draws, Moves};
use super::sets::Sets;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::problem::program::Program;

/// It suits a program with at least this many discrete variables to each free continuous one.
const FEW: usize = 3;
/// The moves between two adjustments of the temperature and the prices.
const ROUND: usize = 100;
/// The rounding of the sums is cleared after this many rounds.
const FRESH_ROUNDS: usize = 200;
/// The first run has a round for each kind of move, or this many. Each next is this much longer.
const LEAST_ROUNDS: usize = 100;
const LONGER: f64 = 1.3;
/// The temperature is steered so that the share of the worsening moves that are kept falls from
/// the first of these to the second. That needs no knowledge of the objective's scale. Hot
/// runs, which find other basins, take turns with mild ones, which get deeper into one.
const KEPT: [[f64; 2]; 2] = [[0.25, 0.01], [0.07, 0.002]];
const STEERING: f64 = 0.07;
const FIRST_TEMPERATURE: f64 = 1e-3;
/// A round changes a price by a share that falls from the first of these to the second.
const PRICE_STEPS: [f64; 2] = [0.15, 0.01];
const PRICES: [f64; 2] = [1e-6, 1e6];
/// A smaller change of the cost is rounding.
const NO_CHANGE: f64 = 1e-9;
const MOVE_WORK: f64 = 60.0;

pub(super) struct Annealing {
    design: Design,
    moves: Moves,
    draws: Draws,
    temperature: f64,
    /// The runs that are over, the rounds of this one, and how many of those are done.
    runs: usize,
    rounds: usize,
    round: usize,
    /// What the design's objective is measured in; `None` between runs.
    unit: Option<f64>,
}

impl Annealing {
    /// `None` if the program does not suit it.
    pub fn new(flat: &Program, sets: &Sets, domain: &[Interval]) -> Option<Self> {
        let dependence = Dependence::new(flat, sets);
        // A random move never meets an equality.
        let is_met = |row: usize| !flat.equality[row] || dependence.owners[row].is_some();
        if FEW * dependence.free.len() > sets.used.len() || !(1..flat.rows()).all(is_met) {
            return None;
        }
        let moves = Moves::new(flat, sets, domain, &dependence);
        Some(Self {
            rounds: moves.count().max(LEAST_ROUNDS),
            design: Design::new(flat, dependence),
            moves,
            draws: Draws::default(),
            temperature: FIRST_TEMPERATURE,
            runs: 0,
            round: 0,
            unit: None,
        })
    }

    /// Goes on for about this much work, and returns the best point that it saw below `to_beat`.
    /// A new run begins at `start`.
    pub fn go_on(
        &mut self,
        (flat, sets): (&Program, &Sets),
        start: &[f64],
        mut to_beat: f64,
        work: f64,
        meter: &mut Meter,
    ) -> Option<Vec<f64>> {
        let (ends_at, mut best) = (meter.work + work, None);
        loop {
            if self.round.is_multiple_of(FRESH_ROUNDS) || self.unit.is_none() {
                let point = if self.unit.is_some() { &self.design.point } else { start }.to_vec();
                self.unit = self.design.load(flat, &point);
            }
            let Some(unit) = self.unit else { return best };
            let (mut worse, mut kept) = (0.0, 0.0);
            for _ in 0..ROUND {
                let before = self.design.cost();
                self.moves.make((flat, sets), &mut self.design, &mut self.draws);
                let rise =
                    if self.design.settle() { self.design.cost() - before } else { f64::INFINITY };
                let is_kept =
                    rise <= NO_CHANGE || rise <= -self.temperature * self.draws.share().ln();
                if rise > NO_CHANGE {
                    (worse, kept) = (worse + 1.0, kept + f64::from(is_kept));
                }
                if !is_kept {
                    self.design.undo();
                    continue;
                }
                self.design.keep();
                if self.design.is_feasible() && unit * self.design.objective() < to_beat {
                    to_beat = unit * (self.design.objective() - NO_CHANGE);
                    best = Some(self.design.point.clone());
                }
            }
            let done = self.round as f64 / self.rounds as f64;
            let between = |[first, last]: [f64; 2]| first * (last / first).powf(done);
            let wanted = worse * between(KEPT[self.runs % KEPT.len()]);
            self.temperature *= (STEERING * (wanted - kept) / (wanted.midpoint(kept) + 1.0)).exp();
            self.temperature = self.temperature.clamp(NO_CHANGE, 1.0);
            self.design.adjust_prices(1.0 + between(PRICE_STEPS), PRICES);
            self.round += 1;
            if self.round >= self.rounds {
                #[allow(clippy::cast_sign_loss)] // it is not negative
                let rounds = (LONGER * self.rounds as f64) as usize;
                (self.runs, self.rounds, self.round, self.unit) = (self.runs + 1, rounds, 0, None);
            }
            let work = MOVE_WORK * ROUND as f64 + std::mem::take(&mut self.design.work);
            if !meter.spend(work) || meter.work >= ends_at {
                return best;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Builder;
    use crate::math::scatter;

    /// The best point that a fixed amount of annealing finds. The first `count` variables are
    /// whole numbers from 1 to 4, and start at `start`.
    fn annealed(flat: &Program, count: usize, start: f64) -> (Annealing, Vec<f64>) {
        let sets = Sets::new(flat, &(0..count).collect::<Vec<_>>(), &[]);
        let domain = vec![Interval { low: 1.0, high: 4.0 }; flat.variables];
        let mut annealing = Annealing::new(flat, &sets, &domain).unwrap();
        let (start, mut go_on) = (vec![start; flat.variables], || true);
        let meter = &mut Meter::new(&mut go_on);
        let best = annealing.go_on((flat, &sets), &start, f64::INFINITY, 1e7, meter).unwrap();
        (annealing, best)
    }

    /// The least cost of any choice of six such numbers.
    fn least(cost: impl Fn(&[f64]) -> f64) -> f64 {
        let choice =
            |code: u32| (0..6).map(|k| f64::from(code >> (2 * k) & 3) + 1.0).collect::<Vec<_>>();
        (0..4096).map(|code| cost(&choice(code))).fold(f64::INFINITY, f64::min)
    }

    fn datum(k: usize) -> f64 {
        2.0 + scatter(k)
    }

    #[test]
    fn arrival_times_follow_the_sizes_along_a_chain() {
        // Stage k has the size k, and is done at the time 6 + k.
        let mut builder = Builder::minimize(12, &[(1.0, &[(11, 1.0)])]);
        for k in 0..6 {
            let (own, done, before) = ([(k, -1.0)], [(6 + k, 1.0)], [(5 + k, 1.0)]);
            let terms = [(datum(k), &own[..]), (-1.0, &done), (1.0, &before)];
            builder = builder.at_most(&terms[..if k == 0 { 2 } else { 3 }], 0.0);
        }
        let sizes: Vec<_> = (0..6).map(|k| [(k, 1.0)]).collect();
        let area: Vec<_> = (0..6).map(|k| (datum(9 + k), &sizes[k][..])).collect();
        let (annealing, best) = annealed(&builder.at_most(&area, 27.0).build().unwrap(), 6, 1.0);

        let order = annealing.design.dependence.dependents.iter().map(|own| own.variable);
        assert!(order.eq(6..12));
        let delay = |x: &[f64]| {
            let fits = (0..6).map(|k| datum(9 + k) * x[k]).sum::<f64>() <= 27.0;
            if fits { (0..6).map(|k| datum(k) / x[k]).sum() } else { f64::INFINITY }
        };
        assert!((delay(&best) - least(delay)).abs() < 1e-9);
        assert!((best[11] - least(delay)).abs() < 1e-9);
    }

    #[test]
    fn vessels_follow_the_batch_that_they_all_limit() {
        let sizes: Vec<_> = (0..6).map(|k| [(k, 0.6)]).collect();
        let price: Vec<_> = (0..6).map(|k| (datum(9 + k), &sizes[k][..])).collect();
        let mut builder = Builder::minimize(8, &price);
        for k in 0..12 {
            builder = builder.at_most(&[(datum(k), &[(k % 6, -1.0), (6 + k / 6, 1.0)])], 1.0);
        }
        let time = [(1.0, &[(6, -1.0)][..]), (2.0, &[(7, -1.0)])];
        let (_, best) = annealed(&builder.at_most(&time, 3.5).build().unwrap(), 6, 4.0);

        let cost = |x: &[f64]| {
            let hours = |first: usize| (0..6).map(|k| datum(first + k) / x[k]).fold(0.0, f64::max);
            let fits = hours(0) + 2.0 * hours(6) <= 3.5;
            if fits { (0..6).map(|k| datum(9 + k) * x[k].powf(0.6)).sum() } else { f64::INFINITY }
        };
        assert!((cost(&best) - least(cost)).abs() < 1e-9);
    }
}
