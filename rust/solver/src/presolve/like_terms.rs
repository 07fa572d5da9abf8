//! Merges like terms, and settles the rows whose signs then decide them.

use super::table::{SAME_KEY, Table, Term};
use super::tape::Register;

/// A sum this small beside its addends is zero but for rounding in their logarithms.
const ROUNDING: f64 = 1e-13;
/// A row with no variables left holds if it is off by less than this share: data are often
/// rounded, and the answer's own check allows more.
const CONSTANT_ROW: f64 = 2e-8;

/// Like terms that summed to zero.
#[derive(Clone, Debug)]
pub(super) struct Cancellation {
    pub sum: Register,
    pub row: u32,
    pub exponents: u32,
}

/// Tidies the rows that need it. Returns a row that no point can meet, if there is one.
pub(super) fn tidy(table: &mut Table, cancellations: &mut Vec<Cancellation>) -> Option<usize> {
    for row in 0..table.rows.len() {
        if !table.rows[row].alive || std::mem::replace(&mut table.rows[row].tidy, true) {
            continue;
        }
        merge(table, row, cancellations);
        if row == 0 {
            continue;
        }
        let has = |sign: i8| table.terms_of(row).iter().any(|term| term.sign == sign);
        match (has(1), has(-1), table.rows[row].equality) {
            (true, true, _) => {}
            (true, false, _) | (false, true, true) => return Some(row),
            (false, ..) => table.rows[row].alive = false,
        }
    }
    None
}

fn merge(table: &mut Table, row: usize, cancellations: &mut Vec<Cancellation>) {
    let span = table.rows[row].terms();
    table.terms[span.clone()].sort_unstable_by(|a, b| a.key.total_cmp(&b.key));
    let (mut first, mut kept) = (span.start, span.start);
    while first < span.end {
        let mut term = table.terms[first];
        let others = table.terms[first + 1..span.end].iter();
        let count = 1 + others.take_while(|&&other| are_alike(table, term, other)).count();
        if count > 1 {
            let negligible = if row > 0 && count == span.len() { CONSTANT_ROW } else { ROUNDING };
            let group = table.terms[first..first + count].iter();
            (term.register, term.sign) =
                table.tape.merge(group.map(|t| (t.register, t.sign)), negligible);
        }
        if term.sign == 0 {
            cancellations.push(Cancellation {
                sum: term.register,
                row: row as u32,
                exponents: term.exponents,
            });
        } else {
            table.terms[kept] = term;
            kept += 1;
        }
        first += count;
    }
    table.rows[row].end = kept as u32;
}

fn are_alike(table: &Table, a: Term, b: Term) -> bool {
    (a.key - b.key).abs() <= SAME_KEY && table.quotient(a, b).next().is_none()
}
