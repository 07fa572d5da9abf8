//! A GP without the terms that can vanish, which has the same optimal value and attains it.
//!
//! Such terms have no weight at any dual point, so the dual has no interior, and path following may
//! stall or run out of range. Without them the GP is an ordinary one. They are made negligible
//! afterwards, by a move that changes no other term.

use super::Geometric;
use super::recession::{Vanishing, is_solid, unbounded_direction};
use crate::answer::Answer;
use crate::budget::Budget;
use crate::math::{self, add_scaled, max_abs};
use crate::presolve::Presolve;
use crate::presolve::standard::{Kind, Row, Standard};
use crate::problem::builder::Builder;
use crate::sparse_rows::SparseRows;
use crate::status::Status;
use crate::verify::checker::LARGEST_LOG;

/// The vanishing terms of a row with no room are left this share of the tolerance, as a violation is.
const NEGLIGIBLE_SHARE: f64 = super::path::VIOLATION_SHARE;
/// Those of any other row take this share of its room, so that it still has some.
const ROOM_SHARE: f64 = 0.5;
/// The move is in units of `LARGEST_LOG`, so this leaves a term within a thousandth of its ceiling.
const MOVE_TOLERANCE: f64 = 1e-6;
/// A row with this much room is slack: a tight one is met many times more closely.
const CLEAR_ROOM: f64 = 1e-5;

/// Solves a GP by way of its lasting terms. `None` if that adds nothing to what is known.
pub(super) fn solve(
    standard: &Standard,
    tolerance: f64,
    budget: &mut Budget,
) -> Result<Option<Answer>, Status> {
    if let Some(direction) = unbounded_direction(standard, budget)?
        && let Some(y) = feasible_point(standard, tolerance, budget)?
    {
        return Ok(Some(Answer {
            y,
            direction,
            status: Status::Unbounded,
            ..Answer::new(standard)
        }));
    }
    let Some(vanishing) = Vanishing::find(standard, budget)?.filter(Vanishing::has_terms) else {
        return Ok(None);
    };
    let (rest, places) = without(standard, &vanishing.terms);
    let (geometric, found) = solve_aside(&rest, tolerance, budget)?;
    let mut answer = Answer { y: found.y, status: found.status, ..Answer::new(standard) };
    places.iter().zip(found.weights).for_each(|(&i, weight)| answer.weights[i] = weight);
    match found.status {
        Status::Optimal => {}
        Status::Infeasible => return Ok(Some(answer)),
        _ => return Ok(None),
    }

    let (at, skipped) = (&geometric.path.at, places.len() - geometric.gp.exponents.len());
    let is_tight = |row: &Row| {
        let place = |term: u32| places.partition_point(|&i| i < term as usize) - skipped;
        (place(row.start)..place(row.end)).any(|i| is_solid(at, i))
    };
    let (mut ceilings, mut is_limit) = (vec![None; vanishing.terms.len()], false);
    for row in standard.rows.iter().filter(|row| vanishing.touches(row)) {
        let lasting = log_sum(standard, row.p().filter(|&i| !vanishing.terms[i]), &answer.y);
        let negligible = NEGLIGIBLE_SHARE * tolerance;
        let allowed = match row.kind {
            Kind::Objective if lasting.is_finite() => lasting + negligible.ln(),
            Kind::Objective => f64::INFINITY,
            _ => (-ROOM_SHARE * lasting.exp_m1()).max(negligible).ln(),
        };
        let terms = row.p().filter(|&i| vanishing.terms[i]);
        let each = allowed - (terms.clone().count() as f64).ln();
        terms.for_each(|i| ceilings[i] = Some(each));
        is_limit |= row.kind == Kind::Objective || is_tight(row);
    }
    if !move_below(standard, &ceilings, &mut answer.y, budget)? {
        return Ok(None);
    }

    if rest.rows[0].p().is_empty() && !standard.rows[0].p().is_empty() {
        answer.status = Status::Unbounded;
    } else {
        answer.status = if is_limit { Status::Unattained } else { Status::Optimal };
        (answer.gap, answer.log_bound) = (found.gap, found.log_bound);
    }
    if is_limit {
        answer.direction = vanishing.direction;
    }
    Ok(Some(answer))
}

/// Whether it is shown that no term can vanish from the objective, or from a row that is tight at `y`.
pub(crate) fn is_attained_at(standard: &Standard, y: &[f64], budget: &mut Budget) -> bool {
    let Ok(Some(vanishing)) = Vanishing::find(standard, budget) else { return false };
    standard.rows.iter().filter(|row| vanishing.touches(row)).all(|row| {
        let lasting = row.p().filter(|&i| !vanishing.terms[i]);
        row.kind != Kind::Objective && log_sum(standard, lasting, y) < -CLEAR_ROOM
    })
}

/// A feasible point within the range of doubles: that at which the sum of each `x + 1/x` is least.
fn feasible_point(
    standard: &Standard,
    tolerance: f64,
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>, Status> {
    let (cost, terms) = (standard.rows[0].end, 2 * standard.variables as u32);
    let constraints = cost as usize..standard.exponents.len();
    let mut exponents = SparseRows::default();
    (0..terms).for_each(|i| exponents.push([(i / 2, if i % 2 == 0 { 1.0 } else { -1.0 })]));
    exponents.append(&standard.exponents, constraints.clone());
    let mut log_coefficients = vec![0.0; terms as usize];
    log_coefficients.extend(&standard.log_coefficients[constraints]);
    let mut rows = vec![Row { kind: Kind::Objective, start: 0, middle: terms, end: terms }];
    rows.extend(standard.rows[1..].iter().map(|row| {
        let [start, end] = [row.start, row.end].map(|term| term - cost + terms);
        Row { kind: row.kind, start, middle: end, end }
    }));
    let nearest = Standard {
        variables: standard.variables,
        exponents: exponents.into(),
        log_coefficients,
        rows,
    };
    let found = solve_aside(&nearest, tolerance, budget)?.1;
    Ok((found.status.is_solved() && max_abs(&found.y) <= LARGEST_LOG).then_some(found.y))
}

/// The GP of the other terms, and the place that each of them had.
fn without(standard: &Standard, is_dropped: &[bool]) -> (Standard, Vec<usize>) {
    let (mut places, mut rows) = (Vec::new(), Vec::new());
    for row in &standard.rows {
        let start = places.len() as u32;
        places.extend(row.p().filter(|&i| !is_dropped[i]));
        let end = places.len() as u32;
        if start < end || row.kind == Kind::Objective {
            rows.push(Row { kind: row.kind, start, middle: end, end });
        }
    }
    let mut exponents = SparseRows::default();
    for &i in &places {
        exponents.push(standard.exponents.entries(i));
    }
    let log_coefficients = places.iter().map(|&i| standard.log_coefficients[i]).collect();
    (
        Standard {
            variables: standard.variables,
            exponents: exponents.into(),
            log_coefficients,
            rows,
        },
        places,
    )
}

/// Moves `y` to where each term with a ceiling has its logarithm below it and the others are as they
/// were. A straight run along the direction can leave the range of doubles, so this is the linear
/// program for the point whose largest `|y|` is least. Returns whether that is in range.
fn move_below(
    standard: &Standard,
    ceilings: &[Option<f64>],
    y: &mut [f64],
    budget: &mut Budget,
) -> Result<bool, Status> {
    // The variables are the move and the largest `|y|`, in units in which no coefficient overflows.
    let (n, scaled) = (y.len(), |log: f64| (log / LARGEST_LOG).exp());
    let mut builder = Builder::minimize(n + 1, &[(1.0, &[(n, 1.0)])]);
    for (j, way) in (0..n).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
        builder = builder.at_most(&[(scaled(way * y[j]), &[(j, way), (n, -1.0)])], 1.0);
    }
    for (i, &ceiling) in ceilings.iter().enumerate() {
        let powers: Vec<_> = standard.exponents.entries(i).map(|(j, a)| (j as usize, a)).collect();
        builder = match ceiling {
            None => builder.equal(&[(1.0, &powers)], 1.0),
            Some(f64::INFINITY) => builder,
            Some(log) => builder.at_most(&[(scaled(log_term(standard, i, y) - log), &powers)], 1.0),
        };
    }
    let Ok(program) = builder.build() else { return Ok(false) };
    let presolve = Presolve::new(&program);
    let found = solve_aside(&presolve.standard, MOVE_TOLERANCE, budget)?.1;
    let mut step = vec![0.0; n + 1];
    presolve.restore_point(&found.y, &mut step);
    add_scaled(LARGEST_LOG, &step[..n], y);
    Ok(found.status == Status::Optimal && max_abs(y) <= LARGEST_LOG)
}

/// Solves a GP whose iterates are no points of the user's.
fn solve_aside(
    standard: &Standard,
    tolerance: f64,
    budget: &mut Budget,
) -> Result<(Geometric, Answer), Status> {
    let mut geometric = Geometric::new(standard, budget.settings.backend);
    let mut found = Answer::new(standard);
    budget.shows_points = false;
    geometric.solve_by_path(standard, tolerance, false, budget, &mut found);
    budget.shows_points = true;
    match found.status {
        Status::IterationLimit | Status::TimeLimit => Err(found.status),
        _ => Ok((geometric, found)),
    }
}

fn log_term(standard: &Standard, i: usize, y: &[f64]) -> f64 {
    standard.log_coefficients[i] + standard.exponents.dot(i, y)
}

fn log_sum(standard: &Standard, terms: impl Iterator<Item = usize>, y: &[f64]) -> f64 {
    math::log_sum(&terms.map(|i| log_term(standard, i, y)).collect::<Vec<_>>())
}
