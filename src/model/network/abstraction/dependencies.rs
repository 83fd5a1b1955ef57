//! Which variables an abstraction has to see along with others, and the groups in which it is refined.

use super::conditions::{operands, variables_of};
use crate::base::bits::BitSet;
use crate::base::budget::{Budget, Stop};
use crate::model::game::Player;
use crate::model::network::code::Op;
use crate::model::network::footprint::{Footprint, Footprints};
use crate::model::network::{Code, Edge, Link, Network, Process, Product, Space, Update};
use crate::symbolic::clock::ClockSet;

/// A variable is a slot, or a clock numbered after the slots.
pub(crate) struct Dependencies {
    /// Sets of variables that are read together: by one condition to avoid, one guard or one process.
    pub groups: Vec<BitSet>,
    /// What every abstraction sees.
    required: BitSet,
    processes: Vec<Needs>,
    edges: Vec<Effect>,
}

/// What has to be visible along with a process.
struct Needs {
    slot: usize,
    variables: BitSet,
    /// Whether it keeps all of its edges as they are, since it has edges of Max or synchronises.
    is_exact: bool,
}

struct Effect {
    /// The variables that the edge may change, its process's location among them.
    changes: BitSet,
    /// The slots that its updates read or write.
    touches: BitSet,
}

impl Dependencies {
    pub(crate) fn of(game: &Product, budget: &Budget) -> Result<Dependencies, Stop> {
        let (network, watch) = (&*game.network, &game.watch);
        let has_committed =
            network.processes.iter().flat_map(|process| &process.locations).any(|location| location.committed);
        if has_committed
            || network.default_priority.is_some()
            || !network.clock_bounds.is_empty()
            || game.liveness.reads_deadlock
        {
            return Err(Stop::Inapplicable(
                "priorities, committed locations, bounds on clocks or `deadlock` tie all processes together",
            ));
        }
        budget.spend(network.edges.len() as u64)?;
        let footprints = &mut Footprints::default();
        let edges: Vec<Effect> = network.edges.iter().map(|edge| effect(network, edge, footprints)).collect();
        let invariants: Vec<BitSet> = network
            .processes
            .iter()
            .map(|process| union(process.locations.iter().map(|location| variables_of(network, &location.invariant))))
            .collect();
        let (mut processes, mut required, mut groups) = (Vec::new(), BitSet::default(), Vec::new());
        let variables = |conditions: Vec<_>| Vec::from_iter(conditions.iter().map(|part| variables_of(network, part)));
        groups.extend(watch.avoid.iter().flat_map(|avoid| variables(operands(&avoid.live, false))));
        for (process, invariant) in network.processes.iter().zip(&invariants) {
            budget.spend(network.processes.len() as u64)?;
            let written = || process.locations.iter().flat_map(|location| location.edges.clone());
            let synchronises = written().any(|edge| !matches!(network.edges[edge].link, Link::Alone));
            let is_exact = synchronises || written().any(|edge| network.edges[edge].owner == Player::Max);
            let mut needs = Needs { slot: process.slot, variables: invariant.clone(), is_exact };
            if is_exact {
                let mut read = Footprint::default();
                for location in &process.locations {
                    network.each_term_in(location, &mut |term| footprints.term(term, &mut read));
                }
                needs.variables.add(&read.reads);
                needs.variables.add(&union(written().map(|edge| variables_of(network, &network.edges[edge].guard))));

                // A hidden invariant must not block one of these edges, nor leave Max less time for one that he must take.
                let changes = union(written().map(|edge| edges[edge].changes.clone()));
                let is_obliged =
                    process.locations.iter().any(|location| location.owner == Player::Max && !location.forcing);
                let others = network.processes.iter().zip(&invariants);
                let interfering =
                    others.filter(|(other, read)| read.meets(&changes) || is_obliged && bounds_time(other));
                needs.variables.extend(interfering.map(|(other, _)| other.slot));
            } else {
                let guarded = |edge: usize| {
                    union([variables_of(network, &network.edges[edge].guard), edges[edge].touches.clone()])
                };
                groups.extend(written().map(guarded));
            }
            required.extend(
                (synchronises || process.locations.iter().any(|location| location.target)).then_some(process.slot),
            );
            groups.push(union([BitSet::from_iter([process.slot]), needs.variables.clone()]));
            processes.push(needs);
        }
        let targets = network.targets.iter().filter(|_| !watch.ignores_targets).map(|(target, _)| target);
        groups.extend(targets.chain(&watch.goal).flat_map(|goal| variables(operands(&goal.live, true))));
        Ok(Dependencies { groups, required, processes, edges })
    }

    /// Whether an abstraction has the edge of the process. One that it leaves out changes nothing visible.
    pub(super) fn matters(&self, process: usize, edge: usize, visible: &BitSet) -> bool {
        let Needs { slot, is_exact, .. } = &self.processes[process];
        *is_exact && visible.contains(*slot) || self.edges[edge].changes.meets(visible)
    }

    /// Adds the variables without which the abstraction would not be sound.
    pub(crate) fn close(&self, network: &Network, visible: &mut BitSet) {
        visible.add(&self.required);
        loop {
            let mut more = BitSet::default();
            for needs in self.processes.iter().filter(|needs| visible.contains(needs.slot)) {
                more.add(&needs.variables);
            }
            for (index, edge) in network.edges.iter().enumerate() {
                if self.matters(edge.process, index, visible) {
                    more.add(&self.edges[index].touches);
                }
            }
            if !visible.add(&more) {
                return;
            }
        }
    }
}

fn union(sets: impl IntoIterator<Item = BitSet>) -> BitSet {
    sets.into_iter().fold(BitSet::default(), |mut all, set| (all.add(&set), all).1)
}

/// Whether the process can keep time from passing.
fn bounds_time(process: &Process) -> bool {
    process.locations.iter().any(|location| location.urgent || location.invariant.width() > 0)
}

fn effect(network: &Network, edge: &Edge, footprints: &mut Footprints) -> Effect {
    let (mut changes, mut touches) = (BitSet::default(), BitSet::default());
    let mut clocks = edge.resets;
    if let Some(code) = &edge.updates {
        let footprint = footprints.of_code(code);
        (changes, touches) = (footprint.writes.clone(), union([footprint.reads.clone(), footprint.writes.clone()]));
        clocks = clocks.union(clocks_set(code).unwrap_or_else(|| (1..=network.clocks.len()).collect()));
    }
    changes.extend(clocks.iter().map(|clock| network.slots.len() + clock));
    changes.extend((edge.from != edge.to).then_some(network.processes[edge.process].slot));
    Effect { changes, touches }
}

/// The clocks that some code may set, unless it does so in a branch, a loop or a function.
fn clocks_set(code: &Code) -> Option<ClockSet> {
    let plain = code.body.iter().filter_map(|update| match update {
        Update::SetClock(clock, ..) if clock.space == Space::Model => Some(clock.clocks()),
        _ => None,
    });
    let count = code.ops.iter().filter(|op| matches!(op, Op::SetClock)).count();
    let calls_with_effect = code
        .callees
        .iter()
        .any(|callee| !callee.callees.is_empty() || callee.ops.iter().any(|op| matches!(op, Op::SetClock)));
    (plain.clone().count() == count && !calls_with_effect).then(|| plain.fold(ClockSet::default(), ClockSet::union))
}
