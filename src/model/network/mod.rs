//! A checked model: processes over shared variables and clocks. A flat model has one process.
//!
//! [`Product`] turns it into the solver's game, one state at a time.

mod abstraction;
mod arithmetic;
mod causes;
mod code;
pub(crate) mod compact;
mod compile;
mod condition;
mod denial;
mod expansion;
mod extent;
mod footprint;
mod latency;
mod liveness;
mod machine;
mod measure;
mod moves;
mod names;
mod prices;
mod product;
mod reduction;
mod slot;
pub(crate) mod states;
mod structure;
mod term;
mod unbounded;
mod watch;

pub(crate) use abstraction::Dependencies;
pub(crate) use arithmetic::{Extent, apply};
pub(crate) use code::Frame;
pub(crate) use condition::{ClockBound, Condition, Predicate};
pub(crate) use latency::Latency;
pub(crate) use machine::At;
pub(crate) use measure::Measure;
pub(crate) use prices::Prices;
pub(crate) use product::Product;
pub(crate) use reduction::{Exchanges, Reduction, Renaming};
pub(crate) use slot::{Enumeration, Fault, Slot, SlotKind};
pub(crate) use structure::{
    Binding, Channel, ChannelKind, Edge, FinalWeight, Link, Location, Network, Party, Process, State,
};
pub(crate) use term::{Address, Call, Code, Origin, Space, Subscript, Summary, Term, Update};
pub(crate) use unbounded::UnboundedWindow;
pub(crate) use watch::Watch;
