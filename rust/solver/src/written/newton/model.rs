//! The smooth problem that Newton's method sees: an objective and rows, all on one tape.

use crate::problem::program::Program;
use crate::written::convexity::Geometry;
use crate::written::interval::Ranges;
use crate::written::recording::Recording;
use crate::written::tape::{Operation, Values};

/// Where a row comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// This row of the program.
    Constraint(usize),
    /// A bound of this variable: 0 is the lower, and 1 the upper.
    Bound(usize, usize),
    /// It keeps an epigraph beyond its function.
    Tie,
    /// It keeps the argument of a root or a logarithm positive.
    Domain,
}

/// An operation that must be at most zero, or exactly zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub step: usize,
    pub is_equality: bool,
    /// Whether it is `ln P - ln Q`, in place of `P - Q`.
    pub is_ratio: bool,
    pub source: Source,
}

pub(super) struct Model<'a> {
    pub program: &'a Program,
    pub ranges: &'a Ranges,
    pub recording: Recording,
    /// What is minimised.
    pub objective: usize,
    pub rows: Vec<Row>,
    /// In logarithms: the value of each positive variable at the origin.
    pub units: Option<Vec<f64>>,
}

impl<'a> Model<'a> {
    /// `start` is within the bounds.
    pub fn new(
        program: &'a Program,
        ranges: &'a Ranges,
        geometry: Geometry,
        start: &[f64],
    ) -> Self {
        let units = (geometry == Geometry::Logs).then(|| start.to_vec());
        let recording = Recording::smooth(program, ranges, units.as_deref());
        let mut model = Self { program, ranges, recording, objective: 0, rows: Vec::new(), units };
        let sense = if program.maximize { -1.0 } else { 1.0 };
        let objective = model.ratio(0).unwrap_or(model.recording.rows[0]);
        model.objective = model.recording.tape.push(Operation::Sum(0.0), [(objective, sense)]);
        for row in 1..program.first_operand() {
            let ratio = model.ratio(row);
            let step = ratio.unwrap_or(model.recording.rows[row]);
            model.rows.push(Row {
                step,
                is_equality: program.equality[row],
                is_ratio: ratio.is_some(),
                source: Source::Constraint(row),
            });
        }
        for j in 0..program.variables {
            let [lower, upper] =
                [program.lower[j], program.upper[j]].map(|bound| model.coordinate(j, bound));
            model.add_limit(j, lower, -1.0, Source::Bound(j, 0), lower == upper);
            if lower != upper {
                model.add_limit(j, upper, 1.0, Source::Bound(j, 1), false);
            }
        }
        for (j, epigraph) in (program.variables..).zip(model.recording.epigraphs.clone()) {
            let ties = epigraph.ties.iter().map(|&step| Row {
                step,
                is_equality: false,
                is_ratio: false,
                source: Source::Tie,
            });
            model.rows.extend(ties);
            if epigraph.is_positive {
                model.add_limit(epigraph.step, 0.0, -1.0, Source::Bound(j, 0), false);
            }
        }
        for step in model.recording.domains.clone() {
            model.add_limit(step, 0.0, -1.0, Source::Domain, false);
        }
        model
    }

    /// The program's variables, then the epigraphs.
    pub fn variables(&self) -> usize {
        self.program.variables + self.recording.epigraphs.len()
    }

    pub fn is_in_logs(&self, j: usize) -> bool {
        self.units.is_some() && j < self.program.variables && !self.program.is_real(j)
    }

    /// Whether a variable is held as it is, and may come as near to zero as it likes but no further.
    pub fn is_positive(&self, j: usize) -> bool {
        match j.checked_sub(self.program.variables) {
            None => !self.program.is_real(j) && self.units.is_none(),
            Some(epigraph) => self.recording.epigraphs[epigraph].is_positive,
        }
    }

    /// From the value of one of the program's variables to that of the tape's.
    pub fn coordinate(&self, j: usize, value: f64) -> f64 {
        self.units
            .as_ref()
            .filter(|_| self.is_in_logs(j))
            .map_or(value, |units| (value / units[j]).ln())
    }

    /// The program's variables at a point.
    pub fn values_of(&self, values: &Values) -> Vec<f64> {
        self.recording.columns[..self.program.variables]
            .iter()
            .map(|&step| values.get(step))
            .collect()
    }

    /// Evaluates the tape with each epigraph at its function's value, and beyond it by this share.
    pub fn tighten(&self, x: &mut [f64], margin: f64, values: &mut Values) {
        let tape = &self.recording.tape;
        let mut epigraphs =
            self.recording.epigraphs.iter().zip(self.program.variables..).peekable();
        for step in 0..tape.len() {
            if let Some((epigraph, j)) = epigraphs.next_if(|next| next.0.step == step) {
                let truth = values.get(epigraph.truth);
                // The operation before an extreme has its operands as arguments.
                let operands = tape.arguments.row(epigraph.truth - 1).0.iter();
                let spread =
                    operands.map(|&operand| values.get(operand as usize).abs()).fold(0.0, f64::max);
                let size = [truth.abs(), spread, 1.0]
                    .into_iter()
                    .find(|size| size.is_normal())
                    .unwrap_or(1.0);
                x[j] = truth + epigraph.way * margin * size;
                if margin > 0.0 && (!x[j].is_finite() || (epigraph.is_positive && x[j] <= 0.0)) {
                    x[j] = margin * size;
                }
            }
            values.exact[step] = tape.value(step, x, values);
        }
    }

    /// Adds `way · (operation - limit) <= 0`, if the limit is finite.
    fn add_limit(&mut self, step: usize, limit: f64, way: f64, source: Source, is_equality: bool) {
        if limit.is_finite() {
            let step = self.recording.tape.push(Operation::Sum(-way * limit), [(step, way)]);
            self.rows.push(Row { step, is_equality, is_ratio: false, source });
        }
    }

    /// In logarithms, `ln P - ln Q` of a row whose terms all have known signs. Only the objective
    /// may lack a side, and it must.
    fn ratio(&mut self, row: usize) -> Option<usize> {
        self.units.as_ref()?;
        let (mut sides, mut is_positive) = ([Vec::new(), Vec::new()], [false; 2]);
        let mut constants = [0.0; 2];
        for term in self.program.terms_of(row).filter(|&term| self.program.signs[term] != 0) {
            let range = self.ranges.term(self.program, term);
            let (side, sign) = if range.low >= 0.0 {
                (0, 1.0)
            } else {
                (range.high <= 0.0).then_some((1, -1.0))?
            };
            is_positive[side] |= range.abs().is_positive();
            match self.recording.terms[term] {
                (Some(step), factor) => sides[side].push((step, sign * factor)),
                (None, value) => constants[side] += sign * value,
            }
        }
        let present = [0, 1].map(|side| constants[side] > 0.0 || !sides[side].is_empty());
        if present != is_positive
            || present.iter().filter(|&&has| has).count() != 1 + usize::from(row > 0)
        {
            return None;
        }
        let tape = &mut self.recording.tape;
        let sum_of = |side: usize| {
            (
                tape.push(Operation::Sum(constants[side]), sides[side].iter().copied()),
                [1.0, -1.0][side],
            )
        };
        let sums: Vec<_> = (0..2).filter(|&side| present[side]).map(sum_of).collect();
        // The logarithm of the quotient keeps more digits than the difference of two.
        let quotient = tape.push(Operation::Monomial(1.0), sums);
        Some(tape.push(Operation::Log, [(quotient, 1.0)]))
    }
}
