//! The share of a forward pass that other threads can do: finding the moves that bring nothing new.
//!
//! The valuations of a node only grow, so what a node holds now it still holds when the pass gets there.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::node::{Node, entry};
use crate::base::number::Integer;
use crate::base::parallel;
use crate::base::tuning::winning::{LEAST_LOOKAHEAD, LOOKAHEAD_JOB, MOST_LOOKAHEAD};
use crate::model::game::{Edge, Game, Location, LocationId, Perturbation};
use crate::symbolic::zone::{Zone, Zones};

/// What an edge does from a zone.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Disabled,
    /// It leads into the valuations of this node.
    Held(u32),
    /// It may lead to new valuations, so the forward pass must follow it.
    Open,
}

/// Zones of one node, each with the outcomes of the edges.
pub(super) type Outcomes<N> = Vec<(Zone<N>, Vec<Outcome>)>;

pub(super) struct Lookahead<'a, N> {
    pub nodes: &'a [Node<N>],
    pub index: &'a FxHashMap<LocationId, u32>,
    pub perturbation: &'a Perturbation,
}

impl<N: Integer> Lookahead<'_, N> {
    /// The outcomes for the first of the nodes that wait to be visited. Their number does not depend on the threads.
    pub(super) fn run(
        &self,
        cx: &mut Zones,
        game: &dyn Game,
        waiting: impl ExactSizeIterator<Item = u32>,
    ) -> VecDeque<Outcomes<N>> {
        if waiting.len() < LEAST_LOOKAHEAD || game.is_listed() {
            return VecDeque::new();
        }
        let next: Vec<u32> = waiting.take(MOST_LOOKAHEAD).collect();
        let (budget, scale) = (cx.budget.downgrade(), &cx.scale);
        let jobs = parallel::map(true, next.chunks(LOOKAHEAD_JOB).collect(), |nodes: &[u32]| {
            let budget = budget.upgrade();
            let mut inner = Zones::new(&budget, scale.clone());
            let found: Vec<Outcomes<N>> = nodes.iter().map(|here| self.outcomes(&mut inner, *here)).collect();
            (found, inner.horizon, budget.work())
        });
        let mut ahead = VecDeque::with_capacity(next.len());
        for (found, horizon, work) in jobs {
            ahead.extend(found);
            cx.horizon.absorb(&horizon);
            cx.budget.tick(work);
        }
        let mut wanted = Vec::new();
        for (here, zones) in next.iter().zip(&ahead) {
            let edges = &self.nodes[*here as usize].location.edges;
            let moves = zones.iter().flat_map(|(_, outcomes)| edges.iter().zip(outcomes));
            wanted.extend(moves.filter(|(_, outcome)| matches!(outcome, Outcome::Open)).map(|(edge, _)| edge.to));
        }
        game.prepare(&wanted);
        ahead
    }

    fn outcomes(&self, cx: &mut Zones, here: u32) -> Outcomes<N> {
        let node = &self.nodes[here as usize];
        let (location, fresh) = (&*node.location, node.fresh(cx));
        let with_outcomes = |zone: Zone<N>| {
            let outcomes = location.edges.iter().map(|edge| self.outcome(cx, location, edge, &zone)).collect();
            (zone, outcomes)
        };
        fresh.into_iter().map(with_outcomes).collect()
    }

    fn outcome(&self, cx: &mut Zones, location: &Location, edge: &Edge, zone: &Zone<N>) -> Outcome {
        cx.budget.tick(1);
        let Some(firing) = cx.restrict(zone.clone(), location.live, &edge.guard) else { return Outcome::Disabled };
        let Some(&place) = self.index.get(&edge.to) else { return Outcome::Open };
        let next = &self.nodes[place as usize];
        match entry(cx, self.perturbation, location, edge, &next.location, firing) {
            None => Outcome::Disabled,
            Some(entry) if next.holds(cx, &entry) => Outcome::Held(place),
            Some(_) => Outcome::Open,
        }
    }
}
