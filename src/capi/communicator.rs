//! Rows that are spread over processes.

use super::arguments::{User, handle_mut, is_complex, size, verdict};
use super::constants::eigenopt_status;
use super::function::eigenopt_function;
use super::guard::{create, guard};
use super::matrix::eigenopt_matrix;
use super::solver::eigenopt_solver;
use super::sparse::{
    constant_operator, eigenopt_apply_at_fn, eigenopt_apply_derivative_fn, eigenopt_apply_fn, moving_operator,
};
use crate::linalg::Complex64;
use std::ffi::c_void;

/// Replaces each of `count` numbers by its sum over all processes, with the same bits on each.
pub type eigenopt_sum_fn = Option<unsafe extern "C" fn(user: *mut c_void, count: i64, values: *mut f64) -> i32>;

/// Makes the solver one of several, numbered from 0 by `process`, that share a problem given by local rows. All must
/// then pose the same problem with the same options, and all get the same answer or an error. NULL removes the sum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_solver_set_sum(
    solver: *mut eigenopt_solver,
    process: i64,
    sum: eigenopt_sum_fn,
    user: *mut c_void,
) -> eigenopt_status {
    guard(|| {
        // SAFETY: the contract of the interface.
        let solver = &mut unsafe { handle_mut(solver, "solver") }?.0;
        let user = User(user);
        match sum {
            None => solver.clear_sum(),
            Some(sum) => solver.set_sum(size(process, "process")?, move |values| {
                // SAFETY: the array has the length that the callback is told.
                verdict(|| unsafe { sum(user.get(), values.len() as i64, values.as_mut_ptr()) })
            }),
        };
        Ok(())
    })
}

/// This process's share of an operator: `rows` entries of each product, and `cols` of each vector that is multiplied.
/// Either may be 0. All processes call `apply` together, with the same `adjoint` and `count`; one that fails in it must
/// still finish its part of any communication there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_matrix_from_local_rows(
    scalar: i32,
    rows: i64,
    cols: i64,
    apply: eigenopt_apply_fn,
    user: *mut c_void,
    out: *mut *mut eigenopt_matrix,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe {
        create(out, || {
            let make = if is_complex(scalar)? { constant_operator::<Complex64> } else { constant_operator::<f64> };
            make((size(rows, "rows")?, size(cols, "cols")?), true, apply, User(user)).map(eigenopt_matrix)
        })
    }
}

/// The same for the A(w) of `eigenopt_function_from_operator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eigenopt_function_from_local_rows(
    scalar: i32,
    rows: i64,
    cols: i64,
    parameters: i64,
    apply: eigenopt_apply_at_fn,
    derivative: eigenopt_apply_derivative_fn,
    user: *mut c_void,
    out: *mut *mut eigenopt_function,
) -> eigenopt_status {
    // SAFETY: the contract of the interface.
    unsafe {
        create(out, || {
            let make = if is_complex(scalar)? { moving_operator::<Complex64> } else { moving_operator::<f64> };
            let sizes = [size(rows, "rows")?, size(cols, "cols")?, size(parameters, "parameters")?];
            make(sizes, true, apply, derivative, User(user)).map(eigenopt_function)
        })
    }
}
