//! The search in several parameters when the objective has a concave part: boxes with a sample at every corner.
//!
//! q lies below the multilinear interpolant of its corner values plus a parabola for each axis. Below p lies a convex
//! combination of the corners' tangents. Their difference is minimized one axis at a time.

use super::cutting::cut;
use super::partition::{Open, Partition, axis_to_split};
use super::program::{Cut, CuttingPlaneLp};
use super::segment::chord_minimum;
use crate::linalg::memory;
use crate::methods::sampler::Sampler;
use crate::objective::{CurvatureBound, Sample, Shape};
use crate::progress::Step;
use crate::region::{Region, Vector, zeros};
use foldhash::HashMap;
use smallvec::SmallVec;

type Corners = SmallVec<[u32; 8]>;

struct ChordCell {
    region: Region,
    /// Positions among the samples, in the order of [`Region::corner`].
    corners: Corners,
    /// The axis to halve.
    axis: usize,
}

struct ChordSearch<'r, 's, 'p> {
    sampler: &'r mut Sampler<'s, 'p>,
    samples: Vec<Sample>,
    /// Neighboring cells share corners. This finds them by the bits of their coordinates.
    known: HashMap<SmallVec<[u64; 6]>, u32>,
    partition: Partition<ChordCell>,
    /// Scratch space: one number per corner.
    values: Vec<f64>,
}

pub fn search(sampler: &mut Sampler, first: Sample) -> Step<()> {
    let (whole, bound) = (sampler.whole.clone(), sampler.progress.bound());
    let known = HashMap::from_iter([(first.point.iter().map(|x| x.to_bits()).collect(), 0)]);
    let mut search =
        ChordSearch { sampler, samples: vec![first], known, partition: Partition::new(), values: Vec::new() };
    let corners =
        (0..1 << whole.free_axes().count()).map(|bits| search.sample(&whole.corner(bits))).collect::<Step<_>>()?;
    search.open(whole, corners, bound)?;
    while !search.sampler.raise(search.partition.lowest())? {
        search.sampler.polish_if_due()?;
        let Some(lowest) = search.partition.pop(search.sampler.progress.pruning_threshold()) else {
            return search.partition.finish(search.sampler);
        };
        search.split(lowest)?;
    }
    Ok(())
}

impl ChordSearch<'_, '_, '_> {
    fn sample(&mut self, w: &[f64]) -> Step<u32> {
        let key = w.iter().map(|x| x.to_bits()).collect();
        if let Some(&position) = self.known.get(&key) {
            return Ok(position);
        }
        memory::push(&mut self.samples, self.sampler.sample(w)?)?;
        self.known.insert(key, self.samples.len() as u32 - 1);
        Ok(self.samples.len() as u32 - 1)
    }

    fn cell_curvature(&mut self, region: &Region, corners: &[u32]) -> Step<CurvatureBound> {
        let levels =
            corners.iter().map(|&k| self.samples[k as usize].level - self.samples[k as usize].rounding_allowance);
        Ok(self.sampler.global_objective.cell_curvature(region, levels.fold(f64::INFINITY, f64::min))?)
    }

    fn split(&mut self, Open { bound, cell: ChordCell { region, corners, axis }, .. }: Open<ChordCell>) -> Step<()> {
        self.sampler.progress.check_clock()?;
        let cell_curvature =
            if self.sampler.is_watchful { Some(self.cell_curvature(&region, &corners)?) } else { None };
        let [low, high] = region.halves(axis);
        let (mut low_corners, mut high_corners) = (corners.clone(), corners.clone());
        let bit = 1 << region.free_axes().take_while(|&i| i < axis).count();
        memory::check_room(2.0 * (self.partition.iter().len() * size_of_val(&corners[..])) as f64)?;
        for near in (0..corners.len()).filter(|bits| bits & bit == 0) {
            let (far, middle) = (near | bit, self.sample(&high.corner(near))?);
            (low_corners[far], high_corners[near]) = (middle, middle);
            if let Some(cell_curvature) = &cell_curvature {
                let line = [corners[near], middle, corners[far]].map(|k| &self.samples[k as usize]);
                self.sampler.check_between(line, axis, cell_curvature)?;
            }
        }
        self.open(low, low_corners, bound)?;
        self.open(high, high_corners, bound)
    }

    /// Bounds a cell and puts it on the heap, unless halving it could tell nothing new.
    fn open(&mut self, region: Region, corners: Corners, inherited: f64) -> Step<()> {
        let cell_curvature = self.cell_curvature(&region, &corners)?;
        let samples: SmallVec<[&Sample; 8]> = corners.iter().map(|&k| &self.samples[k as usize]).collect();
        let is_mixed = self.sampler.shape == Shape::Mixed;
        self.values.clear();
        if is_mixed {
            let below_convex = convex_minorant(&samples, &region, &cell_curvature);
            let rounding_allowance = samples.iter().map(|sample| sample.rounding_allowance).fold(0.0, f64::max);
            let at = |bits: usize| {
                below_convex.as_ref().map_or(f64::NEG_INFINITY, |cut| cut.at(&unit_corner(bits, &region)))
            };
            self.values.extend(
                samples.iter().enumerate().map(|(bits, sample)| at(bits) - sample.concave() - rounding_allowance),
            );
        } else {
            self.values.extend(samples.iter().map(|sample| sample.value - sample.rounding_allowance));
        }
        let bound = eliminate(&mut self.values, &region, &cell_curvature).max(cell_curvature.floor).max(inherited);

        let loss = |i: usize| {
            let width = region.width(i);
            let own = match () {
                _ if cell_curvature.is_rough(i) => 8.0 * cell_curvature.variation[i],
                _ if is_mixed => {
                    ((cell_curvature.concave[i] + cell_curvature.convex[i]) * width + slope_spread(&samples, i)) * width
                }
                _ => cell_curvature.concave[i] * width * width,
            };
            // Twice the weight of a rough axis lets this one win while it causes most of that axis's variation.
            own + 16.0 * cell_curvature.spillover[i]
        };
        let lowest = samples.iter().min_by(|a, b| a.value.total_cmp(&b.value)).expect("a box has corners");
        match axis_to_split(&region, &self.sampler.whole, loss) {
            Some(axis) if lowest.value - bound > 1.1 * lowest.rounding_allowance => {
                let open = Open { bound, value: lowest.value, cell: ChordCell { region, corners, axis } };
                self.partition.push(open, self.sampler.progress.pruning_threshold())?;
            }
            _ => self.partition.close(bound, lowest.rounding_allowance),
        }
        Ok(())
    }
}

/// A corner of a cell that is scaled to the unit cube.
fn unit_corner(bits: usize, cell: &Region) -> Vector {
    cell.corner(bits).iter().zip(&cell.lower).map(|(x, lower)| f64::from(x > lower)).collect()
}

/// How much the slopes along an axis differ among the corners, errors included.
fn slope_spread(corners: &[&Sample], axis: usize) -> f64 {
    let most = |sign: f64| {
        corners.iter().map(|sample| sign * sample.slope[axis] + sample.slope_allowance[axis]).fold(f64::MIN, f64::max)
    };
    most(1.0) + most(-1.0)
}

/// A lower bound on the interpolant of the corner values less the parabolas. Each axis in turn is replaced by the
/// minimum along it, which is valid because that minimum is increasing and concave in the two values.
fn eliminate(values: &mut [f64], cell: &Region, cell_curvature: &CurvatureBound) -> f64 {
    let mut count = values.len();
    for axis in cell.free_axes() {
        let depth = 0.5 * cell_curvature.concave[axis] * cell.width(axis) * cell.width(axis);
        let loss = if cell_curvature.is_rough(axis) { cell_curvature.variation[axis] } else { 0.0 };
        count /= 2;
        for k in 0..count {
            values[k] = chord_minimum(values[2 * k], values[2 * k + 1], depth).0 - loss;
        }
    }
    values[0]
}

/// The combination of the corners' tangents that does best against a plane through the values of q.
fn convex_minorant(corners: &[&Sample], cell: &Region, cell_curvature: &CurvatureBound) -> Option<Cut> {
    let mut tilt = zeros(cell.dimension());
    for (bits, sample) in corners.iter().enumerate() {
        let share = (sample.concave() - corners[0].concave()) * 2.0 / corners.len() as f64;
        cell.free_axes().enumerate().for_each(|(k, i)| tilt[i] += if bits >> k & 1 == 1 { share } else { -share });
    }
    let tilted = |mut cut: Cut, sign: f64| {
        cut.slope.iter_mut().zip(&tilt).for_each(|(slope, tilt)| *slope += sign * tilt);
        cut
    };
    let mut cuts = corners
        .iter()
        .map(|sample| tilted(cut(sample, cell, cell_curvature), -1.0))
        .filter(|cut| cut.least().is_finite());
    let mut program = CuttingPlaneLp::new(cuts.next()?);
    cuts.for_each(|cut| program.add(cut));
    let weights = program.solve().weights;
    Some(tilted(program.combination(&weights), 1.0))
}
