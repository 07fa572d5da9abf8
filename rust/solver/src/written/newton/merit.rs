//! The function that Newton's method minimises for each `z`.
//!
//! It is the objective, a charge for each row, and a weak pull towards the start. A bound or a
//! domain is a wall, with a barrier before it. Any other row may be broken, at a penalty.

use qd::Quad;

use super::model::{Model, Row};
use crate::local::penalty::{Penalty, Tangent};
use crate::written::tape::Values;

/// The strength of the pull, over `z`. It grows as a logarithm, so that any objective outweighs it.
const PULL: f64 = 0.3;
/// A step may shrink a wall's multiplier to this share, no further.
const LEAST_SHRINK: f64 = 0.01;
/// A wall's multiplier stays within this factor of what its distance implies.
const MOST_DRIFT: f64 = 1e8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Charge {
    /// The row does not count in this phase.
    None,
    Wall {
        multiplier: f64,
    },
    Elastic {
        penalty: Penalty,
        rate: f64,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Merit {
    pub z: f64,
    /// A recent value of the objective, which is taken off it; `None` if it does not count.
    pub baseline: Option<Quad>,
    pub charges: Vec<Charge>,
    /// For each row, the room beyond which its barrier levels off and pushes no further.
    pub ample_room: Vec<f64>,
    /// For each row, the penalty that it has been found to need.
    pub needed_rates: Vec<f64>,
    /// Where the pull is to, and the distance over which it builds up.
    pub centre: Vec<f64>,
    pub radii: Vec<f64>,
}

impl Charge {
    /// `rate` is the cost of a unit of violation. With `recentre`, an equality's is counted from
    /// its multiplier, which makes it exact long before `z` vanishes.
    pub fn elastic(row: Row, multiplier: f64, rate: f64, z: f64, recentre: bool) -> Self {
        let mut penalty = match (row.is_equality, recentre) {
            (false, _) => Penalty::inequality(multiplier, rate, z),
            (true, true) => Penalty::equality(multiplier, rate, z / rate),
            (true, false) => Penalty::equality(0.0, rate, z / rate),
        };
        if row.is_equality {
            penalty.advance(multiplier, 1.0);
        }
        Self::Elastic { penalty, rate }
    }

    pub fn multiplier(&self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Wall { multiplier } => *multiplier,
            Self::Elastic { penalty, .. } => penalty.multiplier(),
        }
    }

    pub fn rate(&self) -> Option<f64> {
        if let Self::Elastic { rate, .. } = self { Some(*rate) } else { None }
    }

    /// Moves the multiplier a share of the way to `wanted`.
    pub fn advance(&mut self, wanted: f64, share: f64) {
        match self {
            Self::None => {}
            Self::Wall { multiplier } => {
                *multiplier =
                    (*multiplier + share * (wanted - *multiplier)).max(LEAST_SHRINK * *multiplier);
            }
            Self::Elastic { penalty, .. } => penalty.advance(wanted, share),
        }
    }
}

impl Merit {
    /// The value, infinite where it is undefined, and the sum of the sizes of its parts.
    pub fn value(&self, model: &Model, x: &[f64], values: &Values) -> (f64, f64) {
        let objective = self
            .baseline
            .map_or(0.0, |baseline| values.exact[model.objective].sub_accurate(baseline).0);
        let charges = model.rows.iter().enumerate().map(|(k, row)| {
            let c = values.get(row.step);
            let levelling = if row.is_equality {
                0.0
            } else {
                self.z * log_distance(c.min(0.0), self.ample_room[k])
            };
            match &self.charges[k] {
                Charge::None => 0.0,
                Charge::Wall { .. } => levelling - self.z * (-c).ln(),
                Charge::Elastic { penalty, .. } => levelling + penalty.value(c),
            }
        });
        let pulls = (0..x.len())
            .map(|j| PULL * self.z * log_distance(x[j] - self.centre[j], self.radii[j]));
        let (sum, size) =
            charges.chain(pulls).fold((objective, objective.abs()), |(sum, size), part| {
                (sum + part, size + part.abs())
            });
        (if sum.is_finite() { sum } else { f64::INFINITY }, size)
    }

    /// A row's charge, linearised at the value `c`.
    pub fn tangent(&mut self, k: usize, c: f64) -> Tangent {
        match &mut self.charges[k] {
            Charge::None => Tangent::default(),
            Charge::Wall { multiplier } => {
                let slope = self.z / -c;
                *multiplier = multiplier.max(slope / MOST_DRIFT).min(slope * MOST_DRIFT);
                Tangent { slope, stiffness: *multiplier / -c, s: -c, t: 0.0 }
            }
            Charge::Elastic { penalty, .. } => penalty.tangent(c),
        }
    }

    /// What levelling off adds to the slope of a row's charge.
    pub fn levelling_slope(&self, k: usize, row: Row, c: f64) -> f64 {
        if row.is_equality || matches!(self.charges[k], Charge::None) {
            return 0.0;
        }
        let length = c.min(0.0).hypot(self.ample_room[k]);
        self.z * (c.min(0.0) / length) / length
    }

    /// The share of a barrier's stiffness that levelling off leaves.
    pub fn levelling_share(&self, k: usize, row: Row, c: f64) -> f64 {
        let near = 1.0 / (1.0 + (c.min(0.0) / self.ample_room[k]).powi(2));
        if row.is_equality { 1.0 } else { (near * (3.0 - 2.0 * near)).min(1.0) }
    }

    /// The pull's slope on a variable, and the curvature of a parabola that lies above it.
    pub fn pull(&self, j: usize, x: f64) -> (f64, f64) {
        let length = (x - self.centre[j]).hypot(self.radii[j]);
        let curvature = PULL * self.z / length / length;
        (curvature * (x - self.centre[j]), curvature)
    }
}

/// Quadratic within the radius, and a logarithm beyond it.
fn log_distance(offset: f64, radius: f64) -> f64 {
    (offset / radius).hypot(1.0).ln()
}
