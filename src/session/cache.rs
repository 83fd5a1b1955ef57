//! Solutions that are kept for later queries.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use crate::base::number::Extended;
use crate::model::game::{LocationId, Perturbation, Root};
use crate::model::network::{Product, Reduction};
use crate::solver::search::Plan;
use crate::solver::value::{Bounds, Solution};

#[derive(Default)]
pub(super) struct Solutions {
    pub known: Vec<(Perturbation, Arc<dyn Solution>)>,
    /// For each semantics, how many solves it has had, and their work.
    pub spent: Vec<(Perturbation, u32, u64)>,
    pub optima: RefCell<Vec<Optimum>>,
}

/// What is known of the value at one configuration of a large network.
#[derive(Clone)]
pub(super) struct Optimum {
    pub root: Root,
    pub perturbation: Perturbation,
    pub bounds: Bounds,
    /// The plan that gives the upper bound, if one does.
    pub plan: Option<Plan>,
    /// Whether asking again would find no more.
    pub is_final: bool,
}

/// A search that met no fault.
pub(super) struct FaultSearch {
    pub root: Root,
    pub perturbation: Perturbation,
    /// For which p there is none, if the search was complete.
    pub p_below: Option<Extended>,
}

#[derive(Default)]
pub(super) struct Reductions {
    /// With the reduced game. `None` if nothing can be reduced.
    pub reduced: OnceCell<Option<(Arc<Reduction>, Product)>>,
    /// The last root that was asked about, and whether it leads to few states.
    pub small: Cell<Option<(LocationId, bool)>>,
}

impl Reductions {
    pub(super) fn game(&self) -> Option<&Product> {
        self.reduced.get()?.as_ref().map(|(_, game)| game)
    }
}
