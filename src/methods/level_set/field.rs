//! The smallest singular value of A - zE as the searches see it, whether the pencil is dense or large.
//!
//! A large pencil has no eigenvalue problem for its level sets. Chords on the squared value clear a curve instead,
//! if they can within a budget.

use super::sweep::sweep;
use crate::error::Result;
use crate::function::{Pencil, Pole};
use crate::linalg::{Complex64, Mat};
use crate::methods::poles;
use crate::methods::support::partition::{Open, Partition};
use crate::methods::support::segment::chord_minimum;
use crate::objective::{Contour, Resolvent, Smallest, SparseResolvent};
use crate::progress::{Halt, Progress, Step};
use crate::solution::{Guarantee, StopReason};
use std::collections::BTreeMap;
use std::f64::consts::PI;

type Curve = (Contour, f64);

/// What does not change during a search. The values are for A and E divided by `units`.
#[derive(Clone, Copy)]
pub struct PencilScaling {
    pub units: [f64; 2],
    pub norms: [f64; 2],
    pub is_real: bool,
    /// Whether a bound from below has a wider allowance than a value.
    pub is_large: bool,
}

pub trait PencilSigmaMin {
    fn frame(&self) -> PencilScaling;

    /// The rounding allowance of a bound from below.
    fn allowance_at(&self, modulus: f64) -> f64;

    /// The value at z: from above and to a relative `accuracy`, or as well as can be if there is none.
    fn smallest(&mut self, z: Complex64, accuracy: Option<f64>) -> Result<Smallest>;

    /// The left and right vectors in the caller's coordinates.
    fn vectors(&self, smallest: &Smallest) -> Result<[Mat<Complex64>; 2]>;

    /// Places on a curve that are not proven to be above `level`, each with an estimate; none if all of it is.
    /// A large field returns only the first, and must be [concluded](SparsePencilSigmaMin::conclude).
    fn sweep(&mut self, curve: Curve, level: f64, progress: &mut Progress) -> Step<Vec<(f64, f64)>>;
}

impl PencilSigmaMin for Resolvent {
    fn frame(&self) -> PencilScaling {
        PencilScaling { units: self.units, norms: self.norms, is_real: self.is_real, is_large: false }
    }

    fn allowance_at(&self, modulus: f64) -> f64 {
        Self::allowance_at(self, modulus)
    }

    fn smallest(&mut self, z: Complex64, accuracy: Option<f64>) -> Result<Smallest> {
        Self::smallest(self, z, accuracy)
    }

    fn vectors(&self, smallest: &Smallest) -> Result<[Mat<Complex64>; 2]> {
        Self::vectors(self, smallest)
    }

    fn sweep(&mut self, curve: Curve, level: f64, progress: &mut Progress) -> Step<Vec<(f64, f64)>> {
        sweep(self, curve, level, progress)
    }
}

pub struct SparsePencilSigmaMin {
    pub resolvent: SparseResolvent,
    /// Eigenvalues that have been seen. The value is tried beside those nearest to a curve.
    pub poles: Vec<Pole>,
    /// The curve of the last sweep, and the lower bounds on it by the bits of t.
    known: (f64, BTreeMap<u64, f64>),
    /// Whether all of those are proven.
    is_proven: bool,
    /// Whether the last sweep stopped at its first failure, and so left the rest of its curve unexamined.
    is_interrupted: bool,
}

/// How many eigenvalues are tried for their distance from a curve, and as many again for their damping.
const SUSPECTS: usize = 8;

impl SparsePencilSigmaMin {
    pub fn new(pencil: Pencil, progress: &mut Progress) -> Result<Self> {
        if pencil.entries().is_none() {
            progress.rely_on_iteration();
        }
        let options = progress.options();
        let resolvent = SparseResolvent::new(pencil, (0.003 * options.tolerance).clamp(1e-13, 1e-6), options.seed)?;
        Ok(Self {
            resolvent,
            poles: Vec::new(),
            known: (f64::NAN, BTreeMap::new()),
            is_proven: true,
            is_interrupted: false,
        })
    }

    /// Looks for eigenvalues along a curve. Returns whether it saw all of the curve.
    pub fn shift_invert_scan(&mut self, curve: Curve, progress: &mut Progress) -> Step<bool> {
        let is_whole;
        (self.poles, is_whole) = poles::shift_invert_scan(&mut self.resolvent.pencil, curve, progress)?;
        Ok(is_whole)
    }

    /// Withdraws the bound of a search whose last sweep did not get through.
    pub fn conclude(&self, outcome: Step<()>, progress: &mut Progress) -> Step<()> {
        if self.is_interrupted && matches!(outcome, Ok(()) | Err(Halt::Stop(StopReason::Stalled))) {
            progress.lower_guarantee(
                Guarantee::Estimated,
                "Rounding errors kept the proof from getting past the best point.",
            );
        }
        outcome
    }

    /// The t of the eigenvalues beside which the value is likeliest to be low.
    pub fn suspects(&self, (contour, offset): Curve) -> Vec<f64> {
        let distance = |pole: &Pole| (contour.locate(pole.z).0 - offset).abs() + 0.1 * pole.error;
        let by_distance = poles::best(&self.poles, SUSPECTS, distance);
        let by_damping = poles::best(&self.poles, SUSPECTS, |pole| distance(pole) / (pole.z - offset).norm());
        let mut places: Vec<f64> = by_distance.iter().chain(&by_damping).map(|pole| contour.locate(pole.z).1).collect();
        places.sort_by(f64::total_cmp);
        places.dedup_by(|a, b| (*a - *b).abs() <= 1e-9 * a.abs());
        places
    }

    /// Beyond this t the value is above the level anyway; infinite if E may be singular.
    fn end(&mut self, (contour, offset): Curve, level: f64) -> Result<f64> {
        let pencil = &self.resolvent.pencil;
        if pencil.has_identity {
            return Ok(if contour == Contour::Circle { PI } else { 1.001 * (pencil.sizes[0] + level) });
        } else if pencil.entries().is_none() {
            return Ok(f64::INFINITY);
        }
        let (_, least, is_proven) =
            SparseResolvent::new(Pencil::new(&pencil.e, None)?, 1e-6, 0)?.bracket(Complex64::ZERO, 0.0, true)?;
        self.is_proven &= is_proven;
        Ok(if contour == Contour::Circle && least > 0.0 {
            PI
        } else {
            1.001 * (pencil.size_at(offset.abs()) + level) / least
        })
    }

    /// A lower bound at t, or else the value there if that is not clearly above the level.
    fn low_at(
        &mut self,
        curve: Curve,
        t: f64,
        level: f64,
        progress: &mut Progress,
    ) -> Step<std::result::Result<f64, (f64, f64)>> {
        if let Some(&low) = self.known.1.get(&t.to_bits()).filter(|&&low| low > level) {
            return Ok(Ok(low));
        }
        progress.check_test_budget()?;
        progress.record_test();
        let (value, low, is_proven) = self.resolvent.bracket(curve.0.at(curve.1, t), level, self.is_proven)?;
        self.is_proven &= is_proven;
        self.known.1.insert(t.to_bits(), low);
        Ok(if value < level { Err((t, value)) } else { Ok(low) })
    }

    /// `Ok(true)` if chords clear the curve within the budget, and the place that stopped them if there is one.
    fn clear(
        &mut self,
        curve: Curve,
        level: f64,
        progress: &mut Progress,
    ) -> Step<std::result::Result<bool, (f64, f64)>> {
        let (PencilScaling { norms: [a, e], is_real, .. }, end) = (self.frame(), self.end(curve, level)?);
        let cell_curvature = if curve.0 == Contour::Line { e } else { (curve.1 * a).sqrt() * e.sqrt() };
        let budget = (20_000_000 / self.resolvent.pencil.order()).clamp(100, 3000);
        let mut cuts = self.suspects(curve);
        // Toward the end the intervals grow only in proportion, so that their ends say what they will need.
        let inner = cuts.iter().fold(level / e, |inner, t| t.abs().max(inner));
        let outward = (1..40).map(|k| inner * 4_f64.powi(k)).take_while(|&t| t < end && end.is_finite());
        cuts.extend(outward.flat_map(|t| [t, -t].into_iter().take(if is_real { 1 } else { 2 })));
        cuts.extend([0.0, end, -end].into_iter().take(if is_real { 2 } else { 3 }).filter(|t| t.is_finite()));
        cuts.sort_by(f64::total_cmp);
        let (mut partition, mut pending) =
            (Partition::new(), Vec::from_iter(cuts.windows(2).map(|pair| [pair[0], pair[1]])));
        for round in 0..budget {
            for ends in pending.drain(..) {
                let mut lows = [0.0; 2];
                for (low, t) in lows.iter_mut().zip(ends) {
                    match self.low_at(curve, t, level, progress)? {
                        Ok(found) => *low = found / level,
                        Err(failure) => return Ok(Err(failure)),
                    }
                }
                let width = cell_curvature * (ends[1] - ends[0]) / level;
                let bound = chord_minimum(lows[0].powi(2), lows[1].powi(2), width * width).0;
                // At least this many more points are needed. The interval with the lowest end is halved first.
                let need = 0.5 * width / (lows[0].max(lows[1]).powi(2) - 1.0).max(0.0).sqrt();
                let open = Open {
                    bound: if bound >= 1.0 { 1.0 } else { 0.0 },
                    value: lows[0].min(lows[1]),
                    cell: (ends, need),
                };
                partition.push(open, 1.0)?;
            }
            let need = || partition.iter().map(|open| open.cell.1.min(0.5 * budget as f64)).sum::<f64>();
            let is_hopeless = round >= 30 && round % 10 == 0 && need() > 2.0 * budget as f64;
            let Some(Open { cell: ([from, to], _), .. }) = partition.pop(1.0) else { return Ok(Ok(end.is_finite())) };
            let middle = 0.5 * (from + to);
            if is_hopeless || !(from < middle && middle < to) {
                break;
            }
            pending.extend([[from, middle], [middle, to]]);
        }
        Ok(Ok(false))
    }
}

impl PencilSigmaMin for SparsePencilSigmaMin {
    fn frame(&self) -> PencilScaling {
        PencilScaling {
            units: [1.0; 2],
            norms: self.resolvent.pencil.sizes,
            is_real: self.resolvent.pencil.is_real,
            is_large: true,
        }
    }

    fn allowance_at(&self, modulus: f64) -> f64 {
        self.resolvent.allowance_at(modulus)
    }

    fn smallest(&mut self, z: Complex64, accuracy: Option<f64>) -> Result<Smallest> {
        self.resolvent.smallest(z, accuracy.unwrap_or(0.0))
    }

    fn vectors(&self, smallest: &Smallest) -> Result<[Mat<Complex64>; 2]> {
        Ok([smallest.triplets.left().copy()?, smallest.triplets.right.copy()?])
    }

    fn sweep(&mut self, curve: Curve, level: f64, progress: &mut Progress) -> Step<Vec<(f64, f64)>> {
        if self.known.0 != curve.1 {
            (self.known, self.is_proven) = ((curve.1, BTreeMap::new()), true);
        }
        let cleared = self.clear(curve, level, progress)?;
        self.is_interrupted = cleared.is_err();
        match cleared {
            Err(failure) => return Ok(vec![failure]),
            Ok(true) if !self.is_proven => progress.rely_on_iteration(),
            Ok(true) => {}
            Ok(false) => progress.lower_guarantee(
                Guarantee::Estimated,
                "The whole range was searched, but a proof would take too many points.",
            ),
        }
        Ok(Vec::new())
    }
}
