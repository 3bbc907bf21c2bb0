//! An eigenvalue constraint, and its linearization on the eigenvectors that are nearest to violating it.

use super::large::{IterativeEigensolver, Query};
use super::spectral::Spectrum;
use crate::error::{ErrorKind, Result};
use crate::function::{PreparedFunction, RowScales};
use crate::linalg::dense::hermitian;
use crate::linalg::vectors::normalize;
use crate::linalg::{Complex64, Mat, Scalar};
use crate::region::{Region, Vector};
use nalgebra::DMatrix;

/// What a Hermitian A(w) must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraint {
    /// The smallest eigenvalue is at most 0.
    SmallestEigenvalueNonpositive,
    /// The largest eigenvalue is at most 0.
    NegativeSemidefinite,
    /// The smallest eigenvalue is at least 0.
    PositiveSemidefinite,
}

impl Constraint {
    /// 1 if it concerns the top of the spectrum, and -1 if the bottom.
    fn end(self) -> f64 {
        if self == Self::NegativeSemidefinite { 1.0 } else { -1.0 }
    }
}

/// The constraint near a point: diag(`values`) plus the step times the `slopes` must have no positive eigenvalue.
pub struct Linearization {
    pub point: Vector,
    /// In decreasing order.
    pub values: Vec<f64>,
    /// One for each parameter.
    pub slopes: Vec<DMatrix<Complex64>>,
    pub vectors: Mat<Complex64>,
    /// The rounding allowance of the values, and the size of the data that it comes from.
    pub rounding_allowance: f64,
    pub size: f64,
    /// For each parameter, a step that changes the data by about their size.
    pub units: Vector,
}

/// A constraint as the constrained method sees it.
pub trait ConstraintFunction {
    /// `None` where the constraint is undefined, or if a long evaluation was given up because it `is_late`.
    fn linearize(&mut self, w: &[f64], is_late: &dyn Fn() -> bool) -> Result<Option<Linearization>>;

    /// The constraint's value at a point and its vector, as the caller knows them.
    fn unscaled(&self, at: &Linearization) -> Result<(f64, Mat<Complex64>)> {
        Ok((at.values[0], at.vectors.columns(0..1)?))
    }

    /// Takes more eigenvalues into later linearizations. Returns whether it could.
    fn widen(&mut self) -> bool {
        false
    }

    /// G, if it is known, for which the second derivative along u is at most the sum of G(i) u(i)^2 on the cell.
    fn curvature(&mut self, _cell: &Region) -> Result<Option<Vector>> {
        Ok(None)
    }
}

pub struct MatrixBoundary<'a, T> {
    /// The caller's A(w) under the congruence of the `scales`.
    family: PreparedFunction<'a, T>,
    scales: &'a RowScales,
    constraint: Constraint,
    /// The caller's box, whose sides may be infinite.
    bounds: Region,
    claimed: Option<f64>,
    count: usize,
    units: Option<Vector>,
    work: Mat<T>,
    large: Option<IterativeEigensolver<T>>,
}

/// The most eigenvalues of a linearization.
const MAX_COUNT: usize = 64;

impl<'a, T: Scalar> MatrixBoundary<'a, T> {
    /// `claimed` is the caller's curvature bound.
    pub fn new(
        mut family: PreparedFunction<'a, T>,
        scales: &'a RowScales,
        constraint: Constraint,
        bounds: Region,
        claimed: Option<f64>,
    ) -> Result<Self> {
        // A generic optimum has a multiplicity r with r (r + 1) / 2 <= d. One vector alone bounds a smallest value.
        let count = match constraint {
            Constraint::SmallestEigenvalueNonpositive => 1,
            _ => (4 + (8 * bounds.dimension()).isqrt()).min(family.shape().0).min(MAX_COUNT),
        };
        let large = family
            .is_large
            .then(|| IterativeEigensolver::new(&mut family, Spectrum::Eigenvalues(constraint.end()), 0))
            .transpose()?;
        Ok(Self { family, scales, constraint, bounds, claimed, count, units: None, work: Mat::zeros(0, 0)?, large })
    }

    /// The largest eigenvalues of A(w) times the constraint's end, their vectors, and their errors: all, and rounding.
    fn eigenpairs(&mut self, w: &[f64], is_late: &dyn Fn() -> bool) -> Result<(Vec<f64>, Mat<T>, [f64; 2])> {
        let Some(large) = &mut self.large else {
            let rounding_allowance = self.family.evaluate(w, self.constraint.end(), &mut self.work)?;
            self.satisfy_empty_rows(rounding_allowance / self.family.rounding);
            return hermitian::largest(&mut self.work, self.count)
                .map(|(values, vectors)| (values, vectors, [rounding_allowance; 2]));
        };
        let query =
            Query { count: self.count, extra: 0, accuracy: &|_, rounding_allowance| rounding_allowance, is_late };
        let found = large.decompose(&mut self.family, w, query)?;
        let triplets = found.triplets.part(0..self.count)?;
        Ok((triplets.values, triplets.right, [found.rounding_allowance + found.excess, found.rounding_allowance]))
    }

    /// A row that is exactly zero has the eigenvalue 0, which meets every constraint but leaves no room for an
    /// allowance. This gives it an eigenvalue of the given size that meets the constraint too.
    fn satisfy_empty_rows(&mut self, size: f64) {
        let entry = T::real(-size * self.constraint.end() * self.sign());
        for &i in &self.scales.empty_rows {
            if (0..self.work.rows()).all(|j| self.work[(i.max(j), i.min(j))] == T::ZERO) {
                self.work[(i, i)] = entry;
            }
        }
    }

    /// The sign of A in the constraint.
    fn sign(&self) -> f64 {
        if self.constraint == Constraint::PositiveSemidefinite { -1.0 } else { 1.0 }
    }
}

impl<T: Scalar> ConstraintFunction for MatrixBoundary<'_, T> {
    fn linearize(&mut self, w: &[f64], is_late: &dyn Fn() -> bool) -> Result<Option<Linearization>> {
        let reaches: Vector = (0..w.len()).map(|i| self.bounds.width(i).min(10.0 * w[i].abs().max(1.0))).collect();
        let longest = |i: usize| reaches[i];
        // Differences, where a callback needs them, stay within the family's box and take an eighth of it.
        let unit = |i: usize| self.units.as_ref().map_or(0.1 * longest(i), |units| units[i]).max(1e-3 * w[i].abs());
        self.family.region = self.bounds.around(w, |i| 2e-5 * unit(i));

        let (values, vectors, [rounding_allowance, rounding]) = match self.eigenpairs(w, is_late) {
            Ok(_) if self.large.is_some() && is_late() => return Ok(None),
            Err(error) if error.kind() == ErrorKind::InvalidArgument && !error.is_from_callback() => return Ok(None),
            outcome => outcome?,
        };
        let derivatives = self.family.derivatives_on(w, &vectors)?;
        let norm = |i: usize| if derivatives[i].1.is_finite() { derivatives[i].1 } else { 0.0 };
        let swing: f64 = (0..w.len()).map(|i| w[i].abs() * norm(i)).sum();
        // An exact zero still has an allowance for underflow, which says nothing of its scale.
        let size = Some(rounding / self.family.rounding + swing).filter(|&size| size > 1e-280).unwrap_or(0.0);
        let units: Vector = (0..w.len())
            .map(|i| Some(size / norm(i)).filter(|x| x.is_normal()).map_or(longest(i), |x| x.min(longest(i))))
            .collect();
        self.units = Some(units.clone());
        // A parameter without a derivative here is left to the evaluations.
        let slope = |i: usize| {
            let entry = |a, b| {
                if norm(i) > 0.0 {
                    derivatives[i].0[(a, b)].convert::<Complex64>() * self.sign()
                } else {
                    Complex64::ZERO
                }
            };
            DMatrix::from_fn(self.count, self.count, entry)
        };
        Ok(Some(Linearization {
            point: Vector::from_slice(w),
            values: values.iter().map(|value| value * self.constraint.end() * self.sign()).collect(),
            slopes: (0..w.len()).map(slope).collect(),
            vectors: vectors.convert()?,
            rounding_allowance: rounding_allowance + 2.0 * f64::EPSILON * swing,
            size,
            units,
        }))
    }

    fn unscaled(&self, at: &Linearization) -> Result<(f64, Mat<Complex64>)> {
        let mut vector = at.vectors.columns(0..1)?;
        let Some(congruence) = &self.scales.congruence else { return Ok((at.values[0], vector)) };
        congruence.scale_rows(&mut vector);
        let length = normalize(vector.values_mut());
        Ok((at.values[0] / length / length, vector))
    }

    fn widen(&mut self) -> bool {
        let wider = (2 * self.count).min(self.family.shape().0).min(MAX_COUNT);
        self.constraint != Constraint::SmallestEigenvalueNonpositive
            && std::mem::replace(&mut self.count, wider) < wider
    }

    fn curvature(&mut self, cell: &Region) -> Result<Option<Vector>> {
        if self.family.assumption.is_some() || cell.dimension() > u64::BITS as usize {
            return Ok(self.claimed.map(|claimed| Vector::from_elem(claimed, cell.dimension())));
        }
        let curvature = self.family.curvature(cell, -self.sign())?;
        Ok((curvature.rough == 0).then_some(curvature.across))
    }
}
