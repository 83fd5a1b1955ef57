//! Claims that need no weights, from the winning sets.

use super::decide::{Winning, zones_for};

use super::predecessors::{Choice, Step};
use crate::base::budget::{Stop, widening};
use crate::base::number::{Int, Integer};
use crate::model::game::{LocationId, Player};
use crate::model::query::Objective;
use crate::solver::claim::{Claim, Delay, Row};
use crate::solver::problem::Problem;
use crate::symbolic::zone::{Federation, Zone, Zones};

/// The claim of the player, who wins from the root.
pub(crate) fn winning_claim(problem: Problem, objective: Objective, player: Player) -> Result<Claim, Stop> {
    widening(|| claim::<i64>(problem, objective, player), || claim::<Int>(problem, objective, player))
}

fn claim<N: Integer>(problem: Problem, objective: Objective, player: Player) -> Result<Claim, Stop> {
    let cx = &mut zones_for(problem, objective);
    let ranked = (objective == Objective::Reach) == (player == Player::Min);
    let winning = Winning::<N>::decide(cx, problem, objective, ranked)?;
    if winning.drifts && player == Player::Max {
        return Err(Stop::NoWitness("Min loses by drift, which takes more laps the smaller p is".to_owned()));
    }
    let rows = |id: LocationId| {
        problem.budget.tick(1);
        let own = if player == Player::Min { won_rows } else { lost_rows };
        winning.seen.node_of(id).map_or(Vec::new(), |here| own(cx, &winning, here, problem.game.clocks()))
    };
    let tables = Claim::explored(problem.game, problem.root.location, player, rows);
    Ok(Claim { player, tables, p_below: cx.p_below() })
}

fn won_rows<N: Integer>(cx: &mut Zones, winning: &Winning<N>, here: usize, clocks: usize) -> Vec<Row> {
    let live = winning.seen.nodes[here].location.live;
    // A choice of the least fixpoint leads into what was found before it.
    let choices: Vec<(u64, Choice<N>)> = match &winning.log {
        Some(log) => {
            let own = log.stamps.get(here).into_iter().flatten().zip(log.choices.get(here).into_iter().flatten());
            own.map(|(stamp, (_, choice))| (*stamp, choice.clone())).collect()
        }
        None => {
            let step = Step::new(cx, winning.rules(), here, &winning.sets);
            step.into_iter().flat_map(|step| step.choices(cx)).map(|choice| (0, choice)).collect()
        }
    };
    let (mut covered, mut rows) = (Federation::default(), Vec::new());
    for (rank, Choice { when, proposal }) in choices {
        if !covered.covers(cx, &when) {
            let proposal = proposal.map(|(edge, due)| (edge, Delay::Until(due.inequalities(cx, live, clocks))));
            rows.push(Row { rank, when: when.inequalities(cx, live, clocks), value: None, credit: None, proposal });
            covered.add(cx, when);
        }
    }
    rows
}

/// What each round of the fixpoint took from Min has that round as its rank.
fn lost_rows<N: Integer>(cx: &mut Zones, winning: &Winning<N>, here: usize, clocks: usize) -> Vec<Row> {
    let node = &winning.seen.nodes[here];
    let last = [(0, winning.sets[here].clone())];
    let levels = winning.log.as_ref().map_or(&last[..], |log| &log.levels[here]);
    let (mut open, mut rows) = (node.valuations(), Vec::new());
    for (rank, set) in levels {
        let lost: Vec<Zone<N>> = open.clone().minus(cx, set).merged(cx).into_iter().collect();
        for zone in lost {
            let when = zone.inequalities(cx, node.location.live, clocks);
            rows.push(Row { rank: *rank, when, value: None, credit: None, proposal: None });
        }
        open = open.meet(cx, set).merged(cx);
    }
    rows
}
