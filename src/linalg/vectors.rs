//! Operations on vectors that one process holds whole. See [`long`](super::long) for the others.

use super::{Mat, Scalar};

/// x* y, over the length of the shorter.
pub fn inner<T: Scalar>(x: &[T], y: &[T]) -> T {
    // Halving long sums keeps their error from growing with their length.
    let length = x.len().min(y.len());
    if length > 2048 {
        return inner(&x[..length / 2], &y[..length / 2]) + inner(&x[length / 2..length], &y[length / 2..length]);
    }
    // Four independent sums let the compiler use vector instructions.
    let mut sums = [T::ZERO; 4];
    let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x[..length].as_chunks::<4>(), y[..length].as_chunks::<4>());
    for (a, b) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..4 {
            sums[lane] += a[lane].conjugate() * b[lane];
        }
    }
    for (&a, &b) in x_rest.iter().zip(y_rest) {
        sums[0] += a.conjugate() * b;
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// The largest real or imaginary part in absolute value; infinite if any is not finite.
pub fn peak<T: Scalar>(x: &[T]) -> f64 {
    // Nonnegative floats are ordered like their bits, and NaN comes after infinity.
    let bits = bytemuck::cast_slice::<T, f64>(x).iter().map(|v| v.abs().to_bits()).max().unwrap_or(0);
    f64::from_bits(bits.min(f64::INFINITY.to_bits()))
}

/// A power of two near `size` whose reciprocal is finite; 1 for zero. Dividing by it is exact.
pub fn unit_near(size: f64) -> f64 {
    if size == 0.0 { 1.0 } else { f64::from_bits(size.clamp(1e-307, 1e307).to_bits() & (0x7ff << 52)) }
}

pub fn scale<T: Scalar>(x: &mut [T], factor: f64) {
    x.iter_mut().for_each(|v| *v = *v * factor);
}

/// y += a x.
pub fn add_multiple<T: Scalar>(y: &mut [T], a: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += a * x);
}

/// Scales `x` to length 1, without overflow, and returns the length it had. Zero stays zero.
pub fn normalize<T: Scalar>(x: &mut [T]) -> f64 {
    let square = inner(x, x).re();
    if (1e-200..1e200).contains(&square) {
        scale(x, square.sqrt().recip());
        return square.sqrt();
    }
    let unit = unit_near(peak(x));
    scale(x, unit.recip());
    let length = inner(x, x).re().sqrt();
    if length > 0.0 {
        scale(x, length.recip());
    }
    length * unit
}

/// Removes from `x` its parts along the first `count` columns of an orthonormal basis: one Gram-Schmidt sweep.
pub fn deflate<T: Scalar>(x: &mut [T], basis: &Mat<T>, count: usize) {
    for j in 0..count {
        let along = inner(basis.column(j), x);
        add_multiple(x, -along, basis.column(j));
    }
}
