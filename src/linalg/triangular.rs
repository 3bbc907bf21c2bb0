//! The complex Schur form, and the equations that become substitutions in it.

use super::dense::general;
use super::vectors::{add_multiple, inner, normalize};
use super::{Complex64, Mat};
use crate::error::Result;
use std::ops::Range;

type Complex = Mat<Complex64>;

/// A = Q T Q*, with Q unitary and T upper triangular.
pub struct ComplexSchur {
    pub t: Complex,
    pub q: Complex,
}

impl ComplexSchur {
    pub fn of(a: &Complex) -> Result<Self> {
        let schur = general::schur(a.copy()?, None)?;
        let mut form = Self { t: schur.s, q: schur.z };
        // The Schur form of a real matrix has a block of order 2 for each conjugate pair.
        for k in 0..a.rows() - 1 {
            let below = form.t[(k + 1, k)];
            if below != Complex64::ZERO {
                let pair = [k, k + 1].map(|i| schur.eigenvalues[i].0);
                form.triangularize(k, [pair[0] - form.t[(k + 1, k + 1)], below], pair);
            }
        }
        Ok(form)
    }

    pub fn eigenvalues(&self) -> Vec<Complex64> {
        (0..self.t.rows()).map(|i| self.t[(i, i)]).collect()
    }

    /// Exchanges the eigenvalues in the places k and k + 1.
    pub fn exchange(&mut self, k: usize) {
        let first = self.t[(k, k)];
        let second = self.t[(k + 1, k + 1)];
        self.triangularize(k, [self.t[(k, k + 1)], second - first], [second, first]);
    }

    /// Gives the diagonal block of order 2 at k this diagonal, by a rotation whose first column is the eigenvector of
    /// the first of the two eigenvalues.
    fn triangularize(&mut self, k: usize, mut eigenvector: [Complex64; 2], diagonal: [Complex64; 2]) {
        let order = self.t.rows();
        if normalize(&mut eigenvector) == 0.0 {
            return;
        }
        let [cosine, sine] = eigenvector;
        for j in k..order {
            let upper = self.t[(k, j)];
            let lower = self.t[(k + 1, j)];
            self.t[(k, j)] = cosine.conj() * upper + sine.conj() * lower;
            self.t[(k + 1, j)] = cosine * lower - sine * upper;
        }
        for (matrix, rows) in [(&mut self.t, k + 2), (&mut self.q, order)] {
            for i in 0..rows {
                let left = matrix[(i, k)];
                let right = matrix[(i, k + 1)];
                matrix[(i, k)] = left * cosine + right * sine;
                matrix[(i, k + 1)] = right * cosine.conj() - left * sine.conj();
            }
        }
        self.t[(k, k)] = diagonal[0];
        self.t[(k + 1, k)] = Complex64::ZERO;
        self.t[(k + 1, k + 1)] = diagonal[1];
    }
}

/// The matrix scale T - shift I, for one diagonal block T of an upper triangular matrix.
pub struct ShiftedTriangle<'t> {
    whole: &'t Complex,
    block: Range<usize>,
    scale: Complex64,
    shift: Complex64,
}

impl<'t> ShiftedTriangle<'t> {
    pub fn new(whole: &'t Complex, block: Range<usize>, shift: Complex64) -> Self {
        Self { whole, block, scale: Complex64::ONE, shift }
    }

    pub fn with_scale(self, scale: Complex64) -> Self {
        Self { scale, ..self }
    }

    /// The entries of column j of T above the diagonal, and the reciprocal of the pivot.
    fn column(&self, j: usize) -> (&[Complex64], Complex64) {
        let column = &self.whole.column(self.block.start + j)[self.block.clone()];
        (&column[..j], (self.scale * column[j] - self.shift).finv())
    }

    /// Overwrites the right-hand side with the solution, which is not finite if the matrix is singular.
    pub fn solve(&self, x: &mut [Complex64]) {
        for j in (0..x.len()).rev() {
            let (above, reciprocal) = self.column(j);
            x[j] *= reciprocal;
            let multiplier = -self.scale * x[j];
            add_multiple(&mut x[..j], multiplier, above);
        }
    }

    /// The same for the adjoint of the matrix.
    pub fn solve_adjoint(&self, x: &mut [Complex64]) {
        for j in 0..x.len() {
            let (above, reciprocal) = self.column(j);
            x[j] = (x[j] - self.scale.conj() * inner(above, &x[..j])) * reciprocal.conj();
        }
    }

    /// An estimate from above of the smallest singular value, by inverse iteration. It is infinite for an empty block.
    pub fn smallest_singular_value(&self) -> f64 {
        /// Two steps bring the estimate within a small factor, which is all that its users need.
        const STEPS: usize = 2;
        let mut x: Vec<Complex64> = (0..self.block.len()).map(|i| Complex64::cis((i * i) as f64)).collect();
        let mut growth = 0.0;
        for _ in 0..STEPS {
            self.solve_adjoint(&mut x);
            normalize(&mut x);
            self.solve(&mut x);
            growth = normalize(&mut x);
        }
        if growth.is_finite() { growth.recip() } else { 0.0 }
    }
}

/// The X with T11 X - X T22 = -T12, where the first block of an upper triangular T is `block` and the second is all
/// that follows it. The similarity [I X; 0 I] removes T12.
pub fn decoupling(t: &Complex, block: Range<usize>) -> Result<Complex> {
    let mut x = t.block(block.clone(), block.end..t.cols())?.scaled(-Complex64::ONE)?;
    for j in 0..x.cols() {
        let column_of_t = &t.column(block.end + j)[block.end..];
        let (solved, remaining) = x.values_mut().split_at_mut(j * block.len());
        let column = &mut remaining[..block.len()];
        for (earlier, &entry) in solved.chunks(block.len()).zip(column_of_t) {
            add_multiple(column, entry, earlier);
        }
        ShiftedTriangle::new(t, block.clone(), column_of_t[j]).solve(column);
    }
    Ok(x)
}
