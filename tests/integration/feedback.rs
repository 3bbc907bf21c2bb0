//! Static output feedback. Every loop is checked by nalgebra's eigenvalues.

use crate::common::random::Random;
use crate::common::*;
use eigenopt::{Answer, ErrorKind, Matrix, Solution, Solver, StopReason};

type Plant = [Dense; 3];

fn stabilize(solver: &Solver, [a, b, c]: &Plant, sample_time: f64) -> (Solution, Dense) {
    let design = solver.stabilize(&matrix(a), &matrix(b), &matrix(c), sample_time).unwrap();
    let gain = Dense::from_iterator(b.ncols(), c.nrows(), design.point().iter().map(|&x| x.into()));
    assert_eq!(gain, witness(&design, "gain"));
    (design, a + b * gain * c)
}

fn chain(n: usize) -> Plant {
    [gallery::jordan(n), Dense::from_fn(n, 1, |i, _| f64::from(i == n - 1).into()), Dense::identity(n, n)]
}

/// An unstable plant that some gain stabilizes.
fn hidden(seed: u64, [n, m, p]: [usize; 3], complex: bool, is_discrete: bool) -> Plant {
    let mut random = Random::new(seed);
    let (a, b, c) = (random.general(n, n, complex), random.general(n, m, complex), random.general(p, n, complex));
    let stable = if is_discrete {
        a.unscale(1.2 * spectral_radius(&a))
    } else {
        minus_identity(&a, (spectral_abscissa(&a) + 0.2).into())
    };
    [stable - &b * random.general(m, p, false) * &c, b, c]
}

#[test]
fn the_public_plants_are_stabilized_with_their_inputs_mixed_or_not() {
    let Some(folder) = data_folder() else { return };
    let index = std::fs::read_to_string(folder.join("plants/index.tsv")).unwrap();
    for is_mixed in [false, true] {
        let mut failures = Vec::new();
        for (seed, name) in (0..).zip(index.lines().skip(1).map(|line| line.split('\t').next().unwrap())) {
            let mut plant = ["A", "B", "C"]
                .map(|part| dense(&Matrix::read(folder.join(format!("plants/{name}/{part}.mtx"))).unwrap()));
            if is_mixed {
                plant[1] = &plant[1] * Random::new(seed).unitary(plant[1].ncols(), false);
            }
            let (design, closed) = stabilize(&Solver::new(), &plant, 0.0);
            assert_eq!(design.answer() == Some(Answer::Yes), spectral_abscissa(&closed) < 0.0, "{name}");
            if design.answer() == Some(Answer::Yes) {
                assert!(witness(&design, "gain").norm() < 1e7, "{name}");
            } else {
                failures.push(name);
            }
        }
        assert_eq!(failures, ["NN3"]);
    }
}

#[test]
fn random_plants_are_stabilized_in_both_kinds_of_time_and_in_any_units() {
    for seed in 0..24 {
        let (is_discrete, mut random) = (seed % 2 == 1, Random::new(seed));
        let plant = hidden(seed, [3 + seed as usize % 6, 1 + seed as usize % 3, 2], seed % 5 == 0, is_discrete);
        let mut units = |n: usize| {
            Dense::from_diagonal(&nalgebra::DVector::from_fn(n, |_, _| 10_f64.powf(random.uniform(-4.0, 4.0)).into()))
        };
        let [states, inputs, outputs] = [plant[0].nrows(), plant[1].ncols(), 2].map(&mut units);
        let back = states.clone().try_inverse().unwrap();
        let scaled = [&states * &plant[0] * &back, &states * &plant[1] * inputs, outputs * &plant[2] * &back];
        let (design, closed) = stabilize(&Solver::new(), &scaled, f64::from(is_discrete));
        let again = if is_discrete { spectral_radius } else { spectral_abscissa }(&(back * closed * states));
        assert!(design.answer() == Some(Answer::Yes) && again < f64::from(is_discrete), "{seed}: {design:?}");
        assert!((again - design.value()).abs() < 1e-5, "{seed}");
    }
}

#[test]
fn the_gain_is_moderate_until_a_target_asks_for_more() {
    let (plain, closed) = stabilize(&Solver::new(), &chain(3), 0.0);
    assert!(spectral_abscissa(&closed) < -0.01 && witness(&plain, "gain").norm() < 10.0, "{plain:?}");
    let (pushed, closed) = stabilize(&solver(&[("target", -3.0)]), &chain(3), 0.0);
    assert!(pushed.stop_reason() == StopReason::TargetReached && spectral_abscissa(&closed) <= -3.0, "{pushed:?}");
    let stable = [minus_identity(&chain(3)[0], 1.0.into()), chain(3)[1].clone(), chain(3)[2].clone()];
    assert_eq!(stabilize(&Solver::new(), &stable, 0.0).0.point(), [0.0; 3]);
}

#[test]
fn bounds_and_fixed_entries_hold() {
    // s^2 - k2 s + 4 is damped best by k2 = -4, or by the nearest bound.
    for (least, best) in [(f64::NEG_INFINITY, -2.0), (-1.0, -0.5)] {
        let mut solver = solver(&[("target", f64::NEG_INFINITY)]);
        solver
            .set_vector("gain_lower", &[-4.0, least])
            .unwrap()
            .set_vector("gain_upper", &[-4.0, f64::INFINITY])
            .unwrap();
        let (design, closed) = stabilize(&solver, &chain(2), 0.0);
        assert!(design.point()[0] == -4.0 && design.point()[1] >= least);
        assert!((spectral_abscissa(&closed) - best).abs() < 1e-6, "{design:?}");
    }
}

#[test]
fn a_loop_that_cannot_be_stable_is_never_called_so() {
    let [a, b, _] = chain(2);
    // Feedback of the position leaves an oscillator, and an integrator out of reach stays one in any coordinates.
    let mut plants = vec![[a, b, Dense::identity(1, 2)]];
    for seed in 0..8 {
        let (q, drift) = (Random::new(seed).unitary(3, false), real(3, |i, j| f64::from(i > 0 && j <= i)));
        plants.push([&q * drift * q.adjoint(), q.columns(1, 2).into(), Dense::identity(3, 3)]);
    }
    for plant in plants {
        let (design, _) = stabilize(&solver(&[("starts", 4.0)]), &plant, 0.0);
        assert_eq!((design.answer(), design.stop_reason()), (Some(Answer::Undecided), StopReason::Infeasible));
        assert!(design.value() >= 0.0 && design.upper_bound() >= design.value());
    }
    let stuck = [real(2, |i, j| f64::from(i == j) * 2.0), chain(2)[1].clone(), Dense::identity(2, 2)];
    assert!(stabilize(&Solver::new(), &stuck, 0.5).0.message().contains("does not move"));
}

#[test]
fn wrong_shapes_and_bounds_are_named() {
    let ([a, b, c], mut solver) = (chain(3).each_ref().map(matrix), Solver::new());
    assert!(solver.stabilize(&a, &b, &b, 0.0).unwrap_err().to_string().contains("C has the wrong shape"));
    let error = solver.set_vector("gain_lower", &[0.0; 2]).unwrap().stabilize(&a, &b, &c, 0.0).unwrap_err();
    assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains("gain_lower"));
}
