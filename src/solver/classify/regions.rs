//! The region graph (Alur and Dill, TCS 1994) of a cyclic part. A delay is a sequence of moves from one region to the
//! next.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::component::Component;
use crate::base::number::{Int, Rational};
use crate::base::tuning::classes::MOST_REGION_NODES;
use crate::symbolic::clock::{ClockSet, Constraint, Valuation};
use crate::symbolic::zone::{Zone, Zones};

const TOO_MANY: &str = "it has too many regions";

/// A clock's integer part and the rank of its fractional part, which is 0 for an integer. It is `None` above the
/// clock's maximal constant.
type Reading = Option<(u32, u8)>;

/// The reading of each live clock of a location.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region(SmallVec<[Reading; 4]>);

impl Region {
    /// The number of distinct fractions above 0. Corner `k` rounds the `k` greatest of them up.
    pub(super) fn classes(&self) -> u8 {
        self.0.iter().flatten().map(|(_, rank)| *rank).max().unwrap_or(0)
    }

    /// Whether time can pass without leaving the region.
    pub(super) fn is_open(&self) -> bool {
        self.0.iter().flatten().all(|(_, rank)| *rank > 0)
    }

    pub(super) fn is_endless(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    fn next(&self, max_constants: &[u32]) -> Region {
        let (top, open) = (self.classes(), self.is_open());
        let step = |(clock, max_constant): (&Reading, &u32)| match (*clock)? {
            (whole, rank) if open => Some(if rank == top { (whole + 1, 0) } else { (whole, rank) }),
            (whole, 0) if whole >= *max_constant => None,
            (whole, rank) => Some((whole, rank + 1)),
        };
        Region(self.0.iter().zip(max_constants).map(step).collect()).compact()
    }

    fn compact(mut self) -> Region {
        let used = self.0.iter().flatten().fold(0_u128, |set, (_, rank)| set | 1 << rank) & !1;
        self.0.iter_mut().flatten().for_each(|(_, rank)| *rank = (used << (127 - *rank)).count_ones() as u8);
        self
    }

    fn image(&self, sources: &[usize]) -> Region {
        Region(sources[1..].iter().map(|source| source.checked_sub(1).map_or(Some((0, 0)), |i| self.0[i])).collect())
            .compact()
    }

    /// The corner of the image that corner `k` becomes.
    pub(super) fn corner_after(&self, k: u8, sources: &[usize]) -> u8 {
        let kept = sources.iter().filter_map(|source| self.0[source.checked_sub(1)?]);
        kept.filter(|(_, rank)| *rank > self.classes() - k).fold(0_u128, |set, (_, rank)| set | 1 << rank).count_ones()
            as u8
    }

    /// Whether the region lies in the zone; an untracked clock passes any lower bound.
    fn lies_in(&self, zone: &Zone<Int>) -> bool {
        let value = |i: usize| i.checked_sub(1).map_or(Some((0, 0)), |i| self.0[i]);
        (0..zone.size()).all(|i| {
            (0..zone.size()).filter(|j| zone.at(i, *j).is_finite()).all(|j| match (value(i), value(j)) {
                (Some((a, u)), Some((b, v))) => {
                    let order = Int::Small(i64::from(a) - i64::from(b)).cmp(&zone.at(i, j).constant).then(u.cmp(&v));
                    order.is_lt() || order.is_eq() && !zone.at(i, j).is_strict()
                }
                (reading, _) => reading.is_some() || j != 0,
            })
        })
    }

    /// A point inside the region, or the given corner of it.
    pub(super) fn point(&self, cx: &Zones, component: &Component, live: ClockSet, corner: Option<u8>) -> Valuation {
        let mut point = Valuation::zero(component.max_constants.len() - 1);
        for (clock, reading) in live.iter().zip(&self.0) {
            point.0[clock] = reading.map_or(&component.max_constants[clock] + Rational::ONE, |(whole, rank)| {
                let inside = Rational::new(rank.into(), i64::from(self.classes()) + 1);
                let fraction = corner.map_or(inside, |k| i64::from(rank > self.classes() - k).into());
                (Rational::from(i64::from(whole)) + fraction) / &cx.scale
            });
        }
        point
    }

    pub(super) fn constraints(&self, cx: &Zones, component: &Component, live: ClockSet) -> Vec<Constraint> {
        let all = || std::iter::once((0, Some((0, 0)))).chain(live.iter().zip(self.0.iter().copied()));
        let bound = |((left, a), (right, b)): ((usize, Reading), (usize, Reading))| match (a, b) {
            (Some((a, u)), Some((b, v))) if left != right => {
                let bound = Rational::from(i64::from(a) - i64::from(b) + i64::from(u > v)) / &cx.scale;
                Some(Constraint { left, right, strict: u != v, bound, of_p: 0 })
            }
            (_, None) if left == 0 => {
                Some(Constraint { left, right, strict: true, bound: -&component.max_constants[right], of_p: 0 })
            }
            _ => None,
        };
        all().flat_map(|left| all().map(move |right| (left, right))).filter_map(bound).collect()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub location: usize,
    pub region: Region,
    /// Whether this is a state of the region game, as opposed to a moment during a delay.
    pub entered: bool,
}

#[derive(Clone, Copy)]
pub(super) enum RegionMove {
    Begin,
    Wait,
    Fire(usize),
}

pub(super) struct RegionGraph {
    pub nodes: Vec<Node>,
    pub steps: Vec<Vec<(RegionMove, usize)>>,
}

impl RegionGraph {
    pub(super) fn new(cx: &mut Zones, component: &Component, part: &[usize]) -> Result<RegionGraph, &'static str> {
        let scaled = |max_constant: &Rational| {
            (max_constant * &cx.scale).to_i64().and_then(|size| u32::try_from(size).ok()).unwrap_or(u32::MAX - 1)
        };
        let all_constants: Vec<u32> = component.max_constants.iter().map(scaled).collect();
        if all_constants.contains(&(u32::MAX - 1)) {
            return Err(TOO_MANY);
        }
        if component.set_clocks(part).len() > 0 {
            return Err("it sets a clock to a value other than 0");
        }
        let max_constants = |location: usize| {
            component.live[location].iter().map(|clock| all_constants[clock]).collect::<SmallVec<[u32; 8]>>()
        };
        let mut out = FxHashMap::<usize, Vec<usize>>::default();
        for &arc in part {
            let zone = &component.arcs[arc].zone;
            if component.compares_clocks && (1..zone.size()).any(|i| !zone.at(i, 0).is_finite()) {
                return Err("it compares two clocks, and not every clock on it is bounded");
            }
            out.entry(component.arcs[arc].from).or_default().push(arc);
        }
        let mut entries: Vec<_> = component.entries(cx, part).into_iter().collect();
        entries.sort_by_key(|(location, _)| *location);
        let mut graph = RegionGraph { nodes: Vec::new(), steps: Vec::new() };
        for (location, zone) in entries {
            let invariant = &component.locations[location].invariant;
            let Some(zone) = cx.restrict(zone, component.live[location], invariant) else { continue };
            let regions = regions_near(cx, &zone, &max_constants(location), MOST_REGION_NODES / 2 - graph.nodes.len())?;
            graph.nodes.extend(regions.into_iter().map(|region| Node { location, region, entered: true }));
        }
        let mut places: FxHashMap<Node, usize> = graph.nodes.iter().cloned().zip(0..).collect();
        while let Some(Node { location, region, entered }) = graph.nodes.get(graph.steps.len()).cloned() {
            if cx.budget.spend(8 + out[&location].len() as u64).is_err() || graph.nodes.len() > MOST_REGION_NODES {
                return Err(TOO_MANY);
            }
            let mut steps = Vec::new();
            if entered {
                steps.push((RegionMove::Begin, Node { location, region, entered: false }));
            } else {
                for &arc in out[&location].iter().filter(|arc| region.lies_in(&component.arcs[**arc].zone)) {
                    steps.push((
                        RegionMove::Fire(arc),
                        Node {
                            location: component.arcs[arc].to,
                            region: region.image(&component.transition(cx, arc).sources),
                            entered: true,
                        },
                    ));
                }
                let may_fire_later = |arc: &usize| {
                    region
                        .0
                        .iter()
                        .zip(1..)
                        .all(|(reading, i)| reading.is_some() || !component.arcs[*arc].zone.at(i, 0).is_finite())
                };
                if !component.locations[location].urgent
                    && !region.is_endless()
                    && out[&location].iter().any(may_fire_later)
                {
                    steps.push((
                        RegionMove::Wait,
                        Node { location, region: region.next(&max_constants(location)), entered: false },
                    ));
                }
            }
            let mut place = |node: Node| {
                *places.entry(node).or_insert_with_key(|node| {
                    graph.nodes.push(node.clone());
                    graph.nodes.len() - 1
                })
            };
            let steps = steps.into_iter().map(|(step, node)| (step, place(node))).collect();
            graph.steps.push(steps);
        }
        Ok(graph)
    }
}

/// The regions that lie in the zone. There may be more where a clock is above its maximal constant.
fn regions_near(cx: &Zones, zone: &Zone<Int>, max_constants: &[u32], most: usize) -> Result<Vec<Region>, &'static str> {
    let mut regions = vec![Region(SmallVec::new())];
    for (i, &max_constant) in (1..).zip(max_constants) {
        let clamp = |value: Rational| value.min(i64::from(max_constant).into()).to_i64().unwrap_or(0) as u32;
        let (low, high) =
            (-Rational::whole(zone.at(0, i).constant.clone()), Rational::whole(zone.at(i, 0).constant.clone()));
        let beyond = !zone.at(i, 0).is_finite() || high > i64::from(max_constant).into();
        let wholes = clamp(low)..=if beyond { max_constant } else { clamp(high) };
        let prefix = zone.image(&(0..=i).collect::<Vec<_>>());
        let mut longer = Vec::new();
        for region in regions {
            // The new fractional part equals one of the others or lies between two. Doubling the ranks makes room for
            // both cases.
            let doubled: SmallVec<_> =
                region.0.iter().map(|reading| reading.map(|(whole, rank)| (whole, 2 * rank))).collect();
            if region.classes() > 60 {
                return Err(TOO_MANY);
            }
            let ranks = |whole: u32| {
                (0..=if whole < max_constant { 2 * region.classes() + 1 } else { 0 })
                    .map(move |rank| Some((whole, rank)))
            };
            for reading in wholes.clone().flat_map(ranks).chain(beyond.then_some(None)) {
                cx.budget.tick(2);
                let mut extended = Region(doubled.clone());
                extended.0.push(reading);
                longer.extend(Some(extended.compact()).filter(|region| region.lies_in(&prefix)));
                if longer.len() > most {
                    return Err(TOO_MANY);
                }
            }
        }
        regions = longer;
    }
    Ok(regions)
}
