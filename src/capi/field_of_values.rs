//! The field-of-values problems.

use super::arguments::size;
use super::constants::eigenopt_status;
use super::matrix::{eigenopt_matrix, matrix};
use super::optimize::solve;
use super::result::eigenopt_result;
use super::solver::eigenopt_solver;

/// The largest modulus in the field of values. The point is the angle t that maximizes the largest eigenvalue of
/// H(t), the Hermitian part of exp(-it) A.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_numerical_radius(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.numerical_radius(&matrix(a, "A")?)) }
}

/// |m|, where m is the minimum over t of the largest eigenvalue of H(t). The point is that t.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_inner_numerical_radius(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.inner_numerical_radius(&matrix(a, "A")?)) }
}

/// max(0, -m): the distance from the origin to the field of values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_crawford_number(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.crawford_number(&matrix(a, "A")?)) }
}

/// Tests whether a Hermitian pair is definite; see `eigenopt_result_answer`. The value is m for A + iB, which is
/// negative if so. A definite pair has the matrices "rotation" (an angle r, 1 x 1), and "rotated_a" and "rotated_b",
/// the Hermitian parts of exp(-ir) (A + iB). The second is positive definite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_definite_pair(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    b: *const eigenopt_matrix,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.definite_pair(&matrix(a, "A")?, &matrix(b, "B")?)) }
}

/// The distance to the nearest pair with a Crawford number of at least delta. The matrices "delta_a" and "delta_b"
/// attain it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_nearest_definite_pair(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    b: *const eigenopt_matrix,
    delta: f64,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.nearest_definite_pair(&matrix(a, "A")?, &matrix(b, "B")?, delta)) }
}

/// Tests whether x^2 A + x B + C is hyperbolic, for Hermitian matrices with A positive definite. The value is m for
/// its linearization. If so, the quadratic is negative definite at the number "shift" (1 x 1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_hyperbolic(
    solver: *const eigenopt_solver,
    a: *const eigenopt_matrix,
    b: *const eigenopt_matrix,
    c: *const eigenopt_matrix,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.hyperbolic(&matrix(a, "A")?, &matrix(b, "B")?, &matrix(c, "C")?)) }
}

/// Tests whether some K - sJ is definite, where K is Hermitian and the diagonal J has `leading` ones and then minus
/// ones. If so, s is "shift", and "sign" is 1 for positive and -1 for negative definite (both 1 x 1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_saddle_point_shift(
    solver: *const eigenopt_solver,
    k: *const eigenopt_matrix,
    leading: i64,
    out: *mut *mut eigenopt_result,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe { solve(solver, out, |solver| solver.saddle_point_shift(&matrix(k, "K")?, size(leading, "leading")?)) }
}
