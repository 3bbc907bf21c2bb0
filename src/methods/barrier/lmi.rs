//! One block F(y) = F(0) + sum of y(i) F(i) of a linear matrix inequality, and its log-determinant barrier.
//!
//! With Z = inv(F(y)), the barrier -log det F(y) has the gradient -tr(F(i) Z) and the Hessian tr(F(i) Z F(j) Z). A
//! primal-dual method puts its dual matrix in place of one Z. Each term is multiplied out in the way that its
//! sparsity makes cheapest, as in Fujisawa, Kojima and Nakata.

use crate::error::Result;
use crate::linalg::dense::{Op, add_gram, product};
use crate::linalg::vectors::{add_multiple, inner};
use crate::linalg::{Mat, Scalar, interrupt, memory};

/// The row, column and value of each entry of a Hermitian matrix, in both triangles. Those in one place add up.
pub type Entries<T> = Vec<(u32, u32, T)>;

pub struct Lmi<T> {
    pub constant: Mat<T>,
    /// The variables of the dense terms, and those terms as columns.
    dense_variables: Vec<usize>,
    dense: Mat<T>,
    /// The variable and entries of each other term, the fullest first.
    sparse: Vec<(usize, Entries<T>)>,
}

/// A product in BLAS does about this many operations in the time of one on scattered entries.
const BLAS_GAIN: usize = 12;

/// The dense terms are paired with this many others at a time.
const PANEL: usize = 32;

fn pair<T: Scalar>(entries: &Entries<T>, x: &Mat<T>) -> f64 {
    entries.iter().map(|&(i, j, value)| (value.conjugate() * x[(i as usize, j as usize)]).re()).sum()
}

impl<T: Scalar> Lmi<T> {
    /// A variable has one term at most.
    pub fn new(constant: Mat<T>, mut terms: Vec<(usize, Entries<T>)>) -> Result<Self> {
        let n = constant.rows();
        terms.retain(|(_, entries)| !entries.is_empty());
        terms.sort_by_key(|(_, entries)| std::cmp::Reverse(entries.len()));
        let sparse = terms.split_off(terms.partition_point(|(_, entries)| n > 6 && entries.len() > n * n / 4));
        let mut dense = Mat::zeros(n * n, terms.len())?;
        for (k, (_, entries)) in terms.iter().enumerate() {
            entries.iter().for_each(|&(i, j, value)| dense[(i as usize + j as usize * n, k)] += value);
        }
        Ok(Self { constant, dense_variables: terms.iter().map(|term| term.0).collect(), dense, sparse })
    }

    pub fn order(&self) -> usize {
        self.constant.rows()
    }

    /// Visits the variable, row, column and value of every entry of the terms.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, usize, T)) {
        let n = self.order();
        for (k, &variable) in self.dense_variables.iter().enumerate() {
            self.dense.column(k).iter().enumerate().for_each(|(at, &value)| visit(variable, at % n, at / n, value));
        }
        for (variable, entries) in &self.sparse {
            entries.iter().for_each(|&(i, j, value)| visit(*variable, i as usize, j as usize, value));
        }
    }

    /// For each row, the sum of the magnitudes behind its entries at y, with `constant` times those of F(0).
    pub fn row_magnitudes(&self, constant: f64, y: &[f64]) -> Vec<f64> {
        let n = self.order();
        let total = |column: &[T]| column.iter().map(|entry| entry.magnitude()).sum::<f64>();
        let mut sums = Vec::from_iter((0..n).map(|j| constant * total(self.constant.column(j))));
        for (k, &variable) in self.dense_variables.iter().enumerate() {
            sums.iter_mut()
                .zip(self.dense.column(k).chunks(n))
                .for_each(|(sum, column)| *sum += y[variable].abs() * total(column));
        }
        for (variable, entries) in &self.sparse {
            entries.iter().for_each(|&(i, _, value)| sums[i as usize] += y[*variable].abs() * value.magnitude());
        }
        sums
    }

    /// Adds the sum of y(i) F(i) to a matrix.
    pub fn add_terms(&self, y: &[f64], mut sum: Mat<T>) -> Mat<T> {
        for (k, &variable) in self.dense_variables.iter().enumerate() {
            add_multiple(sum.values_mut(), T::real(y[variable]), self.dense.column(k));
        }
        for (variable, entries) in &self.sparse {
            entries.iter().for_each(|&(i, j, value)| sum[(i as usize, j as usize)] += value * y[*variable]);
        }
        sum
    }

    pub fn at(&self, y: &[f64]) -> Result<Mat<T>> {
        Ok(self.add_terms(y, self.constant.copy()?))
    }

    /// Adds `factor` Re tr(F(i) X) to each `sums[i]`.
    pub fn add_traces(&self, factor: f64, x: &Mat<T>, sums: &mut [f64]) {
        for (k, &variable) in self.dense_variables.iter().enumerate() {
            sums[variable] += factor * inner(self.dense.column(k), x.values()).re();
        }
        self.sparse.iter().for_each(|(variable, entries)| sums[*variable] += factor * pair(entries, x));
    }

    /// Adds Re tr(F(i) X F(j) Z), for Hermitian X and Z, to the lower triangle of `schur`.
    pub fn add_schur(&self, x: &Mat<T>, z: &Mat<T>, schur: &mut Mat<f64>) -> Result<()> {
        let n = self.order();
        let mut add = |i: usize, j: usize, value: f64| schur[(i.max(j), i.min(j))] += value;
        for first in (0..self.dense.cols()).step_by(PANEL) {
            let mut images = Mat::zeros(n * n, 0)?;
            for k in first..self.dense.cols().min(first + PANEL) {
                interrupt::count_work(n * n * n)?;
                let term = self.dense_term(k)?;
                let image = product(&product(x, Op::Plain, &term, Op::Plain)?, Op::Plain, z, Op::Plain)?;
                self.sparse.iter().for_each(|(i, entries)| add(*i, self.dense_variables[k], pair(entries, &image)));
                images.push_column(image.values())?;
            }
            let pairs = product(&self.dense, Op::Adjoint, &images, Op::Plain)?;
            for (k, l) in (first..first + images.cols()).flat_map(|k| (k..pairs.rows()).map(move |l| (k, l))) {
                add(self.dense_variables[l], self.dense_variables[k], pairs[(l, k - first)].re());
            }
        }
        let mut remaining: usize = self.sparse.iter().map(|(_, entries)| entries.len()).sum();
        for (k, (j, own)) in self.sparse.iter().enumerate() {
            let by_product = n * n * (1 + own.len().min(n) / BLAS_GAIN) + n * own.len() / 4 + remaining + 300;
            interrupt::count_work(by_product.min(own.len() * remaining))?;
            if by_product < own.len() * remaining {
                let image = self.image(x, own, z)?;
                self.sparse[k..].iter().for_each(|(i, entries)| add(*i, *j, pair(entries, &image)));
            } else {
                for &(row, col, value) in own {
                    // Entry (a, b) of X E Z is X(a, row) times the conjugate of Z(b, col).
                    let (x, z) = (x.column(row as usize), z.column(col as usize));
                    for (i, entries) in &self.sparse[k..] {
                        let part = |&(a, b, other): &(u32, u32, T)| (other * z[b as usize]).conjugate() * x[a as usize];
                        add(*i, *j, (entries.iter().map(part).fold(T::ZERO, |sum, part| sum + part) * value).re());
                    }
                }
            }
            remaining -= own.len();
        }
        Ok(())
    }

    /// Adds the inner products of the matrices B* F(i) B, with a symmetric `weight` on each entry, to the lower
    /// triangle.
    pub fn add_weighted_schur(
        &self,
        basis: &Mat<T>,
        weight: impl Fn(usize, usize) -> f64,
        schur: &mut Mat<f64>,
    ) -> Result<()> {
        /// The entries of all terms in one panel of columns.
        const ROOM: usize = 1_000_000;
        let variables =
            Vec::from_iter(self.dense_variables.iter().copied().chain(self.sparse.iter().map(|term| term.0)));
        let (n, m, adjoint) = (self.order(), variables.len(), basis.adjoint()?);
        let (mut sums, width) = (Mat::<T>::zeros(m, m)?, (ROOM / (n * m).max(1)).clamp(4, 32));
        for first in (0..n).step_by(width).filter(|_| m > 0) {
            // Only the rows from `first` on are formed, and those below the panel count twice.
            let (panel, below) = (basis.columns(first..n.min(first + width))?, basis.columns(first..n)?);
            let (height, mut stack) = (n - first, Mat::zeros((n - first) * panel.cols(), m)?);
            let roots = Mat::from_fn(height, panel.cols(), |i, j| {
                (weight(first + i, first + j) * if i < width { 1.0 } else { 2.0 }).sqrt()
            })?;
            for k in 0..m {
                interrupt::count_work(n * (n + m) * panel.cols())?;
                let mut image = Mat::zeros(n, panel.cols())?;
                match k.checked_sub(self.dense.cols()).map(|k| &self.sparse[k].1) {
                    Some(entries) if entries.len() < n / 8 => {
                        for (&(a, b, value), j) in
                            entries.iter().flat_map(|entry| (0..panel.cols()).map(move |j| (entry, j)))
                        {
                            let column = &mut stack.column_mut(k)[j * height..][..height];
                            add_multiple(column, value * panel[(b as usize, j)], &adjoint.column(a as usize)[first..]);
                        }
                        image = Mat::zeros(0, 0)?;
                    }
                    Some(entries) => {
                        for (j, &(a, b, value)) in
                            (0..panel.cols()).flat_map(|j| entries.iter().map(move |entry| (j, entry)))
                        {
                            image[(a as usize, j)] += value * panel[(b as usize, j)];
                        }
                    }
                    None => image = product(&self.dense_term(k)?, Op::Plain, &panel, Op::Plain)?,
                }
                if image.rows() > 0 {
                    stack.column_mut(k).copy_from_slice(product(&below, Op::Adjoint, &image, Op::Plain)?.values());
                }
                stack.column_mut(k).iter_mut().zip(roots.values()).for_each(|(entry, &root)| *entry = *entry * root);
            }
            add_gram(&mut sums, 1.0, &stack, Op::Adjoint);
        }
        for (k, l) in (0..m).flat_map(|k| (k..m).map(move |l| (k, l))) {
            schur[(variables[k].max(variables[l]), variables[k].min(variables[l]))] += sums[(l, k)].re();
        }
        Ok(())
    }

    fn dense_term(&self, k: usize) -> Result<Mat<T>> {
        let mut term = Mat::zeros(self.order(), self.order())?;
        term.values_mut().copy_from_slice(self.dense.column(k));
        Ok(term)
    }

    /// X F Z, from the columns in which F has entries.
    fn image(&self, x: &Mat<T>, entries: &Entries<T>, z: &Mat<T>) -> Result<Mat<T>> {
        let n = self.order();
        let (mut places, mut columns) = (memory::filled(n, usize::MAX)?, Vec::new());
        for &(_, j, _) in entries {
            if places[j as usize] == usize::MAX {
                places[j as usize] = columns.len();
                columns.push(j as usize);
            }
        }
        let mut half = Mat::zeros(n, columns.len())?;
        for &(i, j, value) in entries {
            add_multiple(half.column_mut(places[j as usize]), value, x.column(i as usize));
        }
        product(&half, Op::Plain, &Mat::from_fn(n, columns.len(), |i, k| z[(i, columns[k])])?, Op::Adjoint)
    }
}
