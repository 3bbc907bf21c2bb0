//! Inputs built against one step of a proof each.

mod scales;
mod stopping;

use crate::common::random::{Random, dense_search};
use crate::common::sparse::Entries;
use crate::common::systems::System;
use crate::common::*;
use eigenopt::Objective::*;
use eigenopt::{Answer, Complex64, Function, Guarantee, Matrix, Solver};
use std::f64::consts::PI;

fn sum_of(d: usize, terms: &[(&Dense, &str)]) -> Function {
    let mut function = Function::new(d).unwrap();
    terms.iter().for_each(|(a, formula)| function.add_term(&matrix(a), formula).unwrap());
    function
}

fn diagonal(entries: &[f64]) -> Dense {
    real(entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

fn flip(size: f64) -> Dense {
    real(2, |i, j| size * f64::from(i != j))
}

/// The support function is a constant plus a small multiple of `shape`. The level that is tried from the lower peak
/// meets it in a triple root, which rounding moves far from the unit circle.
#[test]
fn a_level_that_crosses_flatly() {
    let shape = |t: f64| (t.cos() - 0.6).powi(3) * ((t.cos() + 0.7).powi(2) + 0.01);
    let (start, vector) = (2.3298, |i: usize| 0.5 * ((i + 1) as f64 * PI / 8.0).sin());
    let harmonic =
        |k: usize| (0..16).map(|j| j as f64 * PI / 8.0).map(|t| shape(t) * (k as f64 * t).cos()).sum::<f64>();
    let mut solver = solver_with("level_set", &[]);
    solver.set_vector("start", &[start]).unwrap();
    for step in -200..200 {
        let size = (0.4995e-8 * (PI / 8.0).cos() + f64::from(step) * 2e-16) / -shape(start);
        let bump = |i: usize| size * harmonic(i + 1) / (8.0 * vector(i) * vector(0));
        let a = real(7, |i, j| if j == 0 && i < 5 { bump(i) } else { f64::from(j == i + 1) });
        assert_certified(&solver.numerical_radius(&matrix(&a)).unwrap(), eigenvalues(&rotated(&a, 0.0))[0], 1e-14);
    }
}

#[test]
fn coefficients_that_underflow() {
    let (solver, top) = (solver(&[("max_evaluations", 2000.0)]), LargestEigenvalue(1));
    let cone = sum_of(1, &[(&flip(1e-170), "1"), (&diagonal(&[1e-170, -1e-170]), "1e-170*w1 - 0.3")]);
    assert_contains(solver.minimize(&cone, top, &[-1e170], &[1e170]), 1e-170);
    let decay = sum_of(1, &[(&flip(1e300), "0.1*exp(-w1)")]);
    assert_contains(solver.maximize(&decay, top, &[750.0], &[760.0]), (299.0 * 10f64.ln() - 750.0).exp());
    let quotient = sum_of(1, &[(&flip(1.0), "(1e-160*w1) / 1e-320 * 1e-160")]);
    assert_contains(solver.maximize(&quotient, top, &[1e-161], &[1e-161]), 1e-161 * (1e-160 / 1e-320 * 1e-160));
    let logistic = sum_of(1, &[(&flip(1.0), "(1 + exp(w1/3))^-1")]);
    assert_contains(solver.maximize(&logistic, top, &[1201.0], &[1202.0]), (-400f64).exp() * (-1f64 / 3.0).exp());

    let cone = sum_of(1, &[(&flip(1.0), "1"), (&diagonal(&[1.0, -1.0]), "1e-200*w1 - 0.3")]);
    let mut faint = solver_with("support", &[("max_evaluations", 2000.0)]);
    faint.set_vector("weights", &[1e-200]).unwrap();
    assert_contains(faint.minimize(&cone, SumOfLargestEigenvalues(1), &[-1e200], &[1e200]), 1e-200);
    let error = Solver::new().numerical_radius(&matrix(&diagonal(&[5e-324]))).unwrap_err();
    assert!(error.to_string().contains("scale the problem up"));
}

#[test]
fn long_sums_of_equal_numbers() {
    let tenth = flip(0.1);
    for formula in ["1 + w1^2", "1 + w1"] {
        let function = sum_of(1, &vec![(&tenth, formula); 1000]);
        assert_contains(Solver::new().minimize(&function, LargestEigenvalue(1), &[0.0], &[1.0]), 100.0);
    }
    let weights = Vec::from_iter((0..200).map(|k| if k == 0 { 1.0 } else { 1.1e-16 }));
    let (function, mut solver) = (sum_of(1, &[(&diagonal(&[1.0; 200]), "1")]), Solver::new());
    let sum = solver.set_vector("weights", &weights).unwrap().maximize(
        &function,
        SumOfLargestEigenvalues(200),
        &[0.0],
        &[1.0],
    );
    assert_contains(sum, 1.0 + 199.0 * 1.1e-16);

    // Each small entry of x is lost when it is added to the first.
    for n in [128, 200, 400] {
        let x = |i: usize| if i == 0 { 1.0 } else { 1.06e-8 };
        let function = sum_of(1, &[(&real(n, |i, j| x(i) * x(j)), "1 + w1^2")]);
        let solver = solver_with("subspace", &[("max_evaluations", 1.0)]);
        let truth = 1.0 + (n - 1) as f64 * x(1) * x(1);
        assert_contains(solver.minimize(&function, LargestEigenvalue(1), &[-1.0], &[1.0]), truth);
    }
}

/// Along w = (t, 2t) the first function falls without end, though its terms cancel to within rounding.
#[test]
fn terms_that_nearly_cancel_give_no_certificate() {
    let (first, second) = (diagonal(&[1.0, -1.0, 0.0]), diagonal(&[1.0, -1.0, -1e-20]));
    let function = sum_of(2, &[(&diagonal(&[0.0, 0.0, 1.0]), "1"), (&first, "-2*w1"), (&second, "w2")]);
    let (lower, upper) = ([f64::NEG_INFINITY; 2], [f64::INFINITY; 2]);
    let solution = Solver::new().minimize(&function, LargestEigenvalue(1), &lower, &upper).unwrap();
    assert!(solution.guarantee() != Guarantee::Certified || solution.lower_bound() <= 0.0, "{solution:?}");

    let (twice, mut solver) = (sum_of(2, &[(&flip(1.0), "w1"), (&flip(1.0), "w2")]), Solver::new());
    solver.set_vector("linear_term", &[0.0, 1e-14]).unwrap();
    let solution = solver.minimize(&twice, LargestEigenvalue(1), &lower, &upper).unwrap();
    assert!(solution.guarantee() != Guarantee::Certified || solution.lower_bound().is_infinite(), "{solution:?}");
}

/// Partial pivoting grows exponentially on this well-conditioned matrix (Wright, *A collection of problems for which
/// Gaussian elimination with partial pivoting is unstable*).
#[test]
fn a_sparse_factorization_that_is_unstable() {
    let (n, h) = (520, 0.3);
    let step = |i: usize, j: usize| if i % 2 == j % 2 { 1.0 - h / 6.0 } else { h };
    let w = real(n, |i, j| if i / 2 == j / 2 + 1 { -step(i, j) } else { f64::from(i == j || j == i + n - 2) });
    let (least, sparse) = (smallest_singular_value(&w), Entries::of(&w).sparse());
    let mut function = Function::new(1).unwrap();
    function.add_term(&sparse, "1").unwrap();
    assert_contains(Solver::new().minimize(&function, SmallestSingularValue(1), &[0.0], &[0.0]), least);
    let a = Entries::bands(n, &[(0, 0.01)]).sparse();
    let distance = solver(&[("max_evaluations", 10.0)]).distance_to_instability(&a, Some(&sparse), 1.0).unwrap();
    assert!(distance.upper_bound() >= least - 0.01 && distance.lower_bound() <= least + 0.01, "{distance:?}");
}

/// The loop is -1e-101 + 1e100 k, but B times a gain of 1e-200 underflows.
#[test]
fn a_gain_whose_effect_underflows_on_the_way() {
    let [a, b, c] = [-1e-101, 1e-200, 1e300].map(|x| Matrix::from_dense(1, 1, &[x]).unwrap());
    let mut solver = Solver::new();
    solver.set_vector("gain_lower", &[1e-200]).unwrap().set_vector("gain_upper", &[1e-200]).unwrap();
    assert_ne!(solver.stabilize(&a, &b, &c, 0.0).unwrap().answer(), Some(Answer::Yes));
}

fn lags(poles: &[Complex64], residues: &[Complex64]) -> System {
    let n = poles.len();
    let a = Dense::from_fn(n, n, |i, j| poles[i] * f64::from(i == j));
    System::new(a, Dense::from_column_slice(n, 1, residues), Dense::from_element(1, n, Complex64::ONE))
}

#[track_caller]
fn assert_norm(system: &System, truth: f64) {
    for method in ["auto", "level_set"] {
        let solution = solver_with(method, &[("tolerance", 1e-10)]).linf_norm(&system.input()).unwrap();
        let (lower, upper) = (solution.lower_bound(), solution.upper_bound());
        let holds = lower <= truth * (1.0 + 1e-14) && truth * (1.0 - 1e-14) <= upper;
        assert!(holds, "{method}: {truth:e} is outside [{lower:e}, {upper:e}]");
        assert!((solution.value() / truth - 1.0).abs() < 0.01, "{method}: {solution:?}");
    }
}

/// d + r / (z - p) runs through a circle, whose farthest point is known.
#[test]
fn a_peak_between_two_floating_point_frequencies() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (damping, turn) = (10f64.powf(random.uniform(-13.5, -11.0)), Complex64::cis(random.uniform(0.0, 6.0)));
        let pole = Complex64::new(-damping, random.uniform(0.5, 2.0));
        let system = System { d: diagonal(&[1.0]), ..lags(&[pole], &[turn * damping]) };
        assert_norm(&system, (1.0 + 0.5 * turn).norm() + 0.5);
    }
}

#[test]
fn systems_of_any_scale() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let poles = [0; 3].map(|_| Complex64::new(-random.uniform(0.1, 0.4), random.uniform(0.0, 2.0)));
        let plain = lags(&poles, &[0; 3].map(|_| Complex64::cis(random.uniform(0.0, 6.0))));
        let peak = -dense_search(|t| -plain.gain(t[0]), &[-3.0], &[5.0], 400, &[0.0]);
        let (time, gain) = (2f64.powi(random.below(800) as i32 - 400), 2f64.powi(random.below(1000) as i32 - 500));
        let system = System::new(plain.a.scale(time), plain.b.scale(time), plain.c.scale(gain));
        let solution = Solver::new().hinf_norm(&system.input()).unwrap();
        assert_certified(&solution, peak * gain, 1e-11 * gain);
    }
}

/// Each system is exactly the lag 1 / (z - p), written so that finding p takes a cancellation.
#[test]
fn poles_that_a_reduction_moves() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let mut short = |low: f64, high: f64| (random.uniform(low, high) * 1024.0).round() / 1024.0;
        let damping = 2f64.powi(-10 - seed as i32 % 16);
        let (pole, u, v) = (Complex64::new(-damping, short(0.5, 2.0)), short(1.0, 50.0), short(1.0, 50.0));
        let of = |rows: usize, entries: &[Complex64]| Dense::from_row_slice(rows, entries.len() / rows, entries);
        let (one, zero) = (Complex64::ONE, Complex64::ZERO);
        let a = of(2, &[pole + u * v, u.into(), v.into(), one]);
        let descriptor = System::new(a, of(2, &[one, zero]), of(1, &[one, zero]));
        assert_norm(&System { e: Some(diagonal(&[1.0, 0.0])), ..descriptor }, damping.recip());

        let (hidden, coupling) = (Complex64::new(0.0, short(3.0, 4.0)), Complex64::from(short(-1.0, 1.0)));
        let a = of(2, &[pole - coupling, coupling, pole - coupling - hidden, coupling + hidden]);
        assert_norm(&System::new(a, of(2, &[one, one]), of(1, &[zero, one])), damping.recip());
    }
}
