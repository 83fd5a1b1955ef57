//! The product of the processes as one game with races, built as it is explored.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expansion::{Destination, Expansion};
use super::liveness::Liveness;
use super::{Fault, Network};
use crate::base::graph;
use crate::base::number::Rational;
use crate::base::parallel;
use crate::model::game::{Ceiling, Game, Kind, Location, LocationId, Player};

/// A flat model with fewer edges is expanded sooner than threads start.
const PARALLEL_EDGES: usize = 1024;
/// The locations that one thread expands at a time, so that handing them over costs little.
const BATCH: usize = 64;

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
            Entry::State(state) => {
                Expansion { network: &self.network, liveness: &self.liveness, number: &|_| None }.standing(state).err()
            }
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

    /// In a flat model, makes on several threads all that edges lead to. What meets a fault is left out.
    fn expand_from(&self, root: LocationId) {
        let (network, liveness) = (&*self.network, &self.liveness);
        let written = &network.processes[0].locations;
        let successors = |id: usize| network.edges[written[id].edges.clone()].iter().map(|edge| edge.to);
        let entries = &mut self.table.borrow_mut().entries;
        let reached = graph::reachable(written.len(), [root], successors);
        let wanted: Vec<usize> = (0..written.len()).filter(|id| reached[*id] && entries[*id].1.is_none()).collect();
        let expand = |ids: &[usize]| {
            let number = |next: Destination| next.ok().map(|state| state[0] as usize);
            let expansion = Expansion { network, liveness, number: &number };
            ids.iter().map(|id| expansion.location(&[*id as i32]).map(Arc::new)).collect::<Vec<_>>()
        };
        let made = parallel::map(true, wanted.chunks(BATCH).collect(), expand);
        wanted.iter().zip(made.into_iter().flatten()).for_each(|(id, location)| entries[*id].1 = location);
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
        let number =
            |next: Destination| Some(next.map_or_else(|fault| self.intern_fault(fault), |state| self.intern(state)));
        let expansion = Expansion { network: &self.network, liveness: &self.liveness, number: &number };
        let location = Arc::new(self.state(id).and_then(|state| expansion.location(&state)).unwrap_or_else(|| {
            self.met_fault.set(true);
            let (rate, invariant, live, edges) = Default::default();
            Location { kind: Kind::Fault, owner: Player::Min, urgent: true, rate, invariant, live, edges }
        }));
        self.table.borrow_mut().entries[id].1 = Some(Arc::clone(&location));
        location
    }

    fn prepare(&self, root: LocationId) {
        let large = self.network.is_flat() && self.network.edges.len() >= PARALLEL_EDGES;
        if parallel::shares(large && self.table.borrow().entries[root].1.is_none()) {
            self.expand_from(root);
        }
    }

    fn largest_bound(&self) -> Rational {
        self.liveness.largest_bound.clone()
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
