//! Raises the GP's bound by what its discrete variables must lose against their tangents.
//!
//! Weak duality puts a tangent plane under each term. The level of a feasible point is the bound
//! plus its *excess*: how far each term lies above its plane, and each constraint's room, times
//! their weights. Between two allowed values a term lies on its chord, so the excess of a discrete
//! variable is seldom zero. The variables fall into small parts that share no term, and the least
//! excess of each is found by enumeration. Values whose excess passes the cutoff are dropped.

use std::ops::Range;
use std::sync::Arc;

use super::outer_gp::OuterGp;
use crate::global::discrete::Sets;
use crate::global::interval::{Empty, Interval};
use crate::global::meter::Meter;
use crate::gp::data::Gp;

/// A part with more variables than this is taken apart, and only the terms in one are counted.
const LARGEST_PART: usize = 6;
/// A part is passed over if a variable has more values than this, or it takes more trials.
const MOST_VALUES: usize = 200;
const MOST_TRIALS: usize = 4000;
/// An excess is lowered by this share of itself and of its weight, to cover rounding.
const ROUNDING: f64 = 1e-11;
/// The bound is raised by at most this much, and a term counts as at most this far above its plane.
const REACH: f64 = 0.05;
const LARGEST_LOG: f64 = 50.0;
const TERM_WORK: f64 = 20.0;

/// What can be worked out once some of a part's variables have values.
#[derive(Clone, Debug, Default)]
struct Stage {
    column: usize,
    /// The terms in this column alone, and those that also have earlier ones.
    own: Vec<usize>,
    shared: Vec<usize>,
    /// The sums that have no other columns.
    sums: Vec<Range<usize>>,
    /// Each allowed value's own excess, the value, and its logarithm; the least excess first.
    values: Vec<[f64; 3]>,
    /// The least that the later stages add.
    rest: f64,
    /// The present value, that with the least excess, and the span of those that were reached.
    value: f64,
    best: f64,
    span: [f64; 2],
}

#[derive(Clone)]
pub(super) struct Chords {
    sets: Arc<Sets>,
    parts: Vec<Vec<Stage>>,
    /// The least excess of each part, if it was found.
    least: Vec<Option<f64>>,
    /// For each term of a sum, the logarithm of the value at which its plane touches.
    touches: Vec<f64>,
    y: Vec<f64>,
    /// The value with the least excess, or NaN, for each of the program's variables.
    pub preferred: Vec<f64>,
}

/// A proof, and the point that is being tried against it.
struct Trial<'a> {
    gp: &'a Gp,
    weights: &'a [f64],
    touches: &'a [f64],
    /// The level's entry is 0, and `level` has its range.
    y: &'a mut [f64],
    level_column: u32,
    level: Interval,
    leeway: f64,
    /// Only an excess below this is of interest. With `seeks_least`, it falls to each that is found.
    limit: f64,
    seeks_least: bool,
    trials: usize,
    terms: usize,
}

impl Chords {
    pub fn new(outer: &OuterGp, sets: Arc<Sets>) -> Self {
        let (gp, level) = (&outer.gp, outer.level_column());
        let is_discrete = |j: usize| j < level && sets.is_discrete(outer.kept[j] as usize);
        let columns = |terms: Range<usize>| {
            let all = gp.exponents.columns[gp.exponents.spans(terms)].iter().map(|&j| j as usize);
            all.filter(move |&j| j != level)
        };
        let is_local = |terms: Range<usize>| columns(terms).all(is_discrete);
        let local: Vec<_> = (0..gp.terms).filter(|&i| is_local(i..i + 1)).collect();

        let mut leaders: Vec<_> = (0..level).collect();
        let leader = |leaders: &mut [usize], mut j: usize| {
            while leaders[j] != j {
                leaders[j] = leaders[leaders[j]];
                j = leaders[j];
            }
            j
        };
        for &i in &local {
            for (a, b) in columns(i..i + 1).zip(columns(i..i + 1).skip(1)) {
                let (a, b) = (leader(&mut leaders, a), leader(&mut leaders, b));
                leaders[a] = b;
            }
        }
        let mut members = vec![Vec::new(); level];
        for column in (0..level).filter(|&j| is_discrete(j)) {
            members[leader(&mut leaders, column)].push(Stage { column, ..Stage::default() });
        }
        let split = members.iter().flat_map(|part| {
            part.chunks(if part.len() > LARGEST_PART { 1 } else { LARGEST_PART }).map(<[_]>::to_vec)
        });
        let mut parts: Vec<_> = split.collect();

        let mut places = vec![(0, 0); level];
        for (part, stages) in parts.iter().enumerate() {
            stages.iter().enumerate().for_each(|(k, stage)| places[stage.column] = (part, k));
        }
        // The stage that completes these terms, if they are all in one part.
        let last = |terms: Range<usize>| {
            let last = columns(terms.clone()).map(|j| places[j]).max()?;
            columns(terms).all(|j| places[j].0 == last.0).then_some(last)
        };
        for i in local {
            if let Some((part, k)) = last(i..i + 1) {
                let stage = &mut parts[part][k];
                if columns(i..i + 1).count() == 1 { &mut stage.own } else { &mut stage.shared }
                    .push(i);
            }
        }
        for sum in gp.sums().filter(|sum| is_local(sum.clone())) {
            let has_level =
                gp.exponents.columns[gp.exponents.spans(sum.clone())].contains(&(level as u32));
            if let (Some((part, k)), false) = (last(sum.clone()), has_level) {
                parts[part][k].sums.push(sum);
            }
        }
        let sum_terms = gp.sums().last().map_or(0, |sum| sum.end);
        parts.retain(|part| {
            part.iter().any(|stage| stage.own.iter().chain(&stage.shared).any(|&i| i < sum_terms))
        });
        Self {
            least: vec![None; parts.len()],
            touches: vec![0.0; sum_terms],
            y: vec![0.0; gp.variables],
            preferred: vec![f64::NAN; outer.variables],
            parts,
            sets,
        }
    }

    /// `weights` prove the lower end of `level`, and its upper end is the cutoff's. Narrows the
    /// domain, and returns the higher level that holds for allowed values.
    pub fn raise(
        &mut self,
        outer: &OuterGp,
        (weights, leeway): (&[f64], f64),
        level: Interval,
        domain: &mut [Interval],
        meter: &mut Meter,
    ) -> Result<f64, Empty> {
        let Self { sets, parts, least, touches, y, preferred } = self;
        let gp = &outer.gp;
        for sum in gp.sums().filter(|_| !parts.is_empty()) {
            let lambda: f64 = weights[sum.clone()].iter().sum();
            sum.for_each(|i| touches[i] = (weights[i] / lambda).ln());
        }
        sets.snap(domain)?;
        let level_column = outer.level_column() as u32;
        // With no cutoff, a wide range of levels would excuse any value. A low one is of use too.
        let ceiling = level.high;
        let level = Interval { high: ceiling.min(level.low + REACH), ..level };
        let (limit, seeks_least, trials, terms) = (0.0, true, 0, 0);
        let mut trial = Trial {
            gp,
            weights,
            touches,
            y,
            level_column,
            level,
            leeway,
            limit,
            seeks_least,
            trials,
            terms,
        };
        let mut room = level.width();
        for (part, least) in parts.iter_mut().zip(least.iter_mut()) {
            (trial.limit, trial.trials) = (room, 0);
            let is_listed = trial.list_values(part, sets, &outer.kept, domain);
            *least = (is_listed && trial.search(part, 0, 0.0)).then_some(trial.limit);
            for stage in part {
                preferred[outer.kept[stage.column] as usize] = stage.best;
            }
            room -= least.unwrap_or(0.0);
        }
        trial.seeks_least = false;
        for (part, least) in parts.iter_mut().zip(least.iter()) {
            let Some(least) = least.filter(|_| level.high == ceiling && room > 0.0) else {
                continue;
            };
            (trial.limit, trial.trials) = (least + room, 0);
            if trial.search(part, 0, 0.0) {
                for Stage { column, span: [low, high], .. } in part {
                    domain[outer.kept[*column] as usize]
                        .meet(Interval { low: *low, high: *high })?;
                }
            }
        }
        meter.spend(TERM_WORK * trial.terms as f64);
        if room <= 0.0 && level.high == ceiling {
            Err(Empty)
        } else {
            Ok(level.high - room.max(0.0))
        }
    }
}

impl Trial<'_> {
    /// Infinite if the term is a constraint of its own, and broken.
    fn excess(&mut self, term: usize) -> f64 {
        let weight = self.weights[term];
        let log = self.gp.log_coefficients[term] + self.gp.exponents.dot(term, self.y);
        let mut entries = self.gp.exponents.entries(term);
        let slope = entries.find(|entry| entry.0 == self.level_column).map_or(0.0, |entry| entry.1);
        let [a, b] = [self.level.low, self.level.high].map(|level| log + slope * level);
        let (low, high) = (a.min(b), a.max(b));
        self.terms += 1;
        let excess = match self.touches.get(term) {
            None if low > self.leeway + ROUNDING * (1.0 + log.abs()) => return f64::INFINITY,
            None => -high,
            Some(touch) if weight > 0.0 => {
                let off = (touch.max(low).min(high) - touch).min(LARGEST_LOG);
                off.exp_m1() - off
            }
            Some(_) => 0.0,
        };
        (weight * (excess - ROUNDING * (1.0 + excess.abs()))).max(0.0)
    }

    /// The excess of a sum's room; infinite if it is broken.
    fn room(&mut self, sum: Range<usize>) -> f64 {
        let log = |i: usize| self.gp.log_coefficients[i] + self.gp.exponents.dot(i, self.y);
        let room = 1.0 - sum.clone().map(|i| log(i).exp()).sum::<f64>();
        self.terms += sum.len();
        if room < -2.0 * self.leeway - ROUNDING {
            return f64::INFINITY;
        }
        self.weights[sum].iter().sum::<f64>() * (room - ROUNDING).max(0.0)
    }

    /// Says whether the values were few enough.
    fn list_values(
        &mut self,
        part: &mut [Stage],
        sets: &Sets,
        kept: &[u32],
        domain: &[Interval],
    ) -> bool {
        let (mut rest, mut is_listed) = (0.0, true);
        for Stage { column, own, values, rest: own_rest, best, .. } in part.iter_mut().rev() {
            values.clear();
            for value in sets.values(kept[*column] as usize, domain).take(MOST_VALUES + 1) {
                self.y[*column] = value.ln();
                values.push([own.iter().map(|&i| self.excess(i)).sum(), value, self.y[*column]]);
            }
            values.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
            is_listed &= values.len() <= MOST_VALUES;
            (*own_rest, *best) = (rest, f64::NAN);
            rest += values.first().map_or(0.0, |least| least[0]);
        }
        is_listed
    }

    /// Tries the values from this stage on. Returns false if that takes too long.
    fn search(&mut self, part: &mut [Stage], depth: usize, so_far: f64) -> bool {
        if depth == 0 {
            for stage in &mut *part {
                stage.span = [f64::INFINITY, f64::NEG_INFINITY];
            }
        }
        if depth == part.len() {
            for Stage { value, best, span, .. } in part {
                *span = [span[0].min(*value), span[1].max(*value)];
                *best = if self.seeks_least { *value } else { *best };
            }
            self.limit = if self.seeks_least { so_far } else { self.limit };
            return true;
        }
        for place in 0..part[depth].values.len() {
            let stage = &mut part[depth];
            let [own, value, log] = stage.values[place];
            // A tie counts, so that the choice with the least excess is always reached again.
            if so_far + own + stage.rest > self.limit {
                break;
            }
            (stage.value, self.y[stage.column]) = (value, log);
            self.trials += 1;
            let mut excess =
                so_far + own + stage.shared.iter().map(|&i| self.excess(i)).sum::<f64>();
            if excess + stage.rest <= self.limit {
                excess += stage.sums.iter().map(|sum| self.room(sum.clone())).sum::<f64>();
            }
            let is_open = excess + stage.rest <= self.limit;
            if self.trials > MOST_TRIALS || (is_open && !self.search(part, depth + 1, excess)) {
                return false;
            }
        }
        true
    }
}
