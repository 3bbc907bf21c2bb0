//! The distinct local minima that the runs have ended in.

use super::RunResult;
use crate::error::Result;
use crate::linalg::{Mat, Matrix};
use crate::progress::{Halt, Progress, Step};
use crate::solution::StopReason;

/// Two ends are one minimum if no parameter differs by more than this share of its unit plus its size. A minimizer at a
/// multiple eigenvalue is found no more accurately.
const SAME: f64 = 1e-2;

/// The best end of each, in order of height, with how many runs led to it.
pub struct Minima {
    units: Vec<f64>,
    found: Vec<(RunResult, usize)>,
}

impl Minima {
    pub fn new(units: &[f64]) -> Self {
        Self { units: units.to_vec(), found: Vec::new() }
    }

    /// Returns that more runs are welcome.
    pub fn add(&mut self, end: RunResult) -> Step<bool> {
        let height = |end: &RunResult| end.value + end.rounding_allowance;
        let is_near = |i: usize, other: &RunResult| {
            (end.point[i] - other.point[i]).abs()
                <= SAME * (self.units[i] + end.point[i].abs().min(other.point[i].abs()))
        };
        match self.found.iter().position(|(other, _)| (0..self.units.len()).all(|i| is_near(i, other))) {
            _ if !end.value.is_finite() => {}
            Some(k) if height(&end) < height(&self.found[k].0) => self.found[k] = (end, self.found[k].1 + 1),
            Some(k) => self.found[k].1 += 1,
            None => self.found.push((end, 1)),
        }
        self.found.sort_by(|a, b| height(&a.0).total_cmp(&height(&b.0)));
        Ok(true)
    }

    /// How the search ends, which is how its best run did.
    pub fn outcome(&self) -> Step<()> {
        match self.found.first() {
            Some((RunResult { is_far: true, .. }, _)) => Err(Halt::Stop(StopReason::Unbounded)),
            Some((RunResult { is_settled: true, .. }, _)) => Ok(()),
            _ => Err(Halt::Stop(StopReason::Stalled)),
        }
    }

    /// Adds the witnesses. The values are shown times `direction`.
    pub fn verify_best_point(&self, direction: f64, progress: &mut Progress) -> Result<()> {
        let found = Vec::from_iter(self.found.iter().filter(|(end, _)| !end.is_far));
        let Some((best, _)) = found.first() else { return Ok(()) };
        if progress.best().is_some_and(|known| known.point[..] == best.point[..]) && best.stationarity[0].is_finite() {
            progress.add_witness("stationarity", Matrix::from_dense(1, 2, &best.stationarity)?);
        }
        let row = |(end, runs): &(RunResult, usize)| {
            [direction * end.value, *runs as f64, end.stationarity[0], end.stationarity[1]]
        };
        progress.add_witness("minima", Matrix::with_infinities(Mat::from_fn(found.len(), 4, |i, j| row(found[i])[j])?));
        progress.add_witness("minimizers", Matrix::from_fn(self.units.len(), found.len(), |i, j| found[j].0.point[i])?);
        Ok(())
    }
}
