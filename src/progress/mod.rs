//! The state of a search: best point, bound, budgets, cancellation, history and logging.
//!
//! Every method minimizes. It asks to be [admitted](Progress::check_budget) before each costly step, records what it finds,
//! and raises the lower bound. Whatever ends the search, the solution is then read from here.

mod budget;
mod deadline;
mod report;
mod table;
mod transform;

pub use transform::ResultTransform;

use crate::error::{Error, Interruption, Result};
use crate::linalg::{Mat, Matrix, Scalar, interrupt};
use crate::options::{Method, Options};
use crate::region::Vector;
use crate::solution::{Guarantee, Solution, StopReason};
use deadline::Deadline;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};
use table::Table;

pub type ProgressCallback = dyn Fn(&Solution) -> ControlFlow<()> + Send + Sync;

/// What interrupts a method.
#[derive(Debug)]
pub enum Halt {
    Stop(StopReason),
    Failed(Error),
    /// The evaluations contradicted the curvature, which has been raised. All bounds are void.
    Revised,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        error.interruption().map_or(Self::Failed(error), Self::from)
    }
}

impl From<Interruption> for Halt {
    fn from(cause: Interruption) -> Self {
        Self::Stop(match cause {
            Interruption::TimeLimit => StopReason::TimeLimit,
            Interruption::Cancelled => StopReason::Cancelled,
        })
    }
}

pub type Step<T> = std::result::Result<T, Halt>;

#[derive(Clone, Debug)]
pub struct Best {
    pub point: Vector,
    pub value: f64,
    /// The rounding allowance of the value.
    pub rounding_allowance: f64,
}

/// Ties the search of a reduced problem to the search that it serves.
struct Outer<'a> {
    progress: &'a Progress<'a>,
    /// The reduced problem is solved to this share of the improvement that it promises.
    share: f64,
}

pub struct Progress<'a> {
    options: &'a Options,
    callback: Option<&'a ProgressCallback>,
    transform: ResultTransform,
    outer: Option<Outer<'a>>,
    /// The search whose clock and caller this one obeys.
    parent: Option<&'a Progress<'a>>,
    started: Instant,
    /// What interrupts a step of a caller's solve. An auxiliary solve has none, and obeys that of its thread.
    deadline: Option<(Rc<Deadline>, interrupt::Scope)>,
    /// What stands for the best point until the first evaluation has ended. An auxiliary solve has none.
    start: Option<Vector>,
    evaluation_time: Duration,
    best: Option<Best>,
    bound: f64,
    /// The rounding allowance that is part of the bound, where that is not the best point's.
    pub bound_allowance: f64,
    /// The first allowance that was not zero. Those near an optimum of zero may shrink without end.
    first_allowance: f64,
    /// The upper end of the bracket is at least this.
    proven_top: f64,
    /// The minimum is known to be at most this, whatever the allowance of the best value.
    attained: f64,
    evaluations: u64,
    factorizations: u64,
    /// Whether the last step still has to be reported.
    is_unreported: bool,
    /// Per step: evaluations, and the bracket of the minimum.
    history: Vec<[f64; 3]>,
    table: Table,
    witnesses: Vec<(&'static str, Matrix)>,
    guarantee: Guarantee,
    is_iterative: bool,
    /// What else the bracket rests on, if anything. It makes the result conditional.
    pub proviso: Option<&'static str>,
    /// Whether a value counts for the best point, and for the target, only with its rounding allowance added.
    pub is_cautious: bool,
    message: String,
    pub method: Method,
}

impl<'a> Progress<'a> {
    pub fn new(options: &'a Options, callback: Option<&'a ProgressCallback>, transform: ResultTransform) -> Self {
        Self {
            options,
            callback,
            transform,
            outer: None,
            parent: None,
            started: Instant::now(),
            deadline: None,
            start: None,
            evaluation_time: Duration::ZERO,
            best: None,
            bound: f64::NEG_INFINITY,
            bound_allowance: 0.0,
            first_allowance: 0.0,
            proven_top: f64::NEG_INFINITY,
            attained: f64::INFINITY,
            evaluations: 0,
            factorizations: 0,
            is_unreported: false,
            history: Vec::new(),
            table: Table::default(),
            witnesses: Vec::new(),
            guarantee: Guarantee::Certified,
            is_iterative: false,
            proviso: None,
            is_cautious: false,
            message: String::new(),
            method: Method::Support,
        }
    }

    /// The progress of a reduced problem, which is solved to `share` of the improvement that it promises.
    pub fn reduced_solve(&'a self, share: f64) -> Self {
        Self { outer: Some(Outer { progress: self, share }), ..self.auxiliary_solve(self.options) }
    }

    /// The progress of a search with options of its own, which ends when this one is cancelled or out of time.
    pub fn auxiliary_solve(&'a self, options: &'a Options) -> Self {
        Self { parent: Some(self), ..Self::new(options, None, ResultTransform::Same) }
    }

    pub fn options(&self) -> &'a Options {
        self.options
    }

    pub fn best(&self) -> Option<&Best> {
        self.best.as_ref()
    }

    pub fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.value)
    }

    pub fn rounding_allowance(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.rounding_allowance)
    }

    pub fn bound(&self) -> f64 {
        self.bound
    }

    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// How far below the best value the bound may stay.
    pub fn allowed_gap(&self) -> f64 {
        let Some(Best { value, rounding_allowance, .. }) = self.best else { return 0.0 };
        if let Some(Outer { progress, share }) = self.outer {
            return (share * (progress.best_value() - value))
                .max(0.5 * progress.allowed_gap())
                .max(1.15 * rounding_allowance);
        }
        (0.999 * self.wanted_gap() - 1.1 * rounding_allowance).max(1.25 * rounding_allowance)
    }

    /// The width of the bracket that the caller asked for.
    pub fn wanted_gap(&self) -> f64 {
        self.outer.as_ref().map_or_else(|| self.gap_for(self.best_value()), |outer| outer.progress.wanted_gap())
    }

    /// The same if the minimum were this.
    pub fn gap_for(&self, value: f64) -> f64 {
        let size =
            if self.transform == ResultTransform::NegativePart { value } else { self.transform.value(value) }.abs();
        (self.options.tolerance * size).max(self.options.absolute_tolerance)
    }

    /// The bound that ends the search. A part of the box whose bound reaches it can be discarded.
    pub fn pruning_threshold(&self) -> f64 {
        let own = self.best_value() - self.allowed_gap();
        match &self.outer {
            Some(outer) => own.min(outer.progress.pruning_threshold()),
            None if self.transform == ResultTransform::NegativePart => own.min(0.0),
            None => own,
        }
    }

    pub fn is_converged(&self) -> bool {
        self.best.is_some()
            && self.bound >= self.pruning_threshold()
            && self.proven_top <= self.best_value() + self.allowed_gap()
    }

    /// Ends a search that can do no more: it has converged if what is left of the gap is rounding.
    pub fn finish_or_stall(&self) -> Step<()> {
        let rounding_allowance =
            self.rounding_allowance().max(self.bound_allowance).max(f64::EPSILON * self.first_allowance);
        let is_rounding = self.best_value() - self.bound <= 4.0 * rounding_allowance + self.allowed_gap()
            && rounding_allowance.is_finite();
        if self.is_converged() || is_rounding { Ok(()) } else { Err(Halt::Stop(StopReason::Stalled)) }
    }

    fn rank(&self, value: f64, rounding_allowance: f64) -> f64 {
        if self.is_cautious { value + rounding_allowance } else { value }
    }

    /// Counts an evaluation. Returns whether it is the best so far and wants witnesses.
    pub fn record(&mut self, point: &[f64], value: f64, rounding_allowance: f64) -> bool {
        self.evaluations += 1;
        self.is_unreported = true;
        if self.first_allowance == 0.0 {
            self.first_allowance = rounding_allowance;
        }
        let is_best = self.rank(value, rounding_allowance) < self.rank(self.best_value(), self.rounding_allowance());
        if is_best {
            self.best = Some(Best { point: Vector::from_slice(point), value, rounding_allowance });
            self.witnesses.clear();
        }
        is_best && self.outer.is_none()
    }

    /// Counts an evaluation that violates a constraint. It stands for the best point while there is no feasible one,
    /// if it `is_nearest` to being so.
    pub fn record_infeasible(&mut self, point: &[f64], is_nearest: bool) {
        self.record(point, f64::INFINITY, 0.0);
        if self.best.is_none() || (is_nearest && self.best_value() == f64::INFINITY) {
            self.best = Some(Best { point: Vector::from_slice(point), value: f64::INFINITY, rounding_allowance: 0.0 });
        }
    }

    /// Counts the evaluations of another search.
    pub fn add_evaluations(&mut self, count: u64) {
        self.evaluations += count;
    }

    /// Ends the search at a value of minus infinity, of which only `at_most` is proven.
    pub fn record_unbounded(&mut self, point: &[f64], at_most: f64, message: &str) {
        self.record(point, f64::NEG_INFINITY, 0.0);
        (self.proven_top, self.message) = (at_most, message.to_owned());
    }

    /// Counts the time since `began` as spent on evaluations and tests.
    pub fn record_time(&mut self, began: Instant) {
        self.add_time(began.elapsed());
    }

    pub fn add_time(&mut self, time: Duration) {
        self.evaluation_time += time;
    }

    /// Notes that the exact value at the best point is only proven to be at most `top`.
    pub fn widen_top(&mut self, top: f64) {
        self.proven_top = self.proven_top.max(top);
    }

    /// Counts the best point as infeasible, if nothing was proven of its value.
    pub fn withdraw_unproven_value(&mut self) {
        if self.proven_top == f64::INFINITY {
            self.best.iter_mut().for_each(|best| best.value = f64::INFINITY);
            self.witnesses.clear();
        }
    }

    /// The upper end of the bracket.
    pub fn top(&self) -> f64 {
        (self.best_value() + self.rounding_allowance()).max(self.proven_top).min(self.attained.max(self.best_value()))
    }

    /// Notes that the minimum is proven to be at most `top`.
    pub fn note_attained(&mut self, top: f64) {
        self.attained = self.attained.min(top);
        self.show_start();
    }

    /// Forgets the best point, so that more accurate evaluations need not beat its rounding error. The bounds stay.
    pub fn forget_best(&mut self) {
        self.best = None;
        self.first_allowance = 0.0;
        self.witnesses.clear();
    }

    /// Withdraws the warnings of a method whose successor has made them void.
    pub fn withdraw_message(&mut self) {
        self.message.clear();
    }

    /// Moves the best value up within the bracket.
    pub fn raise_value(&mut self, value: f64) {
        self.proven_top = self.top();
        self.best.iter_mut().for_each(|best| (best.value, best.rounding_allowance) = (value, 0.0));
    }

    pub fn add_witness(&mut self, name: &'static str, matrix: Matrix) {
        self.witnesses.retain(|(known, _)| *known != name);
        self.witnesses.push((name, matrix));
    }

    pub fn record_test(&mut self) {
        self.factorizations += 1;
        self.is_unreported = true;
    }

    pub fn add_tests(&mut self, count: u64) {
        self.factorizations += count;
    }

    /// Replaces the best value by a more accurate one, of which only `at_most` is proven, and drops its witnesses.
    pub fn restate(&mut self, value: f64, at_most: f64) {
        self.best.iter_mut().for_each(|best| best.value = value);
        self.proven_top = at_most + self.rounding_allowance();
        self.witnesses.clear();
    }

    /// Notes that the bounds hold only if an iterative eigensolver has missed no extreme eigenvalue.
    pub fn rely_on_iteration(&mut self) {
        self.is_iterative = true;
    }

    pub fn relies_on_iteration(&self) -> bool {
        self.is_iterative
    }

    pub fn lower_guarantee(&mut self, guarantee: Guarantee, reason: &str) {
        self.guarantee = guarantee;
        self.add_message(reason);
    }

    pub fn add_message(&mut self, sentence: &str) {
        if !self.message.contains(sentence) {
            self.message = format!("{} {sentence}", self.message).trim_start().to_owned();
        }
    }

    /// Keeps the vectors of the best point as witnesses. Eigenvectors have no `left`.
    pub fn add_vectors<T: Scalar>(&mut self, left: Option<Mat<T>>, right: Mat<T>) -> Result<()> {
        self.add_witness("vectors", Matrix::checked(right)?);
        if let Some(left) = left {
            self.add_witness("left_vectors", Matrix::checked(left)?);
        }
        Ok(())
    }

    /// Notes that the minimum is at least `bound`.
    pub fn raise(&mut self, bound: f64) {
        self.bound = self.bound.max(bound);
    }

    /// Withdraws every bound so far, from the history too.
    pub fn retract(&mut self) {
        self.bound = f64::NEG_INFINITY;
        self.history.iter_mut().for_each(|row| row[1] = f64::NEG_INFINITY);
    }

    pub fn set_guarantee(&mut self, guarantee: Guarantee, message: String) {
        (self.guarantee, self.message) = (guarantee, message);
    }
}
