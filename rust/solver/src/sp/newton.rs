//! Newton's method on the true signomial program.

use super::curvature::Curvature;
use super::point::{Objective, Point};
use super::price::{Price, Tangent};
use crate::anchor::Anchor;
use crate::answer::Answer;
use crate::budget::Budget;
use crate::math::{add_scaled, dot, larger, max_abs, scatter};
use crate::settings::Backend;
use crate::standard::{Kind, Standard};
use crate::status::Status;

const MOST_PENALTY: f64 = 1e9;
const FEASIBLE: f64 = 1e-9;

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

#[derive(Clone)]
pub(crate) struct Newton {
    point: Point,
    trial: Point,
    objective: Objective,
    log_scale: Option<f64>,
    z: f64,
    anchor: Anchor,
    prices: Vec<Price>,
    tangents: Vec<Tangent>,
    multipliers: Vec<f64>,
    curvature: Curvature,
    pull: Vec<f64>,
    pull_curvature: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    changes: Vec<f64>,
    correction: Vec<f64>,
    mark: Vec<f64>,
    shift: f64,
    last_shift: f64,
    damping: f64,
    radius: f64,
    plain: bool,
}

impl Newton {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let (n, rows) = (standard.variables, standard.rows.len());
        let point = Point::new(standard);
        Self {
            objective: point.objective(None),
            trial: point.clone(),
            point,
            log_scale: None,
            z: 0.0,
            anchor: Anchor { centre: vec![0.0; n], strength: tune!("NPULL", super::PULL) },
            prices: vec![Price::default(); rows],
            tangents: vec![Tangent::default(); rows],
            multipliers: vec![0.0; rows],
            curvature: Curvature::new(standard, backend),
            pull: vec![0.0; n],
            pull_curvature: vec![0.0; n],
            gradient: vec![0.0; n],
            direction: vec![0.0; n],
            changes: vec![0.0; rows],
            correction: vec![0.0; n],
            mark: vec![0.0; n],
            shift: 0.0,
            last_shift: 0.0,
            damping: 0.0,
            radius: 0.0,
            plain: false,
        }
    }

    pub fn solve(
        &mut self,
        standard: &Standard,
        from: &Handover,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        self.begin(standard, from);
        answer.status = self.run(standard, budget, answer).unwrap_or_else(|status| status);
        answer.y.copy_from_slice(if answer.status == Status::Unbounded {
            &self.mark
        } else {
            &self.point.y
        });
        answer.log_scale = self.objective.log_unit;
        let mut objective = self.objective.weights;
        if answer.status == Status::LocallyInfeasible {
            objective = [0.0; 2];
        }
        self.point.term_weights(standard, objective, &self.multipliers, &mut answer.weights);
        if self.point.violation(standard) > FEASIBLE
            && matches!(answer.status, Status::LocallyInfeasible | Status::NumericalError)
        {
            crate::gp::refute(standard, budget, answer);
        }
    }

    /// Says what can be claimed of a point as it stands: the method is run as a probe, and a claim
    /// needs it to find nothing better nearby. That exposes saddles and collapsed variables.
    pub fn judge(
        &mut self,
        standard: &Standard,
        from: &Handover,
        budget: &mut Budget,
        answer: &mut Answer,
    ) {
        budget.shows_points = false;
        self.solve(standard, from, budget, answer);
        if answer.status == Status::Infeasible {
            return;
        }
        self.trial.y.copy_from_slice(from.y);
        self.trial.evaluate(standard);
        let objective = self.trial.objective(self.log_scale);
        let agrees = match answer.status {
            Status::LocallyInfeasible => {
                (self.trial.violation(standard) / self.point.violation(standard) - 1.0).abs() < 1e-3
            }
            Status::Unbounded => return,
            status => !status.is_solved() || (objective.value - self.objective.value).abs() < 1e-6,
        };
        if !agrees {
            answer.status = Status::NumericalError;
            answer.direction.clear();
        }
        answer.y.copy_from_slice(from.y);
        if answer.status.is_solved() {
            let unit = objective.log_unit.map_or(1.0, |own| (from.multipliers[0] - own).exp());
            self.multipliers
                .iter_mut()
                .zip(from.multipliers)
                .for_each(|(own, given)| *own = unit * given);
            self.trial.term_weights(
                standard,
                objective.weights,
                &self.multipliers,
                &mut answer.weights,
            );
            answer.log_scale = objective.log_unit;
        }
    }

    fn begin(&mut self, standard: &Standard, from: &Handover) {
        self.point.y.copy_from_slice(from.y);
        self.point.evaluate(standard);
        self.anchor.centre.copy_from_slice(if from.centre.is_empty() {
            from.y
        } else {
            from.centre
        });
        self.z = from.z;
        (self.last_shift, self.damping, self.radius, self.plain) =
            (0.0, 0.0, tune!("RADIUS", 4.0), false);
        self.log_scale =
            standard.objective_is_difference().then(|| self.point.log_size(tune!("SCALE0", 1.0)));
        self.objective = self.point.objective(self.log_scale);
        let unit = match (self.objective.log_unit, from.multipliers.first()) {
            (Some(own), Some(theirs)) => (theirs - own).exp(),
            _ => 1.0,
        };
        for k in 1..standard.rows.len() {
            let is_equality = standard.rows[k].is_equality();
            let guess = if is_equality { 0.0 } else { self.z / (-self.point.value(k)).max(self.z) };
            let multiplier = from.multipliers.get(k).map_or(guess, |given| given * unit);
            let multiplier = if multiplier.is_finite() { multiplier } else { guess };
            self.prices[k] = if is_equality {
                Price::equality(0.0, tune!("EQ0", 10.0), 1.0)
            } else {
                Price::inequality(0.0, tune!("M0", 100.0), 1.0)
            };
            self.reprice(standard, k, multiplier, 1.0);
        }
    }

    fn reprice(&mut self, standard: &Standard, k: usize, multiplier: f64, keep: f64) {
        let old = self.prices[k].range();
        self.prices[k] = if standard.rows[k].is_equality() {
            let reach = (tune!("EQM", 3.0) * multiplier.abs())
                .max(0.5 * old * keep)
                .max(tune!("EQZ", 100.0) * self.z);
            let bend = (tune!("BENDZ", 0.1) * self.z).max(tune!("BENDMIN", 1e-8));
            Price::equality(
                multiplier.clamp(-MOST_PENALTY, MOST_PENALTY),
                reach.min(MOST_PENALTY),
                bend,
            )
        } else {
            let wanted = if self.point.value(k) > -self.z / old && keep < 1.0 {
                0.0
            } else {
                tune!("INM", 10.0) * multiplier
            };
            Price::inequality(multiplier, old.max(wanted).min(MOST_PENALTY), self.z)
        };
    }

    fn run(
        &mut self,
        standard: &Standard,
        budget: &mut Budget,
        answer: &mut Answer,
    ) -> Result<Status, Status> {
        let tolerance = budget.settings.tolerance;
        let inequalities = standard.rows.iter().filter(|row| !row.is_equality()).count();
        let last_z = (tune!("LASTZ", 1.0) * tolerance / (inequalities + standard.variables) as f64)
            .clamp(tune!("MINZ", 1e-3) * tolerance, 0.1 * tolerance);
        let mut allowed_violation = self.point.violation(standard).max(0.5) * 2.0;
        let mut mark_value = f64::NAN;
        let mut stage_steps = 0;
        let mut stuck = 0;
        let mut extra = 0;
        for steps in 0.. {
            budget.spend(steps, self.z, &self.point.y)?;
            self.linearise(standard);
            self.factor(standard)?;
            let mut decrement = self.find_direction(standard);
            let violation = self.point.violation(standard);
            if tune!("NDEBUG", 0.0) > 0.0 {
                eprint!(
                    "\n{steps:3} z {:.1e} f {:+.8e} viol {violation:.1e} dec/z {:.1e} shift {:.0e} damp {:.0e} |d| {:.1e} |l| {:.1e} M {:.1e}",
                    self.z,
                    self.objective.value,
                    decrement / self.z,
                    self.shift,
                    self.damping,
                    max_abs(&self.direction),
                    max_abs(&self.multipliers),
                    self.prices.iter().map(Price::range).fold(0.0, larger)
                );
            }
            stage_steps += 1;
            let is_last = self.z <= last_z;
            let size = (standard.variables as f64).powf(tune!("DECP", 0.5));
            let mut settled = decrement <= tune!("DEC", 1.0) * size * self.z || stuck > 1;
            if settled && self.shift > 1e-6 && self.leave_saddle(standard) {
                continue;
            }
            settled |= stage_steps > tune!("STAGE", 100.0) as usize && !is_last;
            if settled {
                let allowed = (tune!("VIOLZ", 1.0) * self.z).max(FEASIBLE);
                let estimates = self
                    .tangents
                    .iter()
                    .zip(&self.changes)
                    .map(|(t, dc)| t.slope + t.stiffness * dc);
                let mut overdrawn = false;
                let mut exhausted = false;
                for (k, estimate) in estimates.enumerate().skip(1) {
                    self.prices[k].advance(estimate, 1.0);
                    self.multipliers[k] = self.prices[k].multiplier();
                }
                for k in 1..standard.rows.len() {
                    let after = self.point.value(k) + self.changes[k];
                    let after = if standard.rows[k].is_equality() { after.abs() } else { after };
                    if after > allowed && self.point.violation_of(standard, k) > allowed {
                        overdrawn = true;
                        exhausted |= self.prices[k].range() >= MOST_PENALTY;
                        self.raise(standard, k);
                    }
                }
                if exhausted {
                    return Ok(Status::LocallyInfeasible);
                }
                if is_last && !overdrawn {
                    extra += 1;
                    let residual = self.stationarity(standard);
                    if tune!("NDEBUG", 0.0) > 0.0 {
                        eprint!(" stat {residual:.1e}");
                    }
                    if (violation <= FEASIBLE && residual <= tolerance) || extra > 20 || stuck > 1 {
                        return Ok(self.verdict(standard, answer));
                    }
                } else {
                    let mut unit = 1.0;
                    if !overdrawn {
                        self.z = (tune!("ZF", 0.2) * self.z)
                            .min(self.z.powf(tune!("ZP", 1.3)))
                            .max(tune!("ZMIN", 0.02) * self.z)
                            .max(last_z);
                        if let (Some(log_scale), Some(before)) =
                            (self.log_scale, self.objective.log_unit)
                        {
                            self.log_scale = Some(
                                self.point.log_size(0.0).max(log_scale - tune!("SCALEDROP", 1.5)),
                            );
                            unit = (before
                                - self.point.objective(self.log_scale).log_unit.unwrap_or(before))
                            .exp();
                        }
                        for k in 1..standard.rows.len() {
                            self.reprice(
                                standard,
                                k,
                                unit * self.multipliers[k],
                                tune!("KEEP", 0.1),
                            );
                        }
                    }
                    (stage_steps, stuck) = (0, 0);
                    allowed_violation = violation.max(0.5) * 2.0;
                    continue;
                }
            }
            if self.search(standard, &mut decrement) {
                stuck = 0;
            } else {
                stuck += 1;
            }
            let violation = self.point.violation(standard);
            if violation > allowed_violation {
                for k in 1..standard.rows.len() {
                    if self.point.violation_of(standard, k) > 0.1 * allowed_violation {
                        self.raise(standard, k);
                    }
                }
                allowed_violation = 1.5 * violation;
            }
            let distance = self
                .point
                .y
                .iter()
                .zip(&self.anchor.centre)
                .map(|(y, c)| (y - c).abs())
                .fold(0.0, larger);
            if violation <= 1e-8 && (distance < 100.0 || mark_value.is_nan()) {
                self.mark.copy_from_slice(&self.point.y);
                mark_value = self.objective.value;
            }
            if distance > 1500.0 {
                if violation <= 1e-8 && self.objective.value < mark_value - 1.0 {
                    answer
                        .direction
                        .extend(self.point.y.iter().zip(&self.mark).map(|(y, mark)| y - mark));
                    return Ok(Status::Unbounded);
                }
                if distance > 1e4 {
                    break;
                }
            }
        }
        Err(Status::NumericalError)
    }

    fn raise(&mut self, standard: &Standard, k: usize) {
        let price = self.prices[k];
        if standard.rows[k].is_equality() {
            self.reprice(standard, k, price.multiplier(), tune!("RAISE", 5.0));
        } else {
            self.prices[k] = Price::inequality(
                price.multiplier(),
                (tune!("RAISE", 5.0) * price.range()).min(MOST_PENALTY),
                self.z,
            );
        }
    }

    fn linearise(&mut self, standard: &Standard) {
        self.objective = self.point.objective(self.log_scale);
        self.curvature.set_gradients(standard, &self.point, &self.objective);
        self.anchor.linearise(&self.point.y, &mut self.pull, &mut self.pull_curvature);
        self.gradient.iter_mut().zip(&self.pull).for_each(|(sum, pull)| *sum = self.z * pull);
        self.tangents[0].slope = 1.0;
        for k in 0..standard.rows.len() {
            if k > 0 {
                self.tangents[k] = self.prices[k].tangent(self.point.value(k));
                self.multipliers[k] = self.prices[k].multiplier();
            }
            self.curvature.kkt.vectors.add_row(
                self.curvature.gradient(k),
                self.tangents[k].slope,
                &mut self.gradient,
            );
        }
        self.curvature.set_weights(
            standard,
            &self.point,
            &self.objective,
            &self.multipliers,
            &self.tangents,
        );
    }

    fn factor(&mut self, _standard: &Standard) -> Result<(), Status> {
        self.shift =
            if self.last_shift > tune!("SKIP0", 1e-2) { self.last_shift / 3.0 } else { 0.0 };
        let first = self.shift;
        loop {
            let kkt = &mut self.curvature.kkt;
            for j in 0..kkt.diagonal.len() {
                kkt.diagonal[j] = self.z * (self.pull_curvature[j] + self.damping)
                    + self.shift * (self.curvature.concavity[j] + tune!("SHZ", 1.0) * self.z);
            }
            let damping = if self.shift > 1.0 {
                1e-14 * self.shift * self.shift
            } else {
                tune!("NDAMP", 4e-15)
            };
            if kkt.factor_shifted(0.0, damping) {
                self.last_shift = self.shift;
                return Ok(());
            }
            self.shift = if self.shift == first && first == 0.0 {
                (self.last_shift / 3.0).max(if self.last_shift == 0.0 {
                    tune!("SH0", 1e-3)
                } else {
                    1e-9
                })
            } else {
                self.shift * tune!("SHUP", 4.0)
            };
            if self.shift > 1e6 {
                return Err(Status::NumericalError);
            }
        }
    }

    fn find_direction(&mut self, standard: &Standard) -> f64 {
        let Curvature { kkt, step, .. } = &mut self.curvature;
        step.force.iter_mut().zip(&self.gradient).for_each(|(force, gradient)| *force = -gradient);
        kkt.solve(step);
        kkt.refine(step, tune!("NREF", 1e-2) * self.z);
        self.direction.copy_from_slice(&step.x);
        self.set_changes(standard);
        -dot(&self.gradient, &self.direction)
    }

    fn set_changes(&mut self, standard: &Standard) {
        for k in 1..standard.rows.len() {
            self.changes[k] =
                self.curvature.kkt.vectors.dot(self.curvature.gradient(k), &self.direction);
        }
    }

    fn merit(&self, point: &Point) -> f64 {
        let prices =
            self.prices.iter().enumerate().skip(1).map(|(k, price)| price.value(point.value(k)));
        point.objective(self.log_scale).value
            + self.z * self.anchor.energy(&point.y)
            + prices.sum::<f64>()
    }

    fn try_step(
        &mut self,
        standard: &Standard,
        alpha: f64,
        plain: bool,
        wanted: f64,
    ) -> Option<f64> {
        for j in 0..self.direction.len() {
            let step = alpha * self.direction[j];
            self.trial.y[j] = self.point.y[j]
                + if plain { (1.0 + step).max(tune!("PLAINMIN", 0.01)).ln() } else { step };
        }
        let mut previous = f64::INFINITY;
        for corrections in 0.. {
            self.trial.evaluate(standard);
            let merit = self.merit(&self.trial);
            if merit <= wanted {
                return Some(merit);
            }
            if corrections >= tune!("SOC", 3.0) as usize
                || !(merit - wanted < tune!("SOCGAIN", 0.7) * previous)
            {
                break;
            }
            previous = merit - wanted;
            self.curvature.step.force.fill(0.0);
            for k in 1..standard.rows.len() {
                let error = self.trial.value(k) - self.point.value(k) - alpha * self.changes[k];
                let gradient = self.curvature.gradient(k);
                self.curvature.kkt.vectors.add_row(
                    gradient,
                    -self.tangents[k].stiffness * error,
                    &mut self.curvature.step.force,
                );
            }
            self.curvature.kkt.solve(&mut self.curvature.step);
            if max_abs(&self.curvature.step.x) > alpha * max_abs(&self.direction) {
                break;
            }
            add_scaled(1.0, &self.curvature.step.x, &mut self.trial.y);
        }
        None
    }

    fn search(&mut self, standard: &Standard, decrement: &mut f64) -> bool {
        let merit = self.merit(&self.point);
        let noise = 1e-14
            * (1.0
                + merit.abs()
                + self
                    .multipliers
                    .iter()
                    .zip(&self.point.sides)
                    .map(|(m, s)| m.abs() * (1.0 + s[0].abs()))
                    .sum::<f64>()
                + self.objective.weights[0] * (1.0 + self.point.sides[0][0].abs()));
        let length = max_abs(&self.direction);
        let reach = (1..standard.rows.len())
            .map(|k| self.prices[k].reach(&self.tangents[k], self.changes[k]))
            .fold(f64::INFINITY, f64::min);
        let wall = tune!("WALL", 0.99) * reach;
        let first = (self.radius / length).min(1.0);
        let mut alpha = if tune!("WALLFIRST", 0.0) > 0.0 { first.min(wall) } else { first };
        let mut tries = 0;
        let mut nonlinear_failures = 0;
        loop {
            let wanted = merit - tune!("ARMIJO", 1e-2) * alpha * *decrement + noise;
            if self.try_step(standard, alpha, self.plain, wanted).is_some() {
                break;
            }
            if tune!("PLAIN", 1.0) > 0.0
                && alpha <= wall
                && nonlinear_failures == 0
                && self.try_step(standard, alpha, !self.plain, wanted).is_some()
            {
                self.plain = !self.plain;
                break;
            }
            tries += 1;
            if alpha <= wall {
                nonlinear_failures += 1;
            }
            alpha = if alpha > wall {
                if wall < 0.05 * alpha { (0.2 * alpha).max(wall) } else { wall }
            } else {
                tune!("BACK", 0.4) * alpha
            };
            if tries > 30 {
                self.damping = (self.damping * 100.0).max(1.0);
                return false;
            }
        }
        if tune!("NDEBUG", 0.0) > 0.0 {
            eprint!(" alpha {alpha:.1e} wall {wall:.1e} {}", if self.plain { "plain" } else { "" });
        }
        if nonlinear_failures > 0 || first < 1.0 && tries > 0 {
            self.damping = (self.damping * tune!("DAMPUP", 4.0)).max(tune!("DAMP0", 0.1));
        } else {
            self.damping =
                if self.damping < 1e-3 { 0.0 } else { self.damping / tune!("DAMPDOWN", 4.0) };
        }
        if first < 1.0 && tries == 0 {
            self.radius *= 2.0;
        } else if nonlinear_failures > 0 {
            self.radius = (0.5 * self.radius).max(tune!("RADIUS", 4.0));
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        self.objective = self.point.objective(self.log_scale);
        let share = alpha.powf(tune!("DUALP", 0.0));
        let eq_share = alpha.powf(tune!("DUALEQ", 1.0));
        for k in 1..standard.rows.len() {
            let wanted = self.tangents[k].slope
                + self.tangents[k].stiffness * self.changes[k] * alpha.powf(tune!("DUALA", 0.0));
            self.prices[k]
                .advance(wanted, if standard.rows[k].is_equality() { eq_share } else { share });
        }
        true
    }

    /// Looks for a direction of negative curvature, and moves along it if that lowers the merit.
    fn leave_saddle(&mut self, standard: &Standard) -> bool {
        let Curvature { kkt, step, concavity, .. } = &mut self.curvature;
        step.x.iter_mut().enumerate().for_each(|(j, x)| *x = scatter(j));
        let mut curvature = 0.0;
        for _ in 0..12 {
            for j in 0..step.x.len() {
                step.force[j] = self.shift * (concavity[j] + self.z) * step.x[j];
            }
            kkt.solve(step);
            let length = max_abs(&step.x);
            let shifted: f64 = step
                .x
                .iter()
                .zip(&*concavity)
                .map(|(x, c)| self.shift * (c + self.z) * x * x)
                .sum();
            curvature = (dot(&step.force, &step.x) - shifted) / (length * length);
            step.x.iter_mut().for_each(|x| *x /= length);
        }
        if !(curvature < 0.0) {
            return false;
        }
        let sign = -dot(&self.gradient, &step.x).signum();
        self.correction.copy_from_slice(&self.direction);
        self.direction.iter_mut().zip(&step.x).for_each(|(d, x)| *d = sign * x);
        self.set_changes(standard);
        let merit = self.merit(&self.point);
        let mut alpha = 1.0;
        while -curvature * alpha * alpha > (1e-2 * self.z).max(1e-11) {
            if self
                .try_step(standard, alpha, false, merit + 0.1 * curvature * alpha * alpha)
                .is_some()
            {
                if tune!("NDEBUG", 0.0) > 0.0 {
                    eprint!(" saddle {alpha:.1e} {curvature:.1e}");
                }
                std::mem::swap(&mut self.point, &mut self.trial);
                return true;
            }
            alpha *= 0.3;
        }
        self.direction.copy_from_slice(&self.correction);
        self.set_changes(standard);
        false
    }

    fn stationarity(&mut self, standard: &Standard) -> f64 {
        self.correction.fill(0.0);
        self.multipliers[0] = 1.0;
        for k in 0..standard.rows.len() {
            self.curvature.kkt.vectors.add_row(
                self.curvature.gradient(k),
                self.multipliers[k],
                &mut self.correction,
            );
        }
        max_abs(&self.correction) / max_abs(&self.multipliers).max(self.objective.weights[0])
    }

    fn verdict(&mut self, standard: &Standard, answer: &mut Answer) -> Status {
        // How the central point moves as ln z falls.
        self.curvature
            .step
            .force
            .iter_mut()
            .zip(&self.pull)
            .for_each(|(force, pull)| *force = self.z * pull);
        for k in (1..standard.rows.len()).filter(|&k| !standard.rows[k].is_equality()) {
            let gradient = self.curvature.gradient(k);
            let Tangent { stiffness, s, t, .. } = self.tangents[k];
            self.curvature.kkt.vectors.add_row(
                gradient,
                stiffness * (s - t),
                &mut self.curvature.step.force,
            );
        }
        self.curvature.kkt.solve(&mut self.curvature.step);
        let drift = &mut self.curvature.step.x;
        drift.iter_mut().filter(|rate| rate.abs() < 0.1).for_each(|rate| *rate = 0.0);
        self.correction.copy_from_slice(drift);
        for i in standard.terms_of(standard.rows_of(Kind::Monomial)) {
            if standard.exponents.dot(i, drift) > 0.1 {
                standard.exponents.entries(i).for_each(|(j, _)| self.correction[j as usize] = 0.0);
            }
        }
        if max_abs(&self.correction) == 0.0 {
            return Status::LocallyOptimal;
        }
        answer.direction.extend(&self.correction);
        Status::Unattained
    }
}
