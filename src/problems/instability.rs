//! The distance to instability.

use super::Solver;
use super::system::boundary_for;
use crate::error::{Result, ensure};
use crate::function::Pencil;
use crate::linalg::dense::{Op, product, threads};
use crate::linalg::{Complex64, Mat, Matrix, memory};
use crate::methods::chord_cover;
use crate::methods::level_set::field::SparsePencilSigmaMin;
use crate::methods::level_set::instability;
use crate::objective::{Contour, Resolvent};
use crate::options::Method;
use crate::progress::ResultTransform;
use crate::solution::{Guarantee, Solution};

impl Solver {
    /// The least 2-norm of a complex change to A that gives (A, E) an eigenvalue that is not stable; 0 if it has one.
    /// `None` stands for E = I, and a sample time of 0 for continuous time.
    ///
    /// The point is the frequency of that eigenvalue, and the witness `"perturbation"` is the change, of rank one.
    /// For a large pencil it is `"perturbation_left"` times the adjoint of `"perturbation_right"`.
    pub fn distance_to_instability(&self, a: &Matrix, e: Option<&Matrix>, sample_time: f64) -> Result<Solution> {
        let ((n, is_large), (contour, frequency_unit)) = (self.check_for_level_sets(a, e)?, boundary_for(sample_time)?);
        let _threads = threads::Limit::new(self.options.threads);
        let mut progress = self.progress(ResultTransform::ShiftedPositivePart(0.0));
        progress.raise(0.0);
        if is_large {
            let mut field = SparsePencilSigmaMin::new(Pencil::new(a, e)?, &mut progress)?;
            let outcome = instability::search_large(&mut field, contour, frequency_unit, &mut progress);
            progress.method = Method::Subspace;
            let solution = progress.finish(outcome)?;
            let size = solution.value;
            return solution.with_factored_perturbation(n, size);
        }
        let a = &a.explicit()?;
        if e.is_none() && self.options.method == Method::Auto {
            match chord_cover::search(a, contour, frequency_unit, &mut progress) {
                Ok(false) => {}
                outcome => return progress.finish(outcome.map(drop))?.with_own_perturbation(n),
            }
        }
        let mut resolvent = match Resolvent::new(a, e, 0.0, contour == Contour::Circle) {
            Ok(resolvent) => resolvent,
            Err(error) => return progress.finish(Err(error.into())),
        };
        if resolvent.has_faint_mass() {
            let message = "A row or column of E is too small beside the others to be resolved, and was taken as zero.";
            progress.set_guarantee(Guarantee::Estimated, message.to_owned());
        }
        let frequency_unit = frequency_unit * (resolvent.units[0] / resolvent.units[1]);
        let outcome = instability::search(&mut resolvent, contour, frequency_unit, &mut progress);
        progress.finish(outcome)?.with_own_perturbation(n)
    }

    /// Checks the method and the matrices of a problem on a pencil. Returns the order, and whether it is large.
    pub(super) fn check_for_level_sets(&self, a: &Matrix, e: Option<&Matrix>) -> Result<(usize, bool)> {
        /// Up to this order a sparse pencil is solved as a dense one, which takes seconds and always gives a proof.
        const LEAST_SPARSE: usize = 500;
        let (method, n) = (self.options.method, a.order().map_err(|error| error.within("A"))?);
        if let Some(e) = e {
            let m = e.order().map_err(|error| error.within("E"))?;
            ensure!(m == n, InvalidArgument, "E is {m} x {m} but A is {n} x {n}; they must have the same shape");
        }
        let is_large = self.takes_as_large(a, e, LEAST_SPARSE)?;
        ensure!(method != Method::Support, Unsupported, "this problem has no method support; use auto");
        if !is_large {
            Mat::<f64>::check_shape(2 * n, 2 * n)?;
        }
        memory::check_room(if is_large { 60.0 } else { 12.0 * n as f64 } * (n * size_of::<Complex64>()) as f64)?;
        Ok((n, is_large))
    }

    /// Whether a square pencil goes to the methods for large ones: if the option `method` says so, or above an order.
    pub(super) fn takes_as_large(&self, a: &Matrix, e: Option<&Matrix>, least: usize) -> Result<bool> {
        self.refuse_sum()?;
        const LEAST_FORCED: usize = 48;
        let (method, matrices) = (self.options.method, [a].into_iter().chain(e));
        let (name, is_known) = (method.name(), !method.is_local() && method != Method::Barrier);
        ensure!(is_known, Unsupported, "this problem has no method {name}; use auto");
        // Without its own solves, an operator is better off as a dense matrix for as long as that is affordable.
        let can_solve = a.operator().is_some_and(|operator| operator.solve.is_some());
        let is_large = match method {
            Method::Auto => Matrix::are_large(matrices, least) && (can_solve || a.rows() > least),
            _ => method.is_subspace() && a.rows() > 0 && Matrix::are_large(matrices, LEAST_FORCED),
        };
        ensure!(
            is_large || !method.is_subspace(),
            Unsupported,
            "here the method subspace needs a sparse matrix or an operator of an order above {LEAST_FORCED}; use auto"
        );
        Ok(is_large)
    }
}

impl Solution {
    /// Adds the perturbation of a distance, whose norm is the value.
    pub(super) fn with_own_perturbation(self, n: usize) -> Result<Self> {
        let size = self.value;
        self.with_perturbation(n, size)
    }

    /// Adds the perturbation as a column times the adjoint of another.
    pub(super) fn with_factored_perturbation(mut self, n: usize, size: f64) -> Result<Self> {
        if self.evaluations == 0 {
            return Ok(self);
        }
        for (name, witness, factor) in
            [("perturbation_left", "left_vectors", -size), ("perturbation_right", "vectors", 1.0)]
        {
            let column = self.matrix(witness).map_or_else(|| Mat::zeros(n, 1), Matrix::to_mat::<Complex64>)?;
            self.matrices.push((name, Matrix::checked(column.scaled(factor.into())?)?));
        }
        Ok(self)
    }

    /// Adds the change of norm `size` that takes the singular value of the witnesses to zero; zero if there are none.
    pub(super) fn with_perturbation(mut self, n: usize, size: f64) -> Result<Self> {
        let change = match (self.matrix("left_vectors"), self.matrix("vectors")) {
            (Some(u), Some(v)) => {
                product(&u.to_mat::<Complex64>()?.scaled((-size).into())?, Op::Plain, &v.to_mat()?, Op::Adjoint)?
            }
            _ if self.evaluations == 0 => return Ok(self),
            _ => Mat::zeros(n, n)?,
        };
        self.matrices.push(("perturbation", Matrix::checked(change)?));
        Ok(self)
    }
}
