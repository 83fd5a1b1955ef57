//! Puts a long-run average into answers: its value and cycle, a strategy, a play or a tolerance.

use super::answer::Answer;
use super::notes::Explainer;
use super::planner::{self, Context};
use super::strategy::{Play, Strategy};
use crate::base::budget::{Stop, charged, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::average::{FINEST_TOLERANCE, HALVINGS, TOLERANCE_PARTS, WITNESS_WORK};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Game, Perturbation};
use crate::model::query::{Objective, Per, Question, Threshold};
use crate::solver::average::{Average, Guarantee, Lasso};

pub(super) fn answer(explainer: Explainer, cx: Context, per: Per, answer: &mut Answer) -> Result<(), Stop> {
    match &answer.query.question.clone() {
        Question::Value(threshold) => value(explainer, cx, per, threshold.as_ref(), answer),
        Question::Strategy(_) => strategy(cx, per, answer),
        Question::Play => play(cx, per, answer),
        Question::Tolerance { of: Some(threshold), compared } => {
            let outcome = guarded(cx.budget, || tolerance(cx, per, threshold, answer));
            let bounds = answer.lower.as_ref().zip(answer.upper.as_ref());
            answer.holds = compared.as_ref().zip(bounds).and_then(|(with, (lower, upper))| with.decided(lower, upper));
            match outcome {
                _ if answer.holds.is_some() => Ok(()),
                Ok(()) if compared.is_some() => Err(undecided("the bound lies inside the interval found")),
                outcome => outcome,
            }
        }
        _ => Err(Stop::Inapplicable("this question cannot be asked of an average")),
    }
}

fn undecided(why: &str) -> Stop {
    Stop::Undecided(why.to_owned())
}

/// What is proved by the time that the bounds are `enough`, and the reason if the work ends before that.
fn bounds(cx: Context, per: Per, enough: &dyn Fn(&Extended, &Extended) -> bool) -> (Average, Result<(), Stop>) {
    let mut found = Average::new(per == Per::Move, cx.least_value());
    let enough = |found: &Average| found.lower == found.upper || enough(&found.lower, &found.upper);
    let outcome = guarded(cx.budget, || planner::average(cx, &mut found, &enough));
    // A limit that strikes during an explanation leaves the answer standing.
    let is_enough = enough(&found);
    (found, if is_enough { Ok(()) } else { outcome })
}

fn write(found: &Average, shows_bounds: bool, answer: &mut Answer) {
    answer.value = (found.lower == found.upper).then(|| found.upper.clone());
    if answer.value.is_none() || shows_bounds {
        (answer.lower, answer.upper) = (Some(found.lower.clone()), Some(found.upper.clone()));
    }
    // An average only rises with p, so one that is `inf` is so at every p.
    if answer.value == Some(Extended::PosInf) && answer.robust {
        answer.slope = Some(Rational::ZERO);
        answer.holds_below(Extended::PosInf);
    }
}

fn value(
    explainer: Explainer,
    cx: Context,
    per: Per,
    threshold: Option<&Threshold>,
    answer: &mut Answer,
) -> Result<(), Stop> {
    let gap = cx.budget.gap().filter(|_| threshold.is_none());
    let (found, outcome) = bounds(cx, per, &|lower, upper| match threshold {
        Some(threshold) => threshold.decided(lower, upper).is_some(),
        None => gap.is_some_and(|gap| gap.allows(lower, upper)),
    });
    write(&found, gap.is_some(), answer);
    answer.holds = threshold.and_then(|threshold| threshold.decided(&found.lower, &found.upper));
    outcome?;
    if let Some(threshold) = threshold.filter(|threshold| threshold.is_upper_bound())
        && answer.robust
        && answer.holds == Some(true)
    {
        // The answer stands without a witness.
        let meets = |cx: Context| Ok(threshold.holds(&bounds(cx, per, &|_, _| true).0.upper).then_some(()));
        let search =
            || charged(cx.budget, WITNESS_WORK, |budget| at_small_p(Context { budget, route: None, ..cx }, &meets));
        answer.witness_p = guarded(cx.budget, search).ok().flatten().flatten().map(|(p, ())| p);
    }
    if answer.query.expected.is_none() || answer.is_false_assertion() {
        drop(guarded(cx.budget, || {
            explain(explainer, &found, answer);
            Ok(())
        }));
    }
    Ok(())
}

/// Adds the cycle behind the upper bound, or the reason why there is none.
fn explain(explainer: Explainer, found: &Average, answer: &mut Answer) {
    if found.lower == Extended::PosInf {
        answer.zeno = found.time_converges.then_some(true);
        answer.notes.push(match (found.time_converges, found.counts_moves) {
            (true, _) => Diagnostic::new(Code::Zeno, "play can go on for ever, but Min cannot make time diverge")
                .note("a play that ends in a loop that takes no time weighs `inf`")
                .advise("give each loop a least duration, by a reset and a lower bound on one clock"),
            (_, true) => Diagnostic::new(Code::Lost, "Min cannot stay safe and have a counted move again and again")
                .note("she must also bound the weight between those moves")
                .advise("`repeat K` with the same `avoiding` says whether it is a matter of weights"),
            _ => Diagnostic::new(Code::Lost, "Min cannot keep play going safely for ever")
                .advise("`keep`, with the condition that must hold or with `true`, shows how she loses"),
        });
    }
    let Some(Lasso { edges, takes_time, trace }) = &found.lasso else { return };
    answer.zeno = Some(!takes_time);
    let (code, message) = match &found.upper {
        _ if !takes_time => (Code::Zeno, "the average rests on a loop that takes no time".to_owned()),
        Extended::Finite(most) if edges.is_empty() => (Code::Witness, format!("waiting has the average {most}")),
        Extended::Finite(most) => (Code::Witness, format!("this cycle has the average {most}")),
        _ => (Code::NegativeCycle, "each lap of this cycle lowers the weight, and has no counted move".to_owned()),
    };
    let mut note = explainer.on_cycle(code, &message, edges);
    if !takes_time {
        note = note.note("Min repeats it ever more often between the moves that take time");
    }
    let lead = if answer.robust { "in the limit, play goes like this" } else { "play goes like this" };
    match trace {
        Some(trace) => explainer.add_reason(answer, note, lead, Play::of(explainer.game, trace).0),
        None => answer.notes.push(note.note("plays approach this average; none is shown that repeats with it")),
    }
}

/// The first of ever smaller fixed p at which `find` finds something.
fn at_small_p<T>(
    cx: Context,
    find: &dyn Fn(Context) -> Result<Option<T>, Stop>,
) -> Result<Option<(Rational, T)>, Stop> {
    for halvings in 1..=HALVINGS {
        let p = Rational::new(1, 1 << halvings) / cx.game.time_scale();
        cx.budget.measure()?;
        if let Some(found) = find(Context { perturbation: &Perturbation::fixed(p.clone(), false), ..cx })? {
            return Ok(Some((p, found)));
        }
    }
    Ok(None)
}

/// Fills in what is known of the average, and finds a table that meets the query's threshold or else comes within its
/// margin. There is none if the average is `inf`, or fails the threshold.
pub(super) fn guarantee(cx: Context, per: Per, answer: &mut Answer) -> Result<Option<Guarantee>, Stop> {
    let (ceiling, margin) = (answer.query.ceiling.clone(), answer.query.margin());
    let (found, outcome) = bounds(cx, per, &|lower, upper| match &ceiling {
        Some(ceiling) => ceiling.decided(lower, upper).is_some(),
        None => *upper <= lower.map(|lower| lower + margin.half()),
    });
    write(&found, false, answer);
    outcome?;
    answer.holds = ceiling.as_ref().map(|ceiling| ceiling.holds(&found.upper));
    if answer.holds == Some(false) || found.lower == Extended::PosInf {
        return Ok(None);
    }
    if ceiling.is_none() && found.upper == Extended::NegInf {
        return Err(Stop::NoWitness("the average is -inf, which no table without memory comes near".to_owned()));
    }
    let suffices = &|average: &Extended| match &ceiling {
        Some(ceiling) => ceiling.holds(average),
        None => *average <= found.lower.map(|lower| lower + &margin),
    };
    let guarantee = if cx.perturbation.drift == 0 {
        planner::average_strategy(cx, per, usize::MAX, suffices)?
    } else {
        // Max can always perturb as if p were smaller, so a table for one p serves for every smaller one.
        let found = at_small_p(cx, &|cx| planner::average_strategy(cx, per, 1, suffices))?;
        found.map(|(p, guarantee)| (answer.holds_below(p.into()), guarantee).1)
    };
    let missing = "no table without memory was found that comes near enough; a larger `within` may help";
    guarantee.ok_or_else(|| Stop::NoWitness(missing.to_owned())).map(Some)
}

fn strategy(cx: Context, per: Per, answer: &mut Answer) -> Result<(), Stop> {
    let Some(Guarantee { average, table, .. }) = guarantee(cx, per, answer)? else { return unless_refuted(answer) };
    let least = answer.value.clone().or(answer.lower.clone()).unwrap_or(Extended::NegInf);
    let within = average.finite().zip(least.finite()).map(|(most, least)| most - least).unwrap_or_default();
    // The table gives one delay for each region, as those for `reach` do.
    answer.strategy = Some(Strategy::new(cx.game, &table, within, Objective::Reach, cx.budget)?);
    (answer.lower, answer.upper) = (Some(least), Some(average));
    Ok(())
}

/// A threshold that fails is an answer. Without one, there is nothing to show for an average of `inf`.
fn unless_refuted(answer: &Answer) -> Result<(), Stop> {
    let why = "the average is inf, so Min has no strategy; `average` says why";
    if answer.holds == Some(false) { Ok(()) } else { Err(Stop::NoWitness(why.to_owned())) }
}

fn play(cx: Context, per: Per, answer: &mut Answer) -> Result<(), Stop> {
    let margin = answer.query.margin();
    let (found, outcome) = bounds(cx, per, &|lower, upper| *upper <= lower.map(|lower| lower + &margin));
    write(&found, false, answer);
    outcome?;
    let trace = match found.lasso.filter(|lasso| lasso.takes_time).and_then(|lasso| lasso.trace) {
        Some(trace) if answer.query.ceiling.is_none() && found.upper.finite().is_some() => Some(trace),
        _ => guarantee(cx, per, answer)?.and_then(|guarantee| guarantee.lasso?.trace),
    };
    let missing = || Stop::NoWitness("no play was found that repeats with the average that is asked for".to_owned());
    answer.play = Some(Play::of(cx.game, &trace.ok_or_else(missing)?).0);
    Ok(())
}

/// Bisects over fixed p. The interval in the answer is right whenever a limit ends that.
fn tolerance(cx: Context, per: Per, threshold: &Threshold, answer: &mut Answer) -> Result<(), Stop> {
    let holds_at = |perturbation: &Perturbation| {
        let decides = |lower: &Extended, upper: &Extended| threshold.decided(lower, upper).is_some();
        let (found, outcome) = bounds(Context { perturbation, ..cx }, per, &decides);
        outcome.map(|()| threshold.holds(&found.upper))
    };
    let zero = Some(Extended::from(Rational::ZERO));
    (answer.lower, answer.upper) = (zero.clone(), Some(Extended::PosInf));
    if threshold.holds(&Extended::PosInf) {
        answer.lower = Some(Extended::PosInf);
        return Ok(());
    }
    let is_met_exactly = holds_at(&Perturbation::EXACT)?;
    let fails_in_the_limit =
        || charged(cx.budget, WITNESS_WORK, |budget| Ok(bounds(Context { budget, ..cx }, per, &|_, _| true).0.lower));
    if !is_met_exactly || fails_in_the_limit()?.is_some_and(|lower| !threshold.holds(&lower)) {
        (answer.upper, answer.attained) = (zero, Some(is_met_exactly));
        return Ok(());
    }
    let (mut lower, mut upper) = (Rational::ZERO, None::<Rational>);
    let finest = Rational::new(1, FINEST_TOLERANCE) / cx.game.time_scale();
    loop {
        let usual = (&lower / Rational::from(TOLERANCE_PARTS)).max(finest.clone());
        let p = match &upper {
            Some(upper) if upper - &lower <= answer.query.within.clone().unwrap_or(usual) => return Ok(()),
            Some(upper) => {
                let quarter = (upper - &lower).half().half();
                Rational::simplest_between(&(&lower + &quarter), &(upper - quarter).into())
            }
            None if lower > cx.game.largest_bound() => {
                return Err(undecided("the threshold is met at a p beyond all constants of the model"));
            }
            None => (&lower + &lower).max(Rational::ONE.half()),
        };
        if holds_at(&Perturbation::fixed(p.clone(), false))? {
            (answer.lower, lower) = (Some(p.clone().into()), p);
        } else {
            (answer.upper, upper) = (Some(p.clone().into()), Some(p));
        }
    }
}
