//! The gradients of a signomial program's rows, and its Newton matrix.
//!
//! With shares π and mean exponents `p = Σ π a`, a side `ln P` has the gradient `p` and the Hessian
//! `Σ π a aᵀ - p pᵀ`. A row has that for P less that for Q, and its penalty adds `stiffness · g gᵀ`
//! for `g = p - q`. A long row's three vectors may be [merged](super::merged).

use std::ops::Range;

use super::merged::{Merged, RankOne, Sides};
use crate::kkt::{Kkt, Step};
use crate::local::penalty::Tangent;
use crate::local::point::{Objective, Point};
use crate::presolve::standard::Standard;
use crate::settings::Backend;
use crate::sparse_rows::{self, SparseRows};

/// Where a row's vectors are in the KKT system. A side of one term is its own mean, and a row
/// with no Q has P's mean as its gradient.
#[derive(Clone, Copy, Debug)]
struct Vectors {
    means: [u32; 2],
    /// Of a merged row, its one vector.
    gradient: u32,
    /// Its number among the merged rows, if it is one.
    merged: u32,
}

#[derive(Clone)]
pub(super) struct Curvature {
    /// Its vectors are the terms, then the means and gradients.
    pub kkt: Kkt,
    pub step: Step,
    rows: Vec<Vectors>,
    /// In the order in which `set_gradients` adds up the means and gradients, where each entry goes.
    places: Vec<u32>,
    merged: Merged,
    /// The rows that are merged.
    merged_rows: Vec<usize>,
    /// For each variable, the size of the curvature that is not convex.
    pub concavity: Vec<f64>,
    /// For each variable, the size of the rest.
    pub convexity: Vec<f64>,
}

const NONE: u32 = u32::MAX;

impl Curvature {
    pub fn new(standard: &Standard, backend: Backend, may_merge: bool) -> Self {
        let terms = &standard.exponents;
        let mut vectors = SparseRows::with_capacity(2 * terms.len(), 3 * terms.entry_count());
        vectors.append(terms, 0..terms.len());
        let (mut places, mut scratch, mut both) =
            (Vec::new(), vec![0; standard.variables], Vec::new());
        let mut rows = Vec::with_capacity(standard.rows.len());
        let (mut merged, mut merged_rows) = (Merged::default(), Vec::new());
        for (k, row) in standard.rows.iter().enumerate() {
            // The means of a `P - Q` objective have no weight, so its gradient is all that it needs.
            let may_merge = may_merge && (k > 0 || standard.objective_is_difference());
            if may_merge && let Some(number) = merged.admit(standard, *row, &mut scratch) {
                vectors.append(&merged.gradients, number..number + 1);
                let gradient = vectors.len() as u32 - 1;
                rows.push(Vectors { means: [NONE; 2], gradient, merged: number as u32 });
                merged_rows.push(k);
                continue;
            }
            let means = [row.p(), row.q()].map(|side| match side.len() {
                0 => NONE,
                1 => side.start as u32,
                _ => {
                    vectors.push_union(
                        &terms.columns[terms.spans(side)],
                        &mut places,
                        &mut scratch,
                    );
                    vectors.len() as u32 - 1
                }
            });
            let mut gradient = means[0];
            if row.is_signomial() || (k == 0 && gradient == NONE) {
                both.clear();
                for mean in means.into_iter().filter(|&mean| mean != NONE) {
                    both.extend(vectors.row(mean as usize).0);
                }
                vectors.push_union(&both, &mut places, &mut scratch);
                gradient = vectors.len() as u32 - 1;
            }
            rows.push(Vectors { means, gradient, merged: NONE });
        }
        let kkt = Kkt::new(standard.variables, vectors, 0..0, backend);
        Self {
            step: kkt.new_step(),
            kkt,
            rows,
            places,
            merged,
            merged_rows,
            concavity: vec![0.0; standard.variables],
            convexity: vec![0.0; standard.variables],
        }
    }

    /// Whether the matrix leaves out some negative curvature of a constraint.
    pub fn is_convexified(&self) -> bool {
        self.merged_rows.last().is_some_and(|&k| k > 0)
    }

    /// The columns and the entries of a row's gradient.
    #[inline(always)]
    pub fn gradient(&self, row: usize) -> (&[u32], &[f64]) {
        match self.rows[row] {
            Vectors { gradient, merged: NONE, .. } => self.kkt.vectors.row(gradient as usize),
            Vectors { merged, .. } => self.merged.gradients.row(merged as usize),
        }
    }

    /// `sum = Σ factor(k) · gradient of row k`
    #[inline]
    pub fn combine_gradients(&self, factor: impl Fn(usize) -> f64, sum: &mut [f64]) {
        sum.fill(0.0);
        for k in 0..self.rows.len() {
            let (columns, values) = self.gradient(k);
            sparse_rows::add_scaled(factor(k), columns, values, sum);
        }
    }

    /// Makes the matrix `Σ weight(k) g gᵀ` over the rows' gradients.
    pub fn weigh_gradients(&mut self, weight: impl Fn(usize) -> f64) {
        self.kkt.weights.fill(0.0);
        for (k, own) in self.rows.iter().enumerate() {
            self.kkt.weights[own.gradient as usize] = weight(k);
        }
    }

    /// The change in a row that the last solve's step makes.
    #[inline]
    pub fn last_change(&self, row: usize) -> f64 {
        let (columns, values) = self.gradient(row);
        sparse_rows::dot(columns, values, &self.step.x)
    }

    pub fn set_gradients(&mut self, standard: &Standard, point: &Point, objective: &Objective) {
        let vectors = &mut self.kkt.vectors;
        vectors.values[standard.exponents.entry_count()..].fill(0.0);
        let mut places = self.places.iter();
        let mut add = |vector: usize, factor: f64| {
            for (entry, &place) in vectors.span(vector).zip(&mut places) {
                vectors.values[place as usize] += factor * vectors.values[entry];
            }
        };
        let factors = |k: usize| {
            let [p, q] = if k == 0 { objective.weights } else { [1.0; 2] };
            [p, -q]
        };
        for (k, (row, own)) in standard.rows.iter().zip(&self.rows).enumerate() {
            if own.merged != NONE {
                continue;
            }
            for side in [row.p(), row.q()].into_iter().filter(|side| side.len() > 1) {
                side.for_each(|i| add(i, point.shares[i]));
            }
            if row.is_signomial() {
                for (mean, factor) in
                    own.means.into_iter().zip(factors(k)).filter(|(mean, _)| *mean != NONE)
                {
                    add(mean as usize, factor);
                }
            }
        }
        for (number, &k) in self.merged_rows.iter().enumerate() {
            let sides = Sides { standard, row: standard.rows[k], point };
            self.merged.set_gradient(number, &sides, factors(k));
            let span = vectors.span(self.rows[k].gradient as usize);
            vectors.values[span].copy_from_slice(self.merged.gradients.row(number).1);
        }
    }

    /// Weighs the vectors to make the Hessian of the Lagrangian, with the penalties' stiffness.
    pub fn set_weights(
        &mut self,
        standard: &Standard,
        point: &Point,
        objective: &Objective,
        multipliers: &[f64],
        tangents: &[Tangent],
    ) {
        let weights = &mut self.kkt.weights;
        weights.fill(0.0);
        self.concavity.fill(0.0);
        self.convexity.fill(0.0);
        for (k, (row, own)) in standard.rows.iter().zip(&self.rows).enumerate() {
            let [p, q] = if k == 0 { objective.weights } else { [multipliers[k]; 2] };
            let is_plain = k == 0 && objective.bend.is_some();
            let mut weigh = |side: Range<usize>, mean: u32, multiplier: f64| {
                if side.len() < 2 && !is_plain {
                    return;
                }
                for i in side {
                    weights[i] = multiplier * point.shares[i];
                    let sizes =
                        if multiplier < 0.0 { &mut self.concavity } else { &mut self.convexity };
                    for (j, a) in standard.exponents.entries(i) {
                        sizes[j as usize] += weights[i].abs() * a * a;
                    }
                }
                if !is_plain && mean != NONE {
                    weights[mean as usize] = -multiplier;
                }
            };
            weigh(row.p(), own.means[0], p);
            weigh(row.q(), own.means[1], -q);
            weights[own.gradient as usize] +=
                if k == 0 { objective.bend.unwrap_or(0.0) } else { tangents[k].stiffness };
        }
        for (number, &k) in self.merged_rows.iter().enumerate().filter(|(_, k)| **k > 0) {
            let (row, vector) = (standard.rows[k], self.rows[k].gradient as usize);
            let (sides, span) = ([row.p(), row.q()], self.kkt.vectors.span(vector));
            let is_lone = sides.each_ref().map(|side| side.len() == 1);
            let form = RankOne::new(multipliers[k], tangents[k].stiffness, is_lone);
            let (places, values) = (self.merged.places(number), &mut self.kkt.vectors.values[span]);
            Sides { standard, row, point }.combine(form.factors, places, values);
            weights[vector] = form.weight;
            for side in (0..2).filter(|&side| is_lone[side]) {
                weights[sides[side].start] = form.lone_weights[side];
            }
        }
        if let Some(bend) = objective.bend.filter(|bend| *bend < 0.0) {
            for (j, g) in self.kkt.vectors.entries(self.rows[0].gradient as usize) {
                self.concavity[j as usize] -= bend * g * g;
            }
        }
    }
}
