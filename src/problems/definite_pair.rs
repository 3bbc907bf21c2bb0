//! Whether a Hermitian pair is definite, and the rotation that makes its second matrix positive definite.

use super::Solver;
use super::field_of_values::Pair;
use super::together::check_is_local;
use crate::error::{Result, ensure};
use crate::linalg::Matrix;
use crate::progress::Readout;
use crate::solution::{Answer, Solution};
use std::f64::consts::{FRAC_PI_2, TAU};

impl Solver {
    /// Tests whether some combination A cos t + B sin t is definite.
    ///
    /// The value is m, the minimum over t of the largest eigenvalue of that combination, and the point is t. The pair
    /// is definite if m < 0, and [`Solution::answer`] says what the bracket proves. A definite pair has the witnesses
    /// `"rotation"`, an angle r, and `"rotated_a"` and `"rotated_b"`, the Hermitian parts of exp(-ir) (A + iB). The
    /// smallest eigenvalue of the second is -m. Those two are left out if A or B is an operator.
    pub fn definite_pair(&self, a: &Matrix, b: &Matrix) -> Result<Solution> {
        self.on_local_rows(|solver| solver.rotate_pair(a, b))
    }

    fn rotate_pair(&self, a: &Matrix, b: &Matrix) -> Result<Solution> {
        let pair = Pair::checked([("A", a), ("B", b)])?;
        let mut solution = self.test_definiteness(&pair)?;
        if solution.answer == Some(Answer::Yes) {
            let (sin, cos) = solution.point[0].sin_cos();
            solution.add_number("rotation", (solution.point[0] + FRAC_PI_2) % TAU)?;
            let rotated = [("rotated_a", pair.combination(-sin, cos)?), ("rotated_b", pair.combination(-cos, -sin)?)];
            // A result must not outlive the callbacks of an operator.
            solution.matrices.extend(rotated.into_iter().filter(|(_, matrix)| matrix.operator().is_none()));
        }
        Ok(solution)
    }

    pub(super) fn test_definiteness(&self, pair: &Pair) -> Result<Solution> {
        let mut solution = self.solve_on_circle(pair, Readout::Same)?;
        solution.answer = Some(match solution.bracket {
            [_, upper] if upper < 0.0 => Answer::Yes,
            [lower, _] if lower >= 0.0 => Answer::No,
            _ => Answer::Undecided,
        });
        Ok(solution)
    }
}

/// The named matrices, each Hermitian and all of one order.
pub(super) fn hermitian_alike<const N: usize>(named: [(&str, &Matrix); N]) -> Result<[Matrix; N]> {
    let (first, n) = (named[0].0, named[0].1.rows());
    let mut checked = named.map(|(_, matrix)| matrix.clone());
    for ((name, _), matrix) in named.iter().zip(&mut checked) {
        check_is_local(matrix.is_local())?;
        *matrix = matrix.hermitian().map_err(|error| error.within(name))?;
        let m = matrix.rows();
        ensure!(m == n, InvalidArgument, "{name} is {m} x {m} but {first} is {n} x {n}; they must have the same shape");
    }
    Ok(checked)
}

impl Pair {
    pub(super) fn checked(named: [(&str, &Matrix); 2]) -> Result<Self> {
        hermitian_alike(named).map(|[h, k]| Self { h, k, whole: None })
    }
}

impl Solution {
    /// Adds a witness that is one number.
    pub(super) fn add_number(&mut self, name: &'static str, value: f64) -> Result<()> {
        self.matrices.push((name, Matrix::from_dense(1, 1, &[value])?));
        Ok(())
    }
}
