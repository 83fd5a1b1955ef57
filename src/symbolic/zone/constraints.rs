//! Conversions between zones and constraints. Constraints use the model's clocks and its unit of time.

use super::{Bound, Federation, Zone, Zones};
use crate::base::number::{Integer, Rational};
use crate::symbolic::clock::{Clock, ClockSet, Constraint, Valuation};
use crate::symbolic::formula::{Form, Inequality};
use crate::symbolic::interval::Interval;

impl Zones<'_> {
    /// The part of a zone over the `live` clocks that satisfies the constraints.
    pub(crate) fn restrict<'c, N: Integer>(
        &mut self,
        mut zone: Zone<N>,
        live: ClockSet,
        constraints: impl IntoIterator<Item = &'c Constraint>,
    ) -> Option<Zone<N>> {
        debug_assert_eq!(zone.size(), live.len() + 1);
        let fits = |constraint: &Constraint| {
            let bound = Bound::new(self.whole(&constraint.bound), constraint.of_p.into(), constraint.strict);
            zone.constrain(self, index_of(live, constraint.left), index_of(live, constraint.right), &bound)
        };
        constraints.into_iter().all(fits).then_some(zone)
    }

    /// Whether all of a zone over the `live` clocks satisfies the constraint.
    pub(crate) fn implies<N: Integer>(&mut self, zone: &Zone<N>, live: ClockSet, constraint: &Constraint) -> bool {
        debug_assert_eq!(zone.size(), live.len() + 1);
        let bound = Bound::new(self.whole(&constraint.bound), constraint.of_p.into(), constraint.strict);
        !bound.is_below(self, zone.at(index_of(live, constraint.left), index_of(live, constraint.right)))
    }

    pub(crate) fn zone<'c, N: Integer>(
        &mut self,
        live: ClockSet,
        constraints: impl IntoIterator<Item = &'c Constraint>,
    ) -> Option<Zone<N>> {
        self.restrict(Zone::top(live.len()), live, constraints)
    }

    pub(crate) fn union<'c, N: Integer>(
        &mut self,
        live: ClockSet,
        conjunctions: impl IntoIterator<Item = &'c Vec<Constraint>>,
    ) -> Federation<N> {
        let mut all = Federation::default();
        for conjunction in conjunctions {
            let zone = self.zone(live, conjunction);
            all.add_all(self, zone);
        }
        all
    }

    pub(crate) fn point<N: Integer>(&self, live: ClockSet, at: &Valuation) -> Zone<N> {
        Zone::point(&with_zero(live).map(|clock| self.whole(&at.0[clock])).collect::<Vec<N>>())
    }
}

impl<N: Integer> Zone<N> {
    /// A point of a zone that does not depend on p, as a valuation of all `count` clocks.
    pub(crate) fn sample(&self, cx: &Zones, live: ClockSet, count: usize) -> Valuation {
        let clocks: Vec<usize> = with_zero(live).collect();
        debug_assert_eq!(self.size(), clocks.len());
        let mut point = Valuation::zero(count);
        for i in 1..self.size() {
            // The bounds are tight, so values that suit the clocks so far can always be extended.
            let size = |bound: &Bound<N>| Rational::whole(bound.constant.to_int()) / &cx.scale;
            let range = (0..i).try_fold(Interval::all(false), |mut range, j| {
                let (up, down, other) = (self.at(i, j), self.at(j, i), &point.0[clocks[j]]);
                if up.is_finite() {
                    range = range.up_to(&(other + size(up)), up.is_strict())?;
                }
                if down.is_finite() { range.starting_at(&(other - size(down)), down.is_strict()) } else { Some(range) }
            });
            point.0[clocks[i]] = range.map_or(Rational::ZERO, |range| range.simplest());
        }
        point
    }

    /// The constraints that describe the zone at the given value of p.
    pub(crate) fn constraints(&self, cx: &mut Zones, live: ClockSet, p: &Rational) -> Vec<Constraint> {
        let clocks: Vec<usize> = with_zero(live).collect();
        debug_assert_eq!(self.size(), clocks.len());
        let pairs = self.essential_bounds(cx);
        let constraint = |(i, j): (usize, usize)| {
            let bound = self.at(i, j);
            let value = Rational::whole(bound.constant.to_int()) / &cx.scale + p * Rational::from(bound.of_p());
            Constraint { left: clocks[i], right: clocks[j], strict: bound.is_strict(), bound: value, of_p: 0 }
        };
        pairs.into_iter().map(constraint).collect()
    }

    /// The inequalities that describe the zone, with p left symbolic. The model has `count` clocks.
    pub(crate) fn inequalities(&self, cx: &mut Zones, live: ClockSet, count: usize) -> Vec<Inequality> {
        let pairs = self.essential_bounds(cx);
        let inequality = |(pair, constraint): ((usize, usize), Constraint)| {
            let form = Form { p: self.at(pair.0, pair.1).of_p().into(), ..Form::slack(&constraint, count) };
            Inequality { form, strict: constraint.strict }
        };
        pairs.into_iter().zip(self.constraints(cx, live, &Rational::ZERO)).map(inequality).collect()
    }
}

/// The index of a clock in a zone over the `live` clocks. The clock must be live, or be clock 0.
#[inline]
pub(super) fn index_of(live: ClockSet, clock: Clock) -> usize {
    debug_assert!(clock == 0 || live.contains(clock), "clock {clock} is not among {live:?}");
    live.rank(clock)
}

/// Lists the clock at each index of a zone over the `live` clocks, beginning with clock 0.
pub(crate) fn with_zero(live: ClockSet) -> impl Iterator<Item = Clock> {
    std::iter::once(0).chain(live.iter())
}
