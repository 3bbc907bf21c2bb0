//! The pseudospectral abscissa and radius.

use super::Solver;
use crate::error::{Result, ensure};
use crate::function::{Pencil, Square};
use crate::linalg::dense::threads;
use crate::linalg::enclosure::Formed;
use crate::linalg::vectors::inner;
use crate::linalg::{Complex64, Matrix, interrupt, measure};
use crate::methods::level_set::field::{PencilSigmaMin, SparsePencilSigmaMin};
use crate::methods::level_set::pseudospectrum;
use crate::objective::{Contour, LocalObjective, Reading, Resolvent};
use crate::options::Method;
use crate::progress::{Progress, ResultTransform};
use crate::solution::Solution;

impl Solver {
    /// The largest real part of an eigenvalue of any matrix within `epsilon` of A in the 2-norm.
    ///
    /// The point is that eigenvalue as (re, im), and the witness `"perturbation"` is the change to A that has it.
    pub fn pseudospectral_abscissa(&self, a: &Matrix, epsilon: f64) -> Result<Solution> {
        self.pseudospectral_extreme(a, epsilon, Contour::Line)
    }

    /// The largest modulus of such an eigenvalue, with the same point and witness.
    pub fn pseudospectral_radius(&self, a: &Matrix, epsilon: f64) -> Result<Solution> {
        self.pseudospectral_extreme(a, epsilon, Contour::Circle)
    }

    fn pseudospectral_extreme(&self, a: &Matrix, epsilon: f64, contour: Contour) -> Result<Solution> {
        let (n, is_large) = self.check_for_level_sets(a, None)?;
        ensure!(
            epsilon > 0.0 && epsilon.is_finite(),
            InvalidArgument,
            "epsilon is {epsilon:?}; it must be positive and finite"
        );
        let _threads = threads::Limit::new(self.options.threads);
        let mut progress = self.progress(ResultTransform::Negated);
        progress.start_from(&[0.0; 2]);
        let refuse_below = |least: f64| -> Result<()> {
            // Printing two digits lowers a number by less than 5%, so the suggestion is still accepted.
            let suggestion = 1.06 * least;
            ensure!(
                epsilon >= least,
                InvalidArgument,
                "epsilon is {epsilon:e}, which is too close to the rounding errors in A; use at least {suggestion:.1e}"
            );
            Ok(())
        };
        if is_large {
            let mut field = SparsePencilSigmaMin::new(Pencil::new(a, None)?, &mut progress)?;
            refuse_below(10.0 * field.allowance_at(field.frame().norms[0]))?;
            let outcome = pseudospectrum::search_large(&mut field, contour, epsilon, &mut progress);
            progress.method = Method::Subspace;
            return progress.finish(outcome)?.with_factored_perturbation(n, epsilon);
        }
        let mut resolvent = match Resolvent::new(a, None, epsilon, false) {
            Ok(resolvent) => resolvent,
            Err(error) => return progress.finish(Err(error.into())),
        };
        let unit = resolvent.units[0];
        refuse_below(10.0 * resolvent.allowance_at(resolvent.norms[0]) * unit)?;
        let outcome = pseudospectrum::search(&mut resolvent, contour, epsilon / unit, &mut progress);
        progress.finish(outcome)?.with_perturbation(n, epsilon)
    }
}

/// The pseudospectral abscissa of A(w), times a sign. With the singular vectors u and v of the rightmost point, it
/// changes by Re u* dA v / u* v.
pub(super) struct PseudospectralObjective<S> {
    pub source: S,
    pub epsilon: f64,
    pub direction: f64,
}

impl<S: Square> PseudospectralObjective<S> {
    fn solve(&mut self, w: &[f64]) -> Result<(Solution, f64)> {
        let Formed { matrix, magnitudes } = self.source.form(w)?;
        let mut solver = Solver { is_auxiliary: true, ..Solver::new() };
        solver.set_number("tolerance", 1e-13)?.set_number("threads", 1.0)?;
        let solution = solver.pseudospectral_abscissa(&Matrix::checked(matrix)?, self.epsilon);
        // The least epsilon grows with the norm of A(w), so an error must say where it arose.
        let solution = solution.map_err(|error| error.within(format!("at w = {w:?}")))?;
        // A solve that was interrupted has only a lower bound, which must not pass for the value at this point.
        if solution.was_cut_short() {
            interrupt::check()?;
        }
        Ok((solution, measure::size(&magnitudes)))
    }

    fn top(&self, solution: &Solution) -> f64 {
        if self.direction > 0.0 { solution.upper_bound() } else { -solution.lower_bound() }
    }
}

impl<S: Square> LocalObjective for PseudospectralObjective<S> {
    fn read(&mut self, w: &[f64], ceiling: f64) -> Result<Reading> {
        let (solution, size) = self.solve(w)?;
        let (value, mut gradient) = (self.direction * solution.value, Vec::new());
        if let (true, Some(u), Some(v)) = (value < ceiling, solution.matrix("left_vectors"), solution.matrix("vectors"))
        {
            let (u, v) = (u.to_mat::<Complex64>()?, v.to_mat::<Complex64>()?);
            let factor = inner(v.values(), u.values()).finv() * self.direction;
            gradient = self.source.slopes(w, &u.scaled(factor)?, &v)?;
        }
        Ok(Reading { value, rounding_allowance: self.top(&solution) - value, size, gradient })
    }

    fn verify_best_point(&mut self, w: &[f64], progress: &mut Progress) -> Result<Option<f64>> {
        // The reading at the point has its bracket already, so a solve that is cut short only loses the witnesses.
        let Some((solution, _)) = interrupt::optional(self.solve(w))? else { return Ok(None) };
        let rightmost = Complex64::new(solution.point[0], solution.point[1]);
        progress.add_witness("active_eigenvalues", Matrix::from_dense(1, 1, &[rightmost])?);
        for (name, matrix) in solution.matrices.into_iter().filter(|(name, _)| *name != "history") {
            progress.add_witness(name, matrix);
        }
        Ok(None)
    }
}
