//! The gain at one point by a direct solve, with a bound on its error.

use super::refinement::Solves;
use super::{Complex, System, times};
use crate::error::{Result, error};
use crate::linalg::dense::{Lu, Op, product, singular};
use crate::linalg::vectors::{inner, max_abs, unit_near};
use crate::linalg::{Complex64, Mat, measure};

pub struct Response {
    /// G(z).
    pub matrix: Complex,
    /// The largest singular value of G(z).
    pub gain: f64,
    /// How far rounding errors in the data or in a plain solve can move the gain.
    pub rounding_allowance: f64,
    /// A bound on the error of the gain. It is below the noise if the solve was refined.
    pub error: f64,
    /// A step dz changes the gain by the real part of this times dz.
    pub derivative: Complex64,
    /// The sizes of inv(zE - A) B and C inv(zE - A).
    pub states: [f64; 2],
    pub left: Complex,
    pub right: Complex,
}

/// A solve is refined if its allowance is more than this share of the gain.
const MOST_PLAIN_ERROR: f64 = 1e-7;

/// Like the product of two matrices, with each sum replaced by the root of the sum of squares.
pub(super) fn root_sum_of_squares(a: &Mat<f64>, b: &Mat<f64>) -> Result<Mat<f64>> {
    /// The product of two squares of entries that are this small beside the largest would underflow.
    const LEAST_SHARE: f64 = 1e-70;
    let units = [a, b].map(|x| unit_near(max_abs(x.values())));
    let has_tiny_entry =
        |x: &Mat<f64>, unit: f64| x.values().iter().any(|&entry| entry > 0.0 && entry < LEAST_SHARE * unit);
    if has_tiny_entry(a, units[0]) || has_tiny_entry(b, units[1]) {
        // The plain sum is never less.
        return product(a, Op::Plain, b, Op::Plain);
    }
    let squared = |x: &Mat<f64>, unit: f64| Mat::from_fn(x.rows(), x.cols(), |i, j| (x[(i, j)] / unit).powi(2));
    let mut sums = product(&squared(a, units[0])?, Op::Plain, &squared(b, units[1])?, Op::Plain)?;
    sums.values_mut().iter_mut().for_each(|sum| *sum = sum.sqrt() * units[0] * units[1]);
    Ok(sums)
}

impl System {
    /// An infinite z gives the limit, D.
    pub fn response(&self, z: Complex64) -> Result<Response> {
        self.response_if_regular(z)?
            .ok_or_else(|| error!(Numerical, "zE - A is singular at z = {z}, or G(z) overflows"))
    }

    /// The same with no result where zE - A is singular or the solves overflow.
    pub fn response_if_regular(&self, z: Complex64) -> Result<Option<Response>> {
        let (n, rounding) = (self.order(), measure::rounding(self.d.rows().max(self.d.cols())));
        if n == 0 || !z.is_finite() {
            let top = singular::dominant(&mut self.d.copy()?, 1)?;
            let (gain, left) = (top.values[0], top.left().copy()?);
            return Ok(Some(Response {
                matrix: self.d.copy()?,
                gain,
                rounding_allowance: rounding * gain,
                error: rounding * gain,
                derivative: Complex64::ZERO,
                states: [0.0; 2],
                left,
                right: top.right,
            }));
        }
        let identity = if self.e.is_none() { Mat::identity(n)? } else { Mat::zeros(0, 0)? };
        let e = self.e.as_ref().unwrap_or(&identity);
        let shifted = e.scaled(z)?.plus(-Complex64::ONE, &self.a);
        let Some(lu) = Lu::new(shifted.copy()?)? else { return Ok(None) };
        let residual =
            |x: &Complex| times(&shifted, x).and_then(|image| Ok(self.b.copy()?.plus(-Complex64::ONE, &image)));
        // One step of refinement makes the residual small entry by entry.
        let mut x = lu.solve(Op::Plain, self.b.copy()?);
        x = lu.solve(Op::Plain, residual(&x)?).plus(Complex64::ONE, &x);
        let y = lu.solve(Op::Adjoint, self.c.adjoint()?);
        let mut matrix = times(&self.c, &x)?.plus(Complex64::ONE, &self.d);
        if !max_abs(matrix.values()).is_finite() {
            return Ok(None);
        }
        let mut top = singular::dominant(&mut matrix.copy()?, 1)?;

        // The error of G is Y* times the true residual. That differs from the computed one by rounding errors, which
        // are allowed for at several times their root sum of squares. A point of the imaginary axis is exact.
        let inexact = if self.e.is_some() || z.re != 0.0 { z.norm() } else { 0.0 };
        let sizes = root_sum_of_squares(&shifted.magnitudes()?.plus(inexact, &e.magnitudes()?), &x.magnitudes()?)?;
        let slips = root_sum_of_squares(&y.magnitudes()?.adjoint()?, &sizes.plus(1.0, &self.b.magnitudes()?))?
            .plus(1.0, &root_sum_of_squares(&self.c.magnitudes()?, &x.magnitudes()?)?);
        let measured = product(&y, Op::Adjoint, &residual(&x)?, Op::Plain)?;
        let errors = measured.magnitudes()?.plus((4.0 + 0.5 * (n as f64).sqrt()) * f64::EPSILON, &slips);
        let mut rounding_allowance = measure::size(&errors) + rounding * (top.values[0] + measure::size(&self.d));
        if rounding_allowance.is_nan() {
            rounding_allowance = f64::INFINITY;
        }
        let mut error = rounding_allowance;
        let solves = Solves { z, shifted: &shifted, lu: &lu, right: &x, left: &y };
        if rounding_allowance > MOST_PLAIN_ERROR * top.values[0]
            && let Some((refined, refined_error)) = self.refined_transfer(e, &solves)?
            && refined_error < rounding_allowance
        {
            matrix = refined;
            top = singular::dominant(&mut matrix.copy()?, 1)?;
            let second_order = n as f64 * measure::rounding(n) * rounding_allowance;
            error = rounding_allowance.min(refined_error + second_order + rounding * measure::size(&matrix));
        }
        let left = top.left().copy()?;
        let derivative = -inner(times(&y, &left)?.values(), times(e, &times(&x, &top.right)?)?.values());
        let states = [&x, &y].map(measure::size);
        Ok(Some(Response {
            matrix,
            gain: top.values[0],
            rounding_allowance,
            error,
            derivative,
            states,
            left,
            right: top.right,
        }))
    }
}
