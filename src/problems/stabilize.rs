//! Static output feedback.
//!
//! Each run minimizes the spectral abscissa or radius within a small box about its start, and widens the box while that
//! pays. So the first stabilizing gain is about as small as a gain that works can be.

use super::Solver;
use super::plan::{MAX_PARAMETERS, verify_best_point};
use super::problem::per_parameter;
use super::system::boundary_for;
use crate::error::{Result, ensure};
use crate::function::{Loop, Scaling, Square};
use crate::linalg::dense::spectrum::Spectrum;
use crate::linalg::dense::threads;
use crate::linalg::vectors::normalize;
use crate::linalg::{Complex64, Mat, Matrix, Scalar, measure};
use crate::methods::nonsmooth::{self, LocalRun, Log, RunResult, VariableScaling, multistart};
use crate::objective::{Contour, Linear, Stability};
use crate::options::{Method, Options};
use crate::progress::{Halt, Progress, ResultTransform, Step};
use crate::region::{Region, Vector, zeros};
use crate::solution::{Answer, Guarantee, Solution, StopReason};
use rand::RngExt;

/// The margin that is enough by default, as a share of the typical speed of the plant.
const MARGIN: f64 = 0.05;

/// The half-widths of the boxes: the first, the factor between them, and how many there are.
const BOXES: (f64, f64, i32) = (0.5, 4.0, 14);

/// How many boxes go to the margin of a loop that is stable.
const SPARE_BOXES: usize = 3;

/// In the first runs, a box of half-width r lets K be this times r^2 as large as its cheapest coordinate makes it.
const THRIFT: f64 = 30.0;
const THRIFTY_RUNS: usize = 6;

/// The default number of starts, and that for a `target`.
const STARTS: [usize; 2] = [200, 24];

impl Solver {
    /// A real gain K of moderate size that makes A + BKC stable. A sample time of 0 is continuous time.
    ///
    /// The point is K by columns, as is the witness `"gain"`, and the value is the spectral abscissa of the loop, or
    /// its spectral radius in discrete time. The [answer](Solution::answer) is yes only if the loop is proven stable.
    /// The option `target` asks for a margin, and `gain_lower` and `gain_upper` bound or fix entries of K.
    pub fn stabilize(&self, a: &Matrix, b: &Matrix, c: &Matrix, sample_time: f64) -> Result<Solution> {
        self.refuse_sum()?;
        let (n, (contour, _)) = (a.order().map_err(|error| error.within("A"))?, boundary_for(sample_time)?);
        b.check_usable().map_err(|error| error.within("B"))?;
        c.check_usable().map_err(|error| error.within("C"))?;
        let ((rows, m), (p, cols), method) = (b.shape(), c.shape(), self.options.method);
        ensure!(rows == n, InvalidArgument, "B has the wrong shape: it has {rows} rows, and A has {n}");
        ensure!(cols == n, InvalidArgument, "C has the wrong shape: it has {cols} columns, and A has {n}");
        ensure!(m * p <= MAX_PARAMETERS, Limit, "K is {m} x {p}; the limit is {MAX_PARAMETERS} entries");
        let name = method.name();
        ensure!(
            method == Method::Auto || method.is_local(),
            Unsupported,
            "this problem has no method {name}; use auto"
        );
        let bounds = gain_bounds(&self.options, m * p)?;
        let start = per_parameter("start", &self.options.start, m * p)?;
        let anchor =
            Vector::from_iter((0..m * p).map(|i| bounds.clamp(i, start.as_ref().map_or(0.0, |start| start[i]))));
        ensure!(
            start.is_none_or(|start| start == anchor),
            InvalidArgument,
            "the option start is outside the bounds on K"
        );

        let (mut progress, _one_thread) = (self.progress(ResultTransform::Same), threads::Limit::new(1));
        progress.start_from(&anchor);
        let design =
            if [a, b, c].iter().any(|matrix| matrix.is_complex()) { design::<Complex64> } else { design::<f64> };
        let outcome = design([a, b, c], contour, (bounds, anchor), &mut progress);
        let mut solution = progress.finish(outcome)?;
        solution.answer =
            Some(if solution.upper_bound() < contour.boundary() { Answer::Yes } else { Answer::Undecided });
        solution.matrices.push(("gain", Matrix::from_dense(m, p, &solution.point)?));
        Ok(solution)
    }
}

fn gain_bounds(options: &Options, count: usize) -> Result<Region> {
    let side = |name: &str, given: &Option<Vec<f64>>| match given.as_deref() {
        Some(&[all]) => Ok(Some(Vector::from_elem(all, count))),
        _ => per_parameter(name, given, count),
    };
    let (lower, upper) = (side("gain_lower", &options.gain_bounds[0])?, side("gain_upper", &options.gain_bounds[1])?);
    Region::open(count, lower.as_deref(), upper.as_deref()).map_err(|error| error.within("gain_lower and gain_upper"))
}

struct FeedbackProblem<'a, T> {
    plant: &'a [Mat<T>; 3],
    contour: Contour,
    options: &'a Options,
    scaling: Option<Scaling>,
    frame: VariableScaling,
    /// The first start, in the frame.
    anchor: Vec<f64>,
    /// The norm of K for a unit of each coordinate.
    costs: Vec<f64>,
    /// The offset that is good enough.
    goal: f64,
}

fn design<T: Scalar>(
    [a, b, c]: [&Matrix; 3],
    contour: Contour,
    (bounds, anchor): (Region, Vector),
    progress: &mut Progress,
) -> Step<()> {
    let (plant, options) = (&[a.to_mat::<T>()?, b.to_mat()?, c.to_mat()?], progress.options());
    let mut local_objective = Stability { source: Loop { plant, scaling: None }, contour, direction: 1.0 };
    let (design, boundary) = (FeedbackProblem::new(plant, contour, options, &bounds, &anchor)?, contour.boundary());
    let mut is_proven = |end: &RunResult| -> Result<bool> {
        Ok(local_objective.source.form(&end.point)?.enclose(|z| contour.offset(z))?[1] < boundary)
    };
    let fixed_pole = design.fixed_pole()?;
    let wanted = if options.starts > 0 { options.starts } else { STARTS[usize::from(options.target.is_some())] };
    let (mut runs, mut is_stable) = (0, false);
    let mut collect = |end: RunResult, progress: &mut Progress| {
        runs += 1;
        if progress.best().is_some_and(|best| best.point[..] == end.point[..]) {
            is_stable = end.value + end.rounding_allowance < boundary && is_proven(&end)?;
        }
        let is_hopeless = fixed_pole.is_some() && runs >= 2;
        let is_narrow = design.is_narrow(progress.best_value());
        let enough = if options.target.is_some() { wanted } else { usize::from(is_narrow) * THRIFTY_RUNS };
        Ok(if is_stable { runs < enough } else { !is_hopeless })
    };
    (progress.is_cautious, progress.method) =
        (true, if options.method.is_local() { options.method } else { Method::Bfgs });
    progress.set_guarantee(Guarantee::Local, String::new());
    let count = if bounds.free_axes().count() == 0 {
        1
    } else if options.starts > 0 {
        wanted
    } else {
        STARTS[0]
    };
    let outcome = multistart::search(count, &|run, log| design.run(run, log), &mut collect, progress);
    let outcome = verify_best_point(
        &mut local_objective,
        &design.frame.linear,
        outcome.and_then(|()| progress.check_target()),
        progress,
    );
    if progress.top() < boundary || matches!(outcome, Err(Halt::Failed(_))) {
        return outcome;
    }
    // A value on the stable side would be read as a yes.
    if progress.best_value() < boundary {
        progress.raise_value(boundary);
    }
    progress.add_message("No gain was found that is proven to stabilize the plant.");
    if let Some(pole) = fixed_pole {
        progress
            .add_message(&format!("The eigenvalue {pole:.6} does not move with K: check B, C and the fixed entries."));
    }
    match outcome {
        Ok(()) | Err(Halt::Stop(StopReason::TargetReached)) => Err(Halt::Stop(StopReason::Infeasible)),
        other => other,
    }
}

fn poles<T: Scalar>(source: &mut Loop<T>, gain: &[f64]) -> Result<(Vec<Complex64>, f64)> {
    let balanced = source.form(gain)?.balance()?;
    Ok((Spectrum::new(balanced.matrix)?.values, balanced.size))
}

impl<'a, T: Scalar> FeedbackProblem<'a, T> {
    fn new(
        plant: &'a [Mat<T>; 3],
        contour: Contour,
        options: &'a Options,
        bounds: &Region,
        anchor: &[f64],
    ) -> Result<Self> {
        let (mut open, (m, p)) = (Loop { plant, scaling: None }, (plant[1].cols(), plant[2].rows()));
        let (mut poles, size) = poles(&mut open, &vec![0.0; m * p])?;
        // The speed of a pole is its distance from rest, which is at 0 or at 1. A cluster there is rounding.
        let (rest, boundary) = (contour.at(contour.boundary(), 0.0), contour.boundary());
        poles.retain(|z| T::COMPLEX || z.im >= 0.0);
        let mut speeds = Vec::from_iter(poles.iter().map(|z| (z - rest).norm()).filter(|&speed| speed > 1e-7 * size));
        speeds.sort_by(f64::total_cmp);
        let moving =
            measure::size(&plant[0].copy()?.plus(T::real(-rest.re), &Mat::identity(plant[0].rows())?)).min(size);
        let median = speeds.get(speeds.len() / 2).map(|upper| speeds[(speeds.len() - 1) / 2].max(0.01 * upper));
        let speed = median.unwrap_or(if moving > 0.0 { moving } else { 1.0 });
        let margin = MARGIN * if contour == Contour::Line { speed } else { speed.min(1.0) };

        poles.sort_by(|a, b| contour.offset(*b).total_cmp(&contour.offset(*a)));
        let beyond = |z: &Complex64| {
            let (offset, t) = contour.locate(*z);
            contour.at(offset + (offset - boundary).abs() + margin, t)
        };
        let critical = poles.iter().enumerate().take_while(|(k, z)| *k == 0 || contour.offset(**z) > boundary - margin);
        let mut points = Vec::from_iter(critical.take(6).map(|(_, z)| beyond(z)));
        points.extend([0.1, 1.0, 10.0].map(|by| points[0].re + Complex64::new(1.0, 1.0) * by * speed));
        let is_free =
            anchor.iter().all(|&x| x == 0.0) && bounds.lower.iter().chain(&bounds.upper).all(|x| x.is_infinite());
        let scaling = Scaling::new(&open.responses(&points)?, (m, p), is_free)?;
        let unit =
            |k: usize| if is_free { 1.0 } else { scaling.inputs[(k % m, k % m)] * scaling.outputs[(k / m, k / m)] };
        let frame = VariableScaling::new(bounds, (0..m * p).map(unit).collect(), Linear(zeros(m * p)));
        let length = |a: &Mat<f64>, j: usize| normalize(&mut a.column(j).to_vec());
        let costs = (0..m * p).map(|k| length(&scaling.inputs, k % m) * length(&scaling.outputs, k / m)).collect();
        let goal = options.target.filter(|&target| target < boundary).unwrap_or(boundary - margin);
        Ok(Self {
            plant,
            contour,
            options,
            scaling: is_free.then_some(scaling),
            anchor: frame.coordinates(anchor),
            frame,
            costs,
            goal,
        })
    }

    fn source(&self) -> Loop<'_, T> {
        Loop { plant: self.plant, scaling: self.scaling.as_ref() }
    }

    /// Whether a stable loop is so far from the goal that it is worth more work.
    fn is_narrow(&self, offset: f64) -> bool {
        self.contour.boundary() - offset < 0.1 * (self.contour.boundary() - self.goal)
    }

    /// An eigenvalue that is not stable, and is the same for three random gains.
    fn fixed_pole(&self) -> Result<Option<Complex64>> {
        let (mut random, mut fixed) = (LocalRun::random(self.options, usize::MAX), None::<Vec<Complex64>>);
        for reach in [1.0, 30.0, 1000.0] {
            let gain = self.source().point(&self.frame.parameters(&self.frame.near(&self.anchor, reach, &mut random)));
            let (poles, size) = poles(&mut self.source(), &gain)?;
            let kept = fixed.get_or_insert_with(|| poles.clone());
            kept.retain(|z| self.contour.offset(*z) > self.contour.boundary() - 1e-14 * size);
            kept.retain(|z| poles.iter().any(|pole| (pole - z).norm() <= 1e-14 * size + 1e-12 * z.norm()));
            if kept.is_empty() {
                break;
            }
        }
        Ok(fixed.and_then(|fixed| fixed.first().copied()))
    }

    /// The box of a level. The first runs keep out of the directions that take a large K for their effect, until they
    /// find that they need them.
    fn cell(&self, run: usize, level: i32) -> Region {
        let (reach, least) = (BOXES.0 * BOXES.1.powi(level), self.costs.iter().copied().fold(f64::INFINITY, f64::min));
        let share = |i: usize| if run < THRIFTY_RUNS { (THRIFT * reach * least / self.costs[i]).min(1.0) } else { 1.0 };
        self.frame.bounds.around(&self.anchor, |i| reach * share(i))
    }

    fn run(&self, run: usize, log: &mut dyn Log) -> Step<RunResult> {
        let mut random = LocalRun::random(self.options, run);
        // Later runs start farther out, on the whole.
        let first =
            if run.is_multiple_of(THRIFTY_RUNS) { 0 } else { random.random_range(0..=(run.ilog2() as i32 + 1).min(7)) };
        let frame = VariableScaling { bounds: self.cell(run, first), ..self.frame.clone() };
        let start = if run == 0 || run == THRIFTY_RUNS {
            self.anchor.clone()
        } else {
            frame.near(&self.anchor, f64::INFINITY, &mut random)
        };
        let mut local_objective = Stability { source: self.source(), contour: self.contour, direction: 1.0 };
        let mut walk = LocalRun::start((&mut local_objective, log), (self.options, frame), (run, random, start))?;
        let (boundary, method, free) =
            (self.contour.boundary(), self.options.method, self.frame.bounds.free_axes().count());
        let (is_pushed, mut idle, mut spare) = (self.options.target.is_some(), 0, SPARE_BOXES);
        for level in first..BOXES.2 {
            let before = walk.height();
            walk.frame.bounds = self.cell(run, level);
            walk.goal = if is_pushed { self.goal } else { boundary };
            nonsmooth::improve(&mut walk, method, if is_pushed { 200 + 20 * free } else { 40 + 4 * free })?;
            walk.goal = self.goal;
            if !is_pushed && walk.height() < boundary {
                nonsmooth::improve(&mut walk, method, 15 + free.min(15))?;
                // A narrow margin gets a few more boxes, and any number while each of them doubles it.
                let (growth, is_narrow) =
                    ((boundary - walk.height()) / (boundary - before).max(0.0), self.is_narrow(walk.height()));
                spare -= usize::from(!is_narrow || growth < 2.0);
                if spare == 0 || (!is_narrow && growth < 1.5) {
                    break;
                }
            }
            let cell = &walk.frame.bounds;
            let is_held = (0..walk.x.len()).any(|i| (walk.x[i] - self.anchor[i]).abs() > 0.25 * cell.width(i));
            idle = if is_held || before - walk.height() > 0.1 * (before - boundary).abs() { 0 } else { idle + 1 };
            if walk.is_over() || idle == 2 {
                break;
            }
        }
        Ok(walk.end(true))
    }
}
