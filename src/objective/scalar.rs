//! An objective that the caller computes, with its gradient.

use super::matrix::curvature_bound_of;
use super::{CurvatureBound, GlobalObjective, Linear, Sample, Shape};
use crate::error::{CallbackError, Result, ensure};
use crate::function::{AssumedCurvature, Curvature, call_scalar, spread_points};
use crate::progress::{Progress, Step};
use crate::region::{Region, Vector};
use std::cell::RefCell;
use std::time::Instant;

type Callback<'a> = dyn FnMut(&[f64], &mut [f64]) -> std::result::Result<f64, CallbackError> + 'a;

pub struct ScalarObjective<'a> {
    callback: &'a mut Callback<'a>,
    direction: f64,
    linear: Linear,
    region: Region,
    assumption: RefCell<AssumedCurvature>,
    /// A typical size of the values. A small one may be a difference of such, and is no more accurate.
    typical: f64,
}

/// The relative error allowed for in what the callback returns.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

impl<'a> ScalarObjective<'a> {
    /// The callback times `direction`, plus `linear`.
    pub fn new(
        callback: &'a mut Callback<'a>,
        direction: f64,
        linear: Linear,
        region: Region,
        claimed: Option<f64>,
    ) -> Self {
        let assumption = RefCell::new(AssumedCurvature::new(&region, claimed));
        Self { callback, direction, linear, region, assumption, typical: 0.0 }
    }

    /// Samples the box, to test the caller's curvature bound and to have an estimate.
    pub fn probe(&mut self, progress: &mut Progress) -> Step<()> {
        let mut samples = Vec::new();
        for w in spread_points(&self.region, 4 + 12 * self.region.dimension(), progress.options().seed) {
            samples.push(self.sample(&w, true, progress)?);
        }
        let mut sizes: Vec<f64> = samples.iter().map(|sample| sample.level).collect();
        sizes.sort_by(f64::total_cmp);
        self.typical = sizes[sizes.len() / 4];

        // How far each sample lies above or below the tangent plane of each other one.
        let (mut most, mut assumption) = (0.0_f64, self.assumption.borrow_mut());
        for (a, b) in
            samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))).filter(|(a, b)| a.point != b.point)
        {
            let steps: Vector = b.point.iter().zip(&a.point).map(|(x, y)| x - y).collect();
            let above = b.value - a.value - steps.iter().zip(&a.slope).map(|(step, slope)| step * slope).sum::<f64>();
            let rounding_allowance = 100.0 * (a.rounding_allowance + b.rounding_allowance + ROUNDING * self.typical);
            most =
                most.max(2.0 * (above.abs() - rounding_allowance) / self.region.squared_distance(&a.point, &b.point));
            assumption.witness(2.0 * (-above - rounding_allowance) / steps.iter().map(|step| step * step).sum::<f64>());
        }
        let mut seen = Curvature::flat(self.region.dimension());
        seen.along = (0..self.region.dimension()).map(|i| most / self.region.width(i) / self.region.width(i)).collect();
        seen.spread(&self.region, &[]);
        assumption.estimate_from(&seen);
        Ok(())
    }
}

impl GlobalObjective for ScalarObjective<'_> {
    fn region(&self) -> &Region {
        &self.region
    }

    fn shape(&self) -> Shape {
        Shape::Convex
    }

    fn sample(&mut self, w: &[f64], _: bool, progress: &mut Progress) -> Step<Sample> {
        progress.check_budget()?;
        let began = Instant::now();
        let (own, gradient) = call_scalar("objective", &mut *self.callback, w)?;
        progress.record_time(began);
        let (linear, linear_allowance) = self.linear.at(w);
        let resolution: f64 = gradient.iter().zip(w).map(|(slope, x)| (slope * x).abs()).sum();
        let (value, rounding_allowance) =
            (self.direction * own + linear, ROUNDING * (own.abs() + resolution + self.typical) + linear_allowance);
        ensure!(
            (value + rounding_allowance).is_finite(),
            Numerical,
            "the objective overflows at w = {w:?}; scale the problem down"
        );
        progress.record(w, value, rounding_allowance);
        let parts = || gradient.iter().zip(&self.linear.0);
        let slope: Vector = parts().map(|(own, b)| self.direction * own + b).collect();
        let slope_allowance = parts().map(|(own, b)| ROUNDING * (own.abs() + b.abs())).collect();
        let point = Vector::from_slice(w);
        Ok(Sample {
            point,
            value,
            rounding_allowance,
            convex: value,
            level: own.abs(),
            gradient: slope.clone(),
            slope,
            slope_allowance,
        })
    }

    fn cell_curvature(&mut self, cell: &Region, _: f64) -> Result<CurvatureBound> {
        let mut curvature = self.assumption.borrow().curvature(cell);
        // The function may have upward kinks, so its curvature says nothing about its slopes.
        for i in cell.free_axes() {
            curvature.variation[i] = f64::INFINITY;
        }
        Ok(curvature_bound_of(&curvature, [1.0, 0.0], &self.linear, cell))
    }

    fn assumption(&self) -> Option<&RefCell<AssumedCurvature>> {
        Some(&self.assumption)
    }
}
