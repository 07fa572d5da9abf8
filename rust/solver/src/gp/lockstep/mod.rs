//! The steps of `gp::path` for several small GPs at once, one in each lane of the vector registers.
//!
//! The GPs differ only in their coefficients. The lanes claim nothing: each hands its iterate to
//! the ordinary path, which judges it, and one that loses its way is solved there afresh.

mod lanes;
mod system;

use super::data::Gp;
use super::path::{GAP_SHARE, LEAST_CURVATURE, Path, TO_BOUNDARY, UNEVEN, VIOLATION_SHARE, bend};
use super::residuals::reset_slack;
use super::start::{back_off, warm_z};
use super::variables::Variables;
use crate::anchor;
use crate::elementary::usual_ln;
use crate::math::wide;
use lanes::Lanes;
pub(crate) use lanes::WIDTH;
use system::{System, add_combination, multiply};

/// Beyond this many exponents the lanes no longer fit in the processor's cache.
const MOST_EXPONENTS: usize = 5000;
/// The lanes' factor is dense. It pays while it takes at most this many products for each exponent.
const DENSE_WORK: usize = 40;
/// A lane that needs more steps than this holds up the others for too long.
const MOST_STEPS: usize = 30;
/// Below this `z` the matrix has lost so many digits that a step is refined.
const REFINING_Z: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Lockstep {
    log_coefficients: Vec<Lanes>,
    delta: Vec<Lanes>,
    s: Vec<Lanes>,
    y: Vec<Lanes>,
    y0: Lanes,
    /// The residuals, as in `gp::residuals`, and the anchor's pull.
    slack: Vec<Lanes>,
    orthogonality: Vec<Lanes>,
    normality: Lanes,
    pull: Vec<Lanes>,
    /// The change wanted in each `δ s`, over δ; and the step in each slack.
    changes: Vec<Lanes>,
    slack_steps: Vec<Lanes>,
    inverse_delta: Vec<Lanes>,
    inverse_s: Vec<Lanes>,
    system: System,
    /// For each lane that has arrived, the steps that it took.
    arrivals: [Option<usize>; WIDTH],
}

impl Lockstep {
    pub fn suits(gp: &Gp) -> bool {
        let exponents = gp.exponents.entry_count();
        gp.equalities().is_empty()
            && gp.terms > 0
            && exponents <= MOST_EXPONENTS
            && gp.variables.saturating_pow(3) / 6 <= DENSE_WORK * exponents
    }

    pub fn new(gp: &Gp) -> Self {
        let (terms, variables) = (vec![Lanes::ZERO; gp.terms], vec![Lanes::ZERO; gp.variables]);
        Self {
            log_coefficients: terms.clone(),
            delta: terms.clone(),
            s: terms.clone(),
            y: variables.clone(),
            y0: Lanes::ZERO,
            slack: terms.clone(),
            orthogonality: variables.clone(),
            normality: Lanes::ZERO,
            pull: variables,
            changes: terms.clone(),
            slack_steps: terms.clone(),
            inverse_delta: terms.clone(),
            inverse_s: terms,
            system: System::new(gp),
            arrivals: [None; WIDTH],
        }
    }

    /// Gives a lane its GP.
    pub fn load(&mut self, lane: usize, log_coefficients: &[f64]) {
        for (lanes, &log) in self.log_coefficients.iter_mut().zip(log_coefficients) {
            lanes.0[lane] = log;
        }
    }

    /// If a lane has arrived near its optimum, writes its iterate and returns the steps it took.
    pub fn unload(&self, lane: usize, at: &mut Variables) -> Option<usize> {
        let steps = self.arrivals[lane]?;
        for (to, from) in [(&mut at.delta, &self.delta), (&mut at.s, &self.s), (&mut at.y, &self.y)]
        {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = from.0[lane]);
        }
        at.y0 = self.y0.0[lane];
        Some(steps)
    }

    /// Follows each lane's path from the optimum that `from` holds.
    pub fn follow(&mut self, gp: &Gp, from: &Path, tolerance: f64, most_steps: usize) {
        let (at, centre) = (&from.at, &from.anchor.centre[..]);
        for (to, from) in [(&mut self.delta, &at.delta), (&mut self.s, &at.s), (&mut self.y, &at.y)]
        {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = Lanes::all(*from));
        }
        (self.y0, self.arrivals) = (Lanes::all(at.y0), [None; WIDTH]);
        let least_z = GAP_SHARE * tolerance / gp.terms as f64;
        wide(
            #[inline(always)]
            || {
                self.look(gp, centre);
                self.start_warm();
                for steps in 0.. {
                    let z = self.look(gp, centre);
                    let is_moving = self.note_arrivals(z, tolerance, steps);
                    if !is_moving.contains(&true) || steps == most_steps.min(MOST_STEPS) {
                        break;
                    }
                    self.factor(gp, z);
                    let target = self.predict(gp, z, least_z);
                    let is_late = |lane: usize| is_moving[lane] && z.0[lane] < REFINING_Z;
                    let alpha = self.correct(gp, z, target, least_z, (0..WIDTH).any(is_late));
                    self.advance(gp, alpha, is_moving);
                }
            },
        );
    }

    #[inline(always)]
    fn start_warm(&mut self) {
        let mut upset = Lanes::ZERO;
        for (delta, residual) in self.delta.iter().zip(&self.slack) {
            upset = upset.larger(delta.smaller(Lanes::ONE) * residual.abs());
        }
        let z = upset.zip(Lanes::max_abs(&self.orthogonality), warm_z);
        for (delta, s) in self.delta.iter_mut().zip(&mut self.s) {
            for lane in 0..WIDTH {
                [delta.0[lane], s.0[lane]] = back_off(delta.0[lane], s.0[lane], z.0[lane]);
            }
        }
    }

    /// Finds the residuals and the anchor's pull at the iterate, and returns its `z`.
    #[inline(always)]
    fn look(&mut self, gp: &Gp, centre: &[f64]) -> Lanes {
        let (delta, slack) = (&self.delta[..], &mut self.slack[..]);
        multiply(&gp.exponents, &self.y, slack);
        for (k, sum) in gp.sums().enumerate() {
            let lambda = Lanes::sum(&delta[sum.clone()]);
            let (scale, shift) = if k == 0 && gp.has_objective {
                self.normality = Lanes::ONE - lambda;
                (Lanes::ONE, self.y0)
            } else {
                (Lanes::ONE / lambda, Lanes::ZERO)
            };
            for (log, &delta) in slack[sum.clone()].iter_mut().zip(&delta[sum]) {
                *log -= (delta * scale).map(usual_ln) - shift;
            }
        }
        for ((residual, s), &log) in slack.iter_mut().zip(&mut self.s).zip(&self.log_coefficients) {
            let exact = -(*residual + log);
            *s = s.zip(exact, reset_slack);
            *residual = exact - *s;
        }
        for (j, residual) in self.orthogonality.iter_mut().enumerate() {
            *residual = Lanes::all(gp.cost[j]);
            let offset = self.y[j] - centre[j];
            self.system.diagonal[j] = offset.map(anchor::curvature);
            self.pull[j] = self.system.diagonal[j] * offset;
        }
        add_combination(&gp.exponents, delta, &mut self.orthogonality);
        Lanes::dot(delta, &self.s) / gp.terms as f64
    }

    /// Returns which lanes are still on their way.
    #[inline(always)]
    fn note_arrivals(&mut self, z: Lanes, tolerance: f64, steps: usize) -> [bool; WIDTH] {
        let terms = self.s.len() as f64;
        let mut error = z * terms;
        if error.0.iter().any(|&gap| gap <= tolerance) {
            error = error.larger(Lanes::max_abs(&self.orthogonality)).larger(self.normality.abs());
            for ((&delta, &s), &residual) in self.delta.iter().zip(&self.s).zip(&self.slack) {
                let violation = -(s + residual) / VIOLATION_SHARE;
                error = error.larger(violation).larger(delta * s * (terms / UNEVEN));
            }
        }
        std::array::from_fn(|lane| {
            if self.arrivals[lane].is_none() && error.0[lane] <= tolerance {
                self.arrivals[lane] = Some(steps);
            }
            self.arrivals[lane].is_none() && z.0[lane].is_finite()
        })
    }

    #[inline(always)]
    fn factor(&mut self, gp: &Gp, z: Lanes) {
        for curvature in &mut self.system.diagonal {
            *curvature = z * *curvature + LEAST_CURVATURE;
        }
        for (i, (&delta, &s)) in self.delta.iter().zip(&self.s).enumerate() {
            let inverse = Lanes::ONE / (delta * s);
            (self.inverse_delta[i], self.inverse_s[i]) = (inverse * s, inverse * delta);
        }
        self.system.factor(gp, &self.delta, &self.s);
    }

    /// Finds the step that makes the `changes`, and returns its distance to the boundary.
    #[inline(always)]
    fn find_step(&mut self, gp: &Gp, pull: Lanes, refinements: usize) -> Lanes {
        let system = &mut self.system;
        for (j, force) in system.force.iter_mut().enumerate() {
            *force = -(self.orthogonality[j] + pull * self.pull[j]);
        }
        for (i, offset) in system.offsets.iter_mut().enumerate() {
            *offset = self.changes[i] - self.slack[i];
        }
        system.solve(gp, self.normality, refinements);
        let mut fastest_fall = Lanes::ZERO;
        for (i, step) in self.slack_steps.iter_mut().enumerate() {
            let growth = system.weight_steps[i] * self.inverse_delta[i];
            *step = self.changes[i] - self.s[i] * growth;
            fastest_fall = fastest_fall.larger((-growth).larger(-*step * self.inverse_s[i]));
        }
        Lanes::ONE / fastest_fall
    }

    /// Tries the step to `z = 0`, and sets the changes for the real step from how that went.
    /// Returns the `z` that they aim at.
    #[inline(always)]
    fn predict(&mut self, gp: &Gp, z: Lanes, least_z: f64) -> Lanes {
        for (change, &s) in self.changes.iter_mut().zip(&self.s) {
            *change = -s;
        }
        let alpha = self.find_step(gp, Lanes::ZERO, 0).smaller(Lanes::ONE);
        let (d_delta, d_s) = (&self.system.weight_steps[..], &self.slack_steps[..]);
        let mut gap = Lanes::ZERO;
        for (i, (&delta, &s)) in self.delta.iter().zip(&self.s).enumerate() {
            gap += (delta + alpha * d_delta[i]) * (s + alpha * d_s[i]);
        }
        let fall = (gap / (z * gp.terms as f64)).smaller(Lanes::ONE);
        let target = Lanes::all(least_z).larger(fall * fall * fall * z);

        let trust = alpha.map(f64::sqrt);
        for (i, change) in self.changes.iter_mut().enumerate() {
            *change = (target - trust * d_delta[i] * d_s[i]) * self.inverse_delta[i] - self.s[i];
        }
        for (k, sum) in gp.sums().enumerate() {
            let is_objective = k == 0 && gp.has_objective;
            let common =
                if is_objective { Lanes::ZERO } else { alpha.zip(self.system.growths[k], bend) };
            for i in sum {
                self.slack[i] += common - alpha.zip(d_delta[i] * self.inverse_delta[i], bend);
            }
        }
        target
    }

    /// Finds the step to `target`, and returns its length.
    #[inline(always)]
    fn correct(&mut self, gp: &Gp, z: Lanes, target: Lanes, least_z: f64, refines: bool) -> Lanes {
        // The last steps let go of the anchor, whose pull the bound would be charged for.
        let pull = target.map(|target| if target > least_z { target } else { 0.0 });
        let distance = self.find_step(gp, pull, usize::from(refines));
        let share =
            (Lanes::ONE - target / z).map(|fall| fall.clamp(TO_BOUNDARY[0], TO_BOUNDARY[1]));
        (share * distance).smaller(Lanes::ONE)
    }

    #[inline(always)]
    fn advance(&mut self, gp: &Gp, mut alpha: Lanes, is_moving: [bool; WIDTH]) {
        for lane in 0..WIDTH {
            alpha.0[lane] *= f64::from(is_moving[lane]);
        }
        // A lane that has arrived keeps its iterate even if its step is no number.
        let along =
            |step: Lanes| alpha.zip(step, |alpha, by| if alpha > 0.0 { alpha * by } else { 0.0 });
        let System { weight_steps, x, growths, .. } = &self.system;
        for (at, step) in
            [(&mut self.delta, weight_steps), (&mut self.s, &self.slack_steps), (&mut self.y, x)]
        {
            for (at, &step) in at.iter_mut().zip(step) {
                *at += along(step);
            }
        }
        if gp.has_objective {
            self.y0 += along(growths[0]);
        }
    }
}
