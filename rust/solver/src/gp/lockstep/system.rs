//! The Newton equations of `gp::system` for several GPs at once, with a dense factor.

use super::lanes::Lanes;
use crate::gp::data::Gp;
use crate::sparse_rows::SparseRows;

/// The share by which the diagonal is raised, so that a pivot that cancels comes out positive.
/// It is more than a lone GP starts with, since a lane cannot factor again by itself.
const DAMPING: f64 = 1e-14;

#[derive(Clone)]
pub(super) struct System {
    pub diagonal: Vec<Lanes>,
    pub force: Vec<Lanes>,
    /// The change of each `ln term` that would leave its δ as it is.
    pub offsets: Vec<Lanes>,
    /// The step in `y`, in each δ, and in each sum's `ln λ`, or for the objective in `y0`.
    pub x: Vec<Lanes>,
    pub weight_steps: Vec<Lanes>,
    pub growths: Vec<Lanes>,
    /// The pattern of each sum's `u`, and the place there of each exponent of a term in a sum.
    unions: SparseRows,
    places: Vec<u32>,
    u: Vec<Lanes>,
    d: Vec<Lanes>,
    inverse_rho: Vec<Lanes>,
    /// The lower triangle by rows; once factored, L with the inverse of D on its diagonal.
    matrix: Vec<Lanes>,
    work: Vec<Lanes>,
}

impl System {
    pub fn new(gp: &Gp) -> Self {
        let (n, zeros) = (gp.variables, |length| vec![Lanes::ZERO; length]);
        let (mut unions, mut places, mut scratch) = (SparseRows::default(), Vec::new(), vec![0; n]);
        for sum in gp.sums() {
            let columns = &gp.exponents.columns[gp.exponents.spans(sum)];
            unions.push_union(columns, &mut places, &mut scratch);
        }
        Self {
            diagonal: zeros(n),
            force: zeros(n),
            offsets: zeros(gp.terms),
            x: zeros(n),
            weight_steps: zeros(gp.terms),
            growths: zeros(gp.sum_count()),
            u: zeros(unions.entry_count()),
            d: zeros(gp.terms),
            inverse_rho: zeros(gp.sum_count()),
            matrix: zeros(row_start(n)),
            work: zeros(n),
            unions,
            places,
        }
    }

    /// Factors the matrix at the weights `delta` and slacks `s`. The caller has set the diagonal.
    #[inline(always)]
    pub fn factor(&mut self, gp: &Gp, delta: &[Lanes], s: &[Lanes]) {
        self.assemble(gp, delta, s);
        for i in 0..gp.variables {
            let (above, row) = self.matrix[..row_start(i + 1)].split_at_mut(row_start(i));
            let mut pivot = row[i] * (1.0 + DAMPING) + self.diagonal[i];
            for j in 0..i {
                let earlier = &above[row_start(j)..row_start(j + 1)];
                self.work[j] = row[j] - Lanes::dot(&earlier[..j], &self.work);
                row[j] = self.work[j] * earlier[j];
                pivot -= row[j] * self.work[j];
            }
            row[i] = Lanes::ONE / pivot;
        }
    }

    #[inline(always)]
    fn assemble(&mut self, gp: &Gp, delta: &[Lanes], s: &[Lanes]) {
        let (matrix, u, d) = (&mut self.matrix[..], &mut self.u[..], &mut self.d[..]);
        matrix.fill(Lanes::ZERO);
        u.fill(Lanes::ZERO);
        let summed = gp.singles().start;
        for i in 0..gp.terms {
            let weight = delta[i] / (s[i] + f64::from(i < summed));
            d[i] = weight;
            let (columns, exponents) = gp.exponents.row(i);
            let places = self.places.get(gp.exponents.span(i)).unwrap_or_default();
            for (k, (&j, &exponent)) in columns.iter().zip(exponents).enumerate() {
                let (row, scaled) = (&mut matrix[row_start(j as usize)..], weight * exponent);
                for (&column, &other) in columns[..=k].iter().zip(exponents) {
                    row[column as usize] += scaled * other;
                }
                if let Some(&place) = places.get(k) {
                    u[place as usize] += scaled;
                }
            }
        }
        for (k, sum) in gp.sums().enumerate() {
            let is_objective = k == 0 && gp.has_objective;
            let d = &d[sum.clone()];
            let weight =
                Lanes::ONE / if is_objective { -Lanes::sum(d) } else { Lanes::dot(d, &s[sum]) };
            self.inverse_rho[k] = weight;
            let (columns, u) = (self.unions.row(k).0, &u[self.unions.span(k)]);
            for (count, (&j, &entry)) in (1..).zip(columns.iter().zip(u)) {
                let (row, scaled) = (&mut matrix[row_start(j as usize)..], weight * entry);
                for (&column, &other) in columns[..count].iter().zip(u) {
                    row[column as usize] += scaled * other;
                }
            }
        }
    }

    /// Finds the step for the force and the offsets that the caller has set.
    #[inline(always)]
    pub fn solve(&mut self, gp: &Gp, normality: Lanes, refinements: usize) {
        self.x.fill(Lanes::ZERO);
        self.weight_steps.fill(Lanes::ZERO);
        self.growths.fill(Lanes::ZERO);
        self.respond(gp, normality);
        for _ in 0..=refinements {
            for (j, residual) in self.work.iter_mut().enumerate() {
                *residual = self.diagonal[j] * self.x[j] - self.force[j];
            }
            add_combination(&gp.exponents, &self.weight_steps, &mut self.work);
            self.substitute();
            for (x, change) in self.x.iter_mut().zip(&mut self.work) {
                *change = -*change;
                *x += *change;
            }
            multiply(&gp.exponents, &self.work, &mut self.offsets);
            self.respond(gp, Lanes::ZERO);
        }
    }

    /// Adds to the step of the weights what the changes of `ln term` in `offsets` call for.
    #[inline(always)]
    fn respond(&mut self, gp: &Gp, normality: Lanes) {
        let (d, offsets, steps) = (&self.d[..], &self.offsets[..], &mut self.weight_steps[..]);
        for (k, sum) in gp.sums().enumerate() {
            let shortfall = if k == 0 && gp.has_objective { normality } else { Lanes::ZERO };
            let (d, offsets) = (&d[sum.clone()], &offsets[sum.clone()]);
            let growth = (Lanes::dot(d, offsets) - shortfall) * self.inverse_rho[k];
            self.growths[k] += growth;
            for ((step, &d), &offset) in steps[sum].iter_mut().zip(d).zip(offsets) {
                *step += d * (offset + growth);
            }
        }
        for i in gp.singles() {
            steps[i] += d[i] * offsets[i];
        }
    }

    /// Divides `work` by the matrix.
    #[inline(always)]
    fn substitute(&mut self) {
        let (n, x) = (self.work.len(), &mut self.work[..]);
        let row = |i: usize| &self.matrix[row_start(i)..row_start(i + 1)];
        for i in 0..n {
            let known = Lanes::dot(&row(i)[..i], x);
            x[i] -= known;
        }
        for i in 0..n {
            x[i] = x[i] * row(i)[i];
        }
        for i in (0..n).rev() {
            let known = x[i];
            for (x, &entry) in x[..i].iter_mut().zip(row(i)) {
                *x -= entry * known;
            }
        }
    }
}

#[inline(always)]
fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Sets `products` to each row of `exponents` times `x`.
#[inline(always)]
pub(super) fn multiply(exponents: &SparseRows, x: &[Lanes], products: &mut [Lanes]) {
    for (product, (columns, values)) in products.iter_mut().zip(exponents.rows()) {
        let mut sum = Lanes::ZERO;
        for (&j, &value) in columns.iter().zip(values) {
            sum += x[j as usize] * value;
        }
        *product = sum;
    }
}

/// Adds each row of `exponents` times its weight to `sum`.
#[inline(always)]
pub(super) fn add_combination(exponents: &SparseRows, weights: &[Lanes], sum: &mut [Lanes]) {
    for (&weight, (columns, values)) in weights.iter().zip(exponents.rows()) {
        for (&j, &value) in columns.iter().zip(values) {
            sum[j as usize] += weight * value;
        }
    }
}
