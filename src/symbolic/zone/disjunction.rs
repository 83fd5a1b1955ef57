//! Set operations on clock constraints in disjunctive normal form, computed with federations.

use super::{Bound, Federation, Zone, Zones};
use crate::base::budget::Budget;
use crate::base::number::{Int, Integer, Rational};
use crate::symbolic::clock::{ClockSet, Constraint};

pub(crate) type Disjunction = Vec<Vec<Constraint>>;

/// Works on disjunctions whose clocks and denominators are those of some given constraints.
pub(crate) struct Disjunctions<'a> {
    cx: Zones<'a>,
    clocks: ClockSet,
}

impl<'a> Disjunctions<'a> {
    pub(crate) fn over<'c>(budget: &'a Budget, all: impl Iterator<Item = &'c Constraint> + Clone) -> Self {
        let clocks = all.clone().fold(ClockSet::default(), |set, constraint| set.union(constraint.clocks()));
        let scale = Rational::common_denominator(all.map(|constraint| &constraint.bound));
        Disjunctions { cx: Zones::new(budget, scale), clocks }
    }

    fn read(&mut self, set: &[Vec<Constraint>]) -> Federation<Int> {
        self.cx.union(self.clocks, set)
    }

    fn write(&mut self, set: Federation<Int>) -> Disjunction {
        set.into_iter().map(|zone| zone.constraints(&mut self.cx, self.clocks, &Rational::ZERO)).collect()
    }

    pub(crate) fn minus(&mut self, set: &[Vec<Constraint>], holes: &[Vec<Constraint>]) -> Disjunction {
        let (set, holes) = (self.read(set), self.read(holes));
        let rest = set.minus(&mut self.cx, &holes).merged(&mut self.cx);
        self.write(rest)
    }

    /// The same set as [`Disjunctions::minus`] gives, in parts that do not overlap.
    pub(crate) fn disjoint_minus(&mut self, set: &[Vec<Constraint>], holes: &[Vec<Constraint>]) -> Disjunction {
        let rest = self.minus(set, holes);
        let parts = self.read(&rest).disjoint(&mut self.cx);
        self.write(parts)
    }

    pub(crate) fn meet(&mut self, a: &[Vec<Constraint>], b: &[Vec<Constraint>]) -> Disjunction {
        let (a, b) = (self.read(a), self.read(b));
        let common = a.meet(&mut self.cx, &b);
        self.write(common)
    }

    /// The time predecessors of the set.
    pub(crate) fn past(&mut self, set: &[Vec<Constraint>]) -> Disjunction {
        let earlier = self.read(set).map(&mut self.cx, |cx, zone| Some(zone.clone().past(cx, None)));
        self.write(earlier)
    }

    /// Returns the maximal zones within the set, or `None` if the set is not convex. A delay that stays in the set stays
    /// in one of these zones. There is only one zone, unless part of a face is missing, as in `x > 0 || y > 0`.
    pub(crate) fn convex(&mut self, set: &[Vec<Constraint>]) -> Option<Disjunction> {
        let (set, cx) = (self.read(set), &mut self.cx);
        let Some(hull) = set.hull(cx) else { return Some(vec![vec![Constraint::FALSE]]) };
        let mut maximal = Federation::from(hull);
        if !set.covers(cx, &maximal.zones()[0]) {
            is_convex(cx, &set).then_some(())?;
            for hole in maximal.clone().minus(cx, &set) {
                let outside = hole.outside(cx);
                maximal = maximal.meet(cx, &outside.into());
            }
        }
        Some(self.write(maximal))
    }
}

/// A set is convex if it contains the relative interior of its hull, and meets each face of the hull in a convex set.
fn is_convex(cx: &mut Zones, set: &Federation<Int>) -> bool {
    let Some(hull) = set.hull(cx).filter(|hull| !set.covers(cx, hull)) else { return true };
    let is_face = |(i, j): &(usize, usize)| {
        hull.at(*i, *j).is_finite() && !hull.at(*i, *j).is_strict() && hull.fixed_difference(*i, *j).is_none()
    };
    let faces: Vec<(usize, usize)> = hull.pairs().filter(is_face).collect();
    let mut inside = hull.clone();
    let open =
        |&(i, j): &(usize, usize)| inside.constrain(cx, i, j, &Bound::new(hull.at(i, j).constant.clone(), 0, true));
    faces.iter().all(open)
        && set.covers(cx, &inside)
        && faces.iter().all(|&(i, j)| {
            let on_face = Bound::new(hull.at(i, j).constant.negated(), 0, false);
            let part = |cx: &mut Zones, zone: &Zone<Int>| zone.with(cx, j, i, &on_face);
            let part = set.map(cx, part);
            is_convex(cx, &part)
        })
}
