//! The sparse LU factorization with partial pivoting, on one symbolic analysis by faer.

use super::cholesky::{Cholesky, pattern};
use super::csc::Csc;
use super::{LONG_ANALYSIS, check_room_to_analyze, scratch};
use crate::error::{Result, error};
use crate::linalg::dense::Op;
use crate::linalg::vectors::{max_abs, unit_near};
use crate::linalg::{Complex64, Mat, Scalar, interrupt, measure, memory};
use faer::dyn_stack::MemStack;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::traits::ComplexField;
use faer::{Conj, MatMut, Par};
use std::any::Any;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub struct SparseLu {
    /// The pattern, without values, and its analysis. They are shared with the thread that factors, which may outlive
    /// an interrupted solve.
    analysis: Arc<(Csc<f64>, SymbolicLu<u32>)>,
    /// A time that the next factorization is unlikely to beat, and whether it may take long enough to need interrupting.
    least_time: Duration,
    may_be_long: bool,
    /// One of the two is used.
    numeric: (NumericLu<u32, f64>, NumericLu<u32, Complex64>),
    /// Each row is multiplied by a power of two, so that pivots are compared fairly.
    row_scales: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Factor {
    Good,
    /// The matrix is so nearly singular that solves would overflow.
    Singular,
    /// The pivots have grown so much that the factors are those of another matrix.
    Unstable,
}

/// The backward error that a good factor may have, in rounding allowances.
const GROWTH: f64 = 100.0;

/// Up to this order, even a full factor is affordable.
const ALWAYS_AFFORDABLE: usize = 8000;

/// Up to this order even a full factor is quick. Above it, that is known once a factorization has taken less than
/// `SHORT_TIME`.
const ALWAYS_QUICK: usize = 600;
const SHORT_TIME: Duration = Duration::from_millis(30);

/// Row pivoting makes a factorization at least this many times as dear as Cholesky's on the same pattern.
const PIVOTING_COST: u32 = 8;

impl SparseLu {
    /// For a square pattern with its whole diagonal. `None` if the fill is not affordable.
    pub fn analyze<T: Scalar>(a: &Csc<T>) -> Result<Option<Self>> {
        let mut least_time = Duration::ZERO;
        if a.cols() > ALWAYS_AFFORDABLE {
            let Some(cholesky) = Cholesky::analyze(&symmetrized(a)?)? else { return Ok(None) };
            least_time = PIVOTING_COST * cholesky.least_time();
        }
        check_room_to_analyze(a)?;
        let places = Csc {
            rows: a.rows,
            start: memory::copied(&a.start)?,
            index: memory::copied(&a.index)?,
            values: Vec::new(),
        };
        let analysis = interrupt::run_opaque(a.index.len() > LONG_ANALYSIS, Duration::ZERO, move || {
            let symbolic = factorize_symbolic_lu(pattern(&places), Default::default()).ok()?;
            Some(Arc::new((places, symbolic)))
        })?;
        Ok(analysis.map(|analysis| Self {
            analysis,
            least_time,
            may_be_long: a.cols() > ALWAYS_QUICK,
            numeric: (NumericLu::new(), NumericLu::new()),
            row_scales: Vec::new(),
        }))
    }

    /// A matrix that is singular to the last bit is moved by a rounding error, as inverse iteration wants it.
    pub fn factor<T: Scalar>(&mut self, a: &Csc<T>) -> Result<Factor> {
        self.row_scales = memory::filled(a.rows, 0.0)?;
        for (&i, value) in a.index.iter().zip(&a.values) {
            self.row_scales[i as usize] = value.magnitude().max(self.row_scales[i as usize]);
        }
        let largest = max_abs(&self.row_scales);
        self.row_scales
            .iter_mut()
            .for_each(|size| *size = unit_near(if *size > 0.0 { *size } else { largest }).recip());
        let (mut values, mut verdict) = (memory::filled(a.values.len(), T::ZERO)?, Factor::Singular);
        for nudge in [0.0, 2.0 * f64::EPSILON, 1e3 * f64::EPSILON] {
            for (j, k) in (0..a.cols()).flat_map(|j| a.range(j).map(move |k| (j, k))) {
                let (i, wobble) = (a.index[k] as usize, 1.0 + (j as f64 * 0.618).fract());
                values[k] = a.values[k] * self.row_scales[i] + T::real(if i == j { nudge * wobble } else { 0.0 });
            }
            let is_done = if T::COMPLEX {
                self.factor_as::<T, Complex64>(&mut values)?
            } else {
                self.factor_as::<T, f64>(&mut values)?
            };
            verdict = if is_done { self.judge(a, &values)? } else { Factor::Singular };
            if verdict == Factor::Good {
                break;
            }
        }
        Ok(verdict)
    }

    /// Tries the factors of the scaled entries on one vector.
    fn judge<T: Scalar>(&self, a: &Csc<T>, values: &[T]) -> Result<Factor> {
        let entry = |size: f64, i: usize| size * (1.0 + (i as f64 * 0.618).fract());
        for size in [1.0, 1e-280] {
            let x =
                self.solve(Op::Plain, Mat::from_fn(a.rows, 1, |i, _| T::real(entry(size, i) / self.row_scales[i]))?)?;
            let (length, mut miss) =
                (max_abs(x.values()), memory::collected((0..a.rows).map(|i| T::real(-entry(size, i))))?);
            if length < 1e300 {
                for (j, &x) in x.values().iter().enumerate() {
                    a.range(j).for_each(|k| miss[a.index[k] as usize] += values[k] * x);
                }
                let terms = (values.len() / a.rows).max(a.width()) as f64;
                return Ok(match max_abs(&miss) <= GROWTH * measure::sparse_rounding(a.rows, 0) * terms * length {
                    false => Factor::Unstable,
                    true if length < 1e100 * size => Factor::Good,
                    true => Factor::Singular,
                });
            }
        }
        // Factors that have overflowed make even the solution zero undefined.
        let is_finite = max_abs(self.solve(Op::Plain, Mat::<T>::zeros(a.rows, 1)?)?.values()) == 0.0;
        Ok(if is_finite { Factor::Singular } else { Factor::Unstable })
    }

    /// The values are lent to the thread that factors them, and are lost if it is interrupted.
    fn factor_as<T: Scalar, F: ComplexField + bytemuck::Pod>(&mut self, values: &mut Vec<T>) -> Result<bool> {
        let either: [&mut dyn Any; 2] = [&mut self.numeric.0, &mut self.numeric.1];
        let kept =
            either.into_iter().find_map(|lu| lu.downcast_mut::<NumericLu<u32, F>>()).expect("F is one of the two");
        let analysis = self.analysis.clone();
        let mut memory = scratch(analysis.1.factorize_numeric_lu_scratch::<F>(Par::Seq, Default::default()))?;
        let mut numeric = std::mem::take(kept);
        let lent = std::mem::take(values);
        let job = move || {
            let (places, symbolic) = &*analysis;
            let matrix = SparseColMatRef::new(pattern(places), bytemuck::cast_slice::<T, F>(&lent));
            let stack = MemStack::new(&mut memory);
            let outcome = symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default());
            let outcome = outcome.map(drop);
            (numeric, lent, outcome)
        };
        let began = Instant::now();
        let outcome;
        (*kept, *values, outcome) = interrupt::run_opaque(self.may_be_long, self.least_time, job)?;
        if outcome.is_ok() {
            self.least_time = began.elapsed() / 2;
            self.may_be_long &= began.elapsed() > SHORT_TIME;
        }
        match outcome {
            Err(LuError::Generic(cause)) => {
                Err(error!(OutOfMemory, "out of memory in a sparse LU factorization: {cause:?}"))
            }
            outcome => Ok(outcome.is_ok()),
        }
    }

    /// The solution of op(A) X = B.
    pub fn solve<T: Scalar>(&self, op: Op, mut b: Mat<T>) -> Result<Mat<T>> {
        let rescale = |b: &mut Mat<T>| {
            (0..b.cols())
                .for_each(|j| b.column_mut(j).iter_mut().zip(&self.row_scales).for_each(|(x, &by)| *x = *x * by));
        };
        if op == Op::Plain {
            rescale(&mut b);
        }
        if T::COMPLEX {
            self.solve_with(&self.numeric.1, op, &mut b)?
        } else {
            self.solve_with(&self.numeric.0, op, &mut b)?
        }
        if op == Op::Adjoint {
            rescale(&mut b);
        }
        Ok(b)
    }

    fn solve_with<T: Scalar, F: ComplexField + bytemuck::Pod>(
        &self,
        numeric: &NumericLu<u32, F>,
        op: Op,
        b: &mut Mat<T>,
    ) -> Result<()> {
        let ((n, count), lu) = (b.shape(), LuRef::new_unchecked(&self.analysis.1, numeric));
        if self.may_be_long {
            interrupt::check()?;
        }
        let needs = [
            self.analysis.1.solve_in_place_scratch::<F>(count, Par::Seq),
            self.analysis.1.solve_transpose_in_place_scratch::<F>(count, Par::Seq),
        ];
        let mut memory = scratch(needs[0].or(needs[1]))?;
        let b = MatMut::from_column_major_slice_mut(bytemuck::cast_slice_mut::<T, F>(b.values_mut()), n, count);
        match op {
            Op::Plain => lu.solve_in_place_with_conj(Conj::No, b, Par::Seq, MemStack::new(&mut memory)),
            Op::Adjoint => lu.solve_transpose_in_place_with_conj(Conj::Yes, b, Par::Seq, MemStack::new(&mut memory)),
        }
        Ok(())
    }
}

/// The pattern of A + A*.
fn symmetrized<T: Scalar>(a: &Csc<T>) -> Result<Csc<f64>> {
    let (adjoint, mut both) = (a.adjoint()?, Csc::new(a.rows));
    for j in 0..a.cols() {
        let mut rows = [&a.index[a.range(j)], &adjoint.index[adjoint.range(j)]].concat();
        rows.sort();
        rows.dedup();
        both.push_column(&rows, |_| 0.0)?;
    }
    Ok(both)
}
