//! The choice of the variable or the switch on which a part is split.

use std::cmp::Ordering;

use super::Enumeration;
use super::part::Part;
use crate::global::discrete::cases::columns_at;
use crate::global::discrete::sets::distance;

/// A node whose relaxed value is within this share of its true one is off only by the solve's error.
const SAME_VALUE: f64 = 1e-6;

impl Enumeration<'_> {
    /// `values` has the columns of the part's relaxation.
    pub(super) fn split(&mut self, part: &Part, values: &[f64], is_convex: bool) {
        let (program, Part { point, domain, .. }) = (self.solver.program(), part);
        // Where there is no bound, the variables that keep the program from being flat go first.
        let urgency = |j: usize| {
            let [below, above] = self.sets.split(j, point, domain)?;
            let miss = distance(point[j], self.sets.nearest(j, point, domain));
            let is_off = !self.sets.is_met(j, point, domain);
            let blocks = self.is_second_pass && !is_convex && domain[j].low <= 0.0;
            let share = if is_off { miss / distance(below, above) } else { 0.0 };
            Some(((blocks, is_off, share), j, [below, above]))
        };
        let urgent = self.sets.used.iter().filter_map(|&j| urgency(j));
        let variable = urgent.max_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));

        let columns = columns_at(program, point);
        let error = |k: usize| {
            let column = program.variables + self.switches[k].node;
            let (relaxed, truth) = (values[column], columns[column].value());
            (relaxed - truth).abs() / relaxed.abs().max(truth.abs()).max(f64::MIN_POSITIVE)
        };
        let open = (0..part.cases.len()).filter(|&k| part.cases[k].is_none());
        let switch = open.max_by(|&a, &b| error(a).total_cmp(&error(b)));

        let child = Part { depth: part.depth + 1, ..part.clone() };
        match (switch, variable) {
            (Some(k), _) if variable.is_none_or(|own| !own.0.1 || error(k) > SAME_VALUE) => {
                for case in 0..self.switches[k].operands.len() {
                    let mut child = child.clone();
                    child.cases[k] = Some(case);
                    self.open.push(child);
                }
            }
            (_, Some((_, j, [below, above]))) => {
                let mut children = [child.clone(), child];
                (children[0].domain[j].high, children[1].domain[j].low) = (below, above);
                for mut child in children {
                    if self.sets.snap(&mut child.domain).is_ok() {
                        self.open.push(child);
                    }
                }
            }
            _ => {
                self.stuck += 1;
                self.settle(part.bound);
            }
        }
    }
}
