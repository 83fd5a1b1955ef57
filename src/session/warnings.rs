//! Things that are legal, and probably not what was meant.
//!
//! One written edge or location stands for many states, and in a template for many instances. A warning is
//! given only if it holds in all of them. The warnings about Max are an exception: he can choose the state, so
//! one is enough.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Session;
use crate::base::budget::{Budget, Stop, widening};
use crate::base::graph;
use crate::base::number::{Int, Integer};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::game::{Edge, Kind, Location, Perturbation, Player, Root};
use crate::model::network::At;
use crate::model::query::{Question, Semantics};
use crate::solver::classify::Listing;
use crate::solver::winning::{Exploration, Precision};
use crate::symbolic::zone::{Federation, Zone, Zones};

impl Session {
    pub(super) fn warnings(&self, listing: &Listing, root: &Root, budget: &Budget) -> Result<Vec<Diagnostic>, Stop> {
        widening(|| self.warnings_on::<i64>(listing, root, budget), || self.warnings_on::<Int>(listing, root, budget))
    }

    fn warnings_on<N: Integer>(
        &self,
        listing: &Listing,
        root: &Root,
        budget: &Budget,
    ) -> Result<Vec<Diagnostic>, Stop> {
        let exact = Perturbation::EXACT;
        let problem = self.problem(root, &exact, budget);
        let cx = &mut problem.zones();
        let mut seen = Exploration::<N>::complete(cx, problem, Precision::Hull)?;
        let mut found = self.guard_warnings::<N>(cx, listing);
        if seen.nodes.is_empty() {
            let (network, start) = (&self.game.network, self.game.name(root.location, root.valuation.as_ref()));
            let state = network.initial_state();
            let warning = Diagnostic::new(Code::Unreachable, "no play can start: `init` lies outside its invariant");
            found.extend(
                network
                    .locations(&state)
                    .next()
                    .map(|first| warning.at(first.span, format!("it does not hold in {}", clipped(&start)))),
            );
            return Ok(found);
        }
        found.extend(self.max_warnings(cx, &seen));
        found.extend(super::cut_short::warnings(&self.game, cx, &seen));
        // A location that a query starts from counts as reachable.
        for query in self.model.queries().iter().filter(|query| !matches!(query.question, Question::Class(_))) {
            let id = self.game.intern(&query.state);
            if !seen.index.contains_key(&id) {
                seen.add_root(cx, &self.game, id);
            }
        }
        seen.advance(cx, &self.game, usize::MAX)?;
        found.extend(self.location_warnings(listing, &seen, budget));
        Ok(found)
    }

    fn guard_warnings<N: Integer>(&self, cx: &mut Zones, listing: &Listing) -> Vec<Diagnostic> {
        let (network, window) = (&self.game.network, Semantics::Robust.perturbation(false).window_in::<N>(cx));
        // For each written edge: whether it can be enabled, and whether it can be for longer than an instant.
        let mut written = vec![None; network.edges.len()];
        for location in &listing.locations {
            for edge in &location.edges {
                cx.budget.tick(1);
                let zone = cx.zone::<N>(location.live, location.enabling(edge));
                let wide = zone.as_ref().is_some_and(|zone| {
                    location.urgent || edge.owner == Player::Max || zone.shrunk(cx, &window).is_some()
                });
                for (place, origin) in edge.origin.iter().enumerate() {
                    let verdict = &mut written[*origin as usize];
                    *verdict = (*verdict).max(Some((zone.is_some(), wide || place > 0 && zone.is_some())));
                }
            }
        }
        let mut by_span = BTreeMap::<Span, (bool, bool)>::new();
        for (edge, verdict) in network.edges.iter().zip(written) {
            let entry =
                verdict.map(|verdict| (verdict, by_span.entry(edge.guard_span.unwrap_or(edge.span)).or_default()));
            entry.into_iter().for_each(|(verdict, known)| *known = verdict.max(*known));
        }
        let warning = |(span, verdict): (Span, (bool, bool))| match verdict {
            (false, _) => Some(
                Diagnostic::new(Code::NeverEnabled, "this edge can never be taken")
                    .at(span, "this never holds")
                    .note("the guard must hold together with the invariants before and after the edge"),
            ),
            (true, false) => Some(
                Diagnostic::new(Code::NarrowGuard, "Min cannot take this edge under any perturbation")
                    .at(span, "enabled at a single instant")
                    .advise(match self.model.0.foreign {
                        // To UPPAAL, a chain of comparisons compares a truth value with a number.
                        Some(_) => "Min needs a window of 2p, so allow a range, as in `x >= 1 && x <= 2`",
                        None => "Min needs a window of 2p, so allow a range, as in `1 <= x <= 2`",
                    }),
            ),
            (true, true) => None,
        };
        by_span.into_iter().filter_map(warning).collect()
    }

    fn location_warnings<N: Integer>(
        &self,
        listing: &Listing,
        seen: &Exploration<N>,
        budget: &Budget,
    ) -> Vec<Diagnostic> {
        let network = &self.game.network;
        let hopeful = listing.can_reach(Location::has_goal);
        let before = seen.predecessors(budget);
        let targets = (0..seen.nodes.len()).filter(|node| seen.nodes[*node].location.has_goal());
        let in_time = graph::reachable(seen.nodes.len(), targets, |node| before[node].iter().copied());
        // For each written location: whether it is reached, and whether a target can follow.
        let mut verdicts = FxHashMap::<Span, (bool, bool)>::default();
        let timed = seen.nodes.iter().zip(in_time).map(|(node, hope)| (node.id, true, hope));
        let untimed = listing
            .ids
            .iter()
            .zip(hopeful)
            .filter(|(id, _)| !seen.index.contains_key(id))
            .map(|(id, hope)| (*id, false, hope));
        for (state, reached, hope) in
            timed.chain(untimed).filter_map(|(id, reached, hope)| Some((self.game.state(id)?, reached, hope)))
        {
            for location in network.locations(&state) {
                let known = verdicts.entry(location.span).or_default();
                *known = (known.0 | reached, known.1 | hope);
            }
        }
        let mut found = Vec::new();
        for location in network.processes.iter().flat_map(|process| &process.locations) {
            let name = || clipped(&location.name);
            found.extend(match verdicts.insert(location.span, (true, true)).unwrap_or_default() {
                (false, _) => Some(
                    Diagnostic::new(Code::Unreachable, format!("no play reaches the location `{}`", name()))
                        .at(location.span, "never entered"),
                ),
                (true, false) if network.has_target => Some(
                    Diagnostic::new(Code::DeadEnd, format!("no target can be reached from the location `{}`", name()))
                        .at(location.span, "Min has lost here")
                        .advise("if that is meant, write `// allow(dead-end)` on this line or the one above"),
                ),
                (true, _) => None,
            });
        }
        found
    }

    fn max_warnings<N: Integer>(&self, cx: &mut Zones, seen: &Exploration<N>) -> Vec<Diagnostic> {
        let (network, window) = (&self.game.network, Semantics::Robust.perturbation(false).window_in::<N>(cx));
        // The valuations from which some edge can be proposed.
        let mobile = |cx: &mut Zones, location: &Location, slack: bool| {
            let approach = |edge: &Edge| {
                let zone = cx
                    .zone::<N>(location.live, location.enabling(edge))
                    .filter(|_| edge.owner == Player::Min || edge.obliges)?;
                let zone = if slack && edge.owner == Player::Min { zone.shrunk(cx, &window)? } else { zone };
                Some(if location.urgent { zone } else { zone.past(cx, None) })
            };
            Federation::from(location.edges.iter().filter_map(approach).collect::<Vec<Zone<N>>>())
        };
        let mut found = BTreeMap::new();
        for node in seen.nodes.iter().filter(|node| node.location.kind == Kind::Play) {
            let location = &node.location;
            let Some(state) = self.game.state(node.id) else { continue };
            let waiting = network
                .locations(&state)
                .find(|place| place.owner == Player::Max && (network.is_flat() || !place.edges.is_empty()));
            if let Some(place) = waiting.filter(|place| network.has_target && !found.contains_key(&place.span)) {
                let able = mobile(cx, location, false);
                if let Some(zone) = Federation::from(node.entry(cx)).minus(cx, &able).zones().first() {
                    let example = self.game.name(node.id, Some(&zone.sample(cx, location.live, network.clocks.len())));
                    let warning = Diagnostic::new(Code::MaxStuck, "Max can be stuck here, and then Min has lost")
                        .at(place.span, "no edge may be left to take")
                        .note(format!("for example in {example}"))
                        .advise(
                            "give him an edge for that case, or an invariant that keeps play from entering so late",
                        );
                    found.insert(place.span, warning);
                }
            }
            for (_, edge) in location
                .edges_of(Player::Max)
                .filter(|(index, edge)| !edge.obliges && node.successors[*index].is_some())
            {
                let (written, span) = (network.written(edge), network.written(edge).span);
                let source = &network.processes[written.process].locations[written.from];
                let bounds = source.invariant.constraints(At::new(&state, cx.budget)).unwrap_or_default();
                let stops_time =
                    source.urgent || source.committed || bounds.iter().flatten().any(|bound| bound.right == 0);
                // If Min has an edge here too, the edges of Max are clearly meant as interruptions.
                let hers = network.edges[source.edges.clone()].iter().any(|other| other.owner == Player::Min);
                let obliged = location.edges.iter().any(|other| other.obliges && other.origin == edge.origin);
                if stops_time && !source.forcing && !hers && !obliged && !found.contains_key(&span) {
                    let warning =
                        Diagnostic::new(Code::MaxNotForced, "time stops here, but that does not force Max to move")
                            .at(span, "he never has to take this edge")
                            .at(source.heading, "this is a `min` location")
                            .advise("if he must move, make it a `max` location");
                    found.insert(span, warning);
                }
            }
            for (index, edge) in location.edges_of(Player::Max).filter(|_| !location.urgent) {
                let span = network.guard_span(edge);
                let Some(next) = node.successors[index].map(|next| &seen.nodes[next as usize].location) else {
                    continue;
                };
                let Some((_, hers)) =
                    next.edges_of(Player::Min).next().filter(|_| !next.urgent && !found.contains_key(&span))
                else {
                    continue;
                };
                let Some(firing) = node.domain(cx).and_then(|domain| cx.restrict(domain, location.live, &edge.guard))
                else {
                    continue;
                };
                let arrival = Federation::from(edge.transition(cx, location.live, next.live).image(&firing));
                let (exactly, robustly) = (mobile(cx, next, false), mobile(cx, next, true));
                if !arrival.meet(cx, &robustly).is_empty()
                    && !arrival.meet(cx, &exactly).minus(cx, &robustly).is_empty()
                {
                    let warning = Diagnostic::new(Code::MaxTakesSlack, "Max can wait here until Min has no slack left")
                        .at(span, "he may take this edge late")
                        .at(network.guard_span(hers), "and then her window is shorter than any 2p")
                        .advise("make his deadline earlier than hers");
                    found.insert(span, warning);
                }
            }
        }
        found.into_values().collect()
    }

    /// Sorts the warnings, and drops those that have a comment `allow(CODE)` on their line or alone above it.
    pub(super) fn unsilenced(&self, mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let source = self.model.source();
        let mut allowed = FxHashMap::<usize, Vec<&str>>::default();
        for &comment in &self.model.0.comments {
            let Some((codes, _)) =
                source.slice(comment).split_once("allow(").and_then(|(_, rest)| rest.split_once(')'))
            else {
                continue;
            };
            let line = source.line_of(comment.start as usize);
            let alone = source.text()[source.line(line).start..comment.start as usize].trim().is_empty();
            allowed.entry(line + usize::from(alone)).or_default().extend(codes.split(',').map(str::trim));
        }
        let start = |warning: &Diagnostic| warning.span().map_or(0, |span| span.start);
        warnings.retain(|warning| {
            allowed.is_empty()
                || allowed.get(&source.line_of(start(warning))).is_none_or(|codes| !codes.contains(&warning.code()))
        });
        // An UPPAAL model has neither `allow` comments nor `max` locations.
        let needs_wtg = |warning: &&mut Diagnostic| matches!(warning.0.code, Code::DeadEnd | Code::MaxNotForced);
        warnings
            .iter_mut()
            .filter(|_| source.is_translated())
            .filter(needs_wtg)
            .for_each(|warning| warning.0.help = None);
        warnings.sort_by_key(start);
        warnings.into_iter().map(|warning| warning.within(source)).collect()
    }
}
