//! The clock, the caller's watcher, and the history of a search.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::proof::{ProofEnding, ProofSettings, ProofWatcher, Standing};

const BETWEEN_REPORTS: Duration = Duration::from_millis(50);
/// The history takes a new entry when the gap has fallen to this share of the last one's.
const APPRECIABLE: f64 = 0.98;

pub(super) struct Watch<'a> {
    began: Instant,
    limit: Duration,
    next_report: Duration,
    watcher: ProofWatcher<'a>,
    pub standing: Standing,
    pub history: Vec<Standing>,
    /// Why the search must stop, once it must.
    pub ending: Option<ProofEnding>,
}

impl<'a> Watch<'a> {
    pub fn new(limit: Option<Duration>, watcher: ProofWatcher<'a>) -> Self {
        let (elapsed, gap) = (Duration::ZERO, f64::INFINITY);
        Self {
            began: Instant::now(),
            limit: limit.unwrap_or(ProofSettings::TIME_LIMIT),
            next_report: elapsed,
            watcher,
            standing: Standing {
                elapsed,
                best: None,
                bound: None,
                gap,
                nodes: 0,
                open: 0,
                relaxations: 0,
            },
            history: Vec::new(),
            ending: None,
        }
    }

    /// Shows the watcher the standing if that is due, and says whether to go on.
    pub fn go_on(&mut self) -> bool {
        self.standing.elapsed = self.began.elapsed();
        if self.ending.is_none() && self.standing.elapsed >= self.limit {
            self.ending = Some(ProofEnding::TimeLimit);
        }
        if self.ending.is_none() && self.standing.elapsed >= self.next_report {
            self.next_report = self.standing.elapsed + BETWEEN_REPORTS;
            self.ending = (self.watcher)(&self.standing).is_break().then_some(ProofEnding::Stopped);
        }
        self.ending.is_none()
    }

    /// Whether the watcher is about to be shown the standing.
    pub fn is_due(&self) -> bool {
        self.began.elapsed() >= self.next_report
    }

    pub fn time_left(&self) -> Duration {
        self.limit.saturating_sub(self.began.elapsed())
    }

    /// The same, as a solve's watcher says it.
    pub fn flow(&mut self) -> ControlFlow<()> {
        if self.go_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Adds the standing to the history, if it is the last or has moved enough.
    pub fn record(&mut self, is_last: bool) {
        let now = self.standing;
        let has_moved = self.history.last().is_none_or(|then| {
            now.best != then.best
                || now.bound.is_some() != then.bound.is_some()
                || now.gap < APPRECIABLE * then.gap
        });
        if is_last || has_moved {
            self.standing.elapsed = self.began.elapsed();
            self.history.push(self.standing);
        }
    }
}
