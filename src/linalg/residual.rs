//! The residual B - AX to several more digits than a plain product gives, at the speed of BLAS.
//!
//! The leading bits of each row of A and each column of X are split off. They are so few that their product has no
//! rounding error, whatever the order of the sums (Ozaki, Ogita, Oishi and Rump, *Error-free transformations of matrix
//! multiplication by using fast routines of matrix multiplication and its applications*, 2012). Only the much smaller
//! products with the trailing bits are rounded.

use super::dense::{Op, product};
use super::vectors::{max_abs, unit_near};
use super::{Mat, Scalar, measure};
use crate::error::Result;

/// A matrix with a bound on the error of each entry.
pub struct Residual<T> {
    pub matrix: Mat<T>,
    pub errors: Mat<f64>,
}

/// The leading and the trailing part of each column. In the first, a column is a power of two times integers of at
/// most `bits` bits.
fn split_columns<T: Scalar>(a: &Mat<T>, bits: u32) -> Result<[Mat<T>; 2]> {
    let integer_range = f64::from(1 << (bits - 1));
    let mut leading = a.copy()?;
    for j in 0..a.cols() {
        let unit = unit_near(max_abs(a.column(j)));
        let cut = |x: f64| (x / unit * integer_range).round() / integer_range * unit;
        leading.column_mut(j).iter_mut().for_each(|entry| *entry = T::from_parts(cut(entry.re()), cut(entry.im())));
    }
    let trailing = a.copy()?.plus(T::real(-1.0), &leading);
    Ok([leading, trailing])
}

pub fn accurate_residual<T: Scalar>(b: &Mat<T>, a: &Mat<T>, x: &Mat<T>) -> Result<Residual<T>> {
    // A part of a complex product is a sum of twice as many real products as the matrices are long.
    let sum_bits = (2 * a.cols()).next_power_of_two().ilog2();
    let bits = (f64::MANTISSA_DIGITS - sum_bits) / 2;
    let [leading_rows, trailing_rows] = split_columns(&a.adjoint()?, bits)?;
    let [leading_cols, trailing_cols] = split_columns(x, bits)?;
    let mut matrix = b.copy()?.plus(T::real(-1.0), &product(&leading_rows, Op::Adjoint, &leading_cols, Op::Plain)?);
    let mut sizes = matrix.magnitudes()?;
    for (rows, cols) in [(&leading_rows, &trailing_cols), (&trailing_rows, x)] {
        matrix = matrix.plus(T::real(-1.0), &product(rows, Op::Adjoint, cols, Op::Plain)?);
        sizes = sizes.plus(1.0, &product(&rows.magnitudes()?, Op::Adjoint, &cols.magnitudes()?, Op::Plain)?);
    }
    Ok(Residual { matrix, errors: sizes.scaled(measure::rounding(a.cols()))? })
}
