//! The proof that a dense pencil has an eigenvalue that is not stable.
//!
//! A computed eigenvalue is exact for a nearby pencil only, and that of a matrix far from normal can be on the wrong
//! side of the boundary. Newton's method encloses a true one. Let x be a unit vector with (A - lE) x = r, and let J be
//! A - lE with one column replaced by Ex. Another eigenpair (l + m, x + y), with that entry of y zero, solves
//! J (y, -m) = -r + m E y. If J has a small enough inverse, this map takes a ball about zero into itself, also with the
//! rounding errors added to r, and so has a fixed point there (Brouwer).

use super::{Contour, Resolvent};
use crate::error::Result;
use crate::linalg::dense::general::Schur;
use crate::linalg::dense::{Op, product};
use crate::linalg::shifted::Shifted;
use crate::linalg::vectors::normalize;
use crate::linalg::{Complex64, Mat};

/// How many of the eigenvalues that lie farthest beyond the boundary are tried.
const CANDIDATES: usize = 3;

impl Resolvent {
    /// Whether the pencil is proven to have an eigenvalue on the boundary of stability or beyond it.
    pub fn is_proven_unstable(&mut self, contour: Contour) -> Result<bool> {
        let values = self.schur.eigenvalues.iter().map(|(alpha, beta)| alpha.fdiv(*beta)).enumerate();
        let mut candidates = Vec::from_iter(values.filter(|(_, z)| z.is_finite() && (z.im >= 0.0 || !self.is_real)));
        // The error of an eigenvalue grows with its modulus.
        let clearance = |z: Complex64| (contour.offset(z) - contour.boundary()) / self.allowance_at(z.norm());
        candidates.retain(|&(_, z)| clearance(z) > 1.0);
        candidates.sort_by(|a, b| clearance(b.1).total_cmp(&clearance(a.1)));
        for (place, z) in candidates.into_iter().take(CANDIDATES) {
            if self.has_eigenvalue_within(place, z, 0.5 * (contour.offset(z) - contour.boundary()))? {
                return Ok(true);
            }
        }
        // Newton's method needs a simple eigenvalue. The spectral projectors also serve a multiple one, at more cost.
        let Some(matrix) = self.plain_matrix()? else { return Ok(false) };
        Ok(matrix.enclose(|z| contour.offset(z))?[0] >= contour.boundary())
    }

    /// Whether an eigenvalue is proven to lie within `radius` of z, which is at this `place` in the Schur form.
    fn has_eigenvalue_within(&mut self, place: usize, z: Complex64, radius: f64) -> Result<bool> {
        let n = self.order();
        let mass = self.norms[1];
        let size = self.norms[0] + z.norm() * mass;
        // Inverse iteration gives the vector. It ends where the diagonal block of z does, which keeps J triangular.
        let mut x = self.smallest(z + self.allowance_at(z.norm()) / mass, Some(1e-3))?.triplets.right;
        let Schur { s, t, .. } = &self.schur;
        let last = place + usize::from(place + 1 < n && s[(place + 1, place)] != Complex64::ZERO);
        x.values_mut()[last + 1..].fill(Complex64::ZERO);
        normalize(x.values_mut());
        let image = t.as_ref().map_or_else(|| x.copy(), |t| product(t, Op::Plain, &x, Op::Plain))?;
        let residual = normalize(product(s, Op::Plain, &x, Op::Plain)?.plus(-z, &image).values_mut());

        let mut jacobian = s.copy()?;
        match t {
            Some(t) => jacobian = jacobian.plus(-z, t),
            None => (0..n).for_each(|i| jacobian[(i, i)] -= z),
        }
        jacobian.set_block(0, last, &image.scaled((size / mass).into())?);
        let jacobian = Schur {
            s: jacobian.scaled(size.recip().into())?,
            t: None,
            q: None,
            z: Mat::zeros(0, 0)?,
            eigenvalues: Vec::new(),
        };

        // In units of `size`, and with m in units of size / mass. The errors of the Schur form act on a vector of length
        // at most 2 and at a modulus that adds at most `size`, and forming the residual adds one allowance more.
        let rounding = self.allowance_at(z.norm()) / size;
        let defect = residual / size + 5.0 * rounding;
        let ball = (radius * mass / size).min((2.0 * defect).sqrt());
        let needed = defect / ball + 0.5 * ball + rounding;
        let is_well_posed = x[(last, 0)] != Complex64::ZERO && ball <= 1.0 && needed.is_finite();
        Ok(is_well_posed && Shifted::new(&jacobian, Complex64::ZERO)?.is_above(needed)?)
    }
}
