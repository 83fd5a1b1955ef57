//! The operator in a location where one of the query's state predicates can end play in the middle of a delay.
//!
//! The entry valuations are split by the face at which a delay first meets such a predicate. Within one part, that face
//! is a deadline on a single clock, and the usual operator applies up to it.

use super::arena::Arena;
use super::coordinates::rows;
use super::enabling::{Cutoff, Enabling, Idle};
use super::local_operator::LocalOperator;
use crate::base::number::{Integer, Rational};
use crate::model::game::{Location, Player};
use crate::symbolic::formula::Form;
use crate::symbolic::geometry::{Context, Function, Piece, Value, simplified};
use crate::symbolic::zone::{Bound, Federation, Zone, Zones, with_zero};

/// What lies ahead of some entry valuations.
enum Case<'a, N> {
    /// Play has ended, with this final weight if it is won.
    Ended(Option<&'a Form>),
    Playing(Option<Cutoff<N>>, Idle),
}

/// Splits the entry valuations into cases, calls `work` with the operator of each case, and joins the results. `prune`
/// may first drop edges. The result has all live clocks as coordinates.
pub(super) fn by_cases<N: Integer>(
    cx: &mut Context<N>,
    (arena, here): (&Arena<N>, usize),
    prune: impl Fn(&mut Context<N>, &mut Enabling<N>),
    mut work: impl FnMut(&mut Context<N>, LocalOperator<N>) -> Function<N>,
) -> Function<N> {
    let node = &arena.nodes[here];
    let cases = match node.location.watched {
        Some(_) if !node.lost => arena.with_zones(cx, |zones| cases(zones, &node.location, &node.entry)),
        _ => vec![(None, Case::Playing(None, Idle::Obliges))],
    };
    let mut all = Function::new();
    for (part, case) in cases {
        let Some(mut enabling) = Enabling::new(cx, arena, here) else { continue };
        if let Case::Playing(cutoff, idle) = &case {
            cutoff.iter().for_each(|cutoff| enabling.cut_off(cx, cutoff));
            enabling.idle = idle.clone();
            prune(cx, &mut enabling);
        }
        let Some(operator) = LocalOperator::new(cx, &enabling, node.location.live) else { continue };
        let function = match case {
            Case::Ended(weight) => {
                vec![Piece::new(
                    cx,
                    operator.domain.clone(),
                    weight.map_or(Value::PosInf, |weight| operator.affine(weight)),
                )]
            }
            Case::Playing(..) => work(cx, operator),
        };
        let Some(part) = part else { return function };
        for zone in part {
            let within = rows(&zone, &node.coordinates.axes);
            for piece in &function {
                all.extend(piece.cell.meet(cx, &within).map(|cell| piece.on(cx, cell)));
            }
        }
    }
    simplified(cx, all)
}

/// Disjoint parts of the entry valuations, each made of disjoint zones.
fn cases<'a, N: Integer>(
    cx: &mut Zones,
    location: &'a Location,
    entry: &Zone<N>,
) -> Vec<(Option<Federation<N>>, Case<'a, N>)> {
    let mut stops: Vec<(Zone<N>, Option<&Form>)> = Vec::new();
    for (zone, weight) in location.goals() {
        stops.extend(cx.zone(location.live, zone.iter().chain(&location.invariant)).map(|zone| (zone, Some(weight))));
    }
    stops.extend(cx.union(location.live, location.avoid()).disjoint(cx).into_iter().map(|zone| (zone, None)));
    let (mut rest, mut cases) = (Federation::from(entry.clone()), Vec::new());
    for (zone, weight) in &stops {
        cases.push((rest.within(cx, zone), Case::Ended(*weight)));
        rest = rest.minus(cx, &zone.clone().into());
    }
    let of_max = |cx: &mut Zones, obliging: bool| {
        let edges = location.edges_of(Player::Max).filter(|(_, edge)| edge.obliges || !obliging);
        Federation::from(
            edges.filter_map(|(_, edge)| cx.zone(location.live, location.enabling(edge))).collect::<Vec<_>>(),
        )
    };
    let (enabled, obliged) = (of_max(cx, false), of_max(cx, true).past(cx, None));
    for (index, (zone, weight)) in stops.iter().enumerate().filter(|_| !location.urgent) {
        let approach = zone.clone().past(cx, None);
        let others: Vec<_> =
            stops.iter().enumerate().filter(|stop| stop.0 != index).map(|stop| stop.1.0.clone()).collect();
        let blocked = Federation::from(others).within(cx, &approach).past(cx, None);
        let first = rest.within(cx, &approach).minus(cx, &blocked);
        rest = rest.minus(cx, &first);
        for (i, clock) in with_zero(location.live).enumerate().skip(1) {
            let part = first.map(cx, |cx, start| entered_by(cx, start.clone(), zone, i));
            let cutoff = Some((i, zone.at(0, i).complement()));
            // Max can wait until play ends if he is not obliged to move, or could still do so afterwards.
            let late = enabled.map(cx, |cx, guard| guard.with(cx, 0, i, zone.at(0, i))).past(cx, None);
            let forced =
                if weight.is_some() { obliged.clone() } else { Federation::from(entry.clone()) }.minus(cx, &late);
            let waiting = part.clone().minus(cx, &forced);
            let border = -Rational::whole(zone.at(0, i).constant.to_int()) / &cx.scale;
            let idle =
                weight.map_or(Idle::Loses, |weight| Idle::Ends(after_waiting(weight, &location.rate, clock, &border)));
            cases.push((part.minus(cx, &waiting), Case::Playing(cutoff.clone(), Idle::Obliges)));
            cases.push((waiting, Case::Playing(cutoff, idle)));
        }
    }
    cases.push((rest, Case::Playing(None, Idle::Obliges)));
    cases.into_iter().filter(|(part, _)| !part.is_empty()).map(|(part, case)| (Some(part), case)).collect()
}

/// The part of `start` from which a delay enters the zone through its lower bound on index `i`. If two bounds are met
/// at once, a strict one counts, and otherwise the first.
fn entered_by<N: Integer>(cx: &mut Zones, mut start: Zone<N>, zone: &Zone<N>, i: usize) -> Option<Zone<N>> {
    let bound = zone.at(0, i);
    let later = |j: usize| {
        let other = zone.at(0, j);
        let wins_tie = (bound.is_strict(), j) > (other.is_strict(), i);
        start.constrain(cx, i, j, &Bound::new(other.constant.minus(&bound.constant), 0, !wins_tie))
    };
    (1..zone.size()).filter(|j| *j != i).all(later).then_some(start)
}

/// The weight of waiting until the clock reaches `border`, plus the final weight there.
fn after_waiting(weight: &Form, rate: &Rational, clock: usize, border: &Rational) -> Form {
    let (speed, mut total) = (rate + weight.speed(), weight.clone());
    total.constant = total.constant + &speed * border;
    total.clocks[clock - 1] = &total.clocks[clock - 1] - speed;
    total
}
