//! Which way the program would like each of its subexpressions to go.

use std::ops::BitOr;

use super::interval::{Interval, Ranges};
use crate::problem::graph::Function;
use crate::problem::program::Program;

/// Whether some row gains from a smaller value, and whether some row gains from a larger one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pressure {
    pub down: bool,
    pub up: bool,
}

impl Pressure {
    pub const NONE: Self = Self { down: false, up: false };
    pub const DOWN: Self = Self { down: true, up: false };
    pub const UP: Self = Self { down: false, up: true };

    /// On the objective or a constraint.
    pub fn on_row(program: &Program, row: usize) -> Self {
        if row == 0 && program.maximize {
            Self::UP
        } else {
            Self { down: true, up: program.equality[row] }
        }
    }

    /// On the argument of a function that may rise with it, fall with it, or both.
    pub fn through(self, may_rise: bool, may_fall: bool) -> Self {
        Self {
            down: (self.down && may_rise) || (self.up && may_fall),
            up: (self.up && may_rise) || (self.down && may_fall),
        }
    }

    fn through_slope(self, slope: Interval) -> Self {
        self.through(slope.high > 0.0, slope.low < 0.0)
    }
}

impl BitOr for Pressure {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { down: self.down || other.down, up: self.up || other.up }
    }
}

/// The pressures in a written program.
pub(crate) struct Pressures {
    pub columns: Vec<Pressure>,
    /// On each power of a column in a term, in the order of the program's exponents.
    pub factors: Vec<Pressure>,
}

impl Pressures {
    pub fn new(program: &Program, ranges: &Ranges) -> Self {
        let mut pressures = Self {
            columns: vec![Pressure::NONE; program.column_count()],
            factors: vec![Pressure::NONE; program.exponents.entry_count()],
        };
        for row in 0..program.first_operand() {
            pressures.press(program, ranges, row, Pressure::on_row(program, row));
        }
        for (place, node) in program.nodes.iter().enumerate().rev() {
            let (own, operand) =
                (pressures.columns[program.variables + place], ranges.rows[node.operands.start]);
            let passed = match node.function {
                Function::Abs => own.through_slope(operand),
                // Its domain presses it up.
                Function::Base if operand.low < 0.0 => own | Pressure::UP,
                Function::Log if !operand.is_positive() => own | Pressure::UP,
                _ => own,
            };
            node.operands.clone().for_each(|row| pressures.press(program, ranges, row, passed));
        }
        pressures
    }

    fn press(&mut self, program: &Program, ranges: &Ranges, row: usize, pressure: Pressure) {
        for term in program.terms_of(row).filter(|&term| program.signs[term] != 0) {
            let factors =
                || program.exponents.entries(term).map(|(j, power)| ranges.factor(j, power));
            let count = |test: fn(&Interval) -> bool| factors().filter(test).count();
            let is_unsure = |range: &Interval| range.low < 0.0 && range.high > 0.0;
            let is_negative = |range: &Interval| range.low < 0.0 && range.high <= 0.0;
            let (unsure, negative) = (
                count(is_unsure),
                count(is_negative) + usize::from(program.coefficients[term] < 0.0),
            );
            for (entry, range) in program.exponents.span(term).zip(factors()) {
                let (column, exponent) =
                    (program.exponents.columns[entry] as usize, program.exponents.values[entry]);
                let others_are_unsure = unsure > usize::from(is_unsure(&range));
                let others_are_negative = (negative - usize::from(is_negative(&range))) % 2 == 1;
                self.factors[entry] = pressure.through(
                    others_are_unsure || !others_are_negative,
                    others_are_unsure || others_are_negative,
                );
                let base = ranges.columns[column];
                let slope = match exponent {
                    1.0 => Interval::POSITIVE,
                    _ if exponent < 0.0 && is_unsure(&base) => Interval::ALL,
                    _ => Interval::point(exponent) * base.power(exponent - 1.0),
                };
                self.columns[column] =
                    self.columns[column] | self.factors[entry].through_slope(slope);
            }
        }
    }
}
