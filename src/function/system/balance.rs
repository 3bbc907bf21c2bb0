//! Scales states and equations by powers of two, which changes no transfer function and makes no rounding error.

use super::{Complex, System};
use crate::error::Result;
use crate::linalg::dense::{Lu, Op, general};
use crate::linalg::exact::times_power_of_two;
use crate::linalg::vectors::{inner, max_abs, unit_near};
use crate::linalg::{Complex64, Mat, Scalar, measure};

/// No row or column is scaled by a greater power of two than this at once.
const MOST_EXPONENT: i64 = 500;

pub(super) fn row_peak(a: &Complex, i: usize) -> f64 {
    (0..a.cols()).map(|j| a[(i, j)].magnitude()).fold(0.0, f64::max)
}

impl System {
    /// Balances A by itself, and then lets B and C settle the parts that A does not couple. For E = I, the result is
    /// the new unit of each state.
    pub fn balance(&mut self) -> Result<Vec<f64>> {
        let n = self.order();
        let mut units = vec![1.0; n];
        // A Hermitian matrix is balanced and worth keeping so, if it couples all states.
        let is_chain = n > 1 && (1..n).all(|i| self.a[(i, i - 1)].magnitude() > 0.0);
        if n == 0 || (self.e.is_none() && is_chain && self.a.is_hermitian()) {
            return Ok(units);
        }
        if self.e.is_some() {
            let [rows, cols] = self.fitted_exponents()?;
            let factor = |exponent: i64| times_power_of_two(1.0, exponent.clamp(-MOST_EXPONENT, MOST_EXPONENT));
            self.rescale(|i| factor(rows[i]), |j| factor(cols[j]));
            self.equilibrate();
            return Ok(units);
        }
        self.try_balancing(0.0, &mut units)?;
        for weight in [1e-2, 1e-5, 1e-9] {
            // The weight is set against the largest entries of B and C, which the first round may change a lot.
            if self.try_balancing(weight, &mut units)? {
                self.try_balancing(weight, &mut units)?;
                break;
            }
        }
        Ok(units)
    }

    /// For E = I: the system in units where each state has the same size in inv(zI - A) B and in C inv(zI - A), unless
    /// that makes A much larger. Along a cascade, this evens out what the local rule of `balance` lets add up.
    pub fn balanced_at(&self, z: Complex64) -> Result<Option<Self>> {
        const MOST_GROWTH: f64 = 4.0;
        let shifted = Mat::identity(self.order())?.scaled(z)?.plus(-Complex64::ONE, &self.a);
        let Some(lu) = Lu::new(shifted)? else { return Ok(None) };
        let right = lu.solve(Op::Plain, self.b.copy()?);
        let left = lu.solve(Op::Adjoint, self.c.adjoint()?);
        let ratios = (0..self.order()).map(|i| row_peak(&right, i).sqrt() / row_peak(&left, i).sqrt());
        let units: Vec<f64> = ratios.map(|ratio| if ratio.is_normal() { unit_near(ratio) } else { 1.0 }).collect();
        let mut rescaled = self.copy()?;
        let is_exact = rescaled.rescale(|i| units[i].recip(), |j| units[j]);
        let is_moderate = measure::size(&rescaled.a) <= MOST_GROWTH * measure::size(&self.a);
        Ok((is_exact && is_moderate).then_some(rescaled))
    }

    /// For E = I: balances [A B; C 0] with B and C at `weight` times the size of A, unless that makes A much larger.
    fn try_balancing(&mut self, weight: f64, units: &mut [f64]) -> Result<bool> {
        let n = self.order();
        let [a, b, c] = [&self.a, &self.b, &self.c].map(|matrix| unit_near(max_abs(matrix.values())));
        let size = |i: usize, j: usize| self.a[(i, j)].magnitude() / a;
        let mut pattern = Mat::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
            _ if i == j => 0.0,
            (true, true) => size(i, j),
            (true, false) => weight * (row_peak(&self.b, i) / b),
            _ => weight * (max_abs(self.c.column(j)) / c),
        })?;
        let diagonal: f64 = (0..n).map(|i| size(i, i).powi(2)).sum();
        let squares = |pattern: &Mat<f64>| {
            diagonal + (0..n).map(|j| inner(&pattern.column(j)[..n], &pattern.column(j)[..n])).sum::<f64>()
        };
        let (before, factors) = (squares(&pattern), general::balance(&mut pattern)?);
        if squares(&pattern) > 4.0 * before {
            return Ok(false);
        }
        if !self.rescale(|i| factors[n] / factors[i], |j| factors[j] / factors[n]) {
            return Ok(false);
        }
        units.iter_mut().zip(&factors).for_each(|(unit, factor)| *unit *= factor / factors[n]);
        Ok(true)
    }

    /// The equations and states of a descriptor system have units of their own, which must not look like a loss of
    /// rank. So the rows and columns of E get one size, and those where E vanishes get the size of the rest of A.
    fn equilibrate(&mut self) {
        let Some(e) = &self.e else { return };
        let n = self.order();
        let rows: Vec<f64> = (0..n).map(|i| row_peak(e, i)).collect();
        self.rescale(|i| unit_near(rows[i]).recip(), |_| 1.0);
        let cols: Vec<f64> = self.e.iter().flat_map(|e| (0..n).map(|j| max_abs(e.column(j)))).collect();
        self.rescale(|_| 1.0, |j| unit_near(cols[j]).recip());

        let entries = (0..n).filter(|&i| rows[i] > 0.0).flat_map(|i| (0..n).map(move |j| (i, j)));
        let size =
            unit_near(entries.filter(|&(_, j)| cols[j] > 0.0).map(|at| self.a[at].magnitude()).fold(0.0, f64::max));
        let factor = |of_e: f64, of_a: f64| if of_e > 0.0 { 1.0 } else { size / unit_near(of_a) };
        // An algebraic equation is scaled by its algebraic states, if it has any, since it will be solved for them.
        let algebraic =
            |i: usize| (0..n).filter(|&j| cols[j] == 0.0).map(|j| self.a[(i, j)].magnitude()).fold(0.0, f64::max);
        let pivot = |i: usize| Some(algebraic(i)).filter(|&pivot| pivot > 0.0).unwrap_or_else(|| row_peak(&self.a, i));
        let by_row: Vec<f64> = (0..n).map(|i| factor(rows[i], pivot(i))).collect();
        self.rescale(|i| by_row[i], |_| 1.0);
        let by_col: Vec<f64> = (0..n).map(|j| factor(cols[j], max_abs(self.a.column(j)))).collect();
        self.rescale(|_| 1.0, |j| by_col[j]);
    }

    /// Multiplies each equation and each state's column by a power of two. Without E, the two must be reciprocal.
    /// Returns `false`, and changes nothing, if an entry would overflow or lose a bit by underflow.
    fn rescale(&mut self, row: impl Fn(usize) -> f64, col: impl Fn(usize) -> f64) -> bool {
        let rows: Vec<f64> = (0..self.order()).map(row).collect();
        let cols: Vec<f64> = (0..self.order()).map(col).collect();
        let of_inputs = vec![1.0; self.b.cols()];
        let of_outputs = vec![1.0; self.c.rows()];
        let mut parts =
            vec![(&mut self.a, &rows, &cols), (&mut self.b, &rows, &of_inputs), (&mut self.c, &of_outputs, &cols)];
        parts.extend(self.e.as_mut().map(|e| (e, &rows, &cols)));
        let survives = |entry: Complex64, factor: f64| {
            entry == Complex64::ZERO || (factor.is_normal() && entry * factor * factor.recip() == entry)
        };
        let is_exact = parts.iter().all(|(matrix, rows, cols)| {
            cols.iter()
                .enumerate()
                .all(|(j, col)| matrix.column(j).iter().zip(*rows).all(|(&x, row)| survives(x, row * col)))
        });
        for (matrix, rows, cols) in parts.into_iter().filter(|_| is_exact) {
            for (j, col) in cols.iter().enumerate() {
                let nonzero_entries = matrix.column_mut(j).iter_mut().zip(rows).filter(|(x, _)| **x != Complex64::ZERO);
                nonzero_entries.for_each(|(entry, row)| *entry *= row * col);
            }
        }
        is_exact
    }
}
