//! The search in one parameter: a heap of the intervals between samples.

use super::partition::{Open, Partition};
use super::segment;
use crate::linalg::memory;
use crate::methods::level_set;
use crate::methods::sampler::Sampler;
use crate::objective::{CurvatureBound, Sample};
use crate::progress::Step;
use crate::region::Region;

/// The positions of its two ends among the samples, and where to evaluate next.
struct SampledInterval {
    ends: [usize; 2],
    next: f64,
}

struct IntervalSearch<'r, 's, 'p> {
    sampler: &'r mut Sampler<'s, 'p>,
    samples: Vec<Sample>,
    partition: Partition<SampledInterval>,
    is_circular: bool,
}

/// A level-set test costs about as much as this many samples.
const LEVEL_SET_COST: f64 = 400.0;

pub fn search(sampler: &mut Sampler, first: Sample) -> Step<()> {
    let (start, bound) = (first.point[0], sampler.progress.bound());
    let (is_circular, has_level_sets) =
        (sampler.global_objective.is_circular(), sampler.global_objective.has_level_sets());
    let mut search = IntervalSearch { sampler, samples: vec![first], partition: Partition::new(), is_circular };
    for end in [search.sampler.whole.lower[0], search.sampler.whole.upper[0]].into_iter().filter(|&end| end != start) {
        let added = search.sample(end)?;
        search.open(if end < start { [added, 0] } else { [0, added] }, bound)?;
    }
    while search.samples.len() > 1 && !search.sampler.raise(search.partition.lowest())? {
        if has_level_sets && search.is_too_flat() {
            return level_set::circle::close(search.sampler.global_objective, search.sampler.progress);
        }
        search.sampler.polish_if_due()?;
        let Some(lowest) = search.partition.pop(search.sampler.progress.pruning_threshold()) else {
            return search.partition.finish(search.sampler);
        };
        search.split(lowest)?;
    }
    Ok(())
}

impl IntervalSearch<'_, '_, '_> {
    fn sample(&mut self, x: f64) -> Step<usize> {
        memory::push(&mut self.samples, self.sampler.sample(&[x])?)?;
        Ok(self.samples.len() - 1)
    }

    fn cell_curvature(&mut self, ends: [usize; 2]) -> Step<CurvatureBound> {
        let [a, b] = ends.map(|end| &self.samples[end]);
        Ok(self.sampler.global_objective.cell_curvature(
            &Region::new(&a.point, &b.point),
            (a.level - a.rounding_allowance).min(b.level - b.rounding_allowance),
        )?)
    }

    /// Bounds an interval and puts it on the heap, unless evaluating inside it could tell nothing new.
    fn open(&mut self, ends: [usize; 2], inherited: f64) -> Step<()> {
        let cell_curvature = if self.is_circular { None } else { Some(self.cell_curvature(ends)?) };
        let ([a, b], shape) = (ends.map(|end| &self.samples[end]), self.sampler.shape);
        let (bound, share) = match cell_curvature {
            None => segment::circular(a, b, shape),
            Some(cell_curvature) => {
                let (bound, share) = segment::quadratic(a, b, shape, &cell_curvature);
                (bound.max(cell_curvature.floor_from(a)).max(cell_curvature.floor_from(b)), share)
            }
        };
        let (bound, cell) = (bound.max(inherited), Region::new(&a.point, &b.point));
        let lower = if a.value <= b.value { a } else { b };
        if lower.value - bound <= 1.1 * lower.rounding_allowance || !cell.can_split(0, &self.sampler.whole) {
            self.partition.close(bound, lower.rounding_allowance);
            return Ok(());
        }
        let next = Some(cell.at(0, share)).filter(|&x| a.point[0] < x && x < b.point[0]).unwrap_or(cell.middle(0));
        Ok(self.partition.push(
            Open { bound, value: lower.value, cell: SampledInterval { ends, next } },
            self.sampler.progress.pruning_threshold(),
        )?)
    }

    fn split(
        &mut self,
        Open { bound, cell: SampledInterval { ends: [a, b], next }, .. }: Open<SampledInterval>,
    ) -> Step<()> {
        let inner = self.sample(next)?;
        if self.sampler.is_watchful {
            let cell_curvature = self.cell_curvature([a, b])?;
            self.sampler.check_between([a, inner, b].map(|k| &self.samples[k]), 0, &cell_curvature)?;
        }
        self.open([a, inner], bound)?;
        self.open([inner, b], bound)
    }

    /// Whether a level-set test would be cheaper than going on. It looks now and then.
    fn is_too_flat(&self) -> bool {
        let (count, pruning_threshold) = (self.samples.len(), self.sampler.progress.pruning_threshold());
        if count < 32 || !count.is_multiple_of(16) {
            return false;
        }
        // An interval's gap falls with the square of its width. Those beside an optimum need far fewer samples than
        // that suggests, because the values in them differ; they are few, so the median ignores them.
        let open = self.partition.iter().filter(|open| open.bound < pruning_threshold);
        let mut needs: Vec<f64> =
            open.map(|open| ((open.value - open.bound) / (open.value - pruning_threshold)).sqrt()).collect();
        needs.sort_by(f64::total_cmp);
        count as f64 > 2.0 * LEVEL_SET_COST
            || (needs.len() >= 16 && needs[needs.len() / 2] * needs.len() as f64 > LEVEL_SET_COST)
    }
}
