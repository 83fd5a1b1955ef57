//! Zeno wins, which rest on infinitely many moves in finite time.
//!
//! A move is progress if enough time has passed since the last progress, or if Max is to blame that time does not pass:
//! he could have perturbed the move, or have moved later, or not at all. A win is not Zeno if Min can also force
//! progress infinitely often, or else wait for ever.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::decide::Winning;
use super::greatest::{Candidates, Greatest, Sets};
use super::node::Node;
use super::order::Order;
use super::stalling::{StallingEdge, has_timeless_cycle};
use crate::base::budget::{Budget, Stop};
use crate::base::number::{Integer, Rational};
use crate::model::game::{Edge, Game, Location, LocationId, LuBounds, Perturbation, Player};
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::{Clock, ClockSet, Constraint, Valuation};
use crate::symbolic::zone::{Disjunctions, Federation, Zone, Zones};

/// Whether a move by the edge may be no progress, judged by the edge alone.
fn may_stall(perturbation: &Perturbation, location: &Location, edge: &Edge) -> bool {
    match edge.owner {
        Player::Min => !perturbation.stretches(location, edge),
        Player::Max => {
            let has_deadline =
                location.urgent || location.enabling(edge).any(|bound| bound.left != 0 && bound.right == 0);
            has_deadline && location.edges.iter().any(|other| other.obliges)
        }
    }
}

/// False if every cycle of edges that may stall resets some clock, and also waits for it to pass a positive bound.
pub(super) fn may_be_zeno<N: Integer>(winning: &Winning<N>, budget: &Budget) -> bool {
    let nodes = &winning.seen.nodes;
    let stalling = |node: &Node<N>| {
        let edges =
            node.location.edges.iter().zip(&node.successors).filter_map(|(edge, next)| Some((edge, (*next)? as usize)));
        let edges = edges.filter(|(edge, to)| {
            may_stall(&winning.perturbation, &node.location, edge) && !winning.sets[*to].is_empty()
        });
        let summary = |(edge, to): (&Edge, usize)| StallingEdge {
            to,
            waits_for: edge
                .guard
                .iter()
                .filter(|bound| bound.left == 0 && bound.bound.is_negative())
                .map(|bound| bound.right)
                .collect(),
            resets: edge.resets,
            set: edge.set_to.iter().map(|(clock, _)| *clock).collect(),
            renamed: edge.renamed(),
            kept: nodes[to].location.live.iter().map(|clock| edge.source_of(clock)).collect(),
        };
        edges.map(summary).collect()
    };
    has_timeless_cycle(nodes.iter().map(stalling).collect(), budget)
}

/// The game with one more clock, which measures the time since the last progress. Location `2 * id + 1` is
/// location `id` entered by progress, and `2 * id` is the same entered by any other move.
pub(crate) struct ProgressGame<'a> {
    game: &'a dyn Game,
    perturbation: &'a Perturbation,
    budget: &'a Budget,
    locations: RefCell<FxHashMap<LocationId, Lifted>>,
}

/// The form that a location of the game has here, and the edge that each of its edges is a part of.
type Lifted = (Arc<Location>, Vec<usize>);

impl<'a> ProgressGame<'a> {
    /// `None` if there is no room for another clock.
    pub(crate) fn new(game: &'a dyn Game, perturbation: &'a Perturbation, budget: &'a Budget) -> Option<Self> {
        (game.clocks() < ClockSet::CAPACITY).then(|| ProgressGame {
            game,
            perturbation,
            budget,
            locations: RefCell::default(),
        })
    }

    fn timer(&self) -> Clock {
        self.clocks()
    }

    /// The configuration of this game that stands for one of the underlying game.
    pub(crate) fn lift(&self, id: LocationId, clocks: &Valuation) -> (LocationId, Valuation) {
        (2 * id, Valuation([&clocks.0[..], &[Rational::ZERO]].concat()))
    }

    /// The play of the underlying game that a play of this one stands for.
    pub(crate) fn project(&self, trace: &Trace) -> Trace {
        let locations = self.locations.borrow().clone();
        let project = |((id, _), taken): ((LocationId, usize), &Move)| {
            let whole = &locations[&(id / 2)].1;
            let interrupts = taken.interrupts.clone().map(|(edge, delay)| (whole[edge], delay));
            Move { edge: whole[taken.edge], interrupts, ..taken.clone() }
        };
        Trace {
            location: trace.location / 2,
            valuation: Valuation(trace.valuation.0[..self.timer()].to_vec()),
            moves: trace.edges(self).into_iter().zip(&trace.moves).map(project).collect(),
            ..trace.clone()
        }
    }

    fn split(&self, location: &Location) -> (Location, Vec<usize>) {
        let enabled = |player: Player| -> Vec<Vec<Constraint>> {
            location.edges_of(player).map(|(_, edge)| location.enabling(edge).cloned().collect()).collect()
        };
        let (mut free, his) = (enabled(Player::Min), enabled(Player::Max));
        let mut sets = Disjunctions::over(self.budget, free.iter().chain(&his).flatten());
        if !location.urgent {
            free = sets.past(&free);
            let earlier = |bound: Constraint| Constraint { strict: bound.strict || bound.right == 0, ..bound };
            free.extend(sets.past(&his).into_iter().map(|zone| zone.into_iter().map(earlier).collect()));
        }
        let soon = Constraint { left: self.timer(), right: 0, strict: true, bound: self.largest_bound(), of_p: 0 };
        let (mut edges, mut whole) = (Vec::new(), Vec::new());
        for (index, edge) in location.edges.iter().enumerate() {
            let written = [edge.guard.clone()];
            let (progress, timed) = match edge.owner {
                _ if !may_stall(self.perturbation, location, edge) => (written.to_vec(), Vec::new()),
                Player::Min => (Vec::new(), written.to_vec()),
                Player::Max => (sets.meet(&written, &free), sets.minus(&written, &free)),
            };
            let with = |guard: &Vec<Constraint>, more: Constraint| [&guard[..], &[more]].concat();
            for guard in progress.into_iter().chain(timed.iter().map(|guard| with(guard, soon.negated()))) {
                edges.push(Edge { to: 2 * edge.to + 1, guard, resets: edge.resets.with(self.timer()), ..edge.clone() });
            }
            edges.extend(timed.iter().map(|guard| Edge {
                to: 2 * edge.to,
                guard: with(guard, soon.clone()),
                ..edge.clone()
            }));
            whole.resize(edges.len(), index);
        }
        (Location { edges, live: location.live.with(self.timer()), ..location.clone() }, whole)
    }
}

impl Game for ProgressGame<'_> {
    fn clocks(&self) -> usize {
        self.game.clocks() + 1
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let split = || {
            let (location, whole) = self.split(&self.game.location(id / 2));
            (Arc::new(location), whole)
        };
        Arc::clone(&self.locations.borrow_mut().entry(id / 2).or_insert_with(split).0)
    }

    fn prepare(&self, ids: &[LocationId]) {
        self.game.prepare(&ids.iter().map(|id| id / 2).collect::<Vec<_>>());
    }

    fn time_scale(&self) -> Rational {
        self.game.time_scale()
    }

    /// This is also the time that counts as progress. Any positive time would do, and this one lets the fixpoint end in
    /// few rounds.
    fn largest_bound(&self) -> Rational {
        self.game.largest_bound().max(Rational::ONE).ceil()
    }

    fn is_listed(&self) -> bool {
        self.game.is_listed()
    }

    fn lu_bounds(&self, id: LocationId) -> Option<Vec<LuBounds>> {
        let mut lu_bounds = self.game.lu_bounds(id / 2)?;
        lu_bounds.push(LuBounds { lower: Some(self.largest_bound()), upper: Some(self.largest_bound()) });
        Some(lu_bounds)
    }
}

impl<N: Integer> Winning<N> {
    /// On a [`ProgressGame`] that is won, shrinks the sets to where Min also forces progress.
    pub(super) fn demand_progress(&mut self, cx: &mut Zones) -> Result<(), Stop> {
        let (order, mut marks, mut log) = (Order::of(&self.seen, cx.budget), self.marks(cx), self.log.take());
        let progress = self.seen.nodes.iter().map(|node| {
            Federation::from(Vec::from_iter((node.id % 2 == 1).then(|| Zone::top(node.location.live.len()))))
        });
        marks.push(progress.collect::<Sets<N>>());
        let mut candidates = Candidates::within(self.sets.clone());
        let fixpoint = Greatest { rules: self.rules(), order: &order, marks: &marks };
        while fixpoint.round(cx, &mut candidates, log.as_mut())? {}
        (self.sets, self.log) = (candidates.sets, log);
        Ok(())
    }
}
