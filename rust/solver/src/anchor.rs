//! A weak pull of the variables towards a centre.
//!
//! A variable that nothing opposes has no central path: the barrier sends it to zero or infinity.
//! The pull is as strong as a fraction of one barrier term and fades with `z` as they do, so it
//! leaves the optimum alone, keeps such variables moderate, and holds a variable that is on its way
//! to zero at a size where its derivative can still be felt.

use crate::math::larger;

/// The pull far from the centre, over `z`: weak enough to cost no iterations, strong enough to keep
/// idle variables within a few orders of magnitude of where their constraints bind.
const STRENGTH: f64 = 0.3;
/// The distance in `ln x` over which the pull builds up to its full strength.
const RADIUS: f64 = 1.0;
/// A variable this far from the centre in `ln x` may be on its way to zero or infinity.
pub(crate) const REMOTE: f64 = 6.0;

#[derive(Clone, Debug)]
pub(crate) struct Anchor {
    /// Variables beyond its length are not pulled.
    pub centre: Vec<f64>,
}

impl Anchor {
    /// Pulls the first `variables` towards zero, until the centre is set.
    pub fn new(variables: usize) -> Self {
        Self { centre: vec![0.0; variables] }
    }

    /// The energy of the pull, for `z = 1`.
    pub fn energy(&self, y: &[f64]) -> f64 {
        let distances = self.centre.iter().zip(y).map(|(centre, y)| soft_distance(y - centre));
        STRENGTH * distances.sum::<f64>()
    }

    /// The largest distance of a variable from the centre; infinite if one is NaN.
    pub fn distance(&self, y: &[f64]) -> f64 {
        let distances = self.centre.iter().zip(y).map(|(centre, y)| (y - centre).abs());
        distances.fold(
            0.0,
            |most, distance| if distance.is_nan() { f64::INFINITY } else { larger(most, distance) },
        )
    }

    /// How fast a move takes a variable away from the centre; 0 unless it is far out already.
    pub fn outward(&self, j: usize, y: &[f64], step: &[f64]) -> f64 {
        let offset = y[j] - self.centre[j];
        if offset.abs() > REMOTE { step[j] * offset.signum() } else { 0.0 }
    }

    /// For `z = 1`, sets the energy's gradient and the curvature of a parabola that lies above it.
    pub fn linearise(&self, y: &[f64], gradient: &mut [f64], curvatures: &mut [f64]) {
        let places = self.centre.iter().zip(y).zip(gradient).zip(curvatures);
        for (((centre, y), gradient), own) in places {
            *own = curvature(y - centre);
            *gradient = *own * (y - centre);
        }
    }
}

/// The pull for each unit of a variable's offset from the centre, for `z = 1`.
#[inline(always)]
pub(crate) fn curvature(offset: f64) -> f64 {
    STRENGTH / soft_distance(offset)
}

#[inline]
fn soft_distance(offset: f64) -> f64 {
    (RADIUS * RADIUS + offset * offset).sqrt()
}
