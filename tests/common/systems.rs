//! Linear systems, seeded and of every awkward kind, with gains by nalgebra's solves.

use super::random::Random;
use super::{Dense, matrix, real, singular_values};
use eigenopt::{Complex64, StateSpace};

#[derive(Clone)]
pub struct System {
    pub a: Dense,
    pub b: Dense,
    pub c: Dense,
    pub d: Dense,
    pub e: Option<Dense>,
    pub sample_time: f64,
}

pub const KINDS: [&str; 6] = ["plain", "lightly damped", "defective", "non-minimal", "dominant D", "badly scaled"];

impl System {
    pub fn new(a: Dense, b: Dense, c: Dense) -> Self {
        Self { d: Dense::zeros(c.nrows(), b.ncols()), a, b, c, e: None, sample_time: 0.0 }
    }

    /// The controllable companion form. Coefficients come highest power first, equally many, the leading one below 1.
    pub fn from_transfer_function(above: &[f64], below: &[f64]) -> Self {
        let n = below.len() - 1;
        let a = real(n, |i, j| if i == 0 { -below[j + 1] } else { f64::from(i == j + 1) });
        let c = Dense::from_fn(1, n, |_, j| (above[j + 1] - above[0] * below[j + 1]).into());
        Self { d: real(1, |_, _| above[0]), ..Self::new(a, Dense::identity(n, 1), c) }
    }

    /// A stable system of the kind `seed % 6`, with the frequencies of its poles. A badly scaled one comes with the
    /// same system before it was scaled, as the reference.
    pub fn draw(seed: u64) -> (Self, Self, Vec<f64>) {
        let mut random = Random::new(seed);
        let kind = KINDS[seed as usize % 6];
        let (n, m, p) =
            (1 + random.below(if seed.is_multiple_of(5) { 60 } else { 14 }), 1 + random.below(3), 1 + random.below(3));
        let (complex, discrete) = (random.below(4) == 0, random.below(3) == 0);
        let (mut a, mut frequencies, mut k) = (Dense::zeros(n, n), Vec::new(), 0);
        let mut pole = Complex64::ZERO;
        while k < n {
            let size = if !complex && k + 1 < n && random.below(4) > 0 { 2 } else { 1 };
            if kind != "defective" || k % 4 == 0 {
                let damping = 10f64.powf(random.uniform(if kind == "lightly damped" { -5.0 } else { -1.0 }, 0.0));
                pole =
                    Complex64::new(-damping, 1.0) * 10f64.powf(random.uniform(-1.0, if discrete { 0.4 } else { 1.5 }));
            }
            let turned =
                Complex64::new(pole.re, pole.im * if complex { [1.0, -1.0][k / 4 % 2] } else { (size - 1) as f64 });
            let z = if discrete { turned.exp() } else { turned };
            frequencies.push(turned.im);
            if size == 2 {
                (a[(k, k)], a[(k, k + 1)], a[(k + 1, k)], a[(k + 1, k + 1)]) =
                    (z.re.into(), z.im.into(), (-z.im).into(), z.re.into());
            } else {
                a[(k, k)] = z;
            }
            if kind == "defective" && k % 4 > 0 {
                a[(k - 1, k)] = (-pole.re).min(1.0).into();
            }
            k += size;
        }
        let (mut b, mut c) = (random.general(n, m, complex), random.general(p, n, complex));
        if kind == "non-minimal" {
            b.rows_mut(0, n / 3).fill(Complex64::ZERO);
            c.columns_mut(n - n / 3, n / 3).fill(Complex64::ZERO);
        }
        let basis = random.unitary(n, complex)
            * real(n, |i, j| f64::from(i == j) * (1.0 + i as f64 % 3.0))
            * random.unitary(n, complex);
        let inverse = basis.clone().try_inverse().unwrap();
        let d = random.general(p, m, complex).scale(if kind == "dominant D" { 1e3 } else { random.below(2) as f64 });
        let plain = Self {
            a: &inverse * a * &basis,
            b: inverse * b,
            c: c * basis,
            d,
            e: None,
            sample_time: f64::from(discrete),
        };
        let mut given = plain.clone();
        for i in (0..n).filter(|_| kind == "badly scaled") {
            let factor = 2f64.powi(random.below(31) as i32 - 15);
            [given.a.row_mut(i), given.b.row_mut(i)].iter_mut().for_each(|row| row.unscale_mut(factor));
            [given.a.column_mut(i), given.c.column_mut(i)].iter_mut().for_each(|column| column.scale_mut(factor));
        }
        (given, plain, frequencies)
    }

    pub fn input(&self) -> StateSpace {
        let system = StateSpace::new(&matrix(&self.a), &matrix(&self.b), &matrix(&self.c));
        let system = system.with_d(&matrix(&self.d)).with_sample_time(self.sample_time);
        self.e.iter().fold(system, |system, e| system.with_e(&matrix(e)))
    }

    pub fn response(&self, frequency: f64) -> Dense {
        if frequency.is_infinite() {
            return self.d.clone();
        }
        let (n, z) = (self.a.nrows(), boundary_point(frequency, self.sample_time));
        &self.c * (self.e.clone().unwrap_or(Dense::identity(n, n)) * z - &self.a).lu().solve(&self.b).unwrap() + &self.d
    }

    pub fn gain(&self, frequency: f64) -> f64 {
        singular_values(&self.response(frequency))[0]
    }
}

pub fn boundary_point(frequency: f64, sample_time: f64) -> Complex64 {
    if sample_time > 0.0 { Complex64::cis(frequency * sample_time) } else { Complex64::new(0.0, frequency) }
}
