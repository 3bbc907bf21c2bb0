//! A change to A that gives it a multiple eigenvalue at a chosen point z.
//!
//! Take orthogonal unit vectors x and y. A change of norm max(|(A - z)x|, |(A - z)*y|) makes them right and left
//! eigenvectors (Parrott's theorem), and those of a simple eigenvalue are never orthogonal. At a pass of the smallest
//! singular value, singular vectors can be chosen so that this norm is that value, as Alam and Bora showed.

use crate::error::Result;
use crate::linalg::dense::singular::{self, Triplets};
use crate::linalg::dense::{Op, hermitian, product};
use crate::linalg::long::extend_basis;
use crate::linalg::vectors::{add_multiple, deflate, inner, normalize};
use crate::linalg::{Complex64, Mat, measure};

type Complex = Mat<Complex64>;

pub struct Coalescence {
    pub size: f64,
    pub left: Complex,
    pub right: Complex,
}

fn times(a: &Complex, op: Op, x: &Complex) -> Result<Complex> {
    product(a, op, x, Op::Plain)
}

impl Coalescence {
    /// For the matrix A - zI, which is scaled to a norm near 1.
    pub fn of(shifted: &Complex) -> Result<Self> {
        let (n, all) = (shifted.rows(), singular::all(shifted.copy()?)?);
        let last = all.part(n - 2..n)?;
        let (mut best, mut least) = (None, f64::INFINITY);
        for mixture in mixtures(&last)? {
            let right = times(&last.right, Op::Plain, &Mat::from_fn(2, 1, |i, _| mixture[i])?)?;
            let Some(left) = orthogonal_partner(&all, mixture, &right)? else { continue };
            let length = |op: Op, x: &Complex| times(shifted, op, x).map(|mut image| normalize(image.values_mut()));
            let size = length(Op::Plain, &right)?.max(length(Op::Adjoint, &left)?);
            // Among equals, the one whose change has rank one.
            let corner = inner(left.values(), times(shifted, Op::Plain, &right)?.values()).norm();
            let score = size + 1e-13 * (size - corner);
            if score < least {
                (best, least) = (Some(Self { size, left, right }), score);
            }
        }
        // Among the last two left vectors, one is always orthogonal to the last right vector.
        let (right, mut weights) = (last.right.columns(1..2)?, Mat::zeros(2, 0)?);
        extend_basis(&mut weights, &times(last.left(), Op::Adjoint, &right)?)?;
        extend_basis(&mut weights, &Mat::identity(2)?)?;
        let plain = Self { size: last.values[0], left: times(last.left(), Op::Plain, &weights.columns(1..2)?)?, right };
        Ok(best.filter(|best| best.size <= plain.size + 100.0 * f64::EPSILON).unwrap_or(plain))
    }

    /// The change itself, for the vectors of a coalescence. Its norm exceeds the least by at most `margin`, which
    /// keeps its rank at one where the vectors are singular vectors to within rounding.
    pub fn change(shifted: &Complex, left: &Complex, right: &Complex, margin: f64) -> Result<Complex> {
        let (image, mut row) = (times(shifted, Op::Plain, right)?, times(shifted, Op::Adjoint, left)?);
        let corner = inner(left.values(), image.values());
        let mut column = image.copy()?;
        for _ in 0..2 {
            deflate(column.values_mut(), left, 1);
            deflate(row.values_mut(), right, 1);
        }
        let beside = [&column, &row].map(|x| inner(x.values(), x.values()).re);
        let room = beside[0].max(beside[1]) + margin * (corner.norm() + margin);
        let carried = left.copy()?.plus(if room > 0.0 { -corner.conj() / room } else { Complex64::ZERO }, &column);
        let first = product(&image, Op::Plain, right, Op::Adjoint)?.scaled(-Complex64::ONE)?;
        Ok(first.plus(-Complex64::ONE, &product(&carried, Op::Plain, &row, Op::Adjoint)?))
    }
}

/// Unit combinations of the last two singular pairs whose left and right vectors may be nearly orthogonal: the last
/// pair alone, and, for a pass where the two values meet, those on which the main axis of U*V vanishes.
fn mixtures(last: &Triplets<Complex64>) -> Result<Vec<[Complex64; 2]>> {
    let mut found = vec![[Complex64::ZERO, Complex64::ONE]];
    let c = times(last.left(), Op::Adjoint, &last.right)?;
    let axis = ((c[(0, 0)] - c[(1, 1)]).powi(2) + c[(0, 1)] * c[(1, 0)] * 4.0).sqrt();
    let turned = c.scaled(Complex64::cis(-axis.arg()))?;
    let mut along = turned.copy()?;
    measure::make_hermitian(&mut along);
    let (values, p) = hermitian::largest(&mut along, 2)?;
    if values[0] > 0.0 && values[1] < 0.0 {
        let [cos, sin] = [-values[1], values[0]].map(|part| (part / (values[0] - values[1])).sqrt());
        let mut across = times(&p, Op::Adjoint, &times(&turned.scaled(-Complex64::I)?, Op::Plain, &p)?)?;
        measure::make_hermitian(&mut across);
        // A phase is left. It either favors the smaller value, or makes the other part of U*V vanish too.
        let rest = across[(0, 0)].re * cos * cos + across[(1, 1)].re * sin * sin;
        let turn = (-rest / (2.0 * cos * sin * across[(0, 1)].norm())).clamp(-1.0, 1.0).acos();
        let phases = [(p[(1, 0)] * p[(1, 1)].conj()).arg(), turn - across[(0, 1)].arg(), -turn - across[(0, 1)].arg()];
        for phase in phases.into_iter().filter(|phase| phase.is_finite()) {
            found.push([0, 1].map(|i| p[(i, 0)] * cos + p[(i, 1)] * Complex64::cis(phase) * sin));
        }
    }
    Ok(found)
}

/// The left vector of a mixture, made orthogonal to `right` by the correction that A - zI sees least of.
fn orthogonal_partner(all: &Triplets<Complex64>, mixture: [Complex64; 2], right: &Complex) -> Result<Option<Complex>> {
    let (n, overlap) = (right.rows(), times(all.left(), Op::Adjoint, right)?);
    let mut weights = Mat::from_fn(n, 1, |i, _| if i + 2 >= n { mixture[i + 2 - n] } else { Complex64::ZERO })?;
    let cheap = Mat::from_fn(n, 1, |i, _| overlap[(i, 0)] / all.values[i].max(f64::EPSILON).powi(2))?;
    let factor = inner(overlap.values(), weights.values()) / inner(overlap.values(), cheap.values());
    add_multiple(weights.values_mut(), -factor, cheap.values());
    let mut left = times(all.left(), Op::Plain, &weights)?;
    let is_orthogonal = (0..3).any(|_| {
        normalize(left.values_mut());
        deflate(left.values_mut(), right, 1);
        normalize(left.values_mut()) > 0.7
    });
    Ok(is_orthogonal.then_some(left))
}
