//! A written program as a list of elementary operations, evaluated in twice the usual precision.
//!
//! Sums and products are then exact for all that doubles can tell, however much they cancel. What
//! error the other functions leave is followed along, so that it is known what a value can show.

use qd::Quad;

use crate::math::{scatter, wide};
use crate::sparse_rows::SparseRows;

/// Up to this size, a whole power is taken by multiplying.
const MOST_MULTIPLIED: f64 = 4096.0;
/// Within this of 1, a value is held as its difference from 1, which keeps `(1 + x)^p - 1` accurate.
const NEAR_ONE: f64 = 0.5;
/// The relative error of one operation in double-double arithmetic.
const FINE_ROUNDING: f64 = 4.0 * f64::EPSILON * f64::EPSILON;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Variable(usize),
    /// This constant, plus each argument times its number.
    Sum(f64),
    /// This coefficient, times each argument to its number. No argument is zero.
    Monomial(f64),
    /// Of two arguments.
    Product,
    /// The one argument to its number.
    Power,
    Exp,
    Log,
    /// The largest of each argument times its number.
    Maximum,
    /// The one argument, which is undefined if it is negative.
    NotNegative,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub operations: Vec<Operation>,
    /// For each operation, earlier ones with a number each, in any order.
    pub arguments: SparseRows,
}

/// The operations' values at a point.
#[derive(Clone, Debug)]
pub(crate) struct Values {
    pub exact: Vec<Quad>,
}

impl Tape {
    pub fn len(&self) -> usize {
        self.operations.len()
    }

    pub fn push(
        &mut self,
        operation: Operation,
        arguments: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        self.operations.push(operation);
        self.arguments
            .push(arguments.into_iter().map(|(argument, number)| (argument as u32, number)));
        self.len() - 1
    }

    pub fn new_values(&self) -> Values {
        Values { exact: vec![Quad::ZERO; self.len()] }
    }

    pub fn evaluate(&self, x: &[f64], values: &mut Values) {
        wide(
            #[inline(always)]
            || {
                for step in 0..self.len() {
                    values.exact[step] = self.value(step, x, values);
                }
            },
        );
    }

    /// One operation's value, from those before it.
    #[inline(always)]
    pub fn value(&self, step: usize, x: &[f64], values: &Values) -> Quad {
        let mut arguments =
            self.arguments.entries(step).map(|(at, number)| (values.exact[at as usize], number));
        let first = arguments.clone().next().unwrap_or((Quad::NAN, f64::NAN));
        match self.operations[step] {
            Operation::Variable(j) => Quad::from(x[j]),
            Operation::Sum(constant) => {
                let mut sum = Quad::from(constant);
                for (value, factor) in arguments {
                    let part = times(value, Quad::from(factor));
                    sum = or_plain(sum.add_accurate(part), sum.0 + part.0);
                }
                sum
            }
            Operation::Monomial(coefficient) => monomial(coefficient, &arguments),
            Operation::Product => {
                times(first.0, arguments.nth(1).map_or(Quad::NAN, |second| second.0))
            }
            Operation::Power => power(first.0, first.1),
            Operation::Exp => exp(first.0),
            Operation::Log => Quad::from(ln(first.0)),
            Operation::Maximum => arguments
                .map(|(value, factor)| times(value, Quad::from(factor)))
                .fold(Quad::NEG_INFINITY, |most, value| {
                    if value > most || value.0.is_nan() { value } else { most }
                }),
            Operation::NotNegative => {
                if first.0.0 < 0.0 {
                    Quad::NAN
                } else {
                    first.0
                }
            }
        }
    }

    /// Whether a product, power or exponential of ordinary numbers has over- or underflowed.
    pub fn has_left_range(&self, values: &Values) -> bool {
        (0..self.len()).any(|step| {
            matches!(
                self.operations[step],
                Operation::Monomial(_) | Operation::Product | Operation::Power | Operation::Exp
            ) && !values.get(step).is_normal()
                && !values.get(step).is_nan()
                && self
                    .arguments
                    .row(step)
                    .0
                    .iter()
                    .all(|&argument| values.get(argument as usize).is_normal())
        })
    }

    /// Sets the derivative of each operation by each of its arguments.
    pub fn differentiate(&self, values: &Values, partials: &mut [f64]) {
        for step in 0..self.len() {
            let (own, span) = (values.get(step), self.arguments.span(step));
            let argument = |entry: usize| values.get(self.arguments.columns[entry] as usize);
            let mut is_taken = false;
            for entry in span.clone() {
                let number = self.arguments.values[entry];
                partials[entry] = match self.operations[step] {
                    Operation::Variable(_) | Operation::Sum(_) | Operation::NotNegative => number,
                    Operation::Monomial(_) => number * own / argument(entry),
                    Operation::Product => argument(span.start + span.end - 1 - entry),
                    Operation::Power => number * argument(entry).powf(number - 1.0),
                    Operation::Exp => own,
                    Operation::Log => 1.0 / argument(entry),
                    Operation::Maximum => {
                        let is_largest = number * argument(entry) == own && !is_taken;
                        is_taken |= is_largest;
                        if is_largest { number } else { 0.0 }
                    }
                };
            }
        }
    }

    /// Sets `errors` to two samples of how far rounding may have moved each value. A bound would
    /// grow without limit along a recurrence whose errors in fact cancel.
    pub fn sample_errors(&self, values: &Values, partials: &[f64], errors: &mut [[f64; 2]]) {
        for step in 0..self.len() {
            let (own, span) = (values.get(step), self.arguments.span(step));
            let numbers = &self.arguments.values[span.clone()];
            let is_whole = numbers.iter().all(|number| is_multiplied(*number));
            let fresh = match self.operations[step] {
                Operation::Variable(_) | Operation::Maximum | Operation::NotNegative => 0.0,
                Operation::Sum(constant) => FINE_ROUNDING * (own.abs() + constant.abs()),
                Operation::Product | Operation::Monomial(_) | Operation::Power if is_whole => {
                    FINE_ROUNDING * own.abs()
                }
                Operation::Power | Operation::Exp => {
                    f64::EPSILON * own.abs().min((own - 1.0).abs())
                }
                _ => f64::EPSILON * own.abs() * (span.len() as f64).sqrt(),
            };
            errors[step] = [0, 1].map(|sample| {
                let passed = span.clone().map(|entry| {
                    (errors[self.arguments.columns[entry] as usize][sample], partials[entry])
                });
                let passed =
                    passed.filter(|pair| pair.0 != 0.0).map(|(error, partial)| error * partial);
                2.0 * fresh * scatter(2 * step + sample) + passed.sum::<f64>()
            });
        }
    }
}

impl Values {
    #[inline]
    pub fn get(&self, step: usize) -> f64 {
        self.exact[step].0
    }
}

/// Double-double arithmetic turns an infinity into NaN.
#[inline(always)]
fn or_plain(fine: Quad, plain: f64) -> Quad {
    if plain.is_finite() && fine.1.is_finite() { fine } else { Quad::from(plain) }
}

#[inline(always)]
fn times(a: Quad, b: Quad) -> Quad {
    if b == Quad::ONE { a } else { or_plain(a * b, a.0 * b.0) }
}

#[inline(always)]
fn is_multiplied(exponent: f64) -> bool {
    exponent.fract() == 0.0 && exponent.abs() <= MOST_MULTIPLIED
}

#[inline(always)]
fn power(base: Quad, exponent: f64) -> Quad {
    // One over what has overflowed is not zero.
    if base.0.is_infinite() {
        return Quad::NAN;
    }
    if !is_multiplied(exponent) {
        return fractional_power(base, exponent);
    }
    #[allow(clippy::cast_sign_loss)] // it is a size
    let (mut left, mut square, mut product) = (exponent.abs() as u32, base, Quad::ONE);
    while left > 1 {
        if left % 2 == 1 {
            product = times(square, product);
        }
        (left, square) = (left / 2, times(square, square));
    }
    product = if left == 1 { times(square, product) } else { product };
    if exponent < 0.0 { or_plain(product.recip(), 1.0 / product.0) } else { product }
}

fn fractional_power(base: Quad, exponent: f64) -> Quad {
    let log = exponent * ln(base);
    if log.abs() < NEAR_ONE {
        return exp(Quad::from(log));
    }
    let plain = base.0.powf(exponent);
    or_plain(Quad::from(plain).add_accurate(Quad::from(plain * exponent * base.1 / base.0)), plain)
}

/// A product of powers, by way of logarithms if a part of it is beyond the range of doubles.
#[inline(always)]
fn monomial(coefficient: f64, factors: &(impl Iterator<Item = (Quad, f64)> + Clone)) -> Quad {
    let mut product = Quad::from(coefficient);
    for (base, exponent) in factors.clone() {
        let factor = power(base, exponent);
        product = times(product, factor);
        if !factor.0.is_normal() || !product.0.is_normal() {
            if factors.clone().any(|(base, _)| !base.0.is_finite()) {
                return Quad::NAN;
            }
            let sign: f64 =
                factors.clone().map(|(base, exponent)| base.0.signum().powf(exponent)).product();
            let log: f64 = factors.clone().map(|(base, exponent)| exponent * ln(base.abs())).sum();
            return Quad::from(sign * coefficient.signum() * (log + coefficient.abs().ln()).exp());
        }
    }
    product
}

fn exp(value: Quad) -> Quad {
    if value.0.abs() < NEAR_ONE {
        return Quad::ONE.add_accurate(Quad::from(value.0.exp_m1()));
    }
    let plain = value.0.exp();
    or_plain(Quad::from(plain).add_accurate(Quad::from(plain * value.1)), plain)
}

fn ln(value: Quad) -> f64 {
    if (value.0 - 1.0).abs() < NEAR_ONE {
        value.sub_accurate(Quad::ONE).0.ln_1p()
    } else {
        value.0.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_over_zero_keeps_its_digits() {
        for exponent in [-20.0, 0.5] {
            let growth = power(Quad(1.0, 1e-20), exponent).sub_accurate(Quad::ONE);
            assert!((growth.0 / 1e-20 / exponent - 1.0).abs() < 1e-10, "{growth:?}");
        }
    }

    #[test]
    fn a_product_may_pass_beyond_doubles_on_its_way() {
        let factors = [(Quad::from(1e-200), 3.0), (Quad::from(-1e-150), -3.0)];
        assert!((monomial(1e150, &factors.into_iter()).0 + 1.0).abs() < 1e-12);
    }
}
