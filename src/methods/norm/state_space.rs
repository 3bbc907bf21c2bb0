//! The norm of a dense state-space system.
//!
//! The system is brought to E = I, the sides of its eigenvalues are proven, hidden modes on the boundary are left out,
//! and the peak is searched for in floating point. Where rounding leaves one of these steps undecided or the bracket
//! wide, a small system is turned into polynomials in exact arithmetic, and the search for those takes over.
//!
//! Three structures are decided to within rounding: the rank of E, properness, and modes on the boundary. If the data
//! have such a structure only nearly, the bracket is for the nearby data that have it, and the exact polynomials, which
//! lack it, are not used.

use super::inertia::{self, Inertia};
use super::{Cause, NormKind, direct, floating, rational};
use crate::error::error;
use crate::function::rational::{ExactTransfer, RootCount, TransferMatrix, exact_work};
use crate::function::system::{BoundaryModes, Plant, PolesAndModes, Separation, StandardForm, System, invert};
use crate::linalg::Complex64;
use crate::progress::{Halt, Progress, Step};
use crate::solution::{Guarantee, StopReason};

/// Exact arithmetic may take this much [work](exact_work), which is a second or two. That reaches an order of about 40.
const MOST_EXACT_WORK: f64 = 1.5e9;

/// It takes the place of a decision to within rounding if it costs no more than this, which reaches an order of about 16.
const ROUTINE_EXACT_WORK: f64 = 2e7;

/// A bracket that rounding keeps wider than the tolerance is accepted up to this share of the value.
const USEFUL_WIDTH: f64 = 1e-6;

/// A search has stalled if its bracket stays wider than this share of a value that is proven not to be zero.
const STALLED_WIDTH: f64 = 0.01;

/// A value is accurate if its allowance is at most this share of the width that is accepted.
const ACCURATE_SHARE: f64 = 0.25;

/// Above this order, a pencil whose reduction is too ill-conditioned for a proof is better interpolated as it is.
const LEAST_INTERPOLATED: usize = 48;

const MARGINAL: &str = "There is a pole on the boundary of stability, as far as rounding lets one tell.";
const UNDECIDED_SIDE: &str = "A change of the size of rounding errors could move a pole onto the boundary of stability, \
                              so rounding cannot tell whether the norm is finite.";
const UNDECIDED_DEGREE: &str = "The system may be improper, but rounding cannot tell.";
const UNDECIDED_STRUCTURE: &str = "Rounding cannot tell which states are algebraic or hidden, nor therefore whether \
                                   the norm is finite.";
const ASSUMED_HIDDEN: &str =
    "Modes on the boundary of stability were left out, because they are hidden to within rounding.";

/// How a search ends, if it is not stopped.
pub enum Outcome {
    Finished,
    /// The reduction of E is so poor that the pencil had better be interpolated as it is.
    NeedsInterpolation,
}

struct NormSearch<'s> {
    /// The given system, balanced.
    given: &'s System,
    kind: NormKind,
    /// The numbers of finite eigenvalues and of marginal ones, as they were decided to within rounding.
    finite_count: usize,
    marginal_count: usize,
    /// The exact polynomials, once they have been tried.
    exact: Option<Option<ExactTransfer>>,
}

/// What exact arithmetic says: the transfer matrix with no pole on the boundary, or why the norm is infinite.
type ExactVerdict = Result<TransferMatrix, Cause>;

pub fn search(mut system: System, kind: NormKind, progress: &mut Progress) -> Step<Outcome> {
    if system.order() == 0 {
        system.e = None;
    }
    if system.e.is_none() && !kind.must_be_stable {
        system = system.without_disconnected_states()?;
    }
    system.balance()?;
    let mut search = NormSearch { given: &system, kind, finite_count: system.order(), marginal_count: 0, exact: None };
    let outcome = search.reduce_and_search(progress);
    if matches!(outcome, Err(Halt::Stop(_))) && progress.best().is_none() {
        // The stop came during the set-up. The gain at any point is a lower bound on either norm.
        let (frequency, response) = direct::typical_response(&system, kind)?;
        match response.filter(direct::is_trusted) {
            Some(response) => {
                progress.record(&[frequency], -response.gain, response.gain - direct::proven_gain(&response));
            }
            None => progress.record_unbounded(&[frequency], 0.0, "The search stopped before it had a gain."),
        }
    }
    outcome
}

impl NormSearch<'_> {
    fn reduce_and_search(&mut self, progress: &mut Progress) -> Step<Outcome> {
        let Some(e) = &self.given.e else {
            return self.search_form(StandardForm::given(self.given.copy()?), progress).map(|()| Outcome::Finished);
        };
        if let Some(form) = invert(self.given, e, progress)? {
            return self.search_form(form, progress).map(|()| Outcome::Finished);
        }
        let Some(separation) = Separation::of(self.given, e, progress)? else {
            if !direct::is_regular(self.given, progress)? {
                let message =
                    "the pencil zE - A is singular for every z, to within rounding, so there is no transfer function";
                return Err(error!(InvalidArgument, "{message}").into());
            }
            return self.without_structure(progress).map(|()| Outcome::Finished);
        };
        self.finite_count = separation.proper.system.order();
        let is_proof = separation.proper.accuracy.carries_proof();
        if separation.may_be_improper() || !is_proof || self.is_exact_routine() {
            // The polynomial part is decided exactly if it can be. A finite norm is left to floating point if it agrees.
            let is_improper = self.polynomials(progress)?.map(|exact| exact.matrix.is_improper());
            if is_improper == Some(true) && self.kind.must_be_proper() {
                self.kind.record_infinite(Cause::Improper, progress);
                return Ok(Outcome::Finished);
            }
            let is_overruled = is_improper == Some(false) && separation.degree() > 0;
            if (is_overruled || !is_proof) && self.finish_exactly(progress)? {
                return Ok(Outcome::Finished);
            }
        }
        if self.kind.must_be_proper() && separation.degree() > 0 {
            if direct::levels_off(self.given, progress)? {
                self.without_structure(progress)?;
            } else if separation.is_clearly_improper() {
                self.kind.record_infinite(Cause::Improper, progress);
            } else {
                self.give_up(Cause::Improper, UNDECIDED_DEGREE, progress)?;
            }
            return Ok(Outcome::Finished);
        }
        if !is_proof && self.given.order() > LEAST_INTERPOLATED {
            self.admit_poor_reduction(progress);
            return Ok(Outcome::NeedsInterpolation);
        }
        let form = if self.kind.must_be_proper() { separation.proper } else { separation.delayed()? };
        self.search_form(form, progress).map(|()| Outcome::Finished)
    }

    fn is_exact_routine(&self) -> bool {
        self.exact.is_some() || exact_work(self.given) <= ROUTINE_EXACT_WORK
    }

    fn admit_poor_reduction(&self, progress: &mut Progress) {
        let message = "Solving the algebraic equations is too ill-conditioned to prove an upper bound.";
        progress.set_guarantee(Guarantee::Estimated, message.to_owned());
    }

    /// Decides where the eigenvalues of a standard form lie, and goes on accordingly.
    fn search_form(&mut self, form: StandardForm, progress: &mut Progress) -> Step<()> {
        let spectrum = PolesAndModes::of(&form, progress)?;
        let cause = match inertia::decide(&form, &spectrum, self.kind, progress)? {
            Inertia::Clear => return self.search_plant(form, spectrum, &[], progress),
            Inertia::Doubtful => return self.examine_boundary(&form, &spectrum, progress),
            Inertia::Unstable(pole) => Cause::Unstable(pole),
            Inertia::OnBoundary(pole) => Cause::OnBoundary(pole),
        };
        if !form.accuracy.carries_proof() {
            return self.give_up(cause, "The system seems to be unstable, but rounding cannot tell.", progress);
        }
        self.kind.record_infinite(cause, progress);
        Ok(())
    }

    /// Goes on when rounding could move an eigenvalue onto the boundary.
    fn examine_boundary(&mut self, form: &StandardForm, spectrum: &PolesAndModes, progress: &mut Progress) -> Step<()> {
        let is_discrete = self.kind.is_discrete();
        let reach = spectrum.reach_of_doubt(is_discrete, form.uncertainty_level(is_discrete)?);
        let BoundaryModes { marginal_count, places, remainder } =
            BoundaryModes::of(form, is_discrete, reach, progress)?;
        self.marginal_count = marginal_count;
        if let Some(remainder) = remainder.filter(|_| !self.kind.must_be_stable) {
            if self.is_exact_routine()
                && let Some(Ok(matrix)) = self.exact_verdict(progress)?
            {
                return rational::search_bounded(&matrix, self.kind, 0.0, progress);
            }
            let spectrum = PolesAndModes::of(&remainder, progress)?;
            if matches!(inertia::decide(&remainder, &spectrum, self.kind, progress)?, Inertia::Clear) {
                return self.search_plant(remainder, spectrum, &places, progress);
            }
        }
        // The errors of a reduced form are known only in norm, which overstates them. Exact arithmetic knows better.
        if form.is_reduced() {
            self.marginal_count = 0;
        }
        if self.finish_exactly(progress)? {
            return Ok(());
        }
        if let Some(&place) = places.first() {
            self.kind.record_undecided(Cause::OnBoundary(place), 0.0, MARGINAL, progress);
            return Ok(());
        }
        let distance = |z: &Complex64| (self.kind.contour.offset(*z) - self.kind.contour.boundary()).abs();
        let nearest = spectrum.poles.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        self.give_up(Cause::OnBoundary(nearest.unwrap_or_default()), UNDECIDED_SIDE, progress)
    }

    /// Searches a standard form that has no pole on the boundary. Modes at `hidden_places` were left out of it.
    fn search_plant(
        &mut self,
        form: StandardForm,
        spectrum: PolesAndModes,
        hidden_places: &[Complex64],
        progress: &mut Progress,
    ) -> Step<()> {
        let plant = Plant::new(self.given, form, spectrum, self.kind.is_discrete());
        if !plant.accuracy.carries_proof() {
            self.admit_poor_reduction(progress);
        } else if plant.is_reduced && direct::is_contradicted(&plant, self.given, hidden_places, self.kind, progress)? {
            return self.without_structure(progress);
        }
        if !hidden_places.is_empty() {
            progress.add_message(ASSUMED_HIDDEN);
        }
        let outcome = floating::search(&plant, self.kind, progress);
        let useful_width = progress.wanted_gap().max(USEFUL_WIDTH * progress.best_value().abs());
        let is_open = floating::width(progress) > useful_width || outcome.is_err();
        // A pole that is exactly on the boundary does not count here, since it was found to be hidden.
        if floating::has_ended(&outcome)
            && is_open
            && plant.accuracy.carries_proof()
            && let Some(Ok(matrix)) = self.exact_verdict(progress)?
        {
            progress.check_budget()?;
            let best_frequency = progress.best().map_or(0.0, |best| best.point[0]);
            // An accurate best value is kept, and with it a lower bound that allows for rounding in the data.
            if progress.rounding_allowance() > ACCURATE_SHARE * useful_width {
                progress.forget_best();
            }
            progress.withdraw_message();
            return rational::search_bounded(&matrix, self.kind, best_frequency, progress);
        }
        if outcome.is_ok() && is_open && plant.accuracy.carries_proof() {
            progress.add_message("Rounding errors in these matrices keep the bracket wider than the tolerance.");
            if progress.top() < 0.0 && floating::width(progress) > STALLED_WIDTH * progress.best_value().abs() {
                return Err(Halt::Stop(StopReason::Stalled));
            }
        }
        outcome
    }

    /// The exact polynomials, if they are affordable and have no more finite eigenvalues than were found.
    fn polynomials(&mut self, progress: &Progress) -> Step<Option<&ExactTransfer>> {
        if self.exact.is_none() && exact_work(self.given) <= MOST_EXACT_WORK {
            self.exact = Some(ExactTransfer::of(self.given, progress)?);
        }
        let exact = self.exact.as_ref().and_then(Option::as_ref);
        Ok(exact.filter(|exact| exact.characteristic.degree() <= self.finite_count))
    }

    /// What exact arithmetic says, if it is affordable and the data have exactly the structure that was found.
    fn exact_verdict(&mut self, progress: &Progress) -> Step<Option<ExactVerdict>> {
        let kind = self.kind;
        let marginal_count = self.marginal_count;
        let Some(exact) = self.polynomials(progress)? else { return Ok(None) };
        let count = RootCount::of(&exact.characteristic, kind.is_discrete(), progress)?;
        if count.on_boundary == 0 && marginal_count > 0 {
            return Ok(None);
        }
        if kind.must_be_proper() && exact.matrix.is_improper() {
            return Ok(Some(Err(Cause::Improper)));
        }
        if kind.must_be_stable && count != RootCount::default() {
            return Ok(Some(Err(rational::cause_of(kind, &[&exact.characteristic], count)?)));
        }
        if count.on_boundary == 0 {
            return Ok(Some(Ok(exact.matrix.clone())));
        }
        let verdict = rational::bounded_form(&exact.matrix, kind, progress)?;
        Ok((verdict.is_err() || count.on_boundary >= marginal_count).then_some(verdict))
    }

    /// Finds the norm from the exact polynomials, and returns whether they could be used.
    fn finish_exactly(&mut self, progress: &mut Progress) -> Step<bool> {
        match self.exact_verdict(progress)? {
            None => return Ok(false),
            Some(Err(cause)) => self.kind.record_infinite(cause, progress),
            Some(Ok(matrix)) => rational::search_bounded(&matrix, self.kind, 0.0, progress)?,
        }
        Ok(true)
    }

    /// Goes on when direct solves have contradicted a decision that was made to within rounding.
    fn without_structure(&mut self, progress: &mut Progress) -> Step<()> {
        self.finite_count = self.given.order();
        self.marginal_count = 0;
        if self.finish_exactly(progress)? {
            return Ok(());
        }
        self.give_up(Cause::Improper, UNDECIDED_STRUCTURE, progress)
    }

    /// Ends with an infinite value that has no proof, and a lower bound that has one.
    fn give_up(&self, cause: Cause, message: &str, progress: &mut Progress) -> Step<()> {
        let lower_bound = direct::lower_bound(self.given, self.kind, progress)?;
        self.kind.record_undecided(cause, lower_bound, message, progress);
        Err(Halt::Stop(StopReason::Stalled))
    }
}
