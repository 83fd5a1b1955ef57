//! The paper's four operations on functions: Unreset, Guard, Perturb and Pre.
//!
//! Unreset and Guard are lazy. Their result is computed once, by `evaluate` or `perturb`, in as few coordinates as it
//! needs.

use super::coordinates::{polyhedron, rows};
use super::enabling::Guard;
use super::local_operator::LocalOperator;
use crate::base::number::{Integer, Rational};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::{
    Affine, Context, Deadline, Extremum, Function, Linear, Piece, Polyhedron, Substitution, Sweep, Tagging, Value,
    complement, pull_back,
};

/// The function of an edge's destination, and the clocks that are its coordinates.
pub(super) type Successor<'f, N> = (ClockSet, &'f Function<N>);

/// `weight + function(resets(v))`
pub(super) struct Unreset<'f, N: Integer> {
    function: &'f Function<N>,
    resets: Substitution<N>,
    weight: Rational,
}

/// The result of Unreset, restricted to where its edge is enabled.
pub(super) struct Guarded<'f, N: Integer> {
    edge: usize,
    after: Unreset<'f, N>,
    guard: &'f Guard<N>,
}

impl<'a, N: Integer> LocalOperator<'a, N> {
    pub(super) fn unreset<'f>(&self, edge: usize, (clocks, function): Successor<'f, N>) -> Unreset<'f, N> {
        let edge = self.edge(edge);
        let mut resets = self.coordinates.express(clocks, Some(edge));
        for (clock, value) in edge.set_to.iter().filter(|(clock, _)| clocks.contains(*clock)) {
            resets.images[clocks.rank(*clock) - 1].1 = N::from_int((value * &self.arena.scale).numerator());
        }
        Unreset { function, resets, weight: self.arena.weight(edge) }
    }

    /// Returns `None` if the edge is never enabled, or is dominated.
    pub(super) fn guard<'f>(&'f self, edge: usize, after: Unreset<'f, N>) -> Option<Guarded<'f, N>> {
        Some(Guarded { edge, after, guard: self.enabling.guards[edge].as_ref()? })
    }

    /// Computes the pieces of the guarded function. They need to be `bounded` by zones unless they are only passed to a
    /// sweep.
    pub(super) fn evaluate(&self, cx: &mut Context<N>, fired: &Guarded<N>, bounded: bool) -> Function<N> {
        let Unreset { function, resets, weight } = &fired.after;
        pull_back(cx, function, resets, &rows(&fired.guard.enabled, &self.coordinates.axes), weight, bounded)
    }

    pub(super) fn is_perturbed(&self, edge: usize) -> bool {
        self.arena.perturbation.stretches(&self.node.location, self.edge(edge))
    }

    /// Perturb: the greatest value that Max can get by lengthening the delay, on the valuations where Min can propose
    /// the edge.
    pub(super) fn perturb(
        &self,
        cx: &mut Context<N>,
        fired: Guarded<N>,
        tagging: Option<Tagging>,
        bounded: bool,
    ) -> Option<Function<N>> {
        if self.arena.perturbation.excessive {
            return self.perturb_excessively(cx, fired, tagging);
        }
        let Guarded { after: Unreset { function, mut resets, weight }, guard, .. } = fired;
        let (axes, proposed) = (&self.coordinates.axes, guard.proposed());
        if let ([only], None) = (&function[..], tagging) {
            // The value is affine in the perturbation, so Max chooses either 0 or 2p.
            let value = only.value.map(|affine| resets.affine(affine)).raised(&weight);
            let (slope, divisor) = value.slope(&self.rate);
            let value =
                value.map(|affine| affine.plus_scaled(&self.window(axes.len()), &slope.max(N::zero()), &divisor));
            let cell = polyhedron(cx, proposed, axes)?;
            return Some(vec![Piece::new(cx, cell, value)]);
        }
        // The perturbation is computed only in the coordinates that the successor's function depends on.
        let used = |k: &usize| tagging.is_some() || resets.images.iter().any(|(image, _)| *image == Some(*k));
        let kept: Vec<usize> = (0..axes.len()).filter(used).collect();
        resets.dimension = kept.len();
        for (image, _) in &mut resets.images {
            *image = image.and_then(|k| kept.iter().position(|axis| *axis == k));
        }
        let kept_axes: Vec<usize> = kept.iter().map(|k| axes[*k]).collect();
        let domain = polyhedron(cx, proposed, &kept_axes)?;
        let after = pull_back(cx, function, &resets, &rows(&guard.enabled, &kept_axes), &weight, false);
        let stretched = self.stretched(cx, &after, &domain, tagging);
        if kept.len() == axes.len() {
            return Some(stretched);
        }
        let back = Substitution { images: kept.iter().map(|k| (Some(*k), N::zero())).collect(), dimension: axes.len() };
        Some(pull_back(cx, &stretched, &back, &rows(proposed, axes), &Rational::ZERO, bounded))
    }

    /// Perturb under the excessive semantics. The edge also fires after its guard has stopped holding, and Min loses if
    /// it then violates the destination's invariant.
    fn perturb_excessively(
        &self,
        cx: &mut Context<N>,
        Guarded { edge, after: Unreset { function, resets, weight }, guard }: Guarded<N>,
        tagging: Option<Tagging>,
    ) -> Option<Function<N>> {
        let (axes, successor) = (&self.coordinates.axes, &self.arena.nodes[self.node.successors[edge]?]);
        let late = guard.enabled.clone().future();
        let allowed = self.arena.with_zones(cx, |zones| {
            let transition = self.edge(edge).transition(zones, self.node.location.live, successor.location.live);
            transition.preimage(zones, &late, &successor.entry)
        })?;
        let mut after = pull_back(cx, function, &resets, &rows(&allowed, axes), &weight, false);
        let (late, allowed) = (polyhedron(cx, &late, axes)?, polyhedron(cx, &allowed, axes)?);
        let allowed = Piece::new(cx, allowed, Value::PosInf);
        after.extend(complement(cx, &late, [&allowed], Value::PosInf));
        let domain = polyhedron(cx, guard.proposed(), axes)?;
        Some(self.stretched(cx, &after, &domain, tagging))
    }

    /// Pre: optimises an edge's value over the delay. The result is the envelope of the returned functions.
    pub(super) fn pre(&self, cx: &mut Context<N>, best: Extremum, edge: usize, value: Function<N>) -> Vec<Function<N>> {
        if self.node.location.urgent {
            vec![self.at_once(edge, value)]
        } else {
            self.sweep(best, edge).by_piece(cx, &value)
        }
    }

    /// The constant 2p, as an affine function in this dimension.
    fn window(&self, dimension: usize) -> Affine<N> {
        let window = &self.arena.window;
        Affine {
            form: Linear::constant(dimension, window.constant.clone(), N::small(window.of_p())),
            divisor: N::small(1),
        }
    }

    /// The greatest value within a delay of 2p.
    pub(super) fn stretched(
        &self,
        cx: &mut Context<N>,
        function: &Function<N>,
        domain: &Polyhedron<N>,
        tagging: Option<Tagging>,
    ) -> Function<N> {
        let (n, delay) = (domain.dimension(), self.window(domain.dimension()));
        let (coordinates, deadline) = (&Substitution::identity(n), Some(Deadline { delay, strict: false }));
        Sweep { extremum: Extremum::Greatest, rate: &self.rate, domain, coordinates, deadline, tagging }
            .apply(cx, function)
    }
}
