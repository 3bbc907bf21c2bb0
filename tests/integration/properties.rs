//! Seeded random problems against a dense search. `EIGENOPT_TEST_ROUNDS` repeats them with further seeds.

use crate::common::random::{Problem, Random, dense_search};
use crate::common::*;
use eigenopt::{Complex64, Guarantee, Solution, StopReason};
use std::f64::consts::TAU;

fn seeds(family: u64, count: u64) -> std::ops::Range<u64> {
    let rounds = std::env::var("EIGENOPT_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    family * 1_000_000..family * 1_000_000 + count * rounds
}

/// How far the reference computation itself may be off.
const REFERENCE_ERROR: f64 = 2e-14;

/// No step of the search excluded `found`, and the value is what the point attains.
#[track_caller]
fn assert_consistent(problem: &Problem, solution: &Solution, found: f64, seed: u64) {
    let (value, point) = (solution.value(), solution.point());
    assert!((0..point.len()).all(|i| problem.lower[i] <= point[i] && point[i] <= problem.upper[i]), "seed {seed}");
    let attained = problem.value_at(point);
    assert!((attained - value).abs() <= 1e-13 * (1.0 + value.abs()), "seed {seed}: {attained} is not {value}");
    assert!(
        solution.lower_bound() - REFERENCE_ERROR <= attained && attained <= solution.upper_bound() + REFERENCE_ERROR,
        "seed {seed}"
    );
    let steps = history(solution);
    assert_eq!(steps.last().unwrap(), &[solution.evaluations() as f64, solution.lower_bound(), solution.upper_bound()]);
    for [_, lower, upper] in steps {
        let holds =
            if problem.direction > 0.0 { lower <= found + REFERENCE_ERROR } else { upper >= found - REFERENCE_ERROR };
        assert!(holds, "seed {seed}: [{lower}, {upper}] excludes {found}");
    }
}

#[track_caller]
fn assert_closed(solution: &Solution, guarantee: Guarantee, tolerance: f64, seed: u64) {
    assert_eq!(
        (solution.stop_reason(), solution.guarantee()),
        (StopReason::Converged, guarantee),
        "seed {seed}: {}",
        solution.message()
    );
    let gap = solution.upper_bound() - solution.lower_bound();
    assert!(gap <= (tolerance * solution.value().abs()).max(4e-11), "seed {seed}: the gap is {gap:e}");
}

fn formulas_against_a_dense_search(d: usize, count: u64, grid: usize, tolerances: &[f64]) {
    for seed in seeds(d as u64, count) {
        let (problem, tolerance) = (Problem::draw(seed, d, 1..7), tolerances[seed as usize % tolerances.len()]);
        let function = problem.as_terms();
        let solution = problem.solve(&function, &solver(&[("tolerance", tolerance), ("max_evaluations", 40_000.0)]));
        let found = problem.search(grid, solution.point());
        assert_consistent(&problem, &solution, found, seed);
        // Only the curvature of a smallest or interior value can make a search in three parameters this long.
        if d < 3 || solution.stop_reason() != StopReason::EvaluationLimit || problem.is_extreme() {
            assert_closed(&solution, Guarantee::Certified, tolerance, seed);
        }
        let budget = 1 + seed % solution.evaluations().min(60);
        let cut_short = problem.solve(&function, &solver(&[("max_evaluations", budget as f64)]));
        assert_consistent(&problem, &cut_short, found, seed);
        assert!(
            cut_short.evaluations() <= budget && (cut_short.upper_bound() - cut_short.lower_bound()).is_finite(),
            "seed {seed}"
        );
    }
}

#[test]
fn one_parameter() {
    formulas_against_a_dense_search(1, 600, 400, &[1e-8, 1e-3, 1e-12, 0.0, 1e-8]);
}

#[test]
fn two_parameters() {
    formulas_against_a_dense_search(2, 400, 1200, &[1e-8, 1e-2, 1e-11]);
}

#[test]
fn three_parameters() {
    formulas_against_a_dense_search(3, 200, 3000, &[1e-8, 1e-2, 1e-5]);
}

#[test]
fn four_and_five_parameters() {
    formulas_against_a_dense_search(4, 25, 4000, &[1e-6]);
    formulas_against_a_dense_search(5, 15, 7000, &[1e-4]);
}

#[test]
fn callbacks_with_and_without_a_curvature_bound() {
    for seed in seeds(10, 300) {
        let problem = Problem::draw(seed, 1 + seed as usize / 3 % 2, 1..6);
        let function = if seed % 3 == 2 { problem.as_callback_terms() } else { problem.as_callbacks(seed % 3 == 0) };
        let bounded = problem.solve(&function, &solver(&[("curvature_bound", problem.curvature_bound())]));
        let found = problem.search(900, bounded.point());
        assert_consistent(&problem, &bounded, found, seed);
        assert_closed(&bounded, Guarantee::Conditional, 1e-8, seed);

        let estimated = problem.solve(&function, &solver(&[]));
        assert_consistent(&problem, &estimated, found, seed);
        assert_eq!(
            (estimated.guarantee(), estimated.stop_reason()),
            (Guarantee::Estimated, StopReason::Converged),
            "seed {seed}"
        );
        assert!((estimated.upper_bound() - estimated.lower_bound()).is_infinite());
        assert!(problem.direction * (estimated.value() - found) <= 1e-8 * found.abs() + 1e-11, "seed {seed}");
    }
}

#[test]
fn the_subspace_method() {
    for seed in seeds(11, 240) {
        let d = if seed % 4 == 0 { 2 } else { 1 };
        let problem = Problem::draw(seed, d, if d == 1 { 2..24 } else { 2..10 });
        let (function, guarantee) = if seed % 5 == 0 {
            (problem.as_callbacks(true), Guarantee::Conditional)
        } else {
            (problem.as_terms(), Guarantee::Certified)
        };
        let mut solver = solver_with("subspace", &[("curvature_bound", problem.curvature_bound())]);
        let solution = problem.solve(&function, &solver);
        let found = problem.search(400, solution.point());
        assert_consistent(&problem, &solution, found, seed);
        assert_closed(&solution, guarantee, 1e-8, seed);
        solver.set_number("max_evaluations", (1 + seed % 3) as f64).unwrap();
        assert_consistent(&problem, &problem.solve(&function, &solver), found, seed);
    }
}

#[test]
fn scaling_the_input_scales_the_answer() {
    for seed in seeds(12, 150) {
        let problem = Problem::draw(seed, 1 + seed as usize % 2, 2..8);
        let solver = solver_with(if seed % 3 == 0 { "subspace" } else { "auto" }, &[]);
        let solve = |problem: &Problem| {
            problem
                .solve(&if seed % 5 == 0 { problem.as_callbacks(seed % 10 == 0) } else { problem.as_terms() }, &solver)
        };
        let plain = solve(&problem);
        for factor in [1e-120, 1e120, 1e-280, 1e280] {
            let scaled = solve(&problem.scaled(factor));
            assert_eq!(
                (scaled.stop_reason(), scaled.guarantee()),
                (StopReason::Converged, plain.guarantee()),
                "seed {seed}, {factor:e}"
            );
            assert!(
                (scaled.value() / factor - plain.value()).abs() <= 1e-8 * plain.value().abs() + 1e-11,
                "seed {seed}, {factor:e}"
            );
            assert!(
                scaled.lower_bound() / factor <= plain.upper_bound()
                    && plain.lower_bound() <= scaled.upper_bound() / factor
            );
        }
    }
}

/// Dense, real, normal (a polygon), Hermitian (a segment), rank one, or cyclic with a rotational symmetry.
fn random_square(random: &mut Random, n: usize) -> Dense {
    let c = random.general(n, n, true);
    match random.below(7) {
        0 => c.map(|z| z.re.into()),
        1 => Dense::from_diagonal(&c.diagonal()),
        2 => c.hermitian_part() * Complex64::cis(random.uniform(0.0, TAU)),
        3 => c.column(0) * c.row(0),
        4 => Dense::from_fn(n, n, |i, j| c[(i, j)] * f64::from((i + 1) % 3 == j % 3)),
        5 => c + Dense::identity(n, n) * Complex64::from_polar(n as f64, random.uniform(0.0, TAU)),
        _ => c,
    }
}

#[test]
fn fields_of_values() {
    for seed in seeds(13, 240) {
        let mut random = Random::new(seed);
        let n = 1 + random.below(if seed % 10 == 0 { 30 } else { 8 });
        let (c, factor) = (random_square(&mut random, n), [1.0, 1e-120, 1e120][seed as usize % 3]);
        let support = |t: &[f64]| eigenvalues(&rotated(&c, t[0]))[0];
        let solver = solver_with(["auto", "subspace", "level_set", "auto"][seed as usize % 4], &[("tolerance", 1e-10)]);
        let input = matrix(&c.scale(factor));
        let (outer, inner) = (solver.numerical_radius(&input).unwrap(), solver.inner_numerical_radius(&input).unwrap());
        let most = -dense_search(|t| -support(t), &[0.0], &[TAU], 300, outer.point());
        let crawford = solver.crawford_number(&input).unwrap();
        let least = dense_search(support, &[0.0], &[TAU], 300, inner.point()).min(support(crawford.point()));
        for (solution, expected) in [(&outer, most), (&inner, least.abs()), (&crawford, (-least).max(0.0))] {
            let (lower, upper, error) =
                (solution.lower_bound() / factor, solution.upper_bound() / factor, 1e-14 * most);
            assert_eq!(
                (solution.guarantee(), solution.stop_reason()),
                (Guarantee::Certified, StopReason::Converged),
                "seed {seed}"
            );
            assert!(
                lower - error <= expected && expected <= upper + error,
                "seed {seed}: {expected} is outside [{lower}, {upper}]"
            );
            assert!(upper - lower <= 1e-10 * expected + 1e-12 * most, "seed {seed}");
        }
        assert!((support(outer.point()) - outer.value() / factor).abs() <= 1e-13 * most, "seed {seed}");
    }
}
