//! Seeded random problems, and a dense search that knows nothing of the library.

use super::{Dense, eigenvalues, matrix, singular_values};
use eigenopt::{Complex64, Function, Objective, Solution, Solver};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    pub fn general(&mut self, rows: usize, cols: usize, complex: bool) -> Dense {
        Dense::from_fn(rows, cols, |_, _| {
            Complex64::new(self.uniform(-1.0, 1.0), f64::from(complex) * self.uniform(-1.0, 1.0))
        })
    }

    pub fn hermitian(&mut self, n: usize, complex: bool) -> Dense {
        self.general(n, n, complex).hermitian_part()
    }

    pub fn unitary(&mut self, n: usize, complex: bool) -> Dense {
        self.general(n, n, complex).qr().q()
    }
}

/// A function of x = w[i] and y = w[j]: its text, its value and two partial derivatives, and a bound on the norm of
/// its Hessian for |x|, |y| <= 2, also when i = j.
#[derive(Clone, Copy)]
pub struct Coefficient(pub &'static str, fn(f64, f64) -> [f64; 3], f64);

pub const COEFFICIENTS: [Coefficient; 10] = [
    Coefficient("X", |x, _| [x, 1.0, 0.0], 0.0),
    Coefficient("cos(X)", |x, _| [x.cos(), -x.sin(), 0.0], 1.0),
    Coefficient("sin(2*X + 1)", |x, _| [(2.0 * x + 1.0).sin(), 2.0 * (2.0 * x + 1.0).cos(), 0.0], 4.0),
    Coefficient("X^2/2", |x, _| [x * x / 2.0, x, 0.0], 1.0),
    Coefficient("X*Y", |x, y| [x * y, y, x], 2.0),
    Coefficient("exp(-X/2)", |x, _| [(-x / 2.0).exp(), -(-x / 2.0).exp() / 2.0, 0.0], 0.7),
    Coefficient("sin(X + Y)", |x, y| [(x + y).sin(), (x + y).cos(), (x + y).cos()], 4.0),
    Coefficient("1/(1 + X^2)", |x, _| [1.0 / (1.0 + x * x), -2.0 * x / (1.0 + x * x).powi(2), 0.0], 2.0),
    Coefficient("log(3 + X)", |x, _| [(3.0 + x).ln(), 1.0 / (3.0 + x), 0.0], 1.0),
    Coefficient("sqrt(1 + X^2)", |x, _| [(1.0 + x * x).sqrt(), x / (1.0 + x * x).sqrt(), 0.0], 1.0),
];

#[derive(Clone)]
pub struct Problem {
    pub constant: Dense,
    pub terms: Vec<(Dense, Coefficient, [usize; 2])>,
    pub objective: Objective,
    pub weights: Vec<f64>,
    pub linear: Vec<f64>,
    /// 1 to minimize and -1 to maximize.
    pub direction: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Problem {
    /// Any objective in either direction. Some have eigenvalues that cross, or that are double everywhere.
    pub fn draw(seed: u64, d: usize, orders: std::ops::Range<usize>) -> Self {
        let mut random = Random::new(seed);
        let (n, complex, structure) =
            (orders.start + random.below(orders.len()), random.below(2) == 0, random.below(6));
        let index = if random.below(3) == 0 { 1 + random.below(n.min(4)) } else { 1 };
        let (mut weights, mut rows, mut cols) = (Vec::new(), n, n);
        let objective = match random.below(6) {
            0 | 1 => Objective::LargestEigenvalue(index),
            2 => Objective::SmallestEigenvalue(index),
            3 => Objective::LargestSingularValue(index),
            4 => Objective::SmallestSingularValue(index),
            _ => {
                weights = (0..(index + 1).min(n)).map(|_| random.uniform(-0.2, 2.0)).collect();
                if random.below(4) > 0 {
                    weights.sort_by(|a, b| b.total_cmp(a));
                }
                Objective::SumOfLargestEigenvalues(weights.len())
            }
        };
        let singular = matches!(objective, Objective::LargestSingularValue(_) | Objective::SmallestSingularValue(_));
        if singular {
            *[&mut rows, &mut cols][random.below(2)] += random.below(3);
        }
        let draw = |random: &mut Random| {
            let a = if singular { random.general(rows, cols, complex) } else { random.hermitian(n, complex) };
            match structure {
                0 => Dense::from_fn(rows, cols, |i, j| a[(i, j)] * f64::from(i % 2 == j % 2)),
                1 if n % 2 == 0 && !singular => {
                    Dense::from_fn(n, n, |i, j| a[(i / 2, j / 2)] * f64::from(i % 2 == j % 2))
                }
                _ => a,
            }
        };
        let constant = draw(&mut random);
        let term =
            |k: usize| (draw(&mut random), COEFFICIENTS[random.below(COEFFICIENTS.len())], [k % d, random.below(d)]);
        let terms = (0..d + 1 + seed as usize % 2).map(term).collect();
        let has_linear = random.below(4) == 0;
        let linear = (0..d).map(|_| f64::from(has_linear) * random.uniform(-1.0, 1.0)).collect();
        let lower: Vec<f64> = (0..d).map(|_| random.uniform(-2.0, 0.5)).collect();
        let upper = lower.iter().map(|a| random.uniform(a + 0.5, 2.0)).collect();
        Self { constant, terms, objective, weights, linear, direction: [1.0, -1.0][random.below(2)], lower, upper }
    }

    /// Whether the objective is convex or concave in the matrix.
    pub fn is_extreme(&self) -> bool {
        let is_sum = !self.weights.is_empty() && self.weights.is_sorted_by(|a, b| a >= b && *b >= 0.0);
        use Objective::*;
        is_sum || matches!(self.objective, LargestEigenvalue(1) | SmallestEigenvalue(1) | LargestSingularValue(1))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.constant.scale_mut(factor);
        scaled.terms.iter_mut().for_each(|(a, ..)| a.scale_mut(factor));
        scaled.linear.iter_mut().for_each(|b| *b *= factor);
        scaled
    }

    pub fn matrix_at(&self, w: &[f64]) -> Dense {
        self.terms.iter().fold(self.constant.clone(), |sum, (a, c, [i, j])| sum + a.scale(c.1(w[*i], w[*j])[0]))
    }

    fn derivative_at(&self, w: &[f64], axis: usize) -> Dense {
        self.terms.iter().fold(self.constant.scale(0.0), |sum, (a, c, [i, j])| {
            let [_, by_x, by_y] = c.1(w[*i], w[*j]);
            sum + a.scale(by_x * f64::from(*i == axis) + by_y * f64::from(*j == axis))
        })
    }

    pub fn value_at(&self, w: &[f64]) -> f64 {
        let a = self.matrix_at(w);
        let spectral = match self.objective {
            Objective::LargestEigenvalue(j) => eigenvalues(&a)[j - 1],
            Objective::SmallestEigenvalue(j) => eigenvalues(&a)[a.nrows() - j],
            Objective::LargestSingularValue(j) => singular_values(&a)[j - 1],
            Objective::SmallestSingularValue(j) => singular_values(&a)[a.nrows().min(a.ncols()) - j],
            _ => eigenvalues(&a).iter().zip(&self.weights).map(|(value, weight)| value * weight).sum(),
        };
        spectral + self.linear.iter().zip(w).map(|(b, x)| b * x).sum::<f64>()
    }

    pub fn curvature_bound(&self) -> f64 {
        self.terms.iter().map(|(a, c, _)| singular_values(a)[0] * c.2).sum()
    }

    pub fn as_terms(&self) -> Function {
        let mut function = Function::new(self.lower.len()).unwrap();
        function.add_term(&matrix(&self.constant), "1").unwrap();
        for (a, c, [i, j]) in &self.terms {
            function
                .add_term(&matrix(a), &c.0.replace('X', &format!("w{}", i + 1)).replace('Y', &format!("w{}", j + 1)))
                .unwrap();
        }
        function
    }

    pub fn as_callback_terms(&self) -> Function {
        let mut function = Function::new(self.lower.len()).unwrap();
        function.add_term(&matrix(&self.constant), "1").unwrap();
        for &(ref a, c, [i, j]) in &self.terms {
            let coefficient = move |w: &[f64], gradient: &mut [f64]| {
                let [value, by_x, by_y] = c.1(w[i], w[j]);
                gradient[i] += by_x;
                gradient[j] += by_y;
                Ok(value)
            };
            function.add_callback_term(&matrix(a), coefficient).unwrap();
        }
        function
    }

    /// The callbacks panic outside the box.
    pub fn as_callbacks(&self, with_derivative: bool) -> Function {
        let (values, slopes, (rows, cols)) = (self.clone(), self.clone(), self.constant.shape());
        let mut function = Function::from_callback(rows, cols, self.lower.len(), move |w, out| {
            assert!(
                (0..w.len()).all(|i| values.lower[i] <= w[i] && w[i] <= values.upper[i]),
                "{w:?} is outside the box"
            );
            out.copy_from_slice(values.matrix_at(w).as_slice());
            Ok(())
        })
        .unwrap();
        let derivative = move |w: &[f64], axis, out: &mut [Complex64]| {
            out.copy_from_slice(slopes.derivative_at(w, axis).as_slice());
            Ok(())
        };
        if with_derivative {
            function.set_derivative(derivative).unwrap();
        }
        function
    }

    pub fn solve(&self, function: &Function, solver: &Solver) -> Solution {
        let mut solver = solver.clone();
        solver.set_vector("weights", &self.weights).unwrap().set_vector("linear_term", &self.linear).unwrap();
        let optimize = if self.direction > 0.0 { Solver::minimize } else { Solver::maximize };
        optimize(&solver, function, self.objective, &self.lower, &self.upper).unwrap()
    }

    /// The best value that a grid of about `points` finds, with a compass search from its best few and from `hint`.
    pub fn search(&self, points: usize, hint: &[f64]) -> f64 {
        self.direction * dense_search(|w| self.direction * self.value_at(w), &self.lower, &self.upper, points, hint)
    }
}

/// The least value found; see [`Problem::search`].
pub fn dense_search(f: impl Fn(&[f64]) -> f64, lower: &[f64], upper: &[f64], points: usize, hint: &[f64]) -> f64 {
    let d = lower.len();
    let side = (points as f64).powf(1.0 / d as f64).ceil() as usize;
    let spacing = |i: usize| (upper[i] - lower[i]) / (side - 1) as f64;
    let node = |k: usize| {
        (0..d).map(|i| (lower[i] + (k / side.pow(i as u32) % side) as f64 * spacing(i)).min(upper[i])).collect()
    };
    let mut grid: Vec<(f64, Vec<f64>)> = (0..side.pow(d as u32)).map(node).map(|w: Vec<f64>| (f(&w), w)).collect();
    grid.sort_by(|a, b| a.0.total_cmp(&b.0));
    grid.truncate(3);
    grid.push((f(hint), hint.to_vec()));
    let descend = |(mut value, mut w): (f64, Vec<f64>)| {
        let mut step = 0.5;
        for _ in 0..80 {
            let before = value;
            for (i, sign) in (0..d).flat_map(|i| [(i, 1.0), (i, -1.0)]) {
                let mut trial = w.clone();
                trial[i] = (w[i] + sign * step * spacing(i)).clamp(lower[i], upper[i]);
                if let Some(lower) = Some(f(&trial)).filter(|&found| found < value) {
                    (value, w) = (lower, trial);
                }
            }
            step *= if value < before { 1.0 } else { 0.4 };
            if step < 1e-9 {
                break;
            }
        }
        value
    };
    grid.into_iter().map(descend).fold(f64::INFINITY, f64::min)
}
