//! The depth-first order of the zone-graph search. It heads for the goal, and restarts in another order from time to
//! time, at the intervals of Luby, Sinclair and Zuckerman (1993).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::tuning::search::{DEPTH_SHARE, FIRST_DEPTH_NODES, RESTART_UNIT, RESTARTS_PER_WALK};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Waiting,
    Expanded,
    /// The zone of another node includes its zone.
    Dropped,
}

impl Status {
    /// Marks the node as expanded, and says whether it should be expanded now. With `again`, it may be a second time.
    pub(super) fn take(&mut self, again: bool) -> bool {
        let takes = *self == Status::Waiting || again && *self == Status::Expanded;
        if takes {
            *self = Status::Expanded;
        }
        takes
    }
}

/// The distance to the goal: first in updates of slots, and then in time.
type Distance = (u32, u32);

/// What the order of successors is chosen by: the distance to the goal, and the move that leads there.
#[derive(Clone, Copy)]
pub(crate) struct Nearness {
    pub changes: u32,
    pub shortfall: u32,
    pub is_alone: bool,
    pub number: u32,
}

#[derive(Default)]
pub(crate) struct DepthFirst {
    /// The node nearest to the goal comes first. Among equally near ones, a successor of the node expanded last does.
    waiting: BinaryHeap<(Reverse<Distance>, usize, u64, u32)>,
    expanded: usize,
    restarts: usize,
    next_restart: usize,
}

impl DepthFirst {
    /// The next node to expand, or `None` if it is the turn of the breadth-first order, which has reached `frontier`.
    pub(super) fn next(&mut self, frontier: usize, mut take: impl FnMut(u32, bool) -> bool) -> Option<u32> {
        (self.expanded < FIRST_DEPTH_NODES + frontier / DEPTH_SHARE).then_some(())?;
        self.expanded += 1;
        let again = self.walks();
        let mut onward = std::iter::from_fn(|| self.waiting.pop())
            .map(|entry| entry.3)
            .take_while(|_| self.expanded <= self.next_restart);
        onward.find(|id| take(*id, again)).or_else(|| {
            self.restarts += 1;
            self.next_restart = self.expanded + RESTART_UNIT * luby(self.restarts);
            self.waiting.clear();
            Some(frontier as u32).filter(|id| take(*id, false))
        })
    }

    /// Whether the current run is a pseudo-random walk. A walk ignores the goal, and goes on through known nodes. So it
    /// gets past a stage with thousands of choices that all look near the goal, or all lead to the same few states.
    pub(crate) fn walks(&self) -> bool {
        self.expanded > FIRST_DEPTH_NODES && self.restarts.is_multiple_of(RESTARTS_PER_WALK)
    }

    /// Queues a successor. The first run prefers moves of one process to synchronised ones, and later edges in the
    /// source to earlier ones. Later runs take them in a pseudo-random order, and also count the time that is lacking.
    pub(crate) fn push(&mut self, node: u32, Nearness { changes, shortfall, is_alone, number }: Nearness) {
        let (distance, order) = match self.restarts {
            ..=1 => ((changes, 0), u64::from(is_alone) << u32::BITS | u64::from(number)),
            _ if self.walks() => ((0, 0), scrambled(self.expanded, node)),
            restarts => ((changes, shortfall), scrambled(restarts, node)),
        };
        self.waiting.push((Reverse(distance), self.expanded, order, node));
    }
}

/// A multiplicative hash. Unlike those of the hash tables, it is the same on 32-bit and 64-bit machines.
fn scrambled(seed: usize, node: u32) -> u64 {
    const MULTIPLIER: u64 = 0xf135_7aea_2e62_a9c5;
    (seed as u64).wrapping_mul(MULTIPLIER).wrapping_add(node.into()).wrapping_mul(MULTIPLIER).rotate_left(26)
}

/// Term `index` of Luby's sequence, from 1.
fn luby(mut index: usize) -> usize {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
