//! The rows and terms that presolve works on.

use std::ops::Range;
use std::sync::Arc;

use super::tape::{Register, Tape};
use crate::math::scatter;
use crate::problem::program::Program;
use crate::sparse_rows::SparseRows;

/// Exponents that agree this closely are equal but for the rounding of substitutions.
pub(super) const SAME_EXPONENT: f64 = 1e-12;
/// Terms or rows whose keys are further apart than this are not worth comparing.
pub(super) const SAME_KEY: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    /// A row of `Table::exponents`.
    pub exponents: u32,
    pub register: Register,
    pub sign: i8,
    /// A fixed random combination of the exponents. Sorting by it brings like terms together, in
    /// an order that multiplying the row by a monomial does not change.
    pub key: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub start: u32,
    pub end: u32,
    pub equality: bool,
    /// Whether it is still part of the program. A row that is not keeps the terms it last had.
    pub alive: bool,
    /// Whether its like terms have been merged since it last changed.
    pub tidy: bool,
}

impl Row {
    pub fn terms(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// Only ever grows: a term that changes gets a new row here.
    pub exponents: Arc<SparseRows>,
    pub terms: Vec<Term>,
    pub rows: Vec<Row>,
    pub tape: Tape,
}

impl Table {
    /// Copies a program, less its zero coefficients and zero exponents.
    pub fn new(program: &Program) -> Self {
        let mut table = Self {
            exponents: Arc::clone(&program.exponents),
            terms: Vec::with_capacity(program.signs.len()),
            rows: Vec::with_capacity(program.rows()),
            tape: Tape::new(&program.log_coefficients),
        };
        let has_zeros = program.exponents.values.contains(&0.0);
        for row in 0..program.rows() {
            let start = table.terms.len() as u32;
            for term in program.terms_of(row).filter(|&term| program.signs[term] != 0) {
                let exponents = if has_zeros {
                    table.store(program.exponents.entries(term).filter(|entry| entry.1 != 0.0))
                } else {
                    term as u32
                };
                let key = table.key(exponents);
                table.terms.push(Term {
                    exponents,
                    register: term as u32,
                    sign: program.signs[term],
                    key,
                });
            }
            let (end, equality) = (table.terms.len() as u32, program.equality[row]);
            table.rows.push(Row { start, end, equality, alive: true, tidy: false });
        }
        table
    }

    pub fn store(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) -> u32 {
        Arc::make_mut(&mut self.exponents).push(entries);
        self.exponents.len() as u32 - 1
    }

    pub fn key(&self, exponents: u32) -> f64 {
        let entries = self.exponents.entries(exponents as usize);
        // Starting from +0 keeps a constant's key from being -0, which sorts apart.
        entries.fold(0.0, |key, (variable, exponent)| key + exponent * scatter(variable as usize))
    }

    pub fn terms_of(&self, row: usize) -> &[Term] {
        &self.terms[self.rows[row].terms()]
    }

    pub fn entries(&self, term: Term) -> impl Iterator<Item = (u32, f64)> + Clone + '_ {
        self.exponents.entries(term.exponents as usize)
    }

    /// The exponents of `above / below`.
    pub fn quotient(&self, above: Term, below: Term) -> impl Iterator<Item = (u32, f64)> + '_ {
        crate::sparse_rows::combine(self.entries(above), -1.0, self.entries(below))
            .filter(|entry| entry.1.abs() > SAME_EXPONENT)
    }

    /// The positive and the negative term of a row that has just one of each.
    pub fn as_monomial(&self, row: usize) -> Option<(Term, Term)> {
        match *self.terms_of(row) {
            [a, b] if a.sign > b.sign => Some((a, b)),
            [a, b] if a.sign < b.sign => Some((b, a)),
            _ => None,
        }
    }

    /// The live constraints.
    pub fn constraints(&self) -> impl Iterator<Item = usize> + '_ {
        (1..self.rows.len()).filter(|&row| self.rows[row].alive)
    }
}
