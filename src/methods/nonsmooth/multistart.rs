//! Runs from several starts, with the same outcome on any number of threads.
//!
//! Each run depends on its number alone. Workers take runs in turn and send what they evaluate to the calling thread,
//! which replays it into the progress in the order of the runs. So budgets, the target, the history and the progress
//! callback see the sequence that one thread would give them.

use super::{Found, Log, RunResult};
use crate::error::{Interruption, error};
use crate::linalg::dense::threads;
use crate::linalg::interrupt::{self, WAITING_INTERVAL, Watch};
use crate::progress::{Halt, Progress, Step};
use crate::solution::StopReason;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

pub type Run<'a> = dyn Fn(usize, &mut dyn Log) -> Step<RunResult> + Sync + 'a;

/// Gets the end of each run in order, and returns whether to go on.
pub type Collect<'a> = dyn FnMut(RunResult, &mut Progress) -> Step<bool> + 'a;

/// A worker sends its evaluations in batches of about this much time.
const BATCH: Duration = Duration::from_millis(4);

impl Log for Progress<'_> {
    fn check_budget(&mut self) -> Step<()> {
        Progress::check_budget(self)
    }

    fn record(&mut self, best: Option<Found>, time: Duration) {
        let nothing = Found { point: Vec::new(), value: f64::INFINITY, rounding_allowance: 0.0, witness: None };
        let Found { point, value, rounding_allowance, witness } = best.unwrap_or(nothing);
        if let (true, Some((name, matrix))) = (Progress::record(self, &point, value, rounding_allowance), witness) {
            self.add_witness(name, matrix);
        }
        self.add_time(time);
    }
}

enum Event {
    Evaluated(Option<Found>, Duration),
    Ended(Step<RunResult>),
}

struct Relay<'a> {
    run: usize,
    sender: &'a Sender<(usize, Vec<Event>)>,
    is_stopped: &'a AtomicBool,
    batch: Vec<Event>,
    /// When the last batch was sent. The first evaluation goes at once, since the next may be interrupted.
    sent: Option<Instant>,
}

impl Relay<'_> {
    fn send(&mut self) {
        // Nobody listens once the search has stopped.
        let _ = self.sender.send((self.run, std::mem::take(&mut self.batch)));
        self.sent = Some(Instant::now());
    }
}

impl Log for Relay<'_> {
    fn check_budget(&mut self) -> Step<()> {
        if self.is_stopped.load(Relaxed) { Err(Halt::Stop(StopReason::Cancelled)) } else { Ok(()) }
    }

    fn record(&mut self, best: Option<Found>, time: Duration) {
        self.batch.push(Event::Evaluated(best, time));
        if self.sent.is_none_or(|sent| sent.elapsed() >= BATCH) {
            self.send();
        }
    }
}

/// Raises a flag when it is dropped, by a panic too.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Interrupts the evaluation of a worker once the search has stopped.
struct WhenStopped(Arc<AtomicBool>);

impl Watch for WhenStopped {
    fn interruption(&self, _: Duration) -> Option<Interruption> {
        self.0.load(Relaxed).then_some(Interruption::Cancelled)
    }
}

/// Makes `count` runs, which must call none of the caller's code.
pub fn search(count: usize, run: &Run, collect: &mut Collect, progress: &mut Progress) -> Step<()> {
    // The bits of a large factorization depend on its threads.
    let _one_thread = threads::Limit::new(1);
    let workers = threads::workers(progress.options().threads).min(count);
    let (next, is_stopped, (sender, receiver)) = (AtomicUsize::new(0), Arc::new(AtomicBool::new(false)), channel());
    let work = |sender: Sender<_>| {
        let _one_thread = threads::Limit::new(1);
        let _watch = interrupt::Scope::new(Some(Rc::new(WhenStopped(is_stopped.clone()))));
        for number in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < count) {
            let (sender, is_stopped) = (&sender, &is_stopped);
            let mut relay = Relay { run: number, sender, is_stopped, batch: Vec::new(), sent: None };
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(number, &mut relay)));
            let broken = || Err(error!(Internal, "a run from one start panicked; please report this").into());
            relay.batch.push(Event::Ended(outcome.unwrap_or_else(|_| broken())));
            relay.send();
            if is_stopped.load(Relaxed) {
                break;
            }
        }
    };
    std::thread::scope(|scope| {
        let _stop = Stop(&is_stopped);
        let spawn = |sender: Sender<_>| std::thread::Builder::new().spawn_scoped(scope, || work(sender)).is_ok();
        let started = (0..workers).filter(|_| workers > 1 && spawn(sender.clone())).count();
        drop(sender);
        let mut inbox = Inbox { receiver, pending: VecDeque::new(), workers: started as u32 };
        for number in 0..count {
            let end = if started == 0 { run(number, progress)? } else { inbox.replay(number, progress)? };
            if !collect(end, progress)? {
                break;
            }
        }
        Ok(())
    })
}

struct Inbox {
    receiver: Receiver<(usize, Vec<Event>)>,
    /// The events of the current run, and of those after it.
    pending: VecDeque<Vec<Event>>,
    workers: u32,
}

impl Inbox {
    fn replay(&mut self, run: usize, progress: &mut Progress) -> Step<RunResult> {
        loop {
            for event in self.pending.front_mut().map(std::mem::take).unwrap_or_default() {
                match event {
                    Event::Evaluated(best, time) => {
                        progress.check_budget()?;
                        Log::record(progress, best, time / self.workers);
                    }
                    Event::Ended(outcome) => {
                        self.pending.pop_front();
                        return outcome.or_else(|halt| progress.check_budget().and(Err(halt)));
                    }
                }
            }
            let (number, events) = loop {
                match self.receiver.recv_timeout(WAITING_INTERVAL) {
                    Err(RecvTimeoutError::Timeout) if progress.best().is_some() => progress.check_clock()?,
                    // The first evaluation is waited for as long as one on this thread would be.
                    Err(RecvTimeoutError::Timeout) => interrupt::check()?,
                    received => break received.map_err(|_| error!(Internal, "a worker went missing"))?,
                }
            };
            self.pending.resize_with(self.pending.len().max(number - run + 1), Vec::new);
            self.pending[number - run].extend(events);
        }
    }
}
