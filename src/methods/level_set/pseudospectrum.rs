//! The rightmost or outermost point of a pseudospectrum.
//!
//! The objective is minus the offset at which a horizontal line or a ray leaves the pseudospectrum. The constrained
//! method finds a local optimum. The level sets are the vertical searches of the criss-cross method, or the circular
//! ones of Mengi and Overton. Every component of a pseudospectrum holds an eigenvalue, so a curve beyond the
//! eigenvalues that misses it lies beyond all of it.

use super::LevelSetProblem;
use super::field::{PencilSigmaMin, SparsePencilSigmaMin};
use crate::error::{Result, ensure, error};
use crate::function::Pole;
use crate::linalg::{Complex64, Mat};
use crate::methods::constrained::{self, Problem};
use crate::methods::poles;
use crate::objective::{ConstraintFunction, Contour, Linear, Linearization, Resolvent, Sample, Smallest};
use crate::progress::{Best, Halt, Progress, Step};
use crate::region::{Region, Vector};
use crate::solution::StopReason;
use nalgebra::DMatrix;
use std::f64::consts::TAU;
use std::time::Instant;

struct PseudospectrumBoundary<'r> {
    field: &'r mut dyn PencilSigmaMin,
    contour: Contour,
    epsilon: f64,
    /// The offset and t of the best point.
    best: (f64, f64),
    /// The rounding allowance of a level, where that of the best value is less.
    level_allowance: f64,
}

/// Zero is often an exact eigenvalue, at which the caller's shifted solves would fail. So the search of a large matrix
/// stays this share of epsilon away from it, which is inside the pseudospectrum if it is one.
const OFF_ORIGIN: f64 = 0.0618;

/// `epsilon` is in the units of the resolvent.
pub fn search(resolvent: &mut Resolvent, contour: Contour, epsilon: f64, progress: &mut Progress) -> Step<()> {
    let places = resolvent.finite_eigenvalues().into_iter().map(|z| contour.locate(z));
    let (offset, t) = places.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a matrix has an eigenvalue");
    let limit = resolvent.norms[0] + epsilon;
    progress.raise(-(limit + resolvent.allowance_at(limit)) * resolvent.units[0]);
    // The disc of radius epsilon about an eigenvalue belongs to the pseudospectrum.
    let mut edge =
        PseudospectrumBoundary { field: resolvent, contour, epsilon, best: (offset, t), level_allowance: 0.0 };
    edge.sample(t, offset + epsilon, true, Some(1e-14), progress)?
        .ok_or_else(|| error!(Numerical, "the edge of the pseudospectrum was not found"))?;
    super::close(&mut edge, progress)
}

/// The same for a large matrix. Its eigenvalues are looked for along one curve after another, each at the edge so far.
pub fn search_large(
    field: &mut SparsePencilSigmaMin,
    contour: Contour,
    epsilon: f64,
    progress: &mut Progress,
) -> Step<()> {
    const ROUNDS: usize = 6;
    let limit = field.frame().norms[0] + epsilon;
    progress.raise(-(limit + field.allowance_at(limit)));
    let mut best = (if contour == Contour::Line { OFF_ORIGIN * epsilon } else { 0.9 * limit }, 0.0);
    let mut is_whole = false;
    for round in 0..ROUNDS {
        is_whole = field.shift_invert_scan((contour, best.0), progress)?;
        let (before, offset) = (progress.best_value(), |pole: &Pole| contour.locate(pole.z).0);
        let surest = poles::best(&field.poles, 2, |pole| 10.0 * pole.error - offset(pole));
        let starts = surest.into_iter().chain(poles::best(&field.poles, 2, |pole| -offset(pole))).map(|pole| pole.z);
        for start in starts.chain((round == 0).then(|| contour.at(limit, 0.0))) {
            let is_promising =
                |z: Complex64, progress: &Progress| contour.locate(z).0 + 0.5 * epsilon > -progress.best_value();
            let inside = if is_promising(start, progress) { enter(field, start, epsilon, progress)? } else { None };
            if let Some((offset, t)) = inside.filter(|&z| is_promising(z, progress)).map(|z| contour.locate(z)) {
                let mut edge = PseudospectrumBoundary { field, contour, epsilon, best, level_allowance: 0.0 };
                let to_beat = progress.best_value();
                edge.sample(t, offset, true, Some(1e-14), progress)?;
                if progress.best_value() < to_beat {
                    edge.descend(progress)?;
                }
                best = edge.best;
            }
        }
        if progress.best_value() >= before - progress.allowed_gap() {
            break;
        }
    }
    ensure!(progress.best().is_some(), Numerical, "no point of the pseudospectrum was found");
    if !poles::are_inside(&field.resolvent.pencil, (contour, best.0))? {
        poles::admit_doubt(
            "It was not verified that no eigenvalue lies farther out, but a search found none.",
            is_whole,
            progress,
        );
    }
    let outcome =
        super::close(&mut PseudospectrumBoundary { field, contour, epsilon, best, level_allowance: 0.0 }, progress);
    field.conclude(outcome, progress)
}

/// A point of the pseudospectrum, by Newton's steps down the singular value. It has no minimum but at an eigenvalue.
fn enter(
    field: &mut SparsePencilSigmaMin,
    mut z: Complex64,
    epsilon: f64,
    progress: &mut Progress,
) -> Step<Option<Complex64>> {
    for _ in 0..60 {
        progress.check_test_budget()?;
        progress.record_test();
        let Smallest { value, derivative, .. } = field.smallest(z, Some(1e-3))?;
        if value < epsilon {
            return Ok(Some(z));
        }
        let step = derivative.finv() * (value - 0.5 * epsilon);
        z -= if step.norm() < field.frame().norms[0] + epsilon { step } else { Complex64::new(value, value) };
    }
    Ok(None)
}

impl PseudospectrumBoundary<'_> {
    /// Climbs from the best point by the constrained method.
    fn climb(&mut self, progress: &mut Progress) -> Step<()> {
        let (far, start) = (1.01 * (self.field.frame().norms[0] + self.epsilon), [self.best.0, self.best.1]);
        let least_radius = if self.field.frame().is_large { OFF_ORIGIN * self.epsilon } else { 0.0 };
        let bounds = match self.contour {
            Contour::Line => Region::new(&[-far, -far], &[far, far]),
            Contour::Circle => Region::new(&[least_radius, -TAU], &[far, TAU]),
        };
        let (objective, mut reduced_solve) = (Linear(Vector::from_slice(&[1.0, 0.0])), progress.reduced_solve(0.0));
        let mut problem =
            Problem { boundary: self, objective, bounds, is_accelerated: true, least_violation: f64::INFINITY };
        let outcome = constrained::search(&mut problem, &start, false, &mut reduced_solve).and_then(|end| {
            if end.is_borderline {
                constrained::search(&mut problem, &end.point, true, &mut reduced_solve)
            } else {
                Ok(end)
            }
        });
        match outcome {
            Ok(_) | Err(Halt::Stop(StopReason::EvaluationLimit)) => {}
            Err(halt) => return Err(halt),
        }
        // The method stays a rounding error inside.
        let Some(Best { point, .. }) = reduced_solve.best().filter(|best| best.value.is_finite()).cloned() else {
            return Ok(());
        };
        self.sample(point[1], point[0], true, Some(1e-14), progress).map(drop)
    }

    /// Newton's method on the logarithm of the singular value, kept within a bracket once there is one.
    fn find_edge(
        &mut self,
        t: f64,
        start: f64,
        is_inside: bool,
        accuracy: Option<f64>,
    ) -> Step<Option<(f64, Smallest, f64)>> {
        let (mut inside, mut outside) =
            (is_inside.then_some(start), 1.01 * (self.field.frame().norms[0] + self.epsilon));
        let mut offset = start;
        for step in 0.. {
            let smallest = self.field.smallest(self.contour.at(offset, t), accuracy)?;
            let (value, slope) = (smallest.value, (smallest.derivative * self.contour.directions(offset, t)[0]).re);
            let miss = value - self.epsilon;
            if miss <= 0.0 {
                inside = Some(offset)
            } else {
                outside = offset
            }
            let is_pinned =
                inside.is_some_and(|inside| outside - inside <= 4.0 * f64::EPSILON * (offset.abs() + self.epsilon));
            if is_pinned
                || (slope > 0.0 && miss.abs() <= smallest.rounding_allowance * if step < 8 { 0.01 } else { 0.5 })
            {
                return Ok(Some((offset, smallest, slope)));
            }
            let newton = offset - (value / self.epsilon).ln() * value / slope;
            offset = match inside {
                Some(inside)
                    if inside < newton
                        && newton < outside
                        && (step < 12 || step % 2 == 0)
                        && value > smallest.rounding_allowance =>
                {
                    newton
                }
                Some(inside) if step < 200 => 0.5 * (inside + outside),
                None if slope > 0.0 && step < 12 && (newton > 0.0 || self.contour == Contour::Line) => newton,
                _ => break,
            };
        }
        Ok(None)
    }

    /// The edge of the pseudospectrum along the line or ray at t, searched for from the offset `start`.
    fn sample(
        &mut self,
        t: f64,
        start: f64,
        is_inside: bool,
        accuracy: Option<f64>,
        progress: &mut Progress,
    ) -> Step<Option<Sample>> {
        progress.check_budget()?;
        let (began, unit) = (Instant::now(), self.field.frame().units[0]);
        let place = self.contour.canonical(t, self.field.frame().is_real);
        let Some((offset, smallest, slope)) = self.find_edge(place, start, is_inside, accuracy)? else {
            return Ok(None);
        };
        // An error in the singular value moves the edge by that error over the slope.
        let error = smallest.rounding_allowance + (smallest.value - self.epsilon).abs();
        let rounding_allowance =
            (1.2 * error / slope.abs()).min(2.0 * (self.field.frame().norms[0] + self.epsilon)) * unit;
        let z = self.contour.at(offset, place) * unit;
        if progress.record(&[z.re, z.im], -offset * unit, rounding_allowance) {
            self.best = (offset, place);
            let [left, right] = self.field.vectors(&smallest)?;
            progress.add_vectors(Some(left), right)?;
        }
        progress.record_time(began);
        Ok(Some(Sample::of_concave(&[t], -offset * unit, rounding_allowance)))
    }
}

/// The constraint on (offset, t) is that the logarithm of the singular value is at most that of epsilon.
impl ConstraintFunction for PseudospectrumBoundary<'_> {
    fn linearize(&mut self, w: &[f64], _: &dyn Fn() -> bool) -> Result<Option<Linearization>> {
        let smallest = self.field.smallest(self.contour.at(w[0], w[1]), Some(1e-14))?;
        let (value, directions) =
            (smallest.value.max(smallest.rounding_allowance), self.contour.directions(w[0], w[1]));
        let length = (value / smallest.derivative.norm()).min(self.field.frame().norms[0] + self.epsilon);
        let slope =
            |direction: &Complex64| DMatrix::from_element(1, 1, ((smallest.derivative * direction).re / value).into());
        Ok(Some(Linearization {
            point: Vector::from_slice(w),
            values: vec![(value / self.epsilon).ln()],
            slopes: directions.iter().map(slope).collect(),
            vectors: Mat::identity(1)?,
            rounding_allowance: 0.1 * smallest.rounding_allowance / self.epsilon,
            size: 1.0,
            units: directions.iter().map(|direction| length / direction.norm().max(self.epsilon.min(1.0))).collect(),
        }))
    }
}

impl LevelSetProblem for PseudospectrumBoundary<'_> {
    fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        self.climb(progress)?;
        if self.field.frame().is_large {
            let (z, outward) =
                (self.contour.at(self.best.0, self.best.1), self.contour.directions(self.best.0, self.best.1)[0]);
            let slope = (self.field.smallest(z, Some(1e-3))?.derivative * outward).re.abs();
            self.level_allowance =
                (2.0 * self.field.allowance_at(z.norm()) / slope).min(self.field.frame().norms[0] + self.epsilon);
        }
        Ok(())
    }

    fn rounding_allowance(&self) -> f64 {
        self.level_allowance
    }

    fn examine(&mut self, level: f64, progress: &mut Progress) -> Step<f64> {
        let (offset, mut lowest) = (-level / self.field.frame().units[0], f64::INFINITY);
        let (curve, threshold) = ((self.contour, offset), self.epsilon + self.field.allowance_at(offset.abs()));
        for (t, estimate) in self.field.sweep(curve, threshold, progress)? {
            let is_inside = estimate < self.epsilon;
            match self.sample(t, offset, is_inside, is_inside.then_some(1e-14), progress)? {
                Some(sample) => lowest = lowest.min(sample.value - sample.rounding_allowance),
                None => lowest = f64::NEG_INFINITY,
            }
        }
        Ok(lowest)
    }
}
