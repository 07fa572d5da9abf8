//! Counts work in a way that does not depend on the machine, and looks out for the order to stop.
//!
//! Every choice of the search rests on these counts and never on the clock, so it repeats exactly.
//! A unit of work is roughly a nanosecond.

/// Stopping is asked about after this much work: often for a person, and rarely for a computer.
const BETWEEN_QUESTIONS: f64 = 2e5;

pub(super) struct Meter<'a> {
    pub work: f64,
    /// Relaxations solved, for a bound or to narrow a range.
    pub solves: usize,
    asked_at: f64,
    is_stopped: bool,
    go_on: &'a mut dyn FnMut() -> bool,
}

impl<'a> Meter<'a> {
    pub fn new(go_on: &'a mut dyn FnMut() -> bool) -> Self {
        Self { work: 0.0, solves: 0, asked_at: 0.0, is_stopped: false, go_on }
    }

    /// Counts some work, and says whether to go on.
    #[inline]
    pub fn spend(&mut self, work: f64) -> bool {
        self.work += work;
        if self.work > self.asked_at + BETWEEN_QUESTIONS && !self.is_stopped {
            self.asked_at = self.work;
            self.is_stopped = !(self.go_on)();
        }
        !self.is_stopped
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }
}
