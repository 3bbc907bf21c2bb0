//! The closed loop A + BKC as a function of a real gain K, and the coordinates in which to search for K.
//!
//! A gain moves a pole to z when it inverts G(z) = C inv(zI - A) B in some direction. So the inputs and outputs are
//! scaled until G has singular values near 1 about as far from the unstable poles as those have to move. That does not
//! depend on the coordinates of the states, nor on how inputs or outputs are mixed.

use super::Square;
use crate::error::Result;
use crate::linalg::dense::{Lu, Op, product, singular};
use crate::linalg::enclosure::{Balanced, Formed};
use crate::linalg::vectors::{max_abs, normalize, unit_near};
use crate::linalg::{Complex64, Mat, Scalar};

/// K = inputs X outputs', where X holds the coordinates.
pub struct Scaling {
    pub inputs: Mat<f64>,
    pub outputs: Mat<f64>,
}

pub struct Loop<'a, T> {
    /// A, B and C.
    pub plant: &'a [Mat<T>; 3],
    /// `None` if the coordinates are the entries of K.
    pub scaling: Option<&'a Scaling>,
}

fn times<T: Scalar>(a: &Mat<T>, b: &Mat<T>) -> Result<Mat<T>> {
    product(a, Op::Plain, b, Op::Plain)
}

impl<T: Scalar> Loop<'_, T> {
    fn gain<U: Scalar>(&self, entries: &[f64]) -> Result<Mat<U>> {
        let (m, p) = (self.plant[1].cols(), self.plant[2].rows());
        Mat::from_fn(m, p, |i, j| U::real(entries[i + j * m]))
    }

    /// G at each point that is no pole.
    pub fn responses(&self, points: &[Complex64]) -> Result<Vec<Mat<Complex64>>> {
        let [a, b, c] = self.plant;
        let Balanced { matrix, diagonal, .. } =
            Formed { matrix: a.to::<Complex64>()?, magnitudes: a.magnitudes()? }.balance()?;
        let b = Mat::from_fn(b.rows(), b.cols(), |i, j| b[(i, j)].convert::<Complex64>() / diagonal[i])?;
        let c = Mat::from_fn(c.rows(), c.cols(), |i, j| c[(i, j)].convert::<Complex64>() * diagonal[j])?;
        let mut responses = Vec::new();
        for &z in points {
            if let Some(lu) = Lu::new(matrix.copy()?.plus(-z, &Mat::identity(a.rows())?))? {
                responses.push(times(&c, &lu.solve(Op::Plain, b.copy()?))?);
            }
        }
        responses.retain(|response| max_abs(response.values()).is_normal());
        Ok(responses)
    }
}

/// The product of two matrices of magnitudes, with room for what underflow may take from it.
fn spread(a: &Mat<f64>, b: &Mat<f64>) -> Result<Mat<f64>> {
    let least = |x: &Mat<f64>| x.values().iter().copied().filter(|&x| x > 0.0).fold(f64::INFINITY, f64::min);
    let mut product = times(a, b)?;
    if least(a) * least(b) < f64::MIN_POSITIVE {
        product.values_mut().iter_mut().for_each(|entry| *entry += a.cols() as f64 * f64::MIN_POSITIVE);
    }
    Ok(product)
}

impl<T: Scalar> Square for Loop<'_, T> {
    type Entry = T;

    fn order(&self) -> usize {
        self.plant[0].rows()
    }

    fn point(&self, x: &[f64]) -> Vec<f64> {
        let Some(Scaling { inputs, outputs }) = self.scaling else { return x.to_vec() };
        let (m, p) = (inputs.rows(), outputs.rows());
        let half =
            Vec::from_iter((0..m * p).map(|k| (0..m).map(|l| inputs[(k % m, l)] * x[l + k / m * m]).sum::<f64>()));
        (0..m * p).map(|k| (0..p).map(|l| half[k % m + l * m] * outputs[(k / m, l)]).sum()).collect()
    }

    fn form(&mut self, entries: &[f64]) -> Result<Formed<T>> {
        let ([a, b, c], k) = (self.plant, self.gain::<T>(entries)?);
        let spread = spread(&spread(&b.magnitudes()?, &k.magnitudes()?)?, &c.magnitudes()?)?;
        Ok(Formed {
            matrix: times(&times(b, &k)?, c)?.plus(T::real(1.0), a),
            magnitudes: spread.plus(1.0, &a.magnitudes()?),
        })
    }

    fn slopes(&mut self, _: &[f64], left: &Mat<Complex64>, right: &Mat<Complex64>) -> Result<Vec<f64>> {
        let driven = product(&self.plant[1].to()?, Op::Adjoint, left, Op::Plain)?;
        let mut slopes = product(&driven, Op::Plain, &times(&self.plant[2].to()?, right)?, Op::Adjoint)?.to::<f64>()?;
        if let Some(Scaling { inputs, outputs }) = self.scaling {
            slopes = times(&product(inputs, Op::Adjoint, &slopes, Op::Plain)?, outputs)?;
        }
        Ok(slopes.values().to_vec())
    }
}

impl Scaling {
    /// Evens out the responses, and gives the first of them a norm of 1. Unless it `mixes`, it is diagonal, in powers
    /// of two.
    pub fn new(responses: &[Mat<Complex64>], (m, p): (usize, usize), mixes: bool) -> Result<Self> {
        const SWEEPS: usize = 3;
        let mut scaling = Self { inputs: Mat::identity(m)?, outputs: Mat::identity(p)? };
        let Some(first) = responses.first() else { return Ok(scaling) };
        // The diagonal sweeps come first, so that the units of a channel do not look like a loss of rank.
        for mixes in [false, mixes].into_iter().flat_map(|mixes| [mixes; SWEEPS]) {
            scaling.inputs = times(&scaling.inputs, &whitening(&scaling.stack(responses, Op::Plain)?, mixes)?)?;
            scaling.outputs = times(&scaling.outputs, &whitening(&scaling.stack(responses, Op::Adjoint)?, mixes)?)?;
        }
        // Turning the coordinates keeps the responses even, and parts those that cost a large K from the others.
        for side in [&mut scaling.inputs, &mut scaling.outputs].into_iter().filter(|_| mixes) {
            for _ in 0..2 {
                *side = times(side, &singular::all(side.copy()?)?.right)?;
            }
        }
        let size = normalize(scaling.apply(first)?.values_mut());
        scaling.inputs =
            scaling.inputs.scaled(if mixes && size.is_normal() { size } else { unit_near(size) }.recip())?;
        Ok(scaling)
    }

    fn apply(&self, response: &Mat<Complex64>) -> Result<Mat<Complex64>> {
        times(&product(&self.outputs.to()?, Op::Adjoint, response, Op::Plain)?, &self.inputs.to()?)
    }

    /// The real and imaginary parts of the scaled responses or their adjoints, each of norm 1, one below the other.
    fn stack(&self, responses: &[Mat<Complex64>], op: Op) -> Result<Mat<f64>> {
        let (m, p) = (self.inputs.rows(), self.outputs.rows());
        let (rows, cols) = if op == Op::Plain { (p, m) } else { (m, p) };
        let mut stack = Mat::zeros((2 * rows * responses.len()).max(cols), cols)?;
        for (k, response) in responses.iter().enumerate() {
            let mut scaled = self.apply(response)?;
            normalize(scaled.values_mut());
            let scaled = if op == Op::Plain { scaled } else { scaled.adjoint()? };
            stack.set_block(2 * k * rows, 0, &scaled.to()?);
            stack.set_block((2 * k + 1) * rows, 0, &scaled.scaled(Complex64::I)?.to()?);
        }
        Ok(stack)
    }
}

/// W for which the columns of the stack times W are about as long as the longest, and orthogonal if it `mixes`.
fn whitening(stack: &Mat<f64>, mixes: bool) -> Result<Mat<f64>> {
    /// A direction this much weaker than the strongest does nothing, and would only make K large.
    const IDLE: f64 = 1e-10;
    let count = stack.cols();
    if mixes {
        let singular::Triplets { values, right, .. } = singular::all(stack.copy()?)?;
        let gain = |j: usize| if values[j] > IDLE * values[0] { values[0] / values[j] } else { 1.0 };
        return Mat::from_fn(count, count, |i, j| right[(i, j)] * gain(j));
    }
    let lengths = Vec::from_iter((0..count).map(|j| normalize(&mut stack.column(j).to_vec())));
    let gain = |j: usize| Some(max_abs(&lengths) / lengths[j]).filter(|gain| *gain < 1e100).map_or(1.0, unit_near);
    Mat::from_fn(count, count, |i, j| if i == j { gain(j) } else { 0.0 })
}
