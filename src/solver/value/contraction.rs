//! Proofs that a guess g is an upper bound. Being a fixpoint is not enough, as the value is the greatest.
//!
//! If V <= g + D, and some rounds bring g + d down to g + λd for all d up to D, with λ < 1, then V <= g. To check all d
//! at once, d is modelled as the difference of two extra clocks, which nothing reads or resets.

use std::sync::Arc;

use super::arena::Arena;
use super::coordinates::{Coordinates, rows};
use super::unsettled::{Family, Unsettled, below, greatest, least, raised};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::unsettled::{CONTRACTION_DIVISOR, MOST_WITHDRAWALS, SLOW_CONTRACTION_DIVISOR, UNBOUNDED_FALL};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::{Affine, Context, Function, Linear, Value, extremes, is_at_most, plus, pull_back};
use crate::symbolic::zone::{Bound, Zone, Zones};

/// How the iterates are expected to approach the guess. This chooses D and λ, with as few digits as will do.
#[derive(Clone, Copy)]
pub(super) enum Approach {
    /// They are less than a unit away.
    Near,
    /// Each iteration of a cycle covers a fixed fraction of the remaining distance, which may be very small.
    Slow,
    /// Each iteration of a cycle gains about one unit of weight, and the distance may be very large.
    Falling,
}

impl<N: Integer> Unsettled<'_, N> {
    /// Returns a proved upper bound on the value, which equals the guess where the check succeeds and the iterate
    /// elsewhere.
    pub(super) fn upper_bound(&self, cx: &mut Context<N>, guess: &Family<N>, approach: Approach) -> Option<Family<N>> {
        self.contracted(cx, guess, approach, |_, family| family.clone())
    }

    /// Returns an upper bound on the limit of the value as p tends to 0. Here g + d need only come down to g + λd at a
    /// multiple cp of p. Values rise with p, so V(p) <= g(c^n p) + λ^n D.
    pub(super) fn upper_bound_in_the_limit(&self, cx: &mut Context<N>, guess: &Family<N>) -> Option<Family<N>> {
        let p = |dimension| Affine { form: Linear::constant(dimension, N::zero(), N::small(1)), divisor: N::small(1) };
        let guess = guess.iter().map(|function| plus(function, p)).collect();
        self.contracted(cx, &guess, Approach::Near, |cx, family| self.at_larger_p(cx, family))
    }

    /// A number that exceeds the distance from the guess up to the iterate, wherever both are finite and bounded.
    fn distance_to(&self, cx: &mut Context<N>, guess: &Family<N>) -> Rational {
        let mut distance = Rational::ZERO;
        for (upper, guess) in self.upper.iter().zip(guess) {
            let [[_, high], [low, _]] = [upper, guess].map(|function| {
                let finite = function.iter().filter(|piece| matches!(piece.value, Value::Finite(_)));
                extremes(cx, &finite.cloned().collect())
            });
            let constant = |affine: &Affine<N>| Rational::ratio(affine.form.0[0].to_int(), affine.divisor.to_int());
            distance = distance.max(match (&high, &low) {
                (Value::Finite(high), Value::Finite(low)) => (constant(high) - constant(low)).ceil(),
                (Value::NegInf, _) | (_, Value::PosInf) => Rational::ZERO,
                _ => &self.unit * Rational::from(UNBOUNDED_FALL),
            });
        }
        distance + &self.unit
    }

    /// Returns the guess where it is less than `distance` below the iterate, and the iterate elsewhere.
    fn near_upper(&self, cx: &mut Context<N>, guess: &Family<N>, distance: &Rational) -> Family<N> {
        let near = below(cx, &self.upper, &raised(guess, distance));
        let kept = greatest(cx, guess, &near);
        least(cx, &kept, &self.upper)
    }

    fn contracted(
        &self,
        cx: &mut Context<N>,
        guess: &Family<N>,
        approach: Approach,
        next: impl Fn(&mut Context<N>, &Family<N>) -> Family<N>,
    ) -> Option<Family<N>> {
        let arena = &self.with_parameter(cx)?;
        let (distance, gain) = match approach {
            Approach::Near => (self.unit.clone(), &self.unit / Rational::from(CONTRACTION_DIVISOR)),
            Approach::Slow => (&self.unit * Rational::from(SLOW_CONTRACTION_DIVISOR), self.unit.clone()),
            Approach::Falling => (self.distance_to(cx, guess), &self.unit / Rational::from(CONTRACTION_DIVISOR)),
        };
        let shrunk = &distance - gain;
        let mut guess = self.near_upper(cx, guess, &distance);
        let upper = self.lifted(cx, arena, &self.upper, &Rational::ZERO);
        for _ in 0..MOST_WITHDRAWALS {
            self.upper.iter().zip(&guess).find(|(upper, guessed)| !is_at_most(cx, upper, guessed))?;
            let (start, wanted) = (self.lifted(cx, arena, &guess, &distance), next(cx, &guess));
            let (start, wanted) = (least(cx, &start, &upper), self.lifted(cx, arena, &wanted, &shrunk));
            let mut iteration = self.start(cx, arena, self.iteration.functions(), &start, true);
            let mut failing: Vec<usize> = (0..guess.len()).collect();
            for _ in 0..self.rounds {
                iteration.run(cx, arena, 1).ok()?;
                let after = self.family(cx, arena, &iteration);
                failing.retain(|k| !is_at_most(cx, &after[*k], &wanted[*k]));
                if failing.is_empty() {
                    return Some(guess);
                }
            }
            failing.into_iter().for_each(|k| guess[k] = self.upper[k].clone());
        }
        None
    }

    /// The game with two more clocks in the unsettled nodes, whose difference is from 0 to 1.
    fn with_parameter(&self, cx: &Context<N>) -> Option<Arena<N>> {
        let mut arena = self.arena.copy();
        arena.clocks = Some(arena.clocks + 2).filter(|count| *count <= ClockSet::CAPACITY)?;
        let (clocks, zones) = (arena.clocks, &mut Zones::new(cx.budget, arena.scale.clone()));
        for here in &self.nodes {
            let node = &mut arena.nodes[*here];
            let (location, size) = (Arc::make_mut(&mut node.location), node.entry.size());
            location.live = location.live.with(clocks - 1).with(clocks);
            let goals = location.watched.iter_mut().flat_map(|watched| &mut watched.goals);
            goals.for_each(|(_, weight)| weight.clocks.resize(clocks, Rational::ZERO));
            let [none, one] = [0, 1].map(|most| Bound::new(N::small(most), 0, false));
            let mut bounds = node.entry.finite_bounds().chain([(size, size + 1, &one), (size + 1, size, &none)]);
            let entry = bounds.try_fold(Zone::top(size + 1), |zone, (i, j, bound)| zone.with(zones, i, j, bound))?;
            drop(bounds);
            (node.coordinates, node.entry) = (Coordinates::of(&entry, location.live, location.live, false), entry);
        }
        Some(arena)
    }

    /// Extends the family to the game of `with_parameter`, and adds `factor` times the difference of the two extra
    /// clocks.
    fn lifted(&self, cx: &mut Context<N>, arena: &Arena<N>, family: &Family<N>, factor: &Rational) -> Family<N> {
        let parameter = |dimension: usize| {
            let (mut form, top) = (Linear::constant(dimension, N::zero(), N::zero()), N::from_int(factor.numerator()));
            (form.0[dimension + 1], form.0[dimension]) = (top.negated(), top);
            Affine::new(form, N::from_int(factor.denominator()))
        };
        let lift = |(here, function): (&usize, &Function<N>)| {
            let node = &arena.nodes[*here];
            let map = node.coordinates.express(self.arena.nodes[*here].coordinates.clocks(), None);
            let within = rows(&node.entry, &node.coordinates.axes);
            plus(&pull_back(cx, function, &map, &within, &Rational::ZERO, true), parameter)
        };
        self.nodes.iter().zip(family).map(lift).collect()
    }
}
