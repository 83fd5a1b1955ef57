//! Shortest paths with negative costs.

use std::collections::VecDeque;
use std::ops::Add;

use crate::base::budget::Budget;

/// Returns potentials with `potential[to] <= potential[from] + cost` for every arc `(from, to, cost)`, or else the arcs
/// of a negative cycle, in order. This is the Bellman-Ford algorithm with a queue.
pub(super) fn potentials<C>(nodes: usize, arcs: &[(usize, usize, C)], budget: &Budget) -> Result<Vec<C>, Vec<usize>>
where
    C: Clone + Default + Ord,
    for<'a> &'a C: Add<Output = C>,
{
    let mut out = vec![Vec::new(); nodes];
    arcs.iter().enumerate().for_each(|(index, (from, ..))| out[*from].push(index));
    let (mut potential, mut parent) = (vec![C::default(); nodes], vec![None; nodes]);
    // The queue starts in topological order of the components, so that a long chain takes a single pass.
    let order = crate::base::graph::components(nodes, |node| out[node].iter().map(|arc| arcs[*arc].1));
    let (mut waiting, mut queued): (VecDeque<usize>, _) =
        (order.into_iter().flatten().rev().collect(), vec![true; nodes]);
    let mut relaxed = 0;
    while let Some(from) = waiting.pop_front() {
        queued[from] = false;
        budget.tick(1 + out[from].len() as u64);
        for &arc in &out[from] {
            let (_, to, cost) = &arcs[arc];
            let shorter = &potential[from] + cost;
            if shorter >= potential[*to] {
                continue;
            }
            (potential[*to], parent[*to]) = (shorter, Some(arc));
            waiting.extend((!std::mem::replace(&mut queued[*to], true)).then_some(*to));
            relaxed += 1;
            if relaxed % nodes == 0
                && let Some(cycle) = parent_cycle(&parent, |arc| arcs[arc].0)
            {
                return Err(cycle);
            }
        }
    }
    Ok(potential)
}

/// Looks for a cycle among the arcs that last lowered each node. Any such cycle is negative.
fn parent_cycle(parent: &[Option<usize>], source: impl Fn(usize) -> usize) -> Option<Vec<usize>> {
    let mut walk = vec![usize::MAX; parent.len()];
    for start in 0..parent.len() {
        let mut node = Some(start);
        while let Some(here) = node.filter(|here| walk[*here] == usize::MAX) {
            walk[here] = start;
            node = parent[here].map(&source);
        }
        if let Some(first) = node.filter(|here| walk[*here] == start) {
            let before = |arc: &usize| parent[source(*arc)].filter(|_| source(*arc) != first);
            let mut cycle: Vec<usize> = std::iter::successors(parent[first], before).collect();
            cycle.reverse();
            return Some(cycle);
        }
    }
    None
}
