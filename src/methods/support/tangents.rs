//! The search in several parameters when tangents bound the objective.
//!
//! In a cell, evaluate where the maximum of the tangents is least, until that reaches the cutoff. A cell that has
//! taken many evaluations is halved: its envelope stays small, and the curvature of the halves may be lower. Only the
//! envelope of the current cell exists; a half rebuilds its own from the tangents that matter to it.

use super::envelope::{AffineFunction, Envelope, MAX_DIMENSION};
use super::partition::{Open, Partition, axis_to_split};
use crate::linalg::memory;
use crate::methods::sampler::Sampler;
use crate::objective::{CurvatureBound, Sample};
use crate::progress::Step;
use crate::region::{Region, Vector};

struct TangentCell {
    region: Region,
    /// The samples in and around it, as positions among all samples.
    samples: Vec<u32>,
}

struct TangentSearch<'r, 's, 'p, const N: usize> {
    sampler: &'r mut Sampler<'s, 'p>,
    samples: Vec<Sample>,
    partition: Partition<TangentCell>,
    envelope: Envelope<N>,
    /// The tangents of the current cell that are not in the envelope, and the samples of those that are.
    waiting: Vec<(u32, AffineFunction<N>)>,
    entered: Vec<u32>,
}

/// How the work on a cell ended, with its bound.
enum CellOutcome {
    /// Also has the rounding allowance that kept the bound from rising.
    Closed(f64, f64),
    Crowded(f64),
}

/// The evaluations before a cell is halved when it has no curvature, so that halving gains little.
const FLAT_ALLOWANCE: usize = 48;

pub fn search(sampler: &mut Sampler, first: Sample) -> Step<()> {
    match first.point.len() {
        ..=2 => search_padded::<2>(sampler, first),
        3..=4 => search_padded::<4>(sampler, first),
        _ => search_padded::<MAX_DIMENSION>(sampler, first),
    }
}

fn search_padded<const N: usize>(sampler: &mut Sampler, first: Sample) -> Step<()> {
    let root = Open {
        bound: sampler.progress.bound(),
        value: first.value,
        cell: TangentCell { region: sampler.whole.clone(), samples: vec![0] },
    };
    let (partition, envelope) = (Partition::new(), Envelope::<N>::new());
    let mut search =
        TangentSearch { sampler, samples: vec![first], partition, envelope, waiting: Vec::new(), entered: Vec::new() };
    search.partition.push(root, f64::INFINITY)?;
    while let Some(Open { bound, mut cell, .. }) = search.partition.pop(search.sampler.progress.pruning_threshold()) {
        search.sampler.progress.check_clock()?;
        let cell_curvature = search.prepare(&mut cell)?;
        match search.refine(&mut cell, &cell_curvature, bound)? {
            CellOutcome::Closed(bound, rounding_allowance) => search.partition.close(bound, rounding_allowance),
            CellOutcome::Crowded(bound) => search.split(&cell, &cell_curvature, bound)?,
        }
        if search.sampler.raise(search.partition.lowest())? {
            return Ok(());
        }
        search.sampler.polish_if_due()?;
    }
    search.partition.finish(search.sampler)
}

/// The tangent of a sample on a cell scaled to the unit cube, without the quadratic part that all tangents share.
/// It is lowered by every error that can build up between the sample and the far side of the cell.
fn tangent<const N: usize>(sample: &Sample, cell: &Region, cell_curvature: &CurvatureBound) -> AffineFunction<N> {
    let mut tangent = AffineFunction { constant: sample.convex - sample.rounding_allowance, slope: [0.0; _] };
    for i in cell.free_axes() {
        if cell_curvature.is_rough(i) {
            tangent.constant -= cell_curvature.variation[i];
            continue;
        }
        let (offset, reach) = (sample.point[i] - cell.lower[i], cell.reach(i, sample.point[i]));
        let (slope, curvature) = (sample.slope[i], cell_curvature.convex[i]);
        let error = (sample.slope_allowance[i] + 8.0 * f64::EPSILON * (slope.abs() + curvature * reach)) * reach;
        tangent.constant -= (slope + 0.5 * curvature * offset) * offset + error;
        tangent.slope[i] = (slope + curvature * offset) * cell.width(i);
    }
    tangent
}

fn is_usable<const N: usize>(tangent: &AffineFunction<N>, sample: &Sample, cell_curvature: &CurvatureBound) -> bool {
    tangent.slope.iter().fold(tangent.constant.abs(), |sum, slope| sum + slope.abs()) < 1e307
        && sample.level >= cell_curvature.least_level
}

impl<const N: usize> TangentSearch<'_, '_, '_, N> {
    fn sample(&mut self, w: &[f64], cell: &mut TangentCell) -> Step<u32> {
        memory::push(&mut self.samples, self.sampler.sample(w)?)?;
        cell.samples.push(self.samples.len() as u32 - 1);
        Ok(self.samples.len() as u32 - 1)
    }

    /// Finds the curvature on the cell and its samples, and lines up their tangents.
    fn prepare(&mut self, cell: &mut TangentCell) -> Step<CurvatureBound> {
        if let Some(best) = self.sampler.best.as_ref().filter(|best| cell.region.is_near(&best.point, 0.25))
            && cell.samples.iter().all(|&k| self.samples[k as usize].value > best.value)
        {
            cell.samples.push(self.samples.len() as u32);
            memory::push(&mut self.samples, best.clone())?;
        }
        if cell.samples.is_empty() {
            self.sample(&cell.region.center(), cell)?;
        }
        let (mut hull, mut least_level) = (cell.region.clone(), f64::INFINITY);
        for sample in cell.samples.iter().map(|&k| &self.samples[k as usize]) {
            hull.include(&sample.point);
            least_level = least_level.min(sample.level - sample.rounding_allowance);
        }
        let cell_curvature = self.sampler.global_objective.cell_curvature(&hull, least_level)?;
        self.entered.clear();
        self.waiting.clear();
        cell.samples.iter().for_each(|&k| self.line_up(k, &cell.region, &cell_curvature));
        Ok(cell_curvature)
    }

    fn line_up(&mut self, k: u32, cell: &Region, cell_curvature: &CurvatureBound) {
        let sample = &self.samples[k as usize];
        let tangent = tangent(sample, cell, cell_curvature);
        if is_usable(&tangent, sample, cell_curvature) {
            self.waiting.push((k, tangent));
        }
    }

    /// Enters the waiting tangent with the greatest `rise`, if that is more than `above`.
    fn take_highest(
        &mut self,
        rise: impl Fn(&Envelope<N>, &AffineFunction<N>) -> f64,
        above: f64,
    ) -> Option<AffineFunction<N>> {
        let (mut position, mut highest) = (None, above);
        for (k, (_, tangent)) in self.waiting.iter().enumerate() {
            let rise = rise(&self.envelope, tangent);
            if rise > highest {
                (position, highest) = (Some(k), rise);
            }
        }
        let (sample, tangent) = self.waiting.swap_remove(position?);
        self.entered.push(sample);
        Some(tangent)
    }

    fn refine(&mut self, cell: &mut TangentCell, cell_curvature: &CurvatureBound, inherited: f64) -> Step<CellOutcome> {
        let (d, region) = (cell.region.dimension(), cell.region.clone());
        let quadratic: Vector =
            (0..d).map(|i| 0.5 * cell_curvature.convex[i] * region.width(i) * region.width(i)).collect();
        let first = self.take_highest(|_, tangent| tangent.at(&[0.5; N]), f64::NEG_INFINITY);
        let Some(first) = first.filter(|_| quadratic.iter().sum::<f64>() < 1e307) else {
            self.sample(&region.center(), cell)?;
            return Ok(CellOutcome::Crowded(inherited));
        };
        self.envelope.reset(&quadratic, first);
        let mut allowance = if cell_curvature.is_flat() { FLAT_ALLOWANCE } else { 4 + (1 << d) };
        loop {
            let (vertex, lowest) = self.envelope.lowest();
            let bound = lowest.max(inherited).max(cell_curvature.floor);
            if bound >= self.sampler.progress.pruning_threshold() {
                return Ok(CellOutcome::Closed(bound, 0.0));
            }
            if self.envelope.is_full() {
                return Ok(CellOutcome::Crowded(bound));
            }
            if let Some(tangent) = self.take_highest(|envelope, tangent| envelope.excess(vertex, tangent), 0.0) {
                self.envelope.cut(vertex, tangent);
                continue;
            }
            if allowance == 0 {
                return Ok(CellOutcome::Crowded(bound));
            }
            allowance -= 1;
            self.sampler.raise(bound.min(self.partition.lowest()))?;

            let w: Vector =
                self.envelope.point(vertex)[..d].iter().enumerate().map(|(i, &x)| region.at(i, x)).collect();
            let (added, waiting) = (self.sample(&w, cell)?, self.waiting.len());
            self.line_up(added, &region, cell_curvature);
            let sample = &self.samples[added as usize];
            if self.sampler.is_watchful {
                self.entered.iter().try_for_each(|&k| {
                    self.sampler.check_tangents(&self.samples[k as usize], sample, cell_curvature)
                })?;
            }
            // A tangent that hardly lifts its own vertex is held down by errors, which only a smaller cell reduces.
            let lift = self.waiting.get(waiting).map_or(0.0, |(_, tangent)| self.envelope.excess(vertex, tangent));
            if sample.value - lowest <= 1.25 * sample.rounding_allowance {
                return Ok(CellOutcome::Closed(bound, sample.rounding_allowance));
            } else if lift <= 0.25 * (sample.value - lowest) {
                return Ok(CellOutcome::Crowded(bound));
            }
        }
    }

    fn split(&mut self, cell: &TangentCell, cell_curvature: &CurvatureBound, bound: f64) -> Step<()> {
        let pruning_threshold = self.sampler.progress.pruning_threshold();
        let in_use = self.envelope.functions_below(pruning_threshold);
        let useful: Vec<u32> =
            self.entered.iter().enumerate().filter(|(bit, _)| in_use >> bit & 1 == 1).map(|(_, &k)| k).collect();
        let loss = |i: usize| {
            let (width, samples) = (cell.region.width(i), useful.iter().map(|&k| &self.samples[k as usize]));
            let (mut least, mut most, mut rounding_allowance) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64);
            for sample in samples {
                (least, most, rounding_allowance) = (
                    least.min(sample.slope[i]),
                    most.max(sample.slope[i]),
                    rounding_allowance.max(sample.slope_allowance[i]),
                );
            }
            match () {
                _ if useful.is_empty() => f64::INFINITY,
                _ if cell_curvature.is_rough(i) => cell_curvature.variation[i],
                _ => {
                    (cell_curvature.convex[i] * width + (most - least) + 4.0 * rounding_allowance) * width
                        + 2.0 * cell_curvature.spillover[i]
                }
            }
        };
        let Some(axis) = axis_to_split(&cell.region, &self.sampler.whole, loss) else {
            self.partition.close(bound, 0.0);
            return Ok(());
        };
        for region in cell.region.halves(axis) {
            // A distant tangent may still be the best one, but it widens the box on which the curvature is bounded.
            let is_kept = |k: &u32| {
                let point = &self.samples[*k as usize].point;
                region.is_near(point, 0.25) || (region.is_near(point, 1.0) && useful.contains(k))
            };
            let samples: Vec<u32> = cell.samples.iter().copied().filter(is_kept).collect();
            let value = samples.iter().map(|&k| self.samples[k as usize].value).fold(f64::INFINITY, f64::min);
            self.partition.push(Open { bound, value, cell: TangentCell { region, samples } }, pruning_threshold)?;
        }
        Ok(())
    }
}
