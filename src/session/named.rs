//! The strategy that `under NAME` stands for.

use super::answer::Answer;
use super::planner::{self, Context, VerdictQuestion};
use super::priced::table_of_min;
use super::strategy::Strategy;
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::language::query::Query;
use crate::model::game::Player;
use crate::model::query::{Objective, Payoff, Question};
use crate::solver::controlled::Controller;
use crate::solver::strategy::{Entry, Table, reached};
use crate::solver::value::Purpose;
use crate::solver::winning::Detail;

/// Solves the `named` query, whose game is the context's. Returns Min's strategy if the answer is about the plays
/// under it, and else puts its table into the answer.
pub(super) fn follow<'a>(cx: Context<'a>, named: &Query, answer: &mut Answer) -> Result<Option<Controller<'a>>, Stop> {
    let table = table(cx, named)?;
    if !matches!(answer.query.question, Question::Strategy(_)) {
        return Controller::new(cx.game, &table, cx.perturbation, named.objective.is_safety()).map(Some);
    }
    let has_ranges = named.payoff() == Payoff::Win;
    let within = if has_ranges { Rational::ZERO } else { named.margin() };
    answer.strategy =
        Some(Strategy { has_ranges, ..Strategy::new(cx.game, &table, within, named.objective, cx.budget)? });
    Ok(None)
}

fn table(cx: Context, named: &Query) -> Result<Table, Stop> {
    let (objective, name) = (named.objective, named.name().unwrap_or_default());
    let lost = || Err(Stop::NoWitness(format!("there is no strategy `{name}`, as Min loses")));
    if named.payoff() == Payoff::Weight {
        let wins = planner::verdict(cx, &mut VerdictQuestion::new(objective))?.holds();
        return if wins { table_of_min(cx, named, Purpose::Table(Player::Min)) } else { lost() };
    }
    let decided = match objective {
        Objective::Keep | Objective::KeepOrStop => planner::winning_sets(cx, objective, Detail::Verdict)?,
        Objective::Reach => planner::winner(cx, objective, Detail::Strategies)?,
        // This is the table that `strategy for repeat` prints.
        Objective::Repeat => match planner::winner(cx, objective, Detail::Verdict)? {
            partial if !partial.is_complete() => partial,
            _ => planner::winner(cx, objective, Detail::Strategies)?,
        },
    };
    if !decided.holds() {
        return lost();
    }
    let entry = |id| Ok(Entry::new(id, decided.rules_of_min(id, false, cx.budget)));
    Ok(Table::new(Player::Min, decided.p_below(), reached(cx.game, cx.root.location, Player::Min, cx.budget, entry)?))
}
