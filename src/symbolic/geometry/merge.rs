//! Joins neighbours with the same value whose union is convex. Without this, piece counts explode.

use std::hash::{BuildHasher, Hasher};

use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::bounding::Index;
use super::polyhedron::{bit, capacity, has, ray_bit};
use super::{Affine, Context, Function, Limit, Piece, Polyhedron, Value};
use crate::base::number::Integer;
use crate::base::tuning::geometry::{MOST_PARALLEL_GROUPS, PARALLEL_MERGE_PIECES};

/// Merges neighbouring pieces, and absorbs lower-dimensional pieces into their neighbours.
pub(crate) fn simplified<N: Integer>(cx: &mut Context<N>, function: Function<N>) -> Function<N> {
    if function.len() < 2 {
        return function;
    }
    let mut pieces: Vec<(Piece<N>, u8)> = function.into_iter().map(|piece| (piece, 0)).collect();
    loop {
        pieces = coalesce(cx, pieces).into_iter().map(|piece| (piece, 1)).collect();
        let absorbed = absorb_flat_pieces(cx, &mut pieces);
        // Once a round absorbs only a small fraction of the pieces, another round is not worth its cost.
        if absorbed <= pieces.len() / 32 {
            return if absorbed == 0 {
                pieces.into_iter().map(|(piece, _)| piece).collect()
            } else {
                coalesce(cx, pieces)
            };
        }
    }
}

pub(super) fn merged<N: Integer>(cx: &mut Context<N>, function: Function<N>) -> Function<N> {
    if function.len() < 2 { function } else { coalesce(cx, function.into_iter().map(|piece| (piece, 0)).collect()) }
}

/// Merges pieces across a shared face. Two pieces with the same non-zero mark are already known not to merge.
pub(super) fn coalesce<N: Integer>(cx: &mut Context<N>, pieces: Vec<(Piece<N>, u8)>) -> Function<N> {
    if pieces.len() < 2 {
        return pieces.into_iter().map(|(piece, _)| piece).collect();
    }
    let key = |(i, (piece, _)): (usize, &(Piece<N>, u8))| (FxBuildHasher.hash_one((&piece.value, &piece.choice)), i);
    let mut order: SmallVec<[(u64, usize); 16]> = pieces.iter().enumerate().map(key).collect();
    order.sort_unstable();
    let mut slots: Vec<Option<(Piece<N>, u8)>> = pieces.into_iter().map(Some).collect();
    let groups = order.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
    let groups: Vec<Vec<_>> = groups
        .map(|group| group.iter().filter_map(|(_, place)| Some((*place, slots[*place].take()?))).collect())
        .collect();
    for (place, piece) in cx
        .map(order.len() >= PARALLEL_MERGE_PIECES && groups.len() < MOST_PARALLEL_GROUPS, groups, merge_group)
        .into_iter()
        .flatten()
    {
        slots[place] = Some((piece, 0));
    }
    slots.into_iter().flatten().map(|(piece, _)| piece).collect()
}

/// Merges within a group of pieces whose values have the same hash. Each piece carries its position in the function.
fn merge_group<N: Integer>(cx: &mut Context<N>, group: Vec<(usize, (Piece<N>, u8))>) -> Vec<(usize, Piece<N>)> {
    let mut settled: Vec<Option<(usize, Piece<N>, u8)>> = Vec::with_capacity(group.len());
    // For each face, this lists the settled pieces that have it, each with the index of that row.
    let mut holders = FxHashMap::<u64, SmallVec<[(u32, u32); 2]>>::default();
    for (mut place, (mut piece, mut mark)) in group {
        let hashes = loop {
            let hashes = faces(&piece.cell);
            let mut across = hashes.iter().enumerate().flat_map(|(i, face)| {
                holders.get(&(face ^ 1)).into_iter().flatten().map(move |(k, j)| (i, *k as usize, *j as usize))
            });
            let merged = across.find_map(|(i, k, j)| {
                cx.tick(1);
                let (_, other, other_mark) = settled[k].as_ref()?;
                let untried = (mark == 0 || mark != *other_mark) && !piece.bounding.is_far_from(&other.bounding);
                (untried && piece.value == other.value && piece.choice == other.choice)
                    .then(|| Some((k, union(cx, &piece.cell, i, &other.cell, j)?)))?
            });
            let Some((k, cell)) = merged else { break hashes.clone() };
            place = settled[k].take().map_or(place, |(other, ..)| place.min(other));
            (piece, mark) = (piece.on(cx, cell), 0);
        };
        hashes
            .iter()
            .zip(0..)
            .for_each(|(face, row)| holders.entry(*face).or_default().push((settled.len() as u32, row)));
        settled.push(Some((place, piece, mark)));
    }
    settled.into_iter().flatten().map(|(place, piece, _)| (place, piece)).collect()
}

/// A hash of each row, such that a row and its complement differ in the last bit alone.
type Faces = SmallVec<[u64; 12]>;

fn faces<N: Integer>(cell: &Polyhedron<N>) -> Faces {
    let hash = |(form, strict): (&[N], bool)| {
        let flipped = form.iter().rev().find(|a| !a.is_zero()).is_some_and(|a| a.sign() < 0);
        let mut hasher = FxHasher::default();
        hasher.write_u8(u8::from(strict ^ flipped));
        form.iter().for_each(|a| if flipped { a.negated().hash(&mut hasher) } else { a.hash(&mut hasher) });
        hasher.finish() << 1 | u64::from(flipped)
    };
    cell.rows().map(hash).collect()
}

/// Returns the union if row `i` of `a` is the complement of row `j` of `b`, and every other row holds on both. The
/// union is then convex.
fn union<N: Integer>(
    cx: &mut Context<N>,
    a: &Polyhedron<N>,
    i: usize,
    b: &Polyhedron<N>,
    j: usize,
) -> Option<Polyhedron<N>> {
    let ((left, left_strict), (right, right_strict)) = (a.rows().nth(i)?, b.rows().nth(j)?);
    let offset = a.row_count();
    let rows = offset + b.row_count();
    if left_strict == right_strict
        || left.iter().zip(right).any(|(x, y)| *x != y.negated())
        || rows >= capacity::<N::Mask>()
    {
        return None;
    }
    let shift = |mask: &N::Mask| (*mask & !ray_bit::<N::Mask>()) << offset | *mask & ray_bit();
    let mut tight: SmallVec<[N::Mask; 64]> = a.tight.iter().copied().chain(b.tight.iter().map(shift)).collect();
    for (owner, skipped, first_row, other, first_generator) in [(a, i, 0, b, a.tight.len()), (b, j, offset, a, 0)] {
        for (k, (form, strict)) in owner.rows().enumerate().filter(|(k, _)| *k != skipped) {
            if !other.satisfies(cx, form, strict) {
                return None;
            }
            for (mask, height) in tight[first_generator..].iter_mut().zip(&cx.heights) {
                if height.2 == 0 {
                    *mask = *mask | bit(first_row + k);
                }
            }
        }
    }
    let kept = !(bit::<N::Mask>(i) | bit(offset + j));
    tight.iter_mut().for_each(|mask| *mask = *mask & kept);
    let mut result = Polyhedron {
        dimension: a.dimension,
        stride: a.stride,
        forms: [&a.forms[..], &b.forms[..]].concat(),
        strict: (a.strict | b.strict << offset) & kept,
        generators: Vec::with_capacity(a.generators.len()),
        tight: Vec::with_capacity(a.tight.len()),
    };
    let generators = a.generators.chunks_exact(a.stride).chain(b.generators.chunks_exact(b.stride));
    for (k, (generator, mask)) in generators.zip(&tight).enumerate() {
        // A generator stays extreme unless another lies on all of its rows.
        if !tight.iter().enumerate().any(|(l, other)| *other & *mask == *mask && (other != mask || l < k)) {
            result.generators.extend_from_slice(generator);
            result.tight.push(*mask);
        }
    }
    result.keep_rows(kept);
    Some(result)
}

/// Absorbs each lower-dimensional piece that fills an open face of a neighbour whose formula has the same values on it.
/// Returns how many were absorbed, and clears the marks of those neighbours.
fn absorb_flat_pieces<N: Integer>(cx: &mut Context<N>, pieces: &mut Vec<(Piece<N>, u8)>) -> usize {
    let flat: Vec<usize> = (0..pieces.len()).filter(|&i| pieces[i].0.cell.is_flat()).collect();
    if flat.is_empty() {
        return 0;
    }
    let index = Index::new(pieces.iter().map(|(piece, _)| &piece.bounding));
    let matches = cx.map_batched(flat, |cx, i| {
        let sliver = &pieces[i].0;
        let near = index.search(|other| !other.may_hold(&sliver.bounding));
        near.into_iter().filter(|j| *j != i).find_map(|j| {
            let host = &pieces[j].0;
            let fits = equal_on(cx, &sliver.cell, &sliver.value, &host.value) && same_choice(cx, sliver, host);
            Some((i, j, fits.then(|| closed_by(cx, &host.cell, &sliver.cell))??))
        })
    });
    let (mut busy, mut gone) = (vec![false; pieces.len()], vec![false; pieces.len()]);
    for (i, j, cell) in matches.into_iter().flatten() {
        if !busy[i] && !busy[j] {
            pieces[j] = (pieces[j].0.on(cx, cell), 0);
            (busy[i], busy[j], gone[i]) = (true, true, true);
        }
    }
    let mut kept = gone.iter().map(|gone| !gone);
    pieces.retain(|_| kept.next().unwrap_or(true));
    gone.len() - pieces.len()
}

fn same_choice<N: Integer>(cx: &mut Context<N>, sliver: &Piece<N>, host: &Piece<N>) -> bool {
    let (Some(choice), Some(other)) = (&sliver.choice, &host.choice) else { return sliver.choice == host.choice };
    let mut equal =
        |a: &Affine<N>, b: &Affine<N>| equal_on(cx, &sliver.cell, &Value::Finite(a.clone()), &Value::Finite(b.clone()));
    let limits = if let (Limit::At(a), Limit::At(b)) = (&choice.limit, &other.limit) {
        equal(a, b)
    } else {
        choice.limit == other.limit
    };
    choice.edge == other.edge && limits && equal(&choice.delay, &other.delay)
}

/// The union, if `sliver` is exactly what `host` gains when some of its strict rows are relaxed.
fn closed_by<N: Integer>(cx: &mut Context<N>, host: &Polyhedron<N>, sliver: &Polyhedron<N>) -> Option<Polyhedron<N>> {
    let mut relaxed = N::Mask::zero();
    for (k, (form, strict)) in host.rows().enumerate() {
        if sliver.measure(cx, form).below {
            return None;
        }
        if strict && sliver.touches(cx) {
            relaxed = relaxed | bit(k);
        }
    }
    let closed = Polyhedron { strict: host.strict & !relaxed, ..host.clone() };
    for (_, (form, _)) in host.rows().enumerate().filter(|(k, _)| has(relaxed, *k)) {
        let beyond: SmallVec<[N; 8]> = form.iter().map(N::negated).collect();
        if closed.cut_all(cx, [(&beyond[..], false)]).is_some_and(|gained| !sliver.contains(cx, &gained)) {
            return None;
        }
    }
    Some(closed)
}

/// Whether the two values are the same all over the cell.
pub(super) fn equal_on<N: Integer>(cx: &mut Context<N>, cell: &Polyhedron<N>, a: &Value<N>, b: &Value<N>) -> bool {
    let (Value::Finite(x), Value::Finite(y)) = (a, b) else { return a == b };
    let sides = cell.measure(cx, &x.excess_over(y).0);
    !(sides.above || sides.below)
}
