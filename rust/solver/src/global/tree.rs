//! The search with one relaxation: its open nodes, and the bound that they leave.

use super::batch::{self, Context, Task, Worker};
use super::node::Node;
use super::queue::Queue;
use super::visit::Outcome;

/// A batch is this share of the open nodes, so that a small tree stays in the best order, and at
/// most this many. Neither depends on the threads.
const BATCH_SHARE: usize = 4;
const LARGEST_BATCH: usize = 64;
/// A visit is allowed this share of the tree's work so far, up to a few hundredths of a second.
const VISIT_SHARE: f64 = 0.5;
const LONGEST_VISIT: f64 = 2e7;
/// A thread is started only for this much work, which is many times the cost of starting it.
const WORTH_A_THREAD: f64 = 3e5;
/// After this many nodes that can be neither closed nor split, the tree's bound will not rise.
const MOST_STUCK: usize = 20;

pub(super) struct Tree {
    queue: Queue,
    workers: Vec<Worker>,
    pub tasks: Vec<Task>,
    /// The nodes that were stuck: how many, and the one with the lowest bound.
    stuck: usize,
    lowest_stuck: Option<Node>,
    /// The mean work of a visit in the last batch.
    visit_work: f64,
    work: f64,
    /// The work that it has had, over its share of all work.
    pub turns: f64,
}

impl Tree {
    pub fn new(worker: Worker, memory: usize) -> Self {
        Self {
            queue: Queue::new(worker.relaxation.root(), memory),
            workers: vec![worker],
            tasks: Vec::with_capacity(LARGEST_BATCH),
            stuck: 0,
            lowest_stuck: None,
            visit_work: 0.0,
            work: 0.0,
            turns: 0.0,
        }
    }

    /// The lowest objective of any point that beats the cutoffs so far.
    pub fn bound(&self) -> f64 {
        self.queue.bound().min(self.lowest_stuck.as_ref().map_or(f64::INFINITY, |node| node.bound))
    }

    pub fn open(&self) -> usize {
        self.queue.len()
    }

    /// Whether going on can be of any use.
    pub fn is_alive(&self, cutoff: f64) -> bool {
        let is_hopeless = self.stuck >= MOST_STUCK
            && self.lowest_stuck.as_ref().is_some_and(|node| node.bound < cutoff);
        self.queue.bound() < cutoff && !is_hopeless
    }

    /// Visits the next nodes and leaves them in `tasks`. `local_z` is asked once for each.
    pub fn visit_batch(
        &mut self,
        context: Context,
        threads: usize,
        mut local_z: impl FnMut() -> Option<f64>,
        go_on: &mut dyn FnMut() -> bool,
    ) {
        let size = (self.queue.len() / BATCH_SHARE).clamp(1, LARGEST_BATCH);
        let allowance = (VISIT_SHARE * self.work).min(LONGEST_VISIT);
        let nodes = std::iter::from_fn(|| self.queue.pop(context.cutoff)).take(size);
        self.tasks.extend(nodes.map(|node| Task::new(node, allowance, local_z())));

        let work = self.visit_work * self.tasks.len() as f64;
        let worthwhile =
            (1..=threads.min(self.tasks.len())).take_while(|&k| k as f64 * WORTH_A_THREAD <= work);
        let threads = worthwhile.count().max(1);
        while self.workers.len() < threads {
            self.workers.push(self.workers[0].duplicate());
        }
        batch::run(&mut self.workers[..threads], &mut self.tasks, context, go_on);
        let work: f64 = self.tasks.iter().map(|task| task.work).sum();
        (self.work, self.visit_work) = (self.work + work, work / size as f64);
    }

    /// Puts back what is left of the visited nodes, in their order.
    pub fn file_batch(&mut self) {
        for Task { mut node, outcome, .. } in self.tasks.drain(..) {
            match outcome {
                Outcome::Closed => self.queue.recycle(node),
                Outcome::Again => self.queue.push(node),
                Outcome::Split(split) => {
                    let mut other = self.queue.spare();
                    node.split(split, &mut other);
                    self.queue.push(node);
                    self.queue.push(other);
                }
                Outcome::Stuck => {
                    self.stuck += 1;
                    if self.lowest_stuck.as_ref().is_none_or(|lowest| node.bound < lowest.bound) {
                        self.lowest_stuck = Some(node);
                    }
                }
            }
        }
    }

    /// The `ln x` of the relaxation that holds the bound down. It ends the tree.
    pub fn lowest_point(mut self, cutoff: f64) -> Option<Vec<f64>> {
        let open = self.queue.pop(cutoff);
        let nodes = self.lowest_stuck.into_iter().chain(open);
        let mut node = nodes.min_by(|a, b| a.bound.total_cmp(&b.bound))?;
        let (relaxation, mut go_on) = (&mut self.workers[0].relaxation, || true);
        relaxation.solve(&mut node, cutoff, &mut super::meter::Meter::new(&mut go_on)).ok()?;
        Some(relaxation.log_x().to_vec())
    }
}
