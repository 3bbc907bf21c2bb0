//! A small matrix that bounds G(it) = (A - itI)*(A - itI) from below on a whole span of the imaginary axis.
//!
//! At each end of the span, one Cholesky factorization gives G >= diag(cI, S), where S is the Schur complement on the
//! last few coordinates. G - t²I is linear in t, so the two bounds can be interpolated. This holds in any coordinates.
//! It is sharp if the last ones span the lowest singular vectors, and also their images under A*.

use super::ShiftedGram;
use crate::error::Result;
use crate::linalg::dense::{Op, add_gram, cholesky, hermitian};
use crate::linalg::{Complex64, Mat, Scalar, measure};

type Complex = Mat<Complex64>;

/// The bound at one point.
pub struct SchurComplementBound {
    pub t: f64,
    /// c.
    floor: f64,
    /// The lower triangle of S.
    corner: Complex,
}

/// The bound between two points: G >= diag(floor I, corner) - loss I.
pub struct Interpolant {
    floor: f64,
    corner: Complex,
    loss: f64,
    /// The allowance of a singular value.
    rounding_allowance: f64,
    order: usize,
}

impl SchurComplementBound {
    /// `None` if the bound does not hold with this `floor`, or S would be below minus that. `factor` is workspace.
    pub fn new<T: Scalar>(squares: &ShiftedGram<T>, t: f64, floor: f64, factor: &mut Complex) -> Result<Option<Self>> {
        let (n, k) = (squares.order(), squares.corner());
        if !squares.factor(Complex64::new(0.0, t), |j| if j < n - k { floor } else { -floor }, None, factor)? {
            return Ok(None);
        }
        let last = Mat::from_fn(k, k, |i, j| if i < j { Complex64::ZERO } else { factor[(n - k + i, n - k + j)] })?;
        let mut corner = Mat::zeros(k, k)?;
        add_gram(&mut corner, 1.0, &last, Op::Plain);
        corner.add_to_diagonal(-floor);
        Ok(Some(Self { t, floor, corner }))
    }

    /// The bound at a t between this point and another.
    pub fn between<T: Scalar>(&self, other: &Self, t: f64, squares: &ShiftedGram<T>) -> Result<Interpolant> {
        let (order, share) = (squares.order(), (t - self.t) / (other.t - self.t));
        assert!((0.0..=1.0).contains(&share), "a bound is only interpolated");
        // One allowance each for forming G, its factor, S, and the work on S.
        let size = (squares.norm + self.t.abs().max(other.t.abs())).powi(2) + self.floor.max(other.floor);
        Ok(Interpolant {
            floor: (1.0 - share) * self.floor + share * other.floor,
            corner: self.corner.scaled((1.0 - share).into())?.plus(share.into(), &other.corner),
            loss: (t - self.t) * (other.t - t) + 4.0 * measure::rounding(order) * size,
            rounding_allowance: squares.rounding_allowance(Complex64::new(0.0, t)),
            order,
        })
    }
}

impl Interpolant {
    /// Whether the smallest singular value is proven to exceed `claim`.
    pub fn is_above(&self, claim: f64) -> Result<bool> {
        let (needed, mut rest) = ((claim + self.rounding_allowance).powi(2) + self.loss, self.corner.copy()?);
        rest.add_to_diagonal(-needed);
        Ok(self.floor > needed && cholesky(&mut rest))
    }

    /// Proven bounds on the two smallest singular values, with guesses at their vectors.
    pub fn lowest(self) -> Result<([f64; 2], Complex)> {
        let (values, weights) = hermitian::largest(&mut self.corner.scaled(-Complex64::ONE)?, 2)?;
        let mut vectors = Mat::zeros(self.order, 2)?;
        vectors.set_block(self.order - weights.rows(), 0, &weights);
        Ok((
            [0, 1].map(|j| (self.floor.min(-values[j]) - self.loss).max(0.0).sqrt() - self.rounding_allowance),
            vectors,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    /// No proof passes a claim that nalgebra's singular values refute, in good coordinates or bad ones.
    fn check<T: Scalar>(corner: usize) {
        let n = 24;
        let wave = |i: usize, j: usize, k: usize| ((i * i * (j + 3) + 7 * j * j + k) as f64).sin();
        let entry = |i, j| T::from_parts(wave(i, j, 1) - 6.0 * f64::from(i == j), wave(j, i, 2));
        let turn = Mat::from_fn(n, corner, |i, j| T::from_parts(wave(i, j, 3), wave(i, j, 5))).unwrap();
        let squares = ShiftedGram::new(Mat::from_fn(n, n, entry).unwrap(), Some(turn)).unwrap();
        let mut factor = Mat::zeros(n, n).unwrap();
        let ends = [0.0, 0.8].map(|t| SchurComplementBound::new(&squares, t, 1.5, &mut factor).unwrap().unwrap());
        for z in (0..=8).map(|k| Complex64::new(0.0, f64::from(k) / 10.0)) {
            let shifted = DMatrix::from_fn(n, n, |i, j| entry(i, j).convert::<Complex64>() - z * f64::from(i == j));
            let svd = shifted.svd(false, true);
            let [first, second] = [1, 2].map(|k| svd.singular_values[n - k]);

            let span = ends[0].between(&ends[1], z.im, &squares).unwrap();
            assert!(!span.is_above(first).unwrap() && span.is_above(0.3 * first.min(1.0)).unwrap());
            let bounds = span.lowest().unwrap().0;
            assert!(bounds[0] < first && bounds[1] < second, "{bounds:?} for {first} and {second}");

            let right = svd.v_t.unwrap().adjoint();
            let mixed = |share: f64| {
                let part = |take: fn(Complex64) -> Complex64| {
                    let x = |i: usize, _| take(right[(i, n - 1)] + right[(i, n - 2)] * share).convert();
                    squares.inward(Mat::from_fn(n, 1, x).unwrap()).unwrap().convert::<Complex64>().unwrap()
                };
                part(|x| x.re.into()).plus(Complex64::I, &part(|x| x.im.into()))
            };
            for (value, lifted) in [(first, None), (second, Some(&mixed(0.0)))] {
                assert!(!squares.is_above(z, value, lifted, &mut factor).unwrap());
                assert!(squares.is_above(z, value - 1e-8, lifted, &mut factor).unwrap());
            }
            // Temple's bound is attained by a mix of the two lowest vectors.
            for share in [0.0, 1e-6, 0.5] {
                let low = squares.trial(z, mixed(share)).unwrap().lower_bound(second);
                assert!(first - 1e-8 < low && low < first, "{low} for {first}");
            }
        }
    }

    #[test]
    fn every_bound_is_below_the_singular_values() {
        for corner in [12, 22] {
            check::<f64>(corner);
            check::<Complex64>(corner);
        }
    }
}
