//! Newton's method on the true signomial program: a penalty-barrier method in `ln x`.
//!
//! It minimises the merit function for a falling sequence of `z`, raising the penalty of any row
//! that stays violated, and stops on the KKT conditions.

use super::direction::Direction;
use super::merit::Merit;
use super::point::Point;
use super::runaway::Runaway;
use super::search::Search;
use crate::anchor::REMOTE;
use crate::budget::Budget;
use crate::settings::Backend;
use crate::standard::Standard;
use crate::status::Status;

/// The violation allowed at the end, as a share of the tolerance: a violation buys cost.
const VIOLATION_SHARE: f64 = 0.1;
/// A stage is over with a step whose decrement is below this many `z` for each root of a variable.
const SETTLED: f64 = 30.0;
/// A stage that takes longer is creeping along a face on which the objective hardly changes.
const LONGEST_STAGE: usize = 60;
/// `z` falls to the lesser of this share and this power of itself, but not by more than this share.
const Z_SHARE: f64 = 0.2;
const Z_POWER: f64 = 1.3;
const Z_LEAST_SHARE: f64 = 0.02;
/// With a decrement of more than this many `z` for each barrier, the iterates are pressed against
/// the barriers and can only creep. A few such steps in a row raise `z`, a few times at most.
const JAMMED: f64 = 30.0;
const JAM_STEPS: usize = 4;
const MOST_JAMS: usize = 10;
const JAM_VIOLATION: f64 = 1e-3;
/// A violation that has not halved in this many steps calls for higher penalties.
const REVIEW_STEPS: usize = 8;
/// A gain below this is no reason to leave a saddle: the merit is not known much better.
const LEAST_GAIN: f64 = 1e-10;
/// In the last stage the point may wander among equally good ones, which keeps the multipliers
/// from settling. A restraint grows between these shares to stop it.
const RESTRAINTS: [f64; 2] = [1e-4, 1e-1];
/// After a few settled steps of the last stage, this many tolerances of stationarity will do; after
/// many, the check on the user's program decides.
const ACCEPTABLE_FACTOR: f64 = 20.0;
const POLISH_STEPS: [usize; 2] = [3, 20];

/// A step back towards the centre of more than this in `ln x` is no mere adjustment. The radius
/// doubles with each, so a few cross any distance; one that goes on for long is a flat direction.
const RECALL: f64 = 0.3;
const MOST_RECALLS: usize = 25;

/// Where Newton's method begins.
#[derive(Debug)]
pub struct Handover<'a> {
    /// The point.
    pub y: &'a [f64],
    /// As a round leaves them; empty if there was none.
    pub multipliers: &'a [f64],
    /// The barrier parameter.
    pub z: f64,
    /// Where the anchor pulls to.
    pub centre: &'a [f64],
}

/// The workspace of the method.
#[derive(Clone)]
pub(crate) struct Newton {
    pub(super) point: Point,
    pub(super) merit: Merit,
    pub(super) direction: Direction,
    pub(super) runaway: Runaway,
    search: Search,
}

/// What the method remembers of one stage, or value of `z`.
struct Stage {
    steps: usize,
    /// Steps in a row that got nowhere, and that were jammed.
    stuck: usize,
    jammed: usize,
    /// Settled steps of the last stage.
    polished: usize,
    /// Steps in which a remote variable was drawn back, and whether the damping was just dropped to see.
    recalls: usize,
    is_undamped: bool,
    reviewed_violation: f64,
    allowed_violation: f64,
}

impl Stage {
    fn new(violation: f64) -> Self {
        Self {
            steps: 0,
            stuck: 0,
            jammed: 0,
            polished: 0,
            recalls: 0,
            is_undamped: false,
            reviewed_violation: f64::INFINITY,
            allowed_violation: (2.0 * violation).max(1.0),
        }
    }
}

impl Newton {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let point = Point::new(standard);
        Self {
            merit: Merit::new(standard),
            direction: Direction::new(standard, &point, backend),
            runaway: Runaway::default(),
            search: Search::new(&point),
            point,
        }
    }

    pub(super) fn begin(&mut self, standard: &Standard, from: &Handover) {
        self.merit.anchor.centre.copy_from_slice(from.centre);
        self.point.move_to(standard, from.centre);
        self.merit.set_natural_scale(standard, &self.point);
        self.point.move_to(standard, from.y);
        self.merit.begin(standard, &self.point, from.z, from.multipliers);
        self.direction.restart();
        self.runaway.restart(&self.point, from.centre);
        self.search.restart();
    }

    /// Ends at a KKT point, with its model factored; or says why not. `Unbounded` is only a suspicion.
    pub(super) fn run(&mut self, standard: &Standard, budget: &mut Budget) -> Result<(), Status> {
        let tolerance = budget.settings.tolerance;
        // Each barrier, and each variable's anchor, holds the objective about z above its optimum.
        let barriers = (standard.rows.iter().filter(|row| !row.is_equality()).count()
            + standard.variables) as f64;
        let last_z = tolerance / barriers.clamp(10.0, 1e3);
        let settled = SETTLED * (standard.variables as f64).sqrt();
        let mut stage = Stage::new(self.point.violation(standard));
        let mut jams = 0;
        for steps in 0.. {
            let (z, violation) = (self.merit.z, self.point.violation(standard));
            if self.runaway.has_left(&self.point, violation, &self.merit) {
                return Err(Status::Unbounded);
            }
            budget.spend(steps, z, &self.point.y)?;
            self.review_penalties(standard, &mut stage, violation);
            self.direction.linearise(standard, &self.point, &mut self.merit);
            if !self.direction.factor(z) {
                break;
            }
            self.direction.find_newton_step(z);
            if tune!("NDEBUG", 0.0) > 0.0 {
                eprint!(
                    "\n{steps:3} z {z:.1e} f {:+.8e} viol {violation:.1e} dec/z {:.1e} damp {:.0e} |d| {:.1e} |l| {:.1e}",
                    self.direction.objective.value,
                    self.direction.decrement / z,
                    self.direction.damping,
                    crate::math::max_abs(&self.direction.step),
                    crate::math::max_abs(&self.direction.multipliers)
                );
            }

            let fair_z = self.direction.decrement / (JAMMED * barriers);
            let is_jammed =
                fair_z > 3.0 * z && violation > JAM_VIOLATION && !self.search.is_on_probation();
            stage.jammed = if is_jammed { stage.jammed + 1 } else { 0 };
            if is_jammed && (steps == 0 || stage.jammed >= JAM_STEPS) && jams < MOST_JAMS {
                self.merit.raise_z(
                    standard,
                    &self.point,
                    fair_z.min(if steps == 0 { 1e3 * z } else { 10.0 * z }),
                );
                (self.direction.damping, self.direction.restraint) = (0.0, 0.0);
                (stage, jams) = (Stage::new(violation), jams + 1);
                continue;
            }

            let is_last = z <= last_z && self.merit.fits_scale(&self.point);
            let is_settled = self.direction.decrement <= settled * z
                || stage.stuck > 1
                || (stage.steps > LONGEST_STAGE && !is_last);
            if is_settled
                && stage.steps <= LONGEST_STAGE * (1 + 9 * usize::from(is_last))
                && self.leave_saddle(standard)
            {
                stage.steps += 1;
                continue;
            }
            let mut is_recalling = false;
            if is_settled && is_last && self.merit.anchor.distance(&self.point.y) > REMOTE {
                // A collapsed variable looks settled, since its derivative in ln x vanishes. Only
                // an undamped step shows whether it is being drawn back.
                if self.direction.damping > 0.0 && !stage.is_undamped {
                    (self.direction.damping, stage.is_undamped) = (0.0, true);
                    continue;
                }
                is_recalling = self.is_recalling(&mut stage);
            }
            stage.is_undamped = false;
            if is_settled
                && is_last
                && !is_recalling
                && self.is_finished(standard, &mut stage, violation, tolerance)
            {
                return Ok(());
            }
            let allowed = z.max(VIOLATION_SHARE * tolerance);
            let is_overdrawn =
                is_settled && self.overdrawn_rows(standard, allowed).next().is_some();
            if is_overdrawn {
                self.raise_overdrawn(standard, allowed)?;
                stage = Stage {
                    polished: stage.polished,
                    recalls: stage.recalls,
                    ..Stage::new(violation)
                };
                continue;
            }

            let alpha = self.search.advance(
                standard,
                &mut self.point,
                &mut self.merit,
                &mut self.direction,
            );
            if tune!("NDEBUG", 0.0) > 0.0 {
                eprint!(
                    " alpha {alpha:.1e} {}",
                    if self.search.is_on_probation() { "relaxed" } else { "" }
                );
            }
            stage.steps += 1;
            stage.stuck = if alpha > 0.0 { 0 } else { stage.stuck + 1 };
            if is_settled && !is_last {
                let next = (Z_SHARE * z).min(z.powf(Z_POWER)).max(Z_LEAST_SHARE * z);
                let next = if next < 4.0 * last_z { last_z } else { next };
                self.merit.lower_z(standard, &self.point, next);
                self.direction.damping *= (next / z).min(1.0);
                self.search.forgive();
                stage = Stage::new(violation);
            } else if is_settled
                && stage.polished % 2 == 0
                && !self.is_complementary(standard, tolerance)
            {
                self.merit.recentre(standard);
                self.search.forgive();
            }
        }
        Err(Status::NumericalError)
    }

    /// Raises penalties within a stage, if the violation is growing or will not fall.
    fn review_penalties(&mut self, standard: &Standard, stage: &mut Stage, violation: f64) {
        let is_growing = violation > stage.allowed_violation;
        let is_due =
            stage.steps % REVIEW_STEPS == REVIEW_STEPS - 1 && !self.search.is_on_probation();
        let is_stubborn = is_due && violation > self.merit.z.max(0.5 * stage.reviewed_violation);
        if is_due {
            stage.reviewed_violation = violation;
        }
        if is_growing || is_stubborn {
            for k in 1..standard.rows.len() {
                let is_large = self.point.violation_of(standard, k) > 0.1 * violation;
                if is_large && (is_growing || self.merit.prices[k].is_saturated()) {
                    self.merit.raise_penalty(standard, k);
                }
            }
            stage.allowed_violation = stage.allowed_violation.max(1.5 * violation);
            self.search.forgive();
        }
    }

    /// The rows that are violated, and that the step would leave so.
    fn overdrawn_rows(&self, standard: &Standard, allowed: f64) -> impl Iterator<Item = usize> {
        (1..standard.rows.len()).filter(move |&k| {
            let after = self.point.value(k) + self.direction.changes[k];
            let after = if standard.rows[k].is_equality() { after.abs() } else { after };
            after.min(self.point.violation_of(standard, k)) > allowed
        })
    }

    fn raise_overdrawn(&mut self, standard: &Standard, allowed: f64) -> Result<(), Status> {
        self.adopt_estimates(standard);
        self.search.forgive();
        let mut is_exhausted = false;
        for k in self.overdrawn_rows(standard, allowed).collect::<Vec<_>>() {
            is_exhausted |= !self.merit.raise_penalty(standard, k);
        }
        if is_exhausted { Err(Status::LocallyInfeasible) } else { Ok(()) }
    }

    fn adopt_estimates(&mut self, standard: &Standard) {
        for k in 1..standard.rows.len() {
            self.merit.prices[k].advance(self.direction.estimate(k), 1.0);
            self.direction.multipliers[k] = self.merit.prices[k].multiplier();
        }
    }

    fn leave_saddle(&mut self, standard: &Standard) -> bool {
        let Self { point, merit, direction, search, .. } = self;
        let Some(curvature) = direction.find_way_off_saddle(merit.z) else { return false };
        let has_left = search.leave_saddle(
            standard,
            point,
            merit,
            direction,
            curvature,
            merit.z.max(LEAST_GAIN),
        );
        if !has_left {
            direction.find_newton_step(merit.z);
        }
        has_left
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

    fn is_complementary(&self, standard: &Standard, tolerance: f64) -> bool {
        let products = (1..standard.rows.len())
            .map(|k| (self.direction.multipliers[k] * self.point.value(k)).abs());
        let scale = crate::math::max_abs(&self.direction.multipliers).min(1e2);
        self.point.violation(standard) <= VIOLATION_SHARE * tolerance
            && products.sum::<f64>() <= 2.0 * scale * tolerance
    }

    /// In the last stage, whether the KKT conditions hold with the multipliers or their estimates.
    fn is_finished(
        &mut self,
        standard: &Standard,
        stage: &mut Stage,
        violation: f64,
        tolerance: f64,
    ) -> bool {
        stage.polished += 1;
        if stage.polished > 1 {
            self.direction.restraint =
                (10.0 * self.direction.restraint).clamp(RESTRAINTS[0], RESTRAINTS[1]);
        }
        let is_spent = stage.polished > POLISH_STEPS[1] || stage.stuck > 1;
        let allowed = if stage.polished > POLISH_STEPS[0] {
            ACCEPTABLE_FACTOR * tolerance
        } else {
            tolerance
        };
        let holds = |newton: &mut Self| {
            newton.is_complementary(standard, tolerance)
                && newton.direction.stationarity() <= allowed
        };

        if holds(self) {
            return true;
        }
        for k in 1..standard.rows.len() {
            let mut price = self.merit.prices[k];
            price.advance(self.direction.estimate(k), 1.0);
            self.direction.multipliers[k] = price.multiplier();
        }
        holds(self) || (is_spent && violation <= crate::solution::FEASIBLE)
    }
}
