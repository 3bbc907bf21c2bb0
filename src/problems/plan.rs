//! The starts and coordinates of a local search, and how it ends.

use super::problem::Problem;
use crate::error::{Result, ensure};
use crate::function::{Function, Local, RequiredStructure};
use crate::linalg::Scalar;
use crate::linalg::vectors::unit_near;
use crate::methods::nonsmooth::{self, LocalRun, Log, Minima, RunResult, VariableScaling};
use crate::objective::{Linear, LocalObjective};
use crate::options::{Method, Options};
use crate::progress::{Halt, Progress, Step};
use crate::solution::{Guarantee, StopReason};
use rand::rngs::Xoshiro256PlusPlus;

/// BFGS keeps a square matrix of this order.
pub(super) const MAX_PARAMETERS: usize = 2000;

/// The default number of starts, unless the caller gives one.
const STARTS: usize = 8;

/// How many units from the first start the others lie, in turn. The last is anywhere in a finite box.
const SPREADS: [f64; 4] = [1.0, 4.0, 0.25, 30.0];

/// The starts of a local search, and its coordinates.
pub(super) struct MultistartSetup<'a> {
    pub options: &'a Options,
    pub frame: VariableScaling,
    pub problem: Problem,
    pub count: usize,
}

impl<'a> MultistartSetup<'a> {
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
        let frame = VariableScaling::new(region, (0..d).map(unit).collect(), linear.clone());
        let count = match options.starts {
            _ if region.free_axes().count() == 0 => 1,
            0 if options.start.is_some() => 1,
            0 => STARTS,
            given => given,
        };
        Ok(Self { options, frame, problem, count })
    }

    /// The start of a run, in the frame, with the random numbers that are left to it.
    pub fn start(&self, run: usize) -> (usize, Xoshiro256PlusPlus, Vec<f64>) {
        let (mut random, first) = (LocalRun::random(self.options, run), self.frame.coordinates(&self.problem.start));
        let spread = SPREADS[(run + SPREADS.len() - 1) % SPREADS.len()];
        let spread =
            if run.is_multiple_of(SPREADS.len()) && self.frame.bounds.is_finite() { f64::INFINITY } else { spread };
        let start = if run == 0 { first } else { self.frame.near(&first, spread, &mut random) };
        (run, random, start)
    }

    pub fn local<'f, T: Scalar>(&self, function: &'f Function, demand: RequiredStructure) -> Result<Local<'f, T>> {
        Local::new(function, demand, &self.problem.region, &self.problem.start, &self.frame.units)
    }

    pub fn run(&self, local_objective: &mut dyn LocalObjective, run: usize, log: &mut dyn Log) -> Step<RunResult> {
        nonsmooth::minimize(
            LocalRun::start((local_objective, log), (self.options, self.frame.clone()), self.start(run))?,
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
        minima.verify_best_point(self.problem.direction, progress)?;
        if matches!(outcome, Err(Halt::Stop(StopReason::Unbounded))) {
            progress
                .add_message("The objective kept improving along an open side of the box, as far as the search went.");
        }
        outcome
    }

    /// Makes every run on the calling thread.
    pub fn search_alone(&self, local_objective: &mut dyn LocalObjective, progress: &mut Progress) -> Step<()> {
        let mut minima = self.prepare(progress);
        let outcome =
            (0..self.count).try_for_each(|run| minima.add(self.run(local_objective, run, progress)?).map(drop));
        verify_best_point(local_objective, &self.frame.linear, self.finish(&minima, outcome, progress), progress)
    }
}

/// Adds the witnesses of the best point, and widens the bracket to what is proven of it.
pub(super) fn verify_best_point(
    local_objective: &mut dyn LocalObjective,
    linear: &Linear,
    outcome: Step<()>,
    progress: &mut Progress,
) -> Step<()> {
    // A callback that has failed is not called again.
    let Some(best) = progress.best().filter(|_| !matches!(outcome, Err(Halt::Failed(_)))).cloned() else {
        return outcome;
    };
    if let Some(top) = local_objective.verify_best_point(&best.point, progress)? {
        let (shift, rounding_allowance) = linear.at(&best.point);
        progress.widen_top(top + shift + rounding_allowance);
    }
    outcome
}
