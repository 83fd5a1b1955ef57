//! Shows that cycles have a sign from bounds on the weight of each edge, without any regions.

use rustc_hash::FxHashMap;

use super::component::{Component, Sign, cyclic_parts};
use super::shortest::potentials;
use crate::base::number::{Int, Rational};
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::zone::{Bound, Zone, Zones};

/// Returns the cyclic parts of the component in which the sign could not be proved. Every cycle that does not stay
/// within one of them has the sign.
pub(super) fn doubtful(cx: &mut Zones, component: &Component, sign: Sign) -> Vec<Vec<usize>> {
    let (mut waiting, mut left) = (vec![(0..component.arcs.len()).collect::<Vec<_>>()], Vec::new());
    while let Some(part) = waiting.pop() {
        let entries = component.entries(cx, &part);
        let timed = part.iter().map(|arc| component.source(*arc)).filter(|location| !location.urgent);
        let floor = timed.map(|location| sign.times(&location.rate)).min().filter(Rational::is_positive);
        let reset = part.iter().fold(ClockSet::default(), |set, arc| set.union(component.edge(*arc).resets));
        let reset = reset.without(component.set_clocks(&part));
        let timers = floor.iter().flat_map(|floor| reset.iter().map(move |clock| Some((clock, floor))));
        let mut tests = std::iter::once(None).chain(timers);
        let smaller = tests.find_map(|timer| {
            let cost =
                |arc: &usize| least_weight(cx, component, *arc, &entries[&component.arcs[*arc].from], sign, timer);
            let costs: Vec<Rational> = part.iter().map(cost).collect::<Option<_>>()?;
            tight(cx, component, &part, costs).filter(|tight| tight.len() < part.len())
        });
        match smaller {
            Some(tight) => waiting.extend(cyclic_parts(&tight, |arc| component.ends(arc))),
            None => left.push(part),
        }
    }
    left
}

/// A lower bound on this arc's share of `sign * weight`. Along a cycle of regions, the shares add up to at most the
/// whole.
///
/// A `timer` is a clock, and a rate that every location pays at least. That rate is then charged when the clock is
/// reset, for the time that the clock shows, less one unit that may have passed before the cycle began.
fn least_weight(
    cx: &Zones,
    component: &Component,
    arc: usize,
    entry: &Zone<Int>,
    sign: Sign,
    timer: Option<(Clock, &Rational)>,
) -> Option<Rational> {
    let (location, edge, zone) = (component.source(arc), component.edge(arc), &component.arcs[arc].zone);
    let size = |bound: &Bound<Int>| bound.is_finite().then(|| Rational::whole(bound.constant.clone()) / &cx.scale);
    let mut weight = sign.times(&edge.weight);
    let mut rate = sign.times(&location.rate);
    if let Some((clock, floor)) = timer {
        let live = component.live[component.arcs[arc].from];
        if edge.resets.contains(clock) && live.contains(clock) {
            let shown = (-size(zone.at(0, live.rank(clock)))?).min(component.max_constants[clock].clone());
            weight = weight + floor * (shown - Rational::ONE / &cx.scale).max(Rational::ZERO);
        }
        rate = rate - floor;
    }
    if location.urgent || rate.is_zero() {
        return Some(weight);
    }
    let delay = match rate.is_positive() {
        true => (1..zone.size())
            .filter_map(|i| Some(-size(zone.at(0, i))? - size(entry.at(i, 0))?))
            .max()
            .unwrap_or_default(),
        false => (1..zone.size()).filter_map(|i| Some(size(zone.at(i, 0))? + size(entry.at(0, i))?)).min()?,
    };
    Some(weight + rate * delay.max(Rational::ZERO))
}

/// If no cycle costs less than 0, the arcs that a cycle of cost 0 can use.
fn tight(cx: &Zones, component: &Component, part: &[usize], costs: Vec<Rational>) -> Option<Vec<usize>> {
    let mut places = FxHashMap::default();
    let mut place = |node: usize| {
        let next = places.len();
        *places.entry(node).or_insert(next)
    };
    let arcs: Vec<_> = part
        .iter()
        .map(|arc| component.ends(*arc))
        .zip(costs)
        .map(|((from, to), cost)| (place(from), place(to), cost))
        .collect();
    let potential = potentials::<Rational>(places.len(), &arcs, cx.budget).ok()?;
    let tight = part.iter().zip(&arcs).filter(|(_, (from, to, cost))| &potential[*from] + cost == potential[*to]);
    Some(tight.map(|(arc, _)| *arc).collect())
}
