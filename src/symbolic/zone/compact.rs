//! Zones for exact searches: a bound is one machine integer, and has no p.
//!
//! Constants are at most [`LARGEST_CONSTANT`], and each stored zone is extrapolated. So a finite bound is a
//! sum of at most a few hundred of them, far below `NONE`, and no sum of two bounds overflows.

use super::constraints::index_of;
use crate::symbolic::clock::{Clock, ClockSet};

pub(crate) const LARGEST_CONSTANT: i32 = 1 << 19;

/// A bound is twice its constant, plus 1 unless it is strict.
const ZERO: i32 = 1;
const NONE: i32 = i32::MAX / 2;
/// The encoding of `NONE` in a zone that is stored in 16-bit words.
const NARROW_NONE: i16 = i16::MAX;

/// `left - right < constant`, or `<=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Atom {
    left: u8,
    right: u8,
    bound: i32,
}

impl Atom {
    pub(crate) const FALSE: Atom = Atom { left: 0, right: 0, bound: 0 };

    pub(crate) fn new(left: Clock, right: Clock, constant: i32, strict: bool) -> Atom {
        debug_assert!(left.max(right) <= ClockSet::CAPACITY && constant.abs() <= LARGEST_CONSTANT);
        Atom { left: left as u8, right: right as u8, bound: 2 * constant + i32::from(!strict) }
    }

    pub(crate) fn left(&self) -> Clock {
        self.left.into()
    }

    pub(crate) fn right(&self) -> Clock {
        self.right.into()
    }

    pub(crate) fn constant(&self) -> i32 {
        self.bound >> 1
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.bound & 1 == 0
    }

    pub(crate) fn renamed(&self, rename: impl Fn(Clock) -> Clock) -> Atom {
        Atom { left: rename(self.left()) as u8, right: rename(self.right()) as u8, ..*self }
    }

    pub(crate) fn clocks(&self) -> ClockSet {
        ClockSet::default().with(self.left()).with(self.right())
    }

    /// Returns the clock and the constant, if the atom bounds one clock from above.
    pub(crate) fn as_upper(&self) -> Option<(Clock, i32)> {
        (self.left != 0 && self.right == 0).then(|| (self.left(), self.constant()))
    }

    pub(crate) fn as_lower(&self) -> Option<(Clock, i32)> {
        (self.left == 0 && self.right != 0).then(|| (self.right(), -self.constant()))
    }

    /// Whether it is false whatever the clocks.
    pub(crate) fn is_false(&self) -> bool {
        self.left == self.right && self.bound < ZERO
    }
}

/// The LU bounds of a clock: the greatest constants that bound it from below and from above, or -1 if none does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CompactLuBounds {
    pub lower: i32,
    pub upper: i32,
}

impl CompactLuBounds {
    pub(crate) const NONE: CompactLuBounds = CompactLuBounds { lower: -1, upper: -1 };
}

/// How a stored zone holds its bounds. Words are ordered as bounds are.
pub(crate) trait Word: Copy + Ord + Send + Sync + 'static {
    /// Whether zones of so many clocks, with constants up to this one, fit.
    fn holds(clocks: usize, constant: i32) -> bool;
    fn of(bound: i32) -> Self;
    fn bound(self) -> i32;
}

impl Word for i32 {
    fn holds(_: usize, _: i32) -> bool {
        true
    }

    #[inline]
    fn of(bound: i32) -> i32 {
        bound
    }

    #[inline]
    fn bound(self) -> i32 {
        self
    }
}

impl Word for i16 {
    fn holds(clocks: usize, constant: i32) -> bool {
        2 * (clocks as i64 + 1) * (i64::from(constant) + 1) < NARROW_NONE.into()
    }

    #[inline]
    fn of(bound: i32) -> i16 {
        debug_assert!(bound == NONE || bound.abs() < NARROW_NONE.into(), "{bound} does not fit a narrow word");
        bound.min(NARROW_NONE.into()) as i16
    }

    #[inline]
    fn bound(self) -> i32 {
        if self == NARROW_NONE { NONE } else { self.into() }
    }
}

/// Whether the first stored zone includes the second.
#[inline]
pub(crate) fn includes<W: Word>(wide: &[W], narrow: &[W]) -> bool {
    debug_assert_eq!(wide.len(), narrow.len());
    // Whole chunks are compared without a branch.
    wide.chunks(16).zip(narrow.chunks(16)).all(|(a, b)| a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b)))
}

/// One bit for each of the last 64 bounds of a stored zone, set if the bound is positive. A zone can include another
/// only if it has all of the other's bits, so one instruction refutes most inclusions.
#[derive(Clone, Copy)]
pub(crate) struct Signature(u64);

impl Signature {
    #[inline]
    pub(crate) fn of<W: Word>(zone: &[W]) -> Signature {
        let word = |bounds: &[W]| bounds.iter().rev().fold(0, |all, bound| all << 1 | u64::from(*bound > W::of(ZERO)));
        Signature(word(&zone[zone.len().saturating_sub(64)..]))
    }

    #[inline]
    pub(crate) fn may_include(self, other: Signature) -> bool {
        other.0 & !self.0 == 0
    }
}

/// Adds two bounds, of which the first must be finite.
#[inline]
fn sum(a: i32, b: i32) -> i32 {
    debug_assert!(a != NONE);
    if b == NONE { NONE } else { a.wrapping_add(b).wrapping_sub((a | b) & 1) }
}

/// A zone that is being worked on. It is not empty, and every bound is tight.
#[derive(Default)]
pub(crate) struct CompactZone {
    size: usize,
    bounds: Vec<i32>,
    /// Scratch space, kept so that operations do not allocate.
    row: Vec<i32>,
}

impl CompactZone {
    /// The zone of one valuation. `values` begins with the 0 of clock 0.
    pub(crate) fn point(values: &[i32]) -> CompactZone {
        debug_assert!(values[0] == 0 && values.iter().all(|value| *value >= 0));
        let bounds = values.iter().flat_map(|a| values.iter().map(move |b| 2 * (a - b) + ZERO)).collect();
        CompactZone { size: values.len(), bounds, row: Vec::new() }
    }

    pub(crate) fn load<W: Word>(&mut self, clocks: usize, words: &[W]) {
        debug_assert_eq!(words.len(), (clocks + 1).pow(2));
        self.size = clocks + 1;
        self.bounds.clear();
        self.bounds.extend(words.iter().map(|word| word.bound()));
    }

    pub(crate) fn store<W: Word>(&self, into: &mut Vec<W>) {
        into.extend(self.bounds.iter().map(|bound| W::of(*bound)));
    }

    pub(crate) fn copy(&mut self, other: &CompactZone) {
        self.size = other.size;
        self.bounds.clone_from(&other.bounds);
    }

    /// The supremum of the clock at this index, if it is bounded.
    pub(crate) fn greatest(&self, index: usize) -> Option<i32> {
        Some(self.bounds[index * self.size]).filter(|bound| *bound != NONE).map(|bound| bound >> 1)
    }

    /// A quick test before [`CompactZone::restrict`]. It is false if a single atom excludes the whole zone.
    #[inline]
    pub(crate) fn may_meet(&self, live: ClockSet, atoms: &[Atom]) -> bool {
        debug_assert_eq!(self.size, live.len() + 1);
        let opposite =
            |atom: &Atom| self.bounds[index_of(live, atom.right()) * self.size + index_of(live, atom.left())];
        atoms.iter().all(|atom| sum(atom.bound, opposite(atom)) >= ZERO)
    }

    /// Whether every point of the zone satisfies the atom.
    fn implies(&self, live: ClockSet, atom: &Atom) -> bool {
        self.bounds[index_of(live, atom.left()) * self.size + index_of(live, atom.right())] <= atom.bound
    }

    /// Whether no path through one other clock improves the bound on `xi - xj`.
    fn is_tight_at(&self, i: usize, j: usize) -> bool {
        let at = |i: usize, j: usize| self.bounds[i * self.size + j];
        (0..self.size).all(|k| at(i, k) == NONE || at(i, j) <= sum(at(i, k), at(k, j)))
    }

    /// Keeps the part that satisfies the atoms. If there is none, returns false, and the zone must not be read again.
    #[must_use]
    pub(crate) fn restrict(&mut self, live: ClockSet, atoms: &[Atom]) -> bool {
        debug_assert_eq!(self.size, live.len() + 1);
        atoms.iter().all(|atom| self.constrain(index_of(live, atom.left()), index_of(live, atom.right()), atom.bound))
    }

    fn constrain(&mut self, i: usize, j: usize, bound: i32) -> bool {
        let n = self.size;
        if bound >= self.bounds[i * n + j] {
            return true;
        }
        debug_assert!(self.is_tight_at(j, i));
        if sum(bound, self.bounds[j * n + i]) < ZERO {
            return false;
        }
        self.row.clear();
        self.row.extend_from_slice(&self.bounds[j * n..][..n]);
        for row in self.bounds.chunks_exact_mut(n) {
            let first = sum(bound, row[i]);
            if first < row[j] {
                relax(row, first, &self.row);
            }
        }
        true
    }

    /// Becomes the zone whose index `i` has the value of index `sources[i].0` of `before`, plus `sources[i].1`.
    pub(crate) fn become_image(&mut self, before: &CompactZone, sources: &[(usize, i32)]) {
        debug_assert!(
            sources[0] == (0, 0) && sources.iter().all(|(index, offset)| *index < before.size && *offset >= 0)
        );
        self.size = sources.len();
        self.bounds.clear();
        for (i, first) in sources {
            let row = &before.bounds[i * before.size..][..before.size];
            let moved = |(j, second): &(usize, i32)| sum(2 * (first - second) + ZERO, row[*j]);
            self.bounds.extend(sources.iter().map(moved));
        }
    }

    /// Lets time pass for as long as the invariant holds. The whole zone must satisfy it beforehand.
    pub(crate) fn wait(&mut self, live: ClockSet, invariant: &[Atom]) {
        debug_assert!(self.size == live.len() + 1 && invariant.iter().all(|atom| self.implies(live, atom)));
        let n = self.size;
        self.bounds.chunks_exact_mut(n).skip(1).for_each(|row| row[0] = NONE);
        // Only the upper bounds change. The other bounds stay tight, because the zone satisfied the invariant.
        for atom in invariant.iter().filter(|atom| atom.as_upper().is_some()) {
            let column = index_of(live, atom.left());
            self.bounds.chunks_exact_mut(n).skip(1).for_each(|row| row[0] = row[0].min(sum(atom.bound, row[column])));
        }
    }

    /// The extrapolation Extra+LU of Behrmann, Bouyer, Larsen and Pelánek (STTT 2006). A clock with the strict lower
    /// bound `x > U` counts as being above U, so the result can be larger than that of the general zone.
    pub(crate) fn extrapolate(&mut self, lu_bounds: &[CompactLuBounds]) {
        debug_assert_eq!(lu_bounds.len() + 1, self.size);
        let (n, mut changed) = (self.size, false);
        let (first, rest) = self.bounds.split_at_mut(n);
        // For each column, `self.row` gets the greatest bound that is kept. None is kept if the clock is above its U.
        self.row.clear();
        self.row.push(NONE);
        self.row.extend(
            lu_bounds.iter().zip(&first[1..]).map(|(lu, low)| if *low < -2 * lu.upper + ZERO { -NONE } else { NONE }),
        );
        for (i, (row, lu)) in rest.chunks_exact_mut(n).zip(lu_bounds).enumerate() {
            let most = if first[i + 1] >> 1 < -lu.lower { -NONE } else { 2 * lu.lower + ZERO };
            row[i + 1] = NONE;
            for (bound, column) in row.iter_mut().zip(&self.row) {
                let loose = if *bound > most.min(*column) { NONE } else { *bound };
                (*bound, changed) = (loose, changed | (loose != *bound));
            }
            row[i + 1] = ZERO;
        }
        for ((low, column), lu) in first.iter_mut().zip(&self.row).skip(1).zip(lu_bounds) {
            let loose = if *column == NONE { *low } else { (-2 * lu.upper).min(ZERO) };
            (*low, changed) = (loose, changed | (loose != *low));
        }
        if changed {
            self.close();
        }
    }

    fn close(&mut self) {
        let n = self.size;
        for via in 0..n {
            self.row.clear();
            self.row.extend_from_slice(&self.bounds[via * n..][..n]);
            if self.row.iter().filter(|bound| **bound != NONE).count() > 1 {
                self.bounds
                    .chunks_exact_mut(n)
                    .filter(|row| row[via] != NONE)
                    .for_each(|row| relax(row, row[via], &self.row));
            }
        }
    }
}

/// Tightens a row by the paths that begin with the finite bound `first`, and continue with a bound of `onward`.
#[inline]
fn relax(row: &mut [i32], first: i32, onward: &[i32]) {
    row.iter_mut().zip(onward).for_each(|(known, rest)| *known = sum(first, *rest).min(*known));
}
