//! The relaxation in `ln x`: a secant over each pair of terms on a large side makes a GP.
//!
//! Its own ranges are those of the pairs' ratios. They are few in a design model however many
//! variables it has, and a secant needs just one end, so the variables need no bounds.

mod branching;
mod chords;
mod level;
mod outer_gp;
mod pairs;

use std::sync::Arc;

use self::chords::Chords;
use self::outer_gp::OuterGp;
use self::pairs::softplus;
use super::interval::{Empty, Interval};
use super::lifting::Lifting;
use super::meter::Meter;
use super::node::Node;
use super::objective::{Form, Objective};
use super::propagation::propagate;
use super::relaxation::{Relaxation, Setting};
use crate::anchor::Anchor;
use crate::gp::bound::DualBound;
use crate::gp::bounding::{Bounded, Wanted};
use crate::gp::path::Path;
use crate::gp::variables::Variables;
use crate::presolve::Presolve;
use crate::settings::Backend;

/// The level is held this far below that of the reference point, so that every GP has an optimum
/// to branch at. A bound within `ON_THE_FLOOR` of that says only that there is none.
const FLOOR_DEPTH: f64 = 30.0;
const ON_THE_FLOOR: f64 = 1.0;
/// Where variables are narrowed too, a node with no bound is held this far below the cutoff. Its
/// point is then near those that matter, and its GP seldom fails.
const SHALLOW_DEPTH: f64 = 5.0;
/// A node's bound is found to this share of its distance from the cutoff, and this in the level.
const BOUND_SHARE: f64 = 0.02;
const BOUND_TOLERANCE: f64 = 1e-3;
/// The end of a range is found to this share of its width, or of 1 if that is less.
const END_SHARE: f64 = 0.01;
/// Narrowing is given up once it is seen to take less than this share off an end.
const LEAST_GAIN: f64 = 0.02;
/// A ratio's range is not made narrower than this: its secant is exact, and the GP needs room.
const NARROWEST: f64 = 1e-6;
/// Beyond this `r`, the smaller term of a pair is lost in the rounding of the larger.
const REMOTE: f64 = 40.0;
/// The `z` that a start goes back to: from nothing, for a new cost, and for a new domain.
const COLD_Z: f64 = 0.3;
const NARROWING_Z: f64 = 1e-2;
const WARM_Z: f64 = 1e-4;
/// Below 1, no term is held back from a step. That would leave a residual, which a bound pays for.
const BOLDNESS: f64 = 0.999;
/// The work of one step for a term, and for an exponent.
const TERM_WORK: f64 = 70.0;
const ENTRY_WORK: f64 = 25.0;

#[derive(Clone)]
pub(super) struct Ratios {
    outer: OuterGp,
    chords: Option<Chords>,
    path: Path,
    dual: DualBound,
    floor: f64,
    /// The iterate of the last `solve`.
    optimum: Variables,
    scores: Vec<f64>,
    /// For each ratio, the pair that gives it most of its score, and that part.
    worst_pairs: Vec<(usize, f64)>,
    /// Each of the program's `ln x` in terms of `y`.
    logs: Arc<[Form]>,
    log_x: Vec<f64>,
    lifting: Arc<Lifting>,
    columns: Vec<Interval>,
    root_variables: Vec<Interval>,
    /// The continuous variables whose ranges are narrowed too.
    ranged: Arc<[usize]>,
    /// Whether the last `solve` ended on the floor.
    is_on_floor: bool,
}

impl Ratios {
    pub fn new(
        presolve: &Presolve,
        lifting: Arc<Lifting>,
        setting: &Setting,
        backend: Backend,
    ) -> Self {
        let variables = setting.variables.len();
        let y: Vec<_> =
            presolve.kept_variables().iter().map(|&j| setting.log_x[j as usize]).collect();
        let mut held = setting.sets.map_or(Vec::new(), |sets| sets.used.clone());
        held.extend(setting.ranged);
        let mut outer = OuterGp::new(presolve, variables, &held, &y, setting.best);
        let at_best = Some(outer.level.of(setting.best)).filter(|level| level.is_finite());
        let level = at_best.unwrap_or_else(|| outer.level.near(&Objective::new(presolve), &y));
        let column = outer.level_column();
        outer.pairs.point[column] = level;
        let mut path = Path::new(&outer.gp, backend, Anchor::new(outer.gp.variables));
        path.boldness = BOLDNESS;
        path.anchor.centre.copy_from_slice(&outer.pairs.point);
        let logs = (0..variables).map(|variable| {
            let (offset, exponents) = presolve.express(variable);
            Form { exponents, offset }
        });
        let ratios = outer.pairs.ratios.len();
        Self {
            chords: setting.sets.map(|sets| Chords::new(&outer, sets.clone())),
            dual: outer.dual_bound(setting.leeway),
            floor: level - FLOOR_DEPTH,
            optimum: path.at.clone(),
            scores: vec![0.0; variables + ratios],
            worst_pairs: vec![(0, 0.0); ratios],
            logs: logs.collect(),
            log_x: setting.log_x.to_vec(),
            columns: lifting.domain(setting.variables),
            root_variables: setting.variables.to_vec(),
            ranged: setting.ranged.into(),
            is_on_floor: false,
            lifting,
            path,
            outer,
        }
    }

    /// The level of the cutoff. A level can be raised, so one below the floor is as good as on it.
    fn ceiling(&self, cutoff: f64) -> Result<f64, Empty> {
        let level = self.outer.level.of(cutoff);
        if level == f64::NEG_INFINITY {
            Err(Empty)
        } else {
            Ok(level.max(self.floor + ON_THE_FLOOR))
        }
    }

    /// The lowest level of a node's GPs.
    fn floor_of(&self, node: &Node, ceiling: f64) -> f64 {
        let (level, shallow) = (self.outer.level, ceiling - SHALLOW_DEPTH);
        let is_shallow = !self.ranged.is_empty()
            && level.is_logarithm()
            && shallow.is_finite()
            && level.of(node.bound) < shallow;
        if is_shallow { shallow.max(self.floor) } else { self.floor }
    }

    fn load(&mut self, domain: &[Interval], level: Interval) {
        self.outer.load(domain, level, &mut self.dual.ranges);
        self.path.load(&self.outer.gp);
    }

    /// Minimises the GP's cost from the iterate in `path` if `warm_z` is given, and else, or if
    /// that fails, from the reference point.
    fn minimise(&mut self, warm_z: Option<f64>, wanted: Wanted, meter: &mut Meter) -> Bounded {
        let (gp, path) = (&self.outer.gp, &mut self.path);
        let work = TERM_WORK * gp.terms as f64 + ENTRY_WORK * gp.exponents.entry_count() as f64;
        meter.solves += 1;
        let mut proved = f64::NEG_INFINITY;
        if let Some(z) = warm_z {
            path.start_warm(gp, z);
            let found = path.bound(gp, &mut self.dual, wanted, || meter.spend(work));
            if found.is_settled || meter.is_stopped() {
                return found;
            }
            proved = found.bound;
        }
        path.at.y.copy_from_slice(&self.outer.pairs.point);
        path.start_at_point(gp, COLD_Z);
        let found = path.bound(gp, &mut self.dual, wanted, || meter.spend(work));
        if found.is_settled { found } else { Bounded { bound: found.bound.max(proved), ..found } }
    }

    /// Narrows a ranged quantity, given in the terms of its form.
    fn meet(&self, ranged: usize, mut to: Interval, domain: &mut [Interval]) -> Result<(), Empty> {
        let range = self.outer.ranged[ranged].range;
        if range < self.outer.variables {
            return domain[range].meet(to.exp());
        }
        to.meet(domain[range])?;
        let lack = (NARROWEST - to.width()).max(0.0) / 2.0;
        domain[range].meet(Interval { low: to.low - lack, high: to.high + lack })
    }

    /// A limit with the weight δ can be left by no more than `room / δ` below the cutoff.
    fn narrow_by_weights(&self, room: f64, domain: &mut [Interval]) -> Result<(), Empty> {
        for k in 0..self.outer.ranged.len() {
            let (row, range) = (self.outer.limit_row(k), self.outer.range_of(k, domain));
            let reach = |row: usize| room / self.path.proof()[row] + NARROWEST;
            let low = if range.high.is_finite() { range.high - reach(row + 1) } else { range.low };
            let high = if range.low.is_finite() { range.low + reach(row) } else { range.high };
            // An end as remote as a barrier's weight would give is worse than none.
            let to = Interval {
                low: if range.high - low < REMOTE { low } else { range.low },
                high: if high - range.low < REMOTE { high } else { range.high },
            };
            if to != range {
                self.meet(k, to, domain)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
impl Ratios {
    /// The value of each of a domain's quantities at a point.
    pub fn coordinates(&self, log_x: &[f64]) -> Vec<f64> {
        let pairs = &self.outer.pairs;
        let mut y: Vec<_> =
            self.outer.kept.iter().map(|&j| log_x[j as usize]).chain([0.0]).collect();
        for pair in &pairs.pairs {
            y.push(softplus(pair.r(pairs.ratios[pair.ratio].at(&y))));
        }
        log_x
            .iter()
            .map(|log| log.exp())
            .chain(pairs.ratios.iter().map(|form| form.at(&y)))
            .collect()
    }
}

impl Relaxation for Ratios {
    fn root(&self) -> Node {
        let mut domain = self.root_variables.clone();
        domain.resize(self.scores.len(), Interval::REAL);
        let mut root = Node::root(domain, self.optimum.size(), 0);
        root.bound = self.outer.level.objective(f64::NEG_INFINITY);
        root
    }

    fn propagate(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        let (outer, domain) = (&self.outer, &mut node.domain);
        let variables = &mut domain[..outer.variables];
        if *variables != self.root_variables {
            self.columns.fill(Interval::POSITIVE);
            self.columns[..variables.len()].copy_from_slice(variables);
            let bound =
                propagate(&self.lifting, &mut self.columns, cutoff, self.dual.leeway, meter)?;
            node.bound = node.bound.max(bound);
            variables.copy_from_slice(&self.columns[..outer.variables]);
        }
        // A ratio is made of variables and of the `g` of earlier ratios.
        for (k, ratio) in outer.pairs.ratios.iter().enumerate() {
            let mut range = Interval { low: 0.0, high: 0.0 };
            for &(j, exponent) in &ratio.exponents {
                let column = match (j as usize).checked_sub(outer.pairs.first) {
                    None => domain[outer.kept[j as usize] as usize].ln(),
                    Some(pair) => {
                        let pair = outer.pairs.pairs[pair];
                        let r = pair.r_range(domain[outer.variables + pair.ratio]);
                        Interval::positive(softplus(r.low), softplus(r.high))
                    }
                };
                range = range.plus_multiple(exponent, column);
            }
            self.meet(k, range, domain)?;
        }
        Ok(())
    }

    fn solve(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        let ceiling = self.ceiling(cutoff)?;
        // With room above the cutoff, a node that only just fails is not nearly infeasible.
        let floor = self.floor_of(node, ceiling);
        self.load(&node.domain, Interval { low: floor, high: ceiling + 1.0 });
        let column = self.outer.level_column();
        self.outer.gp.cost.fill(0.0);
        self.outer.gp.cost[column] = 1.0;
        if node.warm.is_set {
            self.path.at.read(&node.warm.numbers);
        }
        let wanted = Wanted {
            enough: ceiling,
            useless: floor + ON_THE_FLOOR,
            share: BOUND_SHARE,
            tolerance: BOUND_TOLERANCE,
            needs_no_point: false,
        };
        let found = self.minimise(node.warm.is_set.then_some(WARM_Z), wanted, meter);
        if found.bound >= ceiling {
            return Err(Empty);
        }
        self.is_on_floor = found.bound <= wanted.useless;
        if !self.is_on_floor {
            node.bound = node.bound.max(self.outer.level.objective(found.bound));
        }
        if !crate::math::max_abs(&self.path.at.y).is_finite() {
            self.path.at.y.copy_from_slice(&self.outer.pairs.point);
            self.path.start_at_point(&self.outer.gp, COLD_Z);
        } else if found.is_settled && (ceiling - found.bound).is_finite() {
            self.narrow_by_weights(ceiling - found.bound, &mut node.domain)?;
        }
        if let Some(chords) = &mut self.chords
            && found.is_settled
            && found.bound > wanted.useless
        {
            let (proof, level) = (
                (self.path.proof(), self.dual.leeway),
                Interval { low: found.bound, high: ceiling },
            );
            let raised = chords.raise(&self.outer, proof, level, &mut node.domain, meter)?;
            node.bound = node.bound.max(self.outer.level.objective(raised));
        }
        node.warm.is_set = found.is_settled;
        self.path.at.write(&mut node.warm.numbers);
        self.optimum.copy_from(&self.path.at);
        for (log_x, form) in self.log_x.iter_mut().zip(self.logs.iter()) {
            *log_x = form.at(&self.optimum.y);
        }
        self.score(&node.domain);
        Ok(())
    }

    fn narrow(
        &mut self,
        node: &mut Node,
        range: usize,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<(), Empty> {
        let Some(k) = self.outer.ranged.iter().position(|ranged| ranged.range == range) else {
            return Ok(());
        };
        for sign in [1.0, -1.0] {
            let before = self.outer.range_of(k, &node.domain);
            let form = &self.outer.ranged[k].form;
            let (offset, value) = (form.offset, form.at(&self.optimum.y));
            let [from, to] =
                if sign > 0.0 { [before.low, before.high] } else { [before.high, before.low] };
            let (from, to) = (sign * (from - offset), sign * (to - offset));
            let here = sign * (value - offset);
            let gain = LEAST_GAIN * before.width().min(REMOTE);
            let useless = (from + gain).max(here - REMOTE);
            if here <= useless || before.width() <= 2.0 * NARROWEST {
                continue;
            }
            self.outer.gp.cost.fill(0.0);
            for &(j, exponent) in &self.outer.ranged[k].form.exponents {
                self.outer.gp.cost[j as usize] = sign * exponent;
            }
            let ceiling = self.ceiling(cutoff)?;
            self.load(&node.domain, Interval { low: self.floor_of(node, ceiling), high: ceiling });
            self.path.at.copy_from(&self.optimum);
            let tolerance = END_SHARE * before.width().min(1.0);
            let wanted = Wanted {
                enough: to + NARROWEST,
                useless,
                share: 1.0,
                tolerance,
                needs_no_point: true,
            };
            let z = NARROWING_Z * before.width().min(1.0);
            let found = self.minimise(node.warm.is_set.then_some(z), wanted, meter);
            if found.bound >= wanted.enough {
                return Err(Empty);
            }
            if found.bound > here - REMOTE {
                let ray = Interval { low: found.bound, high: f64::INFINITY };
                let to = Interval { low: offset, high: offset }.plus_multiple(sign, ray);
                self.meet(k, to, &mut node.domain)?;
            }
        }
        Ok(())
    }

    fn depends_on(&self, range: usize) -> bool {
        range >= self.outer.variables || self.ranged.binary_search(&range).is_ok()
    }

    fn wants_a_sweep(&self) -> bool {
        self.is_on_floor && !self.ranged.is_empty()
    }

    fn scores(&self) -> &[f64] {
        &self.scores
    }

    fn split_point(&self, node: &Node, range: usize) -> Option<f64> {
        self.split_ratio(range.checked_sub(self.outer.variables)?, node.domain[range])
    }

    fn log_x(&self) -> &[f64] {
        &self.log_x
    }

    fn preferred(&self) -> Option<&[f64]> {
        self.chords.as_ref().map(|chords| &chords.preferred[..])
    }

    fn boxed_clone(&self) -> Box<dyn Relaxation> {
        Box::new(self.clone())
    }
}
