//! An order in which to visit many short spans of an array, with those of one length together.
//!
//! A sparse row has a handful of entries, so a plain loop over it spends its time on setting out
//! and on guessing wrongly where it ends. Here the work on a span is compiled once for each short
//! length, with no loop left in it, and is chosen once for a whole run of spans.

use std::ops::Range;

use crate::halves;

/// The longest span that has code of its own.
pub(crate) const SHORT: usize = 12;
/// Spans are reordered only within this many, whose data then stay in the cache together.
pub(crate) const WINDOW: usize = 2048;
/// Setting out on a span costs as much as this many of its entries.
const SPAN_WORK: usize = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    /// The number and the start of each span.
    spans: Vec<(u32, u32)>,
    /// Runs of spans of one length.
    runs: Vec<Run>,
    /// Where the second half begins, if the spans are long enough to have halves.
    cut: Option<Cut>,
}

type Run = (u32, Range<u32>);

#[derive(Clone, Copy, Debug)]
struct Cut {
    run: usize,
    number: usize,
    start: usize,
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
        if starts[count] as usize >= halves::LONG {
            schedule.halve(starts);
        }
        schedule
    }

    /// Cuts between the two windows that have about half of the work before them.
    #[cold]
    fn halve(&mut self, starts: &[u32]) {
        let work = |(length, run): &Run| (*length as usize + SPAN_WORK) * run.len();
        let all: usize = self.runs.iter().map(work).sum();
        let mut before = 0;
        let middle = self.numbers().find(|&i| {
            before += (starts[i + 1] - starts[i]) as usize + SPAN_WORK;
            2 * before >= all
        });
        let Some(middle) = middle.filter(|_| all >= halves::LONG) else { return };
        let number = middle / WINDOW * WINDOW;
        let place = self.spans.partition_point(|&(own, _)| (own as usize) < number) as u32;
        let run = self.runs.partition_point(|(_, run)| run.end <= place);
        let (length, straddling) = self.runs[run].clone();
        let parts = [(length, straddling.start..place), (length, place..straddling.end)];
        self.runs.splice(run..=run, parts);
        self.cut = Some(Cut { run: run + 1, number, start: starts[number] as usize });
    }

    pub fn with_capacity(spans: usize) -> Self {
        let runs = Vec::with_capacity(spans.min(SHORT));
        Self { spans: Vec::with_capacity(spans), runs, cut: None }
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
    pub fn for_each(&self, work: impl FnMut(usize, Range<usize>)) {
        self.visit(&self.runs, work);
    }

    /// Sets each span's entry of `results` to what `work` returns for it.
    #[inline(always)]
    pub fn map(&self, results: &mut [f64], work: impl Fn(usize, Range<usize>) -> f64 + Sync) {
        self.share(
            results,
            |cut| cut.number,
            |runs, first, results| {
                self.visit(
                    runs,
                    #[inline(always)]
                    |number, span| results[number - first] = work(number, span),
                );
            },
        );
    }

    /// Calls `work` with each span's number, the span, and that part of `values`.
    #[inline(always)]
    pub fn update(
        &self,
        values: &mut [f64],
        work: impl Fn(usize, Range<usize>, &mut [f64]) + Sync,
    ) {
        self.share(
            values,
            |cut| cut.start,
            |runs, first, values| {
                self.visit(
                    runs,
                    #[inline(always)]
                    |number, span| {
                        let own = &mut values[span.start - first..][..span.len()];
                        work(number, span, own);
                    },
                );
            },
        );
    }

    /// Lets `work` add to any of `sum` for each span. The second half adds to `spare`, which is
    /// left zero.
    #[inline(always)]
    pub fn add_up(
        &self,
        sum: &mut [f64],
        spare: &mut Vec<f64>,
        work: impl Fn(usize, Range<usize>, &mut [f64]) + Sync,
    ) {
        let add = |(runs, sum): (&[Run], &mut [f64])| {
            self.visit(
                runs,
                #[inline(always)]
                |number, span| work(number, span, sum),
            );
        };
        let Some(cut) = self.cut else { return add((&self.runs, sum)) };
        let (first, second) = self.runs.split_at(cut.run);
        spare.resize(sum.len().max(spare.len()), 0.0);
        let spare = &mut spare[..sum.len()];
        halves::both([(first, &mut *sum), (second, &mut *spare)], add);
        sum.iter_mut().zip(spare).for_each(|(sum, added)| *sum += std::mem::take(added));
    }

    /// Gives `work` some runs, and their part of `values` with the place where that begins.
    #[inline(always)]
    fn share(
        &self,
        values: &mut [f64],
        middle: impl Fn(Cut) -> usize,
        work: impl Fn(&[Run], usize, &mut [f64]) + Sync,
    ) {
        let Some(cut) = self.cut else { return work(&self.runs, 0, values) };
        let (runs, values) = (self.runs.split_at(cut.run), values.split_at_mut(middle(cut)));
        let halves = [(runs.0, 0, values.0), (runs.1, middle(cut), values.1)];
        halves::both(halves, |(runs, first, values)| work(runs, first, values));
    }

    #[inline(always)]
    fn visit(&self, runs: &[Run], mut work: impl FnMut(usize, Range<usize>)) {
        self.try_visit(
            runs,
            #[inline(always)]
            |number, span| {
                work(number, span);
                Some(())
            },
        );
    }

    /// Like `for_each`, until `work` returns `None`.
    #[inline(always)]
    pub fn try_for_each(&self, work: impl FnMut(usize, Range<usize>) -> Option<()>) -> Option<()> {
        self.try_visit(&self.runs, work)
    }

    #[inline(always)]
    fn try_visit(
        &self,
        runs: &[Run],
        mut work: impl FnMut(usize, Range<usize>) -> Option<()>,
    ) -> Option<()> {
        for (length, run) in runs {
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

    #[test]
    fn the_halves_together_do_the_work_of_a_plain_loop() {
        let mut starts = vec![0];
        (0..3 * WINDOW).for_each(|i| starts.push(starts[i] + (i * i % 7) as u32));
        let (schedule, _allowance) = (Schedule::of(&starts), crate::parallel::Allowance::new(2));
        assert!(schedule.cut.is_some_and(|cut| cut.number > 0));

        let end = starts[3 * WINDOW] as usize;
        let (mut lengths, mut owners, mut total) = (vec![0.5; 3 * WINDOW], vec![0.5; end], [0.0]);
        schedule.map(&mut lengths, |_, span| span.len() as f64);
        schedule.update(&mut owners, |i, _, own| own.fill(i as f64));
        let mut spare = Vec::new();
        for _ in 0..2 {
            schedule.add_up(&mut total, &mut spare, |_, span, sum| sum[0] += span.len() as f64);
        }
        assert_eq!(total, [2.0 * end as f64]);
        for (i, ends) in starts.windows(2).enumerate() {
            assert_eq!(lengths[i], f64::from(ends[1] - ends[0]));
            assert!(owners[ends[0] as usize..ends[1] as usize].iter().all(|&own| own == i as f64));
        }
    }
}
