//! The barrier parameter and the penalties: where they begin, and how they move.

use super::merit::Charge;
use super::model::Source;
use super::{Goal, Newton};
use crate::math::larger;

/// `z` begins at this share of what the objective can change by, shared among the barriers; or at
/// the second share, from the optimum of a problem nearby.
const FIRST_Z: [f64; 2] = [0.1, 1e-6];
/// And at least this many times the objective's rounding, so that the path shows what runs off.
const SHORTEST_PATH: f64 = 1e8;
/// A row's penalty begins at this many times the multiplier that the sizes suggest.
const PENALTY_MARGIN: f64 = 100.0;
/// The bend between barrier and penalty is never wider than this share of a row's size.
const WIDEST_BEND: f64 = 1e-2;
/// Nor than that share of its room at first, unless its penalty would be this many times as high.
const MOST_STIFFENING: f64 = 1e6;
/// Less room than this many roundings is none.
const REAL_ROOM: f64 = 1e4;
/// A penalty rises by this factor when the step would leave its row broken by this many bends,
/// and would not halve the violation.
const PENALTY_RISE: f64 = 10.0;
const BROKEN_BENDS: f64 = 3.0;
/// `z` falls no lower than this many times the cost of rounding any row.
const ABOVE_ROUNDING: f64 = 8.0;
/// Nor, where the objective and its rounding vanish together, below this share of its first value.
const LEAST_Z_SHARE: f64 = 1e-120;
/// A violation that has stopped falling is given up at this share.
const STAGNANT_Z_SHARE: f64 = 1e-20;

impl Newton<'_> {
    /// Sets the merit function for a phase, at a point that has been measured.
    pub(super) fn begin(&mut self, goal: Goal) {
        let (model, sizes, values) = (&self.model, &self.direction.sizes, &self.point.values);
        let usable =
            |sizes: [f64; 2]| sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        let objective = values.exact[model.objective];
        self.merit.baseline = (goal == Goal::Optimum).then_some(objective);
        let scale = self
            .merit
            .baseline
            .map_or(1.0, |_| usable([sizes[model.rows.len()], objective.0.abs()]));
        let z = FIRST_Z[usize::from(self.is_near)] * scale / self.barriers;
        let z = if goal == Goal::Optimum {
            z.max(SHORTEST_PATH * self.direction.roundings[model.rows.len()])
        } else {
            z
        };
        (self.merit.z, self.first_z) = (z, z);
        for (k, &row) in model.rows.iter().enumerate() {
            let c = values.get(row.step);
            let size = usable([sizes[k] + if c < 0.0 { -c } else { 0.0 }, c.abs()]);
            let is_wall = matches!(row.source, Source::Bound(..) | Source::Domain)
                && !row.is_equality
                && c < 0.0;
            let counts = goal != Goal::Domain || (row.source == Source::Domain && c.is_finite());
            let mut rate = PENALTY_MARGIN * scale / size;
            let has_room = -c > REAL_ROOM * self.direction.roundings[k] && !row.is_equality;
            if has_room && goal == Goal::Optimum && !self.is_near {
                // A band that is narrow beside its offset must not be stepped over.
                rate = rate.max((z / (WIDEST_BEND * -c)).min(MOST_STIFFENING * rate));
            }
            let multiplier = if row.is_equality { 0.0 } else { z / (2.0 * z / rate - c.min(0.0)) };
            self.merit.charges[k] = match (is_wall, counts) {
                (true, _) => Charge::Wall { multiplier: z / -c },
                (false, true) => Charge::elastic(row, multiplier, rate, z, false),
                (false, false) => Charge::None,
            };
            self.merit.ample_room[k] = match row.source {
                Source::Bound(j, _) => self.merit.radii[j].max(-c),
                _ => size,
            };
        }
        self.direction.damping = 0.0;
    }

    /// Changes `z`. A penalty that is far above its multiplier comes down with it, in part.
    pub(super) fn set_z(&mut self, z: f64) {
        let ratio = z / std::mem::replace(&mut self.merit.z, z);
        self.direction.damping *= ratio.min(1.0);
        let (sizes, is_optimising) = (&self.direction.sizes, self.merit.baseline.is_some());
        for (k, &row) in self.model.rows.iter().enumerate() {
            let multiplier = self.merit.charges[k].multiplier();
            let Some(mut rate) = self.merit.charges[k].rate() else { continue };
            let size = sizes[k] + self.point.values.get(row.step).abs();
            if is_optimising && size > 0.0 {
                // Rows with no room between them have multipliers as large as their penalties allow.
                let own =
                    if PENALTY_RISE * multiplier.abs() < rate { multiplier.abs() } else { 0.0 };
                let enough = (PENALTY_MARGIN * own.max(sizes[self.model.rows.len()] / size))
                    .max(self.merit.needed_rates[k])
                    .max(if row.is_equality { multiplier.abs() } else { 0.0 });
                rate = rate.min(enough.max(rate * ratio.sqrt()));
                if ratio > 1.0 {
                    rate = if row.is_equality {
                        rate.max(z / (WIDEST_BEND * size))
                    } else {
                        rate * ratio
                    };
                }
            }
            // A multiplier that the penalty had set comes down with it.
            let before = self.merit.charges[k].rate().unwrap_or(rate);
            let is_set =
                rate < before && PENALTY_RISE * multiplier.abs() >= before && !row.is_equality;
            let multiplier = if is_set { multiplier * rate / before } else { multiplier };
            self.merit.charges[k] = Charge::elastic(row, multiplier, rate, z, is_optimising);
        }
    }

    /// Raises the penalty of each row that the step would rather break, or with `all_broken` of each
    /// that is broken at all. Says whether there was one.
    pub(super) fn raise_penalties(&mut self, all_broken: bool) -> bool {
        let (z, mut has_raised) = (self.merit.z, false);
        for (k, &row) in self.model.rows.iter().enumerate() {
            let Some(rate) = self.merit.charges[k].rate() else { continue };
            let (now, allowed) = (self.point.violation(row), self.allowance(k));
            let after =
                row.violation_at(self.point.values.get(row.step) + self.direction.changes[k]);
            if after > (BROKEN_BENDS * z / rate + allowed).max(0.5 * now)
                || (all_broken && now > allowed)
            {
                let multiplier = self.merit.charges[k].multiplier();
                self.merit.charges[k] =
                    Charge::elastic(row, multiplier, PENALTY_RISE * rate, z, true);
                self.merit.needed_rates[k] = PENALTY_RISE * rate;
                has_raised = true;
            }
        }
        has_raised
    }

    /// Whether every broken row's violation is vanishing with `z`.
    fn is_closing_in(&self) -> bool {
        let is_closing = |k: usize| {
            self.point.violation(self.model.rows[k]) <= self.allowance(k)
                || self.history.is_vanishing(k)
        };
        (0..self.model.rows.len()).all(is_closing)
    }

    /// The `z` below which the barriers would be lost in rounding.
    pub(super) fn least_z(&self) -> f64 {
        let roundings = &self.direction.roundings;
        let rows = self
            .merit
            .charges
            .iter()
            .zip(roundings)
            .map(|(charge, rounding)| charge.multiplier().abs() * rounding);
        let objective = self.merit.baseline.map(|_| roundings[self.model.rows.len()]);
        (ABOVE_ROUNDING * rows.chain(objective).fold(0.0, larger)).max(
            self.first_z
                * if self.merit.baseline.is_some() || self.is_closing_in() {
                    LEAST_Z_SHARE
                } else {
                    STAGNANT_Z_SHARE
                },
        )
    }
}
