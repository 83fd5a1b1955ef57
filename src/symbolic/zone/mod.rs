//! Zones as difference bound matrices whose bounds may be shrunk by multiples of p.

mod dbm;
mod federation;

pub(crate) use dbm::{Bound, Zone};
pub(crate) use federation::Federation;

use crate::base::budget::Budget;
use crate::base::number::{Extended, Horizon, Integer, Rational};
use crate::symbolic::clock::{Clock, ClockSet, Constraint, Valuation};

/// What zone operations carry along. Time is multiplied by `scale`, so that all bounds are whole.
pub(crate) struct Zones<'a> {
    pub budget: &'a Budget,
    pub scale: Rational,
    pub horizon: Horizon,
}

impl<'a> Zones<'a> {
    pub(crate) fn new(budget: &'a Budget, scale: Rational) -> Self {
        Zones { budget, scale, horizon: Horizon::default() }
    }

    /// The horizon in the model's unit of time.
    pub(crate) fn p_below(&self) -> Extended {
        self.horizon.value().map(|bound| bound / &self.scale)
    }

    pub(crate) fn whole<N: Integer>(&self, value: &Rational) -> N {
        if value.is_whole() {
            return N::from_int(&value.numerator().times(self.scale.numerator()));
        }
        let scaled = value * &self.scale;
        assert!(scaled.is_whole(), "the time scale makes every clock bound whole");
        N::from_int(scaled.numerator())
    }

    /// The part of a zone over the `live` clocks that satisfies the constraints.
    pub(crate) fn restrict<'c, N: Integer>(
        &mut self,
        mut zone: Zone<N>,
        live: ClockSet,
        constraints: impl IntoIterator<Item = &'c Constraint>,
    ) -> Option<Zone<N>> {
        let fits = |constraint: &Constraint| {
            let bound = Bound::new(self.whole(&constraint.bound), 0, constraint.strict);
            zone.constrain(self, live.rank(constraint.left), live.rank(constraint.right), &bound)
        };
        constraints.into_iter().all(fits).then_some(zone)
    }

    /// Whether all of a zone over the `live` clocks satisfies the constraint.
    pub(crate) fn implies<N: Integer>(&mut self, zone: &Zone<N>, live: ClockSet, constraint: &Constraint) -> bool {
        let bound = Bound::new(self.whole(&constraint.bound), 0, constraint.strict);
        !bound.is_below(self, zone.at(live.rank(constraint.left), live.rank(constraint.right)))
    }

    pub(crate) fn zone<'c, N: Integer>(
        &mut self,
        live: ClockSet,
        constraints: impl IntoIterator<Item = &'c Constraint>,
    ) -> Option<Zone<N>> {
        self.restrict(Zone::top(live.len()), live, constraints)
    }

    pub(crate) fn point<N: Integer>(&self, live: ClockSet, at: &Valuation) -> Zone<N> {
        Zone::point(&with_zero(live).map(|clock| self.whole(&at.0[clock])).collect::<Vec<N>>())
    }
}

/// Clock 0, then the members: the clock of each index of a zone over `live`.
pub(crate) fn with_zero(live: ClockSet) -> impl Iterator<Item = Clock> {
    std::iter::once(0).chain(live.iter())
}

/// The one zone that the union of the conjunctions is, if it is convex.
pub(crate) fn convex_union(budget: &Budget, disjuncts: &[Vec<Constraint>]) -> Option<Vec<Constraint>> {
    let all = || disjuncts.iter().flatten();
    let live = all().fold(ClockSet::default(), |set, constraint| set.union(constraint.clocks()));
    let cx = &mut Zones::new(budget, Rational::common_denominator(all().map(|constraint| &constraint.bound)));
    let parts: Vec<Zone<crate::base::number::Int>> = disjuncts.iter().filter_map(|part| cx.zone(live, part)).collect();
    let Some(mut hull) = parts.first().cloned() else { return Some(vec![Constraint::FALSE]) };
    parts.iter().for_each(|part| hull.widen_to(cx, part));
    Federation::from(parts).covers(cx, &hull).then(|| hull.constraints(cx, live, &Rational::ZERO))
}
