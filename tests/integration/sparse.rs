//! Eigenvalues and singular values of sparse and matrix-free functions.

use crate::common::gallery::mass_spring;
use crate::common::random::Random;
use crate::common::sparse::Entries;
use crate::common::*;
use eigenopt::Objective::*;
use eigenopt::{Answer, Complex64, ErrorKind, Function, Guarantee, Matrix, Objective, Solution, Solver, StopReason};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[track_caller]
fn assert_holds(solution: &Solution, expected: f64, accuracy: f64) {
    let (value, lower, upper) = (solution.value(), solution.lower_bound(), solution.upper_bound());
    let report = format!("{value:e} in [{lower:e}, {upper:e}], expected {expected:e}. {}", solution.message());
    assert_eq!(solution.stop_reason(), StopReason::Converged, "{report}");
    assert!(lower - accuracy <= expected && expected <= upper + accuracy, "{report}");
    assert!((value - expected).abs() <= 1e-8 * expected.abs() + accuracy, "{report}");
}

fn constant(a: &Matrix) -> Function {
    let mut function = Function::new(1).unwrap();
    function.add_term(a, "1").unwrap();
    function
}

fn value_of(a: &Matrix, objective: Objective) -> Solution {
    Solver::new().minimize(&constant(a), objective, &[0.0], &[0.0]).unwrap()
}

#[test]
fn published_large_values() {
    let tight = solver(&[("tolerance", 1e-11)]);
    for (n, expected) in [(640, 3.241243679341), (20_480, 3.241394837519), (204_800, 3.241394984769)] {
        assert_certified(&tight.numerical_radius(&Entries::grcar(n).sparse()).unwrap(), expected, 1e-12);
    }
    let gear = Entries::bands(20_480, &[(-1, 1.0), (1, 1.0)]).with(&[(0, 20_479, 1.0), (20_479, 0, -1.0)]);
    assert_certified(&tight.numerical_radius(&gear.sparse()).unwrap(), 1.999999976471, 1e-12);
    let jordan = Entries::bands(50_000, &[(1, 1.0)]).sparse();
    assert_certified(&tight.numerical_radius(&jordan).unwrap(), (PI / 50_001.0).cos(), 1e-15);
    let rotated = Entries::grcar(640).scaled(Complex64::cis(PI / 6.0)).sparse();
    assert_certified(&tight.inner_numerical_radius(&rotated).unwrap(), 0.634045490256, 1e-12);
    for (damping, expected, answer) in [(0.512, 0.008594402115, Answer::No), (0.524, -0.004923056427, Answer::Yes)] {
        let [a, b, c] = mass_spring(500, damping).map(|a| Entries::of(&a).sparse());
        let solution = Solver::new().hyperbolic(&a, &b, &c).unwrap();
        assert_certified(&solution, expected, 1e-12);
        assert_eq!(solution.answer(), Some(answer));
    }
}

#[test]
fn witnesses_of_a_large_pair_stay_sparse() {
    let (n, solver) = (30_000, Solver::new());
    let (a, b) =
        (Entries::bands(n, &[(-1, 1.0), (0, 5.0), (1, 1.0)]).sparse(), Entries::bands(n, &[(0, 4.0)]).sparse());
    let crawford = (5.0 - 2.0 * (PI / (n + 1) as f64).cos()).hypot(4.0);
    let definite = solver.definite_pair(&a, &b).unwrap();
    assert_certified(&definite, -crawford, 1e-14);
    assert_holds(&value_of(definite.matrix("rotated_b").unwrap(), SmallestEigenvalue(1)), crawford, 1e-12);
    let nearest = solver.nearest_definite_pair(&a, &b, 7.0).unwrap();
    assert_certified(&nearest, 7.0 - crawford, 1e-14);
    let [da, db] = ["delta_a", "delta_b"].map(|name| nearest.matrix(name).unwrap().to_csc::<f64>().unwrap().2);
    assert!(da.len() == n && (da[0] - 1.2).abs() < 1e-3 && (db[0] - 1.6).abs() < 1e-3);
    assert_eq!(solver.saddle_point_shift(&a, n / 2).unwrap().answer(), Some(Answer::Yes));
    let rightmost = dense(&solver.field_of_values_boundary(&a, 2).unwrap())[0];
    assert!((rightmost.re - 5.0 - 2.0 * (PI / (n + 1) as f64).cos()).abs() < 1e-8);
}

#[test]
fn every_copy_of_a_repeated_eigenvalue_is_found() {
    let n = 240;
    let cycle = Entries::bands(n, &[(-1, -1.0), (0, 2.0), (1, -1.0)]).with(&[(0, n - 1, -1.0), (n - 1, 0, -1.0)]);
    let eigenvalue = |k: usize| 2.0 + 2.0 * (TAU * (k / 2) as f64 / n as f64).cos();
    for k in 1..=5 {
        assert_certified(&value_of(&cycle.sparse(), LargestEigenvalue(k)), eigenvalue(k), 1e-14);
        assert_holds(&value_of(&cycle.operator(), LargestEigenvalue(k)), eigenvalue(k), 1e-14);
        assert_holds(&value_of(&cycle.sparse(), SmallestSingularValue(k)), 4.0 - eigenvalue(k), 1e-13);
    }
    let sum = value_of(&cycle.operator(), SumOfLargestEigenvalues(5));
    assert_holds(&sum, (1..=5).map(eigenvalue).sum(), 1e-13);
    assert_eq!(sum.guarantee(), Guarantee::Conditional);
}

#[test]
fn breakdowns_and_singular_shifts() {
    let n = 300;
    let rank_two = Entries::bands(n, &[]).with(&[(3, 3, 2.0), (7, 9, 1.0), (9, 7, 1.0), (7, 7, 1.0), (9, 9, 1.0)]);
    for (a, top, bottom) in [
        (Entries::bands(n, &[]), [0.0; 3], 0.0),
        (Entries::bands(n, &[(0, 1.0)]), [1.0; 3], 1.0),
        (rank_two, [2.0, 2.0, 0.0], 0.0),
        (Entries::bands(3, &[(0, 1e-200)]), [1e-200; 3], 1e-200),
        (Entries::bands(n, &[(0, 1e200)]), [1e200; 3], 1e200),
    ] {
        for a in [a.sparse(), a.operator()] {
            for (k, expected) in (1..).zip(top) {
                assert_holds(&value_of(&a, LargestEigenvalue(k)), expected, 1e-13 * top[0]);
                assert_holds(&value_of(&a, LargestSingularValue(k)), expected, 1e-13 * top[0]);
            }
            assert_holds(&value_of(&a, SmallestSingularValue(1)), bottom, 1e-13 * top[0]);
        }
    }
}

/// Three terms of order 210 with the coefficients 1, sin(w1) and w2^2, or w1^2 if there is one parameter.
fn family(seed: u64, is_hermitian: bool) -> [Entries; 3] {
    let (mut random, n) = (Random::new(seed), 210);
    let rows = if is_hermitian { n } else { n + seed as usize % 2 * 5 };
    [4.0, 0.0, 0.0].map(|diagonal| {
        let mut a = Dense::identity(rows, n).scale(diagonal);
        for _ in 0..2 * n {
            a[(random.below(rows), random.below(n))] += random.general(1, 1, seed.is_multiple_of(3))[0];
        }
        Entries::of(&if is_hermitian { a.hermitian_part() } else { a })
    })
}

fn as_terms(matrices: [Matrix; 3], d: usize) -> Function {
    let mut function = Function::new(d).unwrap();
    matrices
        .iter()
        .zip(["1", "sin(w1)", &format!("w{d}^2")])
        .for_each(|(a, formula)| function.add_term(a, formula).unwrap());
    function
}

/// The middle term is matrix-free, beside an operator and a sparse matrix.
fn as_mixture([first, middle, last]: [Entries; 3], d: usize, with_derivative: bool) -> Function {
    let (own, (rows, cols)) = (middle.clone(), middle.shape);
    let mut function = Function::from_operator(rows, cols, d, move |w, adjoint, x, y| {
        own.add_product(w[0].sin(), adjoint, x, y);
        Ok(())
    })
    .unwrap();
    if with_derivative {
        let derivative = move |w: &[f64], i: usize, adjoint, x: &[Complex64], y: &mut [Complex64]| {
            middle.add_product(w[0].cos() * f64::from(i == 0), adjoint, x, y);
            Ok(())
        };
        function.set_operator_derivative(derivative).unwrap();
        function.check_derivatives(&vec![0.3; d]).unwrap();
    }
    function.add_term(&first.operator(), "1").unwrap();
    function.add_term(&last.sparse(), &format!("w{d}^2")).unwrap();
    function
}

#[test]
fn sparse_operator_and_dense_input_agree() {
    let objectives = [
        LargestEigenvalue(1),
        SmallestEigenvalue(2),
        LargestSingularValue(1),
        SmallestSingularValue(1),
        SumOfLargestEigenvalues(2),
    ];
    for seed in 0..20 {
        let (objective, d) = (objectives[seed as usize % 5], 1 + usize::from(seed % 10 == 0));
        let terms = family(seed, !matches!(objective, LargestSingularValue(_) | SmallestSingularValue(_)));
        let solve = |solver: &Solver, function: &Function| {
            let optimize = if seed < 10 { Solver::minimize } else { Solver::maximize };
            optimize(solver, function, objective, &vec![-0.4; d], &vec![0.6; d]).unwrap()
        };
        let expected =
            solve(&solver(&[("tolerance", 1e-11)]), &as_terms(terms.clone().map(|a| matrix(&a.dense())), d)).value();
        let (sparse, accuracy) = (as_terms(terms.clone().map(|a| a.sparse()), d), 1e-11 * expected.abs());
        for method in ["auto", "support", "subspace", "extended_subspace"] {
            assert_certified(&solve(&solver_with(method, &[]), &sparse), expected, accuracy);
        }
        // An early stop has a true bracket too, and a value that is attained.
        let early = solve(&solver(&[("max_evaluations", 2.0)]), &sparse);
        assert!(early.lower_bound() <= expected + accuracy && expected - accuracy <= early.upper_bound());
        let optimize = if seed < 10 { Solver::minimize } else { Solver::maximize };
        assert_holds(
            &optimize(&Solver::new(), &sparse, objective, early.point(), early.point()).unwrap(),
            early.value(),
            1e-9,
        );

        let by_operators = solve(&Solver::new(), &as_terms(terms.clone().map(|a| a.operator()), d));
        assert_holds(&by_operators, expected, accuracy);
        assert_eq!(by_operators.guarantee(), Guarantee::Conditional);
        let method = if seed % 4 == 0 { "subspace" } else { "auto" };
        let mixed = solve(&solver_with(method, &[("curvature_bound", 8.0)]), &as_mixture(terms, d, seed % 2 == 0));
        assert_holds(&mixed, expected, accuracy);
    }
}

#[test]
fn shifted_solves_resolve_a_cluster() {
    // The largest eigenvalue of tridiag(w, 1 - w, w) is 1 - w + 2 |w| cos(pi / (n + 1)).
    let n = 20_000;
    let at = move |w: f64, shift: f64| Entries::bands(n, &[(-1, w), (0, 1.0 - w - shift), (1, w)]);
    let mut function = Function::new(1).unwrap();
    function.add_term(&at(0.0, 0.0).operator(), "1").unwrap();
    function.add_term(&at(1.0, 1.0).operator(), "w1").unwrap();
    function
        .set_shifted_solve(move |w, shift, adjoint, x, y| {
            y.copy_from_slice(x);
            y.chunks_mut(n).for_each(|column| at(w[0], shift).solve_banded(adjoint, column));
            Ok(())
        })
        .unwrap();
    let solution = solver(&[("tolerance", 1e-10)]).minimize(&function, LargestEigenvalue(1), &[1.0], &[2.0]).unwrap();
    assert_holds(&solution, 2.0 * (PI / (n + 1) as f64).cos(), 1e-14);
}

#[test]
fn a_large_constraint() {
    let n = 2000;
    let mut function = constant(&Entries::bands(n, &[(-1, -1.0), (0, 3.0), (1, -1.0)]).sparse());
    function.add_term(&Entries::bands(n, &[(0, -1.0)]).sparse(), "w1^2").unwrap();
    let solution =
        Solver::new().maximize_linear(&function, eigenopt::Constraint::PositiveSemidefinite, &[1.0], None, None);
    assert_holds(&solution.unwrap(), (3.0 - 2.0 * (PI / (n + 1) as f64).cos()).sqrt(), 1e-11);
}

#[test]
fn solves_on_several_threads_give_the_same_bits() {
    let a = Entries::grcar(400).sparse();
    let solve =
        || Solver::new().numerical_radius(&a).map(|solution| (solution.value(), solution.upper_bound())).unwrap();
    let alone = solve();
    std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(solve)).into_iter().for_each(|run| assert_eq!(run.join().unwrap(), alone))
    });
}

#[test]
fn faults_of_operators_are_named() {
    let skew = Entries::bands(300, &[(1, 1.0), (-1, 2.0)]);
    for a in [skew.sparse(), skew.operator()] {
        let error = Solver::new().minimize(&constant(&a), LargestEigenvalue(1), &[0.0], &[1.0]).unwrap_err();
        assert!(error.to_string().contains("not Hermitian"), "{error}");
    }
    for limit in [0, 1, 40, 400] {
        let (calls, own) = (Arc::new(AtomicUsize::new(0)), Entries::grcar(100));
        let a = Matrix::from_operator(100, 100, move |adjoint, x, y: &mut [Complex64]| {
            own.add_product(if calls.fetch_add(1, Relaxed) == limit { f64::NAN } else { 1.0 }, adjoint, x, y);
            Ok(())
        });
        assert_eq!(Solver::new().numerical_radius(&a.unwrap()).unwrap_err().kind(), ErrorKind::Callback);
    }
}

#[test]
fn a_warm_start_does_not_hide_another_eigenvalue() {
    // The eigenvectors of a diagonal matrix never turn, so each guess is exactly a wrong one somewhere.
    for seed in 0..30 {
        let entries = Random::new(seed).general(300, 1, true).map(|z| z * z.norm_sqr().powi(2));
        let a = Entries::of(&Dense::from_diagonal(&entries.column(0).into_owned())).operator();
        assert_holds(&Solver::new().numerical_radius(&a).unwrap(), entries.map(|z| z.norm()).max(), 1e-13);
    }
}

#[test]
fn a_time_limit_inside_a_solve_leaves_a_true_bracket() {
    let a = Entries::bands(300, &[(0, 1.0)]).with(&[(7, 7, -2.0), (8, 8, 0.01)]);
    for a in [a.sparse(), a.operator()] {
        let solution = solver(&[("time_limit", 1e-9)]).definite_pair(&a, &a).unwrap();
        assert!(
            solution.lower_bound() <= 0.0 && 0.0 <= solution.upper_bound() && solution.answer() != Some(Answer::Yes)
        );
    }
}
