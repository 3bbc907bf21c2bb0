//! The shortest vector in the convex hull of points plus the cone of some signed axes.
//!
//! Lift each point g to (g, h) and each ray r to (r, 0). The nonnegative combination of those that is nearest to (0, h)
//! is a multiple of (v, h), where v is the shortest vector. The active-set method of Lawson and Hanson finds it in
//! finitely many steps, on a QR factorization that is updated in O(d k) as a column comes or goes.

use crate::error::Result;
use crate::linalg::Mat;
use crate::linalg::vectors::{add_multiple, inner, normalize};

/// The columns in use, as Q R, with their weights.
struct ActiveSet {
    q: Mat<f64>,
    /// The columns of the triangle.
    r: Vec<Vec<f64>>,
    members: Vec<usize>,
    weights: Vec<f64>,
}

pub fn shortest(points: &[Vec<f64>], rays: &[(usize, f64)]) -> Result<Vec<f64>> {
    let d = points[0].len();
    let lift = points.iter().map(|point| normalize(&mut point.clone())).fold(f64::INFINITY, f64::min);
    if lift == 0.0 {
        return Ok(vec![0.0; d]);
    }
    let mut columns = Mat::<f64>::zeros(d + 1, points.len() + rays.len())?;
    for (j, point) in points.iter().enumerate() {
        columns.column_mut(j)[..d].copy_from_slice(point);
        columns[(d, j)] = lift;
        normalize(columns.column_mut(j));
    }
    rays.iter().enumerate().for_each(|(j, &(axis, sign))| columns[(axis, points.len() + j)] = sign);

    let mut corral = ActiveSet { q: Mat::zeros(d + 1, 0)?, r: Vec::new(), members: Vec::new(), weights: Vec::new() };
    let mut is_barred = vec![false; columns.cols()];
    for _ in 0..10 * columns.cols() {
        let mut residual = corral.residual();
        let outside = (0..columns.cols()).filter(|&j| !is_barred[j] && !corral.members.contains(&j));
        let is_left = normalize(&mut residual) > 4.0 * f64::EPSILON;
        let pulls = outside.map(|j| (inner(columns.column(j), &residual), j));
        let Some((_, j)) = pulls.filter(|pull| is_left && pull.0 > 1e-14).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        // Only rounding can keep a column with a positive pull from being used.
        is_barred[j] = !corral.check_budget(j, columns.column(j))?;
    }
    let residual = corral.residual();
    Ok(residual[..d].iter().map(|x| -x * lift / (1.0 - residual[d])).collect())
}

impl ActiveSet {
    /// What the span leaves of the last axis. The second sweep keeps its direction accurate when it is short.
    fn residual(&self) -> Vec<f64> {
        let mut residual = vec![0.0; self.q.rows()];
        residual[self.q.rows() - 1] = 1.0;
        self.reduce(&mut residual);
        residual
    }

    /// Removes the parts along Q, and returns them.
    fn reduce(&self, x: &mut [f64]) -> Vec<f64> {
        let mut parts = vec![0.0; self.q.cols()];
        for j in (0..self.q.cols()).chain(0..self.q.cols()) {
            let along = inner(self.q.column(j), x);
            add_multiple(x, -along, self.q.column(j));
            parts[j] += along;
        }
        parts
    }

    /// Adds a column, and drops those whose weights reach zero on the way to the new least squares. Returns whether the
    /// new one stayed.
    fn check_budget(&mut self, member: usize, column: &[f64]) -> Result<bool> {
        let mut rest = column.to_vec();
        let mut parts = self.reduce(&mut rest);
        parts.push(normalize(&mut rest));
        if parts[parts.len() - 1] < 1e-15 || self.q.cols() == self.q.rows() {
            return Ok(false);
        }
        self.q.push_column(&rest)?;
        self.r.push(parts);
        self.members.push(member);
        self.weights.push(0.0);
        loop {
            let wanted = self.least_squares();
            let share = |k: usize| self.weights[k] / (self.weights[k] - wanted[k]).max(f64::MIN_POSITIVE);
            let blocking = (0..wanted.len()).filter(|&k| wanted[k] <= 0.0).map(|k| (share(k), k));
            let Some((share, leaving)) = blocking.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                self.weights = wanted;
                return Ok(self.members.contains(&member));
            };
            self.weights.iter_mut().zip(&wanted).for_each(|(now, to)| *now = (*now + share * (to - *now)).max(0.0));
            self.remove(leaving);
        }
    }

    fn least_squares(&self) -> Vec<f64> {
        let mut weights = Vec::from_iter((0..self.q.cols()).map(|j| self.q[(self.q.rows() - 1, j)]));
        for (j, column) in self.r.iter().enumerate().rev() {
            weights[j] /= column[j];
            let (above, own) = weights.split_at_mut(j);
            add_multiple(above, -own[0], column);
        }
        weights
    }

    /// Drops a column, and restores the triangle by rotations.
    fn remove(&mut self, leaving: usize) {
        self.r.remove(leaving);
        self.members.remove(leaving);
        self.weights.remove(leaving);
        for k in leaving..self.r.len() {
            let (a, b) = (self.r[k][k], self.r[k][k + 1]);
            let (c, s) = (a / a.hypot(b), b / a.hypot(b));
            let turn = |x: f64, y: f64| (c * x + s * y, c * y - s * x);
            self.r[k..].iter_mut().for_each(|column| (column[k], column[k + 1]) = turn(column[k], column[k + 1]));
            self.r[k].pop();
            for i in 0..self.q.rows() {
                (self.q[(i, k)], self.q[(i, k + 1)]) = turn(self.q[(i, k)], self.q[(i, k + 1)]);
            }
        }
        self.q.truncate(self.r.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng};

    /// The best point of every face whose nearest point to zero lies within it.
    fn by_faces(points: &[Vec<f64>], rays: &[(usize, f64)]) -> f64 {
        let (d, count) = (points[0].len(), points.len() + rays.len());
        let entry = |i: usize, j: usize| match j.checked_sub(points.len()) {
            None => points[j][i],
            Some(k) => rays[k].1 * f64::from(rays[k].0 == i),
        };
        let on_face = |bits: usize| {
            let face = Vec::from_iter((0..count).filter(|j| bits >> j & 1 == 1));
            let (g, k) = (DMatrix::from_fn(d, face.len(), |i, j| entry(i, face[j])), face.len());
            let mut system = (g.transpose() * &g).resize(k + 1, k + 1, 0.0);
            (0..k).filter(|&j| face[j] < points.len()).for_each(|j| (system[(j, k)], system[(k, j)]) = (1.0, 1.0));
            let weights = system.lu().solve(&DVector::from_fn(k + 1, |i, _| f64::from(i == k)))?.remove_row(k);
            let sum: f64 = (0..k).filter(|&j| face[j] < points.len()).map(|j| weights[j]).sum();
            (weights.min() >= 0.0 && (sum - 1.0).abs() < 1e-12).then(|| (g * weights).norm())
        };
        (1..1 << count).filter_map(on_face).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn it_agrees_with_a_search_of_all_faces() {
        let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
        for case in 0..400 {
            let (d, shift) = (1 + case % 5, f64::from(case % 3 > 0));
            let mut points = vec![vec![0.0; d]; 1 + case % 7];
            points.iter_mut().flatten().for_each(|x| *x = shift + random.random_range(-2.0..2.0));
            if case % 4 == 0 {
                points.push(points[0].clone());
            }
            let rays = Vec::from_iter((0..d.min(case % 4)).map(|i| (i, if random.random() { 1.0 } else { -1.0 })));
            let (found, expected) = (normalize(&mut shortest(&points, &rays).unwrap()), by_faces(&points, &rays));
            assert!((found - expected).abs() < 1e-11, "case {case}: {found} for {expected}");
        }
    }

    #[test]
    fn gradients_of_very_different_lengths_keep_their_digits() {
        let points = [vec![1e12, 1e-3, 0.0], vec![-1.0, 1e-3, 5e7], vec![-1.0, 1e-3, -2.0]];
        let v = shortest(&points, &[]).unwrap();
        assert!(v[0].abs() + v[2].abs() < 1e-13 && (v[1] - 1e-3).abs() < 1e-13, "{v:?}");
    }
}
