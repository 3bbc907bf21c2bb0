//! Test matrices from the literature.

use super::{Dense, matrix, real};
use eigenopt::{Complex64, Function};
use std::f64::consts::PI;

pub fn pair(a: &Dense, b: &Dense) -> Dense {
    a + b * Complex64::I
}

pub fn grcar(n: usize) -> Dense {
    real(n, |i, j| if i == j + 1 { -1.0 } else { f64::from(j >= i && j <= i + 3) })
}

pub fn gear(n: usize) -> Dense {
    real(n, |i, j| if (i, j) == (n - 1, 0) { -1.0 } else { f64::from(i.abs_diff(j) == 1 || (i, j) == (0, n - 1)) })
}

pub fn jordan(n: usize) -> Dense {
    real(n, |i, j| f64::from(j == i + 1))
}

/// The Orr-Sommerfeld operator of plane Poiseuille flow at the Reynolds number 1000, by finite differences.
pub fn orr_sommerfeld(n: usize) -> Dense {
    let h = 2.0 / (n + 1) as f64;
    let l = real(n, |i, j| if i == j { -2.0 - h * h } else { f64::from(i.abs_diff(j) == 1) } / (h * h));
    let u = real(n, |i, j| f64::from(i == j) * (1.0 - (-1.0 + (i + 1) as f64 * h).powi(2)));
    let b = (&l * &l).scale(1e-3) - (u * &l + Dense::identity(n, n).scale(2.0)) * Complex64::I;
    l.lu().solve(&b).unwrap()
}

pub fn cheng_higham() -> (Dense, Dense) {
    let b = real(7, |i, j| if i == j && i % 6 == 0 { -1.0 } else { 1.0 / (i + j + 2) as f64 });
    (real(7, |i, j| if i == j { i as f64 - 3.0 } else { 0.0 }), b)
}

/// The largest eigenvalue is double at the minimizing angle, 7 pi / 6.
pub fn double_eigenvalue() -> Dense {
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 => Complex64::new(if i < 2 { 1.0 } else { 2.0 + (i + 1) as f64 / 10.0 }, 0.5),
        1 => Complex64::I,
        _ => Complex64::ZERO,
    };
    Dense::from_fn(10, 10, entry) * Complex64::cis(PI / 6.0)
}

pub fn fiedler_moler(n: usize) -> (Dense, Dense) {
    (real(n, |i, j| i.abs_diff(j) as f64), real(n, |i, j| if i == j { i as f64 + 1.0 } else { i.min(j) as f64 - 1.0 }))
}

/// The coefficients of a damped chain of masses and springs, highest power first.
pub fn mass_spring(n: usize, damping: f64) -> [Dense; 3] {
    let chain = |diagonal: f64, ends: f64, beside: f64| {
        real(n, |i, j| match i.abs_diff(j) {
            0 if i == 0 || i == n - 1 => ends,
            0 => diagonal,
            1 => beside,
            _ => 0.0,
        })
    };
    [chain(1.0, 1.0, 0.0), chain(30.0, 20.0, -10.0).scale(damping), chain(15.0, 15.0, -5.0)]
}

/// Overton's matrix times `scale`, minus one parameter on each of `groups` equal parts of the diagonal. If `doubled`,
/// it is joined with its negative, so that the largest eigenvalue is the spectral radius.
pub fn overton(n: usize, groups: usize, scale: f64, doubled: bool) -> Function {
    let term = |entry: &dyn Fn(usize, usize) -> f64| {
        let sign = |i: usize, j: usize| f64::from(i / n == j / n) * if i < n { 1.0 } else { -1.0 };
        matrix(&real(if doubled { 2 * n } else { n }, |i, j| sign(i, j) * entry(i % n, j % n)))
    };
    let constant =
        |i: usize, j: usize| scale * f64::from(i != j) * ((i.min(j) + 1) as f64 + 0.1 * f64::from(i.abs_diff(j) == 1));
    let mut function = Function::new(groups).unwrap();
    function.add_term(&term(&constant), "1").unwrap();
    for group in 0..groups {
        function
            .add_term(&term(&|i, j| f64::from(i == j && i * groups / n == group)), &format!("-w{}", group + 1))
            .unwrap();
    }
    function
}
