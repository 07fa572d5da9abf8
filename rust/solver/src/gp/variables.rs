//! An iterate of the path-following method, or a step from one.

use std::ops::{Add, Range};

use super::data::Gp;
use crate::halves;
use crate::math::{dot, larger, largest_of};

/// One term in this many may be held back, so that the others can step further.
const HELD_BACK: usize = 100;
/// The step grows by at most this factor, and a δ or s that is held back keeps this share of itself.
const MOST_LENGTHENING: f64 = 2.0;
const KEPT_SHARE: f64 = 0.02;
/// The term that sets the pace goes exactly its share of the way. Without this margin, rounding would
/// decide whether it is held back, and a reordered copy of a program would take another path.
const TIE_MARGIN: f64 = 1.0 + 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct Variables {
    /// The dual weight δ > 0 of each term, then the multiplier of each equality.
    pub delta: Vec<f64>,
    /// The slack s > 0 of each term: on the central path, δ s = z.
    pub s: Vec<f64>,
    /// The multipliers of the orthogonality conditions, which are `ln x`.
    pub y: Vec<f64>,
    /// The multiplier of the normality condition.
    pub y0: f64,
}

impl Variables {
    pub fn new(gp: &Gp) -> Self {
        Self {
            delta: vec![0.0; gp.exponents.len()],
            s: vec![0.0; gp.terms],
            y: vec![0.0; gp.variables],
            y0: 0.0,
        }
    }

    /// The barrier parameter: the mean of δ s.
    pub fn z(&self) -> f64 {
        let sum = |terms: Range<usize>| dot(&self.delta[terms.clone()], &self.s[terms]);
        halves::reduce(self.s.len(), sum, f64::add) / self.s.len().max(1) as f64
    }

    pub fn largest_product(&self) -> f64 {
        largest_of(&self.delta, &self.s, |delta, s| delta * s)
    }

    /// What `z` would be after a step of length `alpha`.
    pub fn z_after(&self, step: &Self, alpha: f64) -> f64 {
        let sum = |terms: Range<usize>| {
            let (at, by) = (self.pairs(terms.clone()), step.pairs(terms));
            at.zip(by).map(|(at, by)| (at.0 + alpha * by.0) * (at.1 + alpha * by.1)).sum()
        };
        halves::reduce(self.s.len(), sum, f64::add) / self.s.len().max(1) as f64
    }

    fn pairs(&self, terms: Range<usize>) -> impl Iterator<Item = (&f64, &f64)> {
        self.delta[terms.clone()].iter().zip(&self.s[terms])
    }

    /// The length of `step` at which a δ or an s reaches zero.
    pub fn distance_to_boundary(&self, step: &Self) -> f64 {
        let fastest = |terms: Range<usize>| {
            let of = |at: &[f64], by: &[f64]| {
                largest_of(&at[terms.clone()], &by[terms.clone()], |at, by| -by / at)
            };
            larger(of(&self.delta, &step.delta), of(&self.s, &step.s))
        };
        1.0 / halves::reduce(self.s.len(), fastest, larger)
    }

    /// A length beyond `alpha` at which all but a few terms go at most `share` of the way to zero.
    /// Those few are held back, and the next step mends the residuals that this leaves. Without it
    /// the worst of many terms sets the pace, and iterations grow with the size of the program.
    pub fn lengthen(&self, step: &mut Self, alpha: f64, share: f64, rates: &mut [f64]) -> f64 {
        let held_back = self.s.len() / HELD_BACK;
        if held_back == 0 {
            return alpha;
        }
        let known = [&self.delta[..], &self.s, &step.delta, &step.s];
        halves::each(rates, known, |rate, [delta, s, d_delta, d_s]| {
            *rate = larger(-d_delta / delta, -d_s / s);
        });
        let pace = halves::nth_largest(rates, held_back);
        let longer = (share / larger(share, pace)).min(MOST_LENGTHENING * alpha);
        let terms = self.s.len();
        for (at, by) in [(&self.delta[..terms], &mut step.delta), (&self.s, &mut step.s)] {
            halves::each(by, [at], |by, [at]| {
                if longer * *by < -TIE_MARGIN * share * at {
                    *by = (KEPT_SHARE - 1.0) * at / longer;
                }
            });
        }
        longer
    }

    pub fn advance(&mut self, step: &Self, alpha: f64) {
        for (at, by) in
            [(&mut self.delta, &step.delta), (&mut self.s, &step.s), (&mut self.y, &step.y)]
        {
            halves::each(at, [by], |at, [by]| *at += alpha * by);
        }
        self.y0 += alpha * step.y0;
    }

    /// The length of the iterate as one array.
    pub fn size(&self) -> usize {
        self.delta.len() + self.s.len() + self.y.len() + 1
    }

    pub fn write(&self, mut array: &mut [f64]) {
        for part in [&self.delta[..], &self.s, &self.y, &[self.y0]] {
            let (head, tail) = array.split_at_mut(part.len());
            head.copy_from_slice(part);
            array = tail;
        }
    }

    pub fn read(&mut self, mut array: &[f64]) {
        for part in
            [&mut self.delta[..], &mut self.s, &mut self.y, std::slice::from_mut(&mut self.y0)]
        {
            let (head, tail) = array.split_at(part.len());
            part.copy_from_slice(head);
            array = tail;
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.delta.copy_from_slice(&other.delta);
        self.s.copy_from_slice(&other.s);
        self.y.copy_from_slice(&other.y);
        self.y0 = other.y0;
    }
}
