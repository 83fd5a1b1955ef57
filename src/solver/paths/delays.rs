//! Turns a path of the zone graph into a play.

use crate::base::number::{Integer, Rational};
use crate::model::game::{Location, LocationId};
use crate::solver::problem::Problem;
use crate::solver::timing::Timing;
use crate::solver::trace::{Move, Trace};
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::{Zone, Zones};

/// Delays with which the edges of `path` can be taken in turn from the root, and then lead into `end`.
/// A backward pass finds the valuations from which the rest of the path is possible, and a forward pass stays in them.
pub(crate) fn realise<N: Integer>(
    cx: &mut Zones,
    Problem { game, root, perturbation, .. }: Problem,
    path: &[(LocationId, usize)],
    (last, end): (&Location, Zone<N>),
) -> Option<Trace> {
    let window = perturbation.window_in(cx);
    let entry = |cx: &mut Zones, location: &Location, zone: Zone<N>| {
        let earlier = if location.urgent { zone } else { zone.past(cx, None) };
        cx.restrict(earlier, location.live, &location.invariant)
    };
    let goal = end.constraints(cx, last.live, &Rational::ZERO);
    let (mut needed, mut moments) = (entry(cx, last, end)?, Vec::new());
    for (id, edge) in path.iter().rev() {
        cx.budget.tick(1);
        let location = game.location(*id);
        let edge = &location.edges[*edge];
        let (enabled, late) =
            (cx.zone::<N>(location.live, location.enabling(edge))?, perturbation.overshoots(&location, edge));
        let firing = if late { enabled.clone().future() } else { enabled.clone() };
        let firing = edge.transition(cx, location.live, game.location(edge.to).live).preimage(cx, &firing, &needed)?;
        let due = if late { firing.clone().past(cx, Some(&window)).meet(cx, &enabled)? } else { firing.clone() };
        moments.push([&due, &firing].map(|zone| zone.constraints(cx, location.live, &Rational::ZERO)));
        needed = entry(cx, &location, due)?;
    }
    let valuation = match &root.valuation {
        Some(valuation) => valuation.clone(),
        None => needed.sample(cx, game.location(root.location).live, game.clocks()),
    };
    let (mut at, mut moves) = (valuation.clone(), Vec::new());
    let mut timing = Timing::new(&cx.scale, &valuation);
    for ((id, edge), [due, firing]) in path.iter().zip(moments.iter().rev()) {
        cx.budget.tick(1);
        let location = game.location(*id);
        let delay = Interval::all(location.urgent).meeting(&at, due)?.simplest();
        let stretches = Interval::all(false).up_to(&perturbation.window(), false)?;
        let taken =
            Move { stretch: stretches.meeting(&at.delayed(&delay), firing)?.simplest(), ..Move::new(*edge, delay) };
        at = location.edges[*edge].fire(&at.delayed(&taken.time()));
        timing.record(&taken);
        timing.simplify(&mut at);
        moves.push(taken);
    }
    let wait = Interval::all(last.urgent).meeting(&at, &goal)?.simplest();
    let mut wait = wait.is_positive().then(|| wait.into());
    timing.finish(&mut moves, &mut wait);
    Some(Trace { wait, ..Trace::new(root.location, valuation, moves) })
}
