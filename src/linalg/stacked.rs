//! The QR factorization of the tall matrix G = [S - zI; C], for a Schur form S of order n and m rows of C, at O(n² m).
//! It gives a lower bound on the smallest singular value of G that holds in a neighbourhood of z.
//!
//! With Q1 the top block of Q, a step d in z turns Q*G into R - d Q1*. The inverse of its adjoint is the sum of
//! conj(d)^k Y(k), where Y(0) = inv(R*) and Y(k + 1) = inv(R*) Q1 Y(k). That series converges over distances on which
//! the singular value changes by a modest factor, however small it is. If a partial sum Y misses being the inverse by
//! a residual of norm r, the smallest singular value is at least (1 - r) / |Y|.

use super::dense::{singular, solve_lower};
use super::shifted::Shifted;
use super::vectors::{add_multiple, inner, normalize};
use super::{Complex64, Mat};
use crate::error::Result;

type Complex = Mat<Complex64>;

/// The factor R, and Q as a product of Householder reflections.
pub struct StackedQr {
    triangle: Complex,
    /// Column j is the unit vector of a reflection of rows j and j + 1 and of the rows of C, or zero for none.
    reflections: Complex,
}

/// The most terms of the series.
const MAX_TERMS: usize = 48;

/// No bound is given if the norms of the first two terms add up to this.
const MAX_SERIES_NORM: f64 = 1e100;

/// Terms are added until the truncation leaves this fraction of the margin by which the bound could exceed the level.
const KEPT_MARGIN: f64 = 0.5;

/// Applies reflection j, whose unit vector is `h`, to a column with the given top and bottom parts.
fn reflect(h: &[Complex64], j: usize, top: &mut [Complex64], bottom: &mut [Complex64]) {
    let end = top.len().min(j + 2);
    let coefficient = (inner(&h[..end - j], &top[j..end]) + inner(&h[2..], bottom)) * -2.0;
    add_multiple(&mut top[j..end], coefficient, &h[..end - j]);
    add_multiple(bottom, coefficient, &h[2..]);
}

fn frobenius(a: &Complex) -> f64 {
    inner(a.values(), a.values()).re.sqrt()
}

impl StackedQr {
    /// The matrices must be scaled to a norm near 1. C may have no rows.
    pub fn new(s: &Complex, c: &Complex, z: Complex64) -> Result<Self> {
        let mut r = s.copy()?;
        let mut below = c.copy()?;
        let n = s.rows();
        (0..n).for_each(|i| r[(i, i)] -= z);
        let mut reflections = Mat::zeros(2 + c.rows(), n)?;
        for j in 0..n {
            let h = reflections.column_mut(j);
            h[1] = if j + 1 < n { r[(j + 1, j)] } else { Complex64::ZERO };
            h[2..].copy_from_slice(below.column(j));
            if h.iter().all(|&entry| entry == Complex64::ZERO) {
                continue;
            }
            h[0] = r[(j, j)];
            let length = normalize(h);
            let phase = Complex64::cis(r[(j, j)].arg());
            h[0] += phase;
            normalize(h);
            (j + 1..n).for_each(|k| reflect(h, j, r.column_mut(k), below.column_mut(k)));
            r.column_mut(j)[j..].fill(Complex64::ZERO);
            r[(j, j)] = -phase * length;
        }
        Ok(Self { triangle: r, reflections })
    }

    /// R, which has the singular values and the right vectors of G.
    pub fn triangle(&self) -> Result<Shifted> {
        Ok(Shifted::of_triangle(self.triangle.copy()?))
    }

    /// Overwrites x with the top of Qx, and returns the bottom.
    pub fn lift(&self, x: &mut [Complex64]) -> Vec<Complex64> {
        let mut bottom = vec![Complex64::ZERO; self.reflections.rows() - 2];
        (0..x.len()).rev().for_each(|j| reflect(self.reflections.column(j), j, x, &mut bottom));
        bottom
    }

    /// A lower bound on the smallest singular value in the convex hull of z plus the `steps`, or 0 if it would be
    /// below `level`. `rounding_allowance` is that of a singular value.
    ///
    /// The series is applied to `start`, and the result is a bound only if that is the identity. With a unit vector
    /// instead, it is a cheap and optimistic prediction of the bound.
    pub fn floor_around(
        &self,
        start: Complex,
        steps: &[Complex64],
        level: f64,
        rounding_allowance: f64,
    ) -> Result<f64> {
        let r_adjoint = self.triangle.adjoint()?;
        let radius = steps.iter().map(|step| step.norm()).fold(0.0, f64::max);
        // Term k is stored as radius^k Y(k).
        let next_term = |mut term: Complex| -> Result<Complex> {
            (0..term.cols()).for_each(|j| drop(self.lift(term.column_mut(j))));
            let mut next = term.scaled(radius.into())?;
            solve_lower(&r_adjoint, &mut next);
            Ok(next)
        };
        let mut first_term = start;
        solve_lower(&r_adjoint, &mut first_term);
        let mut term = next_term(first_term.copy()?)?;
        let first_norm = frobenius(&first_term);
        let mut sum_of_norms = first_norm + frobenius(&term);
        if !(sum_of_norms < MAX_SERIES_NORM && radius > 0.0) {
            return Ok(0.0);
        }
        // The norm of the first two terms is convex in the step, so it is greatest at a corner.
        let mut linear_norm = 0.0_f64;
        for step in steps {
            linear_norm = linear_norm.max(singular::norm(&mut first_term.copy()?.plus(step.conj() / radius, &term))?);
        }
        let mut higher_norms = 0.0;
        for _ in 0..MAX_TERMS {
            let inverse_norm = linear_norm + higher_norms;
            // Every solve is backward stable, so each term leaves a residual in proportion to its size.
            let untruncated_bound = inverse_norm.recip() - rounding_allowance * sum_of_norms / first_norm;
            if untruncated_bound.is_nan() || untruncated_bound <= level {
                break;
            }
            // The residual of the partial sum is the right-hand side of the solve that gives the next term.
            let lower_bound = untruncated_bound - radius * frobenius(&term) / inverse_norm;
            if lower_bound >= level + KEPT_MARGIN * (untruncated_bound - level) {
                return Ok(lower_bound);
            }
            term = next_term(term)?;
            let term_norm = frobenius(&term);
            higher_norms += term_norm;
            sum_of_norms += term_norm;
        }
        Ok(0.0)
    }
}
