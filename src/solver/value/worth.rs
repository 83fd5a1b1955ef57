//! What an edge is worth when it is proposed: its successor's function, after Max's best stretch.

use super::chart::{polyhedron, rows};
use super::step::Step;
use crate::base::number::{Integer, Rational};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::{
    Affine, Context, Deadline, Function, Goal, Linear, Piece, Polyhedron, Row, Substitution, Sweep, Tagging, Value,
    complement,
};

impl<N: Integer> Step<'_, N> {
    /// What the edge is worth at the valuations where it can be proposed, after Max's best stretch.
    /// Pieces that will only be swept need not be `bounded`.
    pub(super) fn worth(
        &self,
        cx: &mut Context<N>,
        index: usize,
        (clocks, next): (ClockSet, &Function<N>),
        tagging: Option<Tagging>,
        bounded: bool,
    ) -> Option<Function<N>> {
        let (edge, guard) = (self.edge(index), self.stay.guards[index].as_ref()?);
        let (enabled, proposed) = (&guard.enabled, guard.proposed());
        let successor = &self.arena.places[self.place.successors[index]?];
        let weight = self.arena.weight(edge);
        let mut firing = self.chart.express(clocks, Some(edge));
        let axes = &self.chart.axes;
        if !self.arena.perturbation.stretches(&self.place.location, edge) {
            return Some(pull_back(cx, next, &firing, &rows(enabled, axes), &weight, bounded));
        }
        if self.arena.perturbation.excessive {
            let late = enabled.clone().future();
            let sources = edge.sources(self.place.location.live, successor.location.live);
            let allowed = self.arena.with_zones(cx, |zones| late.preimage(zones, &sources, &successor.entry))?;
            let mut after = pull_back(cx, next, &firing, &rows(&allowed, axes), &weight, false);
            let (late, allowed) = (polyhedron(cx, &late, axes)?, polyhedron(cx, &allowed, axes)?);
            let allowed = Piece::new(cx, allowed, Value::PosInf);
            after.extend(complement(cx, &late, [&allowed], Value::PosInf));
            let domain = polyhedron(cx, proposed, axes)?;
            return Some(self.stretched(cx, &after, &domain, tagging));
        }
        if let ([only], None) = (&next[..], tagging) {
            // On a single piece Max stretches fully or not at all.
            let value = only.value.map(|own| firing.affine(own)).raised(&weight);
            let (slope, divisor) = value.slope(&self.rate);
            let value = value.map(|own| own.plus_scaled(&self.window(axes.len()), &slope.max(N::zero()), &divisor));
            let cell = polyhedron(cx, proposed, axes)?;
            return Some(vec![Piece::new(cx, cell, value)]);
        }
        // The stretch is worked out on the coordinates that the successor depends on.
        let used = |k: &usize| tagging.is_some() || firing.images.iter().any(|(image, _)| *image == Some(*k));
        let kept: Vec<usize> = (0..axes.len()).filter(used).collect();
        firing.dimension = kept.len();
        firing
            .images
            .iter_mut()
            .for_each(|(image, _)| *image = image.and_then(|k| kept.iter().position(|own| *own == k)));
        let own_axes: Vec<usize> = kept.iter().map(|k| axes[*k]).collect();
        let domain = polyhedron(cx, proposed, &own_axes)?;
        let after = pull_back(cx, next, &firing, &rows(enabled, &own_axes), &weight, false);
        let stretched = self.stretched(cx, &after, &domain, tagging);
        if kept.len() == axes.len() {
            return Some(stretched);
        }
        let back = Substitution { images: kept.iter().map(|k| (Some(*k), N::zero())).collect(), dimension: axes.len() };
        Some(pull_back(cx, &stretched, &back, &rows(proposed, axes), &Rational::ZERO, bounded))
    }

    /// 2p, as a function of so many coordinates.
    fn window(&self, dimension: usize) -> Affine<N> {
        let window = &self.arena.window;
        Affine {
            form: Linear::constant(dimension, window.constant.clone(), N::small(window.of_p())),
            divisor: N::small(1),
        }
    }

    /// The paper's Perturb: the greatest value within a delay of 2p.
    pub(super) fn stretched(
        &self,
        cx: &mut Context<N>,
        function: &Function<N>,
        domain: &Polyhedron<N>,
        tagging: Option<Tagging>,
    ) -> Function<N> {
        let (n, delay) = (domain.dimension(), self.window(domain.dimension()));
        let (chart, deadline) = (&Substitution::identity(n), Some(Deadline { delay, strict: false }));
        Sweep { goal: Goal::Greatest, rate: &self.rate, domain, chart, deadline, tagging }.apply(cx, function)
    }
}

pub(super) fn pull_back<N: Integer>(
    cx: &mut Context<N>,
    function: &Function<N>,
    map: &Substitution<N>,
    within: &[Row<N>],
    weight: &Rational,
    bounded: bool,
) -> Function<N> {
    cx.map_batched(function.iter().collect(), |cx, piece| piece.pulled_back(cx, map, within, weight, bounded))
        .into_iter()
        .flatten()
        .collect()
}
