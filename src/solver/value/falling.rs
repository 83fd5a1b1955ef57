//! Proofs that a value is `-inf`, because Min can lower the weight as far as she likes.
//!
//! G is the operator of the game in which play may end only where the value is known to be `-inf`. The
//! value V is at most G(V), and G is monotone and commutes with adding a constant. So if h >= V, and some
//! rounds of G bring h down by ε wherever it is finite, then V <= h - nε for every n.

use std::sync::Arc;

use super::arena::Arena;
use super::iterate::Iterate;
use super::iteration::{Functions, Iteration};
use super::unsettled::{Family, Unsettled, below, greatest, raised};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::unsettled::{FALL_DIVISOR, MOST_CUTS};
use crate::model::game::{Kind, Location};
use crate::symbolic::geometry::{Context, Function, Value, agree, simplified};

impl<N: Integer> Unsettled<'_, N> {
    /// Finds configurations whose value is `-inf`. The result is `-inf` on them and `inf` elsewhere.
    pub(super) fn minus_infinite(&self, cx: &mut Context<N>) -> Option<Family<N>> {
        self.falling(cx, |_, bound| bound).map(|(_, after)| attracted(cx, after))
    }

    /// Finds configurations whose value tends to `-inf` as p tends to 0. Here h need only come below its value at a
    /// multiple cp of p. Values rise with p, so V(p) <= h(c^n p) - nε.
    pub(super) fn minus_infinite_in_the_limit(&self, cx: &mut Context<N>) -> Option<Family<N>> {
        self.falling(cx, |cx, bound| self.at_larger_p(cx, &bound)).map(|(_, after)| attracted(cx, after))
    }

    /// Returns the game of G, and an iteration in it that brings h down. The iteration keeps its history, which starts
    /// with h, so that a strategy can be read from it.
    pub(super) fn falling_iteration(&self, cx: &mut Context<N>) -> Option<(Arena<N>, Iteration<N>)> {
        let (bound, _) = self.falling(cx, |_, bound| bound)?;
        let (endless, settled) = (self.without_goals(), self.settled_minus_infinite(cx));
        let mut iteration = self.start(cx, &endless, &settled, &bound, true);
        let first =
            iteration.functions().iter().map(|known| known.iter().map(|function| (0, Arc::clone(function))).collect());
        iteration.history = Some(first.collect());
        iteration.run(cx, &endless, self.rounds).ok()?;
        Some((endless, iteration))
    }

    /// The ε by which h must fall.
    pub(super) fn least_fall(&self) -> Rational {
        &self.unit / Rational::from(FALL_DIVISOR)
    }

    /// Finds an h that passes the check, and returns it with the result of the rounds of G on it.
    fn falling(
        &self,
        cx: &mut Context<N>,
        next: impl Fn(&mut Context<N>, Family<N>) -> Family<N>,
    ) -> Option<(Family<N>, Family<N>)> {
        let (endless, settled) = (self.without_goals(), self.settled_minus_infinite(cx));
        let fallen = self.fallen(cx, &self.least_fall());
        let mut bound = greatest(cx, &self.upper, &fallen);
        for _ in 0..MOST_CUTS {
            bound.iter().flatten().find(|piece| matches!(piece.value, Value::Finite(_)))?;
            let mut iteration = self.start(cx, &endless, &settled, &bound, true);
            iteration.run(cx, &endless, self.rounds).ok()?;
            let (after, wanted) = (self.family(cx, &endless, &iteration), next(cx, bound));
            let passed = below(cx, &raised(&after, &self.least_fall()), &wanted);
            bound = greatest(cx, &wanted, &passed);
            if bound.iter().zip(&wanted).all(|(kept, all)| agree(cx, kept, all)) {
                return Some((wanted, after));
            }
        }
        None
    }

    fn without_goals(&self) -> Arena<N> {
        let mut arena = self.arena.copy();
        for here in self.nodes.iter().filter(|here| self.arena.nodes[**here].location.has_goal()) {
            let location: &mut Location = Arc::make_mut(&mut arena.nodes[*here].location);
            if location.kind == Kind::Target {
                (location.kind, location.watched) = (Kind::Fault, None);
            }
            if let Some(watched) = &mut location.watched {
                watched.avoid.extend(watched.goals.drain(..).map(|(zone, _)| zone));
            }
        }
        arena
    }

    /// The functions of the settled successors, with every value other than `-inf` replaced by `inf`.
    fn settled_minus_infinite(&self, cx: &mut Context<N>) -> Functions<N> {
        let mut functions: Functions<N> = vec![None; self.arena.nodes.len()].into();
        for next in self.nodes.iter().flat_map(|here| self.arena.nodes[*here].next()) {
            let missing = functions[next].is_none() && self.iteration.is_settled(next);
            if let Some(known) = self.iteration.function(next).filter(|_| missing) {
                let pieces = finite_to(cx, known.pieces.clone(), Value::PosInf);
                functions[next] = Some(Arc::new(Iterate::new(cx, known.clocks, pieces)));
            }
        }
        functions
    }
}

/// Marks as `-inf` the configurations where `after` is finite. From those, Min can force play into the set on which h
/// falls.
fn attracted<N: Integer>(cx: &mut Context<N>, after: Family<N>) -> Family<N> {
    after.into_iter().map(|function| finite_to(cx, function, Value::NegInf)).collect()
}

fn finite_to<N: Integer>(cx: &mut Context<N>, mut function: Function<N>, value: Value<N>) -> Function<N> {
    let finite = function.iter_mut().filter(|piece| matches!(piece.value, Value::Finite(_)));
    finite.for_each(|piece| piece.value = value.clone());
    simplified(cx, function)
}
