//! The least average for each counted move, on zones, where one player has closed guards and time has one price.
//!
//! The weight is then a clock, from which each counted move takes the best average so far. A forward search drops the
//! zones that another simulates at no more weight. If it ends, that weight is bounded below, so no play has a lower
//! average. If a path returns to a location with less weight, its best periodic schedule may give a better one.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lasso::Lasso;
use super::relevance::Relevance;
use super::scaled::{Bound, ScaledLocation, TOO_FINE, whole_time};
use super::schedule::{Difference, shortest_period};
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::base::tuning::average::{LONGEST_SCHEDULE, MOST_RETURNS};
use crate::model::game::LocationId;
use crate::solver::problem::Problem;
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::Clock;

const UNBOUNDED: i64 = i64::MAX / 4;
/// With this, paths of at most 2^12 moves and constants below 2^22, all sums stay far below [`UNBOUNDED`].
const LARGEST_DENOMINATOR: i64 = 1 << 12;

const UNSUITED: Stop =
    Stop::Inapplicable("it needs one player, closed guards, one positive rate, no gains and only resets to 0");
const APERIODIC: Stop = Stop::Inapplicable("no cycle with a periodic schedule was found");

/// A location in which `avoiding` has become a part of the invariant.
struct Place {
    scaled: ScaledLocation,
    deadlines: Vec<Bound>,
    /// Clock 0 and the clocks that matter, each with its bounds L and U. The weight follows them in a zone.
    clocks: Vec<(Clock, i64, i64)>,
    /// The weights of the edges, as times.
    weights: Vec<i64>,
}

impl Place {
    fn index(&self, clock: Clock) -> usize {
        self.clocks.partition_point(|(known, ..)| *known < clock)
    }

    fn is_counted(&self) -> bool {
        !self.scaled.location.marked().is_empty()
    }

    fn staying(&self) -> impl Iterator<Item = &Bound> {
        self.scaled.invariant.iter().chain(&self.deadlines)
    }
}

/// A closed zone in canonical form. Unlike the other kinds it has a coordinate, the last, that may be negative.
#[derive(Clone, Default)]
struct PricedZone {
    size: usize,
    /// Entry `i * size + j` bounds coordinate `i` minus coordinate `j`.
    bounds: Vec<i64>,
}

impl PricedZone {
    fn at(&self, i: usize, j: usize) -> i64 {
        self.bounds[i * self.size + j]
    }

    fn least_weight(&self) -> i64 {
        -self.at(0, self.size - 1)
    }

    /// Says whether the zone is still not empty.
    fn restrict<'a>(&mut self, place: &Place, bounds: impl IntoIterator<Item = &'a Bound>, unit: i64) -> bool {
        for bound in bounds {
            // Only a constraint without clocks can be strict here.
            let (i, j) = (place.index(bound.left), place.index(bound.right));
            let limit = bound.bound * unit - i64::from(bound.strict);
            if self.at(j, i) + limit < 0 {
                return false;
            }
            for from in 0..self.size {
                let first = self.at(from, i) + limit;
                if self.at(from, i) < UNBOUNDED && first < self.at(from, j) {
                    for to in 0..self.size {
                        if self.at(j, to) < UNBOUNDED {
                            self.bounds[from * self.size + to] = self.at(from, to).min(first + self.at(j, to));
                        }
                    }
                }
            }
        }
        true
    }

    /// Each new coordinate is an old one plus an offset.
    fn image(&self, sources: &[(usize, i64)]) -> PricedZone {
        let entry = |&(i, more): &(usize, i64), &(j, less): &(usize, i64)| match self.at(i, j) {
            UNBOUNDED => UNBOUNDED,
            bound => bound + more - less,
        };
        let bounds = sources.iter().flat_map(|row| sources.iter().map(move |column| entry(row, column))).collect();
        PricedZone { size: sources.len(), bounds }
    }

    /// Enters the location and lets time pass. Says whether that is possible.
    fn stay(&mut self, place: &Place, unit: i64) -> bool {
        if !self.restrict(place, place.staying(), unit) {
            return false;
        }
        for row in (1..self.size).filter(|_| !place.scaled.location.urgent) {
            self.bounds[row * self.size] = UNBOUNDED;
        }
        self.restrict(place, place.staying(), unit)
    }

    /// The test of Herbreteau, Srivathsan and Walukiewicz (LICS 2012). The weight has no L, and an infinite U.
    fn simulates(&self, other: &PricedZone, place: &Place, unit: i64) -> bool {
        (0..self.size).rev().all(|x| {
            let least = other.at(0, x);
            place.clocks.get(x).is_some_and(|&(_, _, upper)| upper < 0 || least < -upper * unit)
                || place.clocks.iter().enumerate().all(|(y, &(_, lower, _))| {
                    lower < 0 || self.at(y, x) >= other.at(y, x) || self.at(y, x) - lower * unit > least
                })
        })
    }
}

struct Node {
    id: LocationId,
    /// The node and the edge that lead here.
    parent: Option<(usize, usize)>,
    depth: usize,
    least_weight: i64,
    /// It is dropped once another simulates it.
    zone: Option<PricedZone>,
}

pub(super) struct Throughput<'a> {
    problem: Problem<'a>,
    relevance: &'a Relevance,
    scale: Rational,
    rate: Option<Rational>,
    places: FxHashMap<LocationId, Rc<Place>>,
    /// The value of each clock at the root.
    start: Vec<i64>,
}

impl<'a> Throughput<'a> {
    pub(super) fn new(problem: Problem<'a>, relevance: &'a Relevance) -> Result<Throughput<'a>, Stop> {
        let (scale, values) = (problem.zones().scale, problem.root.valuation.iter().flat_map(|values| &values.0));
        let start = values.map(|value| whole_time(value, &scale)).collect::<Result<_, _>>()?;
        Ok(Throughput { problem, relevance, scale, rate: None, places: FxHashMap::default(), start })
    }

    /// Reports ever better cycles. Says whether the last is proved optimal, which it is unless there is none.
    pub(super) fn solve(&mut self, report: &mut dyn FnMut(Rational, Lasso)) -> Result<bool, Stop> {
        let mut best = None;
        while let Some((time, lasso)) = self.better_cycle(best.as_ref())? {
            report(&time / &self.scale * self.rate.clone().unwrap_or_default(), lasso);
            best = Some(time);
        }
        Ok(best.is_some())
    }

    fn place(&mut self, id: LocationId) -> Result<Rc<Place>, Stop> {
        if let Some(known) = self.places.get(&id) {
            return Ok(Rc::clone(known));
        }
        let scaled = ScaledLocation::new(self.problem.game, id, &self.scale, Some(self.relevance))?;
        self.problem.budget.proceed()?;
        let (location, mut deadlines) = (&scaled.location, Vec::new());
        let rate = self.rate.get_or_insert_with(|| location.rate.clone());
        let sets_clocks = scaled.edges.iter().any(|edge| !edge.set_to.is_empty());
        let has_rate = location.urgent || location.rate == *rate;
        let gains = location.edges.iter().any(|edge| edge.weight.is_negative());
        if !rate.is_positive() || !has_rate || gains || sets_clocks || !scaled.is_closed_for_one_player() {
            return Err(UNSUITED);
        }
        for zone in &scaled.avoid {
            deadlines.push(match zone[..] {
                [] => Bound { left: 0, right: 0, strict: true, bound: 0 },
                [Bound { left: 0, right: right @ 1.., bound, .. }] => {
                    Bound { left: right, right: 0, strict: false, bound: -bound }
                }
                _ => return Err(Stop::Inapplicable("`avoiding` is more than a deadline for each clock")),
            });
        }
        let weights = location.edges.iter().map(|edge| whole_time(&(&edge.weight / &*rate), &self.scale));
        let weights = weights.collect::<Result<_, _>>()?;
        let factor = whole_time(&Rational::ONE, &(&self.scale / &self.relevance.scale))?;
        let limit = |limit: Option<i32>| limit.map_or(-1, |limit| i64::from(limit) * factor);
        let live = self.relevance.clocks(id).map(|(clock, [lower, upper])| (clock, limit(lower), limit(upper)));
        let clocks = std::iter::once((0, 0, 0)).chain(live).collect();
        Ok(Rc::clone(self.places.entry(id).or_insert(Rc::new(Place { scaled, deadlines, clocks, weights }))))
    }

    /// A cycle whose weight for each counted move, as a time, is below `best`.
    fn better_cycle(&mut self, best: Option<&Rational>) -> Result<Option<(Rational, Lasso)>, Stop> {
        let (price, root) = (best.cloned().unwrap_or_default(), self.problem.root.location);
        let unit = Rational::common_denominator([&price]).to_i64().filter(|unit| *unit <= LARGEST_DENOMINATOR);
        let (unit, place) = (unit.ok_or(TOO_FINE)?, self.place(root)?);
        let price = (price * Rational::from(unit)).to_i64().ok_or(TOO_FINE)?;
        let values = place.clocks.iter().map(|(clock, ..)| (0, self.start[*clock] * unit));
        let mut zone = PricedZone { size: 1, bounds: vec![0] }.image(&Vec::from_iter(values.chain([(0, 0)])));
        let zone = zone.stay(&place, unit).then_some(zone);
        let mut nodes = vec![Node { id: root, parent: None, depth: 0, least_weight: 0, zone }];
        let (mut passed, mut waiting) = (FxHashMap::<LocationId, Vec<usize>>::default(), VecDeque::from([0]));
        while let Some(parent) = waiting.pop_front() {
            let Some(before) = nodes[parent].zone.clone() else { continue };
            let (here, depth) = (self.place(nodes[parent].id)?, nodes[parent].depth + 1);
            if depth > LONGEST_SCHEDULE {
                return Err(APERIODIC);
            }
            for (number, edge) in here.scaled.location.edges.iter().enumerate() {
                self.problem.budget.spend(1)?;
                let mut fired = before.clone();
                if !fired.restrict(&here, &here.scaled.edges[number].guard, unit) {
                    continue;
                }
                let there = self.place(edge.to)?;
                let weight = here.weights[number] * unit - if there.is_counted() { price } else { 0 };
                let sources = there.clocks.iter().map(|(clock, ..)| (here.index(edge.source_of(*clock)), 0));
                let mut zone = fired.image(&Vec::from_iter(sources.chain([(fired.size - 1, weight)])));
                if !zone.stay(&there, unit) {
                    continue;
                }
                let (known, least_weight) = (passed.entry(edge.to).or_default(), zone.least_weight());
                self.problem.budget.spend(known.len() as u64 / 4)?;
                let simulates = |other: &usize| {
                    nodes[*other].zone.as_ref().is_some_and(|other| other.simulates(&zone, &there, unit))
                };
                let is_new = !known.iter().rev().any(simulates);
                nodes.push(Node { id: edge.to, parent: Some((parent, number)), depth, least_weight, zone: None });
                let last = nodes.len() - 1;
                if there.is_counted()
                    && (is_new || best.is_none())
                    && let Some(found) = self.close_cycle(&nodes, best)?
                {
                    return Ok(Some(found));
                }
                if !is_new {
                    nodes.pop();
                    continue;
                }
                known.retain(|other| nodes[*other].zone.take_if(|other| zone.simulates(other, &there, unit)).is_none());
                known.push(last);
                waiting.push_back(last);
                nodes[last].zone = Some(zone);
            }
        }
        Ok(None)
    }

    /// The best cycle that ends in the last node, if it is better than `best`.
    fn close_cycle(&self, nodes: &[Node], best: Option<&Rational>) -> Result<Option<(Rational, Lasso)>, Stop> {
        let mut path = Vec::from_iter(std::iter::successors(nodes.last(), |node| Some(&nodes[node.parent?.0])));
        path.reverse();
        let (last, mut found) = (path[path.len() - 1], None::<(Rational, Lasso)>);
        if path.iter().filter(|node| node.id == last.id).count() > MOST_RETURNS {
            return Err(APERIODIC);
        }
        for (first, node) in path[..path.len() - 1].iter().enumerate().rev() {
            if node.id == last.id && (best.is_none() || last.least_weight < node.least_weight) {
                let bar = found.as_ref().map(|(time, _)| time).or(best);
                found = self.schedule(&path, first)?.filter(|(time, _)| bar.is_none_or(|bar| time < bar)).or(found);
            }
        }
        Ok(found)
    }

    /// The best way to follow the path, and to repeat it from `first` on with the same delays. Event `i` enters node `i`.
    fn schedule(&self, path: &[&Node], first: usize) -> Result<Option<(Rational, Lasso)>, Stop> {
        let (last, mut differences) = (path.len() - 1, Vec::new());
        let mut require =
            |later, earlier, bound, periods| differences.push(Difference { later, earlier, bound, periods });
        // A clock's value is the time since an event, plus an offset.
        let mut origins: Vec<(usize, i64)> = self.start.iter().map(|value| (0, *value)).collect();
        let (mut repeated, mut edges, mut weight, mut count) = (Vec::new(), Vec::new(), 0, 0);
        for (event, pair) in path.windows(2).enumerate() {
            let (here, number) = (&self.places[&pair[0].id], pair[1].parent.map_or(0, |(_, edge)| edge));
            if event == first {
                repeated.clone_from(&origins);
            }
            require(event, event + 1, 0, 0);
            if here.scaled.location.urgent {
                require(event + 1, event, 0, 0);
            }
            // The guard has the invariants of both ends. The next location's deadlines are tested when it is left.
            for bound in here.scaled.edges[number].guard.iter().chain(&here.deadlines) {
                origins[0] = (event + 1, 0);
                let ((left, more), (right, less)) = (origins[bound.left], origins[bound.right]);
                require(right, left, bound.bound - more + less, 0);
            }
            here.scaled.location.edges[number].resets.iter().for_each(|clock| origins[clock] = (event + 1, 0));
            edges.push((pair[0].id, number));
            if event >= first {
                weight += here.weights[number];
                count += i64::from(self.places[&pair[1].id].is_counted());
            }
        }
        (origins[0], repeated[0]) = ((last, 0), (first, 0));
        for &(clock, _, upper) in &self.places[&path[last].id].clocks {
            let ((later, more), (earlier, less)) = (origins[clock], repeated[clock]);
            // A clock that only grows from lap to lap does no harm if it has no upper bound.
            if later != earlier || upper >= 0 {
                require(later, earlier, more - less, 1);
                require(earlier, later, less - more, -1);
            }
        }
        let found = shortest_period(path.len(), &differences, self.problem.budget)?;
        let Some((period, times)) = found.filter(|(period, _)| period.is_positive()) else { return Ok(None) };
        let delays = times.windows(2).map(|pair| (&pair[1] - &pair[0]) / &self.scale);
        let moves = edges.iter().zip(delays).map(|((_, edge), delay)| Move::new(*edge, delay)).collect();
        let root = self.problem.root;
        let trace =
            root.valuation.clone().map(|at| Trace { loop_start: Some(first), ..Trace::new(root.location, at, moves) });
        let lasso = Lasso { edges: edges.split_off(first), takes_time: true, trace };
        Ok(Some(((period + Rational::from(weight)) / Rational::from(count), lasso)))
    }
}
