//! A small subspace that follows the lowest right singular vectors of A - zI as z moves.
//!
//! It grows by residuals, preconditioned with the last Cholesky factor (Davidson). It only steers.

use crate::error::Result;
use crate::linalg::dense::{Op, general, hermitian, product, solve_factored};
use crate::linalg::long::extend_basis;
use crate::linalg::vectors::inner;
use crate::linalg::{Complex64, Mat, Scalar};
use crate::objective::ShiftedGram;

type Complex = Mat<Complex64>;

/// The subspace is cut back to `KEPT` Ritz vectors when it would exceed `CAPACITY`.
const CAPACITY: usize = 20;
const KEPT: usize = 8;

pub struct DavidsonSubspace {
    basis: Complex,
    /// A V, for the orthonormal basis V.
    images: Complex,
    /// V*A V and V*A*A V.
    projection: Complex,
    gram: Complex,
}

/// The lowest singular values of (A - zI) V in increasing order, with the coordinates of their vectors.
pub struct DavidsonPair {
    pub values: Vec<f64>,
    weights: Complex,
}

fn times(a: &Complex, b: &Complex) -> Result<Complex> {
    product(a, Op::Plain, b, Op::Plain)
}

/// Vectors that are unrelated to any matrix, and to those of another seed.
pub fn scattered<T: Scalar>(rows: usize, cols: usize, seed: usize) -> Result<Mat<T>> {
    let mut state = seed as u64;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        f64::from((state >> 32) as i32) / f64::from(i32::MAX)
    };
    Mat::from_fn(rows, cols, |_, _| T::from_parts(next(), next()))
}

impl DavidsonSubspace {
    pub fn new<T: Scalar>(squares: &ShiftedGram<T>, vectors: &Complex) -> Result<Self> {
        let (tall, empty) = (|| Mat::zeros(squares.order(), 0), || Mat::zeros(0, 0));
        let mut model = Self { basis: tall()?, images: tall()?, projection: empty()?, gram: empty()? };
        model.extend(squares, vectors)?;
        Ok(model)
    }

    pub fn copy(&self) -> Result<Self> {
        let (basis, images) = (self.basis.copy()?, self.images.copy()?);
        Ok(Self { basis, images, projection: self.projection.copy()?, gram: self.gram.copy()? })
    }

    /// For a real A, turns the model of z into that of its conjugate.
    pub fn mirror(&mut self) {
        for part in [&mut self.basis, &mut self.images, &mut self.projection, &mut self.gram] {
            part.values_mut().iter_mut().for_each(|entry| *entry = entry.conj());
        }
    }

    fn extend<T: Scalar>(&mut self, squares: &ShiftedGram<T>, vectors: &Complex) -> Result<()> {
        let old = self.basis.cols();
        let new = old + extend_basis(&mut self.basis, vectors)?;
        let added = self.basis.columns(old..new)?;
        let images = squares.times(Op::Plain, &added)?;
        (0..new - old).try_for_each(|j| self.images.push_column(images.column(j)))?;
        let bordered = |corner: &Complex, rows: &Complex, columns: &Complex| -> Result<Complex> {
            let mut whole = Mat::zeros(new, new)?;
            whole.set_block(0, 0, corner);
            whole.set_block(old, 0, &rows.adjoint()?);
            whole.set_block(0, old, columns);
            Ok(whole)
        };
        let against = |a: &Complex, b: &Complex| product(a, Op::Adjoint, b, Op::Plain);
        let border = against(&self.images, &images)?;
        self.gram = bordered(&self.gram, &border, &border)?;
        self.projection = bordered(&self.projection, &against(&self.images, &added)?, &against(&self.basis, &images)?)?;
        Ok(())
    }

    /// Estimates of some eigenvalues of A.
    pub fn poles(&self) -> Result<Vec<Complex64>> {
        general::eigenvalues(self.projection.copy()?)
    }

    pub fn ritz(&self, z: Complex64, count: usize) -> Result<DavidsonPair> {
        let (m, p) = (self.basis.cols(), &self.projection);
        let mut negated = Mat::from_fn(m, m, |i, j| z.conj() * p[(i, j)] + z * p[(j, i)].conj() - self.gram[(i, j)])?;
        negated.add_to_diagonal(-z.norm_sqr());
        let (values, weights) = hermitian::largest(&mut negated, count.min(m))?;
        Ok(DavidsonPair { values: values.iter().map(|value| (-value).max(0.0).sqrt()).collect(), weights })
    }

    /// The lowest Ritz vector.
    pub fn vector(&self, ritz: &DavidsonPair) -> Result<Complex> {
        times(&self.basis, &ritz.weights.columns(0..1)?)
    }

    /// x*Ax for the lowest Ritz vector x. The nearer z is to it, the shorter (A - zI) x.
    pub fn quotient(&self, z: Complex64) -> Result<Complex64> {
        let weights = self.ritz(z, 1)?.weights;
        Ok(inner(weights.values(), times(&self.projection, &weights)?.values()))
    }

    /// One step toward the vectors of `ritz`, which belongs to z.
    pub fn improve<T: Scalar>(
        &mut self,
        squares: &ShiftedGram<T>,
        z: Complex64,
        ritz: &DavidsonPair,
        factor: &Complex,
    ) -> Result<()> {
        let x = times(&self.basis, &ritz.weights)?;
        let y = times(&self.images, &ritz.weights)?.plus(-z, &x);
        let back = squares.times(Op::Adjoint, &y)?.plus(-z.conj(), &y);
        let mut steps = Mat::from_fn(x.rows(), x.cols(), |i, j| back[(i, j)] - x[(i, j)] * ritz.values[j].powi(2))?;
        solve_factored(factor, &mut steps);
        self.suggest(squares, z, &steps)
    }

    /// Adds vectors, and makes room for them by dropping what matters least at z.
    pub fn suggest<T: Scalar>(&mut self, squares: &ShiftedGram<T>, z: Complex64, vectors: &Complex) -> Result<()> {
        if self.basis.cols() + vectors.cols() > CAPACITY {
            let kept = self.ritz(z, KEPT)?.weights;
            let within = |a: &Complex| product(&kept, Op::Adjoint, &times(a, &kept)?, Op::Plain);
            (self.projection, self.gram) = (within(&self.projection)?, within(&self.gram)?);
            (self.basis, self.images) = (times(&self.basis, &kept)?, times(&self.images, &kept)?);
        }
        self.extend(squares, vectors)
    }

    /// Moves downhill from t to a zero of `pull`, which is a short step down the slope.
    pub fn finish_or_stall(&self, start: f64, pull: impl Fn(&Self, f64) -> Result<f64>, accuracy: f64) -> Result<f64> {
        let (mut near, mut step) = ((start, pull(self, start)?), 0.0);
        let mut beyond: Option<(f64, f64)> = None;
        for _ in 0..40 {
            if near.1.abs() <= accuracy {
                break;
            }
            step = if step == 0.0 { 4.0 * near.1 } else { 3.0 * step };
            let t = beyond.map_or(near.0 + step, |far| near.0 + (far.0 - near.0) * near.1 / (near.1 - far.1));
            let next = (t, pull(self, t)?);
            // False position, with the weight of an end that stays cut back.
            beyond = if next.1 * near.1 < 0.0 {
                Some(near)
            } else {
                beyond.map(|(t, far)| (t, far * (1.0 - next.1 / near.1).max(0.1)))
            };
            near = next;
        }
        Ok(near.0)
    }
}
