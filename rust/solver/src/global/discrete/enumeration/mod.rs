//! Branches on the discrete variables and the cases of a program that has no flat form.
//!
//! A part whose relaxation is convex has a bound. Any other has only a local optimum, which guides
//! the search but proves nothing. So there are two passes: the first goes where those optima say,
//! and sets aside what they rule out. The second splits what was set aside until each part is
//! convex, or flat so that the trees can take it. It ends as soon as one is neither.

mod hand_over;
mod part;
mod ranges;
mod rounding;
mod splitting;

use std::collections::BinaryHeap;

use self::part::Part;
use self::ranges::least_by_ranges;
use super::cases::{Switch, switches};
use super::held::{Held, Solved};
use super::restriction::{Case, Restriction};
use super::sets::Sets;
use crate::global::incumbent::Incumbent;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::global::proof::{Proof, ProofEnding, ProofSettings};
use crate::global::watch::Watch;
use crate::settings::Settings;
use crate::solver::Solver;
use crate::status::Status;

/// A point is rounded to a solution at one part in this many, and wherever it needs no rounding.
const BETWEEN_ROUNDINGS: usize = 8;
/// After this many parts that can be neither proved nor split, the first pass ends too.
const MOST_STUCK: usize = 200;

pub(in crate::global) struct Enumeration<'a> {
    solver: &'a Solver,
    settings: &'a Settings,
    options: &'a ProofSettings,
    watch: Watch<'a>,
    incumbent: Incumbent,
    sets: Sets,
    switches: Vec<Switch>,
    open: BinaryHeap<Part>,
    aside: Vec<Part>,
    is_second_pass: bool,
    /// The lowest bound of the parts that are done with.
    settled: f64,
    stuck: usize,
}

impl Solver {
    /// Whether a maximum, minimum or absolute value stands where it is a choice between cases.
    #[doc(hidden)]
    pub fn has_cases(&self) -> bool {
        !self.has_flat_form() && !switches(self.program()).is_empty()
    }
}

impl<'a> Enumeration<'a> {
    pub fn new(
        solver: &'a Solver,
        settings: &'a Settings,
        options: &'a ProofSettings,
        watch: Watch<'a>,
        incumbent: Incumbent,
    ) -> Self {
        let program = solver.program();
        Self {
            sets: Sets::new(program, &options.integers, &options.choices),
            switches: if solver.has_flat_form() { Vec::new() } else { switches(program) },
            open: BinaryHeap::new(),
            aside: Vec::new(),
            is_second_pass: false,
            settled: f64::INFINITY,
            stuck: 0,
            solver,
            settings,
            options,
            watch,
            incumbent,
        }
    }

    /// `start` has a value or NaN for each variable.
    pub fn run(mut self, start: Vec<f64>) -> Proof {
        let program = self.solver.program();
        let bounds = |j: usize| {
            let is_open = self.sets.is_discrete(j) && !program.is_real(j);
            let low =
                if is_open { program.lower[j].max(f64::MIN_POSITIVE) } else { program.lower[j] };
            Interval { low, high: program.upper[j] }
        };
        let mut root = Part {
            domain: (0..program.variables).map(bounds).collect(),
            cases: vec![None; self.switches.len()],
            bound: f64::NEG_INFINITY,
            estimate: f64::NEG_INFINITY,
            point: start,
            depth: 0,
        };
        if self.sets.snap(&mut root.domain).is_ok() {
            if root.point.iter().all(|value| value.is_finite()) {
                self.round(&root);
            }
            self.open.push(root);
        }
        let ending = loop {
            if self.incumbent.is_unbounded() {
                break ProofEnding::Settled;
            }
            if self.watch.is_due() {
                self.update_standing();
            }
            if let (false, Some(ending)) = (self.watch.go_on(), self.watch.ending) {
                break ending;
            }
            // A short search makes no second pass.
            let is_short = self.options.most_nodes.is_some() && !self.aside.is_empty();
            let is_lost = is_short || self.settled < self.incumbent.cutoff();
            if self.open.is_empty() && !self.aside.is_empty() && !is_lost {
                (self.open, self.is_second_pass) = (std::mem::take(&mut self.aside).into(), true);
            }
            if is_lost && (self.is_second_pass || self.open.is_empty() || self.stuck > MOST_STUCK) {
                break ProofEnding::NoRelaxation;
            }
            if self.options.most_nodes.is_some_and(|most| self.watch.standing.nodes >= most) {
                break ProofEnding::Blocked;
            }
            match self.open.pop() {
                Some(part) => self.visit(part),
                None => break ProofEnding::Settled,
            }
        };
        let bound = self.update_standing();
        let ending = if bound >= self.incumbent.cutoff() { ProofEnding::Settled } else { ending };
        if ending == ProofEnding::NoRelaxation && !self.incumbent.exists() && self.stuck == 0 {
            self.incumbent.solution.status = Status::LocallyInfeasible;
        }
        crate::global::finish(self.solver, self.incumbent, bound, self.watch, ending, Vec::new())
    }

    /// Returns the bound.
    fn update_standing(&mut self) -> f64 {
        let waiting = self.open.iter().chain(&self.aside).map(|part| part.bound);
        let bound = waiting.fold(self.settled, f64::min);
        self.watch.standing.open = self.open.len() + self.aside.len();
        crate::global::update(self.solver, &self.incumbent, bound, &mut self.watch.standing);
        self.watch.record(false);
        bound
    }

    fn visit(&mut self, mut part: Part) {
        if part.bound >= self.incumbent.cutoff() {
            return self.settle(part.bound);
        }
        if !self.is_second_pass && self.is_ruled_out(&part) {
            return self.aside.push(part);
        }
        self.watch.standing.nodes += 1;
        let (program, is_leaf) = (self.solver.program(), self.is_leaf(&part));
        for j in self.sets.variables() {
            // A variable that no term holds may as well be fixed.
            if part.domain[j].width() == 0.0 || is_leaf {
                part.point[j] = self.sets.nearest(j, &part.point, &part.domain);
            }
        }
        let is_free =
            |j: usize| !self.sets.is_discrete(j) || part.domain[j].width() > 0.0 && !is_leaf;
        let ranges: Vec<_> =
            (0..program.variables).map(|j| is_free(j).then_some(part.domain[j])).collect();
        let cases: Vec<Case> = self.switches.iter().zip(part.cases.iter().copied()).collect();
        let mut held = Held::new(Restriction::new(program, &ranges, &cases), self.settings);
        let Solved { solution, bound, .. } = self.solve(&mut held, &part.point);
        let by_ranges = held.solver.as_ref().map_or(f64::NEG_INFINITY, least_by_ranges);
        part.bound = part.bound.max(bound).max(by_ranges);
        part.estimate = match solution.status {
            status if status.is_solved() => self.solver.objective_sign() * solution.objective,
            Status::LocallyInfeasible => f64::INFINITY,
            _ => part.estimate,
        };
        if solution.status.is_solved() || solution.status == Status::Unbounded {
            part.point.copy_from_slice(&solution.values[..program.variables]);
            let is_due = self.watch.standing.nodes % BETWEEN_ROUNDINGS == 1;
            let is_wanted = is_leaf || is_due || self.sets.are_met(&part.point, &part.domain);
            if is_wanted && part.bound < self.incumbent.cutoff() {
                self.round(&part);
            }
        }
        if part.bound >= self.incumbent.cutoff() {
            return self.settle(part.bound);
        }
        let has_open_case = part.cases.contains(&None);
        let are_fixed = self.sets.are_fixed(&part.domain);
        let flat = held.solver.as_mut().filter(|own| match (has_open_case, are_fixed) {
            (true, _) => false,
            (false, true) => own.flat_is_exact(),
            (false, false) => own.is_flat_for_choices(),
        });
        match flat {
            Some(own) if self.is_second_pass => self.hand_over(&part, own, &held.restriction),
            Some(_) if is_leaf => self.aside.push(part),
            _ if !is_leaf && !self.is_second_pass && self.is_ruled_out(&part) => {
                self.aside.push(part);
            }
            _ if is_leaf => {
                let is_known = solution.status.is_solved() || part.estimate == f64::INFINITY;
                self.stuck += usize::from(!is_known);
                self.settle(part.bound);
            }
            _ => self.split(&part, &solution.values, bound > f64::NEG_INFINITY),
        }
    }

    fn settle(&mut self, bound: f64) {
        self.settled = self.settled.min(bound);
    }

    fn is_leaf(&self, part: &Part) -> bool {
        self.sets.are_fixed(&part.domain) && !part.cases.contains(&None)
    }

    /// Whether the local optimum of its relaxation is no better than the best solution.
    fn is_ruled_out(&self, part: &Part) -> bool {
        self.incumbent.exists() && part.estimate >= self.incumbent.cutoff()
    }

    fn solve(&mut self, held: &mut Held, point: &[f64]) -> Solved {
        self.watch.standing.relaxations += 1;
        held.solve(self.solver.program(), point, &mut Meter::new(&mut || self.watch.go_on()))
    }
}
