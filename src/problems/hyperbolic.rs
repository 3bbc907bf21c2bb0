//! Whether a quadratic eigenvalue problem is hyperbolic.
//!
//! With A positive definite, x^2 A + x B + C is hyperbolic exactly when the pair [-C 0; 0 A], -[B A; A 0] is definite.
//! If its combination at the angle t is negative definite, a Schur complement shows the same of the quadratic at tan t.

use super::Solver;
use super::definite_pair::hermitian_alike;
use super::field_of_values::Pair;
use crate::error::{Result, ensure};
use crate::function::Function;
use crate::linalg::dense::{cholesky, threads};
use crate::linalg::{Block, Complex64, Matrix};
use crate::objective::Objective;
use crate::options::Options;
use crate::solution::{Answer, Solution};

impl Solver {
    /// Tests whether x^2 A + x B + C is hyperbolic. All three are Hermitian, and A is positive definite.
    ///
    /// Value, point and answer are those of [`definite_pair`](Self::definite_pair) for [-C 0; 0 A] and -[B A; A 0].
    /// A hyperbolic problem has the witness `"shift"`: a number x at which the quadratic is negative definite.
    pub fn hyperbolic(&self, a: &Matrix, b: &Matrix, c: &Matrix) -> Result<Solution> {
        self.on_local_rows(|solver| solver.test_quadratic(a, b, c))
    }

    fn test_quadratic(&self, a: &Matrix, b: &Matrix, c: &Matrix) -> Result<Solution> {
        let _threads = threads::Limit::new(self.options.threads);
        let [a, b, c] = hermitian_alike([("A", a), ("B", b), ("C", c)])?;
        ensure!(
            self.is_positive_definite(&a)?,
            InvalidArgument,
            "A is not positive definite, which hyperbolicity requires"
        );
        let n = a.rows();
        let whole = |blocks: &[Block]| Matrix::assemble((2 * n, 2 * n), blocks).map(Matrix::known_hermitian);
        let h = whole(&[Block::new(-1.0, &c), Block::new(1.0, &a).at(n, n)])?;
        let k = whole(&[Block::new(-1.0, &b), Block::new(-1.0, &a).at(n, 0), Block::new(-1.0, &a).at(0, n)])?;
        let mut solution = self.test_definiteness(&Pair { h, k, whole: None })?;
        if solution.answer == Some(Answer::Yes) {
            solution.add_number("shift", solution.point[0].tan())?;
        }
        Ok(solution)
    }

    fn is_positive_definite(&self, a: &Matrix) -> Result<bool> {
        let mut constant = Function::new(1)?;
        constant.add_term(a, "1")?;
        if !constant.is_large(1) {
            return Ok(if a.is_complex() {
                cholesky(&mut a.to_mat::<Complex64>()?)
            } else {
                cholesky(&mut a.to_mat::<f64>()?)
            });
        }
        let options = Options { tolerance: 0.5, threads: self.options.threads, ..Options::default() };
        let least = Self { options, ..Self::default() }.minimize(
            &constant,
            Objective::SmallestEigenvalue(1),
            &[0.0],
            &[0.0],
        )?;
        Ok(least.value > 0.0)
    }
}
