//! Local minimization of functions that are not smooth, and often not Lipschitz, at their minimizers.
//!
//! BFGS with a weak Wolfe search (Lewis and Overton) does most of the work. Gradient sampling (Burke, Lewis and
//! Overton, *Two numerical methods for optimizing matrix stability*) gets past the points where it jams, and measures
//! how nearly stationary the end is.

mod bfgs;
mod hull;
mod minima;
pub mod multistart;
mod sampling;
mod walk;

pub use minima::Minima;
pub use walk::{Found, LocalRun, Log, RunResult, VariableScaling};

use crate::linalg::vectors::max_abs;
use crate::options::Method;
use crate::progress::Step;

/// The radii of the paper's method, and the most steps at each.
const WHOLE: (&[f64], usize) = (&[1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8], 100);

/// The same after BFGS.
const FINISH: (&[f64], usize) = (&[1e-2, 1e-4, 1e-6, 1e-8], 5);

/// How far from the best point BFGS starts afresh, in turn, and how often at most.
const RESTARTS: ([f64; 3], usize) = ([1e-2, 1e-4, 1e-3], 18);

/// Walks from its start to a local minimum.
pub fn minimize(mut walk: LocalRun, method: Method) -> Step<RunResult> {
    let steps = 300 + 30 * walk.frame.bounds.free_axes().count();
    if method == Method::GradientSampling {
        let is_settled = sampling::descend(&mut walk, WHOLE)?;
        return Ok(walk.end(is_settled));
    }
    let (start, sampling_steps) = (walk.height(), if method == Method::Bfgs { 0 } else { FINISH.1 });
    let mut is_settled = bfgs::descend(&mut walk, steps)?;
    is_settled |= restart(&mut walk, steps)?;
    let before = walk.height();
    is_settled |= sampling::descend(&mut walk, (FINISH.0, sampling_steps))?;
    // BFGS had jammed if sampling gains a fair share of what it did.
    if before - walk.height() > (1e-3 * (start - before)).max(walk.negligible()) {
        is_settled = bfgs::descend(&mut walk, steps)? | sampling::descend(&mut walk, (FINISH.0, sampling_steps))?;
    }
    Ok(walk.end(is_settled))
}

/// Where two eigenvalues meet, the function rises like a square root on one side. BFGS comes to hug such a wall and
/// then cannot move along it, so it starts again from points nearby until that gains nothing. Returns whether it came
/// to that.
fn restart(walk: &mut LocalRun, steps: usize) -> Step<bool> {
    let mut idle = 0;
    for radius in RESTARTS.0.iter().cycle().take(RESTARTS.1) {
        if !walk.may_restart() {
            break;
        }
        let (before, x) =
            (walk.height(), walk.frame.near(&walk.x, radius * max_abs(&walk.x).max(1.0), &mut walk.random));
        let reading = walk.read(&x, f64::INFINITY)?;
        bfgs::descend_from(walk, x, reading, steps)?;
        idle = if before - walk.height() > 10.0 * walk.negligible() { 0 } else { idle + 1 };
        if idle == RESTARTS.0.len() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Descends for about `steps`, with no care for how stationary the end is.
pub fn improve(walk: &mut LocalRun, method: Method, steps: usize) -> Step<()> {
    let before = walk.height();
    if method == Method::GradientSampling {
        return sampling::descend(walk, (&WHOLE.0[..4], steps / 8)).map(drop);
    }
    bfgs::descend(walk, steps)?;
    // A start at a multiple eigenvalue, as at a chain of integrators, has no gradient to go by.
    if method == Method::Auto && before - walk.height() <= 1e-3 * before.abs() {
        sampling::descend(walk, (&[1e-1, 1e-3], 2))?;
        bfgs::descend(walk, steps)?;
    }
    Ok(())
}
