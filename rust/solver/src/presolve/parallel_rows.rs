//! Drops inequalities that repeat another, and makes an equality of two that oppose each other.

use super::table::{SAME_EXPONENT, SAME_KEY, Table, Term};
use crate::math::scatter;
use crate::sparse_rows::combine;

/// Logarithms of coefficients that agree this closely are the same number, rounded differently.
const SAME_COEFFICIENT: f64 = 1e-11;

/// A monomial inequality, scaled to `±(y_first + ...) + offset <= 0`.
#[derive(Clone, Copy)]
struct Limit {
    row: usize,
    above: Term,
    below: Term,
    /// The row's exponent of its first variable.
    lead: f64,
}

impl Limit {
    fn new(table: &Table, row: usize) -> Option<Self> {
        let (above, below) = table.as_monomial(row)?;
        let lead = table.quotient(above, below).next()?.1;
        Some(Self { row, above, below, lead })
    }

    fn offset(&self, table: &Table) -> f64 {
        (table.tape.value(self.above.register) - table.tape.value(self.below.register))
            / self.lead.abs()
    }

    fn is_parallel(&self, other: &Self, table: &Table) -> bool {
        let (own, others) =
            (table.quotient(self.above, self.below), table.quotient(other.above, other.below));
        combine(own, -self.lead / other.lead, others).all(|entry| entry.1.abs() <= SAME_EXPONENT)
    }

    /// Records that `own offset + factor · other's` must stay between two limits.
    fn require(&self, factor: f64, other: &Self, table: &mut Table, low: f64, high: f64) {
        let (own, others) = (1.0 / self.lead.abs(), factor / other.lead.abs());
        let sum = table.tape.combination(&[
            (own, self.above.register),
            (-own, self.below.register),
            (others, other.above.register),
            (-others, other.below.register),
        ]);
        table.tape.require(sum, low, high);
    }
}

/// Returns whether a monomial equality was found.
pub(super) fn merge(table: &mut Table) -> bool {
    let mut limits = Vec::with_capacity(table.rows.len());
    let mut sums = Vec::new();
    for row in table.constraints().filter(|&row| !table.rows[row].equality) {
        match Limit::new(table, row) {
            Some(limit) => limits.push(((limit.above.key - limit.below.key) / limit.lead, limit)),
            None => sums.push((shape_key(table, row), row)),
        }
    }
    limits.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    sums.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let mut found_equality = false;
    for group in limits.chunk_by(|a, b| b.0 - a.0 <= SAME_KEY).filter(|group| group.len() > 1) {
        found_equality |= merge_limits(table, group);
    }
    for group in sums.chunk_by(|a, b| b.0 - a.0 <= SAME_KEY) {
        for other in &group[1..] {
            merge_sums(table, group[0].1, other.1);
        }
    }
    found_equality
}

/// Keeps the tightest limit on each side, and says whether the two meet.
fn merge_limits(table: &mut Table, group: &[(f64, Limit)]) -> bool {
    let model = group[0].1;
    let mut tightest = [None::<Limit>; 2];
    for (_, limit) in group {
        if !model.is_parallel(limit, table) {
            continue;
        }
        let side = &mut tightest[usize::from(limit.lead > 0.0)];
        let Some(rival) = side.replace(*limit) else { continue };
        let (tight, loose) = if limit.offset(table) > rival.offset(table) {
            (*limit, rival)
        } else {
            (rival, *limit)
        };
        tight.require(-1.0, &loose, table, -SAME_COEFFICIENT, f64::INFINITY);
        table.rows[loose.row].alive = false;
        *side = Some(tight);
    }
    let [Some(low), Some(high)] = tightest else { return false };
    let overlap = low.offset(table) + high.offset(table);
    if overlap < -SAME_COEFFICIENT {
        low.require(1.0, &high, table, f64::NEG_INFINITY, -0.5 * SAME_COEFFICIENT);
    }
    if overlap.abs() > SAME_COEFFICIENT {
        return false;
    }
    low.require(1.0, &high, table, -2.0 * SAME_COEFFICIENT, 2.0 * SAME_COEFFICIENT);
    let ratio = (low.lead / high.lead).abs();
    table.tape.twin(low.above.register, 1, high.below.register, ratio);
    table.tape.twin(low.below.register, -1, high.above.register, ratio);
    table.rows[low.row].equality = true;
    table.rows[high.row].alive = false;
    true
}

/// A number that rows share if one is a monomial multiple of the other.
fn shape_key(table: &Table, row: usize) -> f64 {
    let terms = table.terms_of(row);
    let base = table.tape.value(terms[0].register);
    let part = |(place, term): (usize, &Term)| {
        term.key - terms[0].key + scatter(place) * (table.tape.value(term.register) - base)
    };
    terms.iter().enumerate().map(part).sum()
}

fn merge_sums(table: &mut Table, kept: usize, other: usize) {
    let (own, others) = (table.terms_of(kept).to_vec(), table.terms_of(other).to_vec());
    let pairs = || own.iter().copied().zip(others.iter().copied());
    let (first, others_first) = (own[0], others[0]);
    let log_ratio = |a: Term, b: Term| table.tape.value(a.register) - table.tape.value(b.register);
    let is_in_proportion = |(a, b): (Term, Term)| {
        let mut difference =
            combine(table.quotient(a, b), -1.0, table.quotient(first, others_first));
        a.sign * b.sign == first.sign * others_first.sign
            && (log_ratio(a, b) - log_ratio(first, others_first)).abs() <= SAME_COEFFICIENT
            && difference.all(|entry| entry.1.abs() <= SAME_EXPONENT)
    };
    if own.len() != others.len() || !pairs().all(is_in_proportion) {
        return;
    }
    let opposed = first.sign != others_first.sign;
    for (a, b) in pairs() {
        let parts = [(1.0, a), (-1.0, b), (-1.0, first), (1.0, others_first)];
        let mismatch = table.tape.combination(&parts.map(|(factor, term)| (factor, term.register)));
        table.tape.require(mismatch, -2.0 * SAME_COEFFICIENT, 2.0 * SAME_COEFFICIENT);
        if opposed {
            table.tape.twin(a.register, a.sign, b.register, 1.0);
        }
    }
    table.rows[kept].equality |= opposed;
    table.rows[other].alive = false;
}
