//! The distance to defectiveness: the level at which two components of the pseudospectrum first touch.
//!
//! That is the lowest pass of the smallest singular value of A - zI between two eigenvalues. A pass gives the upper
//! bound, with its perturbation. The lower bound is a level on which closed curves part every eigenvalue from
//! every other, since no smaller change can move an eigenvalue across such a curve.

use super::isolation::EigenvalueSeparation;
use super::saddle_search::SaddlePointSearch;
use super::separating_polygon::{self, PolygonOutcome};
use crate::linalg::Complex64;
use crate::objective::PlaneSigmaMin;
use crate::progress::{Progress, Step};

/// How many of the likeliest pairs are tried before any bound is proven.
const STARTS: usize = 3;

/// The shares by which a level is lowered when no curve can be found on it.
const RETREATS: [f64; 8] = [0.0, 0.0, 0.0, 1e-7, 1e-4, 0.02, 0.3, 0.9];

/// How far the first corners of a curve may climb, in turn. Each suits other terrain.
const REACHES: [f64; 3] = [3.0, 0.1, 1e9];

pub fn search(plane: &mut PlaneSigmaMin, progress: &mut Progress) -> Step<()> {
    let (isolation, unit, n) = (EigenvalueSeparation::of(plane)?, plane.unit, plane.order());
    // The mirror image of a curve serves the conjugate eigenvalue.
    let twins: Vec<usize> = (0..n).map(|k| isolation.upper_twin(k).filter(|_| plane.is_real).unwrap_or(k)).collect();
    let mut pending: Vec<(usize, f64)> =
        (0..n).filter(|&k| twins[k] == k).map(|k| (k, isolation.level(k) * unit)).collect();
    let mut pairs: Vec<(usize, usize)> = pending.iter().map(|&(k, _)| (k, isolation.neighbors(k)[0])).collect();
    pairs.sort_by(|a, b| isolation.approach(a.0, a.1).total_cmp(&isolation.approach(b.0, b.1)));
    pairs.dedup_by_key(|&mut (j, k)| (j.min(k), j.max(k)));
    pending.sort_by(|a, b| b.1.total_cmp(&a.1));
    progress.raise(pending[pending.len() - 1].1);

    let mut saddle_search = SaddlePointSearch { plane, isolation, is_isolated: vec![false; n], accuracy: Some(1e-14) };
    for &(k, j) in pairs.iter().take(STARTS) {
        let ([from, to], isolation) =
            ([k, j].map(|i| saddle_search.isolation.eigenvalues[i]), &saddle_search.isolation);
        let across = Complex64::cis((to - from).arg());
        let start = from + across * isolation.travel(k, isolation.approach(j, k));
        if progress.best().is_none() {
            saddle_search.coalesce(start, progress)?;
        }
        if !progress.is_converged() {
            saddle_search.descend(start, across, progress)?;
        }
    }
    // Rounding scatters a defective eigenvalue, but leaves the mean of its copies accurate.
    if !progress.is_converged() && progress.best_value() < 1e-4 * saddle_search.plane.norm * unit {
        for mean in saddle_search.isolation.cluster_means(pairs[0].0) {
            saddle_search.coalesce(mean, progress)?;
        }
    }
    // An eigenvalue that resists gets another turn when fewer are left for it to meet. The last has none to meet.
    let mut bound = f64::INFINITY;
    for retreats in [&RETREATS[..3], &RETREATS[..]] {
        for (k, known) in std::mem::take(&mut pending) {
            let is_last = saddle_search.is_isolated.iter().filter(|&&is_isolated| !is_isolated).count() == 1;
            let level =
                if is_last { f64::INFINITY } else { isolate(&mut saddle_search, k, known, retreats, progress)? };
            if level == known && level < progress.pruning_threshold() && retreats.len() < RETREATS.len() {
                pending.push((k, known));
            } else {
                bound = bound.min(level);
                (0..n).filter(|&j| twins[j] == k).for_each(|j| saddle_search.is_isolated[j] = true);
            }
        }
    }
    progress.raise(bound);
    progress.finish_or_stall()
}

/// The highest level found, up to the cutoff, below which eigenvalue k meets no other; at least `known`.
fn isolate(
    saddle_search: &mut SaddlePointSearch,
    k: usize,
    known: f64,
    retreats: &[f64],
    progress: &mut Progress,
) -> Step<f64> {
    let mut attempt = 0;
    while attempt < retreats.len() && known < progress.pruning_threshold() {
        saddle_search.accuracy = (attempt == 0).then_some(1e-14);
        // A curve needs some room below the pass, beyond the rounding errors of both.
        let before = progress.best_value();
        let level =
            progress.pruning_threshold().min(before - 3.0 * progress.rounding_allowance()) * (1.0 - retreats[attempt]);
        if level <= known {
            break;
        }
        match separating_polygon::build(
            saddle_search,
            k,
            level / saddle_search.plane.unit,
            REACHES[attempt % 3],
            progress,
        )? {
            PolygonOutcome::Closed => return Ok(level),
            PolygonOutcome::BelowLevel { at, across } => saddle_search.descend(at, across, progress)?,
            PolygonOutcome::NotFound => {}
        }
        attempt += usize::from(progress.best_value() > before - 0.25 * (before - level));
    }
    Ok(known)
}
