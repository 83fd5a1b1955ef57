//! The play that leads to a cycle of the corner game, and goes round it.

use super::game::{Choice, CornerGame, NONE, Subgraph};
use crate::base::graph::path;
use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::model::query::Objective;
use crate::solver::play::Referee;
use crate::solver::problem::Problem;
use crate::solver::trace::{MOST_MOVES, Move, Trace};

/// The cycle that an upper bound comes from.
pub(crate) struct Lasso {
    /// The location and the edge of each move. There is none if play ends by waiting for ever.
    pub edges: Vec<(LocationId, usize)>,
    pub takes_time: bool,
    /// The play, unless it is only a limit of plays, or is too long to show. When robust, its timing is exact.
    pub trace: Option<Trace>,
}

impl Lasso {
    pub(super) fn new(problem: Problem, game: &CornerGame, graph: &Subgraph, cycle: &[u32]) -> Option<Lasso> {
        let entry = game.target(*cycle.last()?);
        let sources = std::iter::once(entry).chain(cycle.iter().map(|id| game.target(*id)));
        let moves = sources.zip(cycle).filter(|(_, id)| game.transition(**id).edge != NONE);
        let edges = moves.map(|(vertex, id)| (game.region_of(vertex).location(), game.transition(*id).edge as usize));
        let trace = stem(game, graph, cycle).and_then(|(stem, cycle)| replay(problem, game, &stem, &cycle));
        Some(Lasso { edges: edges.collect(), takes_time: super::cycles::takes_time(game, cycle), trace })
    }
}

/// A path from the start to the cycle, and the cycle from where that meets it.
fn stem(game: &CornerGame, graph: &Subgraph, cycle: &[u32]) -> Option<(Vec<u32>, Vec<u32>)> {
    let entry = game.target(*cycle.last()?);
    let successors = |vertex: usize| graph.from(vertex).map(|id| (id, game.target(id)));
    let mut stem = if entry == 0 { Vec::new() } else { path(0, entry, successors)? };
    let places: rustc_hash::FxHashMap<usize, usize> = cycle.iter().map(|id| game.target(*id)).zip(1..).collect();
    let visited = std::iter::once(0).chain(stem.iter().map(|id| game.target(*id)));
    let (length, place) = visited.enumerate().find_map(|(length, vertex)| Some((length, *places.get(&vertex)?)))?;
    stem.truncate(length);
    Some((stem, [&cycle[place..], &cycle[..place]].concat()))
}

/// The transitions as moves, if the referee accepts them.
fn replay(problem: Problem, game: &CornerGame, stem: &[u32], cycle: &[u32]) -> Option<Trace> {
    let Problem { root, perturbation, .. } = problem;
    let referee = Referee { game: problem.game, perturbation, objective: Objective::Keep };
    let mut trace = Trace::new(root.location, root.valuation.clone()?, Vec::new());
    let is_wait = |id: &u32| game.transition(*id).edge == NONE;
    let waits_for_ever = cycle.iter().all(is_wait);
    if stem.len() + cycle.len() > MOST_MOVES || !waits_for_ever && cycle.iter().any(is_wait) {
        return None;
    }
    // A wait is part of the next move, so after one the first lap differs from the others.
    let first_lap = if !waits_for_ever && stem.last().is_some_and(is_wait) { cycle } else { &[] };
    let (mut at, mut waited) = (referee.start(root.location, trace.valuation.clone()), 0);
    for &id in stem.iter().chain(first_lap).chain(cycle) {
        let transition = game.transition(id);
        if transition.edge == NONE {
            waited += i64::from(transition.time);
            continue;
        }
        let before = std::mem::take(&mut waited);
        let time = |time: u32| Rational::from(before + i64::from(time)) / &game.time_scale;
        let proposed = game.proposal_of(id);
        let proposal = (proposed.choice != Choice::Pass).then(|| (proposed.edge as usize, time(proposed.time)));
        let mut taken = Move::new(transition.edge as usize, time(transition.time));
        let allows = |player: Player, edge: usize, delay: &Rational| {
            referee.legal(&at, player).into_iter().any(|(legal, delays)| legal == edge && delays.contains(delay))
        };
        if at.end.is_some() || proposal.iter().any(|(edge, delay)| !allows(Player::Min, *edge, delay)) {
            return None;
        }
        match &proposal {
            Some((edge, delay)) if *edge == taken.edge => {
                (taken.stretch, taken.delay) = (&taken.delay - delay, delay.clone());
            }
            _ if allows(Player::Max, taken.edge, &taken.delay) => taken.interrupts.clone_from(&proposal),
            _ => return None,
        }
        if !referee.fires(&at, &taken) {
            return None;
        }
        referee.advance(&mut at, &proposal, Some(&taken));
        trace.moves.push(taken);
    }
    if waits_for_ever {
        trace.wait = Some(Extended::PosInf);
        return (referee.stop(&at).is_none() && !referee.is_obliged(&at)).then_some(trace);
    }
    trace.loop_start = Some(trace.moves.len() - cycle.len());
    Some(trace)
}
