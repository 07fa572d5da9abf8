//! What the structure of a written program says of each column's range.

use std::ops::{Add, Mul};

use crate::problem::graph::Function;
use crate::problem::program::Program;

/// An end that is open at zero.
const TINY: f64 = f64::MIN_POSITIVE;

/// A range of values. Rounding is ignored, since only the signs of its ends are relied on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const POSITIVE: Self = Self { low: TINY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn is_positive(self) -> bool {
        self.low > 0.0
    }

    /// All values that have one of the signs found here.
    pub fn signs(self) -> Self {
        let widen = |end: f64| if end < 0.0 { f64::NEG_INFINITY } else { end.min(TINY) };
        Self { low: widen(self.low), high: -widen(-self.high) }
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low) }
    }

    pub fn power(self, exponent: f64) -> Self {
        let raise = |size: f64| {
            if size == 0.0 { size.powf(exponent) } else { size.powf(exponent).max(TINY) }
        };
        let of_sizes = |sizes: Self| {
            let (a, b) = (raise(sizes.low), raise(sizes.high));
            let least = if exponent < 0.0 { TINY } else { 0.0 };
            Self { low: a.min(b).clamp(least, f64::MAX), high: a.max(b) }
        };
        if exponent.abs() % 2.0 != 1.0 || self.low >= 0.0 {
            return of_sizes(self.abs());
        }
        if self.high <= 0.0 {
            return of_sizes(self.abs()) * Self::point(-1.0);
        }
        if exponent < 0.0 {
            Self::ALL
        } else {
            Self { low: -raise(-self.low), high: raise(self.high) }
        }
    }

    fn map_rising(self, function: fn(f64) -> f64) -> Self {
        Self { low: function(self.low).min(f64::MAX), high: function(self.high).max(f64::MIN) }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            low: (self.low + other.low).min(f64::MAX),
            high: (self.high + other.high).max(f64::MIN),
        }
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // Zero beats infinity, and a product of two that are not zero never underflows to it.
        let times = |a: f64, b: f64| {
            if a == 0.0 || b == 0.0 { 0.0 } else { (a * b).abs().max(TINY).copysign(a * b) }
        };
        let ends = [self.low, self.high].map(|a| [other.low, other.high].map(|b| times(a, b)));
        let ends = ends.as_flattened().iter().copied();
        Self { low: ends.clone().fold(f64::MAX, f64::min), high: ends.fold(f64::MIN, f64::max) }
    }
}

/// The range of every column and every row.
pub(crate) struct Ranges {
    pub columns: Vec<Interval>,
    pub rows: Vec<Interval>,
    uses_sizes: bool,
}

impl Ranges {
    /// Within the bounds, at the present coefficients.
    pub fn new(program: &Program) -> Self {
        Self::propagate(program, true)
    }

    /// For all coefficients that have the present signs.
    pub fn from_signs(program: &Program) -> Self {
        Self::propagate(program, false)
    }

    fn propagate(program: &Program, uses_sizes: bool) -> Self {
        let variable = |j: usize| {
            let low =
                if program.is_real(j) { program.lower[j] } else { program.lower[j].max(TINY) };
            Interval { low, high: program.upper[j] }
        };
        let columns = (0..program.variables).map(variable).collect();
        let mut ranges = Self { columns, rows: vec![Interval::ALL; program.user_rows], uses_sizes };
        for node in &program.nodes {
            node.operands.clone().for_each(|row| ranges.add_up(program, row));
            let operands = &ranges.rows[node.operands.clone()];
            let extreme = |pick: fn(f64, f64) -> f64| {
                let both = |a: Interval, b: &Interval| Interval {
                    low: pick(a.low, b.low),
                    high: pick(a.high, b.high),
                };
                operands.iter().fold(operands[0], both)
            };
            // A variable may stand in for an extreme, and it keeps only the sign.
            ranges.columns.push(match node.function {
                Function::Sum => operands[0],
                Function::Base => operands[0].map_rising(|end| end.max(0.0)),
                Function::Maximum => Interval { high: f64::INFINITY, ..extreme(f64::max).signs() },
                Function::Minimum => Interval { high: f64::INFINITY, ..extreme(f64::min).signs() },
                Function::Exp => operands[0].map_rising(|end| end.exp().max(TINY)),
                Function::Log => operands[0]
                    .map_rising(|end| if end > TINY { end.ln() } else { f64::NEG_INFINITY }),
                Function::Abs => Interval { high: f64::INFINITY, ..operands[0].abs().signs() },
            });
        }
        (0..program.first_operand()).for_each(|row| ranges.add_up(program, row));
        ranges
    }

    /// Whether this power of a column is a root of something that can reach zero, such as a norm.
    pub fn is_vanishing_root(&self, column: usize, exponent: f64) -> bool {
        0.0 < exponent && exponent < 1.0 && self.columns[column].low == 0.0
    }

    pub fn factor(&self, column: u32, exponent: f64) -> Interval {
        let range = self.columns[column as usize].power(exponent);
        if self.is_vanishing_root(column as usize, exponent) { range.signs() } else { range }
    }

    pub fn term(&self, program: &Program, term: usize) -> Interval {
        let coefficient = Interval::point(program.coefficients[term]);
        let coefficient = if self.uses_sizes { coefficient } else { coefficient.signs() };
        let factors = program.exponents.entries(term);
        factors.fold(coefficient, |product, (column, exponent)| {
            product * self.factor(column, exponent)
        })
    }

    fn add_up(&mut self, program: &Program, row: usize) {
        let terms = program.terms_of(row).map(|term| self.term(program, term));
        self.rows[row] = terms.fold(Interval::point(0.0), Add::add);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_survive_underflow_and_poles() {
        assert!((Interval::POSITIVE * Interval::POSITIVE).power(3.0).is_positive());
        let across = Interval { low: -2.0, high: 1.0 };
        assert_eq!(across.power(2.0), Interval { low: 0.0, high: 4.0 });
        assert_eq!(across.power(3.0), Interval { low: -8.0, high: 1.0 });
        assert_eq!(across.power(-1.0), Interval::ALL);
        assert!(across.power(-2.0).is_positive());
    }
}
