//! The distance to instability by chords on the squared singular value, with no eigenvalue problem of full size.
//!
//! The square has a second derivative of at most 2b along the boundary. A point where the value is proven to be s has
//! the radius sqrt((s² - level²) / b), and the value is above the level between two points whose radii meet. The march
//! goes both ways from a local minimum, in steps that the radii allow.

mod model;
mod point_tester;
mod spans;

use crate::error::ErrorKind;
use crate::linalg::decay::{Cayley, StabilityBySquaring};
use crate::linalg::vectors::{max_abs, scale, unit_near};
use crate::linalg::{Complex64, Mat, Matrix, Scalar};
use crate::objective::{Contour, ShiftedGram};
use crate::progress::{Halt, Progress, Step};
use point_tester::PointTester;
use spans::SchurComplementIntervals;
use std::f64::consts::PI;

/// Below this order, level sets are as fast.
const LEAST_ORDER: usize = 48;

/// Aims at one point before the march gives up.
const MAX_AIMS: usize = 24;

/// Points between two looks at the pace.
const REVIEW: usize = 24;

/// A place, and a number that the value is proven to reach there.
#[derive(Clone, Copy)]
struct Proven {
    t: f64,
    low: f64,
}

/// Returns whether it closed the bracket. If not, `progress` has the best point that it saw, and a bound of zero.
pub fn search(a: &Matrix, contour: Contour, frequency_unit: f64, progress: &mut Progress) -> Step<bool> {
    if a.rows() < LEAST_ORDER {
        return Ok(false);
    }
    let outcome = if a.is_complex() {
        search_in(a.to_mat::<Complex64>()?, contour, frequency_unit, progress)
    } else {
        search_in(a.to_mat::<f64>()?, contour, frequency_unit, progress)
    };
    match outcome {
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Numerical => Ok(false),
        outcome => outcome,
    }
}

fn search_in<T: Scalar>(mut a: Mat<T>, contour: Contour, frequency_unit: f64, progress: &mut Progress) -> Step<bool> {
    let (largest, is_line) = (max_abs(a.values()), contour == Contour::Line);
    let sizes = if is_line { 1e-250..1e250 } else { 1e-30..1e30 };
    if !sizes.contains(&largest) {
        return Ok(false);
    }
    let unit = if is_line { unit_near(largest) } else { 1.0 };
    scale(a.values_mut(), unit.recip());
    let decay = if is_line { StabilityBySquaring::continuous(&a)? } else { StabilityBySquaring::discrete(&a)? };
    let Some(decay) = decay else { return Ok(false) };
    let (mut corner, mut spans) = (None, None);
    if let Some(Cayley { shift, filter }) = &decay.cayley {
        corner = spans::corner_for(&a, filter)?;
        spans = corner
            .is_some()
            .then(|| SchurComplementIntervals::new(*shift, if T::COMPLEX { f64::NEG_INFINITY } else { 0.0 }));
    }
    let squares = ShiftedGram::new(a, corner)?;
    let floor = decay.floor(squares.norm);
    drop(decay.cayley);
    progress.raise(0.0);
    let (mut point_tester, start) =
        PointTester::new(&squares, contour, [unit, frequency_unit * unit], decay.power, spans)?;
    let Some(start) = point_tester.descend(start, progress)? else { return Ok(false) };
    let cell_curvature = if is_line { 1.0 } else { squares.norm };
    let mut chord_cover = ChordCover { point_tester, cell_curvature, floor };
    let Some(origin) = chord_cover.advance(Proven { t: start, low: 0.0 }, [0.0, start], 0.0, progress)? else {
        return Ok(false);
    };

    // A radius that reaches an axis of symmetry meets its mirror image. Far out, the value is at least |t| - |A|.
    let far = (squares.norm + chord_cover.point_tester.level()) * (1.0 + 4.0 * f64::EPSILON);
    let ends = match (contour, T::COMPLEX) {
        (Contour::Line, false) => [0.0, far],
        (Contour::Line, true) => [-far, far],
        (Contour::Circle, false) => [0.0, PI.next_up()],
        (Contour::Circle, true) => [start - PI - 1e-14, start + PI + 1e-14],
    };
    if start - ends[0] > chord_cover.radius(origin.low) {
        let at_origin = chord_cover.point_tester.remember()?;
        if !chord_cover.cover(origin, -1.0, ends[0], progress)? {
            return Ok(false);
        }
        chord_cover.point_tester.recall(at_origin);
    }
    if !chord_cover.cover(origin, 1.0, ends[1], progress)? || chord_cover.point_tester.level() <= floor {
        return Ok(false);
    }
    progress.raise(chord_cover.point_tester.level() * unit);
    progress.finish_or_stall().map(|()| true)
}

struct ChordCover<'s, T> {
    point_tester: PointTester<'s, T>,
    /// Half the bound on the second derivative of the square.
    cell_curvature: f64,
    /// A level above this proves stability too.
    floor: f64,
}

impl<T: Scalar> ChordCover<'_, T> {
    /// Rounded down. The level never rises, so a radius never shrinks.
    fn radius(&self, low: f64) -> f64 {
        let level = self.point_tester.level();
        ((low - level).max(0.0) * (low + level) / self.cell_curvature).sqrt() * (1.0 - 1e-12)
    }

    /// Whether the level is proven from `last` until a radius reaches `end`.
    fn cover(&mut self, mut last: Proven, direction: f64, end: f64, progress: &mut Progress) -> Step<bool> {
        let (mut growth, mut recent, mut work_budget) = (1.0, Vec::new(), self.point_tester.work_budget());
        while (end - last.t) * direction > self.radius(last.low) {
            let radius = self.radius(last.low);
            let stride = (0.88 * growth * radius).min((end - last.t) * direction - radius);
            let Some(next) = self.advance(last, [direction, end], stride, progress)? else { return Ok(false) };
            (growth, last) = ((self.radius(next.low) / radius).clamp(0.3, 3.0), next);
            recent.push(radius);
            if recent.len() == REVIEW {
                if self.is_crawling(&recent, work_budget - self.point_tester.work_budget()) {
                    return Ok(false);
                }
                (recent, work_budget) = (Vec::new(), self.point_tester.work_budget());
            }
        }
        Ok(true)
    }

    /// Whether radii that took this much work change too slowly to get clear of the level with the work that is left.
    fn is_crawling(&self, radii: &[f64], work: f64) -> bool {
        let (least, most) = radii.iter().fold((f64::INFINITY, 0.0), |(a, b), &r| (r.min(a), r.max(b)));
        let clear = 0.1 * self.point_tester.level() / self.cell_curvature.sqrt();
        work * (clear / most).ln() > self.point_tester.work_budget() * (most / least).ln()
    }

    /// A proven point whose radius meets that of `last`; it is first sought `stride` beyond that radius. With
    /// a `direction` of zero, it is at the place of `last`.
    fn advance(
        &mut self,
        last: Proven,
        [direction, end]: [f64; 2],
        mut stride: f64,
        progress: &mut Progress,
    ) -> Step<Option<Proven>> {
        let mut is_new = true;
        for aim in 0..MAX_AIMS {
            if self.point_tester.work_budget() <= 0.0 || self.point_tester.level() <= self.floor {
                break;
            }
            let behind = self.radius(last.low);
            let t = last.t + direction * (behind + stride);
            let Some(plan) = self.point_tester.plan(t, is_new, [behind, stride], progress)? else {
                if self.point_tester.descend(t, progress)?.is_none() {
                    break;
                }
                continue;
            };
            let predicted_bound = plan.predicted_bound();
            let meets = |chord_cover: &Self, low: f64| {
                low > chord_cover.point_tester.level() && (t - last.t).abs() <= behind + chord_cover.radius(low)
            };
            // The stride at which the radii would just meet, if they change linearly.
            let fitting = |radius: f64| {
                let slope = ((radius - behind) / (behind + stride)).clamp(-1.0, 0.7);
                (0.95 * (radius - slope * stride) / (1.0 - slope)).max(0.2 * stride)
            };
            let better = fitting(self.radius(predicted_bound));
            let is_last = (end - t) * direction <= self.radius(predicted_bound);
            let is_timid = aim < 2 && !is_last && better > 1.15 * stride && plan.is_costly();
            if direction != 0.0 && (is_timid || !meets(self, predicted_bound)) {
                (is_new, stride) = ((better - stride).abs() > 0.4 * self.radius(predicted_bound), better);
                continue;
            }
            is_new = true;
            match self.point_tester.prove(t, plan, progress)? {
                Some(low) if meets(self, low) => return Ok(Some(Proven { t, low })),
                Some(low) => stride = fitting(self.radius(low)).min(0.9 * stride),
                None => {}
            }
        }
        Ok(None)
    }
}
