//! Transfer functions G(z) = C inv(zE - A) B + D.

mod balance;
mod boundary;
mod clusters;
mod descriptor;
mod expansion;
mod hessenberg_bound;
mod infinite;
mod inversion;
mod large;
mod modes;
mod plant;
mod refinement;
mod response;
mod standard;
mod units;

pub use boundary::BoundaryModes;
pub use descriptor::Separation;
pub use expansion::{Expansion, FrequencyParametrization};
pub use hessenberg_bound::HessenbergGainBound;
pub use inversion::invert;
pub use large::{GainSample, InterpolatingProjection, LargeSystem, ReducedSystem};
pub use modes::PolesAndModes;
pub use plant::Plant;
pub use response::Response;
pub use standard::{Accuracy, Origin, StandardForm};

use crate::error::Result;
use crate::linalg::dense::{Op, general, pencil, product};
use crate::linalg::{Complex64, Mat, measure};

type Complex = Mat<Complex64>;

pub struct System {
    pub a: Complex,
    pub b: Complex,
    pub c: Complex,
    pub d: Complex,
    /// `None` for the identity.
    pub e: Option<Complex>,
}

fn times(a: &Complex, b: &Complex) -> Result<Complex> {
    product(a, Op::Plain, b, Op::Plain)
}

/// U* A V.
fn between(u: &Complex, a: &Complex, v: &Complex) -> Result<Complex> {
    product(u, Op::Adjoint, &times(a, v)?, Op::Plain)
}

impl System {
    pub fn order(&self) -> usize {
        self.a.rows()
    }

    pub fn is_real(&self) -> bool {
        [&self.a, &self.b, &self.c, &self.d].into_iter().chain(&self.e).all(Mat::is_real)
    }

    pub fn copy(&self) -> Result<Self> {
        let e = self.e.as_ref().map(Mat::copy).transpose()?;
        Ok(Self { a: self.a.copy()?, b: self.b.copy()?, c: self.c.copy()?, d: self.d.copy()?, e })
    }

    /// For E = I: the points z that, if they lie on the boundary of stability, have `level` as a singular value of G.
    /// The pencil keeps the inputs and outputs as unknowns, so that nothing is inverted when the level is near D.
    pub fn crossings(&self, is_discrete: bool, level: f64) -> Result<Vec<Complex64>> {
        let (n, (p, m)) = (self.order(), self.d.shape());
        let unit = if is_discrete { 1.0 } else { measure::size(&self.a) };
        let (size_b, size_c) = (measure::size(&self.b), measure::size(&self.c));
        if size_b == 0.0 || size_c == 0.0 {
            return Ok(Vec::new());
        }
        // Frequency is measured in `unit` and gain in `level`, and B and C get the same size.
        let shared = (size_b / unit).sqrt() * (size_c / level).sqrt();
        let (a, d) = (self.a.scaled(unit.recip().into())?, self.d.scaled(level.recip().into())?);
        let (b, c) = (self.b.scaled((shared / size_b).into())?, self.c.scaled((shared / size_c).into())?);
        if !is_discrete && shared <= 3.0 && self.d.values().iter().all(|&x| x == Complex64::ZERO) {
            // With no feedthrough, and B and C no larger than A, eliminating them is harmless and saves work.
            let mut hamiltonian = Mat::zeros(2 * n, 2 * n)?;
            hamiltonian.set_block(0, n, &product(&b, Op::Plain, &b, Op::Adjoint)?);
            hamiltonian.set_block(n, 0, &product(&c, Op::Adjoint, &c, Op::Plain)?.scaled(-Complex64::ONE)?);
            hamiltonian.set_block(n, n, &a.adjoint()?.scaled(-Complex64::ONE)?);
            hamiltonian.set_block(0, 0, &a);
            return Ok(general::eigenvalues(hamiltonian)?.iter().map(|z| z * unit).collect());
        }
        let (mut left, mut right) =
            (Mat::zeros(2 * n + m + p, 2 * n + m + p)?, Mat::zeros(2 * n + m + p, 2 * n + m + p)?);
        // Inputs and outputs are scaled so that B and C are no larger than A, whose errors they would magnify.
        let shrink = shared.max(1.0).recip();
        let [b, c, d] = [b.scaled(shrink.into())?, c.scaled(shrink.into())?, d.scaled((shrink * shrink).into())?];
        let (x, y, u, v) = (0, n, 2 * n, 2 * n + m);
        for (row, col, block) in
            [(x, x, &a), (x, u, &b), (v, x, &c), (v, u, &d), (u, y, &b.adjoint()?), (u, v, &d.adjoint()?)]
        {
            left.set_block(row, col, block);
        }
        (u..2 * n + m + p).for_each(|i| left[(i, i)] = (-shrink * shrink).into());
        right.set_block(x, x, &Mat::identity(n)?);
        let (with_a, without, sign) =
            if is_discrete { (&mut right, &mut left, 1.0) } else { (&mut left, &mut right, -1.0) };
        with_a.set_block(y, y, &a.adjoint()?.scaled(sign.into())?);
        with_a.set_block(y, v, &c.adjoint()?.scaled(sign.into())?);
        without.set_block(y, y, &Mat::identity(n)?);
        Ok(pencil::finite_eigenvalues(left, right)?.iter().map(|z| z * unit).collect())
    }
}
