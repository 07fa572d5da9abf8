//! When Newton's method raises the penalty of a row.

use super::Newton;
use super::stage::Stage;
use crate::presolve::standard::Standard;
use crate::status::Status;

/// A violation that has not halved in this many steps calls for higher penalties.
const REVIEW_STEPS: usize = 8;
/// The rows to blame are those with at least this share of the largest violation.
const BLAMED_SHARE: f64 = 0.1;
/// The violation may grow by this factor again before the next rise.
const GROWTH: f64 = 1.5;

impl Newton {
    /// Raises penalties within a stage, if the violation is growing or will not fall.
    pub(super) fn review_penalties(
        &mut self,
        standard: &Standard,
        stage: &mut Stage,
        violation: f64,
    ) {
        let is_growing = violation > stage.allowed_violation;
        let is_due =
            stage.steps % REVIEW_STEPS == REVIEW_STEPS - 1 && !self.search.is_on_probation();
        let is_stubborn = is_due && violation > self.merit.z.max(0.5 * stage.reviewed_violation);
        if is_due {
            stage.reviewed_violation = violation;
        }
        if is_growing || is_stubborn {
            for k in 1..standard.rows.len() {
                let is_large = self.point.violation_of(standard, k) > BLAMED_SHARE * violation;
                if is_large && (is_growing || self.merit.penalties[k].is_saturated()) {
                    self.merit.raise_penalty(standard, k);
                }
            }
            stage.allowed_violation = stage.allowed_violation.max(GROWTH * violation);
            self.search.forgive();
        }
    }

    /// At the end of a stage, raises the penalty of each row that is violated by more than
    /// `allowed`, and that the step would leave so. Says whether there was one.
    pub(super) fn raise_overdrawn(
        &mut self,
        standard: &Standard,
        allowed: f64,
    ) -> Result<bool, Status> {
        let is_overdrawn = |newton: &Self, k: usize| {
            let after = newton.point.value(k) + newton.direction.changes[k];
            let after = if standard.rows[k].is_equality() { after.abs() } else { after };
            after.min(newton.point.violation_of(standard, k)) > allowed
        };
        if !(1..standard.rows.len()).any(|k| is_overdrawn(self, k)) {
            return Ok(false);
        }
        self.search.forgive();
        let mut is_exhausted = false;
        for k in 1..standard.rows.len() {
            self.merit.penalties[k].advance(self.direction.estimate(k), 1.0);
            self.direction.multipliers[k] = self.merit.penalties[k].multiplier();
            is_exhausted |= is_overdrawn(self, k) && !self.merit.raise_penalty(standard, k);
        }
        // Merged rows that are broken could hide a saddle of the violation.
        let is_final = is_exhausted && !self.direction.make_exact(standard);
        if is_final { Err(Status::LocallyInfeasible) } else { Ok(true) }
    }
}
