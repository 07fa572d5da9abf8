//! Looks for better solutions, by Newton's method from the points of relaxations.

use super::meter::Meter;
use crate::answer::Answer;
use crate::budget::{Budget, Iterate};
use crate::local::centre::centre;
use crate::local::newton::{Handover, Newton};
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::settings::Settings;
use crate::status::Status;

/// A solve that takes more steps than this is lost; the next start is the better bet.
const MOST_STEPS: usize = 300;
/// The anchor is at the start, but no further than this from the centre in `ln x`. A variable that
/// starts nearly at zero would otherwise not be seen to run off, and a limit pass for an optimum.
const FURTHEST_ANCHOR: f64 = 3.0;
/// The work of one step for a term, and for an exponent.
const TERM_WORK: f64 = 200.0;
const ENTRY_WORK: f64 = 60.0;

/// The workspace of the local solves.
#[derive(Clone)]
pub(super) struct Heuristic {
    newton: Newton,
    settings: Settings,
    y: Vec<f64>,
    /// The program's own centre, and where the anchor pulls to.
    centre: Vec<f64>,
    anchor: Vec<f64>,
    answer: Answer,
}

/// The objective of a flat program at a point, as it is minimised; and its largest term, which is
/// right for a written program too.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    pub objective: f64,
    pub size: f64,
}

impl Value {
    pub fn at(program: &Program, log_x: &[f64]) -> Self {
        let mut value = Self { objective: 0.0, size: 0.0 };
        for term in program.terms_of(0) {
            let size = (program.log_coefficients[term] + program.exponents.dot(term, log_x)).exp();
            value.objective += f64::from(program.signs[term]) * size;
            value.size = value.size.max(size);
        }
        value
    }
}

impl Heuristic {
    pub fn new(presolve: &Presolve, settings: &Settings) -> Self {
        let standard = &presolve.standard;
        let mut settings = settings.clone();
        (settings.time_limit, settings.max_iterations) = (None, MOST_STEPS);
        let mut middle = vec![0.0; standard.variables];
        centre(standard, &[], settings.backend, &mut middle);
        Self {
            anchor: middle.clone(),
            centre: middle,
            newton: Newton::new(standard, settings.backend),
            settings,
            y: vec![0.0; standard.variables],
            answer: Answer::new(standard),
        }
    }

    /// Solves from the program's `log_x` and the barrier parameter `z`. The lower that is, the
    /// nearer the solve stays.
    pub fn solve(
        &mut self,
        presolve: &Presolve,
        log_x: &[f64],
        z: f64,
        meter: &mut Meter,
    ) -> &Answer {
        let standard = &presolve.standard;
        for (y, &variable) in self.y.iter_mut().zip(presolve.kept_variables()) {
            *y = log_x[variable as usize];
        }
        for ((anchor, y), centre) in self.anchor.iter_mut().zip(&self.y).zip(&self.centre) {
            *anchor = y.max(centre - FURTHEST_ANCHOR).min(centre + FURTHEST_ANCHOR);
        }
        let terms = &standard.exponents;
        let work = TERM_WORK * terms.len() as f64 + ENTRY_WORK * terms.entry_count() as f64;
        let mut watch = |_: &Iterate| meter.spend(work);
        let mut budget = Budget::new(&self.settings, &mut watch);
        self.answer.clear();
        let from = Handover { y: &self.y, multipliers: &[], z, centre: &self.anchor };
        self.newton.solve(standard, &from, &mut budget, &mut self.answer);
        if self.answer.status == Status::Infeasible {
            // That verdict comes with no rigorous proof, which is the tree's to give.
            self.answer.status = Status::LocallyInfeasible;
        }
        &self.answer
    }
}
