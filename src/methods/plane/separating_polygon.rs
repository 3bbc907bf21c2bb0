//! A polygon on which the smallest singular value is proven to stay above a level, and which parts one eigenvalue
//! from all that it might still meet.
//!
//! Its first corners lie on rays from the eigenvalue, where the value is well above the level or else on the crest
//! toward a neighbor. A side that cannot be proven gets another corner, uphill from its middle. The proof rests only
//! on the sides and on winding numbers, not on how the corners were found.

use super::line_maximum::LineSample;
use super::saddle_search::SaddlePointSearch;
use crate::linalg::Complex64;
use crate::methods::support::segment::chord_minimum;
use crate::objective::PlaneSigmaMin;
use crate::progress::{Progress, Step};
use std::f64::consts::{PI, TAU};

pub enum PolygonOutcome {
    Closed,
    /// A crest below the level, and the direction across it.
    BelowLevel {
        at: Complex64,
        across: Complex64,
    },
    NotFound,
}

#[derive(Clone, Copy)]
struct Corner {
    z: Complex64,
    /// A proven lower bound there.
    low: f64,
}

struct SeparatingPolygon<'t, 'p> {
    saddle_search: &'t mut SaddlePointSearch<'p>,
    level: f64,
}

/// Rays start toward this many neighbors, and in this many even directions.
const NEIGHBORS: usize = 3;
const SPOKES: usize = 5;

const MAX_CORNERS: usize = 3000;

/// The first corners climb no farther than `reach` times their distance from eigenvalue k, once above the level.
pub fn build(
    saddle_search: &mut SaddlePointSearch,
    k: usize,
    level: f64,
    reach: f64,
    progress: &mut Progress,
) -> Step<PolygonOutcome> {
    let (eigenvalues, neighbors) = (saddle_search.isolation.eigenvalues.clone(), saddle_search.isolation.neighbors(k));
    let center = eigenvalues[k];
    let nearest = neighbors.iter().map(|&j| (eigenvalues[j] - center).norm()).fold(f64::INFINITY, f64::min);
    let inside = saddle_search.isolation.travel(k, level).min(0.3 * nearest);
    let toward = |j: &usize| (eigenvalues[*j] - center).arg();
    let spokes = (0..SPOKES).map(|i| (i as f64 + 0.3) * TAU / SPOKES as f64 - PI);
    let mut angles: Vec<f64> = neighbors
        .iter()
        .filter(|&&j| !saddle_search.is_isolated[j])
        .take(NEIGHBORS)
        .map(toward)
        .chain(spokes)
        .collect();
    let mut separating_polygon = SeparatingPolygon { saddle_search, level };
    for _ in 0..4 {
        angles.sort_by(f64::total_cmp);
        angles.dedup_by(|a, b| *a - *b < 1e-9);
        let mut corners = Vec::new();
        for &angle in &angles {
            match separating_polygon.corner(
                center + Complex64::from_polar(inside, angle),
                Complex64::cis(angle),
                reach * inside,
                progress,
            )? {
                Ok(corner) => corners.push(corner),
                Err(outcome) => return Ok(outcome),
            }
        }
        let polygon = match separating_polygon.prove(corners, progress)? {
            Ok(polygon) => polygon,
            Err(outcome) => return Ok(outcome),
        };
        let intrudes =
            |&&j: &&usize| !separating_polygon.saddle_search.is_isolated[j] && winds_around(&polygon, eigenvalues[j]);
        let intruders: Vec<f64> = neighbors.iter().filter(intrudes).map(toward).collect();
        if intruders.is_empty() {
            return Ok(if winds_around(&polygon, center) { PolygonOutcome::Closed } else { PolygonOutcome::NotFound });
        }
        angles.extend(intruders);
    }
    Ok(PolygonOutcome::NotFound)
}

fn winds_around(polygon: &[Complex64], z: Complex64) -> bool {
    polygon.windows(2).map(|side| ((side[1] - z) * (side[0] - z).conj()).arg()).sum::<f64>().abs() > PI
}

impl SeparatingPolygon<'_, '_> {
    /// A corner on a line through `start`. Once it is above the level, it climbs no farther than `reach`.
    fn corner(
        &mut self,
        start: Complex64,
        across: Complex64,
        reach: f64,
        progress: &mut Progress,
    ) -> Step<Result<Corner, PolygonOutcome>> {
        let (level, stride) = (self.level + self.saddle_search.plane.allowance_at(start), 0.21 * reach);
        let suffices = |at: &LineSample, top: f64| {
            at.value >= 1.5 * level
                || (at.value > level && at.t.abs() >= reach)
                || top - at.value < 0.1 * (at.value - level)
        };
        let Some(crest) = self.saddle_search.climb(start, across, stride, suffices, progress)? else {
            return Ok(Err(PolygonOutcome::NotFound));
        };
        let (z, low) = (crest.z, self.saddle_search.plane.prove(crest.z, level)?.1);
        Ok(if low > self.level { Ok(Corner { z, low }) } else { Err(PolygonOutcome::BelowLevel { at: z, across }) })
    }

    /// The closed polygon through the corners, with as many more as its proof needs.
    fn prove(
        &mut self,
        mut ahead: Vec<Corner>,
        progress: &mut Progress,
    ) -> Step<Result<Vec<Complex64>, PolygonOutcome>> {
        let mut from = ahead[0];
        let mut polygon = vec![from.z];
        while let Some(&to) = ahead.last() {
            let (length, middle) = ((to.z - from.z).norm(), (from.z + to.z) / 2.0);
            let is_proven = chord_minimum(from.low * from.low, to.low * to.low, length * length).0
                >= self.level * self.level
                || (PlaneSigmaMin::outreaches_chords(length, &[from.low, to.low], self.level)
                    && self.saddle_search.plane.floor_on(&[from.z, to.z], self.level)? >= self.level);
            if is_proven {
                polygon.push(to.z);
                from = to;
                ahead.pop();
            } else if ahead.len() > 200 || polygon.len() > MAX_CORNERS {
                return Ok(Err(PolygonOutcome::NotFound));
            } else {
                match self.corner(middle, (to.z - from.z) * Complex64::I / length, 0.3 * length, progress)? {
                    Ok(corner) => ahead.push(corner),
                    Err(outcome) => return Ok(Err(outcome)),
                }
            }
        }
        Ok(Ok(polygon))
    }
}
