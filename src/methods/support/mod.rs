//! The support method: branch and bound with tangents and chords.
//!
//! After Kılıç, *Eigenvalue Optimization for Hermitian Functions*, with chord bounds added so that maxima and interior
//! eigenvalues are certified too.

mod chords;
mod cutting;
mod envelope;
mod intervals;
pub mod partition;
mod program;
pub mod segment;
mod tangents;

use super::sampler::Sampler;
use crate::error::{Result, ensure};
use crate::objective::{GlobalObjective, Shape};
use crate::progress::{Progress, Step};

/// The most parameters of any search, which only a convex problem can use.
pub const MAX_PARAMETERS: usize = 60;

/// Boxes have 2^d corners.
const MAX_CORNER_PARAMETERS: usize = 16;

/// From here on, linear programs are cheaper than keeping all vertices of a convex model.
const CUTTING_PLANE_PARAMETERS: usize = 4;

/// Refuses more parameters than `limit`. Which limit applies may only be known after an evaluation, so the message is
/// the same for all of them.
pub fn check_parameters(d: usize, limit: usize) -> Result<()> {
    ensure!(
        d <= limit,
        Limit,
        "{d} parameters are too many for a global search: the limit is {}, or {MAX_CORNER_PARAMETERS} to maximize the \
         largest value or minimize the smallest, or {MAX_PARAMETERS} for an objective that is convex in w. The method \
         bfgs takes more and finds a local optimum; auto takes more for a convex objective of affine formulas",
        envelope::MAX_DIMENSION
    );
    Ok(())
}

/// Searches the whole box, beginning at `start`.
pub fn search(global_objective: &mut dyn GlobalObjective, progress: &mut Progress, start: &[f64]) -> Step<()> {
    let mut sampler = Sampler::new(global_objective, progress);
    let first = sampler.sample(start)?;
    // A level of zero is true of every cell, whatever its corners.
    let cell_curvature = sampler.global_objective.cell_curvature(&sampler.whole, 0.0)?;
    if sampler.raise(cell_curvature.floor_from(&first))? {
        return Ok(());
    }
    let d = start.len();
    let refuse_above = |limit: usize| -> Step<()> { Ok(check_parameters(d, limit)?) };
    match sampler.shape {
        _ if d == 1 => intervals::search(&mut sampler, first)?,
        Shape::Convex if cell_curvature.is_flat() && d >= CUTTING_PLANE_PARAMETERS => {
            cutting::search(&mut sampler, first, &cell_curvature)?
        }
        Shape::Convex => refuse_above(envelope::MAX_DIMENSION).and_then(|()| tangents::search(&mut sampler, first))?,
        Shape::Concave => refuse_above(MAX_CORNER_PARAMETERS).and_then(|()| chords::search(&mut sampler, first))?,
        Shape::Mixed => refuse_above(envelope::MAX_DIMENSION).and_then(|()| chords::search(&mut sampler, first))?,
    }
    sampler.conclude()
}
