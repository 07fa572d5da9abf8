//! Visits several nodes at once. Which thread visits which has no effect on the results.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::discrete::Sets;
use super::heuristic::{Heuristic, Value};
use super::meter::Meter;
use super::node::Node;
use super::relaxation::Relaxation;
use super::visit::{Outcome, visit};
use crate::answer::Answer;
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::status::Status;

/// How often the calling thread, when it has run out of nodes, asks whether to stop the others.
const WAITING: Duration = Duration::from_millis(10);
/// The barrier parameter of a solve from a point that the relaxation takes for a solution.
pub(super) const NEAR_Z: f64 = 1e-6;

/// One node's visit, and what came of it.
pub(super) struct Task {
    pub node: Node,
    /// The barrier parameter of a local solve from the node's point, if there is to be one.
    pub local_z: Option<f64>,
    /// The work after which the visit gives way.
    pub allowance: f64,
    pub outcome: Outcome,
    pub work: f64,
    pub local_work: f64,
    pub solves: usize,
    /// What the local solve found, if it may be better than the incumbent.
    pub found: Option<Box<Answer>>,
    /// The relaxation's point, if there are discrete variables and it gives them allowed values.
    pub point: Vec<f64>,
}

/// What one thread works with.
pub(super) struct Worker {
    pub relaxation: Box<dyn Relaxation>,
    pub heuristic: Heuristic,
    pub log_x: Vec<f64>,
}

/// What all the visits of a batch have in common.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub presolve: &'a Presolve,
    pub cutoff: f64,
    pub to_beat: f64,
    pub sets: Option<&'a Sets>,
}

impl Task {
    pub fn new(node: Node, allowance: f64, local_z: Option<f64>) -> Self {
        Self {
            node,
            local_z,
            allowance,
            outcome: Outcome::Again,
            work: 0.0,
            local_work: 0.0,
            solves: 0,
            found: None,
            point: Vec::new(),
        }
    }
}

impl Worker {
    pub fn duplicate(&self) -> Self {
        Self {
            relaxation: self.relaxation.boxed_clone(),
            heuristic: self.heuristic.clone(),
            log_x: self.log_x.clone(),
        }
    }

    /// Returns whether to go on.
    fn run(&mut self, task: &mut Task, context: Context, go_on: &mut dyn FnMut() -> bool) -> bool {
        let mut meter = Meter::new(go_on);
        task.outcome = visit(
            self.relaxation.as_mut(),
            &mut task.node,
            context.cutoff,
            task.allowance,
            &mut meter,
        );
        (task.work, task.solves) = (meter.work, meter.solves);
        if let Some(sets) = context.sets {
            task.note_point(self.relaxation.log_x(), sets, &mut self.log_x);
            return !meter.is_stopped();
        }
        let local_z = match task.outcome {
            Outcome::Closed => None,
            Outcome::Stuck => Some(NEAR_Z),
            Outcome::Again | Outcome::Split(_) => task.local_z,
        };
        if let Some(z) = local_z.filter(|_| !meter.is_stopped()) {
            let answer =
                self.heuristic.solve(context.presolve, self.relaxation.log_x(), z, &mut meter);
            context.presolve.restore_point(&answer.y, &mut self.log_x);
            let is_lower = Value::at(context.program, &self.log_x).objective < context.to_beat;
            let is_claim = answer.status.is_solved() || answer.status == Status::Unbounded;
            task.found = (is_claim && is_lower).then(|| Box::new(answer.clone()));
            task.local_work = meter.work - task.work;
        }
        !meter.is_stopped()
    }
}

/// Runs the tasks on as many threads as there are workers. Only the caller's asks `go_on`.
pub(super) fn run(
    workers: &mut [Worker],
    tasks: &mut [Task],
    context: Context,
    go_on: &mut dyn FnMut() -> bool,
) {
    let [own, others @ ..] = workers else { return };
    if others.is_empty() {
        tasks.iter_mut().all(|task| own.run(task, context, go_on));
        return;
    }
    let (tasks, is_stopped) = (Mutex::new(tasks.iter_mut()), AtomicBool::new(false));
    let work = |worker: &mut Worker, go_on: &mut dyn FnMut() -> bool| {
        let next = || tasks.lock().ok()?.next();
        while next().is_some_and(|task| worker.run(task, context, go_on)) {}
    };
    let mut ask = || {
        let is_told = !go_on();
        !(is_stopped.fetch_or(is_told, Ordering::Relaxed) || is_told)
    };
    std::thread::scope(|scope| {
        let (alive, ended) = channel::<()>();
        for worker in others {
            let (alive, work, is_stopped) = (alive.clone(), &work, &is_stopped);
            // If the system has no thread to spare, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                work(worker, &mut || !is_stopped.load(Ordering::Relaxed));
                drop(alive);
            });
        }
        drop(alive);
        work(own, &mut ask);
        while ended.recv_timeout(WAITING) == Err(RecvTimeoutError::Timeout) {
            ask();
        }
    });
}
