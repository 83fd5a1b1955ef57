//! The plays that follow a strategy of Min, as a timed automaton on which `paths` can work.
//!
//! On entering a location Min picks a rule. That rule, with Max's stretch, says how long play may stay and which edges
//! may fire when. So each location becomes an urgent one for her decision, and one more for each such *course*.

mod courses;
mod game;
mod rules;

pub(crate) use game::Controlled;
pub(crate) use rules::Controller;
