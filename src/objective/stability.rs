//! The spectral abscissa and the spectral radius of a matrix that need not be Hermitian.
//!
//! A simple eigenvalue with left and right eigenvectors u and v changes by u* dA v / u* v. Minimizers tend to have
//! defective eigenvalues, near which u* v is tiny and rounding moves the value a lot. So every reading estimates that
//! error, and the final point gets a proven bound.

use super::{Contour, LocalObjective, Reading};
use crate::error::Result;
use crate::function::Square;
use crate::linalg::dense::spectrum::Spectrum;
use crate::linalg::enclosure::Balanced;
use crate::linalg::vectors::{inner, normalize};
use crate::linalg::{Complex64, Mat, Matrix, Scalar, interrupt, measure};
use crate::progress::Progress;

pub struct Stability<S> {
    pub source: S,
    /// Lines for the abscissa, and circles for the radius.
    pub contour: Contour,
    /// 1 to minimize, and -1 to maximize.
    pub direction: f64,
}

/// An eigenvalue this share of the size of the matrix behind the leading one may be ahead of it in truth.
const NEAR_FRONT: f64 = 1e-3;

/// The errors of this many of those are looked at, the most crowded first.
const SUSPECTS: usize = 3;

/// The eigenvalues of a balanced matrix.
struct BalancedSpectrum<T> {
    spectrum: Spectrum<T>,
    diagonal: Vec<f64>,
    size: f64,
    /// The offset and index of each eigenvalue, the leading one first. A conjugate pair is listed once.
    ranks: Vec<(f64, usize)>,
}

/// An eigenvalue's unit vectors in balanced coordinates, and an estimate of its error.
struct Mode {
    vectors: [Vec<Complex64>; 2],
    error: f64,
}

impl<T: Scalar> BalancedSpectrum<T> {
    fn new(Balanced { matrix, diagonal, size }: Balanced<T>, contour: Contour) -> Result<Self> {
        let spectrum = Spectrum::new(matrix)?;
        let listed = spectrum.values.iter().enumerate().filter(|(_, z)| T::COMPLEX || z.im >= 0.0);
        let mut ranks: Vec<_> = listed.map(|(j, &z)| (contour.offset(z), j)).collect();
        ranks.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(Self { spectrum, diagonal, size, ranks })
    }

    /// The distance from eigenvalue `j` to the nearest other, or to the size of the matrix.
    fn separation(&self, j: usize) -> f64 {
        let values = &self.spectrum.values;
        (0..values.len()).filter(|&k| k != j).map(|k| (values[k] - values[j]).l1_norm()).fold(self.size, f64::min)
    }

    fn mode(&mut self, j: usize) -> Result<Mode> {
        let (vectors, rounding) = (self.spectrum.vectors(j)?, measure::rounding(self.diagonal.len()));
        // First order overstates the error within a cluster, which rounding scatters by about as much as it errs.
        let scatter = 2.0 * self.separation(j) + rounding.sqrt() * self.size;
        let error = (rounding * self.size / inner(&vectors[0], &vectors[1]).norm()).min(scatter);
        Ok(Mode { vectors, error })
    }

    /// The vectors in the caller's coordinates, with the same u* v.
    fn unbalanced(&self, [mut left, mut right]: [Vec<Complex64>; 2]) -> [Vec<Complex64>; 2] {
        for ((u, v), factor) in left.iter_mut().zip(&mut right).zip(&self.diagonal) {
            (*u, *v) = (*u / factor, *v * factor);
        }
        [left, right]
    }

    /// How far beyond the leading eigenvalue one of those just behind it may be.
    fn error_behind(&mut self) -> Result<f64> {
        let top = self.ranks[0].0;
        let near = self.ranks[1..].iter().take_while(|rank| top - rank.0 < NEAR_FRONT * self.size);
        let mut suspects: Vec<_> = near.map(|&(offset, j)| (self.separation(j), top - offset, j)).collect();
        suspects.sort_by(|a, b| a.0.total_cmp(&b.0));
        suspects.iter().take(SUSPECTS).try_fold(0.0, |most, &(_, gap, j)| Ok((self.mode(j)?.error - gap).max(most)))
    }
}

impl<S: Square> LocalObjective for Stability<S> {
    fn read(&mut self, w: &[f64], ceiling: f64) -> Result<Reading> {
        let point = self.source.point(w);
        let mut front = BalancedSpectrum::new(self.source.form(&point)?.balance()?, self.contour)?;
        let (offset, leader) = front.ranks[0];
        let mut reading = Reading { value: self.direction * offset, size: front.size, ..Reading::UNDEFINED };
        if reading.value < ceiling {
            let (Mode { vectors, error }, z) = (front.mode(leader)?, front.spectrum.values[leader]);
            reading.rounding_allowance = error.max(front.error_behind()?);
            let outward = self.contour.directions(offset, z.arg())[0] * self.direction;
            let overlap = Some(inner(&vectors[0], &vectors[1])).filter(|x| x.norm() > 1e-100).unwrap_or(1e-100.into());
            let ([left, right], n) = (front.unbalanced(vectors), front.diagonal.len());
            let factor = outward / overlap.conj();
            let (left, right) = (Mat::from_fn(n, 1, |i, _| left[i] * factor)?, Mat::from_fn(n, 1, |i, _| right[i])?);
            reading.gradient = self.source.slopes(&point, &left, &right)?;
        }
        Ok(reading)
    }

    fn point(&self, w: &[f64]) -> Vec<f64> {
        self.source.point(w)
    }

    fn restart_budget(&self) -> usize {
        // About a tenth of a second at any order.
        5_000_000 / (self.source.order() + 10).pow(2)
    }

    fn verify_best_point(&mut self, point: &[f64], progress: &mut Progress) -> Result<Option<f64>> {
        let Some(formed) = interrupt::optional(self.source.form(point))? else { return Ok(Some(f64::INFINITY)) };
        let [low, high] = formed.enclose(|z| self.contour.offset(z))?;
        let front = interrupt::optional(BalancedSpectrum::new(formed.balance()?, self.contour))?;
        if let Some(front) = front {
            if low < self.contour.boundary() && self.contour.boundary() < high {
                progress.add_message("Rounding errors cannot tell whether the matrix at the point is stable.");
            }
            interrupt::optional(front.add_witnesses(high, progress))?;
        }
        Ok(Some(if self.direction > 0.0 { high } else { -low }))
    }
}

impl<T: Scalar> BalancedSpectrum<T> {
    /// Adds the eigenvalues at the front and their vectors as witnesses. No offset exceeds `high`.
    fn add_witnesses(mut self, high: f64, progress: &mut Progress) -> Result<()> {
        let (top, n) = (self.ranks[0].0, self.diagonal.len());
        // The members of a cluster are no nearer to the front than its optimization, or its errors, allow.
        let reach = (1e-4 * top.abs()).max(1e-6 * self.size).max(4.0 * (high - top)).min(0.1 * self.size);
        let (mut values, mut sides) = (Vec::new(), [Mat::zeros(n, 0)?, Mat::zeros(n, 0)?]);
        for (_, j) in self.ranks.clone().into_iter().take_while(|rank| top - rank.0 <= reach) {
            interrupt::count_work(n * n)?;
            let (z, vectors) = (self.spectrum.values[j], self.spectrum.vectors(j)?);
            let has_twin = !T::COMPLEX && z.im > 0.0;
            values.extend([z, z.conj()].into_iter().take(1 + usize::from(has_twin)));
            for (side, mut vector) in sides.iter_mut().zip(self.unbalanced(vectors)) {
                normalize(&mut vector);
                side.push_column(&vector)?;
                if has_twin {
                    side.push_column(&Vec::from_iter(vector.iter().map(Complex64::conj)))?;
                }
            }
        }
        let [left, right] = sides;
        progress.add_vectors(Some(left), right)?;
        progress.add_witness("active_eigenvalues", Matrix::from_dense(values.len(), 1, &values)?);
        Ok(())
    }
}
