//! The product of the processes as one game with races, built as it is explored.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expansion::{Destination, Expansion};
use super::liveness::Liveness;
use super::{Fault, Network, Reduction, Watch};
use crate::base::budget::{Budget, WeakBudget};
use crate::base::graph;
use crate::base::heap::LargeVec;
use crate::base::number::Rational;
use crate::base::parallel;
use crate::model::game::{Ceiling, Game, Kind, Location, LocationId};

/// A flat model with fewer edges is expanded sooner than threads start.
const PARALLEL_EDGES: usize = 1024;
/// The locations that one thread expands at a time, so that handing them over costs little.
const BATCH: usize = 64;

pub(crate) struct Product {
    pub network: Arc<Network>,
    pub watch: Watch,
    pub(super) liveness: Liveness,
    /// In the reduced game, edges lead to the states that stand for their destinations.
    reduction: Option<Arc<Reduction>>,
    budget: RefCell<WeakBudget>,
    table: RefCell<Table>,
    met_fault: Cell<bool>,
}

#[derive(Default)]
struct Table {
    entries: LargeVec<(Entry, Option<Arc<Location>>)>,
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
    pub(crate) fn new(network: Arc<Network>, watch: Watch) -> Product {
        let listed = if network.is_flat() { network.processes[0].locations.len() } else { 0 };
        let entries = (0..listed as i32).map(|location| (Entry::State(Arc::new([location])), None)).collect();
        let table = RefCell::new(Table { entries, ..Table::default() });
        let liveness = Liveness::of(&network, &watch);
        Product {
            network,
            watch,
            liveness,
            reduction: None,
            budget: RefCell::default(),
            table,
            met_fault: Cell::new(false),
        }
    }

    /// The same game, reduced. Its locations have numbers of their own.
    pub(crate) fn reduced(&self, reduction: Arc<Reduction>) -> Product {
        Product { reduction: Some(reduction), ..Product::new(Arc::clone(&self.network), self.watch.clone()) }
    }

    /// Makes locations within the limits of this budget, for as long as it lives.
    pub(crate) fn obey(&self, budget: &Budget) {
        self.budget.replace(budget.downgrade());
    }

    fn expand(&self, id: LocationId) -> Result<Location, Fault> {
        let entry = self.table.borrow().entries[id].0.clone();
        let state = match entry {
            Entry::State(state) => state,
            Entry::Fault(fault) => return Err(*fault),
        };
        let budget = &self.budget.borrow().upgrade();
        budget.poll();
        let number =
            &|next: Destination| next.map_or_else(|fault| self.intern_fault(fault), |state| self.intern(state));
        let (network, watch, liveness) = (&*self.network, &self.watch, &self.liveness);
        Expansion { network, watch, liveness, reduction: self.reduction.as_deref(), budget, number }.location(&state)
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
        self.expand(id).err()
    }

    /// Frees the locations made so far. Their numbers stay, and they are made again on demand.
    pub(crate) fn forget(&mut self) {
        drop(
            self.table
                .get_mut()
                .entries
                .iter_mut()
                .filter_map(|(_, location)| location.take())
                .collect::<LargeVec<_>>(),
        );
    }

    pub(crate) fn note_fault(&self) {
        self.met_fault.set(true);
    }

    /// Whether a goal, or something else that is watched, depends on the clocks.
    pub(crate) fn watches_clocks(&self) -> bool {
        self.liveness.watched.len() > 0 || self.liveness.reads_deadlock
    }

    /// Whether a condition that is watched, or a final weight, might have no meaning in some state.
    pub(crate) fn watch_may_fault(&self) -> bool {
        let mut found = self.watches_clocks();
        self.network.each_watched_term(&self.watch, &mut |term| found |= term.may_fault());
        found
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
        let (watch, budget) = (&self.watch, &self.budget.borrow().upgrade());
        let expand = |id: &usize| {
            let sound = Cell::new(true);
            let number = &|next: Destination| next.map_or_else(|_| (sound.set(false), 0).1, |state| state[0] as usize);
            let location =
                Expansion { network, watch, liveness, reduction: None, budget, number }.location(&[*id as i32]);
            location.ok().filter(|_| sound.get()).map(Arc::new)
        };
        let expand = |ids: &[usize]| ids.iter().map(expand).collect::<Vec<_>>();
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
        let location = Arc::new(self.expand(id).unwrap_or_else(|_| {
            self.met_fault.set(true);
            Location::empty(Kind::Fault)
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

    fn is_listed(&self) -> bool {
        self.network.is_flat()
    }

    fn ceilings(&self, id: LocationId) -> Option<Vec<Ceiling>> {
        let live = self.location(id).live;
        self.state(id).map_or(Some(Vec::new()), |state| self.liveness.ceilings_in(&self.network, &state, live))
    }
}
