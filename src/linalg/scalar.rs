//! Real and complex numbers behind one trait.

use super::dense::Kernels;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

pub use num_complex::Complex64;

/// The type of a matrix entry: `f64` or [`Complex64`]. The trait is sealed.
pub trait Element: Scalar {}
impl Element for f64 {}
impl Element for Complex64 {}

/// What generic numerical code needs of an entry.
pub trait Scalar:
    Kernels
    + bytemuck::Pod
    + std::fmt::Debug
    + std::fmt::Display
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const COMPLEX: bool;
    const ZERO: Self;

    /// A real type drops `im`.
    fn from_parts(re: f64, im: f64) -> Self;
    fn re(self) -> f64;
    fn im(self) -> f64;

    fn real(re: f64) -> Self {
        Self::from_parts(re, 0.0)
    }

    fn conjugate(self) -> Self {
        Self::from_parts(self.re(), -self.im())
    }

    /// |re| + |im|: at least the modulus, and cheaper.
    fn magnitude(self) -> f64 {
        if Self::COMPLEX { self.re().abs() + self.im().abs() } else { self.re().abs() }
    }

    fn convert<U: Scalar>(self) -> U {
        U::from_parts(self.re(), self.im())
    }
}

impl Scalar for f64 {
    const COMPLEX: bool = false;
    const ZERO: Self = 0.0;

    fn from_parts(re: f64, _: f64) -> Self {
        re
    }
    fn re(self) -> f64 {
        self
    }
    fn im(self) -> f64 {
        0.0
    }
}

impl Scalar for Complex64 {
    const COMPLEX: bool = true;
    const ZERO: Self = Self::new(0.0, 0.0);

    fn from_parts(re: f64, im: f64) -> Self {
        Self::new(re, im)
    }
    fn re(self) -> f64 {
        self.re
    }
    fn im(self) -> f64 {
        self.im
    }
}
