//! A system made ready for a search of its peak gain: balanced, with E = I, and with no pole on the boundary.

use super::boundary::{Placement, Rules};
use super::descriptor::{self, Accuracy, Reduction};
use super::modes::Modes;
use super::{Response, System};
use crate::error::Result;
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
    /// How far an eigenvalue problem may misplace a frequency.
    blur: f64,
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
                    // A proof needs the errors in the coordinates in which they were bounded.
                    if !accuracy.carries_proof() {
                        accuracy.errors[..3].fill(0.0);
                        system.balance()?;
                    }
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
            let (poles, mut modes) = Modes::of(&system)?;
            let is_untouched = original.is_none() && system.order() == order;
            let at = match system.place(
                &poles,
                modes.as_ref(),
                Rules { is_discrete, must_be_stable, noise, is_untouched },
            )? {
                Placement::Clear => {
                    modes.iter_mut().for_each(|modes| modes.allow(accuracy));
                    let blur = accuracy.errors[0]
                        + measure::rounding(order) * (measure::size(&system.a) + f64::from(is_discrete));
                    return Ok(Preparation::Ready(Box::new(Self {
                        system,
                        poles,
                        modes,
                        is_real,
                        original,
                        accuracy,
                        blur,
                    })));
                }
                Placement::Beyond(at) => {
                    return Ok(Preparation::Infinite { at, is_clear, reason: "The system is unstable" });
                }
                Placement::On(at) => at,
            };
            let smaller =
                if must_be_stable { None } else { system.without_hidden_mode(at, noise, sizes, is_untouched)? };
            let Some(smaller) = smaller else {
                return Ok(Preparation::Infinite {
                    at,
                    is_clear: false,
                    reason: "There is a pole on the boundary of stability",
                });
            };
            if system.order() == order {
                let changes = [measure::size(&system.a), sizes[0], sizes[1]].map(|x| measure::rounding(order) * x);
                accuracy.errors.iter_mut().zip(changes).for_each(|(error, change)| *error += change);
            }
            (system, original) = (smaller, None);
        }
    }

    /// The largest modulus of a pole.
    pub fn reach(&self) -> f64 {
        self.poles.iter().map(|pole| pole.norm()).fold(0.0, f64::max)
    }

    /// The distance to the nearest pole.
    pub fn clearance(&self, z: Complex64) -> f64 {
        self.poles.iter().map(|pole| (pole - z).norm()).fold(f64::INFINITY, f64::min)
    }

    /// The share of its height by which a peak that is found at z may have been missed.
    pub fn shortfall(&self, z: Complex64) -> f64 {
        if z.is_finite() { (self.blur / self.clearance(z)).powi(2) } else { 0.0 }
    }

    pub fn response(&self, z: Complex64) -> Result<Response> {
        let mut response = self.system.response(z)?;
        let reduced_error = response.noise * self.accuracy.condition + self.accuracy.effect(response.states);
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
