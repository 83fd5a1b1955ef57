//! Projects functions onto fewer coordinates, and composes them with changes of coordinates.

use smallvec::SmallVec;

use super::merge::merged;
use super::{Affine, Context, Function, Linear, Piece, Polyhedron, Row, Substitution, Value};
use crate::base::number::{Integer, Rational};

/// The coordinates on which the function depends: those in a value, or in a face that is not a face of `domain`. All
/// pieces must lie within `domain`.
pub(crate) fn relevant_axes<N: Integer>(domain: &Polyhedron<N>, function: &Function<N>) -> SmallVec<[usize; 8]> {
    let mut unread: SmallVec<[usize; 8]> = (0..domain.dimension()).collect();
    for piece in function {
        if let Value::Finite(value) = &piece.value {
            unread.retain(|axis| value.form.0[*axis + 2].is_zero());
        }
        for row in piece.cell.rows() {
            if unread.iter().any(|axis| !row.0[axis + 2].is_zero()) && !domain.rows().any(|face| face == row) {
                unread.retain(|axis| row.0[*axis + 2].is_zero());
            }
        }
        if unread.is_empty() {
            break;
        }
    }
    (0..domain.dimension()).filter(|axis| !unread.contains(axis)).collect()
}

/// Rewrites the function over the `kept` coordinates, which must include all relevant ones. `shadow` is the projection
/// of the domain onto them, and replaces every face that reads another coordinate.
pub(crate) fn projected<N: Integer>(
    cx: &mut Context<N>,
    function: &Function<N>,
    kept: &[usize],
    shadow: &Polyhedron<N>,
) -> Function<N> {
    let stays = |form: &[N]| form[2..].iter().enumerate().all(|(axis, a)| a.is_zero() || kept.contains(&axis));
    let short = |form: &[N]| Linear(form[..2].iter().chain(kept.iter().map(|axis| &form[axis + 2])).cloned().collect());
    let pieces = cx.map_batched(function.iter().collect(), |cx, piece| {
        let mut faces = piece.cell.rows().filter(|(form, _)| stays(form));
        let cell = faces.try_fold(shadow.clone(), |rest, (form, strict)| rest.cut(cx, &short(form).0, strict))?;
        let value = piece.value.map(|affine| Affine { form: short(&affine.form.0), divisor: affine.divisor.clone() });
        Some(Piece::new(cx, cell, value))
    });
    merged(cx, pieces.into_iter().flatten().collect())
}

/// Composes the function with the substitution, adds `weight`, and restricts the result to `within`.
pub(crate) fn pull_back<N: Integer>(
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
