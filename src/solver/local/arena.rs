//! The locations of the game on the integer lattice, made when the search first enters them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cost::Cost;
use super::lattice::{Conjunction, Difference, GRAIN, Time};
use super::paged::Paged;
use super::units::Units;
use crate::base::budget::{Budget, Stop};
use crate::model::game::{Edge, Game, Kind, Location, LocationId, Player};
use crate::symbolic::clock::Constraint;

/// What holds of time in a location. Many locations share one.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Timing {
    pub urgent: bool,
    pub is_fault: bool,
    pub invariant: Conjunction,
    pub goals: Vec<Conjunction>,
    pub avoid: Vec<Conjunction>,
    pub compelled: Vec<Conjunction>,
}

/// An edge without its destination. Many edges share one.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Action {
    pub owner: Player,
    pub obliges: bool,
    pub guard: Conjunction,
    /// By clock, the one whose value it takes over: 0 if it is reset.
    pub sources: Box<[u8]>,
    /// By clock, what is added to that value. Empty if nothing is.
    pub offsets: Box<[Time]>,
}

impl Action {
    /// What must hold before the edge for the constraint to hold after it: `left - right <= limit`.
    pub(super) fn before(&self, after: Difference) -> (usize, usize, Time) {
        let (left, right, limit) = after.parts();
        let offset = |clock: usize| self.offsets.get(clock).copied().unwrap_or(0);
        (self.sources[left].into(), self.sources[right].into(), limit - offset(left) + offset(right))
    }
}

/// An edge: the number of its action, and its destination.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub action: u32,
    pub to: u32,
}

/// A location, with its edges in the order that the game gives them.
pub(super) struct Vertex {
    timing: u32,
    pub links: Box<[Link]>,
}

/// Numbers equal values alike.
struct Interner<T> {
    values: Vec<Arc<T>>,
    numbers: FxHashMap<Arc<T>, u32>,
}

impl<T: Eq + std::hash::Hash> Interner<T> {
    fn new() -> Self {
        Interner { values: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, value: T) -> u32 {
        self.numbers.get(&value).copied().unwrap_or_else(|| {
            let (value, number) = (Arc::new(value), self.values.len() as u32);
            self.values.push(Arc::clone(&value));
            self.numbers.insert(value, number);
            number
        })
    }
}

pub(super) struct Arena {
    pub units: Units,
    /// If weights count, they are added up in clocks beyond those of the game.
    pub cost: Option<Cost>,
    /// The number of clocks of the game.
    pub clocks: usize,
    /// The number of all clocks, with clock 0.
    pub dimension: usize,
    /// Whether the game is to keep its own form of each location too, because another search will follow.
    pub keeps_locations: bool,
    vertices: Paged<Option<Vertex>>,
    timings: Interner<Timing>,
    actions: Interner<Action>,
}

impl Arena {
    pub(super) fn new(game: &dyn Game, units: Units, cost: Option<Cost>) -> Arena {
        let dimension = game.clocks() + 1 + cost.as_ref().map_or(0, Cost::clocks);
        Arena {
            units,
            cost,
            clocks: game.clocks(),
            dimension,
            keeps_locations: false,
            vertices: Paged::default(),
            timings: Interner::new(),
            actions: Interner::new(),
        }
    }

    /// The location must have been entered.
    #[inline]
    pub(super) fn vertex(&self, id: LocationId) -> (&Timing, &[Link]) {
        self.entered(id).expect("a location is entered before it is read")
    }

    #[inline]
    pub(super) fn entered(&self, id: LocationId) -> Option<(&Timing, &[Link])> {
        let vertex = self.vertices.get(id)?.as_ref()?;
        Some((&self.timings.values[vertex.timing as usize], &vertex.links))
    }

    #[inline]
    pub(super) fn action(&self, link: Link) -> &Action {
        &self.actions.values[link.action as usize]
    }

    /// More than the greatest number of a location that was entered.
    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Makes the location if it is new.
    pub(super) fn enter(&mut self, game: &dyn Game, id: LocationId, budget: &Budget) -> Result<(), Stop> {
        if self.entered(id).is_some() {
            return Ok(());
        }
        let location = if self.keeps_locations { game.location(id) } else { game.transient_location(id) };
        budget.spend(1 + location.edges.len() as u64 / 2)?;
        let timing = self.timing(&location)?;
        let timing = self.timings.number(timing);
        let link = |edge: &Edge| {
            let action = self.action_of(edge)?;
            Ok(Link { action: self.actions.number(action), to: edge.to as u32 })
        };
        let links = location.edges.iter().map(link).collect::<Result<_, Stop>>()?;
        *self.vertices.entry(id) = Some(Vertex { timing, links });
        Ok(())
    }

    fn conjunction(&self, constraints: &[Constraint]) -> Result<Conjunction, Stop> {
        let difference = |constraint: &Constraint| {
            let limit = self.units.steps(&constraint.bound)? + Time::from(constraint.of_p) * GRAIN
                - Time::from(constraint.strict);
            Ok(Difference::new(constraint.left, constraint.right, limit))
        };
        constraints.iter().map(difference).collect()
    }

    fn timing(&self, location: &Location) -> Result<Timing, Stop> {
        let all =
            |zones: &[Vec<Constraint>]| zones.iter().map(|zone| self.conjunction(zone)).collect::<Result<Vec<_>, _>>();
        let goals = match location.kind {
            Kind::Target => vec![Conjunction::default()],
            _ => location.goals().iter().map(|(zone, _)| self.conjunction(zone)).collect::<Result<_, _>>()?,
        };
        let mut avoid = all(location.avoid())?;
        let goals = match &self.cost {
            Some(cost) => cost.affordable(&self.units, location, goals, &mut avoid)?,
            None => goals,
        };
        Ok(Timing {
            urgent: location.urgent,
            is_fault: location.kind == Kind::Fault,
            invariant: self.conjunction(&location.invariant)?,
            goals,
            avoid,
            compelled: all(location.compelled())?,
        })
    }

    fn action_of(&self, edge: &Edge) -> Result<Action, Stop> {
        let payment = self.cost.as_ref().map(|cost| cost.payment(&self.units, edge)).transpose()?.flatten();
        let mut offsets = vec![0; if edge.set_to.is_empty() && payment.is_none() { 0 } else { self.dimension }];
        payment.into_iter().for_each(|(clock, steps)| offsets[clock] = steps);
        for (clock, value) in &edge.set_to {
            offsets[*clock] = self.units.steps(value)?;
        }
        let source = |clock: usize| if clock <= self.clocks { edge.source_of(clock) } else { clock } as u8;
        Ok(Action {
            owner: edge.owner,
            obliges: edge.obliges,
            guard: self.conjunction(&edge.guard)?,
            sources: (0..self.dimension).map(source).collect(),
            offsets: offsets.into(),
        })
    }
}
