//! The cutting-plane method, for a convex objective of many parameters.
//!
//! The minimum of the tangent planes jumps about, so the next evaluation is made part of the way from the best point
//! to it. If that fails to cut the minimum off, the next one goes all the way.

use super::program::{Cut, CuttingPlaneLp};
use crate::linalg::memory;
use crate::methods::sampler::Sampler;
use crate::objective::{CurvatureBound, Sample};
use crate::progress::Step;
use crate::region::{Region, Vector};

const DAMPING: f64 = 0.15;

/// The search ends after this many evaluations in a row that neither cut nor improve.
const PATIENCE: usize = 3;

/// The error of a cut's slope along an axis: that of the sample, and the rounding in using it.
fn slope_error(sample: &Sample, axis: usize, slope: f64) -> f64 {
    sample.slope_allowance[axis] + (4 + sample.point.len()) as f64 * f64::EPSILON * slope.abs()
}

/// An affine function below p on a cell, which is scaled to the unit cube. With curvature, the sample must be at a
/// corner of the cell, where the quadratic part lies above its chord.
pub fn cut(sample: &Sample, cell: &Region, cell_curvature: &CurvatureBound) -> Cut {
    let mut cut = Cut { constant: sample.convex, slope: Vector::new() };
    for i in 0..cell.dimension() {
        let (width, offset) = (cell.width(i), sample.point[i] - cell.lower[i]);
        if cell_curvature.is_rough(i) || width == 0.0 {
            cut.slope.push(0.0);
            continue;
        }
        let inward = if offset == 0.0 { 1.0 } else { -1.0 };
        let slope = sample.slope[i] - inward * 0.5 * cell_curvature.convex[i] * width;
        cut.constant -= slope * offset + slope_error(sample, i, slope) * width;
        cut.slope.push(slope * width);
    }
    cut
}

pub fn search(sampler: &mut Sampler, first: Sample, cell_curvature: &CurvatureBound) -> Step<()> {
    let whole = sampler.whole.clone();
    let allowing = |sample: &Sample| {
        let cut = cut(sample, &whole, cell_curvature);
        Cut { constant: cut.constant - sample.rounding_allowance, ..cut }
    };
    let mut program = CuttingPlaneLp::new(allowing(&first));
    let mut samples = vec![first];
    let (mut damping, mut idle) = (DAMPING, 0);
    while idle < PATIENCE {
        let optimum = program.solve();
        let bound = program.combination(&optimum.weights).least();
        let lowered = |&(k, weight): &(usize, f64)| {
            let sample = &samples[k];
            let across = |i: usize| slope_error(sample, i, sample.slope[i]) * whole.width(i);
            weight * (sample.rounding_allowance + (0..whole.dimension()).map(across).sum::<f64>())
        };
        sampler.progress.bound_allowance = optimum.weights.iter().map(lowered).sum();
        if sampler.raise(bound)? {
            break;
        }
        let best = sampler.progress.best().expect("there was a first sample").clone();
        let toward =
            |(i, &x): (usize, &f64)| whole.clamp(i, best.point[i] + damping * (whole.at(i, x) - best.point[i]));
        let sample = sampler.sample(&optimum.x.iter().enumerate().map(toward).collect::<Vector>())?;
        if sampler.is_watchful {
            optimum
                .weights
                .iter()
                .try_for_each(|&(k, _)| sampler.check_tangents(&samples[k], &sample, cell_curvature))?;
        }
        let cut = allowing(&sample);
        let model = bound.max(allowing(&samples[samples.len() - 1]).at(&optimum.x));
        let is_progress = cut.at(&optimum.x) - model > 0.1 * (best.value - model).max(best.rounding_allowance)
            || sample.value < best.value - best.rounding_allowance;
        (damping, idle) = if is_progress { (DAMPING, 0) } else { (1.0, idle + 1) };
        program.add(cut);
        memory::push(&mut samples, sample)?;
    }
    Ok(())
}
