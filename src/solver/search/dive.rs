//! The depth-first part of a search: towards the goal, and afresh in another order from time to time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

/// Depth first finds a goal soon or not at all, and its small zones are wasted if there is none. So it
/// gets this many nodes at first, and then one in so many.
const FIRST_NODES: usize = 2000;
const SHARE: usize = 32;
/// It starts afresh after this many nodes times Luby's sequence 1, 1, 2, 1, 1, 2, 4, ...
const LENGTH: usize = 200;

/// After the first nodes, one start in so many is that of a walk. A small graph is exhausted sooner without.
const WALKS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Waiting,
    Expanded,
    /// Another node holds its zone.
    Dropped,
}

impl Status {
    /// Whether the node is to be expanded now.
    pub(super) fn take(&mut self, again: bool) -> bool {
        let takes = *self == Status::Waiting || again && *self == Status::Expanded;
        if takes {
            *self = Status::Expanded;
        }
        takes
    }
}

/// To the goal: in changes of slots, and in time.
type Distance = (u32, u32);

/// What is known of a successor, and of the move to it.
#[derive(Clone, Copy)]
pub(super) struct Promise {
    pub changes: u32,
    pub shortfall: u32,
    pub is_alone: bool,
    pub number: u32,
}

#[derive(Default)]
pub(super) struct Dive {
    /// First the node that is nearest to the goal, and of those a successor of the one expanded last.
    waiting: BinaryHeap<(Reverse<Distance>, usize, u64, u32)>,
    expanded: usize,
    restarts: usize,
    next_restart: usize,
}

impl Dive {
    /// The next node that can be taken, if it is this order's turn. Breadth first has come to the node `frontier`.
    pub(super) fn next(&mut self, frontier: usize, mut take: impl FnMut(u32, bool) -> bool) -> Option<u32> {
        (self.expanded < FIRST_NODES + frontier / SHARE).then_some(())?;
        self.expanded += 1;
        let again = self.walks();
        let mut onward = std::iter::from_fn(|| self.waiting.pop())
            .map(|own| own.3)
            .take_while(|_| self.expanded <= self.next_restart);
        onward.find(|id| take(*id, again)).or_else(|| {
            self.restarts += 1;
            self.next_restart = self.expanded + LENGTH * luby(self.restarts);
            self.waiting.clear();
            Some(frontier as u32).filter(|id| take(*id, false))
        })
    }

    /// A walk ignores the goal, and goes on through nodes that are known. So it gets past a stage with
    /// thousands of choices that all look near the goal, or all lead to the same few states.
    pub(super) fn walks(&self) -> bool {
        self.expanded > FIRST_NODES && self.restarts.is_multiple_of(WALKS)
    }

    /// The first dive takes the moves of one process before joint ones, and of each the last that is written.
    /// Later ones take them in a scrambled order, and mind the time that is lacking.
    pub(super) fn push(&mut self, node: u32, Promise { changes, shortfall, is_alone, number }: Promise) {
        let (distance, order) = match self.restarts {
            ..=1 => ((changes, 0), u64::from(is_alone) << u32::BITS | u64::from(number)),
            _ if self.walks() => ((0, 0), FxBuildHasher.hash_one((self.expanded, node))),
            restarts => ((changes, shortfall), FxBuildHasher.hash_one((restarts, node))),
        };
        self.waiting.push((Reverse(distance), self.expanded, order, node));
    }
}

/// Term `index` of Luby's sequence, from 1.
fn luby(mut index: usize) -> usize {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
