//! What stays fixed through the rounds of condensation, and the coefficients that fill it.

use crate::local::condense::Condensed;
use crate::local::newton::Newton;
use crate::settings::Settings;
use crate::solver::Solver;

/// The posynomials that a round condenses, as flat arrays, and the sizes of a round's arrays.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    /// Offsets of the sides into their terms.
    pub side_starts: Vec<usize>,
    /// Offsets of the terms into their exponents. Every term has at least one, if only a zero.
    pub term_starts: Vec<usize>,
    /// The variable of each exponent.
    pub columns: Vec<usize>,
    /// The exponents.
    pub exponents: Vec<f64>,
    /// Which exponent of the sides' monomials each exponent adds to.
    pub places: Vec<usize>,
    /// Whether the objective is `P - Q`; the first two sides are then its Q and its P.
    pub is_difference: bool,
    /// The number of exponents in the monomial of the first side.
    pub objective_places: usize,
    /// Whether there are signomial equalities.
    pub has_equalities: bool,
    /// The length of a point.
    pub variables: usize,
    /// The length of a round's multipliers.
    pub rows: usize,
    /// The length of a round's state.
    pub state: usize,
}

/// Takes the new coefficients only if they need no new presolve. If they do, the solver is left
/// unusable until it is given some that do not.
pub fn try_coefficients(solver: &mut Solver, model: &Solver, coefficients: &[f64]) -> bool {
    solver.try_coefficients(model, coefficients)
}

fn condensed<'a>(solver: &'a mut Solver, settings: &Settings) -> &'a Condensed {
    let new = || Box::new(Condensed::new(&solver.presolve.standard, settings.backend));
    solver.methods.condensed.get_or_insert_with(new)
}

/// Prepares the workspaces of the outer loop, and describes its arrays.
pub fn pattern(solver: &mut Solver, settings: &Settings) -> Pattern {
    let state = condensed(solver, settings).state_size();
    let standard = &solver.presolve.standard;
    solver.methods.newton.get_or_insert_with(|| Box::new(Newton::new(standard, settings.backend)));
    let mut pattern = Pattern {
        side_starts: vec![0],
        term_starts: vec![0],
        is_difference: standard.objective_is_difference(),
        has_equalities: !standard
            .rows_of(crate::presolve::standard::Kind::SignomialEquality)
            .is_empty(),
        variables: standard.variables,
        rows: standard.rows.len(),
        state,
        ..Pattern::default()
    };
    let Some(condensed) = &solver.methods.condensed else { return pattern };
    pattern.objective_places =
        condensed.template.sides.supports.starts.get(1).map_or(0, |&end| end as usize);
    let mut places = condensed.template.sides.places.iter().map(|&place| place as usize);
    for side in &condensed.template.sides.terms {
        for term in side.clone() {
            let (columns, exponents) = standard.exponents.row(term);
            let (columns, exponents) = if columns.is_empty() {
                pattern.places.push(0);
                (&[0][..], &[0.0][..])
            } else {
                pattern.places.extend(places.by_ref().take(columns.len()));
                (columns, exponents)
            };
            pattern.columns.extend(columns.iter().map(|&column| column as usize));
            pattern.exponents.extend(exponents);
            pattern.term_starts.push(pattern.columns.len());
        }
        pattern.side_starts.push(pattern.term_starts.len() - 1);
    }
    pattern
}

/// Writes the logarithms of the coefficients of the sides' terms. Needs [`pattern`] first.
pub fn side_coefficients(solver: &Solver, logs: &mut [f64]) {
    let terms = solver
        .methods
        .condensed
        .iter()
        .flat_map(|condensed| condensed.template.sides.terms.iter().cloned().flatten());
    for (log, term) in logs.iter_mut().zip(terms) {
        *log = solver.presolve.standard.log_coefficients[term];
    }
}
