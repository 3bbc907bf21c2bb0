//! When a search has to stop: budgets, the target, the clock and the caller's word.

use super::{Halt, Progress, Step};
use crate::linalg::team;
use crate::options::Options;
use crate::solution::StopReason;
use std::time::{Duration, Instant};

/// A Cholesky test costs about an eighth of an evaluation, and is budgeted so.
const TESTS_PER_EVALUATION: u64 = 8;

/// A reduced search may make this many evaluations for each one that the whole may.
const REDUCED_PER_EVALUATION: u64 = 2000;

/// A reduced search lets the caller cancel after this many of its evaluations.
const POLL_INTERVAL: u64 = 256;

/// Any other work lets the caller cancel after this time.
const POLL_TIME: Duration = Duration::from_millis(200);

impl Progress<'_> {
    /// Reports the last step and checks the budgets. Call it before every evaluation.
    pub fn admit(&mut self) -> Step<()> {
        let limit = self.options.max_evaluations;
        let reduced = limit.saturating_mul(REDUCED_PER_EVALUATION).min(limit.max(Options::DEFAULT_EVALUATIONS));
        let limit = if self.outer.is_some() { reduced } else { limit };
        self.admit_unless(self.evaluations >= limit)
    }

    /// The same before a Cholesky or level-set test.
    pub fn admit_test(&mut self) -> Step<()> {
        let is_spent = self.factorizations / TESTS_PER_EVALUATION >= self.options.max_evaluations;
        self.admit_unless(is_spent && self.outer.is_none())
    }

    fn admit_unless(&mut self, is_spent: bool) -> Step<()> {
        if self.best.is_none() {
            // The first evaluation is always made, but that of an errand is not the first.
            let master = self.master.filter(|master| self.outer.is_none() && master.best.is_some());
            return master.map_or(Ok(()), Progress::check_clock);
        } else if let Some(outer) = &self.outer {
            if self.evaluations.is_multiple_of(POLL_INTERVAL) {
                outer.progress.consult_caller()?;
            }
        } else {
            if self.is_unreported {
                self.log(StopReason::Running)?;
                self.consult_caller()?;
            }
            self.check_target()?;
        }
        if is_spent { Err(Halt::Stop(StopReason::EvaluationLimit)) } else { self.check_clock() }
    }

    pub fn check_target(&self) -> Step<()> {
        let value = self.rank(self.best_value(), self.noise());
        let is_reached = self.options.target.is_some_and(|target| self.readout.reaches(value, target));
        if is_reached { Err(Halt::Stop(StopReason::TargetReached)) } else { Ok(()) }
    }

    pub fn time_left(&self) -> Option<f64> {
        self.options.time_limit.map(|limit| (limit - self.started.elapsed().as_secs_f64()).max(0.0))
    }

    /// Ends a search that is out of time or cancelled. Call it in long stretches of work between evaluations.
    pub fn check_clock(&self) -> Step<()> {
        if let Some(master) = self.master {
            return master.check_clock();
        }
        let (consulted, is_cancelled) = self.consulted.get();
        // The clocks of a team disagree, and its processes have to consult their callers together.
        if is_cancelled || (self.callback.is_some() && consulted.elapsed() >= POLL_TIME && !team::is_present()) {
            self.consult_caller()?;
        }
        let is_late = |limit: f64| team::is_late().unwrap_or_else(|| self.started.elapsed().as_secs_f64() >= limit);
        if self.options.time_limit.is_some_and(is_late) { Err(Halt::Stop(StopReason::TimeLimit)) } else { Ok(()) }
    }

    /// The same for work that comes before the first evaluation. A short set-up is finished in spite of the time limit,
    /// because a solve that is stopped in it has next to nothing to return.
    pub fn check_clock_in_setup(&self) -> Step<()> {
        const SETUP_GRACE: Duration = Duration::from_millis(500);
        let is_first_work = self.best.is_none() && self.master.is_none();
        if is_first_work && self.started.elapsed() < SETUP_GRACE { Ok(()) } else { self.check_clock() }
    }

    fn consult_caller(&self) -> Step<()> {
        if self.consulted.get().1 {
            return Err(Halt::Stop(StopReason::Cancelled));
        }
        let verdict = self
            .callback
            .and_then(|callback| self.solution(StopReason::Running).map(|so_far| team::aside(|| callback(&so_far))));
        let mut votes = [f64::from(verdict.is_some_and(|verdict| verdict.is_break()))];
        team::sum(&mut votes)?;
        self.consulted.set((Instant::now(), votes[0] > 0.0));
        if votes[0] > 0.0 { Err(Halt::Stop(StopReason::Cancelled)) } else { Ok(()) }
    }
}
