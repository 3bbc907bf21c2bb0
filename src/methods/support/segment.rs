//! Lower bounds between two samples on a line.

use crate::objective::{CurvatureBound, Sample, Shape};
use std::f64::consts::{PI, TAU};

/// A lower bound on a segment, and the share of the way along it at which to evaluate next.
pub type SegmentMinimum = (f64, f64);

/// The minimum over t in [0, 1] of (1 - t) u + t v - depth t (1 - t), and where it is.
///
/// It increases with u and v, and is concave in them.
pub fn chord_minimum(u: f64, v: f64, depth: f64) -> SegmentMinimum {
    if u.is_nan() || v.is_nan() || !depth.is_finite() || u.min(v) == f64::NEG_INFINITY {
        return (f64::NEG_INFINITY, 0.5);
    }
    // Measured from the lower end, so that the rounding errors of a far higher one do not enter.
    let inward = if depth > (v - u).abs() { 0.5 - 0.5 * (v - u).abs() / depth } else { 0.0 };
    (u.min(v) - depth * inward * inward, if u <= v { inward } else { 1.0 - inward })
}

/// Where two tangents cross, given how far each passes below the other's sample.
fn crossing(below_a: f64, below_b: f64) -> f64 {
    if below_a > 0.0 && below_b > 0.0 { below_a / (below_a + below_b) } else { f64::from(below_a > below_b) }
}

/// The bound from the tangents of p and the chord of q.
pub fn quadratic(a: &Sample, b: &Sample, shape: Shape, cell_curvature: &CurvatureBound) -> SegmentMinimum {
    let width = b.point[0] - a.point[0];
    let depth = 0.5 * cell_curvature.concave[0] * width * width;
    let (at_a, at_b) = (a.value - a.rounding_allowance, b.value - b.rounding_allowance);
    if cell_curvature.is_rough(0)
        || (shape != Shape::Concave && !(a.slope_allowance[0] + b.slope_allowance[0]).is_finite())
    {
        return (f64::NEG_INFINITY, 0.5);
    }
    if shape == Shape::Concave {
        let (bound, share) = chord_minimum(at_a, at_b, depth);
        return (bound, share.clamp(0.25, 0.75));
    }
    // Each tangent is used on its own side of some point. The bound holds whichever point that is.
    let share = crossing(
        a.convex - a.rounding_allowance - b.tangent(&a.point, cell_curvature),
        b.convex - b.rounding_allowance - a.tangent(&b.point, cell_curvature),
    );
    let x = (a.point[0] + share * width).min(b.point[0]);
    let share = (x - a.point[0]) / width;
    let chord = a.concave() + share * (b.concave() - a.concave()) + depth * share * (1.0 - share);
    let chord_allowance = if shape == Shape::Mixed { (a.rounding_allowance - b.rounding_allowance).abs() } else { 0.0 };
    let side = |from: &Sample, at_end: f64, part: f64| {
        let sag = (depth - 0.5 * cell_curvature.convex[0] * width * width) * part * part;
        chord_minimum(at_end, from.tangent(&[x], cell_curvature) - chord - chord_allowance, sag).0
    };
    let bound = side(a, at_a, share).min(side(b, at_b, 1.0 - share));
    (bound, if shape == Shape::Mixed { share.clamp(0.2, 0.8) } else { share })
}

/// The bound for a support function h, whose tangents and chords are sinusoids.
///
/// The point of the set that attains h at one angle bounds h from below at all others. Two supporting lines meet in a
/// vertex that bounds h from above between their angles.
pub fn circular(a: &Sample, b: &Sample, shape: Shape) -> SegmentMinimum {
    let width = b.point[0] - a.point[0];
    if width > 0.9 * PI {
        return (f64::NEG_INFINITY, 0.5);
    }
    if shape == Shape::Concave {
        let (at_a, at_b, half) = (a.value - a.rounding_allowance, b.value - b.rounding_allowance, width / 2.0);
        let vertex = Sinusoid { value: (at_a + at_b) / 2.0 / half.cos(), slope: (at_b - at_a) / 2.0 / half.sin() };
        let trough = vertex.trough();
        return if trough.abs() < half {
            (vertex.least(), (0.5 + trough / width).clamp(0.25, 0.75))
        } else {
            (at_a.min(at_b), 0.5)
        };
    }
    // Each is measured from its own end, inward. Beyond a right angle, the error of the value has the other sign.
    let turned = if width > PI / 2.0 { 7.0 } else { 0.0 };
    let from = |end: &Sample, inward: f64| Sinusoid {
        value: end.value - end.rounding_allowance,
        slope: inward * end.slope[0] - end.slope_allowance[0] - turned * end.rounding_allowance,
    };
    let (from_a, from_b) = (from(a, 1.0), from(b, -1.0));
    let (below_a, below_b) = (from_a.value - from_b.at(width), from_b.value - from_a.at(width));
    let x = if below_a > 0.0 && below_b > 0.0 {
        (below_a * width.sin()).atan2(below_b + below_a * width.cos()).min(width)
    } else {
        width * crossing(below_a, below_b)
    };
    let ((left, near_a), (right, near_b)) = (from_a.least_up_to(x), from_b.least_up_to(width - x));
    if left <= right { (left, near_a / width) } else { (right, 1.0 - near_b / width) }
}

/// value cos x + slope sin x.
struct Sinusoid {
    value: f64,
    slope: f64,
}

impl Sinusoid {
    fn at(&self, x: f64) -> f64 {
        self.value * x.cos() + self.slope * x.sin()
    }

    fn least(&self) -> f64 {
        -self.value.hypot(self.slope)
    }

    /// Where it is least, in [-pi, pi].
    fn trough(&self) -> f64 {
        (-self.slope).atan2(-self.value)
    }

    /// The minimum on [0, end], and where it is.
    fn least_up_to(&self, end: f64) -> SegmentMinimum {
        let trough = self.trough().rem_euclid(TAU);
        if trough < end {
            (self.least(), trough)
        } else if self.value <= self.at(end) {
            (self.value, 0.0)
        } else {
            (self.at(end), end)
        }
    }
}
