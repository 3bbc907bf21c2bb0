//! The peak gain of a system by level sets, after Boyd and Balakrishnan, and Bruinsma and Steinbuch.

use super::LevelSetProblem;
use crate::function::system::{HessenbergGainBound, Plant, Response};
use crate::linalg::Complex64;
use crate::methods::polish::polish_line;
use crate::objective::{Contour, Sample};
use crate::progress::{Progress, Step};
use std::f64::consts::PI;
use std::time::Instant;

/// Minus the gain along the boundary of stability, by direct solves.
pub struct Gain<'p> {
    pub plant: &'p Plant<'p>,
    pub contour: Contour,
    /// The frequency is this times t.
    pub frequency_unit: f64,
    /// The t of the best point.
    pub best: f64,
}

/// Up to this order, every pole is a start.
const SMALL_ORDER: usize = 24;

/// An eigenvalue of a level-set test may be a crossing if its distance from the boundary is less than this share of
/// its distance from the poles.
const CROSSING_SHARE: f64 = 0.01;

/// Once a test has failed to give a bound, at most this many direct solves look for a higher gain.
const MOST_UNTRUSTED_SOLVES: usize = 24;

impl Gain<'_> {
    pub fn sample(&mut self, t: f64, progress: &mut Progress) -> Step<Sample> {
        progress.check_budget()?;
        let (began, offset) = (Instant::now(), self.contour.boundary());
        let (place, sign) = self.contour.fold(t, self.plant.is_real);
        let Response { gain, rounding_allowance, error, derivative, left, right, .. } =
            self.plant.response(self.contour.at(offset, place))?;
        progress.note_attained(error - gain);
        if progress.record(&[place * self.frequency_unit], -gain, rounding_allowance) {
            self.best = place;
            progress.add_vectors(Some(left), right)?;
        }
        progress.record_time(began);
        let slope = (derivative * self.contour.directions(offset, place)[1]).re;
        Ok(Sample::on_line(t, -gain, -sign * slope, rounding_allowance))
    }

    /// Whether an eigenvalue problem can place every peak.
    pub fn suits_level_sets(&self) -> bool {
        let foot = |pole| self.contour.at(self.contour.boundary(), self.contour.locate(pole).1);
        self.plant.poles.iter().all(|&pole| self.plant.shortfall(foot(pole)) <= 0.1)
    }

    /// Tries the ends of the range and the most lightly damped poles, then closes the bracket.
    pub fn search(&mut self, progress: &mut Progress) -> Step<()> {
        let (contour, boundary) = (self.contour, self.contour.boundary());
        let damping =
            |z| (contour.locate(z).0 - boundary).abs() / if contour == Contour::Line { z.norm() } else { 1.0 };
        let mut poles = self.plant.poles.clone();
        poles.retain(|z| z.im >= 0.0 || !self.plant.is_real || !self.plant.system.a.is_real());
        poles.sort_by(|&a, &b| damping(a).total_cmp(&damping(b)));
        poles.truncate(if poles.len() <= SMALL_ORDER { SMALL_ORDER } else { 4 });
        let mut starts: Vec<f64> = poles
            .iter()
            .map(|&z| if z.im == 0.0 && contour == Contour::Line { z.norm() } else { contour.locate(z).1 })
            .collect();
        // The gain is flat at zero, so a low peak just beside it needs a start of its own.
        let lowest = starts.iter().map(|t| t.abs()).filter(|&t| t > 0.0).fold(f64::INFINITY, f64::min);
        starts.extend(lowest.is_finite().then_some(0.3 * lowest));
        // A gain that vanishes at all of those is still not zero at an unrelated point.
        starts.extend(if contour == Contour::Line {
            [0.0, f64::INFINITY, 0.618 * self.plant.reach()]
        } else {
            [0.0, PI, 0.618]
        });
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        starts.into_iter().try_for_each(|t| self.sample(t, progress).map(drop))?;
        super::close(&mut BoundedGain { hessenberg_bound: HessenbergGainBound::new(self.plant)?, gain: self }, progress)
    }
}

/// The gain, with a cheap bound that spares most direct solves between the candidates.
struct BoundedGain<'g, 'p> {
    gain: &'g mut Gain<'p>,
    hessenberg_bound: HessenbergGainBound,
}

impl LevelSetProblem for BoundedGain<'_, '_> {
    fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        let Gain { plant, contour, best: start, .. } = *self.gain;
        if start.is_infinite() {
            return Ok(());
        }
        let width = plant.clearance(contour.at(contour.boundary(), start));
        let width = if contour == Contour::Circle { width.min(0.3) } else { width };
        polish_line(|t, progress| self.gain.sample(t, progress), progress, start, [0.1 * width, 10.0 * width]).map(drop)
    }

    fn examine(&mut self, level: f64, progress: &mut Progress) -> Step<f64> {
        let Gain { plant, contour, .. } = *self.gain;
        let shortfall = |t: f64| plant.shortfall(contour.at(contour.boundary(), t));
        if !self.gain.suits_level_sets() {
            progress
                .add_message("A pole is too near the boundary, for the size of A, to bound the gain by level sets.");
            return Ok(f64::NEG_INFINITY);
        }
        let crossings = plant.system.crossings(contour == Contour::Circle, -level)?;
        let mut probes = contour.probes(&crossings, plant.is_real);
        // The two sides of a peak may round to one number.
        let is_near_boundary =
            |z: Complex64| (contour.offset(z) - contour.boundary()).abs() < CROSSING_SHARE * plant.clearance(z);
        let sides = crossings.iter().map(|&z| (z, contour.canonical(contour.locate(z).1, plant.is_real)));
        probes.extend(sides.filter(|&(z, t)| shortfall(t) > f64::EPSILON || is_near_boundary(z)).map(|(_, t)| t));
        probes.sort_by(f64::total_cmp);
        probes.dedup();
        let mut suspects = Vec::new();
        for t in probes {
            progress.check_clock()?;
            let estimate = self.hessenberg_bound.estimate(contour.at(contour.boundary(), t))?;
            let reach = (estimate.ceiling + estimate.level_set_error) * (1.0 + shortfall(t));
            suspects.extend((reach >= -level).then_some((t, estimate)));
        }
        suspects.sort_by(|a, b| b.1.ceiling.total_cmp(&a.1.ceiling));
        let mut lowest = f64::INFINITY;
        for (count, (t, estimate)) in suspects.into_iter().enumerate() {
            if lowest == f64::NEG_INFINITY && count >= MOST_UNTRUSTED_SOLVES {
                break;
            }
            let sample = self.gain.sample(t, progress)?;
            // Next to this point, a peak may rise above the level by the error of the test without a computed crossing.
            let missed = estimate.level_set_error + shortfall(t) * sample.value.abs();
            progress.bound_allowance = progress.bound_allowance.max(missed);
            lowest = lowest.min((sample.value - sample.rounding_allowance).min(level) - missed);
            // The level is refuted, and the next one is examined afresh.
            if progress.best_value() < level {
                break;
            }
        }
        if lowest == f64::NEG_INFINITY {
            progress.add_message("A is too stiff or too far from normal to bound the gain by level sets.");
        }
        Ok(lowest)
    }
}
