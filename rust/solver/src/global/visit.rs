//! What is done at one node: propagate, solve, narrow while that pays, and choose a split.

use super::interval::Empty;
use super::meter::Meter;
use super::node::{Node, Split, Sweep};
use super::relaxation::Relaxation;

/// However little work a visit is allowed, its first solve is worth this many more to narrow by.
const LEAST_SOLVES: f64 = 6.0;
/// A pass over all the ranges is repeated if they lost this share on average.
const WORTH_A_SWEEP: f64 = 0.03;
/// A relaxation that wants such passes below the root gets one in this many levels.
const SWEPT_LEVELS: u32 = 3;
/// At other nodes this many ranges are narrowed, and again if that closes this share of the gap.
const NARROWED: usize = 3;
const WORTH_NARROWING: f64 = 0.3;
/// Where it does not, this many levels below go without.
const IDLE_LEVELS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome {
    /// Nothing in the node beats the cutoff.
    Closed,
    /// There is more to do on the node as it is.
    Again,
    Split(Split),
    /// The relaxation's point gives no range that can be split.
    Stuck,
}

/// A visit gives way after about `allowance` work, so that the trees take turns and the search can
/// report. With none, it only solves the relaxation.
pub(super) fn visit(
    relaxation: &mut dyn Relaxation,
    node: &mut Node,
    cutoff: f64,
    allowance: f64,
    meter: &mut Meter,
) -> Outcome {
    Visit { relaxation, node, cutoff, ends_at: allowance }.run(meter).unwrap_or(Outcome::Closed)
}

struct Visit<'a> {
    relaxation: &'a mut dyn Relaxation,
    node: &'a mut Node,
    cutoff: f64,
    /// The meter's reading at which to give way.
    ends_at: f64,
}

impl Visit<'_> {
    fn run(&mut self, meter: &mut Meter) -> Result<Outcome, Empty> {
        self.bound(meter)?;
        if self.ends_at == 0.0 {
            return Ok(Outcome::Again);
        }
        self.ends_at = self.ends_at.max(LEAST_SOLVES * meter.work);
        if self.relaxation.wants_a_sweep() && self.node.depth >= self.node.swept_at + SWEPT_LEVELS {
            let node = &mut *self.node;
            (node.sweep, node.swept_at, node.narrows_from) =
                (Some(Sweep::default()), node.depth, 0);
        }
        let mut narrows = self.node.sweep.is_none() && self.node.depth >= self.node.narrows_from;
        let mut has_paid = !narrows;
        while narrows || self.node.sweep.is_some() {
            if meter.is_stopped() {
                return Ok(Outcome::Again);
            }
            if let Some(sweep) = self.node.sweep {
                self.node.sweep = self.sweep(sweep, meter)?;
                if self.node.sweep.is_some() && meter.work > self.ends_at {
                    return Ok(Outcome::Again);
                }
            } else {
                narrows = self.narrow_worst(meter)?;
                has_paid |= narrows;
            }
        }
        if !has_paid {
            self.node.narrows_from = self.node.depth + 1 + IDLE_LEVELS as u32;
        }
        Ok(if meter.is_stopped() { Outcome::Again } else { self.choose_split() })
    }

    /// Propagates the domain and solves its relaxation.
    fn bound(&mut self, meter: &mut Meter) -> Result<(), Empty> {
        self.relaxation.propagate(self.node, self.cutoff, meter)?;
        self.relaxation.solve(self.node, self.cutoff, meter)?;
        if self.node.bound < self.cutoff { Ok(()) } else { Err(Empty) }
    }

    /// Returns the share that the range lost.
    fn narrow(&mut self, range: usize, meter: &mut Meter) -> Result<f64, Empty> {
        let before = self.node.domain[range];
        self.relaxation.narrow(self.node, range, self.cutoff, meter)?;
        Ok(self.node.domain[range].shrinkage_from(before))
    }

    /// Whether the bound has come a good share of the way from `before` to the cutoff.
    fn has_gained(&self, before: f64) -> bool {
        let bound = self.node.bound;
        bound > before
            && (before.is_infinite() || bound - before > WORTH_NARROWING * (self.cutoff - before))
    }

    /// Goes on with a pass over the ranges. Returns what is left of it, or the next pass.
    fn sweep(&mut self, mut sweep: Sweep, meter: &mut Meter) -> Result<Option<Sweep>, Empty> {
        if sweep.next == 0 {
            sweep.bound = self.node.bound;
        }
        while sweep.next < self.node.domain.len() {
            if self.relaxation.depends_on(sweep.next) {
                sweep.shrinkage += self.narrow(sweep.next, meter)?;
                sweep.tried += 1;
            }
            sweep.next += 1;
            if meter.work > self.ends_at || meter.is_stopped() {
                return Ok(Some(sweep));
            }
        }
        if sweep.shrinkage > 0.0 {
            self.bound(meter)?;
        }
        let pays =
            sweep.shrinkage > WORTH_A_SWEEP * sweep.tried as f64 || self.has_gained(sweep.bound);
        Ok(pays.then(Sweep::default))
    }

    /// Narrows the ranges with the highest scores, and says whether that paid.
    fn narrow_worst(&mut self, meter: &mut Meter) -> Result<bool, Empty> {
        let (before, mut shrinkage, mut last) = (self.node.bound, 0.0, None);
        for _ in 0..NARROWED {
            let Some(range) = next_worst(self.relaxation.scores(), last) else { break };
            shrinkage += self.narrow(range, meter)?;
            last = Some(range);
        }
        if shrinkage > 0.0 {
            self.bound(meter)?;
        }
        Ok(self.has_gained(before))
    }

    fn choose_split(&self) -> Outcome {
        let scores = self.relaxation.scores();
        let by_score =
            std::iter::successors(next_worst(scores, None), |&last| next_worst(scores, Some(last)));
        let split = |range: usize| {
            let point = self.relaxation.split_point(self.node, range)?;
            Some(Split { range, ends: [point; 2] })
        };
        // With no error left to go by, the solve has failed or the point is a solution.
        let domain = &self.node.domain;
        let turn = (0..domain.len()).map(|k| (k + self.node.depth as usize) % domain.len());
        let in_turn =
            turn.filter(|&range| self.relaxation.depends_on(range) && !self.node.warm.is_set);
        by_score.chain(in_turn).find_map(split).map_or(Outcome::Stuck, Outcome::Split)
    }
}

/// The range that follows `last` in the order of falling scores, among those above zero.
fn next_worst(scores: &[f64], last: Option<usize>) -> Option<usize> {
    let order = |a: &usize, b: &usize| scores[*a].total_cmp(&scores[*b]).then(b.cmp(a));
    let rest = (0..scores.len())
        .filter(|k| scores[*k] > 0.0 && last.is_none_or(|last| order(k, &last).is_lt()));
    rest.max_by(order)
}
