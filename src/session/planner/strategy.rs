//! Strategies that keep to a weight.

use rustc_hash::FxHashMap;

use super::context::Context;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::model::game::{Game, Player};
use crate::solver::search::{Plan, Restriction};
use crate::solver::strategy::Table;
use crate::solver::value::{Aim, Purpose, synthesise};

pub(crate) struct StrategyQuestion<'a> {
    pub purposes: &'a [Purpose],
    pub aim: &'a Aim,
    /// Whether Min will follow her table. The tables then need only cover a part of the game in which she meets the aim.
    pub min_obeys: bool,
}

impl StrategyQuestion<'_> {
    /// The plan that the search has found, if Min meets the aim by keeping to it.
    pub(super) fn plan(&self, cx: Context) -> Option<Plan> {
        cx.optimum()?.plan.filter(|plan| self.min_obeys && plan.weight <= self.aim.weight).map(|plan| plan.moves)
    }

    /// A controller is smaller if it may choose among all equally good moves, so it is not restricted to one strategy.
    pub(super) fn may_lift(&self) -> bool {
        self.min_obeys && !self.purposes.contains(&Purpose::Controller)
    }

    fn tables(&self, cx: Context, restriction: Option<&Restriction>) -> Result<Turn<Vec<Table>>, Stop> {
        let tables = cx.on_restricted(restriction, |problem| {
            self.purposes.iter().map(|purpose| synthesise(problem, *purpose, self.aim)).collect::<Result<_, _>>()
        });
        match tables {
            // The iteration has not met the aim in this part of the game.
            Err(Stop::Rounds(_)) if restriction.is_some() => Ok(Turn::Undecided),
            tables => tables.map(Turn::Decided),
        }
    }
}

pub(super) fn planned(cx: Context, question: &mut StrategyQuestion) -> Result<Turn<Vec<Table>>, Stop> {
    let Some(plan) = question.plan(cx) else { return Ok(Turn::Undecided) };
    question.tables(cx, Some(&Restriction::to_plan(cx.game, cx.root.location, &plan, false, cx.budget)?))
}

/// Finds Min's strategy in the reduced game, and then solves the part of the game as written that it stands for.
pub(super) fn lifted(cx: Context, question: &mut StrategyQuestion) -> Result<Turn<Vec<Table>>, Stop> {
    let Some((reduction, reduced)) = cx.reduced()? else { return Ok(Turn::Undecided) };
    let tables = cx.on_reduced(|problem| synthesise(problem, Purpose::Table(Player::Min), question.aim))?;
    let mut used = FxHashMap::<_, Vec<_>>::default();
    for entry in &tables.entries {
        let (location, Some(state)) = (reduced.location(entry.location), reduced.state(entry.location)) else {
            continue;
        };
        let edges = entry.rules.iter().filter_map(|rule| rule.action.edge());
        used.insert(state, edges.map(|edge| location.edges[edge].origin.clone()).collect());
    }
    let uses =
        |state: &[i32], origin: &[u32]| used.get(state).is_some_and(|all| all.iter().any(|known| known[..] == *origin));
    let restriction = Restriction::to_reduced_strategy((cx.game, reduction), cx.root.location, uses, cx.budget)?;
    question.tables(cx, Some(&restriction))
}

pub(super) fn whole(cx: Context, question: &mut StrategyQuestion) -> Result<Turn<Vec<Table>>, Stop> {
    question.tables(cx, None)
}
