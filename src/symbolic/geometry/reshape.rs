//! Changes of coordinates for polyhedra.

use std::borrow::Cow;

use num_traits::Zero;
use smallvec::SmallVec;

use super::linear::reduce;
use super::polyhedron::{bit, capacity, has, ray_bit, too_many_rows};
use super::{Context, Polyhedron, Row, Substitution};
use crate::base::number::{Int, Integer};

impl<N: Integer> Polyhedron<N> {
    /// The same set on integers of any size.
    pub(crate) fn widened(&self) -> Polyhedron<Int> {
        let mask = |mask: &N::Mask| {
            let rows = (0..self.row_count()).filter(|i| has(*mask, *i)).fold(0, |rows, i| rows | bit::<u128>(i));
            if (*mask & ray_bit()).is_zero() { rows } else { rows | ray_bit::<u128>() }
        };
        Polyhedron {
            dimension: self.dimension,
            stride: self.stride,
            forms: self.forms.iter().map(N::to_int).collect(),
            strict: mask(&self.strict),
            generators: self.generators.iter().map(N::to_int).collect(),
            tight: self.tight.iter().map(mask).collect(),
        }
    }

    /// The points that satisfy `within`, and that the substitution sends into `self`.
    pub(super) fn preimage(&self, cx: &mut Context<N>, map: &Substitution<N>, within: &[Row<N>]) -> Option<Self> {
        let places: SmallVec<[Option<usize>; 8]> = map.images.iter().map(|(place, _)| *place).collect();
        let renames = map.images.iter().all(|(_, offset)| offset.is_zero())
            && (0..places.len()).all(|i| places[i].is_none() || !places[..i].contains(&places[i]));
        if !renames {
            let all = Self::of(cx, map.dimension, within)?;
            return self.rows().try_fold(all, |rest, (form, strict)| rest.cut(cx, &map.linear(form).0, strict));
        }
        // A mere renaming keeps the generators, which is far cheaper than computing them again.
        let mut face = Cow::Borrowed(self);
        for i in (0..places.len()).filter(|&i| places[i].is_none()) {
            let mut at_zero: SmallVec<[N; 8]> = N::zeros(self.dimension + 2);
            at_zero[i + 2] = N::small(-1);
            face = Cow::Owned(face.cut_all(cx, [(&at_zero[..], false)])?.into_owned());
        }
        let moved = face.embedded(cx, &places, map.dimension);
        within.iter().try_fold(moved, |rest, row| rest.cut(cx, &row.form.0, row.strict))
    }

    /// Moves coordinate `i` to coordinate `places[i]`. A coordinate without a place is dropped, and must be zero
    /// throughout. The other new coordinates take any non-negative value.
    pub(super) fn embedded(&self, cx: &Context<N>, places: &[Option<usize>], dimension: usize) -> Self {
        let (width, stride) = (dimension + 2, 1 + dimension * (1 + usize::from(cx.symbolic)));
        let moves = || places.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?)));
        let free: SmallVec<[usize; 8]> = (0..dimension).filter(|j| !places.contains(&Some(*j))).collect();
        let (old_rows, old_generators) = (self.row_count(), self.tight.len());
        let rows = old_rows + free.len();
        if rows >= capacity::<N::Mask>() {
            too_many_rows::<N::Mask>(cx.budget);
            return Self::orthant(cx, dimension);
        }

        let all_rows = bit::<N::Mask>(rows) - bit(0);
        let (mut kept, drops) = (all_rows, places.contains(&None));
        let mut forms = Vec::with_capacity((rows + 4) * width);
        forms.resize(rows * width, N::zero());
        for (i, ((old, _), new)) in self.rows().zip(forms.chunks_exact_mut(width)).enumerate() {
            new[..2].clone_from_slice(&old[..2]);
            moves().for_each(|(from, to)| new[to + 2] = old[from + 2].clone());
            if drops {
                reduce(new, N::zero());
            }
            if drops && new[2..].iter().all(N::is_zero) {
                kept = kept & !bit::<N::Mask>(i);
            }
        }
        // The caller goes on to cut the result, which roughly doubles the number of generators.
        let room = 2 * (old_generators + free.len());
        let mut generators = Vec::with_capacity(room * stride);
        generators.resize((old_generators + free.len()) * stride, N::zero());
        for (old, new) in self.generators.chunks_exact(self.stride).zip(generators.chunks_exact_mut(stride)) {
            new[0] = old[0].clone();
            for (from, to) in moves() {
                new[1 + to] = old[1 + from].clone();
                if cx.symbolic {
                    new[1 + dimension + to] = old[1 + self.dimension + from].clone();
                }
            }
        }
        let new_rows = all_rows - (bit::<N::Mask>(old_rows) - bit(0));
        let mut tight = Vec::with_capacity(room);
        tight.extend(self.tight.iter().map(|mask| *mask | new_rows));
        for (k, &j) in free.iter().enumerate() {
            forms[(old_rows + k) * width + j + 2] = N::small(1);
            generators[(old_generators + k) * stride + 1 + j] = N::small(1);
            tight.push(all_rows & !bit::<N::Mask>(old_rows + k) | ray_bit());
        }
        let mut result = Polyhedron { dimension, stride, forms, strict: self.strict, generators, tight };
        if !(all_rows & !kept).is_zero() {
            result.keep_rows(kept);
        }
        result
    }
}
