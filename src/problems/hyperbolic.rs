//! Whether a quadratic eigenvalue problem is hyperbolic.
//!
//! With A positive definite, x^2 A + x B + C is hyperbolic exactly when the pair [-C 0; 0 A], -[B A; A 0] is definite.
//! If its combination at the angle t is negative definite, a Schur complement shows the same of the quadratic at tan t.

use super::Solver;
use super::definite_pair::hermitian_alike;
use super::field_of_values::Pair;
use crate::error::{Result, ensure};
use crate::linalg::dense::{cholesky, threads};
use crate::linalg::{Complex64, Mat, Matrix, Scalar};
use crate::solution::{Answer, Solution};

impl Solver {
    /// Tests whether x^2 A + x B + C is hyperbolic. All three are Hermitian, and A is positive definite.
    ///
    /// Value, point and answer are those of [`definite_pair`](Self::definite_pair) for [-C 0; 0 A] and -[B A; A 0].
    /// A hyperbolic problem has the witness `"shift"`: a number x at which the quadratic is negative definite.
    pub fn hyperbolic(&self, a: &Matrix, b: &Matrix, c: &Matrix) -> Result<Solution> {
        let _threads = threads::Limit::new(self.options.threads);
        let matrices = hermitian_alike([("A", a), ("B", b), ("C", c)])?;
        let linearize = if matrices.iter().any(Matrix::is_complex) { linearize::<Complex64> } else { linearize::<f64> };
        let mut solution = self.test_definiteness(&linearize(&matrices)?)?;
        if solution.answer == Some(Answer::Yes) {
            solution.add_number("shift", solution.point[0].tan())?;
        }
        Ok(solution)
    }
}

fn linearize<T: Scalar>([a, b, c]: &[Matrix; 3]) -> Result<Pair> {
    let n = a.rows();
    ensure!(
        cholesky(&mut a.to_mat::<T>()?),
        InvalidArgument,
        "A is not positive definite, which hyperbolicity requires"
    );
    let assemble = |blocks: &[(usize, usize, f64, &Matrix)]| {
        let mut whole = Mat::<T>::zeros(2 * n, 2 * n)?;
        for &(top, left, sign, block) in blocks {
            block.add_to(sign, &mut whole.values_mut()[top + left * 2 * n..], 2 * n);
        }
        Matrix::checked(whole)
    };
    Ok(Pair {
        h: assemble(&[(0, 0, -1.0, c), (n, n, 1.0, a)])?,
        k: assemble(&[(0, 0, -1.0, b), (n, 0, -1.0, a), (0, n, -1.0, a)])?,
    })
}
