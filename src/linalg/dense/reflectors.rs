//! A unitary matrix as a product of a few Householder reflections.

use super::kernels::{flag, fortran};
use super::threads::Permit;
use super::{BLOCK_WORKSPACE, FIXED_WORKSPACE, Mat, Op, buffer, tame};
use crate::error::{Result, ensure};
use crate::linalg::Scalar;

/// A square Q whose first columns span those of a given matrix.
pub struct Reflectors<T> {
    vectors: Mat<T>,
    factors: Vec<T>,
}

/// Enough for LAPACK's blocked routines.
fn workspace(n: usize) -> usize {
    BLOCK_WORKSPACE * n + FIXED_WORKSPACE
}

impl<T: Scalar> Reflectors<T> {
    pub fn new(mut vectors: Mat<T>) -> Result<Self> {
        let (n, k) = vectors.shape();
        assert!(0 < k && k <= n, "only a tall matrix is factored");
        tame(&mut vectors)?;
        let mut factors = buffer::<T>(k, n)?;
        let mut work = buffer::<T>(workspace(n), n)?;
        let _permit = Permit::for_order(k);
        // SAFETY: `vectors` is n x k and finite, `factors` holds k numbers and `work` holds `lwork`; all are padded.
        let info = unsafe {
            let m = &vectors.ld();
            let k = &(k as i32);
            let lwork = &(workspace(n) as i32);
            let a = vectors.as_mut_ptr();
            let tau = factors.as_mut_ptr();
            let work = work.as_mut_ptr();
            if T::COMPLEX {
                fortran!(zgeqrf_(m, k, a.cast(), m, tau.cast(), work.cast(), lwork))
            } else {
                fortran!(dgeqrf_(m, k, a.cast(), m, tau.cast(), work.cast(), lwork))
            }
        };
        ensure!(info == 0, Internal, "LAPACK refused a QR factorization (info {info})");
        Ok(Self { vectors, factors })
    }

    pub fn count(&self) -> usize {
        self.vectors.cols()
    }

    /// op(Q) X.
    pub fn times(&self, op: Op, x: Mat<T>) -> Result<Mat<T>> {
        self.apply(true, op, x)
    }

    /// Q* A Q.
    pub fn similar(&self, a: Mat<T>) -> Result<Mat<T>> {
        self.apply(false, Op::Plain, self.apply(true, Op::Adjoint, a)?)
    }

    fn apply(&self, is_left: bool, op: Op, mut x: Mat<T>) -> Result<Mat<T>> {
        let order = self.vectors.rows();
        let long = x.rows().max(x.cols());
        assert!(order == if is_left { x.rows() } else { x.cols() } && x.rows() > 0, "the reflections do not fit");
        // The routine writes to the reflections before it restores them.
        let mut vectors = self.vectors.copy()?;
        let mut work = buffer::<T>(workspace(long), long)?;
        let side = if is_left { flag(b"L") } else { flag(b"R") };
        let trans = flag(match (op, T::COMPLEX) {
            (Op::Plain, _) => b"N",
            (Op::Adjoint, true) => b"C",
            (Op::Adjoint, false) => b"T",
        });
        let _permit = Permit::for_order(x.rows().min(x.cols()));
        // SAFETY: the reflections come from `new` and fit that side of `x`, and `work` holds `lwork`; all are padded.
        let info = unsafe {
            let m = &x.ld();
            let n = &(x.cols() as i32);
            let k = &(self.count() as i32);
            let lda = &vectors.ld();
            let a = vectors.as_mut_ptr().cast_const();
            let tau = self.factors.as_ptr();
            let c = x.as_mut_ptr();
            let work = work.as_mut_ptr();
            let lwork = &(workspace(long) as i32);
            if T::COMPLEX {
                fortran!(zunmqr_(side, trans, m, n, k, a.cast(), lda, tau.cast(), c.cast(), m, work.cast(), lwork))
            } else {
                fortran!(dormqr_(side, trans, m, n, k, a.cast(), lda, tau.cast(), c.cast(), m, work.cast(), lwork))
            }
        };
        ensure!(info == 0, Internal, "LAPACK refused to apply a reflection (info {info})");
        Ok(x)
    }
}
