//! Multiplying out: from a written program to a flat one in positive variables, and the way back.
//!
//! Each flat coefficient is a product of written ones, so new coefficients of the same signs need
//! no new expansion, and the flat terms' weights add up to the written terms'.

mod exactness;
mod orientation;
mod polynomial;
mod substitution;
mod way_back;

use std::ops::Range;

use self::polynomial::{Monomial, Polynomial};
use self::substitution::Substitution;
use super::pressure::Pressure;
use crate::problem::graph::Function;
use crate::problem::program::{Arrays, Program};
use crate::sparse_rows::SparseRows;

/// How a flat program came from a written one. Its variables are the written ones, then the
/// auxiliaries; its rows are the objective and constraints, then the auxiliaries' ties.
#[derive(Clone, Debug, Default)]
pub(crate) struct Expansion {
    /// For each flat term, the power of each written coefficient in its own.
    origins: SparseRows,
    log_multiples: Vec<f64>,
    /// The written row of each flat one.
    sources: Vec<usize>,
    ties: Vec<Tie>,
    /// Whether a sum of mixed signs was multiplied out, or given an auxiliary.
    pub has_signed_nodes: bool,
}

/// The rows that tie an auxiliary to its operands. It is the last term of each.
#[derive(Clone, Debug)]
struct Tie {
    node: usize,
    rows: Range<usize>,
    may_vanish: bool,
    /// Whether it is a divisor, or the base of a whole power, that is only taken to be positive.
    is_assumed_positive: bool,
}

impl Expansion {
    /// `None` if the program has no flat form, or none of a sensible size.
    pub fn new(written: &Program) -> Option<(Self, Program)> {
        if (0..written.variables).any(|j| written.lower[j] < 0.0 || written.upper[j] <= 0.0) {
            return None;
        }
        let mut substitution = Substitution::new(written)?;
        let mut rows = (0..written.first_operand())
            .map(|row| substitution.row(row))
            .collect::<Option<Vec<_>>>()?;
        let pressures = orientation::orient(written, &rows, &substitution.auxiliaries)?;

        let mut equality = written.equality[..rows.len()].to_vec();
        let operand_terms = written.terms_of(rows.len() - 1).end..written.term_count();
        let mut expansion = Self {
            sources: (0..rows.len()).collect(),
            has_signed_nodes: written.signs[operand_terms].contains(&-1),
            ..Self::default()
        };
        for (auxiliary, pressure) in substitution.auxiliaries.into_iter().zip(pressures) {
            let (first, column) = (rows.len(), written.variables + expansion.ties.len());
            for (mut operand, source) in auxiliary.operands {
                operand.0.push(Monomial::variable(column, -1));
                rows.push(if pressure == Pressure::UP { operand.negated() } else { operand });
                equality.push(pressure.up && pressure.down);
                expansion.sources.push(source);
            }
            expansion.ties.push(Tie {
                node: auxiliary.node,
                rows: first..rows.len(),
                may_vanish: auxiliary.may_vanish,
                is_assumed_positive: auxiliary.guards_domain
                    && written.nodes[auxiliary.node].function == Function::Sum,
            });
        }
        let mut flat = expansion.assemble(written, &rows, &equality)?;
        flat.auxiliaries = expansion.ties.len();
        expansion.update(written, &mut flat);
        Some((expansion, flat))
    }

    /// Gives the flat program the written one's present coefficients, which have kept their signs.
    pub fn update(&self, written: &Program, flat: &mut Program) {
        for (term, log_multiple) in self.log_multiples.iter().enumerate() {
            let log = log_multiple + self.origins.dot(term, &written.log_coefficients);
            flat.log_coefficients[term] = log;
            flat.coefficients[term] = log.exp().copysign(flat.coefficients[term]);
        }
    }

    /// The flat program with coefficients of ±1.
    fn assemble(
        &mut self,
        written: &Program,
        rows: &[Polynomial],
        equality: &[bool],
    ) -> Option<Program> {
        let (mut exponents, mut row_starts, mut signs) =
            (SparseRows::default(), vec![0], Vec::new());
        for row in rows {
            for term in &row.0 {
                exponents.push(term.exponents.iter().copied());
                self.origins.push(term.origins.iter().copied());
                self.log_multiples.push(term.log_multiple);
                signs.push(f64::from(term.sign));
            }
            row_starts.push(signs.len() as u32);
        }
        let (mut lower, mut upper) = (written.lower.clone(), written.upper.clone());
        lower.resize(written.variables + self.ties.len(), 0.0);
        upper.resize(lower.len(), f64::INFINITY);
        let arrays = Arrays {
            row_starts: &row_starts,
            term_starts: &exponents.starts,
            columns: &exponents.columns,
            exponents: &exponents.values,
            coefficients: &signs,
            equality,
            maximize: written.maximize,
            lower: &lower,
            upper: &upper,
        };
        Program::from_arrays(&arrays).ok()
    }
}
