//! The GP that lies outside a signomial program. Its pattern is fixed; a domain sets its values.

use super::level::Level;
use super::pairs::{Pairs, Secant, softplus};
use crate::global::interval::Interval;
use crate::global::objective::{Form, Objective};
use crate::gp::bound::{DOUBLES, DualBound};
use crate::gp::data::Gp;
use crate::presolve::Presolve;
use crate::sparse_rows::combine;

/// The logarithm of a term that stands in for a row with nothing to say.
const IDLE: f64 = -1.0;

/// A quantity whose range is two rows of the GP.
#[derive(Clone, Debug)]
pub(super) struct Ranged {
    /// Its place in a domain.
    pub range: usize,
    /// Its value, or for one of the program's variables the logarithm of that.
    pub form: Form,
}

/// A constraint whose large side is a sum.
#[derive(Clone, Debug)]
pub(super) struct Reversed {
    /// Its terms in the GP.
    pub terms: std::ops::Range<usize>,
    pub pairs: Vec<usize>,
}

/// The columns are `y`, the level, and each pair's `g`. The last single terms are a secant for each
/// pair, a lower and an upper limit for each ranged quantity, and the same two for the level.
#[derive(Clone)]
pub(super) struct OuterGp {
    pub gp: Gp,
    pub pairs: Pairs,
    pub level: Level,
    pub reversed: Vec<Reversed>,
    /// The ratios, in their order, and then any of the program's variables.
    pub ranged: Vec<Ranged>,
    /// How many variables the program has, and so the place of the first ratio in a domain.
    pub variables: usize,
    /// The program's variable for each `y`.
    pub kept: Vec<u32>,
    first_secant: usize,
}

impl OuterGp {
    /// `held` are the program's variables whose ranges the GP is to keep to.
    pub fn new(
        presolve: &Presolve,
        variables: usize,
        held: &[usize],
        y: &[f64],
        best: f64,
    ) -> Self {
        let (standard, objective) = (&presolve.standard, Objective::new(presolve));
        let level = Level::new(&objective, y, best);
        let (constraints, equalities) = sides(presolve);
        let tie = level.constraint(&objective, standard.variables);

        let mut pairs = Pairs::new(y.iter().copied().chain([0.0]).collect());
        let mut rows: Vec<_> = (constraints.into_iter().chain(tie))
            .map(|[small, large]| {
                let mut used = Vec::new();
                let large = pairs.sum(&large, &mut used);
                let terms: Vec<_> = small.iter().map(|term| term.plus(-1.0, &large)).collect();
                (terms, used)
            })
            .collect();
        for (k, pair) in pairs.pairs.iter().enumerate().filter(|(_, pair)| pair.is_inner) {
            let below = Form::of_column(pairs.first + k).times(-1.0);
            let above =
                Form { offset: pair.offset, ..below.plus(pair.slope, &pairs.ratios[pair.ratio]) };
            rows.push((vec![below, above], Vec::new()));
        }
        rows.sort_by_key(|row| row.0.len() == 1);

        let mut gp = Gp::empty(pairs.point.len(), &standard.exponents);
        let mut reversed = Vec::new();
        for (terms, pairs) in rows {
            let first = gp.exponents.len();
            for term in &terms {
                gp.push(term.exponents.iter().copied(), term.offset);
            }
            if terms.len() > 1 {
                gp.end_sum();
            }
            if !pairs.is_empty() {
                reversed.push(Reversed { terms: first..gp.exponents.len(), pairs });
            }
        }

        let ratios = pairs.ratios.iter().cloned().zip(variables..);
        let held = held.iter().map(|&variable| {
            let (offset, exponents) = presolve.express(variable);
            (Form { exponents, offset }, variable)
        });
        let ranged: Vec<_> =
            ratios.chain(held).map(|(form, range)| Ranged { range, form }).collect();
        let first_secant = gp.exponents.len();
        for (k, pair) in pairs.pairs.iter().enumerate() {
            // A `g` comes after every column of its ratio.
            let ratio = pairs.ratios[pair.ratio].exponents.iter().copied();
            gp.push(combine(ratio, 1.0, [((pairs.first + k) as u32, 1.0)].into_iter()), IDLE);
        }
        let level_form = Form::of_column(standard.variables);
        for form in ranged.iter().map(|ranged| &ranged.form).chain([&level_form]) {
            gp.push(form.exponents.iter().copied(), IDLE);
            gp.push(form.exponents.iter().copied(), IDLE);
        }
        gp.terms = gp.exponents.len();
        for term in equalities {
            gp.push(term.exponents, term.offset);
        }
        let kept = presolve.kept_variables().to_vec();
        Self { gp, pairs, level, reversed, ranged, variables, kept, first_secant }
    }

    pub fn level_column(&self) -> usize {
        self.kept.len()
    }

    pub fn secant_row(&self, pair: usize) -> usize {
        self.first_secant + pair
    }

    /// The row of a ranged quantity's lower limit. That of the upper is the next.
    pub fn limit_row(&self, ranged: usize) -> usize {
        self.first_secant + self.pairs.pairs.len() + 2 * ranged
    }

    /// The range of a ranged quantity's form.
    pub fn range_of(&self, ranged: usize, domain: &[Interval]) -> Interval {
        let range = self.ranged[ranged].range;
        if range < self.variables { domain[range].ln() } else { domain[range] }
    }

    /// What gives weak duality the size of each column, where it has no range.
    pub fn dual_bound(&self, leeway: f64) -> DualBound {
        let mut dual = DualBound::new(self.gp.variables);
        dual.leeway = leeway;
        dual.reaches[self.level_column()] = 2.0 * DOUBLES;
        for (k, pair) in self.pairs.pairs.iter().enumerate() {
            let entries = self.pairs.ratios[pair.ratio].exponents.iter();
            let ratio: f64 = entries.map(|&(j, a)| a.abs() * dual.reaches[j as usize]).sum();
            dual.reaches[self.pairs.first + k] = 1.0 + pair.slope * ratio + pair.offset.abs();
        }
        dual
    }

    /// Sets the secants and limits, and the range of each column.
    pub fn load(&mut self, domain: &[Interval], level: Interval, columns: &mut [[f64; 2]]) {
        for (column, &variable) in columns.iter_mut().zip(&self.kept) {
            let range = domain[variable as usize].ln();
            *column = [range.low, range.high];
        }
        columns[self.level_column()] = [level.low, level.high];
        for (k, pair) in self.pairs.pairs.iter().enumerate() {
            let r = pair.r_range(domain[self.variables + pair.ratio]);
            let g = Interval::positive(softplus(r.low), softplus(r.high));
            columns[self.pairs.first + k] = [g.low, g.high];
            let row = self.first_secant + k;
            let span = self.gp.exponents.span(row);
            let values = &mut self.gp.exponents_mut().values[span];
            values.fill(0.0);
            self.gp.log_coefficients[row] = Secant::over(r).map_or(IDLE, |secant| {
                let ratio = &self.pairs.ratios[pair.ratio].exponents;
                for (value, entry) in values.iter_mut().zip(ratio) {
                    *value = -secant.slope * pair.slope * entry.1;
                }
                values[ratio.len()] = 1.0;
                -secant.height - secant.slope * pair.offset
            });
        }
        for k in 0..self.ranged.len() {
            let (row, range) = (self.limit_row(k), self.range_of(k, domain));
            let form = &self.ranged[k].form;
            limit(&mut self.gp, row, &form.exponents, form.offset, range);
        }
        let (row, column) = (self.limit_row(self.ranged.len()), self.level_column() as u32);
        limit(&mut self.gp, row, &[(column, 1.0)], 0.0, level);
    }
}

fn limit(gp: &mut Gp, row: usize, exponents: &[(u32, f64)], offset: f64, range: Interval) {
    for (row, sign, end) in [(row, -1.0, range.low), (row + 1, 1.0, range.high)] {
        let span = gp.exponents.span(row);
        let factor = if end.is_finite() { sign } else { 0.0 };
        for (value, entry) in gp.exponents_mut().values[span].iter_mut().zip(exponents) {
            *value = factor * entry.1;
        }
        gp.log_coefficients[row] = if end.is_finite() { sign * (offset - end) } else { IDLE };
    }
}

/// The small and the large side of each constraint, an equality of sums counting as two; and the
/// monomial equalities.
fn sides(presolve: &Presolve) -> (Vec<[Vec<Form>; 2]>, Vec<Form>) {
    let (mut constraints, mut equalities) = (Vec::new(), Vec::new());
    for row in &presolve.standard.rows[1..] {
        let [p, mut q] = [row.p(), row.q()]
            .map(|side| side.map(|term| Form::of_term(presolve, term)).collect::<Vec<_>>());
        match (row.is_equality(), row.is_signomial()) {
            (true, false) => equalities.extend(p),
            (true, true) => constraints.extend([[p.clone(), q.clone()], [q, p]]),
            (false, is_signomial) => {
                q.extend((!is_signomial).then(Form::default));
                constraints.push([p, q]);
            }
        }
    }
    (constraints, equalities)
}
