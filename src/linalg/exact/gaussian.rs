//! Complex integers of any length, and their conversion from and to doubles.

use crate::linalg::Complex64;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use std::ops::{Add, Mul, Sub};

/// A Gaussian integer.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gaussian {
    pub re: IBig,
    pub im: IBig,
}

/// The integers m and e for which a finite x is m 2^e.
fn decode(x: f64) -> (i64, i64) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const SUBNORMAL_EXPONENT: i64 = -1074;
    let bits = x.abs().to_bits() as i64;
    let biased_exponent = bits >> FRACTION_BITS;
    let fraction = bits & ((1 << FRACTION_BITS) - 1);
    let magnitude = if biased_exponent == 0 { fraction } else { fraction | (1 << FRACTION_BITS) };
    let mantissa = if x < 0.0 { -magnitude } else { magnitude };
    (mantissa, SUBNORMAL_EXPONENT + (biased_exponent - 1).max(0))
}

/// The greatest e for which a finite z is a Gaussian integer times 2^e. Zero has none.
pub fn lowest_bit(z: Complex64) -> Option<i64> {
    let parts = [z.re, z.im].into_iter().filter(|&part| part != 0.0);
    parts.map(decode).map(|(mantissa, exponent)| exponent + i64::from(mantissa.trailing_zeros())).min()
}

/// The integer e with 2^e <= |x| < 2^(e + 1), for a finite x that is not zero.
pub fn binary_exponent(x: f64) -> i64 {
    let (mantissa, exponent) = decode(x);
    exponent + i64::from(mantissa.unsigned_abs().max(1).ilog2())
}

/// The number x 2^exponent. It is exact unless it overflows or underflows.
pub fn times_power_of_two(x: f64, exponent: i64) -> f64 {
    /// A power of two with this exponent is a normal double, and three of them span the whole range.
    const LARGEST_STEP: i64 = 1000;
    let mut product = x;
    let mut remaining = exponent.clamp(-3 * LARGEST_STEP, 3 * LARGEST_STEP);
    while remaining != 0 {
        let step = remaining.clamp(-LARGEST_STEP, LARGEST_STEP);
        product *= f64::from_bits(((step + 1023) as u64) << 52);
        remaining -= step;
    }
    product
}

impl Gaussian {
    pub fn new(re: impl Into<IBig>, im: impl Into<IBig>) -> Self {
        Self { re: re.into(), im: im.into() }
    }

    pub fn real(re: impl Into<IBig>) -> Self {
        Self::new(re, IBig::ZERO)
    }

    /// The number z / 2^exponent. It is exact if the exponent is at most the [`lowest_bit`] of z.
    pub fn from_float(z: Complex64, exponent: i64) -> Self {
        let [re, im] = [z.re, z.im].map(|part| {
            let (mantissa, own_exponent) = decode(part);
            Self::real(mantissa).shifted(own_exponent - exponent).re
        });
        Self { re, im }
    }

    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub fn conjugate(&self) -> Self {
        Self::new(self.re.clone(), -&self.im)
    }

    /// The number times 2^exponent, with each part rounded down to an integer.
    pub fn shifted(&self, exponent: i64) -> Self {
        let count = exponent.unsigned_abs() as usize;
        if exponent >= 0 {
            Self::new(&self.re << count, &self.im << count)
        } else {
            Self::new(&self.re >> count, &self.im >> count)
        }
    }

    /// The number of bits in the longer part.
    pub fn bit_length(&self) -> i64 {
        (&self.re).unsigned_abs().bit_len().max((&self.im).unsigned_abs().bit_len()) as i64
    }

    /// A mantissa m and an exponent e for which m 2^e is the number to within one unit in the last place. Unless the
    /// number is zero, the larger part of m has a modulus between 1/2 and 1.
    pub fn rounded(&self) -> (Complex64, i64) {
        const KEPT_BITS: i64 = 64;
        let exponent = self.bit_length();
        let leading = self.shifted(KEPT_BITS - exponent);
        let [re, im] = [leading.re, leading.im].map(|part| times_power_of_two(part.to_f64().value(), -KEPT_BITS));
        (Complex64::new(re, im), exponent)
    }

    /// The quotient by a divisor that is known to leave no remainder.
    pub fn divided_exactly(&self, divisor: &Self) -> Self {
        if divisor.im.is_zero() {
            return Self::new(&self.re / &divisor.re, &self.im / &divisor.re);
        }
        let conjugate = divisor.conjugate();
        (self * &conjugate).divided_exactly(&(divisor * &conjugate))
    }
}

impl Add for &Gaussian {
    type Output = Gaussian;

    fn add(self, other: Self) -> Gaussian {
        Gaussian::new(&self.re + &other.re, &self.im + &other.im)
    }
}

impl Sub for &Gaussian {
    type Output = Gaussian;

    fn sub(self, other: Self) -> Gaussian {
        Gaussian::new(&self.re - &other.re, &self.im - &other.im)
    }
}

impl Mul for &Gaussian {
    type Output = Gaussian;

    fn mul(self, other: Self) -> Gaussian {
        if self.im.is_zero() && other.im.is_zero() {
            return Gaussian::real(&self.re * &other.re);
        }
        Gaussian::new(&self.re * &other.re - &self.im * &other.im, &self.re * &other.im + &self.im * &other.re)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_double_survives_the_round_trip() {
        for x in [1.0, -0.1, 3e300, -f64::MAX, f64::MIN_POSITIVE, 5e-324, -7e-320] {
            let z = Complex64::new(x, 0.0);
            let lowest = lowest_bit(z).unwrap();
            let (mantissa, exponent) = Gaussian::from_float(z, lowest).rounded();
            assert_eq!(times_power_of_two(mantissa.re, exponent + lowest), x);
            assert!((1.0..2.0).contains(&times_power_of_two(x.abs(), -binary_exponent(x))));
        }
    }
}
