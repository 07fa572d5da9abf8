//! The form in which the methods see a program: what presolve leaves, in `y = ln x`.

use std::ops::Range;
use std::sync::Arc;

use crate::elementary::exp_each;
use crate::math::larger;
use crate::products::Products;
use crate::sparse_rows::SparseRows;

/// The rows of a standard form stand in the order of these kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Objective,
    Signomial,
    SignomialEquality,
    Posynomial,
    Monomial,
    MonomialEquality,
}

/// `ln P - ln Q <= 0`, or `= 0`, for posynomials P and Q. A monomial Q has been divided out, which
/// leaves it empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub kind: Kind,
    pub start: u32,
    pub middle: u32,
    pub end: u32,
}

impl Row {
    pub const NO_OBJECTIVE: Self = Self { kind: Kind::Objective, start: 0, middle: 0, end: 0 };

    pub fn p(self) -> Range<usize> {
        self.start as usize..self.middle as usize
    }

    pub fn q(self) -> Range<usize> {
        self.middle as usize..self.end as usize
    }

    pub fn terms(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_equality(self) -> bool {
        matches!(self.kind, Kind::SignomialEquality | Kind::MonomialEquality)
    }

    pub fn is_signomial(self) -> bool {
        self.middle < self.end
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Standard {
    pub variables: usize,
    pub exponents: Arc<SparseRows>,
    pub log_coefficients: Vec<f64>,
    /// Row 0 is the objective: `ln P - ln Q` with either side empty, or `P - Q` with both.
    pub rows: Vec<Row>,
}

impl Standard {
    pub fn is_geometric(&self) -> bool {
        !self.rows.iter().take(2).any(|row| row.is_signomial())
    }

    /// The GP of finding a point that meets the constraints with no Q. Its terms are the last ones.
    pub fn convex_part(&self) -> Self {
        let rows = self.rows_of(Kind::Posynomial).start..self.rows.len();
        let terms = self.terms_of(rows.clone());
        let first = terms.start as u32;
        let moved = |row: &Row| Row {
            kind: row.kind,
            start: row.start - first,
            middle: row.middle - first,
            end: row.end - first,
        };
        Self {
            variables: self.variables,
            exponents: Arc::new(self.exponents.part(terms.clone())),
            log_coefficients: self.log_coefficients[terms].to_vec(),
            rows: std::iter::once(Row::NO_OBJECTIVE)
                .chain(self.rows[rows].iter().map(moved))
                .collect(),
        }
    }

    /// Whether the objective has terms of both signs, and so has no logarithm.
    pub fn objective_is_difference(&self) -> bool {
        !self.rows[0].p().is_empty() && !self.rows[0].q().is_empty()
    }

    /// The rows of one kind.
    pub fn rows_of(&self, kind: Kind) -> Range<usize> {
        self.rows.partition_point(|row| row.kind < kind)
            ..self.rows.partition_point(|row| row.kind <= kind)
    }

    /// The constraints that have a Q.
    pub fn signomial_rows(&self) -> Range<usize> {
        1..self.rows_of(Kind::SignomialEquality).end
    }

    /// The terms of consecutive rows.
    pub fn terms_of(&self, rows: Range<usize>) -> Range<usize> {
        let end_before = |row: usize| row.checked_sub(1).map_or(0, |last| self.rows[last].end);
        end_before(rows.start) as usize..end_before(rows.end) as usize
    }

    /// Sets each term's share in its side, and each row's `[ln P, ln Q]` (0 for an empty side).
    /// `plan` is for the exponents.
    pub fn evaluate(&self, plan: &Products, y: &[f64], shares: &mut [f64], sides: &mut [[f64; 2]]) {
        plan.multiply(&self.exponents, y, shares);
        crate::math::add_scaled(1.0, &self.log_coefficients, shares);
        // Each side is measured by its largest term, so that none overflows.
        for (row, sides) in self.rows.iter().zip(&mut *sides) {
            for (side, top) in [row.p(), row.q()].into_iter().zip(sides) {
                *top = match &mut shares[side] {
                    [] => 0.0,
                    [only] => std::mem::take(only),
                    logs => {
                        let top = logs.iter().copied().fold(f64::NEG_INFINITY, larger);
                        for log in logs {
                            *log -= top;
                        }
                        top
                    }
                };
            }
        }
        exp_each(&mut shares[..self.exponents.len()]);
        for (row, sides) in self.rows.iter().zip(sides) {
            for (side, log) in [row.p(), row.q()].into_iter().zip(sides) {
                if let terms @ [_, _, ..] = &mut shares[side] {
                    let sum: f64 = terms.iter().sum();
                    let inverse = 1.0 / sum;
                    for share in terms {
                        *share *= inverse;
                    }
                    *log += sum.ln();
                }
            }
        }
    }
}
