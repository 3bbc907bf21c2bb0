//! How many threads each call to OpenBLAS gets.
//!
//! The count is one global of OpenBLAS, and the bits of a result depend on it. So calls pass a gate: those that want
//! the same count run together, and the others wait. The gate also limits the calls in flight, because OpenBLAS ends
//! the process when its table of buffers is full.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

unsafe extern "C" {
    safe fn openblas_get_num_threads() -> c_int;
    fn openblas_set_num_threads(count: c_int);
}

/// Below this order a second thread only costs time.
const PARALLEL_ORDER: usize = 400;

/// OpenBLAS has at least 50 buffers, and two for each thread it was built for.
const MAX_CALLS: usize = 24;

struct Gate {
    /// The count OpenBLAS started with: the cores, or `OPENBLAS_NUM_THREADS`. Zero before the first call.
    available: usize,
    current: usize,
    running: usize,
    /// Tickets keep the waiting calls in order, so that none starves.
    issued: u64,
    admitted: u64,
}

static GATE: Mutex<Gate> = Mutex::new(Gate { available: 0, current: 0, running: 0, issued: 0, admitted: 0 });
static CHANGED: Condvar = Condvar::new();

thread_local! {
    /// The `threads` option of the solve on this thread; zero for all.
    static LIMIT: Cell<usize> = const { Cell::new(0) };
}

/// Holds this thread's calls to a number of threads until it is dropped.
pub struct Limit(usize);

impl Limit {
    pub fn new(threads: usize) -> Self {
        Self(LIMIT.replace(threads))
    }
}

impl Drop for Limit {
    fn drop(&mut self) {
        LIMIT.set(self.0);
    }
}

fn lock() -> MutexGuard<'static, Gate> {
    GATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many threads of its own a solve may start, for the option `threads`.
pub fn workers(option: usize) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    if option == 0 { cores } else { option }.min(MAX_CALLS)
}

/// Permission to call OpenBLAS. A thread holds one at a time.
pub(super) struct Permit(());

impl Permit {
    pub fn for_order(order: usize) -> Self {
        let mut gate = lock();
        if gate.available == 0 {
            gate.available = openblas_get_num_threads().max(1) as usize;
            gate.current = gate.available;
        }
        let wanted = match LIMIT.get() {
            _ if order < PARALLEL_ORDER => 1,
            0 => gate.available,
            limit => limit.min(gate.available),
        };
        let ticket = gate.issued;
        gate.issued += 1;
        while gate.admitted != ticket || gate.running >= MAX_CALLS || (gate.running > 0 && gate.current != wanted) {
            gate = CHANGED.wait(gate).unwrap_or_else(PoisonError::into_inner);
        }
        if gate.current != wanted {
            // SAFETY: no call is running, and none can start while the gate is locked.
            unsafe { openblas_set_num_threads(wanted as c_int) };
            gate.current = wanted;
        }
        gate.admitted += 1;
        gate.running += 1;
        gate.wake_waiting();
        Self(())
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut gate = lock();
        gate.running -= 1;
        gate.wake_waiting();
    }
}

impl Gate {
    fn wake_waiting(&self) {
        if self.issued != self.admitted {
            CHANGED.notify_all();
        }
    }
}
