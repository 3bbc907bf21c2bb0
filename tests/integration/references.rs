//! Published answers: Kangal and Mengi on the inner numerical radius; Kangal, Meerbergen, Mengi and Michiels on the
//! subspace method; Cheng and Higham; Overton.

use crate::common::gallery::*;
use crate::common::random::Random;
use crate::common::*;
use eigenopt::{Answer, Complex64, Matrix, Objective};
use std::f64::consts::PI;

const TIGHT: [(&str, f64); 1] = [("tolerance", 1e-12)];
const METHODS: [&str; 4] = ["auto", "support", "subspace", "level_set"];

#[test]
fn cheng_higham_pair() {
    let (a, b) = cheng_higham();
    for method in METHODS {
        let solver = solver_with(method, &TIGHT);
        assert_certified(&solver.inner_numerical_radius(&matrix(&pair(&a, &b))).unwrap(), 0.8118872239262, 1e-13);
        assert_certified(&solver.crawford_number(&matrix(&pair(&a, &b))).unwrap(), 0.0, 0.0);
        let nearest = solver.nearest_definite_pair(&matrix(&a), &matrix(&b), 1e-8).unwrap();
        assert_certified(&nearest, 0.8118872239262 + 1e-8, 1e-13);
    }
}

#[test]
fn double_eigenvalue_pair() {
    for method in METHODS {
        let solution = solver_with(method, &TIGHT).crawford_number(&matrix(&double_eigenvalue())).unwrap();
        assert_certified(&solution, 1.0, 2e-14);
        assert!((solution.point()[0] - 7.0 * PI / 6.0).abs() < 1e-10, "{method}");
    }
}

#[test]
fn fiedler_moler_pairs() {
    for (n, m) in [(120, -0.01138204885), (240, -0.00562241832), (480, -0.00279438678)] {
        let (a, b) = fiedler_moler(n);
        for method in ["auto", "support"] {
            let solution = solver_with(method, &TIGHT).definite_pair(&matrix(&a), &matrix(&b)).unwrap();
            assert_certified(&solution, m, 1e-10);
            assert!((solution.value() - m).abs() < 5e-11, "{n} {method} {}", solution.value());
        }
        let solution = solver(&[("tolerance", 1e-7)]).inner_numerical_radius(&matrix(&pair(&a, &b))).unwrap();
        assert_certified(&solution, -m, 1e-10);
        assert!(solution.evaluations() <= 12 && solution.method() == "subspace");
    }
}

#[test]
fn rotated_grcar_pair() {
    let c = matrix(&(grcar(640) * Complex64::cis(PI / 6.0)));
    assert_certified(&solver(&TIGHT).inner_numerical_radius(&c).unwrap(), 0.634045490256, 1e-12);
}

#[test]
fn mass_spring_systems() {
    let test = |damping: f64, start: &[f64]| {
        let [a, b, c] = mass_spring(500, damping).map(|a| matrix(&a));
        solver(&TIGHT).set_vector("start", start).unwrap().hyperbolic(&a, &b, &c).unwrap()
    };
    // At the angle 0 the top eigenvalue has multiplicity 500, which LAPACK's index ranges are known to fail on.
    assert_certified(&test(0.512, &[2.0 * PI]), 0.008594402115, 1e-12);
    assert_certified(&test(0.524, &[]), -0.004923056427, 1e-12);
    assert_eq!(test(0.516, &[]).answer(), Some(Answer::No));
    assert_eq!(test(0.520, &[]).answer(), Some(Answer::Yes));
}

#[test]
fn numerical_radii_of_grcar_and_gear_matrices() {
    for method in METHODS {
        assert_certified(
            &solver_with(method, &TIGHT).numerical_radius(&matrix(&grcar(20))).unwrap(),
            3.116447192406,
            1e-12,
        );
    }
    let large = [
        (grcar(320), 3.240793870067),
        (grcar(640), 3.241243679341),
        (gear(320), 1.999904217490),
        (gear(640), 1.999975979457),
    ];
    for (a, radius) in large {
        assert_certified(&solver(&TIGHT).numerical_radius(&matrix(&a)).unwrap(), radius, 1e-12);
    }
}

#[test]
fn jordan_blocks_have_a_disc() {
    for n in [1, 2, 3, 10, 100, 1000] {
        let (block, radius) = (matrix(&jordan(n)), (PI / (n + 1) as f64).cos());
        assert_certified(&solver(&TIGHT).numerical_radius(&block).unwrap(), radius, 1e-15);
        assert_certified(&solver(&TIGHT).inner_numerical_radius(&block).unwrap(), radius, 1e-15);
    }
}

/// A change of basis hides the structure, and a tiny shift moves the disc off center.
#[test]
fn hidden_discs_are_closed_by_level_sets() {
    for (n, complex, shift) in
        [(2, true, 0.0), (7, false, 0.0), (30, true, 1e-9), (30, false, 1e-6), (80, true, 0.0), (80, true, 1e-7)]
    {
        let q = Random::new(n as u64).unitary(n, complex);
        let center = if complex { Complex64::from_polar(shift, 2.0) } else { (-shift).into() };
        let c = matrix(&(&q * jordan(n) * q.adjoint() + Dense::identity(n, n) * center));
        let radius = (PI / (n + 1) as f64).cos();
        let outer = solver(&TIGHT).numerical_radius(&c).unwrap();
        assert_certified(&outer, radius + shift, 1e-14);
        assert_certified(&solver(&TIGHT).inner_numerical_radius(&c).unwrap(), radius - shift, 1e-14);
        assert!(outer.method() == "level_set" && outer.evaluations() < 400, "{outer:?}");
    }
}

#[test]
fn overton_with_two_parameters() {
    for (n, radius) in [(250, 0.509646245274), (500, 1.016261471669)] {
        for (doubled, objective) in
            [(false, Objective::LargestSingularValue(1)), (true, Objective::LargestEigenvalue(1))]
        {
            let function = overton(n, 2, 0.01 / n as f64, doubled);
            assert_certified(
                &solver(&TIGHT).minimize(&function, objective, &[-10.0; 2], &[10.0; 2]).unwrap(),
                radius,
                1e-12,
            );
        }
    }
}

#[test]
fn overton_with_ten_parameters() {
    for (doubled, objective) in [(false, Objective::LargestSingularValue(1)), (true, Objective::LargestEigenvalue(1))] {
        for (half_width, tolerance) in [(50.0, 1e-8), (1000.0, 1e-8), (100.0, 1e-11)] {
            let (function, solver) = (overton(10, 10, 1.0, doubled), solver(&[("tolerance", tolerance)]));
            let solution = solver.minimize(&function, objective, &[-half_width; 10], &[half_width; 10]).unwrap();
            assert_certified(&solution, 22.366122, 5e-7);
            assert!(solution.upper_bound() - solution.lower_bound() <= tolerance * solution.value());
        }
    }
}

#[test]
fn numerical_radii_of_public_matrices() {
    let Some(folder) = data_folder() else { return };
    for (name, expected, accuracy) in expected_rows(&folder, "numerical_radius") {
        let solution = solver(&TIGHT).numerical_radius(&Matrix::read(folder.join(name)).unwrap()).unwrap();
        assert_certified(&solution, expected, accuracy * expected);
    }
}
