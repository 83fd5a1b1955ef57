//! Guesses a strategy on regions for each player, by solving the game in which both see the corner.
//!
//! A real player sees no corner, so that game's value proves nothing. The guesses are checked in `cycles`.

use std::cmp::Reverse;

use super::game::{Choice, CornerGame, FAIR, NONE, Subgraph};
use super::policy::{Policy, Worth};
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::average::{MOST_IMPROVEMENTS, STEPS_PER_TICK};
use crate::model::game::Player;

/// The solution of the Büchi game in which Min must meet each of some marks infinitely often.
pub(super) struct Recurrence {
    /// The round in which each vertex was found lost, or [`NONE`].
    lost_in: Vec<u32>,
    /// The mark that each round asked for.
    marks: Vec<u8>,
    /// In a vertex that is won, a proposal that brings the last mark nearer.
    proposals: Vec<u32>,
}

impl Recurrence {
    pub(super) fn solve(game: &CornerGame, marks: &[u8], budget: &Budget) -> Result<Recurrence, Stop> {
        let count = game.vertices.len();
        let mut entering = vec![Vec::new(); count];
        let mut owner = vec![0; game.proposals.len()];
        for vertex in 0..count {
            budget.spend(1)?;
            for proposal in game.playable(vertex) {
                owner[proposal as usize] = vertex as u32;
                game.proposal(proposal)
                    .transitions
                    .clone()
                    .for_each(|id| entering[game.target(id)].push((proposal, id)));
            }
        }
        let mut solution = Recurrence { lost_in: vec![NONE; count], marks: Vec::new(), proposals: Vec::new() };
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for &mark in marks {
                budget.spend(1 + game.transitions.len() as u64 / STEPS_PER_TICK)?;
                let lost_in = &solution.lost_in;
                let is_progress = |id: u32| game.transition(id).marks & mark != 0 && lost_in[game.target(id)] == NONE;
                let open = |id: usize| game.proposals[id].transitions.clone().filter(|id| !is_progress(*id)).count();
                let mut open: Vec<u32> = (0..game.proposals.len()).map(|id| open(id) as u32).collect();
                let playable = (0..count).flat_map(|vertex| game.playable(vertex));
                let mut ready: Vec<u32> = playable.filter(|id| open[*id as usize] == 0).collect();
                let (mut proposals, mut next) = (vec![NONE; count], 0);
                while let Some(&proposal) = ready.get(next) {
                    next += 1;
                    let vertex = owner[proposal as usize] as usize;
                    if proposals[vertex] != NONE || lost_in[vertex] != NONE {
                        continue;
                    }
                    proposals[vertex] = proposal;
                    for &(earlier, _) in entering[vertex].iter().filter(|(_, id)| !is_progress(*id)) {
                        open[earlier as usize] -= 1;
                        ready.extend((open[earlier as usize] == 0).then_some(earlier));
                    }
                }
                for (round, proposal) in solution.lost_in.iter_mut().zip(&proposals) {
                    if *proposal == NONE && *round == NONE {
                        (*round, is_stable) = (solution.marks.len() as u32, false);
                    }
                }
                solution.marks.push(mark);
                solution.proposals = proposals;
            }
        }
        Ok(solution)
    }

    pub(super) fn is_won(&self, vertex: usize) -> bool {
        self.lost_in[vertex] == NONE
    }
}

/// How much Max likes a transition. Less is better for him.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Appeal {
    /// It leads to a vertex that is lost in this round, and has that round's mark or not.
    Lost(u32, bool),
    Won(Worth),
}

pub(super) struct Guess<'a> {
    game: &'a CornerGame,
    recurrence: Recurrence,
    /// Max's best reply to the proposals of `recurrence`.
    reply: Policy<'a>,
}

impl<'a> Guess<'a> {
    /// Strategy iteration (Hoffman and Karp, 1966), from a strategy of Min that keeps the average finite.
    pub(super) fn new(game: &'a CornerGame, budget: &Budget) -> Result<Guess<'a>, Stop> {
        let (recurrence, count) = (Recurrence::solve(game, game.required(), budget)?, game.vertices.len());
        let mut guess = Guess { game, recurrence, reply: Policy::new(game, Player::Max, vec![NONE; count]) };
        let mut proposals = guess.recurrence.proposals.clone();
        for _ in 0..MOST_IMPROVEMENTS {
            let replies = |vertex: usize| match proposals[vertex] {
                NONE => 0..0,
                proposal => game.proposal(proposal).transitions.clone(),
            };
            let kept = |vertex: usize| {
                let earlier = guess.reply.choices[vertex];
                if replies(vertex).contains(&earlier) { earlier } else { replies(vertex).next().unwrap_or(NONE) }
            };
            let mut reply = Policy::new(game, Player::Max, (0..count).map(kept).collect());
            if reply.optimise(&Subgraph::new(count, replies), budget)?.is_some() {
                break;
            }
            guess.reply = reply;
            guess.recurrence.proposals.clone_from(&proposals);
            budget.spend(1 + game.transitions.len() as u64 / STEPS_PER_TICK)?;
            for (vertex, proposal) in proposals.iter_mut().enumerate().filter(|(_, proposal)| **proposal != NONE) {
                let best = game.playable(vertex).map(|id| (guess.best_reply(id), Reverse(id))).max();
                if let Some((_, Reverse(id))) = best.filter(|(appeal, _)| *appeal > guess.best_reply(*proposal)) {
                    *proposal = id;
                }
            }
            if proposals == guess.recurrence.proposals {
                break;
            }
        }
        Ok(guess)
    }

    fn appeal(&self, id: u32) -> Appeal {
        match self.recurrence.lost_in[self.game.target(id)] {
            NONE => Appeal::Won(self.reply.after(id)),
            round => Appeal::Lost(round, self.game.transition(id).marks & self.recurrence.marks[round as usize] != 0),
        }
    }

    fn best_reply(&self, proposal: u32) -> Appeal {
        let replies = self.game.proposal(proposal).transitions.clone();
        replies.map(|id| self.appeal(id)).min().unwrap_or(Appeal::Lost(0, false))
    }

    /// The transitions that remain if Min makes the same proposal in all corners of a region. She takes one that is
    /// lost in the fewest corners, and then best in the most.
    pub(super) fn strategy_of_min(&self) -> Subgraph {
        let game = self.game;
        let chosen = game.regions.iter().map(|region| {
            let corners = || region.corners.clone().map(|corner| corner as usize);
            let first = |corner: usize| game.vertices[corner].proposals.start;
            let won = || corners().filter(|corner| self.recurrence.is_won(*corner));
            let best: Vec<Appeal> = won().map(|corner| self.best_reply(self.recurrence.proposals[corner])).collect();
            let flaws = |place: &u32| {
                let (mut lost, mut worse, mut other) = (0, 0, 0);
                for (corner, best) in won().zip(&best) {
                    let appeal = self.best_reply(first(corner) + place);
                    lost += u32::from(matches!(appeal, Appeal::Lost(..)));
                    worse += u32::from(appeal < *best);
                    other += u32::from(first(corner) + place != self.recurrence.proposals[corner]);
                }
                (lost, worse, other)
            };
            let corner = region.corners.start as usize;
            game.playable(corner).map(|id| id - first(corner)).min_by_key(flaws)
        });
        let chosen: Vec<Option<u32>> = chosen.collect();
        Subgraph::new(game.vertices.len(), |vertex| {
            let vertex = &game.vertices[vertex];
            let place = chosen[vertex.region as usize];
            place.map_or(0..0, |place| game.proposal(vertex.proposals.start + place).transitions.clone())
        })
    }

    /// The transitions that remain if Max replies alike in all corners of a region, and at both ends of an interval.
    ///
    /// Where he must move but would like to wait for ever, he waits longer each time before he moves. The first graph
    /// has the wait as a loop, which stands for the plays that return for ever. The second has the move too.
    pub(super) fn strategy_of_max(&self) -> (Subgraph, Subgraph) {
        let game = self.game;
        let mut replies = vec![(NONE, NONE); game.proposals.len()];
        for region in &game.regions {
            let first = region.corners.start;
            let listed = &game.vertices[first as usize].proposals;
            for proposal in listed.clone().filter(|id| game.proposal(*id).choice != Choice::Late) {
                let has_late = proposal + 1 < listed.end && game.proposal(proposal + 1).choice == Choice::Late;
                let ends = |corner: u32| {
                    let early = game.vertices[corner as usize].proposals.start + proposal - listed.start;
                    early..=early + u32::from(has_late)
                };
                let alike: Vec<_> = region.corners.clone().flat_map(ends).map(|id| (id, self.best_reply(id))).collect();
                let flaws = |place: &u32| {
                    let (mut spared, mut worse) = (0, 0);
                    for (id, best) in &alike {
                        let appeal = self.appeal(game.proposal(*id).transitions.start + place);
                        spared += u32::from(matches!((best, appeal), (Appeal::Lost(..), Appeal::Won(_))));
                        worse += u32::from(appeal > *best);
                    }
                    (spared, worse, self.appeal(game.proposal(proposal).transitions.start + place))
                };
                let transitions = &game.proposal(proposal).transitions;
                let place = (0..transitions.len() as u32).min_by_key(flaws).unwrap_or(0);
                let taken = game.transition(transitions.start + place);
                let lingers =
                    game.proposal(proposal).choice == Choice::Pass && taken.marks & FAIR == 0 && taken.to == first;
                // The wait is listed last, after at least one move.
                let exit = lingers.then(|| (0..place).min_by_key(flaws)).flatten();
                for (id, _) in &alike {
                    let start = game.proposal(*id).transitions.start;
                    replies[*id as usize] = (start + place, exit.map_or(NONE, |exit| start + exit));
                }
            }
        }
        let replies = &replies;
        let of = |vertex: usize| game.vertices[vertex].proposals.clone().map(|id| replies[id as usize]);
        let with_exits = |vertex| of(vertex).flat_map(|(reply, exit)| [reply, exit]).filter(|id| *id != NONE);
        let count = game.vertices.len();
        (Subgraph::new(count, |vertex| of(vertex).map(|(reply, _)| reply)), Subgraph::new(count, with_exits))
    }
}
