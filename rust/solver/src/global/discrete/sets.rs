//! The values that discrete variables may take within a domain.

use crate::global::interval::{Empty, Interval};
use crate::problem::discrete::Choice;
use crate::problem::program::Program;

/// A relaxation's value counts as an allowed one within this share.
const WHOLE: f64 = 1e-6;
/// Beyond this, doubles cannot tell one whole number from the point halfway to the next.
const LARGEST_WHOLE: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Set {
    Continuous,
    Whole,
    Column { table: usize, place: usize },
}

/// A table's rows are those whose every value lies in its variable's range.
#[derive(Clone, Debug)]
pub(in crate::global) struct Sets {
    pub integers: Vec<usize>,
    pub tables: Vec<Choice>,
    /// The discrete variables that some term holds. Only these are worth splitting.
    pub used: Vec<usize>,
    allowed: Vec<Set>,
    /// Whether each whole number starts at 1.
    are_positive: Vec<bool>,
    is_used: Vec<bool>,
}

/// How far apart two values are: by ratio where both are positive.
pub(super) fn distance(a: f64, b: f64) -> f64 {
    if a > 0.0 && b > 0.0 { (a / b).ln().abs() } else { (a - b).abs() }
}

impl Sets {
    pub fn new(program: &Program, integers: &[usize], tables: &[Choice]) -> Self {
        let mut sets = vec![Set::Continuous; program.variables];
        for &j in integers {
            sets[j] = Set::Whole;
        }
        for (table, choice) in tables.iter().enumerate() {
            for (place, &j) in choice.variables.iter().enumerate() {
                sets[j] = Set::Column { table, place };
            }
        }
        let mut is_used = vec![false; program.column_count()];
        let entries = program.exponents.spans(0..program.term_count());
        program.exponents.columns[entries].iter().for_each(|&j| is_used[j as usize] = true);
        let used = (0..sets.len()).filter(|&j| is_used[j] && sets[j] != Set::Continuous).collect();
        let tables = tables.iter().filter(|table| !table.variables.is_empty()).cloned().collect();
        let are_positive = integers.iter().map(|&j| !program.is_real(j)).collect();
        Self { integers: integers.to_vec(), tables, used, allowed: sets, are_positive, is_used }
    }

    pub fn is_discrete(&self, column: usize) -> bool {
        self.allowed.get(column).is_some_and(|set| *set != Set::Continuous)
    }

    /// The discrete variables, in order.
    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.allowed.len()).filter(|&j| self.is_discrete(j))
    }

    /// Whether no choice that matters is left.
    pub fn are_fixed(&self, domain: &[Interval]) -> bool {
        self.used.iter().all(|&j| domain[j].width() == 0.0)
    }

    pub fn rows<'a>(
        &'a self,
        table: usize,
        domain: &'a [Interval],
    ) -> impl Iterator<Item = &'a [f64]> + Clone {
        let Choice { variables, rows } = &self.tables[table];
        rows.chunks_exact(variables.len()).filter(move |row| {
            variables.iter().zip(*row).all(|(&j, &value)| domain[j].nearest(value) == value)
        })
    }

    /// The values that are left to a variable, some perhaps twice. Its range must be snapped.
    pub fn values<'a>(
        &'a self,
        variable: usize,
        domain: &'a [Interval],
    ) -> impl Iterator<Item = f64> {
        let Interval { low, high } = domain[variable];
        let (first, column) = match self.allowed[variable] {
            Set::Column { table, place } => {
                (None, Some(self.rows(table, domain).map(move |row| row[place])))
            }
            Set::Whole | Set::Continuous => (Some(low), None),
        };
        let whole =
            std::iter::successors(first, move |&value| (value < high).then_some(value + 1.0));
        whole.chain(column.into_iter().flatten())
    }

    /// The ways to change one choice of a point: to the next value, or to any row of a catalogue.
    pub fn steps_from(&self, point: &[f64], domain: &[Interval]) -> Vec<Vec<(usize, f64)>> {
        let mut steps = Vec::new();
        for &j in &self.used {
            if matches!(self.allowed[j], Set::Column { table, .. } if self.tables[table].variables.len() > 1)
            {
                continue;
            }
            let below = self.around(j, point[j].next_down(), domain).map(|ends| ends[0]);
            let above = self.around(j, point[j], domain).map(|ends| ends[1]);
            let others = below.into_iter().chain(above).filter(|&value| value != point[j]);
            steps.extend(others.map(|value| vec![(j, value)]));
        }
        for (table, Choice { variables, .. }) in self.tables.iter().enumerate() {
            let rows = self.rows(table, domain).filter(|_| variables.len() > 1);
            steps.extend(
                rows.map(|row| variables.iter().copied().zip(row.iter().copied()).collect()),
            );
        }
        steps
    }

    /// Moves the ends of each range in to allowed values. Says whether any moved.
    pub fn snap(&self, domain: &mut [Interval]) -> Result<bool, Empty> {
        let mut has_moved = false;
        let mut meet = |range: &mut Interval, to: Interval| {
            has_moved |= to != *range;
            range.meet(to)
        };
        for (&j, &is_positive) in self.integers.iter().zip(&self.are_positive) {
            let least = if is_positive { 1.0 } else { f64::NEG_INFINITY };
            let to = Interval {
                low: domain[j].low.ceil().max(least) + 0.0,
                high: domain[j].high.floor(),
            };
            meet(&mut domain[j], to)?;
        }
        for (table, choice) in self.tables.iter().enumerate() {
            for (place, &j) in choice.variables.iter().enumerate() {
                let values = self.rows(table, domain).map(|row| row[place]);
                let nothing = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };
                let to = values.fold(nothing, |span, value| Interval {
                    low: span.low.min(value),
                    high: span.high.max(value),
                });
                meet(&mut domain[j], to)?;
            }
        }
        Ok(has_moved)
    }

    /// Two neighbouring allowed values, with `value` between them if it is in the range. `None` if
    /// the range, which must be snapped, has one value or is beyond the precision of doubles.
    pub fn around(&self, variable: usize, value: f64, domain: &[Interval]) -> Option<[f64; 2]> {
        let range = domain[variable];
        let value = range.nearest(value);
        match self.allowed[variable] {
            _ if range.low >= range.high => None,
            Set::Continuous => None,
            Set::Whole => {
                let below = value.floor().min(range.high - 1.0);
                (below.abs() < LARGEST_WHOLE).then_some([below, below + 1.0])
            }
            Set::Column { table, place } => {
                let (mut below, mut above) = (range.low, range.high);
                for own in self.rows(table, domain).map(|row| row[place]) {
                    if own > value {
                        above = above.min(own);
                    } else if own < range.high {
                        below = below.max(own);
                    }
                }
                Some([below, above])
            }
        }
    }

    /// Where to split a variable so that neither part has the point, unless it is allowed. For the
    /// column of a catalogue, that is halfway to the nearest row.
    pub fn split(&self, variable: usize, point: &[f64], domain: &[Interval]) -> Option<[f64; 2]> {
        let value = point[variable];
        let [below, above] = self.around(variable, value, domain)?;
        match self.allowed[variable] {
            Set::Column { table, place }
                if distance(value, below).min(distance(value, above)) <= WHOLE
                    && self.tables[table].variables.len() > 1 =>
            {
                let nearest = self.nearest_row(table, point, domain)?[place];
                self.around(variable, value.midpoint(nearest), domain)
            }
            _ => Some([below, above]),
        }
    }

    /// The allowed value that a point rounds to. The columns of a table take one row.
    pub fn nearest(&self, variable: usize, point: &[f64], domain: &[Interval]) -> f64 {
        let value = domain[variable].nearest(point[variable]);
        match self.allowed[variable] {
            Set::Continuous => value,
            Set::Whole => value.round() + 0.0,
            Set::Column { table, place } => {
                self.nearest_row(table, point, domain).map_or(value, |row| row[place])
            }
        }
    }

    pub fn rounded(&self, point: &[f64], domain: &[Interval]) -> Vec<f64> {
        let round = |j| if self.is_discrete(j) { self.nearest(j, point, domain) } else { point[j] };
        (0..self.allowed.len()).map(round).collect()
    }

    /// Whether a point's value of a variable is an allowed one.
    pub fn is_met(&self, variable: usize, point: &[f64], domain: &[Interval]) -> bool {
        let value = domain[variable].nearest(point[variable]);
        let nearest = self.nearest(variable, point, domain);
        distance(value, nearest) <= WHOLE || (nearest == 0.0 && value.abs() <= WHOLE)
    }

    pub fn are_met(&self, point: &[f64], domain: &[Interval]) -> bool {
        self.used.iter().all(|&j| self.is_met(j, point, domain))
    }

    fn nearest_row<'a>(
        &'a self,
        table: usize,
        point: &[f64],
        domain: &'a [Interval],
    ) -> Option<&'a [f64]> {
        let columns = self.tables[table].variables.iter();
        let miss = |row: &[f64]| -> f64 {
            let used = columns.clone().zip(row).filter(|(j, _)| self.is_used[**j]);
            used.map(|(&j, &value)| distance(domain[j].nearest(point[j]), value)).sum()
        };
        let rows = self.rows(table, domain).map(|row| (miss(row), row));
        rows.min_by(|a, b| a.0.total_cmp(&b.0)).map(|nearest| nearest.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Builder;

    /// A whole number, and a catalogue with the columns 1 and 2.
    fn sets() -> Sets {
        let objective = [(1.0, &[(0, 1.0), (1, 1.0), (2, 1.0)][..])];
        let program = Builder::minimize(3, &objective).build().unwrap();
        let rows = vec![1.0, 30.0, 2.0, 10.0, 4.0, 20.0];
        Sets::new(&program, &[0], &[Choice { variables: vec![1, 2], rows }])
    }

    #[test]
    fn the_range_of_one_column_narrows_the_others() {
        let range = |low, high| Interval { low, high };
        let mut domain = [range(0.5, 3.5), range(1.5, 9.0), Interval::POSITIVE];
        assert_eq!(sets().snap(&mut domain), Ok(true));
        assert_eq!(domain, [range(1.0, 3.0), range(2.0, 4.0), range(10.0, 20.0)]);
        assert_eq!(sets().around(0, 3.0, &domain), Some([2.0, 3.0]));
        assert_eq!(sets().around(2, 10.0, &domain), Some([10.0, 20.0]));
        domain[2] = range(11.0, 19.0);
        assert_eq!(sets().snap(&mut domain), Err(Empty));
    }

    #[test]
    fn values_from_different_rows_are_not_allowed() {
        let mut domain = [Interval { low: 1.0, high: 9.0 }, Interval::POSITIVE, Interval::POSITIVE];
        sets().snap(&mut domain).unwrap();
        assert!(sets().are_met(&[2.0, 4.0, 20.0], &domain));
        assert!(!sets().are_met(&[2.0, 4.0, 10.0], &domain));
    }
}
