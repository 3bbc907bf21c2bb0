//! The robust spectral abscissa of a matrix, and its minimum over an affine family.

use super::Solver;
use super::plan::MultistartSetup;
use crate::error::{Result, ensure, error};
use crate::function::{Affine, Function, RequiredStructure, Square};
use crate::linalg::dense::{Op, product, threads};
use crate::linalg::enclosure::Formed;
use crate::linalg::vectors::{inner, max_abs, unit_near};
use crate::linalg::{Complex64, Mat, Matrix, Scalar, interrupt, measure, memory};
use crate::methods::barrier::robust::{self, BarrierIterate, LyapunovFamily, Point};
use crate::methods::nonsmooth::{self, Found, LocalRun, Log, RunResult, multistart};
use crate::objective::{LocalObjective, Reading};
use crate::options::{Method, Options};
use crate::progress::{Halt, Progress, ResultTransform, Step};
use crate::solution::{Solution, StopReason};
use std::ops::ControlFlow;
use std::time::Instant;

/// The most real unknowns in P. A Newton step factors a dense matrix of that order.
const MAX_UNKNOWNS: usize = 8256;

/// Up to this order, the value at the best point is worked out after a stop. That takes less than a second.
const MOST_FINISHED: usize = 24;

/// An open side of the box is closed this many units from the start.
const FAR: f64 = 1e4;

impl Solver {
    /// The least g for which 2gP - PA - A*P is positive semidefinite for some P with `delta` I <= P <= I.
    ///
    /// The norm of exp(tA) is then at most exp(tg) / sqrt(`delta`). The value tends to the spectral abscissa as `delta`
    /// tends to 0, and at 1 it is the numerical abscissa. The witness `"lyapunov"` is P, and there is no point.
    pub fn robust_spectral_abscissa(&self, a: &Matrix, delta: f64) -> Result<Solution> {
        self.refuse_sum()?;
        let (method, name) = (self.options.method, self.options.method.name());
        ensure!(delta > 0.0 && delta <= 1.0, InvalidArgument, "delta is {delta:?}; it must be above 0 and at most 1");
        ensure!(
            matches!(method, Method::Auto | Method::Barrier),
            Unsupported,
            "this problem has no method {name}; use auto"
        );
        check_order(a.order()?, a.is_complex())?;
        let (_threads, mut progress) =
            (threads::Limit::new(self.options.threads), self.progress(ResultTransform::Same));
        progress.start_from(&[]);
        let outcome = match a.is_complex() {
            true => {
                evaluate(Formed::plain(a.to_mat::<Complex64>()?)?, delta, (&[], (0.0, 0.0)), &mut progress).map(drop)
            }
            false => evaluate(Formed::plain(a.to_mat::<f64>()?)?, delta, (&[], (0.0, 0.0)), &mut progress).map(drop),
        };
        let outcome = outcome.and_then(|()| progress.finish_or_stall());
        progress.finish(outcome)
    }
}

fn check_order(n: usize, is_complex: bool) -> Result<()> {
    let unknowns = if is_complex { n * n } else { n * (n + 1) / 2 };
    ensure!(
        unknowns <= MAX_UNKNOWNS,
        Limit,
        "the robust abscissa is limited to order 128, or 90 if complex, not {n}; use the pseudospectral abscissa"
    );
    memory::check_room(3.0 * (unknowns * unknowns * size_of::<f64>()) as f64)
}

/// Brackets the value for one matrix, plus `shift`, and records it at the point `w`. Returns PZ / tr(PZ) for the best
/// dual matrix Z, which is the gradient with respect to the matrix.
fn evaluate<T: Scalar>(
    formed: Formed<T>,
    delta: f64,
    (w, (shift, shift_allowance)): (&[f64], (f64, f64)),
    progress: &mut Progress,
) -> Step<Mat<T>> {
    let (size, n) = (measure::size(&formed.magnitudes), formed.matrix.rows());
    ensure!(size.is_finite(), Numerical, "the norm of the matrix overflows; scale the problem down");
    let (unit, [spectral, _]) = (unit_near(size), formed.enclose(|z| z.re)?);
    let family = LyapunovFamily {
        matrices: vec![formed.matrix.scaled(T::real(unit.recip()))?],
        sides: Vec::new(),
        linear: Vec::new(),
    };
    let (a, mut gradient, mut best) = (&family.matrices[0], Mat::zeros(n, n)?, f64::NEG_INFINITY);
    let rounding =
        2.0 * f64::EPSILON * shift.abs() + shift_allowance + if size > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
    progress.method = Method::Barrier;
    progress.raise(spectral + shift - rounding);
    let mut began = Instant::now();
    let mut watch = |BarrierIterate { point, center }: BarrierIterate<T>| {
        let (value, rounding_allowance) = point.value(a, size / unit)?;
        if progress.record(w, value * unit + shift, rounding_allowance * unit + rounding) {
            progress.add_witness("lyapunov", Matrix::checked(point.lyapunov()?)?);
        }
        if let Some((_, Some(g))) = &center
            && let Some((bound, rounding_allowance)) =
                robust::lower_bound(a, delta, g, value)?.filter(|found| found.0 > best)
        {
            let bound_allowance = 2.0 * measure::rounding(n) * size;
            progress.raise(bound * unit + shift - bound_allowance - rounding);
            (best, progress.bound_allowance) = (bound, rounding_allowance * unit + bound_allowance);
            let image = product(&point.lyapunov()?, Op::Plain, g, Op::Plain)?;
            gradient = product(&image, Op::Plain, g, Op::Adjoint)?
                .scaled(T::real(inner(g.values(), image.values()).re().recip()))?;
        }
        progress.record_time(std::mem::replace(&mut began, Instant::now()));
        if progress.is_converged() && (center.is_some() || size == 0.0) {
            return Ok(ControlFlow::Break(()));
        }
        progress.check_budget().map(ControlFlow::Continue)
    };
    // Within rounding of 1, the bounds leave P no room that could be told from none.
    let room = if delta > 1.0 - 1e-13 { 1.0 } else { delta };
    robust::follow((&family, room), Point::inside(&family, Vec::new(), room)?, 0.1 / n as f64, &mut watch)?;
    Ok(gradient)
}

/// The robust abscissa of any A(w), times a sign. Each reading follows a path of its own.
pub(super) struct RobustAbscissaObjective<'a, S> {
    pub source: S,
    pub delta: f64,
    pub plan: &'a MultistartSetup<'a>,
    /// P of the last reading.
    pub lyapunov: Option<Matrix>,
}

impl<S: Square> RobustAbscissaObjective<'_, S> {
    fn solve(&mut self, w: &[f64]) -> Result<(Solution, Mat<Complex64>, f64)> {
        let formed = self.source.form(w)?;
        let options = Options { tolerance: 1e-10, ..Options::default() };
        check_order(formed.matrix.rows(), S::Entry::COMPLEX)?;
        let (size, mut progress) =
            (measure::size(&formed.magnitudes), Progress::new(&options, None, ResultTransform::Same));
        let mut gradient = Mat::zeros(0, 0)?;
        let outcome = evaluate(formed, self.delta, (&[], (0.0, 0.0)), &mut progress).map(|found| gradient = found);
        // A path that was interrupted has only an upper bound, which must not pass for the value at this point.
        if matches!(outcome, Err(Halt::Stop(StopReason::TimeLimit | StopReason::Cancelled))) {
            interrupt::check()?;
        }
        Ok((progress.finish(outcome)?, gradient.convert()?, size))
    }
}

impl<S: Square> LocalObjective for RobustAbscissaObjective<'_, S> {
    fn read(&mut self, w: &[f64], ceiling: f64) -> Result<Reading> {
        let ((solution, left, size), direction) = (self.solve(w)?, self.plan.problem.direction);
        let (value, mut gradient) = (direction * solution.value, Vec::new());
        if value < ceiling && left.rows() > 0 {
            gradient = self.source.slopes(w, &left.scaled(direction.into())?, &Mat::identity(left.rows())?)?;
        }
        self.lyapunov = solution.matrix("lyapunov").cloned();
        let top = if direction > 0.0 { solution.upper_bound() } else { -solution.lower_bound() };
        Ok(Reading { value, rounding_allowance: top - value, size, gradient })
    }

    fn witness(&self) -> Option<(&'static str, Matrix)> {
        self.lyapunov.clone().map(|p| ("lyapunov", p))
    }
}

/// The minimum by the barrier method, where that applies. A box that is one point gets a certified value.
pub(super) fn search<T: Scalar>(function: &Function, plan: &MultistartSetup, progress: &mut Progress) -> Step<bool> {
    let (method, problem, source) =
        (plan.options.method, &plan.problem, || plan.local::<T>(function, RequiredStructure::General));
    let delta =
        plan.options.robustness.ok_or_else(|| error!(InvalidArgument, "this objective needs the option robustness"))?;
    check_order(function.shape().unwrap_or_default().0, T::COMPLEX)?;
    if method.is_local() || (problem.direction < 0.0 && method == Method::Auto) {
        return Ok(false);
    }
    ensure!(problem.direction > 0.0, Unsupported, "the method barrier only minimizes; use auto");
    if problem.region.free_axes().count() == 0 {
        let w = &problem.start;
        evaluate(source()?.form(w)?, delta, (w, problem.linear.at(w)), progress)?;
        return progress.finish_or_stall().map(|()| true);
    }
    let Some(affine) = function.affine() else {
        ensure!(method == Method::Auto, Unsupported, "the method barrier needs an affine A(w) of formulas; use auto");
        return Ok(false);
    };
    let (design, mut minima) =
        (RobustAbscissaProblem::<T>::new(&affine.prepared(false, true)?, delta, plan)?, plan.prepare(progress));
    progress.method = Method::Barrier;
    let run = |run: usize, log: &mut dyn Log| {
        let end = design.run(run, log)?;
        if end.is_settled || end.is_far || method == Method::Barrier || !function.is_plain_data() {
            return Ok(end);
        }
        // For a small delta the barrier has a narrow, bent valley. BFGS on the parameters alone does not see it.
        let mut local_objective = RobustAbscissaObjective { source: source()?, delta, plan, lyapunov: None };
        let (_, random, _) = plan.start(run);
        let start = (run, random, plan.frame.coordinates(&end.point));
        nonsmooth::minimize(
            LocalRun::start((&mut local_objective, log), (plan.options, plan.frame.clone()), start)?,
            Method::Bfgs,
        )
    };
    let outcome = multistart::search(plan.count, &run, &mut |end, _| minima.add(end), progress);
    if matches!(outcome, Err(Halt::Stop(_))) && function.shape().unwrap_or_default().0 <= MOST_FINISHED {
        let mut local_objective = RobustAbscissaObjective { source: source()?, delta, plan, lyapunov: None };
        interrupt::optional(finish_at_best_point(&mut local_objective, progress))?;
    }
    plan.finish(&minima, outcome, progress).map(|()| true)
}

/// A barrier path that is stopped has a P that is not yet the best for its parameters. This finds that one.
fn finish_at_best_point(
    local_objective: &mut RobustAbscissaObjective<impl Square>,
    progress: &mut Progress,
) -> Result<()> {
    let Some(best) = progress.best().cloned() else { return Ok(()) };
    let reading = local_objective.read(&best.point, f64::NEG_INFINITY)?;
    let (linear, linear_allowance) = local_objective.plan.problem.linear.at(&best.point);
    if let Some((name, lyapunov)) = local_objective.witness().filter(|_| reading.value + linear < best.value) {
        progress
            .restate(reading.value + linear, reading.value + linear + reading.rounding_allowance + linear_allowance);
        progress.add_witness(name, lyapunov);
    }
    Ok(())
}

/// An affine family in the coordinates of a plan, without its fixed parameters, and over `unit`.
struct RobustAbscissaProblem<'a, T> {
    plan: &'a MultistartSetup<'a>,
    delta: f64,
    family: LyapunovFamily<T>,
    axes: Vec<usize>,
    /// Of the matrices, with the errors of their factors.
    sizes: Vec<f64>,
    unit: f64,
}

impl<'a, T: Scalar> RobustAbscissaProblem<'a, T> {
    fn new(affine: &Affine, delta: f64, plan: &'a MultistartSetup<'a>) -> Result<Self> {
        let (frame, start, all) = (&plan.frame, &plan.problem.start, affine.sizes()?);
        let axes = Vec::from_iter(frame.bounds.free_axes());
        let (mut matrices, mut sizes) = (vec![affine.matrix(0)?.to_mat::<T>()?], vec![all[0]]);
        for i in 0..start.len() {
            let term = affine.matrix(i + 1)?.to_mat::<T>()?;
            if axes.contains(&i) {
                matrices.push(term.scaled(T::real(frame.units[i]))?);
                sizes.push(all[i + 1] * frame.units[i]);
            } else {
                matrices[0] = term.scaled(T::real(start[i]))?.plus(T::real(1.0), &matrices[0]);
                sizes[0] += all[i + 1] * start[i].abs();
            }
        }
        let (unit, first) = (unit_near(max_abs(&sizes)), frame.coordinates(start));
        let closed = frame.bounds.around(&first, |_| FAR);
        let side = |own: f64, closed: f64| if own.is_finite() { own } else { closed };
        let sides =
            |i: usize| [side(frame.bounds.lower[i], closed.lower[i]), side(frame.bounds.upper[i], closed.upper[i])];
        let family = LyapunovFamily {
            matrices: matrices.iter().map(|a| a.scaled(T::real(unit.recip()))).collect::<Result<_>>()?,
            sides: axes.iter().map(|&i| sides(i)).collect(),
            linear: axes.iter().map(|&i| frame.linear.0[i] * frame.units[i] / unit).collect(),
        };
        Ok(Self { plan, delta, family, axes, sizes, unit })
    }

    fn found(&self, point: &Point<T>) -> Result<Found> {
        let (frame, mut w) = (&self.plan.frame, self.plan.problem.start.to_vec());
        self.axes.iter().zip(&point.x).for_each(|(&i, x)| w[i] = x * frame.units[i]);
        let size = self.sizes[0] + point.x.iter().zip(&self.sizes[1..]).map(|(x, size)| x.abs() * size).sum::<f64>();
        let ((value, rounding_allowance), linear) =
            (point.value(&self.family.at(&point.x)?, size / self.unit)?, frame.linear.at(&w));
        let witness = Some(("lyapunov", Matrix::checked(point.lyapunov()?)?));
        Ok(Found {
            point: w,
            value: value * self.unit + linear.0,
            rounding_allowance: rounding_allowance * self.unit + linear.1,
            witness,
        })
    }

    /// Lowers delta by tens from 0.1, since the problem is the nearer to convex the larger it is.
    fn run(&self, run: usize, log: &mut dyn Log) -> Step<RunResult> {
        let (start, options, family) = (self.plan.start(run).2, self.plan.options, &self.family);
        let inside = |(&i, &[lower, upper]): (&usize, &[f64; 2])| {
            let margin = 0.01 * (upper - lower).min(1.0);
            start[i].max(lower + margin).min(upper - margin)
        };
        let mut delta = if self.delta > 1.0 - 1e-13 { 1.0 } else { self.delta.max(0.1) };
        let mut point = Point::inside(family, self.axes.iter().zip(&family.sides).map(inside).collect(), delta)?;
        let (mut best, mut began, n) = (None::<Found>, Instant::now(), point.roots.len() as f64);
        let mut mu = 0.1 * measure::size(&family.at(&point.x)?).max(1.0) / n;
        let is_settled = loop {
            let is_last = delta <= self.delta || delta == 1.0;
            let mut watch = |BarrierIterate { point, center }: BarrierIterate<T>| {
                log.check_budget()?;
                let found = self.found(point)?;
                let wanted = (options.tolerance * found.value.abs())
                    .max(options.absolute_tolerance)
                    .max(100.0 * found.rounding_allowance);
                let wanted = if is_last { wanted / self.unit } else { 0.01 * point.level.abs().max(0.1) };
                let is_best = best
                    .as_ref()
                    .is_none_or(|best| found.value + found.rounding_allowance < best.value + best.rounding_allowance);
                log.record(is_best.then(|| found.clone()), std::mem::replace(&mut began, Instant::now()).elapsed());
                best = if is_best { Some(found) } else { best.take() };
                let is_done = center.is_some_and(|(gap, _)| gap <= wanted);
                Ok(if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            };
            let (end, is_settled) = robust::follow((family, delta), point, mu, &mut watch)?;
            if is_last {
                point = end;
                break is_settled;
            }
            mu = 0.02 * end.level.abs().max(0.1) / n;
            (delta, point) = ((0.1 * delta).max(self.delta), Point { level: end.level + n * mu, ..end });
        };
        let bounds = &self.plan.frame.bounds;
        let is_far = self.axes.iter().zip(&family.sides).zip(&point.x).any(|((&i, [lower, upper]), x)| {
            (bounds.lower[i].is_infinite() && x - lower < 0.01 * FAR)
                || (bounds.upper[i].is_infinite() && upper - x < 0.01 * FAR)
        });
        let Found { point, value, rounding_allowance, .. } = best.map_or_else(|| self.found(&point), Ok)?;
        Ok(RunResult { point, value, rounding_allowance, stationarity: [f64::INFINITY; 2], is_settled, is_far })
    }
}
