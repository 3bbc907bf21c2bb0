//! Direct solves with the matrices that were given, as a check on the decisions of a reduction.
//!
//! The allowance of a direct solve is taken entry by entry, so it does not depend on any units. A part of E, a
//! polynomial term or a mode that was wrongly taken for a rounding error shows as a difference beyond that allowance,
//! far beyond the poles or next to the mode. These checks can only withdraw a claim.

use super::NormKind;
use crate::function::system::{Plant, Response, System};
use crate::linalg::{Complex64, measure};
use crate::progress::{Progress, Step};

/// A solve is trusted while its allowance is at most this share of the gain.
const TRUSTED_SHARE: f64 = 1e-3;

/// Two responses contradict each other if they differ by more than this many allowances.
const CONTRADICTING_ALLOWANCES: f64 = 300.0;

/// A sequence of points goes outward or inward by this factor at each step, for at most this many steps.
const STEP_FACTOR: f64 = 1e3;
const MOST_STEPS: i32 = 11;

/// A number that no system has reason to single out.
const GENERIC: f64 = 0.618_033_988_75;

/// A frequency that is typical of the pencil.
fn typical_frequency(system: &System) -> f64 {
    let ratio = measure::size(&system.a) / system.e.as_ref().map_or(1.0, measure::size);
    GENERIC * if ratio.is_normal() { ratio } else { 1.0 }
}

pub fn is_trusted(response: &Response) -> bool {
    response.noise <= TRUSTED_SHARE * response.gain
}

/// Points on the imaginary axis from a typical frequency outward.
fn outward(system: &System) -> impl Iterator<Item = Complex64> {
    let start = typical_frequency(system);
    (0..MOST_STEPS).map(move |step| Complex64::new(0.0, start * STEP_FACTOR.powi(step))).filter(|z| z.is_finite())
}

/// The response at a point of the boundary that is typical of the system, with its frequency.
pub fn typical_response(system: &System, kind: NormKind) -> Step<(f64, Option<Response>)> {
    let parameter = if kind.is_discrete() { GENERIC } else { typical_frequency(system) };
    let response = system.response_if_regular(kind.contour.at(kind.contour.boundary(), parameter))?;
    Ok((parameter * kind.frequency_unit, response))
}

/// Whether a direct solve shows that zE - A is not singular for every z.
pub fn is_regular(system: &System, kind: NormKind) -> Step<bool> {
    Ok(typical_response(system, kind)?.1.is_some_and(|response| response.gain > 0.0 && is_trusted(&response)))
}

/// The least gain that a response proves.
pub fn proven_gain(response: &Response) -> f64 {
    if is_trusted(response) { response.gain - 2.0 * response.noise } else { 0.0 }
}

/// A lower bound on either norm, from a few points of the boundary.
pub fn lower_bound(system: &System, kind: NormKind, progress: &Progress) -> Step<f64> {
    let typical = typical_frequency(system);
    let parameters =
        if kind.is_discrete() { [0.0, GENERIC, std::f64::consts::PI] } else { [0.0, typical, STEP_FACTOR * typical] };
    let mut bound = 0.0_f64;
    for parameter in parameters {
        progress.check_clock_in_setup()?;
        let response = system.response_if_regular(kind.contour.at(kind.contour.boundary(), parameter))?;
        bound = bound.max(response.as_ref().map_or(0.0, proven_gain));
    }
    Ok(bound)
}

/// Whether the gain stops growing far out, while the solves can still be trusted. That of an improper system does not.
pub fn levels_off(system: &System, progress: &Progress) -> Step<bool> {
    let mut gains = Vec::new();
    for z in outward(system) {
        progress.check_clock_in_setup()?;
        let Some(response) = system.response_if_regular(z)?.filter(is_trusted) else { return Ok(false) };
        gains.push(response.gain);
    }
    Ok(matches!(gains[..], [.., before, last] if last < STEP_FACTOR.sqrt() * before))
}

/// Whether a direct solve contradicts the plant at one of some points. They are tried while the solves can be trusted.
fn is_contradicted_along(plant: &Plant, points: impl Iterator<Item = Complex64>, progress: &Progress) -> Step<bool> {
    let mut largest_gain = 0.0_f64;
    for z in points {
        progress.check_clock_in_setup()?;
        let Some(direct) = plant.given_response(z)? else { break };
        let own = plant.own_response(z)?;
        largest_gain = largest_gain.max(direct.gain).max(own.gain);
        if direct.noise > TRUSTED_SHARE * largest_gain {
            break;
        }
        let difference = measure::size(&direct.matrix.plus(-Complex64::ONE, &own.matrix));
        if difference > CONTRADICTING_ALLOWANCES * (direct.noise + own.noise) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether direct solves contradict a plant from which infinite eigenvalues were removed, or modes at `hidden_place`.
pub fn is_contradicted(
    plant: &Plant,
    given: &System,
    hidden_place: Option<Complex64>,
    kind: NormKind,
    progress: &Progress,
) -> Step<bool> {
    /// So many points lead toward a hidden mode, from about the distance of the nearest pole.
    const INWARD_STEPS: i32 = 3;
    if !kind.must_be_proper() {
        let points = [GENERIC, 4.0 * GENERIC].map(Complex64::cis);
        return is_contradicted_along(plant, points.into_iter(), progress);
    }
    if let Some(place) = hidden_place {
        let distance = GENERIC * plant.clearance(place).min(typical_frequency(given));
        let inward = (0..INWARD_STEPS).map(|step| place + distance / STEP_FACTOR.powi(step));
        if is_contradicted_along(plant, inward, progress)? {
            return Ok(true);
        }
    }
    let steps = if given.e.is_some() { MOST_STEPS as usize } else { 1 };
    is_contradicted_along(plant, outward(given).take(steps), progress)
}
