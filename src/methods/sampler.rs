//! What the global searches share: evaluating, checking bounds against evaluations, and polishing now and then.

use super::polish::polish;
use crate::objective::{CurvatureBound, GlobalObjective, Sample, Shape};
use crate::progress::{Progress, Step};
use crate::region::Region;

pub struct Sampler<'s, 'p> {
    pub global_objective: &'s mut dyn GlobalObjective,
    pub progress: &'s mut Progress<'p>,
    pub whole: Region,
    pub shape: Shape,
    /// Whether bounds are compared with evaluations: always if they rest on an assumption, and in debug builds.
    pub is_watchful: bool,
    pub best: Option<Sample>,
    /// How far the best point last moved, with the box scaled to a unit cube.
    last_move: f64,
    /// The best value after the last polish.
    polished: f64,
    /// No polish starts before this many evaluations.
    next_polish: u64,
}

/// A callback has rounding errors of its own, so an evaluation refutes a bound only by this many allowances.
const LENIENCY: f64 = 8.0;

impl<'s, 'p> Sampler<'s, 'p> {
    pub fn new(global_objective: &'s mut dyn GlobalObjective, progress: &'s mut Progress<'p>) -> Self {
        let (whole, shape) = (global_objective.region().clone(), global_objective.shape());
        let is_watchful = global_objective.assumption().is_some() || cfg!(debug_assertions);
        let next_polish = progress.evaluations() + 16 + 4 * whole.dimension() as u64;
        progress.raise(global_objective.floor());
        Self {
            global_objective,
            progress,
            whole,
            shape,
            is_watchful,
            best: None,
            last_move: 0.1,
            polished: f64::INFINITY,
            next_polish,
        }
    }

    /// Evaluates at `w`, with slopes if tangents need them.
    pub fn sample(&mut self, w: &[f64]) -> Step<Sample> {
        let sample = self.global_objective.sample(w, self.shape != Shape::Concave, self.progress)?;
        self.offer(&sample);
        Ok(sample)
    }

    pub fn offer(&mut self, sample: &Sample) {
        if self.best.as_ref().is_none_or(|best| sample.value < best.value) {
            if let Some(best) = &self.best {
                self.last_move = self.whole.squared_distance(&best.point, &sample.point).sqrt();
            }
            self.best = Some(sample.clone());
        }
    }

    /// Reports that the minimum is at least `bound`, and returns whether that ends the search.
    pub fn raise(&mut self, bound: f64) -> Step<bool> {
        let excess = bound - self.progress.best_value();
        if let Some(best) = self
            .progress
            .best()
            .filter(|best| excess > LENIENCY * best.rounding_allowance + self.progress.allowed_gap())
        {
            return Err(self.global_objective.refute(excess, &self.whole.lower, &best.point));
        }
        self.progress.raise(bound);
        Ok(self.progress.is_converged())
    }

    /// Checks that the tangent of each sample passes below the other.
    pub fn check_tangents(&self, a: &Sample, b: &Sample, cell_curvature: &CurvatureBound) -> Step<()> {
        for (from, to) in [(a, b), (b, a)].into_iter().filter(|(from, _)| from.level >= cell_curvature.least_level) {
            let excess = from.tangent(&to.point, cell_curvature) - to.convex;
            if excess > LENIENCY * (a.rounding_allowance + b.rounding_allowance) {
                return Err(self.global_objective.refute(excess, &a.point, &b.point));
            }
        }
        Ok(())
    }

    /// Checks the bounds at `inner`, which lies between two samples on a line along `axis`.
    pub fn check_between(&self, [a, inner, b]: [&Sample; 3], axis: usize, cell_curvature: &CurvatureBound) -> Step<()> {
        if self.shape != Shape::Concave {
            self.check_tangents(a, inner, cell_curvature)?;
            self.check_tangents(inner, b, cell_curvature)?;
        }
        // A landscape that polishes itself returns bounds for q, which need not lie below a chord. Its best value does.
        let is_exact = !self.global_objective.polishes_itself() || inner.value == self.progress.best_value();
        if self.shape != Shape::Convex && is_exact && !cell_curvature.is_rough(axis) {
            let (before, after) = (inner.point[axis] - a.point[axis], b.point[axis] - inner.point[axis]);
            let chord = a.concave() + (b.concave() - a.concave()) * (before / (before + after));
            let excess = inner.concave() - chord - 0.5 * cell_curvature.concave[axis] * before * after;
            if excess > LENIENCY * (a.rounding_allowance + inner.rounding_allowance + b.rounding_allowance) {
                return Err(self.global_objective.refute(excess, &a.point, &inner.point));
            }
        }
        Ok(())
    }

    /// Descends from the best point if it is new, and if polishing has not had its share of the evaluations.
    pub fn polish_if_due(&mut self) -> Step<()> {
        if self.progress.evaluations() < self.next_polish {
            return Ok(());
        }
        self.polish(10 + 10 * self.whole.dimension())
    }

    /// Descends from the best point for at most `budget` evaluations, unless it has been polished.
    pub fn polish(&mut self, budget: usize) -> Step<()> {
        let is_new = self.progress.best_value() < self.polished - self.progress.allowed_gap();
        let Some(best) = self.progress.best().filter(|_| is_new && !self.global_objective.polishes_itself()) else {
            return Ok(());
        };
        let (point, before) = (best.point.clone(), self.progress.evaluations());
        let start = match &self.best {
            Some(known) if known.point == point && !known.gradient.is_empty() => known.clone(),
            _ => self.global_objective.sample(&point, true, self.progress)?,
        };
        let end = polish(self.global_objective, self.progress, start, self.last_move.clamp(1e-9, 0.1), budget)?;
        self.offer(&end);
        self.polished = self.progress.best_value();
        self.next_polish = self.progress.evaluations() + 4 * (self.progress.evaluations() - before);
        Ok(())
    }

    /// Ends a search. A bracket says little about the point, so a few more steps go to that if there is room.
    pub fn conclude(mut self) -> Step<()> {
        let rounding_allowance = self.progress.rounding_allowance();
        let room = self.progress.best_value() - self.progress.bound() - rounding_allowance;
        if room > self.progress.wanted_gap().clamp(0.1 * rounding_allowance, 3.0 * rounding_allowance) {
            self.polish(2 + 2 * self.whole.dimension())?;
        }
        self.progress.finish_or_stall()
    }
}
