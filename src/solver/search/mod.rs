//! Searches from the initial configuration of a large network, on machine integers.
//!
//! A search lets one player make all moves, with exact timing. So a goal that it cannot reach is lost for Min, and its
//! optimum is a lower bound on the value, against any opponent and at any p. A play that it finds is only a plan, which
//! the general solvers check in the real game.
//!
//! A slot is one component of the discrete state: a variable, or the location of a process. A fact is a slot with a
//! value, and a command is a guarded command over facts, as `model::network::compact` lists them.

mod antichain;
mod beam;
mod distance;
mod estimate;
mod factors;
mod independence;
mod landmarks;
mod optimum;
mod plan;
mod refinement;
mod slow_opponent;
mod start;
mod successors;
mod task;
mod verdict;
mod zone_graph;

pub(crate) use optimum::{CheckedPlan, Effort, Incumbent};
pub(crate) use plan::{Plan, Planned, Restriction};
pub(crate) use start::Start;
pub(crate) use verdict::{Finding, GoalSearch};
