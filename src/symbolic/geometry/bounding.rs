//! A bounding zone around each piece, which shows cheaply that most pairs of pieces are disjoint.

use num_traits::Zero;
use smallvec::SmallVec;

use super::polyhedron::MANY_GENERATORS;
use super::{Context, Polyhedron};
use crate::base::number::Integer;
use crate::base::tuning::geometry::BOUNDINGS_PER_LEAF;

/// This stands for no bound. Adding two of them does not overflow, and real bounds are far smaller.
const NONE: i64 = 1 << 61;
const LARGEST: i64 = 1 << 58;

/// `constant + (rest >> 1) * p`, strict unless `rest` is odd.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Bound {
    constant: i64,
    rest: i64,
}

/// A zone that contains a polyhedron. For each pair `i > j` of coordinates, with 0 for the constant, it has bounds on
/// `xi - xj` and `xj - xi`, rounded outwards. The default has no bounds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Bounding(Box<[[Bound; 2]]>);

impl Bounding {
    pub(super) fn of<N: Integer>(cx: &mut Context<N>, cell: &Polyhedron<N>) -> Bounding {
        let n = cell.dimension;
        let open = Bound { constant: NONE, rest: 1 };
        let mut bounds = vec![[open; 2]; n * (n + 1) / 2].into_boxed_slice();
        let Some(corners) = (n > 0).then(|| corners(cx, cell)).flatten() else { return Bounding(bounds) };
        let pairs = (1..=n).flat_map(|i| (0..i).map(move |j| (i, j)));
        for ((i, j), both) in pairs.zip(&mut bounds) {
            if cell.tight.len() >= MANY_GENERATORS {
                cx.budget.poll();
            }
            *both = [highest(cx, cell, &corners, i, j), highest(cx, cell, &corners, j, i)];
        }
        Bounding(bounds)
    }

    /// Whether the two sets certainly have no point in common.
    #[inline]
    pub(super) fn misses<N: Integer>(&self, cx: &mut Context<N>, other: &Bounding) -> bool {
        let mut apart = |a: &Bound, b: &Bound| {
            let gap = a.constant + b.constant;
            if gap > 0 {
                return false;
            }
            let of_p = (a.rest >> 1) + (b.rest >> 1);
            if gap < 0 && of_p > 0 {
                cx.horizon.lower_small(gap.unsigned_abs(), of_p.unsigned_abs());
            }
            gap < 0 || of_p < 0 || of_p == 0 && a.rest & b.rest & 1 == 0
        };
        self.0.iter().zip(&other.0).any(|(a, b)| apart(&a[0], &b[1]) || apart(&a[1], &b[0]))
    }

    /// Whether even the closures are disjoint for small p. This bypasses the horizon, so it may only be used to skip an
    /// optional simplification.
    #[inline]
    pub(super) fn is_far_from(&self, other: &Bounding) -> bool {
        let apart = |a: &Bound, b: &Bound| (a.constant + b.constant, (a.rest >> 1) + (b.rest >> 1)) < (0, 0);
        self.0.iter().zip(&other.0).any(|(a, b)| apart(&a[0], &b[1]) || apart(&a[1], &b[0]))
    }

    /// Whether the closure of this set may contain the other. It may only be used to skip an optional simplification.
    #[inline]
    pub(super) fn may_hold(&self, other: &Bounding) -> bool {
        self.0.iter().flatten().zip(other.0.iter().flatten()).all(|(ours, theirs)| ours.constant + 2 >= theirs.constant)
    }

    /// The lower and the upper bound of each coordinate.
    pub(super) fn corner(&self, dimension: usize) -> SmallVec<[[i64; 4]; 2]> {
        let ends = |[high, low]: [Bound; 2]| [-low.constant, -low.rest, high.constant, high.rest];
        (0..dimension).map(|i| ends(self.0[i * (i + 1) / 2])).collect()
    }

    /// A rough measure of the size of the set, used only to choose an order.
    pub(super) fn extent(&self) -> u32 {
        self.0.iter().map(|[up, down]| (up.constant + down.constant).clamp(1, 1 << 40).ilog2()).sum()
    }

    pub(super) fn widen(&mut self, other: &Bounding) {
        debug_assert_eq!(self.0.len(), other.0.len());
        for (a, b) in self.0.iter_mut().flatten().zip(other.0.iter().flatten()) {
            *a = Bound { constant: a.constant.max(b.constant), rest: a.rest.max(b.rest) };
        }
    }

    /// The greatest value of the first coordinate.
    pub(super) fn end(&self) -> impl Ord + use<> {
        self.0.first().map(|[up, _]| (up.constant, up.rest))
    }

    /// Roughly twice the middle of the set along an axis.
    fn middle(&self, axis: usize) -> i64 {
        match self.0[axis].map(|bound| bound.constant) {
            [NONE, NONE] => 0,
            [NONE, low] => -2 * low,
            [high, NONE] => 2 * high,
            [high, low] => high - low,
        }
    }
}

/// A coordinate of a generator, rounded down and up: the constant part, then the part in p.
type Rounded = [[i64; 2]; 2];

/// The rounded coordinates of all generators, each preceded by the constant 0. Returns `None` if they are too large.
fn corners<N: Integer>(cx: &Context<N>, cell: &Polyhedron<N>) -> Option<Vec<Rounded>> {
    let (n, unit, symbolic) = (cell.dimension, cx.unit, cx.symbolic);
    let mut all = Vec::with_capacity(cell.tight.len() * (n + 1));
    for generator in cell.generators.chunks_exact(cell.stride) {
        let divisor = generator[0].to_small()?.max(1);
        let round = |value: &N| {
            let value = value.to_small()?;
            if divisor == 1 || value == 0 {
                return value.checked_mul(unit).filter(|x| x.unsigned_abs() < LARGEST as u64).map(|x| [x; 2]);
            }
            let (low, exact) = match value.checked_mul(unit) {
                Some(x) => (x.div_euclid(divisor), x % divisor == 0),
                None => ((i128::from(value) * i128::from(unit)).div_euclid(divisor.into()).try_into().ok()?, false),
            };
            (low.unsigned_abs() < LARGEST as u64).then(|| [low, low + i64::from(!exact)])
        };
        all.push([[0; 2]; 2]);
        for i in 1..=n {
            all.push([round(&generator[i])?, if symbolic { round(&generator[n + i])? } else { [0; 2] }]);
        }
    }
    Some(all)
}

/// The bound on `xi - xj`.
#[inline]
fn highest<N: Integer>(cx: &mut Context<N>, cell: &Polyhedron<N>, corners: &[Rounded], i: usize, j: usize) -> Bound {
    let all = !N::Mask::zero();
    let (mut best, mut face, mut level_rays) = ((-NONE, 0), all, all);
    for (corner, tight) in corners.chunks_exact(cell.dimension + 1).zip(&cell.tight) {
        let (a, b) = (&corner[i], &corner[j]);
        let here = (a[0][1].wrapping_sub(b[0][0]), a[1][1].wrapping_sub(b[1][0]));
        if !(*tight & super::polyhedron::ray_bit()).is_zero() {
            if here.0 > 0 {
                return Bound { constant: NONE, rest: 1 };
            }
            if here.0 == 0 {
                level_rays = level_rays & *tight;
            }
            continue;
        }
        let rise = here.0 - best.0;
        if (1..=2).contains(&rise.abs()) {
            // The two constants may differ by rounding alone, so their difference must not lower the horizon.
            (best, face) = ((best.0.max(here.0), best.1.max(here.1)), face & *tight);
            continue;
        }
        let order =
            if best.0 == -NONE || !cx.symbolic { rise.sign() } else { cx.horizon.sign(&rise, &(here.1 - best.1)) };
        if order > 0 {
            (best, face) = (here, *tight);
        } else if order == 0 {
            face = face & *tight;
        }
    }
    Bound { constant: best.0, rest: 2 * best.1 + i64::from((face & level_rays & cell.strict).is_zero()) }
}

/// A bounding volume hierarchy, which finds the boundings that a given one may meet.
pub(super) struct Index<'a> {
    items: Vec<(usize, &'a Bounding)>,
    /// The hull of each range that is split, in heap order.
    hulls: Vec<Option<Bounding>>,
}

impl<'a> Index<'a> {
    pub(super) fn new(boundings: impl Iterator<Item = &'a Bounding>) -> Self {
        fn build(items: &mut [(usize, &Bounding)], node: usize, hulls: &mut Vec<Option<Bounding>>) {
            if items.len() <= BOUNDINGS_PER_LEAF {
                return;
            }
            let mut hull = items[0].1.clone();
            items.iter().for_each(|(_, other)| hull.widen(other));
            let spread = |axis: &usize| {
                let middles =
                    items.iter().step_by(items.len() / BOUNDINGS_PER_LEAF).map(|(_, item)| item.middle(*axis));
                middles.clone().max().unwrap_or(0) - middles.min().unwrap_or(0)
            };
            if let Some(axis) = (0..hull.0.len()).max_by_key(spread) {
                items.select_nth_unstable_by_key(items.len() / 2, |(i, item)| (item.middle(axis), *i));
            }
            hulls.resize(hulls.len().max(node + 1), None);
            hulls[node] = Some(hull);
            let (left, right) = items.split_at_mut(items.len() / 2);
            build(left, 2 * node + 1, hulls);
            build(right, 2 * node + 2, hulls);
        }
        let (mut items, mut hulls) = (boundings.enumerate().collect::<Vec<_>>(), Vec::new());
        build(&mut items, 0, &mut hulls);
        Index { items, hulls }
    }

    /// Returns the positions of the boundings that are not `apart`, in ascending order. If `apart` holds for a hull, it
    /// must hold for everything inside that hull.
    pub(super) fn search(&self, mut apart: impl FnMut(&Bounding) -> bool) -> SmallVec<[usize; 16]> {
        let mut found: SmallVec<[usize; 16]> = SmallVec::new();
        let mut waiting: SmallVec<[_; 24]> = smallvec::smallvec![(0, &self.items[..])];
        while let Some((node, items)) = waiting.pop() {
            match self.hulls.get(node).and_then(Option::as_ref) {
                None => found.extend(items.iter().filter(|(_, item)| !apart(item)).map(|(i, _)| *i)),
                Some(hull) if apart(hull) => {}
                Some(_) => {
                    let (left, right) = items.split_at(items.len() / 2);
                    waiting.extend([(2 * node + 1, left), (2 * node + 2, right)]);
                }
            }
        }
        found.sort_unstable();
        found
    }
}
