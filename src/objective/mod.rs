//! The function of w that a method minimizes, and the bounds that it admits.
//!
//! Every objective is written as p - q, where p and q become convex once a quadratic is added. Then p lies above its
//! tangents and q below its chords, each up to that quadratic. `docs/guarantees.md` has the arguments.

mod circle;
mod condensed;
mod constraint;
mod contour;
mod dominant;
mod inexact;
mod large;
mod local_objective;
mod matrix;
mod plane;
mod resolvent;
mod scalar;
mod sparse_resolvent;
mod spectral;
mod squares;
mod stability;
mod unstable;

pub use circle::Circle;
pub use condensed::{Interpolant, SchurComplementBound};
pub use constraint::{Constraint, ConstraintFunction, Linearization, MatrixBoundary};
pub use contour::Contour;
pub use large::{IterativeEigensolver, Query, SupportPoints};
pub use local_objective::{LocalObjective, OrderedLocalObjective, Reading, ScalarLocalObjective};
pub use matrix::MatrixObjective;
pub use plane::{PlaneSigmaMin, SigmaMinSample};
pub use resolvent::{Resolvent, Smallest};
pub use scalar::ScalarObjective;
pub use sparse_resolvent::SparseResolvent;
pub use spectral::{Objective, Spectral, Spectrum};
pub use squares::{RitzPair, ShiftedGram};
pub use stability::Stability;

use crate::error::{Result, error};
use crate::function::{AssumedCurvature, product_up};
use crate::progress::{Halt, Progress, Step};
use crate::region::{Region, Vector};
use std::cell::RefCell;

/// Which of the two parts of p - q are present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// p alone: tangents bound it.
    Convex,
    /// -q alone: chords bound it.
    Concave,
    Mixed,
}

/// One evaluation.
#[derive(Clone, Debug)]
pub struct Sample {
    pub point: Vector,
    /// p - q.
    pub value: f64,
    /// Bounds the errors of p and q together.
    pub rounding_allowance: f64,
    /// p.
    pub convex: f64,
    /// The eigenvalue or singular value by itself, which the curvature may depend on.
    pub level: f64,
    /// A subgradient of p. Like the next two, it is empty unless slopes were asked for.
    pub slope: Vector,
    /// Bounds the error of `slope`; infinite where there is no derivative.
    pub slope_allowance: Vector,
    /// The gradient of p - q.
    pub gradient: Vector,
}

impl Sample {
    /// A sample without slopes of an objective that has no convex part.
    pub fn of_concave(point: &[f64], value: f64, rounding_allowance: f64) -> Self {
        let (point, none) = (Vector::from_slice(point), Vector::new);
        Self {
            point,
            value,
            rounding_allowance,
            convex: 0.0,
            level: value.abs(),
            slope: none(),
            slope_allowance: none(),
            gradient: none(),
        }
    }

    /// A sample of a function of one number, for local descent.
    pub fn on_line(x: f64, value: f64, slope: f64, rounding_allowance: f64) -> Self {
        Self { gradient: Vector::from_slice(&[slope]), ..Self::of_concave(&[x], value, rounding_allowance) }
    }

    /// q.
    pub fn concave(&self) -> f64 {
        self.convex - self.value
    }

    /// A number that p is not below at `w`, if both points lie in the cell that `cell_curvature` describes.
    pub fn tangent(&self, w: &[f64], cell_curvature: &CurvatureBound) -> f64 {
        let mut height = self.convex - self.rounding_allowance;
        for (i, (x, own)) in w.iter().zip(&self.point).enumerate() {
            let step = x - own;
            if cell_curvature.is_rough(i) {
                height -= cell_curvature.variation[i];
            } else if step != 0.0 {
                height += self.slope[i] * step
                    - (self.slope_allowance[i] + 0.5 * cell_curvature.convex[i] * step.abs()) * step.abs();
            }
        }
        height
    }
}

/// What is known about the objective on one cell, per axis.
#[derive(Clone, Debug)]
pub struct CurvatureBound {
    /// p plus the sum of `convex[i] * w[i]^2 / 2` is convex.
    pub convex: Vector,
    /// q plus `concave[i] * w[i]^2 / 2` is convex along axis i.
    pub concave: Vector,
    /// Bounds the changes of p and q together from one side of the cell to the other.
    pub variation: Vector,
    /// An estimate of what each smooth axis adds to the `variation` of the rough ones. It only chooses axes to split.
    pub spillover: Vector,
    /// The axes, as bits, on which only `variation` holds. Their curvatures are set to zero.
    pub rough: u64,
    /// The objective is not below this on the cell.
    pub floor: f64,
    /// Tangents hold only at samples whose level is at least this.
    pub least_level: f64,
}

impl CurvatureBound {
    pub fn is_rough(&self, axis: usize) -> bool {
        self.rough >> axis & 1 == 1
    }

    /// Whether p is known to be convex as it is.
    pub fn is_flat(&self) -> bool {
        self.rough == 0 && self.convex.iter().all(|&x| x == 0.0)
    }

    /// A lower bound on the whole cell from one sample in it.
    pub fn floor_from(&self, sample: &Sample) -> f64 {
        self.floor.max(sample.value - sample.rounding_allowance - self.variation.iter().sum::<f64>())
    }
}

/// An objective over a box, as the methods see it.
pub trait GlobalObjective {
    fn region(&self) -> &Region;

    fn shape(&self) -> Shape;

    /// Evaluates at `w`, within the budget of `progress`, and records the result there. Without `slopes`, a concave
    /// objective may return a mere lower bound for its value.
    fn sample(&mut self, w: &[f64], slopes: bool, progress: &mut Progress) -> Step<Sample>;

    /// The bounds on a cell. `least_level` is the least level, rounding included, among the samples that will be
    /// used: all corners of the cell, unless the objective is convex.
    fn cell_curvature(&mut self, cell: &Region, least_level: f64) -> Result<CurvatureBound>;

    /// What the curvature rests on, unless it is proven.
    fn assumption(&self) -> Option<&RefCell<AssumedCurvature>>;

    /// By how much a unit of assumed curvature bends the objective.
    fn weight(&self) -> f64 {
        1.0
    }

    /// A lower bound on the whole box that needs no evaluation.
    fn floor(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// Whether p or q is the support function of a convex set in the plane, with w as the angle.
    fn is_circular(&self) -> bool {
        false
    }

    fn has_level_sets(&self) -> bool {
        false
    }

    /// The matrix behind the level sets of an objective that has them.
    fn circle(&self) -> Result<Circle> {
        Err(error!(Internal, "this objective has no level sets"))
    }

    /// Whether it climbs to local optima by itself, so that a search need not.
    fn polishes_itself(&self) -> bool {
        false
    }

    /// Reacts to a bound between `v` and `w` that an evaluation has shown to be too high by `excess`.
    fn refute(&self, excess: f64, v: &[f64], w: &[f64]) -> Halt {
        match self.assumption() {
            Some(assumption) => {
                assumption.borrow_mut().revise(excess / self.weight(), v, w);
                Halt::Revised
            }
            None => error!(Internal, "a proven bound is off by {excess:e} at w = {w:?}; please report this").into(),
        }
    }
}

/// The term b'w of an objective.
#[derive(Clone, Debug)]
pub struct Linear(pub Vector);

impl Linear {
    /// The value and its rounding error.
    pub fn at(&self, w: &[f64]) -> (f64, f64) {
        let (sum, size) = self
            .0
            .iter()
            .zip(w)
            .fold((0.0, 0.0), |(sum, size), (b, x)| (sum + b * x, size + product_up(b.abs(), x.abs())));
        (sum, (4 + w.len()) as f64 * f64::EPSILON * size)
    }

    fn least_on(&self, cell: &Region) -> f64 {
        let corner: Vector =
            (self.0.iter().enumerate()).map(|(i, &b)| if b > 0.0 { cell.lower[i] } else { cell.upper[i] }).collect();
        let (value, rounding_allowance) = self.at(&corner);
        value - rounding_allowance
    }
}
