//! How a solution crosses to Python: as one row of numbers, so that a solve or a batch makes one
//! array. Only this file knows the order of a row; Python asks it for the places by name.
//!
//! To add a field, add it to `NUMBERS` or `ARRAYS`, and give it a name in `_solve/outcome.py`.

use std::collections::HashMap;
use std::ops::Range;

use pyo3::prelude::*;
use signomial::outer::RoundReport;
use signomial::sensitivity::Optimum;
use signomial::{Program, Solution, Status};

/// A status crosses as its place here, counted from 1, so that a row of zeros has none.
const STATUSES: [(Status, &str); 9] = [
    (Status::Optimal, "optimal"),
    (Status::LocallyOptimal, "locally_optimal"),
    (Status::Unattained, "unattained"),
    (Status::Unbounded, "unbounded"),
    (Status::Infeasible, "infeasible"),
    (Status::LocallyInfeasible, "locally_infeasible"),
    (Status::IterationLimit, "iteration_limit"),
    (Status::TimeLimit, "time_limit"),
    (Status::NumericalError, "numerical_error"),
];

type Number = (&'static str, fn(&Solution) -> f64);

/// The single numbers that a row begins with.
const NUMBERS: &[Number] = &[
    ("status_code", |solution| code(solution.status)),
    ("objective", |solution| solution.objective),
    ("violation", |solution| solution.violation),
    ("bound", |solution| solution.bound),
    ("gap", |solution| solution.gap),
    ("iterations", |solution| solution.iterations as f64),
    ("rounds", |_| 0.0), // see `add_rounds`
    ("is_polished", |solution| f64::from(solution.is_polished)),
];

type Array = (&'static str, fn(&Sizes) -> usize, fn(&Solution) -> &[f64]);

/// The arrays that follow, each with its length. One that a solution leaves empty crosses as zeros.
const ARRAYS: &[Array] = &[
    ("values", |sizes| sizes.columns, |solution| &solution.values),
    ("log_x", |sizes| sizes.columns, |solution| &solution.log_x),
    ("direction", |sizes| sizes.variables, |solution| &solution.direction),
    (
        "bound_weights",
        |sizes| 2 * sizes.variables,
        |solution| solution.bound_weights.as_flattened(),
    ),
    ("weights", |sizes| sizes.terms, |solution| &solution.term_weights),
    ("multipliers", |sizes| sizes.rows, |solution| &solution.multipliers),
    ("bound_multipliers", |sizes| sizes.variables, |solution| &solution.bound_multipliers),
];

/// The sizes of a program, which fix those of its records.
#[derive(Clone, Copy)]
pub struct Sizes {
    variables: usize,
    columns: usize,
    rows: usize,
    terms: usize,
}

impl Sizes {
    pub fn of(program: &Program) -> Self {
        Self {
            variables: program.variable_count(),
            columns: program.column_count(),
            rows: program.row_count(),
            terms: program.term_count(),
        }
    }

    pub fn record_length(&self) -> usize {
        self.spans().last().map_or(NUMBERS.len(), |span| span.end)
    }

    /// Where each of `ARRAYS` lies.
    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        ARRAYS.iter().scan(NUMBERS.len(), |end, (_, length, _)| {
            let start = std::mem::replace(end, *end + length(self));
            Some(start..*end)
        })
    }

    /// Writes a solution into a row of zeros.
    pub fn write(&self, solution: &Solution, record: &mut [f64]) {
        for (place, (_, number)) in record.iter_mut().zip(NUMBERS) {
            *place = number(solution);
        }
        for (span, (_, _, array)) in self.spans().zip(ARRAYS) {
            let array = array(solution);
            record[span][..array.len()].copy_from_slice(array);
        }
    }

    /// What second-order questions need of a row; `None` if it is of another program.
    pub fn read<'a>(&self, record: &'a [f64]) -> Option<Optimum<'a>> {
        let array =
            |name| record.get(self.spans().zip(ARRAYS).find(|(_, array)| array.0 == name)?.0);
        Some(Optimum {
            log_x: array("log_x")?,
            values: array("values")?,
            is_polished: *record.get(header().position(|name| name == "is_polished")?)? != 0.0,
            bound_weights: array("bound_weights")?.as_chunks().0,
            term_weights: array("weights")?,
        })
    }
}

/// A status that this module does not know claims nothing.
pub fn code(status: Status) -> f64 {
    let place = STATUSES.iter().position(|&(known, _)| known == status);
    place.map_or_else(|| code(Status::NumericalError), |place| place as f64 + 1.0)
}

/// The names of the single numbers, in order.
pub fn header() -> impl ExactSizeIterator<Item = &'static str> {
    NUMBERS.iter().map(|&(name, _)| name)
}

/// The code of each status, by its name.
#[pyfunction]
pub fn status_codes() -> HashMap<&'static str, usize> {
    STATUSES.iter().zip(1..).map(|(&(_, name), code)| (name, code)).collect()
}

/// The start and end of each array, by its name, and the length of the whole row.
#[pyfunction]
pub fn record_fields(
    variables: usize,
    columns: usize,
    rows: usize,
    terms: usize,
) -> (HashMap<&'static str, (usize, usize)>, usize) {
    let sizes = Sizes { variables, columns, rows, terms };
    let spans = ARRAYS.iter().zip(sizes.spans());
    (spans.map(|(array, span)| (array.0, (span.start, span.end))).collect(), sizes.record_length())
}

/// What steers a round of condensation, as a row of numbers.
pub struct Controls {
    pub z_tol: f64,
    pub penalty: f64,
    pub damping: f64,
    pub log_offset: f64,
    pub step_cap: Option<usize>,
}

impl Controls {
    pub const NAMES: [&str; 5] = ["z_tol", "penalty", "damping", "log_offset", "step_cap"];

    pub fn read(row: &[f64]) -> Self {
        let [z_tol, penalty, damping, log_offset, cap] =
            row.try_into().unwrap_or([f64::NAN; Self::NAMES.len()]);
        #[allow(clippy::cast_sign_loss)]
        let step_cap = (cap > 0.0).then_some(cap as usize);
        Self { z_tol, penalty, damping, log_offset, step_cap }
    }
}

/// The names in the row that reports on a start's last round. The counts are of all its rounds.
pub const REPORTS: [&str; 7] =
    ["status_code", "violation", "slack", "stationarity", "distance", "iterations", "rounds"];

pub fn report_round(
    status: Status,
    report: &RoundReport,
    moved: f64,
    steps: usize,
    row: &mut [f64],
) {
    if let [ending, violation, slack, stationarity, distance, iterations, rounds] = row {
        (*ending, *violation) = (code(status), report.violation);
        (*slack, *stationarity, *distance) = (report.slack, report.stationarity, moved);
        *iterations += steps as f64;
        *rounds += 1.0;
    }
}

/// Counts the work of the rounds, from their report, in the record of the solve that they led to.
pub fn add_rounds(report: &[f64], record: &mut [f64]) {
    for (name, number) in header().zip(record) {
        if let ("iterations" | "rounds", Some(place)) =
            (name, REPORTS.iter().position(|own| *own == name))
        {
            *number += report[place];
        }
    }
}
