//! Writes sums as trees of pairs, and finds the ratios that the pairs have in common.
//!
//! A pair `A + B` is `B · exp(g)`, where `g = ln(1 + exp(r))` and `r = ln(A / B)`. Each `g` is a
//! column of its own after those of `y`, so that every sum and every `r` is linear in the columns.

use rustc_hash::FxHashMap;

use crate::global::interval::Interval;
use crate::global::objective::Form;
use crate::sparse_rows::combine;

/// The nearest two of a longer sum take too long to find, so it is paired in runs of this length.
const LONGEST_RUN: usize = 32;
/// Covers the rounding of `softplus` and of a line through two of its values.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// `r = slope · ratio + offset`, for one of the ratios.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub ratio: usize,
    pub slope: f64,
    pub offset: f64,
    /// Whether the pair is part of a larger one, whose `r` is then wrong if `g` is too small.
    pub is_inner: bool,
}

#[derive(Clone, Debug)]
#[allow(clippy::struct_field_names)] // the pairs stand beside their ratios
pub(super) struct Pairs {
    /// The column of the first pair's `g`.
    pub first: usize,
    pub pairs: Vec<Pair>,
    /// The quantities that are branched on. They have no offset, and a first exponent of 1.
    pub ratios: Vec<Form>,
    /// The value of each column at the point that guides the pairing.
    pub point: Vec<f64>,
    ratio_places: FxHashMap<Vec<(u32, u64)>, usize>,
    pair_places: FxHashMap<(usize, u64, u64), usize>,
}

/// A part of a sum: its logarithm, and the gradient of that by `y` at the point.
struct Part {
    form: Form,
    gradient: Form,
    pair: Option<usize>,
}

/// The line `slope · r + height`, which `softplus` is nowhere above on a range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Secant {
    pub slope: f64,
    pub height: f64,
}

/// `ln(1 + exp(r))`
pub(super) fn softplus(r: f64) -> f64 {
    r.max(0.0) + (-r.abs()).exp().ln_1p()
}

impl Secant {
    /// There is none over the whole line.
    pub fn over(range: Interval) -> Option<Self> {
        let Interval { low, high } = range;
        let (slope, height, size) = match (low.is_finite(), high.is_finite()) {
            (false, false) => return None,
            (false, true) => (0.0, softplus(high), high.max(0.0)),
            (true, false) => (1.0, softplus(-low), (-low).max(0.0)),
            (true, true) => {
                let (from, to) = (softplus(low), softplus(high));
                let slope =
                    if low < high { ((to - from) / (high - low)).clamp(0.0, 1.0) } else { 0.0 };
                let height = (from - slope * low).max(to - slope * high);
                (slope, height, low.abs().max(high.abs()))
            }
        };
        Some(Self { slope, height: height + ROUNDING * (1.0 + size) })
    }
}

impl Pair {
    pub fn r(self, ratio: f64) -> f64 {
        self.slope * ratio + self.offset
    }

    pub fn r_range(self, ratio: Interval) -> Interval {
        Interval { low: self.offset, high: self.offset }.plus_multiple(self.slope, ratio)
    }
}

impl Pairs {
    pub fn new(point: Vec<f64>) -> Self {
        Self {
            first: point.len(),
            pairs: Vec::new(),
            ratios: Vec::new(),
            point,
            ratio_places: FxHashMap::default(),
            pair_places: FxHashMap::default(),
        }
    }

    /// The logarithm of a sum of one or more terms. Adds the pairs that it is made of to `used`.
    pub fn sum(&mut self, terms: &[Form], used: &mut Vec<usize>) -> Form {
        let leaf = |form: &Form| Part { form: form.clone(), gradient: form.clone(), pair: None };
        let mut parts: Vec<_> = terms.iter().map(leaf).collect();
        while parts.len() > 1 {
            let mut rest = std::mem::take(&mut parts);
            while !rest.is_empty() {
                let run = rest.split_off(rest.len().saturating_sub(LONGEST_RUN));
                parts.extend(self.join_all(run, used));
            }
        }
        parts.pop().map(|part| part.form).unwrap_or_default()
    }

    fn join_all(&mut self, mut parts: Vec<Part>, used: &mut Vec<usize>) -> Option<Part> {
        while parts.len() > 1 {
            let couples = (0..parts.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let distances = couples.map(|(a, b)| (self.distance(&parts[a], &parts[b]), a, b));
            let (_, a, b) = distances.min_by(|x, y| x.0.total_cmp(&y.0))?;
            let (second, first) = (parts.remove(b), parts.remove(a));
            let joined = self.join(&first, &second);
            used.extend(joined.pair);
            parts.push(joined);
        }
        parts.pop()
    }

    /// How fast the ratio of two parts changes with `y`. One that is already in use costs nothing.
    fn distance(&self, a: &Part, b: &Part) -> f64 {
        let entries = |part: &Part| part.gradient.exponents.clone().into_iter();
        let length: f64 = combine(entries(a), -1.0, entries(b)).map(|e| e.1 * e.1).sum();
        let is_known = self.ratio_places.contains_key(&key(&a.form.plus(-1.0, &b.form)));
        if is_known { -1.0 / (1.0 + length) } else { length }
    }

    fn join(&mut self, a: &Part, b: &Part) -> Part {
        let r = a.form.plus(-1.0, &b.form);
        let slope = r.exponents.first().map_or(1.0, |entry| entry.1);
        if slope < 0.0 {
            return self.join(b, a);
        }
        let ratio = *self.ratio_places.entry(key(&r)).or_insert_with(|| {
            let exponents = r.exponents.iter().map(|&(j, a)| (j, a / slope)).collect();
            self.ratios.push(Form { exponents, offset: 0.0 });
            self.ratios.len() - 1
        });
        let value = r.at(&self.point);
        let name = (ratio, slope.to_bits(), r.offset.to_bits());
        let pair = *self.pair_places.entry(name).or_insert_with(|| {
            self.pairs.push(Pair { ratio, slope, offset: r.offset, is_inner: false });
            self.point.push(softplus(value));
            self.pairs.len() - 1
        });
        for inner in [a.pair, b.pair].into_iter().flatten() {
            self.pairs[inner].is_inner = true;
        }
        let share = (value - softplus(value)).exp();
        Part {
            form: b.form.plus(1.0, &Form::of_column(self.first + pair)),
            gradient: a.gradient.times(share).plus(1.0 - share, &b.gradient),
            pair: Some(pair),
        }
    }
}

/// The same for forms that are multiples of one another.
fn key(form: &Form) -> Vec<(u32, u64)> {
    form.exponents.iter().map(|&(j, a)| (j, (a / form.exponents[0].1).to_bits())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secant_is_above_the_curve_and_meets_it_at_the_ends() {
        let ends = [f64::NEG_INFINITY, -40.0, -1.0, 0.0, 1e-9, 3.0, 800.0, f64::INFINITY];
        for (i, &low) in ends.iter().enumerate() {
            for &high in &ends[i + 1..] {
                let range = Interval { low, high };
                let Some(Secant { slope, height }) = Secant::over(range) else { continue };
                let room = |r: f64| slope * r + height - softplus(r);
                assert!((-900..900).all(|k| room(range.nearest(f64::from(k) / 7.0)) >= 0.0));
                assert!([low, high].iter().all(|end| end.is_infinite() || room(*end) < 1e-11));
            }
        }
    }

    #[test]
    fn sums_that_differ_by_a_monomial_share_their_pairs() {
        let term = |x: f64, y: f64| Form { exponents: vec![(0, x), (1, y)], offset: x };
        let (mut pairs, mut used) = (Pairs::new(vec![0.3, -0.2]), Vec::new());
        let terms = [term(1.0, 1.0), term(2.0, 1.0), term(1.0, 5.0)];
        let sum = pairs.sum(&terms, &mut used);
        pairs.sum(&terms.clone().map(|form| form.plus(1.0, &term(1.0, 2.0))), &mut used);
        assert_eq!(pairs.pairs.len(), 2);
        let exact: f64 = terms.iter().map(|form| form.at(&pairs.point).exp()).sum();
        assert!((sum.at(&pairs.point) - exact.ln()).abs() < 1e-14);
    }
}
