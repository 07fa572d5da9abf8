//! A relaxation whose discrete variables keep to their sets, and are split between their values.

use std::sync::Arc;

use super::pseudo_costs::{Branch, PseudoCosts};
use super::sets::{Sets, distance};
use crate::global::interval::{Empty, Interval};
use crate::global::meter::Meter;
use crate::global::node::Node;
use crate::global::relaxation::Relaxation;

/// Snapping and propagation feed each other; they take turns at most this often.
const MOST_SNAPS: usize = 8;
/// A variable's pseudo-costs are trusted after this many trials. Until then both of its parts are
/// solved to see, for at most this many variables at a node.
const RELIABLE: u64 = 1;
const MOST_TRIALS: usize = 2;
/// A node is solved again at most this often because a trial has closed a part.
const MOST_ROUNDS: usize = 4;
/// A smaller move says more about the error of a solve than about its slope.
const LEAST_MOVE: f64 = 1e-3;
/// A part that gains nothing counts as gaining this share of the other, so that a product ranks.
const LEAST_SHARE: f64 = 1e-3;
/// The score of a variable whose value is allowed: it is split only if nothing else can be.
const LAST_RESORT: f64 = 1e-300;

pub(super) struct Branching {
    inner: Box<dyn Relaxation>,
    /// Solves the parts of a node, so that `inner` keeps its point.
    trial: Box<dyn Relaxation>,
    part: Node,
    sets: Arc<Sets>,
    costs: Arc<PseudoCosts>,
    point: Vec<f64>,
    /// The variables whose values are not allowed, each with its promise.
    candidates: Vec<(usize, f64)>,
    scores: Vec<f64>,
}

/// Propagates until the discrete variables' ranges end at allowed values.
pub(super) fn tighten(
    relaxation: &mut dyn Relaxation,
    sets: &Sets,
    node: &mut Node,
    cutoff: f64,
    meter: &mut Meter,
) -> Result<(), Empty> {
    sets.snap(&mut node.domain)?;
    for _ in 0..MOST_SNAPS {
        relaxation.propagate(node, cutoff, meter)?;
        if !sets.snap(&mut node.domain)? {
            break;
        }
    }
    Ok(())
}

/// Makes `to` a copy of `from`, in the memory that it already has.
pub(super) fn copy_node(from: &Node, to: &mut Node) {
    (to.bound, to.depth, to.warm.is_set) = (from.bound, from.depth, from.warm.is_set);
    to.domain.clone_from(&from.domain);
    to.warm.numbers.clone_from(&from.warm.numbers);
    to.warm.indices.clone_from(&from.warm.indices);
}

/// The values of the variables at the relaxation's last point.
pub(super) fn read_point(relaxation: &dyn Relaxation, point: &mut Vec<f64>) {
    point.clear();
    point.extend(relaxation.log_x().iter().map(|log| log.exp()));
}

/// The rise from one bound to another, as a share of their size.
fn rise(from: f64, to: f64) -> f64 {
    if to > from { (to - from) / from.abs().max(to.abs()) } else { 0.0 }
}

fn promise([down, up]: [f64; 2]) -> f64 {
    (down + LEAST_SHARE * up) * (up + LEAST_SHARE * down)
}

impl Branching {
    pub fn new(inner: Box<dyn Relaxation>, sets: Arc<Sets>, costs: Arc<PseudoCosts>) -> Self {
        Self {
            trial: inner.boxed_clone(),
            part: Node::default(),
            point: Vec::new(),
            candidates: Vec::with_capacity(sets.used.len()),
            scores: vec![0.0; inner.scores().len()],
            inner,
            sets,
            costs,
        }
    }

    /// Records how far the bound rose when a variable was moved from `value` to `end`.
    fn learn(&self, branch: Branch, end: f64, from: f64, to: f64) {
        let moved = distance(branch.value, end);
        if moved > LEAST_MOVE && from.is_finite() && to.is_finite() {
            let side = usize::from(end > branch.value);
            self.costs.record(branch.variable, side, rise(from, to) / moved);
        }
    }

    fn list_candidates(&mut self, domain: &[Interval]) {
        let Self { sets, point, costs, candidates, .. } = self;
        candidates.clear();
        for &j in sets.used.iter().filter(|&&j| !sets.is_met(j, point, domain)) {
            if let Some(ends) = sets.split(j, point, domain) {
                let value = domain[j].nearest(point[j]);
                let gain = |side: usize| {
                    (costs.slope(j, side) + f64::EPSILON) * distance(value, ends[side])
                };
                candidates.push((j, promise([gain(0), gain(1)])));
            }
        }
        candidates.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    }

    /// Solves both parts of the best candidates that have no record. Says whether one was closed.
    fn try_candidates(
        &mut self,
        node: &mut Node,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<bool, Empty> {
        let mut has_closed = false;
        let count = if node.bound.is_finite() { self.candidates.len().min(MOST_TRIALS) } else { 0 };
        for place in 0..count {
            let variable = self.candidates[place].0;
            if self.costs.trials(variable) >= RELIABLE || meter.is_stopped() {
                continue;
            }
            let Some(ends) = self.sets.split(variable, &self.point, &node.domain) else { continue };
            let parts = [
                Interval { high: ends[0], ..Interval::REAL },
                Interval { low: ends[1], ..Interval::REAL },
            ];
            let bounds = parts.map(|range| {
                self.bound_of_part(node, variable, range, cutoff, meter).unwrap_or(cutoff)
            });
            let branch = Branch { variable, value: self.point[variable] };
            (0..2).for_each(|side| self.learn(branch, ends[side], node.bound, bounds[side]));
            if let Some(closed) = bounds.iter().position(|&bound| bound >= cutoff) {
                node.domain[variable].meet(parts[1 - closed])?;
                self.sets.snap(&mut node.domain)?;
                has_closed = true;
            } else {
                self.candidates[place].1 = promise(bounds.map(|bound| rise(node.bound, bound)));
            }
            if bounds.iter().all(|&bound| bound >= cutoff) {
                return Err(Empty);
            }
        }
        Ok(has_closed)
    }

    fn bound_of_part(
        &mut self,
        node: &Node,
        variable: usize,
        range: Interval,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<f64, Empty> {
        copy_node(node, &mut self.part);
        self.part.domain[variable].meet(range)?;
        tighten(self.trial.as_mut(), &self.sets, &mut self.part, cutoff, meter)?;
        self.trial.solve(&mut self.part, cutoff, meter)?;
        Ok(self.part.bound)
    }

    /// Discrete variables come first. But the continuous ranges have every other level, if they
    /// want it, since they may be what holds the bound down.
    fn score(&mut self, node: &mut Node) {
        let own = self.inner.scores();
        let top = own.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let weight = if node.depth % 2 == 1 { 4.0 } else { 1.0 };
        self.scores.iter_mut().zip(own).for_each(|(score, own)| *score = weight * (own / top));
        for &j in self.sets.used.iter().filter(|&&j| node.domain[j].width() > 0.0) {
            self.scores[j] = self.scores[j].max(LAST_RESORT);
        }
        let best = self.candidates.iter().copied().reduce(|a, b| if b.1 > a.1 { b } else { a });
        if let Some((variable, most)) = best {
            for &(j, promise) in &self.candidates {
                self.scores[j] = self.scores[j].max(2.0 + promise / most.max(f64::MIN_POSITIVE));
            }
            node.branch = Some(Branch { variable, value: self.point[variable] });
        }
    }
}

impl Relaxation for Branching {
    fn root(&self) -> Node {
        self.inner.root()
    }

    fn propagate(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        tighten(self.inner.as_mut(), &self.sets, node, cutoff, meter)
    }

    fn solve(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        for round in 0..=MOST_ROUNDS {
            let before = node.bound;
            let branch = node.branch.take();
            let end = branch.map(|branch| node.domain[branch.variable].nearest(branch.value));
            let solved = self.inner.solve(node, cutoff, meter);
            if let Some((branch, end)) = branch.zip(end) {
                self.learn(branch, end, before, if solved.is_ok() { node.bound } else { cutoff });
            }
            solved?;
            self.sets.snap(&mut node.domain)?;
            read_point(self.inner.as_ref(), &mut self.point);
            self.list_candidates(&node.domain);
            if round == MOST_ROUNDS || !self.try_candidates(node, cutoff, meter)? {
                break;
            }
            self.propagate(node, cutoff, meter)?;
        }
        self.score(node);
        Ok(())
    }

    fn narrow(
        &mut self,
        node: &mut Node,
        range: usize,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<(), Empty> {
        // Below the root, splitting a discrete range does more than narrowing it.
        let is_worthwhile = node.sweep.is_some() || !self.sets.is_discrete(range);
        if (is_worthwhile && self.inner.depends_on(range)) || !node.domain[range].is_finite() {
            self.inner.narrow(node, range, cutoff, meter)?;
            self.sets.snap(&mut node.domain)?;
        }
        Ok(())
    }

    fn depends_on(&self, range: usize) -> bool {
        self.inner.depends_on(range)
    }

    fn scores(&self) -> &[f64] {
        &self.scores
    }

    fn split_point(&self, node: &Node, range: usize) -> Option<f64> {
        let own = || self.inner.split_point(node, range);
        if !self.sets.is_discrete(range) {
            return own();
        }
        let is_met = self.sets.is_met(range, &self.point, &node.domain);
        let [below, above] = match is_met.then(own).flatten() {
            Some(value) => self.sets.around(range, value, &node.domain),
            None => self.sets.split(range, &self.point, &node.domain),
        }?;
        // Each part is snapped when it is visited.
        Some(below.midpoint(above)).filter(|&split| below < split && split < above)
    }

    fn log_x(&self) -> &[f64] {
        self.inner.log_x()
    }

    fn boxed_clone(&self) -> Box<dyn Relaxation> {
        Box::new(Self::new(self.inner.boxed_clone(), self.sets.clone(), self.costs.clone()))
    }
}
