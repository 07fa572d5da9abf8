//! The GP that stands for a signomial program near a point.
//!
//! The caller condenses the *sides*: each Q, and the P of each equality, becomes a monomial. Here
//! those are put in place in a GP of fixed pattern. Each condensed row gets a slack at a price, so
//! the GP is feasible from any start, and a damping term keeps it bounded.

use std::ops::Range;

use super::point::Point;
use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::gp::data::Gp;
use crate::gp::path::{Ending, Goal, Path};
use crate::math::{larger, max_abs};
use crate::settings::Backend;
use crate::sparse_rows::{SparseRows, combine};
use crate::standard::{Kind, Standard};

/// Dividing each term of P by a monomial copies its exponents. Past this many copies the monomial
/// gets a variable of its own.
const MOST_COPIES: usize = 400;

/// The sides to condense, and the variables that each depends on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sides {
    /// Terms of the standard form. A `P - Q` objective has the first two: its Q, then its P.
    pub terms: Vec<Range<usize>>,
    pub supports: SparseRows,
    /// For each exponent of the sides' terms, its place in the supports.
    pub places: Vec<u32>,
}

impl Sides {
    fn push(&mut self, standard: &Standard, terms: Range<usize>, scratch: &mut [u32]) -> usize {
        let columns = &standard.exponents.columns[standard.exponents.spans(terms.clone())];
        self.supports.push_union(columns, &mut self.places, scratch);
        self.terms.push(terms);
        self.terms.len() - 1
    }
}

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
    /// The price of a slack.
    pub penalty: f64,
    /// The weight of the squared step.
    pub damping: f64,
    /// The α of the paper's own inner iteration, to use in place of the predictor-corrector.
    pub alpha: Option<f64>,
    /// The most steps to take, wherever that leaves the GP.
    pub step_cap: Option<usize>,
    /// Where the anchor pulls to; empty for no pull.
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

/// Where a term of the GP comes from.
#[derive(Clone, Copy, Debug)]
struct Origin {
    /// The standard form's term that gives its coefficient.
    term: Option<usize>,
    /// The row whose multiplier its weight adds to, and with what sign.
    row: usize,
    sign: f64,
}

/// A side's monomial, to a power of ±1, as a factor of one of the GP's terms.
#[derive(Clone, Copy, Debug)]
struct Factor {
    term: usize,
    side: usize,
    power: f64,
}

#[derive(Clone)]
pub(crate) struct Condensed {
    pub sides: Sides,
    gp: Gp,
    path: Path,
    /// The GP's exponents without the monomials.
    fixed_exponents: Vec<f64>,
    origins: Vec<Origin>,
    factors: Vec<Factor>,
    /// For each exponent of each factor, its place in the GP's.
    places: Vec<u32>,
    lifted: Vec<(usize, usize)>,
    point: Point,
    weights: Vec<f64>,
    gradient: Vec<f64>,
}

/// Writes the GP's terms. Its variables are the program's, a slack for each signomial row, then
/// those that stand for long monomials.
struct Writer<'a> {
    standard: &'a Standard,
    sides: Sides,
    gp: Gp,
    origins: Vec<Origin>,
    factors: Vec<Factor>,
    places: Vec<u32>,
}

impl Writer<'_> {
    fn push(&mut self, origin: Origin, factors: &[(usize, f64)], extras: &[(usize, f64)]) {
        let own = origin.term.into_iter().flat_map(|i| self.standard.exponents.entries(i));
        let mut exponents: Vec<_> = own.collect();
        for &(side, _) in factors {
            exponents =
                combine(exponents.into_iter(), 0.0, self.sides.supports.entries(side)).collect();
        }
        let (term, first) = (self.origins.len(), self.gp.exponents.entry_count());
        for &(side, power) in factors {
            let place = |column: &u32| first + exponents.partition_point(|entry| entry.0 < *column);
            self.places
                .extend(self.sides.supports.row(side).0.iter().map(|column| place(column) as u32));
            self.factors.push(Factor { term, side, power });
        }
        self.gp.push(exponents.into_iter().chain(extras.iter().map(|&(j, a)| (j as u32, a))), 0.0);
        self.origins.push(origin);
    }

    fn copy_rows(&mut self, kind: Kind) {
        for row in self.standard.rows_of(kind) {
            let terms = self.standard.rows[row].p();
            self.gp.exponents.append(&self.standard.exponents, terms.clone());
            self.origins.extend(terms.map(|i| Origin { term: Some(i), row, sign: 1.0 }));
            self.gp.log_coefficients.resize(self.origins.len(), 0.0);
            if kind == Kind::Posynomial {
                self.gp.end_sum();
            }
        }
    }
}

impl Condensed {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let n = standard.variables;
        let signomials = 1..standard.rows_of(Kind::SignomialEquality).end;
        let slack = |row: usize| (n + row - 1, -1.0);
        let of = |term: Option<usize>, row: usize, sign: f64| Origin { term, row, sign };
        let mut scratch = vec![0; n];
        let gp = Gp::empty(n + signomials.len(), &standard.exponents);
        let mut writer = Writer {
            standard,
            sides: Sides::default(),
            gp,
            origins: Vec::new(),
            factors: Vec::new(),
            places: Vec::new(),
        };

        let objective = standard.rows[0];
        if objective.is_signomial() {
            writer.sides.push(standard, objective.q(), &mut scratch);
        }
        if standard.objective_is_difference() {
            writer.sides.push(standard, objective.p(), &mut scratch);
            writer.push(of(None, 0, 1.0), &[], &[]);
        }
        writer.gp.has_objective = standard.objective_is_difference() || objective.p().len() > 1;
        if writer.gp.has_objective {
            objective.p().for_each(|i| writer.push(of(Some(i), 0, 1.0), &[], &[]));
            writer.gp.end_sum();
        }
        let first_side = writer.sides.terms.len();
        for row in signomials.clone() {
            writer.sides.push(standard, standard.rows[row].q(), &mut scratch);
        }
        let q_of = |row: usize| first_side + row - 1;

        let (sums, singles): (Vec<_>, Vec<_>) =
            standard.rows_of(Kind::Signomial).partition(|&row| standard.rows[row].p().len() > 1);
        let mut lifted = Vec::new();
        for row in sums {
            let terms = standard.rows[row].p();
            if (terms.len() - 1) * writer.sides.supports.span(q_of(row)).len() > MOST_COPIES {
                let variable = writer.gp.variables + lifted.len();
                terms.for_each(|i| writer.push(of(Some(i), row, 0.0), &[], &[(variable, -1.0)]));
                lifted.push((row, variable));
            } else {
                terms.for_each(|i| {
                    writer.push(of(Some(i), row, 1.0), &[(q_of(row), -1.0)], &[slack(row)])
                });
            }
            writer.gp.end_sum();
        }
        writer.copy_rows(Kind::Posynomial);
        for row in signomials.clone() {
            writer.push(of(None, row, 0.0), &[], &[slack(row)]);
        }
        for row in singles {
            writer.push(
                of(Some(standard.rows[row].p().start), row, 1.0),
                &[(q_of(row), -1.0)],
                &[slack(row)],
            );
        }
        for &(row, variable) in &lifted {
            writer.push(of(None, row, 1.0), &[(q_of(row), -1.0)], &[slack(row), (variable, 1.0)]);
        }
        for row in standard.rows_of(Kind::SignomialEquality) {
            let p = writer.sides.push(standard, standard.rows[row].p(), &mut scratch);
            for sign in [1.0, -1.0] {
                writer.push(of(None, row, sign), &[(p, sign), (q_of(row), -sign)], &[slack(row)]);
            }
        }
        writer.copy_rows(Kind::Monomial);
        writer.gp.terms = writer.origins.len();
        writer.copy_rows(Kind::MonomialEquality);

        let Writer { sides, mut gp, origins, factors, places, .. } = writer;
        gp.variables += lifted.len();
        (gp.cost, gp.rest) = (vec![0.0; gp.variables], vec![0.0; n]);
        Self {
            path: Path::new(
                &gp,
                backend,
                Anchor { centre: Vec::with_capacity(n), strength: tune!("CPULL", super::PULL) },
            ),
            fixed_exponents: gp.exponents.values.clone(),
            point: Point::new(standard),
            weights: vec![0.0; standard.exponents.len()],
            gradient: vec![0.0; n],
            sides,
            gp,
            origins,
            factors,
            places,
            lifted,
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
        if round.state.first().is_some_and(|&delta| delta > 0.0) && tune!("CWARM", 1.0) > 0.0 {
            self.path.at.read(round.state);
            self.path.at.y[..n].copy_from_slice(round.y);
            self.path.start_warm(&self.gp, round.z_tol);
            ending = self.path.follow(&self.gp, goal, budget);
        }
        if ending == Ending::Stalled {
            self.start(standard, round);
            ending = self.path.follow(&self.gp, goal, budget);
        }

        let at = &self.path.at;
        if max_abs(&at.y).is_finite() {
            round.y.copy_from_slice(&at.y[..n]);
        }
        at.write(round.state);
        round.multipliers.fill(0.0);
        for (origin, delta) in self.origins.iter().zip(&at.delta) {
            round.multipliers[origin.row] += origin.sign * delta;
        }
        (ending, self.report(standard, round))
    }

    fn load(&mut self, standard: &Standard, round: &Round) {
        let (gp, n) = (&mut self.gp, standard.variables);
        gp.exponents.values.copy_from_slice(&self.fixed_exponents);
        for (log, origin) in gp.log_coefficients.iter_mut().zip(&self.origins) {
            *log = origin.term.map_or(0.0, |i| standard.log_coefficients[i]);
        }
        let supports = &self.sides.supports;
        let monomial =
            |side: usize| supports.row(side).0.iter().zip(&round.exponents[supports.span(side)]);
        let mut places = self.places.iter();
        for &Factor { term, side, power } in &self.factors {
            let mut log_coefficient = round.log_values[side];
            for ((&j, a), &place) in monomial(side).zip(&mut places) {
                gp.exponents.values[place as usize] += power * a;
                log_coefficient -= a * round.y[j as usize];
            }
            gp.log_coefficients[term] += power * log_coefficient;
        }

        let slacks = n..gp.variables - self.lifted.len();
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
        self.path.anchor.centre.clear();
        self.path.anchor.centre.extend(round.centre);
    }

    /// Starts at the point, with slacks that cover its violations and weights that pay their price.
    fn start(&mut self, standard: &Standard, round: &Round) {
        let n = standard.variables;
        self.point.y.copy_from_slice(round.y);
        self.point.evaluate(standard);
        let signomials = 1..standard.rows_of(Kind::SignomialEquality).end;
        let y = &mut self.path.at.y;
        y[..n].copy_from_slice(round.y);
        for row in signomials.clone() {
            y[n + row - 1] = self.point.violation_of(standard, row) + 1.0;
        }
        for &(row, variable) in &self.lifted {
            y[variable] = self.point.sides[row][0] + 0.5;
        }
        self.path.start_at_point(&self.gp, round.z_tol.max(tune!("CZ0", 1.0)));
        let first_bound = self.gp.singles().start;
        for delta in &mut self.path.at.delta[first_bound..first_bound + signomials.len()] {
            *delta = delta.max(tune!("CPAY", 1.0) * round.penalty);
        }
    }

    fn report(&mut self, standard: &Standard, round: &mut Round) -> RoundReport {
        let point = &mut self.point;
        point.y.copy_from_slice(round.y);
        point.evaluate(standard);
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
        let slacks = &self.path.at.y[standard.variables..self.gp.variables - self.lifted.len()];
        RoundReport {
            violation: point.violation(standard),
            slack: slacks.iter().copied().fold(0.0, larger),
            stationarity: max_abs(&self.gradient),
        }
    }
}
