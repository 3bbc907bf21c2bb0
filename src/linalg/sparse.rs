//! A sparse matrix as its nonzero entries.

use super::measure::SizeBound;
use super::vectors::peak;
use super::{Complex64, Mat, Scalar, memory};
use crate::error::{Result, ensure};

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub row: u32,
    pub col: u32,
    pub value: Complex64,
}

/// Finite entries in column-major order, each position once.
#[derive(Debug)]
pub struct Sparse {
    pub rows: usize,
    pub cols: usize,
    pub is_complex: bool,
    entries: Vec<Entry>,
}

impl Sparse {
    /// The largest number of rows or columns.
    pub const MAX_ORDER: usize = i32::MAX as usize;

    /// Entries may come in any order, and those that share a position add up.
    pub fn new(rows: usize, cols: usize, mut entries: Vec<Entry>) -> Result<Self> {
        entries.sort_unstable_by_key(|entry| (entry.col, entry.row));
        entries.dedup_by(|next, kept| {
            let same = (next.row, next.col) == (kept.row, kept.col);
            if same {
                kept.value += next.value;
            }
            same
        });
        for &Entry { row, col, value } in &entries {
            let (row, col) = (row + 1, col + 1);
            ensure!(value.is_finite(), InvalidArgument, "entry ({row}, {col}) is {value}; entries must be finite");
        }
        let is_complex = entries.iter().any(|entry| entry.value.im != 0.0);
        Ok(Self { rows, cols, is_complex, entries })
    }

    /// Adds a multiple of some columns to column-major storage.
    pub fn add_to<T: Scalar>(&self, factor: f64, cols: std::ops::Range<usize>, values: &mut [T], ld: usize) {
        let [first, end] =
            [cols.start, cols.end].map(|j| self.entries.partition_point(|entry| (entry.col as usize) < j));
        for entry in &self.entries[first..end] {
            values[entry.row as usize + entry.col as usize * ld] += (entry.value * factor).convert();
        }
    }

    /// A X, or A* X.
    pub fn times<T: Scalar>(&self, adjoint: bool, x: &Mat<T>) -> Result<Mat<T>> {
        let mut y = Mat::zeros(if adjoint { self.cols } else { self.rows }, x.cols())?;
        for j in 0..x.cols() {
            let (x, y) = (x.column(j), y.column_mut(j));
            for entry in &self.entries {
                let (row, col, value) = (entry.row as usize, entry.col as usize, entry.value.convert::<T>());
                if adjoint {
                    y[col] += value.conjugate() * x[row];
                } else {
                    y[row] += value * x[col];
                }
            }
        }
        Ok(y)
    }

    pub fn size(&self) -> Result<f64> {
        let largest = self.entries.iter().map(|entry| peak(&[entry.value])).fold(0.0, f64::max);
        let mut bound = SizeBound::new(memory::filled(self.rows, 0.0)?, largest);
        for column in self.entries.chunk_by(|a, b| a.col == b.col) {
            bound.add_column(column.iter().map(|entry| (entry.row as usize, entry.value)));
        }
        Ok(bound.finish())
    }
}
