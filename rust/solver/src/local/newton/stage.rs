//! What Newton's method remembers of one stage, or value of `z`, and the schedule of stages.

use crate::presolve::standard::Standard;

/// A stage is over with a step whose decrement is below this many `z` for each root of a variable.
const SETTLED: f64 = 30.0;
/// A stage that takes longer is creeping along a face on which the objective hardly changes.
const LONGEST_STAGE: usize = 60;
/// The last stage goes on leaving saddles for this many times as long, since it ends in a claim.
const LAST_STAGE_PATIENCE: usize = 10;
/// `z` falls to the lesser of this share and this power of itself, but not by more than this share.
const Z_SHARE: f64 = 0.2;
const Z_POWER: f64 = 1.3;
const Z_LEAST_SHARE: f64 = 0.02;
/// A `z` within this factor of the last is not worth a stage of its own.
const NEARLY_LAST: f64 = 4.0;
/// The tolerance is shared among the barriers, counted as within this range: beyond it `z` would
/// be lost to rounding.
const BARRIER_COUNTS: [f64; 2] = [10.0, 1e3];

/// With a decrement of more than this many `z` for each barrier, the iterates are pressed against
/// the barriers and can only creep. A few such steps in a row raise `z`, a few times at most.
const JAMMED: f64 = 30.0;
const JAM_MARGIN: f64 = 3.0;
const JAM_STEPS: usize = 4;
const MOST_JAMS: usize = 10;
/// A point that is this nearly feasible is making its way, however slowly.
const JAM_VIOLATION: f64 = 1e-3;
/// The most by which a jam raises `z`: at the very first step, where `z` was a guess, and later.
const JAM_RISES: [f64; 2] = [1e3, 10.0];

pub(super) struct Stage {
    pub steps: usize,
    /// Steps in a row that got nowhere.
    pub stuck: usize,
    /// Settled steps of the last stage.
    pub polished: usize,
    /// Steps in which a remote variable was drawn back.
    pub recalls: usize,
    /// Whether the model has just been freed of all that would hide such a step.
    pub is_unhindered: bool,
    pub reviewed_violation: f64,
    pub allowed_violation: f64,
    /// Steps in a row that were jammed.
    jammed: usize,
}

impl Stage {
    pub fn new(violation: f64) -> Self {
        Self {
            steps: 0,
            stuck: 0,
            polished: 0,
            recalls: 0,
            is_unhindered: false,
            reviewed_violation: f64::INFINITY,
            allowed_violation: (2.0 * violation).max(1.0),
            jammed: 0,
        }
    }

    /// Begins again with new penalties, keeping the counts that bound the last stage.
    pub fn renew(&mut self, violation: f64) {
        *self = Self { polished: self.polished, recalls: self.recalls, ..Self::new(violation) };
    }

    pub fn note_step(&mut self, alpha: f64) {
        self.steps += 1;
        self.is_unhindered = false;
        self.stuck = if alpha > 0.0 { 0 } else { self.stuck + 1 };
    }

    pub fn is_stuck(&self) -> bool {
        self.stuck > 1
    }

    pub fn may_leave_saddle(&self, is_last: bool) -> bool {
        self.steps <= LONGEST_STAGE * if is_last { LAST_STAGE_PATIENCE } else { 1 }
    }
}

pub(super) struct Schedule {
    pub last_z: f64,
    /// Each barrier, and each variable's anchor, holds the objective about `z` above its optimum.
    barriers: f64,
    settled: f64,
    jams: usize,
}

impl Schedule {
    pub fn new(standard: &Standard, tolerance: f64) -> Self {
        let inequalities = standard.rows.iter().filter(|row| !row.is_equality()).count();
        let barriers = (inequalities + standard.variables) as f64;
        Self {
            last_z: tolerance / barriers.clamp(BARRIER_COUNTS[0], BARRIER_COUNTS[1]),
            barriers,
            settled: SETTLED * (standard.variables as f64).sqrt(),
            jams: 0,
        }
    }

    pub fn has_settled(&self, stage: &Stage, z: f64, decrement: f64, is_last: bool) -> bool {
        decrement <= self.settled * z
            || stage.is_stuck()
            || (stage.steps > LONGEST_STAGE && !is_last)
    }

    pub fn next_z(&self, z: f64) -> f64 {
        let next = (Z_SHARE * z).min(z.powf(Z_POWER)).max(Z_LEAST_SHARE * z);
        if next < NEARLY_LAST * self.last_z { self.last_z } else { next }
    }

    /// The higher `z` that frees the iterates, if they have been jammed for long enough.
    pub fn unjamming_z(
        &mut self,
        stage: &mut Stage,
        z: f64,
        decrement: f64,
        violation: f64,
        is_first_step: bool,
    ) -> Option<f64> {
        let fair_z = decrement / (JAMMED * self.barriers);
        let is_jammed = fair_z > JAM_MARGIN * z && violation > JAM_VIOLATION;
        stage.jammed = if is_jammed { stage.jammed + 1 } else { 0 };
        let is_due = is_jammed && (is_first_step || stage.jammed >= JAM_STEPS);
        (is_due && self.jams < MOST_JAMS).then(|| {
            self.jams += 1;
            fair_z.min(JAM_RISES[usize::from(!is_first_step)] * z)
        })
    }
}
