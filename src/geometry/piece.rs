//! A convex cell with a value on it.

use std::sync::Arc;

use super::bounding::Bounding;
use super::{Affine, Context, Polyhedron, Substitution};
use crate::number::{Integer, Rational};

/// Disjoint pieces. Where there is none the function is undefined, and any value beats it.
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

    pub(super) fn map(&self, change: impl FnOnce(&Affine<N>) -> Affine<N>) -> Self {
        match self {
            Value::Finite(function) => Value::Finite(change(function)),
            infinite => infinite.clone(),
        }
    }
}

/// The move that gives a piece its value. Only strategies ask for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice<N> {
    pub edge: usize,
    /// A legal delay that is within the margin of the best.
    pub delay: Affine<N>,
    /// The best delay, which may be just out of reach. `None` if longer is always better.
    pub limit: Option<Affine<N>>,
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

    /// The piece composed with the substitution and raised by `weight`, where that lies in `within`.
    pub(crate) fn pulled_back(
        &self,
        cx: &mut Context<N>,
        map: &Substitution<N>,
        within: &Polyhedron<N>,
        weight: &Rational,
    ) -> Option<Self> {
        let cell = self.cell.preimage(cx, map, within)?;
        let (weight, one) = (Affine::constant(map.dimension, weight), N::small(1));
        Some(Piece::new(cx, cell, self.value.map(|value| map.affine(value).plus_scaled(&weight, &one, &one))))
    }
}
