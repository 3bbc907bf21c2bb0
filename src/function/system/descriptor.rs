//! From a descriptor system to one with E = I.
//!
//! A staircase of SVDs splits off the states in the null space of E, one layer at a time. Each layer is a function of
//! the states that remain and of their derivative, so eliminating it makes C and D polynomials in z. At the end the
//! state equation lowers the degree of C again. The system is proper if D is then constant.

use super::{Complex, System, between, times};
use crate::error::{Result, ensure};
use crate::function::product_up;
use crate::linalg::dense::singular;
use crate::linalg::dense::{Op, product};
use crate::linalg::{Complex64, Mat, measure};

/// Coefficients, lowest power first. Each has a bound on the sizes of what was summed into it.
struct Polynomial(Vec<(Complex, f64)>);

impl Polynomial {
    fn add(&mut self, power: usize, sign: f64, term: Complex, size: f64) -> Result<()> {
        while self.0.len() <= power {
            self.0.push((Mat::zeros(term.rows(), term.cols())?, 0.0));
        }
        let (sum, total) = &mut self.0[power];
        (*sum, *total) = (term.scaled(sign.into())?.plus(Complex64::ONE, sum), *total + size);
        Ok(())
    }
}

/// How far a reduced system can be trusted.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// By how much the reduction may have magnified rounding errors.
    pub condition: f64,
    /// Bounds the norms of the errors in A, B, C and D.
    pub errors: [f64; 4],
}

impl Accuracy {
    pub const EXACT: Self = Self { condition: 1.0, errors: [0.0; 4] };

    /// The change to the gain, to first order, where inv(zI - A) B and C inv(zI - A) have these norms.
    pub fn effect(self, [x, y]: [f64; 2]) -> f64 {
        let [a, b, c, d] = self.errors;
        product_up(product_up(a, x), y) + product_up(b, y) + product_up(c, x) + d
    }

    /// Whether a bound for the reduced system is one for the given system.
    pub fn carries_proof(self) -> bool {
        self.condition <= 1e4
    }
}

pub enum Reduction {
    Proper(Box<System>, Accuracy),
    /// Whether the polynomial part is clearly more than rounding.
    Improper {
        is_clear: bool,
    },
}

/// Divides row i by the i-th value.
fn divided(a: &Complex, values: &[f64]) -> Result<Complex> {
    Mat::from_fn(a.rows(), a.cols(), |i, j| a[(i, j)] / values[i])
}

pub fn reduce(system: &System, e: &Complex) -> Result<Reduction> {
    let (mut a, mut e, mut b) = (system.a.copy()?, e.copy()?, system.b.copy()?);
    let [size_a, size_e, size_b] = [&a, &e, &b].map(measure::size);
    let rounding = measure::rounding(a.rows());
    let constant = |x: &Complex| x.copy().map(|copy| Polynomial(vec![(copy, measure::size(x))]));
    let (mut c, mut d) = (constant(&system.c)?, constant(&system.d)?);
    // The errors that the eliminations have built up, and the condition numbers of E and of the eliminations.
    let (mut doubt, mut of_inverse, mut of_eliminations) = (rounding, 1.0_f64, 1.0_f64);
    let (mut norm_e, mut least_e) = (0.0_f64, f64::INFINITY);
    while a.rows() > 0 {
        let (n, of_e) = (a.rows(), singular::all(e.copy()?)?);
        let rank = of_e.values.iter().filter(|&&value| value > doubt * size_e).count();
        if rank > 0 {
            // What is left of E has the errors of the whole.
            (norm_e, least_e) = (norm_e.max(of_e.values[0]), of_e.values[rank - 1]);
            of_inverse = of_inverse.max(norm_e / least_e);
        }
        if rank == n {
            // With E = U S V*, the states V* x obey an equation with the identity.
            a = divided(&between(of_e.left(), &a, &of_e.right)?, &of_e.values)?;
            b = divided(&product(of_e.left(), Op::Adjoint, &b, Op::Plain)?, &of_e.values)?;
            for (coefficient, _) in &mut c.0 {
                *coefficient = times(coefficient, &of_e.right)?;
            }
            break;
        }
        let (kept, null) = (of_e.right.columns(0..rank)?, of_e.right.columns(rank..n)?);
        let mut image = Mat::zeros(n, n)?;
        image.set_block(0, 0, &times(&a, &null)?);
        let of_image = singular::all(image)?;
        let (values, least) = (&of_image.values[..n - rank], of_image.values[n - rank - 1]);
        ensure!(
            least > doubt * size_a,
            InvalidArgument,
            "the pencil zE - A is singular for every z, so there is no transfer function"
        );
        let (solved, others) = (of_image.left().columns(0..n - rank)?, of_image.left().columns(n - rank..n)?);
        // The null states are W ((zE - A) x - B u), where x is what remains.
        let w = times(&of_image.right.block(0..n - rank, 0..n - rank)?, &divided(&solved.adjoint()?, values)?)?;
        let mut next = Polynomial(Vec::new());
        for (power, (coefficient, size)) in c.0.iter().enumerate() {
            let through = times(&times(coefficient, &null)?, &w)?;
            next.add(power, 1.0, times(coefficient, &kept)?, *size)?;
            next.add(power, -1.0, times(&times(&through, &a)?, &kept)?, size * size_a / least)?;
            next.add(power + 1, 1.0, times(&times(&through, &e)?, &kept)?, size * size_e / least)?;
            d.add(power, -1.0, times(&through, &b)?, size * size_b / least)?;
        }
        c = next;
        (a, e, b) =
            (between(&others, &a, &kept)?, between(&others, &e, &kept)?, product(&others, Op::Adjoint, &b, Op::Plain)?);
        of_eliminations = of_eliminations.max(size_a / least);
        doubt = (4.0 * doubt * size_a / least).min(1e-11).max(rounding);
    }
    while c.0.len() > 1 {
        let (top, size) = c.0.pop().expect("there are two");
        let power = c.0.len() - 1;
        c.add(power, 1.0, times(&top, &a)?, size * measure::size(&a))?;
        d.add(
            power,
            1.0,
            times(&top, &b)?,
            size * measure::size(&b).max(if size_e > 0.0 { size_b / size_e } else { 0.0 }),
        )?;
    }
    let excess =
        d.0[1..].iter().filter(|(_, size)| *size > 0.0).map(|(x, size)| measure::size(x) / size).fold(0.0, f64::max);
    let condition = of_inverse * of_eliminations;
    let solved = |before: f64, after: &Complex| of_eliminations * (before + norm_e * measure::size(after)) / least_e;
    let errors = [solved(size_a, &a), solved(size_b, &b), c.0[0].1, d.0[0].1].map(|size| rounding * size);
    let accuracy = Accuracy { condition, errors };
    if excess > doubt {
        return Ok(Reduction::Improper { is_clear: excess > 1e3 * doubt * condition });
    }
    let ((c, _), (d, _)) = (c.0.swap_remove(0), d.0.swap_remove(0));
    Ok(Reduction::Proper(Box::new(System { a, b, c, d, e: None }), accuracy))
}
