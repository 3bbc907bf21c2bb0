//! The robust spectral abscissa by the Newton barrier method, Algorithm 3 of Burke, Lewis and Overton.
//!
//! It is the least g with 2gP - PA - A*P >= 0 for some delta I <= P <= I. Any such P bounds it from above. Any Z >= 0
//! bounds it from below: g is too low if tr(P W) < 0 for all those P, where W = 2gZ - AZ - ZA*, and the greatest of
//! these traces is the sum of the positive eigenvalues of W plus delta times the sum of the others.

pub use super::lyapunov::{LyapunovFamily, Point};

use super::lyapunov::{Derivatives, LyapunovCoordinates, with_adjoint};
use crate::error::Result;
use crate::linalg::dense::{Definite, Op, hermitian, product};
use crate::linalg::vectors::inner;
use crate::linalg::{Mat, Scalar, interrupt, measure};
use crate::progress::Step;
use std::ops::ControlFlow;

/// The factors on the barrier parameter after a minimization that succeeds, and after one that fails.
const THETA: [f64; 2] = [0.1, 3.0];

/// The most Newton steps of one minimization, and the most of those that may fail.
const PATIENCE: (usize, usize) = (150, 3);

/// A Newton decrement below this is near enough to the minimum.
const CENTERED: f64 = 0.25;

/// From this order on, the first Newton step is enough work to be interrupted.
const COSTLY_ORDER: usize = 24;

/// What the method has after a Newton step.
pub struct BarrierIterate<'a, T> {
    pub point: &'a Point<T>,
    /// At a minimum of the barrier: about how far the objective is above its optimum, and the factor of a dual matrix.
    pub center: Option<(f64, Option<Mat<T>>)>,
}

pub type Watch<'a, T> = dyn FnMut(BarrierIterate<T>) -> Step<ControlFlow<()>> + 'a;

impl<T: Scalar> Point<T> {
    /// A point well inside the constraints, with P a multiple of the identity.
    pub fn inside(family: &LyapunovFamily<T>, x: Vec<f64>, delta: f64) -> Result<Self> {
        let (a, n) = (family.at(&x)?, family.matrices[0].rows());
        let mut point = Self { level: 0.0, x, basis: Mat::identity(n)?, roots: vec![(0.5 + 0.5 * delta).sqrt(); n] };
        point.level = point.least_level(&a)? + 0.1 * measure::size(&a).max(1.0);
        Ok(point)
    }

    pub fn lyapunov(&self) -> Result<Mat<T>> {
        with_adjoint(&product(&self.factor(2)?, Op::Plain, &self.basis, Op::Adjoint)?, 0.5)
    }

    /// The level that P proves for a matrix of the given size, and its rounding allowance.
    pub fn value(&self, a: &Mat<T>, size: f64) -> Result<(f64, f64)> {
        let spread = self.roots[0] / self.roots[self.roots.len() - 1];
        Ok((self.least_level(a)?, measure::rounding(a.rows()) * size * (1.0 + spread)))
    }
}

/// Minimizes the objective over mu plus the barrier, for ever smaller mu from this one, until `watch` has enough.
/// Returns the last point, and whether it had.
pub fn follow<T: Scalar>(
    (family, delta): (&LyapunovFamily<T>, f64),
    mut point: Point<T>,
    mut mu: f64,
    watch: &mut Watch<T>,
) -> Step<(Point<T>, bool)> {
    let barriers = (3 * point.roots.len() + 2 * point.x.len()) as f64;
    let (mut steps, mut failures, mut first_length) = (0, 0, 1.0);
    // A costly first step may be interrupted, so the point that it starts from is reported beforehand.
    if point.roots.len() >= COSTLY_ORDER && watch(BarrierIterate { point: &point, center: None })?.is_break() {
        return Ok((point, true));
    }
    while failures < PATIENCE.1 && mu > 1e-18 {
        let chart = LyapunovCoordinates::new(family, &point, delta)?;
        let Some(derivatives) = chart.derivatives()? else { break };
        let Some((hessian, is_exact)) = factor(&derivatives)? else { break };
        let (mut step, decrement) = newton(family, &derivatives, &hessian, mu);
        // A modified Hessian understates the decrement.
        let is_centered = decrement < if is_exact { CENTERED } else { 0.02 * CENTERED };
        let center = match is_centered {
            true if point.x.is_empty() => Some((barriers * mu, chart.dual_factor(&derivatives, &step)?)),
            _ => is_centered.then_some((barriers * mu, None)),
        };
        if watch(BarrierIterate { point: &point, center })?.is_break() {
            return Ok((point, true));
        } else if is_centered {
            // The tangent of the path of minima is this share of the next Newton step.
            (mu, steps, first_length) = (THETA[0] * mu, 0, THETA[0]);
            step = newton(family, &derivatives, &hessian, mu).0;
        }
        let mut cell_curvature = chart.pull(&derivatives, &step)?;
        hessian.solve(&mut cell_curvature);
        let arc = |t: f64| {
            Vec::from_iter(
                step.iter().zip(&cell_curvature).map(|(step, cell_curvature)| t * (step + t * cell_curvature)),
            )
        };
        let length = search(&chart, &arc, mu, std::mem::replace(&mut first_length, 1.0))?;
        steps += 1;
        if length == 0.0 || steps == PATIENCE.0 {
            (mu, steps, failures) = (THETA[1] * mu, 0, failures + 1);
        }
        let Some(next) = chart.moved(&arc(length))? else { break };
        point = next;
    }
    Ok((point, false))
}

/// Where the Hessian is indefinite, the part that makes it so is scaled down. Unlike a shift, that leaves the step
/// independent of the units of the variables. Returns the factor, and whether its decrement can be trusted.
fn factor<T>(derivatives: &Derivatives<T>) -> Result<Option<(Definite<f64>, bool)>> {
    for share in [1.0, 0.9, 0.5] {
        interrupt::check_before([derivatives.gradient.len(); 3])?;
        if let Some(factor) = Definite::new(derivatives.hessian(share)?) {
            return Ok(Some((factor, share == 1.0)));
        }
    }
    Ok(Definite::nearly(&derivatives.convex)?.map(|factor| (factor, derivatives.mixed.cols() == 1)))
}

fn newton<T>(
    family: &LyapunovFamily<T>,
    derivatives: &Derivatives<T>,
    hessian: &Definite<f64>,
    mu: f64,
) -> (Vec<f64>, f64) {
    let costs = [1.0].iter().chain(&family.linear).chain(std::iter::repeat(&0.0));
    let mut step = Vec::from_iter(derivatives.gradient.iter().zip(costs).map(|(slope, cost)| -slope - cost / mu));
    hessian.forward(&mut step);
    let decrement = inner(&step, &step).sqrt();
    hessian.backward(&mut step);
    (step, decrement)
}

/// The length that lowers the barrier function most: doubling or halving from `first`, and then a golden section. A
/// trial costs next to nothing beside a Hessian.
fn search<T: Scalar>(
    chart: &LyapunovCoordinates<T>,
    arc: &dyn Fn(f64) -> Vec<f64>,
    mu: f64,
    first: f64,
) -> Result<f64> {
    let height = |t: f64| -> Result<f64> {
        let step = arc(t);
        Ok(chart.gain(&step) / mu + chart.value(&step)?)
    };
    let (start, mut t, mut lowest) = (height(0.0)?, first, height(first)?);
    while lowest.is_nan() || lowest >= start {
        if t < 1e-12 {
            return Ok(0.0);
        }
        t /= 2.0;
        lowest = height(t)?;
    }
    let (mut short, mut long) = (0.0, 2.0 * t);
    while let Some(lower) = Some(height(long)?).filter(|&lower| lower < lowest) {
        (short, t, long, lowest) = (t, long, 2.0 * long, lower);
    }
    for _ in 0..6 {
        let trial = t + 0.382 * if long - t > t - short { long - t } else { short - t };
        match (height(trial)?, trial > t) {
            (lower, true) if lower < lowest => (short, t, lowest) = (t, trial, lower),
            (lower, false) if lower < lowest => (long, t, lowest) = (t, trial, lower),
            (_, true) => long = trial,
            (_, false) => short = trial,
        }
    }
    Ok(t)
}

/// A level that the dual matrix G G* proves too low for A, with the part of its gap that is rounding. Newton's method
/// comes down to it from the level `above`, on a function that is convex and rises.
pub fn lower_bound<T: Scalar>(a: &Mat<T>, delta: f64, g: &Mat<T>, mut above: f64) -> Result<Option<(f64, f64)>> {
    let (n, z) = (a.rows(), with_adjoint(&product(g, Op::Plain, g, Op::Adjoint)?, 0.5)?);
    let (drift, size) = (with_adjoint(&product(a, Op::Plain, &z, Op::Plain)?, -1.0)?, measure::size(a));
    for _ in 0..30 {
        let error = 2.0 * measure::rounding(n) * (size + above.abs()) * inner(g.values(), g.values()).re();
        let (values, vectors) = hermitian::largest(&mut drift.copy()?.plus(T::real(2.0 * above), &z), n)?;
        let (images, weight) =
            (product(g, Op::Adjoint, &vectors, Op::Plain)?, |x: f64| if x > 0.0 { 1.0 } else { delta });
        let trace: f64 = values.iter().map(|value| weight(value + error) * (value + error)).sum();
        let slope: f64 =
            (0..n).map(|j| 2.0 * weight(values[j] + error) * inner(images.column(j), images.column(j)).re()).sum();
        let rounding_allowance = error * values.iter().map(|value| weight(value + error)).sum::<f64>() / slope;
        if trace < 0.0 {
            return Ok(Some((above, rounding_allowance)));
        } else if !(trace / slope).is_finite() {
            break;
        }
        above -= 1.001 * trace / slope + 0.1 * rounding_allowance;
    }
    Ok(None)
}
