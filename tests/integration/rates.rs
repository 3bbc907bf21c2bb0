//! The rates of convergence that the papers prove, as counts of evaluations.

use crate::common::gallery::*;
use crate::common::random::Random;
use crate::common::*;
use eigenopt::{Complex64, Function, Objective, Solution, StopReason};
use std::f64::consts::{PI, TAU};

fn rotation(c: &Dense, cosine: &str) -> Function {
    let mut function = Function::new(1).unwrap();
    function.add_term(&matrix(&rotated(c, 0.0)), cosine).unwrap();
    function.add_term(&matrix(&rotated(c, PI / 2.0)), "sin(w1)").unwrap();
    function
}

#[test]
fn the_support_method_is_fast_at_a_double_eigenvalue() {
    let (c, solver) = (double_eigenvalue(), solver_with("support", &[("tolerance", 1e-14)]));
    // The second spelling is not recognized as a rotation, and gets the quadratic tangents of the paper.
    let general =
        |cosine| solver.minimize(&rotation(&c, cosine), Objective::LargestEigenvalue(1), &[0.0], &[TAU]).unwrap();
    for solution in [solver.inner_numerical_radius(&matrix(&c)).unwrap(), general("cos(w1)"), general("cos(-w1)")] {
        assert_eq!(solution.stop_reason(), StopReason::Converged);
        assert!((solution.value().abs() - 1.0).abs() <= 1e-14, "{}", solution.value());
        assert!(solution.evaluations() <= 20, "{}", solution.evaluations());
        assert!(solution.upper_bound() - solution.lower_bound() < 1e-13);
    }
}

/// A linear rate takes equally many steps for every six digits. Here the digits gained grow from step to step.
#[track_caller]
fn assert_superlinear(solution: &Solution) {
    let steps = history(solution);
    let last = steps.last().map(|[_, lower, upper]| upper - lower).unwrap();
    let gaps: Vec<f64> =
        steps.iter().map(|[_, lower, upper]| upper - lower).filter(|&gap| gap > 10.0 * last).chain([last]).collect();
    let digits: Vec<f64> = gaps.windows(2).map(|pair| (pair[0] / pair[1]).log10()).collect();
    let (early, late) = digits.split_at(digits.len() / 2);
    let mean = |digits: &[f64]| digits.iter().sum::<f64>() / digits.len() as f64;
    assert!(mean(late) > 2.5 && mean(late) > 1.5 * mean(&early[early.len() / 2..]), "{gaps:?}");
    assert!(solution.stop_reason() == StopReason::Converged && solution.evaluations() <= 14, "{gaps:?}");
}

#[test]
fn the_subspace_method_is_superlinear_at_a_simple_eigenvalue() {
    let mut random = Random::new(5);
    let mut function = Function::new(1).unwrap();
    for coefficient in ["1", "w1", "w1^2"] {
        function.add_term(&matrix(&random.hermitian(150, false)), coefficient).unwrap();
    }
    let mut solver = solver_with("subspace", &[("tolerance", 1e-14)]);
    solver.set_vector("start", &[0.9]).unwrap();
    assert_superlinear(&solver.minimize(&function, Objective::LargestEigenvalue(1), &[-1.0], &[1.0]).unwrap());
}

#[test]
fn the_subspace_method_is_superlinear_at_a_multiple_eigenvalue() {
    let solver = solver_with("subspace", &[("tolerance", 1e-14)]);
    let [a, b, c] = mass_spring(100, 0.524).map(|a| matrix(&a));
    assert_superlinear(&solver.hyperbolic(&a, &b, &c).unwrap());
    assert_superlinear(&solver.inner_numerical_radius(&matrix(&(grcar(160) * Complex64::cis(PI / 6.0)))).unwrap());
}

#[test]
fn cholesky_tests_replace_most_evaluations_of_a_maximum() {
    let c = matrix(&Random::new(3).general(120, 120, true));
    let [subspace, support] =
        ["auto", "support"].map(|method| solver_with(method, &[("tolerance", 1e-10)]).numerical_radius(&c).unwrap());
    assert_certified(&subspace, support.value(), 1e-10 * support.value());
    assert!(subspace.factorizations() > 0 && 5 * subspace.evaluations() < support.evaluations());
}
