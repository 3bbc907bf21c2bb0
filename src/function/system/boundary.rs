//! On which side of the boundary of stability the poles lie, and removing those on it that are hidden.

use super::modes::Modes;
use super::{Complex, System, between, times};
use crate::error::Result;
use crate::linalg::dense::{Op, product, singular};
use crate::linalg::long::extend_basis;
use crate::linalg::{Complex64, Mat, measure};

pub enum Placement {
    /// No eigenvalue can be moved onto the boundary by rounding, and none lies beyond it if that matters.
    Clear,
    Beyond(Complex64),
    On(Complex64),
}

/// How the poles are judged.
#[derive(Clone, Copy)]
pub struct Rules {
    pub is_discrete: bool,
    pub must_be_stable: bool,
    /// The error of A in norm.
    pub noise: f64,
    /// Whether A is as it was given, so that each entry errs only in proportion to its own size.
    pub is_untouched: bool,
}

/// The distance beyond the boundary of stability, and the nearest point of it.
fn beyond(z: Complex64, is_discrete: bool) -> (f64, Complex64) {
    if is_discrete { (z.norm() - 1.0, Complex64::cis(z.arg())) } else { (z.re, Complex64::new(0.0, z.im)) }
}

impl System {
    pub(super) fn place(&self, poles: &[Complex64], modes: Option<&Modes>, rules: Rules) -> Result<Placement> {
        let (Rules { is_discrete, must_be_stable, noise, is_untouched }, n) = (rules, self.order());
        let is_zero_where = |side: fn(usize, usize) -> bool| {
            (0..n).all(|j| (0..n).all(|i| !side(i, j) || self.a[(i, j)] == Complex64::ZERO))
        };
        let is_triangular = is_zero_where(|i, j| i > j) || is_zero_where(|i, j| i < j);
        let mut doubtful: Vec<Complex64> = Vec::new();
        for (k, &pole) in poles.iter().enumerate() {
            let in_norm = modes.map_or(f64::INFINITY, |modes| modes.conditions[k] * noise);
            let by_entries = match modes {
                _ if !is_untouched => f64::INFINITY,
                _ if is_triangular => measure::rounding(n) * pole.norm(),
                Some(modes) => modes.drifts[k],
                None => f64::INFINITY,
            };
            let distance = beyond(pole, is_discrete).0;
            if must_be_stable && distance > in_norm {
                return Ok(Placement::Beyond(pole));
            } else if distance.abs() <= in_norm.min(by_entries)
                && doubtful.iter().all(|known| (known - pole).norm() > noise)
            {
                doubtful.push(pole);
            }
        }
        if let Some(at) = self.pole_on_boundary(&mut doubtful, poles, is_discrete, noise)? {
            return Ok(Placement::On(at));
        }
        let unstable = poles.iter().find(|&&pole| must_be_stable && beyond(pole, is_discrete).0 > 0.0);
        Ok(unstable.map_or(Placement::Clear, |&pole| Placement::Beyond(pole)))
    }

    fn shifted(&self, z: Complex64) -> Result<Complex> {
        Ok(self.a.copy()?.plus(-z, &Mat::identity(self.order())?))
    }

    /// A point of the boundary, next to a doubtful pole, that is an eigenvalue of a matrix within `noise` of A.
    fn pole_on_boundary(
        &self,
        doubtful: &mut [Complex64],
        poles: &[Complex64],
        is_discrete: bool,
        noise: f64,
    ) -> Result<Option<Complex64>> {
        doubtful.sort_by(|&a, &b| beyond(a, is_discrete).0.abs().total_cmp(&beyond(b, is_discrete).0.abs()));
        // The smallest singular value has slope at most 1, so each test clears a disc.
        let mut cleared: Vec<(Complex64, f64)> = Vec::new();
        for &pole in doubtful.iter() {
            let at = beyond(pole, is_discrete).1;
            if cleared.iter().any(|(center, radius)| (at - center).norm() < *radius) {
                continue;
            }
            let value = singular::smallest(self.shifted(at)?)?.values[0];
            if value > noise {
                cleared.push((at, value - noise));
                continue;
            }
            // Rounding scatters a defective eigenvalue, but leaves the mean of its copies accurate.
            let scatter = 4.0
                * poles
                    .iter()
                    .filter(|other| **other != pole)
                    .map(|other| (other - pole).norm())
                    .fold(f64::INFINITY, f64::min);
            let cluster: Vec<Complex64> =
                poles.iter().copied().filter(|other| (other - pole).norm() <= scatter).collect();
            let mean = beyond(cluster.iter().sum::<Complex64>() / cluster.len() as f64, is_discrete).1;
            return Ok(Some(if singular::smallest(self.shifted(mean)?)?.values[0] <= noise { mean } else { at }));
        }
        Ok(None)
    }

    /// The system without one mode at z that the input cannot reach or the output cannot see (Hautus's test).
    /// `sizes` are those that B and C had before any mode was removed.
    pub(super) fn without_hidden_mode(
        &self,
        z: Complex64,
        noise: f64,
        sizes: [f64; 2],
        is_untouched: bool,
    ) -> Result<Option<Self>> {
        let (n, shifted) = (self.order(), self.shifted(z)?);
        let tolerance = 100.0 * measure::rounding(n);
        let unit = if noise > 0.0 { noise / measure::rounding(n) } else { 1.0 };
        for (square, beside, size) in
            [(shifted.adjoint()?, self.b.adjoint()?, sizes[0]), (shifted, self.c.copy()?, sizes[1])]
        {
            let mut stacked = Mat::zeros(n + beside.rows(), n)?;
            stacked.set_block(0, 0, &square.scaled(unit.recip().into())?);
            stacked.set_block(n, 0, &beside.scaled(if size > 0.0 { size.recip() } else { 0.0 }.into())?);
            let least = singular::smallest(stacked)?;
            // In the data as given, a signal that does not come from cancellation is real, however weak.
            let support =
                Mat::from_fn(n, 1, |i, _| least.right[(i, 0)] * f64::from(least.right[(i, 0)].norm() > 1e-8))?;
            let uncancelled =
                measure::size(&product(&beside.magnitudes()?, Op::Plain, &support.magnitudes()?, Op::Plain)?);
            let is_signal = is_untouched && measure::size(&times(&beside, &support)?) > 1e-3 * uncancelled;
            if least.values[0] <= tolerance && !is_signal {
                let mut basis = least.right;
                extend_basis(&mut basis, &Mat::identity(n)?)?;
                let rest = basis.columns(1..n)?;
                let (a, b) = (between(&rest, &self.a, &rest)?, product(&rest, Op::Adjoint, &self.b, Op::Plain)?);
                // What rounding leaves of a B or C that should now vanish is no signal.
                let cleaned = |x: Complex, size: f64| {
                    if measure::size(&x) <= tolerance * size { x.scaled(Complex64::ZERO) } else { Ok(x) }
                };
                let (b, c) = (cleaned(b, sizes[0])?, cleaned(times(&self.c, &rest)?, sizes[1])?);
                return Ok(Some(Self { a, b, c, d: self.d.copy()?, e: None }));
            }
        }
        Ok(None)
    }
}
