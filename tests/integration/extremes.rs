//! Brackets where floating point is at its worst: cancellation, underflow, huge angles and boxes a few floats wide.

use crate::common::*;
use eigenopt::Objective::LargestEigenvalue;
use eigenopt::{Answer, Complex64, Function, Matrix, Solution, Solver, StopReason};
use std::f64::consts::PI;

fn diagonals(d: usize, terms: &[(&[f64], &str)]) -> Function {
    let mut function = Function::new(d).unwrap();
    for (diagonal, formula) in terms {
        function.add_term(&matrix(&real(diagonal.len(), |i, j| f64::from(i == j) * diagonal[i])), formula).unwrap();
    }
    function
}

fn maximum(entry: f64, formula: &str, lower: &[f64], upper: &[f64]) -> eigenopt::Result<Solution> {
    let function = diagonals(lower.len(), &[(&[entry], formula)]);
    solver(&[("max_evaluations", 5000.0)]).maximize(&function, LargestEigenvalue(1), lower, upper)
}

#[test]
fn a_far_end_of_a_chord_does_not_drown_the_near_one() {
    assert_certified(&maximum(1.0, "1 - (w1-1)^2", &[0.0], &[1e9]).unwrap(), 1.0, 1e-14);
    assert_certified(&maximum(1.0, "1 - (w1-1)^2 - (w2-1)^2", &[0.0; 2], &[1e9; 2]).unwrap(), 1.0, 1e-14);
    assert_certified(&maximum(1.0, "2e-9*w1 - w1^2", &[0.0], &[1.0]).unwrap(), 1e-18, 1e-32);
    assert_certified(&maximum(-1e308, "0.95 - 0.001*cos(w1)", &[1.0], &[8.0]).unwrap(), -0.949e308, 1e294);
}

#[test]
fn underflow_and_cancellation_widen_the_bracket() {
    assert_contains(maximum(1e-100, "cos(w1/1e120)", &[-1e120], &[4e120]), 1e-100);
    assert_contains(maximum(1e-300, "-(w1/1e15)^2 + (w1/1e15)*(w2/1e15)", &[-1e15; 2], &[1e15; 2]), 0.25e-300);
    let saddle = diagonals(2, &[(&[1e-300], "(w1/1e15)*(w2/1e15)")]);
    assert_contains(
        solver(&[("max_evaluations", 500.0)]).minimize(&saddle, LargestEigenvalue(1), &[-1e15; 2], &[1e15; 2]),
        -1e-300,
    );
    assert_contains(maximum(1e300, "exp(-w1)", &[750.0], &[760.0]), (300.0 * 10f64.ln() - 750.0).exp());
    assert_contains(maximum(1.0, "exp((1e17 + w1) - 1e17)", &[0.0], &[7.0]), 7f64.exp());
    let tiny = Matrix::from_dense(2, 2, &[1e-310, 0.0, 2e-310, -1e-310]).unwrap();
    assert_contains(Solver::new().numerical_radius(&tiny), 1e-310 * 2f64.sqrt());
}

#[test]
fn rotations_whose_two_matrices_differ_in_size() {
    for method in ["auto", "subspace", "level_set"] {
        let mut solver = solver_with(method, &[]);
        let sine = diagonals(1, &[(&[0.0, 1.0], "sin(w1)")]);
        assert_certified(&solver.maximize(&sine, LargestEigenvalue(1), &[-PI], &[PI]).unwrap(), 1.0, 1e-15);
        let thin = diagonals(1, &[(&[1.0, -1.0], "cos(w1)"), (&[1e-9, 1e-9], "sin(w1)")]);
        assert_certified(&solver.minimize(&thin, LargestEigenvalue(1), &[-9.0], &[9.0]).unwrap(), -1e-9, 1e-15);
        for gap in [1e-6, 1e-12] {
            assert_contains(solver.crawford_number(&Matrix::from_dense(2, 2, &[gap, 1.0, -1.0, gap]).unwrap()), gap);
        }
        let (a, b) = (real(2, |i, j| 1e-17 * f64::from(i == j)), real(2, |i, j| i as f64 - j as f64) * Complex64::I);
        assert_ne!(solver.definite_pair(&matrix(&a), &matrix(&b)).unwrap().answer(), Some(Answer::No));
        let point = Matrix::from_dense(1, 1, &[Complex64::I]).unwrap();
        assert_certified(&solver.set_vector("start", &[0.0]).unwrap().crawford_number(&point).unwrap(), 1.0, 1e-15);
    }
}

/// The field of values is a triangle. Its nearest side passes 13/34 from the origin.
#[test]
fn ranges_of_very_many_turns() {
    let triangle = diagonals(1, &[(&[1.0, -0.3, -0.5], "cos(w1)"), (&[0.1, 1.1, -0.7], "sin(w1)")]);
    for method in ["auto", "level_set"] {
        let solver = solver_with(method, &[]);
        for (lower, upper) in [(-1e9, 1e9), (-1e20, 1e20), (-1e20, 1.0), (5.0, 1e20)] {
            assert_certified(
                &solver.minimize(&triangle, LargestEigenvalue(1), &[lower], &[upper]).unwrap(),
                13.0 / 34.0,
                1e-15,
            );
            assert_certified(
                &solver.maximize(&triangle, LargestEigenvalue(1), &[lower], &[upper]).unwrap(),
                1.3f64.sqrt(),
                1e-15,
            );
        }
        for (lower, upper) in [(1e9, 2e9), (1e20, 2e20)] {
            assert_contains(solver.minimize(&triangle, LargestEigenvalue(1), &[lower], &[upper]), 13.0 / 34.0);
        }
    }
}

fn callback(f: fn(f64) -> f64) -> Function {
    Function::from_callback(1, 1, 1, move |w, out| {
        out[0] = f(w[0]);
        Ok(())
    })
    .unwrap()
}

#[test]
fn callbacks_on_very_narrow_and_very_wide_boxes() {
    let affine = solver(&[("curvature_bound", 0.0)]);
    assert_contains(affine.minimize(&callback(|x| x - 1e9), LargestEigenvalue(1), &[1e9], &[1e9 + 1e-5]), 0.0);
    let brief = solver_with("subspace", &[("max_evaluations", 5.0)]);
    assert_contains(
        brief.minimize(&callback(|x| (x / 1e170).cos()), LargestEigenvalue(1), &[-1e170], &[2e170]),
        2f64.cos(),
    );
}

#[test]
fn large_values_elsewhere_do_not_make_a_stall_count_as_convergence() {
    let cusp = diagonals(1, &[(&[1.0, 0.0], "1 + ((w1 - 1.1 - 1e-17)^2)^0.05"), (&[0.0, 1.0], "exp(w1) - 100")]);
    let solution = assert_contains(Solver::new().minimize(&cusp, LargestEigenvalue(1), &[0.0], &[30.0]), 1.0);
    assert_eq!(solution.stop_reason(), StopReason::Stalled);
}

#[test]
fn fixed_parameters_have_no_corners() {
    let (mut lower, mut upper) = ([0.5; 16], [0.5; 16]);
    (lower[3], upper[3], lower[9], upper[9]) = (-1.0, 2.0, -2.0, 1.0);
    assert_certified(&maximum(1.0, "cos(w4 - w1) + cos(w10 + w16)", &lower, &upper).unwrap(), 2.0, 1e-15);
}
