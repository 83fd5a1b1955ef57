//! Locations on machine integers, and the regions of their clocks.
//!
//! A region with `c` classes of fractional parts, counting that of 0, is stored as one of its points, in units of
//! `1 / 2c`: the classes lie at the even numbers. A delay of that point by a whole number of units is a *position*.
//! Even positions are borders between regions, and odd ones are the open intervals between them.

use std::sync::Arc;

use super::relevance::Relevance;
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::model::game::{Game, Location, LocationId, Player};
use crate::symbolic::clock::{Clock, Constraint};

/// With these bounds, and fewer than 2^26 vertices, no sum or product in policy iteration leaves `i128`.
const LARGEST_TIME: i64 = 1 << 22;
pub(super) const LARGEST_WEIGHT: i128 = 1 << 40;

pub(super) const TOO_FINE: Stop = Stop::too_large("a clock bound or a weight is too large or too fine for `average`");

/// Stands for a position that is never reached.
pub(super) const NEVER: i64 = i64::MAX / 4;

pub(super) fn whole_time(time: &Rational, scale: &Rational) -> Result<i64, Stop> {
    let scaled = time * scale;
    let whole = scaled.is_whole().then(|| scaled.to_i64()).flatten();
    whole.filter(|time| (-LARGEST_TIME..=LARGEST_TIME).contains(time)).ok_or(TOO_FINE)
}

/// A constraint with a whole bound.
pub(super) struct Bound {
    pub left: Clock,
    pub right: Clock,
    pub strict: bool,
    pub bound: i64,
}

pub(super) struct ScaledEdge {
    /// It includes the invariant.
    pub guard: Vec<Bound>,
    pub set_to: Vec<(Clock, i64)>,
}

pub(super) struct ScaledLocation {
    pub location: Arc<Location>,
    pub invariant: Vec<Bound>,
    pub avoid: Vec<Vec<Bound>>,
    pub edges: Vec<ScaledEdge>,
    /// The live clocks, each with the greatest constant that matters to it.
    pub ceilings: Vec<(Clock, i64)>,
    /// Whether two clocks may be compared. All ceilings are then the same, and bound differences too.
    pub has_diagonals: bool,
}

impl ScaledLocation {
    pub(super) fn new(
        game: &dyn Game,
        id: LocationId,
        scale: &Rational,
        relevance: Option<&Relevance>,
    ) -> Result<ScaledLocation, Stop> {
        let location = game.location(id);
        let bounds = |constraints: &mut dyn Iterator<Item = &Constraint>| -> Result<Vec<Bound>, Stop> {
            let scaled = |&Constraint { left, right, strict, ref bound, .. }| {
                Ok(Bound { left, right, strict, bound: whole_time(bound, scale)? })
            };
            constraints.map(scaled).collect()
        };
        let mut edges = Vec::new();
        for edge in &location.edges {
            let set_to = edge.set_to.iter().map(|(clock, value)| Ok((*clock, whole_time(value, scale)?)));
            let set_to = set_to.collect::<Result<_, Stop>>()?;
            edges.push(ScaledEdge { guard: bounds(&mut location.enabling(edge))?, set_to });
        }
        let avoid: Vec<_> = location.avoid().iter().map(|zone| bounds(&mut zone.iter())).collect::<Result<_, _>>()?;
        let invariant = bounds(&mut location.invariant.iter())?;
        let (mut ceilings, mut has_diagonals) = (Vec::new(), false);
        if let Some(relevance) = relevance {
            for (clock, [lower, upper]) in relevance.clocks(id) {
                let greatest = Rational::from(i64::from(lower.max(upper).unwrap_or(0))) / &relevance.scale;
                ceilings.push((clock, whole_time(&greatest, scale)?));
            }
        } else if let Some(known) = &game.lu_bounds(id) {
            for (clock, ceiling) in location.live.iter().zip(known) {
                let greatest = ceiling.lower.clone().max(ceiling.upper.clone()).unwrap_or_default();
                ceilings.push((clock, whole_time(&((greatest * scale).ceil() / scale), scale)?.max(0)));
            }
        } else {
            let largest = whole_time(&((game.largest_bound() * scale).ceil() / scale), scale)?;
            let tested = edges.iter().flat_map(|edge| &edge.guard).chain(avoid.iter().flatten()).chain(&invariant);
            let set = edges.iter().flat_map(|edge| &edge.set_to).map(|(_, value)| *value);
            if tested.map(|bound| bound.bound).chain(set).any(|constant| constant.abs() > largest) {
                return Err(Stop::Inapplicable("the model compares two clocks, and sets one beyond its largest bound"));
            }
            has_diagonals = true;
            // A clock may be compared with one that has just been set to the largest constant.
            ceilings.extend(location.live.iter().map(|clock| (clock, 2 * largest)));
        }
        Ok(ScaledLocation { location, invariant, avoid, edges, ceilings, has_diagonals })
    }

    /// Whether all that Min must respect is closed, and Max has at most one edge, at one moment that he cannot miss.
    /// Whole delays are then as good as any.
    pub(super) fn is_closed_for_one_player(&self) -> bool {
        let timed = |bound: &&Bound| bound.left != bound.right;
        let mut respected = self.edges.iter().flat_map(|edge| &edge.guard).chain(&self.invariant).filter(timed);
        let is_punctual = |edge: &ScaledEdge| {
            let meets = |upper: &Bound| {
                edge.guard.iter().any(|lower| (lower.left, lower.right, -lower.bound) == (0, upper.left, upper.bound))
            };
            self.location.urgent || self.invariant.iter().filter(timed).any(|upper| upper.right == 0 && meets(upper))
        };
        let is_forced = matches!(&self.location.edges[..], [edge] if edge.obliges && is_punctual(&self.edges[0]));
        respected.all(|bound| !bound.strict)
            && self.avoid.iter().flatten().filter(timed).all(|bound| bound.strict)
            && (is_forced || self.location.edges_of(Player::Max).next().is_none())
    }

    /// Makes a point that of its region, and returns the new number of units in a unit of time. `fractions` becomes
    /// the old fractional parts of the classes, in order.
    pub(super) fn normalise(&self, clocks: &mut [i64], period: i64, fractions: &mut Vec<i64>) -> i64 {
        if self.has_diagonals {
            // A gap between neighbours that no constant spans shrinks by whole units.
            let mut order = self.ceilings.clone();
            order.sort_by_key(|(clock, _)| clocks[*clock]);
            let (mut below, mut removed) = (0, 0);
            for (clock, ceiling) in order {
                removed += ((clocks[clock] - below) / period - ceiling - 1).max(0) * period;
                below = clocks[clock];
                clocks[clock] -= removed;
            }
        } else {
            for &(clock, ceiling) in &self.ceilings {
                if clocks[clock] > ceiling * period {
                    clocks[clock] = (ceiling + 1) * period;
                }
            }
        }
        fractions.clear();
        fractions.push(0);
        fractions.extend(self.ceilings.iter().map(|(clock, _)| clocks[*clock] % period).filter(|part| *part != 0));
        fractions.sort_unstable();
        fractions.dedup();
        let new_period = 2 * fractions.len() as i64;
        for &(clock, _) in &self.ceilings {
            let class = fractions.partition_point(|part| *part < clocks[clock] % period) as i64;
            clocks[clock] = clocks[clock] / period * new_period + 2 * class;
        }
        new_period
    }
}

/// The point that stands for a region.
pub(super) struct Point {
    /// Indexed by clock. Those that are not live are 0.
    pub clocks: Vec<i64>,
    /// The positions in one unit of time.
    pub period: i64,
}

impl Point {
    /// The first and the last position at which the bounds hold.
    pub(super) fn positions(&self, bounds: &[Bound], urgent: bool) -> Option<(i64, i64)> {
        let (mut first, mut last) = (0, if urgent { 0 } else { NEVER });
        for &Bound { left, right, strict, bound } in bounds {
            let slack = bound * self.period - i64::from(strict) - (self.clocks[left] - self.clocks[right]);
            match (left, right) {
                (0, 1..) => first = first.max(-slack),
                (1.., 0) => last = last.min(slack),
                _ if slack < 0 => return None,
                _ => {}
            }
        }
        (first <= last).then_some((first, last))
    }

    /// The first position, at or after `from`, during which a unit of time passes at the corner. Corner `g` rounds
    /// the classes above `g` up, so that all other open intervals shrink to nothing.
    pub(super) fn long_interval(&self, corner: i64, from: i64) -> i64 {
        from + (self.period - 1 - 2 * corner - from).rem_euclid(self.period)
    }

    /// The delay from the corner to the start of a position, or to its end if `late`.
    pub(super) fn time(&self, corner: i64, position: i64, late: bool) -> i64 {
        (position + i64::from(late && position % 2 == 1) + 2 * corner) / self.period
    }
}
