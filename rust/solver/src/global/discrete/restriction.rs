//! A program on a part of its domain, with fixed variables put into the coefficients; and the way back.

use super::cases::Switch;
use crate::global::interval::Interval;
use crate::problem::graph::{Function, Graph};
use crate::problem::program::{Arrays, Program};
use crate::solution::Solution;
use crate::sparse_rows::SparseRows;
use crate::written::interval::Ranges;

/// The ranges of operands ignore rounding, so they are widened by this share before they bound.
const MARGIN: f64 = 1e-9;

/// A switch, and its case. With none it is relaxed to a variable of its own.
pub(super) type Case<'a> = (&'a Switch, Option<usize>);

/// Its variables are those that are not fixed, then one for each open switch. It has every node,
/// and after the constraints it has the rows that order the cases.
#[derive(Clone, Debug, Default)]
pub(super) struct Restriction {
    /// The place of each of the whole program's columns; `None` if it is fixed.
    pub places: Vec<Option<usize>>,
    /// For each term, the one that it copies, if any, and its sign.
    origins: Vec<(Option<usize>, f64)>,
    /// A row, a row of the whole program that is a part of it, and the sign of that.
    parts: Vec<(usize, usize, f64)>,
    row_starts: Vec<u32>,
    exponents: SparseRows,
    equality: Vec<bool>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    real: Vec<bool>,
    node_kinds: Vec<u32>,
    operand_starts: Vec<u32>,
}

impl Restriction {
    /// `ranges` has the bounds of each variable, or `None` for one that is fixed.
    pub fn new(whole: &Program, ranges: &[Option<Interval>], cases: &[Case]) -> Self {
        let mut own = Self { row_starts: vec![0], operand_starts: vec![0], ..Self::default() };
        for (j, range) in ranges.iter().enumerate() {
            let place = range.map(|range| own.push_variable(range, whole.is_real(j)));
            own.places.push(place);
        }
        let mut stand_ins = vec![None; whole.nodes.len()];
        let mut case_of = vec![None; whole.nodes.len()];
        let known = cases.iter().any(|case| case.1.is_none()).then(|| Ranges::new(whole));
        for &(switch, case) in cases {
            case_of[switch.node] = case.map(|case| switch.operands[case]);
            if let (None, Some(known)) = (case, &known) {
                let (range, is_positive) = range_of(switch, known);
                stand_ins[switch.node] = Some(own.push_variable(range, !is_positive));
            }
        }
        let variables = own.lower.len();
        own.places.extend((variables..).take(whole.nodes.len()).map(Some));

        for row in 0..whole.first_operand() {
            own.push_part(whole, (row, 1.0), 1.0);
            own.end_row(whole.equality[row]);
        }
        for (switch, _) in cases.iter().filter(|case| case.0.is_ordered) {
            let chosen = case_of[switch.node];
            for &other in switch.operands.iter().filter(|&&other| Some(other) != chosen) {
                own.push_part(whole, other, switch.way);
                own.push_case(whole, chosen, stand_ins[switch.node], -switch.way);
                own.end_row(false);
            }
        }
        let first_operand = own.equality.len();
        for (place, node) in whole.nodes.iter().enumerate() {
            let mut function = node.function;
            if case_of[place].is_some() || stand_ins[place].is_some() {
                let column = (whole.variables + place) as u32;
                let mut powers = whole.exponents.columns.iter().zip(&whole.exponents.values);
                let has_root = powers.any(|(&j, power)| j == column && power.fract() != 0.0);
                function = if has_root { Function::Base } else { Function::Sum };
                own.push_case(whole, case_of[place], stand_ins[place], 1.0);
                own.end_row(false);
            } else {
                for row in node.operands.clone() {
                    own.push_part(whole, (row, 1.0), 1.0);
                    own.end_row(false);
                }
            }
            own.node_kinds.push(function as u32);
            own.operand_starts.push((own.equality.len() - first_operand) as u32);
        }
        own
    }

    /// The coefficients with the fixed variables at their values in `point`. One is NaN where a
    /// term divides by zero, and infinite where it overflows.
    pub fn coefficients(&self, whole: &Program, point: &[f64]) -> Vec<f64> {
        let coefficient = |&(origin, sign): &(Option<usize>, f64)| {
            let Some(term) = origin else { return sign };
            let factors = whole.exponents.entries(term).map(|(j, power)| (j as usize, power));
            let fixed = factors.filter(|factor| self.places[factor.0].is_none());
            fixed.fold(sign * whole.coefficients[term], |product, (j, power)| match point[j] {
                0.0 if power < 0.0 => f64::NAN,
                value if power < 0.0 => product / value.powf(-power),
                value => product * value.powf(power),
            })
        };
        self.origins.iter().map(coefficient).collect()
    }

    /// `None` if a coefficient is not finite.
    pub fn program(&self, whole: &Program, coefficients: &[f64]) -> Option<Program> {
        let arrays = Arrays {
            row_starts: &self.row_starts,
            term_starts: &self.exponents.starts,
            columns: &self.exponents.columns,
            exponents: &self.exponents.values,
            coefficients,
            equality: &self.equality,
            maximize: whole.maximize,
            lower: &self.lower,
            upper: &self.upper,
        };
        let Self { real, node_kinds, operand_starts, .. } = self;
        Program::from_written(&arrays, &Graph { real, node_kinds, operand_starts }).ok()
    }

    /// A start for the restriction, from a value or NaN for each of the whole program's variables.
    pub fn start(&self, point: &[f64]) -> Vec<f64> {
        let mut start = vec![f64::NAN; self.lower.len()];
        for (value, place) in point.iter().zip(&self.places) {
            if let Some(j) = place.filter(|&j| self.real[j] || *value > 0.0) {
                start[j] = value.clamp(self.lower[j], self.upper[j]);
            }
        }
        start
    }

    /// A solution in the whole program's terms. `point` has the values of the fixed variables.
    pub fn restore(&self, whole: &Program, point: &[f64], own: &Solution) -> Solution {
        let mut solution = Solution {
            status: own.status,
            objective: own.objective,
            is_polished: own.is_polished,
            violation: own.violation,
            bound: own.bound,
            gap: own.gap,
            iterations: own.iterations,
            ..Solution::new(whole)
        };
        solution.direction.resize(if own.direction.is_empty() { 0 } else { whole.variables }, 0.0);
        for (j, place) in self.places.iter().enumerate() {
            (solution.values[j], solution.log_x[j]) = match *place {
                Some(place) => (own.values[place], own.log_x[place]),
                None => (point[j], point[j].abs().ln()),
            };
            if let Some(place) = place.filter(|_| j < whole.variables) {
                solution.bound_weights[j] = own.bound_weights[place];
                solution.bound_multipliers[j] = own.bound_multipliers[place];
                if let Some(way) = own.direction.get(place) {
                    solution.direction[j] = *way;
                }
            }
        }
        for (origin, weight) in self.origins.iter().zip(&own.term_weights) {
            if let Some(term) = origin.0 {
                solution.term_weights[term] += weight;
            }
        }
        for &(row, part, sign) in &self.parts {
            solution.multipliers[part] += sign * own.multipliers[row];
        }
        solution
    }

    fn push_variable(&mut self, range: Interval, is_real: bool) -> usize {
        self.lower.push(range.low);
        self.upper.push(range.high);
        self.real.push(is_real && range.low <= 0.0);
        self.lower.len() - 1
    }

    fn push_part(&mut self, whole: &Program, (row, sign): (usize, f64), factor: f64) {
        self.parts.push((self.equality.len(), row, sign * factor));
        for term in whole.terms_of(row) {
            let placed = |(j, power): (u32, f64)| Some((self.places[j as usize]? as u32, power));
            self.exponents.push(whole.exponents.entries(term).filter_map(placed));
            self.origins.push((Some(term), sign * factor));
        }
    }

    /// Adds what a switch equals: its chosen operand, or the variable that stands in for it.
    fn push_case(
        &mut self,
        whole: &Program,
        chosen: Option<(usize, f64)>,
        stand_in: Option<usize>,
        factor: f64,
    ) {
        if let Some(operand) = chosen {
            self.push_part(whole, operand, factor);
        } else if let Some(variable) = stand_in {
            self.exponents.push([(variable as u32, 1.0)]);
            self.origins.push((None, factor));
        }
    }

    fn end_row(&mut self, equality: bool) {
        self.row_starts.push(self.origins.len() as u32);
        self.equality.push(equality);
    }
}

/// The range of a switch, and whether it is surely positive.
fn range_of(switch: &Switch, known: &Ranges) -> (Interval, bool) {
    let pick = if switch.way > 0.0 { f64::max } else { f64::min };
    let ends = switch.operands.iter().map(|&(row, sign)| {
        let range = known.rows[row];
        if sign > 0.0 { [range.low, range.high] } else { [-range.high, -range.low] }
    });
    let ends = ends.reduce(|a, b| [pick(a[0], b[0]), pick(a[1], b[1])]);
    let [low, high] = ends.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let is_absolute = switch.operands.iter().any(|operand| operand.1 < 0.0);
    let low = if is_absolute { low.max(0.0) } else { low };
    let range = if low > 0.0 {
        Interval::positive(low * (1.0 - MARGIN), high * (1.0 + MARGIN))
    } else {
        Interval { low: low * (1.0 + MARGIN), high: high + MARGIN * high.abs() }
    };
    (range, low > 0.0)
}
