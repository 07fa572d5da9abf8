//! A written program's values in logarithms, which hold what doubles cannot.

use std::ops::Range;

use crate::math::larger;
use crate::problem::graph::Function;
use crate::problem::program::Program;

/// A number as its sign and the logarithm of its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Signed {
    pub sign: f64,
    pub log: f64,
}

impl Signed {
    pub fn of(value: f64) -> Self {
        Self { sign: 1f64.copysign(value), log: value.abs().ln() }
    }

    pub fn value(self) -> f64 {
        self.sign * self.log.exp()
    }

    fn rank(self) -> (f64, f64) {
        (self.sign, self.sign * self.log)
    }
}

/// The sum of some terms, and the logarithm of the largest.
pub(crate) fn add_up(program: &Program, terms: Range<usize>, columns: &[Signed]) -> (Signed, f64) {
    let (mut total, mut top) = (0.0, f64::MIN);
    for term in terms.filter(|&term| program.signs[term] != 0) {
        let (mut sign, mut log) = (program.sign_as_written(term), program.log_coefficients[term]);
        for (column, exponent) in program.exponents.entries(term) {
            let factor = columns[column as usize];
            log += exponent * factor.log;
            sign *= if factor.sign < 0.0 { factor.sign.powf(exponent) } else { 1.0 };
        }
        let new_top = larger(top, log);
        total = total * (top - new_top).exp() + sign * (log - new_top).exp();
        top = new_top;
    }
    (Signed { sign: 1f64.copysign(total), log: top + total.abs().ln() }, top)
}

/// The largest of some values if `way` is 1, and the smallest if it is -1.
pub(crate) fn extreme(values: impl Iterator<Item = Signed>, way: f64) -> Signed {
    let beats =
        |a: Signed, b: Signed| if way > 0.0 { a.rank() > b.rank() } else { a.rank() < b.rank() };
    values
        .reduce(|best, value| if beats(value, best) { value } else { best })
        .unwrap_or(Signed::of(0.0))
}

/// Extends the values of the variables by those of the nodes.
pub(crate) fn append_nodes(program: &Program, columns: &mut Vec<Signed>) {
    for node in &program.nodes {
        let operands =
            node.operands.clone().map(|row| add_up(program, program.terms_of(row), columns).0);
        let value = extreme(operands, if node.function == Function::Minimum { -1.0 } else { 1.0 });
        columns.push(match node.function {
            Function::Exp => Signed { sign: 1.0, log: value.value() },
            Function::Log => Signed::of(if value.sign > 0.0 { value.log } else { f64::NAN }),
            // Only rounding makes a base negative at a point that is worth reporting.
            Function::Abs | Function::Base => Signed { sign: 1.0, ..value },
            Function::Sum | Function::Maximum | Function::Minimum => value,
        });
    }
}
