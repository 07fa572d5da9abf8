//! Solves monomial equalities for one variable each, and substitutes it everywhere.
//!
//! In logarithms this is sparse Gaussian elimination. A fixed variable is the shortest case.

use super::table::{SAME_EXPONENT, Table};
use super::tape::Register;

/// A pivot is at least this share of its row's largest exponent, which keeps exponents moderate.
const PIVOT_SHARE: f64 = 0.2;
/// The most variables that one may be replaced by; longer equalities stay as constraints.
const LONGEST_DEFINITION: usize = 24;
/// Substitution may add this many times the entries that the program has, and a few more.
const FILL_FACTOR: usize = 3;
const FILL_ALLOWANCE: usize = 2000;

/// `y[variable] = offset + exponents · y`
#[derive(Clone, Copy, Debug)]
pub(super) struct Definition {
    pub offset: Register,
    /// A row of the table's exponents.
    pub exponents: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Elimination {
    /// For each variable; empty while none is eliminated.
    pub definitions: Vec<Option<Definition>>,
    /// How many terms each variable is in, counting those that it is about to enter.
    occurrences: Vec<usize>,
    fill_left: usize,
    entries: Vec<(u32, f64)>,
    unresolved: Vec<u32>,
}

impl Elimination {
    pub fn definition(&self, variable: u32) -> Option<Definition> {
        *self.definitions.get(variable as usize)?
    }

    /// Eliminates what it can, and says whether that was anything.
    pub fn run(&mut self, table: &mut Table, variables: usize) -> bool {
        let mut equalities: Vec<(usize, usize)> = table
            .constraints()
            .filter(|&row| table.rows[row].equality)
            .filter_map(|row| {
                table.as_monomial(row).map(|(p, q)| (table.quotient(p, q).count(), row))
            })
            .collect();
        if equalities.is_empty() {
            return false;
        }
        if self.definitions.is_empty() {
            self.definitions = vec![None; variables];
            self.fill_left = FILL_FACTOR * table.exponents.entry_count() + FILL_ALLOWANCE;
        }
        self.count_occurrences(table);
        equalities.sort_unstable();
        let mut any = false;
        for (_, row) in equalities {
            any |= self.eliminate(table, row);
        }
        if any {
            for variable in 0..variables as u32 {
                self.resolve(table, variable);
            }
            for row in 0..table.rows.len() {
                if table.rows[row].alive {
                    self.substitute_in_row(table, row);
                }
            }
        }
        any
    }

    fn count_occurrences(&mut self, table: &Table) {
        self.occurrences.clear();
        self.occurrences.resize(self.definitions.len(), 0);
        for row in std::iter::once(0).chain(table.constraints()) {
            for &term in table.terms_of(row) {
                for (variable, _) in table.entries(term) {
                    self.occurrences[variable as usize] += 1;
                }
            }
        }
    }

    fn eliminate(&mut self, table: &mut Table, row: usize) -> bool {
        for term in table.rows[row].terms() {
            for entry in table.exponents.span(table.terms[term].exponents as usize) {
                self.resolve(table, table.exponents.columns[entry]);
            }
        }
        self.substitute_in_row(table, row);
        let Some((above, below)) = table.as_monomial(row) else { return false };
        self.entries.clear();
        self.entries.extend(table.quotient(above, below));
        let largest = self.entries.iter().fold(0.0, |top, entry| entry.1.abs().max(top));
        let candidates = self.entries.iter().filter(|entry| entry.1.abs() >= PIVOT_SHARE * largest);
        let Some(&(pivot, exponent)) =
            candidates.min_by_key(|entry| self.occurrences[entry.0 as usize])
        else {
            return false;
        };
        let spread = self.occurrences[pivot as usize] - 1;
        let fill = spread * self.entries.len().saturating_sub(2);
        if fill > self.fill_left || (spread > 0 && self.entries.len() > LONGEST_DEFINITION + 1) {
            return false;
        }
        self.fill_left -= fill;
        for &(variable, _) in &self.entries {
            self.occurrences[variable as usize] += spread.saturating_sub(1);
        }
        let others = self.entries.iter().filter(|entry| entry.0 != pivot);
        let factor = -1.0 / exponent;
        self.definitions[pivot as usize] = Some(Definition {
            exponents: table.store(others.map(|&(variable, a)| (variable, factor * a))),
            offset: table.tape.combination(&[(factor, above.register), (-factor, below.register)]),
        });
        table.rows[row].alive = false;
        true
    }

    /// Rewrites a definition, and those it rests on, in variables that are not eliminated.
    fn resolve(&mut self, table: &mut Table, variable: u32) {
        // A stack in place of recursion: chains of definitions can be very long.
        self.unresolved.push(variable);
        while let Some(&top) = self.unresolved.last() {
            let Some(definition) = self.definition(top) else {
                self.unresolved.pop();
                continue;
            };
            let waiting = self.unresolved.len();
            for &used in table.exponents.row(definition.exponents as usize).0 {
                if self.definition(used).is_some_and(|inner| self.is_stale(table, inner.exponents))
                {
                    self.unresolved.push(used);
                }
            }
            if self.unresolved.len() == waiting {
                let exponents = self.substitute(table, definition.exponents, definition.offset);
                self.definitions[top as usize] = Some(Definition { exponents, ..definition });
                self.unresolved.pop();
            }
        }
    }

    fn is_stale(&self, table: &Table, exponents: u32) -> bool {
        let variables = table.exponents.row(exponents as usize).0;
        variables.iter().any(|&variable| self.definitions[variable as usize].is_some())
    }

    fn substitute_in_row(&mut self, table: &mut Table, row: usize) {
        for index in table.rows[row].terms() {
            let term = table.terms[index];
            let exponents = self.substitute(table, term.exponents, term.register);
            if exponents != term.exponents {
                table.terms[index].exponents = exponents;
                table.terms[index].key = table.key(exponents);
                table.rows[row].tidy = false;
            }
        }
    }

    /// Replaces the eliminated variables of one monomial, and returns its new exponents.
    fn substitute(&mut self, table: &mut Table, exponents: u32, coefficient: Register) -> u32 {
        if !self.is_stale(table, exponents) {
            return exponents;
        }
        self.entries.clear();
        for (variable, exponent) in table.exponents.entries(exponents as usize) {
            if let Some(definition) = self.definitions[variable as usize] {
                table.tape.add(coefficient, exponent, definition.offset);
                let replacement = table.exponents.entries(definition.exponents as usize);
                self.entries.extend(replacement.map(|(other, a)| (other, exponent * a)));
            } else {
                self.entries.push((variable, exponent));
            }
        }
        self.entries.sort_unstable_by_key(|entry| entry.0);
        let sums = self.entries.chunk_by(|a, b| a.0 == b.0).filter_map(|group| {
            let sum: f64 = group.iter().map(|entry| entry.1).sum();
            (sum.abs() > SAME_EXPONENT * group[0].1.abs()).then_some((group[0].0, sum))
        });
        table.store(sums)
    }
}
