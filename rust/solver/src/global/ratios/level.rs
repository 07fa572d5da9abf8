//! The objective as one column, its level, which the GP minimises.
//!
//! For `constant + P` the level is at least `ln P`. With a Q, `P + exp(-level) <= Q + shift` makes
//! it rise with the objective too, wherever that is below `constant + shift`.

use crate::global::objective::{Form, LOGARITHM_ERROR, Objective, at_least};

/// The shift leaves this share of the terms between the best value and the end of the level's
/// reach. Less would make the GP ill-conditioned, and more would loosen the shift's own secant.
const MARGIN: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(super) enum Level {
    /// The objective is `constant + exp(level)`.
    Rising { constant: f64 },
    /// The objective is `constant + shift - exp(-level)`.
    Falling { constant: f64, shift: f64 },
    /// The level means nothing, and the objective is at least `least`.
    Unused { least: f64 },
}

impl Level {
    /// `best` is the objective at `y`, or infinite if no solution is known.
    pub fn new(objective: &Objective, y: &[f64], best: f64) -> Self {
        let constant = objective.constant;
        match (objective.p.is_empty(), objective.q.is_empty()) {
            (true, true) => Self::Unused { least: at_least(constant, 0.0) },
            (false, true) => Self::Rising { constant },
            (true, false) => Self::Falling { constant, shift: 0.0 },
            (false, false) if best.is_finite() => {
                let [p, q] = [&objective.p, &objective.q]
                    .map(|side| side.iter().map(|term| term.at(y).exp()).sum::<f64>());
                let shift = ((p - q).max(best - constant) + MARGIN * p.max(q)).max(0.0);
                Self::Falling { constant, shift }
            }
            (false, false) => Self::Unused { least: f64::NEG_INFINITY },
        }
    }

    /// The small and the large side of the constraint that ties the level to the objective.
    pub fn constraint(self, objective: &Objective, column: usize) -> Option<[Vec<Form>; 2]> {
        let (mut small, level) = (objective.p.clone(), Form::of_column(column));
        match self {
            Self::Rising { .. } => Some([small, vec![level]]),
            Self::Falling { shift, .. } => {
                small.push(level.times(-1.0));
                let mut large = objective.q.clone();
                large.extend((shift > 0.0).then(|| Form { offset: shift.ln(), ..Form::default() }));
                Some([small, large])
            }
            Self::Unused { .. } => None,
        }
    }

    /// Whether the level is the logarithm of all that varies in the objective, or of its inverse.
    pub fn is_logarithm(self) -> bool {
        matches!(self, Self::Rising { .. } | Self::Falling { shift: 0.0, .. })
    }

    /// A level of about the objective's size at `y`.
    pub fn near(self, objective: &Objective, y: &[f64]) -> f64 {
        let largest = |side: &[Form]| side.iter().map(|term| term.at(y)).fold(f64::MIN, f64::max);
        match self {
            Self::Rising { .. } => largest(&objective.p),
            Self::Falling { .. } => -largest(&objective.q),
            Self::Unused { .. } => 0.0,
        }
    }

    /// The least objective at this level or above.
    pub fn objective(self, level: f64) -> f64 {
        match self {
            Self::Rising { constant } => at_least(constant, level.exp()),
            Self::Falling { constant, shift } => {
                at_least(at_least(constant, shift), -(-level).exp())
            }
            Self::Unused { least } => least,
        }
    }

    /// A level that every point with an objective below `value` is below.
    pub fn of(self, value: f64) -> f64 {
        let error = |a: f64| 4.0 * LOGARITHM_ERROR * (value.abs() + a.abs());
        match self {
            _ if value == f64::INFINITY => value,
            Self::Rising { constant } => (value - constant + error(constant)).max(0.0).ln(),
            Self::Falling { constant, shift } => {
                -(constant + shift - value - error(constant.abs() + shift)).max(0.0).ln()
            }
            Self::Unused { least } if least >= value => f64::NEG_INFINITY,
            Self::Unused { .. } => f64::INFINITY,
        }
    }
}
