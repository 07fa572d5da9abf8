//! Sums of flat terms, each of which remembers the written terms that it is a product of.

use smallvec::SmallVec;

use crate::sparse_rows::combine;

/// Exponents that cancel to less than this were meant to give zero.
const EXPONENT_ROUNDING: f64 = 1e-14;

type Powers = SmallVec<[(u32, f64); 4]>;

#[derive(Clone, Debug)]
pub(super) struct Monomial {
    pub sign: i8,
    /// Its coefficient's size is `exp(log_multiple)` times these powers of written coefficients.
    pub log_multiple: f64,
    pub origins: Powers,
    /// Over the flat program's variables.
    pub exponents: Powers,
}

impl Monomial {
    pub fn constant(sign: i8) -> Self {
        Self { sign, log_multiple: 0.0, origins: Powers::new(), exponents: Powers::new() }
    }

    pub fn variable(column: usize, sign: i8) -> Self {
        let mut monomial = Self::constant(sign);
        monomial.exponents.push((column as u32, 1.0));
        monomial
    }

    /// `self · other^exponent`, where the exponent is whole if `other` is negative.
    pub fn times(&self, other: &Self, exponent: f64) -> Self {
        let add = |own: &Powers, others: &Powers| {
            let sums = combine(own.iter().copied(), exponent, others.iter().copied());
            sums.filter(|sum| sum.1.abs() > EXPONENT_ROUNDING).collect()
        };
        Self {
            sign: if exponent.abs() % 2.0 == 1.0 { self.sign * other.sign } else { self.sign },
            log_multiple: self.log_multiple + exponent * other.log_multiple,
            origins: add(&self.origins, &other.origins),
            exponents: add(&self.exponents, &other.exponents),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial(pub Vec<Monomial>);

impl Polynomial {
    pub fn has_sign(&self, sign: i8) -> bool {
        self.0.iter().any(|term| term.sign == sign)
    }

    pub fn is_mixed(&self) -> bool {
        self.has_sign(1) && self.has_sign(-1)
    }

    /// The numbers that it holds.
    pub fn size(&self) -> usize {
        self.0.iter().map(|term| term.origins.len() + term.exponents.len()).sum()
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|term| Monomial { sign: -term.sign, ..term.clone() }).collect())
    }

    pub fn negative_part(&self) -> Self {
        Self(self.0.iter().filter(|term| term.sign < 0).cloned().collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self(self.0.iter().flat_map(|a| other.0.iter().map(|b| a.times(b, 1.0))).collect())
    }

    /// The number of terms in a whole power.
    pub fn terms_in_power(&self, degree: usize) -> f64 {
        (0..degree).map(|k| (self.0.len() + k) as f64 / (k + 1) as f64).product()
    }

    /// A whole power, by the multinomial theorem.
    pub fn power(&self, degree: usize) -> Self {
        // Each product so far, with the last term that it took and how often.
        let mut products = vec![(Monomial::constant(1), 0, 0.0)];
        for taken in 1..=degree {
            let extend = |(product, last, repeats): (Monomial, usize, f64)| {
                (last..self.0.len()).map(move |next| {
                    let repeats = if next == last { repeats + 1.0 } else { 1.0 };
                    let mut longer = product.times(&self.0[next], 1.0);
                    longer.log_multiple += (taken as f64 / repeats).ln();
                    (longer, next, repeats)
                })
            };
            products = products.into_iter().flat_map(extend).collect();
        }
        Self(products.into_iter().map(|product| product.0).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_has_the_binomial_coefficients() {
        let difference = Polynomial(vec![Monomial::variable(0, 1), Monomial::constant(-1)]);
        let cube = difference.power(3).0;
        let found = cube.iter().map(|term| f64::from(term.sign) * term.log_multiple.exp().round());
        assert_eq!(found.collect::<Vec<_>>(), [1.0, -3.0, 3.0, -1.0]);
        assert_eq!(difference.terms_in_power(3).round(), 4.0);
    }
}
