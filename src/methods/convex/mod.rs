//! Convex problems on an affine Hermitian family: a primal-dual interior-point method, and the subspace method around
//! it.

mod cone;
mod dependence;
mod epigraph;
mod ky_fan;
mod path;
mod program;
mod proof;
mod search;
pub mod subspace;

pub use epigraph::{AffineHermitianFamily, EpigraphSdp, Goal};
