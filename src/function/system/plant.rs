//! A system made ready for a search of its peak gain: balanced, with E = I, and with no pole on the boundary.

use super::descriptor::{self, Accuracy, Reduction};
use super::modes::Modes;
use super::{Complex, Response, System, absolute, between, times};
use crate::error::Result;
use crate::linalg::dense::{Op, product, singular};
use crate::linalg::vectors::extend_basis;
use crate::linalg::{Complex64, Mat, measure};

pub struct Plant {
    pub system: System,
    pub poles: Vec<Complex64>,
    pub(super) modes: Option<Modes>,
    /// Whether the gain is the same at conjugate points.
    pub is_real: bool,
    /// The descriptor system that was given, to measure the error of its reduction.
    original: Option<System>,
    pub accuracy: Accuracy,
}

pub enum Preparation {
    Ready(Box<Plant>),
    /// The norm is infinite because of this point. Unless `is_clear`, rounding could have caused that.
    Infinite {
        at: Complex64,
        is_clear: bool,
        reason: &'static str,
    },
}

fn smallest(a: &Complex) -> Result<singular::Triplets<Complex64>> {
    singular::select(&mut a.copy()?, &[a.rows().min(a.cols()) - 1])
}

/// The distance beyond the boundary of stability, and the nearest point of it.
fn beyond(z: Complex64, is_discrete: bool) -> (f64, Complex64) {
    if is_discrete { (z.norm() - 1.0, Complex64::cis(z.arg())) } else { (z.re, Complex64::new(0.0, z.im)) }
}

impl Plant {
    /// If `must_be_stable`, any eigenvalue that is not stable makes the norm infinite.
    pub fn prepare(mut system: System, is_discrete: bool, must_be_stable: bool) -> Result<Preparation> {
        let is_real = [&system.a, &system.b, &system.c, &system.d].into_iter().chain(&system.e).all(Mat::is_real);
        let (mut original, mut accuracy, mut inherited) = (None, Accuracy::EXACT, 0.0);
        system.balance()?;
        if let Some(e) = system.e.as_ref().filter(|e| e.rows() > 0) {
            // A reduced matrix has the errors of the one it came from, also where it has become small itself.
            inherited =
                Some(measure::size(&system.a) / measure::size(e)).filter(|size| size.is_finite()).unwrap_or(0.0);
            match descriptor::reduce(&system, e)? {
                Reduction::Proper(reduced, of_reduced) => {
                    (original, accuracy) = (Some(std::mem::replace(&mut system, *reduced)), of_reduced);
                    system.balance()?;
                }
                Reduction::Improper { is_clear } => {
                    let at = Complex64::new(0.0, f64::INFINITY);
                    return Ok(Preparation::Infinite { at, is_clear, reason: "The system is improper" });
                }
            }
        }
        let (order, is_clear) = (system.order(), accuracy.carries_proof());
        let size = measure::size(&system.a).max(inherited) * if is_clear { accuracy.condition } else { 1.0 };
        let noise = measure::rounding(order) * (size + f64::from(is_discrete));
        let sizes = [&system.b, &system.c].map(measure::size);
        loop {
            let (poles, modes) = Modes::of(&system)?;
            // The entries of a matrix that is as it was given have errors in proportion to their own sizes.
            let is_untouched = original.is_none() && system.order() == order;
            let drift = |k: usize| modes.as_ref().map_or(f64::INFINITY, |modes| modes.conditions[k] * noise);
            let is_sure = |k: usize, distance: f64| {
                is_untouched && modes.as_ref().is_some_and(|modes| distance > modes.drifts[k])
            };
            let mut doubtful: Vec<Complex64> = Vec::new();
            for (k, &pole) in poles.iter().enumerate() {
                let distance = beyond(pole, is_discrete).0;
                if must_be_stable && distance > drift(k) {
                    return Ok(Preparation::Infinite { at: pole, is_clear, reason: "The system is unstable" });
                } else if distance.abs() <= drift(k)
                    && !is_sure(k, distance.abs())
                    && doubtful.iter().all(|known| (known - pole).norm() > noise)
                {
                    doubtful.push(pole);
                }
            }
            let Some(at) = system.pole_on_boundary(&mut doubtful, &poles, is_discrete, noise)? else {
                // No eigenvalue can be moved onto the boundary, so each is on the side where it was found.
                if let Some(&at) = poles.iter().find(|&&pole| must_be_stable && beyond(pole, is_discrete).0 > 0.0) {
                    return Ok(Preparation::Infinite { at, is_clear, reason: "The system is unstable" });
                }
                return Ok(Preparation::Ready(Box::new(Self { system, poles, modes, is_real, original, accuracy })));
            };
            match if must_be_stable { None } else { system.without_hidden_mode(at, noise, sizes, is_untouched)? } {
                Some(smaller) => (system, original) = (smaller, None),
                None => {
                    return Ok(Preparation::Infinite {
                        at,
                        is_clear: false,
                        reason: "There is a pole on the boundary of stability",
                    });
                }
            }
        }
    }

    /// Whether it stands for a descriptor system.
    pub fn is_reduced(&self) -> bool {
        self.original.is_some()
    }

    /// The largest modulus of a pole.
    pub fn reach(&self) -> f64 {
        self.poles.iter().map(|pole| pole.norm()).fold(0.0, f64::max)
    }

    /// The distance to the nearest pole.
    pub fn clearance(&self, z: Complex64) -> f64 {
        self.poles.iter().map(|pole| (pole - z).norm()).fold(f64::INFINITY, f64::min)
    }

    pub fn response(&self, z: Complex64) -> Result<Response> {
        let mut response = self.system.response(z)?;
        let reduced_error = response.noise * self.accuracy.condition + self.accuracy.feedthrough_error;
        let direct = self.original.as_ref().filter(|_| z.is_finite()).and_then(|original| original.response(z).ok());
        // Far beyond the poles, a singular E makes the original the less accurate of the two.
        if let Some(direct) =
            direct.filter(|direct| direct.noise <= 1e3 * reduced_error || !self.accuracy.carries_proof())
        {
            let difference = if self.accuracy.carries_proof() { (direct.gain - response.gain).abs() } else { 0.0 };
            return Ok(Response { noise: direct.noise + 2.0 * difference, ..direct });
        }
        response.noise = reduced_error;
        Ok(response)
    }
}

impl System {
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
            let value = smallest(&self.shifted(at)?)?.values[0];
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
            return Ok(Some(if smallest(&self.shifted(mean)?)?.values[0] <= noise { mean } else { at }));
        }
        Ok(None)
    }

    /// The system without one mode at z that the input cannot reach or the output cannot see (Hautus's test).
    /// `sizes` are those that B and C had before any mode was removed.
    fn without_hidden_mode(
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
            let least = smallest(&stacked)?;
            // In the data as given, a signal that does not come from cancellation is real, however weak.
            let support =
                Mat::from_fn(n, 1, |i, _| least.right[(i, 0)] * f64::from(least.right[(i, 0)].norm() > 1e-8))?;
            let uncancelled = measure::size(&product(&absolute(&beside)?, Op::Plain, &absolute(&support)?, Op::Plain)?);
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
