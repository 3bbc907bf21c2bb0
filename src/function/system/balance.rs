//! Scales the states by powers of two, which changes no transfer function and makes no rounding error.

use super::System;
use crate::error::Result;
use crate::linalg::dense::general;
use crate::linalg::vectors::{peak, scale, unit_near};
use crate::linalg::{Mat, Scalar};

impl System {
    /// Balances [A B; C 0]. B and C count little beside A, but they settle the parts that A does not couple.
    pub fn balance(&mut self) -> Result<()> {
        let n = self.order();
        // A Hermitian matrix is balanced and worth keeping so, if it couples all states.
        if self.e.is_none() && self.a.is_hermitian() && (1..n).all(|i| self.a[(i, i - 1)].magnitude() > 0.0) && n > 1 {
            return Ok(());
        }
        self.equilibrate_rows();
        // Their weight is set against the largest entries, which the first round may change by many decades.
        for _ in 0..3 {
            let [a, b, c] = [&self.a, &self.b, &self.c].map(|matrix| unit_near(peak(matrix.values())));
            let e = self.e.as_ref().map(|e| (e, unit_near(peak(e.values()))));
            let mut pattern = Mat::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
                _ if i == j => 0.0,
                (true, true) => {
                    self.a[(i, j)].magnitude() / a + e.map_or(0.0, |(e, unit)| e[(i, j)].magnitude() / unit)
                }
                (true, false) => 0.1 * (0..self.b.cols()).map(|k| self.b[(i, k)].magnitude() / b).fold(0.0, f64::max),
                _ => 0.1 * peak(self.c.column(j)) / c,
            })?;
            let factors = general::balance(&mut pattern)?;
            if factors.iter().all(|&factor| factor == factors[0]) {
                break;
            }
            let factors: Vec<f64> = factors[..n].iter().map(|factor| factor / factors[n]).collect();
            self.scale_rows(|i| factors[i].recip());
            for matrix in [&mut self.a, &mut self.c].into_iter().chain(&mut self.e) {
                (0..n).for_each(|j| scale(matrix.column_mut(j), factors[j]));
            }
        }
        Ok(())
    }

    /// The equations of a descriptor system have units of their own, which must not look like a loss of rank.
    fn equilibrate_rows(&mut self) {
        let Some(e) = &self.e else { return };
        let row = |a: &super::Complex, i: usize| (0..a.cols()).map(|j| a[(i, j)].magnitude()).fold(0.0, f64::max);
        let (size_a, size_e) = (unit_near(peak(self.a.values())), unit_near(peak(e.values())));
        let sizes: Vec<f64> =
            (0..e.rows()).map(|i| unit_near((row(e, i) / size_e).max(row(&self.a, i) / size_a))).collect();
        self.scale_rows(|i| sizes[i].recip());
    }

    fn scale_rows(&mut self, factor: impl Fn(usize) -> f64) {
        for matrix in [&mut self.a, &mut self.b].into_iter().chain(&mut self.e) {
            for j in 0..matrix.cols() {
                matrix.column_mut(j).iter_mut().enumerate().for_each(|(i, entry)| *entry *= factor(i));
            }
        }
    }
}
