//! One run of a local method: its coordinates, its best point, and where its evaluations are reported.

use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::Matrix;
use crate::linalg::vectors::max_abs;
use crate::objective::{Linear, LocalObjective, Reading};
use crate::options::Options;
use crate::progress::Step;
use crate::region::{Region, Vector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::time::{Duration, Instant};

/// Where a run reports to.
pub trait Log {
    /// Ends the run if a budget is spent. It is called before every evaluation.
    fn check_budget(&mut self) -> Step<()>;

    /// Counts an evaluation. `best` is there if it is the best of the run so far.
    fn record(&mut self, best: Option<Found>, time: Duration);
}

#[derive(Clone)]
pub struct Found {
    pub point: Vec<f64>,
    pub value: f64,
    pub rounding_allowance: f64,
    /// One that could not be had again from the point.
    pub witness: Option<(&'static str, Matrix)>,
}

/// The coordinates of a run: the parameters over powers of two that are typical of their changes.
#[derive(Clone)]
pub struct VariableScaling {
    pub units: Vector,
    /// In those coordinates.
    pub bounds: Region,
    /// In the caller's.
    pub linear: Linear,
}

/// A run that has gone this many units from its start along an open side is taken to go on for ever.
const FAR: f64 = 1e9;

impl VariableScaling {
    pub fn new(bounds: &Region, units: Vector, linear: Linear) -> Self {
        let [lower, upper] = [&bounds.lower, &bounds.upper].map(|side| side.iter().zip(&units).map(|(x, by)| x / by));
        Self { bounds: Region { lower: lower.collect(), upper: upper.collect() }, units, linear }
    }

    pub fn coordinates(&self, w: &[f64]) -> Vec<f64> {
        w.iter().zip(&self.units).map(|(x, unit)| x / unit).collect()
    }

    pub fn parameters(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.units).map(|(x, unit)| x * unit).collect()
    }

    pub fn clamp(&self, x: &[f64]) -> Vec<f64> {
        x.iter().enumerate().map(|(i, &x)| self.bounds.clamp(i, x)).collect()
    }

    /// A uniform random point of the box within `reach` of `x` along each axis.
    pub fn near(&self, x: &[f64], reach: f64, random: &mut impl RngExt) -> Vec<f64> {
        let cell = self.bounds.around(x, |_| reach);
        (0..x.len()).map(|i| cell.at(i, random.random())).collect()
    }
}

/// A convex combination of gradients from within `radius` of `center`, less what the box opposes, has this norm. The
/// norm and the radius are in the caller's coordinates.
#[derive(Clone)]
pub struct Stationarity {
    pub norm: f64,
    pub radius: f64,
    pub center: Vec<f64>,
}

/// How a run ended.
#[derive(Clone)]
pub struct RunResult {
    pub point: Vec<f64>,
    pub value: f64,
    pub rounding_allowance: f64,
    /// The norm and radius of a [`Stationarity`] about the point; infinite if it was not measured.
    pub stationarity: [f64; 2],
    pub is_settled: bool,
    pub is_far: bool,
}

pub struct LocalRun<'a> {
    local_objective: &'a mut dyn LocalObjective,
    log: &'a mut dyn Log,
    options: &'a Options,
    pub frame: VariableScaling,
    pub random: Xoshiro256PlusPlus,
    /// The best point, in the frame, and its reading.
    pub x: Vec<f64>,
    pub reading: Reading,
    /// The run is over once its height is below this.
    pub goal: f64,
    pub stationarity: Option<Stationarity>,
    origin: Vec<f64>,
    evaluations: usize,
    /// The size of the data at the start. Near an optimum of zero it may shrink without end.
    pub size: f64,
}

impl<'a> LocalRun<'a> {
    /// The random numbers of the run with this number.
    pub fn random(options: &Options, run: usize) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(options.seed ^ (run as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// Evaluates at `x`. The first run fails if the objective is undefined there, and the others just end.
    pub fn start(
        (local_objective, log): (&'a mut dyn LocalObjective, &'a mut dyn Log),
        (options, frame): (&'a Options, VariableScaling),
        (run, random, x): (usize, Xoshiro256PlusPlus, Vec<f64>),
    ) -> Step<Self> {
        let (reading, goal, origin) = (Reading::UNDEFINED, f64::NEG_INFINITY, x.clone());
        let mut walk = Self {
            local_objective,
            log,
            options,
            frame,
            random,
            x,
            reading,
            goal,
            stationarity: None,
            origin,
            evaluations: 0,
            size: 0.0,
        };
        walk.evaluate(&walk.origin.clone(), f64::INFINITY, run > 0)?;
        walk.size = walk.reading.size;
        Ok(walk)
    }

    pub fn height(&self) -> f64 {
        self.reading.height()
    }

    /// Evaluates at a point of the box, with a gradient if the value is below `ceiling`.
    pub fn read(&mut self, x: &[f64], ceiling: f64) -> Step<Reading> {
        self.evaluate(x, ceiling.max(self.height()), true)
    }

    fn evaluate(&mut self, x: &[f64], ceiling: f64, may_be_undefined: bool) -> Step<Reading> {
        self.log.check_budget()?;
        self.evaluations += 1;
        let (w, began) = (self.frame.parameters(x), Instant::now());
        let reading = match self.read_in_frame(&w, ceiling) {
            Err(error) if may_be_undefined && !error.is_from_callback() => match error.kind() {
                ErrorKind::InvalidArgument | ErrorKind::Numerical => Reading::UNDEFINED,
                _ => return Err(error.into()),
            },
            outcome => outcome?,
        };
        ensure!(
            may_be_undefined || reading.height() < f64::INFINITY,
            Numerical,
            "the objective overflows at the start; scale the matrices down"
        );
        let (time, is_best) = (began.elapsed(), reading.height() < self.height());
        let Reading { value, rounding_allowance, .. } = reading;
        self.log.record(
            is_best.then(|| Found {
                point: self.local_objective.point(&w),
                value,
                rounding_allowance,
                witness: self.local_objective.witness(),
            }),
            time,
        );
        if is_best {
            (self.x, self.reading) = (x.to_vec(), reading.clone());
        }
        Ok(reading)
    }

    fn read_in_frame(&mut self, w: &[f64], ceiling: f64) -> Result<Reading> {
        let VariableScaling { units, bounds, linear } = &self.frame;
        let (shift, rounding_allowance) = linear.at(w);
        let mut reading = self.local_objective.read(w, (ceiling - shift).next_up())?;
        (reading.value, reading.rounding_allowance) =
            (reading.value + shift, reading.rounding_allowance + rounding_allowance);
        for (i, slope) in reading.gradient.iter_mut().enumerate() {
            // Where there is no derivative, as of a root at zero, the other evaluations have to find the way.
            let scaled = (*slope + linear.0[i]) * units[i];
            *slope = if bounds.width(i) > 0.0 && scaled.is_finite() { scaled } else { 0.0 };
        }
        Ok(reading)
    }

    /// The gain that is within the tolerance, or within rounding.
    pub fn negligible(&self) -> f64 {
        let wanted = (self.options.tolerance * self.reading.value.abs()).max(self.options.absolute_tolerance);
        (0.1 * wanted).max(0.1 * self.reading.rounding_allowance).max(f64::EPSILON * self.size)
    }

    /// Whether the surface is one that jams a descent, and has not had its share of restarts.
    pub fn may_restart(&self) -> bool {
        self.evaluations < self.local_objective.restart_budget() && !self.is_over()
    }

    pub fn is_far(&self, x: &[f64]) -> bool {
        let far = FAR * max_abs(&self.origin).max(1.0);
        let Region { lower, upper } = &self.frame.bounds;
        (0..x.len()).any(|i| x[i].abs() > far && (if x[i] > 0.0 { upper[i] } else { lower[i] }).is_infinite())
    }

    pub fn is_over(&self) -> bool {
        self.height() < self.goal || self.reading.gradient.is_empty() || self.is_far(&self.x)
    }

    pub fn end(self, is_settled: bool) -> RunResult {
        let w = self.frame.parameters(&self.x);
        let stationarity =
            self.stationarity.as_ref().map_or([f64::INFINITY; 2], |Stationarity { norm, radius, center }| {
                [*norm, radius + center.iter().zip(&w).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)]
            });
        let (Reading { value, rounding_allowance, .. }, is_far) = (&self.reading, self.is_far(&self.x));
        RunResult {
            point: self.local_objective.point(&w),
            value: *value,
            rounding_allowance: *rounding_allowance,
            stationarity,
            is_settled,
            is_far,
        }
    }
}
