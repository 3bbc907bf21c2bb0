//! Stability without eigenvalues: a matrix is squared until its power is a contraction.
//!
//! Let d(M) be the least singular value of M - w on the unit circle. The inverse of w² - M² is a mean of those of
//! w - M and w + M, so d(M²) >= d(M). A change smaller than d moves no eigenvalue across the circle, and lowers d by no
//! more than its norm. So the rounding errors of the squarings only add up, and are harmless while below d(M).

use super::dense::{Lu, multiply_into};
use super::vectors::{inner, scale};
use super::{Mat, Scalar, interrupt};
use crate::error::Result;

/// A power that has decayed.
pub struct StabilityBySquaring<T> {
    /// The sum of the errors of all powers.
    error: f64,
    /// In continuous time, the map to the disc.
    pub cayley: Option<Cayley<T>>,
    /// Its range leans toward the eigenvectors that are nearest to the boundary.
    pub power: Mat<T>,
}

/// C = (A + pI) inv(A - pI), which maps the left half plane to the unit disc.
pub struct Cayley<T> {
    /// p.
    pub shift: f64,
    /// C² - C. It damps what is far from the imaginary axis, or far along it.
    pub filter: Mat<T>,
}

/// A mode that outlasts this many squarings is left to an eigensolver.
const MAX_SQUARINGS: usize = 24;

/// Beyond this norm of a power, the matrix is unstable or the rounding errors are too large to be of use.
const MAX_GROWTH: f64 = 1e5;

/// Entries below this are dropped, since products that underflow are slow.
const NEGLIGIBLE: f64 = 1e-100;

fn frobenius<T: Scalar>(a: &Mat<T>) -> f64 {
    inner(a.values(), a.values()).re().sqrt()
}

/// The worst-case error of a product, per unit of the Frobenius norms of its factors.
fn product_error(order: usize) -> f64 {
    2.0 * (order + 2) as f64 * f64::EPSILON
}

/// Overwrites `square` with the square of a matrix of this Frobenius norm, and returns a bound on the error.
fn square_into<T: Scalar>(square: &mut Mat<T>, power: &mut Mat<T>, size: f64) -> f64 {
    for entry in bytemuck::cast_slice_mut::<T, f64>(power.values_mut()) {
        *entry = if entry.abs() < NEGLIGIBLE { 0.0 } else { *entry };
    }
    multiply_into(square, power, power);
    product_error(power.rows()) * size * size + f64::EPSILON
}

impl<T: Scalar> StabilityBySquaring<T> {
    /// For the unit disc. `None` says nothing about A.
    pub fn discrete(a: &Mat<T>) -> Result<Option<Self>> {
        Self { error: 0.0, cayley: None, power: a.copy()? }.squared(Mat::zeros(a.rows(), a.rows())?)
    }

    /// The same for the left half plane.
    pub fn continuous(a: &Mat<T>) -> Result<Option<Self>> {
        let n = a.rows();
        let shift = 0.25 * frobenius(a) / (n as f64).sqrt();
        let mut shifted = a.copy()?;
        shifted.add_to_diagonal(-shift);
        let Some(lu) = Lu::new(shifted.copy()?)? else { return Ok(None) };
        let (mut image, mut power) = (lu.inverse()?, Mat::zeros(n, n)?);

        // The residual bounds the error of the inverse, and C = I + 2p inv(A - pI).
        interrupt::check_before([n; 3])?;
        multiply_into(&mut power, &shifted, &image);
        power.add_to_diagonal(-1.0);
        let size = frobenius(&image);
        let defect = frobenius(&power) + 2.0 * product_error(n) * frobenius(&shifted) * size;
        if defect.is_nan() || defect > 0.5 {
            return Ok(None);
        }
        scale(image.values_mut(), 2.0 * shift);
        image.add_to_diagonal(1.0);
        let error = 2.0 * shift * size * (defect / (1.0 - defect) + 2.0 * f64::EPSILON) + f64::EPSILON;

        let size = frobenius(&image);
        interrupt::check_before([n; 3])?;
        let error = error + square_into(&mut power, &mut image, size);
        scale(image.values_mut(), -1.0);
        let cayley = Some(Cayley { shift, filter: image.plus(T::real(1.0), &power) });
        Self { error, cayley, power }.squared(shifted)
    }

    fn squared(mut self, mut spare: Mat<T>) -> Result<Option<Self>> {
        for _ in 0..MAX_SQUARINGS {
            let size = frobenius(&self.power);
            if size < 0.99 {
                return Ok(Some(self));
            }
            if size.is_nan() || size > MAX_GROWTH {
                break;
            }
            interrupt::check_before([spare.rows(); 3])?;
            self.error += square_into(&mut spare, &mut self.power, size);
            std::mem::swap(&mut self.power, &mut spare);
        }
        Ok(None)
    }

    /// A is stable if the smallest singular value of A - zI exceeds this all along the boundary. `norm` bounds the
    /// 2-norm of A.
    pub fn floor(&self, norm: f64) -> f64 {
        // For the image w of z, C - w = (1 - w) (A - z) inv(A - p), and |1 - w| = 2p / |z - p|.
        self.error
            * self.cayley.as_ref().map_or(1.0, |&Cayley { shift: p, .. }| (2.0 * norm + p) * (norm + p) / (2.0 * p))
    }
}
