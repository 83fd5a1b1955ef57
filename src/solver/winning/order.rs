//! The order in which a fixpoint updates the nodes.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::forward::Exploration;
use crate::base::budget::{Budget, Stop};
use crate::base::graph;
use crate::base::heap::LargeVec;
use crate::base::number::Integer;

pub(crate) struct Order {
    /// The nodes, with successors before their predecessors except on cycles.
    pub nodes: Vec<usize>,
    /// For each node, its index in `nodes`, its strongly connected component, and its predecessors.
    place: Vec<usize>,
    component: Vec<usize>,
    pub before: LargeVec<Vec<usize>>,
    pub cyclic: bool,
}

impl Order {
    pub(crate) fn of<N: Integer>(seen: &Exploration<N>, budget: &Budget) -> Order {
        let mut place = vec![0; seen.nodes.len()];
        let components = graph::components(place.len(), |node| (budget.check(node), seen.nodes[node].next()).1);
        let (component, cyclic) = (graph::membership(place.len(), &components), components.len() < place.len());
        let nodes: Vec<usize> = components.into_iter().flatten().collect();
        nodes.iter().enumerate().for_each(|(k, node)| place[*node] = k);
        Order { nodes, place, component, before: seen.predecessors(budget), cyclic }
    }

    /// Updates stale nodes until none is left, or `update` breaks. That returns whether the node has changed, which
    /// makes its predecessors stale. An `eager` run goes on to the root before it repeats a cycle. Any other finishes
    /// one component at a time.
    pub(crate) fn settle(
        &self,
        budget: &Budget,
        stale: Vec<bool>,
        eager: bool,
        mut update: impl FnMut(usize) -> ControlFlow<(), bool>,
    ) -> Result<(), Stop> {
        let Order { nodes, place, component, before, .. } = self;
        let key = |node: usize, sweep: u64| (if eager { 0 } else { component[node] }, sweep, place[node]);
        let mut queued = stale;
        let mut waiting: BTreeSet<_> = nodes.iter().filter(|node| queued[**node]).map(|node| key(*node, 0)).collect();
        for count in 0.. {
            budget.proceed()?;
            let Some((_, sweep, k)) = waiting.pop_first() else { return Ok(()) };
            budget.check(count);
            let node = nodes[k];
            queued[node] = false;
            let ControlFlow::Continue(changed) = update(node) else { return Ok(()) };
            for &earlier in before[node].iter().filter(|_| changed) {
                if !std::mem::replace(&mut queued[earlier], true) {
                    let same_pass = eager || component[earlier] == component[node];
                    waiting.insert(key(earlier, if same_pass { sweep + u64::from(place[earlier] <= k) } else { 0 }));
                }
            }
        }
        Ok(())
    }
}
