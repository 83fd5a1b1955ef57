//! The automaton of the plays that follow a strategy, built as it is explored.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::courses::{Course, Courses};
use super::rules::Controller;
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::{Edge, Game, Kind, Location, LocationId, LuBounds, Perturbation, Player, Root};
use crate::model::network::Product;
use crate::solver::paths::one_more_clock;
use crate::solver::problem::Problem;
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::Zones;

/// Its moves are those of the strategy's game, and its watched conditions are those of another game on the same
/// states. A stretch is a part of the delay here, so timing is exact. Play ends at a goal of the strategy.
pub(crate) struct Controlled<'a> {
    controller: &'a Controller<'a>,
    watching: &'a Product,
    budget: &'a Budget,
    /// The clock that measures the time since the last move.
    timer: Clock,
    root: Root,
    exact: Perturbation,
    places: RefCell<Vec<Place>>,
    decisions: RefCell<FxHashMap<(LocationId, Option<u64>), LocationId>>,
}

enum Place {
    /// Min is about to pick a rule in this location of the strategy's game.
    Decision { id: LocationId, counter: Option<u64>, location: Option<Arc<Location>> },
    /// A course is under way. `edges` has the number that each edge has in the game.
    Stay { location: Arc<Location>, edges: Vec<usize>, due: Vec<Constraint> },
    /// A course that cannot be followed, for this reason.
    Unknown(&'static str),
}

impl<'a> Controlled<'a> {
    /// The plays from the `root` of the game that is `watching`.
    pub(crate) fn new(
        controller: &'a Controller<'a>,
        watching: &'a Product,
        root: &Root,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let problem = Problem { game: watching, root, perturbation: &Perturbation::EXACT, budget };
        let (timer, valuation) = one_more_clock(problem)?;
        let state = watching.state(root.location).ok_or(Stop::Fault)?;
        let (root, (places, decisions)) = (Root { location: 0, valuation }, Default::default());
        let this =
            Controlled { controller, watching, budget, timer, root, exact: Perturbation::EXACT, places, decisions };
        this.decision(controller.game.intern(&state), controller.counter);
        Ok(this)
    }

    pub(crate) fn problem(&self) -> Problem<'_> {
        Problem { game: self, root: &self.root, perturbation: &self.exact, budget: self.budget }
    }

    /// The same play in the game that is watching, where it starts in `location`.
    pub(crate) fn in_game(&self, trace: &Trace, location: LocationId) -> Trace {
        let mut plain = Trace { location, moves: Vec::new(), loop_start: None, ..trace.clone() };
        plain.valuation.0.pop();
        for (index, ((id, at), taken)) in trace.configurations(self).iter().zip(&trace.moves).enumerate() {
            if trace.loop_start == Some(index) {
                plain.loop_start = Some(plain.moves.len());
            }
            let Place::Stay { location, edges, due } = &self.places.borrow()[*id] else { continue };
            let (time, is_hers) = (taken.time(), location.edges[taken.edge].owner == Player::Min);
            let earliest = &time - self.controller.perturbation.window();
            let delays = Interval::all(false).meeting(at, due).filter(|_| is_hers);
            let delays = delays.and_then(|delays| delays.up_to(&time, false)?.starting_at(&earliest, false));
            let delay = delays.map_or(time.clone(), |delays| delays.roundest_late());
            plain.moves.push(Move { stretch: time - &delay, ..Move::new(edges[taken.edge], delay) });
        }
        plain
    }

    fn add(&self, place: Place) -> LocationId {
        let places = &mut *self.places.borrow_mut();
        places.push(place);
        places.len() - 1
    }

    fn decision(&self, id: LocationId, counter: Option<u64>) -> LocationId {
        let add = || self.add(Place::Decision { id, counter, location: None });
        *self.decisions.borrow_mut().entry((id, counter)).or_insert_with(add)
    }

    /// The location of a decision, with an edge into each course.
    fn expand(&self, id: LocationId, counter: Option<u64>) -> Location {
        let controller = self.controller;
        let Some(state) = controller.game.state(id) else { return Location::empty(Kind::Fault) };
        let (played, watched) = (controller.game.location(id), self.watching.location(self.watching.intern(&state)));
        let mut decision = Location {
            invariant: played.invariant.clone(),
            live: played.live.union(watched.live),
            watched: watched.watched.clone(),
            ..Location::empty(watched.kind)
        };
        let timer = ClockSet::default().with(if controller.has_timer { self.timer } else { 0 });
        let (cx, live) = (&mut Zones::new(self.budget, self.time_scale()), decision.live.union(timer));
        let at_zero =
            timer.iter().map(|left| Constraint { left, right: 0, strict: false, bound: Rational::ZERO, of_p: 0 });
        let entry = cx.zone(live, played.invariant.iter().chain(&Vec::from_iter(at_zero)));
        let Some(entry) = entry.filter(|_| played.kind == Kind::Play && watched.kind == Kind::Play) else {
            return decision;
        };
        let mut courses = Courses { cx, controller, location: &played, live };
        for mut course in courses.all(entry, controller.rules(id, counter)) {
            // The watching game has no edges where its conditions have ended play.
            course.edges.retain(|_| !watched.edges.is_empty());
            let starts = std::mem::take(&mut course.start).merged(courses.cx);
            let counter = counter.map(|left| left.saturating_sub(course.uses_rule.into()));
            let stay = Location {
                urgent: played.urgent,
                live,
                watched: watched.watched.clone(),
                ..Location::empty(Kind::Play)
            };
            let edge = Edge {
                resets: timer,
                ..Edge::plain(Player::Min, self.stay(stay, course, &played, counter), Vec::new())
            };
            for start in starts {
                let guard = courses.constraints(&start).into_iter().map(|bound| edge.unreset(&bound));
                decision
                    .edges
                    .push(Edge { guard: guard.filter(|bound| bound.left != bound.right).collect(), ..edge.clone() });
            }
        }
        decision
    }

    /// Adds the location of a course, which is `stay` with the course's invariant and edges.
    fn stay(&self, mut stay: Location, course: Course, played: &Location, counter: Option<u64>) -> LocationId {
        if let Some(why) = course.obstacle {
            return self.add(Place::Unknown(why));
        }
        let edges = course.edges.iter().map(|(edge, _)| *edge).collect();
        let lead_on = |(edge, guard): (usize, Vec<Constraint>)| {
            let edge = &played.edges[edge];
            Edge { to: self.decision(edge.to, counter), guard, ..edge.clone() }
        };
        (stay.invariant, stay.edges) = (course.invariant, course.edges.into_iter().map(lead_on).collect());
        stay.watched.get_or_insert_default().must_move = course.must_move;
        self.add(Place::Stay { location: Arc::new(stay), edges, due: course.due })
    }
}

impl Game for Controlled<'_> {
    fn clocks(&self) -> usize {
        self.timer
    }

    fn location(&self, place: LocationId) -> Arc<Location> {
        let (id, counter) = match &self.places.borrow()[place] {
            Place::Stay { location, .. } | Place::Decision { location: Some(location), .. } => {
                return Arc::clone(location);
            }
            Place::Decision { id, counter, .. } => (*id, *counter),
            Place::Unknown(why) => {
                self.budget.fail(Stop::Undecided((*why).to_owned()));
                return Arc::new(Location::empty(Kind::Fault));
            }
        };
        let location = Arc::new(self.expand(id, counter));
        self.places.borrow_mut()[place] = Place::Decision { id, counter, location: Some(Arc::clone(&location)) };
        location
    }

    fn prepare(&self, _: &[LocationId]) {}

    fn time_scale(&self) -> Rational {
        let scales = [&self.controller.time_scale, &self.watching.time_scale()].map(|scale| Rational::ONE / scale);
        Rational::common_denominator(&scales)
    }

    /// A bound of a course is a sum of at most one constant for each clock, and 2p.
    fn largest_bound(&self) -> Rational {
        let largest = self.watching.largest_bound().max(self.controller.largest_bound.clone());
        largest * Rational::from(self.timer as i64 + 1)
    }

    fn is_listed(&self) -> bool {
        false
    }

    /// The rules of a strategy compare clocks with each other.
    fn lu_bounds(&self, _: LocationId) -> Option<Vec<LuBounds>> {
        None
    }
}
