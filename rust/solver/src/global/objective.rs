//! The program's objective as `constant + P - Q` in the standard form's variables.

use crate::presolve::Presolve;

/// The logarithm of a term: `exponents · y + offset`.
#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    pub exponents: Vec<(u32, f64)>,
    pub offset: f64,
}

/// As it is minimised. P and Q have no constant terms, and either may be empty.
pub(super) struct Objective {
    pub constant: f64,
    pub p: Vec<Form>,
    pub q: Vec<Form>,
}

/// The share by which a value may be off, having been stored as a logarithm.
pub(super) const LOGARITHM_ERROR: f64 = 2e-13;

impl Form {
    pub fn of_term(presolve: &Presolve, term: usize) -> Self {
        let standard = &presolve.standard;
        let exponents = standard.exponents.entries(term).collect();
        Self { exponents, offset: standard.log_coefficients[term] }
    }

    pub fn of_column(column: usize) -> Self {
        Self { exponents: vec![(column as u32, 1.0)], offset: 0.0 }
    }

    /// `self + factor · other`
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let (own, others) = (self.exponents.iter().copied(), other.exponents.iter().copied());
        let sum = crate::sparse_rows::combine(own, factor, others).filter(|entry| entry.1 != 0.0);
        Self { exponents: sum.collect(), offset: self.offset + factor * other.offset }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn at(&self, y: &[f64]) -> f64 {
        self.exponents.iter().fold(self.offset, |sum, &(j, a)| sum + a * y[j as usize])
    }
}

impl Objective {
    pub fn new(presolve: &Presolve) -> Self {
        let row = presolve.standard.rows[0];
        let [mut p, mut q] = [row.p(), row.q()].map(|side| {
            let forms = side.map(|term| Form::of_term(presolve, term));
            forms.filter(|form| !form.exponents.is_empty()).collect::<Vec<_>>()
        });
        if presolve.inverts_objective() {
            q.extend(p.drain(..).map(|form| form.times(-1.0)));
        }
        Self { constant: presolve.objective_constant(), p, q }
    }
}

/// `constant + varying`, rounded down.
pub(super) fn at_least(constant: f64, varying: f64) -> f64 {
    let sum = constant + varying.min(f64::MAX);
    sum - LOGARITHM_ERROR * constant.abs() - LOGARITHM_ERROR * varying.abs().min(f64::MAX)
}
