//! The search in several parameters when tangents bound the objective.
//!
//! In a cell, evaluate where the maximum of the tangents is least, until that reaches the cutoff. A cell that has
//! taken many evaluations is halved: its envelope stays small, and the curvature of the halves may be lower. Only the
//! envelope of the current cell exists; a half rebuilds its own from the tangents that matter to it.

use super::envelope::{Affine, Envelope, MAX_DIMENSION};
use super::frontier::{Frontier, Open, axis_to_split};
use crate::linalg::memory;
use crate::methods::sampler::Sampler;
use crate::objective::{Bend, Sample};
use crate::progress::Step;
use crate::region::{Region, Vector};

struct Cell {
    region: Region,
    /// The samples in and around it, as positions among all samples.
    samples: Vec<u32>,
}

struct Search<'r, 's, 'p, const N: usize> {
    sampler: &'r mut Sampler<'s, 'p>,
    samples: Vec<Sample>,
    frontier: Frontier<Cell>,
    envelope: Envelope<N>,
    /// The tangents of the current cell that are not in the envelope, and the samples of those that are.
    waiting: Vec<(u32, Affine<N>)>,
    entered: Vec<u32>,
}

/// How the work on a cell ended, with its bound.
enum Outcome {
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
        cell: Cell { region: sampler.whole.clone(), samples: vec![0] },
    };
    let (frontier, envelope) = (Frontier::new(), Envelope::<N>::new());
    let mut search =
        Search { sampler, samples: vec![first], frontier, envelope, waiting: Vec::new(), entered: Vec::new() };
    search.frontier.push(root, f64::INFINITY)?;
    while let Some(Open { bound, mut cell, .. }) = search.frontier.pop(search.sampler.progress.cutoff()) {
        search.sampler.progress.check_clock()?;
        let bend = search.prepare(&mut cell)?;
        match search.refine(&mut cell, &bend, bound)? {
            Outcome::Closed(bound, noise) => search.frontier.close(bound, noise),
            Outcome::Crowded(bound) => search.split(&cell, &bend, bound)?,
        }
        if search.sampler.raise(search.frontier.lowest())? {
            return Ok(());
        }
        search.sampler.polish_if_due()?;
    }
    search.frontier.finish(search.sampler)
}

/// The tangent of a sample on a cell scaled to the unit cube, without the quadratic part that all tangents share.
/// It is lowered by every error that can build up between the sample and the far side of the cell.
fn tangent<const N: usize>(sample: &Sample, cell: &Region, bend: &Bend) -> Affine<N> {
    let mut tangent = Affine { constant: sample.convex - sample.noise, slope: [0.0; _] };
    for i in cell.free_axes() {
        if bend.is_rough(i) {
            tangent.constant -= bend.variation[i];
            continue;
        }
        let (offset, reach) = (sample.point[i] - cell.lower[i], cell.reach(i, sample.point[i]));
        let (slope, curvature) = (sample.slope[i], bend.convex[i]);
        let error = (sample.slope_noise[i] + 8.0 * f64::EPSILON * (slope.abs() + curvature * reach)) * reach;
        tangent.constant -= (slope + 0.5 * curvature * offset) * offset + error;
        tangent.slope[i] = (slope + curvature * offset) * cell.width(i);
    }
    tangent
}

fn is_usable<const N: usize>(tangent: &Affine<N>, sample: &Sample, bend: &Bend) -> bool {
    tangent.slope.iter().fold(tangent.constant.abs(), |sum, slope| sum + slope.abs()) < 1e307
        && sample.level >= bend.least_level
}

impl<const N: usize> Search<'_, '_, '_, N> {
    fn sample(&mut self, w: &[f64], cell: &mut Cell) -> Step<u32> {
        memory::push(&mut self.samples, self.sampler.sample(w)?)?;
        cell.samples.push(self.samples.len() as u32 - 1);
        Ok(self.samples.len() as u32 - 1)
    }

    /// Finds the curvature on the cell and its samples, and lines up their tangents.
    fn prepare(&mut self, cell: &mut Cell) -> Step<Bend> {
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
            least_level = least_level.min(sample.level - sample.noise);
        }
        let bend = self.sampler.landscape.bend(&hull, least_level)?;
        self.entered.clear();
        self.waiting.clear();
        cell.samples.iter().for_each(|&k| self.line_up(k, &cell.region, &bend));
        Ok(bend)
    }

    fn line_up(&mut self, k: u32, cell: &Region, bend: &Bend) {
        let sample = &self.samples[k as usize];
        let tangent = tangent(sample, cell, bend);
        if is_usable(&tangent, sample, bend) {
            self.waiting.push((k, tangent));
        }
    }

    /// Enters the waiting tangent with the greatest `rise`, if that is more than `above`.
    fn take_highest(&mut self, rise: impl Fn(&Envelope<N>, &Affine<N>) -> f64, above: f64) -> Option<Affine<N>> {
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

    fn refine(&mut self, cell: &mut Cell, bend: &Bend, inherited: f64) -> Step<Outcome> {
        let (d, region) = (cell.region.dimension(), cell.region.clone());
        let quadratic: Vector = (0..d).map(|i| 0.5 * bend.convex[i] * region.width(i) * region.width(i)).collect();
        let first = self.take_highest(|_, tangent| tangent.at(&[0.5; N]), f64::NEG_INFINITY);
        let Some(first) = first.filter(|_| quadratic.iter().sum::<f64>() < 1e307) else {
            self.sample(&region.center(), cell)?;
            return Ok(Outcome::Crowded(inherited));
        };
        self.envelope.reset(&quadratic, first);
        let mut allowance = if bend.is_flat() { FLAT_ALLOWANCE } else { 4 + (1 << d) };
        loop {
            let (vertex, lowest) = self.envelope.lowest();
            let bound = lowest.max(inherited).max(bend.floor);
            if bound >= self.sampler.progress.cutoff() {
                return Ok(Outcome::Closed(bound, 0.0));
            }
            if self.envelope.is_full() {
                return Ok(Outcome::Crowded(bound));
            }
            if let Some(tangent) = self.take_highest(|envelope, tangent| envelope.excess(vertex, tangent), 0.0) {
                self.envelope.cut(vertex, tangent);
                continue;
            }
            if allowance == 0 {
                return Ok(Outcome::Crowded(bound));
            }
            allowance -= 1;
            self.sampler.raise(bound.min(self.frontier.lowest()))?;

            let w: Vector =
                self.envelope.point(vertex)[..d].iter().enumerate().map(|(i, &x)| region.at(i, x)).collect();
            let (added, waiting) = (self.sample(&w, cell)?, self.waiting.len());
            self.line_up(added, &region, bend);
            let sample = &self.samples[added as usize];
            if self.sampler.is_watchful {
                self.entered
                    .iter()
                    .try_for_each(|&k| self.sampler.check_tangents(&self.samples[k as usize], sample, bend))?;
            }
            // A tangent that hardly lifts its own vertex is held down by errors, which only a smaller cell reduces.
            let lift = self.waiting.get(waiting).map_or(0.0, |(_, tangent)| self.envelope.excess(vertex, tangent));
            if sample.value - lowest <= 1.25 * sample.noise {
                return Ok(Outcome::Closed(bound, sample.noise));
            } else if lift <= 0.25 * (sample.value - lowest) {
                return Ok(Outcome::Crowded(bound));
            }
        }
    }

    fn split(&mut self, cell: &Cell, bend: &Bend, bound: f64) -> Step<()> {
        let cutoff = self.sampler.progress.cutoff();
        let in_use = self.envelope.functions_below(cutoff);
        let useful: Vec<u32> =
            self.entered.iter().enumerate().filter(|(bit, _)| in_use >> bit & 1 == 1).map(|(_, &k)| k).collect();
        let loss = |i: usize| {
            let (width, samples) = (cell.region.width(i), useful.iter().map(|&k| &self.samples[k as usize]));
            let (mut least, mut most, mut noise) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64);
            for sample in samples {
                (least, most, noise) =
                    (least.min(sample.slope[i]), most.max(sample.slope[i]), noise.max(sample.slope_noise[i]));
            }
            match () {
                _ if useful.is_empty() => f64::INFINITY,
                _ if bend.is_rough(i) => bend.variation[i],
                _ => (bend.convex[i] * width + (most - least) + 4.0 * noise) * width + 2.0 * bend.spillover[i],
            }
        };
        let Some(axis) = axis_to_split(&cell.region, &self.sampler.whole, loss) else {
            self.frontier.close(bound, 0.0);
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
            self.frontier.push(Open { bound, value, cell: Cell { region, samples } }, cutoff)?;
        }
        Ok(())
    }
}
