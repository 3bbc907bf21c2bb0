//! The H-infinity and L-infinity norms of a linear system.

use super::Solver;
use crate::error::{Result, ensure};
use crate::function::Pencil;
use crate::function::system::{LargeSystem, Plant, Preparation, System};
use crate::linalg::dense::threads;
use crate::linalg::team;
use crate::linalg::{Complex64, Mat, Matrix, memory};
use crate::methods::interpolation::Search;
use crate::methods::level_set::gain::Gain;
use crate::methods::modal;
use crate::methods::poles;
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

    /// The system with B, C and D made dense, and A and E too unless it `is_large`; then those are left empty.
    fn dense(&self, is_large: bool) -> Result<System> {
        let n = self.a.rows();
        // Without states, the shapes of the empty B and C say nothing that D does not.
        let (p, m) = self.d.as_ref().filter(|_| n == 0).map_or((self.c.rows(), self.b.cols()), Matrix::shape);
        ensure!(p > 0 && m > 0, InvalidArgument, "the system has {m} inputs and {p} outputs; it needs one of each");
        if !is_large {
            Mat::<f64>::check_shape(2 * n + m + p, 2 * n + m + p)?;
        }
        memory::check_room(8.0 * 16.0 * n as f64 * if is_large { m + p } else { n } as f64)?;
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
            if is_large && matches!(name, "A" | "E") { Mat::zeros(0, 0) } else { matrix.to_mat() }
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
        /// Up to this order a sparse system is solved as a dense one, which takes seconds and gives a proof.
        /// Reducing E makes that dearer.
        const LEAST_SPARSE: usize = 1200;
        let least = if system.e.is_some() { LEAST_SPARSE / 4 } else { LEAST_SPARSE };
        team::check_rows(system.a.is_local())?;
        let is_large = self.takes_as_large(&system.a, system.e.as_ref(), least)?;
        let _threads = threads::Limit::new(self.options.threads);
        let mut progress = self.progress(Readout::Negated);
        let boundary = boundary_for(system.sample_time)?;
        let mut outcome = Ok(false);
        if !is_large {
            outcome = search(system.dense(false)?, boundary, must_be_stable, &mut progress);
        }
        if matches!(outcome, Ok(false)) {
            let (System { b, c, d, .. }, pencil) = (system.dense(true)?, Pencil::new(&system.a, system.e.as_ref())?);
            outcome =
                search_large(LargeSystem { pencil, b, c: c.adjoint()?, d }, boundary, must_be_stable, &mut progress)
                    .map(|()| true);
        }
        let outcome = outcome.map(drop);
        progress.finish(outcome)
    }
}

fn search_large(
    mut system: LargeSystem,
    (contour, frequency_unit): (Contour, f64),
    must_be_stable: bool,
    progress: &mut Progress,
) -> Step<()> {
    let curve = (contour, contour.boundary());
    let is_in_doubt = must_be_stable && !poles::are_inside(&system.pencil, curve)?;
    progress.method = Method::Subspace;
    progress.lower_guarantee(Guarantee::Estimated, if is_in_doubt { poles::UNVERIFIED } else { "" });
    let mut search = Search { system: &mut system, contour, frequency_unit, visited: Vec::new() };
    if search.system.is_real() {
        search.run::<f64>(progress)?
    } else {
        search.run::<Complex64>(progress)?
    }
    if is_in_doubt && progress.best_value().is_finite() {
        let (seen, _) = poles::survey(&mut system.pencil, curve, progress)?;
        if let Some(pole) = poles::unstable(&mut system.pencil, contour, &seen, progress)? {
            let (frequency, attained) =
                (contour.locate(pole).1.abs() * frequency_unit, progress.best_value() + progress.noise());
            progress.record_unbounded(
                &[frequency],
                attained,
                &format!(
                    "The system is unstable, as far as rounding lets one tell: it has an eigenvalue near {pole:.6}."
                ),
            );
        }
    }
    Ok(())
}

/// Returns `false` if the reduction of E is so poor that the pencil had better be interpolated as it is.
fn search(
    system: System,
    (contour, frequency_unit): (Contour, f64),
    must_be_stable: bool,
    progress: &mut Progress,
) -> Step<bool> {
    const LEAST_INTERPOLATED: usize = 48;
    let order = system.order();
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
            return Ok(true);
        }
    };
    if !plant.accuracy.carries_proof() {
        let message = "Inverting E or the algebraic equations is too ill-conditioned to prove an upper bound.";
        progress.set_guarantee(Guarantee::Estimated, message.to_owned());
        if order > LEAST_INTERPOLATED {
            return Ok(false);
        }
    }
    let mut gain = Gain { plant: &plant, contour, frequency_unit, best: 0.0 };
    if plant.poles.is_empty() {
        let constant = gain.sample(0.0, progress)?;
        progress.raise(constant.value - constant.noise);
        return Ok(true);
    }
    if (progress.options().method != Method::LevelSet || !gain.suits_level_sets())
        && let Some(expansion) = plant.expansion()?
        && modal::search(expansion, &mut gain, progress)?
    {
        return Ok(true);
    }
    gain.search(progress).map(|()| true)
}
