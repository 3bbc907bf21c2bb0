//! The Cholesky factorization, mostly as a test of definiteness.

use super::Mat;
use super::threads::Permit;
use crate::linalg::Scalar;

/// Overwrites the lower triangle of a Hermitian matrix with its factor L, if the matrix is positive definite.
pub fn cholesky<T: Scalar>(a: &mut Mat<T>) -> bool {
    let n = a.rows();
    assert!(a.cols() == n && n > 0, "only a square matrix has a Cholesky factor");
    let _permit = Permit::for_order(n);
    // SAFETY: `a` is n x n and padded.
    let info = unsafe { T::potrf(a.ld(), a.as_mut_ptr()) };
    // OpenBLAS does not notice a pivot that is NaN. Any NaN or overflow in the factor reaches the diagonal.
    info == 0 && (0..n).all(|i| a[(i, i)].re().is_finite() && a[(i, i)].re() > 0.0)
}

/// Overwrites B with the solution of L X = B.
pub fn solve_lower<T: Scalar>(l: &Mat<T>, b: &mut Mat<T>) {
    let n = b.rows();
    assert!(l.shape() == (n, n) && n > 0, "the factor does not fit");
    let _permit = Permit::for_order(n);
    // SAFETY: the shapes were checked, and both matrices are padded.
    unsafe { T::trsm(l.ld(), b.cols() as i32, l.as_ptr(), b.as_mut_ptr()) }
}
