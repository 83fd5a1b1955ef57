//! Claims that need no weights: Min's for safety, and Max's against safety and reachability.
//!
//! They are found on hulls, as sets within extrapolated zones need not be closed under moves.

use super::decide::{Winning, zones_for};
use super::forward::{Exploration, Precision};
use super::predecessors::{Choice, Step};
use crate::base::budget::{Stop, stop, widening};
use crate::base::number::{Int, Integer};
use crate::model::game::{LocationId, Player};
use crate::model::query::Objective;
use crate::solver::claim::{Claim, Delay, Row};
use crate::solver::problem::Problem;
use crate::symbolic::zone::{Federation, Zone, Zones};

/// The claim of the player, who wins from the root. It cannot be Min's for `reach`, which needs ranks.
pub(crate) fn winning_claim(problem: Problem, objective: Objective, player: Player) -> Claim {
    widening(|| claim::<i64>(problem, objective, player), || claim::<Int>(problem, objective, player))
}

fn claim<N: Integer>(problem: Problem, objective: Objective, player: Player) -> Claim {
    let cx = &mut zones_for(problem, objective);
    let seen = Exploration::<N>::complete(cx, problem, Precision::Hull);
    let winning = if objective == Objective::Reach {
        Winning::of_goals(cx, seen, problem.perturbation)
    } else {
        let mut winning = Winning::new(seen, problem.perturbation, objective, player == Player::Max);
        if !winning.descend(cx, true) {
            stop(Stop::Drift);
        }
        winning
    };
    if winning.drifts && player == Player::Max {
        stop(Stop::TooLarge("Min loses by drift, which takes more laps the smaller p is".to_owned()));
    }
    // The answer rests on this comparison, so the horizon must know of it.
    winning.holds_at_root(cx);
    let rows = |id: LocationId| {
        problem.budget.tick(1);
        let own = if player == Player::Min { safe_rows } else { lost_rows };
        winning.seen.node_of(id).map_or(Vec::new(), |here| own(cx, &winning, here, problem.game.clocks()))
    };
    let tables = Claim::explored(problem.game, problem.root.location, player, rows);
    Claim { player, tables, p_below: cx.p_below() }
}

fn safe_rows<N: Integer>(cx: &mut Zones, winning: &Winning<N>, here: usize, clocks: usize) -> Vec<Row> {
    let live = winning.seen.nodes[here].location.live;
    let choices = Step::new(cx, winning.rules(), here, &winning.sets).map_or(Vec::new(), |step| step.choices(cx));
    let (mut covered, mut rows) = (Federation::default(), Vec::new());
    for Choice { when, proposal } in choices {
        if !covered.covers(cx, &when) {
            let proposal = proposal.map(|(edge, due)| (edge, Delay::Until(due.inequalities(cx, live, clocks))));
            rows.push(Row { rank: 0, when: when.inequalities(cx, live, clocks), value: None, proposal });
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
    let (mut open, mut rows) = (Federation::from(node.entry(cx)), Vec::new());
    for (rank, set) in levels {
        let lost: Vec<Zone<N>> = open.clone().minus(cx, set).merged(cx).into_iter().collect();
        for zone in lost {
            let when = zone.inequalities(cx, node.location.live, clocks);
            rows.push(Row { rank: *rank, when, value: None, proposal: None });
        }
        open = open.meet(cx, set).merged(cx);
    }
    rows
}
