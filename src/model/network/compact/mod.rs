//! The network on machine integers, for searches through millions of states.
//!
//! Guards and updates are worked out in advance, as commands that test and set slots. A state in which
//! that does not suffice is handed to the same code that makes the game's locations.

mod commands;
mod grounding;
mod index;
mod projection;
mod space;
mod units;

pub(crate) use commands::{Clause, Command, Commands, CompactEdge, Fact};
pub(crate) use space::{Clocks, Next, Space, Stay};
pub(crate) use units::Units;
