//! What a session keeps for later queries about one game.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use super::formulas::Formulas;
use crate::base::number::Extended;
use crate::base::tuning::planner::MOST_SOLUTIONS;
use crate::model::game::{LocationId, Perturbation, Root};
use crate::model::network::{Product, Reduction};
use crate::solver::search::CheckedPlan;
use crate::solver::value::{Bounds, Solution};

#[derive(Default)]
pub(super) struct Caches {
    pub solutions: Recent<Perturbation, Arc<dyn Solution>>,
    /// For each semantics, how many times a value has been solved for, and the ticks that this took.
    pub solves: Recent<Perturbation, (u32, u64)>,
    pub optima: Recent<(Root, Perturbation), Optimum>,
    /// The searches that met no run-time error, each with the p below which there is none if it was complete.
    pub fault_searches: RefCell<Vec<(Root, Perturbation, Option<Extended>)>>,
    /// The reduction and the reduced game, or `None` if nothing can be reduced.
    pub reduced: OnceCell<Option<(Arc<Reduction>, Product)>>,
    /// The last root that was asked about, and whether it leads to few states.
    pub is_small: Cell<Option<(LocationId, bool)>>,
    pub formulas: Formulas,
}

/// What is known of the value at one configuration of a large network.
#[derive(Clone)]
pub(super) struct Optimum {
    pub bounds: Bounds,
    /// The best plan found. Value iteration may since have lowered the upper bound below what it achieves.
    pub plan: Option<CheckedPlan>,
    /// Whether asking again would find no more.
    pub is_final: bool,
}

/// A short list that forgets its oldest entry when it is full. A key may have several values.
pub(super) struct Recent<K, V>(RefCell<Vec<(K, V)>>);

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Recent(RefCell::default())
    }
}

impl<K: PartialEq, V: Clone> Recent<K, V> {
    pub(super) fn find(&self, key: &K, fits: impl Fn(&V) -> bool) -> Option<V> {
        self.0.borrow().iter().find(|(known, value)| known == key && fits(value)).map(|(_, value)| value.clone())
    }

    pub(super) fn get(&self, key: &K) -> Option<V> {
        self.find(key, |_| true)
    }

    pub(super) fn add(&self, key: K, value: V) {
        let entries = &mut *self.0.borrow_mut();
        entries.drain(..entries.len().saturating_sub(MOST_SOLUTIONS - 1));
        entries.push((key, value));
    }

    /// Makes this the only value of the key.
    pub(super) fn set(&self, key: K, value: V) {
        self.0.borrow_mut().retain(|(known, _)| *known != key);
        self.add(key, value);
    }
}

impl Caches {
    pub(super) fn reduced_game(&self) -> Option<&Product> {
        self.reduced.get()?.as_ref().map(|(_, game)| game)
    }
}
