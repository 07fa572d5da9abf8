//! Replaces each node by its terms where that is cheap, and by an auxiliary variable elsewhere.

use super::polynomial::{Monomial, Polynomial};
use crate::problem::graph::Function;
use crate::problem::program::Program;
use crate::written::interval::Ranges;

/// Up to this many terms, a product of positive sums is cheaper than auxiliary variables.
const CHEAP_TERMS: f64 = 200.0;
/// A sum that has grown to more than this many times its written size, and these numbers more,
/// is part of a recurrence, which would go on growing.
const MOST_GROWTH: usize = 4;
const FREE_GROWTH: usize = 600;
/// The terms of `(x - 1)^n` cancel from `2^n`, so a higher power keeps under half the digits.
const MOST_DEGREE: f64 = 24.0;
/// No auxiliary can stand for a sum of either sign. All such sums may be multiplied out to this
/// many numbers, and this many more for each written one; beyond that there is no flat form.
const FREE_SIZE: f64 = 2e5;
const SIZE_PER_WRITTEN: f64 = 30.0;

/// A positive variable of the flat program that stands for a node.
#[derive(Clone, Debug)]
pub(super) struct Auxiliary {
    pub node: usize,
    /// What the variable is the largest of, or the smallest for a minimum; each with its written row.
    pub operands: Vec<(Polynomial, usize)>,
    /// Whether it must stay below its operand too, to keep that from going negative.
    pub guards_domain: bool,
    pub may_vanish: bool,
}

pub(super) struct Substitution<'a> {
    program: &'a Program,
    ranges: Ranges,
    /// For each node: its terms, and the term of its auxiliary once it has one.
    sums: Vec<Polynomial>,
    lifted: Vec<Option<Monomial>>,
    pub auxiliaries: Vec<Auxiliary>,
    allowance: f64,
}

impl<'a> Substitution<'a> {
    /// `None` if the program has no flat form.
    pub fn new(program: &'a Program) -> Option<Self> {
        let written = program.exponents.entry_count() + program.term_count();
        let mut substitution = Self {
            program,
            ranges: Ranges::from_signs(program),
            sums: Vec::new(),
            lifted: vec![None; program.nodes.len()],
            auxiliaries: Vec::new(),
            allowance: FREE_SIZE + SIZE_PER_WRITTEN * written as f64,
        };
        for node in 0..program.nodes.len() {
            let sum = substitution.define(node)?;
            substitution.sums.push(sum);
        }
        Some(substitution)
    }

    pub fn row(&mut self, row: usize) -> Option<Polynomial> {
        let (program, mut sum) = (self.program, Polynomial::default());
        for term in program.terms_of(row).filter(|&term| program.signs[term] != 0) {
            sum.0.extend(self.term(term)?.0);
        }
        Some(sum)
    }

    fn define(&mut self, node: usize) -> Option<Polynomial> {
        let (function, rows) =
            (self.program.nodes[node].function, self.program.nodes[node].operands.clone());
        let mut operands =
            rows.map(|row| Some((self.row(row)?, row))).collect::<Option<Vec<_>>>()?;
        let is_signed = |operand: &(Polynomial, usize)| operand.0.has_sign(-1);
        let shifted = match function {
            Function::Exp | Function::Log => return None,
            Function::Abs if is_signed(&operands[0]) => {
                operands.push((operands[0].0.negated(), operands[0].1));
                &[][..]
            }
            Function::Sum | Function::Base | Function::Abs => {
                return operands.pop().map(|only| only.0);
            }
            Function::Maximum if operands.iter().all(is_signed) => &operands[..1],
            Function::Maximum => &[],
            Function::Minimum => &operands[..],
        };
        // With these negative terms taken out of every operand, the extreme is not negative.
        let taken: Vec<_> =
            shifted.iter().flat_map(|operand| operand.0.negative_part().0).collect();
        let mut sum = Polynomial(taken);
        self.spend((sum.size() * operands.len()) as f64)?;
        for operand in &mut operands {
            operand.0.0.extend(sum.negated().0);
        }
        sum.0.push(self.new_auxiliary(node, operands, false));
        Some(sum)
    }

    fn term(&mut self, term: usize) -> Option<Polynomial> {
        let program = self.program;
        let mut monomial =
            Monomial::constant(if program.sign_as_written(term) < 0.0 { -1 } else { 1 });
        monomial.origins.push((term as u32, 1.0));
        let factors = program.exponents.entries(term).filter(|factor| factor.1 != 0.0);
        let is_variable = |factor: &(u32, f64)| (factor.0 as usize) < program.variables;
        monomial.exponents.extend(factors.clone().filter(is_variable));
        let mut product = Polynomial(vec![Monomial::constant(1)]);
        for (column, exponent) in factors.filter(|factor| !is_variable(factor)) {
            let node = column as usize - program.variables;
            if let Some(degree) = self.degree_to_multiply_out(node, exponent, product.0.len()) {
                let sum = &self.sums[node];
                let terms = sum.terms_in_power(degree) * product.0.len() as f64;
                let width = (degree * sum.size()).div_ceil(sum.0.len().max(1))
                    + product.size() / product.0.len().max(1);
                if sum.is_mixed() || product.is_mixed() {
                    self.spend(terms * width as f64)?;
                }
                product = product.times(&self.sums[node].power(degree));
            } else {
                let factor = self.as_monomial(node)?;
                if factor.sign < 0 && exponent.fract() != 0.0 {
                    return None;
                }
                monomial = monomial.times(&factor, exponent);
            }
        }
        Some(product.times(&Polynomial(vec![monomial])))
    }

    /// Decides for a power of a node that joins a product of this many terms.
    fn degree_to_multiply_out(&self, node: usize, exponent: f64, terms: usize) -> Option<usize> {
        let (sum, written) = (&self.sums[node], &self.program.nodes[node]);
        if sum.0.is_empty() {
            return (exponent > 0.0).then_some(1);
        }
        if exponent.fract() != 0.0 || !(1.0..=MOST_DEGREE).contains(&exponent) {
            return None;
        }
        #[allow(clippy::cast_sign_loss)] // it is at least 1
        let degree = exponent as usize;
        if sum.has_sign(-1) && written.function == Function::Base {
            return None;
        }
        let own = self.program.terms_of(written.operands.start);
        let own_size = own.len() + self.program.exponents.spans(own).len();
        let is_cheap =
            (degree == 1 && terms == 1) || sum.terms_in_power(degree) * terms as f64 <= CHEAP_TERMS;
        let is_lean = sum.size() <= MOST_GROWTH * own_size + FREE_GROWTH;
        (sum.is_mixed() || (is_cheap && is_lean && sum.0.len() > 1)).then_some(degree)
    }

    /// The node as one term, for which it may need an auxiliary. A divisor is taken as positive.
    fn as_monomial(&mut self, node: usize) -> Option<Monomial> {
        let (sum, written) = (&self.sums[node], &self.program.nodes[node]);
        if let Some(known) = &self.lifted[node] {
            return Some(known.clone());
        }
        if sum.0.len() == 1
            && sum.size() <= FREE_GROWTH
            && (sum.has_sign(1) || written.function != Function::Base)
        {
            return Some(sum.0[0].clone());
        }
        let row = written.operands.start;
        let sign = if sum.has_sign(1) { 1 } else { -1 };
        let is_extreme = !matches!(written.function, Function::Sum | Function::Base);
        if sum.0.is_empty()
            || (sign < 0 && written.function == Function::Base)
            || (is_extreme && sum.is_mixed())
        {
            return None;
        }
        let operand = if sign > 0 { sum.clone() } else { sum.negated() };
        let guards_domain = sum.is_mixed() && self.ranges.rows[row].low < 0.0;
        let auxiliary = self.new_auxiliary(node, vec![(operand, row)], guards_domain);
        self.lifted[node] = Some(Monomial { sign, ..auxiliary });
        self.lifted[node].clone()
    }

    fn new_auxiliary(
        &mut self,
        node: usize,
        operands: Vec<(Polynomial, usize)>,
        guards_domain: bool,
    ) -> Monomial {
        let range = self.ranges.columns[self.program.variables + node];
        let may_vanish = range.low <= 0.0 && range.high >= 0.0;
        self.auxiliaries.push(Auxiliary { node, operands, guards_domain, may_vanish });
        Monomial::variable(self.program.variables + self.auxiliaries.len() - 1, 1)
    }

    fn spend(&mut self, size: f64) -> Option<()> {
        self.allowance -= size;
        (self.allowance >= 0.0).then_some(())
    }
}
