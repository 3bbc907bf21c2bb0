//! Local minimization from several starts: the objectives of stability, and any other when a local method is asked for.

use super::Solver;
use super::general::Problem;
use super::pseudospectra::PseudospectralSurface;
use super::robust::{self, RobustSurface};
use crate::error::{Result, ensure, error};
use crate::function::{Demand, Function, Local};
use crate::linalg::dense::threads;
use crate::linalg::vectors::unit_near;
use crate::linalg::{Complex64, Scalar};
use crate::methods::nonsmooth::{self, End, Frame, Log, Minima, Walk, multistart};
use crate::objective::{Contour, Linear, Objective, OrderedSurface, Spectral, Stability, Surface};
use crate::options::{Method, Options};
use crate::progress::{Halt, Progress, Step};
use crate::solution::{Guarantee, Solution, StopReason};
use rand::rngs::Xoshiro256PlusPlus;
use std::time::Instant;

/// BFGS keeps a square matrix of this order.
pub(super) const MAX_PARAMETERS: usize = 2000;

/// The default number of starts, unless the caller gives one.
const STARTS: usize = 8;

/// How many units from the first start the others lie, in turn. The last is anywhere in a finite box.
const SPREADS: [f64; 4] = [1.0, 4.0, 0.25, 30.0];

/// The starts of a local search, and its coordinates.
pub(super) struct Plan<'a> {
    pub options: &'a Options,
    pub frame: Frame,
    pub problem: Problem,
    pub count: usize,
    pub began: Instant,
}

impl<'a> Plan<'a> {
    /// `sizes` are the norms of A(0) and its derivatives, if it is affine.
    pub fn new(options: &'a Options, problem: Problem, sizes: Option<&[f64]>) -> Result<Self> {
        let (Problem { region, start, linear, .. }, d) = (&problem, problem.start.len());
        ensure!(
            d <= MAX_PARAMETERS,
            Limit,
            "{d} parameters are too many for a local method; the limit is {MAX_PARAMETERS}"
        );
        // A unit changes an affine A(w) by its own size.
        let unit = |i: usize| {
            let own = sizes.map(|sizes| sizes[0] / sizes[i + 1]).filter(|unit| (1e-100..1e100).contains(unit));
            unit_near(own.unwrap_or(1.0).max(start[i].abs()).min(0.5 * region.width(i)))
        };
        let frame = Frame::new(region, (0..d).map(unit).collect(), linear.clone());
        let count = match options.starts {
            _ if region.free_axes().count() == 0 => 1,
            0 if options.start.is_some() => 1,
            0 => STARTS,
            given => given,
        };
        Ok(Self { options, frame, problem, count, began: Instant::now() })
    }

    /// The start of a run, in the frame, with the random numbers that are left to it.
    pub fn start(&self, run: usize) -> (usize, Xoshiro256PlusPlus, Vec<f64>) {
        let (mut random, first) = (Walk::random(self.options, run), self.frame.coordinates(&self.problem.start));
        let spread = SPREADS[(run + SPREADS.len() - 1) % SPREADS.len()];
        let spread =
            if run.is_multiple_of(SPREADS.len()) && self.frame.bounds.is_finite() { f64::INFINITY } else { spread };
        let start = if run == 0 { first } else { self.frame.near(&first, spread, &mut random) };
        (run, random, start)
    }

    pub fn local<'f, T: Scalar>(&self, function: &'f Function, demand: Demand) -> Result<Local<'f, T>> {
        Local::new(function, demand, &self.problem.region, &self.problem.start, &self.frame.units)
    }

    fn run(&self, surface: &mut dyn Surface, run: usize, log: &mut dyn Log) -> Step<End> {
        nonsmooth::minimize(
            Walk::start((surface, log), (self.options, self.frame.clone()), self.start(run))?,
            self.options.method,
        )
    }

    pub fn prepare(&self, progress: &mut Progress) -> Minima {
        let method = self.options.method;
        (progress.is_cautious, progress.method) = (true, if method == Method::Auto { Method::Bfgs } else { method });
        progress.set_guarantee(Guarantee::Local, String::new());
        Minima::new(&self.frame.units)
    }

    /// Adds the minima as witnesses, and says how the search ended.
    pub fn finish(&self, minima: &Minima, outcome: Step<()>, progress: &mut Progress) -> Step<()> {
        let outcome = outcome.and_then(|()| progress.check_target()).and_then(|()| minima.outcome());
        minima.attest(self.problem.direction, progress)?;
        if matches!(outcome, Err(Halt::Stop(StopReason::Unbounded))) {
            progress
                .add_message("The objective kept improving along an open side of the box, as far as the search went.");
        }
        outcome
    }

    /// Makes every run on the calling thread.
    pub fn search_alone(&self, surface: &mut dyn Surface, progress: &mut Progress) -> Step<()> {
        let mut minima = self.prepare(progress);
        let outcome = (0..self.count).try_for_each(|run| minima.add(self.run(surface, run, progress)?).map(drop));
        attest(surface, &self.frame.linear, self.finish(&minima, outcome, progress), progress)
    }
}

/// Adds the witnesses of the best point, and widens the bracket to what is proven of it.
pub(super) fn attest(
    surface: &mut dyn Surface,
    linear: &Linear,
    outcome: Step<()>,
    progress: &mut Progress,
) -> Step<()> {
    // A callback that has failed is not called again.
    let Some(best) = progress.best().filter(|_| !matches!(outcome, Err(Halt::Failed(_)))).cloned() else {
        return outcome;
    };
    if let Some(top) = surface.attest(&best.point, progress)? {
        let (shift, noise) = linear.at(&best.point);
        progress.widen_top(top + shift + noise);
    }
    outcome
}

impl Solver {
    pub(super) fn solve_locally(
        &self,
        function: &Function,
        objective: Objective,
        problem: Problem,
    ) -> Result<Solution> {
        let (method, mut progress) = (self.options.method, self.progress(problem.readout));
        let (name, is_robust) = (method.name(), objective == Objective::RobustSpectralAbscissa);
        ensure!(
            method == Method::Auto || method.is_local() || (method == Method::Barrier && is_robust),
            Unsupported,
            "this objective has no method {name}; use auto, bfgs or gradient_sampling"
        );
        let (rows, cols) =
            function.shape().ok_or_else(|| error!(InvalidArgument, "the function has no terms; add one first"))?;
        let is_square = rows == cols || !objective.is_of_stability();
        ensure!(is_square, InvalidArgument, "the matrix is {rows} x {cols}; eigenvalues need a square one");
        let sizes = function.affine().map(|affine| affine.sizes()).transpose()?;
        let plan = Plan::new(&self.options, problem, sizes.as_deref())?;
        let search = if function.is_complex() { search::<Complex64> } else { search::<f64> };
        // The bits of a large factorization depend on its threads.
        let _one_thread = threads::Limit::new(1);
        let outcome = search(function, objective, &plan, &mut progress);
        progress.finish(outcome)
    }
}

fn search<T: Scalar>(function: &Function, objective: Objective, plan: &Plan, progress: &mut Progress) -> Step<()> {
    if objective == Objective::RobustSpectralAbscissa && robust::search::<T>(function, plan, progress)? {
        return Ok(());
    }
    let mut surface = surface_of::<T>(function, objective, plan)?;
    if !function.is_plain_data() {
        return plan.search_alone(&mut *surface, progress);
    }
    let run = |run: usize, log: &mut dyn Log| plan.run(&mut *surface_of::<T>(function, objective, plan)?, run, log);
    let mut minima = plan.prepare(progress);
    let outcome = multistart::search(plan.count, &run, &mut |end, _| minima.add(end), progress);
    attest(&mut *surface, &plan.frame.linear, plan.finish(&minima, outcome, progress), progress)
}

fn surface_of<'a, T: Scalar>(
    function: &'a Function,
    objective: Objective,
    plan: &'a Plan<'a>,
) -> Result<Box<dyn Surface + 'a>> {
    let (direction, options, local) =
        (plan.problem.direction, plan.options, |demand| plan.local::<T>(function, demand));
    let needed = |value: Option<f64>, name: &str| {
        value.ok_or_else(|| error!(InvalidArgument, "this objective needs the option {name}"))
    };
    Ok(match objective {
        Objective::SpectralAbscissa | Objective::SpectralRadius => {
            let contour = if objective == Objective::SpectralRadius { Contour::Circle } else { Contour::Line };
            Box::new(Stability { source: local(Demand::General)?, contour, direction })
        }
        Objective::PseudospectralAbscissa => {
            let epsilon = needed(options.epsilon, "epsilon")?;
            Box::new(PseudospectralSurface { source: local(Demand::General)?, epsilon, direction })
        }
        Objective::RobustSpectralAbscissa => {
            let delta = needed(options.robustness, "robustness")?;
            Box::new(RobustSurface { source: local(Demand::General)?, delta, plan, lyapunov: None })
        }
        _ => {
            let shape = function.shape().unwrap_or_default();
            let spectral = Spectral::new(objective, options.weights.as_deref(), direction, shape, false)?;
            Box::new(OrderedSurface { local: local(spectral.demand())?, spectral })
        }
    })
}
