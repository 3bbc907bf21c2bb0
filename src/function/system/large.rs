//! A large system, and its reduction by two-sided interpolation.
//!
//! If V spans inv(zE - A) B and W spans inv(zE - A)* C*, then the system with W*AV, W*EV, W*B and CV matches G and its
//! derivative at z. Each further power of inv(zE - A) E on both sides matches two more derivatives.

use super::{Complex, times};
use crate::error::Result;
use crate::function::Pencil;
use crate::linalg::dense::{Lu, Op, general, product, singular};
use crate::linalg::long::extend_basis;
use crate::linalg::vectors::inner;
use crate::linalg::{Complex64, Mat, Matrix, Scalar, measure};

pub struct LargeSystem {
    pub pencil: Pencil,
    pub b: Complex,
    /// C*.
    pub c: Complex,
    pub d: Complex,
}

/// The gain at one point, and the states behind it.
pub struct GainSample {
    pub gain: f64,
    pub rounding_allowance: f64,
    pub directions: singular::Triplets<Complex64>,
    states: [Complex; 2],
}

/// Interpolation is along this many directions at most, with about this many vectors for each point and side.
const DIRECTIONS: usize = 4;
const VECTORS: usize = 6;

impl LargeSystem {
    pub fn is_real(&self) -> bool {
        self.pencil.is_real && [&self.b, &self.c, &self.d].into_iter().all(Mat::is_real)
    }

    pub fn probe(&mut self, z: Complex64) -> Result<GainSample> {
        self.pencil.move_to(z)?;
        let (x, y) = (self.pencil.solve(Op::Plain, &self.b)?, self.pencil.solve(Op::Adjoint, &self.c)?);
        let factor = Complex64::from(-self.pencil.unit.recip());
        let directions = singular::all(self.d.copy()?.plus(factor, &product(&self.c, Op::Adjoint, &x, Op::Plain)?))?;
        // Between the top directions, Y* times the residual is the error of C X to first order.
        let top = directions.part(0..1)?;
        let (input, state, dual) = (times(&self.b, &top.right)?, times(&x, &top.right)?, times(&y, top.left())?);
        let residual = self.pencil.residual(input, &state)?;
        let direct = inner(top.left().values(), times(&self.d, &top.right)?.values());
        let through =
            inner(times(&self.c, top.left())?.values(), state.values()) + inner(dual.values(), residual.values());
        let slips: f64 = dual.values().iter().zip(residual.values()).map(|(y, r)| y.l1_norm() * r.l1_norm()).sum();
        let gain = (direct + factor * through).norm();
        let rounding_allowance =
            2.0 * slips / self.pencil.unit + self.pencil.rounding * (gain + measure::size(&self.d));
        Ok(GainSample { gain, rounding_allowance, directions, states: [x, y] })
    }

    /// The vectors that interpolate at the last probe, for V and for W.
    pub fn vectors(&self, probe: &GainSample) -> Result<[Complex; 2]> {
        let leading = probe.directions.part(0..probe.directions.values.len().min(DIRECTIONS))?;
        let side = |op: Op, states: &Complex, directions: &Complex| -> Result<Complex> {
            let mut basis = Mat::zeros(states.rows(), 0)?;
            let mut gained = extend_basis(&mut basis, &times(states, directions)?)?;
            while gained > 0 && basis.cols() < VECTORS {
                let last = self.pencil.e.times(op, &basis.columns(basis.cols() - gained..basis.cols())?)?;
                gained = extend_basis(&mut basis, &self.pencil.solve(op, &last)?)?;
            }
            Ok(basis)
        };
        Ok([side(Op::Plain, &probe.states[0], &leading.right)?, side(Op::Adjoint, &probe.states[1], leading.left())?])
    }
}

/// The bases V and W, with W*AV and W*EV. They are real for a real system, and then interpolate at conj(z) too.
pub struct InterpolatingProjection<T> {
    bases: [Mat<T>; 2],
    projected: [Mat<T>; 2],
}

impl<T: Scalar> InterpolatingProjection<T> {
    pub fn new(order: usize) -> Result<Self> {
        Ok(Self {
            bases: [Mat::zeros(order, 0)?, Mat::zeros(order, 0)?],
            projected: [Mat::zeros(0, 0)?, Mat::zeros(0, 0)?],
        })
    }

    pub fn order(&self) -> usize {
        self.bases[0].cols()
    }

    pub fn extend(&mut self, system: &LargeSystem, vectors: &[Complex; 2]) -> Result<()> {
        let (mut v, mut w) = (beyond(&self.bases[0], &vectors[0])?, beyond(&self.bases[1], &vectors[1])?);
        let (old, added) = (self.order(), v.cols().min(w.cols()));
        [&mut v, &mut w].into_iter().for_each(|side| side.truncate(added));
        (0..added).try_for_each(|j| self.bases[1].push_column(w.column(j)))?;
        let matrices: [&Matrix; 2] = [system.pencil.a(), &system.pencil.e];
        for (projected, matrix) in self.projected.iter_mut().zip(matrices) {
            let mut wider = Mat::zeros(old + added, old + added)?;
            wider.set_block(0, 0, projected);
            wider.set_block(0, old, &product(&self.bases[1], Op::Adjoint, &matrix.times(Op::Plain, &v)?, Op::Plain)?);
            wider.set_block(old, 0, &product(&matrix.times(Op::Adjoint, &w)?, Op::Adjoint, &self.bases[0], Op::Plain)?);
            *projected = wider;
        }
        (0..added).try_for_each(|j| self.bases[0].push_column(v.column(j)))
    }

    /// The reduced system in its modes, around a real `center` that is no eigenvalue. `None` if it has none.
    pub fn model(&self, system: &LargeSystem, center: f64) -> Result<Option<ReducedSystem>> {
        let ([a, e], order) = (&self.projected, self.order());
        let Some(lu) =
            (order > 0).then(|| Lu::new(e.scaled(T::real(center))?.plus(T::real(-1.0), a))).transpose()?.flatten()
        else {
            return Ok(None);
        };
        let b = lu.solve(Op::Plain, product(&self.bases[1], Op::Adjoint, &system.b.to()?, Op::Plain)?).convert()?;
        let (rates, packed) = general::eigenvectors(lu.solve(Op::Plain, e.copy()?))?;
        let modes = Mat::from_fn(order, order, |i, k| match rates[k].im {
            im if T::COMPLEX || im == 0.0 => packed[(i, k)].convert(),
            im if im > 0.0 => Complex64::new(packed[(i, k)].re(), packed[(i, k + 1)].re()),
            _ => Complex64::new(packed[(i, k - 1)].re(), -packed[(i, k)].re()),
        })?;
        let c = times(&product(&system.c.to()?, Op::Adjoint, &self.bases[0], Op::Plain)?.convert()?, &modes)?;
        let d = system.d.copy()?;
        Ok(Lu::new(modes)?.map(|lu| ReducedSystem { center, rates, b: lu.solve(Op::Plain, b), c, d }))
    }
}

/// An orthonormal basis of what the vectors add to `basis`; of their real and imaginary parts if that is real.
fn beyond<T: Scalar>(basis: &Mat<T>, vectors: &Complex) -> Result<Mat<T>> {
    let part = |i: usize, j: usize| if j.is_multiple_of(2) { vectors[(i, j / 2)].re } else { vectors[(i, j / 2)].im };
    let mut block =
        if T::COMPLEX { vectors.to()? } else { Mat::from_fn(vectors.rows(), 2 * vectors.cols(), part)?.convert()? };
    for _ in 0..2 {
        let along = product(basis, Op::Plain, &product(basis, Op::Adjoint, &block, Op::Plain)?, Op::Plain)?;
        let (rest, mut kept) = (block.plus(T::real(-1.0), &along), Mat::zeros(basis.rows(), 0)?);
        for j in (0..rest.cols()).filter(|&j| inner(rest.column(j), rest.column(j)).re() > 1e-24) {
            extend_basis(&mut kept, &rest.columns(j..j + 1)?)?;
        }
        block = kept;
    }
    Ok(block)
}

/// D plus the sum of c(k) b(k) / (1 + (z - center) rates(k)), which also has room for infinite eigenvalues.
pub struct ReducedSystem {
    center: f64,
    rates: Vec<Complex64>,
    b: Complex,
    c: Complex,
    d: Complex,
}

impl ReducedSystem {
    /// Each finite pole, with the norm of its residue.
    pub fn poles(&self) -> Vec<(Complex64, f64)> {
        let floor = 1e-12 * self.rates.iter().map(|rate| rate.norm()).fold(0.0, f64::max);
        let pole = |k: usize| {
            let input = (0..self.b.cols()).map(|j| self.b[(k, j)].norm_sqr()).sum::<f64>().sqrt();
            (
                self.center - self.rates[k].finv(),
                input * inner(self.c.column(k), self.c.column(k)).re.sqrt() / self.rates[k].norm(),
            )
        };
        (0..self.rates.len()).filter(|&k| self.rates[k].norm() > floor).map(pole).collect()
    }

    /// G(z), or its derivative.
    pub fn at(&self, z: Complex64, is_derivative: bool) -> Result<Complex> {
        let factor = |rate: &Complex64| {
            let plain = ((z - self.center) * rate + 1.0).inv();
            if is_derivative { -plain * plain * rate } else { plain }
        };
        let factors: Vec<Complex64> = self.rates.iter().map(factor).collect();
        let states = Mat::from_fn(factors.len(), self.b.cols(), |k, j| factors[k] * self.b[(k, j)])?;
        Ok(times(&self.c, &states)?.plus(f64::from(!is_derivative).into(), &self.d))
    }
}
