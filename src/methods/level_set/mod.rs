//! The level-set method on the circle.
//!
//! Find where the objective crosses a level just below the best value, evaluate between the crossings, descend, and
//! repeat. When nothing lies below the level, it is a lower bound. Its cost does not depend on how flat the objective
//! is, so it finishes the disc-like fields of values on which supporting lines make no headway.

use super::sampler::Sampler;
use crate::objective::{Landscape, Shape};
use crate::options::Method;
use crate::progress::{Progress, Step};
use crate::region::Region;
use std::f64::consts::TAU;

pub fn search(landscape: &mut dyn Landscape, progress: &mut Progress, start: &[f64]) -> Step<()> {
    let mut sampler = Sampler::new(landscape, progress);
    sampler.sample(start)?;
    close(&mut sampler)?;
    sampler.progress.settle()
}

/// Closes the bracket of a search that has a best point.
pub(super) fn close(sampler: &mut Sampler) -> Step<()> {
    sampler.progress.method = Method::LevelSet;
    let circle = sampler.landscape.circle()?;
    let sign = if sampler.shape == Shape::Concave { -1.0 } else { 1.0 };
    loop {
        sampler.polish(30)?;
        let (best, noise) = (sampler.progress.best_value(), sampler.progress.noise().max(circle.noise));
        sampler.progress.bound_noise = noise;
        // The level is halfway to the bound. The other half absorbs the errors of the test.
        let bound = sampler.progress.cutoff().min(best - 3.0 * noise);
        let margin = (best - bound) / 2.0;
        let level = best - margin;

        sampler.progress.admit_test()?;
        sampler.progress.record_test();
        if margin == 0.0 || (sign < 0.0 && circle.is_below(-level)?) {
            return sampler.raise(bound).map(drop);
        }
        // Rounding moves a crossing off the unit circle by the error over the slope, and a dip below the bound has a
        // slope of at least the margin over pi. Every eigenvalue that near is a candidate, and evaluations decide.
        sampler.progress.check_clock()?;
        let crossings = circle.crossings(sign * level, (8.0 * noise / margin).max(1e-5))?;
        let mut lowest = f64::INFINITY;
        for angle in midpoints(&crossings, &sampler.whole) {
            lowest = lowest.min(sampler.sample(&[angle])?.value);
        }
        if lowest >= level + 0.1 * margin || sampler.progress.best_value() >= best {
            return sampler.raise(bound).map(drop);
        }
    }
}

/// One angle in each part into which the crossings cut the range, which is at most a turn.
fn midpoints(crossings: &[f64], range: &Region) -> Vec<f64> {
    let (start, length) = (range.lower[0], range.width(0));
    let phase = start.sin().atan2(start.cos());
    let mut cuts: Vec<f64> =
        crossings.iter().map(|angle| (angle - phase).rem_euclid(TAU)).filter(|&x| x < length).collect();
    cuts.extend([0.0, length]);
    cuts.sort_by(f64::total_cmp);
    cuts.windows(2)
        .filter(|pair| pair[1] > pair[0])
        .map(|pair| range.clamp(0, start + (pair[0] + pair[1]) / 2.0))
        .collect()
}
