//! Concrete plays: shortest ones to a fault, and the form in which any is reported.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::forward::{delayed, scaled_ceilings};
use crate::base::number::{Int, Rational};
use crate::model::game::{Kind, LocationId};
use crate::solver::problem::Problem;
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::{Zone, Zones};

#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub edge: usize,
    pub delay: Rational,
    pub stretch: Rational,
}

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub location: LocationId,
    pub valuation: Valuation,
    pub moves: Vec<Move>,
}

/// An exact play with the fewest moves from the root to a fault. If there is none, the search may
/// go on until the budget ends it.
pub(crate) fn play_to_fault(problem: Problem) -> Option<Trace> {
    let (cx, game) = (&mut problem.zones(), problem.game);
    let first = game.location(problem.root.location);
    let start = match &problem.root.valuation {
        Some(valuation) => cx.point(first.live, valuation),
        None => Zone::top(first.live.len()),
    };
    let start = cx.restrict(start, first.live, &first.invariant)?;
    let mut steps: Vec<(Option<usize>, LocationId, usize)> = Vec::new();
    let mut seen = FxHashMap::<LocationId, Vec<Zone<Int>>>::default();
    let mut waiting = VecDeque::from([(None, problem.root.location, start.clone())]);
    while let Some((step, id, entry)) = waiting.pop_front() {
        let location = game.location(id);
        if location.kind == Kind::Fault {
            let backwards = std::iter::successors(step, |step: &usize| steps[*step].0);
            let mut path: Vec<_> = backwards.map(|step| (steps[step].1, steps[step].2)).collect();
            path.reverse();
            return realise(cx, problem, start, &path);
        }
        let Some(mut zone) = delayed(cx, &location, entry) else { continue };
        if let Some(ceilings) = game.ceilings(id) {
            let ceilings = scaled_ceilings(cx, ceilings);
            zone.extrapolate(cx, &ceilings);
        }
        let known = seen.entry(id).or_default();
        cx.budget.tick(1 + known.len() as u64);
        if known.iter().any(|known| known.includes(cx, &zone)) {
            continue;
        }
        for (index, edge) in location.edges.iter().enumerate() {
            if let Some(firing) = cx.restrict(zone.clone(), location.live, location.enabling(edge)) {
                let entry = firing.image(&edge.sources(location.live, game.location(edge.to).live));
                waiting.push_back((Some(steps.len()), edge.to, entry));
                steps.push((step, id, index));
            }
        }
        known.push(zone);
    }
    None
}

/// Delays with which the edges of `path` can be taken in turn, from some point of `start`.
fn realise(cx: &mut Zones, problem: Problem, start: Zone<Int>, path: &[(LocationId, usize)]) -> Option<Trace> {
    let game = problem.game;
    let mut firings = Vec::new();
    let mut needed: Option<Zone<Int>> = None;
    for (id, edge) in path.iter().rev() {
        let location = game.location(*id);
        let edge = &location.edges[*edge];
        let mut firing = cx.zone(location.live, location.enabling(edge))?;
        if let Some(after) = &needed {
            firing = firing.preimage(cx, &edge.sources(location.live, game.location(edge.to).live), after)?;
        }
        firings.push(firing.constraints(cx, location.live, &Rational::ZERO));
        let entry = if location.urgent { firing } else { firing.past(cx, None) };
        needed = Some(cx.restrict(entry, location.live, &location.invariant)?);
    }
    let live = game.location(problem.root.location).live;
    let valuation = match &problem.root.valuation {
        Some(valuation) => valuation.clone(),
        None => needed.unwrap_or(start).sample(cx, live, game.clocks()),
    };
    let (mut at, mut moves) = (valuation.clone(), Vec::new());
    for ((id, edge), firing) in path.iter().zip(firings.iter().rev()) {
        let location = game.location(*id);
        let delay = Interval::all(location.urgent).meeting(&at, firing)?.simplest();
        at = location.edges[*edge].fire(&at.delayed(&delay));
        moves.push(Move { edge: *edge, delay, stretch: Rational::ZERO });
    }
    Some(Trace { location: problem.root.location, valuation, moves })
}
