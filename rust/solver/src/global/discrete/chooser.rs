//! Finds the solutions of a search with discrete variables, between the batches of its trees.

use std::cell::OnceCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::annealing::Annealing;
use super::branching::Branching;
use super::descent::Descent;
use super::diving::Diver;
use super::held::{Held, Solved};
use super::neighbours::Neighbours;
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
/// They get this share once the trees have done this much work and left this gap.
const STUBBORN_SHARE: f64 = 2.0;
const STUBBORN_WORK: f64 = 5e8;
const STUBBORN_GAP: f64 = 0.01;
/// If the program suits annealing, that starts after this much work and gets this share instead,
/// or less with a smaller gap. It is cut back once the work has grown this many times in vain.
const ANNEALING_WORK: f64 = 2e8;
const ANNEALING_SHARE: f64 = 3.0;
const FRUITLESS: f64 = 4.0;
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
    /// The allowed ranges of the variables; `None` if one has no value.
    domain: Option<Vec<Interval>>,
    neighbours: Neighbours,
    descent: Option<Descent>,
    /// Made when it is first wanted, if the program suits it.
    annealing: OnceCell<Option<Annealing>>,
    /// The work of the trees so far, and when the best solution was found.
    work: f64,
    improved_at: f64,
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
        let program = solver.program();
        let bounds = program.lower.iter().zip(&program.upper);
        let mut domain: Vec<_> = bounds.map(|(&low, &high)| Interval { low, high }).collect();
        Self {
            domain: sets.snap(&mut domain).is_ok().then_some(domain),
            neighbours: Neighbours::new(&solver.program, &sets),
            descent: None,
            annealing: OnceCell::new(),
            work: 0.0,
            improved_at: 0.0,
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
        let point: Vec<_> = log_x.iter().map(|log| log.exp()).collect();
        if let Some(point) = self.domain.as_ref().map(|domain| self.sets.rounded(&point, domain)) {
            self.offer(&point, true, (solver, incumbent), meter);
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
        self.work += work;
        let bound = tasks.iter().map(|task| task.node.bound).fold(f64::INFINITY, f64::min);
        let is_stubborn = self.work > STUBBORN_WORK && incumbent.gap_to(bound) > STUBBORN_GAP;
        let is_fruitful = self.work < FRUITLESS * self.improved_at.max(STUBBORN_WORK);
        let share = if is_fruitful { ANNEALING_SHARE } else { SHARE };
        let share = share * (incumbent.gap_to(bound) / STUBBORN_GAP).min(1.0);
        let anneals =
            self.work > ANNEALING_WORK && self.anneal(share * work, (solver, incumbent), meter);
        let share = if is_stubborn && !anneals { STUBBORN_SHARE } else { SHARE };
        self.credit += work * if incumbent.exists() { share } else { 1.0 };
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
            } else if self.credit >= 0.0 && self.descent.is_none() {
                // Where the gap stays wide, a poor solution is still a new start for a descent.
                let cutoff = if is_stubborn { f64::INFINITY } else { incumbent.cutoff() };
                let diver = &mut self.divers[tree];
                if let Ok(point) = diver.dive(&task.node, &self.sets, cutoff, meter) {
                    self.offer(&point, false, (solver, incumbent), meter);
                }
            }
            self.credit -= meter.work - before;
            self.descend((solver, incumbent), meter);
        }
    }

    /// Anneals for about this much work, and says whether it could.
    fn anneal(&mut self, work: f64, (solver, incumbent): Best, meter: &mut Meter) -> bool {
        let (flat, sets) = (&solver.program, &*self.sets);
        let Some(domain) = self.domain.as_ref().filter(|_| incumbent.exists()) else {
            return false;
        };
        self.annealing.get_or_init(|| Annealing::new(flat, sets, domain));
        let Some(Some(annealing)) = self.annealing.get_mut() else { return false };
        let mut start: Vec<_> = incumbent.solution.x().collect();
        start.extend(incumbent.log_x[start.len()..].iter().map(|log| log.exp()));
        if let Some(best) = annealing.go_on((flat, sets), &start, incumbent.to_beat(), work, meter)
        {
            self.offer(&best[..solver.program().variables], false, (solver, incumbent), meter);
        }
        true
    }

    /// Goes on with the local search, while there is credit.
    fn descend(&mut self, (solver, incumbent): Best, meter: &mut Meter) {
        while self.credit >= 0.0 && !meter.is_stopped() {
            let (Some(mut descent), Some(domain)) = (self.descent.take(), &self.domain) else {
                return;
            };
            let before = meter.work;
            let point = descent.next((solver, &self.sets), &mut self.neighbours, domain, meter);
            if let Some(point) = point {
                let is_new = !self.tried.contains_key(&self.key(&point));
                let found = is_new.then(|| self.solve(&point, (solver, incumbent), meter));
                descent.learn(found, solver.objective_sign());
                self.descent = Some(descent);
            }
            self.credit -= meter.work - before;
        }
    }

    /// Returns what the point's discrete values cost at least, and starts a descent from them. With
    /// `again`, a choice that has only been solved locally is solved from this start too.
    fn offer(
        &mut self,
        point: &[f64],
        again: bool,
        (solver, incumbent): Best,
        meter: &mut Meter,
    ) -> f64 {
        let known = self.tried.get(&self.key(point));
        if let Some(&bound) = known.filter(|&&bound| bound > f64::NEG_INFINITY || !again) {
            return bound;
        }
        let (best, is_new) = (incumbent.value, known.is_none());
        let solved = self.solve(point, (solver, incumbent), meter);
        let bound = solved.bound;
        let is_idle = self.descent.is_none() && is_new;
        let is_start = solved.solution.status.is_solved() || !incumbent.exists();
        if is_start && (is_idle || incumbent.value < best) {
            self.descent = Some(Descent::new(solved));
        }
        bound
    }

    fn solve(&mut self, point: &[f64], (solver, incumbent): Best, meter: &mut Meter) -> Solved {
        if self.tried.len() >= MOST_REMEMBERED {
            self.tried.clear();
        }
        let solved = self.held.solve(solver.program(), point, meter);
        self.tried.insert(self.key(point), solved.bound);
        let before = incumbent.value;
        incumbent.take_held(solver, solved.solution.clone(), solved.size);
        self.improved_at = if incumbent.value < before { self.work } else { self.improved_at };
        solved
    }

    fn key(&self, point: &[f64]) -> Vec<u64> {
        self.sets.used.iter().map(|&j| point[j].to_bits()).collect()
    }
}
