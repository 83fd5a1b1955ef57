//! The solver's view of a model: indices, convex guards and no sugar.

use std::sync::Arc;

use crate::number::Rational;

/// One of the two players.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Player {
    /// The controller, who wants to reach a target cheaply.
    Min,
    /// The opponent, who also stretches Min's delays.
    Max,
}

impl std::fmt::Display for Player {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Player::Min => "Min",
            Player::Max => "Max",
        })
    }
}

/// Clocks count from 1. Clock 0 is the constant zero, as in a DBM.
pub(crate) type Clock = usize;
pub(crate) type LocationId = usize;

/// A game whose locations are made when they are asked for.
pub(crate) trait Game {
    fn clocks(&self) -> usize;
    fn location(&self, id: LocationId) -> Arc<Location>;
    /// A hint that all that can be reached from the location will be asked for.
    fn prepare(&self, root: LocationId);
    /// A factor that makes the clock bounds whole, as far as they are known in advance.
    fn time_scale(&self) -> Rational;
    /// The largest constant that a clock is compared with, as far as they are known in advance.
    fn largest_bound(&self) -> Rational;
    /// The constants that matter from `id` on, for each live clock in order. `None` for a game
    /// whose locations are all listed, where exploring zone by zone would save nothing.
    fn ceilings(&self, id: LocationId) -> Option<Vec<Ceiling>>;
}

/// The greatest constants of a clock's lower and upper bounds: L and U in the literature.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ceiling {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Play,
    Target,
    /// Reached by an edge that breaks a variable's range or an array's bounds. It has no edges.
    Fault,
}

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub kind: Kind,
    /// For printing the game. The solvers go by the owner of each edge.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub owner: Player,
    pub urgent: bool,
    pub rate: Rational,
    pub invariant: Vec<Constraint>,
    /// Holds every clock that may be read before it is reset.
    pub live: ClockSet,
    pub edges: Vec<Edge>,
}

impl Location {
    pub(crate) fn edges_of(&self, player: Player) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.owner == player)
    }

    /// All that must hold for the edge to be enabled.
    pub(crate) fn enabling<'a>(&'a self, edge: &'a Edge) -> impl Iterator<Item = &'a Constraint> {
        self.invariant.iter().chain(&edge.guard)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub owner: Player,
    /// While this edge of Max can still become enabled, Min may propose nothing and so make him move.
    pub obliges: bool,
    pub to: LocationId,
    /// Includes the destination's invariant after the resets.
    pub guard: Vec<Constraint>,
    pub resets: ClockSet,
    pub weight: Rational,
    /// The written edges that this one stands for; the one that starts the move is first.
    pub origin: smallvec::SmallVec<[u32; 4]>,
}

impl Edge {
    /// The clock whose value before the edge is that of `clock` after it.
    pub(crate) fn source_of(&self, clock: Clock) -> Clock {
        if self.resets.contains(clock) { 0 } else { clock }
    }

    pub(crate) fn fire(&self, clocks: &Valuation) -> Valuation {
        Valuation((0..clocks.0.len()).map(|clock| clocks.0[self.source_of(clock)].clone()).collect())
    }
}

/// `left - right < bound`, or `<=`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub strict: bool,
    pub bound: Rational,
}

impl Constraint {
    pub(crate) const FALSE: Constraint = Constraint { left: 0, right: 0, strict: true, bound: Rational::ZERO };

    pub(crate) fn holds(&self, at: &Valuation) -> bool {
        let difference = &at.0[self.left] - &at.0[self.right];
        if self.strict { difference < self.bound } else { difference <= self.bound }
    }

    pub(crate) fn negated(&self) -> Constraint {
        Constraint { left: self.right, right: self.left, strict: !self.strict, bound: -&self.bound }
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

/// Where a question is asked: one configuration, or every valuation of a location.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Root {
    pub location: LocationId,
    pub valuation: Option<Valuation>,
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

    /// The place of a member among the members, from 1; 0 for clock 0.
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

/// The perturbation `base + drift * δ`, where δ is positive and infinitesimal.
///
/// Exact is 0 with no drift and robust is 0 with drift 1. The search for a tolerance looks just
/// above and just below other bases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Perturbation {
    pub base: Rational,
    pub drift: i64,
    pub excessive: bool,
}

impl Perturbation {
    pub(crate) const EXACT: Perturbation = Perturbation { base: Rational::ZERO, drift: 0, excessive: false };

    pub(crate) fn is_exact(&self) -> bool {
        self.base.is_zero() && self.drift == 0
    }

    /// Whether Max may stretch the delay before this edge.
    pub(crate) fn stretches(&self, location: &Location, edge: &Edge) -> bool {
        !self.is_exact() && !location.urgent && edge.owner == Player::Min
    }

    /// Whether the edge may fire after its guard has stopped holding.
    pub(crate) fn overshoots(&self, location: &Location, edge: &Edge) -> bool {
        self.excessive && self.stretches(location, edge)
    }

    /// The longest stretch, 2p, without its infinitesimal part.
    pub(crate) fn window(&self) -> Rational {
        &self.base + &self.base
    }
}
