//! What a watcher sees of a solve.

use crate::budget::Iterate;
use crate::presolve::Presolve;
use crate::problem::program::Program;
use crate::verify::checker::Measure;

/// A solve just before one of its steps. Only what is asked for is computed.
pub struct Progress<'a> {
    pub(crate) program: &'a Program,
    pub(crate) presolve: &'a Presolve,
    pub(crate) iterate: &'a Iterate<'a>,
}

/// A point, with the program's values there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The logarithm of each variable.
    pub log_x: Vec<f64>,
    /// The value of each variable. A written program's may be followed by those of auxiliaries.
    #[doc(hidden)]
    pub values: Vec<f64>,
    /// The objective.
    pub objective: f64,
    /// The most by which a constraint or bound is broken, as a share of its largest term.
    pub violation: f64,
}

impl Progress<'_> {
    /// The barrier parameter.
    pub fn z(&self) -> f64 {
        self.iterate.z
    }

    /// The iterate in the program's own terms; `None` while a direction is being sought.
    pub fn snapshot(&self) -> Option<Snapshot> {
        if let Some(written) = self.iterate.written {
            return Some(written());
        }
        Some(Snapshot::new(self.program, self.presolve, self.iterate.y?))
    }
}

impl Snapshot {
    pub(crate) fn new(program: &Program, presolve: &Presolve, y: &[f64]) -> Self {
        let mut log_x = vec![0.0; program.variables];
        presolve.restore_point(y, &mut log_x);
        let measure = Measure::new(program, &log_x, &mut vec![0.0; program.signs.len()]);
        let values = log_x.iter().map(|log| log.exp()).collect();
        Self { values, objective: measure.objective(program), violation: measure.violation, log_x }
    }
}
