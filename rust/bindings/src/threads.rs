//! Spreads jobs over several threads.

use std::sync::{Arc, Mutex, PoisonError, mpsc};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use signomial::{Solver, Watcher, halt};

use crate::limits::Limits;
use crate::memory::{count_that_fits, solver_bytes};
use crate::monitor::{Monitor, SIGNAL_PERIOD, Stop};

/// Each thread takes about this many turns, so that all finish together.
const TURNS: usize = 32;
/// The address space of a thread: its stack, and the arena that the allocator may give it.
const THREAD_BYTES: f64 = 70e6;
/// A program with fewer exponents than this has no loop that is worth sharing.
const LARGE: usize = 10_000;

/// Does `work` on every job. The calling thread uses `solver`, and each other a copy of it.
pub fn run<Job: Send>(
    py: Python,
    limits: &Limits,
    solver: &mut Solver,
    jobs: &mut [Job],
    work: impl Fn(&mut Solver, &mut Job, Watcher) + Sync,
) -> PyResult<()> {
    // A large solve may start threads of its own, which must not be the first: see `pool`.
    let is_large = solver.program().exponent_count() > LARGE;
    let pool = if jobs.len() > 1 || is_large { pool(py, limits.threads) } else { None };
    Monitor::run(py, Stop::of(limits), |monitor| {
        if let [job] = jobs {
            let watcher = limits.watcher.as_ref();
            return work(solver, job, &mut |progress| monitor.see(watcher, progress));
        }
        let wanted = pool.as_ref().map_or(0, |pool| pool.current_num_threads());
        let each = solver_bytes(solver.program().term_count(), solver.program().exponent_count());
        let helpers = count_that_fits(wanted.min(jobs.len().saturating_sub(1)), each);
        let turns = Mutex::new(jobs.chunks_mut(jobs.len().div_ceil(TURNS * (helpers + 1)).max(1)));
        let take_turns = |solver: &mut Solver, watcher: Watcher| {
            let next = || turns.lock().unwrap_or_else(PoisonError::into_inner).next();
            for job in std::iter::from_fn(next).flatten() {
                // After a halt, the jobs that are left end at their first factorisation.
                halt::is_due();
                work(solver, job, watcher);
            }
        };
        let Some(pool) = pool else {
            return take_turns(solver, &mut |_| monitor.look_for_signals());
        };
        pool.in_place_scope(|scope| {
            let (sender, endings) = mpsc::channel();
            for _ in 0..helpers {
                let (mut own, sender, take_turns, stop) =
                    (solver.clone(), sender.clone(), &take_turns, &monitor.stop);
                scope.spawn(move |_| {
                    let _ = sender.send(stop.help(|| take_turns(&mut own, &mut |_| stop.flow())));
                });
            }
            drop(sender);
            take_turns(solver, &mut |_| monitor.look_for_signals());
            loop {
                match endings.recv_timeout(SIGNAL_PERIOD) {
                    Ok(ending) => monitor.note(ending.map(|()| false)),
                    Err(mpsc::RecvTimeoutError::Timeout) => _ = monitor.look_for_signals(),
                    Err(mpsc::RecvTimeoutError::Disconnected) => break,
                }
            }
        });
    })
}

/// The threads that help the calling one; `None` if there are to be none.
fn pool(_: Python, threads: usize) -> Option<Arc<ThreadPool>> {
    /// With the process that made it: a forked child has the pool but not its threads.
    static POOL: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);
    if threads == 1 {
        return None;
    }
    let process = std::process::id();
    // The GIL is held here, as it is for a fork, so no child inherits the lock or a half-made pool.
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match kept.take() {
        Some(same) if (same.0, same.1) == (process, threads) => {
            return Some(Arc::clone(&kept.insert(same).2));
        }
        Some(inherited) if inherited.0 != process => std::mem::forget(inherited),
        _ => {}
    }
    let all = if threads == 0 { std::thread::available_parallelism().ok()?.get() } else { threads };
    let helpers = count_that_fits(all - 1, THREAD_BYTES);
    let pool =
        (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).build().ok())??;
    // A new thread sets up state that all share. It must be done with that before any fork.
    pool.broadcast(|_| ());
    Some(Arc::clone(&kept.insert((process, threads, Arc::new(pool))).2))
}
