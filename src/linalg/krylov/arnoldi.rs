//! The Arnoldi process, for eigenvalues of a general operator and for linear systems (GMRES).

use super::{Apply, orthogonalize};
use crate::error::{Result, error};
use crate::linalg::dense::{Op, general, product, solve_upper};
use crate::linalg::vectors::{add_multiple, normalize};
use crate::linalg::{Complex64, Mat, interrupt};

type Complex = Mat<Complex64>;

/// The real operations that orthogonalizing a vector takes for each entry of the basis.
const WORK_PER_ENTRY: usize = 16;

/// Applies the operator to the last vector of the basis and extends it. Returns the column of the Hessenberg matrix.
fn advance(apply: &Apply<Complex64>, basis: &mut Complex) -> Result<Vec<Complex64>> {
    interrupt::count_work(WORK_PER_ENTRY * basis.values().len())?;
    let (count, mut x) = (basis.cols(), apply(&basis.columns(basis.cols() - 1..basis.cols())?)?);
    let mut column = vec![Complex64::ZERO; count + 1];
    column[count] = orthogonalize(&mut x, basis, &mut column)?.into();
    basis.push_column(x.values())?;
    Ok(column)
}

/// The Ritz values after at most `steps` steps from a unit vector, each with the norm of its residual.
pub fn ritz_values(apply: &Apply<Complex64>, mut basis: Complex, steps: usize) -> Result<Vec<(Complex64, f64)>> {
    let (mut hessenberg, mut count) = (Mat::zeros(steps + 1, steps)?, 0);
    while count < steps && (count == 0 || hessenberg[(count, count - 1)] != Complex64::ZERO) {
        hessenberg.column_mut(count)[..count + 2].copy_from_slice(&advance(apply, &mut basis)?);
        count += 1;
    }
    let (values, vectors) = general::eigenvectors(hessenberg.block(0..count, 0..count)?)?;
    Ok((0..count).map(|j| (values[j], (hessenberg[(count, count - 1)] * vectors[(count - 1, j)]).norm())).collect())
}

/// The solution of A X = B by restarted GMRES, with a backward error of at most `rounding_allowance` in A.
pub fn solve(apply: &Apply<Complex64>, b: &Complex, rounding_allowance: f64) -> Result<Complex> {
    let mut x = Mat::zeros(b.rows(), 0)?;
    (0..b.cols())
        .try_for_each(|j| x.push_column(solve_one(apply, &b.columns(j..j + 1)?, rounding_allowance)?.values()))?;
    Ok(x)
}

fn solve_one(apply: &Apply<Complex64>, b: &Complex, rounding_allowance: f64) -> Result<Complex> {
    const CYCLES: usize = 20;
    let steps = (20_000_000 / b.rows()).clamp(30, 400);
    let (mut x, mut previous) = (Mat::zeros(b.rows(), 1)?, f64::INFINITY);
    let length = |x: &Complex| normalize(&mut x.values().to_vec());
    for _ in 0..CYCLES {
        let mut basis = b.copy()?.plus(-Complex64::ONE, &apply(&x)?);
        let (residual, enough) = (normalize(basis.values_mut()), rounding_allowance * length(&x));
        if residual <= enough {
            return Ok(x);
        } else if residual > 0.7 * previous {
            break;
        }
        previous = residual;
        let (mut triangle, mut right, mut rotations) =
            (Mat::zeros(steps, steps)?, vec![Complex64::from(residual)], Vec::new());
        while rotations.len() < steps && right[rotations.len()].norm() > (0.5 * enough).max(1e-13 * residual) {
            let (k, mut column) = (rotations.len(), advance(apply, &mut basis)?);
            let rotate = |v: &mut [Complex64], i: usize, (c, s): (Complex64, Complex64)| {
                (v[i], v[i + 1]) = (c.conj() * v[i] + s.conj() * v[i + 1], c * v[i + 1] - s * v[i]);
            };
            rotations.iter().enumerate().for_each(|(i, &rotation)| rotate(&mut column, i, rotation));
            if column[k].norm().hypot(column[k + 1].norm()) < 1e-3 * rounding_allowance {
                // The matrix is singular on this space. A rounding error more makes it regular.
                column[k] = (1e-3 * rounding_allowance).into();
            }
            let size = column[k].norm().hypot(column[k + 1].norm());
            rotations.push((column[k] / size, column[k + 1] / size));
            right.push(Complex64::ZERO);
            [&mut column, &mut right].into_iter().for_each(|v| rotate(v, k, rotations[k]));
            triangle.column_mut(k)[..=k].copy_from_slice(&column[..=k]);
        }
        let count = rotations.len();
        let mut weights = Mat::from_fn(count, 1, |i, _| right[i])?;
        solve_upper(&triangle.block(0..count, 0..count)?, Op::Plain, &mut weights);
        basis.truncate(count);
        add_multiple(x.values_mut(), Complex64::ONE, product(&basis, Op::Plain, &weights, Op::Plain)?.values());
    }
    Err(error!(
        Numerical,
        "a linear system did not converge without a factorization; give A as an operator with a shifted solve"
    ))
}
