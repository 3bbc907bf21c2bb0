//! Finds the places on a curve where the smallest singular value of A - zE may be below a level.

use crate::methods::support::segment::chord_minimum;
use crate::objective::{Contour, Resolvent};
use crate::progress::{Progress, Step};

/// A probe, and a number that the value is proven to exceed there.
type Proven = (f64, f64);

/// The t of each probe on the curve that is not proven to be above `level`, with an estimate there.
pub fn sweep(
    resolvent: &mut Resolvent,
    (contour, offset): (Contour, f64),
    level: f64,
    progress: &mut Progress,
) -> Step<Vec<(f64, f64)>> {
    let crossings = resolvent.crossings(contour, offset, level)?;
    let probes = contour.probes(&crossings, resolvent.is_real);
    let curvature = resolvent.curvature(contour, offset);

    // Most probes are far above the level. The chord bound on the square lets two of them vouch for those between.
    let mut failures = Vec::new();
    let mut pending: Vec<(&[f64], [Option<Proven>; 2])> = vec![(&probes, [None, None])];
    while let Some((between, ends)) = pending.pop() {
        let is_covered = matches!(ends, [Some((a, low_a)), Some((b, low_b))]
            if chord_minimum(low_a * low_a, low_b * low_b, 0.5 * curvature * (b - a) * (b - a)).0 >= level * level);
        if between.is_empty() || is_covered {
            continue;
        }
        let position = match ends {
            [None, _] => 0,
            [_, None] => between.len() - 1,
            _ => between.len() / 2,
        };
        progress.check_test_budget()?;
        progress.check_clock_in_setup()?;
        progress.record_test();
        let (t, z) = (between[position], contour.at(offset, between[position]));
        let estimate = resolvent.smallest(z, Some(0.02))?.value;
        let shifted = resolvent.at(z)?;
        let mut low = 0.0;
        for claim in [level + 0.8 * (estimate - level), level].into_iter().filter(|_| estimate > level) {
            if shifted.is_above(claim)? {
                low = claim;
                break;
            }
        }
        if low == 0.0 {
            failures.push((t, estimate));
        }
        pending.push((&between[..position], [ends[0], Some((t, low))]));
        pending.push((&between[position + 1..], [Some((t, low)), ends[1]]));
    }
    failures.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(failures)
}
