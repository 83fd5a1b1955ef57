//! Joins neighbours with the same value whose union is convex. Without this, piece counts explode.

use std::hash::{BuildHasher, Hasher};

use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHasher};
use smallvec::SmallVec;

use super::bounding::Index;
use super::envelope::equal_on;
use super::polyhedron::{bit, capacity, has, ray_bit};
use super::{Context, Function, Piece, Polyhedron};
use crate::number::Integer;

/// Merges all that can be merged, flat pieces into their neighbours included.
pub(crate) fn tidy<N: Integer>(cx: &mut Context<N>, function: Function<N>) -> Function<N> {
    let mut function = coalesce(cx, function.into_iter().map(|piece| (piece, 0)).collect());
    while absorb_flat_pieces(cx, &mut function) {
        function = coalesce(cx, function.into_iter().map(|piece| (piece, 0)).collect());
    }
    function
}

/// Merges pieces across a shared face. Two pieces with the same non-zero mark were tried before.
pub(super) fn coalesce<N: Integer>(cx: &mut Context<N>, pieces: Vec<(Piece<N>, u8)>) -> Function<N> {
    let key = |(i, (piece, _)): (usize, &(Piece<N>, u8))| (FxBuildHasher.hash_one((&piece.value, &piece.choice)), i);
    let mut order: SmallVec<[(u64, usize); 16]> = pieces.iter().enumerate().map(key).collect();
    order.sort_unstable();
    let mut slots: Vec<Option<(Piece<N>, u8)>> = pieces.into_iter().map(Some).collect();
    for group in order.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        let mut settled: Vec<(usize, Faces)> = Vec::with_capacity(group.len());
        for &(_, mut place) in group {
            let Some((mut piece, mut mark)) = slots[place].take() else { continue };
            let mut own = faces(&piece.cell);
            let mut k = 0;
            while k < settled.len() {
                cx.tick(1);
                let (other_place, other_faces) = &settled[k];
                let merged = slots[*other_place].as_ref().and_then(|(other, other_mark)| {
                    let tried = mark != 0 && mark == *other_mark;
                    if tried || piece.bounding.is_far_from(&other.bounding) {
                        return None;
                    }
                    let (i, j) = shared_face(&own, other_faces)?;
                    (piece.value == other.value && piece.choice == other.choice).then_some(())?;
                    union(cx, &piece.cell, i, &other.cell, j)
                });
                k += 1;
                if let Some(cell) = merged {
                    let (other_place, _) = settled.swap_remove(k - 1);
                    slots[other_place] = None;
                    (piece, mark, place, k) = (piece.on(cx, cell), 0, place.min(other_place), 0);
                    own = faces(&piece.cell);
                }
            }
            slots[place] = Some((piece, mark));
            settled.push((place, own));
        }
    }
    slots.into_iter().flatten().map(|(piece, _)| piece).collect()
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

fn shared_face(a: &Faces, b: &Faces) -> Option<(usize, usize)> {
    a.iter().enumerate().find_map(|(i, face)| Some((i, b.iter().position(|other| *other == face ^ 1)?)))
}

/// The union, if rows `i` of `a` and `j` of `b` are complements and all others hold on both.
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

/// Gives flat pieces to neighbours that they close, whose formula has the same values on them.
fn absorb_flat_pieces<N: Integer>(cx: &mut Context<N>, function: &mut Function<N>) -> bool {
    let flat: Vec<usize> = (0..function.len()).filter(|&i| !function[i].cell.equalities().is_zero()).collect();
    if flat.is_empty() {
        return false;
    }
    let index = Index::new(function.iter().map(|piece| &piece.bounding));
    let near: Vec<_> = flat.iter().map(|&i| index.search(|other| function[i].bounding.is_far_from(other))).collect();
    let mut gone = vec![false; function.len()];
    for (i, near) in flat.into_iter().zip(near) {
        for j in near {
            let (sliver, host) = (&function[i], &function[j]);
            if j == i
                || gone[j]
                || sliver.choice != host.choice
                || !equal_on(cx, &sliver.cell, &sliver.value, &host.value)
            {
                continue;
            }
            if let Some(cell) = closed_by(cx, &host.cell, &sliver.cell) {
                function[j] = host.on(cx, cell);
                gone[i] = true;
                break;
            }
        }
    }
    let mut kept = gone.iter().map(|gone| !gone);
    function.retain(|_| kept.next().unwrap_or(true));
    gone.contains(&true)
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
