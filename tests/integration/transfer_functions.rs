//! Norms of systems that are given as polynomials, as zeros and poles, or as second-order sections.

use crate::common::random::{Random, dense_search};
use crate::common::*;
use eigenopt::{Complex64, ErrorKind, LinearSystem, Solution, Solver, StateSpace, StopReason};
use std::f64::consts::PI;

fn polynomials(numerator: &[f64], denominator: &[f64], sample_time: f64) -> LinearSystem {
    let mut system = LinearSystem::new(1, 1, sample_time).unwrap();
    system.set_polynomials(0, 0, numerator, denominator).unwrap();
    system
}

fn zeros_poles(zeros: &[Complex64], poles: &[Complex64], gain: f64, sample_time: f64) -> LinearSystem {
    let mut system = LinearSystem::new(1, 1, sample_time).unwrap();
    system.set_zeros_poles(0, 0, zeros, poles, gain).unwrap();
    system
}

fn hinf(system: &LinearSystem) -> Solution {
    Solver::new().system_hinf_norm(system).unwrap()
}

fn linf(system: &LinearSystem) -> Solution {
    Solver::new().system_linf_norm(system).unwrap()
}

#[track_caller]
fn assert_proven_infinite(solution: &Solution, cause: &str) {
    assert_eq!(solution.lower_bound(), f64::INFINITY, "{solution:?}");
    assert!(solution.message().contains(cause), "{}", solution.message());
}

/// The poles of a low-pass filter with cut-off 1 that are not below the real axis, and its gain at frequency 0. Its
/// peak gain is 1. A ripple of 0 gives Butterworth's filter, and any other that of Chebyshev.
fn prototype(order: usize, ripple: f64) -> (Vec<Complex64>, f64) {
    let spread = (1.0 / ripple).asinh() / order as f64;
    let [width, height] = if ripple == 0.0 { [1.0; 2] } else { [spread.sinh(), spread.cosh()] };
    let pole = |k: usize| {
        let angle = PI * (2 * k + 1) as f64 / (2 * order) as f64;
        Complex64::new(-width * angle.sin(), if 2 * k + 1 == order { 0.0 } else { height * angle.cos() })
    };
    let gain_at_zero = if order.is_multiple_of(2) { ripple.hypot(1.0).recip() } else { 1.0 };
    ((0..order.div_ceil(2)).map(pole).collect(), gain_at_zero)
}

/// The filter as zeros and poles and as sections. A digital one comes from the bilinear transform.
fn filter_forms(order: usize, ripple: f64, cutoff: f64, sample_time: f64) -> [LinearSystem; 2] {
    let (prototype_poles, mut gain) = prototype(order, ripple);
    let mut poles = Vec::new();
    let mut sections = vec![[0.0, 0.0, gain, 0.0, 0.0, 1.0]];
    for analog in prototype_poles {
        let warped = analog * (0.5 * cutoff * sample_time).tan();
        let pole = if sample_time == 0.0 { analog * cutoff } else { (1.0 + warped) / (1.0 - warped) };
        let is_pair = pole.im != 0.0;
        poles.extend([pole, pole.conj()].into_iter().take(1 + usize::from(is_pair)));
        let below = if is_pair { [1.0, -2.0 * pole.re, pole.norm_sqr()] } else { [0.0, 1.0, -pole.re] };
        let shape = match (sample_time == 0.0, is_pair) {
            (true, _) => [0.0, 0.0, 1.0],
            (false, true) => [0.25, 0.5, 0.25],
            (false, false) => [0.0, 0.5, 0.5],
        };
        let at_zero = if sample_time == 0.0 { below[2] } else { below.iter().sum() };
        sections.push([shape[0] * at_zero, shape[1] * at_zero, shape[2] * at_zero, below[0], below[1], below[2]]);
        let factor = if sample_time == 0.0 { pole.norm() } else { 0.5 * (1.0 - pole).norm() };
        gain *= factor.powi(1 + i32::from(is_pair));
    }
    let zeros = vec![-Complex64::ONE; if sample_time == 0.0 { 0 } else { order }];
    let mut by_sections = LinearSystem::new(1, 1, sample_time).unwrap();
    by_sections.set_sections(0, 0, &sections).unwrap();
    [zeros_poles(&zeros, &poles, gain, sample_time), by_sections]
}

/// Rounding the sections of the narrowest digital filters changes their own norm by up to 1e-7.
#[test]
fn butterworth_and_chebyshev_filters_have_the_norm_one() {
    for order in 2..=14 {
        for ripple in [0.0, 0.5] {
            for cutoff in [1e-4, 1e-2, 1.0, 1e3, 1e5] {
                for sample_time in [0.0, (3.0_f64 / cutoff).min(3.0)] {
                    for system in filter_forms(order, ripple, cutoff, sample_time) {
                        let solution = hinf(&system);
                        assert_certified(&solution, 1.0, if sample_time == 0.0 { 1e-12 } else { 1e-6 });
                        assert!(solution.upper_bound() - solution.lower_bound() <= 1.001e-8);
                        assert!((0.0..=1.01 * cutoff).contains(&solution.point()[0]), "{solution:?}");
                    }
                }
            }
        }
    }
}

#[test]
fn the_units_of_time_and_gain_do_not_matter() {
    let damping = 1e-3_f64;
    let peak = 0.5 / damping / (1.0 - damping * damping).sqrt();
    for frequency in [1e-140, 1e-6, 1.0, 1e9, 1e140] {
        for gain in [1e-20, 1.0, 1e20] {
            let square = frequency * frequency;
            let solution = hinf(&polynomials(&[gain * square], &[1.0, 2.0 * damping * frequency, square], 0.0));
            assert_certified(&solution, gain * peak, 1e-14 * gain * peak);
            assert!((solution.point()[0] / frequency - 1.0).abs() < 2e-6);
        }
    }
}

/// The coefficients of (z - r)^6 are exact for r = 1 - 2^-8, and cancel to fourteen digits at z = 1.
#[test]
fn a_polynomial_that_cancels_is_evaluated_in_higher_precision() {
    let root = 1.0 - 2f64.powi(-8);
    let denominator: Vec<f64> =
        [1.0, 6.0, 15.0, 20.0, 15.0, 6.0, 1.0].iter().zip(0..).map(|(c, k)| c * (-root).powi(k)).collect();
    assert_certified(&hinf(&polynomials(&[1.0], &denominator, 1.0)), 2f64.powi(48), 0.0);
}

/// 1 + r / (s - p) runs through a circle, while the frequency stays between two neighbouring doubles.
#[test]
fn a_peak_narrower_than_the_spacing_of_the_doubles() {
    let pole = Complex64::new(-1e-22, 1.3);
    let zero = Complex64::new(3e-22, 1.3);
    assert_certified(&hinf(&zeros_poles(&[zero], &[pole], 1.0, 0.0)), 3.0, 1e-15);
    // The nearest doubles to this point of the circle are inside it, by (1 - |p|^2) / 2.
    let pole = Complex64::new(0.28, 0.96);
    let squares = [pole.re, pole.im].map(|x| (x * 2f64.powi(54)) as i128).map(|x| x * x);
    let depth = ((1_i128 << 108) - squares[0] - squares[1]) as f64 / 2f64.powi(109);
    assert!(depth > 0.0);
    assert_certified(&hinf(&zeros_poles(&[], &[pole], 1.0, 1.0)), depth.recip(), 1e-14 / depth);
}

#[test]
fn constants_taps_and_improper_functions() {
    assert_certified(&hinf(&polynomials(&[0.0, -6.0], &[0.0, 0.0, 3.0], 0.0)), 2.0, 0.0);
    assert_certified(&hinf(&polynomials(&[], &[1.0, 1.0], 0.0)), 0.0, 0.0);
    assert_certified(&hinf(&LinearSystem::new(2, 3, 0.5).unwrap()), 0.0, 0.0);
    let high_pass = hinf(&polynomials(&[1.0, 0.0], &[1.0, 1.0], 0.0));
    assert_certified(&high_pass, 1.0, 0.0);
    assert_eq!(high_pass.point(), [f64::INFINITY]);
    let taps = polynomials(&[1.0, -2.0, 3.0], &[1.0], 0.5);
    assert_certified(&linf(&taps), 6.0, 0.0);
    assert_eq!(linf(&taps).point(), [2.0 * PI]);
    assert_proven_infinite(&hinf(&taps), "improper");
    assert_proven_infinite(&linf(&polynomials(&[1e-300, 0.0, 1.0], &[1.0, 1.0], 0.0)), "improper");
    let average = vec![1.0; 600];
    let delay: Vec<f64> = (0..600).map(|k| f64::from(k == 0)).collect();
    assert_certified(&hinf(&polynomials(&average, &delay, 1.0)), 600.0, 0.0);
    let comb: Vec<f64> = (0..600).map(|k| delay[k] + 0.75 * delay[599 - k]).collect();
    assert_certified(&hinf(&polynomials(&[1.0], &comb, 1.0)), 4.0, 0.0);
}

#[test]
fn poles_are_located_exactly() {
    // (s^2 + 1)(s + 1) has two roots on the axis, and the last digit of a coefficient moves them to either side.
    let with_constant = |constant: f64| polynomials(&[1.0], &[1.0, 1.0, 1.0, constant], 0.0);
    assert_proven_infinite(&linf(&with_constant(1.0)), "boundary");
    assert!((linf(&with_constant(1.0)).point()[0] - 1.0).abs() < 1e-12);
    assert_proven_infinite(&hinf(&with_constant(1.0 + f64::EPSILON)), "unstable");
    let peak = 2f64.sqrt() / f64::EPSILON;
    assert_certified(&linf(&with_constant(1.0 + f64::EPSILON)), peak, 1e-14 * peak);
    assert_certified(&hinf(&with_constant(1.0 - f64::EPSILON)), peak, 1e-14 * peak);
    assert_proven_infinite(&hinf(&polynomials(&[0.0], &[1.0, 1.0], 1.0)), "boundary");
}

#[test]
fn a_cancelled_pole_counts_only_for_stability() {
    let moving_average = polynomials(&[1.0, 0.0, 0.0, 0.0, -1.0], &[1.0, -1.0, 0.0, 0.0, 0.0], 1.0);
    assert_certified(&linf(&moving_average), 4.0, 0.0);
    assert_proven_infinite(&hinf(&moving_average), "boundary");
    // (s^2 + 2) / ((s^2 + 2)(s + 4)), and the same over one more copy of s^2 + 2.
    assert_certified(&linf(&polynomials(&[1.0, 0.0, 2.0], &[1.0, 4.0, 2.0, 8.0], 0.0)), 0.25, 0.0);
    let mut sections = LinearSystem::new(1, 1, 0.0).unwrap();
    sections.set_sections(0, 0, &[[3.0, 0.0, 6.0, 1.0, 2.0, 1.0], [0.0, 0.0, 1.0, 1.0, 0.0, 2.0]]).unwrap();
    assert_certified(&linf(&sections), 3.0, 0.0);
    sections.set_sections(0, 0, &[[1.0, 0.0, 2.0, 1.0, 0.0, 2.0], [0.0, 0.0, 1.0, 1.0, 0.0, 2.0]]).unwrap();
    assert_proven_infinite(&linf(&sections), "boundary");
}

#[test]
fn seeded_transfer_matrices_against_a_dense_search() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let [rows, cols] = [0; 2].map(|_| 1 + random.below(3));
        let sample_time = f64::from(seed % 2 == 0);
        let mut system = LinearSystem::new(rows, cols, sample_time).unwrap();
        let mut entries = Vec::new();
        for index in 0..rows * cols {
            let zeros: Vec<Complex64> = random.general(2, 1, true).iter().copied().collect();
            let exponents = [0; 3].map(|_| Complex64::new(-random.uniform(0.05, 1.0), random.uniform(-3.0, 3.0)));
            let poles = exponents.map(|pole| if sample_time > 0.0 { pole.exp() } else { pole });
            system.set_zeros_poles(index % rows, index / rows, &zeros, &poles, 0.5).unwrap();
            entries.push((zeros, poles));
        }
        let response = |frequency: f64| {
            let z = systems::boundary_point(frequency, sample_time);
            let product = |roots: &[Complex64]| roots.iter().map(|root| z - root).product::<Complex64>();
            Dense::from_iterator(rows, cols, entries.iter().map(|(zeros, poles)| 0.5 * product(zeros) / product(poles)))
        };
        let peak = -dense_search(|w| -response(w[0]).singular_values().max(), &[-8.0], &[8.0], 2000, &[0.0]);
        let solution = hinf(&system);
        assert_certified(&solution, peak, 1e-11 * peak);
        let directions = ["left_vectors", "vectors"].map(|name| witness(&solution, name));
        let attained = (directions[0].adjoint() * response(solution.point()[0]) * &directions[1])[0];
        assert!((attained - solution.value()).norm() < 1e-11 * peak, "seed {seed}");
        for limit in [("max_evaluations", 1.0), ("max_evaluations", 4.0), ("time_limit", 1e-9)] {
            let stopped = solver(&[limit]).system_hinf_norm(&system).unwrap();
            assert!(stopped.lower_bound() <= peak * (1.0 + 1e-11) && peak <= stopped.upper_bound(), "seed {seed}");
            assert_ne!(stopped.stop_reason(), StopReason::Stalled);
        }
    }
}

#[test]
fn the_state_space_form_gives_the_norm_of_its_matrices() {
    let [a, b] = [-4.0, 2.0].map(|entry| matrix(&real(1, |_, _| entry)));
    let system = LinearSystem::from_state_space(&StateSpace::new(&a, &b, &b).with_d(&b)).unwrap();
    assert_certified(&hinf(&system), 3.0, 0.0);
}

#[test]
fn bad_transfer_functions_are_refused_and_change_nothing() {
    let mut system = polynomials(&[3.0], &[1.0, 1.0], 0.0);
    let one = matrix(&real(1, |_, _| 1.0));
    let mut in_state_space = LinearSystem::from_state_space(&StateSpace::new(&one, &one, &one)).unwrap();
    let misfit = StateSpace::new(&one, &matrix(&real(2, |_, _| 1.0)), &one);
    let refusals = [
        (system.set_polynomials(0, 0, &[1.0], &[0.0, 0.0]).map(drop), "denominator is zero"),
        (system.set_polynomials(0, 0, &[1.0, f64::NAN], &[1.0]).map(drop), "number 2 of the numerator is NaN"),
        (system.set_polynomials(0, 1, &[1.0], &[1.0]).map(drop), "outside the 1 x 1"),
        (system.set_zeros_poles(0, 0, &[], &[f64::INFINITY], 1.0).map(drop), "of the poles is inf"),
        (system.set_zeros_poles(0, 0, &[1.0], &[], f64::NAN).map(drop), "the gain"),
        (system.set_sections(0, 0, &[[1.0; 6], [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]]).map(drop), "section 2 is zero"),
        (in_state_space.set_polynomials(0, 0, &[1.0], &[1.0]).map(drop), "in state space"),
        (LinearSystem::new(0, 1, 0.0).map(drop), "0 outputs"),
        (LinearSystem::new(1, 1, -1.0).map(drop), "sample_time"),
        (LinearSystem::from_state_space(&misfit).map(drop), "B has the wrong shape"),
    ];
    for (outcome, cause) in refusals {
        let error = outcome.unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(cause), "{error}");
    }
    assert_eq!(system.set_polynomials(0, 0, &[1.0], &[1.0; 502]).unwrap_err().kind(), ErrorKind::Limit);
    assert_certified(&hinf(&system), 3.0, 0.0);
    let overflow = Solver::new().system_hinf_norm(&polynomials(&[1e300], &[1e-300], 0.0)).unwrap_err();
    assert_eq!(overflow.kind(), ErrorKind::Numerical);
}
