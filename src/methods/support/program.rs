//! The linear program of minimizing a maximum of affine functions over the unit cube.
//!
//! The dual simplex method finds weights for the functions. Any convex combination lies below the maximum, so the
//! bound is read from the combination and does not depend on how well the program was solved.

use crate::region::{Vector, zeros};
use nalgebra::{DMatrix, DVector};

#[derive(Clone, Debug)]
pub struct Cut {
    pub constant: f64,
    pub slope: Vector,
}

impl Cut {
    pub fn at(&self, x: &[f64]) -> f64 {
        self.slope.iter().zip(x).fold(self.constant, |sum, (slope, x)| sum + slope * x)
    }

    /// The minimum over the cube.
    pub fn least(&self) -> f64 {
        self.slope.iter().fold(self.constant, |sum, slope| sum + slope.min(0.0))
    }
}

/// A constraint on (x, height).
#[derive(Clone, Copy, PartialEq)]
enum LpConstraint {
    Above(usize),
    AtLeastZero(usize),
    AtMostOne(usize),
}

pub struct CuttingPlaneLp {
    cuts: Vec<Cut>,
    /// The d + 1 constraints that hold with equality. Their multipliers are never negative.
    basis: Vec<LpConstraint>,
    /// Heights are measured from `origin` in multiples of `unit`.
    origin: f64,
    unit: f64,
}

pub struct Optimum {
    pub x: Vector,
    /// The weighted sum of the cuts, by position and weight.
    pub weights: Vec<(usize, f64)>,
}

impl CuttingPlaneLp {
    pub fn new(first: Cut) -> Self {
        let face = |(i, &slope): (usize, &f64)| {
            if slope > 0.0 { LpConstraint::AtLeastZero(i) } else { LpConstraint::AtMostOne(i) }
        };
        let basis = first.slope.iter().enumerate().map(face).chain([LpConstraint::Above(0)]).collect();
        let mut program = Self { cuts: Vec::new(), basis, origin: first.constant, unit: f64::MIN_POSITIVE };
        program.add(first);
        program
    }

    pub fn add(&mut self, cut: Cut) {
        self.unit = cut.slope.iter().fold(self.unit, |unit, slope| unit.max(slope.abs()));
        self.cuts.push(cut);
    }

    pub fn combination(&self, weights: &[(usize, f64)]) -> Cut {
        let heaviest = weights.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |&(k, _)| k);
        let (reference, mut slope) = (self.cuts[heaviest].constant, zeros(self.basis.len() - 1));
        let mut constant = 0.0;
        for (cut, weight) in weights.iter().map(|&(k, weight)| (&self.cuts[k], weight)) {
            constant += weight * (cut.constant - reference);
            slope.iter_mut().zip(&cut.slope).for_each(|(sum, slope)| *sum += weight * slope);
        }
        Cut { constant: reference + constant, slope }
    }

    /// The constraint as normal . (x, height) >= level.
    fn inequality(&self, constraint: LpConstraint, normal: &mut [f64]) -> f64 {
        normal.fill(0.0);
        match constraint {
            LpConstraint::Above(k) => {
                normal.iter_mut().zip(&self.cuts[k].slope).for_each(|(entry, slope)| *entry = -slope / self.unit);
                normal[normal.len() - 1] = 1.0;
                (self.cuts[k].constant - self.origin) / self.unit
            }
            LpConstraint::AtLeastZero(i) => {
                normal[i] = 1.0;
                0.0
            }
            LpConstraint::AtMostOne(i) => {
                normal[i] = -1.0;
                -1.0
            }
        }
    }

    /// The constraint outside the basis that a vertex breaks most.
    fn most_violated(&self, x: &[f64], height: f64) -> Option<LpConstraint> {
        let height = self.origin + height * self.unit;
        let cuts =
            self.cuts.iter().enumerate().map(|(k, cut)| ((cut.at(x) - height) / self.unit, LpConstraint::Above(k)));
        let faces = x
            .iter()
            .enumerate()
            .flat_map(|(i, &x)| [(-x, LpConstraint::AtLeastZero(i)), (x - 1.0, LpConstraint::AtMostOne(i))]);
        let violated =
            cuts.chain(faces).filter(|(by, constraint)| *by > 4.0 * f64::EPSILON && !self.basis.contains(constraint));
        violated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, constraint)| constraint)
    }

    /// Pivots from the last basis until no constraint is broken, or until that stops working.
    pub fn solve(&mut self) -> Optimum {
        let size = self.basis.len();
        let mut optimum = Optimum { x: smallvec::smallvec![0.5; size - 1], weights: vec![(self.cuts.len() - 1, 1.0)] };
        let mut sound_basis = self.basis.clone();
        for _ in 0..20 * size {
            let mut normals = DMatrix::zeros(size, size);
            let columns = normals.as_mut_slice().chunks_mut(size).zip(&self.basis);
            let mut vertex =
                DVector::from_iterator(size, columns.map(|(normal, &constraint)| self.inequality(constraint, normal)));
            let mut multipliers = DVector::from_fn(size, |i, _| f64::from(i == size - 1));
            let (rows, columns) = (normals.transpose().lu(), normals.lu());
            let is_solved = rows.solve_mut(&mut vertex) && columns.solve_mut(&mut multipliers);
            let Some(weights) = self.weights(multipliers.as_slice()).filter(|_| is_solved && vertex.sum().is_finite())
            else {
                break;
            };
            let x = &vertex.as_slice()[..size - 1];
            optimum = Optimum { x: x.iter().map(|x| x.clamp(0.0, 1.0)).collect(), weights };
            sound_basis.clone_from(&self.basis);

            let Some(entering) = self.most_violated(x, vertex[size - 1]) else { break };
            let mut shares = DVector::zeros(size);
            self.inequality(entering, shares.as_mut_slice());
            columns.solve_mut(&mut shares);
            // Harris's ratio test: among the nearly tightest, the largest pivot keeps the basis well conditioned.
            let candidates = || (0..size).filter(|&i| shares[i] > 1e-13 * shares.amax());
            let limit =
                candidates().map(|i| (multipliers[i].max(0.0) + 1e-16) / shares[i]).fold(f64::INFINITY, f64::min);
            let tightest = candidates().filter(|&i| multipliers[i] / shares[i] <= limit);
            let Some(leaving) = tightest.max_by(|&i, &j| shares[i].total_cmp(&shares[j])) else { break };
            self.basis[leaving] = entering;
        }
        self.basis = sound_basis;
        optimum
    }

    /// The multipliers of the cuts, made nonnegative and to sum to 1.
    fn weights(&self, multipliers: &[f64]) -> Option<Vec<(usize, f64)>> {
        let of_cut = |(constraint, &y): (&LpConstraint, &f64)| {
            if let LpConstraint::Above(k) = *constraint { Some((k, y.max(0.0))) } else { None }
        };
        let mut weights: Vec<(usize, f64)> = self.basis.iter().zip(multipliers).filter_map(of_cut).collect();
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= total);
        total.is_normal().then_some(weights)
    }
}
