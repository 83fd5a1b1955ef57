//! A quick test that time passes on every cycle of a graph. It is the structural condition of Tripakis, Yovine and
//! Bouajjani (FMSD 2005): some clock is reset on the cycle, and is also waited for on it.

use crate::base::budget::Budget;
use crate::base::graph;
use crate::symbolic::clock::ClockSet;

/// An edge that can be taken without any time having to pass, as far as the edge alone tells.
pub(crate) struct StallingEdge {
    pub to: usize,
    /// The clocks that its guard bounds from below by a positive constant.
    pub waits_for: ClockSet,
    pub resets: ClockSet,
    /// The clocks that it sets to a value other than 0.
    pub set: ClockSet,
    /// The clocks that take over the value of another, or hand theirs on.
    pub renamed: ClockSet,
    /// The clocks whose values may still be read afterwards, under whichever name.
    pub kept: ClockSet,
}

/// False if every cycle of the edges, which are listed by their source, takes time.
pub(crate) fn has_timeless_cycle(mut edges: Vec<Vec<StallingEdge>>, budget: &Budget) -> bool {
    // An edge that uses up a clock which it has waited for cannot be taken often in a short time, whichever clock that is.
    if edges.iter().flatten().all(|edge| edge.set.len() == 0) {
        edges.iter_mut().for_each(|from_here| from_here.retain(|edge| edge.waits_for.without(edge.kept).len() == 0));
    }
    loop {
        let union = |part: fn(&StallingEdge) -> ClockSet| {
            edges.iter().flatten().map(part).fold(ClockSet::default(), ClockSet::union)
        };
        let timers = union(|edge| edge.waits_for).without(union(|edge| edge.set.union(edge.renamed)));
        let count = edges.iter().flatten().count();
        // Clock 0 stands for the test that an edge lies on a cycle at all.
        for clock in timers.iter().chain([0]) {
            budget.tick(count as u64 / 16);
            let onward =
                |here: usize| edges[here].iter().filter(|edge| !edge.resets.contains(clock)).map(|edge| edge.to);
            let component = graph::membership(edges.len(), &graph::components(edges.len(), onward));
            for (here, from_here) in edges.iter_mut().enumerate() {
                from_here.retain(|edge| {
                    let returns = component[here] == component[edge.to] && !edge.resets.contains(clock);
                    returns || clock != 0 && !edge.waits_for.contains(clock)
                });
            }
        }
        if edges.iter().flatten().count() == count {
            return count > 0;
        }
    }
}
