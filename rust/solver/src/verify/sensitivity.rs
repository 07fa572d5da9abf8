//! Second-order questions about an optimum: how it moves, and whether it is unique.
//!
//! Both are answered by the KKT matrix of the user's own program: `Σ δ a aᵀ` over the terms, with a
//! stiff spring on the gradient of each constraint that binds.

use crate::budget::{Budget, Iterate};
use crate::kkt::Kkt;
use crate::math::{add_scaled, dot, max_abs, scatter};
use crate::problem::program::Program;
use crate::settings::{Backend, Settings};
use crate::solver::Solver;
use crate::sparse_rows::SparseRows;
use crate::written::Written;
use crate::written::attempts::{Attempts, Effort};

/// Stiff enough to outweigh any negative curvature, soft enough to leave digits for the rest.
const STIFFNESS: f64 = 1e4;
/// A direction with less curvature than this changes no objective that doubles can tell apart.
const FLAT: f64 = 1e-9;
/// A row with less slack than this binds, whatever its multiplier.
const TIGHT: f64 = 1e-7;
/// Passes of the method of multipliers, each of which gains several digits.
const MOST_PASSES: usize = 50;
const CONVERGED: f64 = 1e-11;
/// The error of the multipliers can give a flat direction slight negative curvature, and the passes
/// then diverge. They are made again with the next ridge.
const RIDGES: [f64; 2] = [FLAT, 1e-6];
/// They diverge if one moves the rates this many times as far as an earlier one did.
const DIVERGING: f64 = 30.0;
/// A rate has not settled if the last pass moved it by more than this share of itself, and this much.
const UNSETTLED: [f64; 2] = [1e-4, 1e-6];
/// What is left of a unit entry after projection on the flat directions, if it is not rounding.
const FREE: f64 = 1e-4;

/// A solved program's point and weights, as a [`Solution`](crate::Solution) holds them.
#[derive(Clone, Copy, Debug)]
pub struct Optimum<'a> {
    /// The logarithm of each variable.
    pub log_x: &'a [f64],
    /// The value of each variable.
    pub values: &'a [f64],
    /// Whether it was finished on the written form.
    pub is_polished: bool,
    /// The weight of each term.
    pub term_weights: &'a [f64],
    /// The weights of each variable's bounds.
    pub bound_weights: &'a [[f64; 2]],
}

struct Linearisation {
    /// Its vectors are the terms, then the gradients of the binding rows.
    kkt: Kkt,
    binding: Vec<usize>,
    /// Each term over the largest of its row.
    values: Vec<f64>,
}

impl Linearisation {
    fn new(program: &Program, optimum: &Optimum, ridge: f64) -> Option<Self> {
        let terms = &program.exponents;
        let mut values = vec![0.0; terms.len()];
        let mut weights = optimum.term_weights.to_vec();
        for row in program.user_rows..program.rows() {
            let (variable, side) = program.bound_of(row);
            weights.extend([-1.0, 1.0].map(|sign| sign * optimum.bound_weights[variable][side]));
        }
        // Weights are relative to the objective; here they must be to the size of its terms.
        program.evaluate_row(0, optimum.log_x, &mut values);
        let objective = program.terms_of(0);
        let unit = dot(&weights[objective.clone()], &values[objective.clone()])
            / dot(&values[objective.clone()], &values[objective]);
        for weight in &mut weights {
            *weight = if unit.is_normal() { *weight / unit } else { 0.0 };
        }

        let (mut vectors, mut binding) = (SparseRows::clone(terms), Vec::new());
        let (mut places, mut scratch) = (Vec::new(), vec![0; program.variables]);
        for row in 1..program.rows() {
            program.evaluate_row(row, optimum.log_x, &mut values);
            let own = program.terms_of(row);
            let (slack, multiplier) =
                (-values[own.clone()].iter().sum::<f64>(), max_abs(&weights[own.clone()]));
            if !program.equality[row] && slack > multiplier.max(TIGHT) {
                weights[own].fill(0.0);
                continue;
            }
            places.clear();
            vectors.push_union(&terms.columns[terms.spans(own.clone())], &mut places, &mut scratch);
            let parts = own.flat_map(|i| terms.entries(i).map(move |(_, a)| (i, a)));
            for ((i, a), &place) in parts.zip(&places) {
                vectors.values[place as usize] += values[i] * a;
            }
            weights.push(STIFFNESS * multiplier.max(1.0));
            binding.push(row);
        }
        let mut kkt = Kkt::new(program.variables, vectors, 0..0, Backend::Automatic);
        kkt.weights = weights;
        kkt.diagonal.fill(ridge);
        for _ in 0..4 {
            if kkt.factor() {
                return Some(Self { kkt, binding, values });
            }
            kkt.restart();
            kkt.weights[terms.len()..].iter_mut().for_each(|stiffness| *stiffness *= 100.0);
        }
        None
    }

    /// The method of multipliers, with the ridge pulling towards the last pass. `None` if that
    /// diverges, and NaN for each rate that does not settle.
    fn rates(self, program: &Program, changes: &[f64]) -> Option<Vec<f64>> {
        let Self { mut kkt, binding, values } = self;
        let (mut step, terms) = (kkt.new_step(), values.len());
        step.offsets[..changes.len()].copy_from_slice(changes);
        let shifts: Vec<f64> = binding
            .iter()
            .map(|&row| dot(&values[program.terms_of(row)], &step.offsets[program.terms_of(row)]))
            .collect();
        let (mut moves, mut least_move) = (vec![0.0; program.variables], f64::INFINITY);
        for _ in 0..MOST_PASSES {
            for (j, shift) in (terms..).zip(&shifts) {
                step.offsets[j] = shift + step.multipliers[j] / kkt.weights[j];
            }
            for j in 0..moves.len() {
                (moves[j], step.force[j]) = (step.x[j], kkt.diagonal[j] * step.x[j]);
            }
            kkt.solve(&mut step);
            kkt.refine(&mut step, 0.0);
            add_scaled(-1.0, &step.x, &mut moves);
            let largest_move = max_abs(&moves);
            if largest_move <= CONVERGED * max_abs(&step.x) {
                break;
            }
            least_move = least_move.min(largest_move);
            if largest_move > DIVERGING * least_move.max(UNSETTLED[1]) {
                return None;
            }
        }
        let settled = |(&rate, last): (&f64, f64)| {
            if last.abs() <= UNSETTLED[0] * rate.abs() + UNSETTLED[1] { rate } else { f64::NAN }
        };
        Some(step.x.iter().zip(moves).map(settled).collect())
    }
}

/// Puts a question to the flat program, and keeps the answers about the user's variables.
fn ask_flat<T: Clone>(
    solver: &Solver,
    optimum: &Optimum,
    unknown: T,
    question: impl FnOnce(&Program, &Optimum) -> Vec<T>,
) -> Vec<T> {
    let (flat, variables) = (&solver.program, solver.program().variables);
    let mut answers = match solver.written.as_deref() {
        None => question(flat, optimum),
        Some(Written { expansion: None, .. }) => Vec::new(),
        Some(Written { program, expansion: Some(expansion), .. }) => {
            let mut log_x = expansion.complete(flat, &optimum.log_x[..variables]);
            log_x.iter_mut().filter(|log| log.is_nan()).for_each(|log| *log = 0.0);
            let term_weights = expansion.flat_weights(program, flat, &log_x, optimum.term_weights);
            expansion.loosen_idle_ties(flat, &term_weights, &mut log_x);
            let mut bound_weights = optimum.bound_weights.to_vec();
            bound_weights.resize(flat.variables, [0.0; 2]);
            question(
                flat,
                &Optimum {
                    log_x: &log_x,
                    term_weights: &term_weights,
                    bound_weights: &bound_weights,
                    ..*optimum
                },
            )
        }
    };
    answers.resize(variables, unknown);
    answers
}

/// How the optimal `ln x` moves as the logarithm of each term's coefficient moves by `changes`.
/// NaN if the KKT matrix has negative curvature, and for a variable that has no definite rate.
pub fn derivative(solver: &Solver, optimum: &Optimum, changes: &[f64]) -> Vec<f64> {
    let expansion = solver.written.as_ref().and_then(|written| written.expansion.as_ref());
    let changes =
        expansion.map_or_else(|| changes.to_vec(), |expansion| expansion.flat_changes(changes));
    ask_flat(solver, optimum, f64::NAN, |flat, optimum| flat_derivative(flat, optimum, &changes))
}

/// For each variable, whether it can move without leaving the optimum.
pub fn undetermined(solver: &Solver, optimum: &Optimum) -> Vec<bool> {
    if optimum.is_polished {
        let (settings, mut carry_on) = (Settings::default(), |_: &Iterate| true);
        let mut budget = Budget::new(&settings, &mut carry_on);
        return Attempts::new(solver.program(), Effort::Full)
            .undetermined(optimum.values, &mut budget);
    }
    ask_flat(solver, optimum, false, flat_undetermined)
}

fn flat_derivative(program: &Program, optimum: &Optimum, changes: &[f64]) -> Vec<f64> {
    let attempt = |ridge| Linearisation::new(program, optimum, ridge)?.rates(program, changes);
    RIDGES.into_iter().find_map(attempt).unwrap_or_else(|| vec![f64::NAN; program.variables])
}

fn flat_undetermined(program: &Program, optimum: &Optimum) -> Vec<bool> {
    let mut is_free = vec![false; program.variables];
    let Some(Linearisation { mut kkt, .. }) = Linearisation::new(program, optimum, FLAT) else {
        return is_free;
    };
    let mut step = kkt.new_step();
    // Two probes, since one may happen to have no part along a flat direction.
    for probe in 0..2 {
        step.x.iter_mut().enumerate().for_each(|(j, x)| *x = scatter(2 * j + probe));
        kkt.project_on_null_space(&mut step, FLAT, 4);
        is_free.iter_mut().zip(&step.x).for_each(|(is_free, x)| *is_free |= x.abs() > FREE);
    }
    is_free
}
