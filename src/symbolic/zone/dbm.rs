//! Difference bound matrices. A [`Zone`] is never empty, and every bound is tight.

use super::Zones;
use crate::base::number::{Int, Integer};

/// `< constant + k*p` or `<= constant + k*p`, or no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bound<N> {
    pub constant: N,
    /// This is `2k` for a strict bound and `2k + 1` for a weak one, so that tighter bounds are smaller.
    rest: i64,
}

impl<N: Integer> Bound<N> {
    pub(crate) fn new(constant: N, of_p: i64, strict: bool) -> Self {
        Bound { constant, rest: 2 * of_p + i64::from(!strict) }
    }

    fn none() -> Self {
        Bound { constant: N::zero(), rest: i64::MAX }
    }

    fn zero() -> Self {
        Bound::new(N::zero(), 0, false)
    }

    #[inline]
    pub(crate) fn is_finite(&self) -> bool {
        self.rest != i64::MAX
    }

    pub(crate) fn of_p(&self) -> i64 {
        self.rest >> 1
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.rest & 1 == 0
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        debug_assert!(self.is_finite() && other.is_finite());
        Bound {
            constant: self.constant.plus(&other.constant),
            rest: self.rest + other.rest - ((self.rest | other.rest) & 1),
        }
    }

    /// The bound on the opposite difference that holds exactly when this one fails.
    pub(crate) fn complement(&self) -> Self {
        debug_assert!(self.is_finite());
        Bound { constant: self.constant.negated(), rest: 1 - self.rest }
    }

    #[inline]
    pub(crate) fn is_below(&self, cx: &mut Zones, other: &Self) -> bool {
        if !self.is_finite() || !other.is_finite() || self.constant == other.constant {
            return self.rest < other.rest;
        }
        if self.of_p() == other.of_p() {
            return self.constant < other.constant;
        }
        cx.horizon.sign(&self.constant.minus(&other.constant), &N::small(self.of_p() - other.of_p())) < 0
    }

    /// Whether this can bound the length of a delay: it is finite, and admits 0 for every small p.
    fn is_window(&self) -> bool {
        self.is_finite() && (&self.constant, self.rest) > (&N::zero(), 0)
    }

    /// Whether no point satisfies both this bound on `x - y` and the other on `y - x`.
    #[inline]
    fn contradicts(&self, cx: &mut Zones, other: &Self) -> bool {
        self.is_finite() && other.is_finite() && self.plus(other).is_below(cx, &Bound::zero())
    }
}

/// Index 0 is the constant zero; the others are the live clocks of a location, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Zone<N> {
    size: usize,
    bounds: Vec<Bound<N>>,
}

impl<N: Integer> Zone<N> {
    fn from_fn(size: usize, bound: impl Fn(usize, usize) -> Bound<N>) -> Self {
        let mut bounds = Vec::with_capacity(size * size);
        (0..size).for_each(|i| bounds.extend((0..size).map(|j| bound(i, j))));
        Zone { size, bounds }
    }

    pub(crate) fn top(clocks: usize) -> Self {
        Self::from_fn(clocks + 1, |i, j| if i == 0 || i == j { Bound::zero() } else { Bound::none() })
    }

    /// The zone of one valuation. `values` begins with the 0 of clock 0.
    pub(super) fn point(values: &[N]) -> Self {
        debug_assert!(values[0].sign() == 0 && values.iter().all(|value| value.sign() >= 0));
        Self::from_fn(values.len(), |i, j| Bound::new(values[i].minus(&values[j]), 0, false))
    }

    /// The same zone on integers of any size.
    pub(crate) fn widened(&self) -> Zone<Int> {
        Zone::from_fn(self.size, |i, j| Bound { constant: self.at(i, j).constant.to_int(), rest: self.at(i, j).rest })
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The bound on `xi - xj`.
    #[inline]
    pub(crate) fn at(&self, i: usize, j: usize) -> &Bound<N> {
        debug_assert!(i < self.size && j < self.size);
        &self.bounds[i * self.size + j]
    }

    #[inline]
    fn set(&mut self, i: usize, j: usize, bound: Bound<N>) {
        self.bounds[i * self.size + j] = bound;
    }

    /// Whether no path through one other clock improves the bound on `xi - xj`. It is for assertions, so it leaves
    /// the horizon alone, and adds on integers that cannot overflow.
    fn is_tight_at(&self, i: usize, j: usize) -> bool {
        let widened = |bound: &Bound<N>| Bound { constant: bound.constant.to_int(), rest: bound.rest };
        let direct = widened(self.at(i, j));
        (0..self.size).filter(|k| self.at(i, *k).is_finite() && self.at(*k, j).is_finite()).all(|k| {
            let path = widened(self.at(i, k)).plus(&widened(self.at(k, j)));
            direct.is_finite() && (&direct.constant, direct.rest) <= (&path.constant, path.rest)
        })
    }

    /// `xi - xj`, if it is the same throughout a zone that does not depend on p.
    pub(crate) fn fixed_difference(&self, i: usize, j: usize) -> Option<&N> {
        let (up, down) = (self.at(i, j), self.at(j, i));
        (up.is_finite() && down.is_finite() && up.plus(down) == Bound::zero()).then_some(&up.constant)
    }

    /// Whether the bound on `xi - xj` is trivial, or follows from the bounds on the two single clocks.
    pub(crate) fn is_evident(&self, i: usize, j: usize) -> bool {
        let bound = self.at(i, j);
        match (i, j) {
            _ if !bound.is_finite() => true,
            (0, _) => *bound == Bound::zero(),
            (_, 0) => false,
            _ => self.at(i, 0).is_finite() && self.at(i, 0).plus(self.at(0, j)) == *bound,
        }
    }

    /// Adds a bound on `xi - xj`. If that leaves nothing, returns false and changes nothing.
    #[must_use]
    pub(crate) fn constrain(&mut self, cx: &mut Zones, i: usize, j: usize, bound: &Bound<N>) -> bool {
        if !bound.is_below(cx, self.at(i, j)) {
            return true;
        }
        // Emptiness is read off this one entry, which is right only in a canonical matrix.
        debug_assert!(self.is_tight_at(j, i));
        if bound.contradicts(cx, self.at(j, i)) {
            return false;
        }
        for k in 0..self.size {
            if self.at(k, i).is_finite() {
                let first = self.at(k, i).plus(bound);
                if first.is_below(cx, self.at(k, j)) {
                    self.relax(cx, k, &first, j);
                }
            }
        }
        true
    }

    /// The part that also satisfies a bound on `xi - xj`.
    pub(crate) fn with(&self, cx: &mut Zones, i: usize, j: usize, bound: &Bound<N>) -> Option<Self> {
        let mut part = self.clone();
        part.constrain(cx, i, j, bound).then_some(part)
    }

    /// The complement of the zone, as a union of half-spaces.
    pub(super) fn outside(&self, cx: &mut Zones) -> Vec<Self> {
        let (all, faces) = (Self::top(self.size - 1), self.essential_bounds(cx));
        faces.into_iter().filter_map(|(i, j)| all.with(cx, j, i, &self.at(i, j).complement())).collect()
    }

    /// Tightens row `from` by the paths whose first edge leads to `via` and has the bound `first`.
    #[inline]
    fn relax(&mut self, cx: &mut Zones, from: usize, first: &Bound<N>, via: usize) {
        let (row, onward) = (from * self.size, via * self.size);
        // A path back to its own start is never shorter, as the zone is not empty.
        let Ok([row, onward]) = self.bounds.get_disjoint_mut([row..row + self.size, onward..onward + self.size]) else {
            return;
        };
        for (known, rest) in row.iter_mut().zip(&*onward).filter(|(_, rest)| rest.is_finite()) {
            let path = first.plus(rest);
            if path.is_below(cx, known) {
                *known = path;
            }
        }
    }

    /// Makes every bound tight again after some were loosened, by the algorithm of Floyd and Warshall.
    fn close(&mut self, cx: &mut Zones) {
        for via in 0..self.size {
            for from in (0..self.size).filter(|from| *from != via) {
                if self.at(from, via).is_finite() {
                    self.relax(cx, from, &self.at(from, via).clone(), via);
                }
            }
        }
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<N> {
        let size = self.size;
        (0..size).flat_map(move |i| (0..size).filter(move |j| *j != i).map(move |j| (i, j)))
    }

    /// A quick test that finds most pairs of disjoint zones.
    pub(super) fn misses(&self, cx: &mut Zones, other: &Self) -> bool {
        debug_assert_eq!(self.size, other.size);
        self.pairs().any(|(i, j)| self.at(i, j).contradicts(cx, other.at(j, i)))
    }

    /// Whether there is a gap between the zones even as p tends to 0.
    pub(super) fn is_far_from(&self, other: &Self) -> bool {
        debug_assert_eq!(self.size, other.size);
        let gap =
            |a: &Bound<N>, b: &Bound<N>| a.is_finite() && b.is_finite() && a.constant.plus(&b.constant).sign() < 0;
        self.pairs().any(|(i, j)| gap(self.at(i, j), other.at(j, i)))
    }

    /// Whether all of `self` that is not in `a` is in `b`.
    pub(super) fn is_union_of(&self, cx: &mut Zones, a: &Self, b: &Self) -> bool {
        debug_assert!(self.size == a.size && self.size == b.size);
        self.pairs().all(|(i, j)| {
            if !a.at(i, j).is_below(cx, self.at(i, j)) {
                return true;
            }
            let mut outside = self.clone();
            !outside.constrain(cx, j, i, &a.at(i, j).complement()) || b.includes(cx, &outside)
        })
    }

    pub(crate) fn meet(&self, cx: &mut Zones, other: &Self) -> Option<Self> {
        debug_assert_eq!(self.size, other.size);
        let mut common = self.clone();
        self.pairs().all(|(i, j)| common.constrain(cx, i, j, other.at(i, j))).then_some(common)
    }

    pub(crate) fn includes(&self, cx: &mut Zones, other: &Self) -> bool {
        debug_assert_eq!(self.size, other.size);
        self.bounds.iter().zip(&other.bounds).all(|(outer, inner)| !outer.is_below(cx, inner))
    }

    /// Becomes the least zone that holds both.
    pub(crate) fn widen_to(&mut self, cx: &mut Zones, other: &Self) {
        debug_assert_eq!(self.size, other.size);
        for (bound, needed) in self.bounds.iter_mut().zip(&other.bounds) {
            if bound.is_below(cx, needed) {
                *bound = needed.clone();
            }
        }
    }

    /// Drops every bound that `other` violates. This is the standard widening, under which a growing chain of zones is short.
    pub(crate) fn widen_past(&mut self, cx: &mut Zones, other: &Self) {
        debug_assert_eq!(self.size, other.size);
        for (i, j) in self.pairs() {
            if self.at(i, j).is_below(cx, other.at(i, j)) {
                self.set(i, j, if i == 0 { Bound::zero() } else { Bound::none() });
            }
        }
        self.close(cx);
    }

    /// The extrapolation Extra+LU of Behrmann, Bouyer, Larsen and Pelánek (STTT 2006). `lu_bounds` has the pair (L, U) of
    /// each clock, with `None` where the clock is never compared in that direction.
    pub(crate) fn extrapolate(&mut self, cx: &mut Zones, lu_bounds: &[(Option<N>, Option<N>)]) {
        debug_assert_eq!(lu_bounds.len() + 1, self.size);
        let above = |value: &N, limit: &Option<N>| limit.as_ref().is_none_or(|top| value > top);
        let lows: smallvec::SmallVec<[N; 12]> = (0..self.size).map(|i| self.at(0, i).constant.negated()).collect();
        let mut changed = false;
        for (i, j) in self.pairs() {
            let bound = self.at(i, j);
            let past_lower =
                i > 0 && (above(&bound.constant, &lu_bounds[i - 1].0) || above(&lows[i], &lu_bounds[i - 1].0));
            if !bound.is_finite() || !(past_lower || j > 0 && above(&lows[j], &lu_bounds[j - 1].1)) {
                continue;
            }
            let loose = match (i, j.checked_sub(1).and_then(|j| lu_bounds[j].1.as_ref())) {
                (0, Some(top)) if top.sign() >= 0 => Bound::new(top.negated(), 0, true),
                (0, _) => Bound::zero(),
                _ => Bound::none(),
            };
            changed |= loose != *bound;
            self.set(i, j, loose);
        }
        if changed {
            self.close(cx);
        }
    }

    /// Drops the upper bounds above `top`, except those that fix a clock or tie two together.
    /// Returns whether any bound was dropped.
    pub(crate) fn loosen(&mut self, cx: &mut Zones, top: &N) -> bool {
        let mut changed = false;
        for (i, j) in self.pairs().filter(|(i, _)| *i > 0) {
            if self.at(i, j).is_finite() && self.at(i, j).constant > *top && self.fixed_difference(i, j).is_none() {
                self.set(i, j, Bound::none());
                changed = true;
            }
        }
        if changed {
            self.close(cx);
        }
        changed
    }

    /// The time successors of the zone.
    pub(crate) fn future(mut self) -> Self {
        (1..self.size).for_each(|i| self.set(i, 0, Bound::none()));
        self
    }

    /// The points that a delay of at most `window` leads to.
    pub(crate) fn future_within(mut self, cx: &mut Zones, window: &Bound<N>) -> Self {
        debug_assert!(window.is_window());
        for i in 1..self.size {
            if self.at(i, 0).is_finite() {
                self.set(i, 0, self.at(i, 0).plus(window));
            }
        }
        self.close(cx);
        self
    }

    /// Whether no delay leads out of the zone.
    pub(crate) fn is_unbounded(&self) -> bool {
        (1..self.size).all(|i| !self.at(i, 0).is_finite())
    }

    /// The time predecessors of the zone. If there is a `window`, the delay is at most that long.
    pub(crate) fn past(mut self, cx: &mut Zones, window: Option<&Bound<N>>) -> Self {
        debug_assert!(window.is_none_or(Bound::is_window));
        for j in 1..self.size {
            let mut low = Bound::zero();
            let shifted = window.map(|window| self.at(0, j).plus(window));
            for candidate in shifted.iter().chain((1..self.size).map(|i| self.at(i, j))) {
                if candidate.is_below(cx, &low) {
                    low = candidate.clone();
                }
            }
            self.set(0, j, low);
        }
        self
    }

    /// The points that are still in the zone after a delay of `window`.
    pub(crate) fn shrunk(&self, cx: &mut Zones, window: &Bound<N>) -> Option<Self> {
        debug_assert!(window.is_window());
        let earlier = Bound::new(window.constant.negated(), -window.of_p(), false);
        let mut rest = self.clone();
        let mut bounded = (1..self.size).filter(|&i| self.at(i, 0).is_finite());
        bounded.all(|i| rest.constrain(cx, i, 0, &self.at(i, 0).plus(&earlier))).then_some(rest)
    }

    /// The zone in which index `i` has the value that index `sources[i]` has here. This resets, drops and renames clocks.
    pub(crate) fn image(&self, sources: &[usize]) -> Self {
        debug_assert_eq!(sources.first(), Some(&0));
        Self::from_fn(sources.len(), |i, j| self.at(sources[i], sources[j]).clone())
    }

    /// The zone moved by an offset for each index, which is 0 for index 0.
    pub(super) fn translated(&self, offset: impl Fn(usize) -> N) -> Self {
        debug_assert_eq!(offset(0).sign(), 0);
        Self::from_fn(self.size, |i, j| match self.at(i, j) {
            bound if bound.is_finite() => bound.plus(&Bound::new(offset(i).minus(&offset(j)), 0, false)),
            none => none.clone(),
        })
    }

    /// Replaces each finite bound by the result of `change`, which drops a bound by returning `None`.
    /// Returns `None` if the new bounds leave no point.
    pub(crate) fn rebuilt(&self, cx: &mut Zones, change: impl Fn(&Bound<N>) -> Option<Bound<N>>) -> Option<Self> {
        let mut zone = Self::top(self.size - 1);
        let mut changed = self.finite_bounds().filter_map(|(i, j, bound)| Some((i, j, change(bound)?)));
        changed.all(|(i, j, bound)| zone.constrain(cx, i, j, &bound)).then_some(zone)
    }

    pub(crate) fn finite_bounds(&self) -> impl Iterator<Item = (usize, usize, &Bound<N>)> {
        self.pairs().map(|(i, j)| (i, j, self.at(i, j))).filter(|(.., bound)| bound.is_finite())
    }

    /// The points of `self` whose [`Zone::image`] is in `after`.
    pub(crate) fn preimage(&self, cx: &mut Zones, sources: &[usize], after: &Self) -> Option<Self> {
        debug_assert!(sources.len() == after.size && sources[0] == 0);
        let mut rest = self.clone();
        after.pairs().all(|(i, j)| rest.constrain(cx, sources[i], sources[j], after.at(i, j))).then_some(rest)
    }

    /// Adds disjoint zones that make up `self` without `hole` to `rest`.
    pub(super) fn subtract(self, cx: &mut Zones, hole: &Self, rest: &mut Vec<Self>) {
        if hole.includes(cx, &self) {
            return;
        }
        if self.misses(cx, hole) {
            return rest.push(self);
        }
        let mut inside = self;
        for (i, j) in hole.essential_bounds(cx) {
            let bound = hole.at(i, j);
            if !bound.is_below(cx, inside.at(i, j)) {
                continue;
            }
            let mut outside = inside.clone();
            if outside.constrain(cx, j, i, &bound.complement()) {
                rest.push(outside);
            }
            if !inside.constrain(cx, i, j, bound) {
                return;
            }
        }
    }

    /// Returns a small set of index pairs whose bounds imply all the others, given that clocks are not negative.
    /// Bounds on single clocks are preferred to differences, and are listed first.
    pub(crate) fn essential_bounds(&self, cx: &mut Zones) -> Vec<(usize, usize)> {
        let n = self.size;
        let mut kept: smallvec::SmallVec<[bool; 64]> = self.bounds.iter().map(Bound::is_finite).collect();
        let on_clock = |(i, j): &(usize, usize)| *i == 0 || *j == 0;
        for (i, j) in self.pairs().filter(|pair| !on_clock(pair)).chain(self.pairs().filter(on_clock)) {
            let mut implies = |k: usize| {
                k != i
                    && k != j
                    && kept[i * n + k]
                    && kept[k * n + j]
                    && !self.at(i, j).is_below(cx, &self.at(i, k).plus(self.at(k, j)))
            };
            if kept[i * n + j] && !(i == 0 && *self.at(0, j) == Bound::zero()) && (0..n).any(&mut implies) {
                kept[i * n + j] = false;
            }
        }
        let mut pairs: Vec<_> =
            self.pairs().filter(|&(i, j)| kept[i * n + j] && !(i == 0 && *self.at(0, j) == Bound::zero())).collect();
        pairs.sort_by_key(|pair| !on_clock(pair));
        pairs
    }
}
