//! Stiff rows beside small ones, and claims that rounding errors could have made.

use crate::common::random::Random;
use crate::common::sparse::Entries;
use crate::common::*;
use eigenopt::Constraint::*;
use eigenopt::{Answer, Complex64, Constraint, ErrorKind, Function, Guarantee, Matrix, Solution, Solver, StopReason};

fn diagonal(entries: &[f64]) -> Dense {
    real(entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

fn from(start: &[f64]) -> Solver {
    Solver::new().set_vector("start", start).unwrap().clone()
}

fn sum_of(d: usize, terms: &[(Matrix, &str)]) -> Function {
    let mut function = Function::new(d).unwrap();
    terms.iter().for_each(|(a, formula)| function.add_term(a, formula).unwrap());
    function
}

/// A + w^2 B in each of the forms that a caller can give it in.
fn forms(a: &Dense, b: &Dense) -> Vec<(&'static str, Function)> {
    let n = a.nrows();
    let terms = |store: &dyn Fn(&Dense) -> Matrix| sum_of(1, &[(store(a), "1"), (store(b), "w1^2")]);
    let mut coefficient = sum_of(1, &[(matrix(a), "1")]);
    let square = |w: &[f64], gradient: &mut [f64]| {
        gradient[0] = 2.0 * w[0];
        Ok(w[0] * w[0])
    };
    coefficient.add_callback_term(&matrix(b), square).unwrap();
    let [constant, bend] = [a, b].map(Dense::clone);
    let callback = Function::from_callback(n, n, 1, move |w, out: &mut [Complex64]| {
        out.copy_from_slice((&constant + bend.scale(w[0] * w[0])).as_slice());
        Ok(())
    });
    let [constant, bend] = [a, b].map(Entries::of);
    let action = Function::from_operator(n, n, 1, move |w, adjoint, x: &[Complex64], y: &mut [Complex64]| {
        constant.add_product(1.0, adjoint, x, y);
        bend.add_product(w[0] * w[0], adjoint, x, y);
        Ok(())
    });
    vec![
        ("dense", terms(&matrix)),
        ("sparse", terms(&|a| Entries::of(a).sparse())),
        ("operator", terms(&|a| Entries::of(a).operator())),
        ("coefficient", coefficient),
        ("callback", callback.unwrap()),
        ("action", action.unwrap()),
    ]
}

/// The greatest w in [0, 1] is `expected`, and the point is proven feasible.
#[track_caller]
fn assert_reaches(function: &Function, constraint: Constraint, start: f64, expected: f64, label: &str) {
    let solution = from(&[start]).maximize_linear(function, constraint, &[1.0], Some(&[0.0]), Some(&[1.0])).unwrap();
    let (value, lower) = (solution.value(), solution.lower_bound());
    let report = format!("{label}, {constraint:?} from {start}: {lower} <= {value}, {:?}", solution.stop_reason());
    assert_eq!(solution.stop_reason(), StopReason::Converged, "{report}");
    assert!(value <= expected && lower >= expected * (1.0 - 1e-8), "{report}");
}

#[test]
fn a_small_constraint_beside_a_stiff_one() {
    for (n, stiffness) in [(2, 1e15), (3, 1e40), (240, 1e15)] {
        // Row n / 2 says that w^2 <= 0.01, and the others hold for every w.
        let with = |small: f64, stiff: f64| real(n, |i, j| f64::from(i == j) * if i == n / 2 { small } else { stiff });
        for (constraint, small, stiff) in [
            (PositiveSemidefinite, 1.0, stiffness),
            (NegativeSemidefinite, -1.0, -stiffness),
            (SmallestEigenvalueNonpositive, -1.0, stiffness),
        ] {
            for (form, function) in forms(&with(0.01 * small, stiff), &with(-small, 0.0)) {
                for start in [0.0, 0.9] {
                    assert_reaches(&function, constraint, start, 0.1, &format!("{form} of order {n}"));
                }
            }
        }
    }
}

/// D Q diag(0.01 - w^2, 1, 2, ...) Q* D is full, and D spans 15 decades in no order.
#[test]
fn stiff_and_small_rows_that_are_coupled() {
    for seed in 0..6 {
        let mut random = Random::new(seed);
        let n = 3 + random.below(6);
        let grades = Vec::from_iter((0..n).map(|_| 2_f64.powi(random.below(50) as i32)));
        let basis = diagonal(&grades) * random.unitary(n, seed % 2 == 1);
        let turned = |entry: &dyn Fn(usize) -> f64| {
            (&basis * real(n, |i, j| f64::from(i == j) * entry(i)) * basis.adjoint()).hermitian_part()
        };
        let a = turned(&|i| if i == 0 { 0.01 } else { i as f64 });
        for (form, function) in forms(&a, &turned(&|i| -f64::from(i == 0))) {
            assert_reaches(&function, PositiveSemidefinite, 0.5, 0.1, &format!("{form}, seed {seed}"));
        }
    }
}

#[test]
fn a_row_that_becomes_stiff_on_the_way() {
    let terms = [(diagonal(&[1.0, 0.01]), "1"), (diagonal(&[1e30, -1.0]), "w1^2")];
    let function = sum_of(1, &terms.map(|(a, formula)| (matrix(&a), formula)));
    assert_reaches(&function, PositiveSemidefinite, 0.0, 0.1, "growing");
}

fn diagonal_of(formulas: &[&'static str]) -> Function {
    let unit = |k: usize| matrix(&real(formulas.len(), |i, j| f64::from(i == k && j == k)));
    sum_of(2, &Vec::from_iter(formulas.iter().enumerate().map(|(k, &formula)| (unit(k), formula))))
}

#[test]
fn rows_that_vanish_at_the_start() {
    let climb = |formulas: &[&'static str], constraint: Constraint, start: [f64; 2]| {
        from(&start).maximize_linear(&diagonal_of(formulas), constraint, &[1.0; 2], Some(&[-2.0; 2]), Some(&[2.0; 2]))
    };
    for tiny in [0.0, 1e-14, 1e-200] {
        let quarter_disc = climb(&["w1", "2 - w1^2 - w2^2"], PositiveSemidefinite, [tiny, 1.0]);
        assert!(assert_contains(quarter_disc, 2.0).lower_bound() > 2.0 - 1e-8, "{tiny}");
        let half_planes = climb(&["w1", "w2 + w1^2", "1e18"], SmallestEigenvalueNonpositive, [-tiny, 0.0]);
        assert!(assert_contains(half_planes, 2.0).lower_bound() > 0.0, "{tiny}");
    }
    // An equality leaves no room for a proof, but the small row is still met at its own scale.
    for start in [[0.0; 2], [0.3, 0.1]] {
        let diagonal =
            climb(&["1e15 * (w1 - w2)", "1e15 * (w2 - w1)", "0.02 - w1^2 - w2^2"], PositiveSemidefinite, start);
        assert!((assert_contains(diagonal, 0.2).value() - 0.2).abs() < 1e-8);
    }
}

/// No diagonal scaling parts the stiff direction (1, 1) from the small one (1, -1), for which w^2 <= 1 / 4.
#[test]
fn a_point_that_rounding_cannot_tell_is_not_claimed() {
    let across = real(2, |i, j| if i == j { 1.0 } else { -1.0 });
    let terms = [(real(2, |_, _| 1e16), "1"), (across, "0.25 - w1^2")];
    let function = sum_of(1, &terms.map(|(a, formula)| (matrix(&a), formula)));
    let solution = from(&[0.0]).maximize_linear(&function, PositiveSemidefinite, &[1.0], Some(&[0.0]), Some(&[1.0]));
    let solution = assert_contains(solution, 0.5);
    assert!(solution.message().contains("rounding cannot tell"), "{}", solution.message());
}

#[test]
fn a_zero_row_needs_no_allowance() {
    for (form, function) in forms(&diagonal(&[0.01, 0.0, 1e15]), &diagonal(&[-1.0, 0.0, 0.0])) {
        assert_reaches(&function, PositiveSemidefinite, 0.0, 0.1, form);
    }
}

/// Two masses on springs of stiffness 1e13 h^3, with h1 + h2 <= 0.02: the lower squared frequency is at most 1e7.
#[test]
fn a_volume_beside_a_stiffness() {
    let terms = [
        ([0.0, 0.0, 1.0], "0.02 - w1 - w2"),
        ([1.0, 0.0, 0.0], "1e13 * w1^3 - w3"),
        ([0.0, 1.0, 0.0], "1e13 * w2^3 - w3"),
    ];
    let function = sum_of(3, &terms.map(|(entries, formula)| (matrix(&diagonal(&entries)), formula)));
    let (lower, upper) = ([1e-3, 1e-3, 0.0], [0.03, 0.03, f64::INFINITY]);
    let solver = from(&[0.01, 0.005, 0.0]);
    let solution =
        solver.maximize_linear(&function, PositiveSemidefinite, &[0.0, 0.0, 1.0], Some(&lower), Some(&upper));
    let solution = assert_contains(solution, 1e7);
    assert!(solution.lower_bound() > 1e7 * (1.0 - 1e-8) && solution.point()[0] + solution.point()[1] <= 0.02);
}

/// The factor 3 gives the constant term an error of about 1, which is a bound for all its rows.
#[test]
fn a_small_linear_constraint_beside_a_stiff_one() {
    let terms = [(diagonal(&[1e15, 0.0625]), "3"), (diagonal(&[0.0, -1.0]), "w1")];
    let function = sum_of(1, &terms.clone().map(|(a, formula)| (matrix(&a), formula)));
    let solve = |lower: f64| {
        Solver::new().maximize_linear(&function, PositiveSemidefinite, &[1.0], Some(&[lower]), Some(&[1.0]))
    };
    let solution = solve(0.0).unwrap();
    assert_certified(&solution, 0.1875, 1e-15);
    // The witness is that of the caller's function: its bound w + tr(X A(w)) does not depend on w.
    let dual = witness(&solution, "dual");
    assert!((3.0 * dual.dotc(&terms[0].0).re - 0.1875).abs() < 1e-7 && (dual.dotc(&terms[1].0).re + 1.0).abs() < 1e-7);
    let infeasible = solve(0.25).unwrap();
    assert_eq!((infeasible.stop_reason(), infeasible.guarantee()), (StopReason::Infeasible, Guarantee::Certified));
}

/// The stiffness and mass matrices of a cantilever of Hermite elements, whose length, bending stiffness and mass are 1.
/// The unknowns are the deflection and the slope at each free node.
fn cantilever(elements: usize) -> [Dense; 2] {
    let stiffness = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]];
    let mass = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]];
    let length = (elements as f64).recip();
    [(stiffness, length.powi(-3)), (mass, length / 420.0)].map(|(element, factor)| {
        let mut whole = Dense::zeros(2 * elements + 2, 2 * elements + 2);
        for first in (0..2 * elements).step_by(2) {
            for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                let lengths = length.powi((i % 2 + j % 2) as i32);
                whole[(first + i, first + j)] += f64::from(element[i][j]) * factor * lengths;
            }
        }
        real(2 * elements, |i, j| whole[(i + 2, j + 2)].re)
    })
}

/// The least width of a steel cantilever with 10 kg at its tip whose first frequency is 20 Hz. The tip of the continuous
/// beam has the dynamic stiffness EI b^3 (1 + cos b cosh b) / (sin b cosh b - cos b sinh b), where b^4 is the squared
/// frequency times the mass over EI. It must make up for the inertia of the load.
#[test]
fn a_beam_on_a_fine_mesh_gets_its_width() {
    let squared_frequency = (40.0 * std::f64::consts::PI).powi(2);
    let bending = 2.1e11 * 0.04_f64.powi(3) / 12.0;
    let inertia = squared_frequency * 7850.0 * 0.04;
    let b = (inertia / bending).powf(0.25);
    let tip = bending * b.powi(3) * (1.0 + b.cos() * b.cosh()) / (b.sin() * b.cosh() - b.cos() * b.sinh());
    let width = 10.0 * squared_frequency / tip;
    for (elements, method) in [(70, "auto"), (70, "subspace"), (100, "auto")] {
        let [stiffness, mass] = cantilever(elements);
        let load = real(2 * elements, |i, j| f64::from(i == j && i == 2 * elements - 2) * -10.0 * squared_frequency);
        let beam = stiffness.scale(bending) - mass.scale(inertia);
        let function = sum_of(1, &[(matrix(&load), "1"), (matrix(&beam), "w1")]);
        let solver = solver_with(method, &[]);
        let solution = solver.maximize_linear(&function, PositiveSemidefinite, &[-1.0], Some(&[1e-3]), Some(&[0.5]));
        let solution = assert_contains(solution, -width);
        let report = format!("{elements} by {method}: [{}, {}]", solution.lower_bound(), solution.upper_bound());
        assert_eq!(solution.guarantee(), Guarantee::Certified, "{report}");
        assert!(solution.upper_bound() - solution.lower_bound() < 1e-3 * width, "{report}");
        assert!(solution.message().contains("Rounding errors"), "{report}");
        assert_eq!(solution.value(), -solution.point()[0], "{report}");
    }
}

/// The least eigenvalue of a cantilever is b^4 for the first root b of 1 + cos b cosh b.
#[test]
fn a_bracket_that_a_fine_mesh_keeps_wide_says_so() {
    for (elements, share, stop_reason) in [(150, 1e-3, StopReason::Converged), (700, 0.2, StopReason::Stalled)] {
        let [stiffness, mass] = cantilever(elements).map(|a| Entries::of(&a).sparse());
        let function = sum_of(1, &[(stiffness, "1"), (mass, "-w1")]);
        let solution = Solver::new().maximize_linear(&function, PositiveSemidefinite, &[1.0], None, None);
        let solution = assert_contains(solution, 1.875_104_068_711_961_f64.powi(4));
        let report = format!("{elements}: [{}, {}]", solution.lower_bound(), solution.upper_bound());
        assert!(solution.upper_bound() - solution.lower_bound() < share * solution.value(), "{report}");
        assert_eq!(solution.stop_reason(), stop_reason, "{report}");
        assert!(solution.message().contains("Rounding errors"), "{report}");
    }
}

/// One evaluation gives no dual matrix, but w1 - 2 w2 is at most 3 + 2 on the box.
#[test]
fn the_box_bounds_a_linear_objective() {
    let function = diagonal_of(&["1 - w1", "1 + w1", "w2", "1 - w2"]);
    for method in ["barrier", "subspace"] {
        let solver = solver_with(method, &[("max_evaluations", 1.0)]);
        let upper = [3.0, f64::INFINITY];
        let solution =
            solver.maximize_linear(&function, PositiveSemidefinite, &[1.0, -2.0], Some(&[-1.0; 2]), Some(&upper));
        assert!(assert_contains(solution, 1.0).upper_bound() < 5.0 + 1e-12, "{method}");
    }
}

#[track_caller]
fn assert_answer(solution: eigenopt::Result<Solution>, answer: Answer) -> Solution {
    let solution = solution.unwrap();
    assert_eq!(solution.answer(), Some(answer), "[{}, {}]", solution.lower_bound(), solution.upper_bound());
    assert!(solution.lower_bound() <= solution.value() && solution.value() <= solution.upper_bound());
    solution
}

/// The field of values of a diagonal pair is the hull of its points (a, b).
#[test]
fn pairs_are_decided_at_the_scale_of_each_row() {
    let solver = Solver::new();
    let pair = |a: &[f64], b: &[f64]| solver.definite_pair(&matrix(&diagonal(a)), &matrix(&diagonal(b)));
    let definite = assert_answer(pair(&[1e15, 0.01, 0.01], &[0.0, 0.01, -0.01]), Answer::Yes);
    assert!(definite.lower_bound() <= -0.01 && -0.01 <= definite.upper_bound());
    let indefinite = assert_answer(pair(&[1e15, -0.01, -0.01], &[0.0, 0.01, -0.01]), Answer::No);
    assert!(indefinite.lower_bound() <= 0.01 && 0.01 <= indefinite.upper_bound());
    let borderline = assert_answer(pair(&[1e15, -0.01], &[1e15, -0.01]), Answer::Undecided);
    assert!(borderline.message().contains("cannot tell"));

    // K - sJ is positive definite for s between 0.01 and 0.02.
    let saddle = assert_answer(solver.saddle_point_shift(&matrix(&diagonal(&[1e15, 0.02, -0.01])), 2), Answer::Yes);
    assert!((0.01..0.02).contains(&witness(&saddle, "shift")[0].re));

    // The roots are -1 and -4 in the stiff row, and -2 and -3, or not real, in the small one.
    for (n, last, answer) in [(2, 6.0, Answer::Yes), (2, 7.0, Answer::No), (220, 6.0, Answer::Yes)] {
        let with = |stiff: f64, small: f64| {
            Entries::bands(n, &[(0, stiff * 1e18)])
                .dense()
                .map_with_location(|i, j, x| if i + j == 0 { small.into() } else { x })
        };
        let [a, b, c] = [with(1.0, 1.0), with(5.0, 5.0), with(4.0, last)].map(|m| Entries::of(&m).sparse());
        let solution = assert_answer(solver.hyperbolic(&a, &b, &c), answer);
        assert!(answer == Answer::No || (-3.0..-2.0).contains(&witness(&solution, "shift")[0].re));
    }
}

#[test]
fn a_stiff_block_does_not_excuse_another_from_being_hermitian() {
    let a = real(3, |i, j| [[1e12, 0.0, 0.0], [0.0, 1.0, 2.0], [0.0, 1.0, 1.0]][i][j]);
    for a in [matrix(&a), Entries::of(&a).sparse()] {
        let error = Solver::new().definite_pair(&a, &a).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains("not Hermitian"));
    }
}

/// An integer similarity of a triangular matrix, so that the eigenvalues are exactly `diagonal`.
fn far_from_normal(random: &mut Random, diagonal: &[f64], coupling: f64) -> Dense {
    let n = diagonal.len();
    let mut a = real(n, |i, j| f64::from(i == j) * diagonal[i]);
    for (i, j) in (0..n).flat_map(|j| (0..j).map(move |i| (i, j))) {
        a[(i, j)] = (coupling * (random.below(5) as f64 - 2.0)).into();
    }
    for i in 1..n {
        let j = random.below(i);
        a.set_row(i, &(a.row(i) + a.row(j)));
        a.set_column(j, &(a.column(j) - a.column(i)));
    }
    a
}

#[test]
fn a_distance_of_zero_is_proven_or_said_to_be_in_doubt() {
    let mut doubts = 0;
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let sample_time = f64::from(seed % 3 == 0);
        let stable = if sample_time > 0.0 { [0.5, 0.5, -0.25, 0.0, 0.75] } else { [-2.0, -2.0, -2.0, -3.0, -1.0] };
        let e = real(5, |i, j| [2.0, 1.0, 0.0, 0.0, 0.0][i.abs_diff(j)]);
        let distance = |a: &Dense| match seed % 2 {
            0 => Solver::new().distance_to_instability(&matrix(a), None, sample_time).unwrap(),
            _ => Solver::new().distance_to_instability(&matrix(&(&e * a)), Some(&matrix(&e)), sample_time).unwrap(),
        };
        let solution = distance(&far_from_normal(&mut random, &stable, 1e5));
        assert!(solution.upper_bound() > 0.0, "seed {seed}");
        assert!(solution.lower_bound() > 0.0 || solution.message().contains("cannot tell"), "seed {seed}");
        doubts += usize::from(solution.value() == 0.0);

        let unstable = distance(&far_from_normal(&mut random, &[stable[0], 3.0, stable[3], stable[4], stable[1]], 3.0));
        assert_eq!((unstable.upper_bound(), unstable.message()), (0.0, ""), "seed {seed}");
    }
    assert!(doubts > 10, "only {doubts} of the matrices had a computed eigenvalue on the wrong side");
    for (n, complex) in [(1, false), (30, false), (30, true), (90, false)] {
        let a = Random::new(n as u64).general(n, n, complex) + Dense::identity(n, n).scale(5.0);
        let e = matrix(&Dense::identity(n, n));
        assert_eq!(Solver::new().distance_to_instability(&matrix(&a), Some(&e), 0.0).unwrap().upper_bound(), 0.0);
    }
}

#[test]
fn a_stable_matrix_far_from_normal_has_a_true_abscissa_and_no_false_answer() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let a = matrix(&far_from_normal(&mut random, &[-2.0, -2.0, -2.0, -3.0, -1.0], 1e5));
        let function = sum_of(1, &[(a, "1")]);
        for (objective, truth) in
            [(eigenopt::Objective::SpectralAbscissa, -1.0), (eigenopt::Objective::SpectralRadius, 3.0)]
        {
            assert_contains(Solver::new().minimize(&function, objective, &[0.0], &[0.0]), truth);
            assert_contains(Solver::new().maximize(&function, objective, &[0.0], &[0.0]), truth);
        }
        // No gain moves an eigenvalue, and one of them is 1 / 64.
        let unstable = matrix(&far_from_normal(&mut random, &[-2.0, -2.0, -2.0, -3.0, 0.015625], 1e5));
        let (b, c) = (matrix(&Dense::zeros(5, 1)), matrix(&Dense::zeros(1, 5)));
        assert_answer(solver(&[("starts", 2.0)]).stabilize(&unstable, &b, &c, 0.0), Answer::Undecided);
    }
}

/// The last row holds nothing but the allowance for a coefficient that underflows.
#[test]
fn an_abscissa_beside_a_coefficient_that_underflows() {
    let triangle = real(3, |i, j| f64::from(i < 2 && j > 0));
    let function = sum_of(1, &[(matrix(&triangle), "1"), (matrix(&Dense::identity(3, 3)), "exp(-1000*w1)")]);
    let solution = Solver::new().minimize(&function, eigenopt::Objective::SpectralAbscissa, &[1.0], &[2.0]);
    assert!((assert_contains(solution, 1.0).value() - 1.0).abs() < 1e-12);
}

/// The pseudospectrum of a diagonal matrix is made of discs, and plain division fails at their centres.
#[test]
fn shifted_solves_are_not_asked_for_at_an_eigenvalue() {
    let n = 60;
    let eigenvalue = |i: usize| (i as f64 - 40.0) / 16.0;
    let a = Entries::of(&real(n, |i, j| f64::from(i == j) * eigenvalue(i))).operator();
    let a = a.with_shifted_solve(move |z, adjoint, x, y| {
        let shift = if adjoint { z.conj() } else { z };
        y.iter_mut().zip(x).enumerate().for_each(|(at, (y, x))| *y = x / (eigenvalue(at % n) - shift));
        Ok(())
    });
    let a = a.unwrap();
    assert_contains(Solver::new().pseudospectral_abscissa(&a, 0.015625), 1.1875 + 0.015625);
    assert_contains(Solver::new().pseudospectral_radius(&a, 0.015625), 2.5 + 0.015625);
}
