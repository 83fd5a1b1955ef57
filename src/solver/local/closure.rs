//! Reduces a conjunction of difference constraints to few that say the same, as in Larsen, Larsson, Pettersson and
//! Yi (RTSS 1997). The matrix has only the clocks that the constraints mention.

use smallvec::SmallVec;

use super::lattice::{Conjunction, Difference, LARGEST, NEVER, Time, normal_limit};

/// All the bounds that a satisfiable conjunction implies.
#[derive(Default)]
pub(super) struct Closure {
    /// The clock of each row. The first is clock 0.
    clocks: SmallVec<[u8; 32]>,
    /// By clock, its row, or 0 if it has none.
    rows: Vec<u8>,
    bounds: Vec<Time>,
    /// The same for the constraints that hold in the whole location, and are not closed.
    background: Vec<Time>,
    /// The number of clocks of the game, with clock 0. A clock beyond them is quantified away.
    dimension: usize,
}

impl Closure {
    /// The constraints are read within the invariant, and among valuations that are not negative.
    pub(super) fn load(
        &mut self,
        dimension: usize,
        constraints: impl Iterator<Item = (usize, usize, Time)> + Clone,
        invariant: &[Difference],
    ) {
        let Closure { clocks, rows, bounds, background, .. } = self;
        (self.dimension, *clocks) = (dimension, SmallVec::from_slice(&[0]));
        rows.clear();
        rows.resize(dimension + 1, 0);
        let constraints = constraints.filter(|(left, right, _)| left != right);
        constraints.clone().for_each(|(left, right, _)| (rows[left], rows[right]) = (1, 1));
        rows[0] = 0;
        for (clock, row) in rows.iter_mut().enumerate().filter(|(_, row)| **row != 0) {
            *row = clocks.len() as u8;
            clocks.push(clock as u8);
        }
        let size = clocks.len();
        let cell = |left: usize, right: usize| usize::from(rows[left]) * size + usize::from(rows[right]);
        background.clear();
        background.resize(size * size, NEVER);
        for clock in clocks.iter().map(|clock| usize::from(*clock)) {
            background[cell(clock, clock)] = 0;
            background[cell(0, clock)] = if clock < dimension { 0 } else { NEVER };
        }
        let has_row = |clock: usize| clock == 0 || rows[clock] != 0;
        for bound in invariant.iter().filter(|bound| has_row(bound.left()) && has_row(bound.right())) {
            let known = &mut background[cell(bound.left(), bound.right())];
            *known = bound.limit().min(*known);
        }
        bounds.clone_from(background);
        constraints.for_each(|(left, right, limit)| bounds[cell(left, right)] = limit.min(bounds[cell(left, right)]));
        close(bounds, size);
    }

    pub(super) fn size(&self) -> usize {
        self.clocks.len()
    }

    /// Whether every valuation of the conjunction satisfies the constraint.
    pub(super) fn implies(&self, constraint: Difference) -> bool {
        let row = |clock: usize| usize::from(self.rows[clock]);
        let (left, right) = (constraint.left(), constraint.right());
        // A clock without a row is only known not to be negative, so clock 0 stands in for it on the right.
        (left == 0 || row(left) != 0) && self.bounds[row(left) * self.size() + row(right)] <= constraint.limit()
    }

    /// The constraints that follow neither from two others nor from the background. `None` if a constant is too large.
    pub(super) fn essential(&self) -> Option<Conjunction> {
        let (stride, bounds) = (self.size(), &self.bounds);
        let size = self.clocks.partition_point(|clock| usize::from(*clock) < self.dimension);
        let at = |i: usize, j: usize| bounds[i * stride + j];
        let mut kept = SmallVec::<[Difference; 32]>::new();
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            let limit = at(i, j);
            if limit >= self.background[i * stride + j] {
                continue;
            }
            // Of two clocks with a fixed difference, the bounds of each would imply those of the other.
            let is_apart = |k: usize, other: usize| at(k, other) + at(other, k) > 0;
            if !(0..size).any(|k| at(i, k) + at(k, j) <= limit && is_apart(k, i) && is_apart(k, j)) {
                (limit.abs() < LARGEST).then_some(())?;
                kept.push(Difference::new(self.clocks[i].into(), self.clocks[j].into(), limit));
            }
        }
        Some(kept[..].into())
    }
}

/// Floyd and Warshall's algorithm. Afterwards each bound is `NEVER` or the limit of a constraint.
fn close(bounds: &mut [Time], size: usize) {
    let mut onward = SmallVec::<[Time; 32]>::new();
    for via in 0..size {
        onward.clear();
        onward.extend_from_slice(&bounds[via * size..][..size]);
        for row in bounds.chunks_exact_mut(size).filter(|row| row[via] < NEVER / 2) {
            let first = row[via];
            // Both terms are at most `NEVER`, so the sum cannot wrap.
            row.iter_mut().zip(&onward).for_each(|(known, rest)| *known = first.wrapping_add(*rest).min(*known));
        }
    }
    bounds.iter_mut().for_each(|bound| *bound = if *bound < NEVER / 2 { normal_limit(*bound) } else { NEVER });
}
