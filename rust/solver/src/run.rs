//! A run: GPs that differ only in their coefficients, each solved from the one before.

use crate::gp::lockstep::WIDTH;
use crate::halt;
use crate::settings::{Backend, Settings};
use crate::solution::Solution;
use crate::solver::{Route, Solver, Watcher};

/// Fewer points than this are as quickly solved one by one.
const SMALLEST_GROUP: usize = 3;

impl Solver {
    /// The points of a run. It is fixed so that answers do not depend on the number of threads.
    #[doc(hidden)]
    pub const RUN_LENGTH: usize = 32;

    /// Solves for each list of coefficients, and gives `keep` its place and its solution. A point
    /// whose coefficients make no GP, or that comes after a halt, is passed over.
    ///
    /// The solver is a copy of `model`, and is left with that one's presolve, so that no run depends
    /// on which came before it.
    #[doc(hidden)]
    pub fn solve_run(
        &mut self,
        model: &Self,
        settings: &Settings,
        points: &[&[f64]],
        watcher: Watcher,
        mut keep: impl FnMut(usize, &Solution),
    ) {
        let mut may_group = settings.reduction.is_none() && settings.backend == Backend::Automatic;
        let (mut group, mut is_warm, mut has_own_presolve) = (0..0, false, false);
        for (place, coefficients) in points.iter().enumerate() {
            if halt::is_due() {
                return;
            }
            let ahead = &points[place..points.len().min(place + WIDTH)];
            let is_next = is_warm && place >= group.end && ahead.len() >= SMALLEST_GROUP;
            if may_group && is_next && self.suits_lockstep() {
                may_group = self.follow_together(settings, ahead);
                has_own_presolve |= !may_group;
                group = place..place + if may_group { ahead.len() } else { 0 };
            }
            let Ok(is_kept) = self.set_coefficients(coefficients) else { continue };
            has_own_presolve |= !is_kept;
            if self.route() != Route::Geometric {
                continue;
            }
            if let Some(geometric) = &mut self.methods.geometric
                && group.contains(&place)
            {
                geometric.take_lane(place - group.start);
            }
            let solution = self.solve_watched(settings, place > 0, watcher);
            is_warm = solution.status.is_solved();
            keep(place, solution);
        }
        if has_own_presolve {
            self.clone_from(model);
        }
    }

    fn suits_lockstep(&self) -> bool {
        self.methods.geometric.as_ref().is_some_and(|geometric| geometric.suits_lockstep())
    }

    /// Takes a group's GPs close to their optima, or returns false if one needs another presolve.
    fn follow_together(&mut self, settings: &Settings, group: &[&[f64]]) -> bool {
        for (lane, coefficients) in group.iter().enumerate() {
            let is_kept = self.set_coefficients(coefficients).unwrap_or(false);
            let (true, Some(geometric)) = (is_kept, &mut self.methods.geometric) else {
                return false;
            };
            // The last point fills the spare lanes, so that they keep nothing from another run.
            let end = if lane + 1 == group.len() { WIDTH } else { lane + 1 };
            geometric.load_lanes(&self.presolve.standard, lane..end);
        }
        let tolerance = self.presolve.tolerance_for(settings.tolerance);
        if let Some(geometric) = &mut self.methods.geometric {
            geometric.follow_lanes(tolerance, settings.max_iterations);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::math::scatter;
    use crate::problem::builder::Builder;
    use crate::status::Status;

    #[test]
    fn the_lanes_take_every_step_after_the_first_point_and_reach_the_optima() {
        // Minimise 1 / (x y) with a x + b y <= 1, which is 4 a b.
        let program = Builder::minimize(2, &[(1.0, &[(0, -1.0), (1, -1.0)])])
            .at_most(&[(1.0, &[(0, 1.0)]), (1.0, &[(1, 1.0)])], 1.0)
            .build()
            .unwrap();
        let point = |k: usize| [1.0, scatter(2 * k).exp(), scatter(2 * k + 1).exp(), -1.0];
        let rows: Vec<_> = (0..Solver::RUN_LENGTH).map(point).collect();
        let points: Vec<_> = rows.iter().map(|row| &row[..]).collect();
        let (mut lone_steps, mut steps) = (0, Vec::new());
        let watcher: Watcher = &mut |_| {
            lone_steps += 1;
            ControlFlow::Continue(())
        };
        let model = Solver::new(program);
        model.clone().solve_run(&model, &Settings::default(), &points, watcher, |place, found| {
            let optimum = 4.0 * rows[place][1] * rows[place][2];
            assert_eq!(found.status, Status::Optimal);
            assert!((found.objective / optimum - 1.0).abs() < 1e-7);
            steps.push(found.iterations);
        });
        assert_eq!((steps.len(), lone_steps), (rows.len(), steps[0]));
    }
}
