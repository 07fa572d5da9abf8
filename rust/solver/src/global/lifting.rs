//! The program as linear rows in columns: its variables, and their powers and products.
//!
//! All that is not linear is then a relation among two or three columns. Propagation and the
//! linear envelopes both work on this form. It is made from the program before presolve, which
//! would divide rows through and so hide that they are linear.

use rustc_hash::FxHashMap;

use super::interval::Interval;
use crate::problem::program::Program;
use crate::sparse_rows::{SparseRows, combine};

/// A row with a coefficient whose logarithm is beyond this is left out, lest its terms overflow.
const LARGEST_LOG_COEFFICIENT: f64 = 300.0;
/// The share by which a coefficient may be off, having been stored as such a logarithm.
pub(super) const DATA_ERROR: f64 = 1e-13;

/// `column = base ^ exponent`
#[derive(Clone, Copy, Debug)]
pub(super) struct Power {
    pub column: usize,
    pub base: usize,
    pub exponent: f64,
}

/// `column = factors[0] · factors[1]`
#[derive(Clone, Copy, Debug)]
pub(super) struct Product {
    pub column: usize,
    pub factors: [usize; 2],
}

/// The sum of a row's constant terms, and that of their sizes, which its error is a share of.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Constant {
    pub sum: f64,
    pub size: f64,
}

type Monomial = [(u32, f64)];

#[derive(Clone, Debug)]
pub(super) struct Lifting {
    /// The first columns are the variables themselves.
    pub variables: usize,
    /// The exponents of each column.
    pub monomials: SparseRows,
    pub powers: Vec<Power>,
    pub products: Vec<Product>,
    /// Row 0 is the objective. Each other row's sum, with its constant, is at most or exactly 0.
    pub rows: SparseRows,
    pub constants: Vec<Constant>,
    pub equality: Vec<bool>,
    /// Whether row 0 could be written. If not, it is empty and says nothing.
    pub has_objective: bool,
    places: FxHashMap<Vec<(u32, u64)>, usize>,
}

impl Lifting {
    pub fn new(program: &Program) -> Self {
        let mut lifting = Self {
            variables: program.variables,
            monomials: SparseRows::default(),
            powers: Vec::new(),
            products: Vec::new(),
            rows: SparseRows::default(),
            constants: Vec::new(),
            equality: Vec::new(),
            has_objective: true,
            places: FxHashMap::default(),
        };
        for variable in 0..program.variables {
            lifting.push_column(&[(variable as u32, 1.0)]);
        }
        for row in 0..program.rows() {
            let terms = program.terms_of(row).filter(|&term| program.signs[term] != 0);
            let is_moderate =
                |term: usize| program.log_coefficients[term].abs() <= LARGEST_LOG_COEFFICIENT;
            if terms.clone().all(is_moderate) {
                let terms = terms.map(|term| {
                    let size = program.log_coefficients[term].exp();
                    let powers = program.exponents.entries(term).filter(|entry| entry.1 != 0.0);
                    (f64::from(program.signs[term]) * size, powers.collect())
                });
                lifting.push_row(terms, program.equality[row]);
            } else if row == 0 {
                lifting.has_objective = false;
                lifting.push_row(std::iter::empty(), false);
            }
        }
        lifting
    }

    pub fn columns(&self) -> usize {
        self.monomials.len()
    }

    /// The ranges of all the columns, where only those of the variables are known.
    pub fn domain(&self, variables: &[Interval]) -> Vec<Interval> {
        let mut domain = variables.to_vec();
        domain.resize(self.columns(), Interval::POSITIVE);
        domain
    }

    /// Like terms stay apart, so that a row may name a column twice: their sum could lose digits.
    pub fn push_row(
        &mut self,
        terms: impl Iterator<Item = (f64, Vec<(u32, f64)>)>,
        equality: bool,
    ) {
        let (mut entries, mut constant) = (Vec::new(), Constant::default());
        for (coefficient, monomial) in terms {
            if monomial.is_empty() {
                constant.sum += coefficient;
                constant.size += coefficient.abs();
            } else {
                entries.push((self.column(&monomial) as u32, coefficient));
            }
        }
        self.rows.push(entries);
        self.constants.push(constant);
        self.equality.push(equality);
    }

    pub fn find(&self, monomial: &Monomial) -> Option<usize> {
        self.places.get(&key(monomial)).copied()
    }

    /// The column of a monomial, made if need be along with those of its factors.
    pub fn column(&mut self, monomial: &Monomial) -> usize {
        if let Some(column) = self.find(monomial) {
            return column;
        }
        if let [(base, exponent)] = *monomial {
            let column = self.push_column(monomial);
            self.powers.push(Power { column, base: base as usize, exponent });
            return column;
        }
        // Halving a long monomial keeps the recursion shallow.
        let (left, right) = monomial.split_at(monomial.len().div_ceil(2));
        let factors = [self.column(left), self.column(right)];
        let column = self.push_column(monomial);
        self.products.push(Product { column, factors });
        column
    }

    /// The exponents of a column times a power of a variable, unless they would be rounded.
    pub fn times(&self, column: usize, variable: u32, exponent: f64) -> Option<Vec<(u32, f64)>> {
        let own = self.monomials.entries(column).find(|entry| entry.0 == variable);
        let own = own.map_or(0.0, |entry| entry.1);
        let sum = own + exponent;
        let product =
            combine(self.monomials.entries(column), exponent, std::iter::once((variable, 1.0)));
        (sum - own == exponent && sum - exponent == own)
            .then(|| product.filter(|entry| entry.1 != 0.0).collect())
    }

    fn push_column(&mut self, monomial: &Monomial) -> usize {
        self.places.insert(key(monomial), self.columns());
        self.monomials.push(monomial.iter().copied());
        self.columns() - 1
    }

    /// Adds the products that hold among the columns besides those that define them, such as
    /// `x = (x / y) · y`. Each gives the envelopes and the propagation another hold.
    pub fn relate(&mut self) {
        let name = |column: usize, [a, b]: [usize; 2]| (column, a.min(b), a.max(b));
        let mut known: rustc_hash::FxHashSet<_> =
            self.products.iter().map(|product| name(product.column, product.factors)).collect();
        for column in self.variables..self.columns() {
            let entries: Vec<_> = self.monomials.entries(column).collect();
            for (variable, exponent) in entries {
                for part in [1.0, exponent, -exponent] {
                    let Some(factor) = self.find(&[(variable, part)]) else { continue };
                    let other =
                        |sign: f64| self.find(&self.times(column, variable, sign * part)?);
                    let quotient = other(-1.0).map(|rest| (column, [rest, factor]));
                    let multiple = other(1.0).map(|whole| (whole, [column, factor]));
                    for (column, factors) in quotient.into_iter().chain(multiple) {
                        if factors[0] != factors[1] && known.insert(name(column, factors)) {
                            self.products.push(Product { column, factors });
                        }
                    }
                }
            }
        }
    }
}

fn key(monomial: &Monomial) -> Vec<(u32, u64)> {
    monomial.iter().map(|&(variable, exponent)| (variable, exponent.to_bits())).collect()
}
