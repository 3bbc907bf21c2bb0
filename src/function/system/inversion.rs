//! From a descriptor system with a nonsingular E to one with E = I, with a bound on the error of each entry.
//!
//! X = inv(E) [A B] is refined with accurate residuals R, and then errs by inv(E) R. The states are not changed, and no
//! norm is taken until the result has been balanced. So neither the units of the states nor the way in which E mixes
//! the equations costs any accuracy.

use super::standard::{Accuracy, Origin, StandardForm};
use super::{Complex, System};
use crate::error::Result;
use crate::linalg::dense::{Lu, Op, product};
use crate::linalg::residual::accurate_residual;
use crate::linalg::vectors::{max_abs, unit_near};
use crate::linalg::{Complex64, Mat, Scalar, measure};
use crate::progress::{Progress, Step};

/// E counts as nonsingular if its condition number times the rounding allowance is at most this.
const MOST_SENSITIVITY: f64 = 0.01;

/// Above this condition number, one step of refinement may leave more than the rounding of the result.
const WELL_CONDITIONED: f64 = 1e4;

fn times(a: &Mat<f64>, b: &Mat<f64>) -> Result<Mat<f64>> {
    product(a, Op::Plain, b, Op::Plain)
}

/// A bound on the spectral radius of |inv(E)| |E|, by the power method and the inequality of Collatz and Wielandt. No
/// scaling of the rows and columns changes that radius, and entries that change by less than its reciprocal times their
/// size leave E nonsingular.
fn componentwise_condition(inverse_sizes: &Mat<f64>, sizes: &Mat<f64>) -> Result<f64> {
    const STEPS: usize = 8;
    let mut vector = Mat::from_fn(sizes.rows(), 1, |_, _| 1.0)?;
    let mut least_bound = f64::INFINITY;
    for _ in 0..STEPS {
        let image = times(inverse_sizes, &times(sizes, &vector)?)?;
        let ratios: Vec<f64> = image.values().iter().zip(vector.values()).map(|(new, old)| new / old).collect();
        least_bound = least_bound.min(max_abs(&ratios));
        vector = image.scaled(unit_near(max_abs(image.values())).recip())?;
    }
    Ok(least_bound)
}

impl System {
    /// Whether zE - A is nonsingular, and stays so when each entry of A and E changes by a rounding error.
    pub fn is_nonsingular_at(&self, z: Complex64) -> Result<bool> {
        let identity = Mat::identity(self.order())?;
        let shifted_e = self.e.as_ref().unwrap_or(&identity).scaled(z)?;
        let sizes = shifted_e.magnitudes()?.plus(1.0, &self.a.magnitudes()?);
        let Some(lu) = Lu::new(shifted_e.plus(-Complex64::ONE, &self.a))? else { return Ok(false) };
        let condition = componentwise_condition(&lu.solve(Op::Plain, identity).magnitudes()?, &sizes)?;
        Ok(condition * measure::rounding(self.order()) <= MOST_SENSITIVITY)
    }
}

/// The matrix inv(E) [A B], the errors of its entries, and how far rounding the given entries could move them.
struct Quotient {
    matrix: Complex,
    errors: Mat<f64>,
    uncertainty: Mat<f64>,
}

fn left_divide<T: Scalar>(system: &System, e: &Complex, progress: &Progress) -> Step<Option<Quotient>> {
    let order = system.order();
    let rounding = measure::rounding(order);
    let row_unit = |i: usize| unit_near((0..order).map(|j| e[(i, j)].magnitude()).fold(0.0, f64::max));
    let row_units: Vec<f64> = (0..order).map(row_unit).collect();
    let e = Mat::<T>::from_fn(order, order, |i, j| (e[(i, j)] / row_units[i]).convert())?;
    let sides = Mat::<T>::from_fn(order, order + system.b.cols(), |i, j| {
        (if j < order { system.a[(i, j)] } else { system.b[(i, j - order)] } / row_units[i]).convert()
    })?;
    let Some(lu) = Lu::new(e.copy()?)? else { return Ok(None) };
    let inverse_sizes = lu.solve(Op::Plain, Mat::identity(order)?).magnitudes()?;
    let sizes = e.magnitudes()?;
    let condition = componentwise_condition(&inverse_sizes, &sizes)?;
    if condition * rounding > MOST_SENSITIVITY {
        return Ok(None);
    }

    let mut quotient = lu.solve(Op::Plain, sides.copy()?);
    for _ in 0..if condition <= WELL_CONDITIONED { 1 } else { 3 } {
        progress.check_clock_in_setup()?;
        let correction = lu.solve(Op::Plain, accurate_residual(&sides, &e, &quotient)?.matrix);
        quotient = quotient.plus(T::real(1.0), &correction);
    }
    progress.check_clock_in_setup()?;
    let residual = accurate_residual(&sides, &e, &quotient)?;
    // A correction that underflows would hide a residual that is not zero.
    let underflow = |i: usize, j: usize| f64::MIN_POSITIVE * f64::from(residual.matrix[(i, j)] != T::ZERO);
    let underflow = Mat::from_fn(order, sides.cols(), underflow)?;
    let correction = lu.solve(Op::Plain, residual.matrix).magnitudes()?;
    progress.check_clock_in_setup()?;
    let unmeasured = residual.errors.plus(rounding, &times(&sizes, &correction)?);
    let errors = times(&inverse_sizes, &unmeasured)?.plus(1.0, &correction).plus(1.0, &underflow).scaled(2.0)?;
    let equation_sizes = times(&sizes, &quotient.magnitudes()?)?.plus(1.0, &sides.magnitudes()?);
    let uncertainty = errors.copy()?.plus(rounding, &times(&inverse_sizes, &equation_sizes)?);
    let is_finite = max_abs(uncertainty.values()).is_finite();
    Ok(if is_finite { Some(Quotient { matrix: quotient.convert()?, errors, uncertainty }) } else { None })
}

/// The balanced standard form, unless a change of the size of rounding errors could make E singular.
pub fn invert(system: &System, e: &Complex, progress: &Progress) -> Step<Option<StandardForm>> {
    let order = system.order();
    let quotient = if [e, &system.a, &system.b].into_iter().all(Mat::is_real) {
        left_divide::<f64>(system, e, progress)?
    } else {
        left_divide::<Complex64>(system, e, progress)?
    };
    let Some(Quotient { mut matrix, mut errors, mut uncertainty }) = quotient else { return Ok(None) };
    let states = 0..order;
    let inputs = order..matrix.cols();
    let with_sides = |sides: &Complex| -> Result<System> {
        let a = sides.columns(states.clone())?;
        let b = sides.columns(inputs.clone())?;
        Ok(System { a, b, c: system.c.copy()?, d: system.d.copy()?, e: None })
    };
    // The errors take part in the balancing, so that those of entries which should vanish are not magnified.
    let sizes = matrix.magnitudes()?.plus(measure::rounding(order).recip(), &errors);
    let mut pattern = with_sides(&sizes.convert()?)?;
    let units = pattern.balance()?;
    for j in 0..matrix.cols() {
        for i in 0..order {
            let factor = units.get(j).unwrap_or(&1.0) / units[i];
            matrix[(i, j)] *= factor;
            errors[(i, j)] *= factor;
            uncertainty[(i, j)] *= factor;
        }
    }
    let error_of_a = measure::size(&errors.columns(states.clone())?);
    let error_of_b = measure::size(&errors.columns(inputs.clone())?);
    Ok(Some(StandardForm {
        system: System { c: pattern.c, ..with_sides(&matrix)? },
        accuracy: Accuracy { condition: 1.0, errors: [error_of_a, error_of_b, 0.0, 0.0] },
        origin: Origin::Inverted { a: uncertainty.columns(states)?, b: uncertainty.columns(inputs)? },
        delay: 0,
    }))
}
