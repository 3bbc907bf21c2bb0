//! Problems with a known answer that are made to fool a search.

use crate::common::random::Random;
use crate::common::*;
use eigenopt::Objective::*;
use eigenopt::{Complex64, Function, Matrix, Solver};

/// The diagonal matrix of the formulas, in a hidden basis.
fn diagonal(d: usize, formulas: &[&str]) -> Function {
    let q = Random::new(7).unitary(formulas.len(), true);
    let mut function = Function::new(d).unwrap();
    for (column, formula) in q.column_iter().zip(formulas) {
        function.add_term(&matrix(&(column * column.adjoint())), formula).unwrap();
    }
    function
}

fn both_methods() -> [Solver; 2] {
    ["support", "subspace"].map(|method| solver_with(method, &[("tolerance", 1e-10)]))
}

#[test]
fn needles_are_found() {
    for solver in both_methods() {
        let line = diagonal(1, &["1 - 3*exp(-((w1 - 0.7312)/1e-5)^2)", "-5"]);
        assert_certified(&solver.minimize(&line, LargestEigenvalue(1), &[-4.0], &[4.0]).unwrap(), -2.0, 1e-12);
        let plane = diagonal(2, &["3*exp(-((w1 - 0.31)^2 + (w2 + 0.77)^2)/1e-6)", "cos(w1 + w2) + 1 - w1^2"]);
        assert_certified(&solver.maximize(&plane, LargestEigenvalue(1), &[-1.0; 2], &[1.0; 2]).unwrap(), 3.0, 1e-12);
    }
}

#[test]
fn the_best_of_many_close_optima_is_found() {
    let waves = diagonal(1, &["cos(pi*w1) + 1e-7*(w1 - 37)^2", "-3"]);
    for solver in both_methods() {
        let solution = solver.minimize(&waves, LargestEigenvalue(1), &[0.0], &[100.0]).unwrap();
        assert_certified(&solution, -1.0, 1e-14);
        assert!((solution.point()[0] - 37.0).abs() < 1e-4);
    }
}

#[test]
fn formulas_with_unbounded_derivatives_are_ordinary() {
    for solver in both_methods() {
        let minimum = |d: usize, formulas: &[&str], lower: f64| {
            solver.minimize(&diagonal(d, formulas), LargestEigenvalue(1), &vec![lower; d], &vec![1.0; d]).unwrap()
        };
        assert_certified(&minimum(1, &["1 + sqrt(w1)", "0"], 0.0), 1.0, 1e-14);
        assert_certified(&minimum(1, &["2 - sqrt(1 - w1^2)", "0"], -1.0), 1.0, 1e-14);
        assert_certified(&minimum(1, &["1 + sqrt((w1 - 0.3)^2)", "0"], -1.0), 1.0, 1e-14);
        assert_certified(&minimum(2, &["1 + sqrt(w1*w1 + w2^2)", "0"], -0.7), 1.0, 1e-14);
        assert_certified(&minimum(2, &["1 + w1^1.5 + (w2 - 0.4)^2", "0"], 0.0), 1.0, 1e-14);
        let edge = diagonal(2, &["2 - sqrt(w1) - (w2 - 0.4)^2", "0"]);
        assert_certified(&solver.maximize(&edge, LargestEigenvalue(1), &[0.0; 2], &[1.0; 2]).unwrap(), 2.0, 1e-14);
    }
}

#[test]
fn constant_objectives_and_fixed_parameters() {
    for solver in both_methods() {
        for optimize in [Solver::minimize, Solver::maximize] {
            for d in [1, 2, 5] {
                let (lower, upper) = (vec![-1.0; d], vec![1.0; d]);
                let solve = |formulas: &[&str]| {
                    optimize(&solver, &diagonal(d, formulas), LargestEigenvalue(1), &lower, &upper).unwrap()
                };
                assert_certified(&solve(&["0", "0"]), 0.0, 0.0);
                assert_certified(&solve(&["3", "w1"]), 3.0, 1e-14);
            }
            let function = diagonal(3, &["w1 + w2^2 + w3", "-9"]);
            let point = optimize(&solver, &function, LargestEigenvalue(1), &[1.0, 2.0, 3.0], &[1.0, 2.0, 3.0]).unwrap();
            assert_certified(&point, 8.0, 1e-14);
            assert_eq!(point.evaluations(), 1);
        }
        let function = diagonal(3, &["sqrt(w1) + (w2 - w3)^2 + 1", "0"]);
        assert_certified(
            &solver.minimize(&function, LargestEigenvalue(1), &[0.0, -3.0, 0.5], &[0.0, 3.0, 0.5]).unwrap(),
            1.0,
            1e-14,
        );
    }
}

#[test]
fn symmetric_problems_with_many_equal_eigenvalues() {
    for d in 2..=5 {
        for (bend, least) in [("", 1.0), (" + cos(X)/4", 1.25)] {
            let pair = |i: usize| ["1 + X", "1 - X"].map(|side| format!("{side}{bend}").replace('X', &format!("w{i}")));
            let formulas: Vec<String> = (1..=d).flat_map(pair).collect();
            let function = diagonal(d, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
            for solver in both_methods() {
                assert_certified(
                    &solver.minimize(&function, LargestEigenvalue(1), &vec![-1.0; d], &vec![1.0; d]).unwrap(),
                    least,
                    1e-13,
                );
            }
        }
    }
}

#[test]
fn boxes_of_any_size_and_place() {
    for solver in both_methods() {
        let function = diagonal(2, &["1 + ((w1 - 1e6)/1e3)^2 + (1e9*w2 - 0.3)^2", "0.5"]);
        assert_certified(
            &solver.minimize(&function, LargestEigenvalue(1), &[9.9e5, -1e-9], &[1.02e6, 2e-9]).unwrap(),
            1.0,
            1e-13,
        );
        let function = diagonal(2, &["w1 - 1", "3 - w1 + w2", "1 - w2"]);
        assert_certified(&solver.minimize(&function, LargestEigenvalue(1), &[-1e9; 2], &[2e9; 2]).unwrap(), 1.0, 1e-13);
    }
}

#[test]
fn an_optimum_of_zero_converges() {
    for solver in both_methods() {
        for d in [1, 2] {
            let (lower, upper) = (vec![-1.0; d], vec![2.3; d]);
            for formulas in [["w1^2", "-w1^2"], ["w1", "-2*w1"], ["w1 - 1/3", "1/3 - w1"]] {
                assert_certified(
                    &solver.minimize(&diagonal(d, &formulas), LargestSingularValue(1), &lower, &upper).unwrap(),
                    0.0,
                    1e-15,
                );
            }
        }
    }
}

/// For a normal matrix, the smallest singular value of A - zI is the distance from z to the spectrum.
#[test]
fn the_smallest_singular_value_of_a_shifted_matrix() {
    let spectrum =
        [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0), (3.0, 3.0)].map(|(re, im)| Complex64::new(re, im));
    let q = Random::new(4).unitary(5, true);
    let mut function = Function::new(2).unwrap();
    function
        .add_term(&matrix(&(&q * Dense::from_fn(5, 5, |i, j| spectrum[i] * f64::from(i == j)) * q.adjoint())), "1")
        .unwrap();
    function.add_term(&matrix(&Dense::identity(5, 5)), "-w1").unwrap();
    function.add_term(&matrix(&(Dense::identity(5, 5) * Complex64::I)), "-w2").unwrap();
    for solver in both_methods() {
        let objective = SmallestSingularValue(1);
        assert_certified(&solver.minimize(&function, objective, &[0.3, -0.4], &[2.0, 0.5]).unwrap(), 0.0, 1e-14);
        assert_certified(&solver.minimize(&function, objective, &[1.5, -0.4], &[2.0, 0.5]).unwrap(), 0.5, 1e-14);
        assert_certified(&solver.maximize(&function, objective, &[-0.5, -0.4], &[0.3, 0.5]).unwrap(), 1.0, 1e-14);
    }
}

/// The smallest singular value vanishes on the unit circle, and the linear term picks a point of it.
#[test]
fn a_linear_term_on_the_crease_of_a_singular_value() {
    let function = diagonal(2, &["w1^2 + w2^2 - 1", "9"]);
    for mut solver in both_methods() {
        solver.set_vector("linear_term", &[0.3, 0.4]).unwrap().set_number("max_evaluations", 20_000.0).unwrap();
        assert_certified(
            &solver.minimize(&function, SmallestSingularValue(1), &[-2.0; 2], &[2.0; 2]).unwrap(),
            -0.5,
            1e-14,
        );
    }
}

#[test]
fn vectors_are_witnesses() {
    let mut random = Random::new(9);
    let (a, b) = (random.hermitian(6, true), random.general(7, 4, true));
    let solve = |a: &Dense, objective| {
        let mut function = Function::new(1).unwrap();
        function.add_term(&matrix(a), "2 + sin(w1)").unwrap();
        let solution = Solver::new().maximize(&function, objective, &[0.0], &[3.0]).unwrap();
        (a.scale(2.0 + solution.point()[0].sin()), witness(&solution, "vectors"), solution)
    };
    for objective in [LargestEigenvalue(1), LargestEigenvalue(3), SmallestEigenvalue(1), SmallestEigenvalue(5)] {
        let (a, x, solution) = solve(&a, objective);
        assert!((a * &x - x.scale(solution.value())).norm() < 1e-13 && (x.norm() - 1.0).abs() < 1e-14);
    }
    for b in [&b, &b.adjoint()] {
        for objective in [LargestSingularValue(1), LargestSingularValue(2), SmallestSingularValue(1)] {
            let (b, v, solution) = solve(b, objective);
            assert!((b * &v - witness(&solution, "left_vectors").scale(solution.value())).norm() < 1e-13);
        }
    }
    let (a, x, solution) = solve(&a, SumOfLargestEigenvalues(3));
    assert!(x.ncols() == 3 && ((x.adjoint() * a * x).trace().re - solution.value()).abs() < 1e-13);
}

/// Matrices whose entries and extreme eigenvalues are exact in floating point, and whose rounding errors line up.
#[test]
fn the_rounding_allowance_covers_structured_matrices() {
    for n in [2, 3, 5, 8, 16, 33, 64, 200, 512, 1000] {
        let order = n as f64;
        let cycle = |i: usize, j: usize| f64::from((i + 1) % n == j) + f64::from((j + 1) % n == i);
        type Entry<'a> = &'a dyn Fn(usize, usize) -> f64;
        let cases: [(Entry, f64); 5] = [
            (&|_, _| 1.0, order),
            (&|_, _| -1.0, 0.0),
            (&|i, j| 1.0 - order * f64::from(i == j), 0.0),
            (&|i, j| 3.0 + 1000.0 * f64::from(i == j), 3.0 * order + 1000.0),
            (&cycle, 2.0),
        ];
        for (case, (entry, largest)) in cases.into_iter().enumerate() {
            let phase = |i: usize, j: usize| Complex64::I.powu((i + 3 * j) as u32 % 4);
            for a in [Matrix::from_fn(n, n, entry), Matrix::from_fn(n, n, |i, j| phase(i, j) * entry(i, j))] {
                let mut function = Function::new(1).unwrap();
                function.add_term(&a.unwrap(), "1").unwrap();
                let solution = Solver::new().maximize(&function, LargestEigenvalue(1), &[0.0], &[0.0]).unwrap();
                let (error, allowance) =
                    ((solution.value() - largest).abs(), solution.value() - solution.lower_bound());
                assert!(error <= 0.5 * allowance, "order {n}, case {case}: {error:e} against {allowance:e}");
            }
        }
    }
}
