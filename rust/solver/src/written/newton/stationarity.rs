//! The check of an optimum against the KKT conditions, whatever the method believes of its path.
//!
//! The method ends when its steps stop gaining. So it would after a start at which the objective
//! was far larger, or where stiff rows leave it no step that rounding does not swallow.

use super::Newton;
use crate::math::max_abs;
use crate::solution::Solution;
use crate::status::Status;

/// The most that the Lagrangian may change with a variable, as a share of the forces on the point.
const UNBALANCED: f64 = 1e-5;
/// A row whose weights are this many times the objective's can move its fourth digit by rounding.
const DWARFING: f64 = 1e12;
/// In `ln x`: so far out, such weights come of running off, not of a cusp in the model.
const FAR_OUT: f64 = 30.0;

impl Newton<'_> {
    /// Whether these multipliers bear out what a status claims of the point, if it claims anything.
    pub(super) fn is_stationary(&mut self, status: Status, multipliers: &[f64]) -> bool {
        let (model, direction) = (&self.model, &mut self.direction);
        let has_objective = !model.program.terms_of(0).is_empty();
        // A run in logarithms only finds the place.
        if !status.is_solved() || !has_objective || model.units.is_some() {
            return true;
        }
        let objective = direction.sizes[model.rows.len()];
        // Where rows leave no room between them, one that seems slack may bear a part of the load.
        let complete = |(k, &own): (usize, &f64)| {
            let (estimate, room) =
                (direction.estimate(k), -self.point.values.get(model.rows[k].step));
            let is_tight = estimate > 0.0 && estimate * room <= UNBALANCED * objective;
            if own == 0.0 && is_tight { estimate } else { own }
        };
        let multipliers: Vec<_> = multipliers.iter().enumerate().map(complete).collect();
        let seeds = model.rows.iter().zip(&multipliers).map(|(row, &own)| (row.step, own));
        let seeds = seeds.chain([(model.objective, 1.0)]);
        direction.derivatives.set_adjoints(&model.recording.tape, seeds.clone());
        let mut slopes = vec![0.0; model.variables()];
        for (step, seed) in seeds.filter(|pair| pair.1 != 0.0) {
            direction.derivatives.gradients.add_row(step, seed, &mut slopes);
        }
        slopes.iter_mut().zip(&direction.scales).for_each(|(slope, scale)| *slope *= scale);
        // An objective that falls to a limit of zero is as steep as it is large, all the way.
        let has_vanished = status == Status::Unattained
            && objective.max(self.point.values.get(model.objective).abs())
                <= f64::EPSILON * self.first_z;
        let rows: f64 =
            multipliers.iter().zip(&direction.sizes).map(|(own, size)| own.abs() * size).sum();
        let forces = objective + rows + direction.gross_rounding(&self.point) / f64::EPSILON;
        has_vanished || max_abs(&slopes) <= UNBALANCED * (forces + self.gross_curvature())
    }

    /// How much the slopes can change as each variable moves by its scale. At an optimum of zero,
    /// as of a sum of squares, that is all there is to compare them with.
    fn gross_curvature(&mut self) -> f64 {
        let direction = &mut self.direction;
        let mut vectors = direction.kkt.vectors.clone();
        let mut weights = vec![0.0; vectors.len()];
        let (tape, scales) = (&self.model.recording.tape, &direction.scales);
        direction.derivatives.set_hessian(
            tape,
            &self.point.values,
            scales,
            &mut vectors,
            &mut weights,
        );
        let curvature = |(vector, weight): (usize, &f64)| {
            let reach: f64 =
                vectors.entries(vector).map(|(j, value)| value.abs() * scales[j as usize]).sum();
            weight.abs() * reach * reach
        };
        weights.iter().enumerate().map(curvature).filter(|part| !part.is_nan()).sum()
    }

    /// Whether a point has run far out, to where only the rounding of a row stopped it.
    pub(super) fn is_held_by_rounding(&self, solution: &Solution) -> bool {
        let own = max_abs(&solution.term_weights[self.model.program.terms_of(0)]);
        own > 0.0
            && max_abs(&solution.term_weights) > DWARFING * own
            && solution.log_x.iter().any(|&log| log > FAR_OUT)
    }
}
