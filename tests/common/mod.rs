//! Test problems and reference computations. The linear algebra here is nalgebra's, not the library's.

#![allow(dead_code, reason = "each test file uses its own share")]

pub mod gallery;
pub mod random;
pub mod sparse;
pub mod systems;

use eigenopt::{Complex64, Guarantee, Matrix, Solution, Solver, StopReason};
use nalgebra::DMatrix;

pub type Dense = DMatrix<Complex64>;

pub fn real(n: usize, entry: impl Fn(usize, usize) -> f64) -> Dense {
    Dense::from_fn(n, n, |i, j| entry(i, j).into())
}

pub fn matrix(a: &Dense) -> Matrix {
    Matrix::from_dense(a.nrows(), a.ncols(), a.as_slice()).unwrap()
}

pub fn dense(a: &Matrix) -> Dense {
    Dense::from_vec(a.rows(), a.cols(), a.to_dense().unwrap())
}

pub fn witness(solution: &Solution, name: &str) -> Dense {
    dense(solution.matrix(name).unwrap_or_else(|| panic!("no witness {name}")))
}

/// Rows of evaluations, lower bound and upper bound.
pub fn history(solution: &Solution) -> Vec<[f64; 3]> {
    witness(solution, "history").row_iter().map(|row| [row[0].re, row[1].re, row[2].re]).collect()
}

fn decreasing(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}

pub fn eigenvalues(a: &Dense) -> Vec<f64> {
    decreasing(a.symmetric_eigenvalues().as_slice())
}

pub fn singular_values(a: &Dense) -> Vec<f64> {
    decreasing(a.singular_values().as_slice())
}

pub fn smallest_singular_value(a: &Dense) -> f64 {
    *singular_values(a).last().unwrap()
}

/// A - zI, also for a matrix that is not square.
pub fn minus_identity(a: &Dense, z: Complex64) -> Dense {
    a - Dense::identity(a.nrows(), a.ncols()) * z
}

/// The Hermitian part of exp(-it) C.
pub fn rotated(c: &Dense, t: f64) -> Dense {
    (c * Complex64::cis(-t)).hermitian_part()
}

pub fn solver(numbers: &[(&str, f64)]) -> Solver {
    let mut solver = Solver::new();
    for (name, value) in numbers {
        solver.set_number(name, *value).unwrap();
    }
    solver
}

pub fn solver_with(method: &str, numbers: &[(&str, f64)]) -> Solver {
    let mut solver = solver(numbers);
    solver.set_text("method", method).unwrap();
    solver
}

/// The solution converged with a proof, and agrees with a reference that is itself known to `accuracy`.
#[track_caller]
pub fn assert_certified(solution: &Solution, expected: f64, accuracy: f64) {
    let (value, lower, upper) = (solution.value(), solution.lower_bound(), solution.upper_bound());
    let report = format!("{value:e} in [{lower:e}, {upper:e}], expected {expected:e}");
    assert_eq!(
        (solution.guarantee(), solution.stop_reason()),
        (Guarantee::Certified, StopReason::Converged),
        "{report}"
    );
    assert!(lower - accuracy <= expected && expected <= upper + accuracy, "{report}");
    assert!(lower <= value && value <= upper, "{report}");
    assert!(upper - lower <= (1e-8 * expected.abs()).max(100.0 * accuracy), "too wide: {report}");
}

#[track_caller]
pub fn assert_contains(solution: eigenopt::Result<Solution>, truth: f64) -> Solution {
    let solution = solution.unwrap();
    let (lower, upper) = (solution.lower_bound(), solution.upper_bound());
    assert!(lower <= truth && truth <= upper, "{truth:e} is outside [{lower:e}, {upper:e}]");
    solution
}

/// The folder of public test data, if this machine has one.
pub fn data_folder() -> Option<std::path::PathBuf> {
    let beside = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data");
    let folder = std::env::var_os("EIGENOPT_DATA").map_or(beside.into(), std::path::PathBuf::from);
    if !folder.is_dir() {
        // Written directly, because the test harness hides `eprintln!`.
        std::io::Write::write_all(&mut std::io::stderr(), b"SKIPPED: no public test data; set EIGENOPT_DATA\n")
            .unwrap();
    }
    folder.is_dir().then_some(folder)
}

/// The input, value and relative accuracy of each row of the public table for one quantity.
pub fn expected_rows(folder: &std::path::Path, quantity: &str) -> Vec<(String, f64, f64)> {
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>()).filter(|row| row[1] == quantity);
    let rows: Vec<_> = rows.map(|row| (row[0].to_owned(), row[2].parse().unwrap(), row[4].parse().unwrap())).collect();
    assert!(!rows.is_empty());
    rows
}

fn general_eigenvalues(a: &Dense) -> Vec<Complex64> {
    // Turning the matrix keeps nalgebra's iteration from stalling on a symmetry of the spectrum.
    let turn = Complex64::cis(0.3);
    Vec::from_iter((a * turn).schur().unpack().1.diagonal().iter().map(|z| z / turn))
}

pub fn spectral_abscissa(a: &Dense) -> f64 {
    general_eigenvalues(a).iter().map(|z| z.re).fold(f64::NEG_INFINITY, f64::max)
}

pub fn spectral_radius(a: &Dense) -> f64 {
    general_eigenvalues(a).iter().map(|z| z.norm()).fold(0.0, f64::max)
}
