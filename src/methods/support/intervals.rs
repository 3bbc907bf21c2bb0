//! The search in one parameter: a heap of the intervals between samples.

use super::frontier::{Frontier, Open};
use super::segment;
use crate::linalg::memory;
use crate::methods::level_set;
use crate::methods::sampler::Sampler;
use crate::objective::{Bend, Sample};
use crate::progress::Step;
use crate::region::Region;

/// The positions of its two ends among the samples, and where to evaluate next.
struct Interval {
    ends: [usize; 2],
    next: f64,
}

struct Search<'r, 's, 'p> {
    sampler: &'r mut Sampler<'s, 'p>,
    samples: Vec<Sample>,
    frontier: Frontier<Interval>,
    is_circular: bool,
}

/// A level-set test costs about as much as this many samples.
const LEVEL_SET_COST: f64 = 400.0;

pub fn search(sampler: &mut Sampler, first: Sample) -> Step<()> {
    let (start, bound) = (first.point[0], sampler.progress.bound());
    let (is_circular, has_level_sets) = (sampler.landscape.is_circular(), sampler.landscape.has_level_sets());
    let mut search = Search { sampler, samples: vec![first], frontier: Frontier::new(), is_circular };
    for end in [search.sampler.whole.lower[0], search.sampler.whole.upper[0]].into_iter().filter(|&end| end != start) {
        let added = search.sample(end)?;
        search.open(if end < start { [added, 0] } else { [0, added] }, bound)?;
    }
    while search.samples.len() > 1 && !search.sampler.raise(search.frontier.lowest())? {
        if has_level_sets && search.is_too_flat() {
            return level_set::circle::close(search.sampler.landscape, search.sampler.progress);
        }
        search.sampler.polish_if_due()?;
        let Some(lowest) = search.frontier.pop(search.sampler.progress.cutoff()) else {
            return search.frontier.finish(search.sampler);
        };
        search.split(lowest)?;
    }
    Ok(())
}

impl Search<'_, '_, '_> {
    fn sample(&mut self, x: f64) -> Step<usize> {
        memory::push(&mut self.samples, self.sampler.sample(&[x])?)?;
        Ok(self.samples.len() - 1)
    }

    fn bend(&mut self, ends: [usize; 2]) -> Step<Bend> {
        let [a, b] = ends.map(|end| &self.samples[end]);
        Ok(self.sampler.landscape.bend(&Region::new(&a.point, &b.point), (a.level - a.noise).min(b.level - b.noise))?)
    }

    /// Bounds an interval and puts it on the heap, unless evaluating inside it could tell nothing new.
    fn open(&mut self, ends: [usize; 2], inherited: f64) -> Step<()> {
        let bend = if self.is_circular { None } else { Some(self.bend(ends)?) };
        let ([a, b], shape) = (ends.map(|end| &self.samples[end]), self.sampler.shape);
        let (bound, share) = match bend {
            None => segment::circular(a, b, shape),
            Some(bend) => {
                let (bound, share) = segment::quadratic(a, b, shape, &bend);
                (bound.max(bend.floor_from(a)).max(bend.floor_from(b)), share)
            }
        };
        let (bound, cell) = (bound.max(inherited), Region::new(&a.point, &b.point));
        let lower = if a.value <= b.value { a } else { b };
        if lower.value - bound <= 1.1 * lower.noise || !cell.can_split(0, &self.sampler.whole) {
            self.frontier.close(bound, lower.noise);
            return Ok(());
        }
        let next = Some(cell.at(0, share)).filter(|&x| a.point[0] < x && x < b.point[0]).unwrap_or(cell.middle(0));
        Ok(self
            .frontier
            .push(Open { bound, value: lower.value, cell: Interval { ends, next } }, self.sampler.progress.cutoff())?)
    }

    fn split(&mut self, Open { bound, cell: Interval { ends: [a, b], next }, .. }: Open<Interval>) -> Step<()> {
        let inner = self.sample(next)?;
        if self.sampler.is_watchful {
            let bend = self.bend([a, b])?;
            self.sampler.check_between([a, inner, b].map(|k| &self.samples[k]), 0, &bend)?;
        }
        self.open([a, inner], bound)?;
        self.open([inner, b], bound)
    }

    /// Whether a level-set test would be cheaper than going on. It looks now and then.
    fn is_too_flat(&self) -> bool {
        let (count, cutoff) = (self.samples.len(), self.sampler.progress.cutoff());
        if count < 32 || !count.is_multiple_of(16) {
            return false;
        }
        // An interval's gap falls with the square of its width. Those beside an optimum need far fewer samples than
        // that suggests, because the values in them differ; they are few, so the median ignores them.
        let open = self.frontier.iter().filter(|open| open.bound < cutoff);
        let mut needs: Vec<f64> = open.map(|open| ((open.value - open.bound) / (open.value - cutoff)).sqrt()).collect();
        needs.sort_by(f64::total_cmp);
        count as f64 > 2.0 * LEVEL_SET_COST
            || (needs.len() >= 16 && needs[needs.len() / 2] * needs.len() as f64 > LEVEL_SET_COST)
    }
}
