//! A maximum, minimum or absolute value on its wrong side is a choice of which operand it equals.

use crate::problem::graph::Function;
use crate::problem::program::Program;
use crate::written::interval::Ranges;
use crate::written::logarithms::{Signed, add_up, append_nodes};
use crate::written::pressure::Pressures;

/// An operand beats another only by more than this share of their largest term; less is a tie.
const TIE: f64 = 1e-8;
/// A barrier may hold a point this share away from the tie that stops it.
const NEAR_TIE: f64 = 1e-6;

/// A node that is split into cases.
#[derive(Clone, Debug)]
pub(super) struct Switch {
    pub node: usize,
    /// The row and sign of each operand.
    pub operands: Vec<(usize, f64)>,
    /// 1 if it is the largest of them, and -1 if the smallest.
    pub way: f64,
    /// Whether a case must keep its operand beyond the others. If the program only gains from the
    /// extreme, it need not: at any other point the case is feasible, and no better than the truth.
    pub is_ordered: bool,
}

/// The nodes of a program that are on their wrong side.
pub(super) fn switches(program: &Program) -> Vec<Switch> {
    let is_kink =
        |function| matches!(function, Function::Maximum | Function::Minimum | Function::Abs);
    if !program.nodes.iter().any(|node| is_kink(node.function)) {
        return Vec::new();
    }
    let ranges = Ranges::new(program);
    let pressures = Pressures::new(program, &ranges).columns;
    // The rows that order a case press both ways on whatever its operands hold.
    let mut is_compared = vec![false; program.column_count()];
    let mut found = Vec::new();
    for (place, node) in program.nodes.iter().enumerate().rev() {
        let (column, rows) = (program.variables + place, node.operands.clone());
        let (pressure, range) = (pressures[column], ranges.rows[rows.start]);
        let way = if node.function == Function::Minimum { -1.0 } else { 1.0 };
        let (is_wrong, is_right) =
            if way > 0.0 { (pressure.up, pressure.down) } else { (pressure.down, pressure.up) };
        let has_kink = is_kink(node.function)
            && (node.function != Function::Abs || (range.low < 0.0 && range.high > 0.0));
        if has_kink && (is_wrong || is_compared[column]) {
            let mut operands: Vec<_> = rows.clone().map(|row| (row, 1.0)).collect();
            operands.extend((node.function == Function::Abs).then_some((rows.start, -1.0)));
            is_compared[column] |=
                is_right || !rows.clone().all(|row| ranges.rows[row].is_positive());
            found.push(Switch { node: place, operands, way, is_ordered: is_compared[column] });
        }
        if is_compared[column] {
            let terms = program.terms_of(rows.start).start..program.terms_of(rows.end - 1).end;
            for &j in &program.exponents.columns[program.exponents.spans(terms)] {
                is_compared[j as usize] = true;
            }
        }
    }
    found.reverse();
    found
}

/// The true value of each column at a point.
pub(super) fn columns_at(program: &Program, point: &[f64]) -> Vec<Signed> {
    let mut columns = point[..program.variables].iter().map(|&value| Signed::of(value)).collect();
    append_nodes(program, &mut columns);
    columns
}

impl Switch {
    /// The case that holds at a point. In a tie, `present` stays.
    pub fn case_at(&self, program: &Program, columns: &[Signed], present: Option<usize>) -> usize {
        let score = |(case, &(row, sign)): (usize, &(usize, f64))| {
            let (sum, log_largest) = add_up(program, program.terms_of(row), columns);
            let favour = if Some(case) == present { TIE * log_largest.exp() } else { 0.0 };
            (case, self.way * sign * sum.value() + favour)
        };
        let scores = self.operands.iter().enumerate().map(score);
        scores
            .reduce(|best, next| if next.1 > best.1 { next } else { best })
            .map_or(0, |best| best.0)
    }

    /// The other cases that hold at a point as well as the present one does.
    pub fn rivals(&self, program: &Program, columns: &[Signed], present: usize) -> Vec<usize> {
        let measure = |case: usize| {
            let (row, sign) = self.operands[case];
            let (sum, log_largest) = add_up(program, program.terms_of(row), columns);
            // Terms that all vanish, as in `abs(q)`, give no size.
            (sign * sum.value(), log_largest.exp().max(NEAR_TIE))
        };
        let (own, own_size) = measure(present);
        let is_tied = |case: &usize| {
            let (other, size) = measure(*case);
            *case != present && (other - own).abs() <= NEAR_TIE * size.max(own_size)
        };
        (0..self.operands.len()).filter(is_tied).collect()
    }
}
