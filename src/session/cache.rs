//! Solutions that are kept for later queries.

use std::sync::Arc;

use crate::model::game::Perturbation;
use crate::solver::value::Solution;

#[derive(Default)]
pub(super) struct Solutions {
    pub known: Vec<(Perturbation, Arc<dyn Solution>)>,
    /// For each semantics, how many solves it has had, and their work.
    pub spent: Vec<(Perturbation, u32, u64)>,
}
