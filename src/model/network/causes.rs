//! Finds the places in a network that keep the fast searches from applying.

use super::condition::Condition;
use super::structure::{Link, Network};
use super::watch::Watch;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::base::turn::Cause;
use crate::symbolic::zone::LARGEST_CONSTANT;

impl Network {
    /// Every invariant, guard and watched condition, with its place in the model if it has one.
    fn placed_conditions<'a>(&'a self, watch: &'a Watch) -> impl Iterator<Item = (&'a Condition, Option<Span>)> {
        let locations = self.processes.iter().flat_map(|process| &process.locations);
        let invariants = locations.map(|location| (&location.invariant, Some(location.heading)));
        let guards = self.edges.iter().map(|edge| (&edge.guard, Some(edge.guard_span.unwrap_or(edge.span))));
        let targets = self.targets.iter().filter(|_| !watch.ignores_targets).map(|(predicate, _)| predicate);
        let watched = targets.chain(watch.predicates()).flat_map(|predicate| predicate.conditions());
        invariants.chain(guards).chain(watched.map(|condition| (condition, None)))
    }

    /// The first clock constraint that compact zones cannot hold, if time is multiplied by `scale`.
    pub(crate) fn unfit_constraint(&self, watch: &Watch, scale: &Rational) -> Option<Cause> {
        let largest = Rational::from(i64::from(LARGEST_CONSTANT)) / scale;
        self.placed_conditions(watch).find_map(|(condition, span)| {
            let mut why = None;
            condition.each_bound(&mut |upper, lower, bound| {
                if upper.len() > 0 && lower.len() > 0 {
                    why = Some("two clocks are compared");
                } else if bound.extent().is_some_and(|extent| extent.size > largest) {
                    why = why.or(Some("a clock bound is too large for the finest unit of time in the model"));
                }
            });
            Some(Cause { why: why?, span })
        })
    }

    /// The first construct whose moves depend on all processes at once, so that they cannot be listed in advance.
    pub(crate) fn global_move(&self) -> Option<Cause> {
        let is_weak = |process: usize, event: usize| {
            self.vectors.iter().flatten().any(|party| party.weak && (party.process, party.event) == (process, event))
        };
        let by_edge = self.edges.iter().find_map(|edge| {
            let why = match &edge.link {
                Link::Send(channel) if self.channels[channel.base].kind.broadcast => "the model has a broadcast",
                Link::Event(event) if is_weak(edge.process, *event) => "the model has a weak synchronisation",
                _ => return None,
            };
            Some(Cause { why, span: Some(edge.span) })
        });
        by_edge.or(self.default_priority.map(|_| Cause { why: "the model has priorities", span: None }))
    }
}
