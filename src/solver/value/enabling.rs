//! Computes the zones in which a node's edges are enabled, and from them which edges and clocks can affect its
//! function.

use smallvec::SmallVec;

use super::arena::{Arena, Node};
use super::contribution::Contribution;
use super::iterate::Iterate;
use crate::base::number::Integer;
use crate::base::tuning::value::MOST_COMPARED_EDGES;
use crate::model::game::{Edge, Player};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::formula::Form;
use crate::symbolic::geometry::{Context, Value};
use crate::symbolic::zone::{Bound, Zone, with_zero};

pub(super) struct Guard<N> {
    pub enabled: Zone<N>,
    /// The guard shrunk by 2p, within which Min must propose the edge. It is `None` if the edge can be proposed
    /// wherever it is enabled.
    shrunk: Option<Zone<N>>,
}

impl<N> Guard<N> {
    pub(super) fn proposed(&self) -> &Zone<N> {
        self.shrunk.as_ref().unwrap_or(&self.enabled)
    }
}

/// What happens if Min proposes nothing.
#[derive(Clone, PartialEq)]
pub(super) enum Idle {
    /// Max must move, while he has an edge that obliges him.
    Obliges,
    /// Max can wait until Min has lost.
    Loses,
    /// Max may move. If he does not, play ends in a goal, and this is the weight of the wait plus the final weight.
    Ends(Form),
}

/// A clock's index in a zone, and a bound on it that holds until a watched condition ends play.
pub(super) type Cutoff<N> = (usize, Bound<N>);

pub(super) struct Enabling<'a, N: Integer> {
    pub arena: &'a Arena<N>,
    pub node: &'a Node<N>,
    /// The valuations that a delay can reach within the invariant.
    pub waiting: Zone<N>,
    /// The guard of each edge, or `None` if the edge cannot affect the function.
    pub guards: Vec<Option<Guard<N>>>,
    pub idle: Idle,
    /// The clock of the cutoff, if there is one. Every edge depends on it.
    cut_by: ClockSet,
}

impl<'a, N: Integer> Enabling<'a, N> {
    pub(super) fn new(cx: &mut Context<N>, arena: &'a Arena<N>, here: usize) -> Option<Self> {
        let node = &arena.nodes[here];
        let location = &node.location;
        arena.with_zones(cx, |zones| {
            let later = if location.urgent { node.entry.clone() } else { node.entry.clone().future() };
            let waiting = zones.restrict(later, location.live, &location.invariant)?;
            let guard = |(edge, next): (&Edge, &Option<usize>)| {
                let enabled = next.and_then(|_| zones.restrict(waiting.clone(), location.live, &edge.guard))?;
                let shrinks = arena.perturbation.stretches(location, edge) && !arena.perturbation.excessive;
                let shrunk = if shrinks { Some(enabled.shrunk(zones, &arena.window)?) } else { None };
                Some(Guard { enabled, shrunk })
            };
            let guards = location.edges.iter().zip(&node.successors).map(guard).collect();
            Some(Enabling { arena, node, waiting, guards, idle: Idle::Obliges, cut_by: ClockSet::default() })
        })
    }

    /// Restricts each guard so that the edge fires before the cutoff, even after the longest perturbation.
    pub(super) fn cut_off(&mut self, cx: &mut Context<N>, (clock, bound): &Cutoff<N>) {
        let (arena, location) = (self.arena, &self.node.location);
        self.cut_by = with_zero(location.live).skip(*clock).take(1).collect();
        arena.with_zones(cx, |zones| {
            let before = Zone::top(location.live.len()).with(zones, *clock, 0, bound);
            for (guard, edge) in self.guards.iter_mut().zip(&location.edges) {
                *guard = guard.take().zip(before.as_ref()).and_then(|(guard, before)| {
                    let shrunk = match arena.perturbation.stretches(location, edge) {
                        true => Some(before.shrunk(zones, &arena.window)?.meet(zones, guard.proposed())?),
                        false => None,
                    };
                    Some(Guard { enabled: guard.enabled.meet(zones, before)?, shrunk })
                });
            }
        });
    }

    /// Drops an edge if another edge of the same player can be taken wherever it can, and the worst value of that other
    /// edge is at least as good as the best of this one.
    pub(super) fn drop_dominated<'f>(&mut self, cx: &mut Context<N>, input: &impl Fn(usize) -> Option<&'f Iterate<N>>) {
        let (arena, edges) = (self.arena, &self.node.location.edges);
        // Under the excessive semantics an edge of Min can fire outside its guard, so comparing her guards proves
        // nothing.
        for player in [Player::Min, Player::Max]
            .into_iter()
            .filter(|player| *player == Player::Max || !arena.perturbation.excessive)
        {
            let candidates = || (0..edges.len()).filter(|i| edges[*i].owner == player && self.guards[*i].is_some());
            if !(2..=MOST_COMPARED_EDGES).contains(&candidates().count()) {
                continue;
            }
            let range = |i: usize| {
                let weight = arena.weight(&edges[i]);
                let known = input(i).map(|next| next.range.clone().map(|end| end.raised(&weight)));
                (i, known.unwrap_or([Value::NegInf, Value::PosInf]))
            };
            let ranges: SmallVec<[_; 4]> = candidates().map(range).collect();
            for (b, theirs) in ranges.iter().rev() {
                let beats = |(a, ours): &(usize, [Value<N>; 2])| {
                    let (Some(wide), Some(narrow)) = (&self.guards[*a], &self.guards[*b]) else { return false };
                    let (low, high) = if player == Player::Min { (ours, theirs) } else { (theirs, ours) };
                    a != b
                        && (edges[*a].obliges || !edges[*b].obliges)
                        && low[1].is_at_most(cx, &high[0])
                        && arena.with_zones(cx, |zones| wide.proposed().includes(zones, narrow.proposed()))
                };
                if ranges.iter().any(beats) {
                    self.guards[*b] = None;
                }
            }
        }
    }

    /// Whether the cached contributions come from exactly these edges and are all up to date, so that the function
    /// cannot have changed.
    pub(super) fn repeats(&self, contributions: &[Option<Contribution<N>>]) -> bool {
        let same = |(guard, contribution): (&Option<Guard<N>>, &Option<Contribution<N>>)| match contribution {
            Some(contribution) => guard.is_some() && contribution.made_for.is_some(),
            None => guard.is_none(),
        };
        contributions.iter().any(Option::is_some) && self.guards.iter().zip(contributions).all(same)
    }

    /// The clocks on which the values of some edges depend. Each edge is given with the clocks that its successor's
    /// function reads. The result has those that the edge does not reset, and the clocks of every constraint that can
    /// fail.
    pub(super) fn relevant_clocks(
        &self,
        cx: &mut Context<N>,
        edges: impl IntoIterator<Item = (usize, ClockSet)>,
    ) -> ClockSet {
        let location = &self.node.location;
        let mut clocks = location.invariant.iter().fold(self.cut_by, |all, bound| all.union(bound.clocks()));
        self.arena.with_zones(cx, |zones| {
            for (i, read) in edges.into_iter().filter(|(i, _)| self.guards[*i].is_some()) {
                let edge = &location.edges[i];
                clocks = clocks.union(read.iter().map(|clock| edge.source_of(clock)).collect());
                let late = self.arena.perturbation.overshoots(location, edge);
                for bound in &edge.guard {
                    let wider = clocks.union(bound.clocks());
                    if wider != clocks && (late || !zones.implies(&self.waiting, location.live, bound)) {
                        clocks = wider;
                    }
                }
            }
        });
        clocks
    }
}
