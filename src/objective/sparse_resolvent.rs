//! The smallest singular value of a large A - zE.

use super::Smallest;
use crate::error::Result;
use crate::function::Pencil;
use crate::linalg::dense::Op;
use crate::linalg::krylov::Spare;
use crate::linalg::krylov::least::{self, Least, NegatedGram, View};
use crate::linalg::krylov::top::Request;
use crate::linalg::vectors::{inner, normalize};
use crate::linalg::{Complex64, Mat, memory};
use std::cell::Cell;

pub struct SparseResolvent {
    pub pencil: Pencil,
    /// No value is found to a finer share of itself than this.
    pub accuracy: f64,
    squares: NegatedGram<Complex64>,
    guess: Mat<Complex64>,
    seed: u64,
    spare: Spare<Complex64>,
}

impl SparseResolvent {
    pub fn new(pencil: Pencil, accuracy: f64, seed: u64) -> Result<Self> {
        Ok(Self {
            guess: Mat::zeros(pencil.order(), 0)?,
            pencil,
            accuracy,
            squares: NegatedGram::Unknown,
            seed,
            spare: Spare::default(),
        })
    }

    pub fn allowance_at(&self, modulus: f64) -> f64 {
        self.pencil.rounding * self.pencil.size_at(modulus)
    }

    /// The triplet at z, unscaled. `accuracy` tells how far below a value the true one may be.
    fn least(&mut self, z: Complex64, wants_proof: bool, accuracy: &dyn Fn(f64) -> f64) -> Result<Least<Complex64>> {
        self.pencil.move_to(z)?;
        self.seed = self.seed.wrapping_add(1 << 32);
        let (pencil, unit) = (&self.pencil, self.pencil.unit);
        let (times, solve) =
            (|op, x: &Mat<Complex64>| pencil.times(op, x), |op, x: &Mat<Complex64>| pencil.solve(op, x));
        let size = pencil.size_at(z.norm()) / unit;
        let view = View {
            times: &times,
            solve: (!pencil.is_singular).then_some(&solve),
            entries: pencil.entries(),
            rounding_allowance: pencil.rounding * size,
            size,
        };
        let accuracy = |value: f64| (accuracy(value * unit) / unit).max(1e-13 * value);
        let (guesses, seed, tests) = (&self.guess, self.seed, &Cell::new(0));
        let request = Request {
            count: 1,
            extra: 0,
            accuracy: &accuracy,
            guesses,
            is_late: &|| false,
            seed,
            tests,
            spare: &self.spare,
        };
        let mut least = least::least(&view, &mut self.squares, wants_proof, request)?;
        self.guess = least.triplets.right.columns(0..1)?;
        least.triplets.values[0] *= unit;
        Ok(Least { deficit: least.deficit * unit, ..least })
    }

    /// The value at z, from above.
    pub fn smallest(&mut self, z: Complex64, accuracy: f64) -> Result<Smallest> {
        let accuracy = accuracy.max(self.accuracy);
        let triplets = self.least(z, false, &|value| accuracy * value)?.triplets.part(0..1)?;
        let derivative = -inner(triplets.left().values(), self.pencil.e.times(Op::Plain, &triplets.right)?.values());
        // The value is at most the length of one product, which errs only with the entries that its vector meets.
        let mut size = self.pencil.size_at(z.norm());
        if let Some(entries) = self.pencil.entries() {
            let mut sums = memory::filled(entries.rows, 0.0)?;
            for (j, x) in triplets.right.values().iter().enumerate() {
                entries.column(j).for_each(|(i, entry)| sums[i] += entry.l1_norm() * x.l1_norm());
            }
            size = normalize(&mut sums) * self.pencil.unit + z.norm() * self.pencil.sizes[1];
        }
        let (value, length) =
            (triplets.values[0], normalize(self.pencil.times(Op::Plain, &triplets.right)?.values_mut()));
        let rounding_allowance =
            self.pencil.rounding * size + (self.accuracy * value).max(length * self.pencil.unit - value);
        Ok(Smallest { value, rounding_allowance, derivative, triplets })
    }

    /// The value at z from above and from below, closely enough to tell it from `level`, and whether the second is
    /// proven.
    pub fn bracket(&mut self, z: Complex64, level: f64, wants_proof: bool) -> Result<(f64, f64, bool)> {
        let (rounding_allowance, finest) = (self.allowance_at(z.norm()), self.accuracy);
        let least = self.least(z, wants_proof, &|value| {
            (0.04 * (value - level - rounding_allowance).abs()).max(0.1 * finest * value)
        })?;
        let value = least.triplets.values[0];
        Ok((value, (value - least.deficit - rounding_allowance).max(0.0), least.is_proven))
    }
}
