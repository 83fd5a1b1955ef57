//! Strategies and plays that are about the weight.

use super::answer::Answer;
use super::notes::Explainer;
use super::planner::{self, Context, StrategyQuestion, VerdictQuestion};
use super::strategy::{Play, Strategy};
use super::value::Valued;
use crate::base::budget::{Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::explaining::MOVES_OF_A_LOST_PLAY;
use crate::base::tuning::planner::TABLE_TIME;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::Query;
use crate::model::game::Player;
use crate::model::operator::Relation;
use crate::model::query::{Objective, Threshold};
use crate::solver::play::{Ending, Position, PricedPlayers, Referee};
use crate::solver::search::CheckedPlan;
use crate::solver::strategy::Table;
use crate::solver::trace::Trace;
use crate::solver::value::{Aim, Purpose};
use crate::symbolic::formula::Law;

/// Fills in the value, and the table of the `player`. By default that is the one who wins.
pub(super) fn strategy(
    explainer: Explainer,
    cx: Context,
    player: Option<Player>,
    answer: &mut Answer,
) -> Result<(), Stop> {
    let mut valued = Valued::default();
    let aim = aim_if_met(cx, &answer.query, &mut valued);
    valued.write(answer);
    if player != Some(Player::Max) && answer.query.ceiling.is_none() {
        // A plan that has the robust limit is within the margin at every small p, though its slope may be too high.
        let has_limit = |plan: &CheckedPlan| Some(&plan.weight.value) == valued.value.as_ref();
        let needs_margin = |plan: &CheckedPlan| answer.robust && Some(&plan.weight.slope) != valued.slope.as_ref();
        if let Some(plan) = best_plan(cx).filter(|plan| aim.is_ok() && has_limit(plan) && needs_margin(plan))
            && (valued.slope.is_none() || cx.is_large()?)
        {
            return strategy_of_plan(cx, &plan, answer);
        }
        let outcome = guarded(cx.budget, || aimed_strategy(explainer, cx, player, aim?, answer));
        if let Some(plan) = best_plan(cx).filter(|_| outcome.is_err()) {
            // The answer stays unknown, but the table of the best plan so far is better than none.
            let budget = &cx.budget.overtime(TABLE_TIME, None);
            cx.game.obey(budget);
            drop(guarded(budget, || strategy_of_plan(Context { budget, ..cx }, &plan, answer)));
            cx.game.obey(cx.budget);
        }
        return outcome;
    }
    aimed_strategy(explainer, cx, player, aim?, answer)
}

fn best_plan(cx: Context) -> Option<CheckedPlan> {
    cx.optimum()?.plan
}

/// Fills in the table for the aim, unless no strategy meets the query's threshold.
fn aimed_strategy(
    explainer: Explainer,
    cx: Context,
    player: Option<Player>,
    aim: Option<Aim>,
    answer: &mut Answer,
) -> Result<(), Stop> {
    let Some(aim) = aim else { return Ok(()) };
    let (wins, infinite) = (can_win(cx, &aim)?, aim.weight.value == Extended::PosInf);
    let player = player.filter(|_| wins).unwrap_or(if infinite { Player::Max } else { Player::Min });
    let tables = table(cx, Purpose::Table(player), &aim)?;
    answer.strategy = Some(Strategy::new(cx.game, &tables, aim.within, Objective::Reach, cx.budget)?);
    answer.holds_below(tables.p_below);
    if wins && infinite {
        answer.notes.push(explainer.unbounded_cost(cx.root, cx.budget)?);
    }
    Ok(())
}

/// Fills in Min's table for what the plan achieves.
fn strategy_of_plan(cx: Context, plan: &CheckedPlan, answer: &mut Answer) -> Result<(), Stop> {
    let CheckedPlan { weight, p_below, .. } = plan;
    // Half of the margin is for the table, and half for what Max's perturbations cost.
    let margin = answer.query.margin();
    let aim = &Aim { weight: weight.clone(), within: margin.half(), is_far: false };
    let tables = table(cx, Purpose::Table(Player::Min), aim)?;
    let small = if weight.slope > Rational::ZERO { (margin.half() / &weight.slope).into() } else { Extended::PosInf };
    if answer.value.as_ref().or(answer.upper.as_ref()).is_some_and(|upper| *upper < weight.value) {
        let message =
            format!("this table comes within {margin} of {}, which is more than the upper bound", weight.value);
        answer.notes.push(Diagnostic::new(Code::Witness, message));
    }
    answer.strategy = Some(Strategy::new(cx.game, &tables, margin, Objective::Reach, cx.budget)?);
    answer.holds_below(tables.p_below.min(p_below.clone()).min(small));
    Ok(())
}

/// Fills in the value, and a play in which both sides follow their tables.
pub(super) fn play(explainer: Explainer, cx: Context, answer: &mut Answer) -> Result<(), Stop> {
    let mut valued = Valued::default();
    let played = priced_play(cx, &answer.query, &mut valued);
    valued.write(answer);
    let (trace, end) = played?;
    let won = end.end.is_some_and(|(ending, _)| ending == Ending::Goal);
    let weight = if won { end.weight.into() } else { Extended::PosInf };
    answer.play = Some(Play { weight, ..Play::of(cx.game, &trace).0 });
    if won && answer.value == Some(Extended::PosInf) {
        answer.notes.push(explainer.unbounded_cost(cx.root, cx.budget)?);
    }
    Ok(())
}

/// A play in which both sides follow their tables. The value is left in `valued`.
pub(super) fn priced_play(cx: Context, query: &Query, valued: &mut Valued) -> Result<(Trace, Position), Stop> {
    let aim = aim(cx, query, valued)?;
    let (players, wins) = players(cx, aim, true)?;
    let referee = Referee { game: cx.game, perturbation: cx.perturbation, objective: Objective::Reach };
    let start = (cx.root.location, query.clocks.clone());
    let (trace, end) = referee.play(&players, start, None, |_, moves| wins || moves < MOVES_OF_A_LOST_PLAY, cx.budget);
    cx.budget.proceed()?;
    let (value, within) = (valued.value.clone().unwrap_or(Extended::PosInf), query.margin());
    if referee.is_won(&end) != wins || value.finite().is_some_and(|value| (&end.weight - value).abs() > within) {
        return Err(Stop::NoWitness(format!("no play was found whose weight is within {within} of the value {value}")));
    }
    Ok((trace, end))
}

/// Players with tables for the whole game, so that either can answer an opponent who does not follow his.
pub(super) fn free_players(cx: Context, query: &Query) -> Result<PricedPlayers, Stop> {
    Ok(players(cx, aim(cx, query, &mut Valued::default())?, false)?.0)
}

/// Min's table for a query that she wins.
pub(super) fn table_of_min(cx: Context, query: &Query, purpose: Purpose) -> Result<Table, Stop> {
    table(cx, purpose, &aim(cx, query, &mut Valued::default())?)
}

fn table(cx: Context, purpose: Purpose, aim: &Aim) -> Result<Table, Stop> {
    // Max's table must answer whatever Min does.
    let min_obeys = purpose != Purpose::Table(Player::Max);
    Ok(planner::strategy(cx, &mut StrategyQuestion { purposes: &[purpose], aim, min_obeys })?.remove(0))
}

/// Both players, and whether Min wins.
fn players(cx: Context, aim: Aim, min_obeys: bool) -> Result<(PricedPlayers, bool), Stop> {
    let wins = can_win(cx, &aim)?;
    let purposes = &[Player::Max, Player::Min].map(Purpose::Play)[..1 + usize::from(wins)];
    let mut tables =
        planner::strategy(cx, &mut StrategyQuestion { purposes, aim: &aim, min_obeys: min_obeys && wins })?;
    let his = tables.remove(0);
    Ok((PricedPlayers::new(aim.within, aim.weight.value, tables.pop(), Some(his)), wins))
}

/// Whether Min can force a target. She may, though the value is `inf`.
fn can_win(cx: Context, aim: &Aim) -> Result<bool, Stop> {
    Ok(aim.weight.value != Extended::PosInf
        || planner::verdict(cx, &mut VerdictQuestion::new(Objective::Reach))?.holds())
}

/// The weight that the query asks a strategy to keep to. The value is left in `valued`.
fn aim(cx: Context, query: &Query, valued: &mut Valued) -> Result<Aim, Stop> {
    aim_if_met(cx, query, valued)?.ok_or_else(|| Stop::NoWitness("no strategy meets the threshold".to_owned()))
}

/// The same, or `None` if the query has a threshold that the value does not meet.
fn aim_if_met(cx: Context, query: &Query, valued: &mut Valued) -> Result<Option<Aim>, Stop> {
    let margin = query.margin();
    if let Some(Threshold { bound: Extended::Finite(bound), .. }) = &query.ceiling {
        let strictly = Threshold { relation: Relation::Less, bound: bound.clone().into() };
        valued.solve(cx, Some(&strictly))?;
        valued.witness_p = None;
        let known = valued.value.clone().map(|value| (value.clone(), value)).or(valued.bounds.clone());
        match known {
            Some((_, upper)) if upper < strictly.bound => {
                let within = upper.finite().map_or(margin.clone(), |upper| (bound - upper).half().min(margin));
                return Ok(Some(Aim { weight: Extended::from(bound - &within).into(), within, is_far: true }));
            }
            Some((lower, _)) if lower > strictly.bound => return Ok(None),
            // The value may equal the threshold, so it is needed exactly.
            _ => {}
        }
    }
    valued.solve(cx, None)?;
    let value = valued.value.clone().unwrap_or(Extended::NegInf);
    if value == Extended::NegInf {
        let advice = "every play is infinitely far from that; ask for `strategy for value <= Q`";
        return Err(Stop::NoWitness(format!("the value is -inf, and {advice}")));
    }
    valued.holds = query.ceiling.as_ref().map(|threshold| threshold.holds(&value));
    let weight = Law { value, slope: valued.slope.clone().unwrap_or_default() };
    Ok((valued.holds != Some(false)).then_some(Aim { weight, within: margin, is_far: false }))
}
