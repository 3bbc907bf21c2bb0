//! The smallest singular values of a large matrix M that has at least as many rows as columns.
//!
//! Solves with M give them to the accuracy of its entries. The matrix -M*M has only that of their squares, but it is
//! Hermitian: its shifts resolve a cluster, and its Cholesky factor is a proof.

use super::top::{self, Inverse, MAX_STEPS, RESIDUALS, Request};
use super::{Plan, largest};
use crate::error::Result;
use crate::linalg::dense::singular::{self, Triplets};
use crate::linalg::dense::{Op, product};
use crate::linalg::long::extend_basis;
use crate::linalg::sparse::{Cholesky, Csc};
use crate::linalg::{Mat, Scalar};

/// op(M) or its inverse, times a block.
pub type Action<'a, T> = dyn Fn(Op, &Mat<T>) -> Result<Mat<T>> + 'a;

/// A matrix that is scaled to a norm of at most about 2.
pub struct View<'a, T> {
    pub times: &'a Action<'a, T>,
    pub solve: Option<&'a Action<'a, T>>,
    pub entries: Option<&'a Csc<T>>,
    /// The rounding allowance of a singular value, and a bound on the norm.
    pub rounding_allowance: f64,
    pub size: f64,
}

pub struct Least<T> {
    /// In increasing order.
    pub triplets: Triplets<T>,
    /// None of the singular values that were asked for is below its value by more than this.
    pub deficit: f64,
    /// The part of that which comes from working with squares.
    pub blur: f64,
    pub is_proven: bool,
}

/// The analysis of M*M, which is made when it is first needed and then kept.
#[derive(Default)]
pub enum NegatedGram<T> {
    #[default]
    Unknown,
    Unaffordable,
    Analyzed(Box<Cholesky<T>>),
}

impl<T: Scalar> NegatedGram<T> {
    fn of(&mut self, entries: Option<&Csc<T>>) -> Result<Option<(&mut Cholesky<T>, Csc<T>)>> {
        let entries = entries.filter(|_| !matches!(self, Self::Unaffordable));
        let gram = entries.map(Csc::negated_gram).transpose()?.flatten();
        if matches!(self, Self::Unknown) {
            let analyzed = gram.as_ref().map(Cholesky::analyze).transpose()?.flatten();
            *self = analyzed.map_or(Self::Unaffordable, |cholesky| Self::Analyzed(Box::new(cholesky)));
        }
        Ok(if let Self::Analyzed(cholesky) = self { gram.map(|gram| (&mut **cholesky, gram)) } else { None })
    }
}

/// The accuracy of the request is that of a singular value. If it `wants_proof`, that may cost five times as much.
pub fn least<T: Scalar>(
    view: &View<T>,
    squares: &mut NegatedGram<T>,
    wants_proof: bool,
    request: Request<T>,
) -> Result<Least<T>> {
    let Request { count, accuracy, .. } = request;
    let blur = 2.0 * view.rounding_allowance * view.size;
    let may_square = view.entries.is_some() && !matches!(squares, NegatedGram::Unaffordable);
    let mut by_inverse = None;
    if let Some(solve) = view.solve {
        let found = by_solves(view, solve, request, if may_square { 24 } else { MAX_STEPS / 20 })?;
        let (first, last) = (found.triplets.values[0], found.triplets.values[count - 1]);
        let is_provable = wants_proof && blur <= 8.0 * first * accuracy(first);
        if !may_square || (found.deficit <= accuracy(last) && !is_provable) || (request.is_late)() {
            return Ok(found);
        } else if blur > 0.1 * last * found.deficit && !is_provable {
            return by_solves(view, solve, Request { guesses: &found.triplets.right, ..request }, MAX_STEPS / 20);
        }
        by_inverse = Some(found);
    }
    let request =
        Request { guesses: by_inverse.as_ref().map_or(request.guesses, |found| &found.triplets.right), ..request };
    let of_square = |negated: f64| {
        let value = (-negated).max(0.0).sqrt();
        (value * accuracy(value)).max(0.1 * blur)
    };
    let top = match (squares.of(view.entries)?, view.solve) {
        (Some((cholesky, gram)), _) => top::top(
            &|x| gram.times(Op::Adjoint, x),
            Inverse::Sparse(cholesky, &gram),
            Request { accuracy: &of_square, ..request },
        )?,
        (None, Some(solve)) => return by_solves(view, solve, request, MAX_STEPS / 20),
        (None, None) => {
            let apply = |x: &Mat<T>| (view.times)(Op::Adjoint, &(view.times)(Op::Plain, x)?)?.scaled(T::real(-1.0));
            top::top(&apply, Inverse::None, Request { accuracy: &of_square, ..request })?
        }
    };
    let all =
        singular::select(&mut (view.times)(Op::Plain, &top.vectors)?, &Vec::from_iter((0..top.vectors.cols()).rev()))?;
    let low = |j: usize| (-top.values[j] - top.excess - blur).max(0.0).sqrt();
    let deficit = (0..count).map(|j| all.values[j] - low(j)).fold(0.0, f64::max);
    let triplets = Triplets { right: product(&top.vectors, Op::Plain, &all.right, Op::Plain)?, ..all };
    let blur = (1.5 * blur / triplets.values[0]).min(1.5 * blur.sqrt());
    Ok(Least { triplets, deficit, blur, is_proven: top.is_proven })
}

/// Lanczos on the inverse of M*M.
fn by_solves<T: Scalar>(view: &View<T>, solve: &Action<T>, request: Request<T>, steps: usize) -> Result<Least<T>> {
    let Request { count, extra, accuracy, guesses, is_late, seed, .. } = request;
    let apply = |x: &Mat<T>| solve(Op::Plain, &solve(Op::Adjoint, x)?);
    let best = if guesses.cols() > count { top::rayleigh_ritz(&apply, guesses)?.1 } else { guesses.copy()? };
    let deficit = |values: &[f64], residuals: &[f64]| {
        // Beside a far larger one, a value of the inverse is only rounding.
        let rounding = |j: usize| if j > 0 { 20.0 * f64::EPSILON * values[0] } else { 0.0 };
        let of = |j: usize| values[j].powf(-0.5) - (values[j] + RESIDUALS * residuals[j] + rounding(j)).powf(-0.5);
        (0..count).map(|j| if values[j] > 0.0 { of(j) } else { f64::INFINITY }).fold(0.0, f64::max)
    };
    let plan = Plan { count: count + extra, steps, is_unchecked: true };
    let found = largest(
        &apply,
        (top::mixed(&best, count, top::MIXTURE, seed)?, request.spare),
        plan,
        &mut |values, residuals| {
            let is_spent = || residuals[..count].iter().all(|&residual| residual <= f64::EPSILON * values[0]);
            values.len() > 2 * count
                && (is_late() || is_spent() || deficit(values, residuals) <= accuracy(values[count - 1].powf(-0.5)))
        },
    )?;
    // One more step makes M right = value left hold to working precision.
    let mut left = Mat::zeros(guesses.rows(), 0)?;
    let missing = count.saturating_sub(extend_basis(&mut left, &solve(Op::Adjoint, &found.vectors)?)?);
    extend_basis(&mut left, &super::random_block(guesses.rows(), missing, seed)?)?;
    let inverted = singular::all(solve(Op::Plain, &left)?)?;
    let (values, left) = (
        inverted.values.iter().map(|value| value.recip()).collect(),
        product(&left, Op::Plain, &inverted.right, Op::Plain)?,
    );
    let mut triplets =
        Triplets { values, left: Some(left), right: inverted.left.expect("singular vectors have two sides") };
    let (deficit, last) = (deficit(&found.values, &found.residuals), triplets.values[count - 1]);
    let deficit = if deficit < 0.01 * found.values[count - 1].powf(-0.5) { deficit } else { last };
    let lopsided = if count > 1 { 20.0 * f64::EPSILON * (last / triplets.values[0]).powi(2) } else { 0.0 };
    // Solves may be worse than they should be. Only a product bounds a value from above.
    let mut images = singular::all((view.times)(Op::Plain, &triplets.right.columns(0..count)?)?)?.values;
    images.reverse();
    let mut excess = 0.0_f64;
    for (value, image) in triplets
        .values
        .iter_mut()
        .zip(images)
        .filter(|(value, image)| *image > **value + 0.25 * view.rounding_allowance)
    {
        excess = excess.max(image - std::mem::replace(value, image));
    }
    Ok(Least { triplets, deficit: deficit + 2.0 * excess, blur: last * lopsided.min(1e-4), is_proven: false })
}
