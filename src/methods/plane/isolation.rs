//! How large a change each eigenvalue stays apart from the others under, from the eigenvectors alone.
//!
//! The resolvent is the sum of the spectral projectors over z - p. On a circle about one eigenvalue its norm is at
//! most the sum of their norms over the distances. It is also at most the largest such term times the norms of the
//! unit left and right eigenvectors, which is exact for a normal matrix.

use crate::error::Result;
use crate::linalg::dense::{Lu, Op, general, product, singular};
use crate::linalg::vectors::{add_multiple, max_abs, normalize};
use crate::linalg::{Complex64, measure};
use crate::objective::PlaneSigmaMin;

pub struct EigenvalueSeparation {
    pub eigenvalues: Vec<Complex64>,
    /// The norms of the projectors; ones if the eigenvectors are dependent.
    conditions: Vec<f64>,
    /// The product of the norms of the two matrices of unit eigenvectors.
    overlap: f64,
    /// How far the matrix that has these eigenvectors is from the given one, and the relative error of the rest.
    errors: [f64; 2],
}

impl EigenvalueSeparation {
    pub fn of(plane: &PlaneSigmaMin) -> Result<Self> {
        let (n, (eigenvalues, mut right)) = (plane.order(), general::eigenvectors(plane.s.copy()?)?);
        let inverse = Lu::new(right.copy()?)?.map(Lu::inverse);
        let Some(inverse) = inverse.transpose()?.filter(|inverse| max_abs(inverse.values()) < 1e100) else {
            return Ok(Self { eigenvalues, conditions: vec![1.0; n], overlap: 1.0, errors: [f64::INFINITY, 1.0] });
        };
        let mut residual = product(&plane.s, Op::Plain, &right, Op::Plain)?;
        (0..n).for_each(|k| add_multiple(residual.column_mut(k), -eigenvalues[k], right.column(k)));
        let (mut left, norm) = (inverse.adjoint()?, singular::norm(&mut right)?);
        let condition = norm * singular::norm(&mut left.copy()?)?;
        let conditions = (0..n).map(|k| normalize(left.column_mut(k))).collect();
        let distance = (measure::size(&residual) / norm + plane.allowance_at(Complex64::ZERO)) * condition;
        let errors = [distance, 2.0 * measure::rounding(n) * condition];
        Ok(Self { eigenvalues, conditions, overlap: norm * singular::norm(&mut left)?, errors })
    }

    /// The change that brings two eigenvalues together, to first order.
    pub fn approach(&self, j: usize, k: usize) -> f64 {
        (self.eigenvalues[j] - self.eigenvalues[k]).norm() / (self.conditions[j] + self.conditions[k])
    }

    /// The other eigenvalues, the one that is likeliest to meet k first.
    pub fn neighbors(&self, k: usize) -> Vec<usize> {
        let mut others: Vec<usize> = (0..self.eigenvalues.len()).filter(|&j| j != k).collect();
        others.sort_by(|&i, &j| self.approach(i, k).total_cmp(&self.approach(j, k)));
        others
    }

    /// For an eigenvalue below the real axis, the one that is plainly its conjugate, if there is one.
    pub fn upper_twin(&self, k: usize) -> Option<usize> {
        let (image, all) = (self.eigenvalues[k].conj(), || 0..self.eigenvalues.len());
        let gap = |j: usize, z: Complex64| (self.eigenvalues[j] - z).norm();
        let twin = all().min_by(|&i, &j| gap(i, image).total_cmp(&gap(j, image)))?;
        let room = all().filter(|&j| j != twin).map(|j| gap(j, self.eigenvalues[twin])).fold(image.im, f64::min);
        (gap(twin, image) < 1e-3 * room).then_some(twin)
    }

    /// The means of the groups of three or more around eigenvalue k that stand well apart from the rest.
    pub fn cluster_means(&self, k: usize) -> Vec<Complex64> {
        let (mut sorted, gap) = (self.eigenvalues.clone(), |z: &Complex64| (z - self.eigenvalues[k]).norm());
        sorted.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        let is_apart = |&count: &usize| sorted.get(count).is_none_or(|next| gap(next) > 5.0 * gap(&sorted[count - 1]));
        (3..=sorted.len())
            .filter(is_apart)
            .take(3)
            .map(|count| sorted[..count].iter().sum::<Complex64>() / count as f64)
            .collect()
    }

    /// How far eigenvalue k moves under a change of this size, to first order.
    pub fn travel(&self, k: usize, change: f64) -> f64 {
        self.conditions[k] * change
    }

    /// The distance from z to the nearest eigenvalue.
    pub fn clearance(&self, z: Complex64) -> f64 {
        self.eigenvalues.iter().map(|p| (p - z).norm_sqr()).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// A number that the smallest singular value is not below, on a circle that holds eigenvalue k alone.
    pub fn level(&self, k: usize) -> f64 {
        let others = || (0..self.eigenvalues.len()).filter(|&j| j != k);
        let widest = self.travel(k, others().map(|j| self.approach(j, k)).fold(f64::INFINITY, f64::min));
        let on_circle = |radius: f64| {
            let gap = |j: usize| ((self.eigenvalues[j] - self.eigenvalues[k]).norm() - radius).max(0.0);
            let terms = others().map(|j| self.conditions[j] / gap(j)).chain([self.conditions[k] / radius]);
            let (sum, largest) = terms.fold((0.0, 0.0_f64), |(sum, largest), term| (sum + term, largest.max(term)));
            (1.0 - self.errors[1]) / sum.min(self.overlap * largest) - self.errors[0]
        };
        on_circle(widest).max(on_circle(0.5 * widest)).max(0.0)
    }
}
