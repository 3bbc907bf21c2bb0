//! The block Lanczos process with full reorthogonalization and thick restarts.
//!
//! A block of b vectors finds up to b copies of a repeated eigenvalue. Where the space becomes invariant, a random
//! vector takes the place of the one that vanished.

use super::{Apply, orthogonalize, random_block};
use crate::error::{Result, ensure};
use crate::linalg::dense::definite::factor_in_place;
use crate::linalg::dense::{Op, hermitian, product, subtract_product};
use crate::linalg::vectors::{add_multiple, inner, max_abs, normalize, scale};
use crate::linalg::{Mat, Scalar, communicator, interrupt, long};

/// The storage of a basis between runs. Fresh pages for each would take a sixth of the time.
pub type Spare<T> = std::cell::Cell<Option<Mat<T>>>;

#[derive(Clone, Copy)]
pub struct Plan {
    /// How many pairs to return, if the space gets as large.
    pub count: usize,
    /// The most products with a block.
    pub steps: usize,
    /// Whether no factorization will check the result. The start must then be at least half random, and the residuals
    /// are widened to cover an eigenvalue that it has hardly any share of.
    pub is_unchecked: bool,
}

pub struct Ritz<T> {
    /// All Ritz values in decreasing order, with the norms of their residuals.
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    pub vectors: Mat<T>,
    pub is_done: bool,
}

/// A times the first `applied` columns of `basis` is `basis` times `projected`.
struct Process<T> {
    basis: Mat<T>,
    projected: Mat<T>,
    applied: usize,
    /// Of a vector, over all processes.
    length: usize,
    draws: u64,
}

/// The largest Ritz pairs, once `is_done` holds of the values and residuals or the steps are spent.
pub fn largest<T: Scalar>(
    apply: &Apply<T>,
    (start, spare): (Mat<T>, &Spare<T>),
    plan: Plan,
    is_done: &mut dyn FnMut(&[f64], &[f64]) -> bool,
) -> Result<Ritz<T>> {
    let (n, block) = (communicator::total(start.rows())?, start.cols());
    // Long vectors get a shorter basis, to bound the memory.
    let room = (if n > 400_000 { 10 } else { 24 } + 4 * block).max(2 * plan.count + 3 * block);
    let projected = Mat::zeros(room + block, room)?;
    let basis =
        spare.take().filter(|basis| basis.rows() == start.rows()).map_or_else(|| Mat::zeros(start.rows(), 0), Ok)?;
    let mut process = Process { basis: basis.emptied(room + block)?, projected, applied: 0, length: n, draws: 0 };
    (0..block).try_for_each(|j| process.append(start.columns(j..j + 1)?, &mut vec![T::ZERO; block]))?;
    drop(start);
    let mut spread = 0.0_f64;
    for step in 1.. {
        // The first step is always taken, so that a late evaluation still has a Ritz value.
        if step > 1 {
            interrupt::count_work(n * block * room)?;
        }
        process.advance(apply)?;
        let is_last = step >= plan.steps || process.applied == process.basis.cols();
        let is_full = process.applied + block > room;
        // On short vectors, the small eigenvalue problem costs more than a step.
        if !(is_last || is_full || process.applied < 6 || n > 20_000 || step % 3 == 0) {
            continue;
        }
        let (values, weights, mut residuals) = process.ritz_pairs()?;
        spread = spread.max(values[0] - values[values.len() - 1]).max(max_abs(&residuals));
        if plan.is_unchecked && process.applied < n {
            // A restart costs some of the degree.
            widen(&mut residuals, n, step.min(room / 2 + step / 2), [spread, max_abs(&values)]);
        }
        let is_done = is_done(&values, &residuals) || process.applied == n;
        if is_done || is_last {
            let vectors = process.combine(&weights, plan.count.min(values.len()))?;
            spare.set(Some(process.basis));
            return Ok(Ritz { values, residuals, vectors, is_done });
        } else if is_full {
            process.restart(&values, &weights, (plan.count + block).max(2 * room / 5))?;
        }
    }
    unreachable!("the steps are counted")
}

/// A random vector has about 1/sqrt(n) of each eigenvector. So a higher eigenvalue can hide only within sqrt(n)
/// residuals, and only as near as a Chebyshev polynomial of this degree has not yet raised that share to the top.
fn widen(residuals: &mut [f64], n: usize, degree: usize, [spread, size]: [f64; 2]) {
    let rarity = (n as f64).sqrt();
    let unresolved = spread * ((100.0 * rarity).ln() / (2 * degree - 1) as f64).powi(2);
    for residual in residuals.iter_mut().filter(|residual| **residual > 10.0 * f64::EPSILON * size) {
        *residual = residual.max((*residual * rarity).min(unresolved / 3.0));
    }
}

impl<T: Scalar> Process<T> {
    /// Adds a vector to the basis, and its coordinates to `parts`.
    fn append(&mut self, mut x: Mat<T>, parts: &mut [T]) -> Result<()> {
        let (n, count) = self.basis.shape();
        let mut length = orthogonalize(&mut x, &self.basis, parts)?;
        if count == self.length {
            return Ok(());
        }
        parts[count] = T::real(length);
        while length < f64::MIN_POSITIVE {
            self.draws += 1;
            x = random_block(n, 1, u64::MAX - self.draws)?;
            length = orthogonalize(&mut x, &self.basis, &mut [])?;
        }
        self.basis.push_column(x.values())
    }

    fn advance(&mut self, apply: &Apply<T>) -> Result<()> {
        let (first, end) = (self.applied, self.basis.cols());
        let images = apply(&self.basis.columns(first..end)?)?;
        ensure!(max_abs(images.values()).is_finite(), Numerical, "a product overflowed; scale the problem down");
        if communicator::is_present() {
            return self.advance_by_block(images);
        }
        for j in first..end {
            let (mut x, mut parts) = (images.columns(j - first..j - first + 1)?, vec![T::ZERO; self.projected.rows()]);
            // Nearly all of it lies along the last two blocks. With those gone, one sweep is enough for the rest.
            for (i, part) in parts.iter_mut().enumerate().take(self.basis.cols()).skip(j.saturating_sub(end - first)) {
                *part = inner(self.basis.column(i), x.values());
                add_multiple(x.values_mut(), -*part, self.basis.column(i));
            }
            self.append(x, &mut parts)?;
            self.projected.column_mut(j).copy_from_slice(&parts);
        }
        self.applied = end;
        Ok(())
    }

    /// The rest of [`advance`](Self::advance) with three sums for the whole block, where it has full rank.
    fn advance_by_block(&mut self, mut x: Mat<T>) -> Result<()> {
        let (first, end, width) = (self.applied, self.basis.cols(), x.cols());
        let (basis, mut parts) = (&self.basis, Mat::zeros(self.projected.rows(), width)?);
        let near = first.saturating_sub(width)..end;
        let places = || (0..width).flat_map(|j| near.clone().map(move |i| (i, j)));
        for ((i, j), along) in places().zip(long::inners(places().map(|(i, j)| (basis.column(i), x.column(j))))?) {
            add_multiple(x.column_mut(j), -along, basis.column(i));
            parts[(i, j)] = along;
        }
        let along = long::gram(basis, &x)?;
        for j in 0..width {
            let mut column = x.columns(j..j + 1)?;
            subtract_product(&mut column, basis, &along.columns(j..j + 1)?)?;
            x.set_block(0, j, &column);
            add_multiple(parts.column_mut(j), T::real(1.0), along.column(j));
        }
        // Cholesky's QR is accurate if every column has kept most of its length, also against those before it.
        let mut factor = long::gram(&x, &x)?;
        let before =
            Vec::from_iter((0..width).map(|j| factor[(j, j)].re() + inner(along.column(j), along.column(j)).re()));
        let is_sound = end + width <= self.length
            && factor_in_place(&mut factor)
            && (0..width).all(|j| factor[(j, j)].re().powi(2) > 0.25 * before[j] && before[j] > 1e-200);
        for j in 0..width {
            let mut column = x.columns(j..j + 1)?;
            if is_sound {
                (0..=j).for_each(|i| parts[(end + i, j)] = factor[(j, i)].conjugate());
                (0..j)
                    .for_each(|i| add_multiple(column.values_mut(), -parts[(end + i, j)], self.basis.column(end + i)));
                scale(column.values_mut(), factor[(j, j)].re().recip());
                self.basis.push_column(column.values())?;
            } else {
                self.append(column, parts.column_mut(j))?;
            }
        }
        self.projected.set_block(0, first, &parts);
        self.applied = end;
        Ok(())
    }

    /// The rows of the projection that belong to the vectors still to be applied.
    fn coupling(&self, weights: &Mat<T>) -> Result<Mat<T>> {
        product(&self.projected.block(self.applied..self.basis.cols(), 0..self.applied)?, Op::Plain, weights, Op::Plain)
    }

    fn ritz_pairs(&self) -> Result<(Vec<f64>, Mat<T>, Vec<f64>)> {
        let m = self.applied;
        let (values, weights) = hermitian::largest(&mut self.projected.block(0..m, 0..m)?.adjoint()?, m)?;
        let mut coupling = self.coupling(&weights)?;
        Ok((values, weights, (0..m).map(|j| normalize(coupling.column_mut(j))).collect()))
    }

    fn combine(&self, weights: &Mat<T>, count: usize) -> Result<Mat<T>> {
        let padded =
            Mat::from_fn(self.basis.cols(), count, |i, j| if i < self.applied { weights[(i, j)] } else { T::ZERO })?;
        product(&self.basis, Op::Plain, &padded, Op::Plain)
    }

    /// Keeps the best Ritz vectors and those still to be applied.
    fn restart(&mut self, values: &[f64], weights: &Mat<T>, count: usize) -> Result<()> {
        let (coupling, kept) = (self.coupling(&weights.columns(0..count)?)?, self.combine(weights, count)?);
        let pending = self.basis.columns(self.applied..self.basis.cols())?;
        self.basis.truncate(count + pending.cols());
        self.basis.set_block(0, 0, &kept);
        self.basis.set_block(0, count, &pending);
        self.projected.values_mut().fill(T::ZERO);
        (0..count).for_each(|j| self.projected[(j, j)] = T::real(values[j]));
        self.projected.set_block(count, 0, &coupling);
        self.applied = count;
        Ok(())
    }
}
