//! From a part's point to a solution: the nearest values, and cases that hold at the optimum.

use super::Enumeration;
use super::part::Part;
use crate::global::discrete::cases::{Switch, columns_at};
use crate::global::discrete::held::{Held, Solved};
use crate::global::discrete::restriction::Case;
use crate::status::Status;
use crate::verify::checker::FEASIBLE;

/// The cases of a solution are picked again at most this often, as it moves.
const MOST_PICKS: usize = 12;
/// Another case is better only by more than this share of the objective's largest term.
const CLEAR_GAIN: f64 = 1e-8;

/// A solve with every discrete variable held, and the case of each switch.
struct Picked {
    solved: Solved,
    picks: Vec<usize>,
}

impl Enumeration<'_> {
    /// Solves with the values and cases that are nearest to a part's point.
    pub(super) fn round(&mut self, part: &Part) {
        let program = self.solver.program();
        let point = self.sets.rounded(&part.point, &part.domain);
        let columns = columns_at(program, &point);
        let pick = |(switch, case): (&Switch, &Option<usize>)| {
            case.unwrap_or_else(|| switch.case_at(program, &columns, None))
        };
        let picks = self.switches.iter().zip(&part.cases).map(pick).collect();
        if let Some(found) = self.solve_cases(picks, point).and_then(|found| self.cross_ties(found))
        {
            self.incumbent.take_held(self.solver, found.solved.solution, found.solved.size);
        }
    }

    /// The optimum of a case may lie where another takes over, and is then no local optimum unless
    /// that one is no better. `None` if the search was stopped before that was known.
    fn cross_ties(&mut self, mut best: Picked) -> Option<Picked> {
        let (program, sign) = (self.solver.program(), self.solver.objective_sign());
        'descent: loop {
            let solution = &best.solved.solution;
            let value = sign * solution.objective;
            if !solution.status.is_solved() || value >= self.incumbent.value {
                return Some(best);
            }
            let point: Vec<_> = solution.values[..program.variables].to_vec();
            let columns = columns_at(program, &point);
            for k in 0..self.switches.len() {
                for rival in self.switches[k].rivals(program, &columns, best.picks[k]) {
                    let mut picks = best.picks.clone();
                    picks[k] = rival;
                    let found = self.solve_cases(picks, point.clone());
                    self.watch.go_on().then_some(())?;
                    let is_better = |found: &Picked| {
                        let Solved { solution: other, size, .. } = &found.solved;
                        let gain = value - sign * other.objective;
                        other.status == Status::Unbounded
                            || (other.violation <= FEASIBLE && gain > CLEAR_GAIN * size)
                    };
                    if let Some(found) = found.filter(is_better) {
                        // Even a point of which nothing is claimed refutes the optimum.
                        best = found;
                        continue 'descent;
                    }
                }
            }
            return Some(best);
        }
    }

    /// Solves from a point with these cases, and picks them again until they hold at the optimum.
    fn solve_cases(&mut self, mut picks: Vec<usize>, mut point: Vec<f64>) -> Option<Picked> {
        let program = self.solver.program();
        for _ in 0..MOST_PICKS {
            let cases: Vec<Case> =
                self.switches.iter().zip(picks.iter().map(|&k| Some(k))).collect();
            let mut held = Held::all(program, &self.sets, &cases, self.settings);
            let solved = self.solve(&mut held, &point);
            let solution = &solved.solution;
            // A case that is not ordered may end where another operand is the extreme.
            point.copy_from_slice(&solution.values[..program.variables]);
            let columns = columns_at(program, &point);
            let mut has_changed = false;
            for (switch, pick) in self.switches.iter().zip(&mut picks) {
                if !switch.is_ordered && solution.status.is_solved() {
                    let case = switch.case_at(program, &columns, Some(*pick));
                    has_changed |= std::mem::replace(pick, case) != case;
                }
            }
            if !has_changed {
                return Some(Picked { solved, picks });
            }
        }
        None
    }
}
