//! BFGS with a weak Wolfe search.
//!
//! The search asks only that the slope has risen enough, not that it is small, so it can step across a kink. The
//! inverse Hessian then learns the kink as a direction of huge curvature. The box is one more kink: outside it, the
//! function is continued by its value at the nearest point plus a multiple of the distance, which has the same
//! minimizers.

use super::LocalRun;
use crate::linalg::Mat;
use crate::linalg::vectors::{add_multiple, inner, max_abs, normalize, scale};
use crate::objective::Reading;
use crate::progress::Step;

/// The shares of the first slope in the tests for enough decrease and for enough change of the slope.
const WOLFE: [f64; 2] = [1e-4, 0.5];

const TRIALS: usize = 45;

/// A point that may lie outside the box, with the height and gradient of the continued function.
struct BfgsIterate {
    x: Vec<f64>,
    height: f64,
    gradient: Vec<f64>,
}

struct LineSearch<'w, 'a> {
    walk: &'w mut LocalRun<'a>,
    /// The slope of the continuation.
    penalty_weight: f64,
}

/// Descends from the best point of the walk for at most `steps`. Returns whether it ended by itself.
pub fn descend(walk: &mut LocalRun, steps: usize) -> Step<bool> {
    let (x, reading) = (walk.x.clone(), walk.reading.clone());
    descend_from(walk, x, reading, steps)
}

pub fn descend_from(walk: &mut LocalRun, x: Vec<f64>, reading: Reading, steps: usize) -> Step<bool> {
    let (d, free) = (x.len(), walk.frame.bounds.free_axes().count());
    let mut now = BfgsIterate { x, height: reading.height(), gradient: reading.gradient };
    let steepness = normalize(&mut now.gradient.clone());
    if walk.is_over() || !steepness.is_normal() {
        return Ok(true);
    }
    let typical = if walk.size > 0.0 { steepness.min(walk.size) } else { steepness };
    let mut search = LineSearch { walk, penalty_weight: typical / (free as f64).sqrt() };
    let (mut inverse, mut heights) =
        (FactoredInverseHessian(Mat::identity(d)?.scaled(0.5 / steepness.sqrt())?), Vec::new());
    for step in 0..steps {
        let (inner_direction, direction) = inverse.descent(&now.gradient);
        let Some(next) = search.along(&now, &direction)? else { return Ok(true) };
        let difference = |a: &[f64], b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b));
        inverse.update(
            inner_direction,
            difference(&next.x, &now.x),
            difference(&next.gradient, &now.gradient),
            step == 0,
        );
        heights.push(std::mem::replace(&mut now, next).height);
        // Gains come in bursts, once the inverse has learnt a kink in every direction.
        let earlier = heights.len().checked_sub(8 + 2 * free).map(|k| heights[k]);
        if earlier.is_some_and(|earlier| earlier - now.height <= search.walk.negligible()) || search.walk.is_over() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// L, for the inverse Hessian L L'. Kinks give that a condition beyond the precision, and a factor has half of it.
struct FactoredInverseHessian(Mat<f64>);

impl FactoredInverseHessian {
    fn pull_back(&self, x: &[f64]) -> Vec<f64> {
        (0..x.len()).map(|j| inner(self.0.column(j), x)).collect()
    }

    /// z = -L'g, and the direction L z.
    fn descent(&self, gradient: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut z, mut direction) = (self.pull_back(gradient), vec![0.0; gradient.len()]);
        scale(&mut z, -1.0);
        z.iter().enumerate().for_each(|(j, &by)| add_multiple(&mut direction, by, self.0.column(j)));
        (z, direction)
    }

    /// Makes the inverse map the change `y` of the gradient to the step `s` along L z. The first step also sets its
    /// scale.
    fn update(&mut self, mut z: Vec<f64>, mut s: Vec<f64>, mut y: Vec<f64>, is_first: bool) {
        // Only the ratio of the two lengths matters, and their product could overflow.
        let ratio = normalize(&mut s) / normalize(&mut y);
        let cosine = inner(&s, &y);
        if !(cosine > 0.0 && (ratio / cosine).is_normal()) {
            return;
        } else if is_first {
            let first = self.0[(0, 0)];
            scale(self.0.values_mut(), (ratio * cosine).sqrt() / first);
        }
        normalize(&mut z);
        for (j, (z, pulled)) in z.iter().zip(self.pull_back(&y)).enumerate() {
            add_multiple(self.0.column_mut(j), z * (ratio / cosine).sqrt() - pulled / cosine, &s);
        }
    }
}

impl LineSearch<'_, '_> {
    /// `None` if the height is not below `ceiling`.
    fn read(&mut self, x: Vec<f64>, ceiling: f64) -> Step<Option<BfgsIterate>> {
        let inside = self.walk.frame.clamp(&x);
        let penalty = self.penalty_weight * x.iter().zip(&inside).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let reading = self.walk.read(&inside, ceiling - penalty)?;
        let (height, Reading { mut gradient, .. }) = (reading.height() + penalty, reading);
        for ((slope, x), inside) in gradient.iter_mut().zip(&x).zip(&inside).filter(|((_, x), inside)| x != inside) {
            *slope = self.penalty_weight.copysign(x - inside);
        }
        Ok((height < ceiling && !gradient.is_empty()).then_some(BfgsIterate { x, height, gradient }))
    }

    /// Doubles and halves the step until both tests hold.
    fn along(&mut self, from: &BfgsIterate, direction: &[f64]) -> Step<Option<BfgsIterate>> {
        let slope = inner(&from.gradient, direction);
        let (mut short, mut long, mut t) =
            (0.0, f64::INFINITY, (1e3 * max_abs(&from.x).max(1.0) / max_abs(direction)).min(1.0));
        for _ in 0..TRIALS {
            if !(t * slope).is_finite() || -t * slope <= f64::EPSILON * from.height.abs() {
                break;
            }
            let mut x = from.x.clone();
            add_multiple(&mut x, t, direction);
            match self.read(x, from.height + WOLFE[0] * t * slope)? {
                Some(next) if inner(&next.gradient, direction) >= WOLFE[1] * slope => return Ok(Some(next)),
                Some(_) => short = t,
                None => long = t,
            }
            if self.walk.is_over() {
                break;
            }
            t = if long.is_finite() { 0.5 * (short + long) } else { 2.0 * t };
        }
        Ok(None)
    }
}
