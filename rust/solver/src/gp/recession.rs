//! Directions in which no term of a GP grows: the proofs of `unbounded` and `unattained`.

use super::data::Gp;
use super::path::{Ending, Goal, Path};
use super::variables::Variables;
use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::kkt::Step;
use crate::math::{max_abs, scatter};
use crate::presolve::Presolve;
use crate::presolve::standard::{Row, Standard};
use crate::problem::builder::Builder;
use crate::status::Status;

/// A dual weight above this is far larger than the usual dual residual, so it is not zero in truth.
const SOLID_WEIGHT: f64 = 1e-6;
/// Nor is it the barrier's doing if it is at least this share of its slack.
const SOLID_SHARE: f64 = 1e-3;
/// A term that can vanish has a weight of up to the dual residual over its rate of fall. So where
/// rounding has left a larger residual than usual, only this many times as much is beyond doubt.
const OVER_RESIDUAL: f64 = 1e3;
/// The ridge of the projection on the lasting terms' null space; two passes leave its square.
const NULL_RIDGE: f64 = 1e-8;
/// A term that changes faster than this along a unit direction does change.
const CHANGES: f64 = 1e-7;
/// Rates that agree to this share differ only by the error of the projection.
const SAME_RATE: f64 = 1e-9;
/// The cone's gap bounds the square of the error in the direction.
const CONE_TOLERANCE: f64 = 1e-12;
/// A projection on the cone that is shorter than this is that error.
const SHORTEST: f64 = 1e-4;
/// A direction that moves every variable gets shorter as they get more. Beyond this many, its cost
/// rises in proportion.
const FEW_VARIABLES: f64 = 100.0;
/// Each projection finds a good share of the vanishing terms that are left, so few are needed.
const MOST_PROJECTIONS: usize = 60;

/// What a direction must do to a term of the standard form.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Free,
    Stay,
    NotGrow,
    /// A weighted sum of these terms' logarithms is to fall.
    FallTogether,
    /// Each of these terms is to fall.
    Fall,
}

/// The terms that fall along some direction in which none grows. They depend on the exponents alone.
pub(super) struct Vanishing {
    /// For each term of the standard form, whether it is one of them.
    pub terms: Vec<bool>,
    /// Along it they all fall, and the others stay as they are.
    pub direction: Vec<f64>,
}

impl Vanishing {
    /// `None` if rounding leaves it in doubt.
    pub fn find(standard: &Standard, budget: &mut Budget) -> Result<Option<Self>, Status> {
        let mut roles = vec![Role::FallTogether; standard.exponents.len()];
        for row in standard.rows.iter().filter(|row| row.is_equality()) {
            roles[row.p()].fill(Role::Stay);
        }
        // One direction may leave some of them level. A term that has fallen is free after that,
        // since enough of the earlier direction makes up for whatever a later one does to it.
        for count in 0.. {
            let Some(direction) = project_on_cone(standard, &roles, budget)? else { break };
            if count == MOST_PROJECTIONS {
                return Ok(None);
            }
            for (i, role) in roles.iter_mut().enumerate() {
                if standard.exponents.dot(i, &direction) < -SHORTEST {
                    *role = Role::Free;
                }
            }
        }
        let terms: Vec<_> = roles.iter().map(|&role| role == Role::Free).collect();
        if !terms.contains(&true) {
            return Ok(Some(Self { terms, direction: vec![0.0; standard.variables] }));
        }
        for (role, &falls) in roles.iter_mut().zip(&terms) {
            *role = if falls { Role::Fall } else { Role::Stay };
        }
        let direction = project_on_cone(standard, &roles, budget)?;
        Ok(direction.map(|direction| Self { terms, direction }))
    }

    pub fn has_terms(&self) -> bool {
        self.terms.contains(&true)
    }

    pub fn touches(&self, row: &Row) -> bool {
        self.terms[row.p()].contains(&true)
    }
}

/// Whether a term's weight at an optimum is more than the barrier leaves on a slack row.
pub(super) fn is_solid(at: &Variables, i: usize) -> bool {
    at.delta[i] > SOLID_WEIGHT.max(SOLID_SHARE * at.s[i])
}

/// A direction along which every term of the objective falls and every constraint keeps holding.
pub(super) fn unbounded_direction(
    standard: &Standard,
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>, Status> {
    let mut roles = vec![Role::NotGrow; standard.exponents.len()];
    roles[standard.rows[0].p()].fill(Role::Fall);
    for row in standard.rows.iter().filter(|row| row.is_equality()) {
        roles[row.p()].fill(Role::Stay);
    }
    project_on_cone(standard, &roles, budget)
}

impl Path {
    /// At an optimum, a direction that shrinks a term of the objective or of a tight constraint and
    /// grows none. If there is one, any point can be improved on, so the optimum is only a limit.
    pub(super) fn vanishing_direction(
        &mut self,
        gp: &Gp,
        standard: &Standard,
        budget: &mut Budget,
    ) -> Result<Option<Vec<f64>>, Status> {
        let at = &self.at;
        let residual = self.accuracy.dual_violation * max_abs(&at.delta).max(1.0);
        let is_lasting = |i: usize| is_solid(at, i) && at.delta[i] > OVER_RESIDUAL * residual;
        let tight_sums = || gp.sums().filter(|sum| sum.clone().any(|i| is_solid(at, i)));
        let faint = || tight_sums().flatten().filter(|&i| !is_lasting(i));
        if faint().next().is_none() {
            return Ok(None);
        }

        // Most faint terms are merely small: the lasting ones pin them down. One factor shows that.
        let (kkt, step) = (&mut self.system.kkt, &mut self.system.step);
        for i in 0..gp.terms {
            kkt.weights[i] = f64::from(is_lasting(i));
        }
        kkt.weights[gp.exponents.len()..].fill(0.0);
        kkt.diagonal.fill(NULL_RIDGE);
        kkt.restart();
        let is_factored = kkt.factor();
        let mut draw_direction = |first: usize, step: &mut Step| {
            step.x.iter_mut().zip(first..).for_each(|(x, j)| *x = scatter(j));
            if is_factored {
                kkt.project_on_null_space(step, NULL_RIDGE, 2);
            }
        };
        draw_direction(0, step);
        let is_loose = |&i: &usize| gp.exponents.dot(i, &step.x).abs() > CHANGES;
        let loose: Vec<_> = faint().filter(is_loose).collect();
        if loose.is_empty() {
            return Ok(None);
        }

        // Most of the others cannot fall without a term rising as fast. One direction could show
        // that by chance, but not two.
        let doubtful = || (0..gp.terms).filter(|&i| !is_lasting(i));
        if are_opposed(gp, &loose, doubtful(), &step.x) {
            draw_direction(gp.variables, step);
            if are_opposed(gp, &loose, doubtful(), &step.x) {
                return Ok(None);
            }
        }

        let skipped = standard.exponents.len() - gp.exponents.len();
        let mut roles = vec![Role::Stay; standard.exponents.len()];
        doubtful().for_each(|i| roles[skipped + i] = Role::NotGrow);
        for i in loose {
            roles[skipped + i] = Role::FallTogether;
        }

        // A sum that only falling terms give weight to was not tight after all.
        let improves = |direction: &Vec<f64>| {
            let falls = |i: usize| gp.exponents.dot(i, direction) < -CHANGES;
            let stays_tight = |i: usize| is_solid(at, i) && !falls(i);
            gp.sums().any(|mut sum| sum.clone().any(falls) && sum.any(stays_tight))
        };
        Ok(project_on_cone(standard, &roles, budget)?.filter(improves))
    }
}

/// Whether each of `terms` changes along a direction at the opposite rate to one of the `others`.
fn are_opposed(
    gp: &Gp,
    terms: &[usize],
    others: impl Iterator<Item = usize>,
    direction: &[f64],
) -> bool {
    let rate = |i: usize| gp.exponents.dot(i, direction);
    let mut rates: Vec<_> = others.map(rate).filter(|rate| rate.abs() > CHANGES).collect();
    rates.sort_unstable_by(f64::total_cmp);
    terms.iter().map(|&i| -rate(i)).all(|opposite| {
        let error = SAME_RATE * opposite.abs();
        let nearest = rates.get(rates.partition_point(|&rate| rate < opposite - error));
        nearest.is_some_and(|&rate| rate <= opposite + error)
    })
}

/// Finds the direction that best plays the roles for its length, scaled to a largest entry of 1.
/// That is itself a GP of monomials, whose equalities presolve removes exactly.
fn project_on_cone(
    standard: &Standard,
    roles: &[Role],
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>, Status> {
    let n = standard.variables;
    let powers = |i: usize| standard.exponents.entries(i).map(|(j, a)| (j as usize, a));
    let having = |role: Role| (0..roles.len()).filter(move |&i| roles[i] == role);
    // With equal prices the links of a chain would cancel, and only its ends would fall.
    let priced = |i: usize| powers(i).map(move |(j, a)| (j, a * (1.0 + 0.5 * scatter(i))));
    let mut cost: Vec<_> = having(Role::FallTogether).flat_map(priced).collect();
    cost.extend(having(Role::Fall).next().map(|_| (n, (n as f64 / FEW_VARIABLES).max(1.0))));
    let mut builder = Builder::minimize(n + 1, &[(1.0, &cost)]);
    for (i, &role) in roles.iter().enumerate().filter(|(_, role)| **role != Role::Free) {
        let powers: Vec<_> = powers(i).chain((role == Role::Fall).then_some((n, -1.0))).collect();
        let add = if role == Role::Stay { Builder::equal } else { Builder::at_most };
        builder = add(builder, &[(1.0, &powers)], 1.0);
    }
    let presolve = Presolve::new(&builder.build().map_err(|_| Status::NumericalError)?);
    let mut cone = Gp::new(&presolve.standard);
    if max_abs(&cone.cost) == 0.0 {
        return Ok(None);
    }
    (cone.damping, cone.rest) = (1.0, vec![0.0; cone.variables]);
    let mut path = Path::new(&cone, budget.settings.backend, Anchor::new(0));
    path.start_at_point(&cone, 1.0);
    budget.shows_points = false;
    let ending = path.follow(&cone, Goal::Optimum(CONE_TOLERANCE), budget);
    budget.shows_points = true;
    if let Ending::Stopped(status) = ending {
        return Err(status);
    }

    let mut direction = vec![0.0; n + 1];
    presolve.restore_direction(&path.at.y, &mut direction);
    direction.truncate(n);
    let length = max_abs(&direction);
    for entry in &mut direction {
        *entry /= length;
    }
    let rate = |i: usize| standard.exponents.dot(i, &direction);
    let is_proof = max_abs(&path.at.y) > SHORTEST
        && (0..roles.len()).all(|i| roles[i] == Role::Free || rate(i) <= CHANGES)
        && having(Role::Stay).all(|i| rate(i) >= -CHANGES)
        && having(Role::Fall).all(|i| rate(i) < -CHANGES)
        && having(Role::Fall).chain(having(Role::FallTogether)).any(|i| rate(i) < -SHORTEST);
    Ok(is_proof.then_some(direction))
}
