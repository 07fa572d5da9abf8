//! The whole search: a tree for each relaxation, taking turns and sharing the best solution.
//!
//! Each tree covers every point, so the higher of their bounds holds, and either can end the search.
//! Which relaxation suits a program is hard to foresee, and this way a wrong guess costs little.

use std::sync::Arc;

use super::batch::{Context, NEAR_Z, Worker};
use super::discrete::{Chooser, Sets};
use super::envelopes::Envelopes;
use super::heuristic::{Heuristic, Value};
use super::incumbent::Incumbent;
use super::interval::Interval;
use super::lifting::Lifting;
use super::meter::Meter;
use super::proof::{MissingBound, Proof, ProofEnding, ProofSettings};
use super::propagation::propagate;
use super::ratios::Ratios;
use super::relaxation::{Relaxation, Setting};
use super::tree::Tree;
use super::visit::Outcome;
use super::watch::Watch;
use crate::local::centre::{Wish, centre};
use crate::problem::program::Program;
use crate::settings::Settings;
use crate::solver::Solver;
use crate::status::Status;

/// Bounds cover the points that break constraints by this share, or by twice as much as the best
/// solution does. Otherwise data that are rounded could leave no point at all, and prove anything.
const LEAST_LEEWAY: f64 = 1e-12;
/// With no solution to go by, that is about as much as a solve allows.
const INFEASIBLE_LEEWAY: f64 = 1e-8;
/// The tree with the higher bound gets more work than the other: by a factor in this range, and the
/// more the further it leads.
const FAVOUR: [f64; 2] = [2.0, 8.0];
/// Local solves get this share of the trees' work, and as much as they do until one succeeds.
const LOCAL_SHARE: f64 = 0.25;
/// They take these barrier parameters in turn: a low one stays near its start, a high one roams.
const LOCAL_Z: [f64; 3] = [1e-3, 1e-5, 0.1];
/// The work of a node beside that of its visit.
const NODE_WORK: f64 = 1e3;
/// A variable runs off if a relaxation puts it this far from the best solution, in `ln x`.
const RUNS_OFF: f64 = 10.0;
/// From this gap on, a bound says next to nothing.
const WIDE_OPEN: f64 = 0.99;
/// If it is still so after this much work, the ratios start again and narrow variables too. That
/// costs far more at each node, and lets propagation bound sums whose secants are all but missing.
const THOROUGH_WORK: f64 = 3e8;
/// Until the gap is narrower, that tree's work then counts for this little.
const THOROUGH_HANDICAP: f64 = 0.2;

pub(super) struct Search<'a> {
    solver: &'a mut Solver,
    settings: &'a Settings,
    options: &'a ProofSettings,
    watch: Watch<'a>,
    incumbent: Incumbent,
    lifting: Arc<Lifting>,
    heuristic: Heuristic,
    /// It finds the solutions, in place of the heuristic, if there are discrete variables.
    chooser: Option<Chooser>,
    trees: Vec<Tree>,
    /// The place of the ratios' tree, whether it narrows variables, and the work of all the trees.
    ratios: usize,
    is_thorough: bool,
    work: f64,
    /// Whether propagation leaves a variable of a signomial constraint with no upper end to speak
    /// of. If not, any envelopes have what they need, and narrowing would only slow them.
    lacks_ranges: bool,
    /// The lowest cutoff that the trees have used.
    cutoff: f64,
    /// No feasible point has a lower objective.
    bound: f64,
    /// The work that local solves may still do, their number, and what the last one took.
    local_credit: f64,
    local_solves: usize,
    local_work: f64,
}

impl<'a> Search<'a> {
    /// `bound` is what is already proved.
    pub fn new(
        solver: &'a mut Solver,
        settings: &'a Settings,
        options: &'a ProofSettings,
        watch: Watch<'a>,
        incumbent: Incumbent,
        bound: f64,
    ) -> Self {
        let mut lifting = Lifting::new(&solver.program);
        lifting.relate();
        let sets = || Sets::new(solver.program(), &options.integers, &options.choices);
        Self {
            chooser: options.is_discrete().then(|| Chooser::new(solver, sets(), settings)),
            heuristic: Heuristic::new(&solver.presolve, settings),
            lifting: Arc::new(lifting),
            trees: Vec::new(),
            ratios: 0,
            is_thorough: false,
            lacks_ranges: false,
            work: 0.0,
            cutoff: f64::INFINITY,
            local_credit: 0.0,
            local_solves: 0,
            local_work: 0.0,
            solver,
            settings,
            options,
            watch,
            incumbent,
            bound,
        }
    }

    pub fn run(mut self) -> Proof {
        let threads = match self.options.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        if !self.incumbent.exists() {
            self.solve_from_start();
        }
        self.plant();
        let ending = loop {
            self.update_standing();
            if self.bound >= self.incumbent.cutoff() || self.incumbent.is_unbounded() {
                break ProofEnding::Settled;
            }
            if let (false, Some(ending)) = (self.watch.go_on(), self.watch.ending) {
                break ending;
            }
            if self.options.most_nodes.is_some_and(|most| self.watch.standing.nodes >= most) {
                break ProofEnding::Blocked;
            }
            let alive = (0..self.trees.len()).filter(|&k| self.trees[k].is_alive(self.cutoff));
            match alive.min_by(|&a, &b| self.trees[a].turns.total_cmp(&self.trees[b].turns)) {
                Some(next) => self.take_turn(next, threads),
                None => break ProofEnding::Blocked,
            }
        };
        let missing_bounds = self.missing_bounds(ending);
        super::finish(self.solver, self.incumbent, self.bound, self.watch, ending, missing_bounds)
    }

    /// Finds a first solution from the caller's start, or from the centre where that is silent.
    fn solve_from_start(&mut self) {
        let (presolve, start) = (&self.solver.presolve, &self.options.start);
        let mut log_x = if start.is_empty() { Vec::new() } else { self.solver.flat_start(start) };
        log_x.resize(self.solver.program.variables, f64::NAN);
        let is_whole = log_x.iter().all(|log| log.is_finite());
        if !is_whole {
            let given = log_x.iter().enumerate().filter(|(_, log)| log.is_finite());
            let wishes: Vec<_> = given
                .map(|(variable, log)| {
                    let (offset, exponents) = presolve.express(variable);
                    Wish { offset: offset - log, exponents }
                })
                .collect();
            let mut y = vec![0.0; presolve.standard.variables];
            centre(&presolve.standard, &wishes, self.settings.backend, &mut y);
            presolve.restore_point(&y, &mut log_x);
        }
        if let Some(chooser) = &mut self.chooser {
            self.incumbent.log_x.clone_from(&log_x);
            let best = (&*self.solver, &mut self.incumbent);
            return chooser.round(&log_x, best, &mut Meter::new(&mut || self.watch.go_on()));
        }
        for z in [NEAR_Z, LOCAL_Z[0], LOCAL_Z[2]].into_iter().skip(if is_whole { 0 } else { 2 }) {
            let mut go_on = || self.watch.go_on();
            let mut meter = Meter::new(&mut go_on);
            let answer = self.heuristic.solve(&self.solver.presolve, &log_x, z, &mut meter);
            (self.local_work, self.local_credit) = (meter.work, -meter.work);
            if self.incumbent.offer(self.solver, self.settings, answer, &mut self.watch) {
                break;
            }
        }
        // If the start is a solution that those solves have left, it is settled where it stands.
        if is_whole && Value::at(&self.solver.program, &log_x).objective < self.incumbent.to_beat()
        {
            let mut go_on = |_: &crate::Progress| self.watch.flow();
            let found = self
                .solver
                .solve_written(self.settings, &self.options.start, true, &mut go_on)
                .clone();
            let flat = self.solver.flat_start(&found.values);
            let kept = self.solver.presolve.kept_variables().iter().map(|&j| j as usize);
            let y: Vec<_> =
                kept.map(|j| if flat[j].is_finite() { flat[j] } else { log_x[j] }).collect();
            if found.status.is_solved() {
                self.incumbent.consider(self.solver, found, &y);
            }
        }
        if !self.incumbent.exists() {
            self.incumbent.log_x = log_x;
        }
    }

    /// Starts the trees afresh, around the best solution.
    fn plant(&mut self) {
        let incumbent = &self.incumbent;
        self.trees.clear();
        self.ratios = 0;
        self.cutoff = incumbent.cutoff();
        let leeway = if incumbent.exists() {
            LEAST_LEEWAY.max(2.0 * incumbent.solution.violation)
        } else {
            INFEASIBLE_LEEWAY
        };
        let mut domain = vec![Interval::POSITIVE; self.lifting.columns()];
        let mut go_on = || true;
        let least =
            propagate(&self.lifting, &mut domain, self.cutoff, leeway, &mut Meter::new(&mut go_on));
        self.bound = self.bound.max(least.unwrap_or(f64::INFINITY).min(self.cutoff));
        if least.is_err() || incumbent.is_unbounded() {
            return;
        }
        let variables = &domain[..self.lifting.variables];
        let sets = self.chooser.as_ref().map(|chooser| &chooser.sets);
        let mut ranged = in_reversed_rows(&self.solver.program);
        self.lacks_ranges =
            ranged.iter().any(|&j| variables[j].high.ln() > incumbent.log_x[j] + RUNS_OFF);
        ranged.retain(|_| self.is_thorough);
        let setting = Setting {
            variables,
            log_x: &incumbent.log_x,
            best: incumbent.value,
            leeway,
            sets,
            ranged: &ranged,
        };
        let ratios = Ratios::new(
            &self.solver.presolve,
            self.lifting.clone(),
            &setting,
            self.settings.backend,
        );
        let mut relaxations: Vec<Box<dyn Relaxation>> = vec![Box::new(ratios)];
        // A GP with discrete variables is its own best relaxation.
        let is_enough = sets.is_some() && self.solver.is_geometric();
        if !is_enough && let Some(envelopes) = Envelopes::new(&self.lifting, &setting) {
            // The first turn is theirs if they are likely to be finite.
            let place = usize::from(!domain.iter().all(|range| range.is_finite()));
            self.ratios = 1 - place;
            relaxations.insert(place, Box::new(envelopes));
        }
        if let Some(chooser) = &mut self.chooser {
            relaxations = chooser.wrap(relaxations);
        }
        let memory = self.options.memory / relaxations.len().max(1);
        for relaxation in relaxations {
            let (heuristic, log_x) = (self.heuristic.clone(), incumbent.log_x.clone());
            self.trees.push(Tree::new(Worker { relaxation, heuristic, log_x }, memory));
        }
    }

    /// Lets one tree visit a batch of its nodes.
    fn take_turn(&mut self, next: usize, threads: usize) {
        let (program, presolve) = (&self.solver.program, &self.solver.presolve);
        let sets = self.chooser.as_ref().map(|chooser| &*chooser.sets);
        let context = Context {
            program,
            presolve,
            cutoff: self.cutoff,
            to_beat: self.incumbent.to_beat(),
            sets,
        };
        let mut credit = self.local_credit;
        let local_z = || {
            (credit >= 0.0).then(|| {
                credit -= self.local_work.max(1.0);
                self.local_solves += 1;
                LOCAL_Z[(self.local_solves - 1) % LOCAL_Z.len()]
            })
        };
        let tree = &mut self.trees[next];
        tree.visit_batch(context, threads, local_z, &mut || self.watch.go_on());

        let had_solution = self.incumbent.exists();
        let mut work = 0.0;
        for task in &tree.tasks {
            work += task.work + NODE_WORK;
            self.watch.standing.nodes += usize::from(!matches!(task.outcome, Outcome::Again));
            self.watch.standing.relaxations += task.solves;
            self.local_credit -= task.local_work;
            self.local_work = if task.local_work > 0.0 { task.local_work } else { self.local_work };
            if let Some(answer) = &task.found {
                self.incumbent.offer(self.solver, self.settings, answer, &mut self.watch);
            }
        }
        if let Some(chooser) = &mut self.chooser {
            let (best, mut go_on) = ((&*self.solver, &mut self.incumbent), || self.watch.go_on());
            chooser.follow_up(next, &mut tree.tasks, best, &mut Meter::new(&mut go_on));
        }
        tree.file_batch();
        self.local_credit += work * if had_solution { LOCAL_SHARE } else { 1.0 };
        let bound = tree.bound().min(self.cutoff);
        self.bound = self.bound.max(bound);
        let rival = (0..self.trees.len()).filter(|&k| k != next).map(|k| self.trees[k].bound());
        let rival = rival.fold(f64::NEG_INFINITY, f64::max);
        let is_favoured = self.is_thorough && next == self.ratios && self.is_wide_open();
        self.trees[next].turns += work
            * if is_favoured { THOROUGH_HANDICAP } else { handicap(bound, rival, self.cutoff) };
        self.work += work;

        // A better solution with smaller terms can ask for more than the trees have kept.
        let cutoff = self.incumbent.cutoff();
        if cutoff > self.cutoff || self.incumbent.exists() != had_solution {
            self.plant();
        }
        self.cutoff = cutoff;
        if !self.is_thorough && self.work > THOROUGH_WORK && self.wants_variables_narrowed() {
            self.is_thorough = true;
            self.plant();
        }
    }

    fn is_wide_open(&self) -> bool {
        self.incumbent.exists() && self.incumbent.gap_to(self.bound) >= WIDE_OPEN
    }

    /// An objective whose terms cancel has a wide gap for other reasons, which this would not mend.
    fn wants_variables_narrowed(&self) -> bool {
        let flat = &self.solver.program;
        let has = |sign: i8| flat.terms_of(0).any(|term| flat.signs[term] == sign);
        self.chooser.is_none()
            && self.is_wide_open()
            && !(has(1) && has(-1))
            && (self.lacks_ranges || self.trees.len() == 1)
    }

    fn update_standing(&mut self) {
        self.watch.standing.open = self.trees.iter().map(Tree::open).sum();
        super::update(self.solver, &self.incumbent, self.bound, &mut self.watch.standing);
        self.watch.record(false);
    }

    fn missing_bounds(&mut self, ending: ProofEnding) -> Vec<MissingBound> {
        if !(ending == ProofEnding::Blocked
            || ending == ProofEnding::TimeLimit && self.is_wide_open())
        {
            return Vec::new();
        }
        let point = self.trees.drain(..).find_map(|tree| tree.lowest_point(self.cutoff));
        let program = self.solver.program();
        let moves = point.iter().flatten().zip(&self.incumbent.log_x).map(|(far, near)| far - near);
        let mut moves: Vec<_> = (moves.take(program.variables).enumerate())
            // A bound as remote as this is as good as none.
            .filter(|&(_, way)| way.abs() > RUNS_OFF)
            .collect();
        moves.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        moves
            .into_iter()
            .map(|(variable, way)| MissingBound { variable, is_upper: way > 0.0 })
            .collect()
    }
}

/// The variables of the constraints that have a sum on a large side, in order.
pub(super) fn in_reversed_rows(flat: &Program) -> Vec<usize> {
    let is_sum = |row: usize, sign: i8| {
        flat.terms_of(row).filter(|&term| flat.signs[term] == sign).count() > 1
    };
    let rows =
        (1..flat.user_rows).filter(|&row| is_sum(row, -1) || flat.equality[row] && is_sum(row, 1));
    let columns = |row| &flat.exponents.columns[flat.exponents.spans(flat.terms_of(row))];
    let mut variables: Vec<_> = rows.flat_map(columns).map(|&j| j as usize).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// What a tree's work counts for, when its bound stands against another's.
fn handicap(own: f64, rival: f64, cutoff: f64) -> f64 {
    if own >= rival {
        return 1.0;
    }
    let lead = (cutoff - own) / (cutoff - rival);
    // With no cutoff there is no telling how far the rival leads.
    if lead.is_nan() { FAVOUR[0] } else { (FAVOUR[0] * lead.sqrt()).clamp(FAVOUR[0], FAVOUR[1]) }
}

/// The status that the end of a search gives its best solution.
pub(super) fn proved_status(incumbent: &Incumbent, bound: f64, ending: ProofEnding) -> Status {
    match (ending, incumbent.solution.status) {
        (ProofEnding::Settled, Status::LocallyOptimal) if incumbent.exists() => Status::Optimal,
        (ProofEnding::Settled, _) if bound == f64::INFINITY => Status::Infeasible,
        (ProofEnding::TimeLimit, Status::IterationLimit | Status::NumericalError) => {
            Status::TimeLimit
        }
        (ProofEnding::Stopped, Status::NumericalError) => Status::IterationLimit,
        (ProofEnding::Settled | ProofEnding::NoRelaxation, status) => status,
        (_, Status::Optimal) => Status::LocallyOptimal,
        (_, status) => status,
    }
}
