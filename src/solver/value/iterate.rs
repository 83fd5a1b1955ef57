//! The function of a node, in as few clocks as it depends on.
//!
//! Most functions do not depend on most live clocks, because the edges that test those are never optimal. Such a
//! function is stored on the projection of the entry zone, where cells have far fewer vertices.

use std::borrow::Cow;

use super::arena::Node;
use super::coordinates::{Coordinates, polyhedron, rows};
use crate::base::number::{Integer, Rational};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::pull_back;
use crate::symbolic::geometry::{
    Context, Extremum, Function, Piece, Polyhedron, Value, agree, envelope, extremes, projected, relevant_axes,
    simplified,
};

pub(super) struct Iterate<N: Integer> {
    /// The clock of each coordinate.
    pub clocks: ClockSet,
    /// The pieces cover the projection of the node's entry zone onto `clocks`.
    pub pieces: Function<N>,
    /// Fewer, larger pieces that overlap, and whose maximum is the same function.
    pub maximum_of: Option<Function<N>>,
    /// The least and the greatest value.
    pub range: [Value<N>; 2],
}

impl<N: Integer> Iterate<N> {
    pub(super) fn new(cx: &mut Context<N>, clocks: ClockSet, pieces: Function<N>) -> Self {
        Iterate { clocks, range: extremes(cx, &pieces), pieces, maximum_of: None }
    }

    /// The constant function. `value` must have no coordinates.
    pub(super) fn constant(cx: &mut Context<N>, value: Value<N>) -> Self {
        let pieces = vec![Piece::new(cx, Polyhedron::orthant(cx, 0), value.clone())];
        Iterate { clocks: ClockSet::default(), pieces, maximum_of: None, range: [value.clone(), value] }
    }

    /// Makes an iterate from pieces in all of the node's coordinates. With `trim`, the coordinates that it does not
    /// depend on are dropped.
    pub(super) fn of_whole(cx: &mut Context<N>, node: &Node<N>, pieces: Function<N>, trim: bool) -> Self {
        let iterate = Iterate::new(cx, node.coordinates.clocks(), pieces);
        match trim.then(|| polyhedron(cx, &node.entry, &node.coordinates.axes)).flatten() {
            Some(domain) => iterate.trimmed(cx, node, &domain),
            None => iterate,
        }
    }

    /// The pointwise minimum of this iterate and a function in all of the node's coordinates.
    pub(super) fn least(&self, cx: &mut Context<N>, node: &Node<N>, other: Function<N>, trim: bool) -> Self {
        let parts = vec![other, self.whole(cx, node).into_owned()];
        let pieces = envelope(cx, Extremum::Least, parts);
        let pieces = simplified(cx, pieces);
        Iterate::of_whole(cx, node, pieces, trim)
    }

    /// Drops the coordinates that matter only to `domain`, the set that the pieces cover.
    pub(super) fn trimmed(self, cx: &mut Context<N>, node: &Node<N>, domain: &Polyhedron<N>) -> Self {
        let kept = relevant_axes(domain, &self.pieces);
        if kept.len() == domain.dimension() {
            return self;
        }
        let clocks: ClockSet =
            self.clocks.iter().enumerate().filter(|(axis, _)| kept.contains(axis)).map(|(_, clock)| clock).collect();
        let coordinates = Coordinates::of(&node.entry, node.location.live, clocks, false);
        let Some(shadow) = polyhedron(cx, &node.entry, &coordinates.axes) else { return self };
        let maximum_of =
            self.maximum_of.filter(|pieces| relevant_axes(domain, pieces).iter().all(|axis| kept.contains(axis)));
        let mut project = |function: Function<N>| projected(cx, &function, &kept, &shadow);
        Iterate { clocks, pieces: project(self.pieces), maximum_of: maximum_of.map(project), range: self.range }
    }

    /// The pieces in all of the node's coordinates.
    pub(super) fn whole(&self, cx: &mut Context<N>, node: &Node<N>) -> Cow<'_, Function<N>> {
        if self.clocks == node.coordinates.clocks() {
            return Cow::Borrowed(&self.pieces);
        }
        let (map, within) = (node.coordinates.express(self.clocks, None), rows(&node.entry, &node.coordinates.axes));
        Cow::Owned(pull_back(cx, &self.pieces, &map, &within, &Rational::ZERO, true))
    }

    /// Whether two iterates of the node are the same function.
    pub(super) fn equals(&self, cx: &mut Context<N>, node: &Node<N>, other: &Self) -> bool {
        if !self.range.iter().zip(&other.range).all(|(a, b)| a.is_same(b)) {
            return false;
        }
        if self.clocks == other.clocks {
            return agree(cx, &self.pieces, &other.pieces);
        }
        let (ours, theirs) = (self.whole(cx, node), other.whole(cx, node));
        agree(cx, &ours, &theirs)
    }
}
