//! A square A(w) as the local methods use it: on a box that may be open, and with no bounds on its curvature.

use super::family::Source;
use super::{Function, PreparedFunction, RequiredStructure};
use crate::error::Result;
use crate::linalg::enclosure::Formed;
use crate::linalg::{Complex64, Mat, Scalar};
use crate::region::{Region, Vector};

/// A square matrix that depends on parameters.
pub trait Square {
    type Entry: Scalar;

    fn order(&self) -> usize;

    /// The caller's point that the coordinates `w` of a search stand for.
    fn point(&self, w: &[f64]) -> Vec<f64> {
        w.to_vec()
    }

    fn form(&mut self, point: &[f64]) -> Result<Formed<Self::Entry>>;

    /// The derivatives of Re tr(L* A R) with respect to the coordinates, at the point that was formed last.
    fn slopes(&mut self, point: &[f64], left: &Mat<Complex64>, right: &Mat<Complex64>) -> Result<Vec<f64>>;
}

/// A dense family whose differences, where a callback needs them, are taken close to each point.
pub struct Local<'a, T> {
    family: PreparedFunction<'a, T>,
    bounds: Region,
    units: Vector,
}

impl<'a, T: Scalar> Local<'a, T> {
    /// `start` is a point of the box, and `units` are typical changes of the parameters.
    pub fn new(
        function: &'a Function,
        demand: RequiredStructure,
        bounds: &Region,
        start: &[f64],
        units: &[f64],
    ) -> Result<Self> {
        let domain = if bounds.is_finite() { bounds.clone() } else { Region::new(start, start) };
        let family = PreparedFunction::new(function, demand, domain, None, false)?;
        Ok(Self { family, bounds: bounds.clone(), units: Vector::from_slice(units) })
    }

    /// The family, ready for slopes at `w`. A difference takes an eighth of its box to either side.
    pub fn at(&mut self, w: &[f64]) -> &mut PreparedFunction<'a, T> {
        if self.family.assumption.is_some() {
            self.family.region = self.bounds.around(w, |i| 2e-5 * self.units[i].max(1e-3 * w[i].abs()));
        }
        &mut self.family
    }
}

impl<T: Scalar> Square for Local<'_, T> {
    type Entry = T;

    fn order(&self) -> usize {
        self.family.shape().0
    }

    fn form(&mut self, w: &[f64]) -> Result<Formed<T>> {
        let (family, mut matrix) = (self.at(w), Mat::zeros(0, 0)?);
        let has_terms = family.has_terms();
        if let (true, Source::Terms(terms)) = (has_terms, &mut family.source) {
            return terms.form(w);
        }
        family.evaluate(w, 1.0, &mut matrix)?;
        Formed::plain(matrix)
    }

    fn slopes(&mut self, w: &[f64], left: &Mat<Complex64>, right: &Mat<Complex64>) -> Result<Vec<f64>> {
        // For a real matrix, the real and the imaginary parts are pairs of their own.
        let (n, count) = right.shape();
        let width = if T::COMPLEX || (left.is_real() && right.is_real()) { count } else { 2 * count };
        let parts = |x: &Mat<Complex64>| {
            Mat::from_fn(n, width, |i, j| if j < count { x[(i, j)].convert() } else { T::real(x[(i, j - count)].im) })
        };
        let slopes = self.at(w).slopes(w, &parts(left)?, &parts(right)?)?;
        Ok((0..w.len()).map(|i| slopes.along(i).iter().sum()).collect())
    }
}
