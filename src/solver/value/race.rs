//! The operator in a location where both players have edges.

use super::contribution::Contribution;
use super::coordinates::rows;
use super::local_operator::{LocalOperator, PASS};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::value::PARALLEL_RACE_PIECES;
use crate::symbolic::geometry::pull_back;
use crate::symbolic::geometry::{
    Context, Extremum, Function, Polyhedron, Substitution, Sweep, Value, complement, envelope,
};

impl<N: Integer> LocalOperator<'_, N> {
    /// The value of a race. Min pays the most that Max can get, by her move or by one of his up to her delay plus 2p.
    ///
    /// The candidates of an ordinary sweep suffice for her delay. Her values are first raised to those of Max's moves
    /// at the same moment. On a piece that then falls with time, his best earlier move is no worse for her at the end
    /// of the piece than anywhere else on it, so the end is still optimal.
    pub(super) fn race(
        &self,
        cx: &mut Context<N>,
        of_min: Vec<(usize, Contribution<N>)>,
        of_max: Function<N>,
    ) -> Function<N> {
        let location = &self.node.location;
        let mut options = cx.map(of_max.len() >= PARALLEL_RACE_PIECES, of_min, |cx, (i, contribution)| {
            let Some(guard) = &self.enabling.guards[i] else { return Vec::new() };
            let (within, n) = (rows(guard.proposed(), &self.coordinates.axes), self.coordinates.dimension());
            let interrupted = match self.is_perturbed(i) {
                true => Polyhedron::of(cx, n, &within)
                    .map_or(Vec::new(), |domain| self.stretched(cx, &of_max, &domain, None)),
                false => pull_back(cx, &of_max, &Substitution::identity(n), &within, &Rational::ZERO, true),
            };
            let mut value =
                envelope(cx, Extremum::Greatest, contribution.candidates.into_iter().chain([interrupted]).collect());
            value.retain(|piece| piece.value != Value::PosInf);
            if location.urgent {
                return self.at_once(i, value);
            }
            let sweep = self.sweep(Extremum::Least, i);
            let candidates = value.iter().flat_map(|piece| sweep.candidates(cx, piece)).collect();
            let candidates = cx.map_batched(candidates, |cx, candidate| {
                let (domain, choice) = (&candidate.piece.cell, candidate.piece.choice.clone());
                let meanwhile =
                    Sweep { domain, deadline: candidate.elapsed, tagging: None, ..self.sweep(Extremum::Greatest, i) }
                        .apply(cx, &of_max);
                let mut candidate = envelope(cx, Extremum::Greatest, vec![vec![candidate.piece], meanwhile]);
                candidate.retain(|piece| piece.value != Value::PosInf);
                candidate.iter_mut().for_each(|piece| piece.choice = choice.clone());
                candidate
            });
            envelope(cx, Extremum::Least, candidates)
        });
        if self.may_pass() {
            let untagged = Sweep { tagging: None, ..self.sweep(Extremum::Greatest, PASS) };
            let mut forced = if location.urgent { vec![of_max] } else { untagged.by_piece(cx, &of_max) };
            forced.extend(self.idle_options(cx));
            let passing = envelope(cx, Extremum::Greatest, forced);
            options.push(self.at_once(PASS, passing));
            return envelope(cx, Extremum::Least, options);
        }
        let mut best = envelope(cx, Extremum::Least, options);
        best.extend(complement(cx, &self.domain, &best, Value::PosInf));
        best
    }
}
