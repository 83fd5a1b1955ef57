//! The pointwise minimum or maximum of functions, and other comparisons between them.

use std::borrow::Cow;

use super::bounding::Index;
use super::merge::coalesce;
use super::{Context, Function, Linear, Piece, Polyhedron, Row, Value};
use crate::number::Integer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Least,
    Greatest,
}

/// The best of the functions, wherever one of them is defined.
pub(crate) fn envelope<N: Integer>(cx: &mut Context<N>, goal: Goal, mut functions: Vec<Function<N>>) -> Function<N> {
    functions.retain(|function| !function.is_empty());
    if functions.len() <= 1 {
        return functions.pop().unwrap_or_default();
    }
    let worth = functions.iter().map(Vec::len).sum::<usize>() >= 64;
    let second = functions.split_off(functions.len() / 2);
    let mut halves = cx.map(worth, vec![functions, second], |cx, half| envelope(cx, goal, half));
    let (second, first) = (halves.pop().unwrap_or_default(), halves.pop().unwrap_or_default());
    combine(cx, goal, first, second)
}

/// Who has the points that two pieces share.
enum Verdict<N> {
    First,
    Second,
    /// The first piece has the side of the row, the second the rest.
    Split(Row<N>),
}

/// A piece of the other function, and the half-space on which it wins if not everywhere.
type Hole<N> = (usize, Option<Row<N>>);

fn combine<N: Integer>(cx: &mut Context<N>, goal: Goal, first: Function<N>, second: Function<N>) -> Function<N> {
    let index = Index::new(second.iter().map(|piece| &piece.bounding));
    let verdicts = cx.map_batched(first.iter().collect(), |cx, piece| {
        let near = index.search(|other| piece.bounding.misses(cx, other));
        near.into_iter().filter_map(|j| Some((j, judge(cx, goal, piece, &second[j])?))).collect::<Vec<_>>()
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
        carve(cx, piece, holes.iter().map(|(k, side)| (&pieces[*k], side.as_ref())))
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

/// `None` if the pieces turn out not to meet.
fn judge<N: Integer>(cx: &mut Context<N>, goal: Goal, a: &Piece<N>, b: &Piece<N>) -> Option<Verdict<N>> {
    // Positive where the first piece is the better one.
    let lead: Linear<N> = match (&a.value, &b.value) {
        (x, y) if x == y => return Some(if b.cell.contains(cx, &a.cell) { Verdict::Second } else { Verdict::First }),
        (Value::Finite(x), Value::Finite(y)) if goal == Goal::Least => y.excess_over(x),
        (Value::Finite(x), Value::Finite(y)) => x.excess_over(y),
        (x, y) => {
            let lower = matches!(x, Value::NegInf) || matches!(y, Value::PosInf);
            return Some(if lower == (goal == Goal::Least) { Verdict::First } else { Verdict::Second });
        }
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
    // A piece on which the values tie is flat, and gives way.
    if let Some(verdict) = decide(cx, &a.cell, Verdict::Second).or_else(|| decide(cx, &b.cell, Verdict::First)) {
        return Some(verdict);
    }
    let common = a.cell.cut_all(cx, b.cell.rows())?;
    let tie = if a.cell.equalities() == N::Mask::default() { Verdict::First } else { Verdict::Second };
    let verdict = decide(cx, &common, tie);
    Some(verdict.unwrap_or_else(|| Verdict::Split(Row { strict: lead.leaning() < 0, form: lead })))
}

/// What the holes leave of the piece, or `None` if they leave it whole.
fn carve<'a, N: Integer>(
    cx: &mut Context<N>,
    piece: &Piece<N>,
    holes: impl Iterator<Item = (&'a Piece<N>, Option<&'a Row<N>>)>,
) -> Option<Function<N>> {
    let mut parts: Vec<Cow<Polyhedron<N>>> = vec![Cow::Borrowed(&piece.cell)];
    let (mut changed, mut rest) = (false, Vec::new());
    for (hole, side) in holes {
        for part in std::mem::take(&mut parts) {
            let side = side.map(|row| (&row.form.0[..], row.strict));
            changed |= part.into_owned().subtract(cx, side.into_iter().chain(hole.cell.rows()), &mut rest);
        }
        parts.extend(rest.drain(..).map(Cow::Owned));
    }
    changed.then(|| parts.into_iter().map(|part| piece.on(cx, part.into_owned())).collect())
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
        for part in std::mem::take(&mut parts) {
            part.subtract(cx, piece.cell.rows(), &mut parts);
        }
    }
    let pieces = parts.into_iter().map(|part| (Piece::new(cx, part, value.clone()), 0)).collect();
    coalesce(cx, pieces)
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

pub(super) fn equal_on<N: Integer>(cx: &mut Context<N>, cell: &Polyhedron<N>, a: &Value<N>, b: &Value<N>) -> bool {
    let (Value::Finite(x), Value::Finite(y)) = (a, b) else { return a == b };
    let sides = cell.measure(cx, &x.excess_over(y).0);
    !(sides.above || sides.below)
}
