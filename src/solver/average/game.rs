//! The finite game on the corners of regions.
//!
//! A vertex is a region with one of its corners. Min picks a [`Proposal`], and Max one of its [`Transition`]s.
//! All corners of a region list the same proposals in the same order. Unless the game is built for the robust upper
//! bound, the same holds for the transitions of a proposal, so a choice by position is a strategy on regions.

use std::ops::Range;
use std::rc::Rc;

use crate::base::number::Rational;
use crate::model::game::LocationId;

/// Stands for "none" among the numbers of edges, proposals and transitions.
pub(super) const NONE: u32 = u32::MAX;

/// Marks a transition that takes time.
pub(super) const TIMED: u8 = 1;
/// Marks a move that ends in the condition of `per`.
pub(super) const COUNTED: u8 = 2;
/// Marks all transitions but the waits that must end, because a player has to move.
pub(super) const FAIR: u8 = 4;

/// One outcome of a turn. Time and weight are scaled to whole numbers.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub to: u32,
    /// [`NONE`] if only time passes, until every clock is beyond its constants.
    pub edge: u32,
    pub time: u32,
    pub marks: u8,
    pub weight: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    /// Min proposes nothing.
    Pass,
    /// She proposes an edge at a border, or at the start of an open interval of delays.
    Early,
    /// She proposes it at the end of that interval. The proposal before this one is for its start.
    Late,
    /// She proposes an edge after a delay longer than all that are listed, although Max is obliged. A later vertex
    /// cannot hold her to that proposal, so this only serves to test Max's strategy.
    Defer,
}

#[derive(Clone)]
pub(super) struct Proposal {
    pub choice: Choice,
    pub edge: u32,
    /// The delay, as a position of the region and as the time from this corner.
    pub position: u32,
    pub time: u32,
    pub transitions: Range<u32>,
}

pub(super) struct Vertex {
    pub region: u32,
    /// Min has lost if there is none.
    pub proposals: Range<u32>,
}

pub(super) struct Region {
    /// The location, and then the period and the live clocks of the region's point.
    pub key: Rc<[u32]>,
    pub corners: Range<u32>,
}

impl Region {
    pub(super) fn location(&self) -> LocationId {
        self.key[0] as usize
    }
}

/// Play starts in vertex 0.
#[derive(Default)]
pub(super) struct CornerGame {
    pub regions: Vec<Region>,
    pub vertices: Vec<Vertex>,
    pub proposals: Vec<Proposal>,
    pub transitions: Vec<Transition>,
    /// Whether the average is for each counted move, and not for each unit of time.
    pub counts_moves: bool,
    /// The units of time in one of the model's.
    pub time_scale: Rational,
    /// Weights are multiplied by this and by `time_scale`.
    pub weight_scale: Rational,
}

impl CornerGame {
    pub(super) fn transition(&self, id: u32) -> &Transition {
        &self.transitions[id as usize]
    }

    pub(super) fn proposal(&self, id: u32) -> &Proposal {
        &self.proposals[id as usize]
    }

    pub(super) fn target(&self, id: u32) -> usize {
        self.transition(id).to as usize
    }

    pub(super) fn region_of(&self, vertex: usize) -> &Region {
        &self.regions[self.vertices[vertex].region as usize]
    }

    /// The proposal that has the transition.
    pub(super) fn proposal_of(&self, id: u32) -> &Proposal {
        &self.proposals[self.proposals.partition_point(|proposal| proposal.transitions.end <= id)]
    }

    /// The proposals that a strategy of Min may use.
    pub(super) fn playable(&self, vertex: usize) -> impl Iterator<Item = u32> {
        self.vertices[vertex].proposals.clone().filter(|id| self.proposal(*id).choice != Choice::Defer)
    }

    /// What the transition adds to the denominator of the average.
    pub(super) fn length(&self, transition: &Transition) -> i128 {
        i128::from(if self.counts_moves { u32::from(transition.marks & COUNTED != 0) } else { transition.time })
    }

    /// The marks that a play must meet infinitely often. The one that gives the length is last.
    pub(super) fn required(&self) -> &'static [u8] {
        if self.counts_moves { &[TIMED, COUNTED] } else { &[TIMED] }
    }

    /// Whether Max never has a choice.
    pub(super) fn has_one_player(&self) -> bool {
        self.proposals.len() == self.transitions.len()
    }

    /// The average of a cycle of positive length, in the model's units.
    pub(super) fn average(&self, cycle: &[u32]) -> Rational {
        let sum = |part: &dyn Fn(&Transition) -> i64| {
            cycle.iter().map(|id| Rational::from(part(self.transition(*id)))).sum::<Rational>()
        };
        let ratio = sum(&|step| step.weight) / sum(&|step| self.length(step) as i64) / &self.weight_scale;
        if self.counts_moves { ratio / &self.time_scale } else { ratio }
    }
}

/// Some of the transitions of each vertex.
pub(super) struct Subgraph {
    starts: Vec<u32>,
    transitions: Vec<u32>,
}

impl Subgraph {
    pub(super) fn new<I: IntoIterator<Item = u32>>(vertices: usize, mut from: impl FnMut(usize) -> I) -> Subgraph {
        let mut graph = Subgraph { starts: vec![0], transitions: Vec::new() };
        for vertex in 0..vertices {
            graph.transitions.extend(from(vertex));
            graph.starts.push(graph.transitions.len() as u32);
        }
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn size(&self) -> u64 {
        (self.starts.len() + self.transitions.len()) as u64
    }

    pub(super) fn from(&self, vertex: usize) -> impl Iterator<Item = u32> {
        self.transitions[self.starts[vertex] as usize..self.starts[vertex + 1] as usize].iter().copied()
    }

    pub(super) fn filtered(&self, keeps: impl Fn(usize, u32) -> bool) -> Subgraph {
        let keeps = &keeps;
        Subgraph::new(self.len(), |vertex| self.from(vertex).filter(move |id| keeps(vertex, *id)))
    }
}
