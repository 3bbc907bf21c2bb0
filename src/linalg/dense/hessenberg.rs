//! The reduction to Hessenberg form.

use super::kernels::{flag, fortran};
use super::threads::Permit;
use super::{BLOCK_WORKSPACE, FIXED_WORKSPACE, Mat, buffer, tame};
use crate::error::{Result, ensure};
use crate::linalg::Complex64;
use crate::linalg::vectors::scale;

type Complex = Mat<Complex64>;

/// Returns H = Q*AQ, which is zero below its subdiagonal, and overwrites X with Q*X.
pub fn reduce(mut a: Complex, x: &mut Complex) -> Result<Complex> {
    let n = a.rows();
    assert!(a.cols() == n && x.rows() == n && n > 0, "only a square matrix has a Hessenberg form");
    let unit = tame(&mut a)?;
    let lwork = BLOCK_WORKSPACE * n.max(x.cols()) + FIXED_WORKSPACE;
    let mut factors = buffer::<Complex64>(n, n)?;
    let mut work = buffer::<Complex64>(lwork, n.max(x.cols()))?;
    let _permit = Permit::for_order(n);
    // SAFETY: `a` is n x n and finite, `x` has n rows, `factors` holds n numbers and `work` holds `lwork`; all are
    // padded. The second routine writes to `a` and restores it.
    let infos = unsafe {
        let n = &a.ld();
        let count = &(x.cols() as i32);
        let lwork = &(lwork as i32);
        let left = flag(b"L");
        let adjoint = flag(b"C");
        let a = a.as_mut_ptr();
        let x = x.as_mut_ptr();
        let tau = factors.as_mut_ptr();
        let work = work.as_mut_ptr();
        [
            fortran!(zgehrd_(n, &1, n, a.cast(), n, tau.cast(), work.cast(), lwork)),
            fortran!(zunmhr_(
                left,
                adjoint,
                n,
                count,
                &1,
                n,
                a.cast_const().cast(),
                n,
                tau.cast_const().cast(),
                x.cast(),
                n,
                work.cast(),
                lwork
            )),
        ]
    };
    ensure!(infos == [0, 0], Internal, "LAPACK refused a Hessenberg reduction (info {infos:?})");
    (0..n).for_each(|j| a.column_mut(j)[n.min(j + 2)..].fill(Complex64::ZERO));
    scale(a.values_mut(), unit);
    Ok(a)
}
