//! What a settled point must pass before Newton's method ends there.

use super::Newton;
use super::stage::Stage;
use crate::anchor::REMOTE;
use crate::math::max_abs;
use crate::presolve::standard::Standard;
use crate::verify::checker::FEASIBLE;

/// The violation allowed at the end, as a share of the tolerance: a violation buys cost.
pub(super) const VIOLATION_SHARE: f64 = 0.1;
/// A gain below this is no reason to leave a saddle: the merit is not known much better.
const LEAST_GAIN: f64 = 1e-10;
/// In the last stage the point may wander among equally good ones, which keeps the multipliers
/// from settling. A restraint grows tenfold at a time between these shares to stop it.
const RESTRAINTS: [f64; 2] = [1e-4, 1e-1];
/// After a few settled steps of the last stage, this many tolerances of stationarity will do; after
/// many, the check on the user's program decides.
const ACCEPTABLE_FACTOR: f64 = 20.0;
const POLISH_STEPS: [usize; 2] = [3, 20];
/// Large multipliers excuse a larger gap, up to this factor.
const MOST_GAP_SCALE: f64 = 1e2;
/// A step back towards the centre of more than this in `ln x` is no mere adjustment. The radius
/// doubles with each, so a few cross any distance; one that goes on for long is a flat direction.
const RECALL: f64 = 0.3;
const MOST_RECALLS: usize = 25;

pub(super) enum Ending {
    Finished,
    NotYet,
    /// The model has changed, and its step must be found again.
    LookAgain,
}

impl Newton {
    /// Moves along negative curvature, if there is some and that gains enough.
    pub(super) fn leave_saddle(&mut self, standard: &Standard) -> bool {
        let Self { point, merit, direction, search, .. } = self;
        let Some(curvature) = direction.find_way_off_saddle(merit.z) else { return false };
        let least = merit.z.max(LEAST_GAIN);
        let has_left = search.leave_saddle(standard, point, merit, direction, curvature, least);
        if !has_left {
            direction.find_newton_step(merit.z);
        }
        has_left
    }

    /// Judges a settled point of the last stage.
    pub(super) fn try_to_end(
        &mut self,
        standard: &Standard,
        stage: &mut Stage,
        tolerance: f64,
    ) -> Ending {
        if self.merit.anchor.distance(&self.point.y) > REMOTE {
            // A collapsed variable looks settled, since its derivative in ln x vanishes. Only a
            // step that nothing hinders shows whether it is being drawn back.
            if !stage.is_unhindered {
                let was_damped = std::mem::take(&mut self.direction.damping) > 0.0;
                if self.merit.release_slack_rows(standard, &self.point) || was_damped {
                    stage.is_unhindered = true;
                    return Ending::LookAgain;
                }
            }
            if self.is_recalling(stage) {
                return Ending::NotYet;
            }
        }
        if self.meets_kkt(standard, stage, tolerance) { Ending::Finished } else { Ending::NotYet }
    }

    fn is_recalling(&mut self, stage: &mut Stage) -> bool {
        let (anchor, y, step) = (&self.merit.anchor, &self.point.y, &self.direction.step);
        let fastest = (0..y.len()).map(|j| -anchor.outward(j, y, step)).fold(0.0, f64::max);
        if fastest > 1.0 {
            self.search.go_straight_in_logs();
        }
        stage.recalls += usize::from(fastest > RECALL);
        fastest > RECALL && stage.recalls <= MOST_RECALLS
    }

    /// After every other settled step of the last stage, moves the penalties towards complementarity.
    pub(super) fn polish(&mut self, standard: &Standard, stage: &Stage, tolerance: f64) {
        if stage.polished.is_multiple_of(2) && !self.is_complementary(standard, tolerance) {
            for k in 1..standard.rows.len() {
                self.merit.sharpen(k, self.direction.slope(k));
            }
            self.merit.recentre(standard);
            self.search.forgive();
        }
    }

    fn is_complementary(&self, standard: &Standard, tolerance: f64) -> bool {
        let products = (1..standard.rows.len())
            .map(|k| (self.direction.multipliers[k] * self.point.value(k)).abs());
        let scale = max_abs(&self.direction.multipliers).min(MOST_GAP_SCALE);
        self.point.violation(standard) <= VIOLATION_SHARE * tolerance
            && products.sum::<f64>() <= 2.0 * scale * tolerance
    }

    /// Whether the KKT conditions hold with the multipliers, or with their estimates.
    fn meets_kkt(&mut self, standard: &Standard, stage: &mut Stage, tolerance: f64) -> bool {
        stage.polished += 1;
        if stage.polished > 1 {
            self.direction.restraint =
                (10.0 * self.direction.restraint).clamp(RESTRAINTS[0], RESTRAINTS[1]);
        }
        let factor = if stage.polished > POLISH_STEPS[0] { ACCEPTABLE_FACTOR } else { 1.0 };
        let holds = |newton: &mut Self| {
            newton.is_complementary(standard, tolerance)
                && newton.direction.stationarity() <= factor * tolerance
        };
        if holds(self) {
            return true;
        }
        for k in 1..standard.rows.len() {
            let mut penalty = self.merit.penalties[k];
            penalty.advance(self.direction.estimate(k), 1.0);
            self.direction.multipliers[k] = penalty.multiplier();
        }
        let is_spent = stage.polished > POLISH_STEPS[1] || stage.is_stuck();
        holds(self) || (is_spent && self.point.violation(standard) <= FEASIBLE)
    }
}
