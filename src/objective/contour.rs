//! Vertical lines and circles in the complex plane, on which level sets are found.

use crate::linalg::Complex64;
use std::f64::consts::PI;

/// A family of curves. The `offset` picks one, and t runs along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contour {
    /// offset + it.
    Line,
    /// offset exp(it).
    Circle,
}

impl Contour {
    pub fn at(self, offset: f64, t: f64) -> Complex64 {
        if self == Self::Line { Complex64::new(offset, t) } else { Complex64::from_polar(offset, t) }
    }

    /// The derivatives of the point with respect to the offset and to t.
    pub fn directions(self, offset: f64, t: f64) -> [Complex64; 2] {
        if self == Self::Line {
            [Complex64::ONE, Complex64::I]
        } else {
            [Complex64::cis(t), Complex64::I * self.at(offset, t)]
        }
    }

    /// The offset and t of a point.
    pub fn locate(self, z: Complex64) -> (f64, f64) {
        if self == Self::Line { (z.re, z.im) } else { z.to_polar() }
    }

    pub fn offset(self, z: Complex64) -> f64 {
        if self == Self::Line { z.re } else { z.norm() }
    }

    /// The offset of the boundary of stability.
    pub fn boundary(self) -> f64 {
        f64::from(self == Self::Circle)
    }

    /// The same place with t in [-pi, pi] on a circle, and not negative if the problem is its own mirror image.
    pub fn canonical(self, t: f64, is_mirrored: bool) -> f64 {
        let t = if self == Self::Circle && t.abs() > PI { Complex64::cis(t).arg() } else { t };
        if is_mirrored { t.abs() } else { t + 0.0 }
    }

    /// The [`canonical`](Self::canonical) place, and the sign that turns a slope there into the slope at t.
    pub fn fold(self, t: f64, is_mirrored: bool) -> (f64, f64) {
        let place = self.canonical(t, is_mirrored);
        (place, if place == self.canonical(t, false) { 1.0 } else { -1.0 })
    }

    /// In increasing order, at least one t in each part into which the nearest points to the eigenvalues cut a curve.
    pub fn probes(self, eigenvalues: &[Complex64], is_mirrored: bool) -> Vec<f64> {
        let mut cuts: Vec<f64> = eigenvalues.iter().map(|&z| self.canonical(self.locate(z).1, is_mirrored)).collect();
        cuts.retain(|t| t.is_finite());
        // A line that is never cut stays on the side of its ends. A circle may be on either.
        if cuts.is_empty() && self == Self::Line {
            return cuts;
        }
        let far = if self == Self::Circle { PI } else { 3.0 * cuts.iter().fold(0.0, |far, t| t.abs().max(far)) };
        cuts.extend([if is_mirrored { 0.0 } else { -far }, far]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut probes = Vec::new();
        for pair in cuts.windows(2) {
            probes.push(0.5 * (pair[0] + pair[1]));
            // A crossing far out is the least accurate, so a long part is also probed near its inner end.
            let (inner, outer) = if pair[0].abs() < pair[1].abs() { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
            if outer / inner > 4.0 && inner != 0.0 {
                probes.push(1.5 * inner);
            }
        }
        probes.sort_by(f64::total_cmp);
        probes
    }
}
