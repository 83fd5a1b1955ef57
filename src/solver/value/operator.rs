//! The operator F of Monmege, Parreaux and Reynier, which gives a location l its next function:
//!
//! ```text
//! F(V)(l) = 0                                                      in a target
//!         = min over e of  wt(e) + Pre(Perturb(Guard(Unreset(V(l')))))   in a location of Min
//!         = max over e of  wt(e) + Pre(Guard(Unreset(V(l'))))            in a location of Max
//! ```

use super::contribution::Contribution;
use super::local_operator::LocalOperator;
use super::operations::Successor;
use crate::base::number::Integer;
use crate::model::game::Player;
use crate::symbolic::geometry::{Context, Extremum, Function, Tagging, Value, envelope, envelope_and_winners};

impl<N: Integer> LocalOperator<'_, N> {
    /// `wt(e) + Perturb(Guard(Unreset(V)))`: the edge's value at the moment when it is due.
    pub(super) fn edge_value(
        &self,
        cx: &mut Context<N>,
        edge: usize,
        next: Successor<N>,
        tagging: Option<Tagging>,
        bounded: bool,
    ) -> Function<N> {
        let Some(fired) = self.guard(edge, self.unreset(edge, next)) else { return Vec::new() };
        if self.is_perturbed(edge) {
            self.perturb(cx, fired, tagging, bounded).unwrap_or_default()
        } else {
            self.evaluate(cx, &fired, bounded)
        }
    }

    /// `Pre` of an edge's value: the best delay for its owner.
    pub(super) fn over_delays(&self, cx: &mut Context<N>, edge: usize, value: Function<N>) -> Contribution<N> {
        if self.edge(edge).owner == Player::Max {
            return Contribution::of(self.pre(cx, Extremum::Greatest, edge, value));
        }
        let (losing, winning) = value.into_iter().partition(|piece| piece.value == Value::PosInf);
        Contribution { losing, ..Contribution::of(self.pre(cx, Extremum::Least, edge, winning)) }
    }

    /// The minimum over Min's edges, and `inf` where none of them wins.
    pub(super) fn min_over_edges(&self, cx: &mut Context<N>, edges: Vec<(usize, Contribution<N>)>) -> Function<N> {
        let lost = self.lost(cx, &edges);
        let mut least = envelope(cx, Extremum::Least, Contribution::all_candidates(edges));
        least.extend(lost);
        least
    }

    /// The maximum over Max's edges, and `inf` where he cannot be made to move. The second result, if there is one, has
    /// fewer pieces that overlap and have the same maximum.
    pub(super) fn max_over_edges(
        &self,
        cx: &mut Context<N>,
        edges: Vec<(usize, Contribution<N>)>,
    ) -> (Function<N>, Option<Function<N>>) {
        let mut candidates = Contribution::all_candidates(edges);
        candidates.extend(self.idle_options(cx));
        envelope_and_winners(cx, Extremum::Greatest, candidates)
    }
}
