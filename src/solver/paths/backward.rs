//! Whether some play reaches a set, decided backwards. Unlike the forward search, this always ends.

use std::ops::ControlFlow;

use super::search::Goals;
use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer};
use crate::base::tuning::winning::FIRST_BATCH;
use crate::model::game::{Edge, Perturbation};
use crate::solver::problem::Problem;
use crate::solver::winning::{Exploration, Order, Precision, Sets};
use crate::symbolic::zone::{Federation, Zone, Zones};

pub(crate) struct Reach {
    pub holds: bool,
    /// The answer is right while the infinitesimal is below this.
    pub p_below: Extended,
}

pub(crate) fn can_reach(problem: Problem, goals: Goals) -> Result<Reach, Stop> {
    fn run<N: Integer>(problem: Problem, goals: Goals) -> Result<Reach, Stop> {
        let cx = &mut problem.zones();
        let (mut seen, mut batch) = (Exploration::<N>::new(cx, problem, Precision::Zones), FIRST_BATCH);
        loop {
            let complete = seen.advance(cx, problem.game, batch)?;
            let sets =
                seen.nodes.iter().map(|node| cx.union(node.location.live, &goals(node.id, &node.location))).collect();
            let holds = root_reaches(cx, &seen, problem.perturbation, sets)?;
            if holds || complete {
                return problem.budget.proceed().map(|()| Reach { holds, p_below: cx.p_below() });
            }
            batch *= 2;
        }
    }
    widening(|| run::<i64>(problem, goals), || run::<Int>(problem, goals))
}

/// Whether a play within the exploration leads from some valuation of the root into the sets.
pub(super) fn root_reaches<N: Integer>(
    cx: &mut Zones,
    seen: &Exploration<N>,
    perturbation: &Perturbation,
    goals: Sets<N>,
) -> Result<bool, Stop> {
    let Some(root) = seen.root.as_ref().filter(|_| goals.iter().any(|set| !set.is_empty())) else { return Ok(false) };
    let sets = reaching(cx, seen, perturbation, goals, &|_| true, Some(root))?;
    Ok(!sets[0].within(cx, root).is_empty())
}

/// The valuations of each node from which `usable` edges lead into the goals. If the `root` is given, the work ends
/// once it meets the set of its node.
pub(super) fn reaching<N: Integer>(
    cx: &mut Zones,
    seen: &Exploration<N>,
    perturbation: &Perturbation,
    goals: Sets<N>,
    usable: &dyn Fn(&Edge) -> bool,
    root: Option<&Zone<N>>,
) -> Result<Sets<N>, Stop> {
    let mut sets = Sets::from(vec![Federation::default(); goals.len()]);
    Order::of(seen, cx.budget).settle(cx.budget, vec![true; goals.len()], root.is_some(), |here| {
        let node = &seen.nodes[here];
        let useful = !goals[here].is_empty() || node.next().any(|next| !sets[next].is_empty());
        let Some(domain) = useful.then(|| node.domain(cx)).flatten() else { return ControlFlow::Continue(false) };
        let (mut found, mut grown) = (firing_into(cx, seen, here, &domain, perturbation, &sets, usable), false);
        let reached = goals[here].within(cx, &domain);
        found.add_all(cx, reached);
        for zone in if node.location.urgent { found } else { found.past(cx, None).within(cx, &domain) } {
            grown |= !sets[here].covers(cx, &zone) && sets[here].add(cx, zone);
        }
        let holds = here == 0 && root.is_some_and(|root| !sets[0].within(cx, root).is_empty());
        if holds { ControlFlow::Break(()) } else { ControlFlow::Continue(grown) }
    })?;
    Ok(sets)
}

/// The part of `domain` at which some `usable` edge can be taken that leads into the sets.
pub(super) fn firing_into<N: Integer>(
    cx: &mut Zones,
    seen: &Exploration<N>,
    here: usize,
    domain: &Zone<N>,
    perturbation: &Perturbation,
    sets: &Sets<N>,
    usable: &dyn Fn(&Edge) -> bool,
) -> Federation<N> {
    let (node, location) = (&seen.nodes[here], &seen.nodes[here].location);
    let mut found = Federation::default();
    for (edge, next) in location.edges.iter().zip(&node.successors).filter(|(edge, _)| usable(edge)) {
        let Some(next) = next.map(|next| next as usize).filter(|next| !sets[*next].is_empty()) else { continue };
        let Some(enabled) = cx.restrict(domain.clone(), location.live, &edge.guard) else { continue };
        let transition = edge.transition(cx, location.live, seen.nodes[next].location.live);
        let firing = if perturbation.overshoots(location, edge) {
            let (late, window) =
                (transition.preimages(cx, &enabled.clone().future(), &sets[next]), perturbation.window_in(cx));
            late.past(cx, Some(&window)).within(cx, &enabled)
        } else {
            transition.preimages(cx, &enabled, &sets[next])
        };
        found.add_all(cx, firing);
    }
    found
}
