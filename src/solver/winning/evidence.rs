//! The tables with which a certificate proves who wins, read from the winning sets.

use super::decide::{Winning, zones_for};

use super::predecessors::{Choice, NodeGame};
use crate::base::budget::{Stop, widening};
use crate::base::number::{Int, Integer};
use crate::model::game::Player;
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::solver::strategy::{Action, Delay, Entry, Rule, Table, reached};
use crate::symbolic::zone::{Federation, Zone, Zones};

/// The table that proves that the player wins from the root.
pub(crate) fn winning_claim(problem: Problem, objective: Objective, player: Player) -> Result<Table, Stop> {
    widening(|| claim::<i64>(problem, objective, player), || claim::<Int>(problem, objective, player))
}

fn claim<N: Integer>(problem: Problem, objective: Objective, player: Player) -> Result<Table, Stop> {
    let cx = &mut zones_for(problem, objective);
    let ranked = (objective == Objective::Reach) == (player == Player::Min);
    let winning = Winning::<N>::decide(cx, problem, objective, ranked)?;
    if winning.drifts && player == Player::Max {
        return Err(Stop::NoWitness("Min loses by drift, which takes more iterations the smaller p is".to_owned()));
    }
    let entries = reached(problem.game, problem.root.location, player, problem.budget, |id| {
        let rules = if player == Player::Min { won_rules } else { lost_rules };
        let here = winning.seen.node_of(id);
        Ok(Entry::new(id, here.map_or(Vec::new(), |here| rules(cx, &winning, here, problem.game.clocks()))))
    })?;
    Ok(Table::new(player, cx.p_below(), entries))
}

fn won_rules<N: Integer>(cx: &mut Zones, winning: &Winning<N>, here: usize, clocks: usize) -> Vec<Rule> {
    let live = winning.seen.nodes[here].location.live;
    // A choice of the least fixpoint leads into what was found before it.
    let choices: Vec<(u64, Choice<N>)> = match &winning.log {
        Some(log) => {
            let stamped = log.stamps.get(here).into_iter().flatten().zip(log.choices.get(here).into_iter().flatten());
            stamped.map(|(stamp, (_, choice))| (*stamp, choice.clone())).collect()
        }
        None => {
            let step = NodeGame::new(cx, winning.rules(), here, &winning.sets);
            step.into_iter().flat_map(|step| step.choices(cx)).map(|choice| (0, choice)).collect()
        }
    };
    let (mut covered, mut rows) = (Federation::default(), Vec::new());
    for (rank, Choice { when, proposal }) in choices {
        if !covered.covers(cx, &when) {
            let action = proposal.map_or(Action::Pass, |(edge, due)| Action::Move {
                edge,
                delay: Delay::Until(due.inequalities(cx, live, clocks)),
            });
            rows.push(Rule { stage: rank, ..Rule::new(when.inequalities(cx, live, clocks), action) });
            covered.add(cx, when);
        }
    }
    rows
}

/// The valuations that a round of the fixpoint removed from Min's winning set have that round as their stage.
fn lost_rules<N: Integer>(cx: &mut Zones, winning: &Winning<N>, here: usize, clocks: usize) -> Vec<Rule> {
    let node = &winning.seen.nodes[here];
    let last = [(0, winning.sets[here].clone())];
    let levels = winning.log.as_ref().map_or(&last[..], |log| &log.levels[here]);
    let (mut open, mut rows) = (node.valuations(), Vec::new());
    for (rank, set) in levels {
        let lost: Vec<Zone<N>> = open.clone().minus(cx, set).merged(cx).into_iter().collect();
        for zone in lost {
            let when = zone.inequalities(cx, node.location.live, clocks);
            rows.push(Rule { stage: *rank, ..Rule::new(when, Action::Pass) });
        }
        open = open.meet(cx, set).merged(cx);
    }
    rows
}
