//! Maximizing the largest eigenvalue or singular value without computing it.
//!
//! A chord needs only an upper bound at each end. If sI - A has a Cholesky factor, the largest eigenvalue of A is
//! below s, and the factorization costs an eighth of an eigenvalue. A singular value is tested on the Gram matrix.
//! The *height* is the function being maximized, the negative of the objective.

use super::MatrixObjective;
use super::spectral::Spectrum;
use crate::error::Result;
use crate::linalg::dense::singular::{Gram, Triplets};
use crate::linalg::dense::{cholesky, hermitian_times};
use crate::linalg::vectors::scale;
use crate::linalg::{Mat, Scalar, lanczos};

/// A(w), formed and ready for estimates and one test.
pub struct LargestEigenvalueTest<'l, T> {
    matrix: &'l mut Mat<T>,
    gram: Option<Gram<T>>,
    /// What the linear term adds to the height.
    offset: f64,
    pub rounding_allowance: f64,
}

impl<T: Scalar> MatrixObjective<'_, T> {
    /// Whether the objective is minus the largest eigenvalue or singular value.
    pub fn has_cholesky_test(&self) -> bool {
        self.spectral.weights == [-1.0] && self.spectral.is_two_sided()
    }

    pub fn dominant(&mut self, w: &[f64]) -> Result<LargestEigenvalueTest<'_, T>> {
        let rounding_allowance = self.family.evaluate(w, self.spectral.matrix_sign(), &mut self.work)?;
        let gram =
            (self.spectral.spectrum == Spectrum::SingularValues).then(|| Gram::of(&mut self.work)).transpose()?;
        let (linear, linear_allowance) = self.linear.at(w);
        Ok(LargestEigenvalueTest {
            matrix: &mut self.work,
            gram,
            offset: -linear,
            rounding_allowance: rounding_allowance + linear_allowance,
        })
    }
}

impl<T: Scalar> LargestEigenvalueTest<'_, T> {
    fn height_of(&self, eigenvalue: f64) -> f64 {
        self.offset + self.gram.as_ref().map_or(eigenvalue, |gram| eigenvalue.max(0.0).sqrt() * gram.unit)
    }

    fn eigenvalue_of(&self, height: f64) -> f64 {
        let value = height - self.offset;
        self.gram.as_ref().map_or(value, |gram| (value.max(0.0) / gram.unit).powi(2))
    }

    /// The height from below, to about `accuracy(height)`, starting from the span of the orthonormal `guesses`.
    pub fn estimate(&self, guesses: &Mat<T>, accuracy: impl Fn(f64) -> f64) -> Result<(f64, Triplets<T>)> {
        let hermitian = self.gram.as_ref().map_or(&*self.matrix, |gram| &gram.matrix);
        let (eigenvalue, vector) =
            lanczos::estimate(&|x, j| hermitian_times(hermitian, x, j), guesses, |eigenvalue| {
                let height = self.height_of(eigenvalue);
                self.eigenvalue_of(height + accuracy(height)) - eigenvalue
            })?;
        let triplets = match &self.gram {
            Some(gram) => gram.triplets(self.matrix, &[eigenvalue], vector)?,
            None => Triplets { values: vec![eigenvalue], left: None, right: vector },
        };
        Ok((self.height_of(eigenvalue), triplets))
    }

    /// Whether the height is proven to be below `ceiling`, up to the rounding allowance.
    pub fn prove_below(mut self, ceiling: f64) -> bool {
        let shift = self.eigenvalue_of(ceiling);
        if ceiling <= self.offset && self.gram.is_some() {
            return false;
        }
        let hermitian = self.gram.as_mut().map_or(self.matrix, |gram| &mut gram.matrix);
        (0..hermitian.cols()).for_each(|j| scale(&mut hermitian.column_mut(j)[j..], -1.0));
        hermitian.add_to_diagonal(shift);
        cholesky(hermitian)
    }
}
