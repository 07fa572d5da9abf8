//! Goes from a node to one choice of values, fixing a few variables after each solve.

use super::branching::{copy_node, read_point, tighten};
use super::sets::{Sets, distance};
use crate::global::interval::{Empty, Interval};
use crate::global::meter::Meter;
use crate::global::node::Node;
use crate::global::relaxation::Relaxation;

/// A step fixes one in this many of the variables that are left.
const STEP_SHARE: usize = 4;

pub(super) struct Diver {
    pub relaxation: Box<dyn Relaxation>,
    node: Node,
    saved: Node,
    point: Vec<f64>,
    dives: usize,
}

impl Diver {
    pub fn new(relaxation: Box<dyn Relaxation>) -> Self {
        Self {
            relaxation,
            node: Node::default(),
            saved: Node::default(),
            point: Vec::new(),
            dives: 0,
        }
    }

    /// A point whose discrete variables have allowed values, and whose relaxation beats the cutoff.
    pub fn dive(
        &mut self,
        from: &Node,
        sets: &Sets,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<Vec<f64>, Empty> {
        copy_node(from, &mut self.node);
        self.solve(sets, cutoff, meter)?;
        let mut most = usize::MAX;
        self.dives += 1;
        // Each step fixes a variable or takes a value from it, which an endless range never feels.
        for _ in 0..4 * sets.used.len() + 8 {
            let domain = &self.node.domain;
            if sets.are_met(&self.point, domain) || meter.is_stopped() {
                break;
            }
            // Those that are nearest to an allowed value go first, and the rest make up for them.
            // Every other dive takes the relaxation's own advice on where.
            let preferred = self.relaxation.preferred().filter(|_| self.dives % 2 == 1);
            let free = sets.used.iter().filter_map(|&j| {
                let [below, above] = sets.around(j, self.point[j], domain)?;
                let advice =
                    preferred.map(|own| own[j]).filter(|&own| domain[j].nearest(own) == own);
                let value = advice.unwrap_or_else(|| sets.nearest(j, &self.point, domain));
                Some((distance(self.point[j], value) / distance(below, above), j, value))
            });
            let mut free: Vec<_> = free.collect();
            free.sort_by(|a, b| a.0.total_cmp(&b.0));
            free.truncate(free.len().div_ceil(STEP_SHARE).min(most));
            let Some(&(_, first, value)) = free.first() else { break };

            copy_node(&self.node, &mut self.saved);
            let is_below = value < self.point[first];
            for &(_, j, value) in &free {
                self.node.domain[j] = Interval { low: value, high: value };
            }
            if self.solve(sets, cutoff, meter).is_ok() {
                most = most.saturating_mul(2);
                continue;
            }
            copy_node(&self.saved, &mut self.node);
            most = free.len().div_ceil(STEP_SHARE);
            if free.len() == 1 {
                let range = &mut self.node.domain[first];
                if value == range.low || (is_below && value < range.high) {
                    range.low = value.next_up();
                } else {
                    range.high = value.next_down();
                }
                self.solve(sets, cutoff, meter)?;
            }
        }
        Ok(sets.rounded(&self.point, &self.node.domain))
    }

    fn solve(&mut self, sets: &Sets, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        tighten(self.relaxation.as_mut(), sets, &mut self.node, cutoff, meter)?;
        self.relaxation.solve(&mut self.node, cutoff, meter)?;
        sets.snap(&mut self.node.domain)?;
        read_point(self.relaxation.as_ref(), &mut self.point);
        Ok(())
    }
}
