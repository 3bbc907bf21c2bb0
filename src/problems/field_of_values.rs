//! Distances between the origin and the field of values of a square matrix C.
//!
//! Write C = H + iK with H and K Hermitian. The largest eigenvalue of H cos t + K sin t is the support function of
//! the field of values, and each problem here is its maximum or its minimum.

use super::general::{Problem, per_parameter};
use super::{Solver, symmetry};
use crate::error::Result;
use crate::function::Function;
use crate::linalg::{Complex64, Mat, Matrix, measure, memory};
use crate::objective::{Linear, Objective};
use crate::progress::Readout;
use crate::region::{Region, Vector, zeros};
use crate::solution::Solution;

/// Hermitian matrices H and K of one order.
pub(super) struct Pair {
    pub h: Matrix,
    pub k: Matrix,
}

impl Solver {
    /// The largest modulus in the field of values. The point is the angle t at which the largest eigenvalue of the
    /// Hermitian part of exp(-it) A is greatest.
    pub fn numerical_radius(&self, a: &Matrix) -> Result<Solution> {
        self.solve_on_circle(&Pair::of(a)?, Readout::Negated)
    }

    /// The distance from the origin to the boundary of the field of values: |m|, where m is the minimum over t of the
    /// largest eigenvalue of the Hermitian part of exp(-it) A. The point is that t.
    pub fn inner_numerical_radius(&self, a: &Matrix) -> Result<Solution> {
        self.solve_on_circle(&Pair::of(a)?, Readout::Absolute)
    }

    /// The distance from the origin to the field of values: max(0, -m), with m and the point as for the
    /// [inner numerical radius](Self::inner_numerical_radius).
    pub fn crawford_number(&self, a: &Matrix) -> Result<Solution> {
        self.solve_on_circle(&Pair::of(a)?, Readout::NegativePart)
    }

    /// Maximizes the support function if the readout is `Negated`, and otherwise minimizes it.
    pub(super) fn solve_on_circle(&self, pair: &Pair, readout: Readout) -> Result<Solution> {
        let mut function = Function::new(1)?;
        function.add_term(&pair.h, "cos(w1)")?;
        function.add_term(&pair.k, "sin(w1)")?;
        let range = symmetry::Range::of(&pair.h, &pair.k)?;
        let start =
            per_parameter("start", &self.options.start, 1)?.map_or(range.end / 2.0, |start| range.fold(start[0]));
        let problem = Problem {
            direction: if readout == Readout::Negated { -1.0 } else { 1.0 },
            linear: Linear(zeros(1)),
            region: Region::new(&[0.0], &[range.end]),
            start: Vector::from_slice(&[start]),
            readout,
        };
        self.solve(&function, Objective::LargestEigenvalue(1), problem)
    }
}

impl Pair {
    /// The Hermitian and skew-Hermitian parts. Either is held as real if it is.
    pub fn of(a: &Matrix) -> Result<Self> {
        let n = a.order().map_err(|error| error.within("A"))?;
        Mat::<f64>::check_shape(n, n)?;
        memory::check_room(4.0 * (n * n * size_of::<Complex64>()) as f64)?;
        let part = |turn: Complex64| {
            let mut part = a.to_mat::<Complex64>()?;
            part.values_mut().iter_mut().for_each(|entry| *entry *= turn);
            measure::make_hermitian(&mut part);
            Matrix::checked(part)
        };
        Ok(Self { h: part(Complex64::ONE)?, k: part(-Complex64::I)? })
    }
}
