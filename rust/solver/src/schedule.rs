//! An order in which to visit many short spans of an array, with those of one length together.
//!
//! A sparse row has a handful of entries, so a plain loop over it spends its time on setting out
//! and on guessing wrongly where it ends. Here the work on a span is compiled once for each short
//! length, with no loop left in it, and is chosen once for a whole run of spans.

use std::ops::Range;

/// The longest span that has code of its own.
pub(crate) const SHORT: usize = 12;
/// Spans are reordered only within this many, whose data then stay in the cache together.
pub(crate) const WINDOW: usize = 2048;

#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    /// The number and the start of each span.
    spans: Vec<(u32, u32)>,
    /// Runs of spans of one length.
    runs: Vec<(u32, Range<u32>)>,
}

impl Schedule {
    /// For the spans between consecutive `starts`, in any order.
    pub fn of(starts: &[u32]) -> Self {
        Self::of_some(starts, |_| true)
    }

    pub fn of_some(starts: &[u32], is_wanted: impl Fn(usize) -> bool) -> Self {
        let count = starts.len() - 1;
        let length = |i: usize| (starts[i + 1] - starts[i]) as usize;
        let mut schedule = Self::with_capacity(count);
        for first in (0..count).step_by(WINDOW) {
            // A counting sort, in which the long spans keep their order.
            let window = (first..count.min(first + WINDOW)).filter(|&i| is_wanted(i));
            let mut places = [0; 2 * SHORT + 2];
            window.clone().for_each(|i| places[length(i).min(2 * SHORT) + 1] += 1);
            places[0] = schedule.spans.len();
            (1..places.len()).for_each(|bin| places[bin] += places[bin - 1]);
            let sorted = places[0]..places[places.len() - 1];
            schedule.spans.resize(sorted.end, (0, 0));
            for i in window {
                let place = &mut places[length(i).min(2 * SHORT)];
                schedule.spans[*place] = (i as u32, starts[i]);
                *place += 1;
            }
            for place in sorted {
                schedule.extend_runs(length(schedule.spans[place].0 as usize), place);
            }
        }
        schedule
    }

    pub fn with_capacity(spans: usize) -> Self {
        Self { spans: Vec::with_capacity(spans), runs: Vec::with_capacity(spans.min(SHORT)) }
    }

    /// Adds a span, to be visited after all that are there.
    pub fn push(&mut self, number: usize, span: Range<usize>) {
        self.extend_runs(span.len(), self.spans.len());
        self.spans.push((number as u32, span.start as u32));
    }

    #[inline]
    fn extend_runs(&mut self, length: usize, place: usize) {
        let (length, place) = (length as u32, place as u32);
        match self.runs.last_mut() {
            Some((last, run)) if *last == length => run.end += 1,
            _ => self.runs.push((length, place..place + 1)),
        }
    }

    /// The numbers of the spans, in order.
    pub fn numbers(&self) -> impl Iterator<Item = usize> + '_ {
        self.spans.iter().map(|&(number, _)| number as usize)
    }

    /// Calls `work` with each span and its number. It should be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn for_each(&self, mut work: impl FnMut(usize, Range<usize>)) {
        self.try_for_each(
            #[inline(always)]
            |number, span| {
                work(number, span);
                Some(())
            },
        );
    }

    /// The same, until `work` returns `None`.
    #[inline(always)]
    pub fn try_for_each(
        &self,
        mut work: impl FnMut(usize, Range<usize>) -> Option<()>,
    ) -> Option<()> {
        for (length, run) in &self.runs {
            let spans = &self.spans[run.start as usize..run.end as usize];
            unrolled(
                *length as usize,
                #[inline(always)]
                |length| {
                    for &(number, start) in spans {
                        work(number as usize, start as usize..start as usize + length)?;
                    }
                    Some(())
                },
            )?;
        }
        Some(())
    }

    #[inline(always)]
    pub fn for_each_backwards(&self, mut work: impl FnMut(usize, Range<usize>)) {
        for (length, run) in self.runs.iter().rev() {
            let spans = &self.spans[run.start as usize..run.end as usize];
            unrolled(
                *length as usize,
                #[inline(always)]
                |length| {
                    for &(number, start) in spans.iter().rev() {
                        work(number as usize, start as usize..start as usize + length);
                    }
                },
            );
        }
    }
}

/// `work(length)`, with a copy of `work` for each short length, in which that is a constant.
#[inline(always)]
pub(crate) fn unrolled<T>(length: usize, mut work: impl FnMut(usize) -> T) -> T {
    match length {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        5 => work(5),
        6 => work(6),
        7 => work(7),
        8 => work(8),
        9 => work(9),
        10 => work(10),
        11 => work(11),
        SHORT => work(SHORT),
        _ => work(length),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wanted_span_is_visited_once_and_backwards_in_reverse() {
        let mut starts = vec![0];
        for i in 0..2 * WINDOW + 7 {
            starts.push(starts[i] + (i * i % 31) as u32);
        }
        let schedule = Schedule::of_some(&starts, |i| i % 5 != 0);
        let (mut seen, mut backwards) = (Vec::new(), Vec::new());
        schedule.for_each(|i, span| seen.push((i, span)));
        schedule.for_each_backwards(|i, span| backwards.insert(0, (i, span)));
        assert_eq!(seen, backwards);

        seen.sort_by_key(|(i, _)| *i);
        let wanted = (0..starts.len() - 1).filter(|i| i % 5 != 0);
        assert!(
            seen.into_iter().eq(wanted.map(|i| (i, starts[i] as usize..starts[i + 1] as usize)))
        );
    }
}
