//! The pattern of a signomial program's condensed GPs, and where each of their numbers goes.
//!
//! The GP's variables are the program's, a slack for each signomial row, then those that stand for
//! long monomials.

use std::ops::Range;

use crate::gp::data::Gp;
use crate::presolve::standard::{Kind, Standard};
use crate::sparse_rows::{SparseRows, combine};

/// Dividing each term of P by a monomial copies its exponents. Past this many copies the monomial
/// gets a variable of its own.
const MOST_COPIES: usize = 400;
/// An equality's two inequalities would each hold its monomial. If that is longer than this, among
/// so many variables, it gets a variable too, and a sparse factor has half as many long rows.
const LONG_EQUALITY: usize = 10;
const MANY_VARIABLES: usize = 100;

/// The sides to condense, and the variables that each depends on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sides {
    /// Terms of the standard form. A `P - Q` objective has the first two: its Q, then its P.
    pub terms: Vec<Range<usize>>,
    pub supports: SparseRows,
    /// For each exponent of the sides' terms, its place in the supports.
    pub places: Vec<u32>,
}

impl Sides {
    fn push(&mut self, standard: &Standard, terms: Range<usize>, scratch: &mut [u32]) -> usize {
        let columns = &standard.exponents.columns[standard.exponents.spans(terms.clone())];
        self.supports.push_union(columns, &mut self.places, scratch);
        self.terms.push(terms);
        self.terms.len() - 1
    }
}

/// Where a term of the GP comes from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    /// The standard form's term that gives its coefficient.
    pub term: Option<usize>,
    /// The row whose multiplier its weight adds to, and with what sign.
    pub row: usize,
    pub sign: f64,
}

/// A side's monomial, to a power of ±1, as a factor of one of the GP's terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factor {
    pub term: usize,
    pub side: usize,
    pub power: f64,
}

/// The equality that holds a variable to the ratio of a row's two monomials.
struct Tie {
    row: usize,
    ratio: [(usize, f64); 2],
    variable: usize,
}

#[derive(Clone)]
pub(crate) struct Template {
    pub sides: Sides,
    /// Its exponents are zero where a monomial's belong, until a round fills them in.
    pub(super) gp: Gp,
    pub(super) origins: Vec<Origin>,
    pub(super) factors: Vec<Factor>,
    /// For each exponent of each factor, its place in the GP's.
    pub(super) places: Vec<u32>,
    /// The rows whose monomial has a variable of its own, and that variable.
    pub(super) lifted: Vec<(usize, usize)>,
}

impl Origin {
    fn new(term: Option<usize>, row: usize, sign: f64) -> Self {
        Self { term, row, sign }
    }
}

impl Template {
    pub fn new(standard: &Standard) -> Self {
        let (n, signomials) = (standard.variables, standard.signomial_rows());
        let mut template = Self {
            sides: Sides::default(),
            gp: Gp::empty(n + signomials.len(), &standard.exponents),
            origins: Vec::new(),
            factors: Vec::new(),
            places: Vec::new(),
            lifted: Vec::new(),
        };
        let mut scratch = vec![0; n];
        template.write_objective(standard, &mut scratch);
        template.write_constraints(standard, &mut scratch);
        let gp = &mut template.gp;
        gp.variables += template.lifted.len();
        (gp.cost, gp.rest) = (vec![0.0; gp.variables], vec![0.0; n]);
        template
    }

    fn write_objective(&mut self, standard: &Standard, scratch: &mut [u32]) {
        let objective = standard.rows[0];
        if objective.is_signomial() {
            self.sides.push(standard, objective.q(), scratch);
        }
        if standard.objective_is_difference() {
            self.sides.push(standard, objective.p(), scratch);
            self.push(standard, Origin::new(None, 0, 1.0), &[], &[]);
        }
        self.gp.has_objective = standard.objective_is_difference() || objective.p().len() > 1;
        if self.gp.has_objective {
            objective.p().for_each(|i| self.push(standard, Origin::new(Some(i), 0, 1.0), &[], &[]));
            self.gp.end_sum();
        }
    }

    /// The sums come first; the single terms begin with the bounds of the slacks.
    fn write_constraints(&mut self, standard: &Standard, scratch: &mut [u32]) {
        let first_side = self.sides.terms.len();
        for row in standard.signomial_rows() {
            self.sides.push(standard, standard.rows[row].q(), scratch);
        }
        let over_q = |row: usize| (first_side + row - 1, -1.0);
        let slack = |row: usize| (standard.variables + row - 1, -1.0);
        let is_sum = |row: &usize| standard.rows[*row].p().len() > 1;

        for row in standard.rows_of(Kind::Signomial).filter(is_sum) {
            let terms = standard.rows[row].p();
            if (terms.len() - 1) * self.sides.supports.span(over_q(row).0).len() > MOST_COPIES {
                let variable = self.gp.variables + self.lifted.len();
                self.lifted.push((row, variable));
                terms.for_each(|i| {
                    self.push(standard, Origin::new(Some(i), row, 0.0), &[], &[(variable, -1.0)]);
                });
            } else {
                terms.for_each(|i| {
                    self.push(
                        standard,
                        Origin::new(Some(i), row, 1.0),
                        &[over_q(row)],
                        &[slack(row)],
                    );
                });
            }
            self.gp.end_sum();
        }
        self.copy_rows(standard, Kind::Posynomial);
        for row in standard.signomial_rows() {
            self.push(standard, Origin::new(None, row, 0.0), &[], &[slack(row)]);
        }
        for row in standard.rows_of(Kind::Signomial).filter(|row| !is_sum(row)) {
            let origin = Origin::new(Some(standard.rows[row].p().start), row, 1.0);
            self.push(standard, origin, &[over_q(row)], &[slack(row)]);
        }
        for (row, variable) in self.lifted.clone() {
            self.push(
                standard,
                Origin::new(None, row, 1.0),
                &[over_q(row)],
                &[slack(row), (variable, 1.0)],
            );
        }
        let ties = self.write_equalities(standard, first_side, scratch);
        self.copy_rows(standard, Kind::Monomial);
        self.gp.terms = self.origins.len();
        self.copy_rows(standard, Kind::MonomialEquality);
        for Tie { row, ratio, variable } in ties {
            self.push(standard, Origin::new(None, row, 0.0), &ratio, &[(variable, -1.0)]);
        }
    }

    /// An equality is two inequalities that share a slack, so its multiplier is bounded too.
    fn write_equalities(
        &mut self,
        standard: &Standard,
        first_side: usize,
        scratch: &mut [u32],
    ) -> Vec<Tie> {
        let mut ties = Vec::new();
        for row in standard.rows_of(Kind::SignomialEquality) {
            let (p, q) =
                (self.sides.push(standard, standard.rows[row].p(), scratch), first_side + row - 1);
            let length = self.sides.supports.span(p).len() + self.sides.supports.span(q).len();
            let is_lifted = length > LONG_EQUALITY && standard.variables > MANY_VARIABLES;
            let (slack, variable) =
                ((standard.variables + row - 1, -1.0), self.gp.variables + self.lifted.len());
            for sign in [1.0, -1.0] {
                let origin = Origin::new(None, row, sign);
                if is_lifted {
                    self.push(standard, origin, &[], &[slack, (variable, sign)]);
                } else {
                    self.push(standard, origin, &[(p, sign), (q, -sign)], &[slack]);
                }
            }
            if is_lifted {
                self.lifted.push((row, variable));
                ties.push(Tie { row, ratio: [(p, 1.0), (q, -1.0)], variable });
            }
        }
        ties
    }

    /// Adds a term: its origin's, times some `(side, power)` and some `(variable, exponent)`.
    fn push(
        &mut self,
        standard: &Standard,
        origin: Origin,
        factors: &[(usize, f64)],
        extras: &[(usize, f64)],
    ) {
        let own = origin.term.into_iter().flat_map(|i| standard.exponents.entries(i));
        let mut exponents: Vec<_> = own.collect();
        for &(side, _) in factors {
            exponents =
                combine(exponents.into_iter(), 0.0, self.sides.supports.entries(side)).collect();
        }
        let (term, first) = (self.origins.len(), self.gp.exponents.entry_count());
        for &(side, power) in factors {
            let place = |column: &u32| first + exponents.partition_point(|entry| entry.0 < *column);
            self.places
                .extend(self.sides.supports.row(side).0.iter().map(|column| place(column) as u32));
            self.factors.push(Factor { term, side, power });
        }
        self.gp.push(exponents.into_iter().chain(extras.iter().map(|&(j, a)| (j as u32, a))), 0.0);
        self.origins.push(origin);
    }

    fn copy_rows(&mut self, standard: &Standard, kind: Kind) {
        for row in standard.rows_of(kind) {
            let terms = standard.rows[row].p();
            self.gp.exponents_mut().append(&standard.exponents, terms.clone());
            self.origins.extend(terms.map(|i| Origin { term: Some(i), row, sign: 1.0 }));
            self.gp.log_coefficients.resize(self.origins.len(), 0.0);
            if kind == Kind::Posynomial {
                self.gp.end_sum();
            }
        }
    }
}
