//! Bounds from both sides on the largest eigenvalues of a large Hermitian matrix A.
//!
//! Ritz values bound them from below. From above, a Cholesky factor of sI - A proves that none exceeds s, and the
//! same factor serves for shift-and-invert iteration, which finds a lower s. For several eigenvalues, an inertia count
//! shows that none was missed, and Lehmann's bound limits their distance from the Ritz values. Without a factorization,
//! the residual norms give an estimate that is not a proof.

use super::shift_invert::{LargestEigenvalueSearch, largest_residual};
use super::{Apply, Spare, random_block};
use crate::error::Result;
use crate::linalg::dense::{Op, hermitian, product};
use crate::linalg::sparse::{Cholesky, Csc};
use crate::linalg::vectors::add_multiple;
use crate::linalg::{Mat, Scalar, communicator, long, measure};
use std::cell::Cell;

/// The inverse of sI - A times a block, for the given s.
pub type ShiftedSolve<'a, T> = dyn Fn(f64, &Mat<T>) -> Result<Mat<T>> + 'a;

/// The means of solving with sI - A.
pub enum Inverse<'a, T> {
    None,
    /// The symbolic analysis of the Cholesky factorization, and the entries of A.
    Sparse(&'a mut Cholesky<T>, &'a Csc<T>),
    /// A callback. Unlike a Cholesky factorization, it does not tell whether the shift is above the spectrum.
    Given(&'a ShiftedSolve<'a, T>),
}

/// What to find, for a matrix that is scaled to a norm of at most about 2.
#[derive(Clone, Copy)]
pub struct Request<'a, T> {
    /// The number of eigenvalues.
    pub count: usize,
    /// How many more vectors to return, with no demand on their accuracy.
    pub extra: usize,
    /// Gives, for a Ritz value, how far above it the eigenvalue may be.
    pub accuracy: &'a dyn Fn(f64) -> f64,
    /// Orthonormal vectors to start from; there may be none.
    pub guesses: &'a Mat<T>,
    /// Tells whether time has run out. The work then ends early, with a larger error bound.
    pub is_late: &'a dyn Fn() -> bool,
    pub seed: u64,
    /// Counts the factorizations.
    pub tests: &'a Cell<u64>,
    pub spare: &'a Spare<T>,
}

/// The largest Ritz pairs, with a bound on their error.
pub struct Top<T> {
    /// Ritz values in decreasing order, with their vectors.
    pub values: Vec<f64>,
    pub vectors: Mat<T>,
    /// None of the eigenvalues that were asked for exceeds its Ritz value by more than this.
    pub excess: f64,
    /// Whether a factorization proves `excess`. Otherwise it is an estimate from the residuals.
    pub is_proven: bool,
}

/// The most Lanczos steps without a factorization.
pub const MAX_STEPS: usize = 60_000;

/// The error of a Ritz value is estimated as this many residual norms. Some eigenvalue lies within one residual norm,
/// but if that is not the largest, the next may be a few residual norms away.
pub const RESIDUALS: f64 = 3.0;

/// The weight of the random unit vector that is added to a starting vector, since a guess may be exactly an
/// eigenvector of another eigenvalue.
pub const MIXTURE: f64 = 1.0;

/// An inertia count needs a gap below the eigenvalues that were asked for, so the block has this many more vectors.
const VECTORS_FOR_GAP: usize = 2;

/// The Ritz values and vectors in the span of orthonormal columns.
pub fn rayleigh_ritz<T: Scalar>(apply: &Apply<T>, span: &Mat<T>) -> Result<(Vec<f64>, Mat<T>)> {
    let mut projected = long::gram(span, &apply(span)?)?;
    measure::make_hermitian(&mut projected);
    let (values, weights) = hermitian::largest(&mut projected, span.cols())?;
    Ok((values, product(span, Op::Plain, &weights, Op::Plain)?))
}

/// The first `count` columns of `vectors`, each plus a random vector of length `random_weight`. Missing columns count
/// as zero.
pub fn mixed<T: Scalar>(vectors: &Mat<T>, count: usize, random_weight: f64, seed: u64) -> Result<Mat<T>> {
    if random_weight == 0.0 && vectors.cols() >= count {
        return vectors.columns(0..count);
    }
    let mut start = random_block::<T>(vectors.rows(), count, seed)?.scaled(T::real(random_weight))?;
    add_multiple(start.values_mut(), T::real(1.0), vectors.values());
    Ok(start)
}

/// Finds the largest eigenvalues of the Hermitian operator `apply`. Lanczos runs on the operator first, and then on its
/// shifted inverse if there is one.
pub fn top<'a, T: Scalar>(apply: &'a Apply<'a, T>, inverse: Inverse<'a, T>, request: Request<T>) -> Result<Top<T>> {
    let Request { count, guesses, seed, .. } = request;
    let can_factor = matches!(inverse, Inverse::Sparse(..));
    let wanted_vectors = if count > 1 && can_factor { count + VECTORS_FOR_GAP } else { count };
    let block_size = wanted_vectors.min(communicator::total(guesses.rows())?);
    let is_cholesky_tested = count == 1 && can_factor;
    let random_weight = if is_cholesky_tested { 0.0 } else { MIXTURE };
    let start = match guesses.cols() {
        0 => mixed(guesses, block_size, 1.0, seed)?,
        _ => mixed(&rayleigh_ritz(apply, guesses)?.1, block_size, random_weight, seed)?,
    };
    let mut search = LargestEigenvalueSearch {
        apply,
        inverse,
        request,
        block_size,
        is_cholesky_tested,
        upper_bound: f64::INFINITY,
        shift: None,
    };
    let found = search.lanczos_on_matrix(start)?;
    match search.inverse {
        Inverse::None => Ok(Top {
            excess: RESIDUALS * largest_residual(&found.residuals, count),
            values: found.values[..found.vectors.cols()].to_vec(),
            vectors: found.vectors,
            is_proven: false,
        }),
        _ => search.refine_by_shifts(found),
    }
}
