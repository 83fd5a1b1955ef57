//! The active clocks and the LU bounds of each location of each process.
//!
//! A clock is active, or live, if the process can read it before resetting it. Its LU bounds are the largest constants
//! that it can be compared with until then (Behrmann, Bouyer, Larsen and Pelánek, STTT 2006). A state takes the union
//! and the maximum over its processes, which is safe even if they share clocks.

use std::sync::OnceLock;

use super::{Condition, Edge, Extent, Network, Predicate, Process, Watch};
use crate::base::number::Rational;
use crate::model::game::LuBounds;
use crate::symbolic::clock::ClockSet;

/// For each location of a process, the LU bounds of its live clocks, in order.
type ByLocation = Vec<Vec<LuBounds>>;

pub(super) struct Liveness {
    /// The live clocks, indexed by process and location.
    pub live: Vec<Vec<ClockSet>>,
    /// The clocks that watched conditions and final weights read. They are live everywhere.
    pub watched: ClockSet,
    pub reads_deadlock: bool,
    /// Whether some guard also occurs negated, in `deadlock` or in the guard of another move.
    denies_guards: bool,
    lu_bounds: OnceLock<Vec<ByLocation>>,
    /// For each clock, the LU bounds that come from its declared bound and from the query's state predicates.
    global_lu_bounds: Vec<LuBounds>,
    /// Whether two clocks are compared.
    diagonal: bool,
    pub time_scale: Rational,
    pub largest_bound: Rational,
}

impl LuBounds {
    /// Raises both bounds to at least the other's, and returns whether either changed.
    pub(super) fn raise(&mut self, other: &LuBounds) -> bool {
        let raised = LuBounds {
            lower: self.lower.clone().max(other.lower.clone()),
            upper: self.upper.clone().max(other.upper.clone()),
        };
        std::mem::replace(self, raised) != *self
    }
}

impl Liveness {
    pub(super) fn of(network: &Network, watch: &Watch) -> Liveness {
        let declared = || network.clock_bounds.iter().map(|bound| &bound.bound);
        let mut this = Liveness {
            live: Vec::new(),
            watched: ClockSet::default(),
            reads_deadlock: false,
            denies_guards: network.denies_guards(),
            lu_bounds: OnceLock::new(),
            global_lu_bounds: vec![LuBounds::default(); network.clocks.len() + 1],
            diagonal: false,
            time_scale: Rational::common_denominator(declared()),
            largest_bound: declared().map(Rational::abs).max().unwrap_or_default(),
        };
        for process in &network.processes {
            let mut live = vec![ClockSet::default(); process.locations.len()];
            for (here, condition) in conditions(network, process) {
                live[here] = live[here].union(this.read(condition));
            }
            spread(network, process, |&Edge { from, to, resets, .. }| {
                let wider = live[from].union(live[to].without(resets));
                std::mem::replace(&mut live[from], wider) != wider
            });
            this.live.push(live);
        }
        for bound in &network.clock_bounds {
            this.global_lu_bounds[bound.left].raise(&LuBounds { lower: None, upper: Some(bound.bound.abs()) });
        }
        let targets = network.targets.iter().filter(|_| !watch.ignores_targets);
        targets
            .clone()
            .map(|(predicate, _)| predicate)
            .chain(watch.predicates())
            .for_each(|predicate| this.watch(predicate));
        let locations =
            network.processes.iter().flat_map(|process| &process.locations).filter(|_| !watch.ignores_targets);
        let weights = locations
            .filter_map(|location| location.final_weight.as_deref())
            .chain(targets.flat_map(|target| &target.1));
        this.watched =
            weights.flat_map(|weight| &weight.clocks).fold(this.watched, |all, term| all.union(term.0.clocks()));
        if let Some(Extent { size, unit }) = &network.clock_values {
            this.time_scale = Rational::whole(this.time_scale.numerator().lcm(unit.numerator()));
            // After `x = c`, a bound on `x - y` is one on `y` that lies up to `c` further out.
            let largest = &this.largest_bound;
            this.largest_bound = if this.diagonal { largest + size } else { largest.max(size).clone() };
        }
        this.denies_guards |= this.reads_deadlock;
        this
    }

    /// Notes the condition's constants, and returns its clocks.
    fn read(&mut self, condition: &Condition) -> ClockSet {
        let mut clocks = ClockSet::default();
        condition.each_bound(&mut |upper, lower, bound| {
            clocks = clocks.union(upper).union(lower);
            self.diagonal |= upper.len() > 0 && lower.len() > 0;
            let Some(Extent { size, unit }) = bound.extent() else { return };
            if size > self.largest_bound {
                self.largest_bound = size;
            }
            if unit != Rational::ONE {
                self.time_scale = Rational::whole(self.time_scale.numerator().lcm(unit.numerator()));
            }
        });
        clocks
    }

    fn watch(&mut self, predicate: &Predicate) {
        self.reads_deadlock |= predicate.deadlocked.is_some();
        for condition in predicate.conditions() {
            self.watched = self.watched.union(self.read(condition));
            condition.each_bound(&mut |upper, lower, bound| {
                let size = bound.extent().map(|extent| extent.size);
                for clock in upper.union(lower).iter() {
                    self.global_lu_bounds[clock].raise(&LuBounds { lower: size.clone(), upper: size.clone() });
                }
            });
        }
    }

    /// A superset of the clocks that may be read, from this state on, before they are reset.
    pub(super) fn clocks_in(&self, network: &Network, state: &[i32]) -> ClockSet {
        let declared = network.clock_bounds.iter().fold(self.watched, |live, bound| live.union(bound.clocks()));
        network
            .processes
            .iter()
            .zip(&self.live)
            .fold(declared, |all, (process, live)| all.union(live[state[process.slot] as usize]))
    }

    /// The LU bounds that hold everywhere, by clock, and the local ones, by process and location. Returns `None` if two
    /// clocks are compared, as LU extrapolation is then unsound.
    pub(super) fn all_lu_bounds(&self, network: &Network) -> Option<(&[LuBounds], &[ByLocation])> {
        let all = || {
            network.processes.iter().zip(&self.live).map(|(process, live)| lu_bounds(network, process, live)).collect()
        };
        (!self.diagonal).then(|| (&self.global_lu_bounds[..], &self.lu_bounds.get_or_init(all)[..]))
    }

    /// The LU bounds of the `live` clocks of a state, in order. Returns `None` if two clocks are compared.
    pub(super) fn lu_bounds_in(&self, network: &Network, state: &[i32], live: ClockSet) -> Option<Vec<LuBounds>> {
        let (global, local) = self.all_lu_bounds(network)?;
        let mut found: Vec<LuBounds> = live.iter().map(|clock| global[clock].clone()).collect();
        for ((process, clocks), known) in network.processes.iter().zip(&self.live).zip(local) {
            let here = state[process.slot] as usize;
            for (clock, bounds) in clocks[here].iter().zip(&known[here]).filter(|(clock, _)| live.contains(*clock)) {
                found[live.rank(clock) - 1].raise(bounds);
            }
        }
        // Negating a guard turns its lower bounds into upper bounds and the reverse, so L and U must be equal.
        for bounds in found.iter_mut().filter(|_| self.denies_guards) {
            bounds.raise(&LuBounds { lower: bounds.upper.clone(), upper: bounds.lower.clone() });
        }
        Some(found)
    }
}

fn lu_bounds(network: &Network, process: &Process, live: &[ClockSet]) -> Vec<Vec<LuBounds>> {
    let mut all: Vec<Vec<LuBounds>> = live.iter().map(|live| vec![LuBounds::default(); live.len()]).collect();
    for (here, condition) in conditions(network, process) {
        condition.each_bound(&mut |upper, lower, bound| {
            let size = bound.extent().map(|extent| extent.size);
            for clock in upper.union(lower).iter() {
                let side = |set: ClockSet| size.clone().filter(|_| set.contains(clock));
                all[here][live[here].rank(clock) - 1].raise(&LuBounds { lower: side(lower), upper: side(upper) });
            }
        });
    }
    spread(network, process, |&Edge { from, to, resets, .. }| {
        let mut changed = false;
        for clock in live[to].without(resets).iter() {
            let later = all[to][live[to].rank(clock) - 1].clone();
            changed |= all[from][live[from].rank(clock) - 1].raise(&later);
        }
        changed
    });
    all
}

/// The invariants and guards, each with the location that it is read in.
fn conditions<'a>(network: &'a Network, process: &'a Process) -> impl Iterator<Item = (usize, &'a Condition)> {
    process.locations.iter().enumerate().flat_map(|(here, location)| {
        let guards = network.edges[location.edges.clone()].iter().map(|edge| &edge.guard);
        std::iter::once(&location.invariant).chain(guards).map(move |condition| (here, condition))
    })
}

/// A backward data-flow analysis: calls `carry` on the edges of the process until it reports no change.
pub(super) fn spread(network: &Network, process: &Process, mut carry: impl FnMut(&Edge) -> bool) {
    let count = process.locations.len();
    let mut incoming = vec![Vec::new(); count];
    for edge in process.locations.iter().flat_map(|location| &network.edges[location.edges.clone()]) {
        incoming[edge.to].push(edge);
    }
    let (mut waiting, mut queued): (Vec<usize>, _) = ((0..count).collect(), vec![true; count]);
    while let Some(to) = waiting.pop() {
        queued[to] = false;
        for edge in &incoming[to] {
            if carry(edge) && !std::mem::replace(&mut queued[edge.from], true) {
                waiting.push(edge.from);
            }
        }
    }
}
