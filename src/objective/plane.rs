//! The smallest singular value f of [A - zI; C] over the whole complex plane. C may have no rows.
//!
//! f^2 - |z|^2 is concave, so chords bound f^2 from below with a curvature of exactly 2. They reach about as far as f
//! is large. Where f is small and flat, the series of [`StackedQr`] reaches much farther.

use crate::error::Result;
use crate::linalg::dense::singular::{self, Triplets};
use crate::linalg::dense::{Op, general, product};
use crate::linalg::stacked::StackedQr;
use crate::linalg::vectors::{inner, max_abs, unit_near};
use crate::linalg::{Complex64, Mat, measure};

type Complex = Mat<Complex64>;

/// The matrices in the coordinates of a Schur form of A, and divided by `unit`.
pub struct PlaneSigmaMin {
    pub s: Complex,
    pub c: Complex,
    basis: Complex,
    pub eigenvalues: Vec<Complex64>,
    pub unit: f64,
    /// The 2-norm of the two together.
    pub norm: f64,
    pub is_real: bool,
    /// The last right singular vector, which starts the next estimate.
    guess: Option<Complex>,
}

/// f at a point, from above.
pub struct SigmaMinSample {
    pub z: Complex64,
    pub value: f64,
    /// The direction of steepest ascent, times the slope.
    pub gradient: Complex64,
    /// The singular vectors. The left one is in two parts, beside A and beside C.
    left: (Complex, Vec<Complex64>),
    right: Complex,
}

/// Up to this order, a full SVD is as cheap as an estimate with its test.
const SMALL_ORDER: usize = 12;

impl PlaneSigmaMin {
    pub fn new(a: Complex, c: Complex) -> Result<Self> {
        let unit = unit_near(max_abs(a.values()).max(max_abs(c.values())));
        let (a, c, n) = (a.scaled(unit.recip().into())?, c.scaled(unit.recip().into())?, a.rows());
        let mut whole = Mat::zeros(n + c.rows(), n)?;
        whole.set_block(0, 0, &a);
        whole.set_block(n, 0, &c);
        let (is_real, norm, schur) = (whole.is_real(), singular::norm(&mut whole)?, general::schur(a, None)?);
        let (c, eigenvalues) = (product(&c, Op::Plain, &schur.z, Op::Plain)?, schur.eigenvalues.iter().map(|z| z.0));
        Ok(Self { eigenvalues: eigenvalues.collect(), s: schur.s, c, basis: schur.z, unit, norm, is_real, guess: None })
    }

    pub fn order(&self) -> usize {
        self.s.rows()
    }

    pub fn allowance_at(&self, z: Complex64) -> f64 {
        measure::rounding(self.order() + self.c.rows()) * (self.norm + z.norm())
    }

    /// The value at z: to a relative `accuracy`, or by a full SVD if there is none.
    pub fn height(&mut self, z: Complex64, accuracy: Option<f64>) -> Result<SigmaMinSample> {
        let stacked = StackedQr::new(&self.s, &self.c, z)?;
        let triangle = stacked.triangle()?;
        let found = accuracy.map_or_else(|| triangle.exact(), |share| triangle.estimate(self.guess.as_ref(), share))?;
        self.completed(z, &stacked, found)
    }

    fn completed(&mut self, z: Complex64, stacked: &StackedQr, found: Triplets<Complex64>) -> Result<SigmaMinSample> {
        let mut top = found.left().copy()?;
        let bottom = stacked.lift(top.values_mut());
        self.guess = Some(found.right.copy()?);
        let gradient = -inner(found.right.values(), top.values());
        Ok(SigmaMinSample { z, value: found.values[0], gradient, left: (top, bottom), right: found.right })
    }

    /// The value at z, and a number that it is proven not to be below, which is above `level` if the value is.
    pub fn prove(&mut self, z: Complex64, level: f64) -> Result<(SigmaMinSample, f64)> {
        let stacked = StackedQr::new(&self.s, &self.c, z)?;
        let triangle = stacked.triangle()?;
        for accuracy in [1e-3, 1e-14].into_iter().filter(|_| self.order() > SMALL_ORDER) {
            let found = triangle.estimate(self.guess.as_ref(), accuracy)?;
            let room = found.values[0] - level;
            if room > 30.0 * accuracy * found.values[0] && triangle.is_above(level + 0.9 * room)? {
                return Ok((self.completed(z, &stacked, found)?, level + 0.9 * room - self.allowance_at(z)));
            }
        }
        let height = self.completed(z, &stacked, triangle.exact()?)?;
        let low = height.value - self.allowance_at(z);
        Ok((height, low.max(0.0)))
    }

    /// Whether chords would take so many points to clear a cell that [`floor_on`](Self::floor_on) is worth a try.
    /// `lows` are the values at its corners.
    pub fn outreaches_chords(radius: f64, lows: &[f64], level: f64) -> bool {
        lows.iter().all(|low| *low > level && radius * radius > 12.0 * (low - level) * (low + level))
    }

    /// A lower bound on the convex hull of the corners, or 0 if none above `level` was found.
    pub fn floor_on(&mut self, corners: &[Complex64], level: f64) -> Result<f64> {
        let center = corners.iter().sum::<Complex64>() / corners.len() as f64;
        let steps: Vec<Complex64> = corners.iter().map(|corner| corner - center).collect();
        let (stacked, rounding_allowance) = (StackedQr::new(&self.s, &self.c, center)?, self.allowance_at(center));
        let likeliest = stacked.triangle()?.estimate(self.guess.as_ref(), 1e-3)?.right;
        if stacked.floor_around(likeliest, &steps, level, rounding_allowance)? == 0.0 {
            return Ok(0.0);
        }
        stacked.floor_around(Mat::identity(self.order())?, &steps, level, rounding_allowance)
    }

    /// A vector in the caller's coordinates.
    pub fn restore(&self, x: &Complex) -> Result<Complex> {
        product(&self.basis, Op::Plain, x, Op::Plain)
    }

    /// The left and right singular vectors in the caller's coordinates.
    pub fn vectors(&self, height: &SigmaMinSample) -> Result<[Complex; 2]> {
        let (top, bottom, n) = (self.restore(&height.left.0)?, &height.left.1, self.order());
        let left = Mat::from_fn(n + bottom.len(), 1, |i, _| if i < n { top[(i, 0)] } else { bottom[i - n] })?;
        Ok([left, self.restore(&height.right)?])
    }
}
