//! The largest eigenpairs of a real symmetric tridiagonal matrix.
//!
//! Bisection and inverse iteration find a few pairs cheaply, but may fail, or lose orthogonality, when the range
//! cuts through a tight cluster. Their output is checked, and divide and conquer takes over when it is wrong.

use super::kernels::{flag, fortran};
use super::threads::Permit;
use super::{Mat, buffer};
use crate::error::{Result, ensure};
use crate::linalg::measure::rounding;
use crate::linalg::vectors::{inner, max_abs, scale, unit_near};

/// Bisection is tried if the order is at least this multiple of the number of eigenvalues, plus 2.
const MIN_ORDER_PER_EIGENVALUE: usize = 6;

/// The absolute tolerance of the bisection, for a matrix that is scaled to entries near 1.
const BISECTION_TOLERANCE: f64 = f64::EPSILON / 4.0;

/// The residuals and inner products of its eigenvectors may take this fraction of the rounding allowance.
const ALLOWANCE_FRACTION: f64 = 0.5;

/// The `count` largest eigenvalues in decreasing order, with orthonormal eigenvectors.
pub fn largest(diagonal: &[f64], off_diagonal: &[f64], count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let n = diagonal.len();
    assert!(off_diagonal.len() + 1 == n && (1..=n).contains(&count), "no such eigenvalues");
    let size = max_abs(diagonal).max(max_abs(off_diagonal));
    ensure!(size.is_finite(), Numerical, "a matrix entry overflowed; scale the problem down");
    let unit = unit_near(size);
    let padded = |values: &[f64]| -> Result<Vec<f64>> {
        let mut copy = buffer(n, 0)?;
        copy.iter_mut().zip(values).for_each(|(to, from)| *to = from / unit);
        Ok(copy)
    };
    let mut d = padded(diagonal)?;
    let mut e = padded(off_diagonal)?;
    let few = if n >= MIN_ORDER_PER_EIGENVALUE * count + 2 { by_bisection(n, &d, &e, count)? } else { None };
    let (mut values, vectors) = match few {
        Some(pairs) => pairs,
        None => by_divide_and_conquer(n, &mut d, &mut e, count)?,
    };
    scale(&mut values, unit);
    Ok((values, vectors))
}

/// Picks the `count` largest of the pairs, in decreasing order.
fn top(values: &[f64], vectors: &Mat<f64>, count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&i, &j| values[j].total_cmp(&values[i]));
    let chosen = Mat::from_fn(vectors.rows(), count, |i, j| vectors[(i, order[j])])?;
    Ok((order[..count].iter().map(|&j| values[j]).collect(), chosen))
}

/// Bisection and inverse iteration, for the diagonal `d` and the off-diagonal `e`. `None` if their result is wrong.
fn by_bisection(n: usize, d: &[f64], e: &[f64], count: usize) -> Result<Option<(Vec<f64>, Mat<f64>)>> {
    let mut values = buffer::<f64>(n, 0)?;
    let mut work = buffer::<f64>(5 * n, 0)?;
    let mut integers = buffer::<i32>(6 * n, 0)?;
    let mut vectors = Mat::zeros(n, count)?;
    let order = n as i32;
    let first = (n - count + 1) as i32;
    let mut found = 0;
    let mut blocks = 0;
    let permit = Permit::for_order(0);
    // SAFETY: `d`, `e` and `values` hold n numbers and `work` 5n. `integers` is cut into three arrays of n and one of
    // 3n. `dstein` runs only if exactly `count` values were found, which is how many columns `vectors` has.
    let succeeded = unsafe {
        let d = d.as_ptr();
        let e = e.as_ptr();
        let w = values.as_mut_ptr();
        let work = work.as_mut_ptr();
        let z = vectors.as_mut_ptr();
        let start = integers.as_mut_ptr();
        let block = start;
        let split = start.add(n);
        let failed = start.add(2 * n);
        let iwork = start.add(3 * n);
        let by_index = flag(b"I");
        let by_block = flag(b"B");
        let tolerance = BISECTION_TOLERANCE;
        let bisected = fortran!(dstebz_(
            by_index,
            by_block,
            &order,
            &0.0,
            &0.0,
            &first,
            &order,
            &tolerance,
            d,
            e,
            &mut found,
            &mut blocks,
            w,
            block,
            split,
            work,
            iwork
        ));
        bisected == 0
            && found as usize == count
            && fortran!(dstein_(&order, d, e, &found, w, block, split, z, &order, work, iwork, failed)) == 0
    };
    drop(permit);
    if !succeeded || !are_eigenpairs(d, e, &values[..count], &vectors) {
        return Ok(None);
    }
    top(&values[..count], &vectors, count).map(Some)
}

/// Whether the residuals are small and the vectors orthogonal, to within rounding.
fn are_eigenpairs(d: &[f64], e: &[f64], values: &[f64], vectors: &Mat<f64>) -> bool {
    let n = vectors.rows();
    let tolerance = ALLOWANCE_FRACTION * rounding(n);
    values.iter().enumerate().all(|(j, value)| {
        let x = vectors.column(j);
        let residual = |i: usize| {
            let before = if i > 0 { e[i - 1] * x[i - 1] } else { 0.0 };
            let after = x.get(i + 1).map_or(0.0, |x| e[i] * x);
            (d[i] - value) * x[i] + before + after
        };
        (0..n).map(|i| residual(i).powi(2)).sum::<f64>().sqrt() <= tolerance
            && (0..j).all(|k| inner(vectors.column(k), x).abs() <= tolerance)
    })
}

fn by_divide_and_conquer(n: usize, d: &mut [f64], e: &mut [f64], count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let lwork = 1 + 4 * n + n * n;
    let liwork = 3 + 5 * n;
    let mut work = buffer::<f64>(lwork, n)?;
    let mut iwork = buffer::<i32>(liwork, 0)?;
    let mut vectors = Mat::zeros(n, n)?;
    let permit = Permit::for_order(n);
    // SAFETY: `d` and `e` hold n numbers, `vectors` is n x n, and the workspaces have the documented sizes.
    let info = unsafe {
        let d = d.as_mut_ptr();
        let e = e.as_mut_ptr();
        let z = vectors.as_mut_ptr();
        let work = work.as_mut_ptr();
        let iwork = iwork.as_mut_ptr();
        fortran!(dstedc_(flag(b"I"), &(n as i32), d, e, z, &(n as i32), work, &(lwork as i32), iwork, &(liwork as i32)))
    };
    drop((permit, work));
    ensure!(info == 0, Numerical, "LAPACK's symmetric eigenvalue solver did not converge (dstedc, info {info})");
    top(&d[..n], &vectors, count)
}
