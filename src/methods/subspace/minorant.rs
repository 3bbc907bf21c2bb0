//! Minimizing by reduced problems that lie below the whole one.
//!
//! Solve the reduced problem globally: its bound is a bound for the whole. Evaluate the whole problem at its
//! minimizer, add the vectors of the top cluster there, and repeat until the two meet.

use super::recent::{RestartVectors, extra_points};
use crate::linalg::Scalar;
use crate::linalg::dense::singular::Triplets;
use crate::methods::sampler::Sampler;
use crate::methods::{publish_guarantee, support};
use crate::objective::{GlobalObjective, MatrixObjective};
use crate::options::Method;
use crate::progress::{Halt, Progress, Step};
use crate::region::Vector;
use crate::solution::StopReason;

/// The most vectors of a cluster that one step adds beyond those that have a weight.
const CLUSTER: usize = 7;

/// The same for a large problem, where they are only what the eigensolver has at hand.
const LARGE_CLUSTER: usize = 2;

/// The subspace of a large problem has about this many entries at most, and is restarted this often at most.
const MEMORY: usize = 20_000_000;
const MAX_RESTARTS: usize = 12;

/// A large problem is evaluated to this share of its distance from the bound.
const LOOSENESS: f64 = 0.1;

pub fn search<T: Scalar>(whole: &mut MatrixObjective<T>, progress: &mut Progress, start: &[f64]) -> Step<()> {
    let (mut reduced, mut recent) = (whole.projection()?, RestartVectors::new(whole.region(), progress));
    let (mut point, mut previous) = (Vector::from_slice(start), Vector::from_slice(start));
    // Beyond this dimension the reduced problems are hardly cheaper than the whole one, or take too much memory.
    let limit =
        if whole.is_large() { (MEMORY / whole.order()).clamp(20, 80) } else { (whole.order() / 2).clamp(64, 200) };
    let limit = limit + 4 * whole.spectral.weights.len();
    let (mut first_gap, mut restarts) = (f64::INFINITY, 0);
    loop {
        let triplets = evaluate(whole, &point, progress)?;
        let bound = progress.bound();
        if Sampler::new(whole, progress).raise(bound)? {
            return Ok(());
        }
        let gap = progress.best_value() - bound;
        if reduced.family.subspace_dimension() > limit {
            if !whole.is_large() || restarts == MAX_RESTARTS {
                break;
            }
            // The bound so far stays, and the last vectors keep the rate.
            drop(reduced);
            (reduced, restarts) = (recent.projection(whole)?, restarts + 1);
        }
        let (mut next, mut grew) = (Some(triplets), false);
        let mut others = extra_points(whole.region(), &point, &previous, progress).into_iter();
        while let Some(triplets) = next {
            let vectors = cluster(&triplets, whole.spectral.weights.len(), gap)?;
            grew |= reduced.expand(whole, &vectors)?;
            recent.push(vectors);
            next = others.next().map(|w| evaluate(whole, &w, progress)).transpose()?;
        }
        // Solving the reduced problem ever more finely as the gap closes keeps the rate superlinear.
        first_gap = if first_gap.is_finite() { first_gap } else { gap };
        let share = if grew { (gap / first_gap).clamp(1e-6, 0.02).min(0.02) } else { 0.0 };
        let (minimizer, promised, outcome) = solve_reduced(&mut reduced, progress, &point, share)?;
        if progress.is_converged() {
            return Ok(());
        }
        if promised
            >= progress.best_value()
                - (0.5 * progress.allowed_gap() - progress.rounding_allowance())
                    .max(0.1 * progress.rounding_allowance())
        {
            return outcome.and_then(|()| progress.finish_or_stall());
        }
        if !grew && minimizer == point {
            break;
        }
        previous = std::mem::replace(&mut point, minimizer);
    }
    drop(reduced);
    progress.method = Method::Support;
    let best = progress.best().expect("the loop has evaluated").point.clone();
    support::search(whole, progress, &best)
}

fn evaluate<T: Scalar>(whole: &mut MatrixObjective<T>, w: &[f64], progress: &mut Progress) -> Step<Triplets<T>> {
    let (bound, best) = (progress.bound(), progress.best_value());
    let looseness = |value: f64| LOOSENESS * (value - bound).min(value.abs()).min((best - bound).max(value - best));
    let solved = match whole.is_large() {
        true => whole.solve_large(w, (false, LARGE_CLUSTER), Some(&looseness), progress),
        false => whole.solve(w, false, CLUSTER, progress),
    };
    Ok(solved?.1)
}

/// The vectors that have a weight, the next one, and those whose values are close enough to take over within `gap`.
fn cluster<T: Scalar>(triplets: &Triplets<T>, weighted: usize, gap: f64) -> Step<Triplets<T>> {
    let values = &triplets.values;
    let close = values.iter().filter(|&&value| values[weighted - 1] - value <= gap + 1e-6 * value.abs()).count();
    Ok(triplets.part(0..close.max(weighted + 1).min(values.len()))?)
}

/// Raises the bound of `progress`. Returns the reduced minimizer, its value, and whether the reduced search finished.
fn solve_reduced<T: Scalar>(
    reduced: &mut MatrixObjective<T>,
    progress: &mut Progress,
    start: &[f64],
    share: f64,
) -> Step<(Vector, f64, Step<()>)> {
    const MAX_REVISIONS: usize = 200;
    for _ in 0..MAX_REVISIONS {
        let mut reduced_solve = progress.reduced_solve(share);
        let outcome = support::search(reduced, &mut reduced_solve, start);
        let (bound, rounding_allowance, best) =
            (reduced_solve.bound(), reduced_solve.bound_allowance, reduced_solve.best().cloned());
        if matches!(outcome, Err(Halt::Revised)) {
            progress.retract();
            publish_guarantee(reduced, progress);
            continue;
        }
        progress.raise(bound);
        progress.bound_allowance = rounding_allowance;
        return match (outcome, best) {
            (outcome @ (Ok(()) | Err(Halt::Stop(StopReason::Stalled | StopReason::EvaluationLimit))), Some(best)) => {
                Ok((best.point, best.value, outcome))
            }
            (outcome, _) => Err(outcome.expect_err("a finished search has a best point")),
        };
    }
    Err(Halt::Stop(StopReason::Stalled))
}
