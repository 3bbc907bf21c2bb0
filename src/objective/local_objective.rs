//! An objective as the local methods see it: values and gradients, and no bounds.

use super::Spectral;
use crate::error::{CallbackError, Result};
use crate::function::{Local, call_scalar};
use crate::linalg::{Mat, Matrix, Scalar};
use crate::progress::Progress;

/// One evaluation.
#[derive(Clone, Debug)]
pub struct Reading {
    pub value: f64,
    /// An estimate of how much higher the exact value may be.
    pub rounding_allowance: f64,
    /// The size of the data behind the value.
    pub size: f64,
    /// Empty if it was not wanted.
    pub gradient: Vec<f64>,
}

impl Reading {
    /// Of a point where the objective is undefined.
    pub const UNDEFINED: Self = Self { value: f64::INFINITY, rounding_allowance: 0.0, size: 0.0, gradient: Vec::new() };

    /// What a local method compares. A value that is low only by the luck of rounding gains nothing by it.
    pub fn height(&self) -> f64 {
        self.value + self.rounding_allowance
    }
}

/// A function that is continuous, and differentiable almost everywhere.
pub trait LocalObjective {
    /// Evaluates at `w`. The gradient and the noise may be left out if the value is not below `ceiling`.
    fn read(&mut self, w: &[f64], ceiling: f64) -> Result<Reading>;

    /// The caller's point that `w` stands for.
    fn point(&self, w: &[f64]) -> Vec<f64> {
        w.to_vec()
    }

    /// A witness of the last reading that would be dear to compute again.
    fn witness(&self) -> Option<(&'static str, Matrix)> {
        None
    }

    /// Up to how many evaluations a run goes on with restarts. Only a function that is not Lipschitz needs them.
    fn restart_budget(&self) -> usize {
        0
    }

    /// Adds the witnesses of the caller's point, and returns a number that the exact value there is not above, if that
    /// takes more than its reading.
    fn verify_best_point(&mut self, _point: &[f64], _progress: &mut Progress) -> Result<Option<f64>> {
        Ok(None)
    }
}

/// A weighted sum of eigenvalues or singular values.
pub struct OrderedLocalObjective<'a, T> {
    pub local: Local<'a, T>,
    pub spectral: Spectral,
}

impl<T: Scalar> LocalObjective for OrderedLocalObjective<'_, T> {
    fn read(&mut self, w: &[f64], ceiling: f64) -> Result<Reading> {
        let (mut a, weights) = (Mat::zeros(0, 0)?, &self.spectral.weights);
        let rounding_allowance = self.local.at(w).evaluate(w, self.spectral.matrix_sign(), &mut a)?;
        let triplets = self.spectral.decompose(&mut a, 0)?;
        let weighted = |numbers: &[f64]| weights.iter().zip(numbers).map(|(weight, x)| weight * x).sum::<f64>();
        let (value, rounding_allowance) =
            (weighted(&triplets.values), rounding_allowance * weights.iter().map(|x| x.abs()).sum::<f64>());
        let mut reading = Reading {
            value,
            rounding_allowance,
            size: rounding_allowance / self.local.at(w).rounding,
            gradient: Vec::new(),
        };
        if value < ceiling {
            let slopes = self.local.at(w).slopes(w, triplets.left(), &triplets.right)?;
            reading.gradient = (0..w.len()).map(|i| self.spectral.slope_sign() * weighted(slopes.along(i))).collect();
        }
        Ok(reading)
    }

    fn verify_best_point(&mut self, w: &[f64], progress: &mut Progress) -> Result<Option<f64>> {
        let mut a = Mat::zeros(0, 0)?;
        self.local.at(w).evaluate(w, self.spectral.matrix_sign(), &mut a)?;
        let triplets = self.spectral.decompose(&mut a, 0)?;
        let witnesses = triplets.part(self.spectral.first_witness..self.spectral.weights.len())?;
        progress.add_vectors(witnesses.left, witnesses.right).map(|()| None)
    }
}

/// A function that the caller computes, times a sign.
pub struct ScalarLocalObjective<F> {
    pub callback: F,
    pub direction: f64,
}

impl<F: FnMut(&[f64], &mut [f64]) -> std::result::Result<f64, CallbackError>> LocalObjective
    for ScalarLocalObjective<F>
{
    fn read(&mut self, w: &[f64], _: f64) -> Result<Reading> {
        let (value, gradient) = call_scalar("objective", &mut self.callback, w)?;
        let size = value.abs() + gradient.iter().zip(w).map(|(slope, x)| (slope * x).abs()).sum::<f64>();
        let gradient = gradient.iter().map(|slope| self.direction * slope).collect();
        Ok(Reading { value: self.direction * value, rounding_allowance: 16.0 * f64::EPSILON * size, size, gradient })
    }
}
