//! Lays spans of the imaginary axis ahead of the march, on which a small matrix bounds the singular values.

use super::model::scattered;
use crate::error::Result;
use crate::linalg::dense::{Op, product};
use crate::linalg::vectors::normalize;
use crate::linalg::{Mat, Scalar};
use crate::objective::{Interpolant, SchurComplementBound};

/// Below this order, full tests are as cheap.
const LEAST_ORDER: usize = 160;

/// Each span is this much longer than the one before.
const GROWTH: f64 = 1.4;

/// A span is laid only if it is this many radii long.
const WORTH: f64 = 4.0;

/// Factorizations that may fail before no more spans are laid.
const PATIENCE: usize = 3;

/// Vectors whose span suits [`SchurComplementBound`]: the dominant left singular vectors of a squared filter, and their images.
pub fn corner_for<T: Scalar>(a: &Mat<T>, filter: &Mat<T>) -> Result<Option<Mat<T>>> {
    let (n, half) = (a.rows(), a.rows() / 8);
    if n < LEAST_ORDER {
        return Ok(None);
    }
    let mut low = scattered(n, half, 0)?;
    for op in [Op::Adjoint, Op::Adjoint, Op::Plain, Op::Plain].repeat(2) {
        low = product(filter, op, &low, Op::Plain)?;
        (0..half).for_each(|j| _ = normalize(low.column_mut(j)));
    }
    let mut both = Mat::zeros(n, 2 * half)?;
    both.set_block(0, 0, &low);
    both.set_block(0, half, &product(a, Op::Adjoint, &low, Op::Plain)?);
    Ok(Some(both))
}

/// The highest of a few claims, with radii around `stride`, that a span proves.
pub fn climb(span: &Interpolant, level: f64, stride: f64) -> Result<Option<f64>> {
    let claim = |share: f64| level.hypot(share * stride);
    let mut proven = None;
    for claim in [1.01, 1.2, 1.5, 2.0].map(claim) {
        if !span.is_above(claim)? {
            break;
        }
        proven = Some(claim);
    }
    for claim in [0.8, 0.55].map(claim) {
        if proven.is_none() && span.is_above(claim)? {
            proven = Some(claim);
        }
    }
    Ok(proven)
}

pub struct SchurComplementIntervals {
    /// In increasing order. Neighbours bound a span.
    ends: Vec<SchurComplementBound>,
    /// The length of the next span to the left and to the right.
    lengths: [f64; 2],
    /// No end lies below this.
    least: f64,
    failures: usize,
}

/// An end to be factored: its t and its floor.
pub type NextNode = (f64, f64);

impl SchurComplementIntervals {
    /// `shift` is the p that the corner was made for.
    pub fn new(shift: f64, least: f64) -> Self {
        Self { ends: Vec::new(), lengths: [0.6 * shift; 2], least, failures: 0 }
    }

    pub fn around(&self, t: f64) -> Option<&[SchurComplementBound]> {
        self.ends.windows(2).find(|pair| pair[0].t <= t && t <= pair[1].t)
    }

    /// The next end on the way to t, unless t is covered, or a march with this radius does as well without.
    pub fn wish(&self, t: f64, radius: f64) -> Option<NextNode> {
        // Between two ends, the floor sags by up to a quarter of the squared length.
        let floor = |length: f64| 0.27 * length * length;
        if self.failures >= PATIENCE || t < self.least || self.around(t).is_some() {
            return None;
        }
        let (Some(first), Some(last)) = (self.ends.first(), self.ends.last()) else {
            return Some((t, floor(self.lengths[0])));
        };
        let is_right = t >= last.t;
        let length = self.lengths[usize::from(is_right)];
        let place = if is_right { last.t + length } else { (first.t - length).max(self.least) };
        let is_reached = if is_right { t <= place } else { t >= place };
        (is_reached && length >= WORTH * radius).then(|| (place, floor(GROWTH * length)))
    }

    /// Takes the outcome of a wish.
    pub fn add(&mut self, (t, _): NextNode, end: Option<SchurComplementBound>) {
        let is_right = self.ends.last().is_none_or(|last| t > last.t);
        let sides = if self.ends.is_empty() { 0..2 } else { usize::from(is_right)..usize::from(is_right) + 1 };
        let change = match end {
            Some(end) => {
                self.ends.insert(if is_right { self.ends.len() } else { 0 }, end);
                if self.ends.len() == 1 { 1.0 } else { GROWTH }
            }
            None => {
                self.failures += 1;
                0.4
            }
        };
        self.lengths[sides].iter_mut().for_each(|length| *length *= change);
    }
}
