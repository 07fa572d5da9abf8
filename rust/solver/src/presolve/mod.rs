//! Presolve: from a user's program to its standard form, and the way back for points and duals.

mod elimination;
mod like_terms;
mod output;
mod parallel_rows;
pub(crate) mod standard;
mod table;
mod tape;
mod way_back;

use crate::presolve::standard::Standard;
use crate::problem::program::Program;
use elimination::Elimination;
use like_terms::Cancellation;
use output::Output;
use table::Table;

/// A round uncovers one more link of a chain such as `a = 1, a + b = 3, b + c = 5`, and costs a
/// pass over the program.
const MOST_ROUNDS: usize = 60;
/// An objective shifted by a constant may be this much smaller than its terms and still be solved
/// to the tolerance; much more is beyond doubles.
const SHIFT_MARGIN: f64 = 50.0;

#[derive(Clone, Debug)]
pub(crate) struct Presolve {
    pub standard: Standard,
    /// A row that no point can meet. The standard form is then empty.
    pub impossible_row: Option<usize>,
    table: Table,
    elimination: Elimination,
    cancellations: Vec<Cancellation>,
    output: Output,
}

impl Presolve {
    pub fn new(program: &Program) -> Self {
        let mut table = Table::new(program);
        let mut elimination = Elimination::default();
        let mut cancellations = Vec::new();
        let mut impossible_row = like_terms::tidy(&mut table, &mut cancellations);
        for _ in 0..MOST_ROUNDS {
            let mut eliminate = |table: &mut Table| elimination.run(table, program.variables);
            let changed = impossible_row.is_none()
                && (eliminate(&mut table)
                    || (parallel_rows::merge(&mut table) && eliminate(&mut table)));
            if !changed {
                break;
            }
            impossible_row = like_terms::tidy(&mut table, &mut cancellations);
        }
        let (output, standard) = Output::new(&table, program.variables, impossible_row.is_none());
        Self { standard, impossible_row, table, elimination, cancellations, output }
    }

    /// Takes new coefficients of the same signs. Returns false if they need a new presolve.
    pub fn update(&mut self, program: &Program) -> bool {
        let holds = self.table.tape.forwards(&program.log_coefficients);
        self.output.write_coefficients(&self.table, &mut self.standard.log_coefficients);
        holds
    }

    /// The tolerance on the standard form that gives this one on the program.
    pub fn tolerance_for(&self, tolerance: f64) -> f64 {
        if self.shifts_objective() { tolerance / SHIFT_MARGIN } else { tolerance }
    }
}
