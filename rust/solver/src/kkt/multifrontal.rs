//! The LDL factorisation for factors with long columns, one dense front at a time.
//!
//! faer's supernodal routines take twice as long where fronts are narrow, cannot be halted, and
//! cannot stop short of the top, where two halves of a matrix meet.

use std::ops::Range;
use std::sync::Arc;

use super::blocked;
use super::front::{Eliminator, extend_add};
use super::fronts::{Front, Fronts};
use crate::halt;
use crate::math::{add_scaled, wide};

/// Entries of fronts between two looks at the clock.
const ENTRIES_PER_LOOK: usize = 1 << 22;

#[derive(Clone)]
pub(super) struct Multifrontal {
    pub plan: Arc<Fronts>,
    /// The matrix, in the order of the plan's places.
    pub entries: Vec<f64>,
    /// Each panel by columns, with L below the diagonal and 1/D on it.
    factor: Vec<f64>,
    stacks: [Vec<f64>; 2],
    eliminator: Eliminator,
    /// The right-hand side in the factor's order, and one front's part of it.
    pub x: Vec<f64>,
    gathered: Vec<f64>,
}

impl Multifrontal {
    pub fn bytes(plan: &Fronts) -> f64 {
        let stacks = plan.stack_length(0) + plan.stack_length(1);
        size_of::<f64>() as f64 * (plan.top().panel().end + stacks + plan.places.len()) as f64
    }

    pub fn new(plan: Fronts) -> Self {
        let most = |size: fn(&Front) -> usize| plan.all.iter().map(size).max().unwrap_or(0);
        Self {
            entries: vec![0.0; plan.places.len()],
            factor: vec![0.0; plan.top().panel().end],
            stacks: [0, 1].map(|stack| vec![0.0; plan.stack_length(stack)]),
            eliminator: Eliminator::new(most(|front| front.width), most(|front| front.rows.len())),
            x: vec![0.0; plan.old_of.len()],
            gathered: vec![0.0; most(Front::height)],
            plan: Arc::new(plan),
        }
    }

    /// The fronts below the top, and the top alone.
    pub fn stages(&self) -> [Range<usize>; 2] {
        let top = self.plan.all.len() - 1;
        [0..top, top..top + 1]
    }

    /// Factors all but the top, which is left as the Schur complement. Returns the count of negative
    /// pivots, or `None` on a halt, a breakdown or more than `most_negative`.
    pub fn factor_below_top(&mut self, most_negative: usize) -> Option<usize> {
        let (plan, mut negative, mut done) = (&*self.plan, 0, 0);
        for (number, own) in plan.all.iter().enumerate() {
            let (panel, height) = (&mut self.factor[own.panel()], own.height());
            let [even, odd] = &mut self.stacks;
            let (update, waiting) = if own.stack == 0 { (even, odd) } else { (odd, even) };
            let children = std::iter::successors(own.child, |&c| plan.all[c as usize].sibling);
            let children = children
                .map(|child| &plan.all[child as usize])
                .map(|child| (&waiting[child.update()], &plan.rows_in_parent[child.rows.clone()]));

            blocked::clear(panel)?;
            let entries = own.entries.clone();
            for (&place, &entry) in plan.places[entries.clone()].iter().zip(&self.entries[entries])
            {
                panel[place as usize] = entry;
            }
            for (passed, places) in children.clone() {
                extend_add(passed, places, 0..own.width, panel, height)?;
            }
            if number + 1 == plan.all.len() {
                break;
            }
            let update = &mut update[own.update()];
            negative +=
                self.eliminator.eliminate(panel, own.width, update, most_negative - negative)?;
            for (passed, places) in children {
                extend_add(passed, places, own.width..height, update, own.rows.len())?;
            }
            done += height * height;
            if done > ENTRIES_PER_LOOK {
                done = (!halt::is_due()).then_some(0)?;
            }
            (negative <= most_negative).then_some(())?;
        }
        Some(negative)
    }

    /// The top's square, of which the lower triangle counts, and its part of `x`.
    pub fn top(&mut self) -> (&mut [f64], &mut [f64]) {
        let top = self.plan.top();
        (&mut self.factor[top.panel()], &mut self.x[top.first..])
    }

    pub fn factor_top(&mut self) -> Option<usize> {
        let top = self.plan.top();
        self.eliminator.eliminate(&mut self.factor[top.panel()], top.width, &mut [], usize::MAX)
    }

    /// Solves with L, in these fronts.
    pub fn forwards(&mut self, fronts: Range<usize>) {
        wide(
            #[inline(always)]
            || {
                for own in &self.plan.all[fronts] {
                    let (rows, height) = (&self.plan.rows[own.rows.clone()], own.height());
                    let (panel, x) = (&self.factor[own.panel()], &mut self.gathered[..height]);
                    let columns = own.first..own.first + own.width;
                    x[..own.width].copy_from_slice(&self.x[columns.clone()]);
                    x[own.width..].fill(0.0);
                    for j in 0..own.width {
                        add_scaled(-x[j], &panel[j * height..][j + 1..height], &mut x[j + 1..]);
                    }
                    self.x[columns].copy_from_slice(&x[..own.width]);
                    for (&row, change) in rows.iter().zip(&x[own.width..]) {
                        self.x[row as usize] += change;
                    }
                }
            },
        );
    }

    /// Solves with D Lᵀ, in these fronts.
    pub fn backwards(&mut self, fronts: Range<usize>) {
        wide(
            #[inline(always)]
            || {
                for own in self.plan.all[fronts].iter().rev() {
                    let (rows, height) = (&self.plan.rows[own.rows.clone()], own.height());
                    let (panel, x) = (&self.factor[own.panel()], &mut self.gathered[..height]);
                    for (&row, known) in rows.iter().zip(&mut x[own.width..]) {
                        *known = self.x[row as usize];
                    }
                    for j in (0..own.width).rev() {
                        let (column, unknown) =
                            (&panel[j * height..][..height], &mut self.x[own.first + j]);
                        x[j] = *unknown * column[j] - dot_backwards(&column[j + 1..], &x[j + 1..]);
                        *unknown = x[j];
                    }
                }
            },
        );
    }
}

/// The whole factor is then read in one direction, which lets the processor fetch ahead.
#[inline(always)]
fn dot_backwards(a: &[f64], b: &[f64]) -> f64 {
    let ((a_rest, a_blocks), (b_rest, b_blocks)) = (a.as_rchunks::<4>(), b.as_rchunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks).rev() {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let blocks = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    a_rest.iter().zip(b_rest).rfold(blocks, |sum, (a, b)| sum + a * b)
}
