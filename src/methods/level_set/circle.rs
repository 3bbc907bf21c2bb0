//! Level sets of the support function of a field of values.
//!
//! Their cost does not depend on how flat that function is, so they finish the disc-like cases on which supporting
//! lines make no headway.

use super::Levels;
use crate::methods::sampler::Sampler;
use crate::objective::{Circle, Landscape, Shape};
use crate::progress::{Progress, Step};
use crate::region::Region;
use std::f64::consts::TAU;

struct Support<'l> {
    landscape: &'l mut dyn Landscape,
    circle: Circle,
}

pub fn search(landscape: &mut dyn Landscape, progress: &mut Progress, start: &[f64]) -> Step<()> {
    landscape.sample(start, false, progress)?;
    close(landscape, progress)
}

/// Closes the bracket of a search that has a best point.
pub fn close(landscape: &mut dyn Landscape, progress: &mut Progress) -> Step<()> {
    super::close(&mut Support { circle: landscape.circle()?, landscape }, progress)
}

impl Levels for Support<'_> {
    fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        Sampler::new(self.landscape, progress).polish(30)
    }

    fn noise(&self) -> f64 {
        self.circle.noise
    }

    fn examine(&mut self, level: f64, progress: &mut Progress) -> Step<f64> {
        let (is_maximum, mut lowest) = (self.landscape.shape() == Shape::Concave, f64::INFINITY);
        if is_maximum && self.circle.is_below(-level)? {
            return Ok(lowest);
        }
        progress.check_clock()?;
        let crossings = self.circle.crossings(if is_maximum { -level } else { level })?;
        let mut cleared = f64::NEG_INFINITY;
        for angle in midpoints(&crossings, self.landscape.region()) {
            if angle > cleared {
                let sample = self.landscape.sample(&[angle], false, progress)?;
                lowest = lowest.min(sample.value - sample.noise);
                cleared = angle + (sample.value - 2.0 * sample.noise - level) / self.circle.size;
            }
        }
        Ok(lowest)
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
