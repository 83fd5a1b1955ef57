//! The orders in which zones are expanded.

use std::collections::VecDeque;

use super::depth_first::{DepthFirst, Status};
use crate::model::network::states::NONE;

/// A waiting list. It is told of every zone that is added, in the order of their numbers.
pub(crate) trait Waiting {
    /// What is recorded of how a zone was reached.
    type Origin;

    fn push(&mut self, state: u32, origin: Self::Origin);
    /// Notes that the zone with this number is subsumed, and need not be expanded.
    fn discard(&mut self, number: u32);
}

/// Breadth first by discrete state: one visit expands all new zones of a state. It suits a user that records the
/// dependencies between discrete states, for a backward pass.
#[derive(Default)]
pub(crate) struct ByState {
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl ByState {
    pub(crate) fn pop(&mut self) -> Option<u32> {
        self.queue.pop_front().inspect(|state| self.is_queued[*state as usize] = false)
    }

    /// The states that wait, in the order in which they will be visited.
    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = u32> {
        self.queue.iter().copied()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }
}

impl Waiting for ByState {
    type Origin = ();

    fn push(&mut self, state: u32, (): ()) {
        self.is_queued.resize(self.is_queued.len().max(state as usize + 1), false);
        if !std::mem::replace(&mut self.is_queued[state as usize], true) {
            self.queue.push_back(state);
        }
    }

    /// The state goes on waiting, for the zone that has subsumed this one.
    fn discard(&mut self, _: u32) {}
}

/// Breadth first by zone, with which a [`DepthFirst`] order can take turns. It records the zone and the move that each
/// zone came from, so that a path can be read back.
#[derive(Default)]
pub(crate) struct ByZone {
    nodes: Vec<Node>,
    /// The breadth-first order has dealt with all zones before this one.
    frontier: usize,
}

struct Node {
    state: u32,
    parent: u32,
    /// The index of the move that led here, among those of the parent's state.
    edge: u32,
    status: Status,
}

impl ByZone {
    /// The discrete state of a zone.
    #[inline]
    pub(crate) fn state(&self, number: u32) -> u32 {
        self.nodes[number as usize].state
    }

    /// The zones from the first that waits to the last that was added. Some of those may be subsumed.
    pub(crate) fn backlog(&mut self) -> usize {
        while self.nodes.get(self.frontier).is_some_and(|node| node.status != Status::Waiting) {
            self.frontier += 1;
        }
        self.nodes.len() - self.frontier
    }

    /// The next zone in breadth-first order.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<u32> {
        while let Some(node) = self.nodes.get_mut(self.frontier) {
            self.frontier += 1;
            if node.status.take(false) {
                return Some(self.frontier as u32 - 1);
            }
        }
        None
    }

    /// The next zone in the depth-first order, unless it is the turn of the breadth-first one.
    pub(crate) fn pop_deep(&mut self, order: &mut DepthFirst) -> Option<u32> {
        self.backlog();
        let take = |number: u32, again| self.nodes.get_mut(number as usize).is_some_and(|node| node.status.take(again));
        order.next(self.frontier, take)
    }

    /// The moves from the root to a zone, each as the discrete state that it leaves and its index there.
    pub(crate) fn path(&self, last: u32) -> Vec<(u32, u32)> {
        let nodes = std::iter::successors(self.nodes.get(last as usize), |node| self.nodes.get(node.parent as usize));
        let moves = nodes.filter(|node| node.parent != NONE).map(|node| (self.state(node.parent), node.edge));
        let mut path: Vec<_> = moves.collect();
        path.reverse();
        path
    }
}

impl Waiting for ByZone {
    /// The parent zone and the index of the move. The root has none.
    type Origin = Option<(u32, u32)>;

    #[inline]
    fn push(&mut self, state: u32, origin: Self::Origin) {
        let (parent, edge) = origin.unwrap_or((NONE, 0));
        self.nodes.push(Node { state, parent, edge, status: Status::Waiting });
    }

    #[inline]
    fn discard(&mut self, number: u32) {
        self.nodes[number as usize].status = Status::Dropped;
    }
}
