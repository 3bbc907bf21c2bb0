//! H-infinity and L-infinity norms.

use crate::common::random::{Random, dense_search};
use crate::common::systems::{KINDS, System};
use crate::common::*;
use eigenopt::{Complex64, ErrorKind, Guarantee, Matrix, Solution, Solver, StateSpace, StopReason};
use std::f64::consts::PI;

fn both_methods() -> [Solver; 2] {
    ["auto", "level_set"].map(|method| solver_with(method, &[("tolerance", 1e-10)]))
}

/// Checks the L-infinity norm by both methods, and returns the peak frequency.
#[track_caller]
fn assert_peak(system: &System, expected: f64) -> f64 {
    let solutions = both_methods().map(|solver| solver.linf_norm(&system.input()).unwrap());
    solutions.iter().for_each(|solution| assert_certified(solution, expected, 1e-12 * expected.max(0.1)));
    solutions[0].point()[0]
}

#[track_caller]
fn assert_infinite(solution: eigenopt::Result<Solution>, lower_bound: f64, cause: &str) {
    let solution = solution.unwrap();
    assert_eq!(
        [solution.lower_bound(), solution.value(), solution.upper_bound()],
        [lower_bound, f64::INFINITY, f64::INFINITY]
    );
    assert!(solution.message().contains(cause), "{}", solution.message());
}

/// The same system in other states and, if it has an E, other equations.
fn disguised(system: &System, seed: u64) -> System {
    let (mut random, n) = (Random::new(seed), system.a.nrows());
    let right = random.unitary(n, seed.is_multiple_of(3));
    let left = if system.e.is_some() { random.unitary(n, false) } else { right.adjoint() };
    let e = system.e.as_ref().map(|e| &left * e * &right);
    System { a: &left * &system.a * &right, b: &left * &system.b, c: &system.c * right, e, ..system.clone() }
}

/// The parallel connection of the first and `sign` times the second.
fn parallel(x: &System, sign: f64, y: &System) -> System {
    let (n, k) = (x.a.nrows(), y.a.nrows());
    let joined = |p: &Dense, q: &Dense| {
        Dense::from_fn(n + k, n + k, |i, j| {
            if i.max(j) < n {
                p[(i, j)]
            } else if i.min(j) >= n {
                q[(i - n, j - n)]
            } else {
                Complex64::ZERO
            }
        })
    };
    let e_of = |s: &System| s.e.clone().unwrap_or(Dense::identity(s.a.nrows(), s.a.nrows()));
    System {
        a: joined(&x.a, &y.a),
        b: Dense::from_fn(n + k, x.b.ncols(), |i, j| if i < n { x.b[(i, j)] } else { y.b[(i - n, j)] }),
        c: Dense::from_fn(x.c.nrows(), n + k, |i, j| if j < n { x.c[(i, j)] } else { y.c[(i, j - n)] * sign }),
        d: &x.d + y.d.scale(sign),
        e: (x.e.is_some() || y.e.is_some()).then(|| joined(&e_of(x), &e_of(y))),
        sample_time: x.sample_time,
    }
}

fn resonator(damping: f64) -> (System, f64) {
    (
        System::from_transfer_function(&[0.0, 0.0, 4.0], &[1.0, 4.0 * damping, 4.0]),
        0.5 / damping / (1.0 - damping * damping).sqrt(),
    )
}

#[test]
fn textbook_systems() {
    let no_states =
        System { d: real(1, |_, _| 1.0), ..System::new(Dense::zeros(0, 0), Dense::zeros(0, 1), Dense::zeros(1, 0)) };
    assert_peak(&no_states, 1.0);
    for damping in [0.5, 1e-2, 1e-4] {
        let (system, peak) = resonator(damping);
        assert!((assert_peak(&system, peak) - 2.0 * (1.0 - 2.0 * damping * damping).sqrt()).abs() < 1e-6);
    }
    let discrete = System::from_transfer_function(&[1.0, -1.45, 0.475], &[1.0, -1.0, 0.25]);
    for sample_time in [1.0, 0.01] {
        assert!((assert_peak(&System { sample_time, ..discrete.clone() }, 1.3) * sample_time - PI).abs() < 1e-4);
    }
    // A high-pass filter, an all-pass one, a delay, a band-pass filter with a double pole, and no input at all.
    assert_eq!(assert_peak(&System::from_transfer_function(&[1.0, 0.0], &[1.0, 1.0]), 1.0), f64::INFINITY);
    assert_peak(&System::from_transfer_function(&[1.0, -3.0, 5.0], &[1.0, 3.0, 5.0]), 1.0);
    assert_peak(
        &System { sample_time: 1.0, ..System::from_transfer_function(&[0.0, 0.0, 0.0, 2.0], &[1.0, 0.0, 0.0, 0.0]) },
        2.0,
    );
    assert_peak(&System::from_transfer_function(&[0.0, 1.0, 0.0], &[1.0, 2.0, 1.0]), 0.5);
    assert_peak(&System { b: Dense::zeros(2, 1), ..resonator(0.1).0 }, 0.0);
}

#[test]
fn unstable_systems() {
    let discrete = System { sample_time: 1.0, ..System::from_transfer_function(&[1.0, 1.0], &[1.0, 2.0]) };
    let ones = |rows, cols| Dense::from_element(rows, cols, Complex64::ONE);
    let repeated = System::new(Dense::identity(4, 4), ones(4, 2), ones(2, 4));
    let hidden = parallel(&resonator(0.1).0, 0.0, &System::from_transfer_function(&[0.0, 0.0, 1.0], &[1.0, -2.0, 1.0]));
    for (system, peak) in [(discrete, 2.0 / 3.0), (repeated, 8.0), (hidden, resonator(0.1).1)] {
        assert_peak(&system, peak);
        assert_infinite(Solver::new().hinf_norm(&system.input()), f64::INFINITY, "unstable");
    }
}

#[test]
fn modes_on_the_boundary_count_unless_they_are_hidden() {
    let cases: [(&[f64], f64); 5] = [
        (&[1.0, 0.0], 0.0),
        (&[1.0, 0.0, 9.0], 0.0),
        (&[1.0, 0.0, 0.0], 0.0),
        (&[1.0, -1.0], 1.0),
        (&[1.0, 0.0, 1.0], 1.0),
    ];
    for (below, sample_time) in cases {
        let above: Vec<f64> = (1..=below.len()).map(|k| f64::from(k == below.len())).collect();
        let marginal = System { sample_time, ..System::from_transfer_function(&above, below) };
        // Its peak is 2 in either kind of time.
        let lag = System { sample_time, ..System::from_transfer_function(&[0.0, 1.0], &[1.0, 0.5]) };
        let nothing = parallel(&marginal, -1.0, &marginal);
        assert_peak(&nothing, 0.0);
        for seed in 0..6 {
            let with_hidden = disguised(&parallel(&nothing, 1.0, &lag), seed);
            assert_peak(&with_hidden, 2.0);
            assert_infinite(Solver::new().hinf_norm(&with_hidden.input()), 0.0, "boundary");
            assert_infinite(
                Solver::new().linf_norm(&disguised(&parallel(&marginal, 1.0, &lag), seed).input()),
                0.0,
                "boundary",
            );
        }
    }
}

#[test]
fn a_peak_just_above_the_feedthrough_is_found() {
    for excess in [1e-2, 1e-5, 1e-8] {
        let system = System::from_transfer_function(&[1.0, 0.2 * (1.0 + excess), 100.0], &[1.0, 0.2, 100.0]);
        assert!((assert_peak(&system, 1.0 + excess) - 10.0).abs() < 0.05);
    }
}

#[test]
fn companion_forms_with_nearly_cancelling_poles() {
    let factors = |shift: f64| (1..=6).map(move |k| [1.0, (0.2 + shift) * k as f64, (2.3 * k as f64).powi(2)]);
    let expand = |shift: f64| {
        factors(shift).fold(vec![1.0], |p, q| {
            (0..p.len() + 2).map(|i| (0..3).filter_map(|j| Some(q[j] * p.get(i.checked_sub(j)?)?)).sum()).collect()
        })
    };
    for shift in [1e-2, 1e-6] {
        let at = |shift: f64, w: f64| factors(shift).map(|q| (q[2] - w * w).hypot(q[1] * w)).product::<f64>();
        for solver in both_methods() {
            let solution =
                solver.hinf_norm(&System::from_transfer_function(&expand(shift), &expand(0.0)).input()).unwrap();
            assert_certified(
                &solution,
                -dense_search(|w| -at(shift, w[0]) / at(0.0, w[0]), &[0.0], &[20.0], 2000, &[1.0]),
                1e-11,
            );
        }
    }
}

#[test]
fn descriptor_systems_of_any_index() {
    // With a nilpotent E of order 3, this is -z^k for input at the k-th place, and 0 if the output comes after it.
    let chain = |input: usize, output: usize| {
        let (b, c) = (
            Dense::from_fn(3, 1, |i, _| f64::from(i == input).into()),
            Dense::from_fn(1, 3, |_, j| f64::from(j == output).into()),
        );
        System { e: Some(gallery::jordan(3)), ..System::new(Dense::identity(3, 3), b, c) }
    };
    let (resonator, peak) = resonator(0.05);
    let lag = System::from_transfer_function(&[0.0, 1.0], &[1.0, 1.0]);
    for seed in 0..12 {
        let mass = Random::new(seed).general(2, 2, false) + Dense::identity(2, 2).scale(3.0);
        let with_mass = System { a: &mass * &resonator.a, b: &mass * &resonator.b, e: Some(mass), ..resonator.clone() };
        assert_peak(&with_mass, peak);
        assert_peak(&disguised(&parallel(&with_mass, 1.0, &chain(0, 2)), seed), peak);
        assert_peak(&disguised(&chain(1, 1), seed), 1.0);
        // 1/(s + 1) - 3 has its peak at infinity.
        assert_peak(&disguised(&parallel(&lag, 3.0, &chain(seed as usize % 3, seed as usize % 3)), seed), 3.0);
        assert_certified(
            &Solver::new().hinf_norm(&disguised(&parallel(&lag, -3.0, &chain(1, 1)), seed).input()).unwrap(),
            4.0,
            1e-12,
        );
        for input in [1, 2] {
            assert_infinite(
                Solver::new().linf_norm(&disguised(&parallel(&lag, 1.0, &chain(input, 0)), seed).input()),
                f64::INFINITY,
                "improper",
            );
        }
    }
    let singular = System { a: real(3, |i, j| f64::from(i == j && i > 0)), ..chain(0, 0) };
    assert!(Solver::new().hinf_norm(&singular.input()).unwrap_err().to_string().contains("singular for every z"));
}

#[test]
fn butterworth_filters_in_companion_form() {
    for (order, cutoff) in [(8, 1e3), (8, 6283.0), (6, 1e-3), (5, 1e6), (10, 1e-2), (4, 1e9)] {
        let mut below = vec![1.0];
        for k in 1..=order {
            let angle = PI / 2.0 / order as f64;
            below.push(below[k - 1] * cutoff * ((k - 1) as f64 * angle).cos() / (k as f64 * angle).sin());
        }
        let above: Vec<f64> = (0..=order).map(|k| f64::from(k == order) * below[k]).collect();
        assert_peak(&System::from_transfer_function(&above, &below), 1.0);
    }
}

#[test]
fn states_and_equations_in_any_units() {
    let diagonal = |x: f64, y: f64| real(2, |i, j| [x, 0.0, y][i + j]);
    let (resonator, peak) = resonator(0.05);
    for (rows, cols) in [(1e-15, 1.0), (1.0, 1e-15), (1e12, 1e-9)] {
        let (left, right) = (diagonal(1.0, rows), diagonal(1.0, cols));
        let (a, b, c) = (&left * &resonator.a * &right, &left * &resonator.b, &resonator.c * &right);
        assert_peak(&System { e: Some(left * right), ..System::new(a, b, c) }, peak);
    }
    let two_lags = |a: Dense| System::new(a, Dense::repeat(2, 1, Complex64::ONE), Dense::repeat(1, 2, Complex64::ONE));
    assert_peak(&two_lags(diagonal(-1e-8, -1e8)), 1e8);
    let cascade = real(30, |i, j| if i == j { -1.0 } else { 10.0 * f64::from(i == j + 1) });
    let last = Dense::from_fn(1, 30, |_, j| f64::from(j == 29).into());
    assert_peak(&System::new(cascade, Dense::identity(30, 1), last), 1e29);
    let fast_and_unstable = System { e: Some(diagonal(1.0, 1e-15)), ..two_lags(diagonal(-1.0, 1.0)) };
    assert_infinite(Solver::new().hinf_norm(&fast_and_unstable.input()), f64::INFINITY, "unstable");
    let weights = Dense::from_column_slice(2, 1, &[1e-7.into(), 1e7.into()]);
    let weak_integrator = System::new(diagonal(0.0, -1e7), weights.clone(), weights.transpose());
    assert_infinite(Solver::new().linf_norm(&weak_integrator.input()), f64::INFINITY, "boundary");
}

/// Whole-number mixing keeps the data exact. The norm is 2 + 8 / small.
#[test]
fn an_ill_conditioned_e_is_certified() {
    let (p, q) = (real(2, |i, j| [[1.0, 2.0], [1.0, -1.0]][i][j]), real(2, |i, j| [[2.0, 1.0], [1.0, 1.0]][i][j]));
    for small in [2f64.powi(-6), 2f64.powi(-20), 2f64.powi(-36)] {
        let mixed = |x: f64, y: f64| &p * real(2, |i, j| [x, 0.0, y * small][i + j]) * &q;
        let ones = Dense::repeat(2, 1, Complex64::ONE);
        let system = System {
            e: Some(mixed(1.0, 1.0)),
            sample_time: 1.0,
            ..System::new(mixed(0.5, 0.875), &p * &ones, ones.transpose() * &q)
        };
        for solver in both_methods() {
            let (solution, truth) = (solver.hinf_norm(&system.input()).unwrap(), 2.0 + 8.0 / small);
            assert_eq!(solution.guarantee(), Guarantee::Certified);
            assert!(solution.lower_bound() <= truth && truth <= solution.upper_bound());
            assert!(solution.upper_bound() - solution.lower_bound() < 1e-6 * truth);
            assert!((solution.value() - truth).abs() < 1e-7 * truth);
        }
    }
}

#[test]
fn scaling_gain_or_time_scales_the_answer() {
    let (system, peak) = resonator(0.01);
    for factor in [1e-100, 1e100] {
        for solver in both_methods() {
            let louder = System { b: system.b.scale(factor), ..system.clone() };
            assert_certified(&solver.hinf_norm(&louder.input()).unwrap(), peak * factor, 1e-12 * peak * factor);
            let faster = solver.hinf_norm(&System { a: system.a.scale(factor), ..louder }.input()).unwrap();
            assert_certified(&faster, peak, 1e-12 * peak);
            assert!((faster.point()[0] / factor - 2.0).abs() < 1e-3);
        }
    }
}

#[test]
fn bad_systems_are_refused() {
    let good = resonator(0.1).0;
    let cases = [
        (System { b: Dense::zeros(3, 1), ..good.clone() }, "B has the wrong shape"),
        (System { d: Dense::zeros(2, 1), ..good.clone() }, "D has the wrong shape"),
        (System { e: Some(Dense::zeros(1, 1)), ..good.clone() }, "E has the wrong shape"),
        (System { sample_time: -1.0, ..good.clone() }, "sample_time"),
        (System { sample_time: f64::NAN, ..good }, "sample_time"),
    ];
    for (system, cause) in cases {
        let error = Solver::new().hinf_norm(&system.input()).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn seeded_systems_against_direct_solves() {
    const COUNT: u64 = 2000;
    let mut open = [0; KINDS.len()];
    for seed in 0..COUNT {
        let (given, plain, frequencies) = System::draw(seed);
        let [solution, other] = both_methods().map(|solver| solver.hinf_norm(&given.input()).unwrap());
        let grid =
            (-20..=20).map(|k| k as f64 * if plain.sample_time > 0.0 { PI / 20.0 } else { 0.1 * (k as f64).abs() });
        let tried = grid.chain(frequencies.into_iter().take(20)).chain([solution.point()[0], other.point()[0]]);
        let found = tried.map(|w| plain.gain(w)).fold(0.0, f64::max);
        for solution in [&solution, &other] {
            let (lower, upper, response) =
                (solution.lower_bound(), solution.upper_bound(), plain.response(solution.point()[0]));
            assert_eq!(solution.guarantee(), Guarantee::Certified);
            assert!(lower <= found && found <= upper, "seed {seed}: {found} is outside [{lower}, {upper}]");
            let attained = (witness(solution, "left_vectors").adjoint() * response * witness(solution, "vectors"))[0];
            assert!((attained - solution.value()).norm() <= solution.value() - lower, "seed {seed}");
            assert_eq!(solution.stop_reason(), StopReason::Converged, "seed {seed}: [{lower}, {upper}]");
        }
        open[seed as usize % 6] += u64::from(solution.upper_bound() - solution.lower_bound() > 1e-8 * found);
        let cut_short = solver(&[("max_evaluations", 1.0)]).hinf_norm(&given.input()).unwrap();
        assert!(cut_short.lower_bound() <= found && found <= cut_short.upper_bound(), "seed {seed}");
    }
    assert!(open.iter().sum::<u64>() <= COUNT / 100, "{open:?}");
}

/// An order at which OpenBLAS runs in parallel, on a thread with a small stack. The poles are -1, -2, and so on.
/// The highest peak belongs to the most damped of thirty modes, which is no start, and leads by very little.
#[test]
fn level_sets_find_a_peak_among_many_that_are_nearly_as_high() {
    for (lead, sample_time) in [(1e-2, 0.0), (1e-8, 0.0), (1e-2, 1.0), (1e-8, 1.0)] {
        // Each mode has its own input and output, and a peak gain of its weight.
        let (n, basis) = (30, Random::new(7).unitary(30, true));
        let (damping, weight) = (|i: usize| 1e-3 * (1 + i) as f64, |i: usize| 1.0 + lead * f64::from(i == n - 1));
        let pole = |i: usize| {
            let place = 2.0 + 0.01 * (7 * i % n) as f64;
            if sample_time > 0.0 {
                Complex64::from_polar(1.0 - damping(i), place)
            } else {
                Complex64::new(-damping(i), place)
            }
        };
        let a = Dense::from_fn(n, n, |i, j| pole(i) * f64::from(i == j));
        let b = real(n, |i, j| f64::from(i == j) * damping(i) * weight(i));
        let system = System { sample_time, ..System::new(basis.adjoint() * a * &basis, basis.adjoint() * b, basis) };
        let solution = both_methods()[1].hinf_norm(&system.input()).unwrap();
        assert_certified(&solution, 1.0 + lead, 1e-12);
        assert!((solution.point()[0] - 2.23).abs() < 1e-5);
    }
}

#[test]
fn a_large_system_needs_little_stack() {
    let n = 600;
    let a = real(n, |i, j| -f64::from(i == j) * (i + 1) as f64);
    let system = System::new(a, Dense::repeat(n, 1, Complex64::ONE), Dense::repeat(1, n, Complex64::ONE)).input();
    let solve = move || Solver::new().hinf_norm(&system).unwrap();
    let solution = std::thread::Builder::new().stack_size(256 << 10).spawn(solve).unwrap().join().unwrap();
    assert_certified(&solution, (1..=n).map(|k| 1.0 / k as f64).sum(), 1e-13);
}

#[test]
fn public_systems() {
    let Some(folder) = data_folder() else { return };
    for (name, expected, accuracy) in expected_rows(&folder, "hinf_norm") {
        let [a, b, c] =
            ["A", "B", "C"].map(|part| Matrix::read(folder.join(&name).join(format!("{part}.mtx"))).unwrap());
        let solution = both_methods()[0].hinf_norm(&StateSpace::new(&a, &b, &c)).unwrap();
        assert_certified(&solution, expected, accuracy * expected);
        assert!((solution.value() - expected).abs() <= accuracy * expected, "{name}");
    }
}
