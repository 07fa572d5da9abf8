//! When whole numbers can run off without limit.
//!
//! The rays of a linear program or a GP form a cone with rational edges, since its data are doubles.
//! So if it is unbounded, any solution has whole numbers ever further along some such ray.

use crate::global::proof::ProofSettings;
use crate::problem::graph::Function;
use crate::settings::Settings;
use crate::solver::Solver;
use crate::status::Status;
use crate::written::interval::Ranges;

impl Solver {
    /// The ray of the relaxation, if one solution is enough to show that the program is unbounded.
    pub(in crate::global) fn endless_ray(
        &mut self,
        settings: &Settings,
        options: &ProofSettings,
    ) -> Option<Vec<f64>> {
        let program = self.program();
        let is_bounded = |&j: &usize| (program.upper[j] - program.lower[j]).is_finite();
        let is_off_zero = |&j: &usize| program.lower[j] > 0.0;
        let listed = || options.choices.iter().flat_map(|choice| &choice.variables);
        if options.integers.iter().all(is_bounded) || !listed().all(is_bounded) {
            return None;
        }
        let is_linear = program.nodes.iter().all(|node| node.function == Function::Sum)
            && program.exponents.rows().all(|(_, powers)| matches!(powers, [] | [1.0]))
            && options.integers.iter().all(|j| program.is_real(*j) || is_off_zero(j));
        // A cost that only falls to zero is called unbounded too, but is so on no linear ray.
        let reach = Ranges::new(program).rows[0];
        let is_linear =
            is_linear && (if program.maximize { reach.high } else { -reach.low }) >= f64::MAX;
        let is_geometric = self.is_geometric()
            && self.is_flat_for_choices()
            && options.integers.iter().chain(listed()).all(is_off_zero);
        if !(is_linear || is_geometric) {
            return None;
        }
        let relaxed = self.solve(settings);
        (relaxed.status == Status::Unbounded).then(|| relaxed.direction.clone())
    }
}
