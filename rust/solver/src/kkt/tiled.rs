//! Dense LDL of moderate size, in tiles that stay in the registers. faer's kernels are quicker only
//! once they have the work to pay for packing it.
//!
//! Matrices are stored by columns. A tile may reach above the diagonal, where nothing is ever used.

use crate::math::{Fused, add_scaled, wide_fused};

/// The most columns of L. Beyond this faer is quicker.
pub(super) const WIDEST: usize = if cfg!(test) { 64 } else { 256 };
/// The columns and the rows of a tile.
const GROUP: usize = 4;
const TALL: usize = 8;

/// For each column of L, its entries in the rows of one group, times its pivot.
pub(super) type Ratios = [f64; GROUP];

/// Factors the first columns of a matrix, and leaves L below D. `ratios` has room for each column.
/// Returns `None` as soon as more than `most_negative` pivots are.
pub(super) fn factor(
    panel: &mut [f64],
    height: usize,
    ratios: &mut [Ratios],
    most_negative: usize,
) -> Option<()> {
    wide_fused(
        #[inline(always)]
        |fused| {
            let (width, mut negative) = (panel.len() / height, 0);
            for first in (0..width).step_by(GROUP) {
                let (l, rest) = panel.split_at_mut(first * height);
                let group = &mut rest[..GROUP.min(width - first) * height];
                if first > 0 {
                    let l = Columns { l, height, fused };
                    l.multiply(first, &mut ratios[..first], group, 0, |old, new| old - new);
                }
                for k in 0..group.len() / height {
                    let (own, later) = group[k * height..].split_at_mut(height);
                    let (pivot, below) = own[first + k..].split_first_mut()?;
                    let inverse = 1.0 / *pivot;
                    negative += usize::from(*pivot < 0.0);
                    for (j, column) in later.chunks_exact_mut(height).enumerate() {
                        add_scaled(-below[j] * inverse, below, &mut column[first + k + 1..]);
                    }
                    for entry in below {
                        *entry *= inverse;
                    }
                }
                (negative <= most_negative).then_some(())?;
            }
            Some(())
        },
    )
}

/// Sets `update` to `-L D Lᵀ`, for the rows of a factored panel that lie below its own square.
pub(super) fn set_update(panel: &[f64], height: usize, ratios: &mut [Ratios], update: &mut [f64]) {
    wide_fused(
        #[inline(always)]
        |fused| {
            let width = panel.len() / height;
            let groups = update.chunks_mut(GROUP * (height - width));
            for (first, group) in (width..).step_by(GROUP).zip(groups) {
                let l = Columns { l: panel, height, fused };
                l.multiply(first, &mut ratios[..width], group, width, |_, new| -new);
            }
        },
    );
}

/// Columns of L, each below its pivot.
#[derive(Clone, Copy)]
struct Columns<'a> {
    l: &'a [f64],
    height: usize,
    fused: Fused,
}

impl Columns<'_> {
    /// Merges the columns of `L D Lᵀ` from `first` on into a group of columns that start at row `top`.
    #[inline(always)]
    fn multiply(
        self,
        first: usize,
        ratios: &mut [Ratios],
        group: &mut [f64],
        top: usize,
        merge: impl Fn(f64, f64) -> f64,
    ) {
        let Self { l, height, .. } = self;
        for (k, (ratios, column)) in ratios.iter_mut().zip(l.chunks_exact(height)).enumerate() {
            *ratios = std::array::from_fn(|j| column[k] * column[(first + j).min(height - 1)]);
        }
        let mut end = height;
        while end > first {
            end = if end >= top + TALL && end > first + GROUP {
                self.tile::<TALL>(ratios, group, top, end, &merge)
            } else if end >= top + GROUP {
                self.tile::<GROUP>(ratios, group, top, end, &merge)
            } else {
                self.tile::<1>(ratios, group, top, end, &merge)
            };
        }
    }

    /// Does the rows just before `end`, and returns the first of them.
    #[inline(always)]
    fn tile<const ROWS: usize>(
        self,
        ratios: &[Ratios],
        group: &mut [f64],
        top: usize,
        end: usize,
        merge: impl Fn(f64, f64) -> f64,
    ) -> usize {
        let Self { l, height, fused } = self;
        let (row, mut sums) = (end - ROWS, [[0.0; ROWS]; GROUP]);
        for (k, ratios) in ratios.iter().enumerate() {
            let entries = &l[k * height + row..][..ROWS];
            for j in 0..GROUP {
                for i in 0..ROWS {
                    sums[j][i] = fused.mul_add(ratios[j], entries[i], sums[j][i]);
                }
            }
        }
        for j in 0..GROUP {
            let start = j * (height - top) + row - top;
            if let Some(entries) = group.get_mut(start..start + ROWS) {
                for i in 0..ROWS {
                    entries[i] = merge(entries[i], sums[j][i]);
                }
            }
        }
        row
    }
}
