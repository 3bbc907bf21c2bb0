//! Stops that come in the middle of a long step. Nothing here is timed: work is counted, or the caller cancels.

use crate::common::random::Random;
use crate::common::sparse::Entries;
use crate::common::*;
use eigenopt::{Complex64, Function, Matrix, Objective, Solution, Solver, StateSpace, StopReason};
use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// The Laplacian on a cube of side^3 points, and its eigenvalue nearest to zero.
fn laplacian(side: usize) -> (Entries, f64) {
    let n = side.pow(3);
    let mut entries = Vec::new();
    for (i, stride) in (0..n).flat_map(|i| [1, side, side * side].map(|stride| (i, stride))) {
        if i / stride % side + 1 < side {
            entries.extend([(i, i + stride, 1.0), (i + stride, i, 1.0)]);
        }
    }
    (Entries::bands(n, &[(0, -6.0)]).with(&entries), 6.0 * (PI / (side + 1) as f64).cos() - 6.0)
}

fn cancelling() -> Solver {
    Solver::new().set_progress(|_| ControlFlow::Break(())).clone()
}

#[track_caller]
fn assert_stopped(solution: eigenopt::Result<Solution>, truth: f64, reason: StopReason) -> Solution {
    let solution = assert_contains(solution, truth);
    assert_eq!(solution.stop_reason(), reason);
    solution
}

/// The factorization takes some hundred billion operations, and is the first thing that the search does.
#[test]
fn a_sparse_factorization_is_given_up() {
    let (a, nearest) = laplacian(32);
    let a = a.sparse();
    for (solver, reason) in
        [(cancelling(), StopReason::Cancelled), (solver(&[("time_limit", 0.0)]), StopReason::TimeLimit)]
    {
        let solution = assert_stopped(solver.distance_to_instability(&a, None, 0.0), -nearest, reason);
        assert_eq!((solution.evaluations(), solution.lower_bound(), solution.point().len()), (0, 0.0, 1));
        assert!(solution.message().contains("no value is attained") && solution.matrix("perturbation_left").is_none());
    }
    let late = solver(&[("time_limit", 0.0)]);
    let radius = assert_stopped(late.numerical_radius(&a), 12.0 + nearest, StopReason::TimeLimit);
    assert_eq!(radius.factorizations(), 0);
}

/// Each product takes at least a millisecond, so their number bounds the time from below on any machine.
#[test]
fn an_iterative_solve_is_given_up() {
    let n = 20_000;
    let chain = Arc::new(Entries::bands(n, &[(-1, 1.0), (0, -2.0), (1, 1.0)]));
    let products = Arc::new(AtomicU64::new(0));
    let counted = products.clone();
    let a = Matrix::from_operator(n, n, move |adjoint, x: &[Complex64], y: &mut [Complex64]| {
        counted.fetch_add(1, Relaxed);
        std::thread::sleep(Duration::from_millis(1));
        chain.add_product(1.0, adjoint, x, y);
        Ok(())
    });
    let a = a.unwrap();
    let late = solver(&[("time_limit", 0.0)]);
    let distance = 4.0 * (0.5 * PI / (n + 1) as f64).sin().powi(2);
    assert_stopped(late.distance_to_instability(&a, None, 0.0), distance, StopReason::TimeLimit);
    assert_stopped(late.pseudospectral_abscissa(&a, 0.5), 0.5 - distance, StopReason::TimeLimit);
    assert!(products.load(Relaxed) < 1500);

    // The gain of this symmetric system peaks at frequency 0, where it is the corner of the inverse.
    let [b, c] =
        [(n, 1), (1, n)].map(|(rows, cols)| Matrix::from_fn(rows, cols, |i, j| f64::from(i + j == 0)).unwrap());
    let norm = late.hinf_norm(&StateSpace::new(&a, &b, &c));
    assert!(assert_stopped(norm, n as f64 / (n + 1) as f64, StopReason::TimeLimit).lower_bound() >= 0.0);
}

/// For a Hermitian matrix the robust abscissa is the largest eigenvalue. One Newton step takes 4e10 operations.
#[test]
fn a_newton_step_of_the_robust_abscissa_can_be_cancelled() {
    let a = Random::new(0).hermitian(100, false);
    let calls = AtomicU64::new(0);
    let mut second_call_cancels = solver(&[("threads", 1.0)]);
    second_call_cancels.set_progress(move |so_far| {
        assert!(so_far.evaluations() <= 1, "the caller was not asked during the first Newton step");
        if calls.fetch_add(1, Relaxed) == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let solution = second_call_cancels.robust_spectral_abscissa(&matrix(&a), 0.1);
    assert_stopped(solution, eigenvalues(&a)[0], StopReason::Cancelled);
}

/// With 1/16 <= P <= I, the least numerical abscissa of [0 4; 0 0] is that of [0 1; 0 0], which is 1/2.
#[test]
fn a_late_evaluation_of_the_robust_abscissa_is_finished_or_not_reported() {
    let mut function = Function::new(1).unwrap();
    function.add_term(&matrix(&real(2, |i, j| 4.0 * f64::from(i < j))), "1").unwrap();
    function.add_term(&matrix(&Dense::identity(2, 2)), "w1^2").unwrap();
    let late = solver(&[("time_limit", 0.0), ("robustness", 0.0625)]);
    let solution = late.minimize(&function, Objective::RobustSpectralAbscissa, &[-1.0], &[1.0]);
    let solution = assert_stopped(solution, 0.5, StopReason::TimeLimit);
    assert!(solution.evaluations() == 0 || (solution.value() - 0.5).abs() < 1e-8);

    let mut affine = Function::new(1).unwrap();
    affine.add_term(&matrix(&real(2, |i, j| 4.0 * f64::from(i < j))), "1").unwrap();
    affine.add_term(&matrix(&Dense::identity(2, 2)), "w1").unwrap();
    let brief = solver(&[("max_evaluations", 2.0), ("robustness", 0.0625)]);
    let solution = brief.minimize(&affine, Objective::RobustSpectralAbscissa, &[-1.0], &[1.0]);
    let solution = assert_stopped(solution, -0.5, StopReason::EvaluationLimit);
    assert!((solution.value() - 0.5 - solution.point()[0]).abs() < 1e-8);
}

#[test]
fn the_last_value_of_a_large_convex_problem_is_accurate() {
    let n = 1500;
    let mut function = Function::new(1).unwrap();
    function.add_term(&Entries::bands(n, &[(-1, 1.0), (1, 1.0)]).operator(), "1").unwrap();
    function.add_term(&Entries::bands(n, &[(0, 1.0)]).operator(), "w1").unwrap();
    let one_evaluation = solver(&[("max_evaluations", 1.0)]);
    let solution = one_evaluation.minimize(&function, Objective::LargestEigenvalue(1), &[-1.0], &[1.0]);
    let top = 2.0 * (PI / (n + 1) as f64).cos();
    let solution = assert_stopped(solution, top - 1.0, StopReason::EvaluationLimit);
    assert!((solution.value() - top - solution.point()[0]).abs() < 1e-8);
}
