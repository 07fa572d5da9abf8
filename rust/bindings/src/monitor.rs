//! Lets Ctrl-C, a watcher and the clock stop work that runs without the GIL.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use numpy::PyArray1;
use pyo3::prelude::*;
use signomial::Progress;
use signomial::halt::{self, Halt};

use crate::limits::Limits;
use crate::memory::refusal;

/// Often enough to feel immediate, seldom enough that taking the GIL costs nothing.
pub const SIGNAL_PERIOD: Duration = Duration::from_millis(40);

/// Whether the threads of one call are to stop.
#[derive(Clone, Default)]
pub struct Stop {
    of_call: Arc<AtomicBool>,
    of_limits: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
}

impl Stop {
    pub fn of(limits: &Limits) -> Self {
        let of_limits = Some(Arc::clone(&limits.is_stopped));
        Self { of_call: Arc::default(), of_limits, deadline: limits.deadline }
    }

    pub fn is_set(&self) -> bool {
        self.of_call.load(Relaxed) || self.of_limits.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    pub fn flow(&self) -> ControlFlow<()> {
        if self.is_set() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Does `work` on a thread that helps the calling one. Lack of memory stops the others too.
    pub fn help(&self, work: impl FnOnce()) -> PyResult<()> {
        let own = self.clone();
        self.unless_refused(halt::watching(self.deadline, Rc::new(move || own.is_set()), work))
    }

    fn unless_refused<T>(&self, (result, halt): (T, Option<Halt>)) -> PyResult<T> {
        let Some(Halt::Memory(shortage)) = halt else { return Ok(result) };
        self.of_call.store(true, Relaxed);
        Err(refusal(shortage))
    }
}

/// Looks after the calling thread, the only one that can see signals or call the watcher.
pub struct Monitor {
    pub stop: Stop,
    last_look: Cell<Instant>,
    error: RefCell<Option<PyErr>>,
}

impl Monitor {
    /// Does `work` without the GIL. An exception from a signal or a watcher is raised afterwards.
    pub fn run<T: Send>(
        py: Python,
        stop: Stop,
        work: impl FnOnce(&Self) -> T + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let last_look = Cell::new(Instant::now());
            let monitor = Rc::new(Self { stop, last_look, error: RefCell::new(None) });
            let own = Rc::clone(&monitor);
            let request = Rc::new(move || own.look_for_signals().is_break());
            let ended = halt::watching(monitor.stop.deadline, request, || work(&monitor));
            monitor.error.take().map_or_else(|| monitor.stop.unless_refused(ended), Err)
        })
    }

    pub fn see(&self, watcher: Option<&Py<PyAny>>, progress: &Progress) -> ControlFlow<()> {
        if let Some((watcher, seen)) = watcher.and_then(|w| Some((w, progress.snapshot()?))) {
            self.note(Python::attach(|py| {
                let values = PyArray1::from_vec(py, seen.values);
                let arguments = (progress.z(), seen.objective, seen.violation, values);
                watcher.bind(py).call1(arguments)?.is_truthy()
            }));
        }
        self.look_for_signals()
    }

    pub fn look_for_signals(&self) -> ControlFlow<()> {
        if self.last_look.get().elapsed() >= SIGNAL_PERIOD {
            self.note(Python::attach(|py| py.check_signals().map(|()| false)));
            self.last_look.set(Instant::now());
        }
        self.stop.flow()
    }

    pub fn note(&self, wants_to_stop: PyResult<bool>) {
        self.stop.of_call.fetch_or(*wants_to_stop.as_ref().unwrap_or(&true), Relaxed);
        self.error.replace_with(|first| first.take().or(wants_to_stop.err()));
    }
}
