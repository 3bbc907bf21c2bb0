//! The distance to instability, pseudospectra, and the data for plots.

use crate::common::gallery::*;
use crate::common::random::{Random, dense_search};
use crate::common::systems::{System, boundary_point};
use crate::common::*;
use eigenopt::{Complex64, Matrix, Solution, Solver, StopReason};
use std::f64::consts::{PI, TAU};

fn tight() -> Solver {
    solver(&[("tolerance", 1e-10)])
}

fn smallest(a: &Dense) -> f64 {
    *singular_values(a).last().unwrap()
}

fn shifted(a: &Dense, z: Complex64) -> Dense {
    a - Dense::identity(a.nrows(), a.nrows()) * z
}

/// The perturbation has rank one and the given norm, and makes the matrix singular.
#[track_caller]
fn assert_witness(solution: &Solution, shifted: &Dense, norm: f64) {
    let (change, error) = (witness(solution, "perturbation"), 1e-13 * (shifted.norm() + 1.0));
    assert!((change.norm() - norm).abs() <= error && (singular_values(&change)[0] - norm).abs() <= error);
    assert!(((shifted + change) * witness(solution, "vectors")).norm() <= error);
}

/// Demmel's pseudospectrum has a hole, and a circle just beyond its rim lies wholly inside.
#[test]
fn a_circle_without_crossings_may_be_inside() {
    let a = real(4, |i, j| if j > i { -(14f64.powi((j - i) as i32)) } else { f64::from(i == j) });
    assert!(smallest(&shifted(&a, 7.0.into())) < 0.0191);
    for tolerance in [0.1, 0.5, 1.0, 2.0] {
        assert!(
            solver(&[("tolerance", tolerance)]).pseudospectral_radius(&matrix(&a), 0.0191).unwrap().upper_bound() > 7.0
        );
    }
}

#[test]
fn published_distances() {
    let a = orr_sommerfeld(400);
    let solution = tight().distance_to_instability(&matrix(&a), None, 0.0).unwrap();
    // Rounding in forming the matrix moves the distance by about 2e-11.
    assert_certified(&solution, 0.001978172282, 5e-11);
    assert_witness(&solution, &shifted(&a, boundary_point(solution.point()[0], 0.0)), solution.value());

    let Some(folder) = data_folder() else { return };
    let solution = tight()
        .distance_to_instability(&Matrix::read(folder.join("matrices/tols340.mtx")).unwrap(), None, 0.0)
        .unwrap();
    assert_certified(&solution, 0.001999796888, 3e-10);
    assert!((solution.value() - 0.001999796888).abs() < 2e-10 && (solution.point()[0] - 155.9998).abs() < 1e-3);
}

#[test]
fn seeded_distances_against_a_dense_search() {
    for seed in (0..400).filter(|seed| seed % 5 != 0 && seed % 6 != 5) {
        let (System { a, sample_time, .. }, _, frequencies) = System::draw(seed);
        let n = a.nrows();
        let e = Dense::identity(n, n)
            + Random::new(seed).general(n, n, seed % 8 == 0).scale(f64::from(seed % 4 == 0) * 0.5);
        let (a, factor) =
            (&e * a, if sample_time == 0.0 || seed % 4 == 0 { [1.0, 1e-120, 1e120][seed as usize % 3] } else { 1.0 });
        let given_e = (seed % 4 == 0).then(|| matrix(&e.scale(factor)));
        let solution =
            tight().distance_to_instability(&matrix(&a.scale(factor)), given_e.as_ref(), sample_time).unwrap();
        let frequency = solution.point()[0] / if given_e.is_some() { 1.0 } else { factor };
        let pencil = |w: f64| &a - &e * boundary_point(w, sample_time);
        let reach = if sample_time > 0.0 { PI } else { 40.0 };
        let found = dense_search(|w| smallest(&pencil(w[0])), &[-reach], &[reach], 200, &[frequency]);
        let found = frequencies.iter().map(|&w| smallest(&pencil(w))).fold(found, f64::min);
        assert_certified(&solution, found * factor, 1e-14 * (a.norm() + 1.0 + frequency.abs()) * factor);
        if factor == 1.0 {
            assert_witness(&solution, &pencil(frequency), solution.value());
        }
    }
}

#[test]
fn distances_that_a_formula_gives() {
    let distance = |a: &Dense, e: Option<&Dense>, sample_time| {
        tight().distance_to_instability(&matrix(a), e.map(matrix).as_ref(), sample_time).unwrap()
    };
    for (a, sample_time) in
        [(real(2, |i, j| (i + j) as f64), 0.0), (Dense::zeros(3, 3), 0.0), (real(1, |_, _| -1.5), 1.0)]
    {
        let unstable = distance(&a, None, sample_time);
        assert_certified(&unstable, 0.0, 1e-15);
        assert!(unstable.value() == 0.0 && witness(&unstable, "perturbation").norm() == 0.0);
    }
    // The value is the same all around the circle.
    assert_certified(&distance(&Dense::zeros(3, 3), None, 0.1), 1.0, 1e-15);
    assert_certified(&distance(&jordan(12), None, 1.0), 2.0 * (PI / 50.0).sin(), 1e-15);
    // An algebraic equation that is nearer to singular than the differential one is to unstable.
    let e = real(2, |i, j| f64::from(i + j == 0));
    for (corner, expected) in [(0.1, 0.1), (5.0, 0.5)] {
        assert_certified(&distance(&real(2, |i, j| [-0.5, 0.0, corner][i + j]), Some(&e), 0.0), expected, 1e-15);
    }
    let faint =
        distance(&real(2, |i, j| [-1.0, 0.0, -0.01][i + j]), Some(&real(2, |i, j| [1.0, 0.0, 1e-16][i + j])), 0.0);
    assert!(faint.guarantee() == eigenopt::Guarantee::Estimated && faint.lower_bound() <= 0.01);
    let index_two = distance(&Dense::identity(2, 2), Some(&jordan(2)), 0.0);
    assert!(index_two.upper_bound() < 1e-13 && index_two.point()[0] == f64::INFINITY);
}

/// Blocks [[p, c], [0, p]], each given as (p, c), and then `filler` on the diagonal, all in a random unitary basis. If
/// the basis is real, a block whose p is not comes with its conjugate.
fn hidden_blocks(n: usize, blocks: &[(Complex64, f64)], filler: impl Fn(usize) -> f64, complex: bool) -> Dense {
    let (mut a, mut k) = (real(n, |i, j| if i == j { filler(i) } else { 0.0 }), 0);
    for &(pole, coupling) in blocks {
        let width = if complex || pole.im == 0.0 { 1 } else { 2 };
        for i in (k..k + 2 * width).step_by(width) {
            if width == 1 {
                a[(i, i)] = pole;
            } else {
                let turn = real(2, |i, j| [[pole.re, pole.im], [-pole.im, pole.re]][i][j]);
                a.view_mut((i, i), (2, 2)).copy_from(&turn);
            }
        }
        (k..k + width).for_each(|i| a[(i, i + width)] = coupling.into());
        k += 2 * width;
    }
    let basis = Random::new(n as u64).unitary(n, complex);
    basis.adjoint() * a * basis
}

/// The smallest singular value of [[d, c], [0, d]].
fn block_distance(d: f64, c: f64) -> f64 {
    2.0 * d * d / (c + c.hypot(2.0 * d))
}

/// The c for which that is `distance`.
fn coupling_for(d: f64, distance: f64) -> f64 {
    d * d / distance - distance
}

/// The value is 0.01 beside the slowest pole, and a faster one hides a dip to `distance` at `place`.
fn decoy_and_dip(n: usize, [distance, place]: [f64; 2], sample_time: f64, complex: bool) -> Dense {
    let pole =
        |d: f64, t: f64| if sample_time > 0.0 { Complex64::from_polar(1.0 - d, t) } else { Complex64::new(-d, t) };
    let blocks = [(pole(0.02, 0.7), coupling_for(0.02, 0.01)), (pole(0.1, place), coupling_for(0.1, distance))];
    let share = |i: usize| i as f64 / n as f64;
    hidden_blocks(n, &blocks, |i| if sample_time > 0.0 { share(i) - 0.5 } else { -1.0 - 4.0 * share(i) }, complex)
}

#[test]
fn chords_find_a_dip_that_the_slowest_pole_hides() {
    for (n, complex, sample_time) in
        [(50, false, 0.0), (50, true, 0.0), (50, false, 1.0), (50, true, 1.0), (160, false, 0.0), (160, true, 0.0)]
    {
        // Far lower, lower by a few times the tolerance, equal, and just higher.
        for distance in [1e-3, 6e-3, 0.01 - 1e-8, 0.01 - 3e-12, 0.01, 0.01 + 3e-12] {
            for place in [0.0, 0.3, if complex { -3.1 } else { 2.5 }] {
                let a = decoy_and_dip(n, [distance, place], sample_time, complex);
                let solution = tight().distance_to_instability(&matrix(&a), None, sample_time).unwrap();
                assert_certified(&solution, distance.min(0.01), 2e-14);
                // The deepest dip is so flat that level sets may take over.
                assert!(solution.method() == "support" || distance == 1e-3, "{n} {complex} {distance} {place}");
                let z = boundary_point(solution.point()[0], sample_time);
                assert_witness(&solution, &shifted(&a, z), solution.value());
            }
        }
    }
}

/// Whichever route ends the search, the answer holds.
#[test]
fn needles_double_values_and_tiny_distances() {
    let at = Complex64::new;
    let cases: [&[(Complex64, f64)]; 9] = [
        &[(at(-0.01, 1.0), 0.01), (at(-1e-7, 3.3), 0.0)],
        &[(at(-0.01, 1.0), 0.01), (at(-1e-3, 40.0), 1e-3)],
        &[(at(-0.01, 1.0), 0.01), (at(-0.3, 7.0), 100.0)],
        &[(at(-0.1, 1.0), 1.0), (at(-0.1, 1.0), 1.0)],
        &[(at(-0.1, 1.0), 1.0), (at(-0.1, 1.0 + 1e-6), 1.0 + 1e-9)],
        &[(at(-0.1, 1e-3), 1.0)],
        &[(at(-1e-3, 2.0), 1.0)],
        &[(at(-1e-5, 2.0), 1.0)],
        &[(at(-1e-12, 2.0), 0.0)],
    ];
    for (n, complex) in [(48, false), (48, true), (160, false)] {
        for blocks in cases {
            let a = hidden_blocks(n, blocks, |i| -1.0 - i as f64 / 20.0, complex);
            let expected = blocks.iter().map(|&(pole, c)| block_distance(-pole.re, c)).fold(1.0, f64::min);
            let solution = tight().distance_to_instability(&matrix(&a), None, 0.0).unwrap();
            assert_certified(&solution, expected, 3e-15 * singular_values(&a)[0]);
        }
    }
    // No minimum stands out, and the powers of the last two vanish.
    let distance = |a: &Dense, time| tight().distance_to_instability(&matrix(a), None, time).unwrap();
    assert_certified(&distance(&-Dense::identity(160, 160), 0.0), 1.0, 1e-14);
    assert_certified(&distance(&Dense::identity(50, 50).scale(1e-20), 1.0), 1.0, 1e-14);
    assert_certified(&distance(&jordan(50), 1.0), 2.0 * (PI / 202.0).sin(), 1e-15);
}

#[test]
fn a_large_unstable_matrix_has_no_distance() {
    for (complex, beyond) in [false, true].into_iter().flat_map(|c| [0.0, 1e-9, 1e-3, 0.5, 30.0].map(|x| (c, x))) {
        for (sample_time, poles) in [
            (0.0, [Complex64::new(-0.01, 1.0), Complex64::new(beyond, 20.0)]),
            (1.0, [Complex64::new(0.99, 0.0), Complex64::from_polar(1.0 + beyond, 2.0)]),
        ] {
            let a = hidden_blocks(50, &poles.map(|pole| (pole, 0.0)), |_| -0.5, complex);
            let solution = tight().distance_to_instability(&matrix(&a), None, sample_time).unwrap();
            assert_certified(&solution, 0.0, 1e-13);
            assert!(beyond == 0.0 || solution.value() == 0.0);
        }
    }
}

#[test]
fn chords_at_extreme_scales() {
    for n in [50, 160] {
        let a = decoy_and_dip(n, [0.009, 2.5], 0.0, false);
        for factor in [1e-290, 1e-240, 1e-120, 1e120, 1e240, 1e290] {
            let solution = tight().distance_to_instability(&matrix(&a.scale(factor)), None, 0.0).unwrap();
            assert_certified(&solution, 0.009 * factor, 2e-14 * factor);
            assert!((solution.point()[0] / factor - 2.5).abs() < 1e-5);
            assert_eq!(solution.method() == "support", factor.log10().abs() < 250.0);
        }
    }
}

#[test]
fn every_stop_of_the_chords_has_a_valid_bracket() {
    for (n, sample_time) in [(50, 1.0), (160, 0.0)] {
        let a = decoy_and_dip(n, [0.009, 2.5], sample_time, false);
        let check = |solver: Solver| {
            let solution = solver.distance_to_instability(&matrix(&a), None, sample_time).unwrap();
            for [_, lower, upper] in history(&solution) {
                assert!(lower <= 0.009 && 0.009 <= upper, "[{lower}, {upper}]");
            }
            assert!(solution.lower_bound() <= 0.009 && 0.009 <= solution.upper_bound());
            assert_witness(&solution, &shifted(&a, boundary_point(solution.point()[0], sample_time)), solution.value());
            solution.stop_reason()
        };
        assert_eq!(check(solver(&[("max_evaluations", 1.0)])), StopReason::EvaluationLimit);
        assert_eq!(check(solver(&[("time_limit", 1e-9)])), StopReason::TimeLimit);
        assert_eq!(check(solver(&[("target", 0.5)])), StopReason::TargetReached);
        (2..6).for_each(|limit| _ = check(solver(&[("max_evaluations", limit.into())])));
        for tolerance in [0.9, 0.3, 0.05, 1e-4, 1e-15] {
            assert_eq!(check(solver(&[("tolerance", tolerance)])), StopReason::Converged);
        }
    }
}

/// Both routes agree with each other, and no value beside an eigenvalue is below them.
#[test]
fn chords_and_level_sets_on_random_matrices() {
    for seed in 0..36 {
        let (mut random, complex, sample_time) = (Random::new(seed), seed % 2 == 1, f64::from(seed % 3 == 2));
        let n = if seed % 9 < 2 { 160 } else { 48 } + random.below(12);
        let (a, gap) = (random.general(n, n, complex), 10f64.powf(random.uniform(-2.5, -0.5)));
        let mut poles: Vec<Complex64> = a.clone().schur().eigenvalues().unwrap().iter().copied().collect();
        let offset = |z: &Complex64| if sample_time > 0.0 { z.norm() } else { z.re };
        poles.sort_by(|x, y| offset(y).total_cmp(&offset(x)));
        let edge = offset(&poles[0]);
        let a = if sample_time > 0.0 { a.scale((1.0 - gap) / edge) } else { shifted(&a, (edge + gap).into()) };
        let [chords, levels] = ["auto", "level_set"].map(|method| {
            solver_with(method, &[("tolerance", 1e-10)])
                .distance_to_instability(&matrix(&a), None, sample_time)
                .unwrap()
        });
        assert_eq!([chords.method(), levels.method()], ["support", "level_set"], "seed {seed}");
        let value = |w: f64| smallest(&shifted(&a, boundary_point(w, sample_time)));
        let places = poles[..4].iter().map(|z| if sample_time > 0.0 { z.arg() } else { z.im });
        let found = places.chain([chords.point()[0], levels.point()[0]]).map(value).fold(f64::INFINITY, f64::min);
        [&chords, &levels].iter().for_each(|solution| assert_certified(solution, found, 1e-15 * a.norm()));
        assert_witness(&chords, &shifted(&a, boundary_point(chords.point()[0], sample_time)), chords.value());
    }
}

/// The values are those of EigTool. Its last one is 1.1e-10 short: the witness attains more.
#[test]
fn pseudospectra_of_grcar_matrices() {
    let rows = [
        (100, 1e-2, 2.7399144500444, 3.0735089590456),
        (100, 1e-4, 2.4127649235927, 2.8521560963281),
        (200, 1e-2, 2.8963016341072, 3.1766816018138),
        (200, 1e-4, 2.7125379157792, 3.0441119427246),
    ];
    for (n, epsilon, abscissa, radius) in rows {
        let (a, input) = (grcar(n), matrix(&grcar(n)));
        for (solution, expected) in [
            (tight().pseudospectral_abscissa(&input, epsilon), abscissa),
            (tight().pseudospectral_radius(&input, epsilon), radius),
        ] {
            let (solution, accuracy) = (solution.unwrap(), if expected == 3.0441119427246 { 2e-10 } else { 1e-12 });
            assert_certified(&solution, expected, accuracy);
            assert!((solution.value() - expected).abs() < accuracy.max(3e-11), "{}", solution.value());
            assert_witness(&solution, &shifted(&a, Complex64::new(solution.point()[0], solution.point()[1])), epsilon);
        }
    }
}

#[test]
fn pseudospectra_that_are_discs() {
    for factor in [1.0, 1e-120, 1e120] {
        for epsilon in [1e-6f64, 0.1, 50.0] {
            let solve = |a: &Dense| {
                [Solver::pseudospectral_abscissa, Solver::pseudospectral_radius]
                    .map(|problem| problem(&tight(), &matrix(&a.scale(factor)), epsilon * factor).unwrap())
            };
            for (a, radius) in [(jordan(2), (epsilon + epsilon * epsilon).sqrt()), (Dense::zeros(3, 3), epsilon)] {
                solve(&a).iter().for_each(|solution| assert_certified(solution, radius * factor, 1e-12 * factor));
            }
            let [abscissa, radius] = solve(&Dense::from_fn(2, 2, |i, j| {
                [Complex64::new(-3.0, 4.0), 0.0.into(), Complex64::new(1.0, -2.0)][i + j]
            }));
            assert_certified(&abscissa, (1.0 + epsilon) * factor, 1e-13 * factor);
            assert_certified(&radius, (5.0 + epsilon) * factor, 1e-13 * factor);
        }
    }
}

/// No point of a fine curve at the upper bound lies inside, and the witness attains the value.
#[test]
fn seeded_pseudospectra() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let (n, epsilon) = (1 + random.below(9), 10f64.powf(random.uniform(-6.0, 0.5)));
        let full = random.general(n, n, seed % 2 == 0);
        let a = if seed % 3 == 0 {
            full
        } else {
            Dense::from_fn(n, n, |i, j| {
                full[(i, j)] * if i < j { 8.0 } else { f64::from(i <= j + seed as usize % 3 / 2) }
            })
        };
        for is_radius in [false, true] {
            let problem = if is_radius { Solver::pseudospectral_radius } else { Solver::pseudospectral_abscissa };
            let solution = problem(&tight(), &matrix(&a), epsilon).unwrap();
            let (z, upper) = (Complex64::new(solution.point()[0], solution.point()[1]), solution.upper_bound());
            assert_witness(&solution, &shifted(&a, z), epsilon);
            assert!((if is_radius { z.norm() } else { z.re } - solution.value()).abs() < 1e-13);
            assert!(
                solution.stop_reason() == StopReason::Converged && upper - solution.lower_bound() < 1e-6,
                "seed {seed}"
            );
            let on_curve = |t: &[f64]| {
                smallest(&shifted(
                    &a,
                    if is_radius { Complex64::from_polar(upper, t[0]) } else { Complex64::new(upper, t[0]) },
                ))
            };
            let (reach, hint) = if is_radius { (PI, z.arg()) } else { (12.0, z.im) };
            assert!(dense_search(on_curve, &[-reach], &[reach], 300, &[hint]) >= epsilon, "seed {seed}");
        }
    }
}

#[test]
fn data_for_plots() {
    let (re, im) = ([-1.0, 0.5, 1.0, 2.9], [0.0, 1.0, -2.5]);
    for a in [grcar(30), jordan(40), Random::new(1).general(12, 12, true), Dense::identity(3, 3)] {
        let grid = dense(&Solver::new().singular_value_grid(&matrix(&a), &re, &im).unwrap());
        for (i, j) in (0..3).flat_map(|i| (0..4).map(move |j| (i, j))) {
            let expected = smallest(&shifted(&a, Complex64::new(re[j], im[i])));
            assert!(
                (grid[(i, j)].re - expected).abs() <= 1e-6 * expected + 1e-13,
                "{} is not {expected}",
                grid[(i, j)]
            );
        }
        let points = dense(&Solver::new().field_of_values_boundary(&matrix(&a), 12).unwrap());
        for (k, t) in (0..12).map(|k| (k, TAU * k as f64 / 12.0)) {
            assert!(((points[k] * Complex64::cis(-t)).re - eigenvalues(&rotated(&a, t))[0]).abs() < 1e-13);
        }
    }
}
