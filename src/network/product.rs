//! The product of the processes as one game with races, built as it is explored.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::liveness::Liveness;
use super::moves::Combination;
use super::{Fault, Network};
use crate::game::{Ceiling, ClockSet, Constraint, Edge, Game, Kind, Location, LocationId, Player};
use crate::number::Rational;

pub(crate) struct Product {
    pub network: Arc<Network>,
    liveness: Liveness,
    table: RefCell<Table>,
    met_fault: Cell<bool>,
}

#[derive(Default)]
struct Table {
    entries: Vec<(Entry, Option<Arc<Location>>)>,
    /// Unused for a flat model, whose locations are their own numbers.
    states: FxHashMap<Arc<[i32]>, u32>,
    faults: FxHashMap<Fault, u32>,
}

#[derive(Clone)]
enum Entry {
    State(Arc<[i32]>),
    Fault(Box<Fault>),
}

/// What a state is, apart from its edges.
struct Standing {
    target: bool,
    rate: Rational,
    /// `None` if it is false whatever the clocks.
    invariant: Option<Vec<Constraint>>,
}

impl Product {
    pub(crate) fn new(network: Arc<Network>) -> Product {
        let listed = if network.is_flat() { network.processes[0].locations.len() } else { 0 };
        let entries = (0..listed as i32).map(|location| (Entry::State(Arc::new([location])), None)).collect();
        let table = RefCell::new(Table { entries, ..Table::default() });
        Product { liveness: Liveness::of(&network), network, table, met_fault: Cell::new(false) }
    }

    pub(crate) fn intern(&self, state: &[i32]) -> LocationId {
        if self.network.is_flat() {
            return state[0] as usize;
        }
        let table = &mut *self.table.borrow_mut();
        if let Some(id) = table.states.get(state) {
            return *id as usize;
        }
        let state: Arc<[i32]> = state.into();
        table.states.insert(Arc::clone(&state), table.entries.len() as u32);
        table.entries.push((Entry::State(state), None));
        table.entries.len() - 1
    }

    fn intern_fault(&self, fault: Fault) -> LocationId {
        let table = &mut *self.table.borrow_mut();
        *table.faults.entry(fault).or_insert_with_key(|fault| {
            table.entries.push((Entry::Fault(Box::new(fault.clone())), None));
            table.entries.len() as u32 - 1
        }) as usize
    }

    /// `None` for a fault.
    pub(crate) fn state(&self, id: LocationId) -> Option<Arc<[i32]>> {
        if let Entry::State(state) = &self.table.borrow().entries[id].0 { Some(Arc::clone(state)) } else { None }
    }

    pub(crate) fn fault(&self, id: LocationId) -> Option<Fault> {
        match &self.table.borrow().entries[id].0 {
            Entry::State(state) => self.standing(state).err(),
            Entry::Fault(fault) => Some((**fault).clone()),
        }
    }

    /// Frees the locations made so far. Their numbers stay, and they are made again on demand.
    pub(crate) fn forget(&mut self) {
        self.table.get_mut().entries.iter_mut().for_each(|(_, location)| *location = None);
    }

    /// Whether anything has looked at a fault so far.
    pub(crate) fn met_fault(&self) -> bool {
        self.met_fault.get()
    }

    /// Every location of a flat model, or the initial state of a network: what its classes are about.
    pub(crate) fn roots(&self) -> Vec<LocationId> {
        if self.network.is_flat() {
            return (0..self.network.processes[0].locations.len()).collect();
        }
        vec![self.intern(&self.network.initial_state())]
    }

    fn standing(&self, state: &[i32]) -> Result<Standing, Fault> {
        let network = &*self.network;
        let (mut target, mut rate, mut invariant) = (false, Rational::ZERO, vec![Vec::new()]);
        for location in network.locations(state) {
            target |= location.target;
            location.invariant.narrow(state, &mut invariant)?;
        }
        let Some(mut invariant) = invariant.pop() else { return Ok(Standing { target: false, rate, invariant: None }) };
        for condition in &network.targets {
            target = target || condition.holds(state)?;
        }
        if !target {
            invariant.extend_from_slice(&network.clock_bounds);
            for location in
                network.locations(state).filter(|location| !location.rate.constant().is_some_and(Rational::is_zero))
            {
                rate = rate + location.rate.value(state)?;
            }
        }
        Ok(Standing { target, rate, invariant: Some(invariant) })
    }

    fn expand(&self, state: &[i32]) -> Option<Location> {
        let network = &*self.network;
        let Standing { target, rate, invariant } = self.standing(state).ok()?;
        let mut edges = Vec::new();
        if !target && (invariant.is_some() || network.is_flat()) {
            let combinations = network.combinations(state);
            edges.reserve_exact(combinations.len());
            combinations.into_iter().for_each(|combination| self.add_edges(state, combination, &mut edges));
        }
        edges.shrink_to_fit();
        let invariant = invariant.unwrap_or_else(|| vec![Constraint::FALSE]);
        let mut live = invariant.iter().fold(ClockSet::default(), |live, bound| live.union(bound.clocks()));
        for (process, by_location) in network.processes.iter().zip(&self.liveness.live).filter(|_| !target) {
            live = live.union(by_location[state[process.slot] as usize]);
        }
        Some(Location {
            kind: if target { Kind::Target } else { Kind::Play },
            owner: network.locations(state).map(|location| location.owner).max().unwrap_or(Player::Min),
            urgent: network.locations(state).any(|location| location.urgent || location.committed),
            rate,
            invariant,
            live,
            edges,
        })
    }

    /// One edge for each disjunct of the joint guard.
    fn add_edges(&self, state: &[i32], combination: Combination, edges: &mut Vec<Edge>) {
        let network = &*self.network;
        let first = &network.edges[combination.edges[0] as usize];
        let obliges =
            first.owner == Player::Max && network.processes[first.process].locations[first.from].owner == Player::Max;
        let mut edge = Edge {
            owner: first.owner,
            obliges,
            to: 0,
            guard: Vec::new(),
            resets: ClockSet::default(),
            weight: Rational::ZERO,
            origin: combination.edges,
        };
        let (mut disjuncts, outcome) = match combination.guard {
            Ok(disjuncts) => (disjuncts, self.fire(state, &mut edge)),
            Err(fault) => (vec![Vec::new()], Err(fault)),
        };
        match outcome {
            Ok(true) => {}
            Ok(false) => return,
            Err(fault) => edge.to = self.intern_fault(fault),
        }
        let entry = std::mem::take(&mut edge.guard);
        for guard in &mut disjuncts {
            guard.extend_from_slice(&entry);
            guard.shrink_to_fit();
        }
        edges.extend(disjuncts.into_iter().map(|guard| Edge { guard, ..edge.clone() }));
    }

    /// Fills in where the edge leads, and puts the invariant there in its guard. Says whether the
    /// destination exists.
    fn fire(&self, state: &[i32], edge: &mut Edge) -> Result<bool, Fault> {
        let network = &*self.network;
        let mut next: smallvec::SmallVec<[i32; 32]> = state.into();
        for written in edge.origin.iter().map(|index| &network.edges[*index as usize]) {
            edge.weight = &edge.weight + written.weight.value(state)?;
            written.updates.iter().try_for_each(|update| update.run(&network.slots, &mut next, &mut edge.resets))?;
            next[network.processes[written.process].slot] = written.to as i32;
        }
        let invariant = self.standing(&next)?.invariant;
        let Some(invariant) = invariant.or_else(|| network.is_flat().then(|| vec![Constraint::FALSE])) else {
            return Ok(false);
        };
        for bound in invariant {
            let bound = Constraint { left: edge.source_of(bound.left), right: edge.source_of(bound.right), ..bound };
            if bound.left != bound.right || bound.bound.is_negative() || bound.strict && bound.bound.is_zero() {
                edge.guard.push(bound);
            }
        }
        edge.to = self.intern(&next);
        Ok(true)
    }
}

impl Game for Product {
    fn clocks(&self) -> usize {
        self.network.clocks.len()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        if let Some(known) = &self.table.borrow().entries[id].1 {
            return Arc::clone(known);
        }
        let location = Arc::new(self.state(id).and_then(|state| self.expand(&state)).unwrap_or_else(|| {
            self.met_fault.set(true);
            let (rate, invariant, live, edges) = Default::default();
            Location { kind: Kind::Fault, owner: Player::Min, urgent: true, rate, invariant, live, edges }
        }));
        self.table.borrow_mut().entries[id].1 = Some(Arc::clone(&location));
        location
    }

    fn time_scale(&self) -> Rational {
        self.liveness.time_scale.clone()
    }

    fn ceilings(&self, id: LocationId) -> Option<Vec<Ceiling>> {
        let (known, live) = (self.liveness.ceilings.as_ref()?, self.location(id).live);
        let mut ceilings = vec![Ceiling::default(); live.len()];
        let Some(state) = self.state(id) else { return Some(ceilings) };
        let own = self.network.processes.iter().enumerate().flat_map(|(index, process)| {
            let here = state[process.slot] as usize;
            self.liveness.live[index][here].iter().zip(known[index][here].iter().cloned())
        });
        let declared = self
            .network
            .clock_bounds
            .iter()
            .map(|bound| (bound.left, Ceiling { lower: None, upper: Some(bound.bound.abs()) }));
        for (clock, ceiling) in own.chain(declared).filter(|(clock, _)| live.contains(*clock)) {
            ceilings[live.rank(clock) - 1].raise(&ceiling);
        }
        Some(ceilings)
    }
}
