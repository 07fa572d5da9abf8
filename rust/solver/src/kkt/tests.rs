use super::*;
use crate::math::scatter;

/// `count` vectors of `length` scattered entries, a full one, and two copies of one equality.
fn system(n: usize, count: usize, length: usize, backend: Backend) -> Kkt {
    let mut vectors = SparseRows::default();
    for j in 0..count {
        let pick = |k| (scatter(j * length + k).to_bits() >> 8) as u32 % n as u32;
        let mut columns: Vec<u32> = (0..length).map(pick).collect();
        columns.sort_unstable();
        columns.dedup();
        vectors.push(columns.iter().map(|&c| (c, scatter(c as usize + 7 * j))));
    }
    vectors.push((0..n).map(|c| (c as u32, scatter(c))));
    vectors.push([(0, 1.0), (1, -2.0)]);
    vectors.push([(0, 1.0), (1, -2.0)]);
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

#[test]
fn every_back_end_solves_its_equations() {
    for (n, count, length) in SHAPES {
        for backend in [Backend::Dense, Backend::Sparse] {
            let mut kkt = system(n, count, length, backend);
            let mut step = kkt.new_step();
            step.force = (0..n).map(scatter).collect();
            step.offsets.fill(0.5);
            assert!(kkt.factor());
            kkt.solve(&mut step);
            kkt.refine(&mut step, 0.0);

            let mut left: Vec<f64> = step.x.iter().map(|x| 1e-3 * x).collect();
            kkt.vectors.add_combination(&step.multipliers, &mut left);
            add_scaled(-1.0, &step.force, &mut left);
            assert!(max_abs(&left) < 1e-9, "{n} {backend:?}");
            for j in 0..kkt.weights.len() {
                let give = step.multipliers[j] / kkt.weights[j];
                assert!((kkt.vectors.dot(j, &step.x) + 0.5 - give).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn negative_curvature_is_detected_and_a_shift_mends_it() {
    for (n, count, length) in SHAPES {
        for backend in [Backend::Dense, Backend::Sparse] {
            let mut kkt = system(n, count, length, backend);
            kkt.weights[count] = -1e5;
            assert!(!kkt.factor(), "{n} {backend:?}");
            kkt.diagonal.fill(1e5 * n as f64);
            assert!(kkt.factor_damped(LEAST_DAMPING));
        }
    }
}

#[test]
fn a_deep_dense_system_has_the_same_solution_on_any_threads() {
    let on = |threads| {
        let _allowance = crate::parallel::Allowance::new(threads);
        let mut kkt = system(150, 950, 60, Backend::Dense);
        let mut step = kkt.new_step();
        step.offsets.fill(0.5);
        assert!(kkt.factor());
        kkt.solve(&mut step);
        step.x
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
