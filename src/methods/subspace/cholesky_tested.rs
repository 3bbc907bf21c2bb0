//! Maximizing with few full solves: subspace steps climb each peak, and Cholesky tests stand in for the evaluations
//! that only have to show that a point is no better.

use super::recent::{RestartVectors, extra_points};
use crate::error::Result;
use crate::function::AssumedCurvature;
use crate::linalg::dense::singular::Triplets;
use crate::linalg::long::extend_basis;
use crate::linalg::{Mat, Scalar};
use crate::methods::polish::{descend, polish};

use crate::objective::{Circle, CurvatureBound, GlobalObjective, MatrixObjective, Sample, Shape};
use crate::options::Method;
use crate::progress::{Progress, Step};
use crate::region::{Region, Vector};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::time::Instant;

/// A concave or mixed objective whose samples may be mere lower bounds.
pub struct CholeskyTestedObjective<'l, 'a, T> {
    whole: &'l mut MatrixObjective<'a, T>,
    /// Recent vectors, with their points. The nearest ones start an estimate.
    memory: VecDeque<(Vector, Mat<T>)>,
    /// How many points in a row the tests have failed on, and how many are still to go without one.
    failures: u32,
    pause: u32,
}

/// A test is made this share of the way from the estimate up to the best height: first tightly, then safely.
const SHARES: [f64; 2] = [0.12, 0.7];

/// How many remembered vectors start an estimate.
const GUESSES: usize = 4;

/// The most subspace steps up one peak, with estimates and again with full solves.
const MAX_CLIMB: usize = 12;

/// A climb is slow if a step gains more than this share of the one before.
const SLOW: f64 = 0.1;

impl<'l, 'a, T: Scalar> CholeskyTestedObjective<'l, 'a, T> {
    pub fn new(whole: &'l mut MatrixObjective<'a, T>) -> Self {
        Self { whole, memory: VecDeque::new(), failures: 0, pause: 0 }
    }

    fn remember(&mut self, w: &[f64], triplets: &Triplets<T>) -> Result<()> {
        if self.memory.len() >= (self.whole.order() / 2).clamp(32, 256) {
            self.memory.pop_front();
        }
        self.memory.push_back((Vector::from_slice(w), triplets.shorter().columns(0..1)?));
        Ok(())
    }

    fn guesses(&self, w: &[f64]) -> Result<Mat<T>> {
        let distance = |point: &[f64]| self.whole.region().squared_distance(point, w);
        let mut nearest: Vec<(f64, &Mat<T>)> =
            self.memory.iter().rev().map(|(point, x)| (distance(point), x)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut basis = Mat::zeros(self.whole.order(), 0)?;
        nearest.iter().take(GUESSES).try_for_each(|(_, x)| extend_basis(&mut basis, x).map(drop))?;
        Ok(basis)
    }

    fn solve(&mut self, w: &[f64], slopes: bool, progress: &mut Progress) -> Step<(Sample, Triplets<T>)> {
        let (sample, triplets) = self.whole.solve(w, slopes, 2, progress)?;
        if !self.whole.is_large() {
            self.remember(w, &triplets)?;
        }
        Ok((sample, triplets))
    }

    /// The vectors at `w`, good enough for a value within `accuracy`.
    fn estimate(&mut self, w: &[f64], accuracy: f64, progress: &mut Progress) -> Step<Triplets<T>> {
        if self.whole.is_large() {
            return Ok(self.whole.solve_large(w, (false, 1), Some(&|_| accuracy), progress)?.1);
        }
        let guesses = self.guesses(w)?;
        let triplets = self.whole.dominant(w)?.estimate(&guesses, |_| accuracy)?.1;
        self.remember(w, &triplets)?;
        Ok(triplets)
    }

    /// [`test`](Self::test) for a large problem, whose eigensolver brings its own ceiling.
    fn test_large(&mut self, w: &[f64], progress: &mut Progress) -> Step<Option<Sample>> {
        for _ in 0..2 {
            let best = progress.best_value();
            let floor = best - 0.4 * (progress.allowed_gap() - progress.rounding_allowance());
            let looseness = |value: f64| SHARES[0] * (value - floor).abs().min(value.abs());
            let (sample, triplets) = self.whole.solve_large(w, (false, 0), Some(&looseness), progress)?;
            if sample.value >= floor {
                return Ok(Some(sample));
            } else if progress.best_value() >= best - sample.rounding_allowance {
                break;
            }
            self.climb(w, triplets, false, progress)?;
        }
        Ok(None)
    }

    /// Tries to show by a Cholesky test that `w` is no better than the best point, climbing first if it seems to be.
    fn test(&mut self, w: &[f64], progress: &mut Progress) -> Step<Option<Sample>> {
        let mut share = SHARES[0];
        for _ in 0..3 {
            progress.check_test_budget()?;
            let (began, guesses) = (Instant::now(), self.guesses(w)?);
            let matrix = self.whole.dominant(w)?;
            // Chords need some room between the samples and the cutoff.
            let (ceiling, rounding_allowance) = (
                0.4 * (progress.allowed_gap() - matrix.rounding_allowance) - progress.best_value(),
                matrix.rounding_allowance,
            );
            let (height, triplets) = matrix.estimate(&guesses, |height| share * (ceiling - height).abs())?;
            let claim = height + share * (ceiling - height);
            let passed = height < ceiling && matrix.prove_below(claim);
            progress.record_time(began);
            self.remember(w, &triplets)?;
            if height < ceiling {
                progress.record_test();
                if passed {
                    return Ok(Some(Sample::of_concave(w, -claim, rounding_allowance)));
                } else if share == SHARES[1] {
                    break;
                }
                share = SHARES[1];
            } else if height > rounding_allowance - progress.best_value() {
                self.climb(w, triplets, false, progress)?;
            } else {
                break;
            }
        }
        Ok(None)
    }

    /// The subspace iteration from `w` to a local optimum: with estimates while they help, then with full solves.
    ///
    /// A large problem, and the extended procedure, go without their past. Where the vectors turn so fast that a
    /// subspace of them says little, BFGS steps finish the climb.
    fn climb(&mut self, w: &[f64], triplets: Triplets<T>, mut is_exact: bool, progress: &mut Progress) -> Step<()> {
        let keeps_past = !self.whole.is_large() && progress.options().method != Method::ExtendedSubspace;
        let (mut reduced, mut recent) = (self.whole.projection()?, RestartVectors::new(self.region(), progress));
        let (mut point, mut stride, mut fresh) = (Vector::from_slice(w), 0.01, vec![triplets]);
        let (mut last_gain, budget) = (f64::INFINITY, 20 + 10 * w.len());
        for step in 1..=2 * MAX_CLIMB {
            if keeps_past {
                fresh.drain(..).try_for_each(|triplets| reduced.expand(self.whole, &triplets).map(drop))?;
            } else {
                fresh.drain(..).for_each(|triplets| recent.push(triplets));
                reduced = recent.projection(self.whole)?;
            }
            let mut reduced_solve = progress.reduced_solve(0.0);
            let from = reduced.sample(&point, true, &mut reduced_solve)?;
            let to = polish(&mut reduced, &mut reduced_solve, from.clone(), stride, budget)?;
            let (gain, enough) = (from.value - to.value, 0.01 * progress.allowed_gap());
            let has_arrived = gain <= enough.max(0.1 * from.rounding_allowance);
            if has_arrived && is_exact {
                break;
            }
            stride = self.region().squared_distance(&point, &to.point).sqrt().clamp(1e-9, 0.01);
            if self.whole.is_large() && !has_arrived && step > 1 && gain > SLOW * last_gain {
                drop((reduced, recent));
                let ground = (self.region().clone(), self.floor());
                let mut evaluate = |w: &[f64], progress: &mut Progress| {
                    let best = progress.best_value();
                    self.whole.attain(w, &|value| 1e-3 * (value - best).abs(), progress)
                };
                let start = evaluate(&to.point, progress)?;
                return descend(&mut evaluate, ground, progress, start, stride, budget).map(drop);
            }
            (last_gain, is_exact) = (gain, is_exact || has_arrived || step >= MAX_CLIMB);
            let others = extra_points(self.region(), &to.point, &point, progress);
            point = to.point;
            for w in others.iter().chain([&point]) {
                let is_estimate = !is_exact && (self.whole.is_large() || self.whole.has_cholesky_test());
                fresh.push(if is_estimate {
                    self.estimate(w, enough.max(1e-2 * gain), progress)?
                } else {
                    self.solve(w, false, progress)?.1
                });
            }
        }
        Ok(())
    }
}

impl<T: Scalar> GlobalObjective for CholeskyTestedObjective<'_, '_, T> {
    fn sample(&mut self, w: &[f64], slopes: bool, progress: &mut Progress) -> Step<Sample> {
        if self.whole.is_large()
            && !slopes
            && self.whole.spectral.weights == [-1.0]
            && let Some(sample) = self.test_large(w, progress)?
        {
            return Ok(sample);
        }
        let may_test = !slopes && self.whole.has_cholesky_test() && !self.memory.is_empty();
        if may_test && self.pause == 0 {
            if let Some(sample) = self.test(w, progress)? {
                self.failures = 0;
                return Ok(sample);
            }
            // Where the top of the spectrum is too dense for estimates, tests are tried ever more rarely.
            self.failures += 1;
            self.pause = 1 << (self.failures - 1).min(6);
        }
        self.pause = self.pause.saturating_sub(1);
        let to_beat = progress.pruning_threshold();
        let (sample, triplets) = self.solve(w, slopes, progress)?;
        // The first point is rarely near the highest peak, and estimates will soon find a better one to climb from.
        if sample.value < to_beat && (to_beat.is_finite() || self.whole.is_large()) {
            self.climb(w, triplets, true, progress)?;
        }
        Ok(sample)
    }

    fn polishes_itself(&self) -> bool {
        true
    }

    fn region(&self) -> &Region {
        self.whole.region()
    }

    fn shape(&self) -> Shape {
        self.whole.shape()
    }

    fn cell_curvature(&mut self, cell: &Region, least_level: f64) -> Result<CurvatureBound> {
        self.whole.cell_curvature(cell, least_level)
    }

    fn assumption(&self) -> Option<&RefCell<AssumedCurvature>> {
        self.whole.assumption()
    }

    fn weight(&self) -> f64 {
        self.whole.weight()
    }

    fn floor(&self) -> f64 {
        self.whole.floor()
    }

    fn is_circular(&self) -> bool {
        self.whole.is_circular()
    }

    fn has_level_sets(&self) -> bool {
        self.whole.has_level_sets()
    }

    fn circle(&self) -> Result<Circle> {
        self.whole.circle()
    }
}
