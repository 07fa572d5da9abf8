//! Keeps the columns of a catalogue together in the relaxation, within the hull of its rows.
//!
//! Ranges alone would let it take the bore of one pipe at the price of another. In logarithms, each
//! edge of the hull of two columns is a monomial constraint.

use super::sets::Sets;
use crate::presolve::Presolve;
use crate::solver::Solver;

/// An edge is moved out by this much, so that rounding cuts off no row and a GP has room.
const MARGIN: f64 = 1e-7;
/// The pairs of a wider table grow as the square, and its first columns must do.
const MOST_COLUMNS: usize = 8;

impl Solver {
    /// A copy whose flat program has the hulls too, if there are any. It serves only for bounds.
    pub(in crate::global) fn within_hulls(&self, sets: &Sets) -> Option<Self> {
        let mut program = None;
        for table in &sets.tables {
            let columns = table.variables.iter().copied().enumerate();
            let used = columns.filter(|column| sets.used.binary_search(&column.1).is_ok());
            let mut used: Vec<_> = used.take(MOST_COLUMNS).collect();
            used.sort_by_key(|column| column.1);
            let pairs = (0..used.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
            for [(a, first), (b, second)] in pairs.map(|pair| pair.map(|k| used[k])) {
                let rows = table.rows.chunks_exact(table.variables.len());
                let points: Vec<_> = rows.map(|row| [row[a].ln(), row[b].ln()]).collect();
                for ([p, q], log_limit) in edges(&points) {
                    let exponents = [(first as u32, p), (second as u32, q)];
                    program
                        .get_or_insert_with(|| self.program.clone())
                        .push_cut(exponents, log_limit);
                }
            }
        }
        let (program, mut copy) = (program?, self.clone());
        (copy.presolve, copy.program) = (Presolve::new(&program), program);
        Some(copy)
    }
}

/// The outward normal and the limit of each edge that is not parallel to an axis.
fn edges(points: &[[f64; 2]]) -> Vec<([f64; 2], f64)> {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let mut found = Vec::new();
    for _ in ["below", "above"] {
        let mut chain: Vec<[f64; 2]> = Vec::new();
        for &c in &sorted {
            while let [.., a, b] = chain[..]
                && (b[0] - a[0]) * (c[1] - a[1]) <= (b[1] - a[1]) * (c[0] - a[0]) + MARGIN * MARGIN
            {
                chain.pop();
            }
            chain.push(c);
        }
        for pair in chain.windows(2) {
            let normal = [pair[1][1] - pair[0][1], pair[0][0] - pair[1][0]];
            let normal = normal.map(|part| part / normal[0].hypot(normal[1]));
            let heights = points.iter().map(|point| normal[0] * point[0] + normal[1] * point[1]);
            if normal.iter().all(|part| part.abs() > MARGIN) {
                found.push((normal, heights.fold(f64::MIN, f64::max) + MARGIN));
            }
        }
        sorted.reverse();
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hull_has_its_points_and_not_the_corners_of_their_box() {
        let points = [[0.0, 0.0], [1.0, 2.0], [2.0, 1.0], [1.5, 1.5], [3.0, 3.0]];
        let edges = edges(&points);
        let is_inside =
            |at: [f64; 2]| edges.iter().all(|(n, limit)| n[0] * at[0] + n[1] * at[1] <= *limit);
        assert_eq!(edges.len(), 4);
        assert!(points.into_iter().all(is_inside));
        assert!(!is_inside([3.0, 0.0]) && !is_inside([0.0, 3.0]));
    }
}
