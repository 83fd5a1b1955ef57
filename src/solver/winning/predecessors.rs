//! The controllable predecessors: from where Min can force the next configuration into given sets.

use super::forward::Exploration;
use super::node::Node;
use crate::base::number::Integer;
use crate::model::game::{Kind, Location, Perturbation, Player};
use crate::model::query::Objective;
use crate::symbolic::zone::{Bound, Federation, Zone, Zones};

/// What stays the same throughout a fixpoint.
pub(super) struct Rules<'a, N: Integer> {
    pub seen: &'a Exploration<N>,
    pub perturbation: &'a Perturbation,
    /// The objective says how Min can win without another move. With `None` she cannot.
    pub objective: Option<Objective>,
}

impl<N: Integer> Clone for Rules<'_, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N: Integer> Copy for Rules<'_, N> {}

impl<N: Integer> Rules<'_, N> {
    /// Whether Min may win in the location though no edge fires.
    pub(super) fn can_win_idly(&self, location: &Location) -> bool {
        self.objective.is_some() && location.has_goal() || self.can_wait_for_ever(location)
    }

    fn can_wait_for_ever(&self, location: &Location) -> bool {
        match self.objective {
            Some(Objective::Keep | Objective::KeepOrStop) => location.kind != Kind::Fault,
            Some(Objective::Repeat) => !location.marked().is_empty(),
            Some(Objective::Reach) | None => false,
        }
    }
}

/// One thing that Min can do from the valuations `when`.
#[derive(Clone)]
pub(super) struct Choice<N> {
    pub when: Zone<N>,
    /// The edge that she proposes, and the valuations at which her delay may end. With `None` she proposes nothing.
    pub proposal: Option<(usize, Zone<N>)>,
}

/// What the players can do in one node, given the sets that Min wants to get into.
pub(super) struct NodeGame<'a, N: Integer> {
    rules: Rules<'a, N>,
    node: &'a Node<N>,
    into: &'a [Federation<N>],
    domain: Zone<N>,
    window: Bound<N>,
    /// Where Max has an edge that misses the sets.
    bad: Federation<N>,
    avoid: Federation<N>,
    /// The union of `bad` and `avoid`.
    threats: Federation<N>,
    obliged: Federation<N>,
}

impl<'a, N: Integer> NodeGame<'a, N> {
    pub(super) fn new(cx: &mut Zones, rules: Rules<'a, N>, here: usize, into: &'a [Federation<N>]) -> Option<Self> {
        let (node, location) = (&rules.seen.nodes[here], &rules.seen.nodes[here].location);
        let (domain, window) = (node.domain(cx)?, rules.perturbation.window_in(cx));
        let ((bad, threats, obliged), avoid) = (Default::default(), cx.union(location.live, location.avoid()));
        let mut this = NodeGame { rules, node, into, domain, window, bad, avoid, threats, obliged };
        for (index, edge) in location.edges_of(Player::Max) {
            let Some(enabled) = this.enabled(cx, index) else { continue };
            this.obliged.add_all(cx, edge.obliges.then(|| enabled.clone()));
            let fine = this.leading_into(cx, index, &enabled);
            let losing = Federation::from(enabled).minus(cx, &fine);
            this.bad.add_all(cx, losing);
        }
        this.threats = this.bad.clone();
        this.threats.add_all(cx, this.avoid.clone());
        Some(this)
    }

    /// The valuations from which Min can force the next configuration into the sets. Those that the node is never
    /// entered with may be left out.
    pub(super) fn controllable_predecessors(&self, cx: &mut Zones) -> Federation<N> {
        let mut due = Federation::default();
        for (edge, _) in self.node.location.edges_of(Player::Min) {
            let due_here = self.due(cx, edge);
            due.add_all(cx, due_here);
        }
        let mut won = self.without_proposal(cx);
        for zone in self.uninterrupted(cx, due) {
            let start = self.safely_before(cx, &zone, &self.threats);
            won.add_all(cx, start);
        }
        won
    }

    /// The controllable predecessors with Min's moves: every edge and delay that gets into the sets.
    pub(super) fn choices(&self, cx: &mut Zones) -> Vec<Choice<N>> {
        let idle = self.without_proposal(cx).merged(cx);
        let mut all: Vec<_> = idle.into_iter().map(|when| Choice { when, proposal: None }).collect();
        for (edge, _) in self.node.location.edges_of(Player::Min) {
            let due = self.due(cx, edge);
            for zone in self.uninterrupted(cx, due).merged(cx) {
                let start = self.safely_before(cx, &zone, &self.threats).merged(cx);
                all.extend(start.into_iter().map(|when| Choice { when, proposal: Some((edge, zone.clone())) }));
            }
        }
        all
    }

    fn enabled(&self, cx: &mut Zones, edge: usize) -> Option<Zone<N>> {
        let location = &self.node.location;
        cx.restrict(self.domain.clone(), location.live, &location.edges[edge].guard)
    }

    /// The part of `firing` from which the edge leads into the sets.
    fn leading_into(&self, cx: &mut Zones, edge: usize, firing: &Zone<N>) -> Federation<N> {
        let (location, next) = (&self.node.location, self.node.successors[edge]);
        next.map_or_else(Federation::default, |next| {
            let after = self.rules.seen.nodes[next as usize].location.live;
            location.edges[edge].transition(cx, location.live, after).preimages(cx, firing, &self.into[next as usize])
        })
    }

    /// The valuations at which Min's delay may end, so that her edge leads into the sets however Max perturbs the
    /// delay.
    fn due(&self, cx: &mut Zones, index: usize) -> Federation<N> {
        let (location, perturbation, window) = (&self.node.location, self.rules.perturbation, &self.window);
        let useful = self.node.successors[index].is_some_and(|next| !self.into[next as usize].is_empty());
        let Some(enabled) = useful.then(|| self.enabled(cx, index)).flatten() else { return Federation::default() };
        let overshoots = perturbation.overshoots(location, &location.edges[index]);
        let firing = if overshoots { enabled.clone().future() } else { enabled.clone() };
        let fine = self.leading_into(cx, index, &firing);
        if !perturbation.stretches(location, &location.edges[index]) {
            return fine;
        }
        let mut safe = fine.map(cx, |cx, zone| zone.shrunk(cx, window)?.meet(cx, &enabled));
        // The window of a perturbation may also begin in one winning zone and end in another.
        if fine.zones().len() > 1
            && let Some(start) = if overshoots { Some(enabled) } else { enabled.shrunk(cx, window) }
        {
            let risky = Federation::from(firing).minus(cx, &fine).past(cx, Some(window));
            for zone in fine.within(cx, &start).minus(cx, &risky) {
                if !safe.covers(cx, &zone) {
                    safe.add(cx, zone);
                }
            }
        }
        safe
    }

    /// The part of `due` from which no threat is met within the longest perturbation.
    fn uninterrupted(&self, cx: &mut Zones, due: Federation<N>) -> Federation<N> {
        if self.node.location.urgent || due.is_empty() {
            return due.minus(cx, &self.threats);
        }
        let interrupted = self.threats.past(cx, Some(&self.window));
        due.minus(cx, &interrupted)
    }

    /// The entry valuations from which time can lead into the set.
    fn before(&self, cx: &mut Zones, set: &Federation<N>) -> Federation<N> {
        if self.node.location.urgent {
            return set.clone();
        }
        set.map(cx, |cx, zone| zone.clone().past(cx, None).meet(cx, self.entry()))
    }

    fn entry(&self) -> &Zone<N> {
        self.node.hull().unwrap_or(&self.domain)
    }

    /// The valuations from which time leads into the zone without meeting a threat. The zone itself must meet none, so
    /// along any delay a threat lies wholly before it or wholly after it.
    fn safely_before(&self, cx: &mut Zones, zone: &Zone<N>, threats: &Federation<N>) -> Federation<N> {
        if self.node.location.urgent {
            return zone.clone().into();
        }
        let approach = zone.clone().past(cx, None);
        let Some(start) = approach.meet(cx, self.entry()) else { return Federation::default() };
        let blocked = threats.map(cx, |cx, threat| Some(threat.meet(cx, &approach)?.past(cx, None)));
        Federation::from(start).minus(cx, &blocked)
    }

    /// Where Min wins by proposing nothing: Max must move, or time leads into a goal, or passes for ever,
    /// or stops where that counts.
    fn without_proposal(&self, cx: &mut Zones) -> Federation<N> {
        let location = &self.node.location;
        let mut won = self.before(cx, &self.obliged);
        if !won.is_empty() {
            // Max cannot wait beyond his last edge, so what is avoided matters only until then.
            let mut threats = self.bad.clone();
            if !self.avoid.is_empty() {
                let his = self.while_max_can_move(cx);
                let in_time = self.avoid.meet(cx, &his);
                threats.add_all(cx, in_time);
            }
            let spoilt = self.before(cx, &threats);
            won = won.minus(cx, &spoilt);
        }
        if !self.rules.can_win_idly(location) {
            return won;
        }
        let goals = self.goals(cx);
        if !goals.is_empty() {
            // Max cannot interrupt once play has ended.
            let mut threats = self.bad.clone().minus(cx, &goals);
            threats.add_all(cx, self.avoid.clone());
            for zone in goals {
                let start = self.safely_before(cx, &zone, &threats);
                won.add_all(cx, start);
            }
        }
        if self.rules.can_wait_for_ever(location) && !location.urgent && self.domain.is_unbounded() {
            let spoilt = self.before(cx, &self.threats);
            let calm = Federation::from(self.entry().clone()).minus(cx, &spoilt);
            won.add_all(cx, calm);
        }
        // Where time stops, the edges of Max do not matter unless they threaten.
        if self.rules.objective == Some(Objective::KeepOrStop) {
            let compelled = cx.union(location.live, location.compelled()).within(cx, &self.domain);
            let mobile = if location.urgent { compelled } else { compelled.past(cx, None) };
            let threats = self.threats.within(cx, &self.domain);
            let stopped = Federation::from(self.domain.clone()).minus(cx, &mobile);
            let (calm, spoilt) = (self.before(cx, &stopped).within(cx, self.entry()), self.before(cx, &threats));
            let calm = calm.minus(cx, &spoilt);
            won.add_all(cx, calm);
        }
        won
    }

    /// Where an edge of Max is enabled, now or after a delay.
    fn while_max_can_move(&self, cx: &mut Zones) -> Federation<N> {
        let location = &self.node.location;
        let edges = location.edges_of(Player::Max).map(|(edge, _)| edge);
        let enabled = Federation::from(edges.filter_map(|edge| self.enabled(cx, edge)).collect::<Vec<_>>());
        if location.urgent { enabled } else { enabled.past(cx, None) }
    }

    fn goals(&self, cx: &mut Zones) -> Federation<N> {
        let location = &self.node.location;
        if location.kind == Kind::Target {
            return self.domain.clone().into();
        }
        cx.union(location.live, location.goals().iter().map(|(zone, _)| zone)).within(cx, &self.domain)
    }
}
