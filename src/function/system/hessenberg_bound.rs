//! An upper bound on the gain at one point, at O(n^2) from the Hessenberg form of A.

use super::standard::Accuracy;
use super::{Complex, Plant};
use crate::error::Result;
use crate::linalg::dense::{Op, hessenberg, product, singular, solve_upper};
use crate::linalg::vectors::max_abs;
use crate::linalg::{Complex64, Mat, measure};

/// The system in coordinates where A is a Hessenberg matrix.
pub struct HessenbergGainBound {
    a: Complex,
    /// B, and a last column that is unrelated to the system.
    b: Complex,
    c: Complex,
    d: Complex,
    /// Those of A, B, C and D.
    sizes: [f64; 4],
    accuracy: Accuracy,
    /// Workspace.
    triangle: Complex,
}

/// What a solve with the Hessenberg form says of one point.
pub struct GainEstimate {
    /// The gain is at most this.
    pub ceiling: f64,
    /// Near the point, the computed crossings of a level belong to a gain that is within this of the true one.
    pub level_set_error: f64,
}

impl GainEstimate {
    const UNTRUSTED: Self = Self { ceiling: f64::INFINITY, level_set_error: f64::INFINITY };
}

/// Turns two columns, down to the row `end`, so that a row (a, b) of length 1 becomes (0, 1).
fn rotate(matrix: &mut Complex, j: usize, end: usize, [a, b]: [Complex64; 2]) {
    let rows = matrix.rows();
    let (before, after) = matrix.values_mut()[(j - 1) * rows..].split_at_mut(rows);
    for (x, y) in before[..end].iter_mut().zip(after) {
        (*x, *y) = (b * *x - a * *y, a.conj() * *x + b.conj() * *y);
    }
}

impl HessenbergGainBound {
    /// The plant must have a state.
    pub fn new(plant: &Plant) -> Result<Self> {
        let system = &plant.system;
        let (n, (p, m)) = (system.order(), system.d.shape());
        let mut sides = Mat::from_fn(n, m + 1 + p, |i, _| Complex64::cis((i * i) as f64))?;
        sides.set_block(0, 0, &system.b);
        sides.set_block(0, m + 1, &system.c.adjoint()?);
        let a = hessenberg::reduce(system.a.copy()?, &mut sides)?;
        Ok(Self {
            a,
            b: sides.columns(0..m + 1)?,
            c: sides.columns(m + 1..m + 1 + p)?.adjoint()?,
            d: system.d.copy()?,
            sizes: [&system.a, &system.b, &system.c, &system.d].map(measure::size),
            accuracy: plant.accuracy,
            triangle: Mat::zeros(n, n)?,
        })
    }

    /// Both bounds are infinite where the solve cannot be trusted.
    pub fn estimate(&mut self, z: Complex64) -> Result<GainEstimate> {
        let (n, (p, m), r) = (self.a.rows(), self.d.shape(), &mut self.triangle);
        for j in 0..n {
            let end = n.min(j + 2);
            r.column_mut(j)[..end].iter_mut().zip(self.a.column(j)).for_each(|(entry, a)| *entry = -a);
            r[(j, j)] += z;
        }
        // Rotations of the columns make zI - A a triangle R. With C turned too, G is C inv(R) B + D.
        let mut c = self.c.copy()?;
        for j in (1..n).rev() {
            let row = [r[(j, j - 1)], r[(j, j)]];
            let length = row[0].norm().hypot(row[1].norm());
            rotate(r, j, j + 1, row.map(|entry| entry / length));
            rotate(&mut c, j, p, row.map(|entry| entry / length));
        }
        let (mut x, mut y) = (self.b.copy()?, c.adjoint()?);
        solve_upper(r, Op::Plain, &mut x);
        solve_upper(r, Op::Adjoint, &mut y);
        let (probe, x) = (x.columns(m..m + 1)?, x.columns(0..m)?);
        let mut matrix = product(&c, Op::Plain, &x, Op::Plain)?.plus(Complex64::ONE, &self.d);
        if [&probe, &x, &y, &matrix].iter().any(|part| !max_abs(part.values()).is_finite()) {
            return Ok(GainEstimate::UNTRUSTED);
        }

        // The solves are exact for data within rounding of the given. A change F to A changes G by Y*FX, to first
        // order. That is nearly all of it while F is small beside the inverse, whose norm the last column estimates.
        let ([size_a, size_b, size_c, size_d], rounding) = (self.sizes, measure::rounding(n.max(m).max(p)));
        let ([probe, x, y], change) = ([&probe, &x, &y].map(measure::size), rounding * (size_a + z.norm()));
        let gain = singular::norm(&mut matrix)?;
        let error = 2.0 * (change * x * y + rounding * (size_c * x + size_b * y + size_d + gain));
        let error = error + 2.0 * self.accuracy.effect([x, y]);
        // The eigenvalue problem of a level also changes the blocks of its pencil that should be zero or the identity.
        // They act on X and on Y alone, in the scaling that gives B and C the same size.
        let ratio = if size_b > 0.0 && size_c > 0.0 { size_c.sqrt() / size_b.sqrt() } else { 0.0 };
        let squares = if ratio > 0.0 { (x * ratio - y / ratio).powi(2) } else { 0.0 };
        let level_set_error = error + 0.5 * change * squares + rounding * size_b / (size_a + z.norm()) * size_c;
        let is_trusted = (change + self.accuracy.errors[0]) * probe < 1e-3 && (gain + level_set_error).is_finite();
        Ok(if is_trusted { GainEstimate { ceiling: gain + error, level_set_error } } else { GainEstimate::UNTRUSTED })
    }
}

#[cfg(test)]
mod tests {
    use super::super::{PolesAndModes, StandardForm, System};
    use super::*;
    use crate::options::Options;
    use crate::progress::{Progress, ResultTransform};

    /// A ring of n lags, which balancing leaves alone, has the transfer function 1 / ((z - pole)^n - 1).
    #[test]
    fn the_ceiling_is_just_above_the_gain_of_a_ring() {
        for (n, unit) in [(1, 1.0), (2, 1.0), (30, 1.0), (30, 1e-100), (30, 1e100)] {
            let (pole, place) = (Complex64::new(-1.05, 0.3), |i: usize| 7 * i % n);
            let entry = |i, j| pole * f64::from(i == j) + f64::from(place(i) == (place(j) + 1) % n);
            let system = System {
                a: Mat::from_fn(n, n, |i, j| entry(i, j) * unit).unwrap(),
                b: Mat::from_fn(n, 2, |i, j| Complex64::new(0.0, [0.6, 0.8][j] * unit * f64::from(i == 0))).unwrap(),
                c: Mat::from_fn(1, n, |_, j| f64::from(place(j) == n - 1).into()).unwrap(),
                d: Mat::zeros(1, 2).unwrap(),
                e: None,
            };
            let options = Options::default();
            let form = StandardForm::given(system.copy().unwrap());
            let spectrum = PolesAndModes::of(&form, &Progress::new(&options, None, ResultTransform::Same)).unwrap();
            let plant = Plant::new(&system, form, spectrum, false);
            let mut hessenberg_bound = HessenbergGainBound::new(&plant).unwrap();
            for z in [0.0, 0.3, -0.5, 2.0, 1e4].map(|t| Complex64::new(0.0, t)) {
                let (gain, ceiling) = (
                    ((z - pole).powi(n as i32) - 1.0).norm().recip(),
                    hessenberg_bound.estimate(z * unit).unwrap().ceiling,
                );
                assert!(
                    gain <= ceiling && ceiling <= gain + 1e-10,
                    "{ceiling} for {gain} at {z}, order {n}, unit {unit:e}"
                );
            }
            assert_eq!(hessenberg_bound.estimate((pole + 1.0) * unit).unwrap().ceiling, f64::INFINITY);
        }
    }
}
