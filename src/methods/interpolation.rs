//! The peak gain of a large system, by reduced models that interpolate it.
//!
//! Each round adds the frequencies at which the model peaks, at which it has just changed enough to matter, or near
//! which it has a strong pole but no data. Interpolation at the peak makes the rate superlinear. Nothing bounds the
//! gain between those frequencies, so the result is an estimate.

use super::polish::polish_line;
use crate::error::Result;
use crate::function::system::{GainSample, InterpolatingProjection, LargeSystem, ReducedSystem};
use crate::linalg::dense::{Op, product, singular};
use crate::linalg::vectors::{inner, max_abs};
use crate::linalg::{Complex64, Mat, Scalar, measure};
use crate::objective::{Contour, Sample};
use crate::progress::{Halt, Progress, Step};
use crate::solution::StopReason;
use std::f64::consts::PI;
use std::time::Instant;

pub struct InterpolationSearch<'s> {
    pub system: &'s mut LargeSystem,
    pub contour: Contour,
    /// The frequency is this times t.
    pub frequency_unit: f64,
    /// The t at which the system has been evaluated.
    pub visited: Vec<f64>,
}

/// The most frequencies that one round adds, and the most rounds.
const BATCH: usize = 4;
const MAX_ROUNDS: usize = 60;

/// Each basis has at most this many entries.
const MEMORY: usize = 30_000_000;

impl InterpolationSearch<'_> {
    fn point(&self, t: f64) -> Complex64 {
        self.contour.at(self.contour.boundary(), t)
    }

    fn probe(&mut self, t: f64, progress: &mut Progress) -> Step<GainSample> {
        progress.check_budget()?;
        let (began, probe) = (Instant::now(), self.system.probe(self.point(t))?);
        self.visited.push(t);
        // A gain that is mostly rounding is of no use, unless it is so large that there must be a pole.
        let is_pole = probe.rounding_allowance > 0.01 * probe.gain
            && probe.gain > -1e6 * progress.best_value()
            && progress.best_value() < 0.0;
        if is_pole {
            let message = "There is a pole on the boundary of stability, as far as rounding lets one tell.";
            progress.record_unbounded(
                &[t * self.frequency_unit],
                progress.best_value() + progress.rounding_allowance(),
                message,
            );
            return Err(Halt::Stop(StopReason::Converged));
        } else if probe.rounding_allowance > 0.01 * probe.gain && progress.best().is_some() {
            progress.add_evaluations(1);
        } else if progress.record(&[t * self.frequency_unit], -probe.gain, probe.rounding_allowance) {
            let top = probe.directions.part(0..1)?;
            progress.add_vectors(top.left, top.right)?;
        }
        progress.record_time(began);
        Ok(probe)
    }

    pub fn run<T: Scalar>(&mut self, progress: &mut Progress) -> Step<()> {
        let (scale, n, is_line) =
            (self.system.pencil.scale(), self.system.pencil.order(), self.contour == Contour::Line);
        let (mut reduction, mut previous) = (InterpolatingProjection::<T>::new(n)?, None);
        let mut next = if is_line { vec![0.7 * scale, 0.007 * scale] } else { vec![1.1, 0.05, 2.6] };
        next.extend(T::COMPLEX.then(|| [-next[0], -next[1]]).into_iter().flatten());
        let (limit, mut explores) = ((MEMORY / n).clamp(48, 500), true);
        for _ in 0..MAX_ROUNDS {
            for &t in &next {
                if reduction.order() > limit {
                    // From here on only the best peak is refined, which needs no past.
                    let best = progress.best().map_or(t, |best| best.point[0] / self.frequency_unit);
                    (reduction, explores, previous) = (InterpolatingProjection::new(n)?, false, None);
                    progress
                        .add_message("The reduced model reached its largest order, so a peak may have been missed.");
                    let probe = self.probe(best, progress)?;
                    reduction.extend(self.system, &self.system.vectors(&probe)?)?;
                    break;
                }
                let probe = self.probe(t, progress)?;
                reduction.extend(self.system, &self.system.vectors(&probe)?)?;
            }
            let Some(model) = reduction.model(self.system, if is_line { 0.31 * scale } else { 1.7 })? else { break };
            next = self.choose(&model, previous.as_ref(), explores, progress)?;
            previous = Some(model);
            if next.is_empty() {
                break;
            }
        }
        self.look_at_infinity(scale, progress)?;
        if explores && (next.is_empty() || previous.is_none()) || progress.best_value().is_infinite() {
            Ok(())
        } else {
            Err(Halt::Stop(StopReason::Stalled))
        }
    }

    fn look_at_infinity(&mut self, scale: f64, progress: &mut Progress) -> Step<()> {
        let is_line = self.contour == Contour::Line;
        if self.system.pencil.has_identity && !is_line {
            return Ok(());
        } else if self.system.pencil.has_identity {
            progress.check_budget()?;
            let top = singular::dominant(&mut self.system.d.copy()?, 1)?;
            if progress.record(&[f64::INFINITY], -top.values[0], self.system.pencil.rounding * top.values[0]) {
                progress.add_vectors(top.left, top.right)?;
            }
            return Ok(());
        }
        let (least, scale) = (-1e-3 * progress.best_value(), if is_line { scale } else { scale.max(1.0) });
        let mut gain_at =
            |t: f64| Ok::<_, Halt>(if is_line { self.probe(t, progress)? } else { self.system.probe(t.into())? }.gain);
        let far = gain_at(1e9 * scale)?;
        if far >= least && gain_at(1e12 * scale)? > 300.0 * far {
            let message = "The system is improper, as far as its gain far out lets one tell.";
            progress.record_unbounded(&[f64::INFINITY], progress.best_value() + progress.rounding_allowance(), message);
        }
        Ok(())
    }

    /// The frequencies for the next round; none if the search is over.
    fn choose(
        &self,
        model: &ReducedSystem,
        previous: Option<&ReducedSystem>,
        explores: bool,
        progress: &Progress,
    ) -> Step<Vec<f64>> {
        let (best, contour, is_real) = (-progress.best_value(), self.contour, self.system.is_real());
        let (is_line, poles) = (contour == Contour::Line, model.poles());
        let clearance =
            |t: f64| poles.iter().map(|(pole, _)| (pole - self.point(t)).norm()).fold(f64::INFINITY, f64::min);
        let is_new = |t: f64, share: f64, chosen: &[f64]| {
            let near = share * clearance(t);
            self.visited.iter().chain(chosen).all(|s| (s - t).abs() > near + 1e-15 * t.abs())
        };
        // Each place, with its gain and by how much that has just changed.
        let mut places = Vec::new();
        let ends = [0.0, PI].into_iter().take(if is_line { 1 } else { 2 });
        let resonances =
            poles.iter().filter(|(pole, _)| pole.im >= 0.0 || !is_real).map(|(pole, _)| contour.locate(*pole).1);
        let shoulders =
            poles.iter().filter(|(pole, _)| is_line && pole.im.abs() < pole.re.abs()).map(|(pole, _)| pole.norm());
        for t in resonances.chain(shoulders).chain(ends).chain(self.visited.iter().copied()) {
            let mut value = model.at(self.point(t), false)?;
            let change = previous.map(|previous| {
                previous.at(self.point(t), false).map(|old| measure::size(&old.plus(-Complex64::ONE, &value)))
            });
            let gain = if max_abs(value.values()).is_finite() { singular::norm(&mut value)? } else { f64::MAX };
            places.push((t, gain, change.transpose()?.unwrap_or(gain)));
        }
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut chosen = Vec::new();
        for &(t, gain, _) in places.iter().filter(|place| place.1 > 0.7 * best).take(3 * BATCH) {
            let (t, gain) = if gain < 1e3 * best { self.climb(model, t, clearance(t), progress)? } else { (t, gain) };
            let share = if chosen.is_empty() { 1e-7 } else { 0.3 };
            if gain > best + 0.05 * progress.allowed_gap() && is_new(t, share, &chosen) && chosen.len() < BATCH / 2 {
                chosen.push(t);
            }
        }
        if !explores {
            return Ok(chosen);
        }
        let is_far = |t: f64, chosen: &[f64]| {
            let is_apart = |s: &f64| {
                if is_line {
                    s * t < 0.0 && s.abs() > 0.0 || !(0.2..5.0).contains(&(s / t))
                } else {
                    (s - t).abs() > 0.5
                }
            };
            self.visited.iter().chain(chosen).all(is_apart)
        };
        let damping = |pole: &Complex64| (contour.locate(*pole).0 - contour.boundary()).abs();
        for (pole, _) in poles.iter().filter(|(pole, residue)| *residue > 0.01 * best * damping(pole)) {
            let t = contour.canonical(if is_line { pole.norm().copysign(pole.im) } else { pole.arg() }, is_real);
            if chosen.len() < BATCH && is_far(t, &chosen) && is_new(t, 0.0, &chosen) {
                chosen.push(t);
            }
        }
        places.sort_by(|a, b| b.2.total_cmp(&a.2));
        for &(t, gain, change) in &places {
            let is_apart =
                chosen.iter().all(|s| (s - t).abs() > 0.2 * t.abs().min(if is_line { f64::INFINITY } else { 1.0 }));
            if chosen.len() < BATCH
                && change > 0.01 * best
                && gain + 5.0 * change > best
                && is_apart
                && is_new(t, 0.3, &chosen)
            {
                chosen.push(t);
            }
        }
        Ok(chosen)
    }

    /// The peak of the model near t, and its gain.
    fn climb(&self, model: &ReducedSystem, t: f64, width: f64, progress: &Progress) -> Step<(f64, f64)> {
        let evaluate = |t: f64, _: &mut Progress| {
            let (z, direction) = (self.point(t), self.contour.directions(self.contour.boundary(), t)[1]);
            let (gain, derivative) = gain_and_derivative(model.at(z, false)?, &model.at(z, true)?)?;
            Ok(Sample::on_line(t, -gain, -(derivative * direction).re, 50.0 * f64::EPSILON * gain))
        };
        let width = width.min(if self.contour == Contour::Line { 1e100 } else { 0.3 });
        let summit = polish_line(evaluate, &mut progress.reduced_solve(0.0), t, [0.1 * width, 3.0 * width])?;
        Ok((self.contour.canonical(summit.point[0], self.system.is_real()), -summit.value))
    }
}

fn gain_and_derivative(mut value: Mat<Complex64>, slope: &Mat<Complex64>) -> Result<(f64, Complex64)> {
    if !max_abs(value.values()).is_finite() {
        return Ok((0.0, Complex64::ZERO));
    }
    let top = singular::dominant(&mut value, 1)?;
    Ok((top.values[0], inner(top.left().values(), product(slope, Op::Plain, &top.right, Op::Plain)?.values())))
}
