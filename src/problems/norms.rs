//! The H-infinity and L-infinity norms of a linear system.

use super::Solver;
use crate::error::{Result, ensure};
use crate::function::system::{Plant, Preparation, System};
use crate::linalg::dense::threads;
use crate::linalg::{Mat, Matrix, memory};
use crate::methods::level_set::gain::Gain;
use crate::methods::modal;
use crate::objective::Contour;
use crate::options::Method;
use crate::progress::{Progress, Readout, Step};
use crate::solution::{Guarantee, Solution};

/// A linear system E x' = A x + B u, y = C x + D u, in continuous or discrete time.
#[derive(Clone, Debug)]
pub struct StateSpace {
    a: Matrix,
    b: Matrix,
    c: Matrix,
    d: Option<Matrix>,
    e: Option<Matrix>,
    sample_time: f64,
}

impl StateSpace {
    /// A continuous-time system with D = 0 and E = I.
    pub fn new(a: &Matrix, b: &Matrix, c: &Matrix) -> Self {
        Self { a: a.clone(), b: b.clone(), c: c.clone(), d: None, e: None, sample_time: 0.0 }
    }

    /// Sets the feedthrough.
    pub fn with_d(self, d: &Matrix) -> Self {
        Self { d: Some(d.clone()), ..self }
    }

    /// Makes it a descriptor system. E may be singular.
    pub fn with_e(self, e: &Matrix) -> Self {
        Self { e: Some(e.clone()), ..self }
    }

    /// Makes it discrete, unless the sample time is 0.
    pub fn with_sample_time(self, sample_time: f64) -> Self {
        Self { sample_time, ..self }
    }

    fn dense(&self) -> Result<System> {
        let n = self.a.rows();
        // Without states, the shapes of the empty B and C say nothing that D does not.
        let (p, m) = self.d.as_ref().filter(|_| n == 0).map_or((self.c.rows(), self.b.cols()), Matrix::shape);
        ensure!(p > 0 && m > 0, InvalidArgument, "the system has {m} inputs and {p} outputs; it needs one of each");
        Mat::<f64>::check_shape(2 * n + m + p, 2 * n + m + p)?;
        memory::check_room(8.0 * 16.0 * (n * n) as f64)?;
        let dense = |name: &str, matrix: &Matrix, (rows, cols): (usize, usize)| {
            if rows * cols == 0 && matrix.rows() * matrix.cols() == 0 {
                return Mat::zeros(rows, cols);
            }
            let (i, j) = matrix.shape();
            ensure!(
                (i, j) == (rows, cols),
                InvalidArgument,
                "{name} has the wrong shape: it is {i} x {j} and must be {rows} x {cols}"
            );
            matrix.check_usable().map_err(|error| error.within(name))?;
            matrix.to_mat()
        };
        Ok(System {
            a: dense("A", &self.a, (n, n))?,
            b: dense("B", &self.b, (n, m))?,
            c: dense("C", &self.c, (p, n))?,
            d: self.d.as_ref().map_or_else(|| Mat::zeros(p, m), |d| dense("D", d, (p, m)))?,
            e: self.e.as_ref().map(|e| dense("E", e, (n, n))).transpose()?,
        })
    }
}

/// The boundary of stability for a sample time, and the frequency per unit of its parameter.
pub(super) fn boundary_for(sample_time: f64) -> Result<(Contour, f64)> {
    ensure!(
        sample_time == 0.0 || (sample_time > 0.0 && sample_time.is_normal()),
        InvalidArgument,
        "sample_time is {sample_time:?}; it must be 0 for continuous time, or positive and finite"
    );
    Ok(if sample_time == 0.0 { (Contour::Line, 1.0) } else { (Contour::Circle, sample_time.recip()) })
}

impl Solver {
    /// The peak gain of a stable system. It is infinite if the system is improper, or if (A, E) has an eigenvalue that
    /// is not stable, hidden or not. The point is the peak frequency in radians per unit of time, possibly infinite.
    pub fn hinf_norm(&self, system: &StateSpace) -> Result<Solution> {
        self.peak_gain(system, true)
    }

    /// The peak gain, whether or not the system is stable. It is infinite if the system is improper or has a pole on
    /// the boundary of stability; hidden modes do not count.
    pub fn linf_norm(&self, system: &StateSpace) -> Result<Solution> {
        self.peak_gain(system, false)
    }

    fn peak_gain(&self, system: &StateSpace, must_be_stable: bool) -> Result<Solution> {
        ensure!(
            self.options.method != Method::Subspace,
            Unsupported,
            "the norms have no method subspace; use auto or level_set"
        );
        let _threads = threads::Limit::new(self.options.threads);
        let mut progress = self.progress(Readout::Negated);
        let outcome = search(system.dense()?, boundary_for(system.sample_time)?, must_be_stable, &mut progress);
        progress.finish(outcome)
    }
}

fn search(
    system: System,
    (contour, frequency_unit): (Contour, f64),
    must_be_stable: bool,
    progress: &mut Progress,
) -> Step<()> {
    let plant = match Plant::prepare(system, contour == Contour::Circle, must_be_stable)? {
        Preparation::Ready(plant) => plant,
        Preparation::Infinite { at, is_clear, reason } => {
            let frequency = if at.is_finite() { contour.locate(at).1.abs() * frequency_unit } else { f64::INFINITY };
            let doubt = if is_clear { "" } else { ", as far as rounding lets one tell" };
            progress.record_unbounded(
                &[frequency],
                if is_clear { f64::NEG_INFINITY } else { 0.0 },
                &format!("{reason}{doubt}."),
            );
            return Ok(());
        }
    };
    if !plant.accuracy.carries_proof() {
        let message = "Inverting E or the algebraic equations is too ill-conditioned to prove an upper bound.";
        progress.set_guarantee(Guarantee::Estimated, message.to_owned());
    }
    let mut gain = Gain { plant: &plant, contour, frequency_unit, best: 0.0 };
    if plant.poles.is_empty() {
        let constant = gain.sample(0.0, progress)?;
        progress.raise(constant.value - constant.noise);
        return Ok(());
    }
    if progress.options().method != Method::LevelSet
        && let Some(expansion) = plant.expansion()?
        && modal::search(expansion, &mut gain, progress)?
    {
        return Ok(());
    }
    gain.search(progress)
}
