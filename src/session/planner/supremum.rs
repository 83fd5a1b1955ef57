//! The supremum of an expression over the moments at which a condition holds.
//!
//! It asks for a play that does better than the best so far, until there is none. Each such question has its threshold
//! among its constants, so extrapolation loses nothing. Each play is then retimed to do as well as its edges allow.

use super::context::Context;
use super::witness::{Witness, WitnessQuestion};
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::supremum::{FIRST_TEST, PLAIN_STEPS, TEST_GROWTH};
use crate::model::game::Root;
use crate::model::network::{At, Measure, Predicate, Product, Watch};
use crate::model::query::Property;
use crate::session::cache::Caches;
use crate::solver::controlled::{Controlled, Controller};
use crate::solver::paths::{Supremum, is_unbounded, play_to_goal, supremum_along};
use crate::solver::problem::Problem;

/// The context's game must mark the moments at which `when` holds.
pub(crate) struct SupremumQuestion<'a> {
    pub measure: &'a Measure,
    pub when: &'a Predicate,
    pub controller: Option<&'a Controller<'a>>,
    /// The best that has been found. Once the question is answered, `None` means that `when` never holds.
    pub best: Option<Supremum>,
}

/// The planner's question `witness`.
type Ask = fn(Context, &mut WitnessQuestion) -> Result<Witness, Stop>;

pub(super) fn thresholds(cx: Context, witness: Ask, question: &mut SupremumQuestion) -> Result<(), Stop> {
    let (measure, when) = (question.measure, question.when);
    question.best = question.play_into(cx, witness, when.clone())?;
    let Some(first) = question.best.as_ref().and_then(|best| best.value.finite()).cloned() else { return Ok(()) };
    // No play gets above the `limit`, and the test for a bound gets `slice` ticks unless there is known to be one.
    let (mut limit, mut slice) = (None::<Rational>, (measure.plus != 0).then_some(FIRST_TEST));
    for step in 1_u64.. {
        let Some(Supremum { value: Extended::Finite(value), attained, .. }) = &question.best else { break };
        let (value, attained) = (value.clone(), *attained);
        if let Some(ticks) = slice.filter(|_| step > PLAIN_STEPS && limit.is_none()) {
            let test = attempt(cx.budget, ticks, |budget| question.has_no_bound(Context { budget, ..cx }))?;
            slice = test.is_none().then(|| ticks.saturating_mul(TEST_GROWTH));
            if test == Some(true) {
                question.best.iter_mut().for_each(|best| (best.value, best.attained) = (Extended::PosInf, false));
                break;
            }
        }
        // If small steps do not end the search, the distance is doubled, and then halved at every other step.
        let leap = match &limit {
            None if step > PLAIN_STEPS => (&value - &first).ceil(),
            Some(limit) if step % 2 == 0 => (limit - &value).half().floor(),
            _ => Rational::ZERO,
        };
        let threshold = &value + &leap;
        match question.play_into(cx, witness, measure.above(when, &threshold, attained || leap.is_positive()))? {
            Some(better) => question.best = Some(better),
            None if leap.is_positive() => limit = Some(threshold),
            None => break,
        }
    }
    Ok(())
}

impl SupremumQuestion<'_> {
    fn has_no_bound(&self, cx: Context) -> Result<bool, Stop> {
        let clocks = (self.measure.plus, self.measure.minus);
        match self.controller {
            Some(controller) => {
                is_unbounded(Controlled::new(controller, cx.game, cx.root, cx.budget)?.problem(), clocks)
            }
            None => is_unbounded(cx.problem(), clocks),
        }
    }

    /// Finds a play into the goal, and the supremum of the measure over the plays that take the same edges.
    fn play_into(&self, cx: Context, witness: Ask, goal: Predicate) -> Result<Option<Supremum>, Stop> {
        let watch = Watch { ignores_targets: true, goal: Some(goal), ..Watch::default() };
        let (game, caches) = (&Product::new(cx.game.network.clone(), watch), &Caches::default());
        game.obey(cx.budget);
        let location = game.intern(&cx.game.state(cx.root.location).ok_or(Stop::Fault)?);
        let root = &Root { location, valuation: cx.root.valuation.clone() };
        let found = self.search(Context { game, root, caches, ..cx }, witness);
        if game.met_fault() || caches.reduced_game().is_some_and(Product::met_fault) {
            cx.game.note_fault();
        }
        let Some(mut found) = found? else { return Ok(None) };
        let end = found.play.configurations(game).pop().and_then(|(id, _)| game.state(id)).ok_or(Stop::Fault)?;
        let offset = self.measure.offset.clone().compiled().value(At::new(&end, cx.budget)).map_err(|_| {
            cx.game.note_fault();
            Stop::Fault
        })?;
        found.value = found.value.map(|value| value * &self.measure.factor + offset);
        found.play.location = cx.root.location;
        Ok(Some(found))
    }

    /// The same for the difference of the measure's clocks, in a game that has the goal.
    fn search(&self, cx: Context, witness: Ask) -> Result<Option<Supremum>, Stop> {
        let retimed = |problem: Problem, trace: Witness| {
            let along = |trace| supremum_along(problem, trace, (self.measure.plus, self.measure.minus));
            trace.map(along).transpose()
        };
        let Some(controller) = self.controller else {
            return retimed(cx.problem(), witness(cx, &mut WitnessQuestion::new(Property::Possibly))?);
        };
        let controlled = Controlled::new(controller, cx.game, cx.root, cx.budget)?;
        let found = retimed(controlled.problem(), play_to_goal(controlled.problem())?)?;
        Ok(found.map(|found| Supremum { play: controlled.in_game(&found.play, cx.root.location), ..found }))
    }
}
