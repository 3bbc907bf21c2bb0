//! A(w) as a sum of constant matrices times coefficients.

use super::formula::{Computed, Formula, Interval};
use super::{Bases, Curvature, RequiredStructure, Slopes, call_scalar, product_up};
use crate::error::{CallbackError, Result, ensure};
use crate::linalg::dense::{Op, hermitian, singular};
use crate::linalg::enclosure::Formed;
use crate::linalg::vectors::inner;
use crate::linalg::{Mat, Matrix, Scalar, interrupt, long, measure};
use crate::region::Region;
use std::sync::Arc;

pub type ScalarCallback = dyn Fn(&[f64], &mut [f64]) -> std::result::Result<f64, CallbackError> + Send + Sync;

pub enum Coefficient {
    Formula(Formula),
    Callback(Box<ScalarCallback>),
}

#[derive(Clone)]
struct Term {
    matrix: Matrix,
    coefficient: Arc<Coefficient>,
    /// The size of the matrix before any projection, which sets its rounding errors.
    size: f64,
    /// Encloses the real part of u* M v for unit vectors, with u = v in a Hermitian family. Computed on demand.
    range: Option<Interval>,
}

#[derive(Clone)]
pub struct Terms {
    terms: Vec<Term>,
    demand: RequiredStructure,
    /// The rounding allowance per unit of size.
    rounding: f64,
    is_large: bool,
    /// Whether A(t) = H cos t + K sin t with Hermitian H and K.
    pub is_rotation: bool,
    values: Vec<Computed>,
    ranges: Vec<Interval>,
}

impl Terms {
    /// The rounding allowance is still to be [set](Self::set_rounding).
    pub fn new(
        given: &[(Matrix, Arc<Coefficient>)],
        demand: RequiredStructure,
        region: &Region,
        is_large: bool,
    ) -> Result<Self> {
        let mut terms = Vec::new();
        for (number, (matrix, coefficient)) in (1..).zip(given) {
            if let Coefficient::Formula(formula) = &**coefficient {
                formula.check_domain(region)?;
            }
            let matrix = if is_large { Ok(matrix.clone()) } else { matrix.explicit() };
            let matrix = matrix.and_then(|matrix| if demand.is_hermitian() { matrix.hermitian() } else { Ok(matrix) });
            let matrix = matrix.map_err(|error| error.within(format!("term {number}")))?;
            interrupt::count_work(matrix.stored())?;
            let size = matrix.size()?;
            ensure!(size.is_finite(), Numerical, "the norm of term {number} overflows; scale the problem down");
            terms.push(Term { matrix, coefficient: coefficient.clone(), size, range: None });
        }
        let is_wave =
            |term: &Term| matches!(&*term.coefficient, Coefficient::Formula(f) if f.is_cosine() || f.is_sine());
        let is_rotation = region.dimension() == 1 && demand.is_hermitian() && terms.iter().all(is_wave);
        Ok(Self { terms, demand, rounding: 0.0, is_large, is_rotation, values: Vec::new(), ranges: Vec::new() })
    }

    /// Sets the allowance of a matrix per unit of size, to which that of the sum is added.
    pub fn set_rounding(&mut self, rounding: f64) {
        self.rounding = rounding + measure::summing(self.terms.len());
    }

    pub fn matrices(&self) -> impl Iterator<Item = &Matrix> {
        self.terms.iter().map(|term| &term.matrix)
    }

    fn formulas(&self) -> impl Iterator<Item = Option<&Formula>> {
        self.terms
            .iter()
            .map(|term| if let Coefficient::Formula(formula) = &*term.coefficient { Some(formula) } else { None })
    }

    pub fn has_only_formulas(&self) -> bool {
        self.formulas().all(|formula| formula.is_some())
    }

    /// The matrices of a rotation, each with whether it belongs to the cosine.
    pub fn rotation_parts(&self) -> impl Iterator<Item = (&Matrix, bool)> {
        self.terms
            .iter()
            .zip(self.formulas())
            .map(|(term, formula)| (&term.matrix, formula.is_some_and(Formula::is_cosine)))
    }

    fn coefficient(&mut self, term: usize, w: &[f64]) -> Result<Computed> {
        match &*self.terms[term].coefficient {
            Coefficient::Callback(callback) => {
                Ok(Computed { value: call_scalar("coefficient", callback, w)?.0, error: 0.0 })
            }
            Coefficient::Formula(formula) => {
                let computed = formula.value(w, &mut self.values);
                let (text, is_defined) = (formula.text(), (computed.value + computed.error).is_finite());
                ensure!(is_defined, InvalidArgument, "the formula \"{text:.80}\" is undefined at w = {w:?}");
                Ok(computed)
            }
        }
    }

    /// The coefficients at w, with the size of the sum and its rounding allowance.
    pub fn factors(&mut self, w: &[f64]) -> Result<(smallvec::SmallVec<[f64; 16]>, f64, f64)> {
        let (mut size, mut rounding_allowance, mut factors) = (0.0, 0.0, smallvec::SmallVec::new());
        for k in 0..self.terms.len() {
            let (Computed { value, error }, term) = (self.coefficient(k, w)?, &self.terms[k]);
            factors.push(value);
            size += value.abs() * term.size;
            // An angle is only known to its last place, and ranges of angles end at a rounded multiple of pi.
            let error = error + if self.is_rotation { (2.0 + w[0].abs()) * f64::EPSILON } else { 0.0 };
            rounding_allowance += allowance(self.rounding, Computed { value, error }, term.size);
        }
        Ok((factors, size, rounding_allowance))
    }

    /// Writes `sign` A(w), or at least its lower triangle, and returns its rounding allowance.
    pub fn evaluate<T: Scalar>(&mut self, w: &[f64], sign: f64, lower_only: bool, out: &mut Mat<T>) -> Result<f64> {
        /// Columns that are summed together, so that the sum stays in the cache.
        const BLOCK: usize = 16;
        let ((factors, _, rounding_allowance), (rows, cols)) = (self.factors(w)?, out.shape());
        for left in (0..cols).step_by(BLOCK) {
            let (top, block) = (if lower_only { left } else { 0 }, left..cols.min(left + BLOCK));
            block.clone().for_each(|j| out.column_mut(j)[top..].fill(T::ZERO));
            for (term, &factor) in self.terms.iter().zip(&factors) {
                term.matrix.add_part_to(sign * factor, top, block.clone(), out.values_mut(), rows);
            }
        }
        Ok(rounding_allowance)
    }

    /// A square A(w) with the magnitudes behind its entries.
    pub fn form<T: Scalar>(&mut self, w: &[f64]) -> Result<Formed<T>> {
        let n = self.terms[0].matrix.rows();
        let mut formed = Formed { matrix: Mat::zeros(n, n)?, magnitudes: Mat::zeros(n, n)? };
        for k in 0..self.terms.len() {
            let (Computed { value, error }, matrix) = (self.coefficient(k, w)?, &self.terms[k].matrix);
            formed.add(value, value.abs() + error / self.rounding, matrix);
        }
        Ok(formed)
    }

    /// Visits each term that is not constant: its matrix and size, and the derivatives of its coefficient by axis.
    pub fn for_each_derivative(
        &mut self,
        w: &[f64],
        mut visit: impl FnMut(&Matrix, f64, &[(usize, Computed)]) -> Result<()>,
    ) -> Result<()> {
        for term in &self.terms {
            let gradient: smallvec::SmallVec<[(usize, Computed); 6]> = match &*term.coefficient {
                Coefficient::Formula(formula) if formula.gradient.is_empty() => continue,
                Coefficient::Formula(formula) => {
                    formula.evaluate_gradient(w, &mut self.values);
                    formula.gradient.iter().map(|&(axis, id)| (axis, self.values[id])).collect()
                }
                Coefficient::Callback(callback) => {
                    let (_, gradient) = call_scalar("coefficient", callback, w)?;
                    gradient.iter().map(|&value| Computed { value, error: 0.0 }).enumerate().collect()
                }
            };
            visit(&term.matrix, term.size, &gradient)?;
        }
        Ok(())
    }

    pub fn slopes<T: Scalar>(&mut self, w: &[f64], left: &Mat<T>, right: &Mat<T>, slopes: &mut Slopes) -> Result<()> {
        let (rounding, is_large) = (self.rounding, self.is_large);
        self.for_each_derivative(w, |matrix, size, gradient| {
            let images = matrix.times(Op::Plain, right)?;
            let summed = is_large.then(|| long::by_columns(left, &images)).transpose()?;
            let pair =
                |j: usize| summed.as_ref().map_or_else(|| inner(left.column(j), images.column(j)), |sums| sums[j]);
            for &(axis, derivative) in gradient {
                for (j, slope) in slopes.along_mut(axis).iter_mut().enumerate() {
                    *slope += derivative.value * pair(j).re();
                }
                slopes.rounding_allowance[axis] += allowance(rounding, derivative, size);
            }
            Ok(())
        })
    }

    /// Bounds for `sign` A(w) on a cell, from the ranges of the formulas' derivatives and of the matrices.
    pub fn curvature<T: Scalar>(&mut self, cell: &Region, sign: f64) -> Result<Curvature> {
        let mut curvature = Curvature::flat(cell.dimension());
        let mut mixed = smallvec::SmallVec::<[(usize, usize, f64); 16]>::new();
        for term in self.terms.iter_mut().filter(|term| term.size > 0.0) {
            let Coefficient::Formula(formula) = &*term.coefficient else { unreachable!("callbacks get an assumption") };
            if formula.gradient.is_empty() {
                continue;
            }
            // The exact range costs an eigenvalue problem. Where only a rough slope is needed, the size will do.
            let wants_range =
                (!formula.hessian.is_empty() && !self.is_rotation) || self.demand == RequiredStructure::SharpSlopes;
            if wants_range && term.range.is_none() && !self.is_large {
                term.range = Some(range_of::<T>(&term.matrix, self.demand, self.rounding * term.size)?);
            }
            let range = term.range.unwrap_or(Interval::new(-term.size, term.size));
            let (range, norm) = (if sign < 0.0 { -range } else { range }, range.magnitude());
            let value = formula.enclose(cell, &mut self.ranges);
            let is_unbounded =
                |&(i, id): &(usize, usize)| cell.width(i) > 0.0 && !self.ranges[id].magnitude().is_finite();
            let is_rough = formula.gradient.iter().any(is_unbounded);
            for &(i, id) in &formula.gradient {
                let slope = self.ranges[id].magnitude();
                if is_rough && slope.is_finite() {
                    curvature.spillover[i] += (slope * cell.width(i)).min(value.hi - value.lo) * norm;
                }
                curvature.slope[i] += product_up(slope, norm);
                curvature.variation[i] += product_up(product_up(slope, cell.width(i)).min(value.hi - value.lo), norm);
            }
            for &(i, j, id) in &formula.hessian {
                if i == j {
                    curvature.along[i] -= (self.ranges[id] * range).lo;
                } else {
                    mixed.push((i, j, product_up(self.ranges[id].magnitude(), norm)));
                }
            }
        }
        curvature
            .along
            .iter_mut()
            .for_each(|along| *along = if along.is_nan() { f64::INFINITY } else { along.max(0.0) });
        curvature.spread(cell, &mixed);
        Ok(curvature)
    }

    /// Makes these the terms of `full` projected onto `bases`. They hold the projection onto the leading columns.
    pub fn grow<T: Scalar>(&mut self, full: &Self, bases: &Bases<T>, is_first: bool) -> Result<()> {
        for (term, whole) in self.terms.iter_mut().zip(&full.terms) {
            term.matrix = bases.border(&whole.matrix, (!is_first).then_some(&term.matrix))?;
            term.range = None;
        }
        self.is_large = false;
        Ok(())
    }
}

/// The error of a coefficient times a matrix of the given size, underflow included.
fn allowance(rounding: f64, factor: Computed, size: f64) -> f64 {
    if size == 0.0 || factor.is_zero() {
        return 0.0;
    }
    // Every entry may lose the least number that there is.
    const FLOOR: f64 = 16.0 * f64::MIN_POSITIVE;
    let size = size.max(FLOOR);
    rounding * (factor.value.abs() * size).max(FLOOR) + factor.error * size
}

fn range_of<T: Scalar>(matrix: &Matrix, demand: RequiredStructure, rounding_allowance: f64) -> Result<Interval> {
    if T::COMPLEX && !matrix.is_complex() {
        return range_of::<f64>(matrix, demand, rounding_allowance);
    }
    let mut dense = matrix.to_mat::<T>()?;
    let (lo, hi) = if demand.is_hermitian() {
        hermitian::extremes(&mut dense)?
    } else {
        singular::norm(&mut dense).map(|norm| (-norm, norm))?
    };
    Ok(Interval::new(lo - rounding_allowance, hi + rounding_allowance))
}
