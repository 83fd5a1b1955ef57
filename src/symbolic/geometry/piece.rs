//! A convex cell with a value on it.

use std::sync::Arc;

use super::bounding::Bounding;
use super::{Affine, Context, Linear, Polyhedron, Row, Substitution};
use crate::base::number::{Integer, Rational};

/// A piecewise affine function, as disjoint pieces. It is undefined outside them, and in an envelope any value beats an
/// undefined one.
pub(crate) type Function<N> = Vec<Piece<N>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value<N> {
    NegInf,
    Finite(Affine<N>),
    PosInf,
}

impl<N: Integer> Value<N> {
    pub(crate) fn constant(dimension: usize, value: &Rational) -> Self {
        Value::Finite(Affine::constant(dimension, value))
    }

    /// Compares two values that depend on p alone.
    pub(crate) fn is_at_most(&self, cx: &mut Context<N>, other: &Self) -> bool {
        let (Value::Finite(a), Value::Finite(b)) = (self, other) else {
            return *self == Value::NegInf || *other == Value::PosInf;
        };
        cx.horizon.sign(&a.term_excess(b, 0), &a.term_excess(b, 1)) <= 0
    }

    /// Whether two values that depend on p alone are equal. They need not be in lowest terms.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let (Value::Finite(a), Value::Finite(b)) = (self, other) else { return self == other };
        (0..2).all(|k| a.term_excess(b, k).is_zero())
    }

    /// The change of the total weight per unit of delay, including the `rate`, as a numerator and a denominator.
    pub(crate) fn slope(&self, rate: &Rational) -> (N, N) {
        let Value::Finite(f) = self else { return (N::zero(), N::small(1)) };
        let (top, bottom) = (N::from_int(rate.numerator()), N::from_int(rate.denominator()));
        (f.form.speed().times(&bottom).plus(&top.times(&f.divisor)), f.divisor.times(&bottom))
    }

    pub(crate) fn raised(mut self, weight: &Rational) -> Self {
        if let Value::Finite(affine) = &mut self {
            affine.raise(weight);
        }
        self
    }

    pub(crate) fn map(&self, change: impl FnOnce(&Affine<N>) -> Affine<N>) -> Self {
        match self {
            Value::Finite(function) => Value::Finite(change(function)),
            infinite => infinite.clone(),
        }
    }
}

/// Which of several values is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extremum {
    Least,
    Greatest,
}

impl Extremum {
    /// Returns a form that is positive where `a` is better than `b`. If either is infinite, returns `Err` with whether
    /// `a` is at least as good.
    pub(super) fn lead<N: Integer>(self, a: &Value<N>, b: &Value<N>) -> Result<Linear<N>, bool> {
        match (a, b) {
            (Value::Finite(a), Value::Finite(b)) if self == Extremum::Least => Ok(b.excess_over(a)),
            (Value::Finite(a), Value::Finite(b)) => Ok(a.excess_over(b)),
            _ => Err((matches!(a, Value::NegInf) || matches!(b, Value::PosInf)) == (self == Extremum::Least)),
        }
    }
}

/// The move that gives a piece its value. Only strategies ask for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice<N> {
    pub edge: usize,
    /// A legal delay that is within the margin of the best.
    pub delay: Affine<N>,
    pub limit: Limit<Affine<N>>,
}

/// The optimal delay, which a legal one may only be able to approach.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limit<F> {
    /// The optimum is at this delay, which a strict bound may exclude.
    At(F),
    /// Longer is always better: the move is `worth` this, and each further unit of delay adds `slope`.
    Endless { worth: F, slope: Rational },
}

impl<F> Limit<F> {
    pub(crate) fn map<G>(&self, change: impl FnOnce(&F) -> G) -> Limit<G> {
        match self {
            Limit::At(delay) => Limit::At(change(delay)),
            Limit::Endless { worth, slope } => Limit::Endless { worth: change(worth), slope: slope.clone() },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Piece<N: Integer> {
    pub cell: Polyhedron<N>,
    pub value: Value<N>,
    pub choice: Option<Arc<Choice<N>>>,
    pub(super) bounding: Bounding,
}

impl<N: Integer> Piece<N> {
    pub(crate) fn new(cx: &mut Context<N>, mut cell: Polyhedron<N>, value: Value<N>) -> Self {
        cell.minimize();
        Piece { bounding: Bounding::of(cx, &cell), cell, value, choice: None }
    }

    /// The same value and choice on another cell.
    pub(crate) fn on(&self, cx: &mut Context<N>, cell: Polyhedron<N>) -> Self {
        Piece { choice: self.choice.clone(), ..Piece::new(cx, cell, self.value.clone()) }
    }

    /// Orders pieces roughly from the origin outwards, by the first coordinate first.
    pub(crate) fn position(&self) -> impl Ord + use<N> {
        self.bounding.corner(self.cell.dimension())
    }

    /// Composes the piece with the substitution, adds `weight`, and restricts it to `within`. The bounding zone is
    /// computed only if `bounded` is set; a piece that is only passed to a [`super::Sweep`] needs none.
    pub(crate) fn pulled_back(
        &self,
        cx: &mut Context<N>,
        map: &Substitution<N>,
        within: &[Row<N>],
        weight: &Rational,
        bounded: bool,
    ) -> Option<Self> {
        let mut cell = self.cell.preimage(cx, map, within)?;
        cell.minimize();

        let value = self.value.map(|value| map.affine(value)).raised(weight);
        let bounding = if bounded { Bounding::of(cx, &cell) } else { Bounding::default() };
        Some(Piece { cell, value, choice: None, bounding })
    }
}

/// The least and the greatest value of a function, as functions of no coordinates.
pub(crate) fn extremes<N: Integer>(cx: &mut Context<N>, function: &Function<N>) -> [Value<N>; 2] {
    let mut found = [Value::PosInf, Value::NegInf];
    for piece in function {
        let Value::Finite(affine) = &piece.value else {
            found[usize::from(piece.value == Value::PosInf)] = piece.value.clone();
            continue;
        };
        if affine.form.0[2..].iter().all(N::is_zero) {
            let constant = Affine { form: Linear::of(&affine.form.0[..2]), divisor: affine.divisor.clone() };
            widen_range(cx, &mut found, Value::Finite(constant));
            continue;
        }
        piece.cell.measure(cx, &affine.form.0);
        for i in 0..cx.heights.len() {
            let ((height, of_p, sign), divisor) =
                (cx.heights[i].clone(), piece.cell.generator(i)[0].times(&affine.divisor));
            let value = match (divisor.is_zero(), sign) {
                (true, 0) => continue,
                (true, 1) => Value::PosInf,
                (true, _) => Value::NegInf,
                (false, _) => Value::Finite(Affine { form: Linear::constant(0, height, of_p), divisor }),
            };
            widen_range(cx, &mut found, value);
        }
    }
    found
}

fn widen_range<N: Integer>(cx: &mut Context<N>, [least, greatest]: &mut [Value<N>; 2], value: Value<N>) {
    if !least.is_at_most(cx, &value) {
        *least = value.clone();
    }
    if !value.is_at_most(cx, greatest) {
        *greatest = value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::{Budget, widening};
    use crate::base::number::Extended;

    #[test]
    fn values_that_fit_a_word_are_compared_without_starting_again() {
        let big = 1_i64 << 40;
        let value =
            |constant, of_p, divisor| Value::Finite(Affine { form: Linear::constant(0, constant, of_p), divisor });
        let budget = Budget::unlimited();
        let cx = &mut Context::new(&budget, true, 0);
        // This compares 1 + p with 3/2, whose order changes at p = 1/2.
        let (low, high, same) = (value(big, big, big), value(3 * big + 3, 0, 2 * big + 2), value(3 * big, 0, 2 * big));
        let compare =
            || Some([low.is_at_most(cx, &high), high.is_at_most(cx, &low), high.is_same(&same), high.is_same(&low)]);
        assert_eq!(widening(compare, || None), Some([true, false, true, false]));
        assert_eq!(cx.horizon.value(), Extended::Finite(Rational::new(1, 2)));
        let excess =
            |a, b| Affine::new(Linear::constant(0, 1, 0), a).excess_over(&Affine::new(Linear::constant(0, 1, 0), b));
        assert_eq!(widening(|| Some(excess(2 * big, 3 * big)), || None), Some(Linear::constant(0, 1, 0)));
    }
}
