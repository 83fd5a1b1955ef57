//! Winning sets, as least fixpoints of the controllable predecessor on shrunk zones.
//!
//! The robust fixpoint is reached in every game: within a region the shrinkings that win form a
//! growing, upward-closed set of integer vectors, and by Dickson's lemma such a chain ends.

use std::collections::BTreeSet;

use super::forward::{Exploration, Node};
use crate::base::number::Integer;
use crate::model::game::{Kind, Perturbation, Player};
use crate::symbolic::zone::{Federation, Zone, Zones};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Min forces a target.
    Target,
    /// Some play, with both players' help, ends in a fault.
    Fault,
}

/// A subset of the winning valuations of each node, which [`Winning::propagate`] grows. At the
/// fixpoint it has all those that the node is entered with.
pub(crate) struct Winning<N> {
    sets: Vec<Federation<N>>,
    perturbation: Perturbation,
    aim: Aim,
}

/// The nodes, successors first.
struct Order {
    nodes: Vec<usize>,
    /// By node: its place among those, its component, and its predecessors.
    place: Vec<usize>,
    component: Vec<usize>,
    before: Vec<Vec<usize>>,
    cyclic: bool,
}

impl Order {
    fn of<N: Integer>(seen: &Exploration<N>) -> Order {
        let (components, mut place) = (seen.components(), vec![0; seen.nodes.len()]);
        let (component, cyclic) =
            (crate::base::graph::membership(place.len(), &components), components.len() < place.len());
        let nodes: Vec<usize> = components.into_iter().flatten().collect();
        nodes.iter().enumerate().for_each(|(k, node)| place[*node] = k);
        Order { nodes, place, component, before: seen.predecessors(), cyclic }
    }
}

impl<N: Integer> Winning<N> {
    pub(super) fn new(perturbation: &Perturbation, aim: Aim) -> Self {
        Winning { sets: Vec::new(), perturbation: perturbation.clone(), aim }
    }

    /// The whole winning sets of a complete exploration.
    pub(crate) fn solve(cx: &mut Zones, seen: &mut Exploration<N>, perturbation: &Perturbation) -> Self {
        let mut this = Self::new(perturbation, Aim::Target);
        seen.nodes.iter_mut().for_each(|node| node.grown = true);
        this.propagate(cx, seen, false);
        this
    }

    pub(crate) fn at(&self, node: usize) -> &Federation<N> {
        &self.sets[node]
    }

    pub(crate) fn holds_at_root(&self, cx: &mut Zones, seen: &Exploration<N>) -> bool {
        seen.root.as_ref().is_some_and(|root| match self.aim {
            Aim::Target => self.sets[0].covers(cx, root),
            Aim::Fault => self.sets[0].zones().iter().any(|zone| zone.meet(cx, root).is_some()),
        })
    }

    fn is_goal(&self, node: &Node<N>) -> bool {
        node.location.kind == if self.aim == Aim::Target { Kind::Target } else { Kind::Fault }
    }

    /// Runs to the fixpoint, or if `eager` until the root is won. Says whether it is.
    pub(super) fn propagate(&mut self, cx: &mut Zones, seen: &mut Exploration<N>, eager: bool) -> bool {
        self.sets.resize_with(seen.nodes.len(), Federation::default);
        if !seen.nodes.iter().any(|node| self.is_goal(node)) {
            return false;
        }
        let mut stale: Vec<bool> = seen.nodes.iter_mut().map(|node| std::mem::take(&mut node.grown)).collect();
        let order = Order::of(seen);
        // Round a cycle, what is won outright comes first: it spares the others many partial sets.
        if order.cyclic && seen.nodes[0].hull().is_some() {
            let mut grown = Vec::new();
            self.settle(cx, seen, &order, stale.clone(), eager, |this, cx, here| {
                (this.win_outright(cx, seen, here) == Some(true)).then(|| grown.push(here)).is_some()
            });
            if eager && self.holds_at_root(cx, seen) {
                return true;
            }
            grown.iter().flat_map(|here| &order.before[*here]).for_each(|earlier| stale[*earlier] = true);
        }
        self.settle(cx, seen, &order, stale, eager, |this, cx, here| {
            this.win_outright(cx, seen, here).unwrap_or_else(|| this.update(cx, seen, here))
        });
        self.holds_at_root(cx, seen)
    }

    /// Updates stale nodes, successors first. `update` says whether the set grew.
    fn settle(
        &mut self,
        cx: &mut Zones,
        seen: &Exploration<N>,
        Order { nodes: order, place, component, before, .. }: &Order,
        stale: Vec<bool>,
        eager: bool,
        mut update: impl FnMut(&mut Self, &mut Zones, usize) -> bool,
    ) {
        // An eager search sweeps up to the root before it goes round a cycle again.
        let key = |node: usize, sweep: u64| (if eager { 0 } else { component[node] }, sweep, place[node]);
        let mut queued = stale;
        let mut waiting: BTreeSet<_> = (0..order.len()).filter(|node| queued[*node]).map(|node| key(node, 0)).collect();
        while let Some((_, sweep, k)) = waiting.pop_first() {
            let node = order[k];
            queued[node] = false;
            if !update(self, cx, node) {
                continue;
            }
            if eager && node == 0 && self.holds_at_root(cx, seen) {
                return;
            }
            for &earlier in &before[node] {
                if !std::mem::replace(&mut queued[earlier], true) {
                    let own = eager || component[earlier] == component[node];
                    waiting.insert(key(earlier, if own { sweep + u64::from(place[earlier] <= k) } else { 0 }));
                }
            }
        }
    }

    /// The usual case, which needs no unions: one edge wins from every entry, and Max has no edge that
    /// may lose. Says whether the set grew, or `None` if the node is not that simple.
    fn win_outright(&mut self, cx: &mut Zones, seen: &Exploration<N>, here: usize) -> Option<bool> {
        let (node, location) = (&seen.nodes[here], &seen.nodes[here].location);
        let entry = node.followed_hull().filter(|_| self.aim == Aim::Target)?;
        let is_won = |cx: &mut Zones, node: usize| {
            let entry = seen.nodes[node].followed_hull();
            entry.is_some_and(|entry| self.sets[node].zones().iter().any(|zone| zone.includes(cx, entry)))
        };
        if is_won(cx, here) {
            return Some(false);
        }
        let edges =
            || location.edges.iter().zip(&node.successors).filter_map(|(edge, next)| Some((edge, (*next)? as usize)));
        if edges().any(|(edge, next)| edge.owner == Player::Max && !is_won(cx, next)) {
            return None;
        }
        let (domain, window) = (node.domain(cx)?, self.perturbation.window_in(cx));
        edges().find_map(|(edge, next)| {
            let hers = edge.owner == Player::Min && !self.perturbation.overshoots(location, edge) && is_won(cx, next);
            let mut start =
                (hers || edge.obliges).then(|| cx.restrict(domain.clone(), location.live, &edge.guard))??;
            if self.perturbation.stretches(location, edge) {
                start = start.shrunk(cx, &window)?;
            }
            if location.urgent { start } else { start.past(cx, None) }.includes(cx, entry).then_some(())
        })?;
        cx.budget.count_iteration(0);
        self.sets[here] = entry.clone().into();
        Some(true)
    }

    fn update(&mut self, cx: &mut Zones, seen: &Exploration<N>, here: usize) -> bool {
        let node = &seen.nodes[here];
        if !self.is_goal(node) && node.next().all(|next| self.sets[next].is_empty()) {
            return false;
        }
        cx.budget.count_iteration(0);
        let Some(domain) = node.domain(cx) else { return false };
        let set = &self.sets[here];
        if set.zones().iter().any(|zone| zone.includes(cx, node.hull().unwrap_or(&domain))) {
            return false;
        }
        let found = if self.is_goal(node) { domain.into() } else { self.controllable(cx, seen, here, &domain) };
        if found.zones().iter().all(|zone| set.covers(cx, zone)) {
            return false;
        }
        let mut all = found.merged(cx);
        for zone in std::mem::take(&mut self.sets[here]) {
            if !all.covers(cx, &zone) {
                all.add(cx, zone);
            }
        }
        self.sets[here] = all;
        true
    }

    /// The part of `domain` from which Min can force the next configuration into `self.sets`. What
    /// the node is never entered with may be left out.
    fn controllable(&self, cx: &mut Zones, seen: &Exploration<N>, here: usize, domain: &Zone<N>) -> Federation<N> {
        let (node, location) = (&seen.nodes[here], &seen.nodes[here].location);
        let window = self.perturbation.window_in(cx);
        let [mut good, mut bad, mut obliged] = [(); 3].map(|()| Federation::default());
        for (edge, next) in location.edges.iter().zip(&node.successors) {
            let next = next.map(|next| next as usize).filter(|next| !self.sets[*next].is_empty());
            let hers = edge.owner == Player::Min || self.aim == Aim::Fault;
            if hers && next.is_none() {
                continue;
            }
            let Some(enabled) = cx.restrict(domain.clone(), location.live, &edge.guard) else { continue };
            let overshoots = self.perturbation.overshoots(location, edge);
            let firing = if overshoots { enabled.clone().future() } else { enabled.clone() };
            let fine = next.map_or_else(Federation::default, |next| {
                let sources = edge.sources(location.live, seen.nodes[next].location.live);
                self.sets[next].map(cx, |cx, zone| firing.preimage(cx, &sources, zone))
            });
            if !hers {
                obliged.add_all(cx, edge.obliges.then(|| enabled.clone()));
                let losing = Federation::from(enabled).minus(cx, &fine);
                bad.add_all(cx, losing);
            } else if self.perturbation.stretches(location, edge) {
                let mut safe = fine.map(cx, |cx, zone| zone.shrunk(cx, &window)?.meet(cx, &enabled));
                // A stretch may also begin in one winning zone and end in another.
                if fine.zones().len() > 1
                    && let Some(start) = if overshoots { Some(enabled) } else { enabled.shrunk(cx, &window) }
                {
                    let risky = Federation::from(firing)
                        .minus(cx, &fine)
                        .map(cx, |cx, zone| Some(zone.clone().past(cx, Some(&window))));
                    let spanning = fine.map(cx, |cx, zone| zone.meet(cx, &start)).minus(cx, &risky);
                    for zone in spanning {
                        if !safe.covers(cx, &zone) {
                            safe.add(cx, zone);
                        }
                    }
                }
                good.add_all(cx, safe);
            } else {
                good.add_all(cx, fine);
            }
        }
        if location.urgent {
            good.add_all(cx, obliged);
            return good.minus(cx, &bad);
        }
        let entry = node.hull().unwrap_or(domain);
        let past = |cx: &mut Zones, zone: &Zone<N>| zone.clone().past(cx, None).meet(cx, entry);
        let mut won = obliged.map(cx, past);
        if !won.is_empty() {
            let spoilt = bad.map(cx, past);
            won = won.minus(cx, &spoilt);
        }
        let interrupted = bad.map(cx, |cx, zone| Some(zone.clone().past(cx, Some(&window))));
        for zone in good.minus(cx, &interrupted) {
            // `zone` avoids every bad zone, so on each line a bad zone lies wholly before or after it.
            let approach = zone.past(cx, None);
            let Some(start) = approach.meet(cx, entry) else { continue };
            let blocked = bad.map(cx, |cx, wall| Some(wall.meet(cx, &approach)?.past(cx, None)));
            let open = Federation::from(start).minus(cx, &blocked);
            won.add_all(cx, open);
        }
        won
    }

    /// Within these winning sets, where Min can force infinitely many visits to `marked`.
    pub(crate) fn recurrent(
        &self,
        cx: &mut Zones,
        seen: &Exploration<N>,
        marked: &[Federation<N>],
    ) -> Vec<Federation<N>> {
        let (count, order) = (seen.nodes.len(), Order::of(seen));
        let mut kept = Winning { sets: self.sets.clone(), ..Self::new(&self.perturbation, self.aim) };
        loop {
            let mut next = Self::new(&self.perturbation, self.aim);
            for (here, marked) in marked.iter().enumerate() {
                let domain = seen.nodes[here].domain(cx).filter(|_| !marked.is_empty());
                let staying =
                    domain.map_or_else(Federation::default, |domain| kept.controllable(cx, seen, here, &domain));
                next.sets.push(staying.meet(cx, marked).merged(cx));
            }
            // What leads into a winning set is winning, so the attractor stays inside them.
            next.settle(cx, seen, &order, vec![true; count], false, |this, cx, here| {
                !this.is_goal(&seen.nodes[here]) && this.update(cx, seen, here)
            });
            if (0..count).all(|here| kept.sets[here].zones().iter().all(|zone| next.sets[here].covers(cx, zone))) {
                return next.sets;
            }
            kept = next;
        }
    }
}
