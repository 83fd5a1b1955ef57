//! Drift: bounds that a greatest fixpoint shrinks by some p on every iteration, and so for ever.
//!
//! Write S(q) for the sets with those bounds moved in by q. If some rounds take S(q) into S(q + p)
//! whenever q is at least np, and the sets lie in S(np) already, then they end up in S(kp) for every k.
//! Now a valuation that wins at some p0 makes all of its region win: time can be stretched so as to map
//! one onto the other, and a valuation at distance d from the borders then wins at a p of about d * p0.
//! So a region that is lost at kp from its border, for every k, is lost at every p.

use super::greatest::{Candidates, Greatest, Sets};
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Integer, Rational};
use crate::base::tuning::winning::{LEAST_DRIFT, LEAST_DRIFT_WORK};
use crate::symbolic::zone::{Bound, Federation, Zone, Zones};

/// Time is scaled by this further factor, so that 1 can stand for q. No round adds up so many multiples of q that they
/// would amount to a constant of the game.
pub(super) const RESOLUTION: i64 = 1 << 28;

/// The sets without the regions that are proved lost at every p, or `None` if there are no such regions. It took
/// `rounds` rounds to compute the sets.
pub(super) fn without_drifting<N: Integer>(
    cx: &mut Zones,
    fixpoint: &Greatest<N>,
    sets: &Sets<N>,
    rounds: u64,
) -> Result<Option<Sets<N>>, Stop> {
    let depths = || sets.iter().flat_map(Federation::zones).flat_map(Zone::finite_bounds).map(|entry| -entry.2.of_p());

    let Some(deepest) = depths().max().filter(|deepest| *deepest >= LEAST_DRIFT) else { return Ok(None) };
    let unit = grid(cx, fixpoint);
    // Bounds that drift soon outgrow those that do not, though they may do so at different speeds.
    let mut thresholds = vec![deepest / 2 + 1, deepest.isqrt() + 1];
    thresholds.dedup();
    for threshold in thresholds {
        let Some(reached) = depths().filter(|depth| *depth >= threshold).min() else { continue };
        let moved = attempt(cx.budget, cx.budget.work() + LEAST_DRIFT_WORK, |budget| {
            let inner = &mut Zones::new(budget, cx.scale.clone());
            let moved = keeps_moving(inner, fixpoint, sets, threshold, rounds)?;
            // The horizon is the largest p for which that holds with q = 1.
            Ok(moved.filter(|_| inner.horizon.value() > Extended::from(Rational::new(1, reached))))
        })?;
        let Some(moved) = moved.flatten() else { continue };
        let mut shrunk = false;
        let rest = |(here, (set, moved)): (usize, (&Federation<N>, &Federation<N>))| {
            // The argument about regions does not cover a location of `latency` whose timer is bounded by 2p.
            if fixpoint.rules.seen.nodes[here].location.invariant.iter().any(|bound| bound.of_p != 0) {
                return set.clone();
            }
            let lost = regions_at_moving_bounds(cx, moved, &unit);
            shrunk |= !set.meet(cx, &lost).is_empty();
            set.clone().minus(cx, &lost).merged(cx)
        };
        let rest: Sets<N> = sets.iter().zip(moved.iter()).enumerate().map(rest).collect();
        if shrunk {
            return Ok(Some(rest));
        }
    }
    Ok(None)
}

/// Returns S(q) if at most `rounds` rounds take it into S(q + p). A bound counts as drifting if it has shrunk by at
/// least `threshold` times p.
fn keeps_moving<N: Integer>(
    cx: &mut Zones,
    fixpoint: &Greatest<N>,
    sets: &Sets<N>,
    threshold: i64,
    rounds: u64,
) -> Result<Option<Sets<N>>, Stop> {
    // Every other bound forgets its shrinking, which only makes the sets larger.
    let mut moved = |of_p: i64| -> Sets<N> {
        let change = |bound: &Bound<N>| match bound.of_p() {
            slope if slope <= -threshold => Some(Bound::new(bound.constant.minus(&N::small(1)), of_p, false)),
            slope if slope < 0 => Some(Bound::new(bound.constant.clone(), 0, true)),
            slope => (slope < threshold).then(|| bound.clone()),
        };
        sets.iter().map(|set| set.map(cx, |cx, zone| zone.rebuilt(cx, change))).collect()
    };
    let (start, further) = (moved(0), moved(-1));
    let mut candidates = Candidates::within(start.clone());
    for _ in 0..rounds {
        let shrunk = fixpoint.round(cx, &mut candidates, None)?;
        if further.iter().zip(candidates.sets.iter()).all(|(further, set)| further.covers_all(cx, set)) {
            return Ok(Some(start));
        }
        if !shrunk {
            break;
        }
    }
    Ok(None)
}

/// The regions that reach up to a bound which moves in every zone that meets them.
fn regions_at_moving_bounds<N: Integer>(cx: &mut Zones, moved: &Federation<N>, unit: &N) -> Federation<N> {
    // The constant of the game that a moving bound has come from.
    let origin = |bound: &Bound<N>| {
        let rounded = bound.constant.over(unit).times(unit);
        (rounded != bound.constant).then(|| if rounded < bound.constant { rounded.plus(unit) } else { rounded })
    };
    let whole_regions = |bound: &Bound<N>| match origin(bound) {
        Some(constant) => Some(Bound::new(constant, 0, true)),
        None => Some(Bound::new(bound.constant.clone(), 0, bound.of_p() <= 0 && bound.is_strict())),
    };
    let mut lost = Federation::default();
    for zone in moved.zones() {
        for (i, j, constant) in zone.finite_bounds().filter_map(|(i, j, bound)| Some((i, j, origin(bound)?))) {
            let stays =
                |other: &Zone<N>| !other.at(i, j).is_finite() || origin(other.at(i, j)).as_ref() != Some(&constant);
            let others = moved.map(cx, |cx, other| stays(other).then(|| other.rebuilt(cx, whole_regions))?);
            let strip = Zone::top(zone.size() - 1)
                .with(cx, i, j, &Bound::new(constant.clone(), 0, true))
                .and_then(|below| below.with(cx, j, i, &Bound::new(unit.minus(&constant), 0, true)));
            let regions = Federation::from(Vec::from_iter(strip)).minus(cx, &others);
            lost.add_all(cx, regions);
        }
    }
    lost
}

/// The side of a region: the greatest common divisor of every constant that the fixpoint reads.
fn grid<N: Integer>(cx: &mut Zones, fixpoint: &Greatest<N>) -> N {
    let mut unit: N = fixpoint.rules.perturbation.window_in::<N>(cx).constant;
    for node in fixpoint.rules.seen.nodes.iter() {
        cx.budget.tick(1);
        let location = &node.location;
        let watched = location.goals().iter().map(|(zone, _)| zone).chain(location.avoid());
        let constraints = location.edges.iter().map(|edge| &edge.guard).chain(watched).chain([&location.invariant]);
        let values = location.edges.iter().flat_map(|edge| &edge.set_to).map(|(_, value)| value);
        for constant in constraints.flatten().map(|constraint| &constraint.bound).chain(values) {
            unit = unit.gcd(&cx.whole(constant));
        }
        unit = node.entry(cx).finite_bounds().fold(unit, |unit, (.., bound)| unit.gcd(&bound.constant));
    }
    if unit.is_zero() { N::small(RESOLUTION) } else { unit }
}
