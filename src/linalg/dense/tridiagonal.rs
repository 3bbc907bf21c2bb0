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

/// The `count` largest eigenvalues in decreasing order, with orthonormal eigenvectors.
pub fn largest(diagonal: &[f64], beside: &[f64], count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let n = diagonal.len();
    assert!(beside.len() + 1 == n && (1..=n).contains(&count), "no such eigenvalues");
    let size = max_abs(diagonal).max(max_abs(beside));
    ensure!(size.is_finite(), Numerical, "a matrix entry overflowed; scale the problem down");
    let unit = unit_near(size);
    let padded = |values: &[f64]| -> Result<Vec<f64>> {
        let mut copy = buffer(n, 0)?;
        copy.iter_mut().zip(values).for_each(|(to, from)| *to = from / unit);
        Ok(copy)
    };
    let (mut d, mut e) = (padded(diagonal)?, padded(beside)?);
    let few = if n >= 6 * count + 2 { by_bisection(n, &d, &e, count)? } else { None };
    let (mut values, vectors) = match few {
        Some(pairs) => pairs,
        None => by_division(n, &mut d, &mut e, count)?,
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

fn by_bisection(n: usize, d: &[f64], e: &[f64], count: usize) -> Result<Option<(Vec<f64>, Mat<f64>)>> {
    let (mut values, mut work) = (buffer::<f64>(n, 0)?, buffer::<f64>(5 * n, 0)?);
    let mut integers = buffer::<i32>(6 * n, 0)?;
    let mut vectors = Mat::zeros(n, count)?;
    let (order, first, mut found, mut blocks) = (n as i32, (n - count + 1) as i32, 0, 0);
    let permit = Permit::for_order(0);
    // SAFETY: `d`, `e` and `values` hold n numbers and `work` 5n. `integers` is cut into three arrays of n and one of
    // 3n. `dstein` runs only if exactly `count` values were found, which is how many columns `vectors` has.
    let succeeded = unsafe {
        let (d, e, w, work, z) = (d.as_ptr(), e.as_ptr(), values.as_mut_ptr(), work.as_mut_ptr(), vectors.as_mut_ptr());
        let start = integers.as_mut_ptr();
        let (block, split, failed, iwork) = (start, start.add(n), start.add(2 * n), start.add(3 * n));
        let (by_index, by_block, tolerance) = (flag(b"I"), flag(b"B"), f64::EPSILON / 4.0);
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

fn are_eigenpairs(d: &[f64], e: &[f64], values: &[f64], vectors: &Mat<f64>) -> bool {
    let n = vectors.rows();
    values.iter().enumerate().all(|(j, value)| {
        let x = vectors.column(j);
        let residual = |i: usize| {
            let (before, after) =
                (if i > 0 { e[i - 1] * x[i - 1] } else { 0.0 }, x.get(i + 1).map_or(0.0, |x| e[i] * x));
            (d[i] - value) * x[i] + before + after
        };
        (0..n).map(|i| residual(i).powi(2)).sum::<f64>().sqrt() <= 0.5 * rounding(n)
            && (0..j).all(|k| inner(vectors.column(k), x).abs() <= 0.5 * rounding(n))
    })
}

fn by_division(n: usize, d: &mut [f64], e: &mut [f64], count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let (lwork, liwork) = (1 + 4 * n + n * n, 3 + 5 * n);
    let (mut work, mut iwork) = (buffer::<f64>(lwork, n)?, buffer::<i32>(liwork, 0)?);
    let mut vectors = Mat::zeros(n, n)?;
    let permit = Permit::for_order(n);
    // SAFETY: `d` and `e` hold n numbers, `vectors` is n x n, and the workspaces have the documented sizes.
    let info = unsafe {
        let (d, e, z, work, iwork) =
            (d.as_mut_ptr(), e.as_mut_ptr(), vectors.as_mut_ptr(), work.as_mut_ptr(), iwork.as_mut_ptr());
        fortran!(dstedc_(flag(b"I"), &(n as i32), d, e, z, &(n as i32), work, &(lwork as i32), iwork, &(liwork as i32)))
    };
    drop((permit, work));
    ensure!(info == 0, Numerical, "LAPACK's symmetric eigenvalue solver did not converge (dstedc, info {info})");
    top(&d[..n], &vectors, count)
}
