//! The value at one configuration, and what it says about a threshold.

use std::cell::OnceCell;

use super::answer::Answer;
use super::planner::{self, Context};
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::planner::EXPANSION_WORK;
use crate::model::query::Threshold;
use crate::solver::value::Bounds;
use crate::symbolic::formula::Law;

/// What has been proved about a value. The fields mean what those of an [`Answer`] do.
#[derive(Default)]
pub(super) struct Valued {
    pub value: Option<Extended>,
    pub slope: Option<Rational>,
    pub p_below: Option<Extended>,
    /// The lower and the upper bound, unless the value itself is all that was asked for and is known.
    pub bounds: Option<(Extended, Extended)>,
    pub holds: Option<bool>,
    pub witness_p: Option<Rational>,
}

impl Valued {
    /// Solves until the value is known, or the threshold decided. What has been proved is kept if a limit stops that.
    pub(super) fn solve(&mut self, cx: Context, threshold: Option<&Threshold>) -> Result<(), Stop> {
        let robust = cx.perturbation.drift != 0;
        let wants_witness = robust && threshold.is_some_and(Threshold::is_upper_bound);
        let decided = |bounds: &Bounds| {
            let holds = threshold?.decided(&bounds.lower.value, &bounds.upper.value)?;
            if !(wants_witness && holds) {
                return Some((holds, None));
            }
            let [below, witness] = [&bounds.lower, &bounds.upper]
                .map(|law| bounds.has_laws().then(|| witness_p(threshold?, law, &bounds.p_below))?);
            // To say that no p > 0 meets the threshold, the lower bound must fail it too.
            (witness.is_some() || bounds.has_laws() && below.is_none()).then_some((holds, witness))
        };
        // Bounds that are close do not answer a threshold that lies between them.
        let gap = cx.budget.gap().filter(|_| threshold.is_none());
        let is_close = |lower: &Extended, upper: &Extended| gap.map_or(lower == upper, |gap| gap.allows(lower, upper));
        let is_answered = |bounds: &Bounds| match threshold {
            Some(_) => decided(bounds).is_some(),
            None => is_close(&bounds.lower.value, &bounds.upper.value),
        };
        // The solver may offer the robust limit without an expansion in p, and drop it again if a threshold
        // still needs a witness. The limit is remembered here in any case.
        let limit = OnceCell::new();
        let enough = |bounds: &Bounds| {
            if bounds.lower.value == bounds.upper.value {
                limit.get_or_init(|| bounds.upper.value.clone());
            }
            let awaits_expansion =
                threshold.is_none() && gap.is_none() && bounds.has_laws() && cx.budget.work() < EXPANSION_WORK;
            is_answered(bounds) && !awaits_expansion
        };
        let mut bounds = Bounds::default();
        let outcome = planner::solution(cx, &enough, &mut bounds);
        if let Ok(Some(solution)) = &outcome {
            bounds = Bounds::exactly(solution.value(cx.root));
        }

        let (lower, upper) = limit.get().map_or((&bounds.lower.value, &bounds.upper.value), |limit| (limit, limit));
        *self = Valued { value: (lower == upper).then(|| upper.clone()), ..Valued::default() };
        if bounds.lower == bounds.upper {
            // Values only rise with p, so one that is `inf` is so at every p.
            self.p_below = Some(if *upper == Extended::PosInf { Extended::PosInf } else { bounds.p_below.clone() });
            self.slope = robust.then(|| bounds.upper.slope.clone());
        }
        if lower != upper || gap.is_some() {
            let short = (lower.map(|bound| -readable(&-bound)), upper.map(readable));
            let exact = is_close(lower, upper) && (lower == upper || !is_close(&short.0, &short.1));
            self.bounds = Some(if exact { (lower.clone(), upper.clone()) } else { short });
        }
        if let Some((holds, witness)) = decided(&bounds) {
            (self.holds, self.witness_p) = (Some(holds), witness);
        }
        if is_answered(&bounds) { Ok(()) } else { outcome.map(drop) }
    }

    pub(super) fn write(&self, answer: &mut Answer) {
        (answer.value, answer.slope) = (self.value.clone(), self.slope.clone());
        (answer.lower, answer.upper) = self.bounds.clone().unzip();
        (answer.holds, answer.witness_p) = (self.holds, self.witness_p.clone());
        self.p_below.iter().for_each(|p_below| answer.holds_below(p_below.clone()));
    }
}

/// A p above 0 and below `p_below` at which the law meets a threshold `<` or `<=`.
fn witness_p(threshold: &Threshold, law: &Law, p_below: &Extended) -> Option<Rational> {
    if !threshold.relation.holds(law.cmp(&threshold.bound.clone().into())) {
        return None;
    }
    let room = threshold.bound.finite().zip(law.value.finite()).filter(|_| law.slope.is_positive());
    let limit = room.map_or(Extended::PosInf, |(bound, value)| ((bound - value) / &law.slope).into());
    Some(Rational::simplest_between(&Rational::ZERO, &limit.min(p_below.clone())))
}

/// An upper bound, rounded up if it is too long to read.
fn readable(bound: &Rational) -> Rational {
    let unit = Rational::from(1_000_000_000_000);
    if Rational::common_denominator([bound]) <= unit { bound.clone() } else { (bound * &unit).ceil() / unit }
}
