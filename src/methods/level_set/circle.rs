//! Level sets of the support function of a field of values.
//!
//! Their cost does not depend on how flat that function is, so they finish the disc-like cases on which supporting
//! lines make no headway.

use super::LevelSetProblem;
use crate::methods::sampler::Sampler;
use crate::objective::{Circle, GlobalObjective, Shape};
use crate::progress::{Progress, Step};
use crate::region::Region;
use std::f64::consts::TAU;

struct Support<'l> {
    global_objective: &'l mut dyn GlobalObjective,
    circle: Circle,
}

pub fn search(global_objective: &mut dyn GlobalObjective, progress: &mut Progress, start: &[f64]) -> Step<()> {
    global_objective.sample(start, false, progress)?;
    close(global_objective, progress)
}

/// Closes the bracket of a search that has a best point.
pub fn close(global_objective: &mut dyn GlobalObjective, progress: &mut Progress) -> Step<()> {
    super::close(&mut Support { circle: global_objective.circle()?, global_objective }, progress)
}

impl LevelSetProblem for Support<'_> {
    fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        Sampler::new(self.global_objective, progress).polish(30)
    }

    fn rounding_allowance(&self) -> f64 {
        self.circle.rounding_allowance
    }

    fn examine(&mut self, level: f64, progress: &mut Progress) -> Step<f64> {
        let (is_maximum, mut lowest) = (self.global_objective.shape() == Shape::Concave, f64::INFINITY);
        if is_maximum && self.circle.is_below(-level)? {
            return Ok(lowest);
        }
        progress.check_clock()?;
        let crossings = self.circle.crossings(if is_maximum { -level } else { level })?;
        let mut cleared = f64::NEG_INFINITY;
        for angle in midpoints(&crossings, self.global_objective.region()) {
            if angle > cleared {
                let sample = self.global_objective.sample(&[angle], false, progress)?;
                lowest = lowest.min(sample.value - sample.rounding_allowance);
                cleared = angle + (sample.value - 2.0 * sample.rounding_allowance - level) / self.circle.size;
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
