//! Gradient sampling: Algorithms 1 and 2 of Burke, Lewis and Overton.
//!
//! The shortest vector in the convex hull of gradients from nearby points is a direction of descent for all of them, on
//! both sides of a kink. A side of the box that is as near adds its outward normal to the hull as a ray, so the
//! direction then runs along it.

use super::walk::Stationarity;
use super::{LocalRun, hull};
use crate::linalg::vectors::{add_multiple, inner, max_abs, normalize};
use crate::progress::Step;

/// A shortest vector that is this share of the size of the data counts as zero.
const STATIONARY: f64 = 1e-6;

const PROBES: usize = 10;
const BISECTIONS: usize = 50;

struct Bundle {
    center: Vec<f64>,
    height: f64,
    reach: f64,
    gradients: Vec<Vec<f64>>,
    /// The axis and outward sign of each side of the box within reach.
    sides: Vec<(usize, f64)>,
}

impl Bundle {
    /// Twice as many gradients as there are free parameters, and two more.
    fn sample(walk: &mut LocalRun, radius: f64) -> Step<Self> {
        let (center, height, mut gradients) = (walk.x.clone(), walk.height(), vec![walk.reading.gradient.clone()]);
        let (bounds, reach) = (walk.frame.bounds.clone(), 0.5 * radius * max_abs(&center).max(1.0));
        for _ in 0..=2 * bounds.free_axes().count() {
            let x = walk.frame.near(&center, reach, &mut walk.random);
            gradients.extend(Some(walk.read(&x, f64::INFINITY)?.gradient).filter(|gradient| !gradient.is_empty()));
        }
        let gaps = |i: usize| [(i, -1.0, center[i] - bounds.lower[i]), (i, 1.0, bounds.upper[i] - center[i])];
        let sides =
            bounds.free_axes().flat_map(gaps).filter(|side| side.2 <= reach).map(|side| (side.0, side.1)).collect();
        Ok(Self { center, height, reach, gradients, sides })
    }

    /// The shortest vector as a unit vector, and whether it counts as zero. Random points easily miss one of many
    /// pieces that meet. So if the function rises against that vector within the cell, the gradient there joins the
    /// others.
    fn direction(&mut self, walk: &mut LocalRun) -> Step<(Vec<f64>, bool)> {
        for probe in 0.. {
            let mut uphill = hull::shortest(&self.gradients, &self.sides)?;
            let length = normalize(&mut uphill);
            if length <= STATIONARY * walk.size || probe == PROBES {
                return Ok((uphill, probe < PROBES));
            }
            let mut x = self.center.clone();
            add_multiple(&mut x, -self.reach, &uphill);
            let reading = walk.read(&walk.frame.clamp(&x), f64::INFINITY)?;
            if reading.gradient.is_empty() || inner(&reading.gradient, &uphill) > 0.5 * length {
                return Ok((uphill, false));
            }
            self.gradients.push(reading.gradient);
        }
        unreachable!("the last probe returns")
    }

    fn stationarity(&self, walk: &LocalRun) -> Step<Stationarity> {
        let unscaled = Vec::from_iter(self.gradients.iter().map(|gradient| walk.frame.coordinates(gradient)));
        let widest = walk.frame.bounds.free_axes().map(|i| walk.frame.units[i]).fold(0.0, f64::max);
        let norm = normalize(&mut hull::shortest(&unscaled, &self.sides)?);
        Ok(Stationarity { norm, radius: self.reach * widest, center: walk.frame.parameters(&self.center) })
    }
}

/// Takes at most `steps` at each radius in turn. Returns whether the end is stationary, or no step gains any more.
pub fn descend(walk: &mut LocalRun, (radii, steps): (&[f64], usize)) -> Step<bool> {
    let (mut is_stationary, mut is_spent, mut length) = (false, false, 0.0);
    for &radius in radii {
        let before = walk.height();
        for step in 0..=steps {
            if walk.is_over() {
                return Ok(true);
            }
            let mut bundle = Bundle::sample(walk, radius)?;
            let (shortest, is_zero) = bundle.direction(walk)?;
            let is_last = is_zero || step == steps || !search(walk, &bundle, &shortest, &mut length)?;
            if is_zero || (is_last && !is_stationary) {
                (walk.stationarity, is_stationary) = (Some(bundle.stationarity(walk)?), is_zero);
            }
            if is_last {
                settle_on_sides(walk, &bundle)?;
                break;
            }
        }
        is_spent = steps > 0 && before - walk.height() <= walk.negligible();
    }
    Ok(is_stationary || is_spent)
}

/// Doubles or halves a step against the unit vector `uphill`, from the last `length`. Returns whether the walk gained.
fn search(walk: &mut LocalRun, bundle: &Bundle, uphill: &[f64], length: &mut f64) -> Step<bool> {
    let (center, before) = (walk.x.clone(), bundle.height);
    let mut height_at = |t: f64| {
        let mut x = center.clone();
        add_multiple(&mut x, -t, uphill);
        let x = walk.frame.clamp(&x);
        if x == walk.x || walk.is_over() {
            Ok(None)
        } else {
            walk.read(&x, before).map(|reading| Some(reading.height()))
        }
    };
    let mut t = length.max(bundle.reach);
    let mut lowest = height_at(t)?.unwrap_or(f64::INFINITY);
    if lowest < before {
        while let Some(height) = height_at(2.0 * t)?.filter(|&height| height < lowest) {
            (t, lowest) = (2.0 * t, height);
        }
    }
    for _ in 0..BISECTIONS {
        // A step far inside the sampled cell is for a smaller radius to find.
        if lowest < before || t < 1e-4 * bundle.reach {
            break;
        }
        t /= 2.0;
        lowest = height_at(t)?.unwrap_or(f64::INFINITY);
    }
    *length = t;
    Ok(walk.height() < before)
}

/// Tries the point on the sides of the box that are within reach, toward which no step leads.
fn settle_on_sides(walk: &mut LocalRun, bundle: &Bundle) -> Step<()> {
    let (mut x, bounds) = (walk.x.clone(), &walk.frame.bounds);
    for &(i, sign) in &bundle.sides {
        x[i] = if sign > 0.0 { bounds.upper[i] } else { bounds.lower[i] };
    }
    if x == walk.x { Ok(()) } else { walk.read(&x, walk.height()).map(drop) }
}
