//! The peak gain of a system by branch and bound on its pole-residue expansion.
//!
//! On an interval of frequencies, the distances to the poles bound the gain, its second derivative and the error of
//! the expansion. So chords close the bracket at O(n) for each point, with no further eigenvalue problem.

use super::level_set::gain::Gain;
use super::polish::polish_line;
use super::support::partition::{Open, Partition};
use super::support::segment::chord_minimum;
use crate::function::system::{Expansion, FrequencyParametrization};
use crate::objective::{Contour, Sample};
use crate::progress::{Progress, Step};
use std::f64::consts::PI;

/// Two coordinates of a chart, with the gains there.
struct FrequencyInterval {
    chart: FrequencyParametrization,
    ends: [f64; 2],
    gains: [f64; 2],
}

struct PoleResidueSearch<'a, 'p> {
    expansion: &'a Expansion<'a>,
    gain: &'a mut Gain<'p>,
    partition: Partition<FrequencyInterval>,
    /// The highest gain of the expansion so far, and the t where it is.
    peak: (f64, f64),
}

/// The chart whose coordinate is the t of a contour.
fn chart_of(contour: Contour) -> FrequencyParametrization {
    if contour == Contour::Circle { FrequencyParametrization::Angle } else { FrequencyParametrization::Frequency }
}

/// Returns whether the expansion was accurate enough to close the bracket.
pub fn search(mut expansion: Expansion, gain: &mut Gain, progress: &mut Progress) -> Step<bool> {
    let is_closed = |progress: &Progress| {
        progress.best_value() - progress.bound() <= progress.allowed_gap() + progress.rounding_allowance()
    };
    if branch_and_bound(&expansion, gain, progress)? && !is_closed(progress) && gain.best.is_finite() {
        expansion.anchor_at(chart_of(gain.contour), gain.best)?;
        branch_and_bound(&expansion, gain, progress)?;
    }
    Ok(progress.best_value() - progress.bound() <= progress.allowed_gap() + 4.0 * progress.rounding_allowance())
}

/// Returns whether it got through all intervals.
fn branch_and_bound(expansion: &Expansion, gain: &mut Gain, progress: &mut Progress) -> Step<bool> {
    let mut search = PoleResidueSearch { expansion, gain, partition: Partition::new(), peak: (f64::NEG_INFINITY, 0.0) };
    let intervals = search.first_intervals()?;
    search.confirm_peak(progress)?;
    for interval in intervals {
        search.open(interval, progress)?;
    }
    // Beyond this, the residues cancel so badly that level sets are cheaper.
    for _ in 0..2000 + 40 * expansion.order() {
        progress.raise(search.partition.lowest());
        let Some(Open { cell: FrequencyInterval { chart, ends: [a, b], gains }, .. }) =
            search.partition.pop(progress.pruning_threshold())
        else {
            return Ok(true);
        };
        progress.check_clock()?;
        let (middle, before) = (0.5 * (a + b), search.peak.0);
        let between = search.evaluate(chart, middle)?;
        if between > before + 0.1 * progress.allowed_gap() {
            search.confirm_peak(progress)?;
        }
        search.open(FrequencyInterval { chart, ends: [a, middle], gains: [gains[0], between] }, progress)?;
        search.open(FrequencyInterval { chart, ends: [middle, b], gains: [between, gains[1]] }, progress)?;
    }
    Ok(false)
}

impl PoleResidueSearch<'_, '_> {
    fn evaluate(&mut self, chart: FrequencyParametrization, x: f64) -> Step<f64> {
        let gain = self.expansion.gain(chart, x)?;
        if gain > self.peak.0 {
            self.peak = (
                gain,
                if chart == FrequencyParametrization::Reciprocal { x.recip().abs().copysign(x + 0.0) } else { x },
            );
        }
        Ok(gain)
    }

    /// Cuts the range at the frequencies of the strongest resonances.
    fn first_intervals(&mut self) -> Step<Vec<FrequencyInterval>> {
        let (plant, contour) = (self.gain.plant, self.gain.contour);
        let (chart, end) = (chart_of(contour), if contour == Contour::Circle { PI } else { 2.0 * plant.reach() });
        let side = if plant.is_real { 0.0 } else { -1.0 };
        let resonances =
            self.expansion.resonances(chart).into_iter().map(|z| contour.canonical(contour.locate(z).1, plant.is_real));
        let mut cuts: Vec<f64> =
            [side * end, 0.0, end].into_iter().map(|x| x + 0.0).chain(resonances.take(16)).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut far = vec![side / end + 0.0, 0.0, end.recip()];
        far.dedup();
        let mut intervals = Vec::new();
        for (chart, cuts) in [(chart, cuts), (FrequencyParametrization::Reciprocal, far)]
            .into_iter()
            .take(if chart == FrequencyParametrization::Angle { 1 } else { 2 })
        {
            let gains = cuts.iter().map(|&x| self.evaluate(chart, x)).collect::<Step<Vec<f64>>>()?;
            intervals.extend((1..cuts.len()).map(|k| FrequencyInterval {
                chart,
                ends: [cuts[k - 1], cuts[k]],
                gains: [gains[k - 1], gains[k]],
            }));
        }
        Ok(intervals)
    }

    /// Climbs from the highest point of the expansion, and evaluates the summit by a direct solve.
    fn confirm_peak(&mut self, progress: &mut Progress) -> Step<()> {
        let (contour, start) = (self.gain.contour, self.peak.1);
        if start.is_finite() {
            let chart = chart_of(contour);
            let width = self.gain.plant.clearance(contour.at(contour.boundary(), start));
            let evaluate = |t: f64, _: &mut Progress| {
                let (gain, slope) = self.expansion.gain_and_slope(chart, t)?;
                Ok(Sample::on_line(t, -gain, -slope, 50.0 * f64::EPSILON * gain))
            };
            let summit = polish_line(evaluate, &mut progress.reduced_solve(0.0), start, [0.1 * width, 10.0 * width])?;
            self.peak = (-summit.value, summit.point[0]);
        }
        self.gain.sample(self.peak.1, progress).map(drop)
    }

    fn open(&mut self, interval: FrequencyInterval, progress: &Progress) -> Step<()> {
        let FrequencyInterval { chart, ends: [a, b], gains } = interval;
        let limits = self.expansion.limits(chart, a, b);
        let (pruning_threshold, top) = (progress.pruning_threshold(), gains[0].max(gains[1]));
        let chord = |curvature: f64| {
            chord_minimum(-gains[0], -gains[1], 0.5 * curvature * (b - a) * (b - a)).0.max(-limits.gain)
        };
        let mut model = chord(limits.curvature);
        if model < pruning_threshold && limits.gain > 10.0 * top {
            model = chord(self.expansion.sharper_curvature(chart, [a, b], &limits)?);
        }
        // Halving helps while the chord is loose or the distances to the poles still change, and longer near an anchor.
        let negligible = if self.expansion.is_anchored() {
            1e-3 * progress.allowed_gap()
        } else {
            0.1 * progress.allowed_gap().max(0.1 * limits.error)
        };
        let is_sharp = -top - model <= negligible;
        let enough = if is_sharp || model >= pruning_threshold { model - pruning_threshold } else { f64::INFINITY };
        let error = self.expansion.error(chart, [a, b], &limits, enough);
        let (bound, middle) = (model - error, 0.5 * (a + b));
        if (is_sharp && limits.is_short) || !(a < middle && middle < b) {
            self.partition.close(bound, error);
        } else {
            self.partition.push(Open { bound, value: -top, cell: interval }, pruning_threshold)?;
        }
        Ok(())
    }
}
