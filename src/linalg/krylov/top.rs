//! The largest eigenvalues of a large Hermitian matrix, from both sides.
//!
//! Ritz values bound them from below. From above, a Cholesky factor of sI - A proves that none exceeds s, and the
//! same factor drives shift-and-invert, which brings s down. For several eigenvalues, an inertia count shows that
//! none was missed, and Lehmann's bound does the rest. Without a factorization, the residuals stand in for a proof.

use super::{Apply, Plan, Ritz, Spare, largest, random_block};
use crate::error::Result;
use crate::linalg::dense::{Op, hermitian, product};
use crate::linalg::long::extend_basis;
use crate::linalg::sparse::{Cholesky, Csc};
use crate::linalg::vectors::{add_multiple, normalize};
use crate::linalg::{Mat, Scalar, communicator, interrupt, long, measure};
use std::cell::Cell;

/// The inverse of sI - A times a block, for the given s.
pub type ShiftedSolve<'a, T> = dyn Fn(f64, &Mat<T>) -> Result<Mat<T>> + 'a;

pub enum Inverse<'a, T> {
    None,
    Sparse(&'a mut Cholesky<T>, &'a Csc<T>),
    /// It does not tell whether the shift is above the spectrum.
    Given(&'a ShiftedSolve<'a, T>),
}

/// What to find, for a matrix that is scaled to a norm of at most about 2.
#[derive(Clone, Copy)]
pub struct Request<'a, T> {
    pub count: usize,
    /// How many more vectors to return, as good as they come.
    pub extra: usize,
    /// How far above a value the eigenvalue may be.
    pub accuracy: &'a dyn Fn(f64) -> f64,
    /// Orthonormal vectors to start from; there may be none.
    pub guesses: &'a Mat<T>,
    /// Ends the work early, with a larger excess.
    pub is_late: &'a dyn Fn() -> bool,
    pub seed: u64,
    /// Counts the factorizations.
    pub tests: &'a Cell<u64>,
    pub spare: &'a Spare<T>,
}

pub struct Top<T> {
    /// Ritz values in decreasing order, with their vectors.
    pub values: Vec<f64>,
    pub vectors: Mat<T>,
    /// None of the eigenvalues that were asked for exceeds its value by more than this.
    pub excess: f64,
    pub is_proven: bool,
}

/// The most steps without a factorization, and the most shifts with one.
pub const MAX_STEPS: usize = 60_000;
const MAX_SHIFTS: usize = 80;

/// An eigenvalue lies within one residual of a Ritz value. If that is not the largest, the next may be a few away.
pub const RESIDUALS: f64 = 3.0;

/// The share of a random vector in a start, since a guess may be exactly a wrong eigenvector.
pub const MIXTURE: f64 = 1.0;

/// The Ritz values and vectors in the span of orthonormal columns.
pub fn rayleigh_ritz<T: Scalar>(apply: &Apply<T>, span: &Mat<T>) -> Result<(Vec<f64>, Mat<T>)> {
    let mut projected = long::gram(span, &apply(span)?)?;
    measure::make_hermitian(&mut projected);
    let (values, weights) = hermitian::largest(&mut projected, span.cols())?;
    Ok((values, product(span, Op::Plain, &weights, Op::Plain)?))
}

/// The first `count` columns with a share of random ones added, or those alone where there are no more.
pub fn mixed<T: Scalar>(vectors: &Mat<T>, count: usize, share: f64, seed: u64) -> Result<Mat<T>> {
    if share == 0.0 && vectors.cols() >= count {
        return vectors.columns(0..count);
    }
    let mut start = random_block::<T>(vectors.rows(), count, seed)?.scaled(T::real(share))?;
    add_multiple(start.values_mut(), T::real(1.0), vectors.values());
    Ok(start)
}

fn worst(residuals: &[f64], count: usize) -> f64 {
    residuals.get(..count).map_or(f64::INFINITY, |first| first.iter().copied().fold(0.0, f64::max))
}

/// How far the first Ritz value is likely to be from its eigenvalue.
fn likely_error(values: &[f64], residuals: &[f64]) -> f64 {
    let gap = values.get(1).map_or(0.0, |next| values[0] - next);
    if gap > 3.0 * residuals[0] { 3.0 * residuals[0] * (residuals[0] / gap) } else { residuals[0] }
}

struct LargestEigenvalueSearch<'a, 'r, T> {
    apply: &'a Apply<'a, T>,
    inverse: Inverse<'a, T>,
    request: Request<'r, T>,
    block: usize,
    /// Whether a Cholesky test alone will prove the result, so that the iteration need only steer.
    is_tested: bool,
    /// No eigenvalue is above this, if it is proven; and the shift of the current factor, if there is one.
    ceiling: f64,
    shift: Option<f64>,
}

pub fn top<'a, T: Scalar>(apply: &'a Apply<'a, T>, inverse: Inverse<'a, T>, request: Request<T>) -> Result<Top<T>> {
    let Request { count, guesses, seed, .. } = request;
    let block = if count > 1 && matches!(inverse, Inverse::Sparse(..)) { count + 2 } else { count }
        .min(communicator::total(guesses.rows())?);
    let is_tested = count == 1 && matches!(inverse, Inverse::Sparse(..));
    let share = if is_tested { 0.0 } else { MIXTURE };
    let start = match guesses.cols() {
        0 => mixed(guesses, block, 1.0, seed)?,
        _ => mixed(&rayleigh_ritz(apply, guesses)?.1, block, share, seed)?,
    };
    let mut search =
        LargestEigenvalueSearch { apply, inverse, request, block, is_tested, ceiling: f64::INFINITY, shift: None };
    let found = search.by_products(start)?;
    match search.inverse {
        Inverse::None => Ok(Top {
            excess: RESIDUALS * worst(&found.residuals, count),
            values: found.values[..found.vectors.cols()].to_vec(),
            vectors: found.vectors,
            is_proven: false,
        }),
        _ => search.by_shifts(found),
    }
}

impl<T: Scalar> LargestEigenvalueSearch<'_, '_, T> {
    fn plan(&self, steps: usize) -> Plan {
        Plan { count: self.block.max(self.request.count + self.request.extra), steps, is_unchecked: !self.is_tested }
    }

    /// The error of the Ritz values that the iteration goes by.
    fn error(&self, values: &[f64], residuals: &[f64]) -> f64 {
        RESIDUALS * if self.is_tested { likely_error(values, residuals) } else { worst(residuals, self.request.count) }
    }

    /// Lanczos on the matrix itself: to the end, or for as long as a factorization would take.
    fn by_products(&self, start: Mat<T>) -> Result<Ritz<T>> {
        let Request { count, accuracy, is_late, .. } = self.request;
        let steps = match &self.inverse {
            Inverse::None => MAX_STEPS,
            Inverse::Sparse(cholesky, _) => cholesky.cost()[0].min(2000),
            Inverse::Given(_) => 30,
        };
        largest(self.apply, (start, self.request.spare), self.plan(steps), &mut |values, residuals| {
            values.len() >= count && (is_late() || self.error(values, residuals) <= accuracy(values[count - 1]))
        })
    }

    /// Prepares solves at a shift. Returns `false` if that proves not to be above the spectrum.
    fn factor(&mut self, shift: f64) -> Result<bool> {
        self.shift = Some(shift);
        if let Inverse::Sparse(cholesky, a) = &mut self.inverse {
            self.request.tests.set(self.request.tests.get() + 1);
            if !cholesky.factor(a, shift)? {
                self.shift = None;
                return Ok(false);
            }
            self.ceiling = self.ceiling.min(shift);
        }
        Ok(true)
    }

    /// Lanczos on the inverse. The values and residuals are turned into those of the matrix; `None` if one of the
    /// values is above the shift.
    fn by_solves(&self, start: Mat<T>, steps: usize) -> Result<Option<Ritz<T>>> {
        let Request { count, accuracy, .. } = self.request;
        let is_done = |values: &[f64], residuals: &[f64]| {
            self.error(values, residuals) <= accuracy(values[(count - 1).min(values.len() - 1)])
        };
        let shift = self.shift.expect("there is a factor");
        let solve = |x: &Mat<T>| match &self.inverse {
            Inverse::Sparse(cholesky, _) => x.copy().and_then(|mut x| cholesky.solve(&mut x).map(|()| x)),
            Inverse::Given(solve) => solve(shift, x),
            Inverse::None => unreachable!("shifts need an inverse"),
        };
        let restored = |values: &[f64], residuals: &[f64]| -> (Vec<f64>, Vec<f64>) {
            let positive = values.iter().zip(residuals).take_while(|(value, _)| **value > 0.0);
            positive.map(|(value, residual)| (shift - value.recip(), residual / value / (value + residual))).unzip()
        };
        let is_inside = |values: &[f64]| {
            values[0] <= 0.0
                || (matches!(self.inverse, Inverse::Given(_)) && values[values.len() - 1] < -1e-9 * values[0])
        };
        let found = largest(&solve, (start, self.request.spare), self.plan(steps), &mut |inverted, residuals| {
            let (values, residuals) = restored(inverted, residuals);
            is_inside(inverted) || (self.request.is_late)() || (values.len() > 2 && is_done(&values, &residuals))
        })?;
        let (values, residuals) = restored(&found.values, &found.residuals);
        if is_inside(&found.values) {
            return Ok(None);
        }
        // A Ritz vector of the inverse may keep a trace of the far end of the spectrum, which one more solve removes.
        let mut vectors = solve(&found.vectors)?;
        (0..vectors.cols()).for_each(|j| _ = normalize(vectors.column_mut(j)));
        Ok(Some(Ritz { values, residuals, vectors, is_done: found.is_done }))
    }

    fn by_shifts(&mut self, mut found: Ritz<T>) -> Result<Top<T>> {
        let Request { count, accuracy, is_late, seed, .. } = self.request;
        let is_tested = self.is_tested;
        let steps = match &self.inverse {
            Inverse::Sparse(cholesky, _) => (2 * cholesky.cost()[1] + 1).min(100),
            _ => 12,
        };
        // The eigenvalue is above `floor`. A shift goes `caution` times as far beyond it as the error seems to be.
        let (mut floor, mut caution, mut has_failed) = (f64::NEG_INFINITY, 1.0, false);
        let mut is_settled = found.is_done && matches!(self.inverse, Inverse::Given(_));
        for round in 0..MAX_SHIFTS as u64 {
            let (value, wanted) = (found.values[0], accuracy(found.values[0]));
            // A late search still makes its first factorization, if that is quick.
            let may_stop = round > 0 || matches!(&self.inverse, Inverse::Sparse(cholesky, _) if cholesky.is_long());
            if is_settled || (is_tested && self.ceiling - value <= wanted) || (may_stop && is_late()) {
                break;
            }
            floor = floor.max(value);
            let step = (caution * likely_error(&found.values, &found.residuals)).max(if has_failed {
                0.5 * caution * wanted
            } else {
                0.0
            });
            // Several eigenvalues need a shift that is not much nearer to the first than to the last.
            let spread = if count > 1 { 0.01 * (value - found.values[count.min(found.values.len() - 1)]) } else { 0.0 };
            let nearest = (value + 0.95 * wanted).max(floor + step.max(spread));
            let shift =
                nearest.min(if has_failed { self.ceiling } else { floor + 0.7 * (self.ceiling - floor) }).min(8.0);
            let mut next = None;
            let Some(is_above) = interrupt::optional(self.factor(shift))? else { break };
            if is_above {
                if is_tested && shift - value <= wanted {
                    break;
                }
                let is_last = count > 1 && (step <= spread.max(wanted) || round >= 12);
                let start = mixed(
                    &found.vectors,
                    self.block,
                    if is_tested && !has_failed { 0.0 } else { MIXTURE },
                    seed + round + 1,
                )?;
                next = self.by_solves(start, if is_last { 600 } else { steps << (round / 12).min(3) })?;
                is_settled = next.as_ref().is_some_and(|next| !is_tested && (next.is_done || is_last));
            }
            has_failed = next.is_none();
            match next {
                Some(next) => (found, caution) = (next, 1.0),
                None => (floor, caution) = (shift, 8.0 * caution),
            }
        }
        let residual = RESIDUALS * worst(&found.residuals, count);
        let mut span = Mat::zeros(found.vectors.rows(), 0)?;
        extend_basis(&mut span, &found.vectors)?;
        drop(found);
        let (values, vectors) = rayleigh_ritz(self.apply, &span)?;
        let excess = (self.ceiling - values[count - 1]).max(0.0);
        let is_proven = self.ceiling.is_finite() && (count == 1 || excess <= accuracy(values[count - 1]));
        let top = Top { values, vectors, excess: if is_proven { excess } else { residual.min(excess) }, is_proven };
        if is_proven || count == 1 || is_late() { Ok(top) } else { self.by_inertia(top) }
    }

    /// Proves several eigenvalues, by a count at a shift in a gap below them.
    fn by_inertia(&mut self, mut top: Top<T>) -> Result<Top<T>> {
        let Request { count, accuracy, tests, .. } = self.request;
        let Inverse::Sparse(cholesky, a) = &mut self.inverse else { return Ok(top) };
        let (values, mut residuals, mut squares) = (&top.values, (self.apply)(&top.vectors)?, 0.0);
        for k in 1..values.len() {
            add_multiple(residuals.column_mut(k - 1), T::real(-values[k - 1]), top.vectors.column(k - 1));
            squares += normalize(residuals.column_mut(k - 1)).powi(2);
            let gap = values[k - 1] - values[k];
            for depth in [0.3 * gap, 0.01 * gap] {
                let excess = 2.0 * squares / depth;
                if k < count || excess.is_nan() || excess > accuracy(values[count - 1]) {
                    continue;
                }
                tests.set(tests.get() + 1);
                let counted = cholesky.count_above(a, values[k - 1] - depth)?;
                if counted.is_some_and(|(above, growth)| {
                    above == k && 2.0 * measure::rounding(cholesky.width) * growth <= 0.5 * depth
                }) {
                    (top.excess, top.is_proven) = (excess, true);
                    return Ok(top);
                }
            }
        }
        Ok(top)
    }
}
