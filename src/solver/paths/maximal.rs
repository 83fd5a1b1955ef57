//! Maximal plays that stay clear of a set: UPPAAL's `E[]`. A play is maximal if it is infinite, or waits
//! for ever, or ends where neither time nor any edge can go on.

use std::ops::ControlFlow;

use super::backward::{firing_into, root_reaches};
use super::search::find_play;
use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::base::techniques::Technique;
use crate::base::tuning::winning::{BATCH_GROWTH, EARLY_SHARE, FIRST_BATCH, LEAST_EARLY_NODES};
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
        let Some(valuation) = problem.root.valuation.clone() else { return Ok(None) };
        let clear = Clear::<N>::until(cx, problem, |cx, clear| Ok(clear.seen.has_root_in(cx, &clear.sets)))?;
        Ok(clear.map(|clear| clear.continued(cx, problem, Trace::new(problem.root.location, valuation, Vec::new()))))
    }
    widening(|| run::<i64>(problem), || run::<Int>(problem))
}

/// A maximal play that passes what the game marks, and from then on never meets what it avoids.
pub(crate) fn unanswered_play(problem: Problem) -> Result<Option<Trace>, Stop> {
    fn run<N: Integer>(problem: Problem) -> Result<Option<Trace>, Stop> {
        let cx = &mut problem.zones();
        let is_reached = |cx: &mut Zones, clear: &Clear<N>| {
            let starts = (0..clear.sets.len()).map(|here| clear.marked(cx, here)).collect();
            root_reaches(cx, &clear.seen, problem.perturbation, starts)
        };
        let Some(clear) = Clear::<N>::until(cx, problem, is_reached)? else { return Ok(None) };
        let goals = |id: LocationId, location: &Location| -> Disjunction {
            let context = &mut problem.zones();
            let zones = clear.seen.node_of(id).map(|here| clear.marked(context, here)).unwrap_or_default();
            zones.into_iter().map(|zone| zone.constraints(context, location.live, &Rational::ZERO)).collect()
        };
        Ok(find_play(problem, &goals, false)?.map(|start| clear.continued(cx, problem, start)))
    }
    widening(|| run::<i64>(problem), || run::<Int>(problem))
}

/// The valuations of each node from which a maximal play starts that never meets what the game avoids.
struct Clear<N: Integer> {
    seen: Exploration<N>,
    sets: Sets<N>,
}

impl<N: Integer> Clear<N> {
    /// Explores in batches until the sets are `enough`. `None` if they are not even on the whole graph.
    ///
    /// The sets of a part of the graph lie within those of the whole. An edge that leaves the part counts as leading
    /// nowhere useful, but it still counts as enabled, so no play seems to end where it could go on.
    fn until(
        cx: &mut Zones,
        problem: Problem,
        enough: impl Fn(&mut Zones, &Self) -> Result<bool, Stop>,
    ) -> Result<Option<Self>, Stop> {
        let mut this = Clear { seen: Exploration::<N>::new(cx, problem, Precision::Zones), sets: Sets::default() };
        let mut batch = match cx.budget.uses(Technique::EarlyWitness) {
            true if cx.budget.uses(Technique::Whole) => FIRST_BATCH,
            true => 1,
            false => usize::MAX,
        };
        loop {
            let is_complete = this.seen.advance(cx, problem.game, batch)?;
            let count = this.seen.nodes.len();
            this.solve(cx, if is_complete { count } else { LEAST_EARLY_NODES.max(count / EARLY_SHARE) })?;
            if enough(cx, &this)? {
                return Ok(Some(this));
            }
            if is_complete {
                return Ok(None);
            }
            batch = batch.saturating_mul(BATCH_GROWTH);
        }
    }

    /// Computes the greatest fixpoint of [`Clear::step`] on the first `count` nodes. The other sets are empty.
    fn solve(&mut self, cx: &mut Zones, count: usize) -> Result<(), Stop> {
        let domains = self.seen.nodes.iter().take(count).map(|node| (cx.budget.tick(1), node.domain(cx)).1);
        self.sets = domains.map(|domain| Vec::from_iter(domain).into()).collect();
        self.sets.resize_with(self.seen.nodes.len(), Federation::default);
        let stale = self.sets.iter().map(|set| !set.is_empty()).collect();
        Order::of(&self.seen, cx.budget).settle(cx.budget, stale, false, |here| {
            let kept = self.step(cx, here);
            let shrunk = !kept.covers_all(cx, &self.sets[here]);
            if shrunk {
                self.sets[here] = kept.merged(cx);
            }
            ControlFlow::Continue(shrunk)
        })
    }

    /// The part of a node's set that the game marks.
    fn marked(&self, cx: &mut Zones, here: usize) -> Federation<N> {
        let location = &self.seen.nodes[here].location;
        cx.union(location.live, location.marked()).meet(cx, &self.sets[here])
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
