//! Finds the solutions of a search with discrete variables, between the batches of its trees.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::branching::Branching;
use super::diving::Diver;
use super::held::Held;
use super::pseudo_costs::PseudoCosts;
use super::sets::Sets;
use crate::global::batch::Task;
use crate::global::incumbent::Incumbent;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::global::relaxation::Relaxation;
use crate::global::visit::Outcome;
use crate::settings::Settings;
use crate::solver::Solver;

/// Heuristics get this share of the trees' work, and as much as they do until there is a solution.
const SHARE: f64 = 0.25;
/// The bounds of this many choices are remembered, and then all are forgotten.
const MOST_REMEMBERED: usize = 20_000;

pub(in crate::global) struct Chooser {
    pub sets: Arc<Sets>,
    held: Held,
    /// What each choice that has been tried was proved to cost at least.
    tried: FxHashMap<Vec<u64>, f64>,
    /// One of each for each tree.
    divers: Vec<Diver>,
    costs: Vec<Arc<PseudoCosts>>,
    /// The work that heuristics may still do.
    credit: f64,
}

/// What a solution is offered to.
pub(in crate::global) type Best<'a> = (&'a Solver, &'a mut Incumbent);

impl Task {
    /// Keeps the point of a visit if it needs no rounding, or is all that the node will give.
    pub(in crate::global) fn note_point(&mut self, log_x: &[f64], sets: &Sets, point: &mut [f64]) {
        if !matches!(self.outcome, Outcome::Closed) {
            point.iter_mut().zip(log_x).for_each(|(value, log)| *value = log.exp());
            if matches!(self.outcome, Outcome::Stuck) || sets.are_met(point, &self.node.domain) {
                self.point = point.to_vec();
            }
        }
    }
}

impl Chooser {
    pub fn new(solver: &Solver, sets: Sets, settings: &Settings) -> Self {
        Self {
            held: Held::all(solver.program(), &sets, &[], settings),
            sets: Arc::new(sets),
            tried: FxHashMap::default(),
            divers: Vec::new(),
            costs: Vec::new(),
            credit: 0.0,
        }
    }

    /// Has the relaxation of each new tree keep to the sets.
    pub fn wrap(&mut self, relaxations: Vec<Box<dyn Relaxation>>) -> Vec<Box<dyn Relaxation>> {
        self.divers = relaxations.iter().map(|each| Diver::new(each.boxed_clone())).collect();
        let costs = relaxations.iter().map(|each| PseudoCosts::new(each.log_x().len()));
        self.costs = costs.map(Arc::new).collect();
        let wrapped = relaxations.into_iter().zip(&self.costs).map(|(inner, costs)| {
            Box::new(Branching::new(inner, self.sets.clone(), costs.clone())) as Box<dyn Relaxation>
        });
        wrapped.collect()
    }

    /// Tries the allowed values that are nearest to a point of the flat program.
    pub fn round(&mut self, log_x: &[f64], (solver, incumbent): Best, meter: &mut Meter) {
        let program = solver.program();
        let bounds = program.lower.iter().zip(&program.upper);
        let bounds = bounds.map(|(&low, &high)| Interval { low: low.max(f64::MIN_POSITIVE), high });
        let mut domain: Vec<_> = bounds.collect();
        if self.sets.snap(&mut domain).is_ok() {
            let point: Vec<_> = log_x.iter().map(|log| log.exp()).collect();
            self.offer(&self.sets.rounded(&point, &domain), true, (solver, incumbent), meter);
        }
    }

    /// Learns from a batch of one tree's visits, and looks for solutions from its nodes.
    pub fn follow_up(
        &mut self,
        tree: usize,
        tasks: &mut [Task],
        (solver, incumbent): Best,
        meter: &mut Meter,
    ) {
        self.costs[tree].publish();
        let work: f64 = tasks.iter().map(|task| task.work).sum();
        self.credit += work * if incumbent.exists() { SHARE } else { 1.0 };
        for task in tasks.iter_mut().filter(|task| !matches!(task.outcome, Outcome::Closed)) {
            let (before, best) = (meter.work, incumbent.value);
            if !task.point.is_empty() {
                let is_stuck = matches!(task.outcome, Outcome::Stuck);
                let point = self.sets.rounded(&task.point, &task.node.domain);
                let again = is_stuck || self.credit >= 0.0;
                let bound = self.offer(&point, again, (solver, incumbent), meter);
                if self.sets.are_fixed(&task.node.domain) && bound >= incumbent.cutoff() {
                    (task.node.bound, task.outcome) = (task.node.bound.max(bound), Outcome::Again);
                } else if is_stuck && incumbent.value < best {
                    task.outcome = Outcome::Again;
                }
            } else if self.credit >= 0.0 {
                let (diver, cutoff) = (&mut self.divers[tree], incumbent.cutoff());
                if let Ok(point) = diver.dive(&task.node, &self.sets, cutoff, meter) {
                    self.offer(&point, false, (solver, incumbent), meter);
                }
            }
            self.credit -= meter.work - before;
        }
    }

    /// Solves with the point's discrete values held, and returns what they cost at least. With
    /// `again`, a choice that has only been solved locally is solved from this start too.
    fn offer(&mut self, point: &[f64], again: bool, best: Best, meter: &mut Meter) -> f64 {
        let (solver, incumbent) = best;
        let key: Vec<_> = self.sets.used.iter().map(|&j| point[j].to_bits()).collect();
        match self.tried.get(&key) {
            Some(&bound) if bound > f64::NEG_INFINITY || !again => return bound,
            _ if self.tried.len() >= MOST_REMEMBERED => self.tried.clear(),
            _ => (),
        }
        let solved = self.held.solve(solver.program(), point, meter);
        self.tried.insert(key, solved.bound);
        incumbent.take_held(solver, solved.solution, solved.size);
        solved.bound
    }
}
