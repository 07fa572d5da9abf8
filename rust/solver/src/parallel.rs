//! Shares the long loops of one solve among threads.
//!
//! The threads last as long as the solve, so a forked child misses none. Threads made for each loop
//! end before the system has moved them to another core. No caller lets a result depend on which
//! thread does a job, or on how many there are.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, TryRecvError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::{halt, memory};

/// The loops are bound by memory, or have few jobs, so that more threads gain nothing.
const MOST_THREADS: usize = 8;
/// The address space of a thread: its stack, its arena, and faer's buffers.
const THREAD_BYTES: f64 = 100e6;
/// A thread waits this long before it sleeps. Waking is slow, and may put two on one core.
const LINGERING: Duration = Duration::from_millis(2);

#[derive(Clone, Copy)]
enum Threads {
    /// As in the settings. Counting cores and free memory would take a small solve too long.
    Asked(usize),
    Granted(usize),
}

thread_local! {
    static THREADS: Cell<Threads> = const { Cell::new(Threads::Granted(1)) };
    static IS_LINGERING: Cell<bool> = const { Cell::new(false) };
    static HELPERS: RefCell<Option<Rc<ThreadPool>>> = const { RefCell::new(None) };
}

/// While this lives, the work of this thread may use so many; 0 is one for each core.
pub(crate) struct Allowance(Threads);

impl Allowance {
    pub fn new(threads: usize) -> Self {
        Self(THREADS.replace(Threads::Asked(threads)))
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        if matches!(THREADS.replace(self.0), Threads::Granted(2..)) {
            HELPERS.take();
        }
    }
}

/// How many threads a loop may use.
pub(crate) fn threads() -> usize {
    let wanted = match THREADS.get() {
        Threads::Granted(threads) => return threads,
        Threads::Asked(0) => thread::available_parallelism().map_or(1, usize::from),
        Threads::Asked(threads) => threads,
    };
    let fits = |threads: &usize| memory::has_room(THREAD_BYTES * (threads - 1) as f64);
    let granted = (2..=wanted.min(MOST_THREADS)).rev().find(fits).unwrap_or(1);
    THREADS.set(Threads::Granted(granted));
    granted
}

/// How many threads so many long jobs may use.
pub(crate) fn threads_for_jobs(jobs: usize) -> usize {
    if jobs > 1 { jobs.min(threads()) } else { 1 }
}

/// The results of a few long jobs, in their order.
pub(crate) fn map<Job: Send, T: Send>(
    jobs: impl IntoIterator<Item = Job>,
    work: impl Fn(Job) -> T + Sync,
) -> Vec<T> {
    let jobs: Vec<_> = jobs.into_iter().collect();
    let mut results: Vec<_> = jobs.iter().map(|_| None).collect();
    let (threads, jobs) = (threads_for_jobs(jobs.len()), jobs.into_iter().zip(&mut results));
    for_each(threads, jobs, |(job, result)| *result = Some(work(job)));
    results.into_iter().flatten().collect()
}

/// Does `work` on every job, on at most `threads`. A halt of this thread is one of them all.
pub(crate) fn for_each<Job>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) + Sync,
) {
    if threads <= 1 {
        return jobs.for_each(work);
    }
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    share(threads, &|| std::iter::from_fn(&next).for_each(&work));
}

/// The other threads of this one's allowance; `None` if it has none, or the system starts none.
fn helpers() -> Option<Rc<ThreadPool>> {
    let count = Some(threads() - 1).filter(|&count| count > 0)?;
    HELPERS.with_borrow_mut(|kept| {
        if kept.is_none() {
            *kept = ThreadPoolBuilder::new().num_threads(count).build().ok().map(Rc::new);
        }
        kept.clone()
    })
}

/// Runs `take_turns` here, and on the helpers.
fn share(threads: usize, take_turns: &(dyn Fn() + Sync)) {
    let Some(helpers) = helpers() else { return take_turns() };
    let is_halted = Arc::new(AtomicBool::new(false));
    let (alive, ended) = channel::<()>();
    helpers.in_place_scope(|scope| {
        for _ in 1..threads {
            let (is_halted, alive) = (Arc::clone(&is_halted), alive.clone());
            scope.spawn(move |_| {
                halt::watching(None, Rc::new(move || is_halted.load(Relaxed)), take_turns);
                drop(alive);
            });
        }
        drop(alive);
        take_turns();
        is_halted.store(halt::noted().is_some(), Relaxed);
        let done = Instant::now();
        while done.elapsed() < LINGERING && ended.try_recv() == Err(TryRecvError::Empty) {
            thread::yield_now();
        }
        while ended.recv_timeout(halt::WAITING) == Err(RecvTimeoutError::Timeout) {
            is_halted.store(halt::is_due(), Relaxed);
        }
    });
    helpers.spawn_broadcast(|_| linger());
}

/// Keeps a helper awake while jobs keep coming.
fn linger() {
    if IS_LINGERING.replace(true) {
        return;
    }
    let mut busy = Instant::now();
    while busy.elapsed() < LINGERING {
        if rayon::yield_now() == Some(Yield::Executed) {
            busy = Instant::now();
        } else {
            thread::yield_now();
        }
    }
    IS_LINGERING.set(false);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_is_done_once() {
        let (_allowance, mut counts) = (Allowance::new(3), [0; 100]);
        for_each(3, counts.iter_mut(), |count| *count += 1);
        assert_eq!(counts, [1; 100]);
    }

    #[test]
    fn a_halt_reaches_jobs_that_would_never_end() {
        let _allowance = Allowance::new(3);
        let endless = |_| {
            while !halt::is_due() {
                thread::yield_now();
            }
        };
        let ((), halt) = halt::watching(None, Rc::new(|| true), || for_each(3, 0..9, endless));
        assert_eq!(halt, Some(halt::Halt::Request));
    }
}
