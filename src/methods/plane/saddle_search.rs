//! The ridges and passes of the smallest singular value of A - zI.

use super::coalescence::Coalescence;
use super::isolation::EigenvalueSeparation;
use super::line_maximum::{LineSample, line_maximum};
use crate::linalg::Complex64;
use crate::objective::PlaneSigmaMin;
use crate::progress::{Progress, Step};
use std::time::Instant;

/// The smallest singular value, with the eigenvalues as landmarks.
pub struct SaddlePointSearch<'p> {
    pub plane: &'p mut PlaneSigmaMin,
    pub isolation: EigenvalueSeparation,
    /// Which eigenvalues are known to meet no other below the bound that will be claimed.
    pub is_isolated: Vec<bool>,
    /// Of a reading. Only a full SVD, which `None` asks for, resolves a ridge where two singular values cross.
    pub accuracy: Option<f64>,
}

impl SaddlePointSearch<'_> {
    /// Evaluates the change that makes z a multiple eigenvalue.
    pub fn coalesce(&mut self, z: Complex64, progress: &mut Progress) -> Step<()> {
        progress.check_budget()?;
        let (began, plane) = (Instant::now(), &self.plane);
        let z = if plane.is_real { Complex64::new(z.re, z.im.abs()) } else { z };
        let mut shifted = plane.s.copy()?;
        (0..plane.order()).for_each(|i| shifted[(i, i)] -= z);
        let Coalescence { size, left, right } = Coalescence::of(&shifted)?;
        if progress.record(
            &[z.re * plane.unit, z.im * plane.unit],
            size * plane.unit,
            plane.allowance_at(z) * plane.unit,
        ) {
            progress.add_vectors(Some(plane.restore(&left)?), plane.restore(&right)?)?;
        }
        progress.record_time(began);
        Ok(())
    }

    /// Follows the ridge that lies across `start` down to its pass.
    pub fn descend(&mut self, start: Complex64, across: Complex64, progress: &mut Progress) -> Step<()> {
        for turn in [0.0, 0.7, -0.7] {
            let (across, rounding) = (across * Complex64::cis(turn), self.rounding());
            let along = across * Complex64::I;
            let mut on_ridge = |t: f64, z: Complex64, stride: f64| -> Step<Option<LineSample>> {
                let crest = self.climb(z, across, stride, |_, _| false, progress)?;
                let slope = |crest: &LineSample| -(crest.gradient.conj() * along).re;
                Ok(crest.map(|crest| LineSample { t, value: -crest.value, slope: slope(&crest), ..crest }))
            };
            let Some(first) = on_ridge(0.0, start, f64::INFINITY)? else { continue };
            let read = &mut |t: f64, near: &LineSample| on_ridge(t, near.z + along * (t - near.t), (t - near.t).abs());
            if let Some(pass) = line_maximum(read, first, [0.1 * first.clearance, rounding], |_, _| false)? {
                return self.coalesce(pass.z, progress);
            }
        }
        Ok(())
    }

    /// The error that a reading usually has.
    fn rounding(&self) -> f64 {
        20.0 * f64::EPSILON * self.plane.norm
    }

    /// Climbs along a line to the nearest crest, or until the value `suffices`; see [`line_maximum`].
    pub fn climb(
        &mut self,
        start: Complex64,
        direction: Complex64,
        stride: f64,
        suffices: impl Fn(&LineSample, f64) -> bool,
        progress: &mut Progress,
    ) -> Step<Option<LineSample>> {
        let (rounding, far) = (self.rounding(), 8.0 * self.plane.norm);
        let mut read = |t: f64| -> Step<LineSample> {
            progress.check_test_budget()?;
            progress.record_test();
            let height = self.plane.height(start + direction * t, self.accuracy)?;
            let (z, value, gradient) = (height.z, height.value, height.gradient);
            let (slope, clearance) = ((gradient.conj() * direction).re, self.isolation.clearance(z));
            Ok(LineSample { t, value, slope, z, gradient, clearance })
        };
        let first = read(0.0)?;
        let stride = stride.min(0.2 * first.clearance);
        line_maximum(&mut |t, _| (t.abs() < far).then(|| read(t)).transpose(), first, [stride, rounding], suffices)
    }
}
