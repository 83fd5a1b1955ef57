//! The solvers' view of a model: numbered locations, and edges with convex guards.

use std::sync::Arc;

use crate::base::number::{Integer, Rational};
use crate::symbolic::clock::{Clock, ClockSet, Constraint, Valuation};
use crate::symbolic::formula::Form;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::{Bound, Disjunction, Transition, Zones, with_zero};

/// One of the two players.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Player {
    /// The controller, who wants to reach a target cheaply.
    Min,
    /// The opponent, who also stretches Min's delays.
    Max,
}

impl Player {
    pub(crate) fn opponent(self) -> Player {
        if self == Player::Min { Player::Max } else { Player::Min }
    }
}

impl std::fmt::Display for Player {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Player::Min => "Min",
            Player::Max => "Max",
        })
    }
}

pub(crate) type LocationId = usize;

/// A game whose locations are made when they are asked for.
pub(crate) trait Game {
    fn clocks(&self) -> usize;
    fn location(&self, id: LocationId) -> Arc<Location>;
    /// The same location, for a caller that converts and stores it, so that the game need not cache it.
    fn transient_location(&self, id: LocationId) -> Arc<Location> {
        self.location(id)
    }
    /// A hint that the locations will be asked for, and in a listed game all that they lead to.
    fn prepare(&self, ids: &[LocationId]);
    /// A factor that makes the clock bounds whole, as far as they are known in advance.
    fn time_scale(&self) -> Rational;
    /// The largest constant that a clock is compared with, as far as they are known in advance.
    fn largest_bound(&self) -> Rational;
    /// Whether the locations are all listed, so that exploring zone by zone would save nothing.
    fn is_listed(&self) -> bool;
    /// The LU bounds at the location, for each live clock in order. `None` if the game has diagonal constraints, for
    /// which LU-extrapolation is unsound.
    fn lu_bounds(&self, id: LocationId) -> Option<Vec<LuBounds>>;
}

/// The greatest constants that bound a clock from below and from above (Behrmann, Bouyer, Larsen and Pelánek, STTT
/// 2006).
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LuBounds {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Play,
    /// All of it is a goal, so it has no edges.
    Target,
    /// Reached by an edge that breaks a variable's range or an array's bounds. It has no edges.
    Fault,
}

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub kind: Kind,
    /// This is only used to print the game. The solvers go by the owner of each edge.
    pub owner: Player,
    pub urgent: bool,
    pub rate: Rational,
    pub invariant: Vec<Constraint>,
    /// The active clocks: a superset of those that may be read before they are reset.
    pub live: ClockSet,
    pub edges: Vec<Edge>,
    /// `None` if nothing is watched here, and in a target that weighs 0.
    pub watched: Option<Box<Watched>>,
}

/// The valuations of a location at which watched conditions hold. They may lie outside its invariant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watched {
    /// Play ends, won, with this weight. They are disjoint from each other and from `avoid`.
    pub goals: Vec<(Vec<Constraint>, Form)>,
    pub avoid: Disjunction,
    pub marked: Disjunction,
    /// If timelocks are watched: where Min has an edge that she may not decline, should time stop there.
    pub compelled: Disjunction,
    /// Whether a play that waits for ever is ruled out, as it is once a strategy has proposed a move.
    pub must_move: bool,
}

impl Location {
    /// A location that has no edges and no invariant, and lets no time pass.
    pub(crate) fn empty(kind: Kind) -> Location {
        let (rate, invariant, live, edges, watched) = Default::default();
        Location { kind, owner: Player::Min, urgent: true, rate, invariant, live, edges, watched }
    }

    pub(crate) fn goals(&self) -> &[(Vec<Constraint>, Form)] {
        self.watched.as_ref().map_or(&[], |watched| &watched.goals)
    }

    pub(crate) fn avoid(&self) -> &[Vec<Constraint>] {
        self.watched.as_ref().map_or(&[], |watched| &watched.avoid)
    }

    pub(crate) fn marked(&self) -> &[Vec<Constraint>] {
        self.watched.as_ref().map_or(&[], |watched| &watched.marked)
    }

    pub(crate) fn compelled(&self) -> &[Vec<Constraint>] {
        self.watched.as_ref().map_or(&[], |watched| &watched.compelled)
    }

    pub(crate) fn must_move(&self) -> bool {
        self.watched.as_ref().is_some_and(|watched| watched.must_move)
    }

    /// Whether play can end here, won.
    pub(crate) fn has_goal(&self) -> bool {
        self.kind == Kind::Target || !self.goals().is_empty()
    }

    /// Whether play can end here at some valuations, or after a delay.
    pub(crate) fn ends_by_clocks(&self) -> bool {
        self.kind == Kind::Play && !(self.goals().is_empty() && self.avoid().is_empty())
    }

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
    /// The values of those reset clocks that do not become 0.
    pub set_to: Box<[(Clock, Rational)]>,
    /// In a reduced game, this names for each clock the one whose value it takes over, unless it is reset. It is empty
    /// if every clock keeps its value.
    pub renaming: Box<[u8]>,
    pub weight: Rational,
    /// The written edges that this one stands for; the one that starts the move is first.
    pub origin: smallvec::SmallVec<[u32; 4]>,
}

impl Edge {
    /// An edge that is not in the source, resets nothing and weighs nothing.
    pub(crate) fn plain(owner: Player, to: LocationId, guard: Vec<Constraint>) -> Edge {
        let (resets, set_to, renaming, weight, origin) = Default::default();
        Edge { owner, obliges: owner == Player::Max, to, guard, resets, set_to, renaming, weight, origin }
    }

    /// The clock whose value before the edge is that of `clock` after it.
    pub(crate) fn source_of(&self, clock: Clock) -> Clock {
        if self.resets.contains(clock) {
            0
        } else {
            self.renaming.get(clock).map_or(clock, |source| usize::from(*source))
        }
    }

    /// Composes the edge with a permutation: each clock then gets the value that the edge gave to the one that
    /// `renaming` names for it.
    pub(crate) fn rename(&mut self, renaming: &[u8]) {
        if renaming.is_empty() {
            return;
        }
        let clocks = || renaming.iter().map(|source| usize::from(*source)).enumerate();
        let values = clocks().map(|(clock, source)| (clock, self.offset_of(source))).filter(|pair| !pair.1.is_zero());
        self.set_to = values.collect();
        self.resets = clocks().filter(|(_, source)| self.resets.contains(*source)).map(|(clock, _)| clock).collect();
        self.renaming = renaming.into();
    }

    /// The clocks that take over the value of another, or hand theirs on.
    pub(crate) fn renamed(&self) -> ClockSet {
        self.renaming
            .iter()
            .enumerate()
            .filter(|(clock, source)| usize::from(**source) != *clock)
            .map(|pair| pair.0)
            .collect()
    }

    /// Whether the two are the same move, but for their origin and for clocks that are not `live` afterwards.
    pub(crate) fn repeats(&self, other: &Edge, live: impl Fn() -> Option<ClockSet>) -> bool {
        (self.to, self.owner, self.obliges) == (other.to, other.owner, other.obliges)
            && (&self.guard, &self.weight, &self.set_to) == (&other.guard, &other.weight, &other.set_to)
            && live().is_some_and(|live| live.iter().all(|clock| self.source_of(clock) == other.source_of(clock)))
    }

    /// What the edge adds to the source of `clock`.
    pub(crate) fn offset_of(&self, clock: Clock) -> Rational {
        self.set_to.iter().find(|(set, _)| *set == clock).map_or(Rational::ZERO, |(_, value)| value.clone())
    }

    /// The edge's map from zones over the clocks that are live `before` it to zones over those that are live `after`
    /// it.
    pub(crate) fn transition<N: Integer>(&self, cx: &Zones, before: ClockSet, after: ClockSet) -> Transition<N> {
        let offsets =
            with_zero(after).filter(|_| !self.set_to.is_empty()).map(|clock| cx.whole(&self.offset_of(clock)));
        Transition {
            sources: with_zero(after).map(|clock| before.rank(self.source_of(clock))).collect(),
            offsets: offsets.collect(),
        }
    }

    /// What must hold before the edge for the constraint to hold after it.
    pub(crate) fn unreset(&self, after: &Constraint) -> Constraint {
        let mut before =
            Constraint { left: self.source_of(after.left), right: self.source_of(after.right), ..after.clone() };
        if !self.set_to.is_empty() {
            before.bound = before.bound - self.offset_of(after.left) + self.offset_of(after.right);
        }
        before
    }

    /// The delays in `span` after which the edge leads to where the constraints hold.
    pub(crate) fn delays_into(&self, span: Interval, at: &Valuation, constraints: &[Constraint]) -> Option<Interval> {
        constraints.iter().try_fold(span, |rest, after| rest.meeting(at, [&self.unreset(after)]))
    }

    pub(crate) fn fire(&self, clocks: &Valuation) -> Valuation {
        Valuation((0..clocks.0.len()).map(|clock| &clocks.0[self.source_of(clock)] + self.offset_of(clock)).collect())
    }
}

/// Where a question is asked: one configuration, or every valuation of a location.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Root {
    pub location: LocationId,
    pub valuation: Option<Valuation>,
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
    /// Whether the infinitesimal is in the constraints of a game under `latency`. No delay is stretched then.
    pub latency: bool,
}

impl Perturbation {
    pub(crate) const EXACT: Perturbation =
        Perturbation { base: Rational::ZERO, drift: 0, excessive: false, latency: false };

    pub(crate) fn fixed(p: Rational, excessive: bool) -> Perturbation {
        Perturbation { excessive: excessive && !p.is_zero(), base: p, ..Perturbation::EXACT }
    }

    /// What is left of this perturbation in the game that `latency` makes for it.
    pub(crate) fn under_latency(&self) -> Perturbation {
        Perturbation { drift: self.drift, latency: self.drift != 0, ..Perturbation::EXACT }
    }

    /// The multiple of the infinitesimal in the longest stretch.
    pub(crate) fn window_drift(&self) -> i64 {
        if self.latency { 0 } else { 2 * self.drift }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.base.is_zero() && self.drift == 0
    }

    /// Whether Max may stretch the delay before this edge.
    pub(crate) fn stretches(&self, location: &Location, edge: &Edge) -> bool {
        !self.is_exact() && !self.latency && !location.urgent && edge.owner == Player::Min
    }

    /// Whether the edge may fire after its guard has stopped holding.
    pub(crate) fn overshoots(&self, location: &Location, edge: &Edge) -> bool {
        self.excessive && self.stretches(location, edge)
    }

    /// The longest stretch, 2p, without its infinitesimal part.
    pub(crate) fn window(&self) -> Rational {
        &self.base + &self.base
    }

    /// The longest stretch, 2p, in the unit of time of the zones.
    pub(crate) fn window_in<N: Integer>(&self, cx: &Zones) -> Bound<N> {
        Bound::new(cx.whole(&self.window()), self.window_drift(), false)
    }
}
