//! Clocks, sets of them, their valuations, and constraints on them.

use crate::base::number::Rational;

/// Clocks count from 1. Clock 0 is the constant zero, as in a DBM.
pub(crate) type Clock = usize;

/// `left - right < bound`, or `<=`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub strict: bool,
    pub bound: Rational,
    /// The multiple of the infinitesimal that is added to the bound. It is 0 except in a robust game under `latency`,
    /// which is only solved on zones and polyhedra.
    pub of_p: i8,
}

impl Constraint {
    pub(crate) const FALSE: Constraint = Constraint { left: 0, right: 0, strict: true, bound: Rational::ZERO, of_p: 0 };

    pub(crate) fn holds(&self, at: &Valuation) -> bool {
        let difference = &at.0[self.left] - &at.0[self.right];
        if self.strict { difference < self.bound } else { difference <= self.bound }
    }

    pub(crate) fn negated(&self) -> Constraint {
        Constraint { left: self.right, right: self.left, strict: !self.strict, bound: -&self.bound, of_p: -self.of_p }
    }

    pub(crate) fn clocks(&self) -> ClockSet {
        ClockSet::default().with(self.left).with(self.right)
    }
}

/// Indexed by [`Clock`], so entry 0 is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Valuation(pub Vec<Rational>);

impl Valuation {
    pub(crate) fn zero(clocks: usize) -> Valuation {
        Valuation(vec![Rational::ZERO; clocks + 1])
    }

    pub(crate) fn delayed(&self, delay: &Rational) -> Valuation {
        let moved = self.0[1..].iter().map(|value| value + delay);
        Valuation(std::iter::once(Rational::ZERO).chain(moved).collect())
    }

    pub(crate) fn satisfies<'a>(&self, constraints: impl IntoIterator<Item = &'a Constraint>) -> bool {
        constraints.into_iter().all(|constraint| constraint.holds(self))
    }
}

/// A set of clocks. It never holds clock 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ClockSet(u128);

impl ClockSet {
    /// The most clocks that a game can have.
    pub(crate) const CAPACITY: usize = 127;

    pub(crate) fn with(self, clock: Clock) -> ClockSet {
        ClockSet((self.0 | 1 << clock) & !1)
    }

    pub(crate) fn union(self, other: ClockSet) -> ClockSet {
        ClockSet(self.0 | other.0)
    }

    pub(crate) fn without(self, other: ClockSet) -> ClockSet {
        ClockSet(self.0 & !other.0)
    }

    pub(crate) fn contains(self, clock: Clock) -> bool {
        self.0 >> clock & 1 == 1
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The position of a clock among the members, counted from 1. It is 0 for clock 0.
    pub(crate) fn rank(self, clock: Clock) -> usize {
        (self.0 << (127 - clock)).count_ones() as usize
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Clock> + Clone {
        let nonempty = |rest: u128| (rest != 0).then_some(rest);
        std::iter::successors(nonempty(self.0), move |rest| nonempty(rest & (rest - 1)))
            .map(|rest| rest.trailing_zeros() as usize)
    }
}

impl FromIterator<Clock> for ClockSet {
    fn from_iter<I: IntoIterator<Item = Clock>>(clocks: I) -> ClockSet {
        clocks.into_iter().fold(ClockSet::default(), ClockSet::with)
    }
}
