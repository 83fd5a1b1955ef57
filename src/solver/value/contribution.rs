//! What one edge gives the function of its location.

use crate::base::number::Integer;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::Function;

/// Kept from round to round, for each edge that had a part in the location's last function.
#[derive(Clone)]
pub(super) struct Contribution<N: Integer> {
    /// Functions of the entry valuations, of which the best counts. In a race there is one, of the
    /// valuations at which the edge is proposed.
    pub candidates: Vec<Function<N>>,
    /// For an edge of Min, the valuations at which proposing it loses.
    pub losing: Function<N>,
    /// The clocks that the step looked at, and whether it was a race. `None` once the successor has changed.
    pub made_for: Option<(ClockSet, bool)>,
}

impl<N: Integer> Contribution<N> {
    pub(super) fn of(candidates: Vec<Function<N>>) -> Self {
        Contribution { candidates, losing: Vec::new(), made_for: None }
    }

    pub(super) fn all_candidates(edges: Vec<(usize, Self)>) -> Vec<Function<N>> {
        edges.into_iter().flat_map(|(_, own)| own.candidates).collect()
    }

    /// Keeps only the fact that the edge had a contribution.
    pub(super) fn outdate(&mut self) {
        *self = Self::of(Vec::new());
    }
}
