//! Puts a written program on a tape.
//!
//! A maximum, an absolute value or a norm has a kink, often at the optimum. Where it is only pressed
//! down, a new variable above it serves as well, and is smooth; likewise below a minimum.

use rustc_hash::FxHashMap;

use super::interval::{Interval, Ranges};
use super::pressure::{Pressure, Pressures};
use super::tape::{Operation, Tape};
use crate::problem::graph::{Function, Node};
use crate::problem::program::Program;

/// A variable of the tape that stands in for a kinked function.
#[derive(Clone, Debug)]
pub(crate) struct Epigraph {
    /// Its own operation, and the earlier one that has the function's true value.
    pub step: usize,
    pub truth: usize,
    /// 1 if it lies above the function, and -1 if below.
    pub way: f64,
    pub is_positive: bool,
    /// Whether the function can be zero.
    pub may_vanish: bool,
    /// Operations that must not be above zero.
    pub ties: Vec<usize>,
}

/// A tape, and where the program's parts are on it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recording {
    pub tape: Tape,
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// Each term is a factor times an operation, or just the factor.
    pub terms: Vec<(Option<usize>, f64)>,
    /// Their variables follow the program's.
    pub epigraphs: Vec<Epigraph>,
    /// Operations that must stay positive, for a root or a logarithm to be defined.
    pub domains: Vec<usize>,
}

impl Recording {
    /// The program just as it is.
    pub fn plain(program: &Program) -> Self {
        Recorder::new(program, &Ranges::from_signs(program), None).record(None)
    }

    /// With epigraphs. With `units`, a positive variable is its unit times `exp` of the tape's.
    pub fn smooth(program: &Program, ranges: &Ranges, units: Option<&[f64]>) -> Self {
        Recorder::new(program, ranges, Some(Pressures::new(program, ranges))).record(units)
    }
}

struct Recorder<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    pressures: Option<Pressures>,
    /// By column, exponent's bits and whether it has an epigraph.
    powers: FxHashMap<(u32, u64, bool), usize>,
    done: Recording,
}

impl<'a> Recorder<'a> {
    fn new(program: &'a Program, ranges: &'a Ranges, pressures: Option<Pressures>) -> Self {
        let done = Recording {
            rows: vec![0; program.user_rows],
            terms: vec![(None, 0.0); program.term_count()],
            ..Recording::default()
        };
        Self { program, ranges, pressures, powers: FxHashMap::default(), done }
    }

    fn record(mut self, units: Option<&[f64]>) -> Recording {
        let program = self.program;
        for j in 0..program.variables {
            self.done.tape.push(Operation::Variable(j), []);
        }
        for j in 0..program.variables {
            let in_logs = units.filter(|_| !program.is_real(j)).map(|units| {
                let growth = self.done.tape.push(Operation::Exp, [(j, 1.0)]);
                self.done.tape.push(Operation::Sum(0.0), [(growth, units[j])])
            });
            self.done.columns.push(in_logs.unwrap_or(j));
        }
        for node in &program.nodes {
            node.operands.clone().for_each(|row| self.row(row));
            let step = self.node(node);
            self.done.columns.push(step);
        }
        (0..program.first_operand()).for_each(|row| self.row(row));
        self.done
    }

    fn row(&mut self, row: usize) {
        let (mut constant, mut parts) = (None, Vec::new());
        for term in self.program.terms_of(row).filter(|&term| self.program.signs[term] != 0) {
            self.done.terms[term] = self.term(term);
            match self.done.terms[term] {
                (Some(step), factor) => parts.push((step, factor)),
                (None, value) if constant.is_none() => constant = Some(value),
                // Adding constants here would round them.
                (None, value) => parts.push((self.done.tape.push(Operation::Sum(value), []), 1.0)),
            }
        }
        self.done.rows[row] = self.done.tape.push(Operation::Sum(constant.unwrap_or(0.0)), parts);
    }

    fn term(&mut self, term: usize) -> (Option<usize>, f64) {
        let (exponents, mut coefficient) =
            (&self.program.exponents, self.program.coefficients[term]);
        let is_never_zero = |entry: &usize| {
            exponents.values[*entry] < 0.0
                || self.ranges.columns[exponents.columns[*entry] as usize].is_positive()
        };
        let entries = exponents.span(term).filter(|&entry| exponents.values[entry] != 0.0);
        let (nonzero, mut others): (Vec<_>, Vec<_>) = entries.partition(is_never_zero);
        let mut product = None;
        if nonzero.len() > 1 {
            let factors = nonzero.iter().map(|&entry| {
                (self.done.columns[exponents.columns[entry] as usize], exponents.values[entry])
            });
            product = Some(self.done.tape.push(Operation::Monomial(coefficient), factors));
            coefficient = 1.0;
        } else {
            others.extend(nonzero);
        }
        for entry in others {
            let factor = self.power(entry);
            let times =
                |so_far| self.done.tape.push(Operation::Product, [(so_far, 1.0), (factor, 1.0)]);
            product = Some(product.map_or(factor, times));
        }
        (product, coefficient)
    }

    fn power(&mut self, entry: usize) -> usize {
        let (column, exponent) =
            (self.program.exponents.columns[entry], self.program.exponents.values[entry]);
        let base = self.done.columns[column as usize];
        if exponent == 1.0 {
            return base;
        }
        let is_norm = self.ranges.is_vanishing_root(column as usize, exponent)
            && self.is_sum_of_squares(column as usize)
            && self.pressures.as_ref().is_some_and(|all| all.factors[entry] == Pressure::DOWN);
        let key = (column, exponent.to_bits(), is_norm);
        if let Some(&known) = self.powers.get(&key) {
            return known;
        }
        let mut step = self.done.tape.push(Operation::Power, [(base, exponent)]);
        if is_norm {
            // `base^p <= t` as `base t^(1 - 1/p) <= t`, which for a norm is convex.
            step = self.epigraph(step, 1.0, self.ranges.columns[column as usize], |tape, t| {
                let divisor = tape.push(Operation::Power, [(t, 1.0 - 1.0 / exponent)]);
                let quotient = tape.push(Operation::Product, [(base, 1.0), (divisor, 1.0)]);
                vec![tape.push(Operation::Sum(0.0), [(quotient, 1.0), (t, -1.0)])]
            });
        }
        self.powers.insert(key, step);
        step
    }

    /// Whether a column is a sum that is never negative by its own structure.
    fn is_sum_of_squares(&self, column: usize) -> bool {
        let node = column.checked_sub(self.program.variables).map(|node| &self.program.nodes[node]);
        node.is_some_and(|node| {
            node.function == Function::Base && self.ranges.rows[node.operands.start].low >= 0.0
        })
    }

    fn node(&mut self, node: &Node) -> usize {
        let (first, range) =
            (self.done.rows[node.operands.start], self.ranges.rows[node.operands.start]);
        let operands =
            |way: f64| node.operands.clone().map(|row| (self.done.rows[row], way)).collect();
        match node.function {
            Function::Base if range.low < 0.0 => {
                self.done.domains.push(first);
                self.done.tape.push(Operation::NotNegative, [(first, 1.0)])
            }
            Function::Sum | Function::Base => first,
            Function::Exp => self.done.tape.push(Operation::Exp, [(first, 1.0)]),
            Function::Log => {
                self.done.domains.extend((!range.is_positive()).then_some(first));
                self.done.tape.push(Operation::Log, [(first, 1.0)])
            }
            Function::Maximum => self.extreme(operands(1.0), 1.0),
            Function::Minimum => self.extreme(operands(-1.0), -1.0),
            Function::Abs => self.extreme(vec![(first, 1.0), (first, -1.0)], 1.0),
        }
    }

    /// `way` times the largest of the operands, each times its factor.
    #[allow(clippy::needless_pass_by_value)] // every caller makes the list for it
    fn extreme(&mut self, operands: Vec<(usize, f64)>, way: f64) -> usize {
        let (column, tape) = (self.done.columns.len(), &mut self.done.tape);
        let largest = tape.push(Operation::Maximum, operands.iter().copied());
        let truth = tape.push(Operation::Sum(0.0), [(largest, way)]);
        let allowed = if way > 0.0 { Pressure::DOWN } else { Pressure::UP };
        if self.pressures.as_ref().is_none_or(|all| all.columns[column] != allowed) {
            return truth;
        }
        self.epigraph(truth, way, self.ranges.columns[column], |tape, t| {
            operands
                .iter()
                .map(|&operand| tape.push(Operation::Sum(0.0), [operand, (t, -way)]))
                .collect()
        })
    }

    fn epigraph(
        &mut self,
        truth: usize,
        way: f64,
        range: Interval,
        tie: impl FnOnce(&mut Tape, usize) -> Vec<usize>,
    ) -> usize {
        let Recording { tape, epigraphs, .. } = &mut self.done;
        let step = tape.push(Operation::Variable(self.program.variables + epigraphs.len()), []);
        let (is_positive, may_vanish) = (range.low >= 0.0, !range.is_positive());
        epigraphs.push(Epigraph {
            step,
            truth,
            way,
            is_positive,
            may_vanish,
            ties: tie(tape, step),
        });
        step
    }
}
