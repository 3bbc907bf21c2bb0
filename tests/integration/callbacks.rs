//! Functions given by callbacks: what the guarantee rests on, the derivative checker, failures, budgets and threads.

use crate::common::random::{Problem, Random};
use crate::common::*;
use eigenopt::Objective::LargestEigenvalue;
use eigenopt::{CallbackError, ErrorKind, Function, Guarantee, Solution, Solver, StopReason};
use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// diag(f(w), -9), where `f` gives the value and the derivative that is claimed.
fn curve(f: fn(f64) -> [f64; 2]) -> Function {
    let fill = move |order: usize, w: &[f64], out: &mut [f64]| {
        (out[0], out[3]) = (f(w[0])[order], [-9.0, 0.0][order]);
        Ok(())
    };
    let mut function = Function::from_callback(2, 2, 1, move |w, out| fill(0, w, out)).unwrap();
    function.set_derivative(move |w, _, out| fill(1, w, out)).unwrap();
    function
}

/// On [0, 4] its extremes are -1 at 3 pi / 4 and 1 + pi^2 / 40 or more; its curvature is at most 16.2.
fn waves(x: f64) -> [f64; 2] {
    [(4.0 * x).cos() + 0.1 * (x - 0.75 * PI).powi(2), -4.0 * (4.0 * x).sin() + 0.2 * (x - 0.75 * PI)]
}

fn minimum(function: &Function, solver: &Solver) -> eigenopt::Result<Solution> {
    solver.minimize(function, LargestEigenvalue(1), &[0.0], &[4.0])
}

#[test]
fn a_false_curvature_bound_is_reported_and_replaced() {
    for method in ["support", "subspace"] {
        for bound in [0.0, 1.0, 12.0] {
            let solution = minimum(&curve(waves), &solver_with(method, &[("curvature_bound", bound)])).unwrap();
            assert!(
                solution.guarantee() == Guarantee::Estimated
                    && solution.message().contains("contradict curvature_bound")
            );
            assert!((solution.value() + 1.0).abs() < 1e-8);
            assert!(history(&solution).iter().all(|[_, lower, _]| *lower == f64::NEG_INFINITY));
        }
        let solution = minimum(&curve(waves), &solver_with(method, &[("curvature_bound", 16.2)])).unwrap();
        assert!(solution.guarantee() == Guarantee::Conditional && solution.message().is_empty());
        assert!(solution.lower_bound() <= -1.0 && solution.lower_bound() > -1.0 - 1e-8);
    }
}

#[test]
fn a_bound_that_fails_only_near_the_optimum_is_caught_by_the_search() {
    fn dimple(x: f64) -> [f64; 2] {
        let dip = 1e-6 * (-((x - 1.3) / 1e-4).powi(2)).exp();
        [1.0 + (x - 1.3).powi(2) - dip, 2.0 * (x - 1.3) * (1.0 + 1e8 * dip)]
    }
    let solution = minimum(&curve(dimple), &solver(&[("curvature_bound", 2.0), ("tolerance", 1e-12)])).unwrap();
    assert_eq!(solution.guarantee(), Guarantee::Estimated);
    assert!((solution.value() - (1.0 - 1e-6)).abs() < 1e-11);
}

#[test]
fn a_wrong_derivative_does_not_make_a_wrong_bracket() {
    let solution = minimum(&curve(|x| [waves(x)[0], -waves(x)[1]]), &solver(&[("curvature_bound", 16.2)])).unwrap();
    assert!(solution.message().contains("derivative with respect to w1"), "{}", solution.message());
    assert!(solution.lower_bound() <= -1.0 && (solution.value() + 1.0).abs() < 1e-8);
}

#[test]
fn the_checker_names_the_derivative_and_the_entry() {
    // A(w) has w1^2 w2 in entry (2, 3), and a large constant elsewhere.
    let build = |first_error: f64, second_error: f64| {
        let put = |value: f64, out: &mut [f64]| -> Result<(), CallbackError> {
            out[5] = value;
            Ok(())
        };
        let mut function =
            Function::from_callback(2, 3, 2, move |w, out| put(w[0] * w[0] * w[1], out).map(|()| out[0] = 100.0))
                .unwrap();
        function
            .set_derivative(move |w, i, out| put([2.0 * w[0] * w[1], w[0] * w[0] * (1.0 + first_error)][i], out))
            .unwrap();
        function
            .set_second_derivative(move |w, i, j, out| put([2.0 * w[1], 2.0 * w[0] + second_error, 0.0][i + j], out))
            .unwrap();
        function.check_derivatives(&[0.7, -1.2]).map_err(|error| error.to_string())
    };
    build(0.0, 0.0).unwrap();
    let message = build(1e-4, 0.0).unwrap_err();
    assert!(message.starts_with("the derivative with respect to w2") && message.contains("entry (2, 3)"), "{message}");
    let message = build(0.0, 0.01).unwrap_err();
    assert!(message.starts_with("the second derivative with respect to w1 (parameter 0) and w2"), "{message}");

    let mut terms = Function::new(1).unwrap();
    let wrong = |w: &[f64], gradient: &mut [f64]| {
        gradient[0] = w[0].sin();
        Ok(w[0].cos())
    };
    terms.add_callback_term(&matrix(&real(1, |_, _| 1.0)), wrong).unwrap();
    assert!(terms.check_derivatives(&[1.0]).unwrap_err().to_string().starts_with("term 1: the derivative"));
}

#[test]
fn the_checker_accepts_right_derivatives_at_any_scale() {
    for seed in 0..100 {
        let mut problem = Problem::draw(seed, 2, 1..5).scaled([1.0, 1e-120, 1e120][seed as usize % 3]);
        let w = problem.lower.clone();
        (problem.lower, problem.upper) = (vec![-3.0; 2], vec![3.0; 2]);
        problem.as_callbacks(true).check_derivatives(&w).unwrap();
        problem.as_callback_terms().check_derivatives(&w).unwrap();
    }
    curve(|x| [(1e6 * x).sin(), 1e6 * (1e6 * x).cos()]).check_derivatives(&[1e-6]).unwrap();
    curve(|x| [x.ln(), 1.0 / x]).check_derivatives(&[1e-4]).unwrap();
}

#[test]
fn a_second_derivative_can_refute_a_bound() {
    let mut function = curve(waves);
    let second = |w: &[f64], _, _, out: &mut [f64]| {
        out[0] = 0.2 - 16.0 * (4.0 * w[0]).cos();
        Ok(())
    };
    function.set_second_derivative(second).unwrap();
    for (bound, guarantee) in [(16.2, Guarantee::Conditional), (12.0, Guarantee::Estimated)] {
        let solution = minimum(&function, &solver(&[("curvature_bound", bound)])).unwrap();
        assert!(solution.guarantee() == guarantee && (solution.value() + 1.0).abs() < 1e-8);
    }
}

#[test]
fn scalar_objectives() {
    // The six-hump camel function has two global minima.
    let camel = |sign: f64| {
        move |w: &[f64], gradient: &mut [f64]| {
            let (x, y) = (w[0], w[1]);
            gradient[0] = sign * (8.0 * x - 8.4 * x.powi(3) + 2.0 * x.powi(5) + y);
            gradient[1] = sign * (x - 8.0 * y + 16.0 * y.powi(3));
            Ok(sign * ((4.0 - 2.1 * x * x + x.powi(4) / 3.0) * x * x + x * y + (4.0 * y * y - 4.0) * y * y))
        }
    };
    let (lower, upper, least) = ([-3.0, -2.0], [3.0, 2.0], -1.031628453489877);
    let bounded = solver(&[("curvature_bound", 9.1)]);
    for (sign, solution) in [
        (1.0, bounded.minimize_scalar(camel(1.0), &lower, &upper)),
        (-1.0, bounded.maximize_scalar(camel(-1.0), &lower, &upper)),
    ] {
        let solution = solution.unwrap();
        assert_eq!((solution.guarantee(), solution.stop_reason()), (Guarantee::Conditional, StopReason::Converged));
        assert!(solution.lower_bound() <= sign * least && sign * least <= solution.upper_bound());
        assert!(solution.upper_bound() - solution.lower_bound() < 2e-8);
    }
    for solver in [Solver::new(), solver(&[("curvature_bound", 0.5)])] {
        let solution = solver.minimize_scalar(camel(1.0), &lower, &upper).unwrap();
        assert!(solution.guarantee() == Guarantee::Estimated && (solution.value() - least).abs() < 2e-8);
    }
}

#[test]
fn a_callback_may_fail_at_any_call_and_the_best_point_survives() {
    for (method, gives_nan) in [("support", false), ("subspace", true)] {
        for failing in 1.. {
            let calls = AtomicU64::new(0);
            let function = Function::from_callback(1, 1, 1, move |w, out| {
                out[0] = waves(w[0])[0];
                match calls.fetch_add(1, Relaxed) + 1 == failing {
                    true if gives_nan => out[0] = f64::NAN,
                    true => return Err("out of coffee".into()),
                    false => {}
                }
                Ok(())
            });
            let Err(error) =
                minimum(&function.unwrap(), &solver_with(method, &[("curvature_bound", 17.0), ("tolerance", 1e-3)]))
            else {
                assert!(failing > 20);
                break;
            };
            assert!(
                error.kind() == ErrorKind::Callback
                    && error.to_string().contains(if gives_nan { "NaN" } else { "coffee" })
            );
            assert_eq!(error.best_so_far().is_some(), failing > 1);
            if let Some(best) = error.best_so_far() {
                assert_eq!((best.stop_reason(), best.value()), (StopReason::CallbackFailed, waves(best.point()[0])[0]));
                assert!(best.lower_bound() <= -1.0);
            }
        }
    }
}

#[test]
fn budgets_targets_and_cancellation() {
    let c = matrix(&Random::new(1).general(70, 70, true));
    for method in ["support", "subspace", "level_set"] {
        for problem in [Solver::numerical_radius, Solver::inner_numerical_radius] {
            let truth = problem(&Solver::new(), &c).unwrap().value();
            let stopped = |solver: &Solver, reason: StopReason| {
                let solution = problem(solver, &c).unwrap();
                assert_eq!(solution.stop_reason(), reason, "{method}");
                assert!(solution.lower_bound() <= truth && truth <= solution.upper_bound());
                solution
            };
            assert_eq!(
                stopped(&solver_with(method, &[("max_evaluations", 1.0)]), StopReason::EvaluationLimit).evaluations(),
                1
            );
            assert_eq!(stopped(&solver_with(method, &[("time_limit", 0.0)]), StopReason::TimeLimit).evaluations(), 1);
            let calls = Arc::new(AtomicU64::new(0));
            let seen = calls.clone();
            let cancel_third = move |so_far: &Solution| {
                assert!(
                    so_far.stop_reason() == StopReason::Running
                        && so_far.lower_bound() <= truth
                        && truth <= so_far.upper_bound()
                );
                if seen.fetch_add(1, Relaxed) == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            stopped(solver_with(method, &[]).set_progress(cancel_third), StopReason::Cancelled);
            assert_eq!(calls.load(Relaxed), 3);
        }
    }
    let reached = minimum(&curve(waves), &solver(&[("target", -0.9)])).unwrap();
    assert!(reached.stop_reason() == StopReason::TargetReached && reached.value() <= -0.9);
    let loose = minimum(&curve(waves), &solver(&[("curvature_bound", 17.0), ("absolute_tolerance", 0.1)])).unwrap();
    assert!((1e-6..=0.1).contains(&(loose.upper_bound() - loose.lower_bound())));
}

#[test]
fn a_plot_ends_at_a_time_limit_or_when_cancelled() {
    let (a, axis) = (matrix(&Random::new(1).general(60, 60, true)), Vec::from_iter((0..2000).map(f64::from)));
    let mut cancelling = Solver::new();
    cancelling.set_progress(|_| ControlFlow::Break(()));
    for (solver, kind) in [(solver(&[("time_limit", 0.0)]), ErrorKind::Limit), (cancelling, ErrorKind::Callback)] {
        assert_eq!(solver.singular_value_grid(&a, &axis, &axis).unwrap_err().kind(), kind);
        assert_eq!(solver.field_of_values_boundary(&a, 1_000_000).unwrap_err().kind(), kind);
    }
}

/// The large matrix runs on several BLAS threads and the small ones on one, all at the same time.
#[test]
fn concurrent_solves_give_the_same_bits() {
    let inputs = [410, 30, 70, 8].map(|n| matrix(&Random::new(n).hermitian(n as usize, false)));
    let solve = |k: usize| {
        let solution = solver(&[("threads", (k / 4) as f64)]).numerical_radius(&inputs[k % 4]).unwrap();
        (solution.point().to_vec(), history(&solution))
    };
    let alone: Vec<_> = (0..8).map(solve).collect();
    std::thread::scope(|scope| {
        for (k, expected) in alone.iter().enumerate() {
            scope.spawn(move || (0..3).for_each(|_| assert_eq!(&solve(k), expected)));
        }
    });
}
