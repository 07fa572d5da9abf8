//! Asks whether something large will fit before it is made, since a failed allocation aborts.

use std::fmt;
use std::fs::read_to_string;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::halt::{self, Halt};

/// Below this many bytes, asking would take a notable share of the time that the work takes.
const SMALL: f64 = 8e6;
/// Room for the vectors and the results that go with whatever is asked for.
const MARGIN: f64 = 1.1;

/// Bytes of all that is being made, which no probe of the allocator can see yet.
static PROMISED: AtomicUsize = AtomicUsize::new(0);
/// Bytes of all that has been granted. The system counts them only once they are written to.
static GRANTED: AtomicUsize = AtomicUsize::new(0);

/// What a refusal says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortage<'a> {
    /// What does not fit.
    pub what: &'a str,
    /// The least that it needs.
    pub bytes: f64,
    /// Whether it is beyond the solver, however much memory is free.
    pub is_beyond_limit: bool,
    /// What the user can do.
    pub advice: &'a str,
}

impl fmt::Display for Shortage<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { what, bytes, is_beyond_limit, advice } = self;
        let size = if *bytes < 1e9 {
            format!("{:.0} MB", bytes / 1e6)
        } else {
            format!("{:.1} GB", bytes / 1e9)
        };
        let verdict =
            if *is_beyond_limit { "is beyond the solver's limit" } else { "is more than is free" };
        write!(out, "{what} would need at least {size} of memory, which {verdict}; {advice}")
    }
}

/// One kind of large thing.
#[derive(Clone, Copy)]
pub(crate) struct Purpose {
    pub what: &'static str,
    pub advice: &'static str,
}

impl Purpose {
    /// Whether `bytes` fit. If not, the solve is halted.
    pub fn fits(self, bytes: f64) -> bool {
        let fits = has_room(bytes);
        if !fits {
            self.refuse(bytes, false);
        }
        fits
    }

    pub fn refuse(self, bytes: f64, is_beyond_limit: bool) {
        let Self { what, advice } = self;
        halt::note(Halt::Memory(Shortage { what, bytes, is_beyond_limit, advice }));
    }

    /// Makes something of about `bytes` if that fits, or else halts the solve.
    pub fn make<T>(self, bytes: f64, make: impl FnOnce() -> T) -> Option<(T, Grant)> {
        let made = make_if_room(bytes, make);
        if made.is_none() {
            self.refuse(bytes, false);
        }
        made
    }
}

/// Counts some bytes towards a total for as long as it lives.
pub(crate) struct Grant {
    pub bytes: f64,
    total: &'static AtomicUsize,
}

impl Grant {
    #[allow(clippy::cast_sign_loss)] // sizes are positive
    fn counted(bytes: f64) -> usize {
        // The cap keeps a total from wrapping round; nothing so large is ever granted.
        if bytes < SMALL { 0 } else { (bytes as usize).min(usize::MAX / 2) }
    }

    fn new(total: &'static AtomicUsize, bytes: f64) -> Self {
        if bytes >= SMALL {
            total.fetch_add(Self::counted(bytes), Relaxed);
        }
        Self { bytes, total }
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        if self.bytes >= SMALL {
            self.total.fetch_sub(Self::counted(self.bytes), Relaxed);
        }
    }
}

pub(crate) fn make_if_room<T>(bytes: f64, make: impl FnOnce() -> T) -> Option<(T, Grant)> {
    let (_promise, grant) = (Grant::new(&PROMISED, bytes), Grant::new(&GRANTED, bytes));
    (bytes < SMALL || is_free(bytes, 0.0)).then(|| (make(), grant))
}

/// Whether this many more bytes can be allocated and written to.
pub fn has_room(bytes: f64) -> bool {
    bytes < SMALL || is_free(bytes, bytes)
}

/// `uncounted` is the part of `bytes` that the totals leave out.
fn is_free(bytes: f64, uncounted: f64) -> bool {
    let with = |total: &AtomicUsize| MARGIN * (total.load(Relaxed) as f64 + uncounted);
    let (all, free) = physical_memory().unwrap_or((f64::INFINITY, f64::INFINITY));
    with(&GRANTED) <= all && MARGIN * bytes <= free && can_allocate(with(&PROMISED))
}

/// Sees a cap on the address space, and the limit of a system that does not overcommit.
#[allow(clippy::cast_sign_loss)] // sizes are positive
fn can_allocate(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_allocated = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    is_allocated
}

/// All the memory and the free memory, on Linux, which grants more than it has and then kills.
fn physical_memory() -> Option<(f64, f64)> {
    let machine = read_to_string("/proc/meminfo").ok()?;
    let bytes = |name| Some(1024.0 * number_after(&machine, name)?);
    let all = bytes("MemTotal:")? + bytes("SwapTotal:")?;
    let free = bytes("MemAvailable:")? + bytes("SwapFree:")?;
    let (limit, used) = container("memory.max", "memory.stat", "anon ")
        .or_else(|| container("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss "))
        .unwrap_or((f64::INFINITY, 0.0));
    Some((all.min(limit), free.min(limit - used)))
}

/// A control group's limit, and what it uses apart from cached files.
fn container(limit: &str, statistics: &str, used: &str) -> Option<(f64, f64)> {
    let read = |name| read_to_string(format!("/sys/fs/cgroup/{name}")).ok();
    let limit = read(limit)?.trim().parse().ok()?;
    Some((limit, read(statistics).and_then(|text| number_after(&text, used)).unwrap_or(0.0)))
}

fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
