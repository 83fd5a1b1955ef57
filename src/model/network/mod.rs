//! A checked model: processes over shared variables and clocks. A flat model has one process.
//!
//! [`Product`] turns it into the solver's game, one state at a time.

mod arithmetic;
mod code;
mod compile;
mod condition;
mod denial;
mod expansion;
mod extent;
mod liveness;
mod machine;
mod moves;
mod names;
mod product;
mod slot;
mod structure;
mod term;
mod watch;

pub(crate) use arithmetic::{Extent, apply};
pub(crate) use code::{Code, Frame};
pub(crate) use condition::{ClockBound, Condition, Predicate};
pub(crate) use machine::At;
pub(crate) use product::Product;
pub(crate) use slot::{Enumeration, Fault, Slot, SlotKind};
pub(crate) use structure::{
    Binding, Channel, ChannelKind, Edge, FinalWeight, Link, Location, Network, Party, Process, State,
};
pub(crate) use term::{Address, Call, Origin, Space, Subscript, Summary, Term, Update};
pub(crate) use watch::Watch;
