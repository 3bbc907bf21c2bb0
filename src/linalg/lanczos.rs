//! A quick estimate, from below, of the largest eigenvalue of a Hermitian operator.
//!
//! The Lanczos process with full reorthogonalization. Nothing is proven by it: it only steers.

use super::dense::{Op, hermitian, product, tridiagonal};
use super::interrupt;
use super::vectors::{deflate, inner, normalize};
use super::{Mat, Scalar};
use crate::error::Result;

/// The operator times one column of a matrix.
pub type Apply<'a, T> = dyn Fn(&Mat<T>, usize) -> Result<Vec<T>> + 'a;

/// Steps between two looks at the Ritz value.
const STRIDE: usize = 4;

/// Beyond this many steps, a Cholesky test or a full solve is the better buy.
const MAX_STEPS: usize = 49;

/// The best vector in the span of orthonormal columns.
fn best_in_span<T: Scalar>(apply: &Apply<T>, span: &Mat<T>) -> Result<Mat<T>> {
    let mut images = Mat::zeros(span.rows(), 0)?;
    for j in 0..span.cols() {
        images.push_column(&apply(span, j)?)?;
    }
    let (_, weights) = hermitian::largest(&mut product(span, Op::Adjoint, &images, Op::Plain)?, 1)?;
    product(span, Op::Plain, &weights, Op::Plain)
}

/// The largest Ritz value and its vector, starting from the span of the orthonormal `guesses`. The process ends once
/// the value seems to be within `accuracy(value)` of its limit.
pub fn estimate<T: Scalar>(apply: &Apply<T>, guesses: &Mat<T>, accuracy: impl Fn(f64) -> f64) -> Result<(f64, Mat<T>)> {
    let mut basis = Mat::zeros(guesses.rows(), 0)?;
    let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
    let mut next = best_in_span(apply, guesses)?.values().to_vec();
    let (mut previous, mut previous_gain) = (f64::NEG_INFINITY, f64::INFINITY);
    loop {
        interrupt::count_work(next.len() * next.len())?;
        basis.push_column(&next)?;
        let count = basis.cols();
        next = apply(&basis, count - 1)?;
        diagonal.push(inner(basis.column(count - 1), &next).re());
        let length = normalize(&mut next);
        deflate(&mut next, &basis, count);
        deflate(&mut next, &basis, count);
        let mut remainder = normalize(&mut next);
        let exhausted = count >= MAX_STEPS.min(guesses.rows());
        if remainder < 1e-12 && !exhausted {
            // The space is invariant, but need not hold the largest eigenvalue. Go on from an unrelated vector.
            next = (0..guesses.rows()).map(|i| T::real((((i + count) * (i + 1)) as f64).sin())).collect();
            deflate(&mut next, &basis, count);
            deflate(&mut next, &basis, count);
            (remainder, _) = (0.0, normalize(&mut next));
        }
        if exhausted || count % STRIDE == 1 {
            let (values, vector) = tridiagonal::largest(&diagonal, &beside, 1)?;
            // The gains shrink about geometrically, which tells how much is still to come.
            let gain = values[0] - previous;
            let ratio = if previous_gain.is_finite() { (gain / previous_gain).min(0.9) } else { 0.9 };
            if exhausted || gain / (1.0 - ratio) <= accuracy(values[0]) {
                return Ok((values[0], product(&basis, Op::Plain, &vector.convert()?, Op::Plain)?));
            }
            (previous, previous_gain) = (values[0], gain);
        }
        beside.push(remainder * length);
    }
}
