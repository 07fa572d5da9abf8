//! Parts that are flat, which the trees can search.

use std::ops::ControlFlow;

use super::Enumeration;
use super::part::Part;
use crate::global::discrete::restriction::Restriction;
use crate::global::proof::{ProofSettings, Standing};
use crate::problem::discrete::Choice;
use crate::solver::{Route, Solver};
use crate::status::Status;

impl Solver {
    /// Whether the trees can search the flat program with some of its variables discrete. It must
    /// then have each written point itself, and not only as a limit: nothing in it may be zero.
    pub(in crate::global) fn is_flat_for_choices(&self) -> bool {
        let program = self.program();
        let expansion = self.written.as_ref().and_then(|written| written.expansion.as_ref());
        let has_auxiliaries = self.program.variables > program.variables;
        let has_signed_nodes = expansion.is_some_and(|expansion| expansion.has_signed_nodes);
        self.has_flat_form()
            && !(0..program.variables).any(|j| program.is_real(j) && program.lower[j] <= 0.0)
            && !(has_signed_nodes && (has_auxiliaries || self.route() == Route::Written))
    }
}

impl Enumeration<'_> {
    /// Has the trees search a part that is flat.
    pub(super) fn hand_over(&mut self, part: &Part, own: &mut Solver, restriction: &Restriction) {
        let place = |j: &usize| restriction.places[*j];
        let tables = self.sets.tables.iter().enumerate().map(|(table, choice)| {
            let kept = |row: &'_ [f64]| -> Vec<f64> {
                choice.variables.iter().zip(row).filter_map(|(j, &v)| place(j).map(|_| v)).collect()
            };
            let rows = self.sets.rows(table, &part.domain).flat_map(kept).collect();
            Choice { variables: choice.variables.iter().filter_map(place).collect(), rows }
        });
        let options = ProofSettings {
            start: restriction.start(&part.point),
            integers: self.sets.integers.iter().filter_map(place).collect(),
            choices: tables.filter(|table| !table.variables.is_empty()).collect(),
            ceiling: self.incumbent.cutoff(),
            ..self.options.clone()
        };
        let mut settings = self.settings.clone();
        settings.time_limit = Some(self.watch.time_left());
        let mut go_on = |_: &Standing| {
            if self.watch.go_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let Ok(proof) = own.prove(&settings, &options, &mut go_on) else {
            return self.settle(part.bound);
        };
        self.watch.standing.nodes += proof.standing.nodes;
        self.watch.standing.relaxations += proof.standing.relaxations;
        if proof.solution.status.is_solved() || proof.solution.status == Status::Unbounded {
            let found = restriction.restore(self.solver.program(), &part.point, &proof.solution);
            self.round(&Part { point: found.x().collect(), ..part.clone() });
        }
        let is_empty = proof.solution.status == Status::Infeasible;
        let proved = proof.standing.bound.map(|bound| self.solver.objective_sign() * bound);
        self.settle(if is_empty {
            f64::INFINITY
        } else {
            part.bound.max(proved.unwrap_or(part.bound))
        });
    }
}
