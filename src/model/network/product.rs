//! The product of the processes as one game with races, built as it is explored.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expansion::{Destination, Expansion};
use super::liveness::Liveness;
use super::states::States;
use super::{Fault, Latency, Network, Reduction, Watch};
use crate::base::budget::{Budget, WeakBudget};
use crate::base::graph;
use crate::base::heap::LargeVec;
use crate::base::number::Rational;
use crate::base::parallel;
use crate::base::tuning::product::{LOCATIONS_PER_JOB, PARALLEL_EDGES};
use crate::model::game::{Game, Kind, Location, LocationId, LuBounds, Perturbation};

pub(crate) struct Product {
    pub network: Arc<Network>,
    pub watch: Watch,
    pub(super) liveness: Liveness,
    /// In the reduced game, edges lead to the states that stand for their destinations.
    reduction: Option<Arc<Reduction>>,
    latency: Option<Latency>,
    budget: RefCell<WeakBudget>,
    table: RefCell<Table>,
    met_fault: Cell<bool>,
}

/// The locations of the game, by number. Each stands for a discrete state or for a fault.
struct Table {
    entries: LargeVec<(Entry, Option<Arc<Location>>)>,
    /// Unused for a flat model, whose locations are their own numbers.
    states: States,
    /// The location of each of those states.
    ids: Vec<u32>,
    faults: FxHashMap<Fault, u32>,
    /// A buffer for one packed state, which saves allocations.
    packed: Vec<u32>,
}

enum Entry {
    /// A location of a flat model.
    Listed(i32),
    /// The number of a state in `Table::states`.
    State(u32),
    Fault(Box<Fault>),
}

impl Table {
    fn find(&self, packed: &[u32]) -> Option<LocationId> {
        self.states.find(packed).map(|state| self.ids[state as usize] as usize)
    }

    fn intern_packed(&mut self, packed: &[u32]) -> LocationId {
        let state = self.states.intern(packed);
        if state as usize == self.ids.len() {
            self.ids.push(self.entries.len() as u32);
            self.entries.push((Entry::State(state), None));
        }
        self.ids[state as usize] as usize
    }

    fn intern(&mut self, state: &[i32]) -> LocationId {
        let mut packed = std::mem::take(&mut self.packed);
        packed.clear();
        self.states.pack(state, &mut packed);
        let id = self.intern_packed(&packed);
        self.packed = packed;
        id
    }

    fn state(&self, id: LocationId) -> Result<Vec<i32>, &Fault> {
        let mut state = Vec::new();
        match &self.entries[id].0 {
            Entry::Listed(location) => state.push(*location),
            Entry::State(number) => self.states.unpack(*number, &mut state),
            Entry::Fault(fault) => return Err(fault),
        }
        Ok(state)
    }
}

impl Product {
    pub(crate) fn new(network: Arc<Network>, watch: Watch) -> Product {
        let listed = if network.is_flat() { network.processes[0].locations.len() } else { 0 };
        let entries = (0..listed as i32).map(|location| (Entry::Listed(location), None)).collect();
        let (ids, faults, packed) = Default::default();
        let table = RefCell::new(Table { entries, states: States::new(&network), ids, faults, packed });
        let liveness = Liveness::of(&network, &watch);
        Product {
            network,
            watch,
            liveness,
            reduction: None,
            latency: None,
            budget: RefCell::default(),
            table,
            met_fault: Cell::new(false),
        }
    }

    /// The quotient of the game by a reduction. It numbers its locations differently.
    pub(crate) fn reduced(&self, reduction: Arc<Reduction>) -> Product {
        Product { reduction: Some(reduction), ..Product::new(Arc::clone(&self.network), self.watch.clone()) }
    }

    /// The game under `latency` at this p. The product must be new, and its network must have pending slots.
    pub(crate) fn with_latency(mut self, p: Perturbation) -> Product {
        let (window, unit) = (p.window(), Rational::ONE / &self.liveness.time_scale);
        self.liveness.time_scale = Rational::common_denominator([&window, &unit]);
        self.liveness.largest_bound = &self.liveness.largest_bound + window;
        Product { latency: Some(Latency::new(&self.network, &self.liveness.live, p)), ..self }
    }

    /// A new product of the same network, in which no move is ever pending.
    pub(crate) fn without_latency(&self) -> Product {
        Product::new(Arc::clone(&self.network), self.watch.clone())
    }

    /// A number that no state has, for a location that a wrapping game adds.
    pub(crate) fn spare_location(&self) -> LocationId {
        self.intern_fault(Fault { span: Default::default(), message: String::new() })
    }

    pub(crate) fn latency(&self) -> Option<&Latency> {
        self.latency.as_ref()
    }

    /// Makes locations within the limits of this budget, for as long as it lives.
    pub(crate) fn obey(&self, budget: &Budget) {
        self.budget.replace(budget.downgrade());
    }

    /// The limits that the game obeys at present.
    pub(crate) fn budget(&self) -> Budget {
        self.budget.borrow().upgrade()
    }

    fn expand(&self, id: LocationId) -> Result<Location, Fault> {
        let state = self.table.borrow().state(id).map_err(Fault::clone)?;
        let budget = &self.budget.borrow().upgrade();
        budget.poll();
        let number =
            &|next: Destination| next.map_or_else(|fault| self.intern_fault(fault), |state| self.intern(state));
        let (network, watch, liveness) = (&*self.network, &self.watch, &self.liveness);
        let expansion = Expansion { network, watch, liveness, reduction: self.reduction.as_deref(), budget, number };
        expansion.location_under(self.latency(), &state)
    }

    pub(crate) fn intern(&self, state: &[i32]) -> LocationId {
        if self.network.is_flat() {
            return state[0] as usize;
        }
        self.table.borrow_mut().intern(state)
    }

    fn intern_fault(&self, fault: Fault) -> LocationId {
        let table = &mut *self.table.borrow_mut();
        *table.faults.entry(fault).or_insert_with_key(|fault| {
            table.entries.push((Entry::Fault(Box::new(fault.clone())), None));
            table.entries.len() as u32 - 1
        }) as usize
    }

    /// The discrete state that a location stands for, or `None` if it stands for a fault.
    pub(crate) fn state(&self, id: LocationId) -> Option<Arc<[i32]>> {
        self.table.borrow().state(id).ok().map(Arc::from)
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

    /// Whether any solver has asked for the location of a fault so far.
    pub(crate) fn met_fault(&self) -> bool {
        self.met_fault.get()
    }

    /// The locations from which the classes of a game are decided: all those of a flat model, or the initial state of a
    /// network.
    pub(crate) fn roots(&self) -> Vec<LocationId> {
        if self.network.is_flat() {
            return (0..self.network.processes[0].locations.len()).collect();
        }
        vec![self.intern(&self.network.initial_state())]
    }

    /// Makes the locations on several threads, and numbers new states in order. A location that is a fault or leads to
    /// one is left to be made on demand.
    fn expand_all(&self, ids: impl Iterator<Item = LocationId>) {
        let (network, watch, liveness) = (&*self.network, &self.watch, &self.liveness);
        let (reduction, budget, shared) =
            (self.reduction.as_deref(), self.budget.borrow().clone(), self.table.borrow());
        let (table, mut seen) = (&*shared, FxHashSet::default());
        let wanted: Vec<LocationId> = ids.filter(|id| table.entries[*id].1.is_none() && seen.insert(*id)).collect();
        // Within a location, the states that have no number yet count on from here.
        let (first_new, latency) = (table.entries.len(), self.latency());
        let draft = |id: LocationId, budget: &Budget| {
            let state = &table.state(id).ok()?;
            let (sound, new, packed) =
                (Cell::new(true), RefCell::new(table.states.empty_copy()), RefCell::new(Vec::new()));
            let number = &|next: Destination| match next {
                Ok(state) if network.is_flat() => state[0] as usize,
                Ok(state) => {
                    let packed = &mut *packed.borrow_mut();
                    packed.clear();
                    table.states.pack(state, packed);
                    table.find(packed).unwrap_or_else(|| first_new + new.borrow_mut().intern(packed) as usize)
                }
                Err(_) => (sound.set(false), 0).1,
            };
            let location =
                Expansion { network, watch, liveness, reduction, budget, number }.location_under(latency, state);
            Some((id, location.ok().filter(|_| sound.get())?, new.into_inner()))
        };
        let drafts = parallel::map(true, wanted.chunks(LOCATIONS_PER_JOB).collect(), |ids: &[LocationId]| {
            let budget = budget.upgrade();
            budget.poll();
            ids.iter().take_while(|_| budget.proceed().is_ok()).filter_map(|id| draft(*id, &budget)).collect::<Vec<_>>()
        });
        drop(shared);
        if budget.is_stopped() {
            return;
        }
        let table = &mut *self.table.borrow_mut();
        for (id, mut location, new) in drafts.into_iter().flatten() {
            let numbers: Vec<LocationId> =
                (0..new.len() as u32).map(|state| table.intern_packed(new.packed(state))).collect();
            for edge in location.edges.iter_mut().filter(|edge| edge.to >= first_new) {
                edge.to = numbers[edge.to - first_new];
            }
            table.entries[id].1 = Some(Arc::new(location));
        }
    }
}

impl Game for Product {
    fn clocks(&self) -> usize {
        self.network.clocks.len()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let location = self.transient_location(id);
        // After a stop the location may lack edges. It is not kept, and the caller's next check ends its work.
        if self.table.borrow().entries[id].1.is_none() && !self.budget.borrow().is_stopped() {
            self.table.borrow_mut().entries[id].1 = Some(Arc::clone(&location));
        }
        location
    }

    fn transient_location(&self, id: LocationId) -> Arc<Location> {
        if let Some(known) = &self.table.borrow().entries[id].1 {
            return Arc::clone(known);
        }
        Arc::new(self.expand(id).unwrap_or_else(|_| {
            self.met_fault.set(self.met_fault.get() || !self.budget.borrow().is_stopped());
            Location::empty(Kind::Fault)
        }))
    }

    fn prepare(&self, ids: &[LocationId]) {
        let network = &*self.network;
        if !network.is_flat() {
            // This is also done when there is only one thread, so that states get the same numbers.
            return self.expand_all(ids.iter().copied());
        }
        let is_new = ids.iter().any(|id| self.table.borrow().entries[*id].1.is_none());
        if parallel::shares(is_new && network.edges.len() >= PARALLEL_EDGES) {
            let written = &network.processes[0].locations;
            let successors = |id: usize| network.edges[written[id].edges.clone()].iter().map(|edge| edge.to);
            let reached = graph::reachable(written.len(), ids.iter().copied(), successors);
            self.expand_all((0..written.len()).filter(|id| reached[*id]));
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

    fn lu_bounds(&self, id: LocationId) -> Option<Vec<LuBounds>> {
        // Under `latency`, clocks are compared with the timer.
        let live = self.latency.is_none().then(|| self.location(id).live)?;
        self.state(id).map_or(Some(Vec::new()), |state| self.liveness.lu_bounds_in(&self.network, &state, live))
    }
}
