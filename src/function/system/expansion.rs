//! G(z) as D plus the sum of c(k) b(k) / (z - p(k)), with a bound on the error of that expansion.
//!
//! The errors F and r of the [`Modes`] change G by at most the sum over i and j of
//! |c(i)| (|F(i, j)| |b(j)| / d(j) + |r(i)|) / d(i), to first order, where d is the distance from a pole to z.
//! That change is as smooth as G. So if D takes it up at one point, little of it is left nearby.

use super::modes::Modes;
use super::{Complex, Plant, times};
use crate::error::Result;
use crate::linalg::dense::{Op, product, singular};
use crate::linalg::vectors::{inner, max_abs, normalize};
use crate::linalg::{Complex64, Mat, measure};

/// How a real coordinate x gives a point z of the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrequencyParametrization {
    /// ix.
    Frequency,
    /// i / x, for frequencies of at least twice the largest pole, infinity included.
    Reciprocal,
    /// exp(ix).
    Angle,
}

impl FrequencyParametrization {
    fn point(self, x: f64) -> Complex64 {
        if self == Self::Angle { Complex64::cis(x) } else { Complex64::new(0.0, x) }
    }
}

/// The plain formula is much the faster one, where squares are safe.
fn reciprocal(z: Complex64) -> Complex64 {
    if z.norm_sqr().is_normal() { z.inv() } else { z.finv() }
}

fn length(x: f64, y: f64) -> f64 {
    if (x * x + y * y).is_normal() { (x * x + y * y).sqrt() } else { x.hypot(y) }
}

pub struct Expansion<'p> {
    plant: &'p Plant<'p>,
    modes: &'p Modes,
    d: Complex,
    /// The norm of `d`.
    feedthrough: f64,
    anchor: Option<Anchor>,
}

/// A point at which D has been corrected so that the expansion agrees with a direct solve.
struct Anchor {
    chart: FrequencyParametrization,
    x: f64,
    /// The size of the correction, and the error of the direct solve.
    correction: f64,
    rounding_allowance: f64,
}

/// What holds on an interval of a chart.
pub struct Limits {
    pub gain: f64,
    pub curvature: f64,
    pub error: f64,
    /// The part of that which comes from summing the terms, and is not smooth.
    summing: f64,
    /// Whether the interval is short beside its distance to every pole.
    pub is_short: bool,
    /// One over the distance to each pole.
    nearness: Vec<f64>,
    /// The part of the error that does not come from F, and the factor for the terms of higher order.
    base_error: f64,
    growth: f64,
}

impl Plant<'_> {
    /// `None` if the eigenvectors are dependent, or the scales are such that a curvature could underflow.
    pub fn expansion(&self) -> Result<Option<Expansion<'_>>> {
        let residue = self.modes.iter().flat_map(|modes| modes.inputs.iter().zip(&modes.outputs)).map(|(b, c)| b * c);
        if ![if self.reach() > 0.0 { self.reach() } else { 1.0 }, residue.fold(0.0, f64::max)]
            .iter()
            .all(|size| (1e-40..1e40).contains(size))
        {
            return Ok(None);
        }
        let feedthrough = singular::norm(&mut self.system.d.copy()?)?;
        let d = self.system.d.copy()?;
        Ok(self.modes.as_ref().map(|modes| Expansion { plant: self, modes, d, feedthrough, anchor: None }))
    }
}

impl Expansion<'_> {
    pub fn order(&self) -> usize {
        self.plant.poles.len()
    }

    /// The poles, those with the highest peak of their own first.
    pub fn resonances(&self, chart: FrequencyParametrization) -> Vec<Complex64> {
        let distance =
            |pole: Complex64| if chart == FrequencyParametrization::Angle { pole.norm() - 1.0 } else { pole.re }.abs();
        let height = |k: usize| self.modes.inputs[k] * self.modes.outputs[k] / distance(self.plant.poles[k]);
        let mut order: Vec<usize> = (0..self.order()).collect();
        order.sort_by(|&i, &j| height(j).total_cmp(&height(i)));
        order.iter().map(|&k| self.plant.poles[k]).collect()
    }

    pub fn is_anchored(&self) -> bool {
        self.anchor.is_some()
    }

    /// Corrects the expansion at a finite x, in a chart other than the reciprocal one.
    pub fn anchor_at(&mut self, chart: FrequencyParametrization, x: f64) -> Result<()> {
        let direct = self.plant.response(chart.point(x))?;
        let change = direct.matrix.plus(-Complex64::ONE, &self.transfer(&self.states(chart, x)?.1)?);
        let correction = measure::size(&change);
        (self.d, self.feedthrough) = (change.plus(Complex64::ONE, &self.d), self.feedthrough + correction);
        self.anchor = Some(Anchor { chart, x, correction, rounding_allowance: direct.rounding_allowance });
        Ok(())
    }

    /// One over z - p for each pole, and the rows of b times those.
    fn states(&self, chart: FrequencyParametrization, x: f64) -> Result<(Vec<Complex64>, Complex)> {
        let z = chart.point(x);
        let factor = |pole: &Complex64| {
            if chart == FrequencyParametrization::Reciprocal {
                (Complex64::I - pole * x).inv() * x
            } else {
                reciprocal(z - pole)
            }
        };
        let factors: Vec<Complex64> = self.plant.poles.iter().map(factor).collect();
        let states = Mat::from_fn(factors.len(), self.modes.b.cols(), |k, j| factors[k] * self.modes.b[(k, j)])?;
        Ok((factors, states))
    }

    fn transfer(&self, states: &Complex) -> Result<Complex> {
        Ok(times(&self.modes.c, states)?.plus(Complex64::ONE, &self.d))
    }

    pub fn gain(&self, chart: FrequencyParametrization, x: f64) -> Result<f64> {
        singular::norm(&mut self.transfer(&self.states(chart, x)?.1)?)
    }

    /// The gain and its derivative with respect to x, in a chart other than the reciprocal one.
    pub fn gain_and_slope(&self, chart: FrequencyParametrization, x: f64) -> Result<(f64, f64)> {
        let (z, (factors, states)) = (chart.point(x), self.states(chart, x)?);
        let top = singular::dominant(&mut self.transfer(&states)?, 1)?;
        let mut twice = times(&states, &top.right)?;
        twice.values_mut().iter_mut().zip(&factors).for_each(|(entry, factor)| *entry *= factor);
        let derivative = -inner(product(&self.modes.c, Op::Adjoint, top.left(), Op::Plain)?.values(), twice.values());
        Ok((
            top.values[0],
            (derivative * Complex64::I * if chart == FrequencyParametrization::Angle { z } else { Complex64::ONE }).re,
        ))
    }

    pub fn limits(&self, chart: FrequencyParametrization, a: f64, b: f64) -> Limits {
        let (modes, far, ends) = (self.modes, a.abs().max(b.abs()), [a, b].map(Complex64::cis));
        let (mut gain, mut curvature, mut base_error, mut rows, mut shift) = (self.feedthrough, 0.0, 0.0, 0.0, 0.0);
        let (mut nearness, mut weighted) = (Vec::with_capacity(self.order()), Vec::with_capacity(self.order()));
        for (k, pole) in self.plant.poles.iter().enumerate() {
            let residue = modes.inputs[k] * modes.outputs[k];
            let near = match chart {
                FrequencyParametrization::Frequency => length(pole.re, (a - pole.im).max(pole.im - b).max(0.0)).recip(),
                FrequencyParametrization::Reciprocal => far / (1.0 - pole.norm() * far),
                FrequencyParametrization::Angle if (a..=b).contains(&pole.arg()) => (pole.norm() - 1.0).abs().recip(),
                FrequencyParametrization::Angle => (pole - ends[0]).norm().min((pole - ends[1]).norm()).recip(),
            };
            curvature += match chart {
                FrequencyParametrization::Frequency => 2.0 * residue * near * near * near,
                FrequencyParametrization::Reciprocal => 2.0 * residue * pole.norm() / (1.0 - pole.norm() * far).powi(3),
                FrequencyParametrization::Angle => residue * near * near * (1.0 + 2.0 * near),
            };
            gain += residue * near;
            base_error += modes.outputs[k] * modes.input_errors[k] * near;
            rows += modes.outputs[k] * modes.coupling_rows[k] * near;
            shift += (modes.coupling_rows[k] * near).powi(2);
            nearness.push(near);
            weighted.push(modes.inputs[k] * near);
        }
        let summing = measure::rounding(self.d.rows().max(self.d.cols())) * gain;
        base_error += summing + self.plant.accuracy.errors[3];
        // The Frobenius norm of F over the distances bounds the ratio of the Neumann series.
        let growth = if shift < 0.01 { 1.0 + 2.0 * shift.sqrt() } else { f64::INFINITY };
        let is_short = chart == FrequencyParametrization::Reciprocal || max_abs(&nearness) * (b - a) < 0.25;
        let error = growth * (base_error + rows * normalize(&mut weighted));
        Limits { gain, curvature: 1.001 * curvature, error, summing, is_short, nearness, base_error, growth }
    }

    /// A bound on the second derivative that lets the residues cancel: its value in the middle of the interval, and
    /// bounds on the third. It is worth its cost where the eigenvectors are far from orthogonal.
    pub fn sharper_curvature(&self, chart: FrequencyParametrization, [a, b]: [f64; 2], limits: &Limits) -> Result<f64> {
        if chart != FrequencyParametrization::Frequency || !limits.is_short {
            return Ok(limits.curvature);
        }
        let (factors, mut states) = self.states(chart, 0.5 * (a + b))?;
        for j in 0..states.cols() {
            states.column_mut(j).iter_mut().zip(&factors).for_each(|(entry, factor)| *entry = *entry * factor * factor);
        }
        let drift = limits.curvature * (1.5 * max_abs(&limits.nearness) * (b - a) + 1e-12);
        Ok(limits.curvature.min(2.002 * measure::size(&times(&self.modes.c, &states)?) + drift))
    }

    /// The error on an interval whose limits are known, found more carefully if it is above `enough`.
    pub fn error(&self, chart: FrequencyParametrization, [a, b]: [f64; 2], limits: &Limits, enough: f64) -> f64 {
        let correction = self.anchor.as_ref().map_or(0.0, |anchor| anchor.correction);
        let mut error = limits.error + correction;
        if let Some(anchor) = self.anchor.as_ref().filter(|anchor| anchor.chart == chart && error > enough) {
            // Each term of the error has at most two factors 1/d, so its slope is at most twice the term over d.
            let (from, to) = (a.min(anchor.x), b.max(anchor.x));
            let between = self.limits(chart, from, to);
            let drift = 3.0 * between.error * max_abs(&between.nearness) * (to - from);
            error = error.min(anchor.rounding_allowance + drift + between.summing);
        }
        if error > enough { error.min(self.sharper_error(limits) + correction) } else { error }
    }

    /// A better bound on the error of the expansion as it was before any correction, at O(n^2).
    fn sharper_error(&self, limits: &Limits) -> f64 {
        let weighted: Vec<f64> =
            self.modes.inputs.iter().zip(&limits.nearness).map(|(input, near)| input * near).collect();
        let row =
            |i: usize| self.modes.outputs[i] * limits.nearness[i] * inner(self.modes.coupling.column(i), &weighted);
        // The terms of higher order have only the coarser bound.
        limits.base_error + (0..self.order()).map(row).sum::<f64>() + (1.0 - limits.growth.recip()) * limits.error
    }
}
