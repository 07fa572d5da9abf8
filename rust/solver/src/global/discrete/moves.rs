//! The random changes that annealing tries on a design.
//!
//! Most step one or two discrete variables. But where many of them limit the same dependent, no one
//! can move to any gain. A *shift* therefore moves the dependent, and has them all follow.

use super::dependence::{Dependence, Entry};
use super::design::Design;
use super::sets::Sets;
use crate::global::interval::Interval;
use crate::math::scatter;
use crate::problem::program::Program;

/// A continuous variable is moved by up to this in `ln x`.
const LONGEST_SHIFT: f64 = 0.4;
/// A dependent is shifted if this many of its limits each have one discrete variable.
const LEAST_FOLLOWERS: usize = 3;
/// A shift is tried this many times as often as the step of any one variable.
const SHIFT_WEIGHT: usize = 4;
/// This share of the moves come in pairs.
const PAIRS: f64 = 0.5;
/// A follower takes at most this many steps.
const MOST_STEPS: usize = 4;
const FOLLOWER_WORK: f64 = 25.0;

/// A fixed sequence of pseudo-random numbers.
#[derive(Default)]
pub(super) struct Draws(usize);

impl Draws {
    /// In (-1, 1).
    pub fn signed(&mut self) -> f64 {
        self.0 += 1;
        scatter(self.0)
    }

    /// In [0, 1).
    pub fn share(&mut self) -> f64 {
        self.signed().abs()
    }

    #[allow(clippy::cast_sign_loss)] // it is not negative
    fn below(&mut self, count: usize) -> usize {
        ((self.share() * count as f64) as usize).min(count - 1)
    }

    fn pick<'a, T>(&mut self, among: &'a [T]) -> Option<&'a T> {
        (!among.is_empty()).then(|| &among[self.below(among.len())])
    }
}

/// The values that a variable steps through.
#[derive(Clone)]
enum Ladder {
    Continuous,
    Whole(Interval),
    Listed(Vec<f64>),
    /// The column of a catalogue, which moves to any row of this table.
    Column(usize),
}

/// The one discrete variable of a limit.
struct Follower {
    variable: usize,
    /// Its entries in that limit.
    entries: std::ops::Range<usize>,
    /// Whether raising it gives the dependent more room.
    helps_upwards: bool,
}

pub(super) struct Moves {
    ladders: Vec<Ladder>,
    /// The allowed rows of each table.
    rows: Vec<Vec<Vec<f64>>>,
    /// The variables that follow no other.
    movable: Vec<usize>,
    /// The dependents that can be shifted, by their places.
    shiftable: Vec<(usize, Vec<Follower>)>,
}

impl Moves {
    pub fn new(flat: &Program, sets: &Sets, domain: &[Interval], known: &Dependence) -> Self {
        let mut ladders = vec![Ladder::Continuous; flat.variables];
        for &j in &sets.integers {
            ladders[j] = Ladder::Whole(domain[j]);
        }
        let mut rows = Vec::new();
        for (table, choice) in sets.tables.iter().enumerate() {
            rows.push(sets.rows(table, domain).map(<[f64]>::to_vec).collect::<Vec<_>>());
            if let [j] = choice.variables[..] {
                let mut values = rows[table].concat();
                values.sort_by(f64::total_cmp);
                ladders[j] = Ladder::Listed(values);
            } else {
                choice.variables.iter().for_each(|&j| ladders[j] = Ladder::Column(table));
            }
        }
        let follower = |&(row, _): &(usize, f64)| {
            let columns = &flat.exponents.columns[flat.exponents.spans(flat.terms_of(row))];
            let mut discrete = columns.iter().map(|&j| j as usize).filter(|&j| sets.is_discrete(j));
            let variable = discrete.next().filter(|&first| discrete.all(|j| j == first))?;
            let all = &known.entries[variable];
            let entries =
                all.partition_point(|own| own.row < row)..all.partition_point(|own| own.row <= row);
            let first = all[entries.clone()].first()?;
            let helps_upwards = f64::from(flat.signs[first.term]) * first.exponent < 0.0;
            Some(Follower { variable, entries, helps_upwards })
        };
        let followers = known.dependents.iter().map(|own| own.limits.iter().filter_map(follower));
        let shiftable: Vec<_> = (followers.map(Vec::from_iter).enumerate())
            .filter(|(_, followers)| followers.len() >= LEAST_FOLLOWERS)
            .collect();
        // A follower is stepped on its own only if it limits some dependent that is not shifted.
        let mut followed = vec![0; flat.variables];
        for follower in shiftable.iter().flat_map(|own| &own.1) {
            followed[follower.variable] += follower.entries.len();
        }
        let follows = |j: usize| {
            let constraints = known.entries[j].iter().filter(|entry| entry.row > 0);
            followed[j] > 0
                && followed[j] == constraints.count()
                && !matches!(ladders[j], Ladder::Column(_))
        };
        let movable = sets.used.iter().chain(&known.free).copied().filter(|&j| !follows(j));
        Self { movable: movable.collect(), ladders, rows, shiftable }
    }

    /// How many kinds of move there are, by their weights.
    pub fn count(&self) -> usize {
        self.movable.len() + SHIFT_WEIGHT * self.shiftable.len()
    }

    /// Changes a design, and leaves it to be settled.
    pub fn make(&self, (flat, sets): (&Program, &Sets), design: &mut Design, draws: &mut Draws) {
        let is_pair = draws.share() < PAIRS;
        if draws.share() * (self.count() as f64) < (SHIFT_WEIGHT * self.shiftable.len()) as f64 {
            for _ in 0..=usize::from(is_pair) {
                let (place, followers) = &self.shiftable[draws.below(self.shiftable.len())];
                self.shift(*place, followers, design, draws);
            }
        } else if let Some(&first) = draws.pick(&self.movable) {
            self.step(first, sets, design, draws);
            // The second of a pair shares a row with the first.
            if is_pair && let Some(entry) = draws.pick(&design.dependence.entries[first]) {
                let entries = flat.exponents.spans(flat.terms_of(entry.row));
                let columns = &flat.exponents.columns[entries];
                let picks = (0..MOST_STEPS).filter_map(|_| draws.pick(columns));
                let second =
                    picks.map(|&j| j as usize).find(|&j| j != first && sets.is_discrete(j));
                if let Some(second) = second {
                    self.step(second, sets, design, draws);
                }
            }
        }
    }

    fn step(&self, variable: usize, sets: &Sets, design: &mut Design, draws: &mut Draws) {
        match self.ladders[variable] {
            Ladder::Continuous => {
                let factor = (LONGEST_SHIFT * draws.signed() * draws.share()).exp();
                design.set(variable, design.point[variable] * factor);
            }
            Ladder::Column(table) => {
                let row = draws.pick(&self.rows[table]).into_iter().flatten();
                row.zip(&sets.tables[table].variables).for_each(|(&new, &j)| design.set(j, new));
            }
            Ladder::Whole(_) | Ladder::Listed(_) => {
                let (value, upwards) = (design.point[variable], draws.signed() > 0.0);
                let next = |upwards| self.next(variable, value, upwards);
                if let Some(next) = next(upwards).or_else(|| next(!upwards)) {
                    design.set(variable, next);
                }
            }
        }
    }

    fn next(&self, variable: usize, value: f64, upwards: bool) -> Option<f64> {
        match &self.ladders[variable] {
            Ladder::Whole(range) => Some(if upwards { value + 1.0 } else { value - 1.0 })
                .filter(|&next| range.nearest(next) == next),
            Ladder::Listed(values) if upwards => {
                values.get(values.partition_point(|&own| own <= value)).copied()
            }
            Ladder::Listed(values) => {
                values[..values.partition_point(|&own| own < value)].last().copied()
            }
            Ladder::Continuous | Ladder::Column(_) => None,
        }
    }

    /// Either asks more of a dependent, and its followers make room; or less, and they take back
    /// the room that no dependent then needs.
    fn shift(&self, place: usize, followers: &[Follower], design: &mut Design, draws: &mut Draws) {
        let own = &design.dependence.dependents[place];
        let (variable, gain) = (own.variable, LONGEST_SHIFT * draws.signed() * draws.share());
        design.set(variable, design.point[variable] * (own.way * gain).exp());
        design.mark(place);
        design.work += FOLLOWER_WORK * followers.len() as f64;
        for Follower { variable, entries, helps_upwards } in followers {
            let (all, before) = (&design.dependence.entries[*variable], design.point[*variable]);
            let holds = |value: f64, same: &[Entry]| design.would_hold(*variable, value, same);
            let mut value = before;
            for _ in 0..MOST_STEPS {
                if gain > 0.0 && holds(value, &all[entries.clone()]) {
                    break;
                }
                let is_spare = |next: f64| {
                    holds(next, &all[entries.clone()])
                        && all.chunk_by(|a, b| a.row == b.row).all(|same| holds(next, same))
                };
                match self.next(*variable, value, *helps_upwards == (gain > 0.0)) {
                    Some(next) if gain > 0.0 || is_spare(next) => value = next,
                    _ => break,
                }
            }
            if value != before {
                design.set(*variable, value);
            }
        }
    }
}
