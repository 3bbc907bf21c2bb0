//! Convex problems on an affine Hermitian family: a primal-dual interior-point method, and the subspace method around
//! it.

mod capped;
mod cone;
mod dependence;
mod lift;
mod path;
mod program;
mod proof;
mod search;
pub mod subspace;

pub use lift::{Goal, Lifted, Pencil};
