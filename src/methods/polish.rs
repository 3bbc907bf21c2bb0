//! Local descent in a box: BFGS with a weak Wolfe search, which also makes headway at a multiple eigenvalue.
//!
//! It works with the box scaled to a unit cube, and proves nothing.

use crate::objective::{GlobalObjective, Sample};
use crate::progress::{Progress, Step};
use crate::region::{Region, Vector};

struct Descent<'s, 'p> {
    evaluate: &'s mut Evaluate<'s>,
    progress: &'s mut Progress<'p>,
    whole: Region,
    floor: f64,
    budget: usize,
    /// Values are divided by this, so that products of slopes cannot overflow.
    unit: f64,
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(a, b)| a * b).sum()
}

/// Gives the value and the gradient at a point.
type Evaluate<'a> = dyn FnMut(&[f64], &mut Progress) -> Step<Sample> + 'a;

/// Descends from `start` for at most `budget` evaluations, beginning with a step of length `first_step`.
pub fn polish(
    global_objective: &mut dyn GlobalObjective,
    progress: &mut Progress,
    start: Sample,
    first_step: f64,
    budget: usize,
) -> Step<Sample> {
    let ground = (global_objective.region().clone(), global_objective.floor());
    descend(&mut |w, progress| global_objective.sample(w, true, progress), ground, progress, start, first_step, budget)
}

/// The same for a function of one number, within `reach` of `start` and with a first step of `stride`.
pub fn polish_line(
    mut evaluate: impl FnMut(f64, &mut Progress) -> Step<Sample>,
    progress: &mut Progress,
    start: f64,
    [stride, reach]: [f64; 2],
) -> Step<Sample> {
    polish_near(|w, progress| evaluate(w[0], progress), progress, &[start], [stride, reach], f64::NEG_INFINITY)
}

/// The same for a function of a few numbers that is never below `floor`.
pub fn polish_near(
    mut evaluate: impl FnMut(&[f64], &mut Progress) -> Step<Sample>,
    progress: &mut Progress,
    start: &[f64],
    [stride, reach]: [f64; 2],
    floor: f64,
) -> Step<Sample> {
    const BUDGET: usize = 40;
    let [lower, upper] = [-reach, reach].map(|offset| start.iter().map(|x| x + offset).collect());
    let first = evaluate(start, progress)?;
    descend(
        &mut evaluate,
        (Region { lower, upper }, floor),
        progress,
        first,
        0.5 * stride / reach,
        BUDGET * start.len(),
    )
}

/// Descends a function on a box, on which it is never below a floor.
pub fn descend<'s>(
    evaluate: &'s mut Evaluate<'s>,
    (whole, floor): (Region, f64),
    progress: &'s mut Progress,
    start: Sample,
    first_step: f64,
    budget: usize,
) -> Step<Sample> {
    let d = whole.dimension();
    let unit = (0..d).map(|i| (start.gradient[i] * whole.width(i)).abs()).fold(0.0, f64::max);
    if !unit.is_normal() {
        return Ok(start);
    }
    let mut descent = Descent { evaluate, progress, whole, floor, budget, unit };
    let mut current = descent.find_root(start)?;
    let mut inverse = InverseHessian { entries: Vec::new(), dimension: d, scale: first_step };
    while descent.budget > 0 {
        let gradient = descent.gradient(&current);
        let direction = inverse.direction(&gradient, |i, outward| descent.is_blocked(&current, i, outward));
        let promise = -dot(&gradient, &direction) * unit;
        let enough = if inverse.entries.is_empty() {
            0.0
        } else {
            0.002 * current.rounding_allowance + 1e-4 * descent.progress.allowed_gap()
        };
        if promise.is_nan() || promise <= enough {
            break;
        }
        let Some(next) = descent.line_search(&current, &direction)? else { break };
        let change = descent.gradient(&next).iter().zip(&gradient).map(|(new, old)| new - old).collect();
        inverse.update(&descent.step(&current, &next), change);
        current = next;
    }
    Ok(current)
}

impl Descent<'_, '_> {
    fn gradient(&self, sample: &Sample) -> Vector {
        sample.gradient.iter().enumerate().map(|(i, slope)| slope * self.whole.width(i) / self.unit).collect()
    }

    fn step(&self, from: &Sample, to: &Sample) -> Vector {
        let along = |i: usize| {
            if self.whole.width(i) > 0.0 { (to.point[i] - from.point[i]) / self.whole.width(i) } else { 0.0 }
        };
        (0..self.whole.dimension()).map(along).collect()
    }

    /// Whether a move along an axis with the sign of `motion` would leave the box.
    fn is_blocked(&self, sample: &Sample, axis: usize, motion: f64) -> bool {
        let x = sample.point[axis];
        (motion <= 0.0 && x <= self.whole.lower[axis]) || (motion >= 0.0 && x >= self.whole.upper[axis])
    }

    fn moved(&self, from: &Sample, direction: &[f64], length: f64) -> Vector {
        let along = |i: usize| self.whole.clamp(i, from.point[i] + length * direction[i] * self.whole.width(i));
        (0..direction.len()).map(along).collect()
    }

    fn sample(&mut self, w: &[f64]) -> Step<Sample> {
        self.budget -= 1;
        (self.evaluate)(w, self.progress)
    }

    /// Newton's steps toward the floor, while they work. A singular value that vanishes has a kink there, which
    /// they find at once and BFGS does not.
    fn find_root(&mut self, mut current: Sample) -> Step<Sample> {
        let floor = self.floor;
        while self.budget > 0 && floor.is_finite() && current.value - floor > current.rounding_allowance {
            let mut gradient = self.gradient(&current);
            (0..gradient.len()).for_each(|i| gradient[i] *= f64::from(!self.is_blocked(&current, i, -gradient[i])));
            let length = (current.value - floor) / self.unit / dot(&gradient, &gradient);
            if !length.is_finite() {
                break;
            }
            let next = self.sample(&self.moved(&current, &gradient, -length))?;
            if next.value - floor > 0.5 * (current.value - floor) {
                return Ok(if next.value < current.value { next } else { current });
            }
            current = next;
        }
        Ok(current)
    }

    /// A lower point on the projected ray, where if possible the slope has flattened.
    fn line_search(&mut self, from: &Sample, direction: &[f64]) -> Step<Option<Sample>> {
        const MAX_TRIALS: usize = 8;
        let gradient = self.gradient(from);
        let (mut short, mut long, mut length) = (0.0, f64::INFINITY, 1.0);
        let mut accepted: Option<Sample> = None;
        for _ in 0..MAX_TRIALS.min(self.budget) {
            let w = self.moved(from, direction, length);
            if w == accepted.as_ref().unwrap_or(from).point {
                break;
            }
            let trial = self.sample(&w)?;
            let step = self.step(from, &trial);
            let (slope, rise) = (dot(&gradient, &step), (trial.value - from.value) / self.unit);
            if rise >= 1e-4 * slope.min(0.0) {
                if -slope * self.unit < 0.02 * from.rounding_allowance {
                    break;
                }
                long = length;
                // The minimum of the parabola through the two values and the first slope.
                let share = if short == 0.0 { (0.5 * slope / (slope - rise)).clamp(0.02, 0.5) } else { 0.5 };
                length = short + share * (long - short);
            } else if dot(&self.gradient(&trial), &step) >= 0.9 * slope {
                return Ok(Some(trial));
            } else {
                (short, accepted) = (length, Some(trial));
                length = if long.is_finite() { 0.5 * (short + long) } else { 8.0 * short };
            }
        }
        Ok(accepted)
    }
}

/// The BFGS matrix: a multiple of the identity until its first update.
struct InverseHessian {
    entries: Vec<f64>,
    dimension: usize,
    scale: f64,
}

impl InverseHessian {
    fn times(&self, x: &[f64]) -> Vector {
        if self.entries.is_empty() {
            return x.iter().map(|x| self.scale * x).collect();
        }
        self.entries.chunks(self.dimension).map(|row| dot(row, x)).collect()
    }

    /// The quasi-Newton direction in the axes that are free to move.
    fn direction(&self, gradient: &[f64], is_blocked: impl Fn(usize, f64) -> bool) -> Vector {
        let free = |i: usize, x: f64| if is_blocked(i, -gradient[i]) { 0.0 } else { x };
        let downhill: Vector = gradient.iter().enumerate().map(|(i, slope)| free(i, -slope)).collect();
        self.times(&downhill).iter().enumerate().map(|(i, &x)| free(i, x)).collect()
    }

    fn update(&mut self, step: &[f64], mut change: Vector) {
        change.iter_mut().zip(step).filter(|(_, step)| **step == 0.0).for_each(|(change, _)| *change = 0.0);
        let (curvature, d) = (dot(step, &change), self.dimension);
        if curvature <= 1e-10 * (dot(step, step) * dot(&change, &change)).sqrt() {
            return;
        }
        if self.entries.is_empty() {
            let scale = curvature / dot(&change, &change);
            self.entries = (0..d * d).map(|k| if k % (d + 1) == 0 { scale } else { 0.0 }).collect();
        }
        let image = self.times(&change);
        let stretch = 1.0 + dot(&change, &image) / curvature;
        for (k, entry) in self.entries.iter_mut().enumerate() {
            let (i, j) = (k / d, k % d);
            *entry += (stretch * step[i] * step[j] - step[i] * image[j] - image[i] * step[j]) / curvature;
        }
    }
}
