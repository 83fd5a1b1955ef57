//! Convex sets with strict and non-strict faces, in double description (Fukuda and Prodon, 1996).
//!
//! A polyhedron keeps its rows, the vertices and rays of its closure, and which rows are tight at
//! each of those generators. A point of the closure belongs to the set unless a strict row is
//! tight at it. Emptiness, redundancy and adjacency are then questions about bit sets, and no
//! linear program is ever solved.

use std::borrow::Cow;

use num_traits::{PrimInt, WrappingSub, Zero};
use smallvec::SmallVec;

use super::Context;
use super::linear::{Linear, Row, reduce};
use crate::base::budget::{Budget, Stop, overflow};
use crate::base::number::Integer;

/// With this many generators a single cut takes so long that it must check the limits while it runs.
pub(super) const MANY_GENERATORS: usize = 512;

/// A non-empty convex set of non-negative points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Polyhedron<N: Integer> {
    pub(super) dimension: usize,
    /// The length of a generator.
    pub(super) stride: usize,
    /// The rows' forms, end to end, each in lowest terms.
    pub(super) forms: Vec<N>,
    pub(super) strict: N::Mask,
    /// `[d, x1..xn, y1..yn]` is the vertex `(x + y*p) / d`, or the ray `x` if `d` is 0. The `y`
    /// are left out unless p is symbolic.
    pub(super) generators: Vec<N>,
    /// The rows that are tight at each generator. Rays also have [`ray_bit`].
    pub(super) tight: Vec<N::Mask>,
}

/// Where the closure lies with respect to a hyperplane.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub above: bool,
    pub below: bool,
}

#[inline]
pub(super) fn bit<M: PrimInt>(index: usize) -> M {
    M::one() << index
}

#[inline]
pub(super) fn has<M: PrimInt>(mask: M, index: usize) -> bool {
    !(mask & bit(index)).is_zero()
}

/// The most rows that a mask has room for.
#[inline]
pub(super) const fn capacity<M>() -> usize {
    size_of::<M>() * 8 - 1
}

/// The bit of the face at infinity, on which all rays lie.
#[inline]
pub(super) fn ray_bit<M: PrimInt>() -> M {
    bit(capacity::<M>())
}

/// Leaves for the wider mask type, or gives up if this is it.
pub(super) fn too_many_rows<M>(budget: &Budget) {
    if capacity::<M>() < capacity::<u128>() {
        overflow()
    }
    budget.fail(Stop::TooLarge { what: "a piece has too many faces", limit: Some(capacity::<M>()) });
}

impl<N: Integer> Polyhedron<N> {
    /// All non-negative points.
    pub(crate) fn orthant(cx: &Context<N>, dimension: usize) -> Self {
        let point = Polyhedron {
            dimension: 0,
            stride: 1,
            forms: Vec::new(),
            strict: N::Mask::zero(),
            generators: vec![N::small(1)],
            tight: vec![N::Mask::zero()],
        };
        point.embedded(cx, &[], dimension)
    }

    /// The non-negative points that satisfy the rows.
    pub(crate) fn of(cx: &mut Context<N>, dimension: usize, rows: &[Row<N>]) -> Option<Self> {
        rows.iter().try_fold(Self::orthant(cx, dimension), |rest, row| rest.cut(cx, &row.form.0, row.strict))
    }

    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    pub(super) fn row_count(&self) -> usize {
        self.forms.len() / (self.dimension + 2)
    }

    /// Each row's form, and whether it is strict.
    #[inline]
    pub(crate) fn rows(&self) -> impl Iterator<Item = (&[N], bool)> {
        self.forms.chunks_exact(self.dimension + 2).enumerate().map(|(i, form)| (form, has(self.strict, i)))
    }

    #[inline]
    pub(super) fn generator(&self, index: usize) -> &[N] {
        &self.generators[index * self.stride..][..self.stride]
    }

    /// The rows that are tight everywhere.
    pub(super) fn equalities(&self) -> N::Mask {
        self.tight.iter().fold(!N::Mask::zero(), |all, mask| all & *mask)
    }

    pub(crate) fn is_flat(&self) -> bool {
        !self.equalities().is_zero()
    }

    /// Evaluates the form at each generator, stores the results in `cx.heights`, and returns which signs occur.
    #[inline]
    pub(super) fn measure(&self, cx: &mut Context<N>, form: &[N]) -> Sides {
        cx.tick(self.tight.len());
        // With the dimension known, the inner loops unroll.
        match self.dimension {
            0 => self.measure_in(0, cx, form),
            1 => self.measure_in(1, cx, form),
            2 => self.measure_in(2, cx, form),
            3 => self.measure_in(3, cx, form),
            4 => self.measure_in(4, cx, form),
            5 => self.measure_in(5, cx, form),
            n => self.measure_in(n, cx, form),
        }
    }

    #[inline(always)]
    fn measure_in(&self, n: usize, cx: &mut Context<N>, form: &[N]) -> Sides {
        let (form, horizon) = (&form[..n + 2], &mut cx.horizon);
        let dot = |first: N, point: &[N]| (0..n).fold(first, |sum, i| sum.plus(&form[i + 2].times(&point[i])));
        let (mut highest, mut lowest) = (0, 0);
        let count = self.tight.len();
        if cx.heights.len() != count {
            cx.heights.resize(count, (N::zero(), N::zero(), 0));
        }
        if cx.symbolic {
            for (generator, slot) in self.generators.chunks_exact(1 + 2 * n).zip(&mut cx.heights) {
                let (height, of_p) = (
                    dot(form[0].times(&generator[0]), &generator[1..]),
                    dot(form[1].times(&generator[0]), &generator[1 + n..]),
                );
                let sign = horizon.sign(&height, &of_p);
                (*slot, highest, lowest) = ((height, of_p, sign), highest.max(sign), lowest.min(sign));
            }
        } else {
            for (generator, slot) in self.generators.chunks_exact(1 + n).zip(&mut cx.heights) {
                let height = dot(form[0].times(&generator[0]), &generator[1..]);
                let sign = height.sign();
                (slot.0, slot.2, highest, lowest) = (height, sign, highest.max(sign), lowest.min(sign));
            }
        }
        Sides { above: highest > 0, below: lowest < 0 }
    }

    /// Returns `Some(true)` if the whole set satisfies the row, `Some(false)` if no point does, and `None` if the row
    /// cuts the set. It calls `measure`, so `cx.heights` is then valid for this row.
    #[inline]
    pub(super) fn verdict(&self, cx: &mut Context<N>, form: &[N], strict: bool) -> Option<bool> {
        let sides = self.measure(cx, form);
        match (sides.above, sides.below) {
            (true, true) => None,
            (_, false) if !strict => Some(true),
            (false, _) if strict => Some(false),
            (above, _) => (!self.touches(cx)).then_some(above),
        }
    }

    /// Whether the set has a point on the hyperplane just measured, given that its closure lies
    /// on one side.
    pub(super) fn touches(&self, cx: &Context<N>) -> bool {
        let on = self.tight.iter().zip(&cx.heights).filter(|(_, height)| height.2 == 0);
        let face = on.fold(!N::Mask::zero(), |all, (mask, _)| all & *mask);
        (face & (self.strict | ray_bit())).is_zero()
    }

    /// Whether every point satisfies the row.
    pub(crate) fn satisfies(&self, cx: &mut Context<N>, form: &[N], strict: bool) -> bool {
        !(self.measure(cx, form).below || strict && self.touches(cx))
    }

    pub(crate) fn contains(&self, cx: &mut Context<N>, other: &Self) -> bool {
        self.rows().all(|(form, strict)| other.satisfies(cx, form, strict))
    }

    /// The part that satisfies the row.
    #[inline]
    pub(crate) fn cut(self, cx: &mut Context<N>, form: &[N], strict: bool) -> Option<Self> {
        match self.verdict(cx, form, strict) {
            Some(holds) => holds.then_some(self),
            None => {
                self.find_crossings(cx, form);
                self.into_side(cx, form, 1, strict)
            }
        }
    }

    /// Returns a copy with enough spare capacity for a few cuts.
    fn roomy_copy(&self) -> Self {
        fn roomy<T: Clone>(items: &[T], spare: usize) -> Vec<T> {
            let mut copy = Vec::with_capacity(items.len() + spare);
            copy.extend_from_slice(items);
            copy
        }
        let more = self.tight.len() / 2 + 2;
        let (forms, generators) =
            (roomy(&self.forms, 3 * (self.dimension + 2)), roomy(&self.generators, more * self.stride));
        Polyhedron { forms, generators, tight: roomy(&self.tight, more), ..*self }
    }

    /// The part that satisfies all the rows; borrowed if that is the whole.
    pub(crate) fn cut_all<'a, 'r>(
        &'a self,
        cx: &mut Context<N>,
        rows: impl IntoIterator<Item = (&'r [N], bool)>,
    ) -> Option<Cow<'a, Self>> {
        // All rows are measured first. That is far cheaper than cutting, and often one row alone excludes the whole
        // set.
        let mut cutting: SmallVec<[(&[N], bool); 16]> = SmallVec::new();
        let mut last_cuts = false;
        for (form, strict) in rows {
            last_cuts = match self.verdict(cx, form, strict) {
                Some(false) => return None,
                verdict => verdict.is_none(),
            };
            if last_cuts {
                cutting.push((form, strict));
            }
        }
        let Some((form, strict)) = cutting.pop() else { return Some(Cow::Borrowed(self)) };
        if !last_cuts {
            self.measure(cx, form);
        }
        self.find_crossings(cx, form);
        let first = self.roomy_copy().into_side(cx, form, 1, strict)?;
        cutting.into_iter().try_fold(first, |rest, (form, strict)| rest.cut(cx, form, strict)).map(Cow::Owned)
    }

    pub(crate) fn meet(&self, cx: &mut Context<N>, rows: &[Row<N>]) -> Option<Self> {
        self.cut_all(cx, rows.iter().map(|row| (&row.form.0[..], row.strict))).map(Cow::into_owned)
    }

    /// The parts that satisfy the row and that do not.
    pub(super) fn split(self, cx: &mut Context<N>, form: &[N], strict: bool) -> (Option<Self>, Option<Self>) {
        match self.verdict(cx, form, strict) {
            Some(true) => (Some(self), None),
            Some(false) => (None, Some(self)),
            None => {
                self.find_crossings(cx, form);
                let outside = self.roomy_copy().into_side(cx, form, -1, !strict);
                (self.into_side(cx, form, 1, strict), outside)
            }
        }
    }

    /// Stores in `cx.crossings` the points at which the edges cross the hyperplane that was measured last.
    fn find_crossings(&self, cx: &mut Context<N>, form: &[N]) {
        let Context { heights, crossings: (generators, tight), below, budget, .. } = cx;
        let long = self.tight.len() >= MANY_GENERATORS;
        generators.clear();
        tight.clear();
        below.clear();
        below.extend(self.tight.iter().copied().enumerate().filter(|(j, _)| heights[*j].2 < 0));
        let mut pairs = 0;
        for (i, &tight_here) in self.tight.iter().enumerate().filter(|(i, _)| heights[*i].2 > 0) {
            // An edge from this generator lies on all of its tight rows except at most `spare` of them.
            let spare = (tight_here.count_ones() as usize + 1).saturating_sub(self.dimension);
            pairs += below.len();
            if long {
                budget.poll();
            }
            for (k, &(j, other)) in below.iter().enumerate() {
                if long {
                    budget.check(k);
                }
                let (shared, lost) = (tight_here & other, tight_here & !other);
                let is_edge = match spare {
                    ..=1 => (lost & lost.wrapping_sub(&bit(0))).is_zero(),
                    // Two generators span an edge if no third lies on all the rows that they share.
                    _ => {
                        lost.count_ones() as usize <= spare
                            && self.tight.iter().filter(|mask| **mask & shared == shared).nth(2).is_none()
                    }
                };
                if is_edge {
                    let start = generators.len();
                    generators.extend_from_slice(self.generator(i));
                    self.cross(heights, form, i, j, &mut generators[start..]);
                    tight.push(shared);
                }
            }
        }
        cx.tick(pairs / 2);
    }

    /// Moves `point`, a copy of generator `i`, along the edge to generator `j` onto the hyperplane.
    #[inline]
    fn cross(&self, heights: &[(N, N, i8)], form: &[N], i: usize, j: usize, point: &mut [N]) {
        let (u, v, n) = (self.generator(i), self.generator(j), self.dimension);
        let ((hu, pu, _), (hv, pv, _)) = (&heights[i], &heights[j]);
        if pu.is_zero() && pv.is_zero() {
            for (w, v) in point.iter_mut().zip(v) {
                *w = v.times(hu).minus(&w.times(hv));
            }
        } else {
            // An edge's direction does not depend on p, so the crossing stays linear in p.
            let (u, v, height, of_p) = if u[0].is_zero() { (v, u, hv, pv) } else { (u, v, hu, pu) };
            let along = |k: usize| v[k].times(&u[0]).minus(&u[k].times(&v[0]));
            let mut direction = N::zeros(n);
            let direction = &mut direction[..];
            direction.iter_mut().zip(1..).for_each(|(step, k)| *step = along(k));
            if direction.iter().all(N::is_zero) {
                direction.iter_mut().zip(n + 1..).for_each(|(step, k)| *step = along(k));
            }
            if !(u[0].is_one() && v[0].is_one()) {
                reduce(direction, N::zero());
            }
            let speed = form[2..].iter().zip(&*direction).fold(N::zero(), |sum, (a, x)| sum.plus(&a.times(x)));
            let (height, of_p) =
                if speed.sign() < 0 { (height.negated(), of_p.negated()) } else { (height.clone(), of_p.clone()) };
            let speed = speed.magnitude();
            point[0] = u[0].times(&speed);
            for (k, step) in direction.iter().enumerate() {
                point[1 + k] = u[1 + k].times(&speed).minus(&step.times(&height));
                point[1 + n + k] = u[1 + n + k].times(&speed).minus(&step.times(&of_p));
            }
        }
        let divisor = point[0].clone();
        point[0] = reduce(&mut point[1..], divisor);
    }

    /// Returns the part on the `sign` side of a hyperplane, for which `measure` and `find_crossings` have just been
    /// called.
    fn into_side(mut self, cx: &Context<N>, form: &[N], sign: i8, strict: bool) -> Option<Self> {
        let (new_row, stride): (N::Mask, _) = (bit(self.row_count()), self.stride);
        let mut count = self.tight.len();
        for (i, height) in cx.heights.iter().enumerate().rev() {
            if height.2 == 0 {
                self.tight[i] = self.tight[i] | new_row;
            } else if height.2 != sign {
                // The last generator takes the place of the one that goes.
                count -= 1;
                self.tight[i] = self.tight[count];
                let (front, last) = self.generators.split_at_mut(count * stride);
                front
                    .get_mut(i * stride..(i + 1) * stride)
                    .into_iter()
                    .for_each(|gone| gone.clone_from_slice(&last[..stride]));
            }
        }
        self.generators.truncate(count * stride);
        self.generators.extend_from_slice(&cx.crossings.0);
        self.tight.truncate(count);
        self.tight.extend(cx.crossings.1.iter().map(|mask| *mask | new_row));
        if strict {
            self.strict = self.strict | new_row;
        }
        if !(self.equalities() & (self.strict | ray_bit())).is_zero() {
            return None;
        }
        let start = self.forms.len();
        self.forms.extend_from_slice(form);
        if sign < 0 {
            self.forms[start..].iter_mut().for_each(|a| *a = a.negated());
        }
        reduce(&mut self.forms[start..], N::zero());
        // This keeps the invariant that the masks have room for one more row.
        if new_row == bit(capacity::<N::Mask>() - 1) {
            self.minimize();
            if self.row_count() == capacity::<N::Mask>() {
                too_many_rows::<N::Mask>(cx.budget);
                return None;
            }
        }
        Some(self)
    }

    /// The rows that are no consequence of the others, and all that are tight everywhere.
    pub(super) fn essential_rows(&self) -> N::Mask {
        let count = self.row_count();
        let equalities = self.equalities();
        let mut kept = bit::<N::Mask>(count) - bit(0);
        for i in (0..count).rev().filter(|&i| !has(equalities, i)) {
            let row: N::Mask = bit(i);
            let all = !N::Mask::zero();
            // The rows that are tight on the whole face of row i.
            let face =
                self.tight.iter().fold(all, |face, mask| face & if (*mask & row).is_zero() { all } else { *mask });
            let stronger = if has(self.strict, i) { self.strict } else { all };
            if !(face & (kept & stronger & !equalities & !row | ray_bit())).is_zero() {
                kept = kept & !row;
            }
        }
        kept
    }

    pub(crate) fn minimize(&mut self) {
        self.keep_rows(self.essential_rows());
    }

    pub(super) fn keep_rows(&mut self, kept: N::Mask) {
        let width = self.dimension + 2;
        for i in (0..self.row_count()).rev().filter(|&i| !has(kept, i)) {
            // The last row takes the place of the one that goes.
            let last = self.row_count() - 1;
            for k in 0..width {
                self.forms.swap(i * width + k, last * width + k);
            }
            self.forms.truncate(last * width);
            let moved =
                |mask: N::Mask| (mask & !bit::<N::Mask>(i) | (mask >> last & bit(0)) << i) & !bit::<N::Mask>(last);
            self.strict = moved(self.strict);
            self.tight.iter_mut().for_each(|mask| *mask = moved(*mask));
        }
    }

    /// Returns whether any point satisfies all rows of `hole`. If so, it adds to `rest` disjoint polyhedra that make up
    /// the remaining points.
    pub(super) fn subtract<'r>(
        &self,
        cx: &mut Context<N>,
        hole: impl IntoIterator<Item = (&'r [N], bool)>,
        rest: &mut Vec<Self>,
    ) -> bool {
        let common = match self.cut_all(cx, hole) {
            Some(Cow::Owned(common)) => common,
            Some(Cow::Borrowed(_)) => return true,
            None => return false,
        };
        // Cutting along the faces of the common part alone makes the fewest parts.
        let essential = common.essential_rows();
        let mut inside = self.roomy_copy();
        for (i, (form, strict)) in common.rows().enumerate() {
            if !has(essential, i) || self.rows().nth(i) == Some((form, strict)) {
                continue;
            }
            let (within, outside) = inside.split(cx, form, strict);
            rest.extend(outside);
            let Some(within) = within else { break };
            inside = within;
        }
        true
    }

    /// The fewest rows that describe the set among the non-negative points, for people to read.
    pub(crate) fn description(&self, cx: &mut Context<N>) -> Vec<Row<N>> {
        let to_row = |(form, strict): (&[N], bool)| Row { form: Linear::of(form), strict };
        let mut rows: Vec<Row<N>> = self.rows().map(to_row).collect();
        let orthant = Self::orthant(cx, self.dimension);
        if !self.is_flat() {
            rows.retain(|row| !orthant.satisfies(cx, &row.form.0, row.strict));
            return rows;
        }
        for i in (0..rows.len()).rev() {
            let row = rows.remove(i);
            if !orthant.meet(cx, &rows).is_some_and(|rest| rest.satisfies(cx, &row.form.0, row.strict)) {
                rows.insert(i, row);
            }
        }
        rows
    }
}
