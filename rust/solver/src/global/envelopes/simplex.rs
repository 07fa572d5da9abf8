//! The simplex method on inequalities: dual steps after the rows change, primal after the cost does.
//!
//! A node differs from its parent by a few exchanges, where path following would start afresh.
//! Nothing here need be exact, since every bound is proved again from the multipliers.

use super::basis::Basis;
use super::lp::{Cost, Lp};
use super::scaled::{ARTIFICIAL, Scaled};
use crate::global::interval::Interval;
use crate::global::meter::Meter;
use crate::math::{add_scaled, dot, scatter};

/// A multiplier may have the wrong sign by this much, for a cost of length 1.
const OPTIMAL: f64 = 1e-10;
/// Dual steps work on multipliers raised by about this, so that ties do not stall them.
const PERTURBATION: f64 = 1e-7;
/// A smaller pivot would ruin the inverse. Rebuilding a basis can afford to ask for more.
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_REBUILDING_PIVOT: f64 = 1e-7;
/// A run is taken to be cycling after this many steps for each column, and a few more.
const STEPS_PER_COLUMN: usize = 12;
const SPARE_STEPS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Optimal,
    /// The multipliers are a ray that shows it.
    Infeasible,
    Unfinished,
}

#[derive(Clone, Debug)]
pub(super) struct Simplex {
    scaled: Scaled,
    basis: Basis,
    /// The value of each constraint at the vertex, and so first that of each column.
    values: Vec<f64>,
    rates: Vec<f64>,
    cost: Vec<f64>,
    /// What the cost has been divided by.
    cost_unit: f64,
    /// Of the constraint at each place of the basis.
    multipliers: Vec<f64>,
    /// The constraint that could not be met, with its multiplier in the ray.
    unmet: Option<(usize, f64)>,
    is_wanted: Vec<bool>,
    /// The constraints that an edge may meet first, each with how far off it is.
    ahead: Vec<(usize, f64)>,
}

impl Simplex {
    pub fn new(lp: &Lp, columns: usize) -> Self {
        let constraints = columns + lp.rows.len();
        Self {
            scaled: Scaled::new(lp, columns),
            basis: Basis::new(columns, lp.rows.len()),
            values: vec![0.0; constraints],
            rates: vec![0.0; constraints],
            cost: vec![0.0; columns],
            cost_unit: 1.0,
            multipliers: vec![0.0; columns],
            unmet: None,
            ahead: Vec::with_capacity(constraints),
            is_wanted: vec![false; columns],
        }
    }

    /// Takes new rows and ranges, and goes to the vertex of as much of a saved basis as is sound.
    pub fn load(
        &mut self,
        lp: &Lp,
        domain: &[Interval],
        typical: &[f64],
        saved: &[u32],
        meter: &mut Meter,
    ) {
        let Self { scaled, basis, is_wanted, .. } = self;
        let n = domain.len();
        scaled.load(lp, domain, typical);
        basis.reset();
        is_wanted.fill(false);
        let saved =
            saved.iter().map(|code| (*code as usize / 2, if code % 2 == 0 { 1.0 } else { -1.0 }));
        for (j, side) in saved.clone().filter(|entry| entry.0 < n) {
            (is_wanted[j], basis.sides[j]) = (true, side);
        }
        for (constraint, side) in
            saved.filter(|&(k, side)| k >= n && scaled.limit(k, side).is_finite())
        {
            basis.express(scaled.entries(lp, constraint));
            let free = basis.support.iter().map(|&i| i as usize).filter(|&i| !is_wanted[i]);
            let size = |i: &usize| basis.combination[*i].abs();
            let best = free.max_by(|a, b| size(a).total_cmp(&size(b)));
            if let Some(place) = best.filter(|i| size(i) > LEAST_REBUILDING_PIVOT) {
                basis.find_edge(place);
                meter.spend(basis.exchange(place, constraint, side));
                is_wanted[place] = true;
            }
        }
        self.find_vertex();
        meter.spend(12.0 * lp.rows.entry_count() as f64 + 0.5 * (n * n) as f64);
    }

    pub fn save(&self, saved: &mut [u32]) {
        for ((code, constraint), side) in
            saved.iter_mut().zip(&self.basis.constraints).zip(&self.basis.sides)
        {
            *code = 2 * constraint + u32::from(*side < 0.0);
        }
        // The envelopes come last and are short, so loading them first keeps the inverse sparse.
        saved.sort_unstable_by(|a, b| b.cmp(a));
    }

    fn find_vertex(&mut self) {
        let Self { scaled, basis, rates, .. } = self;
        let n = basis.sides.len();
        for (i, limit) in rates[..n].iter_mut().enumerate() {
            *limit = scaled.limit(basis.constraints[i] as usize, basis.sides[i]);
        }
        for j in 0..n {
            basis.edge[j] = dot(basis.rates(j), &rates[..n]);
        }
        self.values.fill(0.0);
        scaled.add_values(1.0, &basis.edge, &mut self.values);
    }

    /// Takes new values for a row that is not active.
    pub fn load_row(&mut self, lp: &Lp, row: usize) {
        let constraint = self.cost.len() + row;
        self.scaled.load_row(lp, row);
        let entries = self.scaled.entries(lp, constraint);
        self.values[constraint] = entries.map(|(j, a)| a * self.values[j as usize]).sum();
    }

    pub fn is_active(&self, row: usize) -> bool {
        self.basis.is_active[self.cost.len() + row]
    }

    /// How far a row is from its nearer limit, as a share of what it can change by.
    pub fn room(&self, row: usize) -> f64 {
        let k = self.cost.len() + row;
        (self.values[k] - self.scaled.lows[k]).min(self.scaled.highs[k] - self.values[k])
    }

    pub fn set_cost(&mut self, lp: &Lp, cost: Cost) {
        self.cost.fill(0.0);
        match cost {
            Cost::Objective => lp.rows.entries(0).for_each(|(j, c)| self.cost[j as usize] += c),
            Cost::Column(j, sign) => self.cost[j] = sign,
            Cost::Nothing => {}
        }
        self.cost.iter_mut().zip(&self.scaled.units).for_each(|(cost, unit)| *cost *= unit);
        self.cost_unit =
            Some(crate::math::max_abs(&self.cost)).filter(|c| c.is_normal()).unwrap_or(1.0);
        self.cost.iter_mut().for_each(|cost| *cost /= self.cost_unit);
    }

    /// Lowers a column's cost by `amount` and a little more, so that its true reduced cost is safely
    /// positive.
    pub fn lower_cost(&mut self, column: usize, amount: f64) {
        self.cost[column] -= amount * self.scaled.units[column] / self.cost_unit + 10.0 * OPTIMAL;
    }

    /// Turns the ray so that a column's reduced cost rises by `amount`.
    pub fn tilt_ray(&mut self, column: usize, amount: f64) {
        let factor = -amount * self.scaled.units[column] / self.cost_unit;
        add_scaled(factor, self.basis.rates(column), &mut self.multipliers);
    }

    /// Whether a column with no upper end is held back only by the one that it was given.
    pub fn is_far_out(&self, column: usize) -> bool {
        self.values[column] > 0.5 * ARTIFICIAL
    }

    /// The value of a column at the vertex.
    pub fn column(&self, j: usize) -> f64 {
        self.scaled.origins[j] + self.scaled.units[j] * self.values[j]
    }

    /// The rows that have multipliers, with those, in the LP's own units.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let constraints = self.basis.constraints.iter().map(|&k| k as usize);
        let all = constraints.zip(self.multipliers.iter().copied()).chain(self.unmet);
        all.filter(|entry| entry.1 != 0.0).filter_map(|(constraint, multiplier)| {
            let row = constraint.checked_sub(self.cost.len())?;
            Some((row, multiplier * self.scaled.factors[row] * self.cost_unit))
        })
    }

    pub fn optimise(&mut self, lp: &Lp, meter: &mut Meter) -> Ending {
        self.unmet = None;
        if self.most_broken().is_some() {
            self.find_multipliers(meter);
            for (i, (multiplier, side)) in
                self.multipliers.iter_mut().zip(&self.basis.sides).enumerate()
            {
                let k = self.basis.constraints[i] as usize;
                if self.scaled.lows[k] < self.scaled.highs[k] {
                    *multiplier =
                        side * ((side * *multiplier).max(0.0) + PERTURBATION * (1.5 + scatter(k)));
                }
            }
            match self.repeat(lp, meter, Self::dual_step) {
                Ending::Optimal => {}
                ending => return ending,
            }
        }
        self.find_multipliers(meter);
        self.repeat(lp, meter, Self::primal_step)
    }

    /// A step returns its work, or how the run ends.
    fn repeat(
        &mut self,
        lp: &Lp,
        meter: &mut Meter,
        step: fn(&mut Self, &Lp) -> Result<f64, Ending>,
    ) -> Ending {
        for _ in 0..STEPS_PER_COLUMN * self.cost.len() + SPARE_STEPS {
            match step(self, lp) {
                Ok(work) if meter.spend(work) => {}
                Ok(_) => break,
                Err(ending) => return ending,
            }
        }
        Ending::Unfinished
    }

    fn find_multipliers(&mut self, meter: &mut Meter) {
        self.multipliers.fill(0.0);
        for (j, &cost) in self.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
            add_scaled(cost, self.basis.rates(j), &mut self.multipliers);
            meter.spend(0.5 * self.cost.len() as f64);
        }
    }

    /// The constraint that is broken most, and the side on which it is.
    fn most_broken(&self) -> Option<(usize, f64)> {
        let Scaled { lows, highs, tolerances, .. } = &self.scaled;
        let (mut worst, mut found) = (0.0, None);
        for (k, ((value, low), high)) in self.values.iter().zip(lows).zip(highs).enumerate() {
            let excess = crate::math::larger(low - value, value - high);
            if excess > worst && excess > tolerances[k] && !self.basis.is_active[k] {
                (worst, found) = (excess, Some((k, if value < low { 1.0 } else { -1.0 })));
            }
        }
        found
    }

    fn dual_step(&mut self, lp: &Lp) -> Result<f64, Ending> {
        let (entering, side) = self.most_broken().ok_or(Ending::Optimal)?;
        let Self { scaled, basis, multipliers, .. } = self;
        basis.express(scaled.entries(lp, entering));

        // Harris's test: of the multipliers that reach zero about first, the one that falls fastest.
        let falling = basis.support.iter().map(|&i| i as usize).filter_map(|i| {
            let (k, rate) =
                (basis.constraints[i] as usize, side * basis.sides[i] * basis.combination[i]);
            let room = (basis.sides[i] * multipliers[i]).max(0.0);
            (rate > LEAST_PIVOT && scaled.lows[k] < scaled.highs[k]).then_some((i, room, rate))
        });
        let reach = falling
            .clone()
            .map(|(_, room, rate)| (room + OPTIMAL) / rate)
            .fold(f64::INFINITY, f64::min);
        let first = falling
            .filter(|(_, room, rate)| *room <= reach * rate)
            .max_by(|a, b| a.2.total_cmp(&b.2));
        let Some((place, room, rate)) = first else {
            multipliers
                .iter_mut()
                .zip(&basis.combination)
                .for_each(|(ray, part)| *ray = -side * part);
            self.unmet = Some((entering, side));
            return Err(Ending::Infeasible);
        };
        let gained = side * room / rate;
        add_scaled(-gained, &basis.combination, multipliers);
        multipliers[place] = gained;

        basis.find_edge(place);
        let length =
            (scaled.limit(entering, side) - self.values[entering]) / basis.combination[place];
        let work = scaled.add_values(length, &basis.edge, &mut self.values);
        Ok(work + basis.exchange(place, entering, side) + 1.5 * self.values.len() as f64)
    }

    fn primal_step(&mut self, lp: &Lp) -> Result<f64, Ending> {
        let place = self.steepest_edge().ok_or(Ending::Optimal)?;
        let leaving = self.basis.constraints[place] as usize;
        self.basis.find_edge(place);
        self.rates.fill(0.0);
        let work =
            self.scaled.add_values(self.basis.sides[place], &self.basis.edge, &mut self.rates)
                + 2.0 * self.values.len() as f64;
        let (entering, length) = self.first_limit(leaving).ok_or(Ending::Unfinished)?;

        let Self { scaled, basis, multipliers, rates, values, .. } = self;
        add_scaled(length, rates, values);
        let side = -rates[entering].signum();
        if entering == leaving {
            basis.sides[place] = side;
            return Ok(work);
        }
        basis.express(scaled.entries(lp, entering));
        if basis.combination[place] == 0.0 {
            return Err(Ending::Unfinished);
        }
        let gained = multipliers[place] / basis.combination[place];
        add_scaled(-gained, &basis.combination, multipliers);
        multipliers[place] = gained;
        Ok(work + basis.exchange_with_lengths(place, entering, side))
    }

    /// The place whose edge lowers the cost most for its length, if any lowers it.
    fn steepest_edge(&mut self) -> Option<usize> {
        let Self { scaled, basis, multipliers, .. } = self;
        let (mut steepest, mut found) = (0.0, None);
        for (i, &multiplier) in multipliers.iter().enumerate() {
            let k = basis.constraints[i] as usize;
            if basis.sides[i] * multiplier < -OPTIMAL && scaled.lows[k] < scaled.highs[k] {
                let slope = multiplier * multiplier / basis.squared_length(i);
                if slope > steepest {
                    (steepest, found) = (slope, Some(i));
                }
            }
        }
        found
    }

    /// Harris's test again: of the limits that the edge meets about first, the one that it meets
    /// most squarely, and how far off that is.
    fn first_limit(&mut self, leaving: usize) -> Option<(usize, f64)> {
        let Scaled { lows, highs, tolerances, .. } = &self.scaled;
        let mut reach = f64::MAX.sqrt();
        self.ahead.clear();
        let constraints = self.values.iter().zip(&self.rates).zip(lows).zip(highs);
        for (k, (((&value, &rate), &low), &high)) in constraints.enumerate() {
            let there = value + reach * rate;
            if (there > high || there < low)
                && rate.abs() > LEAST_PIVOT
                && (!self.basis.is_active[k] || k == leaving)
            {
                let room = if rate > 0.0 { high - value } else { value - low }.max(0.0);
                reach = reach.min((room + 0.25 * tolerances[k]) / rate.abs());
                self.ahead.push((k, room / rate.abs()));
            }
        }
        let first = self.ahead.iter().filter(|(_, length)| *length <= reach);
        first.max_by(|a, b| self.rates[a.0].abs().total_cmp(&self.rates[b.0].abs())).copied()
    }
}
