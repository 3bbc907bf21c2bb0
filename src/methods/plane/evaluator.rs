//! Evaluating the smallest singular value of [A - zI; C], and descending it.

use crate::linalg::Complex64;
use crate::methods::polish::polish_near;
use crate::objective::{PlaneSigmaMin, Sample, SigmaMinSample};
use crate::progress::{Progress, Step};
use crate::region::Vector;
use std::time::Instant;

/// Evaluations that keep the best point. The caller's matrix is the adjoint, so its points are the conjugates.
pub struct SigmaMinEvaluator<'p> {
    pub plane: &'p mut PlaneSigmaMin,
    best: Complex64,
    /// The best value after the last descent.
    polished: f64,
}

impl<'p> SigmaMinEvaluator<'p> {
    pub fn new(plane: &'p mut PlaneSigmaMin) -> Self {
        Self { plane, best: Complex64::ZERO, polished: f64::INFINITY }
    }

    pub fn record(&mut self, height: &SigmaMinSample, progress: &mut Progress) -> Step<()> {
        let (z, unit) = (height.z, self.plane.unit);
        // Real data have the same value at z as at its conjugate, with conjugate vectors.
        let is_mirrored = self.plane.is_real && z.im > 0.0;
        let point = [z.re * unit, if is_mirrored { z.im } else { 0.0 - z.im } * unit];
        if progress.record(&point, height.value * unit, self.plane.allowance_at(z) * unit) {
            self.best = z;
            let mut vectors = self.plane.vectors(height)?;
            for entry in vectors.iter_mut().flat_map(|x| x.values_mut()).filter(|_| is_mirrored) {
                *entry = entry.conj();
            }
            let [right, left] = vectors;
            progress.add_vectors(Some(left), right)?;
        }
        Ok(())
    }

    pub fn sample(&mut self, z: Complex64, accuracy: Option<f64>, progress: &mut Progress) -> Step<Sample> {
        progress.check_budget()?;
        let (began, unit) = (Instant::now(), self.plane.unit);
        let height = self.plane.height(z, accuracy)?;
        self.record(&height, progress)?;
        progress.record_time(began);
        let gradient = Vector::from_slice(&[height.gradient.re * unit, height.gradient.im * unit]);
        Ok(Sample {
            gradient,
            ..Sample::of_concave(&[z.re, z.im], height.value * unit, self.plane.allowance_at(z) * unit)
        })
    }

    /// Descends from the best point, unless that is where the last descent ended.
    pub fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        if progress.best_value() < self.polished - 0.1 * progress.allowed_gap() && !progress.is_converged() {
            let (start, reach) = ([self.best.re, self.best.im], 2.0 * self.plane.norm);
            let stride = (progress.best_value() / self.plane.unit).clamp(1e-7 * reach, 0.1 * reach);
            let evaluate =
                |w: &[f64], progress: &mut Progress| self.sample(Complex64::new(w[0], w[1]), Some(1e-14), progress);
            polish_near(evaluate, progress, &start, [stride, reach], 0.0)?;
            self.polished = progress.best_value();
        }
        Ok(())
    }
}
