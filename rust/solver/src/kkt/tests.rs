use super::*;
use crate::math::scatter;

/// `count` vectors of `length` scattered entries.
fn system(n: usize, count: usize, length: usize, backend: Backend) -> Kkt {
    let mut vectors = SparseRows::default();
    for j in 0..count {
        let pick = |k| (scatter(j * length + k).to_bits() >> 8) as u32 % n as u32;
        let mut columns: Vec<u32> = (0..length).map(pick).collect();
        columns.sort_unstable();
        columns.dedup();
        vectors.push(columns.iter().map(|&c| (c, scatter(c as usize + 7 * j))));
    }
    complete(n, vectors, [0, 1], backend)
}

/// Vectors of near neighbours along a shuffled line, in two pieces if `is_broken`. Variable 0 is in
/// every third.
fn band(n: usize, is_broken: bool, backend: Backend) -> Kkt {
    let mut line: Vec<u32> = (1..n as u32).collect();
    line.sort_by(|&a, &b| scatter(a as usize).total_cmp(&scatter(b as usize)));
    let mut vectors = SparseRows::default();
    for (j, near) in line.windows(14).enumerate() {
        if !(is_broken && (n / 5..n / 5 + 14).contains(&j)) {
            let picked = (0..).zip(near).filter(|&(k, _)| scatter(14 * j + k) > -0.2);
            let mut columns: Vec<u32> = picked.map(|(_, &c)| c).collect();
            columns.extend((j % 3 == 0).then_some(0));
            columns.sort_unstable();
            vectors.push(columns.iter().map(|&c| (c, scatter(c as usize + 7 * j))));
        }
    }
    let tied = [line[n / 2].min(line[n / 2 + 1]), line[n / 2].max(line[n / 2 + 1])];
    complete(n, vectors, tied, backend)
}

/// Adds a full vector, and two copies of an equality on the `tied` variables.
fn complete(n: usize, mut vectors: SparseRows, tied: [u32; 2], backend: Backend) -> Kkt {
    let count = vectors.len();
    vectors.push((0..n).map(|c| (c as u32, scatter(c))));
    vectors.push([(tied[0], 1.0), (tied[1], -2.0)]);
    vectors.push([(tied[0], 1.0), (tied[1], -2.0)]);
    let mut kkt = Kkt::new(n, vectors, count + 1..count + 3, backend);
    for j in 0..=count {
        kkt.weights[j] = 10f64.powf(3.0 * scatter(j + 99));
    }
    kkt.diagonal.fill(1e-3);
    kkt
}

/// The last is deep enough for single precision.
const SHAPES: [(usize, usize, usize); 5] =
    [(5, 9, 2), (60, 90, 3), (60, 300, 30), (400, 900, 6), (150, 460, 60)];

fn every_system() -> impl Iterator<Item = Kkt> {
    let scattered = SHAPES.into_iter().flat_map(|(n, count, length)| {
        [Backend::Dense, Backend::Sparse].map(|backend| system(n, count, length, backend))
    });
    scattered.chain([false, true].map(|is_broken| band(1500, is_broken, Backend::Sparse)))
}

#[test]
fn every_back_end_solves_its_equations() {
    for (number, mut kkt) in every_system().enumerate() {
        let mut step = kkt.new_step();
        step.force = (0..step.x.len()).map(scatter).collect();
        step.offsets.fill(0.5);
        assert!(kkt.factor());
        kkt.solve(&mut step);
        kkt.refine(&mut step, 0.0);

        let mut left: Vec<f64> = step.x.iter().map(|x| 1e-3 * x).collect();
        kkt.vectors.add_combination(&step.multipliers, &mut left);
        add_scaled(-1.0, &step.force, &mut left);
        assert!(max_abs(&left) < 1e-9, "system {number}");
        for j in 0..kkt.weights.len() {
            let give = step.multipliers[j] / kkt.weights[j];
            assert!((kkt.vectors.dot(j, &step.x) + 0.5 - give).abs() < 1e-9);
        }
    }
}

#[test]
fn negative_curvature_is_detected_and_a_shift_mends_it() {
    for (number, mut kkt) in every_system().enumerate() {
        kkt.weights[kkt.equalities.start - 1] = -1e5;
        assert!(!kkt.factor(), "system {number}");
        let shift = 1e5 * kkt.diagonal.len() as f64;
        kkt.diagonal.fill(shift);
        assert!(kkt.factor_damped(LEAST_DAMPING));
    }
}

fn unrefined_solution(mut kkt: Kkt) -> Vec<f64> {
    let mut step = kkt.new_step();
    step.force = (0..step.x.len()).map(scatter).collect();
    kkt.diagonal.fill(1.0);
    assert!(kkt.factor_damped(1e-13));
    kkt.solve(&mut step);
    step.x
}

#[test]
fn a_band_is_cut_in_halves_whose_factor_is_as_exact_as_a_whole_one() {
    for is_broken in [false, true] {
        let kkt = band(1100, is_broken, Backend::Sparse);
        let cut = bisection::Bisection::new(1100, &kkt.vectors, &kkt.border).unwrap();
        assert!(cut.on(bisection::Side::Both).count() <= 20);
        assert!((450..650).contains(&cut.on(bisection::Side::First).count()));
        assert!(dissected::Dissected::in_halves(1100, &kkt.vectors, &kkt.border).is_some());

        let mut errors = unrefined_solution(kkt);
        add_scaled(-1.0, &unrefined_solution(band(1100, is_broken, Backend::Dense)), &mut errors);
        assert!(max_abs(&errors) < 1e-8);
    }
}

#[test]
fn a_scattered_system_has_no_narrow_cut() {
    let kkt = system(400, 900, 6, Backend::Sparse);
    assert!(bisection::Bisection::new(400, &kkt.vectors, &kkt.border).is_none());
}

#[test]
fn an_order_is_turned_round_with_no_more_work() {
    let mut vectors = SparseRows::default();
    (0..300).for_each(|j| vectors.push((j..j + 6).map(|c| (c, 1.0))));
    let pattern = pattern::Pattern::new(305, &vectors, &[]);
    let forwards = tree::Tree::new(&pattern, (0..305).collect()).unwrap();
    let turned = [forwards.order_towards(|node| node < 5), (0..5).collect()].concat();
    assert_eq!(tree::Tree::new(&pattern, turned).unwrap().work(), forwards.work());
    let moved = tree::Tree::new(&pattern, (5..305).chain(0..5).collect()).unwrap();
    assert!(moved.work() > 3.0 * forwards.work());
}

#[test]
fn large_systems_have_the_same_solution_on_any_threads() {
    let on = |threads| {
        let _allowance = crate::parallel::Allowance::new(threads);
        [system(150, 950, 60, Backend::Dense), band(1500, false, Backend::Sparse)]
            .map(unrefined_solution)
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_long_factorisation_is_halted_and_can_be_made_again() {
    for backend in [Backend::Dense, Backend::Sparse] {
        let mut kkt = system(400, 900, 6, backend);
        let halted = halt::watching(None, std::rc::Rc::new(|| true), || kkt.factor());
        assert_eq!(halted, (false, Some(halt::Halt::Request)), "{backend:?}");
        assert!(kkt.factor());
    }
}

#[test]
fn a_matrix_that_no_machine_holds_is_refused_with_its_size() {
    let factor = || Kkt::new(3_000_000, SparseRows::default(), 0..0, Backend::Dense).factor();
    let (is_factored, halt) = halt::watching(None, std::rc::Rc::new(|| false), factor);
    assert!(!is_factored);
    assert!(matches!(halt, Some(halt::Halt::Memory(shortage)) if shortage.bytes == 72e12));
}
