//! Proves the global optimum of a signomial program, by branch and bound.
//!
//! A `node` is a domain of ranges. `propagation` narrows them, a `relaxation` bounds the objective
//! on them (`ratios` in `ln x`, `envelopes` in `x`), and a `visit` does both and picks a split. A
//! `tree` keeps the `queue` of one relaxation, and the `search` runs the trees in turn.

mod batch;
mod discrete;
mod envelopes;
mod geometric;
mod heuristic;
mod incumbent;
mod interval;
mod lifting;
mod meter;
mod node;
mod objective;
pub(crate) mod proof;
mod propagation;
mod queue;
mod ratios;
mod relaxation;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod visit;
mod watch;

use self::discrete::{Enumeration, Sets};
use self::incumbent::Incumbent;
use self::proof::{MissingBound, Proof, ProofEnding, ProofSettings, ProofWatcher, Standing};
use self::search::Search;
use self::watch::Watch;
use crate::error::Error;
use crate::problem::discrete::check as discrete_check;
use crate::settings::Settings;
use crate::solver::{Route, Solver};
use crate::status::Status;
use crate::written::interval::Ranges;

impl Solver {
    /// Searches for the global optimum, and proves how far from it the best solution can be.
    ///
    /// Variables need no bounds: the proof covers every point whose variables are doubles. The
    /// search ends when the gap is closed, at the time limit, or when the watcher says so.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use signomial::{Builder, ProofSettings, Settings, Solver, Status};
    ///
    /// // x⁴ - 12 x³ + 47 x² - 60 x has a local minimum near 4.6, and a lower one near 0.94.
    /// let power = |p| [(0, p)];
    /// let terms = [(1.0, &power(4.0)[..]), (-12.0, &power(3.0)), (47.0, &power(2.0)), (-60.0, &power(1.0))];
    /// let mut solver = Solver::new(Builder::minimize(1, &terms).build()?);
    /// let mut options = ProofSettings::default();
    /// options.start = vec![4.6];
    /// let proof = solver.prove(&Settings::default(), &options, &mut |_| ControlFlow::Continue(()))?;
    /// assert_eq!(proof.solution.status, Status::Optimal);
    /// assert!((proof.solution.objective + 24.057).abs() < 1e-3 && proof.standing.gap <= 1e-4);
    /// # Ok::<(), signomial::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting is out of its range, or a start does not have a value for each variable, or
    /// the discrete variables do not fit the program.
    pub fn prove(
        &mut self,
        settings: &Settings,
        options: &ProofSettings,
        watcher: ProofWatcher,
    ) -> Result<Proof, Error> {
        settings.check()?;
        let gap = options.gap;
        Error::check_setting("gap", gap, "above 0 and below 1", gap > 0.0 && gap < 1.0)?;
        let mut start = options.start.clone();
        if start.is_empty() {
            start.resize(self.program().variables, f64::NAN);
        }
        Error::check_length("start", self.program().variables, start.len())?;
        discrete_check(start.len(), &options.integers, &options.choices)?;

        let mut watch = Watch::new(settings.time_limit, watcher);
        let mut incumbent = Incumbent::new(self, options.gap);
        incumbent.ceiling = options.ceiling;
        incumbent.ray = self.endless_ray(settings, options);
        if options.is_discrete() && self.is_flat_for_choices() {
            let sets = Sets::new(self.program(), &options.integers, &options.choices);
            let (mut hulled, bound) = (self.within_hulls(&sets), f64::NEG_INFINITY);
            let solver = hulled.as_mut().unwrap_or(self);
            return Ok(Search::new(solver, settings, options, watch, incumbent, bound).run());
        }
        if options.is_discrete() || self.has_cases() {
            return Ok(Enumeration::new(self, settings, options, watch, incumbent).run(start));
        }
        let mut go_on = |_: &crate::Progress| watch.flow();
        let mut bound = f64::NEG_INFINITY;
        if !self.flat_is_exact() {
            let solution = self.solve_written(settings, &start, false, &mut go_on).clone();
            incumbent.take_unproved(self, solution);
            return Ok(finish(
                self,
                incumbent,
                bound,
                watch,
                ProofEnding::NoRelaxation,
                Vec::new(),
            ));
        }
        if self.route() == Route::Geometric {
            let solution = self.solve_watched(settings, false, &mut go_on).clone();
            if solution.status == Status::Infeasible {
                bound = f64::INFINITY;
            } else if solution.bound.is_finite() {
                bound = self.objective_sign() * solution.bound;
            }
            incumbent.consider(self, solution, &self.methods.answer.y);
            if bound >= incumbent.cutoff() || incumbent.is_unbounded() {
                return Ok(finish(self, incumbent, bound, watch, ProofEnding::Settled, Vec::new()));
            }
        }
        // Multiplying out hides the sign of a sum of squares.
        let range = Ranges::from_signs(self.program()).rows[0];
        if (if self.program().maximize { -range.high } else { range.low }) >= 0.0 {
            bound = bound.max(0.0);
        }
        Ok(Search::new(self, settings, options, watch, incumbent, bound).run())
    }

    /// A value of the objective as it is minimised, with the user's sign; `None` if not finite.
    fn as_stated(&self, value: f64) -> Option<f64> {
        value.is_finite().then(|| 0.0 + self.objective_sign() * value)
    }
}

fn update(solver: &Solver, incumbent: &Incumbent, bound: f64, standing: &mut Standing) {
    let bound =
        if incumbent.is_unbounded() { f64::NEG_INFINITY } else { bound.min(incumbent.value) };
    (standing.best, standing.bound) = (solver.as_stated(incumbent.value), solver.as_stated(bound));
    standing.gap = if incumbent.exists() { incumbent.gap_to(bound) } else { f64::INFINITY };
}

fn finish(
    solver: &Solver,
    mut incumbent: Incumbent,
    bound: f64,
    mut watch: Watch,
    ending: ProofEnding,
    missing_bounds: Vec<MissingBound>,
) -> Proof {
    update(solver, &incumbent, bound, &mut watch.standing);
    watch.record(true);
    incumbent.solution.status = search::proved_status(&incumbent, bound, ending);
    let Watch { standing, history, .. } = watch;
    incumbent.solution.bound = standing.bound.unwrap_or(f64::NAN);
    incumbent.solution.gap = if standing.gap.is_finite() { standing.gap } else { f64::NAN };
    Proof { solution: incumbent.solution, ending, standing, history, missing_bounds }
}
