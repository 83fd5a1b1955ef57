//! Searches from the root of a large network, on machine integers.
//!
//! They see the network as one player does. What they cannot reach, or only at some cost, Min cannot either,
//! against any opponent and at any p. What they can reach is only a plan, which the general solvers check.

mod beam;
mod distance;
mod dive;
mod estimate;
mod factors;
mod front;
mod independence;
mod landmarks;
mod optimum;
mod plan;
mod procrastination;
mod refinement;
mod start;
mod states;
mod successors;
mod task;
mod verdict;
mod zone_graph;

pub(crate) use optimum::{Effort, Incumbent};
pub(crate) use plan::{Plan, Planned};
pub(crate) use start::Start;
pub(crate) use verdict::Finding;
