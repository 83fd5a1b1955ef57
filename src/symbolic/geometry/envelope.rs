//! The pointwise minimum or maximum of functions, and other comparisons between them.

use super::bounding::{Bounding, Index};
use super::merge::{coalesce, equal_on, merged};
use super::sampled_envelope::sampled_envelope;
use super::{Context, Extremum, Function, Piece, Polyhedron, Row, Value};
use crate::base::number::Integer;
use crate::base::tuning::geometry::MANY_FUNCTIONS;

/// The best of the functions, wherever one of them is defined.
pub(crate) fn envelope<N: Integer>(
    cx: &mut Context<N>,
    extremum: Extremum,
    functions: Vec<Function<N>>,
) -> Function<N> {
    envelope_and_winners(cx, extremum, functions).0
}

/// Returns the envelope, and also the input pieces that contribute to it if they are fewer than its own pieces. They
/// may overlap, and have the same envelope.
pub(crate) fn envelope_and_winners<N: Integer>(
    cx: &mut Context<N>,
    extremum: Extremum,
    mut functions: Vec<Function<N>>,
) -> (Function<N>, Option<Function<N>>) {
    functions.retain(|function| !function.is_empty());
    match functions.get(MANY_FUNCTIONS).map(|function| function[0].cell.dimension()) {
        None | Some(0) => (in_pairs(cx, extremum, functions), None),
        Some(1) => (in_line(cx, extremum, functions), None),
        Some(_) => {
            let (envelope, winners) = sampled_envelope(cx, extremum, functions.into_iter().flatten().collect());
            let fewer = winners.len() < envelope.len();
            (envelope, fewer.then_some(winners))
        }
    }
}

fn in_pairs<N: Integer>(cx: &mut Context<N>, extremum: Extremum, mut functions: Vec<Function<N>>) -> Function<N> {
    if functions.len() <= 1 {
        return functions.pop().unwrap_or_default();
    }
    let second = functions.split_off(functions.len() / 2);
    let (first, second) = (in_pairs(cx, extremum, functions), in_pairs(cx, extremum, second));
    combine(cx, extremum, first, second)
}

/// The envelope in one dimension. It scans the pieces from right to left, and sets aside those that no later piece can
/// touch.
fn in_line<N: Integer>(cx: &mut Context<N>, extremum: Extremum, functions: Vec<Function<N>>) -> Function<N> {
    let mut pieces: Function<N> = functions.into_iter().flatten().collect();
    pieces.sort_by_key(|piece| piece.bounding.end());
    let mut hulls: Vec<Bounding> = Vec::with_capacity(pieces.len());
    for piece in &pieces {
        let mut hull = piece.bounding.clone();
        hulls.last().into_iter().for_each(|before| hull.widen(before));
        hulls.push(hull);
    }
    let (mut active, mut done) = (Function::new(), Function::new());
    for (piece, hull) in pieces.into_iter().zip(hulls).rev() {
        done.extend(active.extract_if(.., |earlier| earlier.bounding.misses(cx, &hull)));
        active = if active.is_empty() { vec![piece] } else { combine(cx, extremum, active, vec![piece]) };
    }
    merged(cx, active.into_iter().chain(done.into_iter().rev()).collect())
}

/// Which of two pieces is better on their intersection.
enum Verdict<N> {
    First,
    Second,
    /// The first piece is better where the row holds, and the second elsewhere.
    Split(Row<N>),
}

/// A piece of the other function, and the half-space on which it wins if not everywhere.
type Hole<N> = (usize, Option<Row<N>>);

fn combine<N: Integer>(
    cx: &mut Context<N>,
    extremum: Extremum,
    first: Function<N>,
    second: Function<N>,
) -> Function<N> {
    let index = Index::new(second.iter().map(|piece| &piece.bounding));
    let verdicts = cx.map_batched(first.iter().collect(), |cx, piece| {
        let near = index.search(|other| piece.bounding.misses(cx, other));
        near.into_iter().filter_map(|j| Some((j, judge(cx, extremum, piece, &second[j])?))).collect::<Vec<_>>()
    });
    let offset = first.len();
    let mut pieces = first;
    pieces.extend(second);
    let mut holes: Vec<Vec<Hole<N>>> = vec![Vec::new(); pieces.len()];
    for (i, verdicts) in verdicts.into_iter().enumerate() {
        for (j, verdict) in verdicts {
            match verdict {
                Verdict::First => holes[offset + j].push((i, None)),
                Verdict::Second => holes[i].push((offset + j, None)),
                Verdict::Split(row) => {
                    holes[i].push((offset + j, Some(Row { form: row.form.negated(), strict: !row.strict })));
                    holes[offset + j].push((i, Some(row)));
                }
            }
        }
    }
    let remains = cx.map_batched(pieces.iter().zip(holes).collect(), |cx, (piece, holes)| {
        subtract_holes(cx, piece, holes.iter().map(|(k, side)| (&pieces[*k], side.as_ref())))
    });
    let mut result = Vec::with_capacity(pieces.len());
    for (i, (piece, remains)) in pieces.into_iter().zip(remains).enumerate() {
        match remains {
            None => result.push((piece, 1 + u8::from(i >= offset))),
            Some(parts) => result.extend(parts.into_iter().map(|part| (part, 0))),
        }
    }
    coalesce(cx, result)
}

/// Compares two pieces on their intersection. Returns `None` if that turns out to be empty.
fn judge<N: Integer>(cx: &mut Context<N>, extremum: Extremum, a: &Piece<N>, b: &Piece<N>) -> Option<Verdict<N>> {
    let lead = match (a.value != b.value).then(|| extremum.lead(&a.value, &b.value)) {
        None => return Some(if b.cell.contains(cx, &a.cell) { Verdict::Second } else { Verdict::First }),
        Some(Err(first)) => return Some(if first { Verdict::First } else { Verdict::Second }),
        Some(Ok(lead)) => lead,
    };
    let decide = |cx: &mut Context<N>, cell: &Polyhedron<N>, tie: Verdict<N>| {
        let sides = cell.measure(cx, &lead.0);
        match (sides.above, sides.below) {
            (true, true) => None,
            (true, false) => Some(Verdict::First),
            (false, true) => Some(Verdict::Second),
            (false, false) => Some(tie),
        }
    };
    // If the values tie on a whole piece, that piece is not full-dimensional, and the other one gets the shared points.
    if let Some(verdict) = decide(cx, &a.cell, Verdict::Second).or_else(|| decide(cx, &b.cell, Verdict::First)) {
        return Some(verdict);
    }
    let common = a.cell.cut_all(cx, b.cell.rows())?;
    let tie = if a.cell.is_flat() { Verdict::Second } else { Verdict::First };
    let verdict = decide(cx, &common, tie);
    Some(verdict.unwrap_or_else(|| Verdict::Split(Row { strict: lead.leaning() < 0, form: lead })))
}

/// What the holes leave of the piece, or `None` if they leave it whole.
fn subtract_holes<'a, N: Integer>(
    cx: &mut Context<N>,
    piece: &Piece<N>,
    holes: impl Iterator<Item = (&'a Piece<N>, Option<&'a Row<N>>)>,
) -> Option<Function<N>> {
    let (mut parts, mut rest): (Option<Vec<Polyhedron<N>>>, _) = (None, Vec::new());
    for (hole, side) in holes {
        let rows = || side.map(|row| (&row.form.0[..], row.strict)).into_iter().chain(hole.cell.rows());
        match &mut parts {
            None => parts = piece.cell.subtract(cx, rows(), &mut rest).then(|| std::mem::take(&mut rest)),
            Some(parts) => {
                parts.retain(|part| !part.subtract(cx, rows(), &mut rest));
                parts.append(&mut rest);
            }
        }
    }
    Some(parts?.into_iter().map(|part| piece.on(cx, part)).collect())
}

/// The part of `within` that none of the pieces covers, with the given value. They may overlap.
pub(crate) fn complement<'a, N: Integer>(
    cx: &mut Context<N>,
    within: &Polyhedron<N>,
    pieces: impl IntoIterator<Item = &'a Piece<N>>,
    value: Value<N>,
) -> Function<N> {
    let mut parts = vec![within.clone()];
    for piece in pieces {
        let mut rest = Vec::new();
        parts.retain(|part| !part.subtract(cx, piece.cell.rows(), &mut rest));
        parts.append(&mut rest);
    }
    let pieces = parts.into_iter().map(|part| Piece::new(cx, part, value.clone())).collect();
    merged(cx, pieces)
}

/// Whether two functions have the same value, and the same choice, wherever both are defined.
pub(crate) fn agree<N: Integer>(cx: &mut Context<N>, first: &Function<N>, second: &Function<N>) -> bool {
    if first == second {
        return true;
    }
    let index = Index::new(second.iter().map(|piece| &piece.bounding));
    first.iter().all(|a| {
        index.search(|other| a.bounding.misses(cx, other)).into_iter().all(|j| {
            let b = &second[j];
            let same_choice = a.choice == b.choice;
            same_choice && a.value == b.value
                || a.cell
                    .cut_all(cx, b.cell.rows())
                    .is_none_or(|common| same_choice && equal_on(cx, &common, &a.value, &b.value))
        })
    })
}
