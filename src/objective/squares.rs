//! Lower bounds on the singular values of A - zI at one point, from G(z) = (A - zI)*(A - zI).
//!
//! With A*A at hand, G(z) costs O(n^2) and its Cholesky test n^3 / 3. The test has the rounding errors of the squares.
//! Temple's bound has only those of the singular value, but needs a bound on the second one.

use crate::error::Result;
use crate::linalg::dense::{Op, Reflectors, add_gram, cholesky, hermitian_times, product};
use crate::linalg::vectors::{add_multiple, inner, normalize};
use crate::linalg::{Complex64, Mat, Scalar, interrupt, lanczos, measure};

type Complex = Mat<Complex64>;

/// A matrix whose fourth power neither overflows nor underflows, with what its tests share.
///
/// It may be held in other coordinates. Every bound allows for the error of that change.
pub struct ShiftedGram<T> {
    /// The coordinates are the columns of this matrix, last to first.
    turn: Option<Reflectors<T>>,
    a: Mat<T>,
    adjoint: Mat<T>,
    /// The lower triangle of A*A.
    gram: Mat<T>,
    /// A proven bound on the 2-norm of A.
    pub norm: f64,
}

/// A unit vector x, with (A - zI) x = value left. The smallest singular value is at most `value` plus `rounding_allowance`.
pub struct RitzPair {
    pub value: f64,
    pub rounding_allowance: f64,
    /// Bounds the distance of G(z) x from the line through x.
    pub residual: f64,
    pub left: Complex,
    pub right: Complex,
}

impl RitzPair {
    /// Temple's lower bound on the smallest singular value, if the next is at least `second`.
    pub fn lower_bound(&self, second: f64) -> f64 {
        let (low, high) = (self.value - self.rounding_allowance, self.value + self.rounding_allowance);
        if !(low > 0.0 && second > high) {
            return 0.0;
        }
        let loss = self.residual * self.residual / ((second - high) * (second + high));
        (low * low - loss).max(0.0).sqrt()
    }
}

/// Applies a linear map to complex columns; to their real and imaginary parts if it is real.
fn by_parts<T: Scalar>(x: &Complex, map: impl Fn(Mat<T>) -> Result<Mat<T>>) -> Result<Complex> {
    if T::COMPLEX {
        return map(x.to()?)?.convert();
    }
    let (n, count) = x.shape();
    let y = map(Mat::from_fn(n, 2 * count, |i, j| T::real([x[(i, j / 2)].re, x[(i, j / 2)].im][j % 2]))?)?;
    Mat::from_fn(n, count, |i, j| Complex64::new(y[(i, 2 * j)].re(), y[(i, 2 * j + 1)].re()))
}

fn upside_down<T: Scalar>(mut x: Mat<T>) -> Mat<T> {
    (0..x.cols()).for_each(|j| x.column_mut(j).reverse());
    x
}

impl<T: Scalar> ShiftedGram<T> {
    /// The last coordinates will span the columns of `corner`.
    pub fn new(mut a: Mat<T>, corner: Option<Mat<T>>) -> Result<Self> {
        let (n, turn) = (a.rows(), corner.map(Reflectors::new).transpose()?);
        if let Some(turn) = &turn {
            a = turn.similar(a)?;
            a.values_mut().reverse();
        }
        interrupt::check_before([n; 3])?;
        let mut gram = Mat::zeros(n, n)?;
        add_gram(&mut gram, 1.0, &a, Op::Adjoint);
        let mut start = Mat::from_fn(n, 1, |i, _| T::real(((i * i + 1) as f64).sin()))?;
        normalize(start.values_mut());
        let apply = |x: &Mat<T>, j: usize| hermitian_times(&gram, x, j);
        let estimate = lanczos::estimate(&apply, &start, |square| 0.005 * square)?.0;
        let mut proven = None;
        for square in [1.03, 1.2, 2.0].map(|excess| excess * estimate) {
            let mut rest = gram.scaled(T::real(-1.0))?;
            rest.add_to_diagonal(square);
            if cholesky(&mut rest) {
                proven = Some(square.sqrt());
                break;
            }
        }
        let norm = proven.unwrap_or_else(|| measure::size(&a)) * (1.0 + 3.0 * measure::rounding(n));
        Ok(Self { turn, adjoint: a.adjoint()?, a, gram, norm })
    }

    /// How many of the last coordinates were chosen.
    pub fn corner(&self) -> usize {
        self.turn.as_ref().map_or(0, Reflectors::count)
    }

    /// Vectors of the caller in the coordinates used here.
    pub fn inward(&self, x: Mat<T>) -> Result<Mat<T>> {
        let Some(turn) = &self.turn else { return Ok(x) };
        turn.times(Op::Adjoint, x).map(upside_down)
    }

    /// The way back.
    pub fn outward(&self, x: Complex) -> Result<Complex> {
        let Some(turn) = &self.turn else { return Ok(x) };
        by_parts(&x, |x| turn.times(Op::Plain, upside_down(x)))
    }

    pub fn order(&self) -> usize {
        self.a.rows()
    }

    /// The rounding allowance of a singular value.
    pub fn rounding_allowance(&self, z: Complex64) -> f64 {
        measure::rounding(self.order()) * (self.norm + z.norm())
    }

    /// That of a square: one allowance for forming G(z), and one for what is done with it.
    fn square_allowance(&self, z: Complex64) -> f64 {
        2.0 * self.rounding_allowance(z) * (self.norm + z.norm())
    }

    /// op(A) X.
    pub fn times(&self, op: Op, x: &Complex) -> Result<Complex> {
        let a = if op == Op::Plain { &self.a } else { &self.adjoint };
        by_parts(x, |x| {
            // For so few columns, the copy that BLAS makes of A for a block product costs more than it saves.
            let mut y = Mat::zeros(x.rows(), x.cols())?;
            for j in 0..x.cols() {
                y.set_block(0, j, &product(a, Op::Plain, &x.columns(j..j + 1)?, Op::Plain)?);
            }
            Ok(y)
        })
    }

    /// Measures a vector that is not zero.
    pub fn trial(&self, z: Complex64, mut right: Complex) -> Result<RitzPair> {
        normalize(right.values_mut());
        let mut left = self.times(Op::Plain, &right)?.plus(-z, &right);
        let back = self.times(Op::Adjoint, &left)?.plus(-z.conj(), &left);
        let value = normalize(left.values_mut());
        let rest = back.plus((-value * value).into(), &right);
        let residual = inner(rest.values(), rest.values()).re.sqrt() + self.square_allowance(z);
        Ok(RitzPair { value, rounding_allowance: self.rounding_allowance(z), residual, left, right })
    }

    /// Whether the smallest singular value is proven to exceed `claim`. Given a unit vector to lift, it is the second
    /// smallest, since a term of rank one raises no eigenvalue past the next. Success leaves a factor in `factor`.
    pub fn is_above(&self, z: Complex64, claim: f64, lifted: Option<&Complex>, factor: &mut Complex) -> Result<bool> {
        let square = (claim + self.rounding_allowance(z)).powi(2);
        let weight = if lifted.is_some() { 100.0 * square } else { 0.0 };
        let allowance = self.square_allowance(z) + 2.0 * measure::rounding(self.order()) * (weight + square);
        self.factor(z, |_| square + allowance, lifted.map(|x| (weight, x.values())), factor)
    }

    /// Factors G(z), raised enough to be definite. This proves nothing.
    pub fn precondition(&self, z: Complex64, factor: &mut Complex) -> Result<bool> {
        self.factor(z, |_| -self.square_allowance(z), None, factor)
    }

    /// Factors G(z) less a diagonal, plus a multiple of xx*.
    pub(super) fn factor(
        &self,
        z: Complex64,
        shift: impl Fn(usize) -> f64,
        lift: Option<(f64, &[Complex64])>,
        factor: &mut Complex,
    ) -> Result<bool> {
        let n = self.order();
        interrupt::check_before([n; 3])?;
        for j in 0..n {
            let column = &mut factor.column_mut(j)[j..];
            let [gram, a, adjoint] = [&self.gram, &self.a, &self.adjoint].map(|m| &m.column(j)[j..]);
            for (((entry, &gram), &a), &adjoint) in column.iter_mut().zip(gram).zip(a).zip(adjoint) {
                let (even, odd) = (gram - (a + adjoint) * z.re, (a - adjoint) * z.im);
                *entry = Complex64::new(even.re() - odd.im(), even.im() + odd.re());
            }
            if let Some((weight, x)) = lift {
                add_multiple(column, x[j].conj() * weight, &x[j..]);
            }
            column[0] = (column[0].re + (z.norm_sqr() - shift(j))).into();
        }
        if T::COMPLEX || z.im != 0.0 || lift.is_some() {
            return Ok(cholesky(factor));
        }
        let mut real = factor.to::<f64>()?;
        let is_definite = cholesky(&mut real);
        factor.values_mut().iter_mut().zip(real.values()).for_each(|(entry, &real)| *entry = real.into());
        Ok(is_definite)
    }
}
