//! Local minimization from several starts: the objectives of stability, and any other when a local method is asked for.

use super::Solver;
use super::plan::{MultistartSetup, verify_best_point};
use super::problem::Problem;
use super::pseudospectra::PseudospectralObjective;
use super::robust::{self, RobustAbscissaObjective};
use crate::error::{Result, ensure, error};
use crate::function::{Function, RequiredStructure};
use crate::linalg::dense::threads;
use crate::linalg::{Complex64, Scalar};
use crate::methods::nonsmooth::{Log, multistart};
use crate::objective::{Contour, LocalObjective, Objective, OrderedLocalObjective, Spectral, Stability};
use crate::options::Method;
use crate::progress::{Progress, Step};
use crate::solution::Solution;

impl Solver {
    pub(super) fn solve_locally(
        &self,
        function: &Function,
        objective: Objective,
        problem: Problem,
    ) -> Result<Solution> {
        let (method, mut progress) = (self.options.method, self.progress(problem.transform));
        progress.start_from(&problem.start);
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
        let sizes = function.affine().map(|affine| affine.prepared(false, true)?.sizes()).transpose()?;
        let plan = MultistartSetup::new(&self.options, problem, sizes.as_deref())?;
        let search = if function.is_complex() { search::<Complex64> } else { search::<f64> };
        // The bits of a large factorization depend on its threads.
        let _one_thread = threads::Limit::new(1);
        let outcome = search(function, objective, &plan, &mut progress);
        progress.finish(outcome)
    }
}

fn search<T: Scalar>(
    function: &Function,
    objective: Objective,
    plan: &MultistartSetup,
    progress: &mut Progress,
) -> Step<()> {
    if objective == Objective::RobustSpectralAbscissa && robust::search::<T>(function, plan, progress)? {
        return Ok(());
    }
    let mut local_objective = local_objective_of::<T>(function, objective, plan)?;
    if !function.is_plain_data() {
        return plan.search_alone(&mut *local_objective, progress);
    }
    let run =
        |run: usize, log: &mut dyn Log| plan.run(&mut *local_objective_of::<T>(function, objective, plan)?, run, log);
    let mut minima = plan.prepare(progress);
    let outcome = multistart::search(plan.count, &run, &mut |end, _| minima.add(end), progress);
    verify_best_point(&mut *local_objective, &plan.frame.linear, plan.finish(&minima, outcome, progress), progress)
}

fn local_objective_of<'a, T: Scalar>(
    function: &'a Function,
    objective: Objective,
    plan: &'a MultistartSetup<'a>,
) -> Result<Box<dyn LocalObjective + 'a>> {
    let (direction, options, local) =
        (plan.problem.direction, plan.options, |demand| plan.local::<T>(function, demand));
    let needed = |value: Option<f64>, name: &str| {
        value.ok_or_else(|| error!(InvalidArgument, "this objective needs the option {name}"))
    };
    Ok(match objective {
        Objective::SpectralAbscissa | Objective::SpectralRadius => {
            let contour = if objective == Objective::SpectralRadius { Contour::Circle } else { Contour::Line };
            Box::new(Stability { source: local(RequiredStructure::General)?, contour, direction })
        }
        Objective::PseudospectralAbscissa => {
            let epsilon = needed(options.epsilon, "epsilon")?;
            Box::new(PseudospectralObjective { source: local(RequiredStructure::General)?, epsilon, direction })
        }
        Objective::RobustSpectralAbscissa => {
            let delta = needed(options.robustness, "robustness")?;
            Box::new(RobustAbscissaObjective {
                source: local(RequiredStructure::General)?,
                delta,
                plan,
                lyapunov: None,
            })
        }
        _ => {
            let shape = function.shape().unwrap_or_default();
            let spectral = Spectral::new(objective, options.weights.as_deref(), direction, shape, false)?;
            Box::new(OrderedLocalObjective { local: local(spectral.demand())?, spectral })
        }
    })
}
