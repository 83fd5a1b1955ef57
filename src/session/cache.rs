//! Solutions that are kept for later queries.

use std::sync::Arc;

use crate::base::number::Extended;
use crate::model::game::{Perturbation, Root};
use crate::solver::value::Solution;

#[derive(Default)]
pub(super) struct Solutions {
    pub known: Vec<(Perturbation, Arc<dyn Solution>)>,
    /// For each semantics, how many solves it has had, and their work.
    pub spent: Vec<(Perturbation, u32, u64)>,
}

/// A search that met no fault.
pub(super) struct FaultSearch {
    pub root: Root,
    pub perturbation: Perturbation,
    /// For which p there is none, if the search was complete.
    pub p_below: Option<Extended>,
}
