//! The minimum of the smallest singular value of [A - zI; C] over the plane, by branch and bound on rectangles.
//!
//! For a fixed right vector x the best z is x*Ax, so a minimizer lies in the field of values of A.

use super::evaluator::SigmaMinEvaluator;
use super::gu;
use crate::linalg::dense::hermitian;
use crate::linalg::{Complex64, measure};
use crate::methods::support::partition::{Open, Partition};
use crate::methods::support::segment::chord_minimum;
use crate::objective::PlaneSigmaMin;
use crate::options::Method;
use crate::progress::{Progress, Step};
use crate::region::Region;
use foldhash::HashMap;
use std::time::Instant;

struct UncontrollabilitySearch<'p> {
    evaluator: SigmaMinEvaluator<'p>,
    /// A proven lower bound at each corner, by the bits of its coordinates.
    known: HashMap<[u64; 2], f64>,
    partition: Partition<Region>,
}

pub fn search(plane: &mut PlaneSigmaMin, progress: &mut Progress) -> Step<()> {
    progress.raise(0.0);
    let mut starts = plane.eigenvalues.clone();
    starts.retain(|z| z.im >= 0.0 || !plane.is_real);
    let (whole, mut evaluator) = (field_of_values_box(plane)?, SigmaMinEvaluator::new(plane));
    starts.into_iter().try_for_each(|z| evaluator.sample(z, Some(1e-3), progress).map(drop))?;
    evaluator.descend(progress)?;

    let mut patience = gu::cost(evaluator.plane.order());
    if progress.options().method == Method::LevelSet {
        patience = patience.map(|_| 0);
    }
    let mut search = UncontrollabilitySearch { evaluator, known: HashMap::default(), partition: Partition::new() };
    if !progress.is_converged() {
        search.open(whole.clone(), 0.0, progress)?;
    }
    while !progress.is_converged() {
        search.evaluator.descend(progress)?;
        progress.raise(search.partition.lowest());
        let Some(Open { bound, cell, .. }) = search.partition.pop(progress.pruning_threshold()) else { break };
        let is_slow = patience.take_if(|patience| progress.evaluations() >= *patience).is_some();
        if is_slow && gu::close(&mut search.evaluator, progress)? {
            return Ok(());
        }
        let axis = usize::from(cell.width(1) > cell.width(0));
        if cell.can_split(axis, &whole) {
            cell.halves(axis).into_iter().try_for_each(|half| search.open(half, bound, progress))?;
        } else {
            search.partition.close(bound, 0.0);
        }
    }
    progress.bound_allowance = search.partition.closed_allowance;
    progress.finish_or_stall()
}

/// A rectangle around the field of values, or around its upper half if the problem is its own mirror image.
fn field_of_values_box(plane: &PlaneSigmaMin) -> Step<Region> {
    let margin = plane.allowance_at(Complex64::ZERO);
    let range = |turn: Complex64| {
        let mut part = plane.s.scaled(turn)?;
        measure::make_hermitian(&mut part);
        hermitian::extremes(&mut part)
    };
    let (re, im) = (range(Complex64::ONE)?, range(-Complex64::I)?);
    let bottom = if plane.is_real { 0.0 } else { im.0 - margin };
    Ok(Region::new(&[re.0 - margin, bottom], &[re.1 + margin, im.1.max(bottom) + margin]))
}

impl UncontrollabilitySearch<'_> {
    fn low_at(&mut self, z: Complex64, progress: &mut Progress) -> Step<f64> {
        let key = [z.re.to_bits(), z.im.to_bits()];
        if let Some(&low) = self.known.get(&key) {
            return Ok(low);
        }
        progress.check_budget()?;
        let (began, plane) = (Instant::now(), &mut self.evaluator.plane);
        let (height, low) =
            plane.prove(z, progress.pruning_threshold().max(0.0) / plane.unit + plane.allowance_at(z))?;
        self.evaluator.record(&height, progress)?;
        progress.record_time(began);
        self.known.insert(key, low);
        Ok(low)
    }

    /// Bounds a rectangle and puts it on the heap, unless halving it could tell nothing new.
    fn open(&mut self, cell: Region, inherited: f64, progress: &mut Progress) -> Step<()> {
        let corners = [0, 1, 2, 3].map(|bits| {
            let side = |axis: usize| if bits >> axis & 1 == 1 { cell.upper[axis] } else { cell.lower[axis] };
            Complex64::new(side(0), side(1))
        });
        let mut lows = [0.0; 4];
        for (low, &z) in lows.iter_mut().zip(&corners) {
            *low = self.low_at(z, progress)?;
        }
        let plane = &mut self.evaluator.plane;
        let (least, level) =
            (lows.iter().copied().fold(f64::INFINITY, f64::min), progress.pruning_threshold() / plane.unit);
        let along = |a: f64, b: f64| chord_minimum(a * a, b * b, cell.width(0).powi(2)).0;
        let square = chord_minimum(along(lows[0], lows[1]), along(lows[2], lows[3]), cell.width(1).powi(2)).0;
        let mut bound = square.max(0.0).sqrt();
        if bound < level && PlaneSigmaMin::outreaches_chords((corners[3] - corners[0]).norm() / 2.0, &lows, level) {
            progress.check_test_budget()?;
            progress.record_test();
            bound = bound.max(plane.floor_on(&corners, level)?);
        }
        let (bound, value) = ((bound * plane.unit).max(inherited), least * plane.unit);
        let rounding_allowance = plane.allowance_at(corners[0]) * plane.unit;
        if value - bound <= 0.1 * rounding_allowance && value < progress.pruning_threshold() + 0.1 * rounding_allowance
        {
            self.partition.close(bound, rounding_allowance);
        } else {
            self.partition.push(Open { bound, value, cell }, progress.pruning_threshold())?;
        }
        Ok(())
    }
}
