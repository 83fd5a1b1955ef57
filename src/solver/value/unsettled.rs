//! The nodes that an iteration has not settled, and the arithmetic that proofs about them share.
//!
//! `docs/unsettled.md` has the argument for each rule.

use std::sync::Arc;

use super::arena::Arena;
use super::iterate::Iterate;
use super::iteration::{Functions, Iteration};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::unsettled::{LEAST_CHECKED_ROUNDS, P_GROWTH_PER_ROUND, ROUNDS_PER_CHECKED};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::{
    Affine, Context, Extremum, Function, envelope, plus, simplified, where_below, with_coefficients,
};

/// A function for each unsettled node, in all the node's coordinates.
pub(super) type Family<N> = Vec<Function<N>>;

pub(super) struct Unsettled<'a, N: Integer> {
    pub arena: &'a Arena<N>,
    pub iteration: &'a Iteration<N>,
    pub nodes: Vec<usize>,
    /// The iterate from `inf`, and the one of a pass before.
    pub upper: Family<N>,
    pub earlier: Family<N>,
    /// How many rounds a check takes.
    pub rounds: u64,
    /// Every weight and rate is a multiple of this.
    pub unit: Rational,
}

impl<'a, N: Integer> Unsettled<'a, N> {
    /// Collects the unsettled nodes of an iteration that has run for `done` rounds.
    pub(super) fn new(
        cx: &mut Context<N>,
        arena: &'a Arena<N>,
        iteration: &'a Iteration<N>,
        earlier: &Functions<N>,
        done: u64,
    ) -> Self {
        let nodes: Vec<usize> = iteration.unsettled().collect();
        let weights = nodes
            .iter()
            .map(|here| &arena.nodes[*here].location)
            .flat_map(|location| location.edges.iter().map(|edge| arena.weight(edge)).chain([location.rate.clone()]));
        let unit = Rational::ONE / Rational::common_denominator(&weights.collect::<Vec<_>>());
        let (upper, earlier) = (whole(cx, arena, &nodes, iteration.functions()), whole(cx, arena, &nodes, earlier));
        Unsettled {
            arena,
            iteration,
            nodes,
            upper,
            earlier,
            rounds: LEAST_CHECKED_ROUNDS.max(done.isqrt()).max(done / ROUNDS_PER_CHECKED),
            unit,
        }
    }

    /// Starts an iteration from the family and the `settled` functions. `arena` must have the same graph as the
    /// original one.
    pub(super) fn start(
        &self,
        cx: &mut Context<N>,
        arena: &Arena<N>,
        settled: &Functions<N>,
        family: &Family<N>,
        descends: bool,
    ) -> Iteration<N> {
        let mut functions = settled.clone();
        for (&here, function) in self.nodes.iter().zip(family) {
            functions[here] = Some(Arc::new(Iterate::of_whole(cx, &arena.nodes[here], function.clone(), true)));
        }
        self.iteration.restarted(functions, descends)
    }

    pub(super) fn family(&self, cx: &mut Context<N>, arena: &Arena<N>, iteration: &Iteration<N>) -> Family<N> {
        whole(cx, arena, &self.nodes, iteration.functions())
    }

    /// The set on which the iterate has fallen by more than `least` in the last pass.
    pub(super) fn fallen(&self, cx: &mut Context<N>, least: &Rational) -> Family<N> {
        below(cx, &raised(&self.upper, least), &self.earlier)
    }

    /// The family with a multiple of p in place of p.
    pub(super) fn at_larger_p(&self, cx: &mut Context<N>, family: &Family<N>) -> Family<N> {
        let factor = Rational::from((P_GROWTH_PER_ROUND * self.rounds) as i64);
        let scale = |place: usize, term: Rational| if place == 1 { term * &factor } else { term };
        family.iter().map(|function| with_coefficients(cx, function, scale)).collect()
    }

    pub(super) fn at_root(&self, cx: &mut Context<N>, family: &Family<N>, at: &Valuation) -> Option<Law> {
        let function = family[self.nodes.iter().position(|here| *here == 0)?].clone();
        let iterate = Iterate::of_whole(cx, &self.arena.nodes[0], function, false);
        Some(self.arena.value(&mut cx.horizon, &iterate, at))
    }
}

fn whole<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, nodes: &[usize], functions: &Functions<N>) -> Family<N> {
    let of_node = |here: &usize| {
        let function = functions[*here].as_ref().expect("a pass leaves a function on every node that is not settled");
        function.whole(cx, &arena.nodes[*here]).into_owned()
    };
    nodes.iter().map(of_node).collect()
}

pub(super) fn raised<N: Integer>(family: &Family<N>, by: &Rational) -> Family<N> {
    family.iter().map(|function| plus(function, |dimension| Affine::constant(dimension, by))).collect()
}

/// The set where `first` is below `second`, as [`where_below`] gives it.
pub(super) fn below<N: Integer>(cx: &mut Context<N>, first: &Family<N>, second: &Family<N>) -> Family<N> {
    first.iter().zip(second).map(|(a, b)| where_below(cx, a, b)).collect()
}

pub(super) fn least<N: Integer>(cx: &mut Context<N>, first: &Family<N>, second: &Family<N>) -> Family<N> {
    best(cx, Extremum::Least, first, second)
}

pub(super) fn greatest<N: Integer>(cx: &mut Context<N>, first: &Family<N>, second: &Family<N>) -> Family<N> {
    best(cx, Extremum::Greatest, first, second)
}

fn best<N: Integer>(cx: &mut Context<N>, extremum: Extremum, first: &Family<N>, second: &Family<N>) -> Family<N> {
    let of_node = |(a, b): (&Function<N>, &Function<N>)| {
        let pieces = envelope(cx, extremum, vec![a.clone(), b.clone()]);
        simplified(cx, pieces)
    };
    first.iter().zip(second).map(of_node).collect()
}
