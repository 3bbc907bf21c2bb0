//! Looking for the eigenvalues of a large pencil that lie near a curve or beyond it. It proves nothing.
//!
//! Shifts walk along the curve, each as far from the last as the Arnoldi process could see from there.

use crate::function::{Pencil, Pole};
use crate::linalg::Complex64;
use crate::linalg::interrupt;
use crate::objective::Contour;
use crate::progress::{Progress, Step};
use crate::solution::Guarantee;
use std::f64::consts::PI;

const STEPS: usize = 20;

pub const UNVERIFIED: &str =
    "Stability was not verified: a search found no eigenvalue beyond the boundary, but may have missed one.";

/// The eigenvalues that were seen, accurately or not, and whether no part of the curve was out of sight.
pub fn shift_invert_scan(
    pencil: &mut Pencil,
    (contour, offset): (Contour, f64),
    progress: &mut Progress,
) -> Step<(Vec<Pole>, bool)> {
    let (mut short_steps, mut is_whole) = ((1_000_000 / pencil.order()).clamp(10, 400), true);
    // Once the short steps are spent, each shift must cover a share of the way, and more so for a larger pencil.
    let growth = (pencil.order() as f64 / 1e5).sqrt().clamp(0.15, 1.5);
    let is_line = contour == Contour::Line;
    let (scale, is_real, mut found) = (pencil.scale(), pencil.is_real, Vec::<Pole>::new());
    let end = if !is_line {
        PI
    } else if pencil.has_identity {
        pencil.sizes[0]
    } else {
        1e4 * scale
    };
    let mut look = |z: Complex64, progress: &mut Progress| -> Step<Vec<Pole>> {
        progress.check_test_budget()?;
        progress.record_test();
        let seen = pencil.poles_near(z, STEPS)?;
        found.extend(seen.iter().filter(|pole| pole.error < 0.3 * (pole.z - z).norm()));
        Ok(seen)
    };
    let mut nearest = end;
    for side in [1.0, -1.0].into_iter().take(if is_real { 1 } else { 2 }) {
        let mut t = 0.0;
        while t <= end {
            let z = contour.at(offset, side * t);
            let seen = look(z, progress)?;
            let distance = |pole: &Pole| (pole.z - z).norm();
            let sight =
                seen.iter().find(|pole| pole.error > 0.01 * distance(pole)).or(seen.last()).map_or(end, distance);
            if is_line && t > 0.0 && seen.iter().all(|pole| (pole.z - offset).norm() < 0.5 * t) {
                break;
            }
            nearest = nearest.min(sight);
            let (sight, long) = if is_line { (sight, growth * t) } else { (sight / offset, growth) };
            let is_short = sight < long && short_steps > 0 && sight > 1e-3 * long;
            short_steps -= usize::from(is_short);
            is_whole &= is_short || sight >= long;
            t += if is_short { sight } else { sight.max(long).max(if is_line { 1e-9 * scale } else { 0.0 }) };
        }
    }
    // From ever farther out, the eigenvalues that lie well beyond the curve are the nearest.
    let mut out = nearest.max(1e-6 * scale);
    while out < if is_line { 10.0 * end } else { 10.0 * scale.max(offset) } {
        for t in [0.0, 2.0, PI].into_iter().take(if is_line { 1 } else { 3 }) {
            look(contour.at(offset + out, t), progress)?;
        }
        out *= 4.0 + 20.0 * growth;
    }
    found.iter_mut().filter(|_| is_real).for_each(|pole| pole.z.im = pole.z.im.abs());
    Ok((found, is_whole))
}

/// Up to `count` distinct poles, those with the least `rank` first.
pub fn best(poles: &[Pole], count: usize, rank: impl Fn(&Pole) -> f64) -> Vec<Pole> {
    let (mut sorted, mut chosen) = (poles.to_vec(), Vec::<Pole>::new());
    sorted.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    for pole in sorted {
        if chosen.len() < count
            && chosen.iter().all(|known| (known.z - pole.z).norm() > known.error.min(pole.error) + 1e-6 * pole.z.norm())
        {
            chosen.push(pole);
        }
    }
    chosen
}

/// An eigenvalue beyond the boundary of stability, if shifts at those that seem to be there converge to one.
pub fn unstable(
    pencil: &mut Pencil,
    contour: Contour,
    poles: &[Pole],
    progress: &mut Progress,
) -> Step<Option<Complex64>> {
    let beyond = |pole: &Pole| contour.locate(pole.z).0 - contour.boundary();
    let suspects: Vec<Pole> = poles.iter().copied().filter(|pole| beyond(pole) > 0.0).collect();
    for mut pole in best(&suspects, 6, |pole| pole.error / beyond(pole)) {
        for _ in 0..5 {
            progress.check_test_budget()?;
            progress.record_test();
            let Some(&next) = pencil.poles_near(pole.z, 8)?.first() else { break };
            let moved = (next.z - std::mem::replace(&mut pole, next).z).norm();
            if beyond(&pole) <= 0.0 {
                break;
            } else if moved + pole.error < 1e-4 * beyond(&pole) {
                return Ok(Some(pole.z));
            }
        }
    }
    Ok(None)
}

/// Whether every eigenvalue is proven to lie inside the curve.
pub fn are_inside(pencil: &Pencil, (contour, offset): (Contour, f64)) -> Step<bool> {
    let is_small =
        pencil.has_identity && pencil.entries().is_some() && pencil.sizes[0] * (1.0 + pencil.rounding) < offset;
    // A test that is interrupted proves nothing. The search stops at its next step.
    Ok(is_small || (contour == Contour::Line && interrupt::optional(pencil.is_dissipative(offset))? == Some(true)))
}

/// Says in the result that the eigenvalues were only looked for: all along the curve, or with gaps.
pub fn admit_doubt(sentence: &str, is_whole: bool, progress: &mut Progress) {
    progress.rely_on_iteration();
    if is_whole { progress.add_message(sentence) } else { progress.lower_guarantee(Guarantee::Estimated, sentence) }
}
