//! The dense work on one front. Its panel and its update are stored by columns, and only their lower
//! triangles count. `None` is a halt or a breakdown.

use std::ops::Range;

use faer::dyn_stack::MemStack;
use faer::{MatMut, MatRef};

use super::blocked::{self, Scratch};
use super::tiled::{self, Ratios};
use crate::halt;

/// From this many multiply-adds, faer is the quicker to make an update.
const HEAVY: usize = 60_000;
/// Columns of an update between two looks at the clock.
const COLUMNS_PER_LOOK: usize = 1 << 10;
/// Columns that are added in one pass over their places.
const TOGETHER: usize = 4;

/// Adds a child's update, whose rows lie at `places` in this front, to these of the front's `columns`.
/// The target is `height` high, and starts at the diagonal of the first of them.
pub(super) fn extend_add(
    update: &[f64],
    places: &[u32],
    columns: Range<usize>,
    target: &mut [f64],
    height: usize,
) -> Option<()> {
    let before = |column: usize| places.partition_point(|&place| (place as usize) < column);
    let (mut j, end) = (before(columns.start), before(columns.end));
    while j < end {
        let (update, own) = (&update[j * places.len() + j..], &places[j..]);
        j += if j + TOGETHER <= end {
            add_columns::<TOGETHER>(update, places.len(), own, columns.start, target, height)?
        } else {
            add_columns::<1>(update, places.len(), own, columns.start, target, height)?
        };
        if j % COLUMNS_PER_LOOK < TOGETHER && j >= COLUMNS_PER_LOOK && halt::is_due() {
            return None;
        }
    }
    Some(())
}

/// Adds the first `N` columns from the diagonal of the first down, and returns `N`.
#[inline(always)]
fn add_columns<const N: usize>(
    update: &[f64],
    stride: usize,
    places: &[u32],
    corner: usize,
    target: &mut [f64],
    height: usize,
) -> Option<usize> {
    let from: [_; N] = std::array::from_fn(|j| &update[j * stride..][..places.len()]);
    let starts: [_; N] = std::array::from_fn(|j| (places[j] as usize - corner) * height);
    let into = target.get_disjoint_mut(starts.map(|start| start..start + height)).ok()?;
    for i in 0..places.len() {
        let row = places[i] as usize - corner;
        for j in 0..N {
            into[j][row] += from[j][i];
        }
    }
    Some(N)
}

/// The working memory for factoring fronts.
#[derive(Clone)]
pub(super) struct Eliminator {
    scratch: Option<Scratch>,
    ratios: Vec<Ratios>,
}

impl Eliminator {
    /// For panels of at most this width, which have at most so many rows below them.
    pub fn new(width: usize, rows: usize) -> Self {
        let needs_faer = width > tiled::WIDEST || is_heavy(width, rows);
        Self { scratch: needs_faer.then(Scratch::new), ratios: vec![Ratios::default(); width] }
    }

    /// Factors a panel into L below 1/D, and sets the update to what it subtracts. Returns the count
    /// of negative pivots, or perhaps `None` if that is more than `most_negative`.
    pub fn eliminate(
        &mut self,
        panel: &mut [f64],
        width: usize,
        update: &mut [f64],
        most_negative: usize,
    ) -> Option<usize> {
        let Some(height) = panel.len().checked_div(width) else { return Some(0) };
        let rows = height - width;
        if width <= tiled::WIDEST && rows <= COLUMNS_PER_LOOK {
            tiled::factor(panel, height, &mut self.ratios, most_negative)?;
        } else {
            let panel = MatMut::from_column_major_slice_mut(panel, height, width);
            blocked::factor_columns(panel, self.stack()?)?;
        }
        if is_heavy(width, rows) {
            let panel = MatRef::from_column_major_slice(panel, height, width);
            let (pivots, l) = panel.split_at_row(width);
            let update = MatMut::from_column_major_slice_mut(update, rows, rows);
            blocked::set_update(update, l, pivots, self.stack()?)?;
        } else if rows > 0 {
            tiled::set_update(panel, height, &mut self.ratios, update);
        }
        let mut negative = 0;
        for pivot in panel.iter_mut().step_by(height + 1) {
            negative += usize::from(*pivot < 0.0);
            *pivot = pivot.is_normal().then(|| 1.0 / *pivot)?;
        }
        Some(negative)
    }

    fn stack(&mut self) -> Option<&mut MemStack> {
        self.scratch.as_mut().map(Scratch::stack)
    }
}

fn is_heavy(width: usize, rows: usize) -> bool {
    width * rows * rows / 2 >= HEAVY
}
