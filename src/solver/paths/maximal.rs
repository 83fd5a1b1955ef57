//! Maximal plays that stay clear of a set: UPPAAL's `E[]`. A play is maximal if it is infinite, or waits
//! for ever, or ends where neither time nor any edge can go on.

use std::ops::ControlFlow;

use super::backward::{firing_into, root_reaches};
use super::search::find_play;
use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::model::game::{Kind, Location, LocationId, Perturbation};
use crate::solver::problem::Problem;
use crate::solver::timing::Timing;
use crate::solver::trace::{MOST_MOVES, Move, Regions, Trace};
use crate::solver::winning::{Exploration, Order, Precision, Sets};
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::{Disjunction, Federation, Zones};

/// A maximal play from the root that never meets what the game avoids.
pub(crate) fn avoiding_play(problem: Problem) -> Result<Option<Trace>, Stop> {
    fn run<N: Integer>(problem: Problem) -> Result<Option<Trace>, Stop> {
        let cx = &mut problem.zones();
        let clear = Clear::<N>::new(cx, problem)?;
        let Some(valuation) = problem.root.valuation.clone() else { return Ok(None) };
        let start = Trace::new(problem.root.location, valuation, Vec::new());
        Ok(clear.seen.has_root_in(cx, &clear.sets).then(|| clear.continued(cx, problem, start)))
    }
    widening(|| run::<i64>(problem), || run::<Int>(problem))
}

/// A maximal play that passes what the game marks, and from then on never meets what it avoids.
pub(crate) fn unanswered_play(problem: Problem) -> Result<Option<Trace>, Stop> {
    fn run<N: Integer>(problem: Problem) -> Result<Option<Trace>, Stop> {
        let cx = &mut problem.zones();
        let clear = Clear::<N>::new(cx, problem)?;
        let marked = |cx: &mut Zones, here: usize| {
            let location = &clear.seen.nodes[here].location;
            cx.union(location.live, location.marked()).meet(cx, &clear.sets[here])
        };
        let starts = (0..clear.sets.len()).map(|here| marked(cx, here)).collect();
        if !root_reaches(cx, &clear.seen, problem.perturbation, starts)? {
            return Ok(None);
        }
        let goals = |id: LocationId, location: &Location| -> Disjunction {
            let context = &mut problem.zones();
            let zones = clear.seen.node_of(id).map(|here| marked(context, here)).unwrap_or_default();
            zones.into_iter().map(|zone| zone.constraints(context, location.live, &Rational::ZERO)).collect()
        };
        Ok(find_play(problem, &goals, false)?.map(|start| clear.continued(cx, problem, start)))
    }
    widening(|| run::<i64>(problem), || run::<Int>(problem))
}

/// The valuations of each node from which such a play starts.
struct Clear<N: Integer> {
    seen: Exploration<N>,
    sets: Sets<N>,
}

impl<N: Integer> Clear<N> {
    fn new(cx: &mut Zones, problem: Problem) -> Result<Self, Stop> {
        let seen = Exploration::<N>::complete(cx, problem, Precision::Zones)?;
        let sets =
            seen.nodes.iter().map(|node| (cx.budget.tick(1), Vec::from_iter(node.domain(cx)).into()).1).collect();
        let (order, mut this) = (Order::of(&seen, cx.budget), Clear { seen, sets });
        order.settle(cx.budget, vec![true; this.sets.len()], false, |here| {
            let kept = this.step(cx, here);
            let shrunk = !kept.covers_all(cx, &this.sets[here]);
            if shrunk {
                this.sets[here] = kept.merged(cx);
            }
            ControlFlow::Continue(shrunk)
        })?;
        Ok(this)
    }

    /// Where a play can end, or get into the sets by one more move, without meeting what is avoided.
    fn step(&self, cx: &mut Zones, here: usize) -> Federation<N> {
        let (node, location) = (&self.seen.nodes[here], &self.seen.nodes[here].location);
        let domain = node.domain(cx).filter(|_| !self.sets[here].is_empty() && location.kind != Kind::Fault);
        let Some(domain) = domain else { return Federation::default() };
        let past = |cx: &mut Zones, set: &Federation<N>| if location.urgent { set.clone() } else { set.past(cx, None) };
        let avoid = cx.union(location.live, location.avoid()).within(cx, &domain);
        let mut cannot_end = past(cx, &avoid);
        if location.urgent || location.must_move() || !domain.is_unbounded() {
            let enabled = cx.union(location.live, location.edges.iter().map(|edge| &edge.guard)).within(cx, &domain);
            let mobile = past(cx, &enabled);
            cannot_end.add_all(cx, mobile);
        }
        let mut kept = Federation::from(domain.clone()).minus(cx, &cannot_end);
        let firing =
            firing_into(cx, &self.seen, here, &domain, &Perturbation::EXACT, &self.sets, &|_| true).minus(cx, &avoid);
        // A play may also wait past its last edge, and end then.
        for zone in firing.into_iter().chain(kept.clone()) {
            let approach = past(cx, &zone.into()).within(cx, &domain);
            let before = avoid.meet(cx, &approach);
            let blocked = past(cx, &before);
            let open = approach.minus(cx, &blocked);
            kept.add_all(cx, open);
        }
        kept
    }

    /// Goes on with a play that ends inside the sets, until it is maximal or has been round a loop.
    fn continued(&self, cx: &mut Zones, problem: Problem, mut trace: Trace) -> Trace {
        let Some((mut id, entry)) = trace.configurations(problem.game).pop() else { return trace };
        let mut timing = Timing::new(&cx.scale, &trace.valuation);
        trace.moves.iter().for_each(|taken| timing.record(taken));
        let mut waited = trace.wait.take().and_then(|wait| wait.finite().cloned()).unwrap_or_default();
        let (mut at, mut regions) = (entry.delayed(&waited), Regions::new(problem.game, cx.scale.clone()));
        while trace.moves.len() < MOST_MOVES {
            cx.budget.tick(1);
            let location = problem.game.location(id);
            if waited.is_zero() {
                trace.loop_start = regions.visit(id, &location, &at, trace.moves.len());
            }
            if trace.loop_start.is_some() {
                break;
            }
            let Some(stay) = Interval::all(location.urgent).meeting(&at, &location.invariant) else { break };
            let avoided = location.avoid().iter().filter_map(|zone| stay.clone().meeting(&at, zone)).collect();
            let Some(clear) = stay.without(avoided).into_iter().next() else { break };
            let moves_on = clear.high != Extended::PosInf || location.must_move();
            let next = self.next_move(cx, id, &location, &at, &clear).filter(|_| moves_on);
            let Some((edge, delay)) = next else {
                let last = clear
                    .late(&(Rational::ONE / &cx.scale).half())
                    .map_or(Extended::PosInf, |late| (late + waited).into());
                trace.wait = (last != Rational::ZERO.into()).then_some(last);
                break;
            };
            (id, at) = (location.edges[edge].to, location.edges[edge].fire(&at.delayed(&delay)));
            timing.record(trace.moves.push_mut(Move::new(edge, delay + std::mem::take(&mut waited))));
            timing.simplify(&mut at);
        }
        timing.finish(&mut trace.moves, &mut trace.wait);
        trace
    }

    /// A move into the sets after one of the `clear` delays. It takes time if it can.
    fn next_move(
        &self,
        cx: &mut Zones,
        id: LocationId,
        location: &Location,
        at: &Valuation,
        clear: &Interval,
    ) -> Option<(usize, Rational)> {
        let (node, mut moves) = (&self.seen.nodes[self.seen.node_of(id)?], Vec::new());
        for (index, edge) in location.edges.iter().enumerate() {
            let Some((next, span)) = node.successors[index].zip(clear.clone().meeting(at, &edge.guard)) else {
                continue;
            };
            for zone in self.sets[next as usize].zones() {
                let after = zone.constraints(cx, self.seen.nodes[next as usize].location.live, &Rational::ZERO);
                let delays = edge.delays_into(span.clone(), at, &after);
                moves.extend(delays.map(|delays| (index, delays.roundest_late())));
            }
        }
        moves.into_iter().min_by_key(|(_, delay)| delay.is_zero())
    }
}
