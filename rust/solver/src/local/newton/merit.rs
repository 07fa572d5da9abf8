//! The function that Newton's method minimises: the objective, each row's penalty, and the anchor.

use crate::anchor::Anchor;
use crate::local::penalty::Penalty;
use crate::local::point::Point;
use crate::presolve::standard::Standard;

/// Sensitivities of real models are below 10 or so, and a penalty must exceed them.
const FIRST_PENALTY: f64 = 100.0;
const FIRST_EQUALITY_REACH: f64 = 5.0;
/// A row that is violated at this penalty cannot be met nearby: the objective no longer counts.
const MOST_PENALTY: f64 = 1e9;
/// The range of a penalty, as a multiple of its multiplier and of `z`. A wider one would be safer,
/// but makes the merit reject steps along curved constraints.
const INEQUALITY_MARGIN: f64 = 10.0;
const EQUALITY_MARGIN: f64 = 5.0;
const BARRIER_MARGIN: f64 = 1e3;
/// An equality's range may shrink to this share at each fall of `z`.
const RELIEF: f64 = 0.1;
/// The factor by which a penalty that proves too low is raised.
const RAISE: f64 = 5.0;
/// An equality bends over this share of `z`.
const EQUALITY_BEND: f64 = 0.1;
/// A sharper bend would make a row so stiff that the Newton matrix loses the other directions.
/// The rest of the way to zero is made by centring the penalty on its multiplier.
const LEAST_BEND: f64 = 1e-8;
/// A row whose sides nearly cancel has a gradient below this, and is not stiff even so. Its bend
/// may be sharper in proportion, as far as rounding allows.
const FLAT_SLOPE: f64 = 1e-2;
const SHARPEST_BEND: f64 = 1e-13;
/// Only near the end is a large multiplier a sign that its inequality binds.
const PINNING_Z: f64 = 1e-5;
/// A row with this much slack, in logs, does not bind; its multiplier lags if it is this many times
/// what the barrier gives.
const ROOM: f64 = 1e-2;
const LAG: f64 = 2.0;
/// The scale of a `P - Q` objective may fall by this much in logs at each fall of `z`.
const SCALE_FALL: f64 = 1.5;
/// Once `z` has stopped falling, the scale may fall as fast as `z` did.
const LAST_SCALE_FALL: f64 = 3.75;
/// An objective whose terms all vanish is followed down this far in logs, and is then taken for 0.
const SCALE_RANGE: f64 = 30.0;
/// Sides that agree to this share leave their difference to the violation that is allowed.
const CANCELLED: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Merit {
    /// The barrier parameter.
    pub z: f64,
    pub anchor: Anchor,
    /// The logarithm of the scale of a `P - Q` objective.
    pub log_scale: Option<f64>,
    least_log_scale: f64,
    /// For each row; the objective's is not used.
    pub penalties: Vec<Penalty>,
    least_bends: Vec<f64>,
}

impl Merit {
    pub fn new(standard: &Standard) -> Self {
        Self {
            z: 0.0,
            anchor: Anchor::new(standard.variables),
            log_scale: None,
            least_log_scale: 0.0,
            penalties: vec![Penalty::default(); standard.rows.len()],
            least_bends: vec![LEAST_BEND; standard.rows.len()],
        }
    }

    /// Takes the scale of a `P - Q` objective from a point of ordinary size, as a start need not be.
    pub fn set_natural_scale(&mut self, standard: &Standard, centre: &Point) {
        self.log_scale = standard.objective_is_difference().then(|| centre.log_size(1.0));
        self.least_log_scale = self.log_scale.unwrap_or(0.0) - SCALE_RANGE;
    }

    /// Whether errors that are small in the merit are small beside the objective itself.
    pub fn fits_scale(&self, point: &Point) -> bool {
        self.log_scale
            .is_none_or(|scale| scale <= point.log_size(0.0).max(self.least_log_scale) + SCALE_FALL)
    }

    /// Whether a `P - Q` objective is only the rounding of terms that have grown without limit.
    pub fn has_lost_objective(&self, point: &Point) -> bool {
        let natural = self.least_log_scale + SCALE_RANGE;
        self.log_scale.is_some()
            && point.value(0).abs() < CANCELLED
            && point.log_size(1.0) > natural + SCALE_RANGE
    }

    /// `multipliers` are a round's, with the unit of a `P - Q` objective first; or there are none.
    pub fn begin(&mut self, standard: &Standard, point: &Point, z: f64, multipliers: &[f64]) {
        self.z = z;
        self.least_bends.fill(LEAST_BEND);
        let unit = point.objective(self.log_scale).factor_from(multipliers.first().copied());
        for k in 1..standard.rows.len() {
            let (range, guess) = if standard.rows[k].is_equality() {
                (2.0 * FIRST_EQUALITY_REACH, 0.0)
            } else {
                (FIRST_PENALTY, z / (-point.value(k)).max(z.sqrt()))
            };
            let given = multipliers.get(k).map(|given| given * unit);
            self.reprice(
                standard,
                k,
                given.filter(|given| given.is_finite()).unwrap_or(guess),
                range,
            );
        }
    }

    pub fn value(&self, point: &Point) -> f64 {
        let penalties = Penalty::total(&self.penalties[1..], &point.sides[1..]);
        point.objective(self.log_scale).value + self.z * self.anchor.energy(&point.y) + penalties
    }

    /// Lowers the barrier, and fits the scale and the penalties to the point.
    pub fn lower_z(&mut self, standard: &Standard, point: &Point, z: f64) {
        let before = point.objective(self.log_scale).log_unit;
        let fall = if z < self.z { SCALE_FALL } else { LAST_SCALE_FALL };
        self.log_scale =
            self.log_scale.map(|old| point.log_size(0.0).max(old - fall).max(self.least_log_scale));
        let unit = point.objective(self.log_scale).factor_from(before);
        self.z = z;
        for k in 1..standard.rows.len() {
            let penalty = self.penalties[k];
            let relief = if standard.rows[k].is_equality() { RELIEF } else { 1.0 };
            self.reprice(standard, k, unit * penalty.multiplier(), relief * penalty.range());
        }
    }

    /// Raises the barrier, and with it the multipliers of the inequalities that do not bind.
    pub fn raise_z(&mut self, standard: &Standard, point: &Point, z: f64) {
        self.z = z;
        for k in 1..standard.rows.len() {
            let mut multiplier = self.penalties[k].multiplier();
            if !standard.rows[k].is_equality() {
                multiplier = multiplier.max(z / (-point.value(k)).max(1.0));
            }
            self.reprice(standard, k, multiplier, self.penalties[k].range());
        }
    }

    /// Fits a row's bend to the largest entry of its gradient, from its next change of penalty.
    pub fn sharpen(&mut self, k: usize, slope: f64) {
        self.least_bends[k] = (LEAST_BEND * slope / FLAT_SLOPE).clamp(SHARPEST_BEND, LEAST_BEND);
    }

    /// Centres each penalty on its multiplier, which takes up the last of the violation.
    pub fn recentre(&mut self, standard: &Standard) {
        for k in 1..standard.rows.len() {
            self.reprice(standard, k, self.penalties[k].multiplier(), self.penalties[k].range());
        }
    }

    /// Drops the multipliers of rows with room to spare to what their barriers give, and says whether
    /// any had lagged behind. Those lend the model a curvature that the merit does not have.
    pub fn release_slack_rows(&mut self, standard: &Standard, point: &Point) -> bool {
        let mut has_lagged = false;
        for k in 1..standard.rows.len() {
            let (slack, penalty) = (-point.value(k), self.penalties[k]);
            let lags = slack > ROOM && penalty.multiplier() * slack > LAG * self.z;
            if lags && !standard.rows[k].is_equality() {
                self.reprice(standard, k, self.z / slack, penalty.range());
                has_lagged = true;
            }
        }
        has_lagged
    }

    /// Raises a row's penalty, and says whether it could still be raised.
    pub fn raise_penalty(&mut self, standard: &Standard, k: usize) -> bool {
        let penalty = self.penalties[k];
        self.reprice(standard, k, penalty.multiplier(), RAISE * penalty.range());
        penalty.range() < MOST_PENALTY
    }

    fn reprice(&mut self, standard: &Standard, k: usize, multiplier: f64, least_range: f64) {
        let (z, multiplier) = (self.z, multiplier.clamp(-MOST_PENALTY, MOST_PENALTY));
        let least_range = least_range.max(BARRIER_MARGIN * z);
        self.penalties[k] = if standard.rows[k].is_equality() {
            let reach = (EQUALITY_MARGIN * multiplier.abs()).max(0.5 * least_range);
            Penalty::equality(
                multiplier,
                reach.min(MOST_PENALTY),
                (EQUALITY_BEND * z).max(LEAST_BEND) * (self.least_bends[k] / LEAST_BEND),
            )
        } else if z < PINNING_Z.min(LEAST_BEND * multiplier) {
            // Its slack would be below the least bend: hold it at zero, with a multiplier above 0.
            Penalty::equality(multiplier, multiplier, self.least_bends[k])
        } else {
            let penalty = (INEQUALITY_MARGIN * multiplier).max(least_range).max(1.0);
            Penalty::inequality(multiplier, penalty.min(MOST_PENALTY), z)
        };
    }
}
