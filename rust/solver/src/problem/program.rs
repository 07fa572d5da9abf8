//! A program as its user states it.

use std::ops::Range;
use std::sync::Arc;

use super::graph::{Function, Graph, Node};
use crate::error::Error;
use crate::sparse_rows::SparseRows;

/// Leaves room in 32-bit indices for the rows that the methods add.
const MOST_ENTRIES: usize = 1 << 30;
/// Up to this size, a linear program is solved in plain variables, where it is exact.
const MOST_LINEAR_TERMS: usize = 20_000;

/// A program as flat arrays of terms `coefficient · Π x^exponent`, grouped in rows.
///
/// Row 0 is the objective. The terms of each later row sum to at most zero, or to exactly zero,
/// so a right-hand side is a term like any other.
#[derive(Clone, Copy, Debug)]
pub struct Arrays<'a, Index = usize> {
    /// Offsets of the rows into the terms: one more than there are rows.
    pub row_starts: &'a [Index],
    /// Offsets of the terms into `columns` and `exponents`: one more than there are terms.
    pub term_starts: &'a [Index],
    /// The variable of each exponent, increasing within a term.
    pub columns: &'a [Index],
    /// The exponents, of any sign.
    pub exponents: &'a [f64],
    /// One for each term, of any sign.
    pub coefficients: &'a [f64],
    /// One for each row; that of the objective is ignored.
    pub equality: &'a [bool],
    /// Whether the objective is maximised.
    pub maximize: bool,
    /// One for each variable; 0 is no bound.
    pub lower: &'a [f64],
    /// One for each variable; infinity is no bound.
    pub upper: &'a [f64],
}

/// A checked geometric or signomial program.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) variables: usize,
    /// The user's rows, then two terms for each bound: the variable and its limit.
    pub(crate) row_starts: Vec<u32>,
    pub(crate) equality: Vec<bool>,
    /// Shared with presolve and with copies, for as long as none changes them.
    pub(crate) exponents: Arc<SparseRows>,
    pub(crate) log_coefficients: Vec<f64>,
    /// Of each coefficient: -1, 0 or 1. Those of a maximised objective are reversed.
    pub(crate) signs: Vec<i8>,
    pub(crate) maximize: bool,
    pub(crate) user_rows: usize,
    /// Of the user's terms, exactly as given.
    pub(crate) coefficients: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// Empty if every variable is positive. The bounds of a real one have no rows.
    real: Vec<bool>,
    pub(crate) nodes: Vec<Node>,
    /// A bit for each function that some node has.
    functions: u8,
    /// How many of the last variables stand for nodes. Their values are never reported.
    pub(crate) auxiliaries: usize,
}

impl Program {
    /// Checks and copies a program.
    ///
    /// # Errors
    /// If the arrays do not fit together, or hold a number that is out of range.
    pub fn from_arrays<Index: Copy + TryInto<u32>>(arrays: &Arrays<Index>) -> Result<Self, Error> {
        Self::new(arrays, &[], Vec::new())
    }

    /// Like [`from_arrays`](Self::from_arrays), for a program as it was written.
    ///
    /// # Errors
    /// Likewise, or if a node uses a later one.
    #[doc(hidden)]
    pub fn from_written<Index: Copy + TryInto<u32>>(
        arrays: &Arrays<Index>,
        graph: &Graph<Index>,
    ) -> Result<Self, Error> {
        Error::check_length("real", arrays.lower.len(), graph.real.len())?;
        let real = if graph.real.contains(&true) { graph.real } else { &[] };
        let program = Self::new(arrays, real, graph.nodes(arrays.equality.len().max(1))?)?;
        for (variables, node) in (program.variables..).zip(&program.nodes) {
            let terms = node.operands.clone().flat_map(|row| program.terms_of(row));
            for term in terms {
                if program.exponents.row(term).0.last() >= Some(&(variables as u32)) {
                    return Err(Error::Variable { term, variables });
                }
            }
        }
        Ok(program)
    }

    fn new<Index: Copy + TryInto<u32>>(
        arrays: &Arrays<Index>,
        real: &[bool],
        nodes: Vec<Node>,
    ) -> Result<Self, Error> {
        let (variables, terms) = (arrays.lower.len(), arrays.coefficients.len());
        let size = terms + arrays.exponents.len() + 6 * variables;
        if size > MOST_ENTRIES {
            return Err(Error::TooLarge(size));
        }
        Error::check_length("upper", variables, arrays.upper.len())?;
        Error::check_length("term_starts", terms + 1, arrays.term_starts.len())?;
        Error::check_length("columns", arrays.exponents.len(), arrays.columns.len())?;
        Error::check_length(
            "row_starts",
            arrays.equality.len().max(1) + 1,
            arrays.row_starts.len(),
        )?;
        Error::check_length("equality", arrays.row_starts.len() - 1, arrays.equality.len())?;
        Error::check_values("exponents", arrays.exponents, "finite", f64::is_finite)?;
        check_bounds(arrays.lower, arrays.upper, real)?;

        let exponents = SparseRows {
            starts: offsets("term_starts", arrays.term_starts, arrays.exponents.len())?,
            columns: narrow(arrays.columns),
            values: arrays.exponents.to_vec(),
        };
        for term in 0..terms {
            let columns = exponents.row(term).0;
            if !columns.is_sorted_by(|a, b| a < b)
                || columns.last() >= Some(&((variables + nodes.len()) as u32))
            {
                return Err(Error::Variable { term, variables: variables + nodes.len() });
            }
        }
        let mut program = Self {
            variables,
            row_starts: offsets("row_starts", arrays.row_starts, terms)?,
            equality: arrays.equality.to_vec(),
            exponents: Arc::new(exponents),
            log_coefficients: vec![0.0; terms],
            signs: vec![0; terms],
            maximize: arrays.maximize,
            user_rows: arrays.equality.len(),
            coefficients: vec![0.0; terms],
            lower: arrays.lower.to_vec(),
            upper: arrays.upper.to_vec(),
            real: real.to_vec(),
            functions: nodes.iter().fold(0, |bits, node| bits | 1 << node.function as u8),
            nodes,
            auxiliaries: 0,
        };
        program.equality[0] = false;
        program.set_coefficients(arrays.coefficients)?;
        for (variable, (&lower, &upper)) in arrays.lower.iter().zip(arrays.upper).enumerate() {
            if program.is_real(variable) {
                continue;
            }
            if lower > 0.0 {
                program.push_bound(variable, -1, lower);
            }
            if upper.is_finite() {
                program.push_bound(variable, 1, upper);
            }
        }
        Ok(program)
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    /// The number of terms, and so of coefficients, in the objective and the constraints.
    pub fn term_count(&self) -> usize {
        self.row_starts[self.user_rows] as usize
    }

    /// The number of exponents in all its terms.
    #[doc(hidden)]
    pub fn exponent_count(&self) -> usize {
        self.exponents.entry_count()
    }

    /// The number of variables and nodes.
    #[doc(hidden)]
    pub fn column_count(&self) -> usize {
        self.variables + self.nodes.len()
    }

    /// The number of rows: the objective, the constraints and the nodes' operands.
    #[doc(hidden)]
    pub fn row_count(&self) -> usize {
        self.user_rows
    }

    /// Whether it is sums of terms in positive variables, and nothing else.
    pub(crate) fn is_flat(&self) -> bool {
        self.nodes.is_empty() && self.real.is_empty()
    }

    /// Whether it is a linear program of moderate size, with more than bounds in it.
    pub(crate) fn is_linear(&self) -> bool {
        self.term_count() <= MOST_LINEAR_TERMS
            && self.nodes.is_empty()
            && self.exponents.rows().all(|(_, powers)| matches!(powers, [] | [1.0]))
            && (0..self.user_rows).any(|row| self.terms_of(row).len() > 1)
    }

    pub(crate) fn has_node(&self, function: Function) -> bool {
        self.functions & (1 << function as u8) != 0
    }

    pub(crate) fn is_real(&self, variable: usize) -> bool {
        self.real.get(variable) == Some(&true)
    }

    /// The row after the last constraint.
    pub(crate) fn first_operand(&self) -> usize {
        self.nodes.first().map_or(self.user_rows, |node| node.operands.start)
    }

    /// The sign of a coefficient, also in a maximised objective.
    pub(crate) fn sign_as_written(&self, term: usize) -> f64 {
        let is_reversed = self.maximize && term < self.row_starts[1] as usize;
        f64::from(if is_reversed { -self.signs[term] } else { self.signs[term] })
    }

    /// Adds the row `sign · (variable - limit) <= 0`.
    fn push_bound(&mut self, variable: usize, sign: i8, limit: f64) {
        let rows = Arc::make_mut(&mut self.exponents);
        rows.push([(variable as u32, 1.0)]);
        rows.push([]);
        self.log_coefficients.extend([0.0, limit.ln()]);
        self.signs.extend([sign, -sign]);
        self.row_starts.push(self.signs.len() as u32);
        self.equality.push(false);
    }

    /// Adds the row `monomial <= exp(log_limit)`, to a program that only gives bounds.
    pub(crate) fn push_cut(&mut self, exponents: [(u32, f64); 2], log_limit: f64) {
        let rows = Arc::make_mut(&mut self.exponents);
        rows.push(exponents);
        rows.push([]);
        self.log_coefficients.extend([0.0, log_limit]);
        self.signs.extend([1, -1]);
        self.row_starts.push(self.signs.len() as u32);
        self.equality.push(false);
    }

    /// Returns whether every coefficient kept its sign.
    pub(crate) fn set_coefficients(&mut self, coefficients: &[f64]) -> Result<bool, Error> {
        Error::check_length("coefficients", self.term_count(), coefficients.len())?;
        Error::check_values("coefficients", coefficients, "finite", f64::is_finite)?;
        self.coefficients.copy_from_slice(coefficients);
        let reversed = if self.maximize { self.row_starts[1] as usize } else { 0 };
        let mut same_signs = true;
        for (term, &coefficient) in coefficients.iter().enumerate() {
            let sign = i8::from(coefficient > 0.0) - i8::from(coefficient < 0.0);
            let sign = if term < reversed { -sign } else { sign };
            same_signs &= std::mem::replace(&mut self.signs[term], sign) == sign;
            self.log_coefficients[term] = coefficient.abs().ln();
        }
        Ok(same_signs)
    }

    /// The variable of a bound's row, and 0 for a lower bound or 1 for an upper.
    pub(crate) fn bound_of(&self, row: usize) -> (usize, usize) {
        let term = self.terms_of(row).start;
        (self.exponents.row(term).0[0] as usize, usize::from(self.signs[term] > 0))
    }

    pub(crate) fn rows(&self) -> usize {
        self.equality.len()
    }

    pub(crate) fn terms_of(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// Sets `values` to the row's signed terms over the largest of them, whose log it returns.
    pub(crate) fn evaluate_row(&self, row: usize, log_x: &[f64], values: &mut [f64]) -> f64 {
        let mut top = f64::MIN;
        for term in self.terms_of(row) {
            values[term] = self.log_coefficients[term] + self.exponents.dot(term, log_x);
            top = crate::math::larger(top, values[term]);
        }
        for term in self.terms_of(row) {
            let size = if values[term] == top { 1.0 } else { (values[term] - top).exp() };
            values[term] = f64::from(self.signs[term]) * size;
        }
        top
    }
}

fn check_bounds(lower: &[f64], upper: &[f64], real: &[bool]) -> Result<(), Error> {
    for (index, (&low, &high)) in lower.iter().zip(upper).enumerate() {
        let least = if real.get(index) == Some(&true) { f64::NEG_INFINITY } else { 0.0 };
        let (array, value, allowed) = match (least..f64::INFINITY).contains(&low) {
            false if least == 0.0 => ("lower", low, "finite and at least 0"),
            false => ("lower", low, "below infinity"),
            true if high > least => continue,
            true => ("upper", high, if least == 0.0 { "above 0" } else { "above minus infinity" }),
        };
        return Err(Error::Value { array, index, value, allowed });
    }
    Ok(())
}

/// An index that does not fit becomes one that no check passes.
pub(super) fn narrow<Index: Copy + TryInto<u32>>(indices: &[Index]) -> Vec<u32> {
    indices.iter().map(|&index| index.try_into().unwrap_or(u32::MAX)).collect()
}

pub(super) fn offsets<Index: Copy + TryInto<u32>>(
    array: &'static str,
    starts: &[Index],
    end: usize,
) -> Result<Vec<u32>, Error> {
    let starts = narrow(starts);
    if starts.first() == Some(&0) && starts.is_sorted() && starts.last() == Some(&(end as u32)) {
        Ok(starts)
    } else {
        Err(Error::Offsets { array, end })
    }
}
