//! Work at one place of the boundary: estimates, local descent, and the choice of the cheapest proof.

use super::model::{DavidsonPair, DavidsonSubspace, scattered};
use super::spans::{SchurComplementIntervals, climb};
use crate::error::Result;
use crate::linalg::dense::{Op, product, solve_factored};
use crate::linalg::vectors::normalize;
use crate::linalg::{Complex64, Mat, Scalar};
use crate::objective::{Contour, Interpolant, RitzPair, SchurComplementBound, ShiftedGram};
use crate::progress::{Progress, Step};
use std::time::Instant;

type Complex = Mat<Complex64>;

/// The share of an estimate that a Cholesky test claims, and the factor on it after each failure in a row.
const CONFIDENCE: f64 = 0.92;
const RETREAT: f64 = 0.8;

/// Steps of the model that cost about as much as a new factor.
const MAX_AGE: usize = 7;

/// The most steps of the model for one accurate vector.
const MAX_STEPS: usize = 30;

/// How a point is to be proven.
pub enum ProofChoice {
    /// A span or Temple's bound has proven this already.
    Known(f64),
    /// A Cholesky test of this claim.
    Test(f64),
    /// A test that the second value is above `second`, then Temple's bound.
    Separate { first: f64, second: f64, vector: Complex },
}

impl ProofChoice {
    /// The bound that it should give.
    pub fn predicted_bound(&self) -> f64 {
        let (Self::Known(low) | Self::Test(low) | Self::Separate { first: low, .. }) = *self;
        low
    }

    pub fn is_costly(&self) -> bool {
        !matches!(self, Self::Known(_))
    }
}

/// What steers near one place.
pub struct DavidsonState {
    model: DavidsonSubspace,
    /// The last Cholesky factor, and the steps of the model that it has served.
    factor: Complex,
    age: usize,
}

pub struct PointTester<'s, T> {
    squares: &'s ShiftedGram<T>,
    contour: Contour,
    /// The caller's values and frequencies are these times ours.
    units: [f64; 2],
    bearings: DavidsonState,
    spare: Complex,
    spans: Option<SchurComplementIntervals>,
    /// Points, each with a proven bound on the second smallest singular value.
    second_singular_value_bounds: Vec<(Complex64, f64)>,
    level: f64,
    /// Tests that have failed in a row.
    failures: i32,
    /// The work that may still be done, in Cholesky tests.
    work_budget: f64,
}

impl<'s, T: Scalar> PointTester<'s, T> {
    /// Also returns a start: the best place beside the eigenvalues that dominate `power`.
    pub fn new(
        squares: &'s ShiftedGram<T>,
        contour: Contour,
        units: [f64; 2],
        power: Mat<T>,
        spans: Option<SchurComplementIntervals>,
    ) -> Result<(Self, f64)> {
        let n = squares.order();
        let mut slow = scattered(n, 8, 1)?;
        for _ in 0..3 {
            slow = product(&power, Op::Plain, &slow, Op::Plain)?;
        }
        let mut model = DavidsonSubspace::new(squares, &squares.inward(slow)?.convert()?)?;
        model.suggest(squares, Complex64::ZERO, &scattered::<T>(n, 2, 2)?.convert()?)?;
        let mut start = (0.0, f64::INFINITY);
        for pole in model.poles()? {
            let t = contour.canonical(contour.locate(pole).1, !T::COMPLEX);
            let value = model.ritz(contour.at(contour.boundary(), t), 1)?.values[0];
            start = if value < start.1 { (t, value) } else { start };
        }
        // About half the work of level sets, whose pencil on a circle costs several times the Hamiltonian matrix.
        let work_budget = if contour == Contour::Line { 150.0 } else { 600.0 } * if T::COMPLEX { 2.5 } else { 1.0 };
        let (bearings, spare) = (DavidsonState { model, factor: Mat::zeros(n, n)?, age: 0 }, Mat::zeros(n, n)?);
        let (second_singular_value_bounds, level) = (Vec::new(), f64::INFINITY);
        Ok((
            Self {
                squares,
                contour,
                units,
                bearings,
                spare,
                spans,
                second_singular_value_bounds,
                level,
                failures: 0,
                work_budget,
            },
            start.0,
        ))
    }

    /// The bound that would end the search. It never rises.
    pub fn level(&self) -> f64 {
        self.level
    }

    pub fn work_budget(&self) -> f64 {
        self.work_budget
    }

    pub fn remember(&self) -> Result<DavidsonState> {
        Ok(DavidsonState { model: self.bearings.model.copy()?, factor: self.bearings.factor.copy()?, age: 0 })
    }

    pub fn recall(&mut self, bearings: DavidsonState) {
        self.bearings = bearings;
    }

    fn at(&self, t: f64) -> Complex64 {
        self.contour.at(self.contour.boundary(), t)
    }

    /// Charges a pass over the matrix, with the small problems that go with it.
    fn charge(&mut self, passes: f64) {
        self.work_budget -= passes * (30.0 / self.squares.order() as f64).min(0.25);
    }

    /// Lowers the level until a value as good as the best, with this allowance, can be proven to be above it.
    fn make_room(&mut self, rounding_allowance: f64, progress: &mut Progress) {
        progress.bound_allowance = progress.bound_allowance.max(rounding_allowance * self.units[0]);
        let bound = progress.pruning_threshold().min(progress.best_value() - 1.25 * progress.bound_allowance);
        self.level = self.level.min(bound / self.units[0]);
    }

    /// Runs a factorization, and keeps its factor if it succeeds.
    fn factor(
        &mut self,
        run: impl Fn(&ShiftedGram<T>, &mut Complex) -> Result<bool>,
        progress: &mut Progress,
    ) -> Step<bool> {
        progress.check_test_budget()?;
        progress.record_test();
        let began = Instant::now();
        let is_definite = run(self.squares, &mut self.spare)?;
        if is_definite {
            std::mem::swap(&mut self.spare, &mut self.bearings.factor);
            self.bearings.age = 0;
        }
        progress.record_time(began);
        self.work_budget -= 1.0;
        Ok(is_definite)
    }

    fn improve(&mut self, z: Complex64, ritz: &DavidsonPair, progress: &mut Progress) -> Step<()> {
        self.charge(2.0);
        self.bearings.model.improve(self.squares, z, ritz, &self.bearings.factor)?;
        self.bearings.age += 1;
        if self.bearings.age > MAX_AGE {
            self.look_afresh(z, progress)?;
        }
        Ok(())
    }

    /// Factors at z, and draws in vectors that the model may have missed.
    fn look_afresh(&mut self, z: Complex64, progress: &mut Progress) -> Step<bool> {
        if !self.factor(|squares, factor| squares.precondition(z, factor), progress)? {
            return Ok(false);
        }
        let mut vectors = scattered(self.squares.order(), 2, self.work_budget.abs() as usize)?;
        for _ in 0..2 {
            solve_factored(&self.bearings.factor, &mut vectors);
            (0..2).for_each(|j| _ = normalize(vectors.column_mut(j)));
        }
        self.bearings.model.suggest(self.squares, z, &vectors)?;
        Ok(true)
    }

    fn trial(&mut self, z: Complex64, ritz: &DavidsonPair) -> Result<RitzPair> {
        self.charge(1.0);
        self.squares.trial(z, self.bearings.model.vector(ritz)?)
    }

    /// Descends to a local minimum, records it, and returns its place; `None` if the model does not converge.
    pub fn descend(&mut self, mut t: f64, progress: &mut Progress) -> Step<Option<f64>> {
        progress.check_budget()?;
        let contour = self.contour;
        if !self.look_afresh(self.at(t), progress)? {
            return Ok(None);
        }
        let pull = |model: &DavidsonSubspace, t: f64| {
            let quotient = model.quotient(contour.at(contour.boundary(), t))?;
            Ok(if contour == Contour::Line { quotient.im - t } else { (quotient * Complex64::cis(-t)).im })
        };
        for _ in 0..MAX_STEPS {
            progress.check_test_budget()?;
            self.charge(2.0);
            // On an axis of symmetry the slope is zero.
            if T::COMPLEX || t != 0.0 {
                t = self.bearings.model.finish_or_stall(
                    t,
                    pull,
                    100.0 * self.squares.rounding_allowance(self.at(t)),
                )?;
            }
            let place = contour.canonical(t, !T::COMPLEX);
            let (z, ritz) = (self.at(t), self.bearings.model.ritz(self.at(t), 2)?);
            let RitzPair { value, rounding_allowance, residual, left, right } = self.trial(z, &ritz)?;
            let second = ritz.values[ritz.values.len() - 1];
            // The square is too high by about the squared residual over the next square.
            if residual * residual <= 0.02 * value * rounding_allowance * second * second {
                let is_mirrored = place != contour.canonical(t, false);
                let turn = |x: Complex| {
                    let x = self.squares.outward(x)?;
                    Mat::from_fn(x.rows(), 1, |i, _| if is_mirrored { x[(i, 0)].conj() } else { x[(i, 0)] })
                };
                if progress.record(&[place * self.units[1]], value * self.units[0], rounding_allowance * self.units[0])
                {
                    progress.add_vectors(Some(turn(left)?), turn(right)?)?;
                }
                self.make_room(rounding_allowance, progress);
                if is_mirrored {
                    self.bearings.model.mirror();
                    self.bearings.factor.values_mut().iter_mut().for_each(|entry| *entry = entry.conj());
                }
                return Ok(Some(place));
            }
            if self.work_budget <= 0.0 {
                break;
            }
            self.improve(z, &ritz, progress)?;
        }
        Ok(None)
    }

    /// A bound on the second smallest singular value, which moves no faster than z.
    fn second(&self, z: Complex64) -> f64 {
        let bound = |&(anchor, second): &(Complex64, f64)| second - (z - anchor).norm();
        self.second_singular_value_bounds.iter().map(bound).fold(0.0, f64::max) - self.squares.rounding_allowance(z)
    }

    /// Temple's bound, with a vector good enough that it loses little of the height above the level. Also returns the
    /// value of that vector.
    fn temple(&mut self, z: Complex64, progress: &mut Progress) -> Step<[f64; 2]> {
        let (second, mut found) = (self.second(z), [0.0, f64::INFINITY]);
        self.make_room(self.squares.rounding_allowance(z), progress);
        for _ in 0..MAX_STEPS / 3 {
            let ritz = self.bearings.model.ritz(z, 1)?;
            let trial = self.trial(z, &ritz)?;
            found = [trial.lower_bound(second), trial.value];
            let height = trial.value - trial.rounding_allowance - self.level;
            if height <= 0.0 || found[0] - self.level >= 0.8 * height {
                break;
            }
            self.improve(z, &ritz, progress)?;
        }
        Ok(found)
    }

    /// The bounds of a span at t. One is laid if that pays for a march with this radius.
    fn condensed(&mut self, t: f64, radius: f64, progress: &mut Progress) -> Step<Option<Interpolant>> {
        let Some(spans) = &mut self.spans else { return Ok(None) };
        while let Some(wish) = spans.wish(t, radius) {
            progress.check_test_budget()?;
            progress.record_test();
            let began = Instant::now();
            let end = SchurComplementBound::new(self.squares, wish.0, wish.1, &mut self.spare)?;
            // Away from a minimum, this factor is nearer to where the model will next be needed.
            if end.is_some() && radius > 3.0 * self.level {
                std::mem::swap(&mut self.spare, &mut self.bearings.factor);
                self.bearings.age = 0;
            }
            spans.add(wish, end);
            progress.record_time(began);
            self.work_budget -= 1.0;
        }
        let Some([left, right]) = spans.around(t) else { return Ok(None) };
        let interpolant = left.between(right, t, self.squares)?;
        self.charge(1.0);
        Ok(Some(interpolant))
    }

    /// Whether a value calls for a descent.
    fn is_better(&self, value: f64, z: Complex64, progress: &Progress) -> bool {
        value < progress.best_value() / self.units[0] - 0.1 * self.squares.rounding_allowance(z)
    }

    /// `None` if there is a better point here than the best. Unless the place `is_new`, the model is good enough.
    /// `radius` is that of the point before, and `stride` the one that this point needs.
    pub fn plan(
        &mut self,
        t: f64,
        is_new: bool,
        [radius, stride]: [f64; 2],
        progress: &mut Progress,
    ) -> Step<Option<ProofChoice>> {
        progress.check_clock()?;
        let z = self.at(t);
        // A tiny radius means a value close to the level, which only Temple's bound resolves.
        let is_close = radius < 0.3 * self.level && self.second(z) > 2.0 * self.level;
        if let Some(span) = if is_close { None } else { self.condensed(t, radius, progress)? } {
            if stride > 0.3 * self.level
                && let Some(low) = climb(&span, self.level, stride)?
            {
                return Ok(Some(ProofChoice::Known(low)));
            }
            self.charge(2.0);
            let ([first, second], vectors) = span.lowest()?;
            if first > 1.1 * self.level {
                return Ok(Some(ProofChoice::Known(first)));
            }
            self.second_singular_value_bounds.push((z, second));
            self.bearings.model.suggest(self.squares, z, &vectors)?;
        }
        let mut ritz = self.bearings.model.ritz(z, 2)?;
        let is_separated = |point_tester: &Self, ritz: &DavidsonPair| point_tester.second(z) > 1.1 * ritz.values[0];
        for _ in 0..if is_new && !is_separated(self, &ritz) { 8 } else { 0 } {
            self.improve(z, &ritz, progress)?;
            let before = std::mem::replace(&mut ritz, self.bearings.model.ritz(z, 2)?);
            if ritz.values[0] > 0.95 * before.values[0] {
                break;
            }
        }
        if is_separated(self, &ritz) {
            let [low, value] = self.temple(z, progress)?;
            if self.is_better(value, z, progress) {
                return Ok(None);
            }
            if low > self.level {
                return Ok(Some(ProofChoice::Known(low)));
            }
            ritz = self.bearings.model.ritz(z, 2)?;
        }
        // A small Ritz value has the rounding errors of a square, so it is measured again.
        let is_low = ritz.values[0] < 1.5 * self.level;
        let first = if is_low { self.trial(z, &ritz)?.value } else { ritz.values[0] };
        if self.is_better(first, z, progress) {
            return Ok(None);
        }
        let share = CONFIDENCE * RETREAT.powi(self.failures);
        let gap = 0.9 * share * (ritz.values[ritz.values.len() - 1] - first);
        let radius = ((first - self.level).max(0.0) * (first + self.level)).sqrt();
        Ok(Some(if gap > 1.2 * radius && first + gap > 1.1 * first {
            ProofChoice::Separate { first, second: first + gap, vector: self.bearings.model.vector(&ritz)? }
        } else {
            ProofChoice::Test(self.level + share * (first - self.level))
        }))
    }

    /// The proven bound at t, or `None` if the test failed.
    pub fn prove(&mut self, t: f64, plan: ProofChoice, progress: &mut Progress) -> Step<Option<f64>> {
        let z = self.at(t);
        let (claim, lifted) = match &plan {
            ProofChoice::Known(low) => return Ok(Some(*low)),
            ProofChoice::Test(claim) => (*claim, None),
            ProofChoice::Separate { second, vector, .. } => (*second, Some(vector)),
        };
        if !self.factor(|squares, factor| squares.is_above(z, claim, lifted, factor), progress)? {
            self.failures += 1;
            if self.failures % 2 == 0 {
                self.look_afresh(z, progress)?;
            }
            return Ok(None);
        }
        self.failures = 0;
        if lifted.is_none() {
            return Ok(Some(claim));
        }
        self.second_singular_value_bounds.push((z, claim));
        Ok(Some(self.temple(z, progress)?[0]))
    }
}
