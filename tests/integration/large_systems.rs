//! Norms, distances to instability and pseudospectra of sparse and matrix-free pencils.

use crate::common::random::Random;
use crate::common::sparse::Entries;
use crate::common::systems::boundary_point;
use crate::common::*;
use eigenopt::{Complex64, Guarantee, Matrix, Solution, Solver, StateSpace, StopReason};
use std::f64::consts::PI;

#[track_caller]
fn assert_found(solution: &Solution, expected: f64, share: f64) {
    let (value, accuracy) = (solution.value(), share * expected.abs());
    let report =
        format!("{value:e} in [{:e}, {:e}], expected {expected:e}", solution.lower_bound(), solution.upper_bound());
    assert!(solution.stop_reason() == StopReason::Converged && (value - expected).abs() <= accuracy, "{report}");
    assert!(solution.lower_bound() - accuracy <= expected && expected <= solution.upper_bound() + accuracy, "{report}");
}

#[test]
fn published_large_systems() {
    let Some(folder) = data_folder() else { return };
    for (input, expected, share) in expected_rows(&folder, "distance_to_instability") {
        let solution = Solver::new().distance_to_instability(&Matrix::read(folder.join(input)).unwrap(), None, 0.0);
        assert_found(&solution.unwrap(), expected, share);
    }
    for (input, expected, share) in expected_rows(&folder, "linf_norm") {
        let [a, b, c, e] =
            ["A", "B", "C", "E"].map(|name| Matrix::read(folder.join(&input).join(format!("{name}.mtx"))).unwrap());
        assert_found(&Solver::new().linf_norm(&StateSpace::new(&a, &b, &c).with_e(&e)).unwrap(), expected, share);
    }
}

#[test]
fn orr_sommerfeld_by_callbacks() {
    // A = inv(L) B, so (A - zI) y = x is (B - zL) y = L x.
    let (n, h) = (4000, 2.0 / 4001.0);
    let (beside, middle) = (1.0 / (h * h), -1.0 - 2.0 / (h * h));
    let l = Entries::bands(n, &[(-1, beside), (0, middle), (1, beside)]);
    let squared =
        [(2, beside * beside), (1, 2.0 * beside * middle), (-1, 2.0 * beside * middle), (-2, beside * beside)];
    let mut b = Entries::bands(n, &[&squared[..], &[(0, middle * middle + 2.0 * beside * beside)]].concat())
        .with(&[(0, 0, -beside * beside), (n - 1, n - 1, -beside * beside)])
        .scaled(1e-3);
    let flow = |i: usize| 1.0 - (-1.0 + (i + 1) as f64 * h).powi(2);
    b.list.extend(
        l.list.iter().map(|&(i, j, entry)| (i, j, -Complex64::I * (entry * flow(i) + 2.0 * f64::from(i == j)))),
    );
    let (own_b, own_l) = (b.clone(), l.clone());
    let a = Matrix::from_operator(n, n, move |adjoint, x: &[Complex64], y| {
        let mut x = x.to_vec();
        x.chunks_mut(n).filter(|_| adjoint).for_each(|column| own_l.solve_banded(true, column));
        own_b.add_product(1.0, adjoint, &x, y);
        y.chunks_mut(n).filter(|_| !adjoint).for_each(|column| own_l.solve_banded(false, column));
        Ok(())
    });
    let a = a.unwrap().with_shifted_solve(move |z, adjoint, x, y| {
        let (mut shifted, mut x) = (b.clone(), x.to_vec());
        shifted.list.extend(l.clone().scaled(-z).list);
        x.chunks_mut(n).filter(|_| adjoint).for_each(|column| shifted.solve_banded(true, column));
        l.add_product(1.0, false, &x, y);
        y.chunks_mut(n).filter(|_| !adjoint).for_each(|column| shifted.solve_banded(false, column));
        Ok(())
    });
    let solution = solver(&[("tolerance", 1e-4)]).distance_to_instability(&a.unwrap(), None, 0.0).unwrap();
    assert_found(&solution, 0.001978, 2.6e-4);
    assert!(solution.guarantee() != Guarantee::Certified && solution.message().contains("not verified"));
}

/// Damped oscillators that are weakly coupled at random, with a mass matrix for every third seed.
fn oscillators(seed: u64, sample_time: f64) -> (Dense, Option<Dense>) {
    let (mut random, n) = (Random::new(seed), 160);
    let mut a = Dense::zeros(n, n);
    for k in (0..n).step_by(2) {
        let pole = Complex64::new(-10f64.powf(random.uniform(-2.5, 0.0)), 1.0)
            * 10f64.powf(random.uniform(-1.0, 2.0 - 1.5 * sample_time));
        let (z, skew) = (if sample_time > 0.0 { pole.exp() } else { pole }, random.uniform(1.0, 2.0));
        let turn = if seed % 4 == 1 { Complex64::new(0.0, -0.3 * (1.0 - sample_time)) } else { Complex64::ZERO };
        (a[(k, k)], a[(k, k + 1)], a[(k + 1, k)], a[(k + 1, k + 1)]) =
            (turn + z.re, (z.im * skew).into(), (-z.im / skew).into(), turn + z.re);
        if k + 2 < n {
            a[(k, k + 2 + random.below(n - k - 2))] = random.uniform(-0.05, 0.05).into();
        }
    }
    let e = seed.is_multiple_of(3).then(|| Entries::bands(n, &[(-1, 0.3), (0, 1.0), (1, 0.3)]).dense());
    (e.as_ref().map_or(a.clone(), |e| e * a), e)
}

#[test]
fn large_and_dense_methods_agree() {
    let (dense_solver, large) = (solver(&[("tolerance", 1e-10)]), solver_with("subspace", &[]));
    for seed in 0..12 {
        let sample_time = f64::from(seed % 4 == 3);
        let (a, e) = oscillators(seed, sample_time);
        let (sparse_a, sparse_e) = (Entries::of(&a).sparse(), e.as_ref().map(|e| Entries::of(e).sparse()));
        let distance =
            |solver: &Solver| solver.distance_to_instability(&sparse_a, sparse_e.as_ref(), sample_time).unwrap();
        let found = distance(&large);
        assert_found(&found, distance(&dense_solver).value(), 1e-7);
        let change = witness(&found, "perturbation_left") * witness(&found, "perturbation_right").adjoint();
        let pencil =
            &a - e.clone().unwrap_or(Dense::identity(160, 160)) * boundary_point(found.point()[0], sample_time);
        assert!(
            ((pencil + &change) * witness(&found, "vectors")).norm() < 1e-11
                && (change.norm() - found.value()).abs() < 1e-14
        );

        let mut random = Random::new(seed);
        let (m, p) = (1 + random.below(3), 1 + random.below(3));
        let [b, c, d] = [(160, m), (p, 160), (p, m)].map(|(rows, cols)| matrix(&random.general(rows, cols, false)));
        let system = StateSpace::new(&sparse_a, &b, &c).with_d(&d).with_sample_time(sample_time);
        let system = sparse_e.iter().fold(system, |system, e| system.with_e(e));
        assert_found(&large.hinf_norm(&system).unwrap(), dense_solver.hinf_norm(&system).unwrap().value(), 1e-8);

        let extreme = if seed % 2 == 0 { Solver::pseudospectral_abscissa } else { Solver::pseudospectral_radius };
        assert_found(
            &extreme(&large, &sparse_a, 0.1).unwrap(),
            extreme(&dense_solver, &sparse_a, 0.1).unwrap().value(),
            1e-8,
        );
    }
    assert_found(&large.pseudospectral_abscissa(&Entries::grcar(200).sparse(), 1e-2).unwrap(), 2.8963016341072, 1e-9);
    assert_found(&large.pseudospectral_radius(&Entries::grcar(200).sparse(), 1e-2).unwrap(), 3.1766816018138, 1e-9);
}

#[test]
fn dissipative_pencils_are_certified_and_unstable_ones_found() {
    let n = 5000;
    let chain = |diagonal: f64| Entries::bands(n, &[(-1, 1.0), (0, diagonal), (1, 1.0)]);
    let (solver, top) = (Solver::new(), 2.0 * (PI / (n + 1) as f64).cos());
    let stable = solver.distance_to_instability(&chain(-3.0).sparse(), None, 0.0).unwrap();
    assert_certified(&stable, 3.0 - top, 1e-14);
    assert_eq!(stable.message(), "");
    assert_certified(&solver.pseudospectral_abscissa(&chain(-3.0).sparse(), 0.5).unwrap(), top - 2.5, 1e-14);

    let grid = dense(&solver.singular_value_grid(&chain(-3.0).sparse(), &[0.0], &[2.0]).unwrap());
    assert!((grid[0].re - (3.0 - top).hypot(2.0)).abs() < 1e-5);

    let column = Entries { shape: (n, 1), list: vec![(0, 0, 1.0.into())] }.sparse();
    let row = Entries { shape: (1, n), list: vec![(0, 0, 1.0.into())] }.sparse();
    // The gain of the chain at 0 is the continued fraction 1 / (3 - 1 / (3 - ...)).
    let gain = (3.0 - 5f64.sqrt()) / 2.0;
    for a in [chain(-3.0).sparse(), chain(-3.0).operator()] {
        assert_found(&solver.linf_norm(&StateSpace::new(&a, &column, &row)).unwrap(), gain, 1e-9);
    }
    // One hidden mode is unstable, near the axis or far from it.
    for bump in [2.3, 50.0] {
        let a = chain(-3.0).with(&[(n / 2, n / 2, bump)]).sparse();
        assert_eq!(solver.distance_to_instability(&a, None, 0.0).unwrap().value(), 0.0);
        assert_eq!(solver.hinf_norm(&StateSpace::new(&a, &column, &row)).unwrap().value(), f64::INFINITY);
        assert_found(&solver.linf_norm(&StateSpace::new(&a, &column, &row)).unwrap(), gain, 1e-9);
    }
    // An integrator, and a differentiator.
    let integrator = Entries::bands(n, &[(0, -1.0)]).with(&[(0, 0, 1.0)]).sparse();
    assert_eq!(solver.linf_norm(&StateSpace::new(&integrator, &column, &row)).unwrap().value(), f64::INFINITY);
    let e = Entries::bands(n, &[(0, 1.0)]).with(&[(0, 0, -1.0), (1, 1, -1.0), (0, 1, 1.0)]).sparse();
    let second = Entries { shape: (n, 1), list: vec![(1, 0, 1.0.into())] }.sparse();
    let improper = StateSpace::new(&Entries::bands(n, &[(0, -1.0)]).sparse(), &second, &row).with_e(&e);
    assert_eq!(solver.linf_norm(&improper).unwrap().value(), f64::INFINITY);
}

#[test]
fn stiff_and_descriptor_pencils_claim_nothing_false() {
    // The block [p 1.8; 0 p] reaches sqrt(1 + 1.8) beyond p, farther than the eigenvalue 0 does.
    let mut stiff = Entries::bands(600, &[]).with(&[(0, 1, 1.8)]);
    stiff.list.extend((0..600).map(|k| {
        (k, k, if k < 2 { Complex64::new(-0.1, 20.0) } else { (-0.01 * (k as f64 - 2.0).powf(3.24)).into() })
    }));
    assert_found(&Solver::new().pseudospectral_abscissa(&stiff.sparse(), 1.0).unwrap(), 2.8f64.sqrt() - 0.1, 1e-8);

    // An infinite eigenvalue of index 2 makes the distance 0, and the system improper.
    let (a, e) = (
        Entries::bands(600, &[(0, -0.5)]),
        Entries::bands(600, &[(0, 1.0)]).with(&[(0, 0, -1.0), (1, 1, -1.0), (0, 1, 1.0)]),
    );
    let [b, c] = [((600, 1), (1, 0)), ((1, 600), (0, 0))]
        .map(|(shape, (i, j))| Entries { shape, list: vec![(i, j, 1.0.into())] }.sparse());
    for sample_time in [0.0, 1.0] {
        assert_eq!(
            Solver::new().distance_to_instability(&a.sparse(), Some(&e.sparse()), sample_time).unwrap().lower_bound(),
            0.0
        );
        let system = StateSpace::new(&a.sparse(), &b, &c).with_e(&e.sparse()).with_sample_time(sample_time);
        assert_eq!(Solver::new().linf_norm(&system).unwrap().value(), f64::INFINITY);
    }
    let turning =
        Entries::of(&real(600, |i, j| if i / 2 == j / 2 { [[-1.0, 2.0], [-2.0, -1.0]][i % 2][j % 2] } else { 0.0 }));
    assert_certified(&Solver::new().distance_to_instability(&turning.sparse(), None, 0.0).unwrap(), 1.0, 1e-14);
}
