//! A system in the coordinates of its computed eigenvectors V, where A becomes diag(p) + F and B becomes b + r.
//! The small F and r are measured from residuals.

use super::clusters::distance_beyond;
use super::standard::{Accuracy, StandardForm};
use super::{Complex, System, times};
use crate::error::Result;
use crate::linalg::dense::{Lu, Op, general, hermitian, product};
use crate::linalg::vectors::{add_multiple, max_abs, normalize};
use crate::linalg::{Complex64, Mat, Scalar};
use crate::progress::{Progress, Step};

pub struct Modes {
    pub b: Complex,
    pub c: Complex,
    /// The condition number of each eigenvalue.
    pub conditions: Vec<f64>,
    /// The magnitudes of inv(V)*, and the uncertainty of the entries of A times those of V. Their product bounds how far
    /// that uncertainty can change F.
    pub dual_sizes: Mat<f64>,
    pub uncertain_images: Mat<f64>,
    /// The lengths of the rows of b, of the columns of c, and of the rows of r and F.
    pub inputs: Vec<f64>,
    pub outputs: Vec<f64>,
    pub input_errors: Vec<f64>,
    pub coupling_rows: Vec<f64>,
    /// |F|, transposed.
    pub coupling: Mat<f64>,
}

/// A residual has rounding errors as large as itself, so what it measures is multiplied by this.
pub(super) const SAFETY: f64 = 4.0;

fn column_lengths<T: Scalar>(a: &Mat<T>) -> Vec<f64> {
    (0..a.cols()).map(|j| normalize(&mut a.column(j).to_vec())).collect()
}

/// Turns the two columns of each pair into x + iy and x - iy, times `factor`.
fn unpack<T: Scalar>(packed: Mat<T>, pairs: &[usize], factor: f64) -> Result<Complex> {
    let mut a = packed.convert::<Complex64>()?;
    let rows = a.rows();
    for (k, i) in pairs.iter().flat_map(|&k| (0..rows).map(move |i| (k, i))) {
        let (x, y) = (a[(i, k)] * factor, a[(i, k + 1)] * Complex64::I * factor);
        (a[(i, k)], a[(i, k + 1)]) = (x + y, x - y);
    }
    Ok(a)
}

/// The poles of a system, and its modes unless the eigenvectors are dependent.
pub struct PolesAndModes {
    pub poles: Vec<Complex64>,
    pub modes: Option<Modes>,
}

impl PolesAndModes {
    pub fn of(form: &StandardForm, progress: &Progress) -> Step<Self> {
        let uncertainty = form.uncertainty_of_a()?;
        Self::with_uncertainty(&form.system, &uncertainty, form.accuracy, progress)
    }

    /// The same for a system whose A has this uncertainty in each entry.
    pub fn with_uncertainty(
        system: &System,
        uncertainty: &Mat<f64>,
        accuracy: Accuracy,
        progress: &Progress,
    ) -> Step<Self> {
        progress.check_clock_in_setup()?;
        let (poles, mut modes) = match system.order() {
            0 => (Vec::new(), None),
            _ if system.a.is_real() => Modes::with_entries::<f64>(system, uncertainty, progress)?,
            _ => Modes::with_entries::<Complex64>(system, uncertainty, progress)?,
        };
        modes.iter_mut().for_each(|modes| modes.allow(accuracy));
        Ok(Self { poles, modes })
    }

    /// A distance from the boundary beyond which a change of norm `level` brings no eigenvalue near it. It is an
    /// estimate of first order, and only spares the tests of the other eigenvalues.
    pub fn reach_of_doubt(&self, is_discrete: bool, level: f64) -> f64 {
        /// Another computation may scatter a multiple eigenvalue this much farther.
        const MARGIN: f64 = 10.0;
        let Some(modes) = &self.modes else { return f64::INFINITY };
        let distances = self.poles.iter().map(|&pole| distance_beyond(pole, is_discrete).abs());
        let with_conditions = distances.zip(&modes.conditions);
        let doubtful = with_conditions.filter(|&(distance, condition)| distance <= MARGIN * condition * level);
        doubtful.map(|(distance, condition)| MARGIN * (distance + condition * level)).fold(level, f64::max)
    }
}

impl Modes {
    /// Books the errors that the system had already.
    fn allow(&mut self, Accuracy { errors: [a, b, c, _], .. }: Accuracy) {
        let root = (self.conditions.len() as f64).sqrt();
        for (k, &condition) in self.conditions.iter().enumerate() {
            self.coupling.column_mut(k).iter_mut().for_each(|entry| *entry += a * condition);
            self.coupling_rows[k] += root * a * condition;
            self.outputs[k] += c;
            self.input_errors[k] += b * condition + self.inputs[k] * (c / self.outputs[k]).max(0.0);
        }
    }

    /// The work of order n^3 is done on the packed eigenvectors, which are real if A is.
    fn with_entries<T: Scalar>(
        system: &System,
        uncertainty: &Mat<f64>,
        progress: &Progress,
    ) -> Step<(Vec<Complex64>, Option<Self>)> {
        let (n, a) = (system.order(), system.a.to::<T>()?);
        let (poles, packed) = if a.is_hermitian() {
            let (values, vectors) = hermitian::largest(&mut a.copy()?, n)?;
            (values.into_iter().map(Complex64::from).collect(), vectors)
        } else {
            general::eigenvectors(a.copy()?)?
        };
        progress.check_clock_in_setup()?;
        let inverse = Lu::new(packed.copy()?)?.map(Lu::inverse);
        let Some(inverse) = inverse.transpose()?.filter(|inverse| max_abs(inverse.values()) < 1e14) else {
            return Ok((poles, None));
        };
        progress.check_clock_in_setup()?;
        let pairs: Vec<usize> = (0..n).filter(|&k| !T::COMPLEX && poles[k].im > 0.0).collect();
        let mut residual = product(&a, Op::Plain, &packed, Op::Plain)?;
        for (k, pole) in poles.iter().enumerate() {
            add_multiple(residual.column_mut(k), -pole.convert::<T>(), packed.column(k));
            if !T::COMPLEX && pole.im != 0.0 {
                add_multiple(
                    residual.column_mut(k),
                    T::real(pole.im),
                    packed.column(if pole.im > 0.0 { k + 1 } else { k - 1 }),
                );
            }
        }
        let coupling = unpack(product(&inverse, Op::Plain, &residual, Op::Plain)?, &pairs, 1.0)?;
        // The adjoints of F and of the inverse.
        let (coupling, dual) = (unpack(coupling.adjoint()?, &pairs, 0.5)?, unpack(inverse.adjoint()?, &pairs, 0.5)?);
        let vectors = unpack(packed, &pairs, 1.0)?;
        progress.check_clock_in_setup()?;

        let shortfall = |b: &Complex| {
            product(&dual, Op::Adjoint, &system.b.copy()?.plus(-Complex64::ONE, &times(&vectors, b)?), Op::Plain)
        };
        let b = product(&dual, Op::Adjoint, &system.b, Op::Plain)?;
        let (b, c) = (shortfall(&b)?.plus(Complex64::ONE, &b), times(&system.c, &vectors)?);
        let (conditions, inputs) = (column_lengths(&dual), column_lengths(&b.adjoint()?));
        // A residual may vanish by luck, so each pole also gets the error of having been rounded.
        let mut coupling = Mat::from_fn(n, n, |j, i| SAFETY * coupling[(j, i)].l1_norm())?;
        (0..n).for_each(|k| coupling[(k, k)] += SAFETY * f64::EPSILON * conditions[k] * poles[k].norm());
        let summed = column_lengths(&product(&system.c.magnitudes()?, Op::Plain, &vectors.magnitudes()?, Op::Plain)?);
        let outputs: Vec<f64> =
            column_lengths(&c).iter().zip(&summed).map(|(c, summed)| c + SAFETY * f64::EPSILON * summed).collect();
        // The errors of c, and of summing the expansion, are booked on b.
        let booked = |k: usize| f64::EPSILON * inputs[k] * (4.0 + (summed[k] / outputs[k]).max(0.0));
        let input_errors = column_lengths(&shortfall(&b)?.adjoint()?)
            .iter()
            .enumerate()
            .map(|(k, r)| SAFETY * (r + booked(k)))
            .collect();
        let uncertain_images = product(uncertainty, Op::Plain, &vectors.magnitudes()?, Op::Plain)?;
        let dual_sizes = dual.magnitudes()?;
        let coupling_rows = column_lengths(&coupling);
        Ok((
            poles,
            Some(Self {
                b,
                c,
                conditions,
                dual_sizes,
                uncertain_images,
                inputs,
                outputs,
                input_errors,
                coupling_rows,
                coupling,
            }),
        ))
    }
}
