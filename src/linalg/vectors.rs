//! Operations on vectors that one process holds whole. See [`long`](super::long) for the others.

use super::{Mat, Scalar};

/// Below this length, vector instructions are not used.
const MIN_VECTORIZED: usize = 24;

/// An inner product that is longer than this is split in halves, which keeps its error from growing with its length.
const MAX_DIRECT_SUM: usize = 2048;

/// A squared length in this range is safe from overflow and underflow.
pub(super) const SAFE_SQUARES: std::ops::Range<f64> = 1e-200..1e200;

/// Runs a loop over this many numbers with the widest vector instructions of the machine, which gives the same bits.
#[inline(always)]
pub fn vectorized<R>(length: usize, run: impl FnOnce() -> R) -> R {
    if length < MIN_VECTORIZED { run() } else { pulp::Arch::new().dispatch(run) }
}

/// x* y, over the length of the shorter.
pub fn inner<T: Scalar>(x: &[T], y: &[T]) -> T {
    /// The number of partial sums.
    const LANES: usize = 16;
    let length = x.len().min(y.len());
    if length > MAX_DIRECT_SUM {
        return inner(&x[..length / 2], &y[..length / 2]) + inner(&x[length / 2..length], &y[length / 2..length]);
    }
    let whole = if length < MIN_VECTORIZED { 0 } else { length / LANES * LANES };
    let rest = x[whole..].iter().zip(&y[whole..]).fold(T::ZERO, |sum, (&a, &b)| sum + a.conjugate() * b);
    if whole == 0 {
        return rest;
    }
    let [x, y] = [x, y].map(|side| bytemuck::cast_slice::<T, f64>(&side[..whole]).as_chunks::<LANES>().0);
    // Products of like parts add up to the real part, and those of unlike parts to the imaginary one.
    let [like, unlike] = vectorized(
        length,
        #[inline(always)]
        || {
            let mut like = [0.0; LANES];
            let mut unlike = [0.0; LANES];
            for (a, b) in x.iter().zip(y) {
                (0..LANES).for_each(|k| like[k] += a[k] * b[k]);
                (0..LANES * usize::from(T::COMPLEX)).for_each(|k| unlike[k] += a[k] * b[k ^ 1]);
            }
            [like, unlike]
        },
    );
    let quarters = |sums: [f64; LANES]| std::array::from_fn(|k| (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]));
    let [a, b, c, d] = quarters(like);
    let [e, f, g, h] = quarters(unlike);
    T::from_parts((a + c) + (b + d), (e + g) - (f + h)) + rest
}

/// The largest real or imaginary part in absolute value; infinite if any is not finite.
pub fn max_abs<T: Scalar>(x: &[T]) -> f64 {
    // Nonnegative floats are ordered like their bits, and NaN comes after infinity.
    let parts = bytemuck::cast_slice::<T, f64>(x);
    let bits = vectorized(
        x.len(),
        #[inline(always)]
        || parts.iter().fold(0, |top, v| top.max(v.abs().to_bits() as i64)),
    );
    f64::from_bits((bits as u64).min(f64::INFINITY.to_bits()))
}

/// A power of two near `size` whose reciprocal is finite; 1 for zero. Dividing by it is exact.
pub fn unit_near(size: f64) -> f64 {
    /// The size is clamped to this range first.
    const MIN_SIZE: f64 = 1e-307;
    const MAX_SIZE: f64 = 1e307;
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    if size == 0.0 { 1.0 } else { f64::from_bits(size.clamp(MIN_SIZE, MAX_SIZE).to_bits() & EXPONENT_BITS) }
}

pub fn scale<T: Scalar>(x: &mut [T], factor: f64) {
    vectorized(
        x.len(),
        #[inline(always)]
        || bytemuck::cast_slice_mut::<T, f64>(x).iter_mut().for_each(|v| *v *= factor),
    );
}

/// y += a x.
pub fn add_multiple<T: Scalar>(y: &mut [T], a: T, x: &[T]) {
    vectorized(
        x.len(),
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, &x)| *y += a * x),
    );
}

/// Scales `x` to length 1, without overflow, and returns the length it had. Zero stays zero.
pub fn normalize<T: Scalar>(x: &mut [T]) -> f64 {
    let square = inner(x, x).re();
    if SAFE_SQUARES.contains(&square) {
        scale(x, square.sqrt().recip());
        return square.sqrt();
    }
    let unit = unit_near(max_abs(x));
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
