//! The relaxation in `x`: planes around each power and product make a linear program.
//!
//! It is exact in all that is linear, and lets variables reach zero, which is where secants in
//! `ln x` are weakest. It needs bounds. Its own ranges are those of the powers and products.

mod basis;
mod convexity;
mod lp;
mod means;
mod multiples;
mod planes;
mod scaled;
mod scores;
mod simplex;
mod tangents;

use std::sync::Arc;

use self::lp::{Cost, Lp};
use self::planes::Planes;
use self::scores::typical_sizes;
use self::simplex::{Ending, Simplex};
use super::interval::{Empty, HUGE, Interval};
use super::lifting::Lifting;
use super::meter::Meter;
use super::node::Node;
use super::propagation::propagate;
use super::relaxation::{Relaxation, Setting};

/// The inverse of a basis has the square of this many entries, which is 32 MB.
const MOST_COLUMNS: usize = 2000;
/// Tangents are moved at most this often for one bound. It is worth it while a round closes this
/// share of the gap, or there is no bound yet.
const TANGENT_ROUNDS: usize = 30;
const WORTH_A_ROUND: f64 = 0.02;
/// The least error in the reduced cost of a column with no upper end spoils a proof. It is tried
/// this often, each time with this many times that error to spare.
const ATTEMPTS: usize = 3;
const MARGIN: f64 = 4.0;
/// An end is not sought if a point of the LP is within this share of the range from it.
const LEAST_GAIN: f64 = 0.02;
/// A range that is this share of its values, or of its width at the root, is not split.
const NARROWEST: f64 = 1e-9;
/// Nor is one that begins this many times further out than its variable's typical size.
const REMOTE: f64 = 1e12;
/// A range with no upper end, or whose ends are this many times apart, is split by ratio.
const WIDE: f64 = 1e3;
/// Any other is split this share of the way from the point to its middle.
const TOWARDS_MIDDLE: f64 = 0.5;
/// A variable at zero starts a local solve at this share of its range.
const NEARLY_ZERO: f64 = 1e-5;

#[derive(Clone)]
pub(super) struct Envelopes {
    planes: Arc<Planes>,
    lp: Lp,
    simplex: Simplex,
    leeway: f64,
    root: Vec<Interval>,
    /// A size for each column, where its range gives none.
    typical: Vec<f64>,
    /// Whether a column is a factor or a base.
    is_operand: Vec<bool>,
    reduced: Vec<f64>,
    /// The optimum of the last `solve`, and the span of all the LP's points seen since.
    point: Vec<f64>,
    seen: Vec<Interval>,
    /// Whether the simplex stands at a feasible vertex.
    is_feasible: bool,
    /// The true value of each column at the point's variables, and what its error costs.
    exact: Vec<f64>,
    prices: Vec<f64>,
    scores: Vec<f64>,
    log_x: Vec<f64>,
}

impl Envelopes {
    /// `None` if the program is too large for them.
    pub fn new(lifting: &Lifting, setting: &Setting) -> Option<Self> {
        if !(1..=MOST_COLUMNS).contains(&lifting.columns()) {
            return None;
        }
        let (planes, lp) = Planes::new(lifting.clone(), setting.log_x, setting.leeway);
        let (lifting, n) = (&planes.lifting, planes.lifting.columns());
        let mut is_operand = vec![false; n];
        let factors = lifting.products.iter().flat_map(|product| product.factors);
        factors
            .chain(lifting.powers.iter().map(|power| power.base))
            .for_each(|j| is_operand[j] = true);
        Some(Self {
            simplex: Simplex::new(&lp, n),
            lp,
            leeway: setting.leeway,
            root: lifting.domain(setting.variables),
            typical: typical_sizes(lifting, setting.log_x),
            is_operand,
            reduced: vec![0.0; n],
            point: vec![0.0; n],
            seen: vec![Interval::POSITIVE; n],
            is_feasible: false,
            exact: vec![0.0; n],
            prices: vec![0.0; n],
            scores: vec![0.0; n],
            log_x: setting.log_x.to_vec(),
            planes: Arc::new(planes),
        })
    }

    /// Minimises a cost from the present vertex, and returns the bound that is proved.
    fn minimise(
        &mut self,
        cost: Cost,
        domain: &[Interval],
        meter: &mut Meter,
    ) -> Result<f64, Empty> {
        let Self { lp, simplex, reduced, .. } = self;
        simplex.set_cost(lp, cost);
        for attempt in 1..=ATTEMPTS {
            let ending = simplex.optimise(lp, meter);
            meter.spend(30.0 * domain.len() as f64);
            self.is_feasible = ending == Ending::Optimal;
            if ending == Ending::Infeasible {
                return self.refute(domain).map(|()| f64::NEG_INFINITY);
            }
            let bound = lp.bound(cost, simplex.multipliers(), domain, reduced);
            if bound.is_finite() || !self.is_feasible || attempt == ATTEMPTS {
                return Ok(bound);
            }
            for j in (0..domain.len()).filter(|&j| !domain[j].is_finite() && reduced[j] < 0.0) {
                if simplex.is_far_out(j) {
                    return Ok(bound);
                }
                simplex.lower_cost(j, -MARGIN * reduced[j]);
            }
        }
        Ok(f64::NEG_INFINITY)
    }

    /// Fails if the simplex's ray, or one beside it, proves the LP infeasible.
    fn refute(&mut self, domain: &[Interval]) -> Result<(), Empty> {
        let Self { lp, simplex, reduced, .. } = self;
        for _ in 0..ATTEMPTS {
            if lp.bound(Cost::Nothing, simplex.multipliers(), domain, reduced) > 0.0 {
                return Err(Empty);
            }
            for j in (0..domain.len()).filter(|&j| !domain[j].is_finite() && reduced[j] < 0.0) {
                simplex.tilt_ray(j, -MARGIN * reduced[j]);
            }
        }
        Ok(())
    }

    fn note_point(&mut self) {
        for (j, seen) in self.seen.iter_mut().enumerate() {
            let value = self.simplex.column(j);
            *seen = Interval { low: seen.low.min(value), high: seen.high.max(value) };
        }
    }
}

#[cfg(test)]
impl Envelopes {
    /// The value of each of a domain's quantities at a point.
    pub fn coordinates(&self, log_x: &[f64]) -> Vec<f64> {
        (0..self.root.len()).map(|j| self.planes.lifting.monomials.dot(j, log_x).exp()).collect()
    }
}

impl Relaxation for Envelopes {
    fn root(&self) -> Node {
        let mut root = Node::root(self.root.clone(), 0, self.root.len());
        root.warm.numbers = self.first_touches();
        root
    }

    fn propagate(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        let bound = propagate(&self.planes.lifting, &mut node.domain, cutoff, self.leeway, meter)?;
        node.bound = node.bound.max(bound);
        Ok(())
    }

    fn solve(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty> {
        let Node { domain, warm, .. } = node;
        meter.solves += 1;
        self.place_tangents(domain, &mut warm.numbers);
        self.planes.load(domain, &warm.numbers, &mut self.lp);
        // The cutoff ends a hopeless solve early, but with a ray, which needs finite ranges more.
        let is_boxed = domain.iter().all(|range| range.is_finite());
        self.planes.set_cutoff(if is_boxed { cutoff } else { f64::INFINITY }, &mut self.lp);
        let saved = if warm.is_set { &warm.indices[..] } else { &[] };
        self.simplex.load(&self.lp, domain, &self.typical, saved, meter);

        let mut bound = f64::NEG_INFINITY;
        for round in 0.. {
            let before = bound;
            let least = self.minimise(Cost::Objective, domain, meter)?;
            bound = self.planes.objective(least);
            node.bound = node.bound.max(bound);
            if node.bound >= cutoff {
                return Err(Empty);
            }
            let gap = if cutoff.is_finite() { cutoff - bound } else { bound.abs() };
            let pays = round < 2 || bound.is_infinite() || bound - before > WORTH_A_ROUND * gap;
            if !(self.is_feasible
                && pays
                && round < TANGENT_ROUNDS
                && self.move_tangents(domain, &mut warm.numbers))
            {
                break;
            }
        }
        warm.is_set = self.is_feasible;
        if !is_boxed {
            self.planes.set_cutoff(cutoff, &mut self.lp);
            self.simplex.load_row(&self.lp, 0);
        }
        self.simplex.save(&mut warm.indices);
        for (j, value) in self.point.iter_mut().enumerate() {
            *value = domain[j].nearest(self.simplex.column(j));
            self.seen[j] = Interval { low: *value, high: *value };
        }
        for (j, log_x) in self.log_x.iter_mut().enumerate() {
            let size = if domain[j].is_finite() { domain[j].high } else { self.typical[j] };
            let floor = if domain[j].low > 0.0 { 0.0 } else { NEARLY_ZERO * size };
            *log_x = self.point[j].max(floor).clamp(1.0 / HUGE, HUGE).ln();
        }
        self.score(domain, cutoff - bound);
        meter.spend(
            10.0 * self.planes.lifting.rows.entry_count() as f64 + 60.0 * domain.len() as f64,
        );

        let room = cutoff - bound;
        if room.is_finite() {
            for (range, &reduced) in domain.iter_mut().zip(&self.reduced) {
                if reduced > 0.0 {
                    range.meet(Interval::positive(0.0, range.low + room / reduced))?;
                } else if reduced < 0.0 {
                    let low = Interval::positive(range.high, f64::INFINITY).low;
                    range.meet(Interval::positive(low + room / reduced, f64::INFINITY))?;
                }
            }
        }
        Ok(())
    }

    fn narrow(
        &mut self,
        node: &mut Node,
        range: usize,
        _: f64,
        meter: &mut Meter,
    ) -> Result<(), Empty> {
        for sign in [-1.0, 1.0] {
            let (own, seen) = (node.domain[range], self.seen[range]);
            let (gain, size) = if sign > 0.0 {
                (seen.low - own.low, if own.is_finite() { own.width() } else { seen.high })
            } else {
                (own.high - seen.high, if own.is_finite() { own.width() } else { 0.0 })
            };
            if !self.is_feasible || gain <= LEAST_GAIN * size || own.width() <= NARROWEST * own.low
            {
                continue;
            }
            meter.solves += 1;
            let end = sign * self.minimise(Cost::Column(range, sign), &node.domain, meter)?;
            let to = if sign > 0.0 { [end, f64::INFINITY] } else { [0.0, end] };
            if to[1] < 0.0 {
                return Err(Empty);
            }
            node.domain[range].meet(Interval::positive(to[0], to[1]))?;
            self.note_point();
        }
        Ok(())
    }

    fn depends_on(&self, range: usize) -> bool {
        self.is_operand[range] || (range < self.log_x.len() && !self.root[range].is_finite())
    }

    fn scores(&self) -> &[f64] {
        &self.scores
    }

    fn split_point(&self, node: &Node, range: usize) -> Option<f64> {
        let (own, typical) = (node.domain[range], self.typical[range]);
        let value = own.nearest(self.point[range]);
        let split = if !own.is_finite() {
            let size = typical.max(own.low);
            (own.low < REMOTE * typical).then_some((2.0 * value).clamp(4.0 * size, WIDE * size))?
        } else if own.width() <= NARROWEST * own.high || own.high <= typical / REMOTE {
            return None;
        } else if own.high > WIDE * own.low.max(typical) {
            (own.low.max(typical) * own.high).sqrt()
        } else {
            value + TOWARDS_MIDDLE * (own.low + 0.5 * own.width() - value)
        };
        (own.low < split && split < own.high.min(HUGE)).then_some(split)
    }

    fn log_x(&self) -> &[f64] {
        &self.log_x
    }

    fn boxed_clone(&self) -> Box<dyn Relaxation> {
        Box::new(self.clone())
    }
}
