//! The subspace method of Kangal, Meerbergen, Mengi and Michiels (*A subspace method for large-scale eigenvalue
//! optimization*), with the cluster expansion of Kangal and Mengi.
//!
//! Projection never raises an ordered eigenvalue. When such values are minimized, a reduced problem bounds the whole
//! one (`minorant`). When they are maximized it only finds peaks, and Cholesky tests prove the rest (`cholesky_tested`).

mod cholesky_tested;
mod minorant;
mod recent;

use crate::linalg::Scalar;
use crate::methods::support;
use crate::objective::MatrixObjective;
use crate::progress::{Progress, Step};

pub fn search<T: Scalar>(
    global_objective: &mut MatrixObjective<T>,
    progress: &mut Progress,
    start: &[f64],
) -> Step<()> {
    if global_objective.spectral.falls_under_projection() {
        minorant::search(global_objective, progress, start)
    } else {
        support::search(&mut cholesky_tested::CholeskyTestedObjective::new(global_objective), progress, start)
    }
}

/// Whether the subspace method is expected to be faster than the support method alone.
pub fn wins<T: Scalar>(global_objective: &MatrixObjective<T>) -> bool {
    let (order, count) = (global_objective.order(), global_objective.spectral.weights.len());
    if global_objective.is_large() {
        // A reduced problem that applies A(w), or that keeps all of its rows, is not much cheaper than the whole.
        let is_small = global_objective.family.has_terms() && global_objective.spectral.is_two_sided();
        return if global_objective.spectral.falls_under_projection() {
            is_small
        } else {
            global_objective.spectral.weights == [-1.0]
        };
    } else if !global_objective.spectral.falls_under_projection() {
        return global_objective.has_cholesky_test() && order >= 64;
    }
    // Callbacks form the whole matrix and each derivative even for a reduced problem, so only large ones gain.
    let by_callbacks = global_objective.family.region.dimension() * if T::COMPLEX { 350 } else { 700 };
    order >= (12 * count).max(if global_objective.family.has_terms() { 64 } else { by_callbacks })
}
