//! Maximizing a linear objective under an eigenvalue constraint.

use crate::common::gallery::grcar;
use crate::common::random::Random;
use crate::common::*;
use eigenopt::Constraint::*;
use eigenopt::{Complex64, Constraint, Function, Guarantee, Solution, Solver, StopReason};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

fn function(d: usize, terms: &[(Dense, &str)]) -> Function {
    let mut function = Function::new(d).unwrap();
    terms.iter().for_each(|(a, formula)| function.add_term(&matrix(a), formula).unwrap());
    function
}

/// A diagonal matrix of formulas in two parameters.
fn diagonal(entries: &[&str]) -> Function {
    let n = entries.len();
    function(2, &Vec::from_iter((0..n).map(|k| (real(n, |i, j| f64::from(i == k && j == k)), entries[k]))))
}

fn from(start: &[f64], numbers: &[(&str, f64)]) -> Solver {
    solver(numbers).set_vector("start", start).unwrap().clone()
}

fn climb(solver: &Solver, function: &Function, constraint: Constraint, c: &[f64]) -> Solution {
    solver.maximize_linear(function, constraint, c, None, None).unwrap()
}

/// The solution, and the best point after each evaluation that changed it.
fn traced(mut solver: Solver, function: &Function, constraint: Constraint, c: &[f64]) -> (Solution, Vec<Vec<f64>>) {
    let points = Arc::new(Mutex::new(Vec::new()));
    let seen = points.clone();
    solver.set_progress(move |so_far| {
        seen.lock().unwrap().extend(so_far.value().is_finite().then(|| so_far.point().to_vec()));
        ControlFlow::Continue(())
    });
    let solution = climb(&solver, function, constraint, c);
    let mut points = points.lock().unwrap().clone();
    points.dedup();
    (solution, points)
}

/// Keeps an affine problem from the convex methods.
fn by_support(mut solver: Solver) -> Solver {
    solver.set_text("method", "support").unwrap();
    solver
}

#[track_caller]
fn assert_local(solution: &Solution, expected: f64) {
    let (value, report) = (solution.value(), format!("{solution:?}, expected {expected}"));
    assert_eq!(
        (solution.guarantee(), solution.stop_reason()),
        (Guarantee::Local, StopReason::Converged),
        "{report:.400}"
    );
    assert!((value - expected).abs() <= 1e-8 * expected.abs() + 1e-13, "{value}, expected {expected}");
    assert!(solution.lower_bound() <= value && solution.upper_bound() == f64::INFINITY);
}

/// (A - z)*(A - z) - epsilon^2, whose curvature is exactly 2.
fn pseudospectrum(a: &Dense, epsilon: f64) -> Function {
    let (identity, adjoint) = (Dense::identity(a.nrows(), a.nrows()), a.adjoint());
    let constant = &adjoint * a - identity.scale(epsilon * epsilon);
    function(
        2,
        &[(constant, "1"), (a + &adjoint, "-w1"), ((a - adjoint) * Complex64::I, "w2"), (identity, "w1^2 + w2^2")],
    )
}

#[test]
fn the_rate_without_acceleration_is_that_of_the_theorem() {
    let a = Random::new(3).general(10, 10, true);
    let (function, constraint) = (pseudospectrum(&a, 1.0), SmallestEigenvalueNonpositive);
    let (fast, _) = traced(solver(&[("tolerance", 1e-15)]), &function, constraint, &[1.0, 0.0]);
    let plain = solver(&[("tolerance", 1e-14), ("acceleration", 0.0)]);
    let (slow, points) = traced(plain, &function, constraint, &[1.0, 0.0]);
    assert_local(&slow, fast.value());
    assert!(fast.evaluations() + 10 < slow.evaluations());

    // The rate is 1 - H / 2, where H is the second derivative of the constraint along the boundary.
    let square = |x: f64, y: f64| smallest_singular_value(&minus_identity(&a, Complex64::new(x, y))).powi(2);
    let ([x, y], h) = (fast.point().try_into().unwrap(), 1e-4);
    let rate = 1.0 - (square(x, y + h) - 2.0 * square(x, y) + square(x, y - h)) / (2.0 * h * h);
    assert!(points.iter().all(|w| square(w[0], w[1]) <= 1.0));
    let steps: Vec<f64> = points.windows(2).map(|pair| (pair[1][1] - pair[0][1]).abs()).collect();
    let tail: Vec<_> = steps.windows(2).filter(|pair| (1e-6..1e-4).contains(&pair[0])).collect();
    assert!(tail.len() >= 4 && tail.iter().all(|pair| (pair[1] / pair[0] - rate).abs() < 1e-3), "{rate}: {steps:?}");
}

#[test]
fn published_pseudospectral_abscissa() {
    let solver = from(&[1.68, 0.0], &[]);
    let solution = climb(&solver, &pseudospectrum(&grcar(100), 1e-2), SmallestEigenvalueNonpositive, &[1.0, 0.0]);
    assert_local(&solution, 2.7399144500444);
}

#[test]
fn a_saddle_is_escaped() {
    // From the origin, the steps never leave the axis, on which (1, 0) is stationary. The maximum is 5/4.
    for acceleration in [0.0, 1.0] {
        let solver = from(&[0.0, 0.0], &[("acceleration", acceleration)]);
        for (entries, constraint) in [
            (["w1 - 1 - w2^2 + w2^4", "3"], SmallestEigenvalueNonpositive),
            (["w1 - 1 - w2^2 + w2^4", "-3"], NegativeSemidefinite),
            (["1 + w2^2 - w2^4 - w1"; 2], PositiveSemidefinite),
        ] {
            assert_local(&climb(&solver, &diagonal(&entries), constraint, &[1.0, 0.0]), 1.25);
        }
    }
    // The first eigenvalue ends its feasible set where the second begins its own.
    let kink = diagonal(&["w1 + w2^2", "w1 * (w1 - 2) + w2^2"]);
    assert_local(&climb(&from(&[-1.0, 0.0], &[]), &kink, SmallestEigenvalueNonpositive, &[1.0, 0.0]), 2.0);
}

/// The largest value of c'w in a plane set that is star-shaped about `center`, by bisection along rays.
fn by_rays(is_feasible: impl Fn(f64, f64) -> bool, center: &[f64], c: [f64; 2], angles: [f64; 2]) -> f64 {
    let along = |angle: f64| {
        let (mut inside, mut outside) = (0.0, 100.0);
        for _ in 0..55 {
            let r = 0.5 * (inside + outside);
            if is_feasible(center[0] + r * angle.cos(), center[1] + r * angle.sin()) { inside = r } else { outside = r }
        }
        c[0] * (center[0] + inside * angle.cos()) + c[1] * (center[1] + inside * angle.sin())
    };
    let [mut low, mut high] = angles;
    for _ in 0..50 {
        let [left, right] = [0.382, 0.618].map(|share| low + share * (high - low));
        if along(left) < along(right) { low = left } else { high = right }
    }
    along(low)
}

#[test]
fn output_feedback_and_bilinear_design() {
    let mut random = Random::new(8);
    let identity = Dense::identity(20, 20);
    let definite = |random: &mut Random, n: usize| Some(random.general(n, n, true)).map(|x| &x * x.adjoint()).unwrap();
    // The least feedback B K(w) B* that moves every eigenvalue of A below -0.1.
    let b = random.general(20, 10, true);
    let a = &b * random.hermitian(10, true) * b.adjoint() - identity.scale(0.5);
    let gains = [0, 1].map(|_| definite(&mut random, 10).scale(-0.1));
    let [k1, k2] = [0, 1].map(|j| &b * &gains[j] * b.adjoint());
    let c = [0, 1].map(|j| -singular_values(&gains[j])[0]);
    let feedback = function(2, &[(&a + identity.scale(0.1), "1"), (k1.clone(), "w1"), (k2.clone(), "w2")]);
    let is_stable = |x: f64, y: f64| eigenvalues(&(&a + k1.scale(x) + k2.scale(y)))[0] <= -0.1;
    let (solution, points) = traced(by_support(from(&[11.0, 11.0], &[])), &feedback, NegativeSemidefinite, &c);
    assert_local(&solution, by_rays(is_stable, &[11.0, 11.0], c, [3.0, 4.9]));
    assert!(points.iter().all(|w| is_stable(w[0], w[1])) && solution.evaluations() < 40);
    assert_local(&climb(&by_support(Solver::new()), &feedback, NegativeSemidefinite, &c), solution.value());
    assert_certified(&climb(&Solver::new(), &feedback, NegativeSemidefinite, &c), solution.value(), 1e-7);

    // The least volume of a column whose buckling load is at least 0.1.
    let a0 = random.hermitian(20, true);
    let [a1, a2, a12] = [0.05, 0.05, 0.02].map(|size| definite(&mut random, 20).scale(size));
    let load = move |w: &[f64]| &a0 + a1.scale(w[0]) + a2.scale(w[1]) + a12.scale(w[0] * w[1]) - identity.scale(0.1);
    let is_safe = |x: f64, y: f64| x >= 0.0 && y >= 0.0 && eigenvalues(&load(&[x, y]))[19] >= 0.0;
    let expected = by_rays(is_safe, &[10.0, 15.0], [-1.0, -1.0], [3.5, 4.6]);
    let column = Function::from_callback(20, 20, 2, move |w, out: &mut [Complex64]| {
        assert!(w.iter().all(|&x| x >= 0.0));
        out.copy_from_slice(load(w).as_slice());
        Ok(())
    });
    let solver = from(&[10.0, 15.0], &[]);
    let solution =
        solver.maximize_linear(&column.unwrap(), PositiveSemidefinite, &[-1.0; 2], Some(&[0.0; 2]), None).unwrap();
    assert_local(&solution, expected);
    assert!(solution.evaluations() < 60);
}

/// The optimum is built in: A(w0) has a null space of dimension r, on which a positive dual matrix gives c. The
/// nonlinear part is convex and flat at w0.
#[test]
fn multiple_eigenvalues_at_a_planted_optimum() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (r, complex) = (1 + seed as usize % 4, seed % 3 == 0);
        let (n, d) = (r + 3 + random.below(25), r * r + random.below(4));
        let (q, target) = (random.unitary(n, complex), Vec::from_iter((0..d).map(|_| random.uniform(-2.0, 2.0))));
        let slack = &q * real(n, |i, j| f64::from(i == j && i >= r) * -(1.0 + i as f64 / 4.0)) * q.adjoint();
        let dual = &q * real(n, |i, j| f64::from(i == j && i < r) * (1.0 + i as f64)) * q.adjoint();
        let (mut function, mut c) = (function(d, &[(slack, "1")]), Vec::new());
        for (i, x) in target.iter().enumerate() {
            let slope = random.hermitian(n, complex) + Dense::identity(n, n).scale(f64::from(i == 0));
            let (bend, step) = (random.general(n, 2, complex), format!("(w{} - ({x:?}))", i + 1));
            c.push(dual.dotc(&slope).re);
            function.add_term(&matrix(&slope), &step).unwrap();
            function.add_term(&matrix(&(&bend * bend.adjoint())), &format!("0.01 * {step}^2")).unwrap();
        }
        let solution = climb(&Solver::new(), &function, NegativeSemidefinite, &c);
        assert_local(&solution, c.iter().zip(&target).map(|(c, x)| c * x).sum());
        assert!(solution.evaluations() < 200, "seed {seed}: {}", solution.evaluations());
    }
}

#[test]
fn boxes_and_awkward_feasible_sets() {
    let (solver, disc) = (Solver::new(), diagonal(&["w1^2 + w2^2 - 1"]));
    let in_box = |function: &Function, lower: [f64; 2], upper: [f64; 2]| {
        let solution =
            solver.maximize_linear(function, NegativeSemidefinite, &[1.0; 2], Some(&lower), Some(&upper)).unwrap();
        assert!((0..2).all(|i| (lower[i]..=upper[i]).contains(&solution.point()[i])));
        solution
    };
    assert_local(&in_box(&disc, [-1.0; 2], [0.6, f64::INFINITY]), 1.4);
    assert_local(&in_box(&disc, [-1.0; 2], [0.5, 0.25]), 0.75);
    assert_local(&in_box(&disc, [-0.6, -9.0], [-0.6, 9.0]), 0.2);
    assert_local(&in_box(&disc, [-1e30; 2], [1e30; 2]), 2f64.sqrt());
    // Only a global search finds this feasible set.
    let needle = diagonal(&["1 - 2 * exp(-100 * ((w1 - 2)^2 + (w2 + 1)^2))"]);
    assert_local(&in_box(&needle, [-3.0; 2], [3.0; 2]), 1.0 + (2f64.ln() / 50.0).sqrt());
    let proven = in_box(&disc, [0.8; 2], [2.0; 2]);
    assert_eq!((proven.stop_reason(), proven.guarantee()), (StopReason::Infeasible, Guarantee::Certified));
    assert_eq!(proven.upper_bound(), f64::NEG_INFINITY);

    let open = |entries: &[&str], c: [f64; 2]| climb(&solver, &diagonal(entries), NegativeSemidefinite, &c);
    assert_local(&open(&["w1^2 + w2^2 - 1", "0"], [1.0; 2]), 2f64.sqrt());
    assert_local(&open(&["1e-100 * (1e12 * w1^2 + 1e-10 * w2^2 - 1)"], [1e6, 1e-5]), 2f64.sqrt());
    assert_local(&open(&["-log(w1 + 1) - log(w2 + 1)"], [-1.0, -4.0]), 1.0);
    assert_local(&open(&["(w1 - 50)^2 + w2^2 - 1"], [0.0; 2]), 0.0);
    assert_local(&open(&["w1 + w2^2 - 1e15"], [1.0, 0.0]), 1e15);
    // The start is a maximum of the violation.
    assert_local(&open(&["(w1^2 + w2^2 - 4)^2 - 9"], [1.0, 0.0]), 7f64.sqrt());
    assert_eq!(open(&["-w1", "w2^2 - 1"], [1.0, 0.0]).stop_reason(), StopReason::Unbounded);
    assert_eq!(open(&["w1^2 - 1"], [1.0; 2]).stop_reason(), StopReason::Unbounded);
    for never in ["0.01 + sqrt(2 - (w1 + 0.1)^2)", "exp(w1)"] {
        assert!(open(&[never], [1.0, 0.0]).evaluations() < 20_000);
    }
    let unproven = open(&["(w1 - 1)^2 + w2^2 + 1"], [1.0, 0.0]);
    assert_eq!((unproven.stop_reason(), unproven.value()), (StopReason::Infeasible, f64::NEG_INFINITY));
    assert!(unproven.upper_bound() == f64::INFINITY && (unproven.point()[0] - 1.0).abs() < 1e-2);
}

#[test]
fn every_budget_leaves_a_feasible_point_or_says_that_there_is_none() {
    let function = diagonal(&["(w1 - 5)^4 + (w2 + 7)^2 - 1", "w2 + 6.5"]);
    for budget in 1..30 {
        let solution =
            climb(&solver(&[("max_evaluations", budget as f64)]), &function, NegativeSemidefinite, &[1.0; 2]);
        let [x, y] = solution.point().try_into().unwrap();
        assert!(solution.evaluations() <= budget);
        assert!(solution.value() == f64::NEG_INFINITY || ((x - 5.0).powi(4) + (y + 7.0).powi(2) <= 1.0 && y <= -6.5));
    }
}
