//! Level sets of h(t), the largest eigenvalue of the Hermitian part of exp(-it) C.
//!
//! A level g is an eigenvalue at the angle t exactly when z = exp(it) solves det(z^2 C* - 2 g z I + C) = 0 (Mengi and
//! Overton, *Algorithms for the computation of the pseudospectral radius and the numerical radius of a matrix*).

use crate::error::Result;
use crate::linalg::dense::{Op, add_gram, cholesky, pencil, product, solve_lower};
use crate::linalg::vectors::{peak, scale, unit_near};
use crate::linalg::{Complex64, Mat, Matrix, Scalar, measure};

/// C divided by `unit`, so that its norm is near 1.
pub struct Circle {
    matrix: Matrix,
    unit: f64,
}

impl Circle {
    pub fn new(mut c: Mat<Complex64>) -> Result<Self> {
        let unit = unit_near(peak(c.values()).max(measure::size(&c) / (c.rows() as f64).sqrt()));
        scale(c.values_mut(), unit.recip());
        Ok(Self { matrix: Matrix::checked(c)?, unit })
    }

    /// The angles of the solutions z whose modulus is within a factor 1 + `band` of 1.
    pub fn crossings(&self, level: f64, band: f64) -> Result<Vec<f64>> {
        let level = level / self.unit;
        let ratios = match self.matrix.as_mat::<f64>() {
            Some(real) => quadratic_eigenvalues(real, level)?,
            None => quadratic_eigenvalues::<Complex64>(self.matrix.as_mat().expect("it is dense"), level)?,
        };
        let is_near = |(alpha, beta): &&(Complex64, Complex64)| {
            alpha.norm().max(beta.norm()) <= (1.0 + band) * alpha.norm().min(beta.norm())
        };
        Ok(ratios.iter().filter(is_near).map(|(alpha, beta)| alpha.arg() - beta.arg()).collect())
    }

    /// Tries to prove that h is below `ceiling` at every angle, given that it seems to be below the lower `level`.
    pub fn proves_below(&self, level: f64, ceiling: f64) -> Result<bool> {
        let (level, ceiling) = (level / self.unit, ceiling / self.unit);
        match self.matrix.as_mat::<f64>() {
            Some(real) => ando_test(real, level, ceiling),
            None => ando_test::<Complex64>(self.matrix.as_mat().expect("it is dense"), level, ceiling),
        }
    }
}

fn quadratic_eigenvalues<T: Scalar>(c: &Mat<T>, level: f64) -> Result<Vec<(Complex64, Complex64)>> {
    let n = c.rows();
    let (mut a, mut b) = (Mat::zeros(2 * n, 2 * n)?, Mat::zeros(2 * n, 2 * n)?);
    for j in 0..n {
        for i in 0..n {
            (a[(i, n + j)], b[(j, i)]) = (-c[(i, j)], c[(i, j)].conjugate());
        }
        (a[(j, j)], a[(n + j, j)], b[(n + j, n + j)]) = (T::real(2.0 * level), T::real(1.0), T::real(1.0));
    }
    pencil::eigenvalues(a, b)
}

/// If [X, C; C*, 2gI - X] is positive definite for some Hermitian X, then h < g everywhere: apply it to the vectors
/// (x, -exp(-it) x). Such an X exists whenever h < g (Ando's theorem). So one Cholesky test is the whole proof, and
/// it does not matter how X was found.
fn ando_test<T: Scalar>(c: &Mat<T>, level: f64, ceiling: f64) -> Result<bool> {
    let Some(x) = extremal_solution(c, level, (ceiling - level) / 4.0)? else { return Ok(false) };
    let n = c.rows();
    let mut block = Mat::zeros(2 * n, 2 * n)?;
    for j in 0..n {
        for i in 0..n {
            block[(n + i, j)] = c[(j, i)].conjugate();
            (block[(i, j)], block[(n + i, n + j)]) = (x[(i, j)], -x[(i, j)]);
        }
        block[(j, j)] += T::real(ceiling - level);
        block[(n + j, n + j)] += T::real(ceiling + level);
    }
    Ok(cholesky(&mut block))
}

/// The lower triangle of the largest solution of X + C* inv(X) C = 2 `level` I, by cyclic reduction. Step k is a block
/// Cholesky step for 2^k equally spaced angles at once.
fn extremal_solution<T: Scalar>(c: &Mat<T>, level: f64, accuracy: f64) -> Result<Option<Mat<T>>> {
    const MAX_STEPS: usize = 40;
    let mut x = Mat::zeros(c.rows(), c.rows())?;
    x.add_to_diagonal(2.0 * level);
    let (mut pivot, mut coupling) = (x.copy()?, c.copy()?);
    for _ in 0..MAX_STEPS {
        let mut factor = pivot.copy()?;
        if !cholesky(&mut factor) {
            return Ok(None);
        }
        let (mut backward, mut forward) = (coupling.adjoint()?, coupling);
        solve_lower(&factor, &mut forward);
        solve_lower(&factor, &mut backward);
        drop(factor);
        add_gram(&mut x, -1.0, &forward, Op::Adjoint);
        if measure::size(&forward).powi(2) <= accuracy {
            return Ok(Some(x));
        }
        add_gram(&mut pivot, -1.0, &forward, Op::Adjoint);
        add_gram(&mut pivot, -1.0, &backward, Op::Adjoint);
        coupling = product(&backward, Op::Adjoint, &forward, Op::Plain)?;
    }
    Ok(None)
}
