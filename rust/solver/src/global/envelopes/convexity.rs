//! Tangents to the convex quadratic part of a row, which no envelope of single terms can see.
//!
//! They touch at the best solution. In a convex program those alone prove it optimal.

use super::lp::Lp;
use crate::global::lifting::Lifting;

/// The test takes the cube of this many operations.
const MOST_VARIABLES: usize = 400;
/// The test is made with the diagonal raised by this share, so that a singular matrix passes. The
/// tangent is to that raised form.
const RAISE: f64 = 1e-10;
/// A form that can spare one of these shares of its diagonal gets a second tangent without it. The
/// squares that are left over then grow in every direction, which gives the variables ranges.
const SPARES: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-5];

/// `coefficient · x[a] · x[b]`, which is the LP's `column`.
struct Entry {
    column: usize,
    variables: [usize; 2],
    coefficient: f64,
}

pub(super) fn add_tangents(lifting: &Lifting, log_x: &[f64], lp: &mut Lp) {
    for row in 0..lifting.rows.len() {
        for sign in [1.0, -1.0].into_iter().take(1 + usize::from(lifting.equality[row])) {
            let entries = quadratic_part(lifting, row, sign);
            let has_products = entries.iter().any(|entry| entry.variables[0] != entry.variables[1]);
            if has_products && is_convex(&entries, 0.5 * RAISE) {
                add_tangent(&entries, RAISE, log_x, lp);
                if let Some(spare) =
                    SPARES.into_iter().find(|spare| is_convex(&entries, -2.0 * spare))
                {
                    add_tangent(&entries, -spare, log_x, lp);
                }
            }
        }
    }
}

/// Says that the form, with its diagonal raised by the share `raise`, is not negative at the way
/// from the point. Each part has its own entry in the row, so that none cancels.
fn add_tangent(entries: &[Entry], raise: f64, log_x: &[f64], lp: &mut Lp) {
    let (mut columns, mut values, mut constant, mut size) = (Vec::new(), Vec::new(), 0.0, 0.0);
    for &Entry { column, variables: [a, b], coefficient } in entries {
        let coefficient = coefficient * if a == b { 1.0 + raise } else { 1.0 };
        let [at_a, at_b] = [log_x[a].exp(), log_x[b].exp()];
        columns.extend([column, a, b]);
        values.extend([coefficient, -coefficient * at_b, -coefficient * at_a]);
        constant += coefficient * at_a * at_b;
        size += (coefficient * at_a * at_b).abs();
    }
    let tangent = lp.push_pattern(columns, entries.len() as f64 * f64::EPSILON);
    lp.set(tangent, &values, 1.0, -constant);
    lp.sizes[tangent] = size;
}

fn quadratic_part(lifting: &Lifting, row: usize, sign: f64) -> Vec<Entry> {
    let entries = lifting.rows.entries(row).filter_map(|(column, value)| {
        let variables = match lifting.monomials.row(column as usize) {
            (&[a], &[2.0]) => [a as usize; 2],
            (&[a, b], &[1.0, 1.0]) => [a as usize, b as usize],
            _ => return None,
        };
        Some(Entry { column: column as usize, variables, coefficient: sign * value })
    });
    entries.collect()
}

/// Whether Cholesky's method succeeds with the diagonal raised by the share `raise`. Its rounding
/// is as if the diagonal had changed by a much smaller share.
fn is_convex(entries: &[Entry], raise: f64) -> bool {
    let mut variables: Vec<_> = entries.iter().flat_map(|entry| entry.variables).collect();
    variables.sort_unstable();
    variables.dedup();
    let n = variables.len();
    if n > MOST_VARIABLES {
        return false;
    }
    let mut matrix = vec![0.0; n * n];
    for entry in entries {
        let [a, b] = entry.variables.map(|j| variables.partition_point(|&other| other < j));
        matrix[a * n + b] += entry.coefficient * if a == b { 1.0 + raise } else { 0.5 };
    }
    for j in 0..n {
        let (row, later) = matrix[j * n..].split_at_mut(n);
        if row[j] <= 0.0 || !row[j].is_normal() {
            return false;
        }
        for (k, target) in (j + 1..).zip(later.chunks_exact_mut(n)) {
            crate::math::add_scaled(-row[k] / row[j], &row[k..], &mut target[k..]);
        }
    }
    true
}
