//! Pointwise comparison of two functions that are total on the same domain.

use super::bounding::Index;
use super::merge::simplified;
use super::{Context, Extremum, Function, Piece, Polyhedron, Value};
use crate::base::number::Integer;

/// Calls `visit` on each non-empty intersection of a piece of `first` with a piece of `second`, until it returns false.
fn all_overlaps<N: Integer>(
    cx: &mut Context<N>,
    (first, second): (&Function<N>, &Function<N>),
    mut visit: impl FnMut(&mut Context<N>, &Polyhedron<N>, &Value<N>, &Value<N>) -> bool,
) -> bool {
    let index = Index::new(second.iter().map(|piece| &piece.bounding));
    first.iter().all(|a| {
        index.search(|other| a.bounding.misses(cx, other)).into_iter().all(|j| {
            let b = &second[j];
            a.cell.cut_all(cx, b.cell.rows()).is_none_or(|common| visit(cx, &common, &a.value, &b.value))
        })
    })
}

/// Whether `first <= second` everywhere.
pub(crate) fn is_at_most<N: Integer>(cx: &mut Context<N>, first: &Function<N>, second: &Function<N>) -> bool {
    all_overlaps(cx, (first, second), |cx, cell, a, b| match Extremum::Least.lead(a, b) {
        Ok(room) => cell.satisfies(cx, &room.0, false),
        Err(holds) => holds,
    })
}

/// Returns the function that is `-inf` where `first` is below `second` or is `-inf`, and `inf` elsewhere. It serves as
/// a mask: the maximum with it restricts a function to that set, and the minimum makes a function `-inf` there.
pub(crate) fn where_below<N: Integer>(cx: &mut Context<N>, first: &Function<N>, second: &Function<N>) -> Function<N> {
    let mut pieces = Function::new();
    all_overlaps(cx, (first, second), |cx, cell, a, b| {
        let (below, rest) = match Extremum::Least.lead(a, b) {
            Ok(room) => cell.clone().split(cx, &room.0, true),
            Err(true) if *a != Value::PosInf => (Some(cell.clone()), None),
            Err(_) => (None, Some(cell.clone())),
        };
        pieces.extend(below.map(|cell| Piece::new(cx, cell, Value::NegInf)));
        pieces.extend(rest.map(|cell| Piece::new(cx, cell, Value::PosInf)));
        true
    });
    simplified(cx, pieces)
}
