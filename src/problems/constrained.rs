//! Maximizing a linear objective under an eigenvalue constraint, and the search for a feasible start.

use super::convex::Convex;
use super::{Solver, problem};
use crate::error::{ErrorKind, Result, ensure};
use crate::function::{Demand, Family, Function, spread_points};
use crate::linalg::dense::threads;
use crate::linalg::{Complex64, Scalar, team};
use crate::methods::constrained::{self, Problem};
use crate::objective::{Constraint, Linear, MatrixBoundary, Objective};
use crate::options::{Method, Options};
use crate::progress::{Halt, Progress, Readout, Step};
use crate::region::{Region, Vector};
use crate::solution::{Guarantee, Solution, StopReason};

const MAX_PARAMETERS: usize = 300;

/// After the first start fails, this many more are tried at each of these distances from it.
const RESTARTS: (usize, [f64; 3]) = (4, [1.0, 10.0, 1000.0]);

/// The most evaluations of a global search for a feasible point.
const SEARCH_EVALUATIONS: u64 = 20_000;

/// The constraint is that this sign times this objective is not positive.
fn measure_of(constraint: Constraint) -> (f64, Objective) {
    match constraint {
        Constraint::SmallestEigenvalueNonpositive => (1.0, Objective::SmallestEigenvalue(1)),
        Constraint::NegativeSemidefinite => (1.0, Objective::LargestEigenvalue(1)),
        Constraint::PositiveSemidefinite => (-1.0, Objective::SmallestEigenvalue(1)),
    }
}

impl Solver {
    /// The maximum of c'w over the points at which the Hermitian A(w) meets a constraint. It is global and certified
    /// for a semidefinite constraint on an affine A(w), and otherwise local. A side of the box that is `None` is
    /// unbounded, and so is an infinite number in one.
    ///
    /// The point is feasible. If no such point is found, the stop reason is [`StopReason::Infeasible`] and the value
    /// is minus infinity.
    pub fn maximize_linear(
        &self,
        function: &Function,
        constraint: Constraint,
        c: &[f64],
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) -> Result<Solution> {
        self.refuse_sum()?;
        team::check_rows(function.is_local())?;
        let (d, count, method) = (function.parameters(), c.len(), self.options.method);
        ensure!(count == d, InvalidArgument, "c has {count} numbers for {d} parameters");
        ensure!(c.iter().all(|x| x.is_finite()), InvalidArgument, "c is {c:?}; it must be finite");
        let bounds = Region::open(d, lower, upper)?;
        let start = if self.options.start.is_some() { self.start_in(&bounds)? } else { bounds.inner_point() };
        let (_threads, mut progress) = (threads::Limit::new(self.options.threads), self.progress(Readout::Negated));
        progress.start_from(&start, f64::INFINITY);
        let (direction, objective) = measure_of(constraint);
        if constraint != Constraint::SmallestEigenvalueNonpositive
            && let Some(convex) = Convex::of(function, objective, direction, true, &self.options)?
        {
            let linear = Linear(c.iter().map(|c| -c).collect());
            let problem = problem::Problem {
                direction,
                linear,
                region: bounds,
                start,
                readout: Readout::Negated,
                at_most: f64::INFINITY,
            };
            let outcome = convex.search(&problem, &mut progress);
            return progress.finish(outcome);
        }
        ensure!(
            d <= MAX_PARAMETERS,
            Limit,
            "{d} parameters are too many under a constraint; the limit is {MAX_PARAMETERS}"
        );
        let name = method.name();
        ensure!(
            matches!(method, Method::Auto | Method::Support),
            Unsupported,
            "this problem has no method {name}; use auto"
        );
        progress.set_guarantee(Guarantee::Local, String::new());
        let climb = if function.is_complex() { Self::climb::<Complex64> } else { Self::climb::<f64> };
        let outcome = climb(self, (function, constraint), Linear(c.into()), (bounds, start), &mut progress);
        progress.finish(outcome)
    }

    fn climb<T: Scalar>(
        &self,
        (function, constraint): (&Function, Constraint),
        objective: Linear,
        (bounds, start): (Region, Vector),
        progress: &mut Progress,
    ) -> Step<()> {
        // Without a finite box, a point at which a formula is undefined is merely infeasible.
        let domain = if bounds.is_finite() { bounds.clone() } else { Region::new(&start, &start) };
        let claimed = self.options.curvature_bound;
        let family = Family::<T>::new(function, Demand::Hermitian, domain, claimed, function.is_large(8))?;
        let boundary = &mut MatrixBoundary::new(family, constraint, bounds.clone(), claimed)?;
        let is_accelerated = self.options.acceleration;
        let mut problem = Problem { boundary, objective, bounds, is_accelerated, least_violation: f64::INFINITY };
        if constrained::search(&mut problem, &start, progress)? {
            return Ok(());
        }
        if let Some(point) = self.search_box(function, constraint, &problem.bounds, progress)?
            && constrained::search(&mut problem, &point, progress)?
        {
            return Ok(());
        }
        for (seed, distance) in (self.options.seed..).zip(RESTARTS.1) {
            let cell = problem.bounds.around(&start, |i| distance * start[i].abs().max(1.0));
            for point in spread_points(&cell, RESTARTS.0, seed) {
                if constrained::search(&mut problem, &point, progress)? {
                    return Ok(());
                }
            }
        }
        let message = "No feasible point was found; the point is the one that violates the constraint least.";
        progress.set_guarantee(Guarantee::Local, message.to_owned());
        Err(Halt::Stop(StopReason::Infeasible))
    }

    /// The most feasible point that a global search of a finite box finds. It ends the solve if it proves that there
    /// is none.
    fn search_box(
        &self,
        function: &Function,
        constraint: Constraint,
        bounds: &Region,
        progress: &mut Progress,
    ) -> Step<Option<Vector>> {
        progress.admit()?;
        let Some(so_far) = progress.solution(StopReason::Running).filter(|_| bounds.is_finite()) else {
            return Ok(None);
        };
        let (sign, objective) = measure_of(constraint);
        let Options { curvature_bound, seed, threads, .. } = self.options;
        let options = Options {
            tolerance: 0.5,
            max_evaluations: (self.options.max_evaluations - progress.evaluations()).min(SEARCH_EVALUATIONS),
            time_limit: progress.time_left(),
            target: Some(-sign * f64::MIN_POSITIVE),
            curvature_bound,
            seed,
            threads,
            ..Options::default()
        };
        let mut solver = Self { options, ..Self::default() };
        if let Some(callback) = self.callback.clone() {
            solver.set_progress(move |_| callback(&so_far));
        }
        let optimize = if sign > 0.0 { Self::minimize } else { Self::maximize };
        let found = match optimize(&solver, function, objective, &bounds.lower, &bounds.upper) {
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(None),
            outcome => outcome?,
        };
        progress.add_evaluations(found.evaluations);
        if found.stop_reason == StopReason::Cancelled {
            return Err(Halt::Stop(StopReason::Cancelled));
        } else if found.bracket.iter().all(|side| sign * side > 0.0) {
            progress.set_guarantee(found.guarantee, "No point of the box is feasible.".to_owned());
            progress.raise(f64::INFINITY);
            return Err(Halt::Stop(StopReason::Infeasible));
        }
        Ok(Some(found.point.into()))
    }
}
