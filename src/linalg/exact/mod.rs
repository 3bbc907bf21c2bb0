//! Exact arithmetic on floating-point data.
//!
//! Every double is an integer times a power of two, so sums and products of doubles can be formed without rounding.
//! That decides the questions which rounding cannot, such as whether a root lies on the imaginary axis or beside it.

mod gaussian;
mod polynomial;

pub use gaussian::{Gaussian, binary_exponent, lowest_bit, times_power_of_two};
pub use polynomial::Polynomial;
