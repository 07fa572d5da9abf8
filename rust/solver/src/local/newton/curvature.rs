//! The gradients of a signomial program's rows, and its Newton matrix.
//!
//! With shares π and mean exponents `p = Σ π a`, a side `ln P` has the gradient `p` and the Hessian
//! `Σ π a aᵀ - p pᵀ`. A row has that for P less that for Q, and its penalty adds `stiffness · g gᵀ`
//! for `g = p - q`.

use std::ops::Range;

use crate::kkt::{Kkt, Step};
use crate::local::penalty::Tangent;
use crate::local::point::{Objective, Point};
use crate::presolve::standard::Standard;
use crate::settings::Backend;
use crate::sparse_rows::SparseRows;

/// Where a row's vectors are in the KKT system. A side of one term is its own mean, and a row
/// with no Q has P's mean as its gradient.
#[derive(Clone, Copy, Debug)]
struct Vectors {
    means: [u32; 2],
    gradient: u32,
}

#[derive(Clone)]
pub(super) struct Curvature {
    /// Its vectors are the terms, then the means and gradients.
    pub kkt: Kkt,
    pub step: Step,
    rows: Vec<Vectors>,
    /// In the order in which `set_gradients` adds up the means and gradients, where each entry goes.
    places: Vec<u32>,
    /// For each variable, the size of the curvature that is not convex.
    pub concavity: Vec<f64>,
    /// For each variable, the size of the rest.
    pub convexity: Vec<f64>,
}

const NONE: u32 = u32::MAX;

impl Curvature {
    pub fn new(standard: &Standard, backend: Backend) -> Self {
        let terms = &standard.exponents;
        let mut vectors = SparseRows::with_capacity(2 * terms.len(), 3 * terms.entry_count());
        vectors.append(terms, 0..terms.len());
        let (mut places, mut scratch, mut both) =
            (Vec::new(), vec![0; standard.variables], Vec::new());
        let mut rows = Vec::with_capacity(standard.rows.len());
        for (k, row) in standard.rows.iter().enumerate() {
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
            rows.push(Vectors { means, gradient });
        }
        let kkt = Kkt::new(standard.variables, vectors, 0..0, backend);
        Self {
            step: kkt.new_step(),
            kkt,
            rows,
            places,
            concavity: vec![0.0; standard.variables],
            convexity: vec![0.0; standard.variables],
        }
    }

    /// `sum = Σ factor(k) · gradient of row k`
    #[inline]
    pub fn combine_gradients(&self, factor: impl Fn(usize) -> f64, sum: &mut [f64]) {
        sum.fill(0.0);
        for (k, own) in self.rows.iter().enumerate() {
            self.kkt.vectors.add_row(own.gradient as usize, factor(k), sum);
        }
    }

    /// Makes the matrix `Σ weight(k) g gᵀ` over the rows' gradients.
    pub fn weigh_gradients(&mut self, weight: impl Fn(usize) -> f64) {
        self.kkt.weights.fill(0.0);
        for (k, own) in self.rows.iter().enumerate() {
            self.kkt.weights[own.gradient as usize] = weight(k);
        }
    }

    /// The entries of a row's gradient.
    pub fn gradient(&self, row: usize) -> &[f64] {
        self.kkt.vectors.row(self.rows[row].gradient as usize).1
    }

    /// The change in a row that the last solve's step makes.
    #[inline]
    pub fn last_change(&self, row: usize) -> f64 {
        self.kkt.vectors.dot(self.rows[row].gradient as usize, &self.step.x)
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
        for (k, (row, own)) in standard.rows.iter().zip(&self.rows).enumerate() {
            for side in [row.p(), row.q()].into_iter().filter(|side| side.len() > 1) {
                side.for_each(|i| add(i, point.shares[i]));
            }
            if row.is_signomial() {
                let [p, q] = if k == 0 { objective.weights } else { [1.0; 2] };
                for (mean, factor) in
                    own.means.into_iter().zip([p, -q]).filter(|(mean, _)| *mean != NONE)
                {
                    add(mean as usize, factor);
                }
            }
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
                if !is_plain {
                    weights[mean as usize] = -multiplier;
                }
            };
            weigh(row.p(), own.means[0], p);
            weigh(row.q(), own.means[1], -q);
            weights[own.gradient as usize] +=
                if k == 0 { objective.bend.unwrap_or(0.0) } else { tangents[k].stiffness };
        }
        if let Some(bend) = objective.bend.filter(|bend| *bend < 0.0) {
            for (j, g) in self.kkt.vectors.entries(self.rows[0].gradient as usize) {
                self.concavity[j as usize] -= bend * g * g;
            }
        }
    }
}
