//! The top of a function on a line in the plane, whether it is smooth there or has a kink.

use crate::linalg::Complex64;
use crate::progress::Step;

/// A function at one place t of a line.
#[derive(Clone, Copy, Debug)]
pub struct LineSample {
    pub t: f64,
    pub value: f64,
    pub slope: f64,
    /// The point of the plane that it stands for, the gradient there, and the distance to the nearest eigenvalue.
    pub z: Complex64,
    pub gradient: Complex64,
    pub clearance: f64,
}

/// The function at t, given the nearest reading so far. `None` means that t is too far.
pub type Read<'a> = dyn FnMut(f64, &LineSample) -> Step<Option<LineSample>> + 'a;

/// A bracket this narrow, beside the clearance, locates the top to about its square.
const PRECISION: f64 = 1e-7;

/// Climbs from `first`, with a first step of `stride`. It ends early at a reading for which `suffices` holds of it
/// and of a number that the top is not expected to exceed. Values are known to `rounding`.
pub fn line_maximum(
    read: &mut Read,
    first: LineSample,
    [stride, rounding]: [f64; 2],
    suffices: impl Fn(&LineSample, f64) -> bool,
) -> Step<Option<LineSample>> {
    let (mut near, mut stride, mut misses) = (first, stride, 0);
    for _ in 0..80 {
        if near.slope == 0.0 || suffices(&near, f64::INFINITY) {
            return Ok(Some(near));
        }
        stride = stride.min(0.5 * near.clearance);
        match read(near.t + stride.copysign(near.slope), &near)? {
            Some(far) if far.slope * near.slope < 0.0 => return narrow(read, [near, far], rounding, suffices),
            Some(far) if far.t != near.t => (near, stride) = (far, 4.0 * stride),
            None if misses < 4 => (stride, misses) = (stride / 4.0, misses + 1),
            _ => break,
        }
    }
    Ok(None)
}

/// Shrinks a bracket whose ends slope toward each other.
fn narrow(
    read: &mut Read,
    ends: [LineSample; 2],
    rounding: f64,
    suffices: impl Fn(&LineSample, f64) -> bool,
) -> Step<Option<LineSample>> {
    let [mut a, mut b] = if ends[0].t < ends[1].t { ends } else { [ends[1], ends[0]] };
    for step in 0.. {
        let (width, cell_curvature) = (b.t - a.t, a.slope - b.slope);
        // The tangents of a parabola cross in the middle, and its slope is linear. Those of a kink cross at the kink.
        let (crossing, root) = (((b.value - a.value) / width - b.slope) / cell_curvature, a.slope / cell_curvature);
        let is_kink = (0.1..=0.5).contains(&(crossing - 0.5).abs()) && cell_curvature * width > rounding;
        let share = if is_kink { crossing } else { root };
        let (higher, ceiling) = (if a.value > b.value { a } else { b }, a.value + a.slope * width * crossing);
        if (0.0..=1.0).contains(&crossing) && suffices(&higher, ceiling) {
            return Ok(Some(higher));
        }
        let t = a.t + width * overshot(share, step);
        if width <= PRECISION * a.clearance * if is_kink { 1.0 } else { 0.1 } || step == 60 || !(a.t < t && t < b.t) {
            let (t, z) = (a.t + width * share, a.z + (b.z - a.z) * share);
            let value = if is_kink { ceiling } else { higher.value };
            return Ok(Some(LineSample {
                t,
                z,
                value,
                slope: 0.0,
                gradient: a.gradient + (b.gradient - a.gradient) * root,
                ..a
            }));
        }
        match read(t, if share < 0.5 { &a } else { &b })? {
            Some(inner) if inner.slope > 0.0 => a = inner,
            Some(inner) if inner.slope < 0.0 => b = inner,
            flat_or_lost => return Ok(flat_or_lost),
        }
    }
    Ok(None)
}

/// Goes past a top that is expected near one end, so that the other end moves too.
fn overshot(share: f64, step: usize) -> f64 {
    let from_end = share.min(1.0 - share);
    let from_end = if step % 6 == 5 {
        0.5
    } else if from_end < 0.1 {
        (2.0 * from_end).max(1e-4)
    } else {
        from_end
    };
    if share < 0.5 { from_end } else { 1.0 - from_end }
}
