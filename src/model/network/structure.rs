//! The processes, locations, edges and channels of a checked model.

use super::arithmetic::Extent;
use super::condition::{Condition, Predicate};
use super::slot::Slot;
use super::term::{Address, Code, Term};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::game::Player;
use crate::symbolic::clock::{ClockSet, Constraint, Valuation};

/// The location of each process and the value of each variable, by slot.
pub(crate) type State = Box<[i32]>;

#[derive(Default)]
pub(crate) struct Network {
    /// The name of clock `i` is at `i - 1`.
    pub clocks: Vec<String>,
    /// The bounds that are declared with the clocks.
    pub clock_bounds: Vec<Constraint>,
    pub slots: Vec<Slot>,
    pub processes: Vec<Process>,
    pub edges: Vec<Edge>,
    pub channels: Vec<Channel>,
    /// The priority of moves that use no channel. It is `None` if no priorities are declared.
    pub default_priority: Option<u32>,
    /// The extent of the non-zero values that clocks are set to, if there are any.
    pub clock_values: Option<Extent>,
    /// The labels that `sync` declarations join.
    pub events: Vec<String>,
    pub vectors: Vec<Vec<Party>>,
    /// Play also ends, won, where one of these holds.
    pub targets: Vec<(Predicate, Option<FinalWeight>)>,
    /// Whether any target is declared. Only some queries need one.
    pub has_target: bool,
    pub initial_clocks: Option<Valuation>,
    /// Whether some state might violate the range of a variable or the bounds of an array.
    pub may_fault: bool,
}

#[derive(Clone)]
pub(crate) struct Channel {
    pub name: String,
    pub kind: ChannelKind,
    pub priority: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChannelKind {
    pub broadcast: bool,
    pub urgent: bool,
    /// A move on it is Min's only if all its edges are hers.
    pub joint: bool,
}

pub(crate) struct Process {
    /// Empty for the locations that are written outside any process.
    pub name: String,
    pub slot: usize,
    pub priority: u32,
    pub locations: Vec<Location>,
}

#[derive(Clone)]
pub(crate) struct Location {
    pub name: String,
    pub span: Span,
    /// The span from `min` or `max` to the last clause of the heading.
    pub heading: Span,
    pub owner: Player,
    pub target: bool,
    /// Whether `target` declares it, so that it has no edges and no invariant.
    pub only_target: bool,
    pub final_weight: Option<Box<FinalWeight>>,
    pub urgent: bool,
    pub committed: bool,
    /// Whether Max is obliged here only at a bound of the invariant.
    pub forcing: bool,
    pub rate: Term,
    pub invariant: Condition,
    pub edges: std::ops::Range<usize>,
}

#[derive(Clone)]
pub(crate) struct Edge {
    pub process: usize,
    pub from: usize,
    pub to: usize,
    pub owner: Player,
    pub guard: Condition,
    /// The clocks that it sets whatever the state. They become 0, unless `updates` gives them a value.
    pub resets: ClockSet,
    /// The updates, or `None` if the edge only resets clocks to 0.
    pub updates: Option<Box<Code>>,
    pub weight: Term,
    pub link: Link,
    pub bindings: Box<[Binding]>,
    pub span: Span,
    /// The expression after `when`, if there is one.
    pub guard_span: Option<Span>,
}

/// The value of one `for` of an edge.
#[derive(Clone)]
pub(crate) struct Binding {
    pub name: String,
    pub value: i64,
    /// The value as it is written, which for an enumeration is a name.
    pub text: String,
}

/// The weight that is paid on reaching a target: a linear term in the clocks, plus a constant.
#[derive(Clone)]
pub(crate) struct FinalWeight {
    pub clocks: Vec<(Address, Rational)>,
    pub constant: Term,
}

impl FinalWeight {
    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        let indices = self.clocks.iter().flat_map(|(clock, _)| &clock.subscripts).map(|subscript| &subscript.index);
        indices.chain([&self.constant])
    }
}

/// How an edge takes part in a move.
#[derive(Clone)]
pub(crate) enum Link {
    Alone,
    Send(Address),
    Receive(Address),
    Event(usize),
}

/// One entry of a `sync`.
#[derive(Clone)]
pub(crate) struct Party {
    pub process: usize,
    pub event: usize,
    /// A weak party joins if it can, and the others do not wait for it.
    pub weak: bool,
}

impl Network {
    pub(crate) fn initial_state(&self) -> State {
        self.slots.iter().map(|slot| slot.initial).collect()
    }

    pub(crate) fn initial_clocks(&self) -> Valuation {
        self.initial_clocks.clone().unwrap_or_else(|| Valuation::zero(self.clocks.len()))
    }

    /// Whether the states are just the locations of one process.
    pub(crate) fn is_flat(&self) -> bool {
        self.slots.len() == 1 && self.processes.len() == 1
    }

    /// Whether the guard of a move can hold the negation of another guard, or of an invariant.
    pub(super) fn denies_guards(&self) -> bool {
        let denies = |edge: &Edge| match &edge.link {
            Link::Receive(channel) if self.channels[channel.base].kind.broadcast && edge.guard.width() > 0 => true,
            _ => edge.owner == Player::Max && self.processes[edge.process].locations[edge.from].forcing,
        };
        let joint = self.channels.iter().any(|channel| channel.kind.joint)
            && self.edges.iter().any(|edge| edge.owner == Player::Max)
            && self.processes.iter().flat_map(|process| &process.locations).any(|location| location.forcing);
        self.default_priority.is_some() || joint || self.edges.iter().any(denies)
    }

    /// The location that a written edge leaves.
    pub(super) fn source(&self, edge: u32) -> &Location {
        let edge = &self.edges[edge as usize];
        &self.processes[edge.process].locations[edge.from]
    }

    /// The location of each process in the state.
    pub(crate) fn locations<'a>(&'a self, state: &'a [i32]) -> impl Iterator<Item = &'a Location> {
        self.processes.iter().map(|process| &process.locations[state[process.slot] as usize])
    }
}
