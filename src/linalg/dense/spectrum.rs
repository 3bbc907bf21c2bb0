//! All eigenvalues of a general matrix, and then the left and right eigenvectors of a few.
//!
//! The QR iteration runs on the Hessenberg form without accumulating anything, and inverse iteration finds each vector
//! in O(n^2). That takes about a third of the time of all vectors.

use super::kernels::{flag, fortran};
use super::threads::Permit;
use super::{Mat, buffer, tame};
use crate::error::{Result, ensure};
use crate::linalg::vectors::{max_abs, normalize};
use crate::linalg::{Complex64, Scalar, interrupt};

pub struct Spectrum<T> {
    /// The two of a conjugate pair of a real matrix are neighbours, and the upper one comes first.
    pub values: Vec<Complex64>,
    /// The Hessenberg form of the matrix over `unit`, with the reflectors below it.
    reduced: Mat<T>,
    reflectors: Vec<T>,
    unit: f64,
}

fn workspace(n: usize) -> usize {
    if n < 100 { 12 * n } else { 70 * n + 4200 }
}

impl<T: Scalar> Spectrum<T> {
    pub fn new(mut a: Mat<T>) -> Result<Self> {
        let n = a.rows();
        assert!(a.cols() == n && n > 0, "only a square matrix has eigenvalues");
        interrupt::check_before([n; 3])?;
        let (unit, ld, lwork) = (tame(&mut a)?, a.ld(), workspace(n) as i32);
        let (mut reflectors, mut work) = (buffer::<T>(n, n)?, buffer::<T>(workspace(n), n)?);
        let (mut values, mut imaginary, mut h) = (buffer::<T>(n, n)?, buffer::<f64>(n, n)?, Mat::<T>::zeros(n, n)?);
        let (only_values, no, permit) = (flag(b"E"), flag(b"N"), Permit::for_order(n));
        // SAFETY: `a` is n x n and finite, `reflectors` holds n numbers and `work` holds `lwork`; all are padded.
        unsafe {
            let (a, tau, work) = (a.as_mut_ptr(), reflectors.as_mut_ptr(), work.as_mut_ptr());
            if T::COMPLEX {
                fortran!(zgehrd_(&ld, &1, &ld, a.cast(), &ld, tau.cast(), work.cast(), &lwork))
            } else {
                fortran!(dgehrd_(&ld, &1, &ld, a.cast(), &ld, tau.cast(), work.cast(), &lwork))
            }
        };
        (0..n).for_each(|j| h.column_mut(j)[..n.min(j + 2)].copy_from_slice(&a.column(j)[..n.min(j + 2)]));
        // SAFETY: `h` is n x n, the outputs hold n numbers, and the Schur vectors are not referenced.
        let info = unsafe {
            let (h, w, wi, work) = (h.as_mut_ptr(), values.as_mut_ptr(), imaginary.as_mut_ptr(), work.as_mut_ptr());
            let (n, z) = (&ld, work);
            if T::COMPLEX {
                fortran!(zhseqr_(only_values, no, n, &1, n, h.cast(), n, w.cast(), z.cast(), &1, work.cast(), &lwork))
            } else {
                let (h, w) = (h.cast(), w.cast());
                fortran!(dhseqr_(only_values, no, n, &1, n, h, n, w, wi, z.cast(), &1, work.cast(), &lwork))
            }
        };
        drop(permit);
        ensure!(info == 0, Numerical, "LAPACK's QR iteration did not converge (info {info})");
        let value = |j: usize| Complex64::new(values[j].re(), values[j].im() + imaginary[j]) * unit;
        Ok(Self { values: (0..n).map(value).collect(), reduced: a, reflectors, unit })
    }

    /// The left and right unit eigenvectors of eigenvalue `j`, which for a real matrix is not below the real axis.
    pub fn vectors(&mut self, j: usize) -> Result<[Vec<Complex64>; 2]> {
        let (n, ld) = (self.reduced.rows(), self.reduced.ld());
        assert!(T::COMPLEX || self.values[j].im >= 0.0, "a pair is named by its upper eigenvalue");
        let width = if !T::COMPLEX && self.values[j].im > 0.0 { 2 } else { 1 };
        let (mut values, mut imaginary) = (buffer::<T>(n, n)?, buffer::<f64>(n, n)?);
        for (k, value) in self.values.iter().enumerate() {
            (values[k], imaginary[k]) = ((*value / self.unit).convert(), value.im / self.unit);
        }
        let (mut select, mut work) = (buffer::<i32>(n, n)?, buffer::<T>((n + 2) * n, n)?);
        let (mut both, mut failures, mut found) = (Mat::<T>::zeros(n, 2 * width)?, [[0; 2]; 2], 0);
        select[j] = 1;
        let (sides, from_qr, no, left) = (flag(b"B"), flag(b"Q"), flag(b"N"), flag(b"L"));
        let permit = Permit::for_order(0);
        // SAFETY: `reduced` is n x n, and only its Hessenberg part is read for the vectors. One eigenvalue is selected,
        // and each half of `both` and of `failures` has its `width`. The workspace has the documented size, and
        // `imaginary` serves as the real one of the complex routine. The reflectors are written to and restored.
        unsafe {
            let (h, tau, w, work) = (
                self.reduced.as_mut_ptr().cast_const(),
                self.reflectors.as_ptr(),
                values.as_mut_ptr(),
                work.as_mut_ptr(),
            );
            let (u, s, wi, [fu, fv]) = (both.as_mut_ptr(), select.as_mut_ptr(), imaginary.as_mut_ptr(), &mut failures);
            let (v, fu, fv) = (u.add(n * width), fu.as_mut_ptr(), fv.as_mut_ptr());
            let (n, mm, m, count) = (&ld, &(width as i32), &mut found, &(2 * width as i32));
            if T::COMPLEX {
                let (h, w, u, v, work) = (h.cast(), w.cast(), u.cast(), v.cast(), work.cast());
                fortran!(zhsein_(sides, from_qr, no, s.cast_const(), n, h, n, w, u, n, v, n, mm, m, work, wi, fu, fv));
                fortran!(zunmhr_(left, no, n, count, &1, n, h, n, tau.cast(), u, n, work, count));
            } else {
                let (h, w, u, v, work) = (h.cast(), w.cast(), u.cast(), v.cast(), work.cast());
                fortran!(dhsein_(sides, from_qr, no, s, n, h, n, w, wi.cast_const(), u, n, v, n, mm, m, work, fu, fv));
                fortran!(dormhr_(left, no, n, count, &1, n, h, n, tau.cast(), u, n, work, count));
            }
        }
        drop(permit);
        // An iteration that did not converge, as at a defective eigenvalue, still leaves its best vector.
        ensure!(max_abs(both.values()).is_finite(), Numerical, "an eigenvector overflowed; scale the problem down");
        Ok([0, width].map(|first| {
            let rest = |i: usize| if width == 2 { both[(i, first + 1)].re() } else { both[(i, first)].im() };
            let mut vector: Vec<_> = (0..n).map(|i| Complex64::new(both[(i, first)].re(), rest(i))).collect();
            normalize(&mut vector);
            vector
        }))
    }
}
