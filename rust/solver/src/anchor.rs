//! A weak pull of the variables towards a centre.
//!
//! A variable that nothing opposes has no central path: the barrier sends it to zero or infinity.
//! The pull is as strong as a fraction of one barrier term and fades with `z` as they do, so it
//! leaves the optimum alone, keeps such variables moderate, and holds a variable that is on its way
//! to zero at a size where its derivative can still be felt.

/// The distance in `ln x` over which the pull builds up to its full strength.
const RADIUS: f64 = 1.0;

#[derive(Clone, Debug)]
pub(crate) struct Anchor {
    /// Variables beyond its length are not pulled.
    pub centre: Vec<f64>,
    /// The pull far from the centre, over `z`.
    pub strength: f64,
}

impl Anchor {
    /// The energy of the pull, for `z = 1`.
    pub fn energy(&self, y: &[f64]) -> f64 {
        let distances = self.centre.iter().zip(y).map(|(centre, y)| soft_distance(y - centre));
        self.strength * distances.sum::<f64>()
    }

    /// For `z = 1`, sets the energy's gradient and the curvature of a parabola that lies above it.
    pub fn linearise(&self, y: &[f64], gradient: &mut [f64], curvature: &mut [f64]) {
        let places = self.centre.iter().zip(y).zip(gradient).zip(curvature);
        for (((centre, y), gradient), curvature) in places {
            *curvature = self.strength / soft_distance(y - centre);
            *gradient = *curvature * (y - centre);
        }
    }
}

#[inline]
fn soft_distance(offset: f64) -> f64 {
    (RADIUS * RADIUS + offset * offset).sqrt()
}
