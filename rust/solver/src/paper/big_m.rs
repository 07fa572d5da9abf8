//! The paper's own inner iteration (its section 3): an artificial start with every δ at 1, then
//! one Newton step for each fixed reduction of z.
//!
//! The artificial problem is again a GP, so it shares the Newton system. The artificial variable
//! is one more term, whose exponents make the start feasible and whose coefficient is `exp(-M)`.
//! The multiplier of the bounding row `Σ δ <= M` is one more variable, which divides every term.

use crate::anchor::Anchor;
use crate::budget::Budget;
use crate::gp::data::Gp;
use crate::gp::path::{Ending, Goal, Path};
use crate::math::{larger, max_abs};
use crate::settings::Backend;

/// Each M is this many times the size of what it must exceed.
const BIG: f64 = 100.0;
/// About the furthest that an answer can be from the start `ln x = 0`.
const FAR: f64 = 30.0;

#[derive(Clone)]
pub(crate) struct BigM {
    /// The given variables, the paper's t₀, and the bounding row's multiplier.
    gp: Gp,
    path: Path,
}

impl BigM {
    pub fn new(given: &Gp, backend: Backend) -> Self {
        let gp = artificial(given);
        Self { path: Path::new(&gp, backend, Anchor::new(0)), gp }
    }

    /// Solves `given`, multiplying z by `1 - alpha` at each step, and leaves the iterate in `answer`.
    pub fn solve(
        &mut self,
        given: &Gp,
        goal: Goal,
        alpha: f64,
        budget: &mut Budget,
        answer: &mut Path,
    ) -> Ending {
        self.gp = artificial(given);
        let (Self { gp, path }, n) = (self, given.variables);
        (path.anchor, path.step_cap, path.reduction) =
            (answer.anchor.clone(), answer.step_cap, Some(alpha));
        let (bounding, artificial) = (given.terms, given.terms + 1);

        let at = &mut path.at;
        at.y.fill(0.0);
        at.delta.fill(1.0);
        at.delta[gp.equalities()].fill(0.0);
        at.delta[bounding] = gp.cost[n + 1] - given.terms as f64;
        path.residuals.update(gp, at);
        let span = gp.exponents.span(artificial);
        for (exponent, residual) in
            gp.exponents_mut().values[span].iter_mut().zip(&path.residuals.orthogonality)
        {
            *exponent = -residual;
        }
        let reach = FAR * gp.exponents.row(artificial).1.iter().map(|a| a.abs()).sum::<f64>();
        let big = BIG * larger(reach, max_abs(&given.log_coefficients)).max(1.0);
        (gp.log_coefficients[artificial], at.y[n + 1]) = (-big, big);
        path.residuals.update_slacks(gp, at);
        at.s.copy_from_slice(&path.residuals.slack);

        path.load(gp);
        let ending = path.follow(gp, goal, budget);
        let (at, own) = (&mut answer.at, &path.at);
        at.delta[..given.terms].copy_from_slice(&own.delta[..given.terms]);
        at.delta[given.equalities()].copy_from_slice(&own.delta[gp.equalities()]);
        at.s.copy_from_slice(&own.s[..given.terms]);
        at.y.copy_from_slice(&own.y[..n]);
        at.y0 = -own.y[n];
        ending
    }
}

/// The artificial GP, but for the numbers of its artificial term.
fn artificial(given: &Gp) -> Gp {
    let n = given.variables as u32;
    let mut gp = Gp::empty(given.variables + 2, &given.exponents);
    for i in 0..given.terms {
        let epigraph = given.objective().contains(&i).then_some((n, -1.0));
        gp.push(
            given.exponents.entries(i).chain(epigraph).chain([(n + 1, -1.0)]),
            given.log_coefficients[i],
        );
    }
    gp.push([(n + 1, -1.0)], 0.0);
    gp.push((0..=n).map(|j| (j, 0.0)), 0.0);
    gp.terms = given.terms + 2;
    given.equalities().for_each(|i| gp.push(given.exponents.entries(i), given.log_coefficients[i]));
    gp.sum_starts.clone_from(&given.sum_starts);
    gp.cost[..given.variables].copy_from_slice(&given.cost);
    gp.cost[given.variables] = f64::from(given.has_objective);
    gp.cost[given.variables + 1] =
        BIG * (given.terms as f64 + given.cost.iter().map(|c| c.abs()).sum::<f64>());
    (gp.damping, gp.rest) = (given.damping, given.rest.clone());
    gp
}
