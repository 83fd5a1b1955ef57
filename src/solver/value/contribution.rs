//! The contribution of one edge to the value function of its location.

use crate::base::number::Integer;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::Function;

/// It is cached between rounds, for each edge that took part in the location's last function.
#[derive(Clone)]
pub(super) struct Contribution<N: Integer> {
    /// Functions of the entry valuation, whose envelope is the edge's value. In a race there is a single function, of
    /// the valuation at which the edge is proposed.
    pub candidates: Vec<Function<N>>,
    /// For an edge of Min, the valuations at which proposing it loses.
    pub losing: Function<N>,
    /// The clocks that it was computed over, and whether that was for a race. It is `None` once the successor has
    /// changed.
    pub made_for: Option<(ClockSet, bool)>,
}

impl<N: Integer> Contribution<N> {
    pub(super) fn of(candidates: Vec<Function<N>>) -> Self {
        Contribution { candidates, losing: Vec::new(), made_for: None }
    }

    pub(super) fn all_candidates(edges: Vec<(usize, Self)>) -> Vec<Function<N>> {
        edges.into_iter().flat_map(|(_, contribution)| contribution.candidates).collect()
    }

    /// Discards the functions, and remembers only that the edge took part.
    pub(super) fn outdate(&mut self) {
        *self = Self::of(Vec::new());
    }
}
