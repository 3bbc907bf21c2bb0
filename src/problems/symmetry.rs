//! Symmetries of a field of values that show in the entries, and shorten the range of angles to search.
//!
//! That of a real matrix is its own mirror image. And suppose the indices have whole grades g with g(j) - g(i) = 1
//! modulo p wherever C(i, j) is not zero. Then the diagonal unitary exp(i s g) turns C into exp(is) C for s = 2 pi / p.
//! If that holds with no modulus, as for a Jordan block, the field of values is a disc and one angle tells all.

use crate::error::Result;
use crate::linalg::{Complex64, Mat, Matrix};
use std::f64::consts::TAU;

/// The support function takes all its values between 0 and `end`.
pub struct Range {
    period: f64,
    pub end: f64,
}

impl Range {
    /// For C = H + iK.
    pub fn of(h: &Matrix, k: &Matrix) -> Result<Self> {
        let (mut c, n) = (k.to_mat::<Complex64>()?, h.rows());
        c.values_mut().iter_mut().for_each(|entry| *entry *= Complex64::I);
        // A rounded sum is zero only if the exact one is, so the pattern and the realness are those of H + iK.
        h.add_to(1.0, c.values_mut(), n);
        let is_real = c.values().iter().all(|entry| entry.im == 0.0);
        let period = match order_of_rotation(&c) {
            0 => 0.0,
            order => TAU / order as f64,
        };
        Ok(Self { period, end: if is_real { period / 2.0 } else { period } })
    }

    /// The angle in the range at which the support function is the same.
    pub fn fold(&self, angle: f64) -> f64 {
        let turned = if self.period > 0.0 { angle.rem_euclid(self.period) } else { 0.0 };
        if turned > self.end { self.period - turned } else { turned }
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The largest p for which the pattern has a grading, or 0 if it has one for every p.
fn order_of_rotation(c: &Mat<Complex64>) -> u64 {
    let n = c.rows();
    let (mut grades, mut order): (Vec<Option<i64>>, u64) = (vec![None; n], 0);
    for root in 0..n {
        let mut pending = if grades[root].is_none() { vec![root] } else { Vec::new() };
        while let Some(i) = pending.pop() {
            let grade = *grades[i].get_or_insert(0);
            let edges = (0..n).flat_map(|j| [(j, c[(i, j)], grade + 1), (j, c[(j, i)], grade - 1)]);
            for (j, _, wanted) in edges.filter(|(_, entry, _)| *entry != Complex64::ZERO) {
                match grades[j] {
                    Some(found) => order = gcd(order, found.abs_diff(wanted)),
                    None => {
                        grades[j] = Some(wanted);
                        pending.push(j);
                    }
                }
            }
            if order == 1 {
                return 1;
            }
        }
    }
    order
}
