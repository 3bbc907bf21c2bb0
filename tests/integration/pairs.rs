//! The witnesses of the problems on pairs, each checked by recomputing what it claims.

use crate::common::gallery::*;
use crate::common::random::Random;
use crate::common::*;
use eigenopt::{Answer, Complex64, Solver};

fn least(a: &Dense) -> f64 {
    *eigenvalues(a).last().unwrap()
}

#[test]
fn a_definite_pair_is_rotated_to_a_positive_b() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let (n, complex) = (1 + random.below(9), seed % 2 == 0);
        let positive = random.hermitian(n, complex) + Dense::identity(n, n).scale(n as f64 + 0.5);
        let c = pair(&random.hermitian(n, complex), &positive) * Complex64::cis(random.uniform(0.0, 6.0));
        let (a, b) = (c.hermitian_part(), (&c * -Complex64::I).hermitian_part());
        let solution = Solver::new().definite_pair(&matrix(&a), &matrix(&b)).unwrap();
        assert_eq!(solution.answer(), Some(Answer::Yes));
        let (turned_a, turned_b) = (witness(&solution, "rotated_a"), witness(&solution, "rotated_b"));
        let turned = c * Complex64::cis(-witness(&solution, "rotation")[0].re);
        assert!((pair(&turned_a, &turned_b) - turned).norm() < 1e-12);
        assert!((least(&turned_b) + solution.value()).abs() < 1e-12 && least(&turned_b) >= least(&positive) - 1e-7);
    }
}

#[test]
fn answers_claim_only_what_the_bracket_proves() {
    let test = |solver: Solver, a: &Dense, b: &Dense| solver.definite_pair(&matrix(a), &matrix(b)).unwrap();
    let (a, b) = cheng_higham();
    let indefinite = test(Solver::new(), &a, &b);
    assert!(indefinite.answer() == Some(Answer::No) && indefinite.matrix("rotation").is_none());
    assert_eq!(test(solver(&[("max_evaluations", 1.0)]), &a, &b).answer(), Some(Answer::Undecided));
    // The origin is on the boundary of the field of values.
    let (a, b) = (real(2, |i, j| f64::from(i != j)), real(2, |i, j| f64::from(i + j == 0)));
    assert_eq!(test(Solver::new(), &a, &b).answer(), Some(Answer::Undecided));
}

#[test]
fn the_nearest_definite_pair_is_attained() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let (n, complex, delta) = (1 + random.below(12), seed % 2 == 0, random.uniform(0.01, 1.0));
        let shift = Dense::identity(n, n).scale(if seed % 5 == 0 { 20.0 } else { 0.0 });
        let (a, b) = (random.hermitian(n, complex) + shift, random.hermitian(n, complex));
        let solution = Solver::new().nearest_definite_pair(&matrix(&a), &matrix(&b), delta).unwrap();
        let (da, db) = (witness(&solution, "delta_a"), witness(&solution, "delta_b"));
        assert!(da == da.adjoint() && db == db.adjoint());
        assert!((eigenvalues(&(&da * &da + &db * &db))[0].sqrt() - solution.value()).abs() < 1e-12);
        assert!(eigenvalues(&rotated(&pair(&(a + da), &(b + db)), solution.point()[0]))[0] <= -delta + 1e-12);
        assert!(seed % 5 != 0 || solution.upper_bound() == 0.0);
    }
}

#[test]
fn hyperbolicity_follows_the_discriminant() {
    // Diagonal coefficients in a hidden basis: hyperbolic if the intervals between the roots have a common point.
    let q = Random::new(1).unitary(3, true);
    let hidden = |values: [f64; 3]| &q * real(3, |i, j| f64::from(i == j) * values[i]) * q.adjoint();
    for (last, answer) in [((-2.1, 0.0), Answer::Yes), ((-1.9, 0.0), Answer::No)] {
        let roots = [(-5.0, -1.0), (-4.0, -2.0), last];
        let [a, b, c] = [[1.0; 3], roots.map(|(x, y)| -x - y), roots.map(|(x, y)| x * y)].map(hidden);
        let solution = Solver::new().hyperbolic(&matrix(&a), &matrix(&b), &matrix(&c)).unwrap();
        assert_eq!(solution.answer(), Some(answer));
        if answer == Answer::Yes {
            assert!((-2.1..-2.0).contains(&witness(&solution, "shift")[0].re));
        }
    }
}

#[test]
fn the_saddle_point_shift_makes_the_matrix_definite() {
    let (n, leading) = (12, 8);
    let j = real(n, |row, col| f64::from(row == col) * if row < leading { 1.0 } else { -1.0 });
    let blocks = real(n, |row, col| f64::from(row == col) * if row < leading { 2.0 + row as f64 } else { -0.1 });
    let coupling = Random::new(2).hermitian(n, false);
    for (strength, sign, answer) in [(0.3, 1.0, Answer::Yes), (0.3, -1.0, Answer::Yes), (10.0, 1.0, Answer::No)] {
        let k = (&blocks + real(n, |r, c| strength * coupling[(r, c)].re * f64::from((r < leading) != (c < leading))))
            .scale(sign);
        let solution = Solver::new().saddle_point_shift(&matrix(&k), leading).unwrap();
        assert_eq!(solution.answer(), Some(answer));
        if answer == Answer::Yes {
            assert_eq!(witness(&solution, "sign")[0].re, sign);
            assert!(least(&(&k - j.scale(witness(&solution, "shift")[0].re)).scale(sign)) > 0.0);
        } else {
            assert!((-200..200).all(|s| least(&(&k - j.scale(s as f64 / 10.0))) < 0.0));
        }
    }
}
