//! The least fixpoint of the controllable predecessors, on shrunk zones.
//!
//! The robust fixpoint is reached in every game: within a region the shrinkings that win form a
//! growing, upward-closed set of integer vectors, and by Dickson's lemma such a chain ends.

use std::ops::ControlFlow;

use super::log::Log;
use super::order::Order;
use super::predecessors::{NodeGame, Rules};
use crate::base::budget::Stop;
use crate::base::number::Integer;
use crate::model::game::Player;
use crate::symbolic::zone::{Federation, Zones};

/// Grows a subset of the winning valuations of each node. At the fixpoint it has every winning valuation that the node
/// is entered with.
pub(super) struct Attractor<'a, N: Integer> {
    pub rules: Rules<'a, N>,
    pub sets: &'a mut [Federation<N>],
    /// The sets stay inside these.
    pub allowed: Option<&'a [Federation<N>]>,
    pub log: Option<&'a mut Log<N>>,
}

impl<N: Integer> Attractor<'_, N> {
    /// Runs to the fixpoint, or if `eager` until the root is won.
    pub(super) fn run(&mut self, cx: &mut Zones, order: &Order, mut stale: Vec<bool>, eager: bool) -> Result<(), Stop> {
        // In a cyclic game, the nodes that are won at every valuation are found first. That spares the other nodes many
        // intermediate sets.
        if order.cyclic && self.rules.seen.nodes[0].hull().is_some() {
            let mut grown = Vec::new();
            self.settle(cx, order, stale.clone(), eager, |this, cx, here| {
                (this.win_outright(cx, here) == Some(true)).then(|| grown.push(here)).is_some()
            })?;
            if eager && self.rules.seen.has_root_in(cx, self.sets) {
                return Ok(());
            }
            grown.iter().flat_map(|here| &order.before[*here]).for_each(|earlier| stale[*earlier] = true);
        }
        self.settle(cx, order, stale, eager, |this, cx, here| {
            this.win_outright(cx, here).unwrap_or_else(|| this.update(cx, here))
        })?;
        Ok(())
    }

    fn settle(
        &mut self,
        cx: &mut Zones,
        order: &Order,
        stale: Vec<bool>,
        eager: bool,
        mut update: impl FnMut(&mut Self, &mut Zones, usize) -> bool,
    ) -> Result<(), Stop> {
        order.settle(cx.budget, stale, eager, |here| match update(self, cx, here) {
            true if eager && here == 0 && self.rules.seen.has_root_in(cx, self.sets) => ControlFlow::Break(()),
            grown => ControlFlow::Continue(grown),
        })?;
        Ok(())
    }

    /// The usual case, which needs no unions: one edge wins from every entry, and Max has no edge that
    /// may lose. Says whether the set grew, or `None` if the node is not that simple.
    fn win_outright(&mut self, cx: &mut Zones, here: usize) -> Option<bool> {
        let Rules { seen, perturbation, .. } = self.rules;
        let (node, location) = (&seen.nodes[here], &seen.nodes[here].location);
        let is_plain = self.log.is_none() && self.allowed.is_none() && location.avoid().is_empty();
        let entry = node.followed_hull().filter(|_| is_plain)?;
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
        let (domain, window) = (node.domain(cx)?, perturbation.window_in(cx));
        edges().find_map(|(edge, next)| {
            let hers = edge.owner == Player::Min && !perturbation.overshoots(location, edge) && is_won(cx, next);
            let mut start =
                (hers || edge.obliges).then(|| cx.restrict(domain.clone(), location.live, &edge.guard))??;
            if perturbation.stretches(location, edge) {
                start = start.shrunk(cx, &window)?;
            }
            if location.urgent { start } else { start.past(cx, None) }.includes(cx, entry).then_some(())
        })?;
        cx.budget.count_iteration(0);
        self.sets[here] = entry.clone().into();
        Some(true)
    }

    fn update(&mut self, cx: &mut Zones, here: usize) -> bool {
        let (node, set) = (&self.rules.seen.nodes[here], &self.sets[here]);
        if !self.rules.can_win_idly(&node.location) && node.next().all(|next| self.sets[next].is_empty()) {
            return false;
        }
        cx.budget.count_iteration(0);
        if !set.is_empty()
            && let Some(all) = node.hull().cloned().or_else(|| node.domain(cx))
            && set.zones().iter().any(|zone| zone.includes(cx, &all))
        {
            return false;
        }
        let Some(game) = NodeGame::new(cx, self.rules, here, self.sets) else { return false };
        let mut found = game.controllable_predecessors(cx);
        if let Some(allowed) = self.allowed {
            found = found.meet(cx, &allowed[here]);
        }
        if set.covers_all(cx, &found) {
            return false;
        }
        if let Some(log) = &mut self.log {
            let mut choices = game.choices(cx);
            choices.retain(|choice| !set.covers(cx, &choice.when));
            log.add_choices(here, choices);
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
}
