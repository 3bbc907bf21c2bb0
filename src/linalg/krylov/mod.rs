//! Iterative methods for matrices that are too large to reduce: a few extreme eigenpairs or singular triplets, and
//! linear systems. They keep no state between calls, and their random vectors are seeded.

pub mod arnoldi;
mod block;
pub mod least;
pub mod top;

pub use block::{Plan, Ritz, Spare, largest};

use super::dense::subtract_product;
use super::long::{gram, normalize};
use super::vectors::add_multiple;
use super::{Mat, Scalar, communicator};
use crate::error::Result;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// An operator times a block of vectors.
pub type Apply<'a, T> = dyn Fn(&Mat<T>) -> Result<Mat<T>> + 'a;

/// Random columns of length 1.
pub fn random_block<T: Scalar>(rows: usize, cols: usize, seed: u64) -> Result<Mat<T>> {
    let mut random =
        Xoshiro256PlusPlus::seed_from_u64(seed ^ (communicator::process() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mut draw = || random.random::<f64>() - 0.5;
    let mut block = Mat::from_fn(rows, cols, |_, _| T::from_parts(draw(), if T::COMPLEX { draw() } else { 0.0 }))?;
    (0..cols).try_for_each(|j| normalize(block.column_mut(j)).map(drop))?;
    Ok(block)
}

/// Makes a column orthogonal to a basis and of length 1. Adds what it had of each basis vector to `parts`, and
/// returns what was left of it, or 0 if that was only rounding.
pub fn orthogonalize<T: Scalar>(x: &mut Mat<T>, basis: &Mat<T>, parts: &mut [T]) -> Result<f64> {
    let mut length = normalize(x.values_mut())?;
    for _ in 0..3 {
        let along = gram(basis, x)?;
        subtract_product(x, basis, &along)?;
        add_multiple(parts, T::real(length), along.values());
        // The sweep that loses little length is the one that leaves the vector orthogonal to working precision.
        let kept = normalize(x.values_mut())?;
        length *= kept;
        if kept > 0.5 {
            return Ok(length);
        }
    }
    Ok(0.0)
}
