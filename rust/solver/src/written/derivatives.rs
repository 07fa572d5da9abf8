//! Gradients and Hessians of the operations on a tape.
//!
//! Each operation has a sparse gradient. The Hessian of a weighted sum of operations is a sum of
//! outer products of those, which is the form that the KKT system takes.

use super::tape::{Operation, Tape, Values};
use crate::halt;
use crate::memory::Purpose;
use crate::sparse_rows::SparseRows;

/// Past this many entries the gradients are not worked out: each Newton step would take minutes.
const MOST_ENTRIES: usize = 60_000_000;
/// An entry is kept here, among the Hessian's vectors and in the KKT system, in vectors that double.
const ENTRY_BYTES: f64 = 60.0;
/// The memory and the clock are looked at each time that there are this many more entries.
const ENTRIES_PER_LOOK: usize = 1 << 20;
const GRADIENTS: Purpose = Purpose {
    what: "the gradients of the model's subexpressions",
    advice: "make each step of a long recurrence, or a long sum that is used many times, a \
             variable with an equality of its own",
};
const NONE: u32 = u32::MAX;

pub(crate) struct Derivatives {
    /// Of each operation by each of its arguments.
    pub partials: Vec<f64>,
    pub gradients: SparseRows,
    /// Of the weighted sum by each operation.
    pub adjoints: Vec<f64>,
    /// For each operation, the vector of the Hessian that is its gradient, if there is one.
    vector_of: Vec<u32>,
    /// The operation of each such vector. A vector for each product follows them.
    sources: Vec<usize>,
    products: Vec<usize>,
    scratch: Vec<f64>,
}

impl Derivatives {
    /// Also returns the pattern of the Hessian's vectors, among which are the gradients of `rows`.
    pub fn new(
        tape: &Tape,
        variables: usize,
        rows: impl Iterator<Item = usize>,
    ) -> Option<(Self, SparseRows)> {
        let gradients = gradient_patterns(tape, variables)?;
        let (mut vector_of, mut sources, mut products) =
            (vec![NONE; tape.len()], Vec::new(), Vec::new());
        let mut enlist = |step: usize| {
            if vector_of[step] == NONE {
                vector_of[step] = sources.len() as u32;
                sources.push(step);
            }
        };
        rows.for_each(&mut enlist);
        for (step, operation) in tape.operations.iter().enumerate() {
            match operation {
                Operation::Variable(_)
                | Operation::Sum(_)
                | Operation::Maximum
                | Operation::NotNegative => continue,
                Operation::Monomial(_) => enlist(step),
                Operation::Product => products.push(step),
                Operation::Power | Operation::Exp | Operation::Log => {}
            }
            tape.arguments.row(step).0.iter().for_each(|&argument| enlist(argument as usize));
        }
        let mut vectors = SparseRows::default();
        sources
            .iter()
            .chain(&products)
            .for_each(|&step| vectors.append(&gradients, step..step + 1));
        let derivatives = Self {
            partials: vec![0.0; tape.arguments.entry_count()],
            adjoints: vec![0.0; tape.len()],
            scratch: vec![0.0; variables],
            gradients,
            vector_of,
            sources,
            products,
        };
        Some((derivatives, vectors))
    }

    pub fn vector_of(&self, step: usize) -> usize {
        self.vector_of[step] as usize
    }

    pub fn set_gradients(&mut self, tape: &Tape, values: &Values) {
        tape.differentiate(values, &mut self.partials);
        for step in (0..tape.len()).filter(|&step| !tape.arguments.span(step).is_empty()) {
            for entry in tape.arguments.span(step).filter(|&entry| self.partials[entry] != 0.0) {
                self.gradients.add_row(
                    tape.arguments.columns[entry] as usize,
                    self.partials[entry],
                    &mut self.scratch,
                );
            }
            gather(&mut self.scratch, &mut self.gradients, step);
        }
    }

    /// Sets the adjoints of the sum of some operations, each with its weight.
    pub fn set_adjoints(&mut self, tape: &Tape, seeds: impl Iterator<Item = (usize, f64)>) {
        self.adjoints.fill(0.0);
        seeds.for_each(|(step, seed)| self.adjoints[step] += seed);
        for step in (0..tape.len()).rev() {
            let adjoint = self.adjoints[step];
            for entry in tape.arguments.span(step).filter(|_| adjoint != 0.0) {
                self.adjoints[tape.arguments.columns[entry] as usize] +=
                    adjoint * self.partials[entry];
            }
        }
    }

    /// Sets the vectors and weights of that sum's Hessian. `scales` are the variables' own.
    pub fn set_hessian(
        &mut self,
        tape: &Tape,
        values: &Values,
        scales: &[f64],
        vectors: &mut SparseRows,
        weights: &mut [f64],
    ) {
        weights.fill(0.0);
        for (vector, &step) in self.sources.iter().enumerate() {
            let span = vectors.span(vector);
            vectors.values[span].copy_from_slice(self.gradients.row(step).1);
        }
        for step in (0..tape.len()).filter(|&step| self.adjoints[step] != 0.0) {
            let (adjoint, own) = (self.adjoints[step], values.get(step));
            for (argument, number) in tape.arguments.entries(step) {
                let value = values.get(argument as usize);
                let second = match tape.operations[step] {
                    Operation::Monomial(_) => -number * own / value / value,
                    Operation::Power => number * (number - 1.0) * value.powf(number - 2.0),
                    Operation::Exp => own,
                    Operation::Log => -1.0 / value / value,
                    _ => break,
                };
                weights[self.vector_of(argument as usize)] += adjoint * second;
            }
            if matches!(tape.operations[step], Operation::Monomial(_)) && own != 0.0 {
                weights[self.vector_of(step)] += adjoint / own;
            }
        }
        // a bᵀ + b aᵀ = ((a + σ b)(a + σ b)ᵀ - a aᵀ) / σ - σ b bᵀ, where σ makes a and σ b alike.
        for (vector, &step) in (self.sources.len()..).zip(&self.products) {
            let [a, b] = [0, 1].map(|place| tape.arguments.row(step).0[place] as usize);
            let (adjoint, sigma) =
                (self.adjoints[step], self.size(a, scales) / self.size(b, scales));
            if adjoint != 0.0 && sigma.is_normal() {
                self.gradients.add_row(a, 1.0, &mut self.scratch);
                self.gradients.add_row(b, sigma, &mut self.scratch);
                weights[vector] = adjoint / sigma;
                weights[self.vector_of(a)] -= adjoint / sigma;
                weights[self.vector_of(b)] -= adjoint * sigma;
            }
            gather(&mut self.scratch, vectors, vector);
        }
        // What nothing depends on may be undefined.
        vectors.values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
    }

    /// The most that an operation changes, to first order, as each variable moves by its scale.
    pub fn size(&self, step: usize, scales: &[f64]) -> f64 {
        self.gradients.entries(step).map(|(j, slope)| slope.abs() * scales[j as usize]).sum()
    }
}

/// Moves a row's entries out of a dense vector, which is left at zero.
fn gather(dense: &mut [f64], rows: &mut SparseRows, row: usize) {
    for entry in rows.span(row) {
        rows.values[entry] = std::mem::take(&mut dense[rows.columns[entry] as usize]);
    }
}

fn gradient_patterns(tape: &Tape, variables: usize) -> Option<SparseRows> {
    let (mut gradients, mut next_look) = (SparseRows::default(), ENTRIES_PER_LOOK);
    let (mut columns, mut places, mut scratch) = (Vec::new(), Vec::new(), vec![0; variables]);
    for (step, operation) in tape.operations.iter().enumerate() {
        if let Operation::Variable(j) = *operation {
            gradients.push([(j as u32, 1.0)]);
            continue;
        }
        columns.clear();
        places.clear();
        tape.arguments
            .row(step)
            .0
            .iter()
            .for_each(|&argument| columns.extend(gradients.row(argument as usize).0));
        gradients.push_union(&columns, &mut places, &mut scratch);
        let entries = gradients.entry_count();
        if entries > next_look {
            next_look = entries + ENTRIES_PER_LOOK;
            let least = least_entries(tape, &gradients, step + 1);
            if least > MOST_ENTRIES {
                GRADIENTS.refuse(ENTRY_BYTES * least as f64, true);
                return None;
            }
            if !GRADIENTS.fits(ENTRY_BYTES * least as f64) || halt::is_due() {
                return None;
            }
        }
    }
    Some(gradients)
}

/// The entries of the first `known` gradients, and the fewest that the others can have: an
/// operation depends on at least as many variables as any of its arguments does.
fn least_entries(tape: &Tape, gradients: &SparseRows, known: usize) -> usize {
    let mut counts: Vec<usize> = (0..known).map(|step| gradients.span(step).len()).collect();
    for step in known..tape.len() {
        let arguments = tape.arguments.row(step).0.iter();
        counts.push(arguments.map(|&argument| counts[argument as usize]).max().unwrap_or(0));
    }
    counts.iter().sum()
}
