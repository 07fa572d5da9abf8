//! The elimination tree of a pattern in some order: each column's parent is its first row below the
//! diagonal of the factor.

use std::cmp::Reverse;

use super::pattern::{LowerRows, NONE, Pattern};
use crate::halt;

/// Entries of the factor that are counted between two looks at the clock.
const ENTRIES_PER_LOOK: usize = 1 << 23;

pub(super) struct Tree {
    /// The node of each column. Nodes that are left out must have no neighbours.
    pub old_of: Vec<u32>,
    pub matrix: LowerRows,
    pub parent: Vec<u32>,
    /// The entries of each column of the factor, below its diagonal.
    pub below: Vec<u32>,
}

impl Tree {
    /// `None` if the solve is halted.
    pub fn new(pattern: &Pattern, old_of: Vec<u32>) -> Option<Self> {
        let order = old_of.len();
        let mut new_of = vec![NONE; pattern.order()];
        (0..).zip(&old_of).for_each(|(new, &old)| new_of[old as usize] = new);
        let matrix = pattern.lower_rows(&new_of);

        // Row k of the factor is the union of the tree's paths from the entries of the matrix's.
        let (mut parent, mut visited) = (vec![NONE; order], vec![NONE; order]);
        let (mut below, mut counted) = (vec![0; order], 0);
        for k in 0..order as u32 {
            visited[k as usize] = k;
            for &(column, _) in matrix.row(k as usize) {
                let mut j = column as usize;
                while visited[j] != k {
                    (visited[j], parent[j]) = (k, parent[j].min(k));
                    below[j] += 1;
                    counted += 1;
                    j = parent[j] as usize;
                }
            }
            if counted > ENTRIES_PER_LOOK {
                counted = (!halt::is_due()).then_some(0)?;
            }
        }
        Some(Self { old_of, matrix, parent, below })
    }

    /// The multiply-adds of a factorisation.
    pub fn work(&self) -> f64 {
        self.below.iter().map(|&below| f64::from(below) * f64::from(below + 1) / 2.0).sum()
    }

    /// The nodes that are not `held`, in an order that ends beside those that are.
    ///
    /// Simply moving them to the end would add them to every column on their way to the root. So that
    /// way is eliminated backwards, each node at the lowest column that has it, which adds no fill.
    pub fn order_towards(&self, is_held: impl Fn(u32) -> bool) -> Vec<u32> {
        let order = self.old_of.len();
        let mut held: Vec<usize> = self.old_of.iter().map(|&node| is_held(node).into()).collect();
        let majority = held.iter().sum::<usize>() / 2 + 1;
        for k in (0..order).filter(|&k| self.parent[k] != NONE) {
            held[self.parent[k] as usize] += held[k];
        }
        let is_on_way = |k: &usize| held[*k] >= majority;

        // Where each column's own path to the root joins the way.
        let mut junction = vec![NONE; order];
        for k in (0..order).rev() {
            let above = junction.get(self.parent[k] as usize).copied().unwrap_or(NONE);
            junction[k] = if is_on_way(&k) { k as u32 } else { above };
        }
        let lowest = |k: usize| self.matrix.row(k).iter().map(|e| junction[e.0 as usize]).min();
        let (mut way, others): (Vec<_>, Vec<_>) = (0..order).partition(is_on_way);
        way.sort_by_cached_key(|&k| Reverse((lowest(k), k)));
        let nodes = others.into_iter().chain(way).map(|k| self.old_of[k]);
        nodes.filter(|&node| !is_held(node)).collect()
    }
}
