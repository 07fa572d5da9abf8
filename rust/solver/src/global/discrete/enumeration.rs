//! Branches on the discrete variables and the cases of a program that has no flat form.
//!
//! A part whose relaxation is convex has a bound. Any other has only a local optimum, which guides
//! the search but proves nothing. So there are two passes: the first goes where those optima say,
//! and sets aside what they rule out. The second splits what was set aside until each part is
//! convex, or flat so that the trees can take it. It ends as soon as one is neither.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use super::cases::{Switch, columns_at, switches};
use super::held::{Held, Solved};
use super::restriction::{Case, Restriction};
use super::sets::{Sets, distance};
use crate::global::incumbent::Incumbent;
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::global::proof::{Proof, ProofEnding, ProofSettings, Standing};
use crate::global::watch::Watch;
use crate::problem::discrete::Choice;
use crate::settings::Settings;
use crate::solver::{Route, Solver};
use crate::status::Status;
use crate::verify::checker::FEASIBLE;
use crate::written::interval::Ranges;

/// The cases of a solution are picked again at most this often, as it moves.
const MOST_PICKS: usize = 12;
/// Interval arithmetic on the written form ignores rounding, so it must win by this share.
const MARGIN: f64 = 1e-6;
/// Another case is better only by more than this share of the objective's largest term.
const CLEAR_GAIN: f64 = 1e-8;
/// A point is rounded to a solution at one part in this many, and wherever it needs no rounding.
const BETWEEN_ROUNDINGS: usize = 8;
/// After this many parts that can be neither proved nor split, the first pass ends too.
const MOST_STUCK: usize = 200;

/// A solve with every discrete variable held, and the case of each switch.
struct Picked {
    solved: Solved,
    picks: Vec<usize>,
}

#[derive(Clone)]
struct Part {
    domain: Vec<Interval>,
    cases: Vec<Option<usize>>,
    /// No point of the part has a lower objective.
    bound: f64,
    /// The optimum of the last relaxation, which may be local, and its point.
    estimate: f64,
    point: Vec<f64>,
    depth: usize,
}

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

    /// Whether the trees can search the flat program with some of its variables discrete. It must
    /// then have each written point itself, and not only as a limit: nothing in it may be zero.
    pub(in crate::global) fn is_flat_for_choices(&self) -> bool {
        let program = self.program();
        let expansion = self.written.as_ref().and_then(|written| written.expansion.as_ref());
        let has_auxiliaries = self.program.variables > program.variables;
        let has_signed_nodes = expansion.is_some_and(|expansion| expansion.has_signed_nodes);
        self.has_flat_form()
            && !(0..program.variables).any(|j| program.is_real(j) && program.lower[j] <= 0.0)
            && !(has_signed_nodes && (has_auxiliaries || self.route() == Route::Written))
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

    /// Solves with the values and cases that are nearest to a part's point.
    fn round(&mut self, part: &Part) {
        let program = self.solver.program();
        let point = self.sets.rounded(&part.point, &part.domain);
        let columns = columns_at(program, &point);
        let pick = |(switch, case): (&Switch, &Option<usize>)| {
            case.unwrap_or_else(|| switch.case_at(program, &columns, None))
        };
        let picks = self.switches.iter().zip(&part.cases).map(pick).collect();
        if let Some(found) = self.solve_cases(picks, point).and_then(|found| self.cross_ties(found))
        {
            self.incumbent.take_held(self.solver, found.solved.solution, found.solved.size);
        }
    }

    /// The optimum of a case may lie where another takes over, and is then no local optimum unless
    /// that one is no better. `None` if the search was stopped before that was known.
    fn cross_ties(&mut self, mut best: Picked) -> Option<Picked> {
        let (program, sign) = (self.solver.program(), self.solver.objective_sign());
        'descent: loop {
            let solution = &best.solved.solution;
            let value = sign * solution.objective;
            if !solution.status.is_solved() || value >= self.incumbent.value {
                return Some(best);
            }
            let point: Vec<_> = solution.values[..program.variables].to_vec();
            let columns = columns_at(program, &point);
            for k in 0..self.switches.len() {
                for rival in self.switches[k].rivals(program, &columns, best.picks[k]) {
                    let mut picks = best.picks.clone();
                    picks[k] = rival;
                    let found = self.solve_cases(picks, point.clone());
                    self.watch.go_on().then_some(())?;
                    let is_better = |found: &Picked| {
                        let Solved { solution: other, size, .. } = &found.solved;
                        let gain = value - sign * other.objective;
                        other.status == Status::Unbounded
                            || (other.violation <= FEASIBLE && gain > CLEAR_GAIN * size)
                    };
                    if let Some(found) = found.filter(is_better) {
                        // Even a point of which nothing is claimed refutes the optimum.
                        best = found;
                        continue 'descent;
                    }
                }
            }
            return Some(best);
        }
    }

    /// Solves from a point with these cases, and picks them again until they hold at the optimum.
    fn solve_cases(&mut self, mut picks: Vec<usize>, mut point: Vec<f64>) -> Option<Picked> {
        let program = self.solver.program();
        for _ in 0..MOST_PICKS {
            let cases: Vec<Case> =
                self.switches.iter().zip(picks.iter().map(|&k| Some(k))).collect();
            let mut held = Held::all(program, &self.sets, &cases, self.settings);
            let solved = self.solve(&mut held, &point);
            let solution = &solved.solution;
            // A case that is not ordered may end where another operand is the extreme.
            point.copy_from_slice(&solution.values[..program.variables]);
            let columns = columns_at(program, &point);
            let mut has_changed = false;
            for (switch, pick) in self.switches.iter().zip(&mut picks) {
                if !switch.is_ordered && solution.status.is_solved() {
                    let case = switch.case_at(program, &columns, Some(*pick));
                    has_changed |= std::mem::replace(pick, case) != case;
                }
            }
            if !has_changed {
                return Some(Picked { solved, picks });
            }
        }
        None
    }

    /// Has the trees search a part that is flat.
    fn hand_over(&mut self, part: &Part, own: &mut Solver, restriction: &Restriction) {
        let place = |j: &usize| restriction.places[*j];
        let tables = self.sets.tables.iter().enumerate().map(|(table, choice)| {
            let kept = |row: &'_ [f64]| -> Vec<f64> {
                choice.variables.iter().zip(row).filter_map(|(j, &v)| place(j).map(|_| v)).collect()
            };
            let rows = self.sets.rows(table, &part.domain).flat_map(kept).collect();
            Choice { variables: choice.variables.iter().filter_map(place).collect(), rows }
        });
        let options = ProofSettings {
            start: restriction.start(&part.point),
            integers: self.sets.integers.iter().filter_map(place).collect(),
            choices: tables.filter(|table| !table.variables.is_empty()).collect(),
            ceiling: self.incumbent.cutoff(),
            ..self.options.clone()
        };
        let mut settings = self.settings.clone();
        settings.time_limit = Some(self.watch.time_left());
        let mut go_on = |_: &Standing| {
            if self.watch.go_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let Ok(proof) = own.prove(&settings, &options, &mut go_on) else {
            return self.settle(part.bound);
        };
        self.watch.standing.nodes += proof.standing.nodes;
        self.watch.standing.relaxations += proof.standing.relaxations;
        if proof.solution.status.is_solved() || proof.solution.status == Status::Unbounded {
            let found = restriction.restore(self.solver.program(), &part.point, &proof.solution);
            self.round(&Part { point: found.x().collect(), ..part.clone() });
        }
        let is_empty = proof.solution.status == Status::Infeasible;
        let proved = proof.standing.bound.map(|bound| self.solver.objective_sign() * bound);
        self.settle(if is_empty {
            f64::INFINITY
        } else {
            part.bound.max(proved.unwrap_or(part.bound))
        });
    }

    /// `values` has the columns of the part's relaxation.
    fn split(&mut self, part: &Part, values: &[f64], is_convex: bool) {
        let (program, Part { point, domain, .. }) = (self.solver.program(), part);
        // Where there is no bound, the variables that keep the program from being flat go first.
        let urgency = |j: usize| {
            let [below, above] = self.sets.split(j, point, domain)?;
            let miss = distance(point[j], self.sets.nearest(j, point, domain));
            let is_off = !self.sets.is_met(j, point, domain);
            let blocks = self.is_second_pass && !is_convex && domain[j].low <= 0.0;
            let share = if is_off { miss / distance(below, above) } else { 0.0 };
            Some(((blocks, is_off, share), j, [below, above]))
        };
        let urgent = self.sets.used.iter().filter_map(|&j| urgency(j));
        let variable = urgent.max_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));

        let columns = columns_at(program, point);
        let error = |k: usize| {
            let column = program.variables + self.switches[k].node;
            let (relaxed, truth) = (values[column], columns[column].value());
            (relaxed - truth).abs() / relaxed.abs().max(truth.abs()).max(f64::MIN_POSITIVE)
        };
        let open = (0..part.cases.len()).filter(|&k| part.cases[k].is_none());
        let switch = open.max_by(|&a, &b| error(a).total_cmp(&error(b)));

        let child = Part { depth: part.depth + 1, ..part.clone() };
        match (switch, variable) {
            (Some(k), _) if variable.is_none_or(|own| !own.0.1 || error(k) > MARGIN) => {
                for case in 0..self.switches[k].operands.len() {
                    let mut child = child.clone();
                    child.cases[k] = Some(case);
                    self.open.push(child);
                }
            }
            (_, Some((_, j, [below, above]))) => {
                let mut children = [child.clone(), child];
                (children[0].domain[j].high, children[1].domain[j].low) = (below, above);
                for mut child in children {
                    if self.sets.snap(&mut child.domain).is_ok() {
                        self.open.push(child);
                    }
                }
            }
            _ => {
                self.stuck += 1;
                self.settle(part.bound);
            }
        }
    }
}

/// The least objective that the bounds of the variables allow; infinite if they break a constraint.
fn least_by_ranges(solver: &Solver) -> f64 {
    let program = solver.program();
    let ranges = Ranges::new(program);
    let least = |row: usize, way: f64| -> f64 {
        let ends = program.terms_of(row).map(|term| {
            let range = ranges.term(program, term);
            if way > 0.0 { range.low } else { -range.high }
        });
        ends.map(|end| end - MARGIN * end.abs()).sum()
    };
    let is_broken = |row: usize| {
        least(row, 1.0) > MARGIN || (program.equality[row] && least(row, -1.0) > MARGIN)
    };
    if (1..program.first_operand()).any(is_broken) {
        return f64::INFINITY;
    }
    Some(least(0, solver.objective_sign()))
        .filter(|least| least.is_finite())
        .unwrap_or(f64::NEG_INFINITY)
}

/// The lowest estimate comes first, and then the deepest part.
impl Ord for Part {
    fn cmp(&self, other: &Self) -> Ordering {
        other.estimate.total_cmp(&self.estimate).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}
