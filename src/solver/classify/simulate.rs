//! Looks for a witness against divergence by playing short cycles, without any regions.

use rustc_hash::FxHashMap;

use super::Witness;
use super::component::{Component, CyclePlay};
use crate::base::number::{Int, Rational};
use crate::base::tuning::classes::{CYCLES_TRIED, ITERATIONS_PLAYED};
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::{Zone, Zones};

/// A location and a region: for each live clock, its integer part and the rank of its fractional part, or `None` above
/// its maximal constant.
type RegionState = (usize, Vec<Option<(Rational, usize)>>);

struct Search<'a> {
    component: &'a Component,
    /// For each region state, the indices of a negative and a positive play that pass through it.
    through: FxHashMap<RegionState, [Option<usize>; 2]>,
    plays: Vec<CyclePlay>,
}

pub(super) fn witness<'a>(
    cx: &mut Zones,
    component: &Component,
    parts: impl Iterator<Item = &'a Vec<usize>>,
) -> Option<Witness> {
    let mut search = Search { component, through: FxHashMap::default(), plays: Vec::new() };
    for part in parts {
        let mut stops: Vec<usize> = part.clone();
        stops.sort_by_key(|arc| (component.edge(*arc).weight.clone(), component.source(*arc).rate.clone()));
        let spread = stops.iter().step_by(stops.len().div_ceil(CYCLES_TRIED)).chain(stops.last());
        for stop in spread {
            cx.budget.tick(part.len() as u64);
            if let Some(found) = search.try_cycle(cx, &component.cycle_through(part, &[*stop])) {
                return Some(found);
            }
        }
    }
    // A cycle that goes through a positive and a negative one meets both, so whatever its own sign, it is likely to
    // give a witness.
    let first = |positive: bool| {
        search.plays.iter().find(|play| component.weight(play).is_positive() == positive).map(|play| play.steps[0].0)
    };
    let stops = [first(true)?, first(false)?];
    search.try_cycle(cx, &component.cycle_through(&(0..component.arcs.len()).collect::<Vec<_>>(), &stops))
}

impl Search<'_> {
    fn try_cycle(&mut self, cx: &mut Zones, cycle: &[usize]) -> Option<Witness> {
        let component = self.component;
        let (early, late) = (self.play(cx, cycle, false)?, self.play(cx, cycle, true)?);
        let opposed =
            early.iter().zip(&late).filter(|(a, b)| (component.weight(a) * component.weight(b)).is_negative());
        let mixed: Vec<CyclePlay> = opposed.map(|(a, b)| component.between(a, b, &Rational::ZERO)).collect();
        let mut meeting = None;
        for play in mixed.into_iter().chain(early).chain(late) {
            let mut states = self.states(cx, &play);
            if states.pop().as_ref() != states.first() {
                continue;
            }
            let weight = component.weight(&play);
            if weight.abs() < component.quantum {
                return Some(Witness::Light(component.trace(&play)));
            }
            for state in states {
                let known = self.through.entry(state).or_default();
                known[usize::from(weight.is_positive())].get_or_insert(self.plays.len());
                meeting = meeting.or(known[1].zip(known[0]));
            }
            self.plays.push(play);
        }
        meeting.map(|(positive, negative)| {
            Witness::Opposed(component.trace(&self.plays[positive]), component.trace(&self.plays[negative]))
        })
    }

    /// Plays the cycle several times. Each move is as early, or as `late`, as still allows the remaining moves.
    fn play(&self, cx: &mut Zones, cycle: &[usize], late: bool) -> Option<Vec<CyclePlay>> {
        let component = self.component;
        let (mut firings, mut needed) = (Vec::new(), None::<Zone<Int>>);
        for &arc in std::iter::repeat_n(cycle, ITERATIONS_PLAYED).flatten().rev() {
            cx.budget.tick(4);
            let (link, location) = (&component.arcs[arc], component.source(arc));
            let firing = needed.map_or(Some(link.zone.clone()), |after| {
                component.transition(cx, arc).preimage(cx, &link.zone, &after)
            })?;
            firings.push(firing.constraints(cx, component.live[link.from], &Rational::ZERO));
            let entry = if location.urgent { firing } else { firing.past(cx, None) };
            needed = Some(cx.restrict(entry, component.live[link.from], &location.invariant)?);
        }
        let fastest = cycle.iter().map(|arc| component.source(*arc).rate.abs()).max()?.max(Rational::ONE);
        let step = (&component.quantum / fastest).min(Rational::ONE / &cx.scale)
            / Rational::from(4 * (ITERATIONS_PLAYED * cycle.len()) as i64);
        // An unbounded delay is replaced by one that is long enough to outweigh the rest of a typical cycle.
        let sizes =
            cycle.iter().map(|arc| component.edge(*arc).weight.abs()).chain(component.max_constants.iter().cloned());
        let long = (sizes.sum::<Rational>() + Rational::ONE) / &component.quantum;
        let mut at =
            needed?.sample(cx, component.live[component.arcs[cycle[0]].from], component.max_constants.len() - 1);
        let mut plays = Vec::new();
        for _ in 0..ITERATIONS_PLAYED {
            let mut play = CyclePlay { start: at.clone(), steps: Vec::new() };
            for &arc in cycle {
                let window = Interval::all(component.source(arc).urgent).meeting(&at, &firings.pop()?)?;
                let delay =
                    if late { window.late(&step).unwrap_or_else(|| &window.low + &long) } else { window.early(&step) };
                at = component.edge(arc).fire(&at.delayed(&delay));
                play.steps.push((arc, delay));
            }
            plays.push(play);
        }
        Some(plays)
    }

    /// The region states of the play before each move, and at its end.
    fn states(&self, cx: &Zones, play: &CyclePlay) -> Vec<RegionState> {
        let component = self.component;
        let mut at = play.start.clone();
        let mut states = vec![self.region(cx, component.arcs[play.steps[0].0].from, &at)];
        for (arc, delay) in &play.steps {
            cx.budget.tick(4);
            at = component.edge(*arc).fire(&at.delayed(delay));
            states.push(self.region(cx, component.arcs[*arc].to, &at));
        }
        states
    }

    fn region(&self, cx: &Zones, location: usize, at: &Valuation) -> RegionState {
        let component = self.component;
        // If two clocks are compared, their values also matter above the maximal constants.
        let exact = component.compares_clocks;
        let tracked =
            |clock: usize| (exact || at.0[clock] <= component.max_constants[clock]).then(|| &at.0[clock] * &cx.scale);
        let values: Vec<Option<Rational>> = component.live[location].iter().map(tracked).collect();
        let mut fractions: Vec<Rational> =
            values.iter().flatten().map(|value| value - value.floor()).chain([Rational::ZERO]).collect();
        fractions.sort();
        fractions.dedup();
        let place =
            |value: Rational| (value.floor(), fractions.partition_point(|fraction| *fraction < &value - value.floor()));
        (location, values.into_iter().map(|value| value.map(place)).collect())
    }
}
