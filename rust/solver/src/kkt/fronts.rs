//! The analysis for a multifrontal factor: columns are gathered into *fronts*, which are dense.
//!
//! A front's *panel* is its own columns. What they subtract from the rest of its rows is its
//! *update*, which waits on a stack until its parent adds it in. A parent and its children use
//! different stacks, so that no update is ever moved.

use std::ops::Range;

use super::pattern::NONE;
use super::tree::Tree;

/// The costs of a front in multiply-adds: of having it at all, of passing on an entry of its update,
/// and of fetching an entry of its panel in each step's solves.
const FRONT_COST: f64 = 4000.0;
const PASSING_COST: f64 = 20.0;
const FETCHING_COST: f64 = 80.0;

#[derive(Clone, Default)]
pub(super) struct Front {
    pub first: usize,
    pub width: usize,
    /// Its rows below its own columns, in `Fronts::rows`.
    pub rows: Range<usize>,
    /// Its entries of the matrix, in `Fronts::places`.
    pub entries: Range<usize>,
    /// Where its panel starts in the factor, and its update on its stack.
    pub panel: usize,
    pub update: usize,
    pub stack: usize,
    /// Its children are the last `child`, that one's `sibling`, and so on.
    pub child: Option<u32>,
    pub sibling: Option<u32>,
}

impl Front {
    pub fn height(&self) -> usize {
        self.width + self.rows.len()
    }

    pub fn panel(&self) -> Range<usize> {
        self.panel..self.panel + self.width * self.height()
    }

    pub fn update(&self) -> Range<usize> {
        self.update..self.update + self.rows.len() * self.rows.len()
    }
}

pub(super) struct Fronts {
    pub old_of: Vec<u32>,
    /// Each follows its children. The last, the *top*, has the nodes that were held back, if any.
    pub all: Vec<Front>,
    pub rows: Vec<u32>,
    /// Where each of `rows` lies in the parent front.
    pub rows_in_parent: Vec<u32>,
    /// Where each entry of the matrix lies in its panel.
    pub places: Vec<u32>,
}

impl Fronts {
    /// The tree's last `held` columns make the top. Also returns the number of each entry of the
    /// pattern among `places`.
    pub fn new(tree: &Tree, held: usize, pattern_entries: usize) -> (Self, Vec<u32>) {
        let (front_of, parents) = in_postorder(tree, &amalgamate(tree, held));
        let mut fronts = vec![Front::default(); parents.len()];
        let (mut heights, mut entry_counts) = (vec![0; fronts.len()], vec![0; fronts.len()]);
        for (k, &front) in front_of.iter().enumerate() {
            fronts[front as usize].width += 1;
            heights[front as usize] = tree.below[k] as usize;
            for &(column, _) in tree.matrix.row(k) {
                entry_counts[front_of[column as usize] as usize] += 1;
            }
        }
        lay_out(&mut fronts, &parents, &heights, &entry_counts);

        let mut next: Vec<usize> = fronts.iter().map(|front| front.first).collect();
        let (mut new_of, mut in_order) = (vec![0; front_of.len()], vec![0; front_of.len()]);
        for (k, &front) in front_of.iter().enumerate() {
            new_of[k] = take(&mut next[front as usize]);
            in_order[new_of[k]] = k;
        }

        // Each row joins the fronts on the paths from its entries, as for single columns in `Tree`.
        let top = &fronts[fronts.len() - 1];
        let (mut rows, mut rows_in_parent) = (vec![0; top.rows.end], vec![0; top.rows.end]);
        let (mut places, mut number_of) = (vec![0; top.entries.end], vec![NONE; pattern_entries]);
        let mut ends: Vec<_> = fronts.iter().map(|f| (f.rows.start, f.entries.start)).collect();
        let mut last_row = vec![(NONE, 0); fronts.len()];
        for (row, &k) in (0..).zip(&in_order) {
            let own = front_of[k] as usize;
            last_row[own] = (row, row as usize - fronts[own].first);
            for &(column, entry) in tree.matrix.row(k) {
                let owner = front_of[column as usize] as usize;
                let (mut f, mut from) = (owner, None);
                loop {
                    let slot = (last_row[f].0 != row).then(|| take(&mut ends[f].0));
                    if let Some(slot) = slot {
                        rows[slot] = row;
                        last_row[f] = (row, fronts[f].width + slot - fronts[f].rows.start);
                    }
                    if let Some(from) = from {
                        rows_in_parent[from] = last_row[f].1 as u32;
                    }
                    if slot.is_none() {
                        break;
                    }
                    (f, from) = (parents[f] as usize, slot);
                }
                let (front, number) = (&fronts[owner], take(&mut ends[owner].1));
                let column = new_of[column as usize] - front.first;
                places[number] = (column * front.height() + last_row[owner].1) as u32;
                number_of[entry as usize] = number as u32;
            }
        }
        let old_of = in_order.iter().map(|&k| tree.old_of[k]).collect();
        (Self { old_of, all: fronts, rows, rows_in_parent, places }, number_of)
    }

    pub fn top(&self) -> &Front {
        &self.all[self.all.len() - 1]
    }

    pub fn stack_length(&self, stack: usize) -> usize {
        let users = self.all.iter().filter(|front| front.stack == stack);
        users.map(|front| front.update().end).max().unwrap_or(0)
    }
}

fn take(next: &mut usize) -> usize {
    std::mem::replace(next, *next + 1)
}

/// The last column of each column's front, or the count of columns for the top. A front joins its
/// parent's if the zeros that they would then hold cost less than it does apart.
fn amalgamate(tree: &Tree, held: usize) -> Vec<u32> {
    let (order, free) = (tree.parent.len(), tree.parent.len() - held);
    let mut last_of: Vec<u32> = (0..order as u32).collect();
    last_of[free..].fill(order as u32);
    let (mut widths, mut zeros) = (vec![1.0; free], vec![0.0; free]);
    for k in (0..free).filter(|&k| (tree.parent[k] as usize) < free) {
        let parent = tree.parent[k] as usize;
        let (rows, height) =
            (f64::from(tree.below[k]), widths[parent] + f64::from(tree.below[parent]));
        let added = widths[k] * (height - rows);
        let all = zeros[k] + zeros[parent] + added;
        if added == 0.0
            || all * (FETCHING_COST + height) <= FRONT_COST + PASSING_COST * rows * rows / 2.0
        {
            (last_of[k], zeros[parent]) = (parent as u32, all);
            widths[parent] += widths[k];
        }
    }
    for k in (0..free).rev() {
        last_of[k] = last_of[last_of[k] as usize];
    }
    last_of
}

/// Numbers the fronts so that each subtree is consecutive. Returns each column's, and their parents.
fn in_postorder(tree: &Tree, last_of: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let top = last_of.len();
    let above = |k: usize| last_of.get(tree.parent[k] as usize).map_or(top, |&last| last as usize);
    let lasts = (0..top).filter(|&k| last_of[k] as usize == k);
    let mut sizes = vec![1; top + 1];
    lasts.clone().for_each(|k| sizes[above(k)] += sizes[k]);

    // Each front takes the last number that its parent has left, and leaves room for its subtree.
    let (mut numbers, mut left) = (vec![sizes[top] - 1; top + 1], vec![sizes[top] - 1; top + 1]);
    let mut parents = vec![NONE; sizes[top] as usize];
    for k in lasts.rev() {
        numbers[k] = left[above(k)] - 1;
        left[k] = numbers[k];
        left[above(k)] -= sizes[k];
        parents[numbers[k] as usize] = numbers[above(k)];
    }
    (last_of.iter().map(|&last| numbers[last as usize]).collect(), parents)
}

/// Gives each front its room, for so many rows below its own and entries of the matrix.
fn lay_out(fronts: &mut [Front], parents: &[u32], rows: &[usize], entries: &[usize]) {
    for f in (0..fronts.len() - 1).rev() {
        fronts[f].stack = 1 - fronts[parents[f] as usize].stack;
    }
    let (mut before, mut filled) = (Front::default(), [0; 2]);
    for f in 0..fronts.len() {
        let mut child = fronts[f].child;
        while let Some(used) = child.map(|child| &fronts[child as usize]) {
            (filled[used.stack], child) = (used.update, used.sibling);
        }
        if let Some(parent) = fronts.get_mut(parents[f] as usize) {
            fronts[f].sibling = parent.child.replace(f as u32);
        }
        let front = &mut fronts[f];
        (front.first, front.panel) = (before.first + before.width, before.panel().end);
        front.rows = before.rows.end..before.rows.end + rows[f];
        front.entries = before.entries.end..before.entries.end + entries[f];
        front.update = filled[front.stack];
        filled[front.stack] = front.update().end;
        before = front.clone();
    }
}
