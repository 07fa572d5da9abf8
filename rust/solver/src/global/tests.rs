//! A feasible point is followed down each tree, with a cutoff just past it and no local solves to
//! hide a fault. No node on its way may close, lose it, or have a bound above its objective.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use super::envelopes::Envelopes;
use super::heuristic::Value;
use super::incumbent::Incumbent;
use super::interval::Interval;
use super::lifting::Lifting;
use super::meter::Meter;
use super::node::Node;
use super::propagation::propagate;
use super::ratios::Ratios;
use super::relaxation::{Relaxation, Setting};
use super::search::{in_reversed_rows, proved_status};
use super::visit::{Outcome, visit};
use crate::{Arrays, Backend, Program, ProofEnding, ProofSettings, Settings, Solver, Status};

const PROGRAMS: usize = 150;
const DEEPEST: usize = 25;

struct Random(usize);

impl Random {
    /// In (-1, 1).
    fn next(&mut self) -> f64 {
        self.0 += 1;
        crate::math::scatter(self.0)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        let place = self.next().abs() * choices.len() as f64;
        choices[(1..choices.len()).filter(|&k| k as f64 <= place).count()]
    }
}

/// A program, in units of any size, and the `ln x` of a point that meets its constraints.
fn planted(seed: usize) -> (Program, Vec<f64>) {
    let mut random = Random(seed << 20);
    let spread = random.pick(&[1.0, 3.0, 20.0]);
    let log_x: Vec<_> = (0..random.pick(&[1, 2, 3, 4])).map(|_| spread * random.next()).collect();
    let powers: &[f64] = random.pick(&[
        &[0.0, 0.0, 1.0][..],
        &[0.0, 0.0, 1.0, 2.0],
        &[0.0, 1.0, -1.0, 0.5, -1.7, 3.0],
    ]);
    let (mut row_starts, mut term_starts) = (vec![0], vec![0]);
    let (mut columns, mut exponents, mut coefficients, mut equality) =
        (vec![], vec![], vec![], vec![]);
    for row in 0..random.pick(&[1, 2, 3, 4]) {
        let (unit, mut sum) = ((spread * random.next()).exp(), 0.0);
        for _ in 0..random.pick(&[2, 3, 4, 5]) {
            let (value, mut log) = (unit * random.next(), 0.0);
            for (j, log_x) in log_x.iter().enumerate() {
                let power = random.pick(powers);
                columns.extend((power != 0.0).then_some(j));
                exponents.extend((power != 0.0).then_some(power));
                log += power * log_x;
            }
            coefficients.push(value / log.exp());
            term_starts.push(columns.len());
            sum += value;
        }
        equality.push(row > 0 && random.next() > 0.6);
        coefficients.push(-sum - if equality[row] { 0.0 } else { unit * random.pick(&[0.0, 0.3]) });
        term_starts.push(columns.len());
        row_starts.push(coefficients.len());
    }
    let mut ends = |sign: f64| -> Vec<f64> {
        let room = [0.0, 0.5, 1.0, 4.0, f64::INFINITY];
        log_x.iter().map(|log| (log + sign * random.pick(&room)).exp()).collect()
    };
    let arrays = Arrays {
        row_starts: &row_starts,
        term_starts: &term_starts,
        columns: &columns,
        exponents: &exponents,
        coefficients: &coefficients,
        equality: &equality,
        maximize: seed.is_multiple_of(4),
        lower: &ends(-1.0),
        upper: &ends(1.0),
    };
    (Program::from_arrays(&arrays).unwrap(), log_x)
}

/// Returns the nodes visited. Only the root's may allocate.
fn follow(
    relaxation: &mut dyn Relaxation,
    point: &[f64],
    value: f64,
    cutoff: f64,
    seed: usize,
) -> usize {
    let (mut node, mut other) = (relaxation.root(), Node::default());
    for visits in 0..DEEPEST {
        let mut outcome = Outcome::Again;
        let memory = allocation_counter::measure(|| {
            outcome = visit(relaxation, &mut node, cutoff, 1e6, &mut Meter::new(&mut || true));
        });
        assert_eq!(memory.count_total, 0, "program {seed} allocates");
        assert!(node.bound <= value, "program {seed}: the bound {} is above {value}", node.bound);
        for (k, (range, &at)) in node.domain.iter().zip(point).enumerate() {
            let off = (range.nearest(at) - at).abs();
            assert!(off <= 1e-12 * at.abs(), "program {seed}: range {k}, {range:?}, has lost {at}");
        }
        match outcome {
            Outcome::Closed => panic!("program {seed}: a node with a feasible point was closed"),
            Outcome::Stuck => return visits,
            Outcome::Again => {}
            Outcome::Split(split) => {
                node.split(split, &mut other);
                if point[split.range] > split.ends[0] {
                    std::mem::swap(&mut node, &mut other);
                }
            }
        }
    }
    DEEPEST
}

/// Follows a point down both trees, and returns the nodes visited in each.
fn follow_in_both(solver: &Solver, log_x: &[f64], leeway: f64, seed: usize) -> [usize; 2] {
    let Value { objective, size } = Value::at(&solver.program, log_x);
    let (value, cutoff) = (objective + 1e-12 * size, objective + 1e-9 * size);
    let mut lifting = Lifting::new(&solver.program);
    lifting.relate();
    let mut domain = vec![Interval::POSITIVE; lifting.columns()];
    let least = propagate(&lifting, &mut domain, cutoff, leeway, &mut Meter::new(&mut || true));
    assert!(least.is_ok_and(|least| least <= value), "program {seed}: propagation gives {least:?}");

    let variables = &domain[..log_x.len()];
    let ranged = if seed % 2 == 1 { in_reversed_rows(&solver.program) } else { Vec::new() };
    let setting = Setting { variables, log_x, best: cutoff, leeway, sets: None, ranged: &ranged };
    let mut envelopes = Envelopes::new(&lifting, &setting).unwrap();
    let mut ratios = Ratios::new(&solver.presolve, Arc::new(lifting), &setting, Backend::Automatic);
    let points = [ratios.coordinates(log_x), envelopes.coordinates(log_x)];
    [
        follow(&mut ratios, &points[0], value, cutoff, seed),
        follow(&mut envelopes, &points[1], value, cutoff, seed),
    ]
}

#[test]
fn no_node_loses_a_planted_point() {
    let mut nodes = [0; 2];
    for seed in 0..PROGRAMS {
        let (program, log_x) = planted(seed);
        let visited = follow_in_both(&Solver::new(program), &log_x, 1e-12, seed);
        nodes = [nodes[0] + visited[0], nodes[1] + visited[1]];
    }
    assert!(nodes.iter().all(|&nodes| nodes > PROGRAMS), "{nodes:?}");
}

#[test]
fn a_cutoff_just_past_the_optimum_is_never_proved() {
    let mut followed = 0;
    for seed in 0..PROGRAMS {
        let mut solver = Solver::new(planted(seed).0);
        let solution = solver.solve(&Settings::default()).clone();
        let is_moderate = solution.log_x.iter().all(|log| log.abs() < 40.0);
        if solution.status.is_solved() && is_moderate {
            follow_in_both(&solver, &solution.log_x, 1e-12 + 2.0 * solution.violation, seed);
            followed += 1;
        }
    }
    assert!(followed > PROGRAMS / 3);
}

#[test]
fn a_search_with_no_memory_to_spare_proves_the_same_optimum() {
    // A sum of two waves, each with two valleys, tied by one product.
    let wave = [(1.0, 4.0), (-12.0, 3.0), (47.0, 2.0), (-60.0, 1.0)];
    let powers: Vec<_> = (0..2).flat_map(|j| wave.map(|(c, p)| (c, [(j, p)]))).collect();
    let terms: Vec<_> = powers.iter().map(|(c, power)| (*c, &power[..])).collect();
    let builder =
        crate::Builder::minimize(2, &terms).at_most(&[(4.0, &[(0, -1.0), (1, -1.0)])], 1.0);
    let mut solver = Solver::new(builder.build().unwrap());
    let [roomy, cramped] = [1 << 30, 0].map(|memory| {
        let options = ProofSettings { memory, ..ProofSettings::default() };
        solver.prove(&Settings::default(), &options, &mut |_| ControlFlow::Continue(())).unwrap()
    });
    assert!(roomy.standing.gap <= 1e-4 && cramped.standing.gap <= 1e-4);
    assert!((roomy.solution.objective / cramped.solution.objective - 1.0).abs() <= 1e-4);
    let most_open = |proof: &crate::Proof| proof.history.iter().map(|standing| standing.open).max();
    assert!(most_open(&cramped) < most_open(&roomy));
}

/// x⁴ - 12 x³ + 47 x² - 60 x, whose minimum near 4.6 is only local.
fn two_valleys() -> Solver {
    let wave = [(1.0, 4.0), (-12.0, 3.0), (47.0, 2.0), (-60.0, 1.0)].map(|(c, p)| (c, [(0, p)]));
    let terms: Vec<_> = wave.iter().map(|(c, power)| (*c, &power[..])).collect();
    Solver::new(crate::Builder::minimize(1, &terms).build().unwrap())
}

#[test]
fn only_a_settled_search_proves_a_status() {
    let mut incumbent = Incumbent::new(&two_valleys(), 1e-4);
    for ending in [ProofEnding::TimeLimit, ProofEnding::Stopped, ProofEnding::Blocked] {
        for status in [Status::LocallyOptimal, Status::Optimal] {
            (incumbent.solution.status, incumbent.value) = (status, 1.0);
            assert_eq!(proved_status(&incumbent, 0.0, ending), Status::LocallyOptimal);
            assert_eq!(proved_status(&incumbent, 1.0, ProofEnding::Settled), Status::Optimal);
        }
        (incumbent.solution.status, incumbent.value) = (Status::LocallyInfeasible, f64::INFINITY);
        let status = |ending| proved_status(&incumbent, f64::INFINITY, ending);
        assert_eq!(status(ending), Status::LocallyInfeasible);
        assert_eq!(status(ProofEnding::Settled), Status::Infeasible);
    }
}

#[test]
fn a_search_that_is_stopped_in_the_worse_valley_claims_no_more_than_that() {
    const LEAST: f64 = -24.057;
    let options = ProofSettings { start: vec![4.6], ..ProofSettings::default() };
    for (time_limit, ending) in
        [(None, ProofEnding::Stopped), (Some(Duration::ZERO), ProofEnding::TimeLimit)]
    {
        let settings = Settings { time_limit, ..Settings::default() };
        let proof = two_valleys().prove(&settings, &options, &mut |_| ControlFlow::Break(()));
        let proof = proof.unwrap();
        assert_eq!((proof.ending, proof.solution.status), (ending, Status::LocallyOptimal));
        assert!(proof.solution.objective > LEAST / 2.0);
        assert!(proof.standing.bound.is_none_or(|bound| bound < LEAST));
        assert!(proof.standing.gap > options.gap);
    }
}
