//! Writes what presolve has left as a standard form, and remembers where each number came from.

use std::sync::Arc;

use super::table::{Table, Term};
use super::tape::Register;
use crate::presolve::standard::{Kind, Row, Standard};
use crate::sparse_rows::SparseRows;

/// A term of the standard form: one of the table's over another, where `None` is 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub above: Option<Register>,
    pub below: Option<Register>,
}

#[derive(Clone, Debug)]
pub(super) struct Output {
    pub sources: Vec<Source>,
    /// The user's variable for each of the standard form's.
    pub variables: Vec<u32>,
    /// The objective's constant term.
    pub constant: Option<Term>,
    /// Whether the standard objective leaves the constant out, or has it with the other sign.
    pub shifts_objective: bool,
}

impl Output {
    pub fn new(table: &Table, variables: usize, is_possible: bool) -> (Self, Standard) {
        let constant =
            table.terms_of(0).iter().copied().find(|&term| table.entries(term).next().is_none());
        let mut writer = Writer {
            table,
            exponents: SparseRows::with_capacity(table.terms.len(), table.exponents.entry_count()),
            sources: Vec::with_capacity(table.terms.len()),
            rows: Vec::with_capacity(table.rows.len()),
        };
        let mut shifts_objective = false;
        if is_possible {
            shifts_objective = writer.objective(constant);
            let mut order: Vec<_> =
                table.constraints().map(|row| (classify(table, row), row)).collect();
            order.sort_by_key(|((kind, _), _)| *kind);
            for ((kind, p_sign), row) in order {
                writer.constraint(row, kind, p_sign);
            }
        } else {
            writer.rows.push(Row::NO_OBJECTIVE);
        }
        let Writer { mut exponents, sources, rows, .. } = writer;
        let variables = renumber(&mut exponents.columns, variables);
        let mut standard = Standard {
            variables: variables.len(),
            exponents: Arc::new(exponents),
            log_coefficients: vec![0.0; sources.len()],
            rows,
        };
        let output = Self { sources, variables, constant, shifts_objective };
        output.write_coefficients(table, &mut standard.log_coefficients);
        (output, standard)
    }

    pub fn write_coefficients(&self, table: &Table, log_coefficients: &mut [f64]) {
        let value = |register: Option<Register>| register.map_or(0.0, |r| table.tape.value(r));
        for (log, source) in log_coefficients.iter_mut().zip(&self.sources) {
            *log = value(source.above) - value(source.below);
        }
    }
}

/// The kind of a constraint, and the sign of the terms that make its P.
fn classify(table: &Table, row: usize) -> (Kind, i8) {
    let terms = table.terms_of(row);
    let positive = terms.iter().filter(|term| term.sign > 0).count();
    match (table.rows[row].equality, positive, terms.len() - positive) {
        (false, 1, 1) => (Kind::Monomial, 1),
        (false, _, 1) => (Kind::Posynomial, 1),
        (false, ..) => (Kind::Signomial, 1),
        (true, 1, 1) => (Kind::MonomialEquality, 1),
        (true, _, 1) => (Kind::SignomialEquality, -1),
        (true, ..) => (Kind::SignomialEquality, 1),
    }
}

/// Numbers the variables that occur from zero, and returns their old numbers.
fn renumber(columns: &mut [u32], variables: usize) -> Vec<u32> {
    let mut new_of = vec![u32::MAX; variables];
    for &column in &*columns {
        new_of[column as usize] = 0;
    }
    let mut old_of = Vec::with_capacity(variables);
    for (old, new) in new_of.iter_mut().enumerate().filter(|(_, new)| **new == 0) {
        *new = old_of.len() as u32;
        old_of.push(old as u32);
    }
    if old_of.len() < variables {
        for column in columns {
            *column = new_of[*column as usize];
        }
    }
    old_of
}

struct Writer<'a> {
    table: &'a Table,
    exponents: SparseRows,
    sources: Vec<Source>,
    rows: Vec<Row>,
}

impl Writer<'_> {
    /// Returns whether the objective was shifted by a constant.
    fn objective(&mut self, constant: Option<Term>) -> bool {
        let terms = self.table.terms_of(0).iter().copied();
        let varying =
            terms.clone().filter(|term| constant.is_none_or(|c| c.register != term.register));
        let positive = varying.clone().filter(|term| term.sign > 0).count();
        let negative = varying.clone().count() - positive;
        let shifted = match (positive, negative) {
            // P - c has the minimum of P + c, which a GP can have, attained or not.
            (_, 0) => {
                self.row(Kind::Objective, terms, std::iter::empty());
                constant.is_some_and(|term| term.sign < 0)
            }
            (0, 1) => {
                for term in varying {
                    self.exponents.push(self.table.entries(term).map(|(j, a)| (j, -a)));
                    self.sources.push(Source { above: None, below: Some(term.register) });
                }
                self.rows.push(Row { kind: Kind::Objective, start: 0, middle: 1, end: 1 });
                true
            }
            (0, _) => {
                self.row(Kind::Objective, std::iter::empty(), varying);
                true
            }
            _ => {
                let side = |sign: i8| terms.clone().filter(move |term| term.sign == sign);
                self.row(Kind::Objective, side(1), side(-1));
                false
            }
        };
        shifted && constant.is_some()
    }

    fn constraint(&mut self, row: usize, kind: Kind, p_sign: i8) {
        let terms = self.table.terms_of(row).iter().copied();
        let p = terms.clone().filter(|term| term.sign == p_sign);
        let mut q = terms.filter(|term| term.sign != p_sign);
        if matches!(kind, Kind::Signomial | Kind::SignomialEquality) {
            return self.row(kind, p, q);
        }
        let Some(below) = q.next() else { return };
        let is_constant = self.table.entries(below).next().is_none();
        let start = self.sources.len() as u32;
        for above in p {
            if is_constant {
                self.copy_exponents(above);
            } else {
                self.exponents.push(self.table.quotient(above, below));
            }
            self.sources.push(Source { above: Some(above.register), below: Some(below.register) });
        }
        let end = self.sources.len() as u32;
        self.rows.push(Row { kind, start, middle: end, end });
    }

    fn row(&mut self, kind: Kind, p: impl Iterator<Item = Term>, q: impl Iterator<Item = Term>) {
        let start = self.sources.len() as u32;
        let (middle, end) = (self.side(p), self.side(q));
        self.rows.push(Row { kind, start, middle, end });
    }

    /// Returns the end of the side.
    fn side(&mut self, terms: impl Iterator<Item = Term>) -> u32 {
        for term in terms {
            self.copy_exponents(term);
            self.sources.push(Source { above: Some(term.register), below: None });
        }
        self.sources.len() as u32
    }

    fn copy_exponents(&mut self, term: Term) {
        let row = term.exponents as usize;
        self.exponents.append(&self.table.exponents, row..row + 1);
    }
}
