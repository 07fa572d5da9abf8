//! The GP that stands for a signomial program near a point.
//!
//! The caller condenses the *sides*: each Q, and the P of each equality, becomes a monomial. Here
//! those are put in place in a GP of fixed pattern. Each condensed row gets a slack at a penalty, so
//! the GP is feasible from any start, and a damping term keeps it bounded.

pub(crate) mod template;

use std::sync::Arc;

use self::template::{Factor, Template};
use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::gp::path::{Ending, Goal, Path};
use crate::local::point::Point;
use crate::math::{larger, max_abs};
use crate::paper::big_m::BigM;
use crate::presolve::standard::Standard;
use crate::settings::Backend;

/// One round of the outer loop, for one start.
#[derive(Debug)]
pub struct Round<'a> {
    /// The logarithm of each side's value at the point.
    pub log_values: &'a [f64],
    /// The exponents of each side's monomial, on its support.
    pub exponents: &'a [f64],
    /// For a `P - Q` objective, the logarithm of the constant added to P.
    pub log_offset: f64,
    /// The barrier parameter at which to stop.
    pub z_tol: f64,
    /// The penalty of a slack.
    pub penalty: f64,
    /// The weight of the squared step.
    pub damping: f64,
    /// The most steps to take, wherever that leaves the GP.
    pub step_cap: Option<usize>,
    /// Where the anchor pulls to.
    pub centre: &'a [f64],
    /// The point; then the GP's solution.
    pub y: &'a mut [f64],
    /// The inner method's last iterate, all zero at first.
    pub state: &'a mut [f64],
    /// Receives each row's multiplier.
    pub multipliers: &'a mut [f64],
}

/// The true program at the point that a round reached.
#[derive(Clone, Copy, Debug)]
pub struct RoundReport {
    /// The largest violation of a row, in logs.
    pub violation: f64,
    /// The largest that the GP expected.
    pub slack: f64,
    /// The largest derivative of the Lagrangian.
    pub stationarity: f64,
}

#[derive(Clone)]
pub(crate) struct Condensed {
    pub template: Template,
    /// The GP's exponents without the monomials.
    fixed_exponents: Vec<f64>,
    path: Path,
    big_m: Option<Box<BigM>>,
    point: Point,
    weights: Vec<f64>,
    gradient: Vec<f64>,
}

impl Condensed {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let template = Template::new(standard);
        Self {
            path: Path::new(&template.gp, backend, Anchor::new(standard.variables)),
            fixed_exponents: template.gp.exponents.values.clone(),
            big_m: None,
            point: Point::new(standard),
            weights: vec![0.0; standard.exponents.len()],
            gradient: vec![0.0; standard.variables],
            template,
        }
    }

    /// The length of a round's `state`.
    pub fn state_size(&self) -> usize {
        self.path.at.size()
    }

    pub fn solve(
        &mut self,
        standard: &Standard,
        round: &mut Round,
        budget: &mut Budget,
    ) -> (Ending, RoundReport) {
        self.load(standard, round);
        let (n, goal) = (standard.variables, Goal::Centre(round.z_tol));
        let mut ending = Ending::Stalled;
        self.path.step_cap = round.step_cap;
        if let Some(alpha) = budget.settings.reduction {
            let gp = &self.template.gp;
            let big_m =
                self.big_m.get_or_insert_with(|| Box::new(BigM::new(gp, budget.settings.backend)));
            ending = big_m.solve(gp, goal, alpha, budget, &mut self.path);
        } else if round.state.first().is_some_and(|&delta| delta > 0.0) {
            self.path.at.read(round.state);
            self.path.at.y[..n].copy_from_slice(round.y);
            self.path.start_warm(&self.template.gp, round.z_tol);
            ending = self.path.follow(&self.template.gp, goal, budget);
        }
        if ending == Ending::Stalled && budget.settings.reduction.is_none() {
            self.start(standard, round);
            ending = self.path.follow(&self.template.gp, goal, budget);
        }

        let at = &self.path.at;
        if !matches!(ending, Ending::Stopped(_)) && max_abs(&at.y).is_finite() {
            round.y.copy_from_slice(&at.y[..n]);
        }
        at.write(round.state);
        round.multipliers.fill(0.0);
        for (origin, delta) in self.template.origins.iter().zip(&at.delta) {
            round.multipliers[origin.row] += origin.sign * delta;
        }
        (ending, self.report(standard, round))
    }

    fn load(&mut self, standard: &Standard, round: &Round) {
        let (gp, n) = (&mut self.template.gp, standard.variables);
        let exponents = &mut Arc::make_mut(&mut gp.exponents).values;
        exponents.copy_from_slice(&self.fixed_exponents);
        for (log, origin) in gp.log_coefficients.iter_mut().zip(&self.template.origins) {
            *log = origin.term.map_or(0.0, |i| standard.log_coefficients[i]);
        }
        let supports = &self.template.sides.supports;
        let monomial =
            |side: usize| supports.row(side).0.iter().zip(&round.exponents[supports.span(side)]);
        let mut places = self.template.places.iter();
        for &Factor { term, side, power } in &self.template.factors {
            let mut log_coefficient = round.log_values[side];
            for ((&j, a), &place) in monomial(side).zip(&mut places) {
                exponents[place as usize] += power * a;
                log_coefficient -= a * round.y[j as usize];
            }
            gp.log_coefficients[term] += power * log_coefficient;
        }

        let slacks = n..gp.variables - self.template.lifted.len();
        gp.cost[..n].fill(0.0);
        gp.cost[slacks].fill(round.penalty);
        if standard.rows[0].is_signomial() {
            monomial(0).for_each(|(&j, a)| gp.cost[j as usize] -= a);
        }
        if standard.objective_is_difference() {
            gp.log_coefficients[0] = round.log_offset;
        } else if standard.rows[0].p().len() == 1 {
            standard.exponents.add_row(0, 1.0, &mut gp.cost);
        }
        gp.damping = round.damping;
        gp.rest.copy_from_slice(round.y);
        self.path.load(gp);
        self.path.anchor.centre.copy_from_slice(round.centre);
    }

    /// Starts at the point, with slacks that cover its violations and weights that pay their penalty.
    fn start(&mut self, standard: &Standard, round: &Round) {
        let n = standard.variables;
        self.point.move_to(standard, round.y);
        let signomials = standard.signomial_rows();
        let y = &mut self.path.at.y;
        y[..n].copy_from_slice(round.y);
        let z = round.z_tol.max(1.0);
        let slack = z / round.penalty;
        for row in signomials.clone() {
            y[n + row - 1] = slack + self.point.violation_of(standard, row);
        }
        for &(row, variable) in &self.template.lifted {
            let [log_p, log_q] = self.point.sides[row];
            y[variable] = if standard.rows[row].is_equality() { log_p - log_q } else { log_p };
        }
        self.path.start_at_point(&self.template.gp, z);
        let (at, first_bound) = (&mut self.path.at, self.template.gp.singles().start);
        for i in first_bound..first_bound + signomials.len() {
            at.s[i] *= at.delta[i] / round.penalty;
            at.delta[i] = round.penalty;
        }
    }

    fn report(&mut self, standard: &Standard, round: &mut Round) -> RoundReport {
        let point = &mut self.point;
        point.move_to(standard, round.y);
        let mut objective = [1.0; 2];
        if standard.objective_is_difference() {
            // The GP's objective is the logarithm of P plus the offset: multipliers are in that unit.
            let [log_p, log_q] = point.sides[0];
            let log_unit = crate::math::log_sum_into_shares(&mut [log_p, round.log_offset]);
            objective = [(log_p - log_unit).exp(), (log_q - log_unit).exp()];
            round.multipliers[0] = log_unit;
        }
        point.term_weights(standard, objective, round.multipliers, &mut self.weights);
        self.gradient.fill(0.0);
        standard.exponents.add_combination(&self.weights, &mut self.gradient);
        let slacks = &self.path.at.y
            [standard.variables..self.template.gp.variables - self.template.lifted.len()];
        RoundReport {
            violation: point.violation(standard),
            slack: slacks.iter().copied().fold(0.0, larger),
            stationarity: max_abs(&self.gradient),
        }
    }
}
