//! The scale of each row of a Hermitian A(w) near a point, and the congruent function whose rows all have one scale.
//!
//! The scale of a row is not that of its entries, which cancel where a constraint is active. It is that of the terms
//! behind them, and of their change when each parameter changes by its own size.

use super::callbacks::Callbacks;
use super::terms::Coefficient;
use super::{Form, Function, MatrixFree, call_scalar};
use crate::error::Result;
use crate::linalg::congruence::{Congruence, TOLERATED_SPREAD, row_sizes};
use crate::linalg::vectors::max_abs;
use crate::linalg::{Block, Complex64, Mat, Matrix, Scalar, interrupt, measure, memory};
use crate::region::{Region, Vector};

/// The step of a difference, as a share of the parameter.
const STEP: f64 = 1e-4;

/// The caller's shifted solves do not carry over to a congruent function, so they are given up only for this spread.
const TOLERATED_SPREAD_WITH_SOLVES: f64 = 1e8;

/// A row that vanishes at a point takes its scale from one that is about this share of each parameter's range away.
const DISPLACEMENT: f64 = 0.1;

/// What is known of the point at which the scales are wanted.
#[derive(Clone, Copy)]
pub enum Place {
    /// A search is to leave it, so a row that is small only there must not be given a small scale.
    Start,
    /// A search has ended there, so only a row that is zero, but for underflow, has no scale of its own.
    End,
}

impl Place {
    /// A row vanishes if it has less than this share of its size at a displaced point.
    fn vanishing_share(self) -> f64 {
        match self {
            Self::Start => 1e-3,
            Self::End => 1e-100,
        }
    }
}

pub struct RowScales {
    /// `None` if the rows have one scale as they are.
    pub congruence: Option<Congruence>,
    /// The rows that are zero in every term, and in the values of a callback at two points.
    pub empty_rows: Vec<usize>,
}

/// Parameter i moved by `step` in the direction in which the box has more room.
fn moved(w: &[f64], i: usize, step: f64, bounds: &Region) -> f64 {
    let [up, down] = [step, -step].map(|step| bounds.clamp(i, w[i] + step));
    if up - w[i] >= w[i] - down { up } else { down }
}

/// For each parameter that can move and is not zero, a point beside `w`, and the parameter's size in such steps.
fn neighbors(w: &[f64], bounds: &Region) -> impl Iterator<Item = (Vector, f64)> {
    bounds.free_axes().filter_map(move |i| {
        let mut point = Vector::from_slice(w);
        point[i] = moved(w, i, STEP * w[i].abs(), bounds);
        let weight = (w[i] / (point[i] - w[i])).abs();
        weight.is_finite().then_some((point, weight))
    })
}

/// What the magnitudes of a term are multiplied by at `w`; zero where its formula is undefined.
fn weight_of(coefficient: &Coefficient, w: &[f64]) -> Result<f64> {
    let finite = |x: f64| if x.is_finite() { x.abs() } else { 0.0 };
    Ok(match coefficient {
        Coefficient::Callback(callback) => {
            let (value, gradient) = call_scalar("coefficient", callback, w)?;
            value.abs() + gradient.iter().zip(w).map(|(slope, x)| finite(slope * x)).sum::<f64>()
        }
        Coefficient::Formula(formula) => {
            let mut nodes = Vec::new();
            let computed = formula.value(w, &mut nodes);
            formula.evaluate_gradient(w, &mut nodes);
            let change: f64 = formula.gradient.iter().map(|&(axis, id)| finite(nodes[id].value * w[axis])).sum();
            finite(computed.value) + finite(computed.error / measure::rounding(1)) + change
        }
    })
}

/// The magnitudes behind the entries from a callback.
fn callback_parts<T: Scalar>(callbacks: &Callbacks, w: &[f64], bounds: &Region) -> Result<Vec<(f64, Matrix)>> {
    let (rows, cols) = callbacks.shape;
    let mut value = Mat::<T>::zeros(rows, cols)?;
    let mut beside = Mat::<T>::zeros(rows, cols)?;
    callbacks.call(w, &[], &mut value)?;
    let mut magnitudes = value.magnitudes()?;
    for (point, weight) in neighbors(w, bounds) {
        interrupt::count_work(rows * cols)?;
        callbacks.call(&point, &[], &mut beside)?;
        for (at, (&there, &here)) in beside.values().iter().zip(value.values()).enumerate() {
            magnitudes.values_mut()[at] += weight * (there - here).magnitude();
        }
    }
    Ok(vec![(1.0, Matrix::with_infinities(magnitudes))])
}

fn matrix_free_parts(part: &MatrixFree, w: &[f64], bounds: &Region) -> Vec<(f64, Matrix)> {
    let value = part.at(w, None, true);
    let difference = |point: &[f64]| {
        Matrix::lazy_sum(part.shape, &[Block::new(1.0, &part.at(point, None, true)), Block::new(-1.0, &value)])
    };
    neighbors(w, bounds).map(|(point, weight)| (weight, difference(&point))).chain([(1.0, value.clone())]).collect()
}

impl Function {
    /// Matrices with weights, whose magnitudes make up those behind A(w).
    fn weighted_parts(&self, w: &[f64], bounds: &Region) -> Result<Vec<(f64, Matrix)>> {
        let mut parts = match &self.form {
            Form::Callbacks(callbacks) if callbacks.is_complex => callback_parts::<Complex64>(callbacks, w, bounds)?,
            Form::Callbacks(callbacks) => callback_parts::<f64>(callbacks, w, bounds)?,
            Form::Terms(terms) => {
                let weighted =
                    terms.iter().map(|(matrix, coefficient)| Ok((weight_of(coefficient, w)?, matrix.clone())));
                weighted.collect::<Result<_>>()?
            }
        };
        parts.extend(self.matrix_free.iter().flat_map(|part| matrix_free_parts(part, w, bounds)));
        Ok(parts)
    }

    /// For a function that is not square, or has no terms, there is nothing to scale. Its search refuses it.
    pub(crate) fn row_scales(&self, w: &[f64], place: Place, bounds: &Region) -> Result<RowScales> {
        let as_it_is = RowScales { congruence: None, empty_rows: Vec::new() };
        let Some((order, _)) = self.shape().filter(|(rows, cols)| rows == cols) else { return Ok(as_it_is) };
        let tolerated = if self.solve.is_some() { TOLERATED_SPREAD_WITH_SOLVES } else { TOLERATED_SPREAD };
        let ones = memory::filled(order, 1.0)?;
        let mut parts = self.weighted_parts(w, bounds)?;
        let sizes = row_sizes(&parts, &ones)?;
        let largest = max_abs(&sizes);
        if sizes.iter().all(|size| size * tolerated > largest) {
            return Ok(as_it_is);
        }
        let step = |i: usize| DISPLACEMENT * bounds.width(i).min(w[i].abs().max(1.0));
        let displaced = Vector::from_iter((0..w.len()).map(|i| moved(w, i, step(i), bounds)));
        let mut displaced_parts = self.weighted_parts(&displaced, bounds)?;
        let elsewhere = row_sizes(&displaced_parts, &ones)?;
        let vanishes = |i: usize| sizes[i] < place.vanishing_share() * elsewhere[i] && elsewhere[i].is_finite();
        parts.push((1.0, Matrix::diagonal(order, |i| if vanishes(i) { elsewhere[i] } else { 0.0 })?));
        let congruence = Congruence::equilibrating(&parts, order, tolerated)?;

        // A term with an entry in a row counts for it, even if its coefficient is zero at both points.
        displaced_parts.iter_mut().for_each(|(weight, _)| *weight = 1.0);
        let unweighted = row_sizes(&displaced_parts, &ones)?;
        let empty_rows = (0..order).filter(|&i| sizes[i] == 0.0 && unweighted[i] == 0.0).collect();
        Ok(RowScales { congruence, empty_rows })
    }

    /// D A(w) D. Whether A(w) is Hermitian is judged before it is scaled.
    pub(crate) fn congruent(&self, congruence: Option<&Congruence>) -> Result<Self> {
        let Some(congruence) = congruence else { return Ok(self.clone()) };
        let form = match &self.form {
            Form::Callbacks(callbacks) => {
                let [value, derivative, _] = callbacks.by_order.clone();
                Form::Callbacks(Callbacks {
                    by_order: [value, derivative, None],
                    congruence: Some(congruence.clone()),
                    ..*callbacks
                })
            }
            Form::Terms(terms) => {
                let mut scaled = Vec::new();
                let is_large = self.is_large(1);
                for (number, (matrix, coefficient)) in (1..).zip(terms) {
                    let matrix = if is_large { matrix.clone() } else { matrix.explicit()? };
                    let matrix = matrix.hermitian().map_err(|error| error.within(format!("term {number}")))?;
                    scaled.push((congruence.apply(&matrix)?, coefficient.clone()));
                }
                Form::Terms(scaled)
            }
        };
        let matrix_free = self.matrix_free.as_ref().map(|part| part.congruent(congruence));
        Ok(Self { parameters: self.parameters, form, matrix_free, solve: None })
    }
}
