//! The minimum of the smallest singular value of A - zE on the boundary of stability.

use super::LevelSetProblem;
use super::field::{PencilSigmaMin, SparsePencilSigmaMin};
use crate::linalg::{Complex64, interrupt};
use crate::methods::poles;
use crate::methods::polish::polish_line;
use crate::objective::{Contour, Resolvent, Sample, Smallest};
use crate::progress::{Halt, Progress, Step};
use crate::solution::StopReason;
use std::f64::consts::PI;
use std::time::Instant;

struct DistanceToInstability<'r> {
    field: &'r mut dyn PencilSigmaMin,
    contour: Contour,
    /// The frequency is this times t.
    frequency_unit: f64,
    /// The t of the best point, if that is finite.
    best: Option<f64>,
    /// The rounding allowance of a level, where that of the best value may be less.
    least_allowance: f64,
    /// No bound above this is claimed.
    ceiling: f64,
}

/// How many of the eigenvalues nearest to the boundary are tried as starts.
const STARTS: usize = 6;

/// A bound stays three allowances below the best value, which covers the eigenvalues whose own are at most as large.
const FAST: f64 = 3.0;

const UNDECIDED: &str = "Rounding errors cannot tell whether the distance is zero or only within the bracket.";

/// The same when a computed eigenvalue is not stable, but that is not proven of a true one.
const SEEMS_UNSTABLE: &str =
    "A computed eigenvalue is not stable, but rounding errors cannot tell whether a true one is.";

/// The same for a large pencil, where no proof is tried.
const FOUND_UNSTABLE: &str = "An eigenvalue that is not stable was found, as far as rounding lets one tell.";

pub fn search(resolvent: &mut Resolvent, contour: Contour, frequency_unit: f64, progress: &mut Progress) -> Step<()> {
    let (unit, rounding_allowance) = (resolvent.units[0], resolvent.allowance_at(contour.boundary()));
    let mut poles: Vec<(f64, f64)> = resolvent.finite_eigenvalues().iter().map(|&z| contour.locate(z)).collect();
    poles.retain(|&(_, t)| t >= 0.0 || !resolvent.is_real);
    poles.sort_by(|a, b| b.0.total_cmp(&a.0));
    progress.raise(0.0);
    if poles.first().is_some_and(|&(offset, _)| offset >= contour.boundary()) {
        return record_unstable(resolvent, contour, progress);
    }
    let at_infinity = resolvent.at_infinity()?;
    let ceiling = ceiling_from_fast_poles(resolvent, contour, &poles)? * unit;
    let mut boundary =
        DistanceToInstability { field: resolvent, least_allowance: 0.0, ceiling, contour, frequency_unit, best: None };
    let ends = [0.0, PI].into_iter().take(if contour == Contour::Circle { 2 } else { 1 });
    for t in poles.iter().take(STARTS).map(|&(_, t)| t).filter(|&t| t != 0.0).chain(ends) {
        boundary.sample(t, Some(1e-14), progress)?;
    }
    if let Some((limit, [left, right])) = at_infinity {
        progress.check_budget()?;
        if progress.record(&[f64::INFINITY], limit * unit, rounding_allowance * unit) {
            boundary.best = None;
            progress.add_vectors(Some(left), right)?;
        }
    }
    let outcome = super::close(&mut boundary, progress);
    if progress.bound() <= 0.0 && matches!(outcome, Ok(()) | Err(Halt::Stop(StopReason::Stalled))) {
        progress.add_message(UNDECIDED);
    }
    outcome
}

/// Ends the search for a pencil with a computed eigenvalue that is not stable.
fn record_unstable(resolvent: &mut Resolvent, contour: Contour, progress: &mut Progress) -> Step<()> {
    if interrupt::optional(resolvent.is_proven_unstable(contour))? == Some(true) {
        progress.record(&[0.0], 0.0, 0.0);
        return Ok(());
    }
    // A change to A of the size of the allowance at such an eigenvalue makes it exact. Without E, one allowance serves
    // for all. With E it grows with the modulus, and a point of the boundary may give the better bound.
    let mut at_most = resolvent.allowance_at(contour.boundary());
    if resolvent.schur.t.is_some() {
        let unstable = resolvent.finite_eigenvalues().into_iter().filter(|&z| contour.offset(z) >= contour.boundary());
        let modulus = unstable.map(Complex64::norm).fold(f64::INFINITY, f64::min);
        let Smallest { value, rounding_allowance, .. } =
            resolvent.smallest(contour.at(contour.boundary(), 0.0), Some(1e-3))?;
        at_most = resolvent.allowance_at(modulus).min(value + rounding_allowance);
    }
    progress.record(&[0.0], 0.0, at_most * resolvent.units[0]);
    progress.add_message(SEEMS_UNSTABLE);
    Ok(())
}

/// The least value that rounding allows beside the eigenvalues far along the axis. The errors of E grow with the
/// frequency, so there they may hide a lower value, or an eigenvalue on the other side, from a level set.
fn ceiling_from_fast_poles(resolvent: &mut Resolvent, contour: Contour, poles: &[(f64, f64)]) -> Step<f64> {
    let mut ceiling = f64::INFINITY;
    for &(_, t) in poles.iter().filter(|_| contour == Contour::Line) {
        if resolvent.allowance_at(t.abs()) > FAST * resolvent.allowance_at(0.0) {
            let Smallest { value, rounding_allowance, .. } = resolvent.smallest(contour.at(0.0, t), Some(1e-14))?;
            ceiling = ceiling.min(value - rounding_allowance);
        }
    }
    Ok(ceiling)
}

/// The same for a large pencil, whose eigenvalues have to be looked for.
pub fn search_large(
    field: &mut SparsePencilSigmaMin,
    contour: Contour,
    frequency_unit: f64,
    progress: &mut Progress,
) -> Step<()> {
    let curve = (contour, contour.boundary());
    let least_allowance = field.allowance_at(curve.1);
    progress.raise(0.0);
    let mut first =
        DistanceToInstability { field, contour, frequency_unit, best: None, least_allowance, ceiling: f64::INFINITY };
    first.sample(0.0, Some(1e-14), progress)?;
    let best = first.best;
    let is_whole = field.shift_invert_scan(curve, progress)?;
    if !poles::are_inside(&field.resolvent.pencil, curve)? {
        if let Some(pole) = poles::unstable(&mut field.resolvent.pencil, contour, &field.poles, progress)? {
            // The pencil is unstable, or a change of the size of this singular value makes it so.
            let Smallest { value, rounding_allowance, .. } = field.smallest(pole, Some(1e-3))?;
            progress.record(&[0.0], 0.0, value + rounding_allowance);
            progress.add_message(FOUND_UNSTABLE);
            return Ok(());
        }
        poles::admit_doubt(poles::UNVERIFIED, is_whole, progress);
    }
    let (mut starts, pencil) = (field.suspects(curve), &field.resolvent.pencil);
    // A singular E can make the value least at infinity.
    starts.extend((contour == Contour::Line && !pencil.has_identity).then(|| 1e6 * pencil.scale()));
    let mut boundary =
        DistanceToInstability { field, contour, frequency_unit, best, least_allowance, ceiling: f64::INFINITY };
    for t in starts.into_iter().chain((contour == Contour::Circle).then_some(PI)) {
        boundary.sample(t, Some(1e-4), progress)?;
    }
    let outcome = super::close(&mut boundary, progress);
    field.conclude(outcome, progress)
}

impl DistanceToInstability<'_> {
    fn sample(&mut self, t: f64, accuracy: Option<f64>, progress: &mut Progress) -> Step<Sample> {
        progress.check_budget()?;
        let (began, offset, unit) = (Instant::now(), self.contour.boundary(), self.field.frame().units[0]);
        let (place, sign) = self.contour.fold(t, self.field.frame().is_real);
        let smallest = self.field.smallest(self.contour.at(offset, place), accuracy)?;
        if progress.record(&[place * self.frequency_unit], smallest.value * unit, smallest.rounding_allowance * unit) {
            self.best = Some(place);
            let [left, right] = self.field.vectors(&smallest)?;
            progress.add_vectors(Some(left), right)?;
        }
        progress.record_time(began);
        let slope = (smallest.derivative * self.contour.directions(offset, place)[1]).re * sign * unit;
        Ok(Sample::on_line(t, smallest.value * unit, slope, smallest.rounding_allowance * unit))
    }
}

impl LevelSetProblem for DistanceToInstability<'_> {
    fn descend(&mut self, progress: &mut Progress) -> Step<()> {
        let Some(start) = self.best else { return Ok(()) };
        let ([a, e], value) = (self.field.frame().norms, progress.best_value() / self.field.frame().units[0]);
        let reach = if self.contour == Contour::Circle { PI } else { a / e + start.abs() };
        let stride = (0.3 * value / e).clamp(1e-9 * reach, 0.1 * reach);
        polish_line(|t, progress| self.sample(t, Some(1e-14), progress), progress, start, [stride, reach]).map(drop)
    }

    fn rounding_allowance(&self) -> f64 {
        self.least_allowance
    }

    fn examine(&mut self, level: f64, progress: &mut Progress) -> Step<f64> {
        let mut lowest = self.ceiling;
        if level <= 0.0 {
            return Ok(lowest);
        }
        let (curve, scaled) = ((self.contour, self.contour.boundary()), level / self.field.frame().units[0]);
        for (t, estimate) in self.field.sweep(curve, scaled, progress)? {
            // An estimate above the level that failed its test has missed the smallest value.
            let sample = self.sample(t, (estimate < scaled).then_some(1e-14), progress)?;
            lowest = lowest.min(sample.value - sample.rounding_allowance);
            if progress.best_value() < level {
                break;
            }
        }
        Ok(lowest)
    }
}
