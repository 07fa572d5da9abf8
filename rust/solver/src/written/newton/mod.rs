//! Newton's method on a written program: a penalty-barrier method that goes on to rounding.
//!
//! It has three phases: into the domain of the roots and logarithms, to a feasible point, and to
//! the optimum. So no objective can draw the point out to where a contradiction is lost in
//! rounding. A row counts as met only if rounding the variables would explain its violation.

mod departure;
mod direction;
mod history;
mod landing;
mod merit;
mod model;
mod point;
mod search;
mod stationarity;
mod steering;
mod verdict;

use self::direction::Direction;
use self::history::History;
use self::merit::{Charge, Merit};
use self::model::{Model, Source};
use self::point::Point;
use super::convexity::Geometry;
use super::interval::Ranges;
use crate::budget::{Budget, Iterate};
use crate::problem::program::Program;
use crate::settings::Backend;
use crate::status::Status;

/// A row is met if it is broken by at most this many roundings. Rows that contradict each other by
/// up to the second number are taken to have rounded data.
const ROUNDINGS_ALLOWED: [f64; 2] = [8.0, 1e3];
/// Nor is it met if the step that repairs it is longer than this share of the variables, as it is
/// where both sides of a row vanish with them.
const MOST_ALLOWED: f64 = 1e-8;
/// An epigraph begins with this share of room; or the second, near an optimum.
const EPIGRAPH_ROOM: [f64; 2] = [0.1, 1e-6];
/// A stage is over with a step whose decrement is below this many `z` for each root of a barrier.
const SETTLED: f64 = 2.0;
/// A stage that takes longer is creeping along a face on which the objective hardly changes.
const LONGEST_STAGE: usize = 150;
/// `z` falls by the first factor after a stage of several steps, and by the second after a quick one.
const Z_FACTORS: [f64; 2] = [0.1, 0.01];
/// With a decrement of this many `z` for each barrier, a step that is cut short is jammed against
/// them. A few such steps in a row raise `z`.
const JAMMED: f64 = 100.0;
const JAM_STEPS: usize = 3;
const MOST_JAMS: usize = 60;
/// Settled steps of the last stage, unless one is this short first.
const POLISH_STEPS: usize = 4;
const NEGLIGIBLE_STEP: f64 = 4.0 * f64::EPSILON;
/// A degenerate row needs a rise of its penalty for each digit.
const MOST_LAST_RISES: usize = 60;
/// `z` stays this far above the rounding of the gradient, once a variable is below this share of its size.
const GRADIENT_MARGIN: f64 = 100.0;
const COLLAPSED: f64 = 1e-9;
/// The multiplier of a row with room lags behind `z`, and catches up in this many moves.
const CATCHING_UP: usize = 4;
/// Each round brings one more level of nested roots and logarithms into its domain.
const MOST_DOMAIN_ROUNDS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Goal {
    Domain,
    Feasibility,
    Optimum,
}

/// How a phase ends, short of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    /// Every row that counts is met.
    Feasible,
    /// The merit is at a minimum, and `z` at its floor.
    Stationary,
    /// A variable or the objective has left for zero or infinity.
    Left { is_on_ray: bool },
}

/// What the method remembers of one value of `z`.
#[derive(Default)]
struct Stage {
    steps: usize,
    /// Steps in a row that got nowhere, and that were jammed.
    stuck: usize,
    jammed: usize,
    polished: usize,
    is_last: bool,
}

pub(crate) struct Newton<'a> {
    model: Model<'a>,
    point: Point,
    trial: Point,
    merit: Merit,
    direction: Direction,
    history: History,
    /// A size for each variable, below which one that may be zero is not resolved further.
    typical: Vec<f64>,
    /// The first feasible point.
    feasible: Option<Point>,
    is_near: bool,
    is_convex: bool,
    barriers: f64,
    first_z: f64,
    radius: f64,
    roundings_allowed: f64,
    steps: usize,
    most_steps: Option<usize>,
}

/// Where the method begins.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    /// Strictly within the bounds.
    pub x: &'a [f64],
    pub typical: &'a [f64],
    pub geometry: Geometry,
    /// Whether it is close to an optimum, which is then not left.
    pub is_near: bool,
    /// Whether the program is convex in some geometry, so that there is no saddle to look for.
    pub is_convex: bool,
    /// Whether to factor in double-double arithmetic even where that is slow.
    pub insists_on_precision: bool,
    /// A limit below that of the settings.
    pub most_steps: Option<usize>,
}

impl<'a> Newton<'a> {
    /// `None` if the derivatives would not fit in memory.
    pub fn new(
        program: &'a Program,
        ranges: &'a Ranges,
        start: Start,
        backend: Backend,
    ) -> Option<Self> {
        let model = Model::new(program, ranges, start.geometry, start.x);
        let point = Point::new(&model, start.x, EPIGRAPH_ROOM[usize::from(start.is_near)]);
        let size = |j: usize| {
            if model.is_in_logs(j) {
                1.0
            } else {
                start.typical.get(j).copied().unwrap_or(point.x[j].abs())
            }
        };
        let typical: Vec<f64> = (0..model.variables())
            .map(size)
            .map(|size| if size > 0.0 { size } else { 1.0 })
            .collect();
        let merit = Merit {
            z: 1.0,
            baseline: None,
            charges: vec![Charge::None; model.rows.len()],
            ample_room: vec![1.0; model.rows.len()],
            needed_rates: vec![0.0; model.rows.len()],
            centre: point.x.clone(),
            radii: point.x.iter().zip(&typical).map(|(x, size)| x.abs().max(*size)).collect(),
        };
        Some(Self {
            direction: Direction::new(&model, backend, start.insists_on_precision)?,
            barriers: (1 + model.rows.iter().filter(|row| !row.is_equality).count()) as f64,
            trial: point.clone(),
            history: History::default(),
            feasible: None,
            is_near: start.is_near,
            is_convex: start.is_convex,
            first_z: 1.0,
            radius: search::FIRST_RADIUS,
            roundings_allowed: ROUNDINGS_ALLOWED[0],
            steps: 0,
            most_steps: start.most_steps,
            typical,
            merit,
            point,
            model,
        })
    }

    /// Runs the phases. An error is a status that claims nothing, or local infeasibility.
    fn run(&mut self, budget: &mut Budget) -> Result<Ending, Status> {
        for round in 0.. {
            let is_inside = |row: &model::Row| {
                row.source != Source::Domain || self.point.values.get(row.step) < 0.0
            };
            if self.model.rows.iter().all(is_inside) {
                break;
            }
            if round == MOST_DOMAIN_ROUNDS {
                return Err(Status::NumericalError);
            }
            if self.descend(Goal::Domain, budget)? != Ending::Feasible {
                return Err(if self.is_feasible() {
                    Status::NumericalError
                } else {
                    Status::LocallyInfeasible
                });
            }
        }
        if self.descend(Goal::Feasibility, budget)? != Ending::Feasible {
            let is_repairable = self.step_would_repair();
            self.roundings_allowed = ROUNDINGS_ALLOWED[1];
            if !self.is_feasible() {
                return Err(Status::LocallyInfeasible);
            }
            if is_repairable {
                return Err(Status::NumericalError);
            }
        }
        self.feasible = Some(self.point.clone());
        let has_equalities = self.model.rows.iter().any(|row| row.is_equality);
        if self.model.program.terms_of(0).is_empty() && !has_equalities {
            return Ok(Ending::Feasible);
        }
        self.descend(Goal::Optimum, budget)
    }

    /// Minimises the merit function for a falling sequence of `z`.
    fn descend(&mut self, goal: Goal, budget: &mut Budget) -> Result<Ending, Status> {
        self.direction.measure(&self.model, &self.point, &self.typical);
        self.begin(goal);
        self.history.clear();
        let (mut stage, mut jams, mut last_rises) = (Stage::default(), 0, 0);
        loop {
            if goal == Goal::Feasibility && self.is_feasible() {
                return Ok(Ending::Feasible);
            }
            let is_on_ray = goal == Goal::Optimum && self.is_on_ray();
            if is_on_ray || self.has_left() {
                return Ok(Ending::Left { is_on_ray });
            }
            if self.most_steps == Some(self.steps) {
                return Err(Status::IterationLimit);
            }
            let snapshot = || self.snapshot();
            let written = budget.shows_points.then_some(&snapshot as &dyn Fn() -> _);
            budget.spend_on(self.steps, &Iterate { z: self.merit.z, y: None, written })?;
            self.steps += 1;
            self.find_step()?;
            if goal == Goal::Optimum && self.raise_penalties(false) {
                self.find_step()?;
            }

            let (z, Direction { decrement, noise, .. }) = (self.merit.z, &self.direction);
            let (decrement, is_stuck) = (*decrement, stage.stuck > 1);
            let is_settled = decrement <= SETTLED * self.barriers.sqrt() * z + noise
                || is_stuck
                || (stage.steps > LONGEST_STAGE && !stage.is_last);
            if is_settled && goal == Goal::Domain && self.is_inside() {
                return Ok(Ending::Feasible);
            }
            // A multiplier that was large only in passing may have made this stage seem the last.
            stage.is_last &= !is_settled
                || self.is_at_rest()
                || self.is_losing_gradient()
                || z <= self.least_z() / Z_FACTORS[1];
            stage.polished += usize::from(is_settled && stage.is_last);
            let is_short = self.direction.length_of(&self.direction.step) <= NEGLIGIBLE_STEP;
            if is_settled
                && stage.is_last
                && (is_stuck || is_short || stage.polished > POLISH_STEPS)
            {
                if goal == Goal::Optimum && !self.is_feasible() && last_rises < MOST_LAST_RISES {
                    last_rises += usize::from(self.raise_penalties(true));
                    stage = Stage { is_last: true, ..Stage::default() };
                } else if let Some(gain) = self.probe() {
                    self.direction.measure(&self.model, &self.point, &self.typical);
                    self.set_z(z.max(gain / (JAMMED * self.barriers)));
                    self.history.clear();
                    stage = Stage::default();
                    continue;
                } else {
                    self.direction.damping = 0.0;
                    self.find_step()?;
                    for (k, charge) in self.merit.charges.iter_mut().enumerate() {
                        (0..CATCHING_UP)
                            .for_each(|_| charge.advance(self.direction.estimate(k), 1.0));
                    }
                    self.find_step()?;
                    self.history.note(&self.model, &self.point, z);
                    return Ok(Ending::Stationary);
                }
                continue;
            }

            let alpha = self.advance();
            self.direction.measure(&self.model, &self.point, &self.typical);
            let fair_z = decrement / (JAMMED * self.barriers);
            stage.steps += 1;
            stage.stuck = if alpha > 0.0 { 0 } else { stage.stuck + 1 };
            stage.jammed =
                if alpha < 0.5 && fair_z > z && !is_settled { stage.jammed + 1 } else { 0 };
            let least_z = self.least_z();
            if stage.jammed >= JAM_STEPS && jams < MOST_JAMS {
                jams += 1;
                self.set_z(fair_z.min(JAMMED * JAMMED * z).max(least_z));
                self.history.clear();
                stage = Stage::default();
            } else if least_z > JAMMED * z && !is_settled {
                self.set_z(JAMMED * least_z);
                stage = Stage::default();
            } else if is_settled && !stage.is_last {
                self.history.note(&self.model, &self.point, z);
                let next = Z_FACTORS[usize::from(stage.steps <= 2)] * z;
                self.set_z(next.max(least_z).min(z));
                stage = Stage {
                    is_last: next <= least_z || self.is_at_rest() || self.is_losing_gradient(),
                    ..Stage::default()
                };
            }
        }
    }

    /// Whether a variable on its way to zero has made terms so large, as in 0/0, that the gradient
    /// will soon be nothing but their rounding.
    fn is_losing_gradient(&self) -> bool {
        self.merit.baseline.is_some()
            && self.merit.z < GRADIENT_MARGIN * self.direction.gross_rounding(&self.point)
            && (0..self.model.program.variables).any(|j| {
                self.point.x[j] < COLLAPSED * self.typical[j]
                    && self.model.is_positive(j)
                    && self.history.pace(&self.model, j) < 0.0
            })
    }

    /// Whether lowering `z` towards the optimum no longer moves the program's variables.
    fn is_at_rest(&self) -> bool {
        let scales = &self.direction.scales[..self.model.program.variables];
        self.merit.baseline.is_some() && self.history.is_at_rest(scales, self.first_z)
    }

    fn find_step(&mut self) -> Result<(), Status> {
        let is_found = self.direction.find_newton_step(&self.model, &self.point, &mut self.merit);
        is_found.then_some(()).ok_or(Status::NumericalError)
    }

    /// The violation of a row that rounding would explain.
    fn allowance(&self, k: usize) -> f64 {
        (self.roundings_allowed * self.direction.roundings[k])
            .min(MOST_ALLOWED * self.direction.sizes[k])
    }

    /// Whether every row that counts is met, at a point that has been measured.
    fn is_feasible(&self) -> bool {
        let is_met = |k: usize| {
            let violation = self.point.violation(self.model.rows[k]);
            violation == 0.0 || (violation <= self.allowance(k) && violation.is_finite())
        };
        (0..self.model.rows.len())
            .all(|k| matches!(self.merit.charges[k], Charge::None) || is_met(k))
    }

    /// Whether some rows are broken, and the step would halve each such violation. They then do not
    /// contradict each other, however slight it is.
    fn step_would_repair(&self) -> bool {
        let is_repaired = |(k, row): (usize, &model::Row)| {
            let after =
                row.violation_at(self.point.values.get(row.step) + self.direction.changes[k]);
            after <= self.allowance(k).max(0.5 * self.point.violation(*row))
        };
        !self.is_feasible() && self.model.rows.iter().enumerate().all(is_repaired)
    }

    /// Whether every row that counts has room.
    fn is_inside(&self) -> bool {
        let rows = self.model.rows.iter().zip(&self.merit.charges);
        rows.into_iter().all(|(row, charge)| {
            matches!(charge, Charge::None) || self.point.values.get(row.step) < 0.0
        })
    }
}
