//! The tall matrix G = [S - zI; C] for a Schur form S, as QR at O(n^2 m), and a bound on its smallest singular value
//! that holds around z.
//!
//! With Q1 the top block of Q, a step d turns Q*G into R - d Q1*. The inverse of its adjoint is the sum of conj(d)^k
//! Y(k), where Y(0) = inv(R*) and Y(k + 1) = inv(R*) Q1 Y(k). That series converges over distances on which the
//! singular value changes by a modest factor, however small it is.

use super::dense::{singular, solve_lower};
use super::shifted::Shifted;
use super::vectors::{add_multiple, inner, normalize};
use super::{Complex64, Mat};
use crate::error::Result;

type Complex = Mat<Complex64>;

pub struct StackedQr {
    triangle: Complex,
    /// Column j is the unit vector of a reflection of rows j and j + 1 and of the rows of C, or zero for none.
    reflections: Complex,
}

/// The most terms of the series.
const MAX_TERMS: usize = 48;

/// Applies reflection j to a column with the given top and bottom parts.
fn reflect(h: &[Complex64], j: usize, top: &mut [Complex64], bottom: &mut [Complex64]) {
    let end = top.len().min(j + 2);
    let along = (inner(&h[..end - j], &top[j..end]) + inner(&h[2..], bottom)) * -2.0;
    add_multiple(&mut top[j..end], along, &h[..end - j]);
    add_multiple(bottom, along, &h[2..]);
}

fn frobenius(a: &Complex) -> f64 {
    inner(a.values(), a.values()).re.sqrt()
}

impl StackedQr {
    /// The matrices must be scaled to a norm near 1. C may have no rows.
    pub fn new(s: &Complex, c: &Complex, z: Complex64) -> Result<Self> {
        let (mut r, mut below, n) = (s.copy()?, c.copy()?, s.rows());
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
            let (length, phase) = (normalize(h), Complex64::cis(r[(j, j)].arg()));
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
    /// below `level`. `rounding_allowance` is the rounding allowance of a singular value.
    ///
    /// That holds if `start` is the identity. A unit vector instead tells cheaply what can be hoped for.
    pub fn floor_around(
        &self,
        start: Complex,
        steps: &[Complex64],
        level: f64,
        rounding_allowance: f64,
    ) -> Result<f64> {
        let (lower, radius) = (self.triangle.adjoint()?, steps.iter().map(|step| step.norm()).fold(0.0, f64::max));
        let advanced = |mut term: Complex| -> Result<Complex> {
            (0..term.cols()).for_each(|j| drop(self.lift(term.column_mut(j))));
            let mut next = term.scaled(radius.into())?;
            solve_lower(&lower, &mut next);
            Ok(next)
        };
        let mut first = start;
        solve_lower(&lower, &mut first);
        let mut term = advanced(first.copy()?)?;
        let (size, mut linear) = (frobenius(&first), 0.0_f64);
        let mut total = size + frobenius(&term);
        if !(total < 1e100 && radius > 0.0) {
            return Ok(0.0);
        }
        // The norm of the first two terms is convex in the step, so it is greatest at a corner.
        for step in steps {
            linear = linear.max(singular::norm(&mut first.copy()?.plus(step.conj() / radius, &term))?);
        }
        let mut rest = 0.0;
        for _ in 0..MAX_TERMS {
            // Every solve is backward stable, so each term leaves a residual in proportion to its size.
            let hope = (linear + rest).recip() - rounding_allowance * total / size;
            if hope.is_nan() || hope <= level {
                break;
            }
            // The series so far misses being the inverse by the next term before its solve.
            let floor = hope - radius * frobenius(&term) / (linear + rest);
            if floor >= level + 0.5 * (hope - level) {
                return Ok(floor);
            }
            term = advanced(term)?;
            (rest, total) = (rest + frobenius(&term), total + frobenius(&term));
        }
        Ok(0.0)
    }
}
