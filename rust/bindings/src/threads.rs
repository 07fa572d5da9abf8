//! Runs work without the GIL, over several threads, while Ctrl-C and a watcher can still stop it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use numpy::PyArray1;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use signomial::{Progress, Solver, Watcher};

use crate::limits::Limits;

/// Often enough to feel immediate, seldom enough that taking the GIL costs nothing.
const SIGNAL_PERIOD: Duration = Duration::from_millis(40);
/// Each thread takes about this many turns, so that all finish together.
const TURNS: usize = 32;

/// Looks after the calling thread, the only one that can see signals or call the watcher.
struct Monitor<'a> {
    watcher: Option<&'a Py<PyAny>>,
    last_look: Instant,
    error: Option<PyErr>,
    stop: &'a AtomicBool,
}

impl Monitor<'_> {
    fn see(&mut self, progress: &Progress) -> ControlFlow<()> {
        if let Some((watcher, seen)) = self.watcher.and_then(|w| Some((w, progress.snapshot()?))) {
            let wants_to_stop = Python::attach(|py| {
                let arguments = (
                    progress.z(),
                    seen.objective,
                    seen.violation,
                    PyArray1::from_vec(py, seen.values),
                );
                watcher.bind(py).call1(arguments)?.is_truthy()
            });
            self.note(wants_to_stop);
        }
        self.look_for_signals();
        flow(self.stop)
    }

    fn look_for_signals(&mut self) {
        if self.last_look.elapsed() >= SIGNAL_PERIOD {
            self.note(Python::attach(|py| py.check_signals().map(|()| false)));
            self.last_look = Instant::now();
        }
    }

    fn note(&mut self, wants_to_stop: PyResult<bool>) {
        self.stop.fetch_or(*wants_to_stop.as_ref().unwrap_or(&true), Ordering::Relaxed);
        self.error = self.error.take().or(wants_to_stop.err());
    }
}

fn flow(stop: &AtomicBool) -> ControlFlow<()> {
    if stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Does `work` on every job. The calling thread uses `solver`, and each other a copy of it.
pub fn run<Job: Send>(
    py: Python,
    limits: &Limits,
    solver: &mut Solver,
    jobs: &mut [Job],
    work: impl Fn(&mut Solver, &mut Job, Watcher) + Sync,
) -> PyResult<()> {
    py.detach(|| {
        let stop = AtomicBool::new(false);
        let watcher = limits.watcher.as_ref().filter(|_| jobs.len() == 1);
        let mut monitor = Monitor { watcher, last_look: Instant::now(), error: None, stop: &stop };
        let pool = if jobs.len() > 1 { pool(limits.threads) } else { None };
        let helpers =
            pool.as_ref().map_or(0, |pool| pool.current_num_threads().min(jobs.len() - 1));
        let turns = Mutex::new(jobs.chunks_mut(jobs.len().div_ceil(TURNS * (helpers + 1)).max(1)));
        let take_turns = |solver: &mut Solver, watcher: Watcher| {
            let next = || turns.lock().unwrap_or_else(PoisonError::into_inner).next();
            for job in std::iter::from_fn(next).flatten() {
                work(solver, job, watcher);
            }
        };
        match pool {
            None => take_turns(solver, &mut |progress| monitor.see(progress)),
            Some(pool) => pool.in_place_scope(|scope| {
                let (busy, all_done) = mpsc::channel::<()>();
                for _ in 0..helpers {
                    let (mut own, busy, take_turns, stop) =
                        (solver.clone(), busy.clone(), &take_turns, &stop);
                    scope.spawn(move |_| {
                        take_turns(&mut own, &mut |_| flow(stop));
                        drop(busy);
                    });
                }
                drop(busy);
                take_turns(solver, &mut |progress| monitor.see(progress));
                while all_done.recv_timeout(SIGNAL_PERIOD) == Err(mpsc::RecvTimeoutError::Timeout) {
                    monitor.look_for_signals();
                }
            }),
        }
        monitor.error.map_or(Ok(()), Err)
    })
}

/// The threads that help the calling one; `None` if there are to be none.
fn pool(threads: usize) -> Option<Arc<ThreadPool>> {
    /// With the process that made it: a forked child has the pool but not its threads.
    static POOL: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);
    if threads == 1 {
        return None;
    }
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match kept.take() {
        Some(inherited) if inherited.0 != std::process::id() => std::mem::forget(inherited),
        Some(same) if same.1 == threads => return Some(Arc::clone(&kept.insert(same).2)),
        _ => {}
    }
    let all = if threads == 0 { std::thread::available_parallelism().ok()?.get() } else { threads };
    let pool = (all > 1).then(|| ThreadPoolBuilder::new().num_threads(all - 1).build().ok())??;
    Some(Arc::clone(&kept.insert((std::process::id(), threads, Arc::new(pool))).2))
}
