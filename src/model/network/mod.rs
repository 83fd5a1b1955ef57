//! A checked model: processes over shared variables and clocks. A flat model has one process.
//!
//! [`Product`] turns it into the solver's game, one state at a time.

mod condition;
mod expansion;
mod liveness;
mod moves;
mod names;
mod product;
mod term;
mod watch;

pub(crate) use condition::{ClockBound, Condition, Predicate};
pub(crate) use product::Product;
pub(crate) use term::{Address, Fault, Slot, SlotKind, Subscript, Term, Update, apply};
pub(crate) use watch::Watch;

use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::game::Player;
use crate::symbolic::clock::{Constraint, Valuation};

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
    /// Whether each channel is a broadcast.
    pub channels: Vec<bool>,
    pub channel_names: Vec<String>,
    /// The labels that `sync` declarations join.
    pub events: Vec<String>,
    pub vectors: Vec<Vec<Party>>,
    /// Play also ends, won, where one of these holds.
    pub targets: Vec<(Predicate, Option<FinalWeight>)>,
    /// Whether any target is declared. Only some queries need one.
    pub has_target: bool,
    pub initial_clocks: Option<Valuation>,
    /// Whether some state might break a range or an index.
    pub may_fault: bool,
}

pub(crate) struct Process {
    /// Empty for the locations that are written outside any process.
    pub name: String,
    pub slot: usize,
    pub locations: Vec<Location>,
}

pub(crate) struct Location {
    pub name: String,
    pub span: Span,
    /// From `min` or `max` to the last clause.
    pub heading: Span,
    pub owner: Player,
    pub target: bool,
    /// Whether `target` declares it, so that it has no edges and no invariant.
    pub only_target: bool,
    pub final_weight: Option<Box<FinalWeight>>,
    pub urgent: bool,
    pub committed: bool,
    pub rate: Term,
    pub invariant: Condition,
    pub edges: std::ops::Range<usize>,
}

pub(crate) struct Edge {
    pub process: usize,
    pub from: usize,
    pub to: usize,
    pub owner: Player,
    pub guard: Condition,
    pub updates: Vec<Update>,
    pub weight: Term,
    pub link: Link,
    /// The name and the value of each `for`.
    pub bindings: Box<[(String, i64)]>,
    pub span: Span,
    /// The expression after `when`, if there is one.
    pub guard_span: Option<Span>,
}

/// What a target weighs: clocks with their coefficients, plus a number.
#[derive(Clone)]
pub(crate) struct FinalWeight {
    pub clocks: Vec<(Address, Rational)>,
    pub constant: Term,
}

/// How an edge takes part in a move.
pub(crate) enum Link {
    Alone,
    Send(Address),
    Receive(Address),
    Event(usize),
}

/// One entry of a `sync`.
pub(crate) struct Party {
    pub process: usize,
    pub event: usize,
    /// Joins if it can, and is not waited for.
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

    /// The location of each process in the state.
    pub(crate) fn locations<'a>(&'a self, state: &'a [i32]) -> impl Iterator<Item = &'a Location> {
        self.processes.iter().map(|process| &process.locations[state[process.slot] as usize])
    }
}
