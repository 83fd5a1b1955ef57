//! Functions in fewer coordinates, and in more.

use smallvec::SmallVec;

use super::merge::merged;
use super::{Affine, Context, Function, Linear, Piece, Polyhedron, Row, Substitution, Value};
use crate::base::number::{Integer, Rational};

/// The coordinates that a value reads, or a face other than those of `domain`, which holds the pieces.
pub(crate) fn relevant_axes<N: Integer>(domain: &Polyhedron<N>, function: &Function<N>) -> SmallVec<[usize; 8]> {
    let mut unread: SmallVec<[usize; 8]> = (0..domain.dimension()).collect();
    for piece in function {
        if let Value::Finite(value) = &piece.value {
            unread.retain(|axis| value.form.0[*axis + 2].is_zero());
        }
        for row in piece.cell.rows() {
            if unread.iter().any(|axis| !row.0[axis + 2].is_zero()) && !domain.rows().any(|own| own == row) {
                unread.retain(|axis| row.0[*axis + 2].is_zero());
            }
        }
        if unread.is_empty() {
            break;
        }
    }
    (0..domain.dimension()).filter(|axis| !unread.contains(axis)).collect()
}

/// The same function of the `kept` coordinates, which include all that are relevant. `shadow` is
/// the domain's on those, so it stands for every face that reads another.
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
        let value = piece.value.map(|own| Affine { form: short(&own.form.0), divisor: own.divisor.clone() });
        Some(Piece::new(cx, cell, value))
    });
    merged(cx, pieces.into_iter().flatten().collect())
}

/// The function composed with the substitution and raised by `weight`, where that lies in `within`.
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
