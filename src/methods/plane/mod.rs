//! Searches of the complex plane for a smallest singular value: its minimum, and its lowest pass.

pub mod coalescence;
mod evaluator;
mod gu;
mod isolation;
mod line_maximum;
pub mod minimum;
pub mod pass;
mod saddle_search;
mod separating_polygon;
