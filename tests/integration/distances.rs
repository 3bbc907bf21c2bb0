//! The distances to uncontrollability and to defectiveness.

use crate::common::gallery::*;
use crate::common::random::{Random, dense_search};
use crate::common::*;
use eigenopt::{Complex64, Solution, Solver, StopReason};
use std::f64::consts::PI;

fn point(solution: &Solution) -> Complex64 {
    Complex64::new(solution.point()[0], solution.point()[1])
}

fn beside(a: &Dense, b: &Dense) -> Dense {
    let n = a.nrows();
    Dense::from_fn(n, n + b.ncols(), |i, j| if j < n { a[(i, j)] } else { b[(i, j - n)] })
}

fn unit(n: usize, k: usize) -> Dense {
    Dense::identity(n, n).columns(k, 1).into()
}

/// Also checks that the perturbation has the stated norm and makes the point an uncontrollable eigenvalue.
#[track_caller]
fn uncontrollability(solver: &Solver, a: &Dense, b: &Dense) -> Solution {
    let solution = solver.distance_to_uncontrollability(&matrix(a), &matrix(b)).unwrap();
    let (pair, change) = (beside(a, b), witness(&solution, "perturbation"));
    let error = 1e-13 * pair.norm();
    assert!((change.norm() - solution.value()).abs() <= error);
    assert!(smallest_singular_value(&minus_identity(&(pair + change), point(&solution))) <= error);
    solution
}

/// Also checks that the perturbation has the stated norm, and gives the point orthogonal left and right eigenvectors.
#[track_caller]
fn defectiveness(solver: &Solver, a: &Dense) -> Solution {
    let solution = solver.distance_to_defectiveness(&matrix(a)).unwrap();
    let [change, x, y] = ["perturbation", "vectors", "left_vectors"].map(|name| witness(&solution, name));
    let (changed, error) = (minus_identity(&(a + &change), point(&solution)), 1e-13 * a.norm());
    assert!((singular_values(&change)[0] - solution.value()).abs() <= error);
    assert!((&changed * &x).norm() <= error && (y.adjoint() * changed).norm() <= error);
    assert!(x.dotc(&y).norm() < 1e-14 && (x.norm() - 1.0).abs() < 1e-14 && (y.norm() - 1.0).abs() < 1e-14);
    solution
}

/// A square matrix of one of several kinds, by the seed.
fn awkward(random: &mut Random, seed: u64, n: usize) -> Dense {
    let complex = seed.is_multiple_of(3);
    let (a, q) = (random.general(n, n, complex), random.unitary(n, complex));
    let diagonal = Dense::from_diagonal(&a.diagonal());
    match seed % 5 {
        0 => a,
        1 => q.adjoint() * a.upper_triangle() * q,
        2 => q.adjoint() * (diagonal + a.scale(10f64.powf(random.uniform(-10.0, -1.0)))) * q,
        3 => Dense::from_fn(n, n, |i, j| a[(i, j)] * f64::from(i / 3 == j / 3)),
        _ => Dense::from_fn(n, n, |i, j| a[(i, j)] * f64::from(i <= j + 1) * if i > j { 0.2 } else { 1.0 }),
    }
}

#[test]
fn published_distances() {
    for method in ["auto", "level_set"] {
        let solver = solver_with(method, &[("tolerance", 1e-10)]);
        let solution = uncontrollability(&solver, &grcar(10), &Dense::from_element(10, 1, 1.0.into()));
        assert_certified(&solution, 0.1133380679, 1e-10);
        assert!((point(&solution) - Complex64::new(1.500351, 1.000460)).norm() < 2e-6);
    }
    let solution = defectiveness(&solver(&[("tolerance", 1e-11)]), &grcar(6));
    assert_certified(&solution, 0.215185766614, 1e-12);
    assert!((point(&solution) - Complex64::new(0.753317, 1.591155)).norm() < 2e-6);
}

#[test]
fn gus_test_closes_a_ring_of_minimizers() {
    for n in [2, 5, 9] {
        let solution = uncontrollability(&solver(&[("tolerance", 1e-11)]), &jordan(n), &unit(n, n - 1));
        assert_certified(&solution, (PI / (n + 1) as f64).sin(), 1e-14);
        assert!(solution.method() == "level_set" && solution.evaluations() < 5000);
    }
}

#[test]
fn seeded_pairs_against_a_dense_search() {
    for seed in 0..90 {
        let mut random = Random::new(seed);
        let n = 1 + random.below(if seed % 9 == 0 { 18 } else { 6 });
        let (a, m) = (awkward(&mut random, seed, n), 1 + random.below(2));
        let b = random.general(n, m, seed % 6 == 0).scale(10f64.powf(random.uniform(-2.0, 1.0)));
        let (pair, reach) = (beside(&a, &b), singular_values(&a)[0]);
        let chords = uncontrollability(&Solver::new(), &a, &b);
        let value = |w: &[f64]| smallest_singular_value(&minus_identity(&pair, Complex64::new(w[0], w[1])));
        let found = dense_search(value, &[-reach; 2], &[reach; 2], 900, chords.point());
        assert_certified(&chords, found, 1e-14 * pair.norm());
        if n <= 6 {
            assert_certified(&uncontrollability(&solver_with("level_set", &[]), &a, &b), found, 1e-13 * pair.norm());
        }
        let early = uncontrollability(&solver(&[("max_evaluations", 1.0 + seed as f64)]), &a, &b);
        assert!(early.lower_bound() <= found && chords.lower_bound() <= early.upper_bound());
    }
}

/// Gu's test has to find a minimum that no start leads to: the two modes together are weaker than either alone.
#[test]
fn a_minimum_between_the_eigenvalues() {
    let a = real(3, |i, j| f64::from(i == j) * [0.0, 0.2, 5.0][i]);
    let b = Dense::from_fn(3, 2, |i, j| [[3.0, 0.0], [3.0, 0.0], [0.0, 0.12]][i][j].into());
    for method in ["auto", "level_set"] {
        assert_certified(&uncontrollability(&solver_with(method, &[]), &a, &b), 0.1, 1e-14);
    }
}

/// The test finds a valley that is too low for it to resolve, and hands back to the rectangles.
#[test]
fn gus_test_knows_its_limits() {
    let q = Random::new(0).unitary(10, false);
    let mut a = (&q * jordan(10) * q.adjoint()).resize(11, 11, Complex64::ZERO);
    let mut b =
        (&q * beside(&Dense::zeros(10, 10), &unit(10, 8))).columns(8, 3).into_owned().resize(11, 3, Complex64::ZERO);
    b.view_mut((0, 0), (10, 1)).copy_from(&q.column(9).scale(1e-10));
    (a[(10, 10)], b[(10, 1)]) = (1.0.into(), 0.015.into());
    assert_certified(&uncontrollability(&solver_with("level_set", &[]), &a, &b), 1e-10, 2e-15);
}

#[test]
fn tiny_distances_on_flat_ground_close() {
    let a = real(20, |i, j| if i == j + 1 { 0.3 } else { f64::from(i <= j) });
    let solution = uncontrollability(&solver(&[("max_evaluations", 20_000.0)]), &a, &unit(20, 0));
    let pair = beside(&a, &unit(20, 0));
    let value = |w: &[f64]| smallest_singular_value(&minus_identity(&pair, Complex64::new(w[0], w[1])));
    assert_certified(&solution, dense_search(value, &[0.0; 2], &[4.0; 2], 400, solution.point()), 1e-14);
    assert!(solution.lower_bound() > 2e-9);
    let solution = defectiveness(&Solver::new(), &grcar(30));
    assert!(solution.stop_reason() == StopReason::Converged && solution.lower_bound() > 0.9999 * solution.value());
}

#[test]
fn distances_that_a_formula_gives() {
    let solver = Solver::new();
    assert_certified(&uncontrollability(&solver, &grcar(5), &Dense::zeros(5, 2)), 0.0, 1e-15);
    assert_certified(&uncontrollability(&solver, &Dense::identity(3, 3), &unit(3, 1)), 0.0, 1e-15);
    assert_certified(&uncontrollability(&solver, &grcar(4), &Dense::identity(4, 7).scale(0.5)), 0.5, 1e-15);
    for a in [jordan(2), jordan(7), Dense::identity(3, 3), Dense::zeros(2, 2)] {
        let q = Random::new(1).unitary(a.nrows(), false);
        assert_certified(&defectiveness(&solver, &(q.adjoint() * a * q)), 0.0, 1e-15);
    }
    assert_certified(&defectiveness(&solver, &real(3, |i, j| f64::from(i == j) * [1.0, 1.0, 2.0][i])), 0.0, 1e-15);
    assert_certified(
        &defectiveness(&solver, &real(3, |i, j| [[-1.0; 3], [1.0; 3], [1.0, 1.0, 0.0]][i][j])),
        0.0,
        1e-15,
    );
    // A normal matrix is half its least gap away.
    let (q, roots) = (Random::new(2).unitary(12, true), |i: usize| Complex64::cis(i as f64 * PI / 6.0));
    let normal = q.adjoint() * Dense::from_fn(12, 12, |i, j| roots(i) * f64::from(i == j)) * q;
    assert_certified(&defectiveness(&solver, &normal), (PI / 12.0).sin(), 1e-15);
    // [d c; 0 -d] is (sqrt(c^2 + 4 d^2) - c) / 2 away.
    for factor in [1.0, 1e-140, 1e140] {
        let a = real(2, |i, j| factor * [[2.0, 3.0], [0.0, -2.0]][i][j]);
        assert_certified(&defectiveness(&solver, &a), factor, 1e-15 * factor);
        let (a, b) = (jordan(3).scale(factor), unit(3, 2).scale(factor));
        assert_certified(&uncontrollability(&solver, &a, &b), factor * 0.5f64.sqrt(), 1e-15 * factor);
    }
}

/// Malyshev's formula for the distance to a matrix that has z as a multiple eigenvalue.
fn malyshev(a: &Dense, z: Complex64) -> f64 {
    let (n, shifted) = (a.nrows(), minus_identity(a, z));
    let at = |g: f64| {
        let entry = |i: usize, j: usize| match (i / n, j / n) {
            (0, 1) => (g * f64::from(i + n == j)).into(),
            (1, 0) => Complex64::ZERO,
            _ => shifted[(i % n, j % n)],
        };
        singular_values(&Dense::from_fn(2 * n, 2 * n, entry))[2 * n - 2]
    };
    let (mut low, mut high) = (0.0, 2.0 * shifted.norm());
    for _ in 0..60 {
        let [left, right] = [0.382, 0.618].map(|share| low + share * (high - low));
        if at(left) < at(right) { low = left } else { high = right }
    }
    at(low)
}

#[test]
fn seeded_matrices_against_malyshevs_formula() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let n = 2 + random.below(if seed < 15 { 3 } else { 15 });
        let a = awkward(&mut random, seed, n);
        let solution = defectiveness(&Solver::new(), &a);
        let found = if seed < 15 {
            let (reach, value) = (singular_values(&a)[0], |w: &[f64]| malyshev(&a, Complex64::new(w[0], w[1])));
            dense_search(value, &[-reach; 2], &[reach; 2], 200, solution.point())
        } else {
            // Other coordinates give other rounding errors, starts and curves.
            let q = random.unitary(n, true);
            defectiveness(&Solver::new(), &(q.adjoint() * &a * q * Complex64::cis(1.0))).value()
        };
        assert_certified(&solution, found, 1e-14 * a.norm());
        let early = defectiveness(&solver(&[("max_evaluations", 1.0)]), &a);
        assert!(early.lower_bound() <= found && solution.lower_bound() <= early.upper_bound());
    }
}

#[test]
fn bad_input_is_named() {
    let (solver, a) = (Solver::new(), matrix(&grcar(3)));
    let message = solver.distance_to_uncontrollability(&a, &matrix(&unit(2, 0))).unwrap_err().to_string();
    assert!(message.contains("B has the wrong shape"), "{message}");
    assert!(solver.distance_to_defectiveness(&matrix(&grcar(1))).unwrap_err().to_string().contains("1 x 1"));
}
