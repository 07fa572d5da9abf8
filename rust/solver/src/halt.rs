//! Ends a solve from inside its linear algebra, where no budget is at hand.
//!
//! A factorisation that is cut short or does not fit in memory notes why, and fails. So does every
//! later one in the same [`Scope`], whose solve then claims nothing. The state belongs to the thread.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use crate::memory::Shortage;
use crate::solution::Solution;
use crate::status::Status;

/// How often a thread that waits for another asks whether to stop.
pub(crate) const WAITING: Duration = Duration::from_millis(20);

/// Why a solve cannot go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// The time ran out.
    Time,
    /// The caller asked to stop.
    Request,
    /// Something does not fit in memory.
    Memory(Shortage<'static>),
}

impl Halt {
    pub(crate) fn status(self) -> Status {
        match self {
            Self::Time => Status::TimeLimit,
            Self::Request => Status::IterationLimit,
            Self::Memory(_) => Status::NumericalError,
        }
    }
}

/// Says whether the caller wants to stop.
pub type Request = Rc<dyn Fn() -> bool>;

#[derive(Clone, Copy)]
struct State {
    is_in_scope: bool,
    deadline: Option<Instant>,
    noted: Option<Halt>,
}

thread_local! {
    static STATE: Cell<State> =
        const { Cell::new(State { is_in_scope: false, deadline: None, noted: None }) };
    static REQUEST: RefCell<Option<Request>> = const { RefCell::new(None) };
}

/// While this lives, long work on this thread heeds a deadline. A halt passes to the scope around it.
pub(crate) struct Scope(State);

impl Scope {
    pub fn new(deadline: Option<Instant>) -> Self {
        let outer = STATE.get();
        let deadline = [deadline, outer.deadline].into_iter().flatten().min();
        STATE.set(State { is_in_scope: true, deadline, ..outer });
        Self(outer)
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        STATE.set(State { noted: noted().filter(|_| self.0.is_in_scope), ..self.0 });
    }
}

/// Does `work` in a scope of its own, and says whether it was halted. A watcher may call this again.
pub fn watching<T>(
    deadline: Option<Instant>,
    request: Request,
    work: impl FnOnce() -> T,
) -> (T, Option<Halt>) {
    struct Outer(State, Option<Request>);
    impl Drop for Outer {
        fn drop(&mut self) {
            STATE.set(self.0);
            REQUEST.set(self.1.take());
        }
    }
    let own = State { is_in_scope: true, deadline, noted: None };
    let _outer = Outer(STATE.replace(own), REQUEST.replace(Some(request)));
    (work(), noted())
}

/// Looks at the clock and asks the caller. Long work calls this every few hundredths of a second.
pub fn is_due() -> bool {
    if noted().is_none() {
        if STATE.get().deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            note(Halt::Time);
        } else if REQUEST.with_borrow(Clone::clone).is_some_and(|request| request()) {
            note(Halt::Request);
        }
    }
    noted().is_some()
}

pub(crate) fn noted() -> Option<Halt> {
    STATE.get().noted
}

pub(crate) fn note(halt: Halt) {
    let state = STATE.get();
    STATE.set(State { noted: state.noted.or(state.is_in_scope.then_some(halt)), ..state });
}

/// Takes back what a halted method has claimed, since it took a failed factorisation for a fact.
pub(crate) fn withdraw(solution: &mut Solution) {
    if let Some(halt) = noted() {
        solution.status = halt.status();
        solution.clear();
    }
}

/// For a halt in work that the answer did not need.
pub fn forget() {
    STATE.set(State { noted: None, ..STATE.get() });
}

/// Waits for work that cannot be cut short. After a halt it is left to end on its own thread.
pub(crate) fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    let (sender, result) = channel();
    let (give, given) = channel();
    let worker = std::thread::Builder::new().spawn(move || {
        given.recv().map(|work: Box<dyn FnOnce() -> T + Send>| sender.send(work()).is_ok())
    });
    if worker.is_err() {
        return Some(work());
    }
    give.send(Box::new(work)).ok()?;
    loop {
        match result.recv_timeout(WAITING) {
            Err(RecvTimeoutError::Timeout) if !is_due() => {}
            ended => return ended.ok(),
        }
    }
}
