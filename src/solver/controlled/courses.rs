//! What can happen in one location, once Min has picked a rule.

use super::rules::{Controller, ZoneRule};
use crate::base::number::{Int, Integer, Rational};
use crate::model::game::{Location, Player};
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::zone::{Bound, Federation, Zone, Zones};

/// One way in which a stay in a location can go.
#[derive(Clone, Default)]
pub(super) struct Course {
    /// The valuations on entry for which it is possible.
    pub start: Federation<Int>,
    /// Time passes as long as this holds.
    pub invariant: Vec<Constraint>,
    /// The edges that may fire, each with where it may.
    pub edges: Vec<(usize, Vec<Constraint>)>,
    /// Where Min's edge is due, before the stretch.
    pub due: Vec<Constraint>,
    /// Whether one of the edges fires in the end, though no bound on the time may be known.
    pub must_move: bool,
    /// Whether a rule is used, which lowers the counter.
    pub uses_rule: bool,
    /// Set if no timed automaton has this course. It says why the answer is unknown, should play get here.
    pub obstacle: Option<&'static str>,
}

impl Course {
    fn unknown(start: Federation<Int>, why: &'static str) -> Course {
        Course { start, obstacle: Some(why), ..Course::default() }
    }
}

/// Works out the courses of one location of the strategy's game, on zones over the `live` clocks.
pub(super) struct Courses<'a, 'z> {
    pub cx: &'a mut Zones<'z>,
    pub controller: &'a Controller<'a>,
    pub location: &'a Location,
    pub live: ClockSet,
}

impl Courses<'_, '_> {
    /// The courses from those valuations of `entry` at which play has not ended.
    pub(super) fn all<'r>(&mut self, entry: Zone<Int>, rules: impl Iterator<Item = &'r ZoneRule>) -> Vec<Course> {
        let goals = self.location.goals().iter().map(|(zone, _)| zone.iter().chain(&self.location.invariant));
        let goals = Federation::from(Vec::from_iter(goals.filter_map(|goal| self.cx.zone(self.live, goal))));
        let (mut open, mut courses) = (Federation::from(entry).minus(self.cx, &goals), Vec::new());
        for rule in rules {
            let applies = open.map(self.cx, |cx, zone| cx.restrict(zone.clone(), self.live, &rule.when));
            if !self.controller.permissive {
                open = open.minus(self.cx, &applies);
            }
            match &rule.proposal {
                None => courses.extend(self.without_proposal(applies, true)),
                Some((_, None)) => {
                    let why = "the strategy has a delay that no timed automaton can wait for, such as `1 - x/2`";
                    courses.push(Course::unknown(applies, why));
                }
                Some((edge, Some(until))) => {
                    let zones = applies.merged(self.cx).into_iter();
                    courses.extend(zones.filter_map(|start| self.after_proposal(start, *edge, until)));
                }
            }
        }
        if !self.controller.permissive {
            courses.extend(self.without_proposal(open, false));
        }
        let mut ending = Vec::new();
        for course in courses {
            self.end_at_goals(course, &goals, &mut ending);
        }
        ending.retain(|course| !course.start.is_empty());
        ending
    }

    pub(super) fn constraints(&mut self, zone: &Zone<Int>) -> Vec<Constraint> {
        zone.constraints(self.cx, self.live, &Rational::ZERO)
    }

    fn past(&mut self, zone: Zone<Int>) -> Zone<Int> {
        if self.location.urgent { zone } else { zone.past(self.cx, None) }
    }

    fn edges_of_max(&self) -> Vec<(usize, Vec<Constraint>)> {
        let enabled = |(index, edge)| (index, self.location.enabling(edge).cloned().collect());
        self.location.edges_of(Player::Max).map(enabled).collect()
    }

    /// Her edge fires up to 2p after it is due, unless Max interrupts by then.
    fn after_proposal(&mut self, start: Zone<Int>, edge: usize, until: &[Constraint]) -> Option<Course> {
        let (location, perturbation) = (self.location, &self.controller.perturbation);
        let later = if location.urgent { start.clone() } else { start.clone().future() };
        let due = self.cx.restrict(later, self.live, location.enabling(&location.edges[edge]).chain(until))?;
        let mut firing = due.clone();
        if perturbation.stretches(location, &location.edges[edge]) {
            let window = perturbation.window_in(self.cx);
            firing = firing.future_within(self.cx, &window);
        }
        let (in_time, stay) = (self.past(due.clone()), self.past(firing.clone()));
        let mut edges = self.edges_of_max();
        edges.push((edge, self.constraints(&firing)));
        let (invariant, due) = (self.constraints(&stay), self.constraints(&due));
        let start = start.meet(self.cx, &in_time)?.into();
        Some(Course { start, invariant, edges, due, must_move: true, uses_rule: true, obstacle: None })
    }

    /// Where Max is obliged, he picks one of his edges and takes it in time. Elsewhere he may also let time pass.
    fn without_proposal(&mut self, start: Federation<Int>, uses_rule: bool) -> Vec<Course> {
        let (edges, invariant) = (self.edges_of_max(), self.location.invariant.clone());
        let (mut obliged, mut approaches) = (Federation::default(), Vec::new());
        for edge in &edges {
            let Some(enabled) = self.cx.zone(self.live, &edge.1) else { continue };
            let approach = self.past(enabled);
            obliged.add_all(self.cx, self.location.edges[edge.0].obliges.then(|| approach.clone()));
            approaches.push((edge.clone(), approach));
        }
        let (forced, start) = (start.meet(self.cx, &obliged), start.minus(self.cx, &obliged));
        let mut courses = vec![Course { start, invariant, edges, uses_rule, ..Course::default() }];
        for (edge, approach) in approaches.into_iter().filter(|_| !forced.is_empty()) {
            let (start, invariant) = (forced.within(self.cx, &approach), self.constraints(&approach));
            courses.push(Course {
                start,
                invariant,
                edges: vec![edge],
                must_move: true,
                uses_rule,
                ..Course::default()
            });
        }
        courses
    }

    /// Splits the course by where time first leads into one of the disjoint goals, and stops time there. At that moment
    /// some clock is at its lower bound in the goal.
    fn end_at_goals(&mut self, course: Course, goals: &Federation<Int>, into: &mut Vec<Course>) {
        let goals = goals.map(self.cx, |cx, goal| cx.restrict(goal.clone(), self.live, &course.invariant));
        let ahead = if self.location.urgent { Federation::default() } else { goals.past(self.cx, None) };
        let mut ending = course.start.meet(self.cx, &ahead);
        for goal in goals.zones() {
            let others = goals.clone().minus(self.cx, &goal.clone().into());
            for (index, clock) in (1..).zip(self.live.iter()) {
                let lowest = goal.at(0, index).constant.negated();
                let Some(face) = goal.with(self.cx, index, 0, &Bound::new(lowest.clone(), 0, false)) else { continue };
                let approach = self.past(face);
                let blocked = others.within(self.cx, &approach).past(self.cx, None);
                let start = ending.within(self.cx, &approach).minus(self.cx, &blocked);
                ending = ending.minus(self.cx, &start);
                let bound = Rational::whole(lowest) / &self.cx.scale;
                let before = Constraint { left: clock, right: 0, strict: true, bound, of_p: 0 };
                let mut part = Course { start, must_move: false, ..course.clone() };
                part.edges.iter_mut().for_each(|(_, guard)| guard.push(before.clone()));
                part.invariant.push(Constraint { strict: false, ..before });
                into.push(part);
            }
        }
        let why = "the strategy's goal begins after a strict bound on a clock, so its plays have no last moment";
        into.push(Course::unknown(ending, why));
        into.push(Course { start: course.start.clone().minus(self.cx, &ahead), ..course });
    }
}
